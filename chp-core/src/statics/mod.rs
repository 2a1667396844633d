//! The static semantics: what a tree reads and writes, and when it is well-formed. The kernel
//! trusts all of it.

mod variables;
mod well_formed;

pub use variables::{Channels, Effects, Free};
pub(crate) use variables::{of_formula, of_program};
pub use well_formed::{IllFormed, check_ac_formula, check_noninterference};
pub(crate) use well_formed::{check_comparison, check_contract, check_program};
