//! Monitors for the contracts of communicating hybrid programs, without `std` or allocation.
//!
//! `#[monitor]` on a process in [`chp!`] generates a type that is told each message, and answers
//! with a [`Verdict`]. The parser runs only inside the compiler, so none of it is linked.
//!
//! ```
//! use chp_monitor::{Verdict, chp};
//!
//! chp! {
//!     model valve {
//!         const most;
//!         var x;
//!         chan demand, flow;
//!
//!         #[monitor]
//!         #[assumes(val(demand) >= 0)]
//!         #[commits(0 <= val(flow) <= most)]
//!         process limiter { loop { demand ? x; flow ! min(x, most) } }
//!     }
//! }
//! use valve::limiter::{Constants, Monitor};
//!
//! # fn main() {
//! let mut monitor = Monitor::new(Constants { most: 5.0 });
//! assert!(monitor.on_demand(0.0, 7.0).holds());
//! let Verdict::CommitmentBroken(conjunct) = monitor.on_flow(0.1, 7.0) else {
//!     panic!("7 is too much");
//! };
//! assert_eq!(conjunct.text, "0 <= val(flow) <= most");
//! # }
//! ```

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

/// A module for each `model`, with a module for each of its processes that has `#[monitor]`.
///
/// It reads and checks the same models as the `chp!` of `chp-prove`, and generates nothing but
/// their monitors.
#[macro_export]
macro_rules! chp {
    ($($tokens:tt)*) => {
        $crate::__private::expand! { [] [$crate::__private::expand] [$crate::__private] chp $($tokens)* }
    };
}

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
