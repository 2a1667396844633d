//! Guesses of fixed forms, whose numbers come from the text or from the samples.

use super::folding::folded;
use super::{Samples, Stated};
use crate::budget::limits;
use crate::numeric::simplest_near;
use crate::search::joint::samples::{self, Equation, Space, order};
use chp_core::internal::logic::*;
use num_traits::Zero;

/// How far a sampled value may be from the fraction that it is taken for.
const ROUNDING: f64 = 1e-7;
/// A number is round if it is a multiple of one over this, or a fraction with a small denominator.
const FINEST_DECIMAL: u32 = 1_000;
const LARGEST_DENOMINATOR: u32 = 20;

fn real(space: &Space, place: usize) -> Option<RealTerm> {
    match &space.terms()[place] {
        Term::Real(term) => Some(term.clone()),
        _ => None,
    }
}

fn round(value: f64) -> Option<Rational> {
    simplest_near(value, ROUNDING).filter(is_round)
}

fn is_round(value: &Rational) -> bool {
    let decimal = value * Rational::from_integer(FINEST_DECIMAL.into());
    decimal.is_integer() || *value.denom() <= LARGEST_DENOMINATOR.into()
}

fn ordered(left: &RealTerm, right: &RealTerm) -> [Formula; 2] {
    [Relation::Le, Relation::Ge].map(|order| Formula::reals(left.clone(), order, right.clone()))
}

pub fn signs(space: &Space) -> Vec<Formula> {
    let reals = (0..space.terms().len()).filter_map(|place| real(space, place));
    reals
        .flat_map(|term| ordered(&term, &RealTerm::integer(0)))
        .collect()
}

/// The linear equations that all samples satisfy, among the reals and among the counts.
pub fn equations(space: &Space, samples: &Samples) -> Vec<Formula> {
    let places = samples.constants.iter().chain(&samples.variables).copied();
    let (reals, counts): (Vec<usize>, Vec<usize>) =
        places.partition(|place| real(space, *place).is_some());
    let solved = |places| samples::equations(&samples.states, places).into_iter();
    let of_reals = solved(&reals).filter_map(|found| real_equation(space, &found));
    let of_counts = solved(&counts).filter_map(|found| count_equation(space, &found));
    of_reals.chain(of_counts).collect()
}

fn real_equation(space: &Space, equation: &Equation) -> Option<Formula> {
    let mut sum = RealTerm::integer(0);
    for (factor, place) in &equation.multiples {
        let factor = Some(factor.clone()).filter(is_round)?;
        sum = sum + RealTerm::number(factor) * real(space, *place)?;
    }
    let constant = Some(equation.constant.clone()).filter(is_round)?;
    let value = folded(&(sum + RealTerm::number(constant)));
    Some(Formula::reals(
        real(space, equation.place)?,
        Relation::Eq,
        value,
    ))
}

fn count_equation(space: &Space, equation: &Equation) -> Option<Formula> {
    let whole = |value: &Rational| value.is_integer().then(|| value.to_integer());
    let mut parts = Vec::new();
    for (factor, place) in &equation.multiples {
        let Term::Int(count) = space.terms()[*place].clone() else {
            return None;
        };
        let factor = whole(factor)?;
        parts.push(if factor == 1.into() {
            count
        } else {
            count.scale(factor)
        });
    }
    if parts.is_empty() || !equation.constant.is_zero() {
        parts.push(IntTerm::number(whole(&equation.constant)?));
    }
    let value = parts.into_iter().reduce(|sum, part| sum + part)?;
    Formula::compare(Relation::Eq, space.terms()[equation.place].clone(), value).ok()
}

