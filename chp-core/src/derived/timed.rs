//! `wait`, `select`, and an `ode` with `for` or `until`.
//!
//! A hidden clock starts at 0 and evolves with the flow. The longest time joins the domain, and the
//! shortest is tested afterwards. A bound that the flow would change is copied first.

use super::messages::Message;
use super::{compared, hidden, statements, tested};
use crate::location::Location;
use crate::statics::{Free, IllFormed};
use crate::tree::*;

/// A flow with what ends it.
pub struct Timed {
    /// It has no equation if only time passes.
    pub ode: Ode,
    /// Those of the ODE.
    pub hints: Hints,
    /// What ends it.
    pub ending: Ending,
}

/// What ends a flow.
pub enum Ending {
    /// `for least..=most`
    For(Duration),
    /// `until { … }`, with at most one time-out.
    Until(Vec<Arm>),
}

/// `least..=most`
#[derive(Default)]
pub struct Duration {
    /// The shortest time.
    pub least: Option<RealTerm>,
    /// The longest time.
    pub most: Option<RealTerm>,
    /// Where it was written.
    pub place: Option<Location>,
}

/// `trigger => body`
pub struct Arm {
    /// What lets it be taken.
    pub trigger: Trigger,
    /// What it then does.
    pub body: Option<Program>,
    /// Where it was written.
    pub place: Option<Location>,
}

/// What lets an arm be taken.
pub enum Trigger {
    /// A send or receive, if the guard holds before it.
    Message(Program, Option<Formula>),
    /// `after T`
    After(RealTerm),
}

/// The hidden variables of one flow.
struct Timer<'a> {
    ode: &'a Ode,
    clock: Var,
    /// Each bound that has to be read at the start, with the variable that keeps it.
    copies: Vec<(Var, RealTerm)>,
}

impl Timer<'_> {
    /// `clock relation bound`, with the value that the bound has at the start.
    fn reading(&mut self, relation: Relation, bound: &RealTerm) -> Formula {
        let evolves = |var: Var| var.is_now() || self.ode.equations.iter().any(|it| it.0 == var);
        let known = self.copies.iter().find(|(_, copied)| copied == bound);
        let fixed = match known {
            Some((copy, _)) => RealTerm::var(*copy),
            None if Free::of(Part::Real(bound)).vars().any(evolves) => {
                let word = if relation == Relation::Le {
                    "longest"
                } else {
                    "shortest"
                };
                let copy = hidden(word, Sort::Real);
                self.copies.push((copy, bound.clone()));
                RealTerm::var(copy)
            }
            None => bound.clone(),
        };
        Formula::reals(RealTerm::var(self.clock), relation, fixed)
    }

    /// The test that this much time has passed.
    fn has_passed(&mut self, time: &RealTerm, place: Option<&Location>) -> Rewritten<Program> {
        let condition = self.reading(Relation::Ge, time).located(place);
        Ok(Program::test(condition)?.located(place))
    }

    fn branch(&mut self, arm: &Arm) -> Rewritten<Program> {
        let place = arm.place.as_ref();
        let mut parts = Vec::new();
        match &arm.trigger {
            Trigger::After(time) => parts.push(self.has_passed(time, place)?),
            Trigger::Message(message, guard) => {
                if let Some(guard) = guard {
                    parts.push(Program::test(guard.clone())?.located(guard.location()));
                }
                parts.push(message.clone());
            }
        }
        parts.extend(arm.body.clone());
        Ok(Program::sequence(parts).located(place))
    }
}

impl Timed {
    fn longest(&self) -> Option<&RealTerm> {
        match &self.ending {
            Ending::For(duration) => duration.most.as_ref(),
            Ending::Until(arms) => arms.iter().find_map(|arm| match &arm.trigger {
                Trigger::After(time) => Some(time),
                Trigger::Message(..) => None,
            }),
        }
    }

    /// The test that some time meets the duration, unless that is evident. Without it, `always`
    /// would see a flow that cannot be.
    fn is_possible(&self) -> Rewritten<Option<Program>> {
        let Ending::For(Duration {
            least: Some(least),
            most: Some(most),
            place,
        }) = &self.ending
        else {
            return Ok(None);
        };
        let numbers = least.as_number().zip(most.as_number());
        if least == most || numbers.is_some_and(|(least, most)| least <= most) {
            return Ok(None);
        }
        let condition = Formula::reals(least.clone(), Relation::Le, most.clone());
        Ok(Some(
            Program::test(condition.located(place.as_ref()))?.located(place.as_ref()),
        ))
    }

