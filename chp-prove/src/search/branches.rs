//! Proving several goals, on several threads if cores are free.
//!
//! Each goal starts from the same reading of the meter, and their work is charged in their order.
//! So what a goal may spend does not depend on the threads, and work on a goal whose result turns
//! out not to be needed costs nothing.

use super::{Cause, Failure, Outcome, Search, prove};
use crate::budget::{self, Tally, Work};
use crate::calculus::Partial;
use crate::kernel::Sequent;
use crate::sync::lock;
use crate::workers;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// Tells the searches below a fork that their result is no longer wanted.
#[derive(Clone, Default)]
pub(super) struct Cancellation(Option<Arc<(AtomicBool, Cancellation)>>);

impl Cancellation {
    pub fn is_set(&self) -> bool {
        std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref())
            .any(|(flag, _)| flag.load(Relaxed))
    }

    /// One that is also set when this one is.
    fn nested(&self) -> Cancellation {
        Cancellation(Some(Arc::new((AtomicBool::new(false), self.clone()))))
    }

    fn set(&self) {
        if let Some(link) = &self.0 {
            link.0.store(true, Relaxed);
        }
    }
}

/// A way to prove a goal.
pub(super) type Tactic = fn(&Search, &Sequent) -> Outcome;

/// How one goal of a proof is to be closed.
pub(super) struct Branch {
    pub search: Search,
    pub tactic: Tactic,
}

impl From<Search> for Branch {
    fn from(search: Search) -> Branch {
        Branch {
            search,
            tactic: prove,
        }
    }
}

/// The outcome of a branch or its panic, and its work.
type Ended = (std::thread::Result<Outcome>, Tally);

/// Branches that any thread may take, in their order.
struct Fork {
    branches: Vec<(Branch, Sequent)>,
    cancelled: Cancellation,
    /// The reading of the meter that each branch starts from.
    start: Tally,
    /// The work of the branches whose results have been taken.
    charged: Mutex<Work>,
    next: AtomicUsize,
    results: Mutex<Vec<Option<Ended>>>,
    arrived: Condvar,
}

impl Fork {
    fn new(branches: Vec<(Branch, Sequent)>, cancelled: Cancellation) -> Fork {
        Fork {
            results: Mutex::new(branches.iter().map(|_| None).collect()),
            branches,
            cancelled,
            start: Tally::now(),
            charged: Mutex::default(),
            next: AtomicUsize::new(0),
            arrived: Condvar::new(),
        }
    }

    /// Does the next branch that nobody has taken. Returns whether there was one.
    fn work(&self) -> bool {
        let index = self.next.fetch_add(1, Relaxed);
        let Some((Branch { search, tactic }, goal)) = self.branches.get(index) else {
            return false;
        };
        let mut search = search.with_budget(search.budget().less(*lock(&self.charged)));
        search.cancelled = self.cancelled.clone();
        let attempt = || catch_unwind(AssertUnwindSafe(|| tactic(&search, goal)));
        let ended = budget::apart(self.start, attempt);
        let is_final = match &ended.0 {
            Ok(outcome) => outcome.is_err() && search.aim.stops_at_failure(),
            Err(_panic) => true,
        };
        if is_final {
            // All branches before this one are taken, and none after it matters.
            self.skip_the_rest();
        }
        lock(&self.results)[index] = Some(ended);
        self.arrived.notify_all();
        true
    }

    fn skip_the_rest(&self) {
        self.next.store(self.branches.len(), Relaxed);
    }

    /// Waits for a branch and charges its work. If it panicked, on whichever thread, the panic goes
    /// on from here.
    fn join(&self, index: usize) -> Outcome {
        loop {
            let ended = lock(&self.results)[index].take();
            if let Some((result, tally)) = ended {
                tally.charge();
                *lock(&self.charged) += tally.total();
                return result.unwrap_or_else(|panic| resume_unwind(panic));
            }
            if !self.work() {
                let is_pending = |results: &mut Vec<Option<Ended>>| results[index].is_none();
                let waiting = self.arrived.wait_while(lock(&self.results), is_pending);
                drop(waiting.unwrap_or_else(PoisonError::into_inner));
            }
        }
    }

    /// Closes the goals of `proof` with the results, in their order.
    fn join_all(&self, search: &Search, proof: &mut Partial) -> Outcome<()> {
        let mut failure = Failure::default();
        let mut left_open = 0;
        for (index, (branch, goal)) in self.branches.iter().enumerate() {
            let budget = branch.search.budget();
            let joined = (!branch.search.must_stop()).then(|| self.join(index));
            // On another thread it may have had the work that those before it were still spending.
            let counts = index == 0 || !budget.is_spent();
            let outcome = match joined {
                Some(outcome) if counts => outcome,
                _ => branch.search.fail(goal, Cause::Undecided),
            };
            if let Ok(closed) = outcome {
                proof.close(left_open, closed)?;
                continue;
            }
            failure.include(outcome);
            left_open += 1;
            if branch.search.aim.stops_at_failure() || search.must_stop() {
                break;
            }
        }
        // An observed goal stays open without being a failure of its own.
        if left_open > 0 { Err(failure) } else { Ok(()) }
    }
}

