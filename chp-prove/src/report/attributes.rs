//! Hints as attributes to paste, in lines that fit a terminal.

use chp_core::internal::logic::Hints;

/// The columns of a line. With the name of its row and the command's indent, they come to 100.
const WIDTH: usize = 85;
const INDENT: &str = "    ";

/// A comment, and below it an attribute for each kind of hint.
pub fn commented(comment: &str, hints: &Hints) -> String {
    let mut lines = vec![filled("// ", comment.split(' '), "// ")];
    let ghosts = Hints {
        ghost_sends: hints.ghost_sends.clone(),
        ghost_equations: hints.ghost_equations.clone(),
        ..Hints::NONE
    };
    if !ghosts.is_empty() {
        lines.push(filled("", ghosts.to_string().split_whitespace(), INDENT));
    }
    for (name, list) in hints.lists() {
        if !list.is_empty() {
            let conjuncts = list.iter().map(|conjunct| format!("{conjunct:#}"));
            lines.push(listed(&format!("#[{name}("), conjuncts.collect(), ")]"));
        }
    }
    lines.join("\n")
}

/// A list in brackets: on one line if it fits, and otherwise with each item on lines of its own.
pub fn listed(open: &str, items: Vec<String>, close: &str) -> String {
    let line = format!("{open}{}{close}", items.join(", "));
    if line.chars().count() <= WIDTH {
        return line;
    }
    let deeper = INDENT.repeat(2);
    let lines = items
        .iter()
        .map(|it| filled(INDENT, it.split(' '), &deeper));
    format!("{open}\n{}\n{close}", lines.collect::<Vec<_>>().join(",\n"))
}

/// Words in lines that leave room for a comma. The first starts with `first`, and the others with
/// `further`.
fn filled<'a>(first: &str, mut words: impl Iterator<Item = &'a str>, further: &str) -> String {
    let mut text = format!("{first}{}", words.next().unwrap_or_default());
    let mut column = text.chars().count();
    for word in words {
        let width = word.chars().count();
        if column + " ,".len() + width <= WIDTH {
            text += &format!(" {word}");
            column += " ".len() + width;
        } else {
            text += &format!("\n{further}{word}");
            column = further.len() + width;
        }
    }
    text
}
