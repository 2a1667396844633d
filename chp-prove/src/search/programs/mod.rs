//! Boxes of discrete programs, loops and compositions.

mod component;
mod execution;
mod frame;
mod history;
mod join;
mod lemmas;
mod loops;
mod matching;
mod parallel;
mod reuse;

pub(super) use component::{Component, Origin, local_facts};
pub(super) use execution::{apply_ghosts, step};
pub(super) use frame::{Starts, remember};
pub(super) use parallel::{by_contracts, compose};
pub use reuse::Earlier;
pub(super) use reuse::by_earlier;
