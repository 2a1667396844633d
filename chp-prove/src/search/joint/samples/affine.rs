//! The linear equations that all of some states satisfy.

use crate::budget::{charge, limits};
use crate::numeric::{State, simplest_near};
use chp_core::Rational;
use num_traits::Zero;

/// What is left of a column counts as 0 below this, relative to the column.
const NEGLIGIBLE: f64 = 1e-7;
/// How far a coefficient may be from the fraction that it is taken for.
const ROUNDING: f64 = 1e-6;

/// That one quantity is a constant plus multiples of others.
pub struct Equation {
    pub place: usize,
    pub constant: Rational,
    pub multiples: Vec<(Rational, usize)>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    charge(limits::FOUR_PRODUCTS, a.len());
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(from: &mut [f64], factor: f64, other: &[f64]) {
    for (value, other) in from.iter_mut().zip(other) {
        *value -= factor * other;
    }
}

/// A column with those before it taken out, and the combination of all columns that it is.
struct Residue {
    column: Vec<f64>,
    combination: Vec<f64>,
}

/// An equation for each of the `places` that depends on those before it, by Gram–Schmidt.
pub fn equations(states: &[State], places: &[usize]) -> Vec<Equation> {
    let mut basis: Vec<Residue> = Vec::new();
    let mut found = Vec::new();
    // The first column is the constant 1.
    for index in 0..=places.len() {
        let place = index.checked_sub(1).map(|index| places[index]);
        let value = |state: &State| place.map_or(1.0, |place| state[place]);
        let mut column: Vec<f64> = states.iter().map(value).collect();
        let mut combination = vec![0.0; places.len() + 1];
        combination[index] = 1.0;
        let length = dot(&column, &column).sqrt();
        for earlier in &basis {
            let factor = dot(&column, &earlier.column) / dot(&earlier.column, &earlier.column);
            subtract(&mut column, factor, &earlier.column);
            subtract(&mut combination, factor, &earlier.combination);
        }
        if dot(&column, &column).sqrt() > NEGLIGIBLE * length {
            basis.push(Residue {
                column,
                combination,
            });
        } else if let Some(place) = place {
            found.extend(rounded(place, &combination[..index], places));
        }
    }
    found
}

/// The equation that says the quantity plus this combination of 1 and the `places` is 0.
fn rounded(place: usize, combination: &[f64], places: &[usize]) -> Option<Equation> {
    let exact = combination.iter().map(|c| simplest_near(-c, ROUNDING));
    let mut exact = exact.collect::<Option<Vec<_>>>()?.into_iter();
    let constant = exact.next()?;
    let multiples = exact.zip(places.iter().copied());
    Some(Equation {
        place,
        constant,
        multiples: multiples.filter(|(factor, _)| !factor.is_zero()).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_quantities_that_depend_on_others_get_an_equation() {
        let mut random = fastrand::Rng::with_seed(1);
        let state = |_| {
            let x = 100.0 * random.f64();
            let y = random.f64();
            vec![x, y, 3.0 + x / 2.0 - y, x * y]
        };
        let states: Vec<State> = (0..50).map(state).collect();
        let [equation] = &equations(&states, &[0, 1, 2, 3])[..] else {
            panic!("there should be one equation")
        };
        let fraction = |above: i32, below: i32| Rational::new(above.into(), below.into());
        assert_eq!((equation.place, &equation.constant), (2, &fraction(3, 1)));
        assert_eq!(
            equation.multiples,
            [(fraction(1, 2), 0), (fraction(-1, 1), 1)]
        );
    }
}
