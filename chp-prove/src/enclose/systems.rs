//! Common zeros of several terms, which exist by Krawczyk's test.

use super::algebra::Algebra;
use super::jet::Jet;
use super::roots::neighbourhoods;
use super::tape::{Place, Recorder, Tape};
use super::world::World;
use super::{Checker, Guess, Interval};
use crate::budget::{charge, limits};
use crate::numeric::intended;
use chp_core::internal::logic::*;
use nalgebra::DMatrix;
use std::collections::BTreeSet;

impl Checker<'_> {
    /// Gives variables values near their guesses: a zero of all their terms, if one is found.
    pub(super) fn choose_together(&mut self, system: &[(Var, Guess)], world: &mut World) {
        if let [(var, guess)] = system {
            self.choose(*var, guess, world);
            return;
        }
        for (var, guess) in system {
            world.reals.insert(*var, intended(guess.near).into());
        }
        let terms = system.iter().filter_map(|(_, it)| it.zero_of.as_ref());
        let terms = Vec::from_iter(terms);
        let mut values = terms.iter().map(|term| self.reader(world).term(term));
        if values.all(|value| value.is_some_and(|it| it.is_zero())) {
            return;
        }
        let Some(solved) = self.common_zero(system, &terms, world) else {
            return;
        };
        *world = solved;
        // What one equation says of a variable can change how another is written.
        for _ in &terms {
            for term in &terms {
                self.note_zero(term, world);
            }
        }
    }

    fn common_zero(
        &mut self,
        system: &[(Var, Guess)],
        terms: &[&RealTerm],
        world: &World,
    ) -> Option<World> {
        (terms.len() == system.len() && terms.len() <= limits::COUPLED_EQUATIONS).then_some(())?;
        let (variables, near): (Vec<Var>, Vec<f64>) =
            system.iter().map(|(var, guess)| (*var, guess.near)).unzip();
        (variables.iter().collect::<BTreeSet<_>>().len() == variables.len()).then_some(())?;
        let mut recorder = Recorder::new(&variables, self.reader(world));
        let places = terms.iter().map(|term| recorder.record(term));
        let places: Vec<Place> = places.collect::<Option<_>>()?;
        let each = Vec::from_iter(near.iter().map(|it| neighbourhoods(*it)));
        let mut boxes =
            (0..each.first()?.len()).map(|size| Vec::from_iter(each.iter().map(|it| it[size])));
        let ranges = boxes.find_map(|bounds| krawczyk(&recorder.tape, &places, &near, &bounds))?;
        let mut solved = world.copy();
        for (var, range) in variables.iter().zip(ranges) {
            solved.reals.insert(*var, self.ledger.symbol(range)?);
        }
        Some(solved)
    }
}

/// The image of a box under a step of Newton's method with a fixed matrix, if it lies strictly
/// inside that box. The step then has a fixed point in its image, which is a zero.
fn krawczyk(
    tape: &Tape,
    places: &[Place],
    near: &[f64],
    bounds: &[Interval],
) -> Option<Vec<Interval>> {
    let size = near.len();
    charge(limits::INTERVAL_OPERATION, size * size * size);
    let centre = Vec::from_iter(near.iter().copied().map(Interval::point));
    let values = tape.ranges(&tape.with_parameters(&centre))?;
    let jets = tape.series(&Jet::inputs(&tape.with_parameters(bounds)), 0)?;
    let slope = |term: usize, var: usize| {
        let gradient = &jets[places[term]][0].gradient;
        gradient.get(var).copied().unwrap_or(Interval::ZERO)
    };
    let inverse =
        DMatrix::from_fn(size, size, |term, var| slope(term, var).middle()).try_inverse()?;
    let image = |row: usize| {
        let combined = |of: &dyn Fn(usize) -> Interval| -> Interval {
            (0..size)
                .map(|term| Interval::point(inverse[(row, term)]) * of(term))
                .sum()
        };
        let spread = |var: usize| {
            let identity = Interval::point(f64::from(var == row));
            (identity - combined(&|term| slope(term, var))) * (bounds[var] - centre[var])
        };
        let image =
            centre[row] - combined(&|term| values[places[term]]) + (0..size).map(spread).sum();
        (bounds[row].low() < image.low() && image.high() < bounds[row].high()).then_some(image)
    };
    (0..size).map(image).collect()
}
