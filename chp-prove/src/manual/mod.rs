//! Proofs by hand, with the paper's axioms and rules.
//!
//! A [`Proof`] is a list of open goals. Each step acts on the current goal, which is the first
//! unless [`Proof::focus`] says otherwise, and puts its premises in that goal's place. A step that
//! fails changes nothing.
//!
//! ```
//! use chp_prove::formula;
//! use chp_prove::manual::{At, Axiom, Proof, Rule};
//!
//! let mut proof = Proof::new(formula! { x > 0 -> [x := x + 1 ++ skip] x > 0 });
//! proof.rule(Rule::ImplR)?.axiom(Axiom::AcChoice, At::right(0))?.rule(Rule::AndR)?;
//! proof.axiom(Axiom::Assign, At::right(0))?.rule(Rule::Real)?;
//! proof.auto()?;
//! let theorem = proof.qed()?;
//! assert!(proof.to_string().contains("assign"));
//! # Ok::<(), chp_prove::manual::Error>(())
//! ```

mod axioms;
mod rules;

pub use crate::kernel::Law;
pub use axioms::{At, Axiom};
pub use rules::Rule;

use crate::budget::Deadline;
use crate::calculus::{Inferred, Partial, Record, Theorem};
use crate::kernel::{self, Checked, Refusal, Sequent};
use crate::report::{Explanation, Run, sequent_text, tree_text};
use crate::schedule::{self, Decision, Progress, Task, Undecided};
use crate::settings::Settings;
use chp_core::internal::Diagnostic;
use chp_core::{Claim, Formula, Term};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// Why a step cannot be taken. It names the rule, the side condition, and the variable or channel
/// that breaks it.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// An open goal: where all its assumptions hold, one of its claims has to.
#[derive(Clone, Debug, PartialEq)]
pub struct Goal(Sequent);

impl Goal {
    /// The formulas on the left.
    pub fn assumptions(&self) -> &[Formula] {
        &self.0.left
    }

    /// The formulas on the right.
    pub fn claims(&self) -> &[Formula] {
        &self.0.right
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&sequent_text(&self.0))
    }
}

/// A proof, finished or not. It prints as its open goals, or once there are none as a tree.
#[derive(Clone)]
pub struct Proof {
    partial: Arc<Partial>,
    current: usize,
    settings: Settings,
}

impl Proof {
    /// The proof whose one goal is the claim.
    pub fn new(claim: impl Into<Claim>) -> Proof {
        let claim: Claim = claim.into();
        Proof::finished(Partial::new(
            Sequent::new([], claim.goal().clone()),
            &Settings::default().solver(""),
        ))
    }

    pub(crate) fn finished(partial: Partial) -> Proof {
        Proof {
            partial: Arc::new(partial),
            current: 0,
            settings: Settings::default(),
        }
    }

    pub(crate) fn record(&self) -> &Record {
        self.partial.record()
    }

    pub(crate) fn inferred(&self) -> &[Inferred] {
        &self.partial.inferred
    }

    pub(crate) fn with_settings(self, settings: Settings) -> Proof {
        Proof { settings, ..self }
    }

    /// The open goals.
    pub fn goals(&self) -> Vec<Goal> {
        self.partial.goals().iter().cloned().map(Goal).collect()
    }

    /// Makes the goal at this place the current one. When the last goal is closed, the first
    /// becomes current.
    pub fn focus(&mut self, goal: usize) -> Result<&mut Proof, Error> {
        if goal >= self.partial.goals().len() {
            return Err(Error(format!("there is no goal {goal}")));
        }
        self.current = goal;
        Ok(self)
    }

    /// Replaces the left side of an axiom by its right side.
    pub fn axiom(&mut self, axiom: Axiom, at: At) -> Result<&mut Proof, Error> {
        self.step(&axiom.clone(), move |partial, g| {
            let (at, formula) = at.locate(partial.goal(g))?;
            partial.apply(
                g,
                kernel::Rule::Unfold(axiom.for_kernel(&formula, partial)?, at),
            )
        })
    }

    /// Replaces the right side of an axiom by its left side, which has to be given since the right
    /// does not fix it.
    pub fn axiom_backward(
        &mut self,
        axiom: Axiom,
        at: At,
        left_side: Formula,
    ) -> Result<&mut Proof, Error> {
        self.step(&axiom.clone(), move |partial, g| {
            let rule = kernel::Rule::Fold(
                axiom.for_kernel(&left_side, partial)?,
                at.locate(partial.goal(g))?.0,
                left_side,
            );
            partial.apply(g, rule)
        })
    }

