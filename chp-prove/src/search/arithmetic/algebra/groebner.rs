//! Membership in an ideal, by as much of a Gröbner basis as it takes.

use super::monomials::quotient;
use super::{divide, leading};
use crate::budget::Budget;
use crate::kernel::Polynomial;
use chp_core::Rational;
use num_traits::One;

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
