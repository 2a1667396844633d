//! Making inferred hints shorter, for people to read.

use crate::budget::limits;
use crate::calculus::Inferred;
use crate::shapes::degree;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;

/// Leaves out of inferred hints what the rest implies. The cuts of an ODE need each other.
pub fn tidy(Inferred { program, hints }: &mut Inferred, solver: &Solver) {
    for list in [&mut hints.assumes, &mut hints.commits, &mut hints.ensures] {
        drop_implied(list, solver);
    }
    if !matches!(program.kind(), ProgramKind::Ode(_)) {
        drop_implied(&mut hints.invariants, solver);
    }
}

fn is_simple(formula: &Formula) -> bool {
    degree(Part::Formula(formula)) <= limits::TIDYING_DEGREE && !formula.shape().has_quantifier
}

fn drop_implied(conjuncts: &mut Vec<Formula>, solver: &Solver) {
    let effort = Effort::ground(limits::TIDYING_QUERY);
    for index in (0..conjuncts.len()).rev() {
        let conjunct = conjuncts.remove(index);
        let others: Vec<Formula> = conjuncts
            .iter()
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
