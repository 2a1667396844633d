//! The way back from a settled comparison to what was written. Each guess is checked by settling it.

use super::settle::{MOST_SPLITS, Replacement, settled};
use super::{shorter, small};
use crate::tree::*;

/// The arguments for which [`is_earlier`] may have given this formula.
fn as_earlier(formula: &Formula) -> Option<(&TraceTerm, TraceTerm)> {
    let (prefix, length) = two_parts(formula)?;
    let FormulaKind::Compare(Relation::Prefix, Term::Trace(earlier), _) = prefix.kind() else {
        return None;
    };
    let (whole, back) = as_long_enough(first_case(length)?.0)?;
    Some((earlier, shorter(whole, back)))
}

/// The comparison that [`settled`] has made this formula of.
pub fn as_settled(formula: &Formula) -> Option<Formula> {
    let atom = unsettled(formula, 0).filter(|atom| atom != formula)?;
    let gives_it = |quantifier| settled(&atom, quantifier).is_ok_and(|it| it == *formula);
    [Quantifier::Forall, Quantifier::Exists]
        .into_iter()
        .any(gives_it)
        .then_some(atom)
}

/// A guess at what was settled, from the first case of each split.
fn unsettled(formula: &Formula, splits: usize) -> Option<Formula> {
    if let Some((earlier, prev)) = as_earlier(formula) {
        return Formula::compare(Relation::Eq, prev, earlier.clone()).ok();
    }
    let Some((mut back, inner)) = last_split(formula).filter(|_| splits <= MOST_SPLITS) else {
        return Some(formula.clone());
    };
    back.formula(&unsettled(inner, splits + 1)?).ok()
}

/// What takes the outermost split of a formula back, and the formula that is left.
fn last_split(formula: &Formula) -> Option<(Replacement, &Formula)> {
    if let FormulaKind::Quantified(_, _, body) = formula.kind() {
        let (is_earlier, said) = two_parts(body)?;
        let (earlier, prev) = as_earlier(is_earlier)?;
        return Some((Replacement::Trace(earlier.clone(), prev), said));
    }
    let (condition, then) = first_case(formula)?;
    if let Some((whole, back)) = as_long_enough(condition) {
        let length = whole.clone().len() - IntTerm::number(back);
        return Some((
            Replacement::Length(length, shorter(whole, back).len()),
            then,
        ));
    }
    let FormulaKind::Compare(Relation::Lt, Term::Int(index), Term::Int(limit)) = condition.kind()
    else {
        return None;
    };
    let back = match limit.kind() {
        IntKind::Sub(_, back) => small(back)?,
        _ => 0,
    };
    let mut reads = Part::Formula(then)
        .descendants()
        .filter_map(Part::as_access);
    let read = reads.find(|it| it.index.as_ref() == Some(index))?;
    let earlier = Access {
        trace: shorter(&read.trace, back),
        index: read.index.clone(),
    };
    Some((Replacement::Access(read.clone(), earlier), then))
}

fn two_parts(formula: &Formula) -> Option<(&Formula, &Formula)> {
    match formula.kind() {
        FormulaKind::Implies(first, second) => Some((first, second)),
        FormulaKind::And(parts) if parts.len() == 2 => Some((&parts[0], &parts[1])),
        _ => None,
    }
}

/// The condition and first case of what [`cases`] builds.
fn first_case(formula: &Formula) -> Option<(&Formula, &Formula)> {
    match formula.kind() {
        FormulaKind::Or(cases) => two_parts(&cases[0]),
        _ => None,
    }
}

/// The t and k of `len(t) >= k`.
fn as_long_enough(formula: &Formula) -> Option<(&TraceTerm, usize)> {
    let FormulaKind::Compare(Relation::Ge, Term::Int(length), Term::Int(least)) = formula.kind()
    else {
        return None;
    };
    match length.kind() {
        IntKind::Len(trace) => Some((trace, small(least)?)),
        _ => None,
    }
}
