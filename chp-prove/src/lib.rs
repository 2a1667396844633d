//! A theorem prover for communicating hybrid systems: controllers, physics and messages, in
//! parallel.
//!
//! Write a model with [`chp!`], and prove it in a test:
//!
//! ```
//! use chp_prove::{assert_proved, chp};
//!
//! chp! {
//!     pub model handshake {
//!         var x;
//!         chan a;
//!         process sender { a ! 1 }
//!         theorem delivered { [sender || a ? x] x == 1 }
//!     }
//! }
//!
//! # fn main() {
//! assert_proved(handshake::delivered());
//! # }
//! ```
//!
//! [`prove`] returns a [`Verdict`], [`Prover`] sets the budget and the rest, and [`manual`]
//! applies rules by hand. [`conform`] checks real code and its logs against a model, and [`monitor`]
//! has the verdicts of monitors.

mod budget;
mod calculus;
pub mod conform;
mod cross_check;
mod enclose;
mod excerpt;
mod hollow;
mod kernel;
mod logging;
pub mod manual;
mod numeric;
mod page;
mod prover;
mod refute;
mod report;
mod schedule;
mod search;
mod semantics;
mod settings;
mod shapes;
mod simulate;
mod solver;
#[cfg(test)]
mod soundness;
mod stats;
mod sync;
mod verdict;
mod workers;

pub use calculus::Theorem;
pub use chp_core::{
    Channel, Claim, Entry, Error, Formula, Location, Program, Rational, Splice, Term, Var,
};
pub use chp_core::{parse_archive, parse_models, read_file, read_process};
pub use cross_check::CrossCheck;
pub use page::Page;
pub use prover::{Prover, assert_proved, assert_refuted, prove};
pub use report::Run;
pub use stats::Stats;
pub use verdict::{Status, Verdict};

/// What the monitors that `#[monitor]` generates answer with. Firmware gets the same types, and a
/// `chp!` without the prover, from the crate `chp-monitor`.
pub mod monitor {
    pub use chp_monitor::{Conjunct, Role, Verdict};
}

/// A module for each `model`, or else a [`Program`].
///
/// The module has a function for each theorem, process and `let`. Outside a model, names need no
/// declaration, and `#name` splices in a Rust value that is [`Splice`].
///
/// ```
/// use chp_prove::chp;
///
/// let limit = 3;
/// assert_eq!(chp! { a ? x; if x > #limit < x := #limit > }.to_string(), "a ? x; if x > 3 { x := 3 }");
/// ```
#[macro_export]
macro_rules! chp {
    ($($tokens:tt)*) => {
        $crate::__private::expand! {
            [$crate::__private::core] [$crate::__private::expand] [$crate::__private::monitor]
            chp $($tokens)*
        }
    };
}

/// A [`Formula`]. Names need no declaration, and `#name` splices in a Rust value that is
/// [`Splice`].
///
/// ```
/// use chp_prove::{assert_proved, chp, formula};
///
/// let step = chp! { x := x + 1 };
/// assert_proved(formula! { x >= 0 -> [loop { #step }] x >= 0 });
/// ```
#[macro_export]
macro_rules! formula {
    ($($tokens:tt)*) => {
        $crate::__private::expand! {
            [$crate::__private::core] [$crate::__private::expand] [$crate::__private::monitor]
            formula $($tokens)*
        }
    };
}

/// What the macros expand to, and what only the command needs. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::logging::{is_logging, log_verbosely};
    pub use chp_core as core;
    pub use chp_macros::expand;
    pub use chp_monitor::__private as monitor;
}
