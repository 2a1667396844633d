//! The sign of a polynomial, with the reason for it.

use super::Signed;
use crate::budget::{Budget, Work};
use crate::kernel::{Monomial, Polynomial};
use crate::search::arithmetic::algebra::{degree_in, leading, opposite, scaled, without_factor};
use chp_core::internal::logic::*;
use num_traits::{One, Signed as _};
use std::rc::Rc;

pub(super) type Fact = Rc<Constraint>;

/// `p > 0`, `p ≥ 0`, `p = 0` or `p ≠ 0`
pub(super) struct Constraint {
    pub p: Polynomial,
    pub relation: Relation,
    pub reason: Reason,
}

pub(super) enum Reason {
    Given(Signed),
    /// p times these positive facts is the sum of the products. If p is positive, so is a product.
    Sum(Vec<Fact>, Vec<Product>),
    /// `p ≥ 0` and `-p ≥ 0`
    Both(Fact, Fact),
    /// The solver shows it from these, with this much work.
    Solver(Vec<Fact>, Work),
}

/// A factor times the polynomials of some facts, which cannot be negative.
#[derive(Clone)]
pub(super) struct Product {
    pub factor: Factor,
    pub facts: Vec<Fact>,
}

#[derive(Clone)]
pub(super) enum Factor {
    /// A positive weight times the square of a monomial.
    Square(Rational, Monomial),
    /// Any polynomial, since one of the facts is an equation.
    Any(Polynomial),
}

impl Product {
    pub fn of(facts: impl IntoIterator<Item = Fact>) -> Product {
        Product::weighted(Rational::one(), facts)
    }

    pub fn weighted(weight: Rational, facts: impl IntoIterator<Item = Fact>) -> Product {
        Product {
            factor: Factor::Square(weight, Monomial::default()),
            facts: facts.into_iter().collect(),
        }
    }

    pub fn of_equation(factor: Polynomial, equation: &Fact) -> Product {
        Product {
            factor: Factor::Any(factor),
            facts: vec![equation.clone()],
        }
    }
}

impl Constraint {
    pub fn fact(p: Polynomial, relation: Relation, reason: Reason) -> Fact {
        Rc::new(Constraint {
            p,
            relation,
            reason,
        })
    }

    /// `0 > 0`, since these products add up to 0 and one is positive.
    pub fn absurdity(products: Vec<Product>) -> Fact {
        Constraint::fact(
            Polynomial::default(),
            Relation::Gt,
            Reason::Sum(vec![], products),
        )
    }

    /// The same, from a fact and one about the opposite of its polynomial that excludes it.
    pub fn clash(fact: &Fact, opposite: &Fact) -> Fact {
        let own = match fact.relation {
            Relation::Eq => Product::of_equation(Polynomial::constant(Rational::one()), fact),
            _ => Product::of([fact.clone()]),
        };
        Constraint::absurdity(vec![own, Product::of([opposite.clone()])])
    }

    pub fn is_strict(&self) -> bool {
        self.relation == Relation::Gt
    }

    pub fn is_inequality(&self) -> bool {
        matches!(self.relation, Relation::Gt | Relation::Ge)
    }

    /// The facts that it was derived from.
    pub fn premises(&self) -> Vec<&Fact> {
        match &self.reason {
            Reason::Given(_) => vec![],
            Reason::Sum(scale, products) => scale
                .iter()
                .chain(products.iter().flat_map(|it| &it.facts))
                .collect(),
            Reason::Both(one, other) => vec![one, other],
            Reason::Solver(facts, _) => facts.iter().collect(),
        }
    }
}

/// A fact and all that it rests on, each after its premises.
pub(super) fn ancestors(fact: &Fact) -> Vec<&Fact> {
    fn visit<'a>(fact: &'a Fact, seen: &mut Vec<&'a Fact>) {
        if !seen.iter().any(|known| Rc::ptr_eq(known, fact)) {
            for premise in fact.premises() {
                chp_core::internal::deep(|| visit(premise, seen));
            }
            seen.push(fact);
        }
    }
    let mut seen = Vec::new();
    visit(fact, &mut seen);
    seen
}

/// `>` if it is to be strict, and else `≥`.
pub(super) fn inequality(is_strict: bool) -> Relation {
    if is_strict {
        Relation::Gt
    } else {
        Relation::Ge
    }
}

