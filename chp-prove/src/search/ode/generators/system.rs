//! An ODE as polynomials and as floating-point functions, whose sampled runs rule out false
//! candidates cheaply.

use super::Cuts;
use super::sampling::{Point, Region};
use crate::budget::limits;
use crate::kernel::{Polynomial, Ring};
use crate::numeric::{Function, integrate, simplest_near};
use crate::search::ode::pinned::Pinned;
use crate::search::relevant;
use crate::shapes;
use chp_core::internal::logic::*;
use fastrand::Rng;
use std::collections::BTreeSet;

/// A value at a sample that is smaller than this is taken for 0.
pub(super) const ROUNDING: f64 = 1e-9;
/// The same after numerical integration.
const DRIFT: f64 = 1e-6;
/// How far a run may pass a bound from the start, relative to its size, and still be said to keep
/// it.
const BOUND_NOISE: f64 = 1e-3;
/// Ever looser bounds: how far outside the sampled range, and how coarsely rounded, in its widths.
const BOUND_SLACKS: [(f64, f64); 3] = [(0.0, 2e-3), (0.02, 0.01), (0.15, 0.05)];
/// How long a sampled run lasts, in the time of the slowed flow.
const RUN_DURATION: f64 = 12.0;
/// One in so many points of a run is kept.
const RUN_STRIDE: usize = 4;
/// The slowed flow is no faster than this, plus `SPEED_PER_DISTANCE` times the distance from 0.
const SPEED_AT_ORIGIN: f64 = 0.5;
const SPEED_PER_DISTANCE: f64 = 0.3;
/// A fixed seed makes the search repeatable.
const SEED: u64 = 1;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forward,
    Backward,
}

/// The part of an ODE that a claim depends on, with samples of where it goes.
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
    pub pinned: Pinned,
}

/// The variables of a claim, and all that their evolution depends on.
fn needed_by(claim: &Formula, ode: &Ode) -> BTreeSet<Var> {
    let equations = ode.with_time();
    let mut needed: BTreeSet<Var> = claim.free().vars().collect();
    // A clock in the domain bounds the time, and so matters to everything.
    for (var, slope) in &equations {
        if slope.as_number().is_some() && ode.domain.free().contains(*var) {
            needed.insert(*var);
        }
    }
    loop {
        let before = needed.len();
        for (var, slope) in &equations {
            if needed.contains(var) {
                needed.extend(Part::Real(slope).variables());
            }
        }
        if needed.len() == before {
            return needed;
        }
    }
}

impl System {
    pub fn new(cuts: &Cuts, claim: &Formula) -> Option<System> {
        let ode = cuts.ode()?;
        let needed = needed_by(claim, &ode);
        let mut equations = ode.with_time();
        equations.retain(|(var, _)| needed.contains(var));
        let mut space: Vec<Var> = equations.iter().map(|(var, _)| *var).collect();
        let slopes = equations
            .iter()
            .map(|(_, slope)| Function::compile(Part::Real(slope), &mut space));
        let slopes = slopes.collect::<Option<Vec<_>>>()?;

        let reals = needed.iter().filter(|var| var.sort() == Sort::Real);
        let mentions =
            Formula::and(reals.map(|var| {
                Formula::reals(RealTerm::var(*var), Relation::Ge, RealTerm::integer(0))
            }));
        Function::compile(Part::Formula(&mentions), &mut space)?;
        let context: Vec<Formula> = cuts.context.iter().flat_map(shapes::conjuncts).collect();
        let initial = Region::new(&relevant(&context, &[mentions]), &mut space);
        let mut domain = shapes::conjuncts(&ode.domain);
        domain.retain(|fact| fact.free().vars().all(|var| space.contains(&var)));
        let domain = Region::new(&domain, &mut space);

        let mut random = Rng::with_seed(SEED);
        let starts = initial.samples(
            &cuts.search.solver,
            &space,
            limits::START_SAMPLES,
            &mut random,
        );
        let pinned = Pinned::by(&cuts.context, &cuts.program);
        let mut system = System {
            ring: pinned.ring(&ode, cuts.search.budget()),
            space,
            evolving: equations.len(),
            slopes,
            initial,
            starts,
            reached: vec![],
            random,
            pinned,
        };
        system.reached = system.runs(&system.starts, Direction::Forward, &domain);
        Some(system)
    }

    pub fn has_space_of(&self, other: &System) -> bool {
        self.space.len() == other.space.len()
            && self.space.iter().all(|var| other.space.contains(var))
    }

