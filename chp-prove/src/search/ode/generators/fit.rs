//! Fitting a polynomial to samples, by a linear program in its coefficients.

use super::sampling::Point;
use super::system::System;
use crate::budget::{Budget, charge, limits};
use crate::kernel::{Monomial, Polynomial};
use crate::numeric::simplest_near;
use crate::search::arithmetic::algebra::{monomials, scaled};
use chp_core::internal::logic::*;
use microlp::{ComparisonOp, OptimizationDirection};
use std::collections::BTreeMap;

/// A number below this is taken for 0.
const NEGLIGIBLE: f64 = 1e-12;
/// A smaller margin is none: the samples cannot be separated.
const LEAST_MARGIN: f64 = 1e-6;
/// A row is broken if it has less than this part of the margin.
const BROKEN_BELOW: f64 = 0.8;
/// A row leaves the program once it has this multiple of the margin.
const SLACK_ABOVE: f64 = 3.0;
/// About how many rows the program starts with, and how many broken ones enter it at a time.
const FIRST_ROWS: usize = 30;
const ENTERING_ROWS: usize = 12;
/// The box of the samples is taken to be at least this wide in its widest direction.
const LEAST_WIDTH: f64 = 0.5;
/// It is taken to be at most this many times wider in one direction than in another.
const GREATEST_ASPECT: f64 = 4.0;
/// Keeps the pace of the flow finite where it rests.
const LEAST_SPEED: f64 = 0.05;

/// The factor of each coefficient in one linear condition.
pub(super) type Row = Vec<f64>;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// The row scaled to length 1, so that margins compare.
pub(super) fn unit(row: Row) -> Row {
    let length = dot(&row, &row).sqrt().max(NEGLIGIBLE);
    row.into_iter().map(|entry| entry / length).collect()
}

/// The monomials of a polynomial whose coefficients are sought.
///
/// They are in `(x - centre) / radius`, which keeps the linear program well scaled.
pub(super) struct Template {
    monomials: Vec<Monomial>,
    centre: Point,
    pub radius: Point,
}

impl Template {
    /// All monomials in the evolving variables up to a degree, scaled to the box around some
    /// points.
    pub fn around(points: &[Point], evolving: usize, degree: u32) -> Template {
        let extent = |index: usize| {
            let coordinates = points.iter().map(|point| point[index]);
            coordinates.fold((f64::MAX, f64::MIN), |(low, high), x| {
                (low.min(x), high.max(x))
            })
        };
        let extents: Vec<(f64, f64)> = (0..evolving).map(extent).collect();
        let widest = extents
            .iter()
            .map(|(low, high)| high - low)
            .fold(LEAST_WIDTH, f64::max);
        let mut centre = Point::new();
        let mut radius = Point::new();
        for (low, high) in extents {
            // Powers of two keep the exact coefficients short.
            let size = 2f64.powf((high - low).max(widest / GREATEST_ASPECT).log2().round());
            centre.push(((low + high) / 2.0 / size).round() * size);
            radius.push(size);
        }
        let atoms: Vec<usize> = (0..evolving).collect();
        Template {
            monomials: monomials(&atoms, degree),
            centre,
            radius,
        }
    }

    fn scaled(&self, point: &[f64]) -> Point {
        let axes = self.centre.iter().zip(&self.radius);
        point
            .iter()
            .zip(axes)
            .map(|(x, (centre, radius))| (x - centre) / radius)
            .collect()
    }

    /// The value of each monomial at a point.
    pub fn values(&self, point: &[f64]) -> Row {
        charge(limits::TEMPLATE_MONOMIAL, self.monomials.len());
        let scaled = self.scaled(point);
        let power = |(index, exponent): (usize, u32)| scaled[index].powi(exponent as i32);
        self.monomials
            .iter()
            .map(|monomial| monomial.powers().map(power).product())
            .collect()
    }

    /// The derivative of each monomial along the flow at a point.
    pub fn slopes(&self, system: &System, point: &[f64]) -> Row {
        charge(
            limits::TEMPLATE_MONOMIAL,
            self.monomials.len() * system.evolving,
        );
        let scaled = self.scaled(point);
        let flow: Point = system
            .slopes
            .iter()
            .zip(&self.radius)
            .map(|(slope, radius)| slope.at(point) / radius)
            .collect();
        // Only the direction of the flow matters at the barrier. Its speed is set by the distance
        // from the centre.
        let pace = (1.0 + dot(&scaled, &scaled).sqrt()) / (LEAST_SPEED + dot(&flow, &flow).sqrt());
        let partial = |monomial: &Monomial, by: usize| {
            let factor = |(index, exponent): (usize, u32)| {
                scaled[index].powi(exponent as i32 - i32::from(index == by))
            };
            f64::from(monomial.exponent(by)) * monomial.powers().map(factor).product::<f64>()
        };
        let slope = |monomial: &Monomial| {
            monomial
                .powers()
                .map(|(by, _)| partial(monomial, by) * flow[by] * pace)
                .sum()
        };
        self.monomials.iter().map(slope).collect()
    }

