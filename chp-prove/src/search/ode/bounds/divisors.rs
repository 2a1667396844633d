//! A divisor that only moves away from 0 is never 0, and likewise the argument of a root.

use super::{Cuts, at_start, cut};
use crate::kernel::Ring;
use crate::shapes;
use chp_core::internal::logic::*;

/// Cuts in that each divisor only grows or only shrinks, unless it is known not to be 0.
pub(in crate::search::ode) fn cut_divisors(cuts: &mut Cuts) {
    let Some(ode) = cuts.ode() else {
        return;
    };
    let mut ring = Ring::new(ode.with_time(), cuts.search.budget());
    for (_, slope) in &ode.equations {
        if ring.polynomial(slope).is_err() {
            return;
        }
    }
    for condition in shapes::conjuncts(&ring.is_defined()) {
        if let FormulaKind::Compare(_, Term::Real(divisor), _) = condition.kind()
            && cuts.evolves(&condition)
            && !cuts.follows(&condition)
            && let Some(first) = at_start(cuts, divisor)
        {
            for relation in [Relation::Ge, Relation::Le] {
                let moves_away = Formula::reals(divisor.clone(), relation, first.clone());
                let defined = moves_away.clone().implies(condition.clone());
                if cuts.follows(&defined) && cut(cuts, &moves_away) {
                    break;
                }
            }
        }
    }
}
