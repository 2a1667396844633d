//! The product rule: a box of any program follows from an invariant for each point at which its
//! components rest, if every step between those points keeps them.
//!
//! It is sound because every run can be cut into such steps:
//!
//! - Components share no state, and time passes only in ODEs. So what one does between its
//!   messages and ODEs can be done at any place among the steps of others at the same instant.
//! - The joint trace is chronological, so its messages can be passed in their order. `bundles`
//!   leaves out some orders that the claim cannot tell from others.
//! - From one instant at which anything happens to the next, all components are in ODEs, and those
//!   stretches of their solutions are a solution of the joint ODE.
//! - A commitment is also owed on a run that does not finish. There, each component matters only up
//!   to its last message. It then drops out, and no longer holds up time.
//!
//! The program p↓ of `[p] always f` is taken at the points of p. Its further runs are those of p up
//! to a moment at which each component is in an ODE, or ends.

mod bundles;
mod moves;
#[cfg(test)]
mod tests;

pub use moves::{At, Place};

use super::axioms::committed;
use super::dynamic::principal_box;
use super::{Checked, Sequent, Side};
use crate::budget::Budget;
use chp_core::internal::logic::*;
use moves::{Arrival, Mover};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Which runs the steps have to cover.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Runs {
    Finished,
    /// Unfinished ones too, on which a commitment is owed.
    All,
}

impl Runs {
    /// Those that a box with this contract speaks of. Any run keeps the commitment `true`.
    pub fn of(contract: Option<&Contract>) -> Runs {
        match contract {
            Some(contract) if !contract.commit.is_true() => Runs::All,
            _ => Runs::Finished,
        }
    }
}

/// Where a run may end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ends {
    AtTheEnd,
    /// Also where `stop` breaks off: in an ODE, and where a composition ends.
    InAnyFlow,
}

/// Where all components rest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    pub place: Place,
    /// Whether the last step was a flow. Two in a row would be one, and one may take no time. So a
    /// flow comes exactly once whenever all components are in ODEs.
    pub has_flowed: bool,
    pub ends: Ends,
    /// The channels whose messages pass directly after those before them. See `bundles`.
    pub followers: Arc<BTreeSet<Channel>>,
}

/// One flow, or a program without loops, compositions and ODEs that passes at most one message.
#[derive(Clone)]
pub struct Step {
    pub program: Program,
    /// Where it leads, or none if the whole program ends.
    pub to: Option<Point>,
}

impl Point {
    /// Before any of the program of a box has run.
    pub fn start(program: &Program, contract: Option<&Contract>, post: &Formula) -> Point {
        let (whole, ends) = match program.as_stoppable() {
            Some(whole) => (whole, Ends::InAnyFlow),
            None => (program.clone(), Ends::AtTheEnd),
        };
        let promises = contract.into_iter().flat_map(|it| [&it.assume, &it.commit]);
        let claims: Vec<&Formula> = promises.chain([post]).collect();
        Point {
            place: Place::before(&whole),
            has_flowed: false,
            ends,
            followers: Arc::new(bundles::followers(&whole, &claims)),
        }
    }

    fn arrived(&self, place: Place) -> Point {
        Point {
            place,
            has_flowed: false,
            ends: self.ends,
            followers: self.followers.clone(),
        }
    }

    /// All steps from here.
    pub fn steps(&self, runs: Runs, budget: Budget) -> Checked<Vec<Step>> {
        if !self.has_flowed
            && let Some(odes) = self.place.odes()
            && !odes.is_empty()
        {
            let flowed = Point {
                has_flowed: true,
                ..self.clone()
            };
            return Ok(vec![Step {
                program: joint_flow(&odes)?,
                to: Some(flowed),
            }]);
        }
        let mut steps = Vec::new();
        let mover = Mover {
            runs,
            ends: self.ends,
            budget,
            nesting: 0,
        };
        let mut moves = mover.moves(&self.place)?;
        // The message before a follower was only offered because no component was due to move alone,
        // and none has become so. So the follower is among the moves, if it can pass at all.
        if let Some(follower) = bundles::pending(&self.place, &self.followers) {
            moves.retain(|it| matches!(it.arrival, Arrival::Message(on, ..) if on == follower));
        }
        for mut taken in moves {
            let to = match taken.arrival {
                Arrival::Alone(place) => Some(self.arrived(place)),
                Arrival::Message(_, parties, place) => {
                    let Some(passing) = joint_message(parties)? else {
                        continue;
                    };
                    taken.silent.extend(passing);
                    Some(self.arrived(place))
                }
                Arrival::End | Arrival::BreakOff => None,
            };
            let program = Program::sequence(taken.silent);
            steps.push(Step { program, to });
        }
        Ok(steps)
    }
}

