//! Round numbers, for people to read and because an irrational model cannot be replayed.

use super::concrete::solve;
use crate::budget::limits;
use crate::numeric::{float, simplest_near};
use crate::solver::{Reading, Solver};
use chp_core::internal::logic::*;
use num_traits::Zero;

/// The whole numbers that are tried first, wherever the value lies.
const FAVOURITES: [f64; 4] = [0.0, 1.0, 2.0, -1.0];
/// A whole number up to this size is only given up for 0.
const SMALL: f64 = 2.0;
/// The relative errors within which simple fractions are tried.
const TOLERANCES: [f64; 3] = [0.05, 1e-3, 1e-6];

/// Changes a model of the facts, one term after another, to the roundest values that still have
/// one.
pub fn round(
    solver: &Solver,
    facts: &[Formula],
    terms: &[Term],
    mut values: Vec<Reading>,
) -> Vec<Reading> {
    let mut facts = facts.to_vec();
    for (index, term) in terms.iter().enumerate() {
        if solver.budget().is_spent() {
            break;
        }
        // The definition comes first, so that the solver sees a number wherever the term is a
        // variable.
        let with = |number: Rational| {
            let facts: Vec<Formula> = pinned(term, &number)
                .into_iter()
                .chain(facts.iter().cloned())
                .collect();
            solve(solver, &facts, terms, limits::ROUNDING_QUERY).ok()
        };
        if let Some(rounder) = rounder_than(&values[index]).into_iter().find_map(with) {
            values = rounder;
        }
        if let Reading::Exact(value) = &values[index] {
            facts.splice(0..0, pinned(term, value));
        }
    }
    values
}

fn pinned(term: &Term, number: &Rational) -> Option<Formula> {
    let number: Term = match term {
        Term::Int(_) => IntTerm::number(number.to_integer()).into(),
        _ => RealTerm::number(number.clone()).into(),
    };
    Formula::compare(Relation::Eq, term.clone(), number).ok()
}

/// The numbers to try in place of a value, the roundest first.
fn rounder_than(reading: &Reading) -> Vec<Rational> {
    let Some(value) = reading.number() else {
        return vec![];
    };
    let near = float(value);
    let is_exact = matches!(reading, Reading::Exact(_));
    if is_exact && value.is_integer() && near.abs() <= SMALL {
        return if value.is_zero() {
            vec![]
        } else {
            vec![Rational::zero()]
        };
    }
    let nearest_half = (2.0 * near).round() / 2.0;
    let plain =
        FAVOURITES
            .into_iter()
            .chain([near.round(), near.floor(), near.ceil(), nearest_half]);
    let fractions = TOLERANCES.map(|tolerance| simplest_near(near, tolerance * near.abs()));
    let mut candidates = Vec::new();
    for candidate in plain.map(Rational::from_float).chain(fractions).flatten() {
        if is_exact && candidate == *value {
            break;
        }
        if !candidates.contains(&candidate) {
            candidates.push(candidate);
        }
    }
    candidates
}
