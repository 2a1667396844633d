//! The search for a proof, by the hints or by inference.
//!
//! It starts again in each turn. The solver remembers its answers, and how far it got without one.

use super::{Decision, Method, Task};
use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::search::{Cause, Depth, Options, Outcome, Search, finish, tidy};
use crate::solver::Solver;
use crate::sync::lock;
use crate::{refute, shapes};

struct ProofSearch(Depth);

/// One short turn for the hints of a system, so that an easy proof does not wait for random runs.
struct Glance {
    is_over: bool,
}

pub(super) fn glance(_: &Task) -> Box<dyn Method> {
    Box::new(Glance { is_over: false })
}

pub(super) fn glance_slice(task: &Task) -> Work {
    if task.has_hints() && task.is_small_system() {
        limits::GLANCE_AT_HINTS
    } else {
        Work::ZERO
    }
}

pub(super) fn hinted(_: &Task) -> Box<dyn Method> {
    Box::new(ProofSearch(Depth::Hinted))
}

/// Without hints, a small composition of loops is likelier to be proved by its product.
pub(super) fn hinted_slice(task: &Task) -> Work {
    let has_loop = task.composition().is_some_and(shapes::has_loop);
    if !task.has_hints() && has_loop && task.is_small_system() {
        limits::UNHINTED_SLICE
    } else {
        limits::HINTED_SLICE
    }
}

pub(super) fn joint(_: &Task) -> Box<dyn Method> {
    Box::new(ProofSearch(Depth::Joint))
}

pub(super) fn inferring(_: &Task) -> Box<dyn Method> {
    Box::new(ProofSearch(Depth::Inferring))
}

impl Method for Glance {
    fn turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision> {
        self.is_over = true;
        match search(options(Depth::Hinted, task), task, solver) {
            Ok(proof) => Some(proved(proof, solver)),
            Err(failure) => {
                // No later turn may come. If one does, it says more.
                let open = failure.0.first()?;
                if open.cause == Cause::Undecided {
                    task.explain(Depth::Hinted, open, solver);
                }
                None
            }
        }
    }

    fn is_exhausted(&self) -> bool {
        self.is_over
    }
}

impl Method for ProofSearch {
    fn turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision> {
        if self.0 == Depth::Joint && !task.is_for_product() {
            return None;
        }
        let options = options(self.0, task);
        let route = options.route.clone();
        match search(options, task, solver) {
            Ok(proof) => Some(proved(proof, solver)),
            Err(failure) => {
                task.explain(self.0, failure.0.first()?, solver);
                let route = lock(&route).take()?;
                let solver = solver.afresh(limits::FOLLOWING);
                refute::along(&route, &task.formula, &solver).map(Decision::Refuted)
            }
        }
    }
}

pub(super) fn proved(mut proof: Partial, solver: &Solver) -> Decision {
    let tidying = solver.afresh(limits::TIDYING);
    for inferred in &mut proof.inferred {
        tidy(inferred, &tidying);
    }
    Decision::Proved(Box::new(proof))
}

pub(super) fn options(depth: Depth, task: &Task) -> Options {
    Options {
        depth,
        lemmas: task.settings.lemmas.clone(),
        extra_threads: task.settings.threads - 1,
        latest: task.progress.latest.clone(),
        ..Options::default()
    }
}

pub(super) fn search(options: Options, task: &Task, solver: &Solver) -> Outcome {
    let Task { goal, settings, .. } = task;
    let search = Search::new(goal, solver, options);
    let mut proof = search.start(goal);
    for lemma in &settings.lemmas {
        if !lemma.goal().shape().has_box || goal.right.contains(lemma.goal()) {
            proof.lemma(0, lemma)?;
        }
    }
    finish(&search, proof)
}
