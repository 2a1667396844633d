//! A kernel derivation together with its record.

use super::names;
use super::record::{Below, Inferred, Record, Step};
use super::{ArithmeticStep, Theorem};
use crate::budget::{self, limits};
use crate::kernel::{Axiom, Checked, Derivation, Position, Refusal, Rule, Sequent, Side};
use crate::solver::Solver;
use std::sync::Arc;

/// A proof that may have open goals. They are numbered from 0, and a rule's premises take the place
/// of its goal.
#[derive(Clone)]
pub struct Partial {
    derivation: Derivation,
    record: Record,
    /// The step of each open goal.
    open: Vec<usize>,
    arithmetic: Vec<Arc<ArithmeticStep>>,
    pub inferred: Vec<Inferred>,
    /// The names of the earlier claims that it rests on.
    pub reused: Vec<String>,
    pub solver: Solver,
}

impl Partial {
    pub fn new(goal: Sequent, solver: &Solver) -> Partial {
        let record = Record {
            steps: vec![Step::open(&goal)],
        };
        Partial {
            derivation: Derivation::new(goal),
            record,
            open: vec![0],
            arithmetic: Vec::new(),
            inferred: Vec::new(),
            reused: Vec::new(),
            solver: solver.clone(),
        }
    }

    pub fn goals(&self) -> &[Sequent] {
        self.derivation.goals()
    }

    pub fn goal(&self, goal: usize) -> &Sequent {
        &self.goals()[goal]
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    pub fn theorem(&self) -> Option<Theorem> {
        Some(Theorem::new(self.derivation.theorem()?, &self.arithmetic))
    }

    /// Applies a rule, and returns the number of its premises.
    pub fn apply(&mut self, goal: usize, rule: Rule) -> Checked<usize> {
        budget::charge(limits::RULE, 1);
        let sequent = self.goals().get(goal).ok_or(Refusal::Missing("goal"))?;
        budget::charge(limits::GOAL_FORMULA, sequent.formulas().count());
        let name = names::of(&rule, sequent);
        let arithmetic = ArithmeticStep::of(&rule, sequent);
        let count = self.derivation.apply(goal, &rule, &self.solver)?;
        self.arithmetic.extend(arithmetic);
        let premises = self.record.steps.len()..self.record.steps.len() + count;
        for premise in &self.derivation.goals()[goal..goal + count] {
            self.record.steps.push(Step::open(premise));
        }
        let step = &mut self.record.steps[self.open[goal]];
        step.rule = name.into();
        step.below = Below::Premises(premises.clone());
        self.open.splice(goal..=goal, premises);
        Ok(count)
    }

    /// Assumes a theorem, whose arithmetic steps become this proof's.
    pub fn lemma(&mut self, goal: usize, lemma: &Theorem) -> Checked<()> {
        self.apply(goal, Rule::Lemma(lemma.checked.clone()))?;
        self.arithmetic.extend_from_slice(lemma.arithmetic());
        Ok(())
    }

    /// Closes a goal with a finished proof of it.
    pub fn close(&mut self, goal: usize, proof: Partial) -> Checked<()> {
        if !proof.goals().is_empty() {
            return Err(Refusal::Shape("a finished proof"));
        }
        self.derivation.graft(goal, proof.derivation)?;
        self.record.steps[self.open.remove(goal)].below = Below::Grafted(Arc::new(proof.record));
        self.arithmetic.extend(proof.arithmetic);
        self.inferred.extend(proof.inferred);
        self.reused.extend(proof.reused);
        Ok(())
    }

    /// Applies a derived rule. The record shows its name before the steps of its derivation.
    pub fn derive<T>(
        &mut self,
        goal: usize,
        name: &str,
        steps: impl FnOnce(&mut Partial) -> Checked<T>,
    ) -> Checked<T> {
        let step = *self.open.get(goal).ok_or(Refusal::Missing("goal"))?;
        let result = steps(self)?;
        let rule = &mut self.record.steps[step].rule;
        *rule = format!("{name}: {rule}").into();
        Ok(result)
    }

    /// Unfolds an axiom at a whole formula.
    pub fn unfold_at(
        &mut self,
        goal: usize,
        side: Side,
        index: usize,
        axiom: Axiom,
    ) -> Checked<usize> {
        let at = Position {
            side,
            index,
            path: vec![],
        };
        self.apply(goal, Rule::Unfold(axiom, at))
    }

    /// Unfolds an axiom at the first formula on the right.
    pub fn unfold(&mut self, goal: usize, axiom: Axiom) -> Checked<usize> {
        self.unfold_at(goal, Side::Right, 0, axiom)
    }

    /// The rule of the connective of the first formula on the right.
    pub fn right(&mut self, goal: usize) -> Checked<usize> {
        self.apply(goal, Rule::Connective(Side::Right, 0))
    }

    /// The place of the last formula on the left.
    pub fn last(&self, goal: usize) -> usize {
        self.goal(goal).left.len().saturating_sub(1)
    }

    /// The rule of the connective of the last formula on the left.
    pub fn left(&mut self, goal: usize) -> Checked<usize> {
        self.apply(goal, Rule::Connective(Side::Left, self.last(goal)))
    }

    pub fn identity(&mut self, goal: usize) -> Checked<usize> {
        self.apply(goal, Rule::Identity)
    }

    /// Keeps the formulas on one side that pass a test of their place.
    pub fn retain(&mut self, goal: usize, side: Side, keep: impl Fn(usize) -> bool) -> Checked<()> {
        let Sequent { left, right } = self.goal(goal);
        let kept = |own: Side, count: usize| {
            (0..count)
                .filter(|index| own != side || keep(*index))
                .collect::<Vec<_>>()
        };
        let kept_left = kept(Side::Left, left.len());
        let kept_right = kept(Side::Right, right.len());
        if kept_left.len() + kept_right.len() < left.len() + right.len() {
            self.apply(goal, Rule::Keep(kept_left, kept_right))?;
        }
        Ok(())
    }
}