/// The number r with `p = r * q`, if there is one and it is not 0.
pub(super) fn ratio(p: &Polynomial, q: &Polynomial) -> Option<Rational> {
    let has_same_monomials = p.terms().len() == q.terms().len()
        && p.terms()
            .zip(q.terms())
            .all(|((one, _), (other, _))| one == other);
    if !has_same_monomials {
        return None;
    }
    let ratio = leading(p)?.1 / leading(q)?.1;
    let mut pairs = p.terms().zip(q.terms());
    pairs
        .all(|((_, one), (_, other))| *one == other * &ratio)
        .then_some(ratio)
}

/// What one fact says of another whose polynomial is a multiple of its own.
pub(super) enum Overlap {
    Implied,
    /// They cannot both hold.
    Absurd(Fact),
    /// Together they give this equation.
    Equation(Fact),
    Independent,
}

pub(super) fn overlap(known: &Fact, new: &Fact) -> Overlap {
    use Relation::*;
    let Some(ratio) = ratio(&new.p, &known.p) else {
        return Overlap::Independent;
    };
    let is_alike = ratio.is_positive();
    let number = Polynomial::constant;
    let absurd = |products: [Product; 2]| Overlap::Absurd(Constraint::absurdity(products.into()));
    let alone = |fact: &Fact| Product::of([fact.clone()]);
    let turned = || Product::weighted(ratio.abs(), [known.clone()]);
    match (known.relation, new.relation) {
        (Eq, Eq | Ge) | (Gt | Ne, Ne) => Overlap::Implied,
        (Gt, Gt | Ge) | (Ge, Ge) if is_alike => Overlap::Implied,
        (Eq, Gt) => absurd([alone(new), Product::of_equation(number(-&ratio), known)]),
        (Gt, Eq) => absurd([
            alone(known),
            Product::of_equation(number(-ratio.recip()), new),
        ]),
        (Eq, Ne) => absurd([
            alone(new),
            Product::of_equation(scaled(&new.p, &-&ratio), known),
        ]),
        (Ne, Eq) => {
            let factor = scaled(&known.p, &-ratio.recip());
            absurd([alone(known), Product::of_equation(factor, new)])
        }
        (Gt, Gt | Ge) | (Ge, Gt) if !is_alike => absurd([alone(new), turned()]),
        (Ge, Ge) => {
            let below = Constraint::fact(opposite(&new.p), Ge, Reason::Sum(vec![], vec![turned()]));
            Overlap::Equation(Constraint::fact(
                new.p.clone(),
                Eq,
                Reason::Both(new.clone(), below),
            ))
        }
        _ => Overlap::Independent,
    }
}

/// `lead^power * p = quotient * divisor + remainder`, where the remainder is without the atom.
pub(super) struct Division {
    pub power: usize,
    pub quotient: Polynomial,
    pub remainder: Polynomial,
}

impl Division {
    /// The divisor is linear in the atom, with `lead` or its opposite for a coefficient.
    pub fn new(
        p: &Polynomial,
        divisor: &Polynomial,
        atom: usize,
        lead: &Polynomial,
        budget: Budget,
    ) -> Option<Division> {
        let coefficient = divisor.partial(atom);
        let sign = ratio(lead, &coefficient)?;
        let once = Monomial::atom(atom);
        let mut division = Division {
            power: 0,
            quotient: Polynomial::default(),
            remainder: p.clone(),
        };
        for degree in (1..=degree_in(p, &[atom])).rev() {
            let mut step = Polynomial::default();
            let one = Polynomial::constant(sign.clone());
            for (monomial, value) in division.remainder.terms() {
                if monomial.exponent(atom) == degree {
                    step.add_multiple(value, &without_factor(monomial, &once), &one);
                }
            }
            if step.is_zero() {
                continue;
            }
            if *lead != Polynomial::constant(Rational::one()) {
                division.power += 1;
                division.quotient = lead.times(&division.quotient, budget).ok()?;
                division.remainder = lead.times(&division.remainder, budget).ok()?;
            }
            division.remainder = division
                .remainder
                .plus(-1, &divisor.times(&step, budget).ok()?);
            division.quotient = division.quotient.plus(1, &step);
        }
        Some(division)
    }
}
