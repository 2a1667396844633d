//! Monitors for the contracts of communicating hybrid programs, without `std` or allocation.

#![no_std]

#[cfg(test)]
extern crate std;

mod conjunct;
mod reach;
mod real;
mod referee;
mod truth;
mod verdict;
mod window;

pub use conjunct::{Conjunct, Role};
pub use verdict::Verdict;

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::conjunct::{Conjunct, Role, conjunct};
    pub use crate::reach::Reach;
    pub use crate::real::Real;
    pub use crate::referee::Referee;
    pub use crate::truth::Truth;
    pub use crate::verdict::Verdict;
    pub use crate::window::Window;
    pub use chp_macros::expand;
}