    /// Points on the runs from some of `from`, for as long as they stay inside a region.
    pub fn runs(&self, from: &[Point], direction: Direction, inside: &Region) -> Vec<Point> {
        let sign = match direction {
            Direction::Forward => 1.0,
            Direction::Backward => -1.0,
        };
        let length = |vector: &[f64]| {
            vector[..self.evolving]
                .iter()
                .map(|x| x * x)
                .sum::<f64>()
                .sqrt()
        };
        // Slowing the flow where it is fast keeps its orbits, and keeps it from escaping between
        // two steps.
        let field = |point: &[f64], slopes: &mut [f64]| {
            for (index, slope) in slopes.iter_mut().enumerate() {
                *slope = self
                    .slopes
                    .get(index)
                    .map_or(0.0, |slope| sign * slope.at(point));
            }
            let brake =
                1.0 + length(slopes) / (SPEED_AT_ORIGIN + SPEED_PER_DISTANCE * length(point));
            for slope in slopes {
                *slope /= brake;
            }
        };
        let run = |start: &Point| {
            let points = integrate(field, start, RUN_DURATION, limits::SAMPLED_RUN_STEPS);
            points
                .into_iter()
                .take_while(|point| inside.contains(point))
                .step_by(RUN_STRIDE)
        };
        from.iter()
            .step_by(from.len() / limits::SAMPLED_RUNS + 1)
            .flat_map(run)
            .collect()
    }

    /// The atoms of the variables that evolve.
    pub fn evolving_atoms(&mut self) -> Vec<usize> {
        let evolving = self.space[..self.evolving].iter();
        evolving
            .map(|var| self.ring.number(&RealTerm::var(*var)))
            .collect()
    }

    /// Those, and then the constants that their slopes have.
    pub fn atoms_with_constants(&mut self) -> Vec<usize> {
        let mut atoms = self.evolving_atoms();
        for atom in self.polynomial_slopes().iter().flat_map(Polynomial::atoms) {
            if !atoms.contains(&atom) && !self.ring.evolves(Part::Real(self.ring.atom(atom))) {
                atoms.push(atom);
            }
        }
        atoms
    }

    /// The highest degree of a slope.
    pub fn degree(&mut self) -> u32 {
        self.polynomial_slopes()
            .iter()
            .map(Polynomial::degree)
            .max()
            .unwrap_or(0)
    }

    fn polynomial_slopes(&mut self) -> Vec<Polynomial> {
        let atoms = self.evolving_atoms().into_iter();
        atoms
            .filter_map(|atom| self.ring.derivative(&Polynomial::atom(atom)).ok())
            .collect()
    }

    /// The function of a term or formula, if the space has all its variables.
    pub fn compiled(&self, part: Part<'_>) -> Option<Function> {
        let mut space = self.space.clone();
        let function = Function::compile(part, &mut space)?;
        (space.len() == self.space.len()).then_some(function)
    }

    /// The least and greatest value of a polynomial at some points.
    pub fn range(&self, p: &Polynomial, points: &[Point]) -> Option<(f64, f64)> {
        let function = self.compiled(Part::Real(&self.ring.term(p)))?;
        let values = points.iter().map(|point| function.at(point));
        values
            .map(|value| (value, value))
            .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
    }

    /// The signs that a polynomial may keep, to judge by the samples, each from the strongest on.
    pub fn signs(&self, p: &Polynomial) -> Vec<Vec<Formula>> {
        use Relation::*;
        let points = [&self.starts[..], &self.reached].concat();
        let relations: &[&[Relation]] = match self.range(p, &points) {
            Some((low, high)) if low > -DRIFT && high < DRIFT => &[&[Eq]],
            Some((low, _)) if low > -DRIFT => &[&[Gt, Ge]],
            Some((_, high)) if high < DRIFT => &[&[Lt, Le]],
            // Rounding can carry a run across a zero that it only approaches.
            Some(_) => match self.range(p, &self.starts) {
                Some((low, high)) if low > -ROUNDING && high < ROUNDING => &[&[Eq]],
                _ => &[],
            },
            None => &[&[Gt, Ge], &[Lt, Le]],
        };
        let signs = |relations: &&[Relation]| {
            relations
                .iter()
                .map(|relation| self.ring.sign(p, *relation))
                .collect()
        };
        relations.iter().map(signs).collect()
    }

    /// Bounds that the polynomial has at the start and may keep, each from the tightest to the
    /// loosest.
    pub fn bounds(&self, p: &Polynomial) -> Vec<Vec<Formula>> {
        let Some((low, high)) = self.range(p, &self.starts) else {
            return vec![];
        };
        let Some((least, most)) = self.range(p, &self.reached) else {
            return vec![];
        };
        let width = (high - low).max(ROUNDING);
        let noise = BOUND_NOISE * (width + low.abs().max(high.abs()));
        let ladder = |relation, value: f64, outward: f64| {
            let loosened = |(slack, tolerance)| {
                simplest_near(value + outward * slack * width, tolerance * width)
            };
            let numbers = BOUND_SLACKS.into_iter().filter_map(loosened);
            shapes::distinct(numbers.map(|number| {
                Formula::reals(self.ring.term(p), relation, RealTerm::number(number))
            }))
        };
        let mut bounds = Vec::new();
        if least >= low - noise {
            bounds.push(ladder(Relation::Ge, low, -1.0));
        }
        if most <= high + noise {
            bounds.push(ladder(Relation::Le, high, 1.0));
        }
        bounds
    }
}
