//! Printing. What is printed parses back to an equal tree.

mod declarations;
mod derived;
mod formula;
mod hints;
mod layout;
mod program;
mod term;

pub use declarations::model_text;
pub use hints::{attributes_text, comment_text, list_text};
pub use term::number_text;

use crate::tree::*;
use layout::{Gap, Page, Stretch, within};
use std::fmt::{self, Formatter};

/// An opening and a closing bracket, and the gap inside each.
#[derive(Clone, Copy)]
struct Brackets(&'static str, &'static str, Gap);

const PARENTHESES: Brackets = Brackets("(", ")", Gap::Tight);
const BRACES: Brackets = Brackets("{", "}", Gap::Space);

/// Writes `body`, in brackets if there are any. If it does not fit, it gets lines of its own.
fn enclosed(
    f: &mut dyn Page,
    brackets: Option<Brackets>,
    body: impl FnOnce(&mut dyn Page) -> fmt::Result,
) -> fmt::Result {
    let Some(Brackets(open, close, gap)) = brackets else {
        return crate::limits::deep(|| body(f));
    };
    within(f, Stretch::Group, |f| {
        f.write_str(open)?;
        within(f, Stretch::Indented, |f| f.gap(gap).and_then(|()| body(f)))?;
        f.gap(gap)?;
        f.write_str(close)
    })
}

/// What stands between two items.
#[derive(Clone, Copy)]
enum Separator {
    /// A symbol that ends its line, as `,` does.
    Trailing(&'static str),
    /// A symbol that starts its line, as `&&` does.
    Leading(&'static str),
}

const COMMA: Separator = Separator::Trailing(",");

impl Separator {
    fn write(self, f: &mut dyn Page, gap: Gap) -> fmt::Result {
        match self {
            Separator::Trailing(symbol) => f.write_str(symbol).and_then(|()| f.gap(gap)),
            Separator::Leading(symbol) => f.gap(gap).and_then(|()| write!(f, "{symbol} ")),
        }
    }
}

/// Writes items that each get a line if the group around them breaks.
fn separated<T>(
    f: &mut dyn Page,
    items: impl IntoIterator<Item = T>,
    separator: Separator,
    mut write: impl FnMut(&mut dyn Page, T) -> fmt::Result,
) -> fmt::Result {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            separator.write(f, Gap::Space)?;
        }
        within(f, Stretch::Group, |f| write(f, item))?;
    }
    Ok(())
}

/// Writes words with commas between them, as many to a line as fit.
fn filled(f: &mut dyn Page, words: impl IntoIterator<Item = impl fmt::Display>) -> fmt::Result {
    within(f, Stretch::Indented, |f| {
        for (index, word) in words.into_iter().enumerate() {
            if index > 0 {
                COMMA.write(f, Gap::Fill)?;
            }
            write!(f, "{word}")?;
        }
        Ok(())
    })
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
