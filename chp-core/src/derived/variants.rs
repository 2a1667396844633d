//! Enums and `bool`, as reals.
//!
//! The number k stands for the variant at position k, and every other number for the last variant.
//! So each real stands for one, and neither the start, `:= *` nor a receive needs a condition.

use super::compared;
use crate::tree::*;
use num_traits::ToPrimitive;

impl Type {
    /// The variant that a number stands for, if this type has variants.
    pub fn variant_of(self, value: &Rational) -> Option<usize> {
        let last = self.variants()? - 1;
        let position = value.is_integer().then(|| value.to_usize()).flatten();
        Some(position.map_or(last, |position| position.min(last)))
    }

    /// A number as a report shows it in a place of this type. `plain` writes one that is no variant.
    pub fn value_text(self, value: &Rational, plain: impl FnOnce(&Rational) -> String) -> String {
        match self.variant_of(value) {
            Some(variant) => self.variant_name(variant),
            None => plain(value),
        }
    }
}

impl RealTerm {
    /// `true` or `false`, as a value.
    pub(crate) fn truth(value: bool) -> RealTerm {
        RealTerm::variant(Type::Bool, value.into())
    }

    /// The formula that this term of an enum or `bool` is a variant.
    pub fn is(&self, variant: usize) -> Formula {
        self.related(Relation::Eq, variant)
    }

    /// The formula that this `bool` is true.
    pub(crate) fn holds(&self) -> Formula {
        self.is(true.into())
    }

    /// `self == variant` or `self != variant`
    fn related(&self, relation: Relation, variant: usize) -> Formula {
        let ty = self.ty();
        let link = |relation, k| Formula::reals(self.clone(), relation, RealTerm::variant(ty, k));
        if Some(variant + 1) != ty.variants() {
            link(relation, variant)
        } else if relation == Relation::Eq {
            Formula::and((0..variant).map(|other| link(Relation::Ne, other)))
        } else {
            Formula::or((0..variant).map(|other| link(Relation::Eq, other)))
        }
    }
}

/// `left == right` or `left != right`, of two terms of one enum.
pub fn comparison(left: &RealTerm, relation: Relation, right: &RealTerm) -> Formula {
    let ty = left.ty();
    let variant = |term: &RealTerm| ty.variant_of(term.as_number()?);
    match (variant(left), variant(right)) {
        (Some(_), Some(_)) => Formula::reals(left.clone(), relation, right.clone()),
        (None, Some(variant)) => left.related(relation, variant),
        (Some(variant), None) => right.related(relation, variant),
        (None, None) => {
            let last = ty.variants().unwrap_or(1) - 1;
            let same = Formula::and((0..last).map(|k| left.is(k).iff(right.is(k))));
            if relation == Relation::Eq {
                same
            } else {
                !same
            }
        }
    }
}

/// The arguments for which [`comparison`] gives this formula, if there are any.
pub fn as_comparison(formula: &Formula) -> Option<(RealTerm, Relation, RealTerm)> {
    let (first, relation) = match formula.kind() {
        FormulaKind::And(parts) => (&parts[0], Relation::Eq),
        FormulaKind::Or(parts) => (&parts[0], Relation::Ne),
        FormulaKind::Not(inner) => match inner.kind() {
            FormulaKind::And(parts) => (&parts[0], Relation::Ne),
            FormulaKind::Iff(..) => (inner, Relation::Ne),
            _ => return None,
        },
        _ => (formula, Relation::Eq),
    };
    let subject = |link| {
        let (term, ..) = compared(link)?;
        matches!(term.ty(), Type::Enum(_)).then(|| term.clone())
    };
    let (left, right) = match first.kind() {
        FormulaKind::Iff(left, right) => (subject(left)?, subject(right)?),
        _ => {
            let left = subject(first)?;
            let last = RealTerm::variant(left.ty(), left.ty().variants()? - 1);
            (left, last)
        }
    };
    (comparison(&left, relation, &right) == *formula).then_some((left, relation, right))
}

/// The `bool` of which this formula says that it is true.
pub fn as_truth(formula: &Formula) -> Option<&RealTerm> {
    let (term, ..) = compared(formula)?;
    (term.ty() == Type::Bool && term.holds() == *formula).then_some(term)
}

/// The `bool` of which this formula says that it is false. Only the prover writes it so.
pub fn as_falsehood(formula: &Formula) -> Option<&RealTerm> {
    let (term, ..) = compared(formula)?;
    (term.ty() == Type::Bool && term.is(false.into()) == *formula).then_some(term)
}
