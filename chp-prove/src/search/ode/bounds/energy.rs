//! The energy of `der(x) = v, der(v) = force(x) + rest`, which friction can only lessen.

use super::{Cuts, Motion, antiderivative, at_start, cut};
use crate::kernel::{Monomial, Polynomial};
use crate::search::arithmetic::algebra::{as_number, scaled, without_factor};
use chp_core::internal::logic::*;
use num_traits::One;

impl Motion {
    pub(super) fn cut_energies(&mut self, cuts: &mut Cuts) {
        let unsolved = self.unsolved();
        for (position, motion) in &unsolved {
            for (speed, force) in &unsolved {
                if *motion != Polynomial::atom(*speed) || position == speed {
                    continue;
                }
                let work = self.work_of(force, *position);
                if work.is_zero() {
                    continue;
                }
                let energy = self
                    .ring
                    .term(&antiderivative(motion, *speed).plus(-1, &work));
                if let Some(first) = at_start(cuts, &energy) {
                    let keeps = |relation| Formula::reals(energy.clone(), relation, first.clone());
                    let _ = cut(cuts, &keeps(Relation::Eq)) || cut(cuts, &keeps(Relation::Le));
                }
            }
        }
    }

    /// The integral over the position of those terms of a force that depend on it alone.
    fn work_of(&mut self, force: &Polynomial, position: usize) -> Polynomial {
        let mut work = Polynomial::default();
        for (monomial, value) in force.terms() {
            let evolving =
                Vec::from_iter(monomial.powers().filter(|(atom, _)| self.evolves(*atom)));
            match evolving[..] {
                [] => {}
                [(atom, _)] if atom == position => {}
                [(atom, 1)] => {
                    if let Some(integral) = self.integral_of_function(atom, position) {
                        let constant = without_factor(monomial, &Monomial::atom(atom));
                        work.add_multiple(value, &constant, &integral);
                    }
                    continue;
                }
                _ => continue,
            }
            let term = Polynomial::term(value.clone(), monomial.clone());
            work = work.plus(1, &antiderivative(&term, position));
        }
        work
    }

    /// The integral of `sin`, `cos` or `exp` of a multiple of the position plus a constant.
    fn integral_of_function(&mut self, atom: usize, position: usize) -> Option<Polynomial> {
        let RealKind::Apply(function, argument) = self.ring.atom(atom).kind().clone() else {
            return None;
        };
        let inner = self.ring.polynomial(&argument).ok()?;
        let rate = inner.partial(position);
        let rate = as_number(&rate)?;
        let (outer, sign) = match function {
            Elementary::Sin => (Elementary::Cos, -Rational::one()),
            Elementary::Cos => (Elementary::Sin, Rational::one()),
            Elementary::Exp => (Elementary::Exp, Rational::one()),
            Elementary::Sqrt | Elementary::Ln => return None,
        };
        let is_of_position = inner
            .atoms()
            .into_iter()
            .all(|it| it == position || !self.evolves(it));
        let outer = Polynomial::atom(self.ring.number(&argument.apply(outer)));
        is_of_position.then(|| scaled(&outer, &(sign / rate)))
    }
}
