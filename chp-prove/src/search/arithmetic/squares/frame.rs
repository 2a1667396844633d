//! A change of coordinates after which the points of interest lie near the unit box. Floating point
//! needs it.

use super::set::Set;
use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use crate::numeric::float;
use crate::search::arithmetic::algebra::{constant_of, scaled};
use chp_core::Rational;
use nalgebra::{DMatrix, DVector};
use std::collections::{BTreeMap, BTreeSet};

/// Scales stay within this power of two, so that products of a few are still finite floats.
const LARGEST_EXPONENT: f64 = 200.0;
/// How strongly a radius is drawn towards 1, which settles those that the coefficients leave open.
const BALANCE_RIDGE: f64 = 0.1;

/// A change of coordinate for each atom.
pub struct Frame(BTreeMap<usize, Axis>);

/// `y = (x - centre) / radius`
struct Axis {
    centre: Rational,
    radius: Rational,
}

impl Axis {
    /// An axis with short numbers on which this interval is about that from -1 to 1.
    fn around(low: f64, high: f64) -> Option<Axis> {
        let radius = power_of_two(((high - low) / 2.0).log2());
        let steps = ((low + high) / float(&radius)).round() / 2.0;
        let centre = Rational::from_float(steps)? * &radius;
        Some(Axis { centre, radius })
    }
}

/// The power of two that is nearest to `2^exponent`.
fn power_of_two(exponent: f64) -> Rational {
    let exponent = exponent.round().clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
    Rational::from_integer(2.into()).pow(exponent as i32)
}

/// The factor that brings the largest coefficient near 1.
pub fn normaliser(polynomial: &Polynomial) -> Rational {
    power_of_two(
        -polynomial
            .terms()
            .map(|(_, value)| float(value).abs().log2())
            .fold(f64::MIN, f64::max),
    )
}

/// The intervals that `p ≥ 0` confines atoms to, if p is linear in one atom or an ellipsoid along
/// the axes.
fn confines(p: &Polynomial) -> Vec<(usize, f64, f64)> {
    let coefficient = |atom, exponent| {
        let is_it = |monomial: &Monomial| {
            monomial.degree() == exponent && monomial.exponent(atom) == exponent
        };
        p.terms()
            .find(|(monomial, _)| is_it(monomial))
            .map_or(0.0, |(_, value)| float(value))
    };
    let parts: Vec<(usize, f64, f64)> = p
        .atoms()
        .into_iter()
        .map(|atom| (atom, coefficient(atom, 1), coefficient(atom, 2)))
        .collect();
    let constant = float(&constant_of(p));
    match parts[..] {
        [(atom, slope, _)] if p.degree() == 1 && slope > 0.0 => {
            vec![(atom, -constant / slope, f64::INFINITY)]
        }
        [(atom, slope, _)] if p.degree() == 1 => vec![(atom, f64::NEG_INFINITY, -constant / slope)],
        _ if p.degree() == 2 && parts.iter().all(|(.., square)| *square < 0.0) => {
            let peak = constant
                - parts
                    .iter()
                    .map(|(_, slope, square)| slope * slope / (4.0 * square))
                    .sum::<f64>();
            let interval = |(atom, slope, square): &(usize, f64, f64)| {
                let centre = -slope / (2.0 * square);
                let radius = (peak / -square).abs().sqrt();
                (*atom, centre - radius, centre + radius)
            };
            parts.iter().map(interval).collect()
        }
        _ => vec![],
    }
}

impl Frame {
    /// The frame for the points of a set.
    pub fn fitting(set: &Set, budget: Budget) -> Option<Frame> {
        let mut intervals = BTreeMap::new();
        for (atom, low, high) in set
            .signed
            .iter()
            .flat_map(|factor| confines(&factor.polynomial))
        {
            let known = intervals.entry(atom).or_insert((low, high));
            // Intervals that miss each other still tell where to look.
            if low < known.1 && known.0 < high {
                *known = (known.0.max(low), known.1.min(high));
            }
        }
        let mut frame = Frame(BTreeMap::new());
        for (atom, (low, high)) in intervals {
            if (high - low).is_normal() {
                frame.0.insert(atom, Axis::around(low, high)?);
            }
        }
        let all = set
            .polynomials()
            .map(|p| frame.enter(p, budget))
            .collect::<Option<Vec<_>>>()?;
        frame.balance(&all);
        Some(frame)
    }

    /// Gives the other atoms the radii that make the coefficients within each polynomial most
    /// alike.
    fn balance(&mut self, all: &[Polynomial]) {
        let atoms: BTreeSet<usize> = all.iter().flat_map(Polynomial::atoms).collect();
        let open: Vec<usize> = atoms
            .into_iter()
            .filter(|atom| !self.0.contains_key(atom))
            .collect();
        // The normal equations of a least-squares fit to the logarithms of the radii.
        let mut normal = DMatrix::identity(open.len(), open.len()) * BALANCE_RIDGE;
        let mut target = DVector::zeros(open.len());
        for p in all {
            let count = p.terms().len() as f64;
            let exponents = |monomial: &Monomial| {
                DVector::from_fn(open.len(), |at, _| f64::from(monomial.exponent(open[at])))
            };
            let mean = p
                .terms()
                .fold(DVector::zeros(open.len()), |sum, (monomial, _)| {
                    sum + exponents(monomial)
                })
                / count;
            for (monomial, value) in p.terms() {
                let offset = exponents(monomial) - &mean;
                normal.ger(1.0 / count, &offset, &offset, 1.0);
                target.axpy(-float(value).abs().log2() / count, &offset, 1.0);
            }
        }
        let Some(exponents) = normal.cholesky().map(|factored| factored.solve(&target)) else {
            return;
        };
        for (atom, exponent) in open.into_iter().zip(&exponents) {
            let axis = Axis {
                centre: Rational::default(),
                radius: power_of_two(*exponent),
            };
            self.0.insert(atom, axis);
        }
    }

    /// A polynomial in x as one in y.
    pub fn enter(&self, polynomial: &Polynomial, budget: Budget) -> Option<Polynomial> {
        let mut values = BTreeMap::new();
        for (&atom, axis) in &self.0 {
            let centre = Polynomial::constant(axis.centre.clone());
            let offset = scaled(&Polynomial::atom(atom), &axis.radius);
            values.insert(atom, offset.plus(1, &centre));
        }
        polynomial.compose(&values, budget).ok()
    }

    /// A polynomial in y as one in x.
    pub fn leave(&self, polynomial: &Polynomial, budget: Budget) -> Option<Polynomial> {
        let mut values = BTreeMap::new();
        for (&atom, axis) in &self.0 {
            let centre = Polynomial::constant(axis.centre.clone());
            let offset = Polynomial::atom(atom).plus(-1, &centre);
            values.insert(atom, scaled(&offset, &axis.radius.recip()));
        }
        polynomial.compose(&values, budget).ok()
    }
}