    /// The fit with short fractions for coefficients, in the user's variables.
    pub fn rounded(&self, system: &mut System, fit: &Fit) -> Option<Polynomial> {
        // The coarsest decimal grid on which rounding costs less than the margin.
        let steps = 10f64.powf(
            (2.0 * (self.monomials.len() as f64).sqrt() / fit.margin)
                .log10()
                .ceil(),
        );
        let mut shifted = BTreeMap::new();
        for (index, atom) in system.evolving_atoms().into_iter().enumerate() {
            let centre = Polynomial::constant(simplest_near(self.centre[index], NEGLIGIBLE)?);
            let scale = simplest_near(self.radius[index].recip(), NEGLIGIBLE)?;
            shifted.insert(
                index,
                scaled(&Polynomial::atom(atom).plus(-1, &centre), &scale),
            );
        }
        let mut sum = Polynomial::default();
        for (monomial, value) in self.monomials.iter().zip(&fit.coefficients) {
            let whole = Rational::from_float((value * steps).round())?;
            sum = sum.plus(1, &Polynomial::term(whole, monomial.clone()));
        }
        sum.compose(&shifted, system.ring.budget).ok()
    }
}

/// Coefficients that make all rows negative, and by how much.
pub(super) struct Fit {
    pub coefficients: Vec<f64>,
    pub margin: f64,
}

/// Rows that are all to be negative. Only those that matter go into the linear program.
pub(super) struct Constraints {
    pub rows: Vec<Row>,
    active: Vec<usize>,
}

impl Constraints {
    pub fn new(rows: Vec<Row>) -> Constraints {
        let active = (0..rows.len())
            .step_by(rows.len() / FIRST_ROWS + 1)
            .collect();
        Constraints { rows, active }
    }

    /// The fit with the greatest margin, if there is one with any.
    pub fn fit(&mut self, budget: Budget) -> Option<Fit> {
        for _ in 0..limits::ROW_GENERATION_ROUNDS {
            if budget.is_spent() {
                return None;
            }
            let fit = self.fit_active().filter(|fit| fit.margin >= LEAST_MARGIN)?;
            charge(
                limits::FOUR_PRODUCTS,
                self.rows.len() * fit.coefficients.len(),
            );
            let levels: Vec<f64> = self
                .rows
                .iter()
                .map(|row| dot(row, &fit.coefficients))
                .collect();
            let mut broken: Vec<usize> = (0..levels.len())
                .filter(|row| levels[*row] > -BROKEN_BELOW * fit.margin)
                .collect();
            if broken.is_empty() {
                self.active
                    .retain(|row| levels[*row] > -SLACK_ABOVE * fit.margin);
                return Some(fit);
            }
            broken.sort_by(|a, b| levels[*b].total_cmp(&levels[*a]));
            self.active
                .extend(broken.iter().step_by(broken.len() / ENTERING_ROWS + 1));
        }
        None
    }

    fn fit_active(&self) -> Option<Fit> {
        let width = self.rows.first()?.len();
        charge(
            limits::SIMPLEX_ENTRY,
            self.active.len() * width * (self.active.len() + width),
        );
        let mut program = microlp::Problem::new(OptimizationDirection::Maximize);
        let margin = program.add_var(1.0, (0.0, 1.0));
        let unknowns: Vec<_> = (0..width)
            .map(|_| program.add_var(0.0, (-1.0, 1.0)))
            .collect();
        for row in self.active.iter().map(|index| &self.rows[*index]) {
            let mut terms: Vec<_> = unknowns.iter().copied().zip(row.iter().copied()).collect();
            terms.retain(|(_, entry)| entry.abs() > NEGLIGIBLE);
            terms.push((margin, 1.0));
            program.add_constraint(&terms, ComparisonOp::Le, 0.0);
        }
        let solution = program.solve().ok()?.into_solution().ok()?;
        Some(Fit {
            coefficients: unknowns
                .iter()
                .map(|unknown| solution.var_value(*unknown))
                .collect(),
            margin: solution.objective(),
        })
    }
}
