//! Finding invariants and contracts. Candidates are generated freely, and Houdini drops those that
//! fail.

mod candidates;
mod carried;
mod clues;
mod contracts;
mod ghosts;
pub mod houdini;
mod ports;
mod streams;
mod strongest;
mod tidy;

pub(super) use candidates::{history_candidates, loop_candidates, restated, with_weakenings};
pub(super) use contracts::{infer_contracts, narrow};
pub(super) use streams::reads_positions;
pub(super) use strongest::{Observed, outcomes, strongest_contract, time_stand_in};
pub use tidy::{drop_implied, tidy, with_equations};
