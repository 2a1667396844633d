//! Points that satisfy some inequalities. They tell which claims are worth a proof.

use super::constraint::Constraint;
use crate::budget::{charge, limits};
use crate::kernel::Polynomial;
use crate::numeric::{Dice, float};
use chp_core::internal::logic::Relation;

/// A value counts as 0 if it is smaller than this part of its terms' sizes.
const ROUNDING: f64 = 1e-12;
/// The most coordinates that one move changes.
const MOVED_COORDINATES: usize = 3;
/// A fixed seed makes the search repeatable.
const SEED: u64 = 1;

pub(super) type Point = Vec<f64>;

/// A constraint in floating point.
pub(super) struct Test {
    terms: Vec<(f64, Vec<(usize, u32)>)>,
    relation: Relation,
}

impl Test {
    pub fn new(p: &Polynomial, relation: Relation) -> Test {
        let terms = p
            .terms()
            .map(|(monomial, value)| (float(value), monomial.powers().collect()));
        Test {
            terms: terms.collect(),
            relation,
        }
    }

    pub fn of(constraint: &Constraint) -> Test {
        Test::new(&constraint.p, constraint.relation)
    }

    fn terms_at(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        charge(limits::SAMPLED_TERM, self.terms.len());
        self.terms.iter().map(|(value, powers)| {
            let factors = powers
                .iter()
                .map(|(atom, exponent)| point[*atom].powi(*exponent as i32));
            value * factors.product::<f64>()
        })
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        self.terms_at(point).sum()
    }

    /// The value as a part of its terms' sizes, from -1 to 1.
    fn margin(&self, point: &[f64]) -> f64 {
        let mut sum = 0.0;
        let mut size = f64::MIN_POSITIVE;
        for term in self.terms_at(point) {
            sum += term;
            size += term.abs();
        }
        sum / size
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        let margin = self.margin(point);
        match self.relation {
            Relation::Gt => margin > ROUNDING,
            Relation::Eq => margin.abs() <= ROUNDING,
            Relation::Ne => margin.abs() > ROUNDING,
            _ => margin >= -ROUNDING,
        }
    }
}

/// The ways to give a coordinate another value.
#[derive(Clone, Copy)]
enum Move {
    Anew,
    Scale,
    Nudge,
    Zero,
    /// To the size of another coordinate.
    Match,
}

pub(super) struct Samples {
    tests: Vec<Test>,
    /// There is always one.
    points: Vec<Point>,
    /// The atoms that the constraints have. A point has a coordinate for each, and for lower ones.
    atoms: Vec<usize>,
    dice: Dice,
}

impl Samples {
    /// Points without any constraint, for at least one atom in ascending order.
    pub fn new(atoms: Vec<usize>) -> Samples {
        let mut dice = Dice::new(SEED);
        let coordinates = atoms.last().map_or(0, |last| last + 1);
        let mut point = || (0..coordinates).map(|_| dice.signed()).collect();
        Samples {
            tests: vec![],
            points: (0..limits::TABLEAU_SAMPLES).map(|_| point()).collect(),
            atoms,
            dice,
        }
    }

    pub fn atoms(&self) -> &[usize] {
        &self.atoms
    }

    /// The point that is least special: the one with the fewest coordinates that are 0.
    pub fn point(&self) -> Point {
        let zeros = |point: &&Point| point.iter().filter(|value| **value == 0.0).count();
        self.points
            .iter()
            .min_by_key(zeros)
            .cloned()
            .unwrap_or_default()
    }

    /// A point with these values of the atoms.
    pub fn point_with(&self, values: &[f64]) -> Point {
        let mut point = self.point();
        for (atom, value) in self.atoms.iter().zip(values) {
            point[*atom] = *value;
        }
        point
    }

    /// Whether `p > 0` or `p ≥ 0` holds at all points.
    pub fn allow(&self, p: &Polynomial, relation: Relation) -> bool {
        let test = Test::new(p, relation);
        self.points.iter().all(|point| test.holds(point))
    }

    /// Adds an inequality, if a point is found that satisfies it with the others.
    pub fn restrict(&mut self, constraint: &Constraint) -> bool {
        let test = Test::of(constraint);
        let mut kept = self.points.clone();
        kept.retain(|point| test.holds(point));
        if kept.is_empty() {
            kept.extend(self.climb(&test));
        }
        if kept.is_empty() {
            return false;
        }
        self.tests.push(test);
        self.points = kept;
        self.spread(limits::TABLEAU_SAMPLES);
        true
    }

    /// Adds an inequality, with the values of the atoms at a point that satisfies all.
    pub fn restrict_at(&mut self, constraint: &Constraint, values: &[f64]) {
        self.tests.push(Test::of(constraint));
        self.points = vec![self.point_with(values)];
        self.spread(limits::TABLEAU_SAMPLES);
    }

    /// Adds points by random moves, up to this many in all.
    pub fn spread(&mut self, count: usize) {
        for _ in 0..count * limits::MOVES_PER_SAMPLE {
            if self.points.len() >= count {
                return;
            }
            let from = self.points[self.dice.random.usize(..self.points.len())].clone();
            let moved = self.moved(&from);
            self.points.extend(moved);
        }
    }

    /// A point that passes one more test, by moves that bring it no further from that.
    fn climb(&mut self, test: &Test) -> Option<Point> {
        let mut climbers: Vec<(f64, Point)> = self
            .points
            .iter()
            .map(|point| (test.margin(point), point.clone()))
            .collect();
        climbers.sort_by(|one, other| other.0.total_cmp(&one.0));
        climbers.truncate(limits::CLIMBERS);
        for turn in 0..limits::CLIMBING_MOVES {
            let climber = turn % climbers.len();
            let Some(moved) = self.moved(&climbers[climber].1) else {
                continue;
            };
            if test.holds(&moved) {
                return Some(moved);
            }
            let margin = test.margin(&moved);
            // A margin of 0 mostly means that all terms vanish, from where no way leads up.
            if margin >= climbers[climber].0 && margin != 0.0 {
                climbers[climber] = (margin, moved);
            }
        }
        None
    }

    /// The point after a random move, if it still passes all tests.
    fn moved(&mut self, from: &Point) -> Option<Point> {
        use Move::*;
        let mut point = from.clone();
        let dice = &mut self.dice;
        for _ in 0..dice.random.usize(1..=MOVED_COORDINATES) {
            let atom = *dice.random.choice(&self.atoms)?;
            let other = *dice.random.choice(&self.atoms)?;
            point[atom] = match dice
                .random
                .choice([Anew, Anew, Anew, Scale, Scale, Nudge, Zero, Match])?
            {
                Anew => dice.signed(),
                Scale => point[atom] * dice.magnitude(),
                Nudge => point[atom] * (0.5 + dice.random.f64()),
                Zero => 0.0,
                Match => point[other].copysign(point[atom]),
            };
        }
        self.tests
            .iter()
            .all(|test| test.holds(&point))
            .then_some(point)
    }
}
