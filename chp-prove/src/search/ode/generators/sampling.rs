//! Points of a semialgebraic set: a few from the solver, and many more by random walks from those.

use crate::budget::limits;
use crate::numeric::{Function, float};
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;
use fastrand::Rng;
use std::collections::BTreeSet;

/// A walk keeps each point on the boundary, and one in so many of the others.
const STEPS_PER_SAMPLE: usize = 3;
/// A walk in an unbounded set would drift off, so after so many steps it starts again.
const STEPS_PER_RESTART: usize = 40;
/// It starts again from one of the first samples, whose number grows by one in so many steps.
const STEPS_PER_NEW_START: usize = 4;
/// The decimal logarithms of the shortest and the longest step.
const STEP_MAGNITUDES: [f64; 2] = [-2.5, 1.0];
/// The least chance that a step changes a coordinate. Leaving some alone follows flat boundaries.
const LEAST_CHANCE_TO_MOVE: f64 = 0.3;
/// How near to the boundary a step that would leave the set ends, as a part of its length.
const BOUNDARY_PRECISION: f64 = 1e-4;

pub(super) type Point = Vec<f64>;

/// A random number between -1 and 1.
pub(super) fn signed_unit(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

/// A set of points over the variables of a space.
pub(super) struct Region {
    facts: Vec<Formula>,
    /// Coordinates that equations give, in an order in which they can be computed.
    computed: Vec<(usize, Function)>,
    tests: Vec<Function>,
}

impl Region {
    /// The set that the facts describe, or a larger one if some are beyond real arithmetic.
    pub fn new(facts: &[Formula], space: &mut Vec<Var>) -> Region {
        let mut facts: Vec<Formula> = facts.iter().flat_map(shapes::conjuncts).collect();
        facts.retain(|fact| {
            let shape = fact.shape();
            !shape.beyond_reals && !shape.has_quantifier && !shape.has_box
        });
        let mut computed = Vec::new();
        let mut tests = Vec::new();
        let mut used = BTreeSet::new();
        for fact in &facts {
            tests.extend(Function::compile(Part::Formula(fact), space));
            if let Some((var, term)) = shapes::definition(fact)
                && !used.contains(&var)
            {
                let coordinate = space.iter().position(|known| *known == var);
                computed.extend(coordinate.zip(Function::compile(term.into(), space)));
                used.extend(fact.free().vars());
            }
        }
        Region {
            facts,
            computed,
            tests,
        }
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        self.tests.iter().all(|test| test.holds(point))
    }

    /// A point of the set at which `also` holds, if the solver finds one at once.
    pub fn point(&self, solver: &Solver, space: &[Var], also: &[Formula]) -> Option<Point> {
        let facts = [&self.facts, also].concat();
        let terms: Vec<Term> = space.iter().map(|var| Term::from(*var)).collect();
        let Answer::Falsified(values) =
            solver.inspect(&facts, &[], &terms, Effort::ground(limits::SAMPLE_QUERY))
        else {
            return None;
        };
        values
            .0
            .iter()
            .map(|value| value.number().map(float))
            .collect()
    }

    /// About `count` points, many of them on the boundary, from every part of the set that a
    /// disjunct leads to.
    pub fn samples(
        &self,
        solver: &Solver,
        space: &[Var],
        count: usize,
        random: &mut Rng,
    ) -> Vec<Point> {
        let disjuncts =
            self.facts
                .iter()
                .flat_map(|fact| match shapes::negation_normal(fact).kind() {
                    FormulaKind::Or(parts) => parts.clone(),
                    _ => vec![],
                });
        let cases =
            std::iter::once(Formula::bool(true)).chain(disjuncts.take(limits::SAMPLED_DISJUNCTS));
        let mut samples: Vec<Point> = cases
            .filter_map(|case| self.point(solver, space, &[case]))
            .collect();
        let seeds = samples.len();
        for _ in 0..seeds {
            self.walk(
                &mut samples,
                seeds,
                STEPS_PER_SAMPLE * count / seeds,
                random,
            );
        }
        samples
    }

    /// Adds the samples of one random walk. The first `seeds` samples are the solver's.
    fn walk(&self, samples: &mut Vec<Point>, seeds: usize, steps: usize, random: &mut Rng) {
        let mut here = Point::new();
        for step in 0..steps {
            if step % STEPS_PER_RESTART == 0 {
                let starts = samples.len().min(seeds + step / STEPS_PER_NEW_START);
                here = samples[random.usize(..starts)].clone();
            }
            let direction = direction(here.len(), random);
            let reach = self.reach(&here, &direction);
            if reach == 0.0 {
                continue;
            }
            let is_on_boundary = reach < 1.0;
            if is_on_boundary || step % STEPS_PER_SAMPLE == 0 {
                samples.push(self.moved(&here, &direction, reach));
            }
            let part = if is_on_boundary && random.bool() {
                reach * random.f64()
            } else {
                reach
            };
            here = self.moved(&here, &direction, part);
        }
    }

    /// The part of a step that stays in the set, by bisection.
    fn reach(&self, from: &[f64], step: &[f64]) -> f64 {
        let is_inside = |part| self.contains(&self.moved(from, step, part));
        if is_inside(1.0) {
            return 1.0;
        }
        let mut inside = 0.0;
        let mut outside = 1.0;
        while outside - inside > BOUNDARY_PRECISION {
            let middle = (inside + outside) / 2.0;
            if is_inside(middle) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        inside
    }

    /// The point after a part of a step, with the coordinates that equations give.
    fn moved(&self, from: &[f64], step: &[f64], part: f64) -> Point {
        let mut point: Point = from
            .iter()
            .zip(step)
            .map(|(from, by)| from + part * by)
            .collect();
        for (index, value) in &self.computed {
            point[*index] = value.at(&point);
        }
        point
    }
}

fn direction(dimension: usize, random: &mut Rng) -> Point {
    let [shortest, longest] = STEP_MAGNITUDES;
    let length = 10f64.powf(random.f64() * (longest - shortest) + shortest);
    let chance = random.f64().max(LEAST_CHANCE_TO_MOVE);
    let coordinate = |_| {
        if random.f64() < chance {
            length * signed_unit(random)
        } else {
            0.0
        }
    };
    (0..dimension).map(coordinate).collect()
}
