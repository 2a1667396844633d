//! What the signs of the atoms alone say of a polynomial.

use super::constraint::{Constraint, Fact, Factor, Product, Reason, inequality};
use crate::kernel::{Monomial, Polynomial};
use crate::search::arithmetic::algebra::{
    atom_power, constant_of, leading, opposite, scaled, without_factor,
};
use chp_core::internal::logic::*;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// For some atoms, an inequality whose polynomial is a multiple of the atom.
pub(super) struct Signs(BTreeMap<usize, Fact>);

/// The sign that all terms of a polynomial share.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sign {
    pub is_negative: bool,
    /// Whether it cannot be 0.
    pub is_strict: bool,
}

/// The atom of a constraint that bounds it by a number.
pub(super) fn bounded_atom(fact: &Constraint) -> Option<usize> {
    let mut terms = fact
        .p
        .terms()
        .rev()
        .take_while(|(monomial, _)| monomial.degree() > 0);
    let (monomial, _) = terms.next()?;
    let is_bound = fact.is_inequality() && monomial.degree() == 1 && terms.next().is_none();
    Some(monomial.powers().next().filter(|_| is_bound)?.0)
}

fn coefficient(sign: &Constraint) -> Rational {
    leading(&sign.p).map_or_else(Rational::zero, |(_, value)| value.clone())
}

impl Signs {
    pub fn among(facts: &[Fact]) -> Signs {
        let mut signs: BTreeMap<usize, Fact> = BTreeMap::new();
        for fact in facts {
            let Some(atom) = bounded_atom(fact) else {
                continue;
            };
            let offset = constant_of(&fact.p);
            if offset.is_positive() || signs.get(&atom).is_some_and(|known| known.is_strict()) {
                continue;
            }
            let sign = if offset.is_zero() {
                fact.clone()
            } else {
                let p = fact
                    .p
                    .clone()
                    .plus(-1, &Polynomial::constant(offset.clone()));
                let sum = vec![Product::of([fact.clone()]), Product::weighted(-offset, [])];
                Constraint::fact(p, Relation::Gt, Reason::Sum(vec![], sum))
            };
            signs.insert(atom, sign);
        }
        Signs(signs)
    }

    fn of_term(&self, monomial: &Monomial, value: &Rational) -> Option<Sign> {
        let mut sign = Sign {
            is_negative: value.is_negative(),
            is_strict: true,
        };
        for (atom, exponent) in monomial.powers() {
            let known = self.0.get(&atom);
            sign.is_strict &= known.is_some_and(|known| known.is_strict());
            if exponent % 2 == 1 {
                sign.is_negative ^= leading(&known?.p)?.1.is_negative();
            }
        }
        Some(sign)
    }

    /// The sign of a polynomial other than 0.
    pub fn of(&self, p: &Polynomial) -> Option<Sign> {
        let mut signs = p
            .terms()
            .map(|(monomial, value)| self.of_term(monomial, value));
        let first = signs.next()??;
        signs.try_fold(first, |sum, sign| {
            let sign = sign.filter(|sign| sign.is_negative == sum.is_negative)?;
            Some(Sign {
                is_strict: sum.is_strict || sign.is_strict,
                ..sum
            })
        })
    }

    /// Whether the terms show `p > 0` or `p ≥ 0`.
    pub fn show(&self, p: &Polynomial, relation: Relation) -> bool {
        let is_weak = relation == Relation::Ge;
        match self.of(p) {
            Some(sign) => !sign.is_negative && (sign.is_strict || is_weak),
            None => p.is_zero() && is_weak,
        }
    }

    /// `p > 0` or `p ≥ 0`, if the terms show it.
    pub fn fact(&self, p: &Polynomial, relation: Relation) -> Option<Fact> {
        self.show(p, relation).then(|| {
            let products = p
                .terms()
                .map(|(monomial, value)| self.product(monomial, value));
            Constraint::fact(p.clone(), relation, Reason::Sum(vec![], products.collect()))
        })
    }

    /// That p or its opposite is positive, if the terms show it.
    pub fn magnitude(&self, p: &Polynomial) -> Option<Fact> {
        self.fact(p, Relation::Gt)
            .or_else(|| self.fact(&opposite(p), Relation::Gt))
    }

