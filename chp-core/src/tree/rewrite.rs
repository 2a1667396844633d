//! Building a tree from another, node by node. Every node is checked again, and keeps its location.

use super::*;
use crate::limits::deep;
use crate::statics::IllFormed;

/// A rewritten node.
pub type Rewritten<T> = Result<T, IllFormed>;

/// A transformation of trees. Each method by default rewrites the children of its node.
pub trait Rewrite: Sized {
    /// Rewrites a variable, wherever it stands.
    fn var(&mut self, var: Var) -> Var {
        var
    }

    /// Rewrites a channel name.
    fn channel(&mut self, channel: Channel) -> Channel {
        channel
    }

    /// Rewrites a real term.
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        term.rebuild(self)
    }

    /// Rewrites an integer term.
    fn int(&mut self, term: &IntTerm) -> Rewritten<IntTerm> {
        term.rebuild(self)
    }

    /// Rewrites a trace term.
    fn trace(&mut self, term: &TraceTerm) -> Rewritten<TraceTerm> {
        term.rebuild(self)
    }

    /// Rewrites a formula.
    fn formula(&mut self, formula: &Formula) -> Rewritten<Formula> {
        formula.rebuild(self)
    }

    /// Rewrites a program.
    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        let hints = self.hints(program.hints());
        Ok(program.rebuild(self)?.with_hints(hints))
    }

    /// Rewrites hints. They carry no meaning, so if that fails they stay as they are.
    fn hints(&mut self, hints: &Hints) -> Hints {
        hints.rebuild(self).unwrap_or_else(|_| hints.clone())
    }

    /// Rewrites a term of any sort.
    fn term(&mut self, term: &Term) -> Rewritten<Term> {
        Ok(match term {
            Term::Real(term) => self.real(term)?.into(),
            Term::Int(term) => self.int(term)?.into(),
            Term::Trace(term) => self.trace(term)?.into(),
            Term::Chan(ChanTerm::Name(channel)) => ChanTerm::Name(self.channel(*channel)).into(),
            Term::Chan(ChanTerm::Of(access)) => ChanTerm::Of(access.rebuild(self)?).into(),
        })
    }
}

fn each<T>(parts: &[T], rewrite: impl FnMut(&T) -> Rewritten<T>) -> Rewritten<Vec<T>> {
    parts.iter().map(rewrite).collect()
}

impl Access {
    pub(crate) fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<Access> {
        Ok(Access {
            trace: with.trace(&self.trace)?,
            index: self.index.as_ref().map(|i| with.int(i)).transpose()?,
        })
    }
}

impl RealTerm {
    /// This node over its rewritten children.
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<RealTerm> {
        deep(|| {
            Ok(match self.kind() {
                RealKind::Var(var) => RealTerm::var(with.var(*var)),
                RealKind::Number(_) => self.clone(),
                RealKind::Neg(a) => -with.real(a)?,
                RealKind::Abs(a) => with.real(a)?.abs(),
                RealKind::Apply(function, a) => with.real(a)?.apply(*function),
                RealKind::Binary(operator, a, b) => {
                    RealTerm::binary(*operator, with.real(a)?, with.real(b)?)
                }
                RealKind::Power(a, exponent) => with.real(a)?.pow(*exponent),
                RealKind::Read(field, access) => RealTerm::read(*field, access.rebuild(with)?),
            })
        })
    }
}

impl IntTerm {
    /// This node over its rewritten children.
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<IntTerm> {
        deep(|| {
            Ok(match self.kind() {
                IntKind::Var(var) => IntTerm::var(with.var(*var)),
                IntKind::Number(_) => self.clone(),
                IntKind::Add(a, b) => with.int(a)? + with.int(b)?,
                IntKind::Sub(a, b) => with.int(a)? - with.int(b)?,
                IntKind::Scale(factor, a) => with.int(a)?.scale(factor.clone()),
                IntKind::Len(trace) => with.trace(trace)?.len(),
            })
        })
    }
}

