//! What the methods work on, and what they leave for the report.

use crate::budget::{Tally, apart, limits};
use crate::kernel::Sequent;
use crate::refute::FalseHint;
use crate::report::{Explanation, HintReport};
use crate::search::{Cause, Depth, DutyKind, LatestGoal, Mark, OpenGoal};
use crate::settings::{HintUse, Settings};
use crate::shapes::{has_hints, has_loop, leaf_components, without_hints};
use crate::solver::Solver;
use crate::stats::Stats;
use crate::sync::lock;
use chp_core::Formula;
use chp_core::internal::logic::{Advice, Part, Program, ProgramKind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// A goal to decide.
pub struct Task {
    pub(super) goal: Sequent,
    /// The goal as one formula.
    pub formula: Formula,
    /// What the tactics of an archive suggest for it.
    pub(super) advice: Arc<Advice>,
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
            advice: Arc::default(),
            settings,
            progress,
        }
    }

    /// This task with a claim's advice, unless hints are to be ignored.
    pub fn advised(mut self, advice: Option<&Arc<Advice>>) -> Task {
        if let (Some(advice), HintUse::Follow) = (advice, self.settings.hints) {
            self.advice = advice.clone();
        }
        self
    }

    pub(super) fn size(&self) -> u32 {
        self.formula.shape().size
    }

    pub(super) fn has_hints(&self) -> bool {
        self.goal.formulas().map(Part::Formula).any(has_hints)
    }

    /// The first composition, which is an outermost one.
    pub(super) fn composition(&self) -> Option<&Program> {
        let formulas = self.goal.formulas();
        let mut programs = formulas.flat_map(|formula| Part::Formula(formula).programs());
        programs.find(|program| matches!(program.kind(), ProgramKind::Parallel(_)))
    }

    /// Whether it has a composition with few enough components for a product.
    pub(super) fn is_small_system(&self) -> bool {
        let is_small = |it: &Program| leaf_components(it).len() <= limits::PRODUCT_COMPONENTS;
        self.composition().is_some_and(is_small)
    }

    /// Whether the product rule should be tried.
    pub(super) fn is_for_product(&self) -> bool {
        if self.composition().is_none() {
            let mut programs = Part::Formula(&self.formula).programs();
            return programs.any(|program| matches!(program.kind(), ProgramKind::Loop(_)));
        }
        let best = lock(&self.progress.best);
        let open = best.as_ref().map(|best| &best.open);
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

    /// Keeps the goal that a search has left open for the report, unless another says more.
    pub(super) fn explain(&self, depth: Depth, open: &OpenGoal, solver: &Solver) {
        if depth == Depth::Joint && is_broken_by_random_run(open) {
            self.progress.has_doubt.store(true, Relaxed);
        }
        let Some(rank) = self.rank(depth, open) else {
            return;
        };
        let kept = lock(&self.progress.best).as_ref().map(|best| best.rank);
        if kept > Some(rank) {
            return;
        }
        // A report has budgets of its own, so that no verdict depends on what it says.
        let write = || self.explanation_of(rank, open, solver);
        let (explanation, _) = apart(Tally::now(), write);
        *lock(&self.progress.best) = Some(Account {
            rank,
            open: open.clone(),
            explanation,
        });
    }

    /// None if the goal is no business of the user's.
    fn rank(&self, depth: Depth, open: &OpenGoal) -> Option<Rank> {
        match depth {
            Depth::Hinted if open.cause == Cause::Undecided => Some(Rank::Undecided),
            Depth::Hinted => Some(Rank::Hinted),
            // The other searches take hints for mere candidates, so their goals are about our guesses.
            _ if self.has_hints() => None,
            Depth::Inferring => is_about_claim(open).then_some(Rank::Inferred),
            Depth::Joint if is_about_claim(open) || matches!(open.cause, Cause::TooLarge(_)) => {
                self.composition().map(|_| Rank::Product)
            }
            Depth::Joint => {
                let of_loops = self.composition().filter(|it| has_loop(it));
                of_loops.map(|_| Rank::UnfinishedProduct)
            }
        }
    }

    fn explanation_of(&self, rank: Rank, open: &OpenGoal, solver: &Solver) -> Explanation {
        let formula = &self.formula;
        let mut explanation = match self.composition() {
            Some(composition) if rank == Rank::UnfinishedProduct => {
                Explanation::without_joint_invariant(composition, open, formula, solver)
            }
            _ => Explanation::of(open, formula, Some(solver)),
        };
        if self.has_failed_at_contracts(open) {
            let note =
                "without the invariant of the loop, the prover would also look for a joint one";
            explanation.note(note.into());
        }
        if !self.has_hints() && has_hints(Part::Formula(&self.formula)) {
            let note =
                "the hints in the claim were ignored, as `--no-hints` or `Prover::hints` asks";
            explanation.note(note.into());
        }
        explanation
    }
}

