//! Sums of products of unknowns.

use super::Number;
use std::num::NonZeroU32;
use std::ops::{Add, Neg, Sub};

/// Nothing could be decided of a higher power.
const HIGHEST_DEGREE: usize = 6;

/// A number that a run has chosen or started with, and that no message has shown yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown(NonZeroU32);

impl Unknown {
    /// One that no candidate has, for a question about a polynomial.
    pub const SPARE: Unknown = Unknown(NonZeroU32::MAX);

    pub fn numbered(number: usize) -> Unknown {
        Unknown(NonZeroU32::MIN.saturating_add(number as u32))
    }

    pub fn number(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// A product of at least one unknown, with the newest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial([Option<Unknown>; HIGHEST_DEGREE]);

impl Monomial {
    pub fn of(unknown: Unknown) -> Monomial {
        let mut factors = [None; HIGHEST_DEGREE];
        factors[0] = Some(unknown);
        Monomial(factors)
    }

    pub fn factors(self) -> impl Iterator<Item = Unknown> {
        self.0.into_iter().flatten()
    }

    pub fn as_unknown(self) -> Option<Unknown> {
        self.0[0].filter(|_| self.is_linear())
    }

    pub fn is_linear(self) -> bool {
        self.0[1].is_none()
    }

    fn times(self, other: Monomial) -> Option<Monomial> {
        let mut factors = [None; HIGHEST_DEGREE];
        for (index, factor) in self.factors().chain(other.factors()).enumerate() {
            *factors.get_mut(index)? = Some(factor);
        }
        factors.sort_unstable_by(|one, other| other.cmp(one));
        Some(Monomial(factors))
    }
}

/// Without terms it is a known number, and needs no allocation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial {
    pub constant: Number,
    /// In order of their monomials. No coefficient may be 0.
    terms: Vec<(Monomial, Number)>,
}

impl From<Number> for Polynomial {
    fn from(constant: Number) -> Polynomial {
        let terms = Vec::new();
        Polynomial { constant, terms }
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Polynomial {
        Polynomial::new(Number::ZERO, vec![(monomial, Number::ONE)])
    }
}

impl From<Unknown> for Polynomial {
    fn from(unknown: Unknown) -> Polynomial {
        Monomial::of(unknown).into()
    }
}

impl Polynomial {
    pub fn new(constant: Number, mut terms: Vec<(Monomial, Number)>) -> Polynomial {
        terms.sort_by_key(|(monomial, _)| *monomial);
        terms.dedup_by(|(monomial, coefficient), (kept, sum)| {
            if monomial == kept {
                *sum = *sum + *coefficient;
            }
            monomial == kept
        });
        terms.retain(|(_, coefficient)| !coefficient.may_be_zero());
        Polynomial { constant, terms }
    }

    pub fn known(&self) -> Option<Number> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn is_known(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_unknown(&self) -> Option<Unknown> {
        match self.terms[..] {
            [(monomial, Number::ONE)] if self.constant == Number::ZERO => monomial.as_unknown(),
            _ => None,
        }
    }

    pub fn terms(&self) -> &[(Monomial, Number)] {
        &self.terms
    }

    pub fn monomials(&self) -> impl Iterator<Item = Monomial> {
        self.terms.iter().map(|(monomial, _)| *monomial)
    }

    /// With repeats.
    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        self.monomials().flat_map(Monomial::factors)
    }

    pub fn is_linear(&self) -> bool {
        self.monomials().all(Monomial::is_linear)
    }

    pub fn is_finite(&self) -> bool {
        let coefficients = self.terms.iter().map(|(_, coefficient)| coefficient);
        let mut numbers = coefficients.chain([&self.constant]);
        numbers.all(|number| number.finite().is_some())
    }

    pub fn coefficient(&self, monomial: Monomial) -> Option<Number> {
        let term = self.terms.iter().find(|(own, _)| *own == monomial);
        term.map(|(_, coefficient)| *coefficient)
    }

