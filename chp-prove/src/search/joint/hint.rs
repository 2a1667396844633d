//! The invariants that were found, as a hint that can be pasted.

use super::graph::{CutKind, Graph};
use crate::search::with_equations;
use crate::shapes;
use chp_core::internal::logic::*;

/// The conjuncts of an invariant for the program. None if no hint on it could mean these cuts.
pub fn conjuncts(
    program: &Program,
    graph: &Graph,
    clauses: &[Vec<Formula>],
) -> Option<Vec<Formula>> {
    let kinds = graph.cuts.iter().map(|cut| cut.kind);
    at_cuts(
        program,
        &kinds.zip(clauses.iter().cloned()).collect::<Vec<_>>(),
    )
}

/// The same, from the kind of each cut and its clauses.
pub fn at_cuts(program: &Program, cuts: &[(CutKind, Vec<Formula>)]) -> Option<Vec<Formula>> {
    let has_flows = cuts.iter().any(|(kind, _)| *kind == CutKind::Flowing);
    let meant = match program.kind() {
        ProgramKind::Loop(_) => CutKind::Head,
        ProgramKind::Parallel(_) if has_flows => CutKind::Flowing,
        ProgramKind::Parallel(_) => CutKind::Between,
        _ => return None,
    };
    let lists = cuts
        .iter()
        .filter(|(kind, _)| *kind == meant)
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
