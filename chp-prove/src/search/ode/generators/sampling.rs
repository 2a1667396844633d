//! Points of a semialgebraic set: a few from the solver, and many more by random walks from those.

use crate::budget::Work;
use crate::numeric::{Function, float};
use crate::search::Search;
use crate::shapes;
use crate::solver::{Answer, Effort};
use chp_core::internal::logic::*;
use fastrand::Rng;

pub(super) type Point = Vec<f64>;

/// A set of points over the variables of a space.
pub(super) struct Region {
    facts: Vec<Formula>,
    /// Coordinates that equations give, in an order in which they can be computed.
    computed: Vec<(usize, Function)>,
    test: Function,
}

impl Region {
    /// The set that the facts describe, or a larger one if some are beyond real arithmetic.
    pub fn new(facts: &[Formula], space: &mut Vec<Var>) -> Region {
        let (mut computed, mut tests, mut used) =
            (Vec::new(), Vec::new(), std::collections::BTreeSet::new());
        let facts: Vec<Formula> = facts
            .iter()
            .flat_map(shapes::conjuncts)
            .filter(|fact| {
                !fact.shape().beyond_reals && !fact.shape().has_quantifier && !fact.shape().has_box
            })
            .collect();
        for fact in &facts {
            tests.extend(Function::compile(Part::Formula(fact), space));
            if let Some((var, term)) =
                shapes::definition(fact).filter(|(var, _)| !used.contains(var))
            {
                computed.extend(
                    space
                        .iter()
                        .position(|known| *known == var)
                        .zip(Function::compile(term.into(), space)),
                );
                used.extend(fact.free().vars());
            }
        }
        Region {
            facts,
            computed,
            test: Function::Junction(true, tests),
        }
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        self.test.holds(point)
    }

    fn completed(&self, mut point: Point) -> Point {
        self.computed
            .iter()
            .for_each(|(index, value)| point[*index] = value.at(&point));
        point
    }

    /// A point of the set at which `also` holds, if the solver finds one at once.
    pub fn point(&self, search: &Search, space: &[Var], also: &[Formula]) -> Option<Point> {
        let (facts, terms): (Vec<Formula>, Vec<Term>) = (
            [&self.facts, also].concat(),
            space.iter().map(|var| Term::from(*var)).collect(),
        );
        let Answer::Falsified(values) =
            search
                .solver
                .inspect(&facts, &[], &terms, Effort::ground(Work::millis(100)))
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
        search: &Search,
        space: &[Var],
        count: usize,
        random: &mut Rng,
    ) -> Vec<Point> {
        let disjuncts =
            self.facts
                .iter()
                .flat_map(|fact| match shapes::negation_normal(fact, false).kind() {
                    FormulaKind::Or(parts) => parts.clone(),
                    _ => vec![],
                });
        let cases: Vec<Formula> = std::iter::once(Formula::bool(true))
            .chain(disjuncts.take(8))
            .collect();
        let seeds: Vec<Point> = cases
            .into_iter()
            .filter_map(|case| self.point(search, space, &[case]))
            .collect();
        let mut samples = seeds.clone();
        for seed in &seeds {
            let mut here = seed.clone();
            for step in 0..3 * count / seeds.len() {
                // A walk in an unbounded set would drift off, so it starts again now and then.
                if step % 40 == 0 {
                    here =
                        samples[random.usize(..samples.len().min(seeds.len() + step / 4))].clone();
                }
                let (reach, share) = (10f64.powf(random.f64() * 3.5 - 2.5), random.f64());
                let direction: Point = here
                    .iter()
                    .map(|_| {
                        if random.f64() < share.max(0.3) {
                            reach * (2.0 * random.f64() - 1.0)
                        } else {
                            0.0
                        }
                    })
                    .collect();
                let along = |part: f64| {
                    self.completed(
                        here.iter()
                            .zip(&direction)
                            .map(|(from, by)| from + part * by)
                            .collect(),
                    )
                };
                let (mut inside, mut outside) = if self.contains(&along(1.0)) {
                    (1.0, 1.0)
                } else {
                    (0.0, 1.0)
                };
                while outside - inside > 1e-4 {
                    let middle = (inside + outside) / 2.0;
                    if self.contains(&along(middle)) {
                        inside = middle
                    } else {
                        outside = middle
                    }
                }
                if inside > 0.0 {
                    samples.extend((inside < 1.0 || step % 3 == 0).then(|| along(inside)));
                    here = along(if inside < 1.0 && random.bool() {
                        inside * random.f64()
                    } else {
                        inside
                    });
                }
            }
        }
        samples
    }
}
