//! Polynomials in one variable, and their real roots by Sturm's theorem.

use crate::budget::charge_number;
use chp_core::Rational;
use num_traits::{One, Signed, Zero};
use std::cmp::Ordering;

/// The highest degree whose roots are isolated. The numbers in a Sturm chain grow quickly with it.
const HIGHEST_DEGREE: usize = 39;

/// Coefficients from the constant term up, without zeros at the end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Univariate(Vec<Rational>);

impl Univariate {
    pub fn new(mut coefficients: Vec<Rational>) -> Univariate {
        while coefficients.last().is_some_and(Zero::is_zero) {
            coefficients.pop();
        }
        Univariate(coefficients)
    }

    pub fn constant(value: Rational) -> Univariate {
        Univariate::new(vec![value])
    }

    /// The degree, which is taken to be 0 for the polynomial 0.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn coefficients(&self) -> &[Rational] {
        &self.0
    }

    pub fn is_constant(&self) -> bool {
        self.degree() == 0
    }

    pub fn at(&self, point: &Rational) -> Rational {
        self.0
            .iter()
            .rev()
            .fold(Rational::zero(), |sum, coefficient| {
                sum * point + coefficient
            })
    }

    /// `self + factor * other`
    pub fn plus(&self, factor: &Rational, other: &Univariate) -> Univariate {
        let get = |of: &Univariate, index: usize| of.0.get(index).cloned().unwrap_or_default();
        Univariate::new(
            (0..self.0.len().max(other.0.len()))
                .map(|index| get(self, index) + factor * get(other, index))
                .collect(),
        )
    }

    pub fn minus(&self, other: &Univariate) -> Univariate {
        self.plus(&-Rational::one(), other)
    }

    pub fn scaled(&self, factor: &Rational) -> Univariate {
        Univariate::default().plus(factor, self)
    }

    /// Without the terms of a higher degree.
    pub fn truncated(&self, degree: usize) -> Univariate {
        Univariate::new(self.0.iter().take(degree + 1).cloned().collect())
    }

    pub fn times(&self, other: &Univariate) -> Univariate {
        let mut product = vec![Rational::zero(); self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            for (j, b) in other.0.iter().enumerate() {
                product[i + j] += a * b;
            }
        }
        Univariate::new(product)
    }

    /// The antiderivative that starts at `start`.
    pub fn integral(&self, start: Rational) -> Univariate {
        let raised = self
            .0
            .iter()
            .zip(1..)
            .map(|(coefficient, power)| coefficient / Rational::from_integer(power.into()));
        Univariate::new(std::iter::once(start).chain(raised).collect())
    }

    fn derivative(&self) -> Univariate {
        Univariate::new(
            self.0
                .iter()
                .zip(0..)
                .skip(1)
                .map(|(coefficient, power)| coefficient * Rational::from_integer(power.into()))
                .collect(),
        )
    }

    fn remainder(&self, divisor: &Univariate) -> Univariate {
        let mut rest = self.clone();
        while let Some(first) = rest.0.last()
            && let Some(lead) = divisor.0.last()
            && let Some(shift) = rest.0.len().checked_sub(divisor.0.len())
        {
            let shifted = Univariate([vec![Rational::zero(); shift], divisor.0.clone()].concat());
            rest = rest.plus(&-(first / lead), &shifted);
            for coefficient in &rest.0 {
                charge_number(coefficient);
            }
        }
        rest
    }

    fn sturm_chain(&self) -> Vec<Univariate> {
        let mut chain = vec![self.clone(), self.derivative()];
        while let [.., before, last] = &chain[..]
            && let Some(lead) = last.0.last()
        {
            chain.push(before.remainder(last).scaled(&-lead.abs().recip()));
        }
        chain
    }

    /// Cauchy's bound: every root is less than this in absolute value.
    fn root_bound(&self) -> Option<Rational> {
        let lead = self.0.last()?;
        let largest = self.0.iter().map(|value| (value / lead).abs()).max()?;
        Some(largest.ceil() + Rational::one())
    }

    /// A number between two others that is not a root, the middle if possible.
    fn non_root_between(&self, low: &Rational, high: &Rational) -> Option<Rational> {
        (2..)
            .map(|parts| low + (high - low) / Rational::from_integer(parts.into()))
            .take(self.0.len() + 1)
            .find(|cut| !self.at(cut).is_zero())
    }
}

