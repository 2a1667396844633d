//! The search for a proof, by the hints or by inference.
//!
//! It starts again in each turn. The solver remembers its answers, and how far it got without one.

use super::{Decision, Method, Task, Turn};
use crate::budget::{Budget, Tally, limits};
use crate::search::{Depth, Outcome, Search};
use crate::solver::Solver;

struct ProofSearch(Depth);

pub(super) fn hinted(_: &Task) -> Box<dyn Method> {
    Box::new(ProofSearch(Depth::Hinted))
}

pub(super) fn inferring(_: &Task) -> Box<dyn Method> {
    Box::new(ProofSearch(Depth::Inferring))
}

impl Method for ProofSearch {
    fn turn(&mut self, task: &Task, solver: &Solver) -> Turn {
        let slice = solver.budget().remaining();
        let before = Tally::now();
        let failure = match self.search(task, solver) {
            Ok(proof) => return Turn::Decided(Decision::Proved(Box::new(proof))),
            Err(failure) => failure,
        };
        let spent = Tally::since(before);
        // What inference leaves open is about our guesses, and not about what the user wrote.
        if self.0 == Depth::Hinted
            && let Some(open) = failure.0.first()
        {
            task.explain(open, solver);
        }
        if spent.fell_short() && spent.total() >= slice * limits::UNHINDERED_SHARE {
            Turn::Unfinished
        } else {
            Turn::GaveUp
        }
    }
}

impl ProofSearch {
    fn search(&self, task: &Task, solver: &Solver) -> Outcome {
        let Task {
            goal,
            settings,
            progress,
            ..
        } = task;
        let search = Search::new(
            goal,
            self.0,
            &settings.lemmas,
            settings.threads,
            solver.clone(),
            progress.latest.clone(),
        );
        let mut proof = search.start(goal);
        for lemma in &settings.lemmas {
            if !lemma.formula().shape().has_box || goal.right.contains(lemma.formula()) {
                proof.lemma(0, lemma)?;
            }
        }
        let mut proof = search.finish(proof)?;
        let mut tidying = search.clone();
        tidying.solver = solver.with(Budget::new(limits::TIDYING, solver.budget().deadline()));
        for inferred in &mut proof.inferred {
            tidying.tidy(inferred);
        }
        Ok(proof)
    }
}
