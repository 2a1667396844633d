//! Hints as attributes to paste, in lines that fit a terminal.

use chp_core::internal::logic::Hints;
use chp_core::internal::{attributes_text, comment_text};

/// The columns of a line. With the name of its row and the command's indent, they come to 100.
pub const WIDTH: usize = 85;

/// A comment, and below it an attribute for each kind of hint.
pub fn commented(comment: &str, hints: &Hints) -> String {
    format!(
        "{}\n{}",
        comment_text(comment, WIDTH),
        attributes_text(hints, WIDTH)
    )
}
