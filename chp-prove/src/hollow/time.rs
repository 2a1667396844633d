//! Models in which time never passes, or never passes some bound.

use super::inquiry::{Inquiry, unused};
use super::intent::Intent;
use crate::budget::{Budget, limits};
use crate::numeric::{intended, order};
use crate::shapes;
use crate::simulate::{Explorer, Machine, Position, Subject, Trail};
use chp_core::internal::Slip;
use chp_core::internal::logic::*;

/// From how many starts a run is driven on as far in time as it will go.
const STARTS: usize = 5;
/// A run that still gets further after this many stretches is taken to go on for ever.
const STRETCHES: usize = 12;
/// One that gets no further in this many is taken to be at its bound.
const PATIENCE: usize = 5;
/// The steps of one stretch, for each lane.
const STRETCH_STEPS: usize = 6;
/// A bound with a longer denominator is an accident of the starts.
const SIMPLE_BITS: u64 = 10;

/// That no run which finishes takes longer than a bound.
pub struct Standstill {
    /// A term about the start.
    pub bound: RealTerm,
    /// The ODEs that were at the end of their domains, in a run that got no further.
    pub odes: Vec<Program>,
    /// The components that have no ODE.
    pub timeless: Vec<Program>,
    /// The whole program.
    pub program: Program,
}

impl Standstill {
    /// Whether no time passes at all.
    pub fn is_frozen(&self) -> bool {
        self.bound == RealTerm::integer(0)
    }
}

/// A bound on time that is proved, if the model has ODEs and means to go on for ever. For any other
/// model with ODEs, only the bound 0 counts.
pub(super) fn standstill(
    explorer: &mut Explorer,
    intent: &Intent<'_>,
    inquiry: &Inquiry,
) -> Option<Standstill> {
    let machine = explorer.machine.clone();
    let subject = &machine.subject;
    if !machine.has_odes() || intent.covers_all(Slip::TimeStops) {
        return None;
    }
    let has_ode = |program: &Program| shapes::odes(program).next().is_some();
    let mut timeless: Vec<Program> = shapes::leaf_components(&subject.program)
        .into_iter()
        .cloned()
        .collect();
    timeless.retain(|component| !has_ode(component));
    let is_endless = shapes::final_loops(&subject.program)
        .into_iter()
        .any(has_ode);

    let budget = inquiry.solver.afresh(limits::SURVEY).budget();
    let mut runs = Vec::new();
    for _ in 0..STARTS {
        runs.push(stalled(explorer, is_endless, budget)?);
    }
    runs.sort_by(|one, other| other.elapsed(&machine).total_cmp(&one.elapsed(&machine)));
    let odes = at_their_ends(&machine, &runs[0]);
    let is_meant = |part: &Program| intent.covers(Slip::TimeStops, part);
    if odes.iter().chain(&timeless).any(is_meant) {
        return None;
    }
    // No component ends before the others, and one without an ODE ends when it starts.
    let is_evident = subject.program.components().iter().any(|it| !has_ode(it));
    let bound = if is_evident {
        RealTerm::integer(0)
    } else {
        let bound = candidates(&machine, &runs).find(|bound| is_met(&machine, bound, &runs))?;
        is_bounded(subject, &bound, inquiry).then_some(bound)?
    };
    Some(Standstill {
        bound,
        odes,
        timeless,
        program: subject.program.clone(),
    })
}

/// A run from a new start that gets no further in time. None if it does, or if any time passes in
/// a model that is not endless.
fn stalled(explorer: &mut Explorer, is_endless: bool, budget: Budget) -> Option<Trail> {
    let machine = explorer.machine.clone();
    let mut furthest = explorer.begin_afresh().trail;
    let mut in_vain = 0;
    for _ in 0..STRETCHES + PATIENCE {
        let mut dice = explorer.dice();
        let mut run = furthest.clone();
        let most = run.len() + STRETCH_STEPS * machine.lanes.len();
        let mut has_advanced = false;
        while run.len() < most && run.wander(&machine, &mut dice) {
            if order(run.elapsed(&machine), furthest.elapsed(&machine))?.is_gt() {
                furthest = run.clone();
                has_advanced = true;
            }
        }
        in_vain = if has_advanced { 0 } else { in_vain + 1 };
        if budget.is_spent() || (has_advanced && !is_endless) {
            return None;
        } else if in_vain == PATIENCE {
            return Some(if furthest.len() == 0 { run } else { furthest });
        }
    }
    None
}

