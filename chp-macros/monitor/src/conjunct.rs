//! The parts of a contract that a verdict can name.

use core::fmt;

/// One conjunct of an assumption or commitment.
///
/// A contract is split at its commas and at each outermost `&&`, also through a `let`. A chain such
/// as `0 <= x <= 1` stays whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conjunct {
    /// Whether it is assumed or committed to.
    pub role: Role,
    /// Its position among the conjuncts of that role, from 0.
    pub index: usize,
    /// Its formula, with definitions expanded.
    pub text: &'static str,
    /// The file that it is written in.
    pub file: &'static str,
    /// Its line there, from 1.
    pub line: u32,
}

/// The two halves of a contract on messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `#[assumes(…)]`, which the environment owes.
    Assumption,
    /// `#[commits(…)]`, which the component owes.
    Commitment,
}

/// Lets generated code build a [`Conjunct`].
pub const fn conjunct(
    role: Role,
    index: usize,
    text: &'static str,
    file: &'static str,
    line: u32,
) -> Conjunct {
    Conjunct {
        role,
        index,
        text,
        file,
        line,
    }
}

impl fmt::Display for Conjunct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let role = match self.role {
            Role::Assumption => "assumption",
            Role::Commitment => "commitment",
        };
        write!(f, "{role} `{}` ({}:{})", self.text, self.file, self.line)
    }
}
