//! Polynomial division, ideal membership and null spaces, with exact coefficients.

use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use chp_core::Rational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// The greatest monomial and its coefficient.
pub fn leading(polynomial: &Polynomial) -> Option<(&Monomial, &Rational)> {
    polynomial.terms().next_back()
}

fn quotient(above: &Monomial, below: &Monomial) -> Option<Monomial> {
    below
        .powers()
        .all(|(atom, exponent)| above.exponent(atom) >= exponent)
        .then(|| above.zip(below, |a, b| a - b))
}

pub fn scaled(polynomial: &Polynomial, factor: &Rational) -> Polynomial {
    let mut product = Polynomial::default();
    product.add_multiple(factor, &Monomial::default(), polynomial);
    product
}

/// The multiple with whole coefficients that have no common factor, and a positive leading one.
pub fn primitive(polynomial: &Polynomial) -> Polynomial {
    let Some((_, first)) = leading(polynomial) else {
        return Polynomial::default();
    };
    let monic = scaled(polynomial, &first.recip());
    let factor = monic.terms().fold(Rational::one(), |factor, (_, value)| {
        &factor * Rational::from((value * &factor).denom().clone())
    });
    scaled(&monic, &factor.abs())
}

/// Quotients and a remainder: `dividend = Σ quotients[i] * divisors[i] + remainder`.
pub fn divide(
    dividend: &Polynomial,
    divisors: &[&Polynomial],
    budget: Budget,
) -> Option<(Vec<Polynomial>, Polynomial)> {
    let (mut rest, mut remainder) = (dividend.clone(), Polynomial::default());
    let mut quotients = vec![Polynomial::default(); divisors.len()];
    while let Some((monomial, value)) =
        leading(&rest).map(|(monomial, value)| (monomial.clone(), value.clone()))
    {
        if budget.is_spent() || value.numer().bits() > 20_000 {
            return None;
        }
        let fitting = divisors.iter().enumerate().find_map(|(index, divisor)| {
            let (first, scale) = leading(divisor)?;
            Some((index, quotient(&monomial, first)?, &value / scale))
        });
        match fitting {
            Some((index, factor, scale)) => {
                rest.add_multiple(&-&scale, &factor, divisors[index]);
                quotients[index].add_multiple(
                    &scale,
                    &factor,
                    &Polynomial::constant(Rational::one()),
                );
            }
            None => {
                let term = Polynomial::term(value, monomial);
                (rest, remainder) = (rest.plus(-1, &term), remainder.plus(1, &term));
            }
        }
    }
    Some((quotients, remainder))
}

/// A polynomial, and its cofactors in terms of the generators of an ideal.
type Member = (Polynomial, Vec<Polynomial>);

/// What is left of a member after division by a basis.
fn reduce((polynomial, mut cofactors): Member, basis: &[Member], budget: Budget) -> Option<Member> {
    let (quotients, remainder) = divide(
        &polynomial,
        &basis.iter().map(|(known, _)| known).collect::<Vec<_>>(),
        budget,
    )?;
    for (quotient, (_, known)) in quotients.iter().zip(basis) {
        for (cofactor, part) in cofactors.iter_mut().zip(known) {
            *cofactor = std::mem::take(cofactor).plus(-1, &quotient.times(part, budget).ok()?);
        }
    }
    Some((remainder, cofactors))
}

