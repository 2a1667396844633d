//! The last few numbers of a trace.

/// The last `DEPTH` numbers that were pushed.
#[derive(Clone, Debug)]
pub struct Window<const DEPTH: usize> {
    ring: [f64; DEPTH],
    newest: usize,
}

impl<const DEPTH: usize> Window<DEPTH> {
    /// One that reads 0 everywhere, as a trace does out of range.
    pub const EMPTY: Self = Window {
        ring: [0.0; DEPTH],
        newest: 0,
    };

    /// Adds a number, and forgets the oldest.
    #[inline]
    pub fn push(&mut self, number: f64) {
        self.newest = (self.newest + 1) % DEPTH;
        self.ring[self.newest] = number;
    }

    /// The number that was pushed `age` before the last, where `age` is less than `DEPTH`.
    #[inline]
    pub fn back(&self, age: usize) -> f64 {
        self.ring[(self.newest + DEPTH - age) % DEPTH]
    }

    /// The number at a position of a trace of this length. The position is at least
    /// `length - DEPTH`.
    #[inline]
    pub fn at(&self, length: u64, position: i128) -> f64 {
        usize::try_from(i128::from(length) - 1 - position).map_or(0.0, |age| self.back(age))
    }
}
