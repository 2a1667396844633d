//! The trusted core. A [`Theorem`] can be made only here, and only by the rules in this folder.
//!
//! It trusts the static semantics and substitution of `chp-core`, and [`crate::solver`]. Beyond
//! those it imports only [`crate::budget`], which can make a rule refuse and nothing else.

mod axioms;
mod dynamic;
mod first_order;
mod invariance;
mod laws;
mod polynomial;
mod positivity;
mod product;
mod refusal;
mod ring;
mod rule;
mod sequent;
mod solution;
#[cfg(test)]
mod tests;

pub use axioms::Axiom;
pub use invariance::Rank;
pub use laws::Law;
pub use polynomial::{Monomial, Polynomial};
pub use positivity::Multiple;
#[cfg(test)]
pub use product::Step;
pub use product::{At, Place, Point, Runs};
pub use refusal::{Checked, Refusal};
pub use ring::Ring;
pub use rule::{Method, Rule};
pub use sequent::{Position, Sequent, Side, subformulas};
pub use solution::Flow;

use crate::solver::Solver;
use chp_core::Formula;

/// A formula that holds in every state.
#[derive(Clone, Debug)]
pub struct Theorem(Formula);

impl Theorem {
    /// What it states.
    pub fn formula(&self) -> &Formula {
        &self.0
    }
}

/// A proof with gaps: if all of its goals are valid, so is its conclusion.
#[derive(Clone)]
pub struct Derivation {
    conclusion: Sequent,
    goals: Vec<Sequent>,
}

impl Derivation {
    /// The derivation of a sequent from itself.
    pub fn new(conclusion: Sequent) -> Derivation {
        Derivation {
            goals: vec![conclusion.clone()],
            conclusion,
        }
    }

    /// The open goals.
    pub fn goals(&self) -> &[Sequent] {
        &self.goals
    }

    /// Replaces a goal by the premises of a rule, and returns how many there are.
    pub fn apply(&mut self, goal: usize, rule: &Rule, solver: &Solver) -> Checked<usize> {
        let sequent = self.goals.get(goal).ok_or(Refusal::Missing("goal"))?;
        let premises = rule.premises(sequent, solver)?;
        let count = premises.len();
        self.goals.splice(goal..=goal, premises);
        Ok(count)
    }

    /// Replaces a goal by the goals of a derivation that concludes it.
    pub fn graft(&mut self, goal: usize, other: Derivation) -> Checked<()> {
        refusal::require(self.goals.get(goal) == Some(&other.conclusion), || {
            Refusal::Shape("a derivation of this goal")
        })?;
        self.goals.splice(goal..=goal, other.goals);
        Ok(())
    }

    /// The theorem, if no goal is open and the conclusion is one formula.
    pub fn theorem(&self) -> Option<Theorem> {
        let Sequent { left, right } = &self.conclusion;
        match (&self.goals[..], &left[..], &right[..]) {
            ([], [], [formula]) => Some(Theorem(formula.clone())),
            _ => None,
        }
    }
}
