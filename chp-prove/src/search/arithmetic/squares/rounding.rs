//! From Gram matrices in floating point to squares that add up exactly.

use super::identity::{Identity, Solution};
use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use chp_core::Rational;
use nalgebra::DMatrix;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

/// `Σ weight * root²`
pub type Sum = Vec<(Rational, Polynomial)>;

fn whole(value: i128) -> Rational {
    Rational::from_integer(value.into())
}

/// Roots with whole coefficients whose squares add up to about `scale²` times the form of a Gram
/// matrix, and that sum.
fn roots(gram: DMatrix<f64>, basis: &[Monomial], scale: f64) -> Option<(Sum, Polynomial)> {
    let factor = gram
        .cholesky()?
        .unpack()
        .map(|entry| (entry * scale).round() as i128);
    let (mut roots, mut sum) = (Vec::new(), FxHashMap::<Monomial, i128>::default());
    for (b, second) in basis.iter().enumerate() {
        let terms = basis
            .iter()
            .zip(factor.column(b))
            .map(|(monomial, value)| (monomial.clone(), *value));
        roots.push((Rational::one(), collect(terms)));
        for (a, first) in basis[..=b].iter().enumerate() {
            let inner: i128 = (0..=a).map(|k| factor[(a, k)] * factor[(b, k)]).sum();
            *sum.entry(first.times(second)).or_default() += if a == b { inner } else { 2 * inner };
        }
    }
    Some((roots, collect(sum)))
}

fn collect(terms: impl IntoIterator<Item = (Monomial, i128)>) -> Polynomial {
    terms
        .into_iter()
        .fold(Polynomial::default(), |sum, (monomial, value)| {
            sum.plus(1, &Polynomial::term(whole(value), monomial))
        })
}

/// Sums and numbers with which the identity adds up to a negative number.
pub fn exact(
    identity: &Identity,
    mut solution: Solution,
    budget: Budget,
) -> Option<(Vec<Sum>, Vec<Rational>)> {
    // Half of the first sum's margin is held back, to absorb the errors.
    let (plain, size) = (&identity.squares[0].basis, solution.grams[0].nrows());
    let margin = solution.grams[0].symmetric_eigenvalues().min() / 2.0;
    solution.grams[0] -= DMatrix::identity(size, size) * margin;
    let largest = solution
        .grams
        .iter()
        .flatten()
        .fold(1.0, |most: f64, entry| most.max(entry.abs()))
        .sqrt();
    let scale = (200.0 * size as f64 * largest / margin)
        .log2()
        .ceil()
        .exp2();
    // The bound keeps the sums within `i128`.
    (margin > 0.0 && scale * largest < 2f64.powi(54)).then_some(())?;
    let (mut sums, mut rest) = (Vec::new(), Polynomial::default());
    for (squares, gram) in identity.squares.iter().zip(solution.grams) {
        let (roots, sum) = roots(gram, &squares.basis, scale)?;
        rest = rest.plus(-1, &squares.factor.times(&sum, budget).ok()?);
        sums.push(roots);
    }
    let numbers = solution
        .numbers
        .iter()
        .map(|number| Rational::from_float((number * scale).round() * scale))
        .collect::<Option<Vec<_>>>()?;
    identity
        .free
        .iter()
        .zip(&numbers)
        .for_each(|(free, number)| rest.add_multiple(&-number, &Monomial::default(), free));
    sums[0].extend(dominated(rest, plain, budget)?);
    Some((sums, numbers))
}

/// Squares that add up to a polynomial less a positive number, if its squares of monomials outweigh
/// its other terms.
fn dominated(mut rest: Polynomial, basis: &[Monomial], budget: Budget) -> Option<Sum> {
    let mut pairs = FxHashMap::default();
    for (b, second) in basis.iter().enumerate() {
        basis[..b]
            .iter()
            .for_each(|first| _ = pairs.insert(first.times(second), (first, second)));
    }
    basis
        .iter()
        .for_each(|root| _ = pairs.insert(root.times(root), (root, root)));
    let (mut sum, term) = (Vec::new(), |monomial: &Monomial| {
        Polynomial::term(Rational::one(), monomial.clone())
    });
    for (monomial, value) in rest.clone().terms() {
        let (first, second) = *pairs.get(monomial)?;
        if first != second {
            let (weight, root) = (
                value.abs() / whole(2),
                term(first).plus(if value.is_positive() { 1 } else { -1 }, &term(second)),
            );
            rest.add_multiple(
                &-&weight,
                &Monomial::default(),
                &root.power(2, budget).ok()?,
            );
            sum.push((weight, root));
        }
    }
    let is_positive =
        rest.terms().all(|(_, value)| value.is_positive()) && rest.terms().next()?.0.degree() == 0;
    sum.extend(
        rest.terms()
            .skip(1)
            .map(|(monomial, value)| (value.clone(), term(pairs[monomial].0))),
    );
    is_positive.then_some(sum)
}
