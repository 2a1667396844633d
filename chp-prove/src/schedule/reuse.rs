//! The search for a proof with what an archive has beside the claim: the formulas in its tactics,
//! and the entries that were proved before.
//!
//! It is a method of its own, so the others work as they would without these. It reports no open
//! goal, since that may be the fault of a formula that was meant for another place.

use super::proof_search::{options, proved, search};
use super::{Decision, Method, Task};
use crate::budget::{Work, limits};
use crate::search::{Depth, Earlier, Options};
use crate::shapes::conjuncts;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use std::sync::Arc;

#[derive(Default)]
struct Reuse {
    /// The earlier theorems that may be of use, once they have been picked.
    lemmas: Option<Arc<[Earlier]>>,
}

pub(super) fn start(_: &Task) -> Box<dyn Method> {
    Box::new(Reuse::default())
}

pub(super) fn slice(task: &Task) -> Work {
    if has_new_candidates(task) {
        limits::TACTICS_SLICE
    } else if task.settings.earlier.is_empty() {
        Work::ZERO
    } else {
        limits::HINTED_SLICE
    }
}

/// Whether the tactics say more of a loop or an ODE than the hints do.
fn has_new_candidates(task: &Task) -> bool {
    let programs = Part::Formula(&task.formula).programs();
    let needs_invariant =
        |it: &&Program| matches!(it.kind(), ProgramKind::Loop(_) | ProgramKind::Ode(_));
    let programs: Vec<&Program> = programs.filter(needs_invariant).collect();
    let hints = programs.iter().flat_map(|it| &it.hints().invariants);
    let hinted: Vec<Formula> = hints.flat_map(conjuncts).collect();
    let mut candidates = task.advice.formulas().flat_map(conjuncts);
    !programs.is_empty() && candidates.any(|it| !hinted.contains(&it))
}

/// Those that the tactics name, and then those that are about a part of the claim, the latest first.
fn relevant(task: &Task, solver: &Solver) -> Arc<[Earlier]> {
    let all = task.settings.earlier.iter().rev();
    let (named, others): (Vec<_>, Vec<_>) =
        all.partition(|it| task.advice.lemmas.contains(&it.name));
    let others = others
        .into_iter()
        .take_while(|_| !solver.budget().is_spent())
        .filter(|it| it.bears_on(&task.formula))
        .take(limits::UNNAMED_LEMMAS);
    named.into_iter().chain(others).cloned().collect()
}

impl Method for Reuse {
    fn turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision> {
        let lemmas = self.lemmas.get_or_insert_with(|| relevant(task, solver));
        if lemmas.is_empty() && !has_new_candidates(task) {
            return None;
        }
        let options = Options {
            advice: task.advice.clone(),
            earlier: lemmas.clone(),
            latest: Default::default(),
            ..options(Depth::Hinted, task)
        };
        let proof = search(options, task, solver).ok()?;
        Some(proved(proof, solver))
    }
}
