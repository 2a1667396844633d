//! Boxes within boxes as one box, since a random run is of one program.

use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// An equivalent formula whose boxes stand in its conclusions, as far as that can be.
pub(super) fn flattened(formula: &Formula) -> Formula {
    deep(|| match formula.kind() {
        _ if !formula.shape().has_box => None,
        FormulaKind::And(parts) => Some(Formula::and(parts.iter().map(flattened))),
        FormulaKind::Implies(premise, rest) => Some(premise.clone().implies(flattened(rest))),
        FormulaKind::Or(parts) => {
            let mut others = parts.clone();
            let last = others.remove(parts.iter().rposition(|it| it.shape().has_box)?);
            Some((!Formula::or(others)).implies(flattened(&last)))
        }
        FormulaKind::Not(inner) => match inner.kind() {
            FormulaKind::Not(twice_negated) => Some(flattened(twice_negated)),
            _ => None,
        },
        FormulaKind::Quantified(Quantifier::Forall, var, body) => {
            Formula::forall(*var, flattened(body)).ok()
        }
        FormulaKind::Box(program, None, post) if post.shape().has_box => {
            after(program, &flattened(post))
        }
        _ => None,
    })
    .unwrap_or_else(|| formula.clone())
}

/// `[program] post`, by `[p][q] f <-> [p; q] f` and `[p] (g -> f) <-> [p; ?g] f`.
fn after(program: &Program, post: &Formula) -> Option<Formula> {
    let then = |next: Program| Program::sequence([program.clone(), next]);
    let joined = deep(|| match post.kind() {
        _ if !post.shape().has_box => None,
        FormulaKind::And(parts) => {
            let each = parts.iter().map(|part| after(program, part));
            Some(Formula::and(each.collect::<Option<Vec<_>>>()?))
        }
        FormulaKind::Implies(premise, rest) => {
            let test = Program::new(ProgramKind::Test(premise.clone())).ok()?;
            after(&then(test), rest)
        }
        FormulaKind::Box(next, None, rest) => {
            Formula::boxed(then(next.clone()), None, rest.clone()).ok()
        }
        _ => None,
    });
    joined.or_else(|| Formula::boxed(program.clone(), None, post.clone()).ok())
}
