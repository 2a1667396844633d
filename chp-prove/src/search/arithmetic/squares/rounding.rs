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

#[cfg(test)]
mod tests {
    use super::super::identity::Squares;
    use super::*;
    use crate::search::arithmetic::algebra::testing::{ample, polynomial};
    use crate::search::arithmetic::algebra::{constant_of, monomials};
    use fastrand::Rng;

    fn expanded(sum: &Sum) -> Polynomial {
        let mut total = Polynomial::default();
        for (weight, root) in sum {
            assert!(weight.is_positive());
            let square = root.power(2, ample()).unwrap();
            total.add_multiple(weight, &Monomial::default(), &square);
        }
        total
    }

    /// That `x * y ≥ bound` contradicts `x² + y² ≤ 1` and `x = 2 y`, where `x * y` is at most 0.4.
    fn identity(bound: &str) -> Identity {
        let squares = |factor: &str, degree| Squares {
            factor: polynomial(factor),
            basis: monomials(&[0, 1], degree),
        };
        Identity {
            squares: vec![
                squares("1", 1),
                squares("1 - x^2 - y^2", 0),
                squares(&format!("x * y - {bound}"), 0),
            ],
            free: ["x * (x - 2 * y)", "y * (x - 2 * y)"]
                .map(polynomial)
                .into(),
        }
    }

    #[test]
    fn a_slightly_wrong_solution_becomes_an_exact_identity() {
        let mut random = Rng::with_seed(1);
        for bound in ["0.401", "0.45", "3"] {
            let mut identity = identity(bound);
            let mut solution = identity.solve(ample()).expect(bound);
            for number in &mut solution.numbers {
                *number *= 1.0 + 1e-7 * random.f64();
            }
            let (sums, numbers) = exact(&identity, solution, ample()).expect(bound);
            let mut total = Polynomial::default();
            for (squares, sum) in identity.squares.iter().zip(&sums) {
                total = total.plus(1, &squares.factor.times(&expanded(sum), ample()).unwrap());
            }
            for (free, number) in identity.free.iter().zip(&numbers) {
                total.add_multiple(number, &Monomial::default(), free);
            }
            assert!(
                total.degree() == 0 && constant_of(&total).is_negative(),
                "{bound}"
            );
        }
    }

    #[test]
    fn a_solution_of_another_identity_is_refused() {
        let solution = identity("0.45").solve(ample()).unwrap();
        assert!(exact(&identity("0.39"), solution, ample()).is_none());
        assert!(identity("0.39").solve(ample()).is_none());
    }

    #[test]
    fn a_gram_matrix_without_a_margin_is_refused() {
        for least in [-1.0, 0.0, 1e-30] {
            let mut identity = identity("0.45");
            let mut solution = identity.solve(ample()).unwrap();
            solution.grams[0].fill_with_identity();
            solution.grams[0][(1, 1)] = least;
            assert!(exact(&identity, solution, ample()).is_none(), "{least}");
        }
    }

    #[test]
    fn dominant_squares_absorb_the_other_terms() {
        let basis = monomials(&[0, 1], 1);
        let rest = polynomial("3 + 2 * x - 4 * x * y + 4 * x^2 + 5 * y^2");
        let sum = dominated(rest.clone(), &basis, ample()).unwrap();
        assert_eq!(rest.plus(-1, &expanded(&sum)), polynomial("2"));
        // Not positive at -1, too weak a square, and a term that no square gives.
        for text in ["1 + 2 * x + x^2", "3 + 4 * x + x^2", "1 + x^3"] {
            assert!(
                dominated(polynomial(text), &basis, ample()).is_none(),
                "{text}"
            );
        }
    }
}
