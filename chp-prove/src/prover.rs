//! One claim from start to verdict.

use crate::budget::{Work, limits};
use crate::calculus::{Partial, Theorem};
use crate::cross_check::SecondSolver;
use crate::hollow::{self, Examination};
use crate::kernel::Sequent;
use crate::manual::Proof;
use crate::report::{Explanation, Run, hollow_warning};
use crate::schedule::{self, Decision, Progress, Task, Undecided};
use crate::search::Earlier;
use crate::settings::{HintUse, Settings, Stop, Warnings};
use crate::simulate::Simulator;
use crate::solver::{Solver, check_version};
use crate::sync::lock;
use crate::verdict::{Finding, Proved, Verdict};
use crate::workers::Interruption;
use chp_core::internal::Diagnostic;
use chp_core::{Claim, Error, Formula};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Tries to prove or refute a theorem or formula, with the work that an idle core does in about 10
/// seconds.
pub fn prove(claim: impl Into<Claim>) -> Verdict {
    Prover::new().prove(claim)
}

/// Panics with the report unless the claim is proved. Warnings go to standard error, where
/// `cargo test` shows them even if the test passes.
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
/// let prover = Prover::new().budget(Duration::from_secs(60));
/// prover.assert_witnessed(formula! { x >= 0 -> [loop { x := x + 1 }] x >= 0 });
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Prover {
    settings: Settings,
}

/// How hard to look for a run that shows a proof not to be vacuous.
#[derive(Clone, Copy)]
enum Witness {
    IfQuick,
    Required,
}

impl Prover {
    /// A budget of 10 seconds, with hints, on as many threads as there are idle cores.
    pub fn new() -> Prover {
        Prover::default()
    }

    /// Allows the work that an idle core does in about this time, however long it takes.
    ///
    /// Work is counted in steps, so a busy machine or a debug build comes to the same verdict.
    pub fn budget(mut self, idle_time: Duration) -> Prover {
        self.settings.budget = Some(Work::done_in(idle_time));
        self
    }

    /// The wall time after which the verdict is `unknown`, whatever the solver is doing.
    ///
    /// Unless a [budget](Prover::budget) is set too, the work is not limited. A busy machine then
    /// gets less done, so tests are better off with a budget.
    pub fn time_limit(mut self, time_limit: Duration) -> Prover {
        self.settings.time_limit = Some(time_limit);
        self
    }

    /// Whether to read the hints in the claim, and the tactics of an archive's entry.
    pub fn hints(mut self, hints: bool) -> Prover {
        self.settings.hints = if hints {
            HintUse::Follow
        } else {
            HintUse::Ignore
        };
        self
    }

    /// Whether the `assert_…` methods panic if the verdict has a [warning](Verdict::warnings). The
    /// verdict itself stays what it is.
    pub fn deny_warnings(mut self, deny: bool) -> Prover {
        self.settings.warnings = if deny {
            Warnings::Deny
        } else {
            Warnings::Print
        };
        self
    }

    /// The most threads for one proof. Those beyond the first are taken only while this process has
    /// fewer proofs running than there are cores.
    pub fn threads(mut self, threads: usize) -> Prover {
        self.settings.threads = threads.max(1);
        self
    }

    /// Lets a proved contract stand for each component that is its program under other names.
    ///
    /// A lemma without boxes is assumed beside the claim's precondition. See
    /// [`Program::contract`](crate::Program::contract).
    pub fn lemma(mut self, theorem: &Theorem) -> Prover {
        self.settings.lemmas.push(theorem.clone());
        self
    }

    /// Lets the claim of this verdict serve as a lemma, if it was proved, as `chp prove` does with
    /// the earlier entries of an archive.
    ///
    /// Unlike a [`lemma`](Prover::lemma), it is used only for a goal that its conclusion fits, and
    /// only if the hints alone do not give a proof at once. [`Verdict::lemmas`] tells of its use.
    pub fn reuse(mut self, verdict: &Verdict) -> Prover {
        let earlier = verdict.theorem().map(|theorem| Earlier {
            name: verdict.claim().name().into(),
            theorem: theorem.clone(),
        });
        self.settings.earlier.extend(earlier);
        self
    }

