//! Irrational numbers, which exist by the intermediate value theorem.

use super::algebra::Algebra;
use super::number::Number;
use super::tape::Recorder;
use super::world::World;
use super::{Checker, Guess, Interval};
use crate::numeric::intended;
use chp_core::internal::logic::*;

/// How far from a guess a zero is looked for, relative to its size.
const RADII: [f64; 5] = [1e-14, 1e-11, 1e-8, 1e-6, 1e-4];
/// A guess that is nearer to 0 counts as this large.
const LEAST_SIZE: f64 = 1e-3;
/// The halvings that take the widest radius to the precision of a float.
const HALVINGS: usize = 40;

/// The intervals in which a zero is looked for, the narrowest first.
pub(super) fn neighbourhoods(near: f64) -> [Interval; RADII.len()] {
    let radii = RADII.map(|radius| radius * near.abs().max(LEAST_SIZE));
    radii.map(|radius| Interval::between(near - radius, near + radius))
}

/// A narrow interval near a guess, at whose bounds a function has opposite signs.
pub(super) fn bracket(
    mut function: impl FnMut(f64) -> Option<Interval>,
    near: f64,
) -> Option<Interval> {
    let mut sign = |at: f64| function(at)?.strict_sign();
    let mut ends = neighbourhoods(near).into_iter().find_map(|range| {
        (sign(range.low())? != sign(range.high())?).then_some([range.low(), range.high()])
    })?;
    for side in 0..ends.len() {
        let own = sign(ends[side])?;
        let mut beyond = ends[1 - side];
        for _ in 0..HALVINGS {
            let middle = ends[side].midpoint(beyond);
            if middle == ends[side] || middle == beyond {
                break;
            } else if sign(middle) == Some(own) {
                ends[side] = middle;
            } else {
                beyond = middle;
            }
        }
    }
    Some(Interval::between(ends[0], ends[1]))
}

impl Checker<'_> {
    /// Gives a variable a value near a guess: a zero of the guess's term, if one is found.
    pub(super) fn choose(&mut self, var: Var, guess: &Guess, world: &mut World) -> Number {
        world.reals.insert(var, intended(guess.near).into());
        if let Some(term) = &guess.zero_of
            && !self.reader(world).term(term).is_some_and(|it| it.is_zero())
            && let Some(zero) = self.zero(term, var, guess.near, world)
        {
            world.reals.insert(var, zero);
            self.note_zero(term, world);
        }
        self.ledger.simplest(world.real(var))
    }

    fn zero(&mut self, term: &RealTerm, var: Var, near: f64, world: &World) -> Option<Number> {
        let variables = [var];
        let mut recorder = Recorder::new(&variables, self.reader(world));
        let place = recorder.record(term)?;
        let tape = recorder.tape;
        let over = |range: Interval| Some(tape.ranges(&tape.with_parameters(&[range]))?[place]);
        let range = bracket(|at| over(Interval::point(at)), near)?;
        // A sign also changes at a pole, where the term has no range.
        over(range)?;
        self.ledger.symbol(range)
    }

    /// Notes that a term is 0 in a world, which the caller has to have shown.
    pub(super) fn note_zero(&mut self, term: &RealTerm, world: &World) {
        if let Some(value) = self.reader(world).term(term) {
            self.ledger.note_zero(value);
        }
    }
}
