//! The language of dLCHP, the dynamic logic of communicating hybrid programs.
//!
//! This crate reads, checks and prints models, and needs no solver. `chp-macros` adds the macros
//! that write them inline, and `chp-prove` the prover.
//!
//! ```
//! use chp_core::{Formula, Var};
//!
//! let formula: Formula = "x >= 0 -> [a ! x || a ? y] y >= 0".parse()?;
//! assert!(formula.free_variables().contains(&Var::real("x")));
//! assert_eq!(formula.to_string().parse::<Formula>()?, formula);
//!
//! let error = "[x := 1 || y := x] true".parse::<Formula>().unwrap_err();
//! assert!(error.to_string().contains("share the variable `x`"));
//! # Ok::<(), chp_core::Error>(())
//! ```

mod ambiguity;
mod claim;
mod derived;
mod diagnostic;
mod elaborate;
mod embed;
mod inspect;
mod kyx;
mod limits;
mod location;
mod named_process;
mod print;
mod read;
mod slip;
mod splice;
mod statics;
mod substitution;
mod syntax;
mod tree;

pub use claim::Claim;
pub use diagnostic::Error;
pub use kyx::parse_archive;
pub use location::Location;
pub use named_process::read_process;
pub use read::{Entry, parse_models, read_file};
pub use splice::Splice;
pub use tree::{Channel, Formula, Program, Rational, Term, Var};

/// What the other `chp` crates build on. Like every hidden item, it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::derived::shows_hidden;
    pub use crate::diagnostic::{Diagnostic, printable};
    pub use crate::elaborate::{Elaborator, Library, ModelId, Value, fragment, term_for};
    pub use crate::embed::{Models, Row, Table, rows};
    pub use crate::kyx::identifier;
    pub use crate::limits::deep;
    pub use crate::location::{Point, Source, Span};
    pub use crate::named_process::read_process_and_constants;
    pub use crate::print::{attributes_text, comment_text, list_text, model_text, number_text};
    pub use crate::slip::Slip;
    pub use crate::syntax::{Form, Grammar, Header, Parsed, Syntax, nearest, parse};

    /// The typed tree with its static semantics and substitution.
    pub mod logic {
        pub use crate::derived::variants::comparison as compare_variants;
        pub use crate::statics::{
            Channels, Effects, Free, IllFormed, check_ac_formula, check_noninterference,
        };
        pub use crate::substitution::{Renaming, Substitution};
        pub use crate::tree::*;
    }
}