    /// A term that is not negative, as a product of the atoms' signs and a square.
    fn product(&self, monomial: &Monomial, value: &Rational) -> Product {
        let mut weight = value.clone();
        let mut root = Monomial::default();
        let mut facts = Vec::new();
        for (atom, mut exponent) in monomial.powers() {
            let known = self.0.get(&atom);
            while let Some(known) =
                known.filter(|it| exponent % 2 == 1 || (it.is_strict() && exponent > 0))
            {
                weight /= coefficient(known);
                facts.push(known.clone());
                exponent -= 1;
            }
            root = root.times(&atom_power(atom, exponent / 2));
        }
        Product {
            factor: Factor::Square(weight, root),
            facts,
        }
    }

    /// Whether the signs imply a constraint.
    pub fn imply(&self, fact: &Constraint) -> bool {
        match fact.relation {
            Relation::Eq => fact.p.is_zero(),
            Relation::Ne => self.of(&fact.p).is_some_and(|sign| sign.is_strict),
            relation => self.show(&fact.p, relation),
        }
    }

    /// `0 > 0`, if the signs exclude a constraint.
    pub fn excluding(&self, fact: &Fact) -> Option<Fact> {
        if fact.p.is_zero() {
            let is_absurd = matches!(fact.relation, Relation::Gt | Relation::Ne);
            return is_absurd.then(|| Constraint::absurdity(vec![Product::of([fact.clone()])]));
        }
        let sign = self.of(&fact.p)?;
        match fact.relation {
            Relation::Ne => None,
            Relation::Eq if sign.is_strict && !sign.is_negative => {
                let negated = Product::of_equation(Polynomial::constant(-Rational::one()), fact);
                let positive = Product::of([self.magnitude(&fact.p)?]);
                Some(Constraint::absurdity(vec![negated, positive]))
            }
            _ => {
                let denial = self.fact(&opposite(&fact.p), inequality(!fact.is_strict()))?;
                Some(Constraint::clash(fact, &denial))
            }
        }
    }

    /// An inequality or equation without the factors of a known strict sign that all terms share.
    pub fn cancelled(&self, fact: &Fact) -> Option<Fact> {
        let monomials = fact.p.terms().map(|(monomial, _)| monomial);
        let mut p = fact.p.clone();
        let mut scale = Vec::new();
        if fact.p.degree() < 2 || fact.relation == Relation::Ne {
            return None;
        }
        for (atom, sign) in self.0.iter().filter(|(_, sign)| sign.is_strict()) {
            for _ in 0..monomials.clone().map(|it| it.exponent(*atom)).min()? {
                let factor = Polynomial::constant(coefficient(sign).recip());
                let mut lowered = Polynomial::default();
                for (monomial, value) in p.terms() {
                    let monomial = without_factor(monomial, &Monomial::atom(*atom));
                    lowered.add_multiple(value, &monomial, &factor);
                }
                p = lowered;
                scale.push(sign.clone());
            }
        }
        (!scale.is_empty()).then(|| consequence(p, scale, fact, Product::of([fact.clone()]), None))
    }
}

/// The constraint on p like `like`, where `scale * p` is `own`, a positive multiple of that fact,
/// plus a multiple of an equation.
pub(super) fn consequence(
    p: Polynomial,
    scale: Vec<Fact>,
    like: &Fact,
    own: Product,
    equation: Option<(&Polynomial, &Fact)>,
) -> Fact {
    let signed = |sign: Rational| {
        let mut own = own.clone();
        if like.relation == Relation::Eq {
            own.factor = Factor::Any(Polynomial::constant(sign.clone()));
        }
        let rest = equation
            .map(|(factor, equation)| Product::of_equation(scaled(factor, &sign), equation));
        let reason = Reason::Sum(scale.clone(), [own].into_iter().chain(rest).collect());
        Constraint::fact(scaled(&p, &sign), inequality(like.is_strict()), reason)
    };
    let above = signed(Rational::one());
    if like.relation == Relation::Eq {
        Constraint::fact(
            p.clone(),
            Relation::Eq,
            Reason::Both(above, signed(-Rational::one())),
        )
    } else {
        above
    }
}
