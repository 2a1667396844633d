//! Proving several goals, on several threads if cores are free.
//!
//! Each goal starts from the same reading of the meter, and their work is charged in their order.
//! So what a goal may spend does not depend on the threads, and work on a goal whose result turns
//! out not to be needed costs nothing.

use super::{Cause, Failure, Outcome, Search};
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
pub type Task = fn(Search, &Sequent) -> Outcome;

/// The outcome of a task or its panic, and its work.
type Ended = (std::thread::Result<Outcome>, Tally);

struct Fork {
    tasks: Vec<(Search, Sequent, Task)>,
    /// The reading of the meter that each task starts from.
    start: Tally,
    /// The work of the tasks whose results have been taken.
    charged: Mutex<Work>,
    next: AtomicUsize,
    results: Mutex<Vec<Option<Ended>>>,
    arrived: Condvar,
}

impl Fork {
    /// Does the next task that nobody has taken. Returns whether there was one.
    fn work(&self) -> bool {
        let index = self.next.fetch_add(1, Relaxed);
        let Some((search, goal, task)) = self.tasks.get(index) else {
            return false;
        };
        let mut search = search.clone();
        search.solver = search
            .solver
            .with(search.solver.budget().less(*lock(&self.charged)));
        let stops_at_failure = !search.surveying;
        let ended = budget::apart(self.start, || {
            catch_unwind(AssertUnwindSafe(|| task(search, goal)))
        });
        let is_final = match &ended.0 {
            Ok(outcome) => outcome.is_err() && stops_at_failure,
            Err(_panic) => true,
        };
        if is_final {
            // All tasks before this one are taken, and none after it matters.
            self.skip_the_rest();
        }
        lock(&self.results)[index] = Some(ended);
        self.arrived.notify_all();
        true
    }

    fn skip_the_rest(&self) {
        self.next.store(self.tasks.len(), Relaxed);
    }

    /// Waits for a task and charges its work. If it panicked, on whichever thread, the panic goes on
    /// from here.
    fn join(&self, index: usize) -> Outcome {
        loop {
            let ended = lock(&self.results)[index].take();
            if let Some((result, tally)) = ended {
                tally.charge();
                *lock(&self.charged) += tally.total();
                return result.unwrap_or_else(|panic| resume_unwind(panic));
            }
            if !self.work() {
                let waiting = self
                    .arrived
                    .wait_while(lock(&self.results), |results| results[index].is_none());
                drop(waiting.unwrap_or_else(PoisonError::into_inner));
            }
        }
    }
}

impl Search {
    /// Closes the first goals of `proof`, each with its own search.
    pub fn close(&self, proof: &mut Partial, searches: Vec<Search>) -> Outcome<()> {
        self.close_by(
            proof,
            searches
                .into_iter()
                .map(|search| (search, Search::prove as Task))
                .collect(),
        )
    }

    pub(super) fn close_by(&self, proof: &mut Partial, tasks: Vec<(Search, Task)>) -> Outcome<()> {
        let weighty = proof
            .goals()
            .iter()
            .take(tasks.len())
            .filter(|goal| goal.right.iter().any(|claim| claim.shape().has_box))
            .count();
        let observing = tasks
            .iter()
            .any(|(search, _)| search.duty.observed.is_some());
        let shares = weighty > 1
            && !observing
            && workers::has_room()
            && self.shared.helpers.load(Relaxed) > 0;
        let cancelled = if shares {
            self.cancelled.nested()
        } else {
            self.cancelled.clone()
        };
        let tasks: Vec<_> = tasks
            .into_iter()
            .zip(proof.goals())
            .map(|((search, task), goal)| {
                (
                    Search {
                        cancelled: cancelled.clone(),
                        ..search
                    },
                    goal.clone(),
                    task,
                )
            })
            .collect();
        let results = Mutex::new(tasks.iter().map(|_| None).collect());
        let fork = Arc::new(Fork {
            tasks,
            start: Tally::now(),
            charged: Mutex::default(),
            next: AtomicUsize::new(0),
            results,
            arrived: Condvar::new(),
        });
        for _ in (1..weighty).take_while(|_| shares && workers::has_room()) {
            if self
                .shared
                .helpers
                .fetch_update(Relaxed, Relaxed, |free| free.checked_sub(1))
                .is_ok()
            {
                let (fork, shared) = (fork.clone(), self.shared.clone());
                // If no thread can be had, this one does the work.
                let _ = workers::spawn(
                    move || while fork.work() {},
                    move |_| _ = shared.helpers.fetch_add(1, Relaxed),
                );
            }
        }
        let (mut failure, mut skipped) = (Failure::default(), 0);
        for (index, (search, goal, _)) in fork.tasks.iter().enumerate() {
            let outcome = if index > 0 && search.must_stop() {
                search.fail(goal, Cause::Undecided)
            } else {
                fork.join(index)
            };
            match outcome {
                Ok(closed) => proof.close(skipped, closed)?,
                Err(Failure(open)) => {
                    failure.0.extend(open);
                    skipped += 1;
                    if !search.surveying || self.must_stop() {
                        break;
                    }
                }
            }
        }
        fork.skip_the_rest();
        if shares {
            cancelled.set();
        }
        // An observed goal stays open without being a failure of its own.
        if skipped > 0 { Err(failure) } else { Ok(()) }
    }

    /// Closes all goals of `proof` with this search.
    pub fn finish(&self, mut proof: Partial) -> Outcome {
        let searches = vec![self.clone(); proof.goals().len()];
        self.close(&mut proof, searches).map(|()| proof)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula;
    use crate::search::Depth;
    use crate::settings::Settings;

    #[test]
    fn a_panic_in_a_branch_is_not_taken_for_an_open_goal() {
        for threads in [1, 4] {
            let settings = Settings::default();
            let ended = settings.run("", &settings.solver(""), move |solver| {
                let goal = Sequent::new([], formula! { ([x := 1] x > 0) && [y := 1] y > 0 });
                let search = Search::new(
                    &goal,
                    Depth::Hinted,
                    &[],
                    threads,
                    solver,
                    Default::default(),
                );
                let mut proof = search.start(&goal);
                proof.right(0).unwrap();
                let faulty: Task = |_, _| panic!("a planted fault");
                search
                    .close_by(
                        &mut proof,
                        vec![(search.clone(), Search::prove), (search.clone(), faulty)],
                    )
                    .is_ok()
            });
            let message = ended.unwrap_err().to_string();
            assert!(
                message.contains("a bug in chp") && message.contains("a planted fault"),
                "{message}"
            );
        }
    }
}
