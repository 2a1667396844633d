//! What the methods work on, and what they leave for the report.

use crate::budget::{Tally, limits};
use crate::kernel::Sequent;
use crate::report::Explanation;
use crate::search::{Cause, DutyKind, LatestGoal, OpenGoal};
use crate::settings::{HintUse, Settings};
use crate::shapes::{has_loop, without_hints};
use crate::solver::Solver;
use crate::stats::Stats;
use crate::sync::lock;
use chp_core::Formula;
use chp_core::internal::logic::{Part, Program, ProgramKind};
use std::sync::{Arc, Mutex};

/// A goal to decide.
pub struct Task {
    pub(super) goal: Sequent,
    /// The goal as one formula.
    pub formula: Formula,
    pub settings: Settings,
    pub progress: Progress,
}

impl Task {
    pub fn new(mut goal: Sequent, settings: Settings, progress: Progress) -> Task {
        let formula = match (&goal.left[..], &goal.right[..]) {
            ([], [claim]) => claim.clone(),
            (facts, claims) => Formula::and(facts.to_vec()).implies(Formula::or(claims.to_vec())),
        };
        if settings.hints == HintUse::Ignore {
            for formula in goal.left.iter_mut().chain(&mut goal.right) {
                *formula = without_hints(formula);
            }
        }
        Task {
            goal,
            formula,
            settings,
            progress,
        }
    }

    pub(super) fn size(&self) -> u32 {
        self.formula.shape().size
    }

    pub(super) fn has_hints(&self) -> bool {
        let mut programs = self
            .goal
            .formulas()
            .flat_map(|formula| Part::Formula(formula).programs());
        programs.any(|program| !program.hints().is_empty())
    }

    /// The first composition, which is an outermost one.
    pub(super) fn composition(&self) -> Option<&Program> {
        let mut programs = Part::Formula(&self.formula).programs();
        programs.find(|program| matches!(program.kind(), ProgramKind::Parallel(_)))
    }

    /// Whether the product rule should be tried.
    pub(super) fn is_for_product(&self) -> bool {
        if self.composition().is_none() {
            let mut programs = Part::Formula(&self.formula).programs();
            return programs.any(|program| matches!(program.kind(), ProgramKind::Loop(_)));
        }
        let explained = lock(&self.progress.explanation);
        let open = explained.as_ref().map(|(open, _)| open);
        !open.is_some_and(|open| self.has_failed_at_contracts(open))
    }

    /// Whether the user is at work on contracts, and the loop of a component does not keep its
    /// invariant. A joint proof would hide that.
    fn has_failed_at_contracts(&self, open: &OpenGoal) -> bool {
        let is_for_contracts = |program: &Program| {
            program.hints().has_contract() || !program.hints().ghost_sends.is_empty()
        };
        is_against_given_invariant(open)
            && self.composition().is_some()
            && Part::Formula(&self.formula)
                .programs()
                .any(is_for_contracts)
    }

    /// Keeps an open goal for the report, unless an earlier turn has found one that says more.
    pub(super) fn explain(&self, open: &OpenGoal, solver: &Solver) {
        let is_settled = |(open, _): &(OpenGoal, Explanation)| open.cause != Cause::Undecided;
        let has_settled = lock(&self.progress.explanation)
            .as_ref()
            .is_some_and(is_settled);
        if has_settled && open.cause == Cause::Undecided {
            return;
        }
        let mut explanation = self.explanation_of(open, solver);
        if self.has_failed_at_contracts(open) {
            let note = "without this invariant, the prover would also look for a joint one";
            explanation.note(note.into());
        }
        *lock(&self.progress.explanation) = Some((open.clone(), explanation));
    }

    /// Keeps why the product of a composition has failed. A user who has written no hints learns
    /// more from that than from the contracts that were guessed.
    pub(super) fn explain_product(&self, open: &OpenGoal, solver: &Solver) {
        let Some(composition) = self.composition().filter(|_| !self.has_hints()) else {
            return;
        };
        let explanation = match open.cause {
            Cause::TooLarge(_) => self.explanation_of(open, solver),
            _ if has_loop(composition) => Explanation::without_joint_invariant(composition),
            _ => return,
        };
        *lock(&self.progress.of_product) = Some(explanation);
    }

    fn explanation_of(&self, open: &OpenGoal, solver: &Solver) -> Explanation {
        let solver = solver.afresh(limits::OPEN_GOAL_STATE + limits::OPEN_GOAL_ROUNDING);
        Explanation::of(open, &self.formula, Some(&solver))
    }
}

fn is_against_given_invariant(open: &OpenGoal) -> bool {
    let is_hinted_loop = |owner: &Program| {
        matches!(owner.kind(), ProgramKind::Loop(_)) && !owner.hints().invariants.is_empty()
    };
    open.cause == Cause::Falsified
        && open.duty.kind == DutyKind::InvariantKept
        && open.duty.owner.as_ref().is_some_and(is_hinted_loop)
}

/// What is known so far. The caller can read it even if the worker does not return in time.
#[derive(Clone, Default)]
pub struct Progress {
    pub(super) latest: LatestGoal,
    explanation: Arc<Mutex<Option<(OpenGoal, Explanation)>>>,
    of_product: Arc<Mutex<Option<Explanation>>>,
    stats: Arc<Mutex<Stats>>,
}

impl Progress {
    /// Does some work, and books it under this name.
    pub fn measure<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> (T, Tally) {
        let before = Tally::now();
        let result = work();
        let tally = Tally::since(before);
        lock(&self.stats).book(stage, &tally);
        (result, tally)
    }

    pub fn stats(&self) -> Stats {
        lock(&self.stats).clone()
    }

    /// The goal that stayed open, if the search got to one.
    pub fn explanation(&self, formula: &Formula) -> Option<Explanation> {
        if let Some(explanation) = lock(&self.of_product).take() {
            return Some(explanation);
        }
        if let Some((_, explanation)) = lock(&self.explanation).take() {
            return Some(explanation);
        }
        let open = lock(&self.latest).take()?;
        Some(Explanation::of(&open, formula, None))
    }
}
