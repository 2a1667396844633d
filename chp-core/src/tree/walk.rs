//! Reading a tree without regard to the types of its nodes.

use super::*;

/// A reference to any node.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    /// A real term.
    Real(&'a RealTerm),
    /// An integer term.
    Int(&'a IntTerm),
    /// A channel term.
    Chan(&'a ChanTerm),
    /// A trace term.
    Trace(&'a TraceTerm),
    /// A formula.
    Formula(&'a Formula),
    /// A program.
    Program(&'a Program),
}

impl<'a> Part<'a> {
    /// The nodes directly below, from left to right. Hints are not among them.
    pub fn children(self) -> Vec<Part<'a>> {
        match self {
            Part::Real(term) => term.kind().children(),
            Part::Int(term) => term.kind().children(),
            Part::Chan(ChanTerm::Name(_)) => vec![],
            Part::Chan(ChanTerm::Of(access)) => access.children(),
            Part::Trace(term) => term.kind().children(),
            Part::Formula(formula) => formula.kind().children(),
            Part::Program(program) => program.kind().children(),
        }
    }

    /// This node and all below it, parents first and from left to right.
    pub fn descendants(self) -> impl Iterator<Item = Part<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// The programs at and below this node.
    pub fn programs(self) -> impl Iterator<Item = &'a Program> {
        self.descendants().filter_map(|part| {
            if let Part::Program(program) = part {
                Some(program)
            } else {
                None
            }
        })
    }

    /// Its size and traits.
    pub fn shape(self) -> Shape {
        match self {
            Part::Real(term) => term.shape(),
            Part::Int(term) => term.shape(),
            Part::Chan(_) => Shape {
                beyond_reals: true,
                ..Shape::default()
            }
            .over(self.children()),
            Part::Trace(term) => term.shape(),
            Part::Formula(formula) => formula.shape(),
            Part::Program(program) => program.shape(),
        }
    }

    /// The event that this node reads.
    pub fn as_access(self) -> Option<&'a Access> {
        match self {
            Part::Chan(ChanTerm::Of(access)) => Some(access),
            Part::Real(term) => match term.kind() {
                RealKind::Read(_, access) => Some(access),
                _ => None,
            },
            _ => None,
        }
    }

    /// The variable that this node is.
    pub fn as_var(self) -> Option<Var> {
        match self {
            Part::Real(term) => match term.kind() {
                RealKind::Var(var) => Some(*var),
                _ => None,
            },
            Part::Int(term) => match term.kind() {
                IntKind::Var(var) => Some(*var),
                _ => None,
            },
            Part::Trace(term) => match term.kind() {
                TraceKind::Var(var) => Some(*var),
                _ => None,
            },
            _ => None,
        }
    }

    /// Every variable written in it, free or bound, once for each occurrence and in their order.
    pub fn variables(self) -> impl Iterator<Item = Var> {
        self.descendants().flat_map(|part| match part {
            Part::Program(program) => program.kind().targets(),
            Part::Formula(formula) => match formula.kind() {
                FormulaKind::Quantified(_, var, _) => vec![*var],
                _ => vec![],
            },
            term => term.as_var().into_iter().collect(),
        })
    }

    /// The names of its variables, and then those of its channels.
    pub(crate) fn names(self) -> impl Iterator<Item = Name> {
        self.variables()
            .map(Var::name)
            .chain(self.channels().map(Channel::name))
    }

    /// The enums of its variables, channels and variants, perhaps several times.
    pub(crate) fn enums(self) -> impl Iterator<Item = &'static Enumeration> {
        let numbers = self.descendants().filter_map(|part| match part {
            Part::Real(term) => term.as_number().map(|_| term.ty()),
            _ => None,
        });
        let types = self
            .names()
            .flat_map(|name| name.ty().parts())
            .chain(numbers);
        types.filter_map(Type::as_enum)
    }

    /// This node, and the formulas and terms of all hints at and below it.
    pub(crate) fn with_hints(self) -> Vec<Part<'a>> {
        let mut parts = vec![self];
        for hints in self.programs().map(Program::hints) {
            let formulas = hints.lists().into_iter().flat_map(|(_, list)| list);
            parts.extend(formulas.map(Part::Formula));
            parts.extend(
                hints
                    .ghost_equations
                    .iter()
                    .map(|(_, slope)| Part::Real(slope)),
            );
            parts.extend(hints.ghost_sends.iter().map(|send| Part::Real(&send.value)));
        }
        parts
    }

    /// Every channel name written in it, once for each occurrence and in their order.
    pub fn channels(self) -> impl Iterator<Item = Channel> {
        self.descendants().flat_map(|part| match part {
            Part::Chan(ChanTerm::Name(channel)) => vec![*channel],
            Part::Trace(term) => match term.kind() {
                TraceKind::Event(channel, ..) => vec![*channel],
                TraceKind::Project(_, channels) => channels.iter().copied().collect(),
                _ => vec![],
            },
            Part::Program(program) => match program.kind() {
                ProgramKind::Send(channel, ..) | ProgramKind::Receive(channel, ..) => {
                    vec![*channel]
                }
                _ => vec![],
            },
            _ => vec![],
        })
    }
}