/// The ODEs that a run is in, and whose domains it is on the edge of.
fn at_their_ends(machine: &Machine, run: &Trail) -> Vec<Program> {
    let is_tight = |bound: &usize| machine.bounds[*bound].comparison.is_tight(&run.at.values);
    let at_end = |position: &Position| match *position {
        Position::In(op) if machine.dynamics(op)?.domain.bounds.iter().any(is_tight) => {
            Some(machine.ops[op].statement.clone())
        }
        _ => None,
    };
    run.at.positions.iter().filter_map(at_end).collect()
}

/// The bounds that the domains suggest, and the longest time of the runs. The simplest come first.
fn candidates(machine: &Machine, runs: &[Trail]) -> impl Iterator<Item = RealTerm> {
    let program = &machine.subject.program;
    let is_constant = |term: &RealTerm| program.effects().preserves(&Free::of(Part::Real(term)));
    let mut bounds = Vec::new();
    for ode in shapes::odes(program) {
        for atom in shapes::atoms_of(&ode.domain) {
            let FormulaKind::Compare(_, Term::Real(left), Term::Real(right)) = atom.kind() else {
                continue;
            };
            for (var, slope) in ode.with_time() {
                let var = RealTerm::var(var);
                for (side, limit) in [(left, right), (right, left)] {
                    if *side == var && is_constant(limit) && is_constant(&slope) {
                        bounds.extend([limit.clone(), time_to(&var, limit, &slope)]);
                    }
                }
            }
        }
    }
    bounds.retain(|bound| !Part::Real(bound).variables().any(Var::is_hidden));
    let longest = intended(runs[0].elapsed(machine));
    bounds.extend((longest.denom().bits() <= SIMPLE_BITS).then(|| RealTerm::number(longest)));
    // One that is met from every start says more than one that is met from some.
    let is_always_met = |bound: &RealTerm| runs.chunks(1).all(|run| is_met(machine, bound, run));
    bounds.sort_by_cached_key(|bound| {
        let is_number = bound.as_number().is_some();
        (!is_always_met(bound), !is_number, bound.shape().size)
    });
    bounds.into_iter()
}

/// How long a variable takes to its limit.
fn time_to(var: &RealTerm, limit: &RealTerm, slope: &RealTerm) -> RealTerm {
    let (from, to, speed) = match slope.kind() {
        RealKind::Neg(speed) => (limit, var, speed),
        _ => (var, limit, slope),
    };
    let distance = if *from == RealTerm::integer(0) {
        to.clone()
    } else {
        to.clone() - from.clone()
    };
    if *speed == RealTerm::integer(1) {
        distance
    } else {
        distance / speed.clone()
    }
}

/// Whether no run passes a bound, and some run reaches it.
fn is_met(machine: &Machine, bound: &RealTerm, runs: &[Trail]) -> bool {
    let Some(bound) = machine.space.function(&bound.clone().into()) else {
        return false;
    };
    let against = |run: &Trail| order(run.elapsed(machine), bound.at(&run.start.values));
    let mut orders = runs.iter().map(against);
    orders.clone().all(|it| it.is_some_and(|it| it.is_le()))
        && orders.any(|it| it.is_some_and(|it| it.is_eq()))
}

fn is_bounded(subject: &Subject, bound: &RealTerm, inquiry: &Inquiry) -> bool {
    let now = RealTerm::var(Var::now());
    let deadline = RealTerm::var(unused(subject, "deadline", &[]));
    let fixed = Formula::reals(deadline.clone(), Relation::Eq, now.clone() + bound.clone());
    let post = Formula::reals(now, Relation::Le, deadline);
    inquiry.proves_of(subject, &subject.program, [fixed], post)
}
