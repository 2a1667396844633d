//! One claim from start to verdict: proof, refutation and inference take turns within the time
//! limit.

use crate::calculus::{Partial, Theorem};
use crate::cross_check::{Objection, Opinion, SecondSolver};
use crate::kernel::Sequent;
use crate::manual::Proof;
use crate::refute::{Refuter, Vacuity, examine};
use crate::report::{Explanation, Run, WithoutHints, vacuity_warning};
use crate::search::{Depth, OpenGoal, Outcome, Search};
use crate::solver::{Deadline, Dump, Solver, check_version};
use crate::sync::lock;
use crate::verdict::{Finding, Proved, Verdict};
use crate::workers::{self, Interruption};
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::Rewrite;
use chp_core::{Claim, Error, Formula};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Tries to prove a theorem or formula, and failing that to refute it, for at most 10 seconds.
pub fn prove(claim: impl Into<Claim>) -> Verdict {
    Prover::new().prove(claim)
}

/// Panics with the report unless the claim is proved. Warnings go to standard error.
#[track_caller]
pub fn assert_proved(claim: impl Into<Claim>) {
    Prover::new().assert_proved(claim);
}

/// Panics with the report unless a run breaks the claim.
#[track_caller]
pub fn assert_refuted(claim: impl Into<Claim>) {
    Prover::new().assert_refuted(claim);
}

/// The settings of a proof.
///
/// ```
/// use chp_prove::{Prover, formula};
/// use std::time::Duration;
///
/// let prover = Prover::new().time_limit(Duration::from_secs(60));
/// prover.assert_witnessed(formula! { x >= 0 -> [loop { x := x + 1 }] x >= 0 });
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Prover {
    time_limit: Duration,
    hints: bool,
    threads: usize,
    lemmas: Vec<Theorem>,
    dump: Option<PathBuf>,
    second_solver: Option<SecondSolver>,
    /// Whether to look for a witness for as long as the time limit allows.
    insists: bool,
}

impl Default for Prover {
    fn default() -> Prover {
        Prover {
            time_limit: Duration::from_secs(10),
            hints: true,
            threads: workers::cores(),
            lemmas: vec![],
            dump: None,
            second_solver: None,
            insists: false,
        }
    }
}

/// What the caller can report if the worker does not return in time.
#[derive(Clone, Default)]
struct Progress {
    latest: Arc<Mutex<Option<OpenGoal>>>,
    finding: Arc<Mutex<Option<Finding>>>,
}

impl Progress {
    /// The last word on a claim, given how its worker ended.
    fn finding(&self, claim: &Claim, ended: Result<(), Interruption>) -> Finding {
        let unknown = |why: &Interruption| {
            let explanation = match why {
                Interruption::TimeLimit => Explanation::plain(claim, &why.to_string()),
                Interruption::Bug(_) | Interruption::Setup(_) => {
                    Explanation::placeless(Diagnostic::new(why.to_string()))
                }
            };
            Finding::Unknown(Box::new(explanation))
        };
        match (lock(&self.finding).take(), ended) {
            (Some(Finding::Proved(mut proved)), Err(bug @ Interruption::Bug(_))) => {
                proved.warnings.push(Diagnostic::new(format!(
                    "the checks after the proof did not finish: {bug}"
                )));
                Finding::Proved(proved)
            }
            // The goal that an earlier stage left open is not why there is no proof.
            (None | Some(Finding::Unknown(_)), Err(why)) if why != Interruption::TimeLimit => {
                unknown(&why)
            }
            (Some(finding), _) => finding,
            (None, _) => match lock(&self.latest).take() {
                Some(open) => {
                    Finding::Unknown(Box::new(Explanation::of(&open, claim.formula(), None)))
                }
                None => unknown(&Interruption::TimeLimit),
            },
        }
    }
}

impl Prover {
    /// A limit of 10 seconds, with hints, on as many threads as there are idle cores.
    pub fn new() -> Prover {
        Prover::default()
    }

    /// The wall time after which the verdict is `unknown`, whatever the solver is doing.
    pub fn time_limit(self, time_limit: Duration) -> Prover {
        Prover { time_limit, ..self }
    }

    /// Whether to read the hints in the claim.
    pub fn hints(self, hints: bool) -> Prover {
        Prover { hints, ..self }
    }

    /// The most threads for one proof. Those beyond the first are taken only while cores are idle.
    pub fn threads(self, threads: usize) -> Prover {
        Prover {
            threads: threads.max(1),
            ..self
        }
    }

    /// Lets a proved contract stand for each component that is its program under other names.
    ///
    /// A lemma without boxes is assumed beside the claim's precondition. See
    /// [`Program::contract`](crate::Program::contract).
    pub fn lemma(mut self, theorem: &Theorem) -> Prover {
        self.lemmas.push(theorem.clone());
        self
    }

    /// Writes each solver query as SMT-LIB into this folder. No file that is already there is
    /// replaced.
    pub fn dump_queries(self, folder: impl Into<PathBuf>) -> Prover {
        Prover {
            dump: Some(folder.into()),
            ..self
        }
    }

