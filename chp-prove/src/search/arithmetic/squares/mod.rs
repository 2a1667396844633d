//! Polynomial inequalities by sums of squares. Their cost grows gently with the number of
//! variables, unlike Z3's.
//!
//! The search is numerical, so it finds a certificate only where the claim holds with some margin.

mod contradiction;
mod frame;
mod identity;
mod rounding;
mod sdp;
mod set;
mod support;

pub use contradiction::by_squares;
