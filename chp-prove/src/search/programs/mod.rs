//! Boxes of discrete programs, loops and compositions.

mod execution;
pub mod frame;
mod join;
mod lemmas;
mod loops;
pub mod parallel;