impl TraceTerm {
    /// This node over its rewritten children.
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<TraceTerm> {
        deep(|| {
            Ok(match self.kind() {
                TraceKind::Var(var) => TraceTerm::var(with.var(*var)),
                TraceKind::Empty => self.clone(),
                TraceKind::Event(c, value, time) => {
                    TraceTerm::event(with.channel(*c), with.real(value)?, with.real(time)?)?
                }
                TraceKind::Concat(s, t) => with.trace(s)?.concat(with.trace(t)?),
                TraceKind::Project(t, channels) => {
                    with.trace(t)?.on(channels.iter().map(|c| with.channel(*c)))
                }
            })
        })
    }
}

impl Contract {
    /// The contract of its rewritten parts.
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<Contract> {
        Ok(Contract {
            assume: with.formula(&self.assume)?,
            commit: with.formula(&self.commit)?,
        })
    }
}

impl Formula {
    #[doc(hidden)]
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<Formula> {
        deep(|| {
            let rebuilt = match self.kind() {
                FormulaKind::Bool(_) => return Ok(self.clone()),
                FormulaKind::Compare(relation, a, b) => {
                    Formula::compare(*relation, with.term(a)?, with.term(b)?)?
                }
                FormulaKind::Not(f) => !with.formula(f)?,
                FormulaKind::And(parts) => Formula::and(each(parts, |f| with.formula(f))?),
                FormulaKind::Or(parts) => Formula::or(each(parts, |f| with.formula(f))?),
                FormulaKind::Implies(f, g) => with.formula(f)?.implies(with.formula(g)?),
                FormulaKind::Iff(f, g) => with.formula(f)?.iff(with.formula(g)?),
                FormulaKind::Quantified(kind, var, f) => {
                    Formula::quantified(*kind, with.var(*var), with.formula(f)?)?
                }
                FormulaKind::Box(program, contract, post) => {
                    let contract = contract
                        .as_ref()
                        .map(|contract| contract.rebuild(with))
                        .transpose()?;
                    Formula::boxed(with.program(program)?, contract, with.formula(post)?)?
                }
            };
            Ok(rebuilt.located(self.location()))
        })
    }
}

impl Program {
    /// This node over its children, rewritten from left to right, and without its own hints.
    #[doc(hidden)]
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<Program> {
        use ProgramKind::*;
        deep(|| {
            let kind = match self.kind() {
                Assign(var, term) => Assign(with.var(*var), with.real(term)?),
                Havoc(var) => Havoc(with.var(*var)),
                Test(condition) => Test(with.formula(condition)?),
                Ode(ode) => Ode(super::Ode {
                    equations: each(&ode.equations, |(var, term)| {
                        Ok((with.var(*var), with.real(term)?))
                    })?,
                    domain: with.formula(&ode.domain)?,
                }),
                Send(channel, recorder, term) => Send(
                    with.channel(*channel),
                    with.var(*recorder),
                    with.real(term)?,
                ),
                Receive(channel, recorder, var) => {
                    Receive(with.channel(*channel), with.var(*recorder), with.var(*var))
                }
                Sequence(parts) => Sequence(each(parts, |p| with.program(p))?),
                Choice(parts) => Choice(each(parts, |p| with.program(p))?),
                Parallel(parts) => Parallel(each(parts, |p| with.program(p))?),
                Loop(body) => Loop(with.program(body)?),
            };
            Ok(Program::new(kind)?.standing_for(self))
        })
    }
}

impl Hints {
    /// These hints over their rewritten parts.
    pub fn rebuild(&self, with: &mut impl Rewrite) -> Rewritten<Hints> {
        Ok(Hints {
            invariants: each(&self.invariants, |f| with.formula(f))?,
            ghost_equations: each(&self.ghost_equations, |(var, term)| {
                Ok((with.var(*var), with.real(term)?))
            })?,
            ghost_sends: each(&self.ghost_sends, |send| {
                let channel = with.channel(send.channel);
                let recorder = with.var(send.recorder);
                Ok(GhostSend {
                    channel,
                    recorder,
                    value: with.real(&send.value)?,
                    location: send.location.clone(),
                })
            })?,
            requires: each(&self.requires, |f| with.formula(f))?,
            assumes: each(&self.assumes, |f| with.formula(f))?,
            commits: each(&self.commits, |f| with.formula(f))?,
            ensures: each(&self.ensures, |f| with.formula(f))?,
        })
    }
}
