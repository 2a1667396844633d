//! Communicating hybrid programs.

use super::node::{Kind, Node};
use super::{Channel, Formula, FormulaKind, Hints, RealTerm, Shape, Var};
use crate::location::Location;
use crate::statics::{self, Effects, IllFormed};
use std::sync::{Arc, OnceLock};

/// A communicating hybrid program. Cloning is cheap, and equality ignores hints and source
/// locations.
///
/// It prints, hints included, in a form that parses back to an equal program.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Program(Node<ProgramKind>);

/// The forms of a program. `skip`, `if` and `while` are abbreviations.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ProgramKind {
    /// `x := e`
    Assign(Var, RealTerm),
    /// `x := *`
    Havoc(Var),
    /// `?f`
    Test(Formula),
    /// `ode { … }`
    Ode(Ode),
    /// `c(h) ! e`
    Send(Channel, Var, RealTerm),
    /// `c(h) ? x`
    Receive(Channel, Var, Var),
    /// Two or more programs, one after the other.
    Sequence(Vec<Program>),
    /// Any one of two or more programs.
    Choice(Vec<Program>),
    /// Two or more programs in parallel.
    Parallel(Vec<Program>),
    /// `loop { p }`
    Loop(Program),
}

/// Differential equations. `now` evolves with slope 1 whether it is among them or not.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ode {
    /// Each variable with its derivative.
    pub equations: Vec<(Var, RealTerm)>,
    /// What holds at every moment of a run.
    pub domain: Formula,
}

impl Ode {
    /// The equations, with the one for `now` last if it is not written.
    pub fn with_time(&self) -> Vec<(Var, RealTerm)> {
        let mut equations = self.equations.clone();
        if equations.iter().all(|(var, _)| !var.is_now()) {
            equations.push((Var::now(), RealTerm::integer(1)));
        }
        equations
    }
}

/// What a program was written as, where its form does not show that. It has no bearing on what the
/// program means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wording {
    /// As it is.
    #[default]
    Literal,
    /// A choice that another form stands for, and that a run does not tell of.
    Implied,
    /// Its first part, under `always`.
    Stoppable,
    /// `wait`, `select`, or an `ode` with `for` or `until`.
    Timed,
    /// The choice among the arms of `until` or `select`.
    Arms,
    /// `match`
    Match,
    /// A send or receive of several values.
    Tuple,
    /// The body of a process, after the first values of its variables.
    Entry,
}

#[derive(Default)]
pub(super) struct Extra {
    location: Option<Location>,
    wording: Wording,
    hints: Option<Arc<Hints>>,
    effects: OnceLock<Effects>,
}

impl Kind for ProgramKind {
    type Extra = Extra;
    fn leaf() -> Self {
        ProgramKind::Havoc(Var::now())
    }
}

#[doc(hidden)]
impl Program {
    /// The program of this form, if it is well-formed.
    pub fn new(kind: ProgramKind) -> Result<Program, IllFormed> {
        statics::check_program(&kind)?;
        Ok(Program::unchecked(kind))
    }

    fn unchecked(kind: ProgramKind) -> Program {
        let mask = kind
            .targets()
            .iter()
            .fold(Var::now().bit(), |mask, var| mask | var.bit());
        let shape = Shape {
            mask,
            ..Shape::default()
        }
        .over(kind.children());
        Program(Node::new(kind, shape, Extra::default()))
    }

    pub fn kind(&self) -> &ProgramKind {
        self.0.kind()
    }

    pub fn shape(&self) -> Shape {
        self.0.shape()
    }

    pub fn location(&self) -> Option<&Location> {
        self.0.extra().location.as_ref()
    }

    pub fn hints(&self) -> &Hints {
        static NONE: Hints = Hints::NONE;
        self.0.extra().hints.as_deref().unwrap_or(&NONE)
    }

    /// The variables that it reads and writes, and the channels that it names.
    pub fn effects(&self) -> &Effects {
        self.0
            .extra()
            .effects
            .get_or_init(|| statics::of_program(self))
    }

    pub fn located(self, location: Option<&Location>) -> Program {
        let Some(location) = location else {
            return self;
        };
        self.annotated(|extra| extra.location = Some(location.clone()))
    }

    pub fn wording(&self) -> Wording {
        self.0.extra().wording
    }

