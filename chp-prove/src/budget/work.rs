//! The unit in which budgets are stated.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::time::Duration;

/// An amount of counted steps, named by the time that an idle core takes for them.
///
/// It is not a time: the same steps are the same work on any machine, under any load.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Work {
    nanos: u64,
}

/// A fraction of some work, as numerator and denominator.
#[derive(Clone, Copy, Debug)]
pub struct Share(pub u32, pub u32);

impl Work {
    pub const ZERO: Work = Work::nanos(0);
    pub const UNLIMITED: Work = Work::nanos(u64::MAX);

    pub const fn nanos(nanos: u64) -> Work {
        Work { nanos }
    }

    pub const fn micros(micros: u64) -> Work {
        Work::nanos(micros * 1_000)
    }

    pub const fn millis(millis: u64) -> Work {
        Work::micros(millis * 1_000)
    }

    /// What an idle core does in this time.
    pub fn done_in(time: Duration) -> Work {
        Work::nanos(u64::try_from(time.as_nanos()).unwrap_or(u64::MAX))
    }

    /// About how long an idle core takes for it.
    pub fn idle_time(self) -> Duration {
        Duration::from_nanos(self.nanos)
    }

    /// The work of `count` steps of this price.
    pub fn times(self, count: u64) -> Work {
        Work::nanos(self.nanos.saturating_mul(count))
    }

    /// How many steps of this price it pays for.
    pub fn steps_at(self, price: Work) -> u64 {
        self.nanos / price.nanos
    }
}

impl Add for Work {
    type Output = Work;

    fn add(self, other: Work) -> Work {
        Work::nanos(self.nanos.saturating_add(other.nanos))
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Work) {
        *self = *self + other;
    }
}

/// It stops at zero.
impl Sub for Work {
    type Output = Work;

    fn sub(self, other: Work) -> Work {
        Work::nanos(self.nanos.saturating_sub(other.nanos))
    }
}

impl Mul<u32> for Work {
    type Output = Work;

    fn mul(self, factor: u32) -> Work {
        self.times(factor.into())
    }
}

impl Div<usize> for Work {
    type Output = Work;

    fn div(self, parts: usize) -> Work {
        Work::nanos(self.nanos / parts as u64)
    }
}

impl Mul<Share> for Work {
    type Output = Work;

    fn mul(self, Share(numerator, denominator): Share) -> Work {
        self / denominator as usize * numerator
    }
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.idle_time().as_secs_f64();
        if seconds < 1.0 {
            f.pad(&format!("{:.1} ms", seconds * 1e3))
        } else {
            f.pad(&format!("{seconds:.2} s"))
        }
    }
}
