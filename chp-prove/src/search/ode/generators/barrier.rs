//! Barrier certificates: a polynomial B that is negative at the start, positive where the claim
//! fails, and falls where it is 0.
//!
//! A linear program fits B to samples. The last condition is not linear in B, but `B′ < Λ |B|` is,
//! once each sample is given the sign that the previous fit has there. Points that break a
//! condition are added, and the fit is repeated.

use super::sampling::{Point, Region};
use super::system::System;
use crate::budget::Work;
use crate::kernel::{Monomial, Polynomial};
use crate::numeric::simplest_near;
use crate::search::arithmetic::algebra::{monomial_count, monomials, scaled};
use crate::search::ode::cuts::Cuts;
use crate::shapes;
use chp_core::internal::logic::*;
use microlp::{ComparisonOp, OptimizationDirection};

/// The values at one point of the template's monomials, and of their derivatives.
#[derive(Clone)]
struct Sample {
    values: Vec<f64>,
    slopes: Vec<f64>,
}

pub(super) struct Problem {
    claim: Formula,
    domain: Region,
    failing: Region,
    /// The exponent of each evolving variable in each monomial.
    template: Vec<Monomial>,
    degree: u32,
    /// The monomials are in `(x - centre) / radius`, which keeps the program well scaled.
    centre: Point,
    radius: Point,
    /// Points that may be crossed, points where B is to be negative, and points where it is to be
    /// positive.
    anywhere: Vec<Point>,
    safe: Vec<Point>,
    unsafe_: Vec<Point>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

fn unit(mut row: Vec<f64>) -> Vec<f64> {
    let length = dot(&row, &row).sqrt().max(1e-12);
    row.iter_mut().for_each(|entry| *entry /= length);
    row
}

impl Problem {
    pub fn new(cuts: &Cuts, system: &mut System, claim: &Formula, degree: u32) -> Option<Problem> {
        if monomial_count(system.evolving, degree) > 60 || system.starts.is_empty() {
            return None;
        }
        let mut space = system.space.clone();
        let mut standing: Vec<Formula> =
            cuts.standing().iter().flat_map(shapes::conjuncts).collect();
        standing.extend(
            cuts.context
                .iter()
                .flat_map(shapes::conjuncts)
                .filter(|fact| cuts.program.effects().preserves(fact.free())),
        );
        standing.retain(|fact| fact.free().vars().all(|var| space.contains(&var)));
        let domain = Region::new(&standing, &mut space);
        let failing = Region::new(
            &[standing, vec![shapes::negation_normal(claim, true)]].concat(),
            &mut space,
        );
        let mut unsafe_ = failing.samples(&cuts.search, &space, 200, &mut system.random);
        if unsafe_.is_empty() || space.len() > system.space.len() {
            return None;
        }
        let nearest = |points: &[Point]| {
            points
                .iter()
                .min_by(|a, b| {
                    distance(a, &system.starts[0]).total_cmp(&distance(b, &system.starts[0]))
                })
                .cloned()
        };
        let anchors: Vec<Point> = system
            .starts
            .iter()
            .take(60)
            .cloned()
            .chain(nearest(&unsafe_))
            .collect();
        let extent = |index: usize| {
            anchors
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), point| {
                    (low.min(point[index]), high.max(point[index]))
                })
        };
        let extents: Vec<(f64, f64)> = (0..system.evolving).map(extent).collect();
        let widest = extents
            .iter()
            .map(|(low, high)| high - low)
            .fold(0.5, f64::max);
        let radius = extents
            .iter()
            .map(|(low, high)| 2f64.powf((high - low).max(widest / 4.0).log2().round()))
            .collect::<Point>();
        let centre = extents
            .iter()
            .zip(&radius)
            .map(|((low, high), radius)| ((low + high) / 2.0 / radius).round() * radius)
            .collect();
        unsafe_.extend(system.runs(&unsafe_, -1.0, &domain));
        let safe: Vec<Point> = system
            .starts
            .iter()
            .chain(&system.reached)
            .filter(|point| domain.contains(point))
            .cloned()
            .collect();
        let anywhere = domain.samples(&cuts.search, &space, 100, &mut system.random);
        let template = monomials(&(0..system.evolving).collect::<Vec<_>>(), degree);
        Some(Problem {
            claim: claim.clone(),
            domain,
            failing,
            template,
            degree,
            centre,
            radius,
            anywhere,
            safe,
            unsafe_,
        })
    }

    fn values(&self, point: &[f64]) -> Vec<f64> {
        let scaled = |index: usize| (point[index] - self.centre[index]) / self.radius[index];
        self.template
            .iter()
            .map(|monomial| {
                monomial
                    .powers()
                    .map(|(index, exponent)| scaled(index).powi(exponent as i32))
                    .product()
            })
            .collect()
    }

    fn sample(&self, system: &System, point: &[f64]) -> Sample {
        let scaled: Point = (0..system.evolving)
            .map(|index| (point[index] - self.centre[index]) / self.radius[index])
            .collect();
        let flow: Point = system
            .slopes
            .iter()
            .zip(&self.radius)
            .map(|(slope, radius)| slope.at(point) / radius)
            .collect();
        // Only the direction of the flow matters at the barrier. Its speed is set by the distance
        // from the centre.
        let pace = (1.0 + dot(&scaled, &scaled).sqrt()) / (0.05 + dot(&flow, &flow).sqrt());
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
        Sample {
            values: self.values(point),
            slopes: self.template.iter().map(slope).collect(),
        }
    }

    /// The coefficients that make all rows most negative, and by how much. Only rows that matter go
    /// into the program.
    fn fit(&self, rows: &[Vec<f64>], active: &mut Vec<usize>) -> Option<(Vec<f64>, f64)> {
        for _ in 0..40 {
            let mut program = microlp::Problem::new(OptimizationDirection::Maximize);
            let margin = program.add_var(1.0, (0.0, 1.0));
            let unknowns: Vec<_> = self
                .template
                .iter()
                .map(|_| program.add_var(0.0, (-1.0, 1.0)))
                .collect();
            for row in active.iter().map(|index| &rows[*index]) {
                let terms: Vec<_> = unknowns
                    .iter()
                    .copied()
                    .zip(row.iter().copied())
                    .filter(|(_, entry)| entry.abs() > 1e-12)
                    .chain([(margin, 1.0)])
                    .collect();
                program.add_constraint(&terms, ComparisonOp::Le, 0.0);
            }
            let solution = program.solve().ok()?.into_solution().ok()?;
            let (coefficients, margin): (Vec<f64>, f64) = (
                unknowns
                    .iter()
                    .map(|unknown| solution.var_value(*unknown))
                    .collect(),
                solution.objective(),
            );
            let mut broken: Vec<(f64, usize)> = rows
                .iter()
                .enumerate()
                .map(|(index, row)| (dot(row, &coefficients), index))
                .filter(|(value, _)| *value > -0.8 * margin)
                .collect();
            if margin < 1e-6 {
                return None;
            } else if broken.is_empty() {
                active.retain(|index| dot(&rows[*index], &coefficients) > -3.0 * margin);
                return Some((coefficients, margin));
            }
            broken.sort_by(|a, b| b.0.total_cmp(&a.0));
            active.extend(
                broken
                    .iter()
                    .step_by(broken.len() / 12 + 1)
                    .map(|(_, index)| *index),
            );
        }
        None
    }

    /// Points of the domain where the fit is 0 and does not fall, the worst first.
    fn crossings(&self, system: &mut System, coefficients: &[f64], margin: f64) -> Vec<Point> {
        let mut found = Vec::new();
        for _ in 0..400 {
            let pool = [&self.safe, &self.unsafe_, &self.anywhere, &self.anywhere]
                [system.random.usize(..4)];
            let Some(mut from) = system.random.choice(pool).cloned() else {
                continue;
            };
            if let Some(other) = system
                .random
                .choice(&self.anywhere)
                .filter(|_| system.random.bool())
            {
                from[system.evolving..].copy_from_slice(&other[system.evolving..]);
            }
            let reach = 10f64.powf(system.random.f64().powi(2) * 3.5 - 0.5);
            let direction: Point = self
                .radius
                .iter()
                .map(|radius| reach * radius * (2.0 * system.random.f64() - 1.0))
                .collect();
            let along = |part: f64| {
                from.iter()
                    .enumerate()
                    .map(|(index, x)| x + part * direction.get(index).unwrap_or(&0.0))
                    .collect::<Point>()
            };
            let is_positive = |part: f64| dot(&self.values(&along(part)), coefficients) > 0.0;
            for step in 0..6 {
                let (mut low, mut high) = (f64::from(step) / 6.0, f64::from(step + 1) / 6.0);
                let side = is_positive(low);
                if side == is_positive(high) {
                    continue;
                }
                for _ in 0..16 {
                    let middle = (low + high) / 2.0;
                    if is_positive(middle) == side {
                        low = middle
                    } else {
                        high = middle
                    }
                }
                let point = along(low);
                let rise = dot(&unit(self.sample(system, &point).slopes), coefficients);
                if rise > -0.1 * margin && self.domain.contains(&point) {
                    found.push((rise, point));
                }
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let stride = found.len() / 16 + 1;
        found
            .into_iter()
            .step_by(stride)
            .map(|(_, point)| point)
            .collect()
    }

    /// The fit with short fractions for coefficients, in the user's variables.
    fn rounded(
        &self,
        system: &mut System,
        coefficients: &[f64],
        margin: f64,
    ) -> Option<Polynomial> {
        let budget = system.ring.budget;
        let steps = 10f64.powf(
            (2.0 * (self.template.len() as f64).sqrt() / margin)
                .log10()
                .ceil(),
        );
        let mut shifted = std::collections::BTreeMap::new();
        for index in 0..system.evolving {
            let x = Polynomial::atom(system.ring.number(&RealTerm::var(system.space[index])));
            let offset = x.plus(
                -1,
                &Polynomial::constant(simplest_near(self.centre[index], 1e-12)?),
            );
            shifted.insert(
                index,
                scaled(&offset, &simplest_near(self.radius[index].recip(), 1e-12)?),
            );
        }
        let terms = self
            .template
            .iter()
            .zip(coefficients)
            .filter_map(|(monomial, value)| {
                Some(Polynomial::term(
                    Rational::from_float((value * steps).round())?,
                    monomial.clone(),
                ))
            });
        terms
            .fold(Polynomial::default(), |sum, term| sum.plus(1, &term))
            .compose(&shifted, budget)
            .ok()
    }

    /// Searches for a certificate and cuts it in. Returns whether the claim then follows.
    pub fn solve(mut self, cuts: &mut Cuts, system: &mut System) -> bool {
        // Without a bound on the rate, the first fits are convex. Later ones only ask for the right
        // direction near B = 0.
        for (rate, by_sign) in [
            (1.0, false),
            (3.0, true),
            (0.2, false),
            (20.0, true),
            (5.0, false),
        ] {
            if cuts.search.must_stop() {
                break;
            }
            match self.attempt(cuts, system, rate, by_sign) {
                Some(true) => return true,
                Some(false) => {}
                None => break,
            }
        }
        false
    }

    /// One sequence of fits. None if the samples cannot be separated at this degree at all.
    fn attempt(
        &mut self,
        cuts: &mut Cuts,
        system: &mut System,
        rate: f64,
        by_sign: bool,
    ) -> Option<bool> {
        let negated = |row: Vec<f64>| row.into_iter().map(|entry| -entry).collect();
        let mut rows: Vec<Vec<f64>> = self
            .safe
            .iter()
            .map(|point| unit(self.values(point)))
            .chain(
                self.unsafe_
                    .iter()
                    .map(|point| negated(unit(self.values(point)))),
            )
            .collect();
        let mut active: Vec<usize> = (0..rows.len()).step_by(rows.len() / 30 + 1).collect();
        let (mut coefficients, mut margin) = self.fit(&rows, &mut active)?;
        let mut flows: Vec<(usize, Sample)> = Vec::new();
        let mut checks = 0;
        for _ in 0..80 {
            if cuts.search.must_stop() {
                break;
            }
            let mut crossings = self.crossings(system, &coefficients, margin);
            if crossings.is_empty() {
                checks += 1;
                let b = self.rounded(system, &coefficients, margin)?;
                let time = (cuts.search.remaining() / 3)
                    .min(Work::millis(150 * u64::from(self.degree * self.degree)));
                let (inside, zero) = (
                    system.ring.sign(&b, Relation::Le),
                    system.ring.sign(&b, Relation::Eq),
                );
                let rises = system
                    .ring
                    .derivative(&b)
                    .map(|slope| system.ring.sign(&slope, Relation::Ge))
                    .ok()?;
                let prober = cuts.search.within(time);
                if let Some(point) =
                    system
                        .initial
                        .point(&prober, &system.space, &[!inside.clone()])
                {
                    rows.push(unit(self.values(&point)));
                    self.safe.push(point);
                } else if let Some(point) =
                    self.failing
                        .point(&prober, &system.space, std::slice::from_ref(&inside))
                {
                    rows.push(negated(unit(self.values(&point))));
                    self.unsafe_.push(point);
                } else if let Some(point) =
                    self.domain.point(&prober, &system.space, &[zero, rises])
                {
                    self.anywhere.push(point.clone());
                    crossings.push(point);
                } else {
                    return Some(cuts.cut(&inside, time, false) && cuts.follows(&self.claim));
                }
                if checks > 12 {
                    break;
                }
            }
            flows.extend(
                crossings
                    .iter()
                    .enumerate()
                    .map(|(index, point)| (rows.len() + index, self.sample(system, point))),
            );
            rows.resize(rows.len() + crossings.len(), vec![]);
            for (index, Sample { values, slopes }) in &flows {
                let level = dot(&unit(values.clone()), &coefficients);
                let weight = if !by_sign {
                    rate
                } else if level.abs() < 0.02 * margin {
                    0.0
                } else {
                    -rate * level.signum()
                };
                rows[*index] = unit(
                    slopes
                        .iter()
                        .zip(values)
                        .map(|(slope, value)| slope + weight * value)
                        .collect(),
                );
            }
            let Some(fitted) = self.fit(&rows, &mut active) else {
                break;
            };
            (coefficients, margin) = fitted;
        }
        Some(false)
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| (x - y).powi(2)).sum()
}