    /// Has another SMT-LIB solver, such as `"cvc5"`, check every arithmetic step of a finished
    /// proof.
    ///
    /// The command may have arguments, which are split as a shell would. It gets each query both as
    /// a file, whose name is added to the arguments, and on its standard input.
    /// [`Verdict::cross_check`] says how many steps it confirmed within the time limit. The verdict
    /// is `unknown` if it answers `sat` to one, or cannot be run.
    pub fn cross_check(self, command: impl Into<String>) -> Prover {
        Prover {
            second_solver: Some(SecondSolver(command.into())),
            ..self
        }
    }

    /// Tries to prove a theorem or formula, and failing that to refute it.
    pub fn prove(&self, claim: impl Into<Claim>) -> Verdict {
        let (claim, started, progress) = (claim.into(), Instant::now(), Progress::default());
        let solver = self.solver(claim.name());
        let (prover, formula, shared, own) = (
            self.clone(),
            claim.formula().clone(),
            progress.clone(),
            solver.clone(),
        );
        let ended = self.on_worker(move || prover.work(&formula, &own, &shared));
        let mut finding = progress.finding(&claim, ended);
        if let Finding::Unknown(explanation) = &mut finding {
            solver
                .hindrances()
                .into_iter()
                .for_each(|hindrance| explanation.note(hindrance));
        }
        Verdict {
            claim,
            finding,
            elapsed: started.elapsed(),
            usage: solver.usage(),
        }
    }

    /// Like [`assert_proved`].
    #[track_caller]
    pub fn assert_proved(&self, claim: impl Into<Claim>) {
        let verdict = self.prove(claim);
        assert!(verdict.is_proved(), "\n{verdict}\n");
        verdict.print_remarks();
    }

    /// Like [`assert_refuted`].
    #[track_caller]
    pub fn assert_refuted(&self, claim: impl Into<Claim>) {
        let verdict = self.prove(claim);
        assert!(
            verdict.is_refuted(),
            "expected a counterexample, but got\n{verdict}\n"
        );
        verdict.print_remarks();
    }

    /// Panics unless the claim is proved and not vacuous: finished runs are found that between them
    /// enter every loop.
    #[track_caller]
    pub fn assert_witnessed(&self, claim: impl Into<Claim>) {
        let verdict = Prover {
            insists: true,
            ..self.clone()
        }
        .prove(claim);
        assert!(verdict.is_proved(), "\n{verdict}\n");
        assert!(
            verdict.witness().is_some(),
            "no witness run was found for\n{verdict}\n"
        );
        verdict.print_remarks();
    }

    /// A random run of the claim's program, of about `steps` messages and flows, from a state that
    /// meets its precondition.
    ///
    /// The same seed gives the same run. Hints and postconditions play no part.
    pub fn simulate(&self, claim: impl Into<Claim>, seed: u64, steps: usize) -> Result<Run, Error> {
        let claim: Claim = claim.into();
        let (formula, solver) = (claim.formula().clone(), self.solver(claim.name()));
        let run = move || {
            crate::simulate::simulate(&formula, seed, steps.min(100_000), &solver)
                .map(|simulated| Run::simulated(&formula, simulated))
        };
        let why = match self.on_worker(run) {
            Ok(Ok(run)) => return Ok(run),
            Ok(Err(why)) => why.to_string(),
            Err(interruption) => interruption.to_string(),
        };
        let fault = Diagnostic::new(format!("`{}` cannot be simulated: {why}", claim.name()));
        Err(claim
            .location()
            .into_iter()
            .fold(fault, |fault, place| fault.at(place.clone()))
            .into())
    }

    /// Fails with what would make every verdict `unknown`, so that the command can say it once.
    #[doc(hidden)]
    pub fn check_setup(&self) -> Result<(), String> {
        check_version().map_err(|refusal| refusal.to_string())?;
        self.second_solver
            .iter()
            .try_for_each(SecondSolver::check_setup)
            .map_err(|objection| objection.to_string())
    }

    /// A solver whose deadline leaves a little time to hand over the result.
    pub(crate) fn solver(&self, name: &str) -> Solver {
        let dump = self.dump.clone().map(|folder| Dump::new(folder, name));
        Solver::new(
            Deadline::after(
                self.time_limit - (self.time_limit / 12).min(Duration::from_millis(250)),
            ),
            dump,
        )
    }

    /// The result of `work`, if it ends within the time limit.
    pub(crate) fn on_worker<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Interruption> {
        check_version().map_err(|refusal| Interruption::Setup(refusal.to_string()))?;
        workers::run(
            self.time_limit - (self.time_limit / 50).min(Duration::from_millis(20)),
            work,
        )
    }

    /// The opinion of the second solver, if there is one.
    pub(crate) fn second_opinion(
        &self,
        theorem: &Theorem,
        deadline: Deadline,
    ) -> Result<Option<Opinion>, Objection> {
        self.second_solver
            .as_ref()
            .map(|second| second.check(theorem, self.dump.as_deref(), deadline))
            .transpose()
    }

