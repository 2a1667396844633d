//! Sequents, and places in them.

use super::{Checked, Refusal};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// `left ⊢ right`: in every state where all of `left` hold, one of `right` does.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sequent {
    pub left: Vec<Formula>,
    pub right: Vec<Formula>,
}

/// A side of a sequent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn other(self) -> Side {
        match self {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
        }
    }
}

/// A formula of a sequent, and a path through its [`subformulas`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    pub side: Side,
    pub index: usize,
    pub path: Vec<usize>,
}

impl Sequent {
    /// `left ⊢ goal`
    pub fn new(left: impl IntoIterator<Item = Formula>, goal: Formula) -> Sequent {
        Sequent {
            left: left.into_iter().collect(),
            right: vec![goal],
        }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> + Clone {
        self.left.iter().chain(&self.right)
    }

    pub fn get(&self, side: Side, index: usize) -> Checked<&Formula> {
        let formulas = match side {
            Side::Left => &self.left,
            Side::Right => &self.right,
        };
        formulas.get(index).ok_or(Refusal::Missing("formula"))
    }

    pub(super) fn side(&mut self, side: Side) -> &mut Vec<Formula> {
        match side {
            Side::Left => &mut self.left,
            Side::Right => &mut self.right,
        }
    }

    /// A copy with more formulas at the end of one side.
    pub(super) fn with(&self, side: Side, more: impl IntoIterator<Item = Formula>) -> Sequent {
        let mut sequent = self.clone();
        sequent.side(side).extend(more);
        sequent
    }

    /// A copy with any number of formulas in place of one that exists.
    pub(super) fn replacing(
        &self,
        side: Side,
        index: usize,
        by: impl IntoIterator<Item = Formula>,
    ) -> Sequent {
        let mut sequent = self.clone();
        sequent.side(side).splice(index..=index, by);
        sequent
    }

    /// The assumptions that hold throughout every run of `program`.
    pub fn kept_by(&self, program: &Program) -> Vec<Formula> {
        self.left
            .iter()
            .filter(|formula| program.effects().preserves(formula.free()))
            .cloned()
            .collect()
    }

    /// A copy with the subformula at `at` rewritten. `rewrite` is told on which side that
    /// subformula acts, if on one.
    pub(super) fn rewriting(
        &self,
        at: &Position,
        rewrite: impl FnOnce(&Formula, Option<Side>) -> Checked<Formula>,
    ) -> Checked<Sequent> {
        let formula = self.get(at.side, at.index)?;
        let rewritten = rewrite_below(formula, &at.path, Some(at.side), rewrite)?;
        Ok(self.replacing(at.side, at.index, [rewritten]))
    }
}

/// The operands of a connective or quantifier, or the postcondition of a box. No path leads into a
/// program or contract.
pub fn subformulas(formula: &Formula) -> Vec<&Formula> {
    match formula.kind() {
        FormulaKind::Bool(_) | FormulaKind::Compare(..) => vec![],
        FormulaKind::Not(f) | FormulaKind::Quantified(_, _, f) | FormulaKind::Box(_, _, f) => {
            vec![f]
        }
        FormulaKind::And(parts) | FormulaKind::Or(parts) => parts.iter().collect(),
        FormulaKind::Implies(f, g) | FormulaKind::Iff(f, g) => vec![f, g],
    }
}

fn rewrite_below(
    formula: &Formula,
    path: &[usize],
    side: Option<Side>,
    rewrite: impl FnOnce(&Formula, Option<Side>) -> Checked<Formula>,
) -> Checked<Formula> {
    let Some((&step, rest)) = path.split_first() else {
        return rewrite(formula, side);
    };
    let mut parts: Vec<Formula> = subformulas(formula).into_iter().cloned().collect();
    let side = match (formula.kind(), step) {
        (FormulaKind::Iff(..), _) => None,
        (FormulaKind::Not(_) | FormulaKind::Implies(..), 0) => side.map(Side::other),
        _ => side,
    };
    let part = parts.get_mut(step).ok_or(Refusal::Missing("subformula"))?;
    *part = deep(|| rewrite_below(part, rest, side, rewrite))?;
    Ok(match formula.kind() {
        FormulaKind::And(_) => Formula::and(parts),
        FormulaKind::Or(_) => Formula::or(parts),
        FormulaKind::Implies(..) => parts.remove(0).implies(parts.remove(0)),
        FormulaKind::Iff(..) => parts.remove(0).iff(parts.remove(0)),
        FormulaKind::Quantified(quantifier, var, _) => {
            Formula::quantified(*quantifier, *var, parts.remove(0))?
        }
        FormulaKind::Box(program, contract, _) => {
            Formula::boxed(program.clone(), contract.clone(), parts.remove(0))?
        }
        _ => !parts.remove(0),
    })
}