impl<'a> From<&'a Term> for Part<'a> {
    fn from(term: &'a Term) -> Self {
        match term {
            Term::Real(term) => Part::Real(term),
            Term::Int(term) => Part::Int(term),
            Term::Chan(term) => Part::Chan(term),
            Term::Trace(term) => Part::Trace(term),
        }
    }
}

impl Access {
    fn children(&self) -> Vec<Part<'_>> {
        std::iter::once(Part::Trace(&self.trace))
            .chain(self.index.iter().map(Part::Int))
            .collect()
    }
}

impl RealKind {
    pub(super) fn children(&self) -> Vec<Part<'_>> {
        match self {
            RealKind::Var(_) | RealKind::Number(_) => vec![],
            RealKind::Neg(a) | RealKind::Abs(a) | RealKind::Apply(_, a) | RealKind::Power(a, _) => {
                vec![Part::Real(a)]
            }
            RealKind::Binary(_, a, b) => vec![Part::Real(a), Part::Real(b)],
            RealKind::Read(_, access) => access.children(),
        }
    }
}

impl IntKind {
    pub(super) fn children(&self) -> Vec<Part<'_>> {
        match self {
            IntKind::Var(_) | IntKind::Number(_) => vec![],
            IntKind::Add(a, b) | IntKind::Sub(a, b) => vec![Part::Int(a), Part::Int(b)],
            IntKind::Scale(_, a) => vec![Part::Int(a)],
            IntKind::Len(trace) => vec![Part::Trace(trace)],
        }
    }
}

impl TraceKind {
    pub(super) fn children(&self) -> Vec<Part<'_>> {
        match self {
            TraceKind::Var(_) | TraceKind::Empty => vec![],
            TraceKind::Event(_, value, time) => vec![Part::Real(value), Part::Real(time)],
            TraceKind::Concat(s, t) => vec![Part::Trace(s), Part::Trace(t)],
            TraceKind::Project(trace, _) => vec![Part::Trace(trace)],
        }
    }
}

impl FormulaKind {
    pub(super) fn children(&self) -> Vec<Part<'_>> {
        match self {
            FormulaKind::Bool(_) => vec![],
            FormulaKind::Compare(_, a, b) => vec![a.into(), b.into()],
            FormulaKind::Not(f) | FormulaKind::Quantified(_, _, f) => vec![Part::Formula(f)],
            FormulaKind::And(parts) | FormulaKind::Or(parts) => {
                parts.iter().map(Part::Formula).collect()
            }
            FormulaKind::Implies(f, g) | FormulaKind::Iff(f, g) => {
                vec![Part::Formula(f), Part::Formula(g)]
            }
            FormulaKind::Box(program, contract, post) => {
                let formulas = contract
                    .iter()
                    .flat_map(|contract| [&contract.assume, &contract.commit])
                    .chain([post]);
                std::iter::once(Part::Program(program))
                    .chain(formulas.map(Part::Formula))
                    .collect()
            }
        }
    }
}

impl ProgramKind {
    pub(crate) fn children(&self) -> Vec<Part<'_>> {
        match self {
            ProgramKind::Havoc(_) | ProgramKind::Receive(..) => vec![],
            ProgramKind::Assign(_, term) | ProgramKind::Send(_, _, term) => vec![Part::Real(term)],
            ProgramKind::Test(condition) => vec![Part::Formula(condition)],
            ProgramKind::Ode(Ode { equations, domain }) => equations
                .iter()
                .map(|(_, term)| Part::Real(term))
                .chain([Part::Formula(domain)])
                .collect(),
            ProgramKind::Sequence(parts)
            | ProgramKind::Choice(parts)
            | ProgramKind::Parallel(parts) => parts.iter().map(Part::Program).collect(),
            ProgramKind::Loop(body) => vec![Part::Program(body)],
        }
    }

    /// The variables that this statement itself names as written.
    pub fn targets(&self) -> Vec<Var> {
        match self {
            ProgramKind::Assign(var, _)
            | ProgramKind::Havoc(var)
            | ProgramKind::Send(_, var, _) => vec![*var],
            ProgramKind::Receive(_, recorder, var) => vec![*recorder, *var],
            ProgramKind::Ode(ode) => ode.equations.iter().map(|(var, _)| *var).collect(),
            _ => vec![],
        }
    }
}
