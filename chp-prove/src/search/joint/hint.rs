//! The invariants that were found, as a hint that can be pasted.

use super::graph::{CutKind, Graph};
use crate::shapes;
use chp_core::internal::logic::*;

/// The conjuncts of an invariant for the program. None if no hint on it could mean these cuts.
pub fn conjuncts(
    program: &Program,
    graph: &Graph,
    clauses: &[Vec<Formula>],
) -> Option<Vec<Formula>> {
    let has_flows = graph.cuts.iter().any(|cut| cut.kind == CutKind::Flowing);
    let meant = match program.kind() {
        ProgramKind::Loop(_) => CutKind::Head,
        ProgramKind::Parallel(_) if has_flows => CutKind::Flowing,
        ProgramKind::Parallel(_) => CutKind::Between,
        _ => return None,
    };
    let at_cuts = graph.cuts.iter().zip(clauses);
    let lists = at_cuts
        .filter(|(cut, _)| cut.kind == meant)
        .map(|(_, list)| list);
    let lists: Vec<&Vec<Formula>> = lists
        .filter(|list| !list.contains(&Formula::bool(false)))
        .collect();
    let is_common = |clause: &&Formula| lists.iter().all(|list| list.contains(clause));
    let mut conjuncts: Vec<Formula> = lists
        .first()?
        .iter()
        .filter(is_common)
        .map(readable)
        .collect();
    let special = |list: &&Vec<Formula>| {
        Formula::and(
            list.iter()
                .filter(|clause| !is_common(clause))
                .map(readable),
        )
    };
    let cases = shapes::distinct(lists.iter().map(special));
    if !cases.iter().any(Formula::is_true) {
        conjuncts.push(Formula::or(cases));
    }
    Some(with_equations(&conjuncts))
}

/// Joins each two conjuncts that differ only in a `<=` and a `>=`.
fn with_equations(conjuncts: &[Formula]) -> Vec<Formula> {
    let joined = |conjunct: &Formula| {
        let partners = [Relation::Le, Relation::Ge].map(|relation| ending(conjunct, relation));
        let is_there =
            |partner: &Option<Formula>| partner.as_ref().is_some_and(|it| conjuncts.contains(it));
        let is_half = partners.iter().all(is_there) && partners.contains(&Some(conjunct.clone()));
        let equation = is_half.then(|| ending(conjunct, Relation::Eq)).flatten();
        equation.unwrap_or_else(|| conjunct.clone())
    };
    shapes::distinct(conjuncts.iter().map(joined))
}

/// A clause with another relation in its last comparison.
fn ending(clause: &Formula, relation: Relation) -> Option<Formula> {
    match clause.kind() {
        FormulaKind::Compare(_, a, b) => Formula::compare(relation, a.clone(), b.clone()).ok(),
        FormulaKind::Implies(case, rest) => Some(case.clone().implies(ending(rest, relation)?)),
        FormulaKind::Or(parts) => {
            let (last, cases) = parts.split_last()?;
            let last = ending(last, relation)?;
            Some(Formula::or(cases.iter().cloned().chain([last])))
        }
        _ => None,
    }
}

/// The disjuncts of a clause, also those of its literals.
fn disjuncts(clause: &Formula) -> Vec<Formula> {
    match clause.kind() {
        FormulaKind::Or(parts) => shapes::distinct(parts.iter().flat_map(disjuncts)),
        _ => vec![clause.clone()],
    }
}

/// Cases with `!=` read better as the premise of an implication.
fn readable(clause: &Formula) -> Formula {
    let parts = disjuncts(clause);
    if parts.len() == 1 {
        return clause.clone();
    }
    let is_exception =
        |part: &Formula| matches!(part.kind(), FormulaKind::Compare(Relation::Ne, ..));
    let (exceptions, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_exception);
    let equations = exceptions
        .iter()
        .map(|part| shapes::negation_normal(&!part.clone()));
    let case = Formula::and(equations);
    if exceptions.is_empty() {
        Formula::or(rest)
    } else if rest.is_empty() {
        !case
    } else {
        case.implies(Formula::or(rest))
    }
}