    /// Applies a rule.
    pub fn rule(&mut self, rule: Rule) -> Result<&mut Proof, Error> {
        self.step(&rule.clone(), move |partial, g| rule.apply(partial, g))
    }

    /// Assumes the instance of a trace law whose first term is `term`.
    pub fn law(&mut self, law: Law, term: Term) -> Result<&mut Proof, Error> {
        self.step(&law, move |partial, g| {
            partial.apply(g, kernel::Rule::Law(law, term))
        })
    }

    /// Assumes a theorem.
    pub fn lemma(&mut self, theorem: &Theorem) -> Result<&mut Proof, Error> {
        let theorem = theorem.clone();
        self.step(&format_args!("lemma"), move |partial, g| {
            partial.lemma(g, &theorem)
        })
    }

    /// Hands the current goal to the automatic prover.
    pub fn auto(&mut self) -> Result<&mut Proof, Error> {
        let settings = self.settings.clone();
        self.attempt("auto", move |partial, g| {
            let task = Task::new(partial.goal(g).clone(), settings, Progress::default());
            let decision = schedule::decide(&task, &partial.solver);
            let open = task.progress.explanation(&task.formula);
            match decision {
                Ok(Decision::Proved(closed)) => partial
                    .close(g, *closed)
                    .map_err(|refusal| refusal.to_string()),
                Ok(Decision::Refuted(refutation)) => {
                    let open = open.map(|open| open.to_string()).unwrap_or_default();
                    let run = Run::refuting(&task.formula, *refutation);
                    Err(format!("the goal is false\n{open}{run}"))
                }
                Err(Undecided { stop, .. }) => {
                    let unfinished = || Diagnostic::new("the search did not finish").into();
                    Err(format!(
                        "\n{}",
                        open.unwrap_or_else(unfinished).stopped(stop)
                    ))
                }
            }
        })
    }

    /// The theorem, once no goal is open. If the prover has a
    /// [second solver](crate::Prover::cross_check), it must not object.
    pub fn qed(&self) -> Result<Theorem, Error> {
        let Some(theorem) = self.partial.theorem() else {
            return Err(Error(format!("the proof is not finished:\n{self}")));
        };
        match self
            .settings
            .second_opinion(&theorem, Deadline::after(Duration::MAX))
        {
            Ok(_) => Ok(theorem),
            Err(objection) => Err(Error(Explanation::objected(&objection).to_string())),
        }
    }

    fn step<T>(
        &mut self,
        name: &impl fmt::Debug,
        steps: impl FnOnce(&mut Partial, usize) -> Checked<T> + Send + 'static,
    ) -> Result<&mut Proof, Error> {
        let name: String = format!("{name:?}")
            .chars()
            .take_while(char::is_ascii_alphanumeric)
            .collect();
        self.attempt(&name, |partial, g| {
            steps(partial, g)
                .map(drop)
                .map_err(|refusal| refusal.to_string())
        })
    }

    /// Takes steps on a copy, under the limits, and keeps the copy if all of them apply.
    fn attempt(
        &mut self,
        name: &str,
        steps: impl FnOnce(&mut Partial, usize) -> Result<(), String> + Send + 'static,
    ) -> Result<&mut Proof, Error> {
        let mut partial = Partial::clone(&self.partial);
        let g = self.current;
        let outcome = if g < partial.goals().len() {
            let job = move |solver| {
                partial.solver = solver;
                steps(&mut partial, g).map(|()| partial)
            };
            let ended = self.settings.run(name, &self.settings.solver(name), job);
            ended.unwrap_or_else(|interruption| Err(interruption.to_string()))
        } else {
            Err(Refusal::Missing("goal").to_string())
        };
        let goal = || {
            self.partial
                .goals()
                .get(g)
                .map(sequent_text)
                .unwrap_or_default()
        };
        self.partial = Arc::new(
            outcome.map_err(|why| Error(format!("{name} does not apply: {why}\n{}", goal())))?,
        );
        self.current = if g < self.partial.goals().len() { g } else { 0 };
        Ok(self)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.partial.goals().is_empty() {
            return f.write_str(&tree_text(self.record()));
        }
        let mark = |index| {
            if index == self.current {
                " (current)"
            } else {
                ""
            }
        };
        self.goals()
            .iter()
            .enumerate()
            .try_for_each(|(index, goal)| write!(f, "goal {index}{}\n{goal}", mark(index)))
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
