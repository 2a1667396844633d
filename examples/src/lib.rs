//! Case studies, written as a user would write them. The tests prove them.

pub mod convoy;
pub mod cruise;
pub mod fischer;
pub mod heartbeat;
pub mod platoon;
pub mod polled_tank;
pub mod radio_cruise;
pub mod railroad;
pub mod reservoir;
pub mod robot;
pub mod tank;
pub mod thermostat;
pub mod train;
pub mod watchdog;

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
    #[doc = include_str!("../../docs/code.md")]
    struct Code;
    #[doc = include_str!("../../docs/calculus.md")]
    struct Calculus;
}