/// All the equations, within all the domains.
fn joint_flow(odes: &[&Ode]) -> Checked<Program> {
    let mut equations: Vec<(Var, RealTerm)> = Vec::new();
    for equation in odes.iter().flat_map(|ode| &ode.equations) {
        // Only the one for `now` can come twice.
        if !equations.contains(equation) {
            equations.push(equation.clone());
        }
    }
    let domains = odes.iter().map(|ode| ode.domain.clone());
    let domain = Formula::and(domains.filter(|domain| !domain.is_true()));
    Ok(Program::new(ProgramKind::Ode(Ode { equations, domain }))?)
}

/// The statements by which these sends and receives agree on one message, and record it once. None
/// if their recorders differ, since then they cannot agree.
fn joint_message(mut parties: Vec<Program>) -> Checked<Option<Vec<Program>>> {
    use ProgramKind::*;
    // A sender leads, if there is one.
    parties.sort_by_key(|party| !matches!(party.kind(), Send(..)));
    let (recorder, value) = match parties.first().map(Program::kind) {
        Some(Send(_, recorder, term)) => (*recorder, term.clone()),
        Some(Receive(_, recorder, var)) => (*recorder, RealTerm::var(*var)),
        _ => return Ok(None),
    };
    let mut statements = vec![parties.remove(0)];
    for party in parties {
        match party.kind() {
            Send(_, own, term) if *own == recorder => {
                let agrees = Formula::reals(term.clone(), Relation::Eq, value.clone());
                statements.insert(0, Program::test(agrees)?);
            }
            Receive(_, own, var) if *own == recorder => {
                statements.push(Program::new(Assign(*var, value.clone()))?);
            }
            _ => return Ok(None),
        }
    }
    Ok(Some(statements))
}

/// `Γ ⊢ C ∧ (A → I(start)), Δ`, and `Γ̂, I(p), C, A ⊢ [step]{A,C} I(q)` for each step from a listed
/// point p to q. I is `false` at a point that is not listed, and ψ at the end.
pub(super) fn rule(
    goal: &Sequent,
    invariants: &[(Point, Formula)],
    budget: Budget,
) -> Checked<Vec<Sequent>> {
    let (program, contract, post) = principal_box(goal)?;
    let listed: FxHashMap<&Point, &Formula> = invariants
        .iter()
        .map(|(point, invariant)| (point, invariant))
        .collect();
    let at = |point: &Point| match listed.get(point) {
        Some(invariant) => (*invariant).clone(),
        None => Formula::bool(false),
    };
    let first = at(&Point::start(program, contract.as_ref(), post));
    let first = match contract {
        Some(contract) => committed(contract, first),
        None => first,
    };
    let mut premises = vec![goal.replacing(Side::Right, 0, [first])];
    let kept = goal.kept_by(program);
    for (point, invariant) in invariants {
        let mut facts = kept.clone();
        facts.push(invariant.clone());
        if let Some(Contract { assume, commit }) = contract {
            facts.extend([commit.clone(), assume.clone()]);
        }
        for step in point.steps(Runs::of(contract.as_ref()), budget)? {
            let after = step.to.as_ref().map_or_else(|| post.clone(), at);
            let claim = Formula::boxed(step.program, contract.clone(), after)?;
            premises.push(Sequent::new(facts.clone(), claim));
        }
    }
    Ok(premises)
}
