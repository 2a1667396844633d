//! Case studies, written as a user would write them. The tests of the same names prove them.

pub mod convoy;
pub mod cruise;
pub mod heartbeat;
pub mod platoon;
pub mod tank;
pub mod train;

/// Every Rust block in the manual runs as a test.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../../docs/language.md")]
    struct Language;
    #[doc = include_str!("../../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../../docs/calculus.md")]
    struct Calculus;
}