    /// Writes each solver query as SMT-LIB into this folder. No file that is already there is
    /// replaced.
    pub fn dump_queries(mut self, folder: impl Into<PathBuf>) -> Prover {
        self.settings.dump = Some(folder.into());
        self
    }

    /// Has another SMT-LIB solver, such as `"cvc5"`, check every arithmetic step of a finished
    /// proof.
    ///
    /// The command may have arguments, which are split as a shell would. It gets each query both as
    /// a file, whose name is added to the arguments, and on its standard input.
    /// [`Verdict::cross_check`] says how many steps it confirmed in time. The verdict is `unknown`
    /// if it answers `sat` to one, or cannot be run.
    pub fn cross_check(mut self, command: impl Into<String>) -> Prover {
        self.settings.second_solver = Some(SecondSolver(command.into()));
        self
    }

    /// Tries to prove or refute a theorem or formula.
    pub fn prove(&self, claim: impl Into<Claim>) -> Verdict {
        self.decide(claim.into(), Witness::IfQuick)
    }

    /// Like [`assert_proved`].
    #[track_caller]
    pub fn assert_proved(&self, claim: impl Into<Claim>) {
        let verdict = self.prove(claim);
        assert!(verdict.is_proved(), "\n{verdict}\n");
        self.accept(&verdict);
    }

    /// Like [`assert_refuted`].
    #[track_caller]
    pub fn assert_refuted(&self, claim: impl Into<Claim>) {
        let verdict = self.prove(claim);
        assert!(
            verdict.is_refuted(),
            "expected a counterexample, but got\n{verdict}\n"
        );
        self.accept(&verdict);
    }

    /// Panics unless the claim is proved and not vacuous: finished runs are found that between them
    /// enter every loop.
    #[track_caller]
    pub fn assert_witnessed(&self, claim: impl Into<Claim>) {
        let verdict = self.decide(claim.into(), Witness::Required);
        assert!(verdict.is_proved(), "\n{verdict}\n");
        assert!(
            verdict.witness().is_some(),
            "no witness run was found for\n{verdict}\n"
        );
        self.accept(&verdict);
    }

    /// Deals with the warnings of a verdict that is the expected one.
    #[track_caller]
    fn accept(&self, verdict: &Verdict) {
        assert!(
            self.settings.warnings == Warnings::Print || verdict.warnings().is_empty(),
            "warnings are denied, but got\n{verdict}\n"
        );
        verdict.print_remarks();
    }

    /// A random run of the claim's program, of about `steps` messages and flows, from a state that
    /// meets its precondition.
    ///
    /// The same seed gives the same run. Hints play no part. [`Run::breaks_claim`] says whether the
    /// claim fails on its way.
    pub fn simulate(&self, claim: impl Into<Claim>, seed: u64, steps: usize) -> Result<Run, Error> {
        let steps = steps.min(limits::SIMULATION_STEPS);
        self.with_simulator(claim.into(), move |formula, simulator| {
            Ok(Run::simulated(formula, simulator.run(seed, steps)))
        })
    }

    /// The first of these seeds whose [simulation](Prover::simulate) breaks the claim, with that run
    /// made short. Finding none proves nothing.
    pub fn find_breach(
        &self,
        claim: impl Into<Claim>,
        seeds: RangeInclusive<u64>,
        steps: usize,
    ) -> Result<Option<(u64, Run)>, Error> {
        let steps = steps.min(limits::SIMULATION_STEPS);
        self.with_simulator(claim.into(), move |formula, simulator| {
            for (done, seed) in seeds.enumerate() {
                if let Some(found) = simulator.counterexample(seed, steps) {
                    return Ok(Some((seed, Run::simulated(formula, found))));
                } else if simulator.is_out_of_budget() {
                    return Err(format!(
                        "the limit on time or work was reached after {done} runs, of which none broke it"
                    ));
                }
            }
            Ok(None)
        })
    }

