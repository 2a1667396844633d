//! An ODE as polynomials and as floating-point functions, whose sampled runs rule out false
//! candidates cheaply.

use super::sampling::{Point, Region};
use crate::kernel::{Polynomial, Ring};
use crate::numeric::{Function, integrate, simplest_near};
use crate::search::ode::cuts::Cuts;
use crate::search::ode::invariance::{pinned, pinned_ring};
use crate::search::relevant;
use crate::shapes::{self};
use chp_core::internal::logic::*;
use fastrand::Rng;
use std::collections::BTreeSet;

/// The part of an ODE that some claims depend on, with samples of where it goes.
pub(super) struct System {
    pub ring: Ring,
    /// The variables that evolve come first, then all others that matter.
    pub space: Vec<Var>,
    pub evolving: usize,
    pub slopes: Vec<Function>,
    pub initial: Region,
    pub starts: Vec<Point>,
    /// Points on runs from `starts`.
    pub reached: Vec<Point>,
    pub random: Rng,
    pub numbers: Substitution,
}

impl System {
    pub fn new(cuts: &Cuts, claims: &[Formula]) -> Option<System> {
        let ode = cuts.ode()?;
        let equations = ode.with_time();
        let mut needed: BTreeSet<Var> = claims
            .iter()
            .flat_map(|claim| claim.free().vars())
            .collect();
        let domain = shapes::conjuncts(&ode.domain);
        loop {
            let slopes = equations
                .iter()
                .filter(|(var, _)| needed.contains(var))
                .flat_map(|(_, slope)| Part::Real(slope).variables());
            // A clock in the domain bounds the time, and so matters to everything.
            let clocks = equations
                .iter()
                .filter(|(var, slope)| {
                    slope.as_number().is_some() && ode.domain.free().contains(*var)
                })
                .map(|(var, _)| *var);
            let more: Vec<Var> = slopes
                .chain(clocks)
                .filter(|var| !needed.contains(var))
                .collect();
            if more.is_empty() {
                break;
            }
            needed.extend(more);
        }
        let numbers = pinned(&cuts.context, cuts.program.effects());
        let own: Vec<&(Var, RealTerm)> = equations
            .iter()
            .filter(|(var, _)| needed.contains(var))
            .collect();
        let mut space: Vec<Var> = own.iter().map(|(var, _)| *var).collect();
        let slopes = own
            .iter()
            .map(|(_, slope)| Function::compile(Part::Real(slope), &mut space))
            .collect::<Option<Vec<_>>>()?;
        let mentions = Formula::and(
            needed
                .iter()
                .filter(|var| var.sort() == Sort::Real)
                .map(|var| Formula::reals(RealTerm::var(*var), Relation::Ge, RealTerm::integer(0))),
        );
        Function::compile(Part::Formula(&mentions), &mut space)?;
        let context: Vec<Formula> = cuts.context.iter().flat_map(shapes::conjuncts).collect();
        let initial = Region::new(&relevant(&context, &[mentions]), &mut space);
        let inside: Vec<Formula> = domain
            .into_iter()
            .filter(|fact| fact.free().vars().all(|var| space.contains(&var)))
            .collect();
        let inside = Region::new(&inside, &mut space);
        let mut random = Rng::with_seed(1);
        let starts = initial.samples(&cuts.search, &space, 120, &mut random);
        let ring = pinned_ring(&ode, &numbers, &cuts.search);
        let mut system = System {
            ring,
            evolving: own.len(),
            space,
            slopes,
            initial,
            starts,
            reached: vec![],
            random,
            numbers,
        };
        system.reached = system.runs(&system.starts, 1.0, &inside);
        Some(system)
    }