    /// `flow` is the place of the ODE, and `whole` that of the statement.
    pub(crate) fn expand(&self, flow: &Location, whole: &Location) -> Result<Program, IllFormed> {
        let clock = hidden("elapsed", Sort::Real);
        let mut timer = Timer {
            ode: &self.ode,
            clock,
            copies: Vec::new(),
        };
        let mut ode = self.ode.clone();
        let longest = self.longest();
        if let Some(longest) = longest {
            let own = (!ode.domain.is_true()).then(|| ode.domain.clone());
            let limit = timer.reading(Relation::Le, longest).located(Some(whole));
            ode.domain = Formula::and(own.into_iter().chain([limit]));
        }
        let (end, is_measured) = match &self.ending {
            Ending::For(Duration { least, place, .. }) => {
                let test = least
                    .as_ref()
                    .map(|least| timer.has_passed(least, place.as_ref()));
                (test.transpose()?, least.is_some() || longest.is_some())
            }
            Ending::Until(arms) => {
                let branches = arms.iter().map(|arm| timer.branch(arm));
                let choice = match Program::choice(branches.collect::<Rewritten<Vec<_>>>()?) {
                    Some(choice) if arms.len() > 1 => {
                        choice.located(Some(whole)).worded(Wording::Arms)
                    }
                    only => only.ok_or(IllFormed::TooFewParts)?,
                };
                (Some(choice), longest.is_some())
            }
        };
        let mut starts = timer.copies;
        if is_measured {
            starts.push((clock, RealTerm::integer(0)));
            ode.equations.push((clock, RealTerm::integer(1)));
        } else if ode.equations.is_empty() {
            ode.equations.push((Var::now(), RealTerm::integer(1)));
        }
        let mut parts = Vec::from_iter(self.is_possible()?);
        for (var, term) in starts {
            parts.push(Program::new(ProgramKind::Assign(var, term))?.located(Some(whole)));
        }
        let flowing = Program::new(ProgramKind::Ode(ode))?.located(Some(flow));
        parts.push(flowing.with_hints(self.hints.clone()));
        parts.extend(end);
        Ok(Program::sequence(parts).worded(Wording::Timed))
    }

    /// What a program was written as.
    pub fn of(program: &Program) -> Option<Timed> {
        if program.wording() != Wording::Timed {
            return None;
        }
        let parts = statements(program);
        let position = parts
            .iter()
            .position(|it| matches!(it.kind(), ProgramKind::Ode(_)))?;
        let (mut ode, longest) = without_clock(&parts[position])?;
        // A copy stands for the bound that it was given.
        let written = |bound: RealTerm| {
            let copied = parts[..position]
                .iter()
                .find_map(|start| match start.kind() {
                    ProgramKind::Assign(copy, term) if RealTerm::var(*copy) == bound => Some(term),
                    _ => None,
                });
            copied.cloned().unwrap_or(bound)
        };
        let passed = |test: &Program| clock_bound(tested(test)?, Relation::Ge).map(written);
        let most = longest.map(written);
        let ending = match parts.get(position + 1) {
            Some(end) if passed(end).is_none() => Ending::Until(arms(end, passed)?),
            end => Ending::For(Duration {
                least: end.and_then(passed),
                most,
                place: None,
            }),
        };
        if position == 0 && ode.domain.is_true() && ode.equations.iter().all(|it| it.0.is_now()) {
            ode.equations.clear();
        }
        let hints = parts[position].hints().clone();
        Some(Timed { ode, hints, ending })
    }
}

/// The bound of a formula that compares a hidden clock with it.
pub fn clock_bound(formula: &Formula, wanted: Relation) -> Option<RealTerm> {
    let (clock, relation, bound) = compared(formula)?;
    (relation == wanted && Part::Real(clock).as_var()?.is_hidden()).then(|| bound.clone())
}

/// An ODE as it was written, and the longest time that it may take.
pub fn without_clock(flow: &Program) -> Option<(Ode, Option<RealTerm>)> {
    let ProgramKind::Ode(ode) = flow.kind() else {
        return None;
    };
    let mut equations = ode.equations.clone();
    equations.retain(|(var, _)| !var.is_hidden());
    let (domain, longest) = match ode.domain.kind() {
        FormulaKind::And(parts) => match &parts[..] {
            [own, limit] => (own.clone(), clock_bound(limit, Relation::Le)),
            _ => (ode.domain.clone(), None),
        },
        _ => (Formula::bool(true), clock_bound(&ode.domain, Relation::Le)),
    };
    let domain = if longest.is_some() {
        domain
    } else {
        ode.domain.clone()
    };
    Some((Ode { equations, domain }, longest))
}

/// The arms of what follows a flow. `passed` has the time of a time-out's test.
fn arms(end: &Program, passed: impl Fn(&Program) -> Option<RealTerm>) -> Option<Vec<Arm>> {
    let is_message = |program: &Program| Message::of(program).is_some();
    let arm = |branch: &Program| {
        let whole = std::slice::from_ref(branch);
        let (first, rest) = if is_message(branch) {
            whole
        } else {
            statements(branch)
        }
        .split_first()?;
        let (trigger, rest) = match (passed(first), tested(first)) {
            (Some(time), _) => (Trigger::After(time), rest),
            (None, Some(guard)) => {
                let (message, rest) = rest.split_first()?;
                (Trigger::Message(message.clone(), Some(guard.clone())), rest)
            }
            (None, None) => (Trigger::Message(first.clone(), None), rest),
        };
        let place = branch.location().cloned();
        Some(Arm {
            trigger,
            body: rest.first().cloned(),
            place,
        })
    };
    match end.kind() {
        ProgramKind::Choice(branches) if end.wording() == Wording::Arms => {
            branches.iter().map(arm).collect()
        }
        _ => Some(vec![arm(end)?]),
    }
}
