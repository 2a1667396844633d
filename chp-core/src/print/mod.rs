//! Printing. What is printed parses back to an equal tree.

mod declarations;
mod formula;
mod program;
mod term;

pub use declarations::model_text;
pub use term::number_text;

use crate::tree::*;
use std::fmt::{self, Formatter};

/// An opening and a closing bracket.
type Brackets = [&'static str; 2];

/// Writes `body`, in brackets if there are any.
fn enclosed(
    f: &mut Formatter<'_>,
    brackets: Option<Brackets>,
    body: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    let [open, close] = brackets.unwrap_or_default();
    f.write_str(open)?;
    crate::limits::deep(|| body(f))?;
    f.write_str(close)
}

const PARENTHESES: Brackets = ["(", ")"];

fn separated<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            f.write_str(separator)?;
        }
        write(f, item)?;
    }
    Ok(())
}

macro_rules! debug_as_display {
    ($($name:ty),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                write!(f, "{self}")
            }
        }
    )*};
}

debug_as_display!(
    Name, Var, Channel, RealTerm, IntTerm, ChanTerm, TraceTerm, Term, Formula, Program
);