impl Samples {
    /// The values of a quantity in order, if they are few and round.
    fn few_values(&self, place: usize) -> Option<Vec<Rational>> {
        let mut values: Vec<f64> = Vec::new();
        for state in &self.states {
            let is_same = |known: &f64| order(*known, state[place]).is_some_and(|by| by.is_eq());
            if !values.iter().any(is_same) {
                values.push(state[place]);
            }
            if values.len() > limits::MODE_VALUES {
                return None;
            }
        }
        values.sort_by(f64::total_cmp);
        values.into_iter().map(round).collect()
    }

    /// Those values, or else the least and the greatest where they are round.
    pub fn landmarks(&self, place: usize) -> Vec<Rational> {
        let values = self.states.iter().map(|state| state[place]);
        let extremes = [
            values.clone().min_by(f64::total_cmp),
            values.max_by(f64::total_cmp),
        ];
        let extremes = extremes.into_iter().flatten().filter_map(round);
        self.few_values(place).unwrap_or_else(|| extremes.collect())
    }
}

/// For each variable that takes only a few round values, that it has one of them.
pub fn few_values(space: &Space, samples: &Samples) -> Vec<Formula> {
    let range = |place: &usize| {
        let term = real(space, *place)?;
        let has = |value| Formula::reals(term.clone(), Relation::Eq, RealTerm::number(value));
        Some(Formula::or(
            samples.few_values(*place)?.into_iter().map(has),
        ))
    };
    samples.variables.iter().filter_map(range).collect()
}

/// Bounds on each variable and on the difference of each two.
pub fn bounds(stated: &Stated, space: &Space, samples: &Samples) -> Vec<Formula> {
    let evolves = |term: &RealTerm| {
        let var = Part::Real(term).as_var();
        var.is_some_and(|var| stated.evolves(var))
    };
    let variables = samples.variables.iter();
    let variables = variables.filter_map(|place| Some((*place, real(space, *place)?)));
    let variables: Vec<(usize, RealTerm)> = variables.take(limits::PAIRED_VARIABLES).collect();
    let evolving = variables.iter().filter(|(_, term)| evolves(term));
    let evolving = evolving.filter_map(|(_, term)| Part::Real(term).as_var());
    let mut stated_limits: Vec<RealTerm> = Vec::new();
    for limit in evolving.flat_map(|var| stated.limits_of(var)) {
        if !stated_limits.contains(&limit) && stated_limits.len() < limits::TEMPLATE_LIMITS {
            stated_limits.push(limit);
        }
    }

    let mut guesses = Vec::new();
    for (index, (place, term)) in variables.iter().enumerate() {
        guesses.extend(sampled_bounds(
            term,
            samples.states.iter().map(|state| state[*place]),
        ));
        guesses.extend(stated_limits.iter().flat_map(|limit| ordered(term, limit)));
        for (other_place, other) in &variables[..index] {
            guesses.extend(ordered(term, other));
            let gap = term.clone() - other.clone();
            let gaps = samples.states.iter();
            guesses.extend(sampled_bounds(
                &gap,
                gaps.map(|state| state[*place] - state[*other_place]),
            ));
            let offsets = if evolves(term) && evolves(other) {
                &stated_limits[..]
            } else {
                &[RealTerm::integer(1)]
            };
            for offset in offsets {
                guesses.extend(ordered(term, &folded(&(other.clone() + offset.clone()))));
                guesses.extend(ordered(other, &folded(&(term.clone() + offset.clone()))));
            }
        }
    }
    guesses
}

/// The least and the greatest of the values as bounds, where they are round.
fn sampled_bounds(term: &RealTerm, values: impl Iterator<Item = f64> + Clone) -> Vec<Formula> {
    let extremes = [
        (Relation::Ge, values.clone().min_by(f64::total_cmp)),
        (Relation::Le, values.max_by(f64::total_cmp)),
    ];
    let bound = |(relation, extreme): (Relation, Option<f64>)| {
        let extreme = RealTerm::number(round(extreme?)?);
        Some(Formula::reals(term.clone(), relation, extreme))
    };
    extremes.into_iter().filter_map(bound).collect()
}
