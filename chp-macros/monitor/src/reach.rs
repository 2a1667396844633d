//! `forall` over the natural numbers, by way of the few near the end of a trace.

use crate::truth::Truth;

/// How far from the length of a trace a quantifier's body can tell where that trace ends.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// No later message changes the body at a position before `length - behind`.
    pub behind: u32,
    /// From `length + ahead` on, the body reads no message and only compares the position with
    /// constants.
    pub ahead: u32,
}

impl Reach {
    /// The body at the position that the last message has settled, if there is one.
    #[inline]
    pub fn newly_settled(self, length: u64, body: impl Fn(i128) -> Truth) -> Truth {
        let position = i128::from(length) - i128::from(self.behind) - 1;
        Truth::of(position >= 0).implies(|| body(position))
    }

    /// The body at all positions that are not settled. `bounds` are the constants that it compares
    /// the position with.
    #[inline]
    pub fn unsettled(self, length: u64, bounds: &[i128], body: impl Fn(i128) -> Truth) -> Truth {
        let first = i128::from(length.saturating_sub(self.behind.into()));
        let last = i128::from(length) + i128::from(self.ahead);
        // Past `last`, the body can change only at a bound or right after one.
        let changes = bounds.iter().flat_map(|bound| [*bound, bound + 1]);
        let near = Truth::all((first..last + 1).map(&body));
        let far = Truth::all(changes.filter(|position| *position > last).map(&body));
        Truth::all([near, far])
    }
}