    fn with_simulator<T: Send + 'static>(
        &self,
        claim: Claim,
        job: impl FnOnce(&Formula, &Simulator) -> Result<T, String> + Send + 'static,
    ) -> Result<T, Error> {
        let formula = claim.goal().clone();
        let solver = self.settings.solver(claim.name());
        let ended = self.settings.run(claim.name(), &solver, move |solver| {
            job(&formula, &Simulator::new(&formula, &solver)?)
        });
        let why = match ended {
            Ok(Ok(run)) => return Ok(run),
            Ok(Err(why)) => why,
            Err(interruption) => interruption.to_string(),
        };
        let mut fault = Diagnostic::new(format!("`{}` cannot be simulated: {why}", claim.name()));
        if let Some(place) = claim.location() {
            fault = fault.at(place.clone());
        }
        Err(fault.into())
    }

    /// Fails with what would make every verdict `unknown`, so that the command can say it once.
    #[doc(hidden)]
    pub fn check_setup(&self) -> Result<(), String> {
        check_version().map_err(|refusal| refusal.to_string())?;
        match &self.settings.second_solver {
            Some(second) => second
                .check_setup()
                .map_err(|objection| objection.to_string()),
            None => Ok(()),
        }
    }

    fn decide(&self, claim: Claim, witness: Witness) -> Verdict {
        let started = Instant::now();
        let attempt = Arc::new(Attempt::new(claim, &self.settings, witness));
        let name = attempt.claim.name();
        let solver = self.settings.solver(name);
        let shared = attempt.clone();
        let ended = self
            .settings
            .run(name, &solver, move |solver| shared.work(&solver));
        let mut finding = attempt.finding(ended);
        if let Finding::Unknown(explanation) = &mut finding {
            for hindrance in solver.hindrances() {
                explanation.note(hindrance);
            }
        }
        Verdict {
            claim: attempt.claim.clone(),
            finding,
            elapsed: started.elapsed(),
            usage: solver.usage(),
            stats: attempt.progress.stats(),
        }
    }
}

impl Proof {
    /// Takes the limits of each step, and the other settings of [`Proof::auto`], from this prover.
    pub fn with_prover(self, prover: Prover) -> Proof {
        self.with_settings(prover.settings)
    }
}

/// The work on one claim, which a worker does while the caller waits.
struct Attempt {
    claim: Claim,
    settings: Settings,
    witness: Witness,
    progress: Progress,
    /// The best that is known, in case the worker does not return in time.
    found: Mutex<Option<Finding>>,
}

impl Attempt {
    fn new(claim: Claim, settings: &Settings, witness: Witness) -> Attempt {
        Attempt {
            claim,
            settings: settings.clone(),
            witness,
            progress: Progress::default(),
            found: Mutex::default(),
        }
    }

    fn record(&self, finding: Finding) {
        *lock(&self.found) = Some(finding);
    }

    fn work(&self, solver: &Solver) {
        let formula = self.claim.goal();
        let goal = Sequent::new([], formula.clone());
        let task = Task::new(goal, self.settings.clone(), self.progress.clone());
        let task = task.advised(self.claim.advice());
        match schedule::decide(&task, solver) {
            Ok(Decision::Proved(proof)) => self.conclude(*proof, solver),
            Ok(Decision::Refuted(refutation)) => {
                self.record(Finding::Refuted(Box::new(Run::refuting(
                    formula,
                    *refutation,
                ))));
            }
            Err(Undecided {
                stop,
                numerical: Some(run),
            }) => {
                let run = Run::simulated(formula, *run);
                self.record(Finding::Suspected(Box::new(run), stop));
            }
            Err(Undecided { stop, .. }) => self.record(self.undecided(stop)),
        }
    }

