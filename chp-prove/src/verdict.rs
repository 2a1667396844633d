//! What became of a claim.

use crate::calculus::Theorem;
use crate::cross_check::{CrossCheck, Opinion};
use crate::hollow::Site;
use crate::manual::Proof;
use crate::report::{Explanation, Run};
use crate::settings::{Limit, Stop};
use crate::solver::Usage;
use crate::stats::Stats;
use chp_core::Claim;
use chp_core::internal::{Diagnostic, printable};
use std::fmt;
use std::io::Write;
use std::time::Duration;

/// What is said of a claim that a numerical run breaks.
pub(crate) const SUSPICION: &str = "reason: the claim is most likely false, so no hint will help. The run \
    below breaks it, but can be neither replayed exactly nor enclosed";

/// The three answers. It prints as `proved`, `refuted` or `unknown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The kernel holds a theorem whose conclusion is the claim.
    Proved,
    /// A run that breaks the claim has been replayed, exactly or with enclosures of its values.
    Refuted,
    /// Neither, for a reason that the report gives.
    Unknown,
}

#[derive(Clone)]
pub(crate) enum Finding {
    Proved(Box<Proved>),
    Refuted(Box<Run>),
    /// It is unknown, but a numerical run clearly breaks it.
    Suspected(Box<Run>, Stop),
    Unknown(Box<Explanation>),
}

#[derive(Clone)]
pub(crate) struct Proved {
    pub theorem: Theorem,
    pub lemmas: Vec<String>,
    pub proof: Proof,
    pub witness: Option<Run>,
    /// The branches and messages of the model, with what runs were found.
    pub sites: Vec<Site>,
    pub warnings: Vec<Diagnostic>,
    pub opinion: Option<Opinion>,
}

/// The outcome of [`prove`](crate::prove). It prints as a report for people, whose wording may
/// change. With `{:#}`, the report of a proof also has the hints that were inferred.
#[derive(Clone)]
#[must_use = "a verdict that is not looked at proves nothing; `assert_proved` fails the test"]
pub struct Verdict {
    pub(crate) claim: Claim,
    pub(crate) finding: Finding,
    pub(crate) elapsed: Duration,
    pub(crate) usage: Usage,
    pub(crate) stats: Stats,
}

impl Verdict {
    /// The claim that it is about.
    pub fn claim(&self) -> &Claim {
        &self.claim
    }

    /// Which of the three answers it is.
    pub fn status(&self) -> Status {
        match self.finding {
            Finding::Proved(_) => Status::Proved,
            Finding::Refuted(_) => Status::Refuted,
            Finding::Suspected(..) | Finding::Unknown(_) => Status::Unknown,
        }
    }

    /// Whether the claim is proved.
    pub fn is_proved(&self) -> bool {
        self.status() == Status::Proved
    }

    /// Whether a run breaks the claim.
    pub fn is_refuted(&self) -> bool {
        self.status() == Status::Refuted
    }

    pub(crate) fn proved(&self) -> Option<&Proved> {
        if let Finding::Proved(proved) = &self.finding {
            Some(proved)
        } else {
            None
        }
    }

    /// The theorem, to use as a lemma.
    pub fn theorem(&self) -> Option<&Theorem> {
        self.proved().map(|proved| &proved.theorem)
    }

    /// The names of the [earlier claims](crate::Prover::reuse) that the proof uses.
    pub fn lemmas(&self) -> &[String] {
        self.proved().map_or(&[], |proved| &proved.lemmas)
    }

    /// The proof, which prints as a tree.
    pub fn proof(&self) -> Option<&Proof> {
        self.proved().map(|proved| &proved.proof)
    }

    /// The run that breaks the claim.
    pub fn counterexample(&self) -> Option<&Run> {
        if let Finding::Refuted(run) = &self.finding {
            Some(run)
        } else {
            None
        }
    }

    /// A finished run of a proved claim. There is one only if runs were found that between them
    /// enter every loop.
    pub fn witness(&self) -> Option<&Run> {
        self.proved()?.witness.as_ref()
    }

