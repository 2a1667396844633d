//! Renaming, and substitution without capture. The kernel trusts both.

mod rename;
mod substitute;

pub use rename::Renaming;
pub use substitute::Substitution;
