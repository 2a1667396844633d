//! The sequent calculus of first-order logic.

use super::refusal::{require, require_fresh};
use super::{Checked, Refusal, Sequent, Side};
use chp_core::internal::logic::*;

pub(super) fn identity(goal: &Sequent) -> Checked<Vec<Sequent>> {
    let absurd = goal
        .left
        .iter()
        .any(|formula| matches!(formula.kind(), FormulaKind::Bool(false)));
    let closes = absurd
        || goal
            .right
            .iter()
            .any(|formula| formula.is_true() || goal.left.contains(formula));
    require(closes, || {
        Refusal::Shape("a formula on both sides, `true` on the right or `false` on the left")
    })?;
    Ok(vec![])
}

pub(super) fn connective(goal: &Sequent, side: Side, index: usize) -> Checked<Vec<Sequent>> {
    use {FormulaKind::*, Side::*};
    let put =
        |formulas: &[&Formula]| goal.replacing(side, index, formulas.iter().copied().cloned());
    // What goes to the right becomes its first formula, where the rules about boxes look.
    let moved = |mut sequent: Sequent, formula: &Formula| {
        let at = if side == Left { 0 } else { sequent.left.len() };
        sequent.side(side.other()).insert(at, formula.clone());
        sequent
    };
    Ok(match (goal.get(side, index)?.kind(), side) {
        (Not(f), _) => vec![moved(put(&[]), f)],
        (And(parts), Left) | (Or(parts), Right) => vec![goal.replacing(side, index, parts.clone())],
        (And(parts), Right) | (Or(parts), Left) => parts.iter().map(|part| put(&[part])).collect(),
        (Implies(f, g), Right) => vec![moved(put(&[g]), f)],
        (Implies(f, g), Left) => vec![moved(put(&[]), f), put(&[g])],
        (Iff(f, g), Right) => vec![moved(put(&[g]), f), moved(put(&[f]), g)],
        (Iff(f, g), Left) => vec![put(&[f, g]), moved(moved(put(&[]), g), f)],
        _ => return Err(Refusal::Shape("a formula with a connective")),
    })
}

/// New names for the values that some variables have now, so that the variables can take others.
pub(super) struct Retirement {
    swap: Renaming,
    /// `now` cannot be renamed, so its old value is substituted.
    time: Substitution,
    mask: u64,
}

impl Retirement {
    /// Checks that each second variable is fresh for `goal` and for all the pairs.
    pub fn new(goal: &Sequent, pairs: &[(Var, Var)]) -> Checked<Retirement> {
        let mut seen = std::collections::BTreeSet::new();
        for (var, fresh) in pairs {
            require_fresh(*fresh, var.sort(), goal.formulas())?;
            require(seen.insert(*var) && seen.insert(*fresh), || {
                Refusal::NotFresh(*fresh)
            })?;
        }
        let (time, state): (Vec<_>, Vec<_>) =
            pairs.iter().copied().partition(|(var, _)| var.is_now());
        let time = Substitution::new(time.into_iter().map(|(now, fresh)| (now, fresh.into())))?;
        Ok(Retirement {
            swap: Renaming::new(state, [])?,
            time,
            mask: pairs.iter().fold(0, |mask, (var, _)| mask | var.bit()),
        })
    }

    pub fn term(&mut self, term: &RealTerm) -> Checked<RealTerm> {
        Ok(self.time.real(&self.swap.real(term)?)?)
    }

    pub fn formula(&mut self, formula: &Formula) -> Checked<Formula> {
        if formula.shape().mask & self.mask == 0
            || formula
                .free()
                .vars()
                .all(|var| !var.is_now() && self.swap.var(var) == var)
        {
            return Ok(formula.clone());
        }
        Ok(self.time.formula(&self.swap.formula(formula)?)?)
    }

    /// `goal` about the old values, with `principal` in place of one formula. What cannot speak of
    /// an old time is dropped.
    pub fn around(
        &mut self,
        goal: &Sequent,
        side: Side,
        index: usize,
        principal: &Formula,
    ) -> Sequent {
        let mut retired = |own: Side, formulas: &[Formula]| {
            let retire = |(at, formula)| {
                if (own, at) == (side, index) {
                    Some(principal.clone())
                } else {
                    self.formula(formula).ok()
                }
            };
            formulas.iter().enumerate().filter_map(retire).collect()
        };
        Sequent {
            left: retired(Side::Left, &goal.left),
            right: retired(Side::Right, &goal.right),
        }
    }
}

/// The variable and body of a quantifier that is `on_right` on the right, or its dual on the left.
fn quantified(
    goal: &Sequent,
    side: Side,
    index: usize,
    on_right: Quantifier,
) -> Option<(Var, &Formula)> {
    let FormulaKind::Quantified(quantifier, var, body) = goal.get(side, index).ok()?.kind() else {
        return None;
    };
    ((*quantifier == on_right) == (side == Side::Right)).then_some((*var, body))
}

pub(super) fn open(goal: &Sequent, side: Side, index: usize, fresh: Var) -> Checked<Sequent> {
    let found = quantified(goal, side, index, Quantifier::Forall);
    let (var, body) = found.ok_or(Refusal::Shape(
        "`forall` on the right or `exists` on the left",
    ))?;
    Ok(Retirement::new(goal, &[(var, fresh)])?.around(goal, side, index, body))
}

pub(super) fn instantiate(
    goal: &Sequent,
    side: Side,
    index: usize,
    term: &Term,
) -> Checked<Vec<Sequent>> {
    let found = quantified(goal, side, index, Quantifier::Exists);
    let (var, body) = found.ok_or(Refusal::Shape(
        "`forall` on the left or `exists` on the right",
    ))?;
    let instance = Substitution::new([(var, term.clone())])?.apply(body)?;
    let mut premises = vec![goal.with(side, [instance])];
    if var.sort() == Sort::Nat {
        let natural = Formula::compare(Relation::Ge, term.clone(), IntTerm::number(0))?;
        premises.push(Sequent::new(goal.left.clone(), natural));
    }
    Ok(premises)
}

pub(super) fn replace(
    equation: &Formula,
    target: &Formula,
    hole: Var,
    template: &Formula,
) -> Checked<Formula> {
    let FormulaKind::Compare(Relation::Eq, left, right) = equation.kind() else {
        return Err(Refusal::Shape("an equation"));
    };
    let filled = |term: &Term| Substitution::new([(hole, term.clone())])?.apply(template);
    let before = filled(left)?;
    let after = filled(right)?;
    require(*target == before || *target == after, || {
        Refusal::Shape("a formula that holds one side of the equation")
    })?;
    Ok(if *target == before { after } else { before })
}
