//! Making inferred hints shorter, for people to read.

use crate::budget::limits;
use crate::calculus::Inferred;
use crate::shapes::{self, degree};
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;

/// Leaves out of inferred hints what the rest implies. The cuts of an ODE need each other.
pub fn tidy(Inferred { program, hints }: &mut Inferred, solver: &Solver) {
    for list in [&mut hints.assumes, &mut hints.commits, &mut hints.ensures] {
        drop_implied(list, &[], solver);
    }
    if !matches!(program.kind(), ProgramKind::Ode(_)) {
        drop_implied(&mut hints.invariants, &[], solver);
    }
}

fn is_simple(formula: &Formula) -> bool {
    degree(Part::Formula(formula)) <= limits::TIDYING_DEGREE && !formula.shape().has_quantifier
}

/// Drops each conjunct that the others and the `context` imply, from the last to the first.
pub fn drop_implied(conjuncts: &mut Vec<Formula>, context: &[Formula], solver: &Solver) {
    let effort = Effort::ground(limits::TIDYING_QUERY);
    for index in (0..conjuncts.len()).rev() {
        let conjunct = conjuncts.remove(index);
        let others: Vec<Formula> = context
            .iter()
            .chain(conjuncts.iter())
            .filter(|other| is_simple(other))
            .cloned()
            .collect();
        let is_implied = !others.is_empty()
            && is_simple(&conjunct)
            && matches!(
                solver.decide(&others, std::slice::from_ref(&conjunct), effort),
                Answer::Valid
            );
        if !is_implied {
            conjuncts.insert(index, conjunct);
        }
    }
}

/// Joins each two conjuncts that differ only in a `<=` and a `>=`.
pub fn with_equations(conjuncts: &[Formula]) -> Vec<Formula> {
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
