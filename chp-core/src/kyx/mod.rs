//! KeYmaera X archives.

mod archive;
mod bases;
mod conditions;
mod constant;
mod definitions;
mod expansion;
mod expression;
mod functions;
mod implicit;
mod lexer;
mod names;
mod program;
mod reader;
mod reference;
mod solution;
mod tactics;

use crate::diagnostic::Error;
use crate::location::Source;
use crate::read::Entry;
use crate::syntax::{BYTE_ORDER_MARK, RESERVED};

/// The entries of a KeYmaera X archive. Errors name `file` as its place.
///
/// The formulas in its tactics become candidates for the prover. An entry that dLCHP cannot
/// express is [`Entry::Unsupported`], and malformed text is an error.
pub fn parse_archive(file: &str, text: &str) -> Result<Vec<Entry>, Error> {
    if text.len() > crate::limits::TEXT_BYTES {
        return Err(crate::syntax::too_long(file));
    }
    let text = text.trim_start_matches(BYTE_ORDER_MARK);
    let source = Source::text(file, text);
    archive::entries(&source, &lexer::tokens(&source, text)?)
}

/// Whether a text starts as an archive does.
pub(crate) fn looks_like_archive(text: &str) -> bool {
    lexer::tokens(&Source::text("", ""), text).is_ok_and(|tokens| archive::starts(&tokens))
}

/// Whether our parser would take this word for something other than a name.
fn is_keyword(word: &str) -> bool {
    const ITEMS: [&str; 14] = [
        "model", "const", "var", "nat", "trace", "chan", "let", "process", "theorem", "use", "der",
        "assume", "commit", "_",
    ];
    RESERVED.contains(&word) || ITEMS.contains(&word)
}

/// A name for a model, made of the letters and digits of an entry's title.
pub fn identifier(title: &str) -> String {
    let words = title
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("_").to_lowercase();
    if name.starts_with(char::is_alphabetic) && !is_keyword(&name) {
        name
    } else {
        format!("entry_{name}")
    }
}
