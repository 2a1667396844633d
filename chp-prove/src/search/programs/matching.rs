//! Finding the instance of a theorem that speaks of a given formula or program.

use crate::budget::{charge, limits};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;
use std::mem::discriminant;

/// What turns one tree into another.
pub(super) enum Fit {
    Renamed(Renaming),
    /// Terms for variables that the tree only reads.
    Substituted(BTreeMap<Var, Term>),
}

/// The renaming that pairs the names of two trees in the order in which they occur.
pub(super) fn pairing(from: Part<'_>, to: Part<'_>) -> Option<Renaming> {
    Renaming::new(
        from.variables().zip(to.variables()),
        from.channels().zip(to.channels()),
    )
    .ok()
}

/// How `pattern` becomes `target`, if it does.
pub(super) fn fit(pattern: &Formula, target: &Formula) -> Option<Fit> {
    let values = values(pattern, target)?;
    if let Some(mut renaming) = pairing(Part::Formula(pattern), Part::Formula(target))
        && renaming.formula(pattern).is_ok_and(|it| it == *target)
    {
        return Some(Fit::Renamed(renaming));
    }
    let substituted = Substitution::new(values.clone())
        .ok()?
        .apply(pattern)
        .ok()?;
    (substituted == *target).then_some(Fit::Substituted(values))
}

/// The other terms that stand where the pattern has variables, unless the trees differ in outline.
fn values(pattern: &Formula, target: &Formula) -> Option<BTreeMap<Var, Term>> {
    let mut values = BTreeMap::new();
    let mut pending = vec![(Part::Formula(pattern), Part::Formula(target))];
    while let Some((general, special)) = pending.pop() {
        charge(limits::REWRITTEN_NODE, 1);
        if let (Some(var), Part::Real(term)) = (general.as_var(), special) {
            if special.as_var() != Some(var) {
                values.insert(var, term.clone().into());
            }
        } else if is_alike(general, special) {
            pending.extend(general.children().into_iter().zip(special.children()));
        } else {
            return None;
        }
    }
    Some(values)
}

fn is_alike(general: Part<'_>, special: Part<'_>) -> bool {
    let is_same_kind = match (general, special) {
        (Part::Real(a), Part::Real(b)) => discriminant(a.kind()) == discriminant(b.kind()),
        (Part::Formula(a), Part::Formula(b)) => discriminant(a.kind()) == discriminant(b.kind()),
        (Part::Program(a), Part::Program(b)) => discriminant(a.kind()) == discriminant(b.kind()),
        _ => discriminant(&general) == discriminant(&special),
    };
    is_same_kind && general.shape().size <= special.shape().size
}