    /// Points on the runs from some of `from`, forward or backward by the sign of `direction`.
    pub fn runs(&self, from: &[Point], direction: f64, inside: &Region) -> Vec<Point> {
        // Slowing the flow where it is fast keeps its orbits, and keeps it from escaping between
        // two steps.
        let field = |point: &[f64], slopes: &mut [f64]| {
            slopes.iter_mut().enumerate().for_each(|(index, slope)| {
                *slope = self
                    .slopes
                    .get(index)
                    .map_or(0.0, |slope| direction * slope.at(point))
            });
            let length = |vector: &[f64]| {
                vector[..self.evolving]
                    .iter()
                    .map(|x| x * x)
                    .sum::<f64>()
                    .sqrt()
            };
            let brake = 1.0 + length(slopes) / (0.5 + 0.3 * length(point));
            slopes.iter_mut().for_each(|slope| *slope /= brake);
        };
        let run = |start: &Point| {
            integrate(field, start, 12.0, 240)
                .into_iter()
                .take_while(|point| inside.contains(point))
                .step_by(4)
        };
        from.iter()
            .step_by(from.len() / 30 + 1)
            .flat_map(run)
            .collect()
    }

    /// The atoms of the variables that evolve, and if asked of the constants that their slopes
    /// have.
    pub fn atoms(&mut self, with_constants: bool) -> Vec<usize> {
        let mut atoms: Vec<usize> = (0..self.evolving)
            .map(|index| self.ring.number(&RealTerm::var(self.space[index])))
            .collect();
        for atom in atoms.clone().into_iter().filter(|_| with_constants) {
            let constants = self
                .ring
                .derivative(&Polynomial::atom(atom))
                .unwrap_or_default()
                .atoms();
            atoms.extend(
                constants
                    .into_iter()
                    .filter(|other| {
                        !atoms.contains(other)
                            && !self.ring.evolves(Part::Real(self.ring.atom(*other)))
                    })
                    .collect::<Vec<_>>(),
            );
        }
        atoms
    }

    pub fn compiled(&self, part: Part<'_>) -> Option<Function> {
        let mut space = self.space.clone();
        Function::compile(part, &mut space).filter(|_| space.len() == self.space.len())
    }

    /// The least and greatest value of a polynomial at some points.
    pub fn range(&self, p: &Polynomial, points: &[Point]) -> Option<(f64, f64)> {
        let function = self.compiled(Part::Real(&self.ring.term(p)))?;
        points
            .iter()
            .map(|point| function.at(point))
            .map(|value| (value, value))
            .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
    }

    /// The signs that a polynomial may keep, to judge by the samples.
    pub fn signs(&self, p: &Polynomial) -> Vec<Vec<Formula>> {
        use Relation::*;
        let points = [&self.starts[..], &self.reached].concat();
        let relations: &[&[Relation]] = match self.range(p, &points) {
            Some((low, high)) if low > -1e-6 && high < 1e-6 => &[&[Eq]],
            Some((low, _)) if low > -1e-6 => &[&[Gt, Ge]],
            Some((_, high)) if high < 1e-6 => &[&[Lt, Le]],
            // Rounding can carry a run across a zero that it only approaches.
            Some(_) => match self.range(p, &self.starts) {
                Some((low, high)) if low > -1e-9 && high < 1e-9 => &[&[Eq]],
                _ => &[],
            },
            None => &[&[Gt, Ge], &[Lt, Le]],
        };
        relations
            .iter()
            .map(|alternatives| {
                alternatives
                    .iter()
                    .map(|relation| self.ring.sign(p, *relation))
                    .collect()
            })
            .collect()
    }

    /// Bounds that the polynomial has at the start and may keep, each from the tightest to the
    /// loosest.
    pub fn bounds(&self, p: &Polynomial) -> Vec<Vec<Formula>> {
        let (Some((low, high)), Some((least, most))) =
            (self.range(p, &self.starts), self.range(p, &self.reached))
        else {
            return vec![];
        };
        let width = (high - low).max(1e-9);
        let noise = 1e-3 * (width + low.abs().max(high.abs()));
        let bound = |relation, value: f64, outward: f64| {
            let loosened = |(slack, tolerance): (f64, f64)| {
                simplest_near(value + outward * slack * width, tolerance * width)
            };
            let numbers = [(0.0, 2e-3), (0.02, 0.01), (0.15, 0.05)]
                .into_iter()
                .filter_map(loosened);
            shapes::distinct(numbers.map(|number| {
                Formula::reals(self.ring.term(p), relation, RealTerm::number(number))
            }))
        };
        let lower = (least >= low - noise).then(|| bound(Relation::Ge, low, -1.0));
        lower
            .into_iter()
            .chain((most <= high + noise).then(|| bound(Relation::Le, high, 1.0)))
            .collect()
    }
}