/// How many more threads could be kept busy. Only a goal with a box is worth one.
fn threads_wanted(branches: &[(Branch, Sequent)]) -> usize {
    // Observed goals are collected in their order.
    if branches
        .iter()
        .any(|(branch, _)| branch.search.blame.is_observing())
    {
        return 0;
    }
    let has_box = |goal: &Sequent| goal.right.iter().any(|claim| claim.shape().has_box);
    branches
        .iter()
        .filter(|(_, goal)| has_box(goal))
        .count()
        .saturating_sub(1)
}

/// Has another thread work on the fork, if the search and the process can spare one.
fn recruit(search: &Search, fork: &Arc<Fork>) {
    let spare = &search.shared.spare_threads;
    let take_one = |count: usize| count.checked_sub(1);
    if !workers::has_room() || spare.fetch_update(Relaxed, Relaxed, take_one).is_err() {
        return;
    }
    let fork = fork.clone();
    let shared = search.shared.clone();
    let give_back = move |_| {
        shared.spare_threads.fetch_add(1, Relaxed);
    };
    // If no thread can be had, this one does the work.
    let _ = workers::spawn(move || while fork.work() {}, give_back);
}

/// Closes the first goals of `proof`, each by its own branch.
pub(super) fn close(
    search: &Search,
    proof: &mut Partial,
    branches: impl IntoIterator<Item = impl Into<Branch>>,
) -> Outcome<()> {
    let goals = proof.goals().iter().cloned();
    let branches: Vec<(Branch, Sequent)> =
        branches.into_iter().map(Into::into).zip(goals).collect();
    let helpers = threads_wanted(&branches).min(search.shared.spare_threads.load(Relaxed));
    if helpers == 0 {
        return Fork::new(branches, search.cancelled.clone()).join_all(search, proof);
    }
    let fork = Arc::new(Fork::new(branches, search.cancelled.nested()));
    for _ in 0..helpers {
        recruit(search, &fork);
    }
    let outcome = fork.join_all(search, proof);
    fork.skip_the_rest();
    fork.cancelled.set();
    outcome
}

/// Closes all goals of `proof` with one search.
pub fn finish(search: &Search, mut proof: Partial) -> Outcome {
    let branches = vec![search.clone(); proof.goals().len()];
    close(search, &mut proof, branches)?;
    Ok(proof)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Activity, Share};
    use crate::formula;
    use crate::search::Options;
    use crate::settings::Settings;
    use crate::workers::Interruption;

    /// Whether two goals are closed by these tactics, and the work that is charged for it.
    fn forked(tactics: [Tactic; 2], extra_threads: usize) -> Result<(bool, Tally), Interruption> {
        let settings = Settings::default();
        settings.run("", &settings.solver(""), move |solver| {
            let goal = Sequent::new([], formula! { ([x := 1] x > 0) && [y := 1] y > 0 });
            let search = Search::new(
                &goal,
                &solver,
                Options {
                    extra_threads,
                    ..Options::default()
                },
            );
            let mut proof = search.start(&goal);
            proof.right(0).unwrap();
            let branches = tactics.map(|tactic| Branch {
                search: search.clone(),
                tactic,
            });
            let before = Tally::now();
            let outcome = close(&search, &mut proof, branches);
            (outcome.is_ok(), Tally::since(before))
        })
    }

    #[test]
    fn a_panic_in_a_branch_is_not_taken_for_an_open_goal() {
        for extra_threads in [0, 3] {
            let ended = forked([prove, |_, _| panic!("a planted fault")], extra_threads);
            let message = ended.unwrap_err().to_string();
            assert!(
                message.contains("a bug in chp") && message.contains("a planted fault"),
                "{message}"
            );
        }
    }

    #[test]
    fn a_branch_after_one_that_fails_costs_nothing() {
        let failing: Tactic = |search, goal| {
            budget::spend(Activity::Runs, Work::millis(1));
            search.fail(goal, Cause::Falsified)
        };
        for extra_threads in [0, 3] {
            let (closed, tally) = forked([failing, failing], extra_threads).unwrap();
            assert_eq!((closed, tally.total()), (false, Work::millis(1)));
        }
    }

    #[test]
    fn branches_that_only_fit_the_budget_one_by_one_do_not_count() {
        let greedy: Tactic = |search, goal| {
            let closed = prove(search, goal);
            budget::spend(Activity::Runs, search.budget().remaining() * Share(2, 3));
            closed
        };
        for extra_threads in [0, 3] {
            assert!(!forked([greedy, greedy], extra_threads).unwrap().0);
            assert!(forked([prove, greedy], extra_threads).unwrap().0);
        }
    }
}
