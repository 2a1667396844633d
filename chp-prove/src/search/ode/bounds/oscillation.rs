//! What swings without friction: `p″ = -ω² p` gives `p = old(p) * cos(ω t) + old(p′) / ω * sin(ω t)`.

use super::{Cuts, Motion, at_start, cut};
use crate::kernel::Polynomial;
use crate::search::arithmetic::algebra::{constant_of, scaled};
use crate::semantics::rational_root;
use chp_core::internal::logic::*;
use num_traits::Signed;

impl Motion {
    pub(super) fn cut_oscillations(&mut self, cuts: &mut Cuts) {
        if !self.is_timed() {
            return;
        }
        let mut covered = Vec::new();
        for (atom, slope) in self.unsolved() {
            if !covered.contains(&atom)
                && let Some(solution) = self.oscillation(cuts, atom, &slope)
                && cut(cuts, &solution)
            {
                covered.extend(slope.atoms());
            }
        }
    }

    /// That a variable and its slope are at no distance from their solution. Its derivative is 0,
    /// which that of neither equation is.
    fn oscillation(&mut self, cuts: &Cuts, atom: usize, slope: &Polynomial) -> Option<Formula> {
        let acceleration = self.ring.derivative(slope).ok()?;
        let square = -constant_of(&acceleration.partial(atom));
        let centre = acceleration
            .clone()
            .plus(1, &scaled(&Polynomial::atom(atom), &square));
        if !square.is_positive() || !self.is_constant(&centre) {
            return None;
        }
        let frequency = rational_root(&square)?;
        let p = self.ring.term(&scaled(&acceleration, &-square.recip()));
        let q = self.ring.term(&scaled(slope, &frequency.recip()));
        let first_p = at_start(cuts, &p)?;
        let first_q = at_start(cuts, &q)?;
        let angle = RealTerm::number(frequency) * self.elapsed_term.clone();
        let sin = angle.clone().apply(Elementary::Sin);
        let cos = angle.apply(Elementary::Cos);
        let p_off = p - (first_p.clone() * cos.clone() + first_q.clone() * sin.clone());
        let q_off = q - (first_q * cos - first_p * sin);
        Some(Formula::reals(
            p_off.pow(2) + q_off.pow(2),
            Relation::Eq,
            RealTerm::integer(0),
        ))
    }
}