    fn undecided(&self, stop: Stop) -> Finding {
        let open = self.progress.explanation(self.claim.goal());
        let explanation =
            open.unwrap_or_else(|| Explanation::plain(&self.claim, "the search did not finish"));
        Finding::Unknown(Box::new(explanation.stopped(stop)))
    }

    /// Records a proof, and then what the checks after it find.
    fn conclude(&self, proof: Partial, solver: &Solver) {
        let formula = self.claim.goal();
        // This comparison is what `proved` means.
        let theorem = proof.theorem().filter(|theorem| theorem.goal() == formula);
        let theorem = theorem.expect("the search returns a finished proof of the claim");
        let second_solver = self.settings.second_solver.as_ref();
        // A hint that is false of the real history may be true with the ghosts that were found.
        let mut inferred = proof.inferred.iter();
        let has_ghosts = inferred.any(|it| !it.hints.ghost_sends.is_empty());
        let false_hint = self.progress.false_hint();
        let false_hint = false_hint.filter(|it| !(has_ghosts && it.reads_history));
        let mut proved = Box::new(Proved {
            opinion: second_solver.map(|second| second.no_opinion(&theorem)),
            theorem,
            lemmas: Vec::from_iter(BTreeSet::from_iter(proof.reused.clone())),
            proof: Proof::finished(proof),
            witness: None,
            sites: vec![],
            warnings: Vec::from_iter(false_hint.map(|it| it.warning())),
        });
        self.record(Finding::Proved(proved.clone()));

        let (examination, _) = self.progress.measure("witness", || self.examine(solver));
        let warning = |finding| hollow_warning(formula, finding);
        proved
            .warnings
            .extend(examination.findings.iter().map(warning));
        proved.witness = examination.witness.map(|run| Run::witnessing(formula, run));
        proved.sites = examination.sites;
        self.record(Finding::Proved(proved.clone()));

        match self
            .settings
            .second_opinion(&proved.theorem, solver.budget().deadline())
        {
            Ok(opinion) => self.record(Finding::Proved(Box::new(Proved { opinion, ..*proved }))),
            Err(objection) => self.record(Finding::Unknown(Box::new(Explanation::objected(
                &objection,
            )))),
        }
    }

    /// It has a budget of its own, so that a warning does not depend on what the proof has left.
    fn examine(&self, solver: &Solver) -> Examination {
        let work = match self.witness {
            Witness::IfQuick => limits::WITNESS_SEARCH,
            Witness::Required => self.settings.expected_work(),
        };
        let _span = tracing::info_span!("witness").entered();
        tracing::info!(budget = %work, "looks for a run that finishes");
        hollow::examine(self.claim.goal(), &solver.afresh(work))
    }

    /// The last word on the claim, given how its worker ended.
    fn finding(&self, ended: Result<(), Interruption>) -> Finding {
        let found = lock(&self.found).take();
        match (found, ended) {
            (Some(Finding::Proved(mut proved)), Err(bug @ Interruption::Bug(_))) => {
                let warning = format!("the checks after the proof did not finish: {bug}");
                proved.warnings.push(Diagnostic::new(warning));
                Finding::Proved(proved)
            }
            // The goal that an earlier stage left open is not why there is no proof.
            (None | Some(Finding::Unknown(_)), Err(why)) if why != Interruption::TimeLimit => {
                Finding::Unknown(Box::new(Explanation::from(Diagnostic::new(
                    why.to_string(),
                ))))
            }
            (Some(finding), _) => finding,
            (None, _) => self.undecided(Stop::Reached(self.settings.wall_limit())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Formula, formula};

    /// The verdict if the worker panics after it has found what it would for this formula.
    fn after_a_panic(formula: Formula) -> Verdict {
        let verdict = prove(formula);
        let settings = Settings::default();
        let attempt = Attempt::new(verdict.claim.clone(), &settings, Witness::IfQuick);
        attempt.record(verdict.finding.clone());
        let ended = settings.run("", &settings.solver(""), |_| panic!("a planted fault"));
        Verdict {
            finding: attempt.finding(ended),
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