    /// Reasons to think that the claim does not say what was meant, such as a deadlock or text with
    /// two readings.
    pub fn warnings(&self) -> Vec<String> {
        let of_proof = self
            .proved()
            .into_iter()
            .flat_map(|proved| &proved.warnings)
            .cloned();
        let of_solver = self.opinion().and_then(crate::report::failure_warning);
        self.claim
            .warnings()
            .into_iter()
            .chain(of_proof)
            .chain(of_solver)
            .map(|warning| warning.render("warning"))
            .collect()
    }

    /// How much of the proof the [second solver](crate::Prover::cross_check) has confirmed, if one
    /// was asked for.
    pub fn cross_check(&self) -> Option<CrossCheck> {
        self.opinion().map(|opinion| opinion.count)
    }

    fn opinion(&self) -> Option<&Opinion> {
        self.proved()?.opinion.as_ref()
    }

    /// The warnings, the lemmas, and what the second solver has confirmed.
    fn remarks(&self) -> Vec<String> {
        let used = |name: &String| format!("by the lemma `{}`", printable(name));
        self.warnings()
            .into_iter()
            .chain(self.lemmas().iter().map(used))
            .chain(self.opinion().map(crate::report::confirmation))
            .collect()
    }

    pub(crate) fn print_remarks(&self) {
        let warnings = self.warnings();
        if !warnings.is_empty() {
            let name = printable(self.claim.name());
            let text = format!("\n{name}: {}\n{}\n", self.status(), warnings.join("\n"));
            // The test harness hides what `eprintln!` prints in a test that passes, but not this.
            std::io::stderr().write_all(text.as_bytes()).ok();
        }
        if let Some(opinion) = self.opinion() {
            eprintln!("{}", crate::report::confirmation(opinion));
        }
    }

    /// The hints that the prover found, each as attributes to paste, under a comment that says
    /// where.
    pub fn inferred(&self) -> Vec<String> {
        self.proved()
            .map(|proved| crate::report::all_inferred(proved.proof.inferred()))
            .unwrap_or_default()
    }

    /// The inferred hints of a proof for people to read.
    #[doc(hidden)]
    pub fn inferred_text(&self) -> Option<String> {
        let found = self.proved()?.proof.inferred();
        let texts = crate::report::newly_inferred(found, self.claim.formula());
        Some(if texts.is_empty() {
            "inferred: nothing that the model does not say".into()
        } else {
            format!("inferred:\n{}", crate::report::indented(&texts.join("\n")))
        })
    }

    /// The wall time that it took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Where the work went.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The word by which the command's JSON names the limit that made it `unknown`.
    #[doc(hidden)]
    pub fn limit_reached(&self) -> Option<&'static str> {
        let stop = match &self.finding {
            Finding::Suspected(_, stop) => *stop,
            Finding::Unknown(explanation) => explanation.stop?,
            _ => return None,
        };
        match stop {
            Stop::Reached(Limit::Budget(_)) => Some("budget"),
            Stop::Reached(Limit::Time(_)) => Some("timeout"),
            Stop::Reached(Limit::Backstop(_)) => Some("backstop"),
            Stop::AllGaveUp => None,
        }
    }

    /// The time inside Z3, summed over threads.
    pub fn solver_time(&self) -> Duration {
        self.usage.time
    }

    /// How many queries went to Z3.
    pub fn solver_queries(&self) -> usize {
        self.usage.queries
    }

    /// The report without its first line.
    #[doc(hidden)]
    pub fn details(&self) -> String {
        let finding = match &self.finding {
            Finding::Proved(_) => None,
            Finding::Refuted(run) => Some(run.to_string()),
            Finding::Suspected(run, _) => Some(format!("{SUSPICION}\n{run}")),
            Finding::Unknown(explanation) => Some(explanation.to_string()),
        };
        self.remarks()
            .into_iter()
            .chain(finding)
            .collect::<Vec<_>>()
            .join("\n")
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Unknown => "unknown",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", printable(self.claim.name()), self.status())?;
        match self.details().trim_end() {
            "" => {}
            details => write!(f, "\n{details}")?,
        }
        match f.alternate().then(|| self.inferred_text()).flatten() {
            Some(inferred) => write!(f, "\n{inferred}"),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