/// How many distinct roots lie strictly between two points that are not roots.
fn roots_between(chain: &[Univariate], low: &Rational, high: &Rational) -> usize {
    let changes = |point: &Rational| {
        let signs: Vec<bool> = chain
            .iter()
            .map(|p| p.at(point))
            .filter(|value| !value.is_zero())
            .map(|value| value.is_positive())
            .collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    changes(low).saturating_sub(changes(high))
}

/// A part of the line on which each of some polynomials has one sign.
#[derive(Clone, Debug)]
pub enum Cell {
    /// One rational number.
    Point(Rational),
    /// The only root between these two numbers.
    Root(Rational, Rational),
    /// An open interval without roots, with a number in it.
    Between(Rational),
}

impl Cell {
    pub fn sign(&self, p: &Univariate) -> Ordering {
        match self {
            Cell::Root(low, high) if roots_between(&p.sturm_chain(), low, high) > 0 => {
                Ordering::Equal
            }
            Cell::Root(point, _) | Cell::Point(point) | Cell::Between(point) => {
                p.at(point).cmp(&Rational::zero())
            }
        }
    }

    /// A rational number in it.
    pub fn sample(&self) -> Option<&Rational> {
        if let Cell::Point(point) | Cell::Between(point) = self {
            Some(point)
        } else {
            None
        }
    }
}

/// The cells of the whole line from left to right. Each of `marks`, and each root of a linear
/// polynomial, is a point.
pub fn cells(polynomials: &[Univariate], marks: &[Rational]) -> Option<Vec<Cell>> {
    let linear = polynomials
        .iter()
        .filter(|p| p.degree() == 1)
        .map(|p| -&p.0[0] / &p.0[1]);
    let mut points: Vec<Rational> = marks.iter().cloned().chain(linear).collect();
    points.sort();
    points.dedup();
    let factors = points
        .iter()
        .map(|point| Univariate(vec![-point, Rational::one()]));
    let all = polynomials
        .iter()
        .filter(|p| p.degree() > 1)
        .cloned()
        .chain(factors)
        .fold(Univariate(vec![Rational::one()]), |all, p| all.times(&p));
    if all.degree() > HIGHEST_DEGREE {
        return None;
    }
    isolate(&all, &points)
}

/// The cells that the roots of a polynomial make, by bisection. `known` are some of the roots.
fn isolate(polynomial: &Univariate, known: &[Rational]) -> Option<Vec<Cell>> {
    let chain = polynomial.sturm_chain();
    let bound = polynomial.root_bound()?;
    let mut cells = vec![Cell::Between(-&bound)];
    // The leftmost interval is last.
    let mut pending = vec![(-&bound, bound)];
    while let Some((low, high)) = pending.pop() {
        for _ in chain.iter().flat_map(|member| &member.0) {
            charge_number(&high);
        }
        match roots_between(&chain, &low, &high) {
            0 => {}
            1 => {
                let root = match known.iter().find(|root| low < **root && **root < high) {
                    Some(root) => Cell::Point(root.clone()),
                    None => Cell::Root(low, high.clone()),
                };
                cells.extend([root, Cell::Between(high)]);
            }
            _ => {
                let middle = polynomial.non_root_between(&low, &high)?;
                pending.extend([(middle.clone(), high), (low, middle)]);
            }
        }
    }
    Some(cells)
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    fn fraction(numerator: i32, denominator: i32) -> Rational {
        Rational::new(numerator.into(), denominator.into())
    }

    fn polynomial(coefficients: &[i32]) -> Univariate {
        Univariate::new(
            coefficients
                .iter()
                .map(|value| fraction(*value, 1))
                .collect(),
        )
    }

    /// The multiple of `cofactor` that has these roots as well.
    fn with_roots(cofactor: Univariate, roots: &[Rational]) -> Univariate {
        roots.iter().fold(cofactor, |product, root| {
            product.times(&Univariate::new(vec![-root, Rational::one()]))
        })
    }

    /// Halves from so short a range that they often repeat, and lie where bisection cuts.
    fn random_roots(random: &mut Rng) -> Vec<Rational> {
        (0..random.usize(0..6))
            .map(|_| fraction(random.i32(-4..=4), 2))
            .collect()
    }

    fn distinct(roots: &[Rational]) -> Vec<Rational> {
        let mut roots = roots.to_vec();
        roots.sort();
        roots.dedup();
        roots
    }

    fn signs(cells: &[Cell], p: &Univariate) -> String {
        let symbol = |cell: &Cell| match cell.sign(p) {
            Ordering::Less => '-',
            Ordering::Equal => '0',
            Ordering::Greater => '+',
        };
        cells.iter().map(symbol).collect()
    }

    #[test]
    fn a_sturm_chain_counts_each_real_root_once() {
        let mut random = Rng::with_seed(1);
        for lead in [1, -3].into_iter().cycle().take(60) {
            let roots = random_roots(&mut random);
            let chain = with_roots(polynomial(&[lead, 0, lead]), &roots).sturm_chain();
            let low = fraction(2 * random.i32(-6..3) + 1, 4);
            let high = &low + fraction(random.i32(0..10), 2);
            let inside = distinct(&roots)
                .into_iter()
                .filter(|root| low < *root && *root < high);
            assert_eq!(
                roots_between(&chain, &low, &high),
                inside.count(),
                "{roots:?}"
            );
        }
    }

    #[test]
    fn cells_isolate_known_roots_and_have_their_signs() {
        let mut random = Rng::with_seed(2);
        for _ in 0..40 {
            let roots = random_roots(&mut random);
            let p = with_roots(polynomial(&[1, 1, 1]), &roots);
            let cells = cells(std::slice::from_ref(&p), &[]).unwrap();
            // The sign changes at a root as often as the root is repeated.
            let sign = |factors: usize| if factors.is_multiple_of(2) { '+' } else { '-' };
            let mut expected = String::from(sign(roots.len()));
            for (root, cell) in distinct(&roots).iter().zip(cells.iter().skip(1).step_by(2)) {
                assert!(matches!(cell, Cell::Root(low, high) if low < root && root < high));
                let above = roots.iter().filter(|other| *other > root).count();
                expected.extend(['0', sign(above)]);
            }
            assert_eq!(signs(&cells, &p), expected, "{roots:?}");
        }
    }

    #[test]
    fn roots_at_the_ends_of_a_marked_interval_are_its_points() {
        let ends = [fraction(0, 1), fraction(3, 2)];
        let p = with_roots(polynomial(&[0, 1]), &ends);
        let cells = cells(std::slice::from_ref(&p), &ends).unwrap();
        assert_eq!(signs(&cells, &p), "-0-0+");
        assert!(matches!(&cells[1], Cell::Point(point) if *point == ends[0]));
        assert!(matches!(&cells[3], Cell::Point(point) if *point == ends[1]));
    }

    #[test]
    fn irrational_roots_are_shared_or_told_apart() {
        // The roots are ±√2; ±√2 and ±√3; and 1.41422, which is just above √2.
        let all = [
            polynomial(&[-2, 0, 1]),
            polynomial(&[6, 0, -5, 0, 1]),
            polynomial(&[-141_422, 100_000]),
        ];
        let cells = cells(&all, &[]).unwrap();
        assert_eq!(signs(&cells, &all[0]), "+++0-0+++++");
        assert_eq!(signs(&cells, &all[1]), "+0-0+0---0+");
        assert_eq!(signs(&cells, &all[2]), "-------0+++");
        assert_eq!(cells[5].sample(), None);
        assert_eq!(cells[7].sample(), Some(&fraction(141_422, 100_000)));
    }

    #[test]
    fn a_root_may_exceed_every_coefficient() {
        let golden = [polynomial(&[-1, -1, 1])];
        assert_eq!(signs(&cells(&golden, &[]).unwrap(), &golden[0]), "+0-0+");
    }

    #[test]
    fn without_roots_the_line_is_one_cell() {
        let all = [polynomial(&[]), polynomial(&[-2]), polynomial(&[1, 0, 1])];
        let cells = cells(&all, &[]).unwrap();
        assert_eq!(all.map(|p| signs(&cells, &p)), ["0", "-", "+"]);
    }

    #[test]
    fn too_high_a_degree_is_refused() {
        let power = |degree| with_roots(polynomial(&[1]), &vec![Rational::zero(); degree]);
        assert!(cells(&[power(HIGHEST_DEGREE)], &[]).is_some());
        assert!(cells(&[power(HIGHEST_DEGREE + 1)], &[]).is_none());
    }

    #[test]
    fn the_integral_starts_where_told_and_undoes_the_derivative() {
        let p = polynomial(&[7, -1, 0, 5]);
        assert_eq!(p.derivative(), polynomial(&[-1, 0, 15]));
        assert_eq!(p.derivative().integral(fraction(7, 1)), p);
    }
}