/// Cofactors with `target = Σ cofactors[i] * generators[i]`, by Buchberger's algorithm, if they are
/// found in time.
pub fn membership(
    target: &Polynomial,
    generators: &[Polynomial],
    budget: Budget,
) -> Option<Vec<Polynomial>> {
    let none = vec![Polynomial::default(); generators.len()];
    let unit = |index| {
        (0..generators.len())
            .map(|at| Polynomial::constant(Rational::from_integer(u8::from(at == index).into())))
            .collect()
    };
    let mut basis: Vec<Member> = generators
        .iter()
        .enumerate()
        .filter(|(_, p)| !p.is_zero())
        .map(|(index, p)| (p.clone(), unit(index)))
        .collect();
    let mut pairs: Vec<(usize, usize)> = (0..basis.len())
        .flat_map(|j| (0..j).map(move |i| (i, j)))
        .collect();
    let mut rest = reduce((target.clone(), none.clone()), &basis, budget)?;
    while !rest.0.is_zero() {
        let multiple = |(i, j): (usize, usize)| {
            Some(
                leading(&basis[i].0)?
                    .0
                    .zip(leading(&basis[j].0)?.0, u32::max),
            )
        };
        let (i, j) = pairs.swap_remove((0..pairs.len()).min_by_key(|pair| multiple(pairs[*pair]))?);
        let common = multiple((i, j))?;
        if common.degree() == basis[i].0.degree() + basis[j].0.degree() {
            continue;
        }
        let mut cancelled: Member = (Polynomial::default(), none.clone());
        for (sign, (polynomial, cofactors)) in
            [(Rational::one(), &basis[i]), (-Rational::one(), &basis[j])]
        {
            let (first, scale) = leading(polynomial)?;
            let (factor, scale) = (quotient(&common, first)?, sign / scale);
            cancelled.0.add_multiple(&scale, &factor, polynomial);
            cancelled
                .1
                .iter_mut()
                .zip(cofactors)
                .for_each(|(sum, cofactor)| sum.add_multiple(&scale, &factor, cofactor));
        }
        let new = reduce(cancelled, &basis, budget)?;
        if !new.0.is_zero() {
            pairs.extend((0..basis.len()).map(|i| (i, basis.len())));
            basis.push(new);
            rest = reduce(rest, &basis, budget)?;
        }
    }
    Some(
        rest.1
            .iter()
            .map(|cofactor| Polynomial::default().plus(-1, cofactor))
            .collect(),
    )
}

/// All monomials in these atoms up to a degree, in order.
pub fn monomials(atoms: &[usize], degree: u32) -> Vec<Monomial> {
    let mut all = vec![Monomial::default()];
    for atom in atoms {
        let powers = |start: &Monomial| {
            std::iter::successors(Some(start.clone()), |power| {
                Some(power.times(&Monomial::atom(*atom)))
            })
        };
        all = all
            .iter()
            .flat_map(|start| powers(start).take_while(|power| power.degree() <= degree))
            .collect();
    }
    all.sort();
    all
}

/// How many monomials [`monomials`] would give.
pub fn monomial_count(atoms: usize, degree: u32) -> usize {
    (1..=degree as usize).fold(1usize, |count, step| {
        count.saturating_mul(atoms + step) / step
    })
}

/// A basis of the combinations of the first members of the pairs for which that of the second
/// members is 0.
pub fn kernel(
    pairs: impl IntoIterator<Item = (Polynomial, Polynomial)>,
    budget: Budget,
) -> Vec<Polynomial> {
    let (mut pivots, mut basis) = (
        BTreeMap::<Monomial, (Polynomial, Polynomial)>::new(),
        Vec::new(),
    );
    for (mut source, mut image) in pairs.into_iter().take_while(|_| !budget.is_spent()) {
        while let Some((pivot, scale)) = leading(&image).and_then(|(first, value)| {
            let pivot = pivots.get(first)?;
            Some((pivot, -value / leading(&pivot.1)?.1))
        }) {
            source.add_multiple(&scale, &Monomial::default(), &pivot.0);
            image.add_multiple(&scale, &Monomial::default(), &pivot.1);
        }
        match leading(&image) {
            Some((first, _)) => drop(pivots.insert(first.clone(), (source, image))),
            None => basis.push(primitive(&source)),
        }
    }
    basis
}

/// The constant term.
pub fn constant_of(polynomial: &Polynomial) -> Rational {
    polynomial
        .terms()
        .next()
        .filter(|(monomial, _)| monomial.degree() == 0)
        .map_or_else(Rational::zero, |(_, value)| value.clone())
}
