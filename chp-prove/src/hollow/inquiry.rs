//! Proofs of what is suspected of a model.

use crate::budget::{Budget, limits};
use crate::kernel::Sequent;
use crate::schedule::{self, Decision, Progress, Task};
use crate::settings::{HintUse, Settings};
use crate::shapes;
use crate::simulate::Subject;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;

pub(super) struct Inquiry {
    pub solver: Solver,
    /// What is left for proofs.
    left: std::cell::Cell<crate::budget::Work>,
}

impl Inquiry {
    pub fn new(solver: &Solver) -> Inquiry {
        Inquiry {
            solver: solver.clone(),
            left: limits::ALL_SUSPICIONS.into(),
        }
    }

    /// Whether a formula is proved within the work for one suspicion.
    pub fn proves(&self, formula: &Formula) -> bool {
        let _span = tracing::debug_span!("suspicion").entered();
        // Contracts are written for another claim, and would only be a detour.
        let programs = shapes::outer_programs(formula).into_iter();
        let components = programs.map(|it| shapes::leaf_components(it).len()).max();
        let is_composed = components > Some(0);
        // Without contracts, nothing is proved of so many.
        if components > Some(limits::PRODUCT_COMPONENTS) {
            return false;
        }
        tracing::debug!("suspects `{}`", crate::logging::excerpt(formula));
        let settings = Settings {
            hints: if is_composed {
                HintUse::Ignore
            } else {
                HintUse::Follow
            },
            threads: 1,
            ..Settings::default()
        };
        let task = Task::new(
            Sequent::new([], formula.clone()),
            settings,
            Progress::default(),
        );
        let solver = self.solver.afresh(self.left.get().min(limits::SUSPICION));
        let budget: Budget = solver.budget();
        let allowed = budget.available();
        let is_proved = !budget.is_spent()
            && matches!(schedule::decide(&task, &solver), Ok(Decision::Proved(proof)) if proof.theorem().is_some());
        self.left
            .set(self.left.get() - (allowed - budget.available()));
        is_proved
    }

    /// Whether a postcondition is proved of another program, from a box's premises and some more.
    pub fn proves_of(
        &self,
        subject: &Subject,
        program: &Program,
        more: impl IntoIterator<Item = Formula>,
        post: Formula,
    ) -> bool {
        let premises = Formula::and(subject.premises.iter().cloned().chain(more));
        let boxed = Formula::boxed(subject.reading(program), subject.assumption(), post);
        boxed.is_ok_and(|boxed| self.proves(&premises.implies(boxed)))
    }

    /// Whether arithmetic shows that some facts imply a claim.
    pub fn follows(&self, facts: &[Formula], claim: &Formula) -> bool {
        let solver = self.solver.afresh(limits::SUSPECTED_IMPLICATION);
        let effort = Effort::ground(limits::SUSPECTED_IMPLICATION);
        let answer = solver.decide(facts, std::slice::from_ref(claim), effort);
        matches!(answer, Answer::Valid)
    }
}

/// A real variable that a box does not have, and that is none of the `others`.
pub(super) fn unused(subject: &Subject, name: &str, others: &[Var]) -> Var {
    let variables = subject.parts().flat_map(Part::variables);
    let taken: Vec<Var> = variables.chain(others.iter().copied()).collect();
    Var::real(name).variant(|var| taken.iter().any(|other| other.name() == var.name()))
}
