//! Printing. What is printed parses back to an equal tree.

mod declarations;
mod formula;
mod program;
mod term;

pub use declarations::model_text;
pub use term::number_text;

use crate::tree::*;
use std::fmt::{self, Formatter};

/// Writes `body`, in brackets if they are `needed`.
fn enclosed(
    f: &mut Formatter<'_>,
    needed: bool,
    [open, close]: [&str; 2],
    body: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    f.write_str(if needed { open } else { "" })?;
    crate::limits::deep(|| body(f))?;
    f.write_str(if needed { close } else { "" })
}

const PARENTHESES: [&str; 2] = ["(", ")"];

fn separated<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    for (index, item) in items.into_iter().enumerate() {
        f.write_str(if index > 0 { separator } else { "" })?;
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