    /// Of the monomials that are wanted, the one with the largest coefficient, and then the newest.
    pub fn pivot(&self, is_wanted: impl Fn(Monomial) -> bool) -> Option<(Monomial, Number)> {
        let wanted = self.terms.iter().filter(|(it, _)| is_wanted(*it)).copied();
        wanted.max_by(|(_, one), (_, other)| one.value.abs().total_cmp(&other.value.abs()))
    }

    pub fn without(&self, monomial: Monomial) -> Polynomial {
        let mut rest = self.clone();
        rest.terms.retain(|(own, _)| *own != monomial);
        rest
    }

    /// What a monomial has to be for the polynomial to be 0.
    pub fn solved_for(&self, monomial: Monomial) -> Option<Polynomial> {
        (-self.without(monomial)).over(self.coefficient(monomial)?)
    }

    pub fn scaled(&self, factor: Number) -> Polynomial {
        let terms = self.terms.iter().map(|(it, own)| (*it, *own * factor));
        Polynomial::new(self.constant * factor, terms.collect())
    }

    /// None if the divisor may be 0.
    pub fn over(&self, divisor: Number) -> Option<Polynomial> {
        let divided = |(it, own): &(Monomial, Number)| Some((*it, own.over(divisor)?));
        let terms = self.terms.iter().map(divided).collect::<Option<_>>()?;
        Some(Polynomial::new(self.constant.over(divisor)?, terms))
    }

    /// None if the degree would be too high.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in &self.terms {
            terms.push((*monomial, *coefficient * other.constant));
            for (factor, multiple) in &other.terms {
                terms.push((monomial.times(*factor)?, *coefficient * *multiple));
            }
        }
        let rest = other.terms.iter();
        terms.extend(rest.map(|(it, own)| (*it, *own * self.constant)));
        Some(Polynomial::new(self.constant * other.constant, terms))
    }

    /// The difference for a comparison, whose sign no rounding changes.
    pub fn excess_over(self, other: Polynomial) -> Polynomial {
        let constant = self.constant.excess_over(other.constant);
        Polynomial {
            constant,
            ..self - other
        }
    }

    /// With values for some of the unknowns, all at once. None if the degree would be too high.
    pub fn given<'a>(
        &self,
        value_of: impl Fn(Unknown) -> Option<&'a Polynomial>,
    ) -> Option<Polynomial> {
        let mut constant = self.constant;
        let mut terms = Vec::new();
        for (monomial, coefficient) in &self.terms {
            if monomial.factors().all(|factor| value_of(factor).is_none()) {
                terms.push((*monomial, *coefficient));
                continue;
            }
            let mut product = Polynomial::from(*coefficient);
            for factor in monomial.factors() {
                product = match value_of(factor) {
                    Some(value) => product.times(value)?,
                    None => product.times(&factor.into())?,
                };
            }
            constant = constant + product.constant;
            terms.extend(product.terms);
        }
        Some(Polynomial::new(constant, terms))
    }

    /// Puts in a value, which has to be linear unless the unknown is in no product.
    pub fn substitute(&mut self, unknown: Unknown, value: &Polynomial) {
        if self.unknowns().any(|own| own == unknown) {
            let given = self.given(|own| (own == unknown).then_some(value));
            *self = given.expect("the degree does not grow");
        }
    }

    /// Gives each unknown another name.
    pub fn rename(&mut self, name_of: impl Fn(Unknown) -> Unknown) {
        for (Monomial(factors), _) in &mut self.terms {
            *factors = factors.map(|factor| factor.map(&name_of));
            factors.sort_unstable_by(|one, other| other.cmp(one));
        }
        self.terms.sort_by_key(|(monomial, _)| *monomial);
    }
}

impl Neg for Polynomial {
    type Output = Polynomial;
    fn neg(mut self) -> Polynomial {
        self.constant = -self.constant;
        for (_, coefficient) in &mut self.terms {
            *coefficient = -*coefficient;
        }
        self
    }
}

impl Add for Polynomial {
    type Output = Polynomial;
    fn add(mut self, other: Polynomial) -> Polynomial {
        self.terms.extend(other.terms);
        Polynomial::new(self.constant + other.constant, self.terms)
    }
}

impl Sub for Polynomial {
    type Output = Polynomial;
    fn sub(self, other: Polynomial) -> Polynomial {
        self + -other
    }
}
