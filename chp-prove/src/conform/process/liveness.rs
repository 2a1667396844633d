//! Which values can make a difference to a later message or test. The others are forgotten, so
//! that runs which differ only in them are followed as one.

use super::expression::Compiler;
use super::flow;
use crate::budget::{Budget, charge, limits};
use crate::simulate::{Machine, OpId, OpKind};
use chp_core::internal::logic::*;

/// For each operation and place, whether it is live before that operation.
pub(super) fn live_places(
    machine: &Machine,
    observed: &[usize],
    budget: Budget,
) -> Option<Vec<Vec<bool>>> {
    let places = machine.space.terms().len();
    let mut live = vec![vec![false; places]; machine.ops.len()];
    let needs = Vec::from_iter((0..machine.ops.len()).map(|op| Needs::of(machine, op, budget)));
    let mut has_grown = true;
    while has_grown {
        has_grown = false;
        for op in 0..machine.ops.len() {
            charge(limits::PATH_ITEM, places);
            if budget.is_spent() {
                return None;
            }
            let mut before = vec![false; places];
            for next in successors(machine, op) {
                for (own, later) in before.iter_mut().zip(&live[next]) {
                    *own |= later;
                }
            }
            needs[op].apply(&mut before, observed);
            has_grown |= before != live[op];
            live[op] = before;
        }
    }
    Some(live)
}

/// The same as within a lane, but also into and out of compositions.
fn successors(machine: &Machine, op: OpId) -> Vec<OpId> {
    let lane = machine.ops[op].lane;
    match &machine.ops[op].kind {
        OpKind::Fork(lanes) => lanes.iter().map(|it| machine.lanes[*it].first).collect(),
        OpKind::End => Vec::from_iter(machine.fork_of(lane).map(|fork| machine.ops[fork].next)),
        _ => machine.ops[op].successors(),
    }
}

/// What one operation does to the live places.
#[derive(Default)]
struct Needs {
    /// The place that it overwrites, with those that the new value is made of.
    written: Option<(usize, Vec<usize>)>,
    always: Vec<usize>,
    /// Each place that evolves, with those in its slope.
    slopes: Vec<(usize, Vec<usize>)>,
}

impl Needs {
    fn of(machine: &Machine, op: OpId, budget: Budget) -> Needs {
        let compiler = Compiler(&machine.space);
        let in_term = |term| compiler.places(Part::Real(term));
        let mut needs = Needs::default();
        match (&machine.ops[op].kind, machine.ops[op].statement.kind()) {
            (OpKind::Assign(place, _), ProgramKind::Assign(_, term)) => {
                needs.written = Some((*place, in_term(term)));
            }
            (OpKind::Havoc(place) | OpKind::Receive(_, place), _) => {
                needs.written = Some((*place, vec![]));
            }
            (_, ProgramKind::Send(_, _, term)) => needs.always = in_term(term),
            (_, ProgramKind::Test(condition)) => {
                needs.always = compiler.places(Part::Formula(condition));
            }
            (_, ProgramKind::Ode(ode)) => {
                needs.always = compiler.places(Part::Formula(&ode.domain));
                let limiting = flow::may_blow_up(ode, budget).into_iter();
                needs
                    .always
                    .extend(limiting.filter_map(|var| compiler.place(var)));
                let slope = |(var, slope): &(Var, RealTerm)| {
                    Some((compiler.place(*var)?, compiler.places(Part::Real(slope))))
                };
                needs.slopes = ode.equations.iter().filter_map(slope).collect();
            }
            _ => {}
        }
        needs
    }

    /// From what is live after the operation to what is live before it.
    fn apply(&self, live: &mut [bool], observed: &[usize]) {
        if let Some((place, sources)) = &self.written
            && std::mem::take(&mut live[*place])
        {
            sources.iter().for_each(|source| live[*source] = true);
        }
        for place in self.always.iter().chain(observed) {
            live[*place] = true;
        }
        for _ in &self.slopes {
            for (place, sources) in &self.slopes {
                if live[*place] {
                    sources.iter().for_each(|source| live[*source] = true);
                }
            }
        }
    }
}
