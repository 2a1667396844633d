//! What the author has marked with `#[intended(…)]`.

use chp_core::Location;
use chp_core::internal::Slip;
use chp_core::internal::logic::*;

pub(super) struct Intent<'a>(&'a Formula);

impl<'a> Intent<'a> {
    pub fn of(claim: &'a Formula) -> Intent<'a> {
        Intent(claim)
    }

    /// Whether the mark is on the theorem, or on the whole program of a box.
    pub fn covers_all(&self, slip: Slip) -> bool {
        let programs = crate::shapes::outer_programs(self.0).into_iter();
        let mut places = programs.map(Program::location).chain([self.0.location()]);
        places.any(|place| place.is_some_and(|place| place.intends(slip)))
    }

    /// Whether the mark is on the theorem, on this statement or around it.
    pub fn covers(&self, slip: Slip, statement: &Program) -> bool {
        self.covers_all(slip)
            || statement
                .location()
                .is_some_and(|it| self.covers_place(slip, it))
    }

    pub fn covers_place(&self, slip: Slip, place: &Location) -> bool {
        let is_marked = |program: &&Program| program.location().is_some_and(|it| it.intends(slip));
        let marked = Part::Formula(self.0).programs().filter(is_marked);
        let mut inside = marked.flat_map(|program| Part::Program(program).programs());
        self.covers_all(slip) || inside.any(|program| program.location() == Some(place))
    }
}