    /// One search for a proof of a goal.
    pub(crate) fn search(
        &self,
        goal: &Sequent,
        depth: Depth,
        solver: Solver,
        latest: &Arc<Mutex<Option<OpenGoal>>>,
    ) -> Outcome {
        let search = Search::new(
            goal,
            depth,
            &self.lemmas,
            self.threads,
            solver,
            latest.clone(),
        );
        let mut proof = search.start(goal);
        for lemma in self.lemmas.iter().filter(|lemma| {
            !lemma.formula().shape().has_box || goal.right.contains(lemma.formula())
        }) {
            proof.lemma(0, lemma)?;
        }
        let mut proof = search.finish(proof)?;
        let briefly = search.within(Duration::from_millis(300));
        proof
            .inferred
            .iter_mut()
            .for_each(|inferred| briefly.tidy(inferred));
        Ok(proof)
    }

    fn work(&self, formula: &Formula, solver: &Solver, progress: &Progress) {
        let share = |percent: u32| solver.within(solver.deadline().remaining() / 100 * percent);
        let found = |finding| *lock(&progress.finding) = Some(finding);
        let stated = if self.hints {
            formula.clone()
        } else {
            WithoutHints
                .formula(formula)
                .unwrap_or_else(|_| formula.clone())
        };
        let (goal, mut refuter) = (Sequent::new([], stated), Refuter::new(formula));
        // Inference on a large claim could not catch up with a hinted proof that was cut short.
        let hinted = if formula.shape().size > 10_000 {
            95
        } else {
            50
        };
        for (depth, proving, rounds, refuting) in [
            (Depth::Hinted, hinted, 2, 15),
            (Depth::Inferring, 85, 10_000, 100),
        ] {
            match self.search(&goal, depth, share(proving), &progress.latest) {
                Ok(proof) => return self.conclude(formula, proof, solver, &found),
                Err(failure) => {
                    if let Some(open) = failure.0.first().filter(|_| depth == Depth::Hinted) {
                        found(Finding::Unknown(Box::new(Explanation::of(
                            open,
                            formula,
                            Some(&share(10)),
                        ))));
                    }
                }
            }
            if let Some(refutation) = refuter.search(&share(refuting), rounds) {
                return found(Finding::Refuted(Box::new(Run::refuting(
                    formula, refutation,
                ))));
            }
        }
    }

    fn conclude(
        &self,
        formula: &Formula,
        proof: Partial,
        solver: &Solver,
        found: &impl Fn(Finding),
    ) {
        // This comparison is what `proved` means.
        let Some(theorem) = proof
            .theorem()
            .filter(|theorem| theorem.formula() == formula)
        else {
            return;
        };
        let opinion = self
            .second_solver
            .as_ref()
            .map(|second| second.no_opinion(&theorem));
        let mut proved = Box::new(Proved {
            theorem,
            proof: Proof::finished(proof),
            witness: None,
            warnings: vec![],
            opinion,
        });
        found(Finding::Proved(proved.clone()));
        match examine(
            formula,
            &if self.insists {
                solver.clone()
            } else {
                solver.within(Duration::from_millis(300))
            },
        ) {
            Vacuity::Witnessed(runs) => {
                proved.witness = runs
                    .into_iter()
                    .next()
                    .map(|run| Run::witnessing(formula, run))
            }
            vacuity => proved.warnings.extend(vacuity_warning(formula, &vacuity)),
        }
        found(Finding::Proved(proved.clone()));
        match self.second_opinion(&proved.theorem, solver.deadline()) {
            Ok(opinion) => found(Finding::Proved(Box::new(Proved { opinion, ..*proved }))),
            Err(objection) => found(Finding::Unknown(Box::new(Explanation::objected(
                &objection,
            )))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula;

    /// The verdict if the worker panics after it has found what it would for this formula.
    fn after_a_panic(formula: Formula) -> Verdict {
        let prover = Prover::new();
        let verdict = prover.prove(formula);
        let progress = Progress::default();
        *lock(&progress.finding) = Some(verdict.finding.clone());
        let ended = prover.on_worker(|| panic!("a planted fault"));
        Verdict {
            finding: progress.finding(&verdict.claim, ended),
            ..verdict
        }
    }

    #[test]
    fn a_panic_is_our_bug_and_hides_the_goal_that_stayed_open() {
        let report = after_a_panic(formula! { x / 0 == 1 }).to_string();
        assert!(
            report.contains("unknown") && report.contains("a bug in chp"),
            "{report}"
        );
        assert!(
            report.contains("a planted fault") && !report.contains("goal"),
            "{report}"
        );
    }

    #[test]
    fn a_panic_after_the_proof_is_a_warning() {
        let verdict = after_a_panic(formula! { x^2 >= 0 });
        assert!(
            verdict.is_proved() && verdict.warnings()[0].contains("a bug in chp"),
            "{verdict}"
        );
    }
}