    pub fn worded(self, wording: Wording) -> Program {
        if wording == self.wording() {
            return self;
        }
        self.annotated(|extra| extra.wording = wording)
    }

    /// The same program with the place and wording of one that it was made from.
    pub fn standing_for(self, original: &Program) -> Program {
        self.located(original.location()).worded(original.wording())
    }

    /// The same program with these hints in place of its own.
    pub fn with_hints(self, hints: Hints) -> Program {
        if hints.is_empty() && self.hints().is_empty() {
            return self;
        }
        self.annotated(|extra| extra.hints = (!hints.is_empty()).then(|| Arc::new(hints)))
    }

    fn annotated(&self, change: impl FnOnce(&mut Extra)) -> Program {
        let mut extra = Extra {
            location: self.location().cloned(),
            wording: self.wording(),
            hints: self.0.extra().hints.clone(),
            effects: OnceLock::new(),
        };
        change(&mut extra);
        let shape = Shape {
            mask: self.shape().mask | extra.hints.as_ref().map_or(0, |hints| hints.mask()),
            ..self.shape()
        };
        Program(Node::new(self.kind().clone(), shape, extra))
    }

    pub fn skip() -> Program {
        Program::unchecked(ProgramKind::Test(Formula::bool(true)))
    }

    pub fn test(condition: Formula) -> Result<Program, IllFormed> {
        Program::new(ProgramKind::Test(condition))
    }

    /// The programs one after the other: `skip` of none, and of one that one.
    pub fn sequence(parts: impl IntoIterator<Item = Program>) -> Program {
        let mut parts: Vec<Program> = parts.into_iter().collect();
        if parts.len() > 1 {
            Program::unchecked(ProgramKind::Sequence(parts))
        } else {
            parts.pop().unwrap_or_else(Program::skip)
        }
    }

    /// Any one of the programs: of one that one, and nothing of none.
    pub fn choice(branches: impl IntoIterator<Item = Program>) -> Option<Program> {
        let mut branches: Vec<Program> = branches.into_iter().collect();
        if branches.len() > 1 {
            Some(Program::unchecked(ProgramKind::Choice(branches)))
        } else {
            branches.pop()
        }
    }

    pub fn repeat(body: Program) -> Program {
        Program::unchecked(ProgramKind::Loop(body))
    }

    /// `if condition { then } else { otherwise }`
    pub fn conditional(
        condition: Formula,
        then: Program,
        otherwise: Option<Program>,
    ) -> Result<Program, IllFormed> {
        let test = |formula| Ok(Program::test(formula)?.located(condition.location()));
        let taken = Program::sequence([test(condition.clone())?, then]);
        let passed = Program::sequence(std::iter::once(test(!condition.clone())?).chain(otherwise));
        Program::new(ProgramKind::Choice(vec![taken, passed]))
    }

    /// The condition and branches, if this has the form that [`Program::conditional`] builds.
    pub fn as_conditional(&self) -> Option<(&Formula, &Program, Option<&Program>)> {
        let ProgramKind::Choice(branches) = self.kind() else {
            return None;
        };
        let [taken, passed] = &branches[..] else {
            return None;
        };
        let (condition, then) = taken.as_guarded()?;
        let (negation, otherwise) = match passed.kind() {
            ProgramKind::Test(negation) => (negation, None),
            _ => passed
                .as_guarded()
                .map(|(negation, otherwise)| (negation, Some(otherwise)))?,
        };
        matches!(negation.kind(), FormulaKind::Not(negated) if negated == condition)
            .then_some((condition, then, otherwise))
    }

    /// The parts of `?f; p`.
    pub fn as_guarded(&self) -> Option<(&Formula, &Program)> {
        let ProgramKind::Sequence(parts) = self.kind() else {
            return None;
        };
        let [test, body] = &parts[..] else {
            return None;
        };
        if let ProgramKind::Test(condition) = test.kind() {
            Some((condition, body))
        } else {
            None
        }
    }

    /// The components of a parallel composition. A nested one counts as one component only if it
    /// has a contract.
    pub fn components(&self) -> Vec<Program> {
        let ProgramKind::Parallel(parts) = self.kind() else {
            return vec![self.clone()];
        };
        let flat = |part: &Program| {
            if part.hints().has_contract() {
                vec![part.clone()]
            } else {
                part.components()
            }
        };
        crate::limits::deep(|| parts.iter().flat_map(flat).collect())
    }
}
