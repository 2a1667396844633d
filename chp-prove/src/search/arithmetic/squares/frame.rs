//! A change of coordinates after which the points of interest lie near the unit box. Floating point
//! needs it.

use super::set::Set;
use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use crate::numeric::float;
use crate::search::arithmetic::algebra::{constant_of, scaled};
use chp_core::Rational;
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;

/// For each atom x, the centre and radius of `y = (x - centre) / radius`.
pub struct Frame(BTreeMap<usize, (Rational, Rational)>);

/// The power of two that is nearest to `2^exponent`.
fn power_of_two(exponent: f64) -> Rational {
    Rational::from_integer(2.into()).pow(exponent.round().clamp(-200.0, 200.0) as i32)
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
                let (centre, radius) = (-slope / (2.0 * square), (peak / -square).abs().sqrt());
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
        let mut frame = Frame::around(
            intervals
                .into_iter()
                .filter(|(_, (low, high))| (high - low).is_normal()),
        )?;
        let all = set
            .polynomials()
            .map(|p| frame.enter(p, budget))
            .collect::<Option<Vec<_>>>()?;
        frame.balance(&all);
        Some(frame)
    }

    /// The frame of these intervals.
    fn around(intervals: impl IntoIterator<Item = (usize, (f64, f64))>) -> Option<Frame> {
        let axis = |(atom, (low, high)): (usize, (f64, f64))| {
            let radius = power_of_two(((high - low) / 2.0).log2());
            let steps = ((low + high) / float(&radius)).round() / 2.0;
            Some((atom, (Rational::from_float(steps)? * &radius, radius)))
        };
        intervals
            .into_iter()
            .map(axis)
            .collect::<Option<_>>()
            .map(Frame)
    }

    /// Gives the other atoms the radii that make the coefficients within each polynomial most
    /// alike.
    fn balance(&mut self, all: &[Polynomial]) {
        let atoms: std::collections::BTreeSet<usize> =
            all.iter().flat_map(Polynomial::atoms).collect();
        let open: Vec<usize> = atoms
            .into_iter()
            .filter(|atom| !self.0.contains_key(atom))
            .collect();
        let (mut normal, mut target) = (
            DMatrix::identity(open.len(), open.len()) * 0.1,
            DVector::zeros(open.len()),
        );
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
        self.0.extend(
            open.into_iter()
                .zip(&exponents)
                .map(|(atom, exponent)| (atom, (Rational::default(), power_of_two(*exponent)))),
        );
    }

    /// A polynomial in x as one in y.
    pub fn enter(&self, polynomial: &Polynomial, budget: Budget) -> Option<Polynomial> {
        let x = |(atom, (centre, radius)): (&usize, &(Rational, Rational))| {
            (
                *atom,
                scaled(&Polynomial::atom(*atom), radius)
                    .plus(1, &Polynomial::constant(centre.clone())),
            )
        };
        polynomial
            .compose(&self.0.iter().map(x).collect(), budget)
            .ok()
    }

    /// A polynomial in y as one in x.
    pub fn leave(&self, polynomial: &Polynomial, budget: Budget) -> Option<Polynomial> {
        let y = |(atom, (centre, radius)): (&usize, &(Rational, Rational))| {
            (
                *atom,
                scaled(
                    &Polynomial::atom(*atom).plus(-1, &Polynomial::constant(centre.clone())),
                    &radius.recip(),
                ),
            )
        };
        polynomial
            .compose(&self.0.iter().map(y).collect(), budget)
            .ok()
    }
}