/// Whether there are values against a part of the claim itself.
fn is_about_claim(open: &OpenGoal) -> bool {
    use DutyKind::{Commitment, Cut, JointCommitment, Postcondition};
    let is_claimed = match open.duty.kind {
        Postcondition | JointCommitment | Cut => true,
        Commitment => open.duty.owner.is_none(),
        _ => false,
    };
    open.cause == Cause::Falsified && is_claimed && !has_box(open)
}

fn has_box(open: &OpenGoal) -> bool {
    open.goal.right.iter().any(|claim| claim.shape().has_box)
}

/// Whether the samples for a product have ended its search, from a start that is known in full.
fn is_broken_by_random_run(open: &OpenGoal) -> bool {
    let is_exact = |mark: &&Mark| {
        matches!(
            mark,
            Mark::Product(_) | Mark::Renamed(_) | Mark::Branch(_) | Mark::Message(_)
        )
    };
    open.cause == Cause::Falsified && has_box(open) && open.marks().iter().all(is_exact)
}

fn is_against_given_invariant(open: &OpenGoal) -> bool {
    let is_hinted_loop = |owner: &Program| {
        matches!(owner.kind(), ProgramKind::Loop(_)) && !owner.hints().invariants.is_empty()
    };
    open.cause == Cause::Falsified
        && open.duty.kind == DutyKind::InvariantKept
        && open.duty.owner.as_ref().is_some_and(is_hinted_loop)
}

/// How much an open goal tells the user, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Undecided,
    Hinted,
    /// Inference has found more than the hinted search, and still too little.
    Inferred,
    /// Who has written no hints learns more from the product than from guessed contracts.
    UnfinishedProduct,
    Product,
}

/// Why a search has failed.
struct Account {
    rank: Rank,
    open: OpenGoal,
    explanation: Explanation,
}

/// What is known so far. The caller can read it even if the worker does not return in time.
#[derive(Clone, Default)]
pub struct Progress {
    pub(super) latest: LatestGoal,
    best: Arc<Mutex<Option<Account>>>,
    false_hint: Arc<Mutex<Option<HintReport>>>,
    /// Whether a random run has seemed to break the claim.
    has_doubt: Arc<AtomicBool>,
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

    pub(super) fn blame(&self, hint: FalseHint, claim: &Formula) {
        *lock(&self.false_hint) = Some(HintReport::new(hint, claim));
    }

    /// A hint that a run breaks, if one was found.
    pub fn false_hint(&self) -> Option<HintReport> {
        lock(&self.false_hint).clone()
    }

    /// A false hint, or else the goal that stayed open, if the search got to one.
    pub fn explanation(&self, formula: &Formula) -> Option<Explanation> {
        let best = lock(&self.best).take();
        if let Some(report) = self.false_hint() {
            let open = best.map(|best| best.explanation);
            return Some(Explanation::of_false_hint(&report, open));
        }
        let mut explanation = match best {
            Some(best) => best.explanation,
            None => Explanation::of(&lock(&self.latest).take()?, formula, None),
        };
        if self.has_doubt.load(Relaxed) {
            let note =
                "a random run in floating point seems to break the claim, so it may be false";
            explanation.note(note.into());
        }
        Some(explanation)
    }
}
