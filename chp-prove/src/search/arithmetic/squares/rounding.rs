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

/// How many times finer than the margin the rounding is, for each row of the Gram matrix.
const FINENESS: f64 = 200.0;
/// Rounded entries stay below this, which keeps the sums of their products within `i128`.
const LARGEST_ENTRY: f64 = (1u64 << 54) as f64;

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
    let mut roots = Vec::new();
    let mut sum = FxHashMap::<Monomial, i128>::default();
    for (b, second) in basis.iter().enumerate() {
        let terms = basis
            .iter()
            .zip(factor.column(b))
            .map(|(monomial, value)| (monomial.clone(), *value));
        roots.push((Rational::one(), polynomial_of(terms)));
        for (a, first) in basis[..=b].iter().enumerate() {
            let inner: i128 = (0..=a).map(|k| factor[(a, k)] * factor[(b, k)]).sum();
            *sum.entry(first.times(second)).or_default() += if a == b { inner } else { 2 * inner };
        }
    }
    Some((roots, polynomial_of(sum)))
}

fn polynomial_of(terms: impl IntoIterator<Item = (Monomial, i128)>) -> Polynomial {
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
    let size = solution.grams[0].nrows();
    let margin = solution.grams[0].symmetric_eigenvalues().min() / 2.0;
    solution.grams[0] -= DMatrix::identity(size, size) * margin;
    let largest = solution
        .grams
        .iter()
        .flatten()
        .fold(1.0, |most: f64, entry| most.max(entry.abs()))
        .sqrt();
    let scale = (FINENESS * size as f64 * largest / margin)
        .log2()
        .ceil()
        .exp2();
    let is_roundable = margin > 0.0 && scale * largest < LARGEST_ENTRY;
    if !is_roundable {
        return None;
    }
    let mut sums = Vec::new();
    let mut rest = Polynomial::default();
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
    for (free, number) in identity.free.iter().zip(&numbers) {
        rest.add_multiple(&-number, &Monomial::default(), free);
    }
    sums[0].extend(dominated(rest, &identity.squares[0].basis, budget)?);
    Some((sums, numbers))
}

/// Squares that add up to a polynomial less a positive number, if its squares of monomials outweigh
/// its other terms.
fn dominated(mut rest: Polynomial, basis: &[Monomial], budget: Budget) -> Option<Sum> {
    // Two factors from the basis for each product, the same one twice if possible.
    let mut pairs = FxHashMap::default();
    for (b, second) in basis.iter().enumerate() {
        for first in &basis[..b] {
            pairs.insert(first.times(second), (first, second));
        }
    }
    for root in basis {
        pairs.insert(root.times(root), (root, root));
    }
    let term = |monomial: &Monomial| Polynomial::term(Rational::one(), monomial.clone());
    let mut sum = Vec::new();
    for (monomial, value) in rest.clone().terms() {
        let (first, second) = *pairs.get(monomial)?;
        if first != second {
            // ±2ab is (a ± b)² - a² - b².
            let weight = value.abs() / whole(2);
            let sign = if value.is_positive() { 1 } else { -1 };
            let root = term(first).plus(sign, &term(second));
            let square = root.power(2, budget).ok()?;
            rest.add_multiple(&-&weight, &Monomial::default(), &square);
            sum.push((weight, root));
        }
    }
    let (least, _) = rest.terms().next()?;
    if least.degree() > 0 || rest.terms().any(|(_, value)| !value.is_positive()) {
        return None;
    }
    for (monomial, value) in rest.terms().skip(1) {
        let (root, _) = pairs[monomial];
        sum.push((value.clone(), term(root)));
    }
    Some(sum)
}
