//! Printing hints as attributes.

use super::derived::write_message;
use super::formula::write_formula;
use super::layout::laid_out;
use super::program::write_equations;
use super::*;
use crate::derived::messages::Message;
use std::fmt::Display;

/// Writes the attributes, each followed by `gap`.
pub(super) fn write_hints(f: &mut dyn Page, hints: &Hints, gap: Gap) -> fmt::Result {
    let mut attribute = |name: &str, arguments: &dyn Fn(&mut dyn Page) -> fmt::Result| {
        write!(f, "#[{name}")?;
        enclosed(f, Some(Brackets("(", ")]", Gap::Tight)), arguments)?;
        f.gap(gap)
    };
    if !hints.ghost_sends.is_empty() {
        attribute("ghost", &|f| ghost_sends(f, &hints.ghost_sends))?;
    }
    if !hints.ghost_equations.is_empty() {
        attribute("ghost", &|f| write_equations(f, &hints.ghost_equations))?;
    }
    for (name, list) in hints
        .lists()
        .into_iter()
        .filter(|(_, list)| !list.is_empty())
    {
        attribute(name, &|f| formulas(f, list))?;
    }
    Ok(())
}

fn ghost_sends(f: &mut dyn Page, sends: &[GhostSend]) -> fmt::Result {
    let statement = |it: &GhostSend| {
        Program::new(ProgramKind::Send(it.channel, it.recorder, it.value.clone())).ok()
    };
    let messages = sends.split_inclusive(|send| !send.channel.name().is_hidden());
    separated(f, messages, Separator::Trailing(";"), |f, sends| {
        let statements: Vec<Program> = sends.iter().filter_map(statement).collect();
        match Message::passed_by(&statements) {
            Some(message) => write_message(f, &message),
            None => write!(f, "{:#}", Program::sequence(statements)),
        }
    })
}

fn formulas(f: &mut dyn Page, list: &[Formula]) -> fmt::Result {
    separated(f, list, COMMA, |f, it| {
        within(f, Stretch::Indented, |f| write_formula(f, it))
    })
}

/// Each attribute is followed by a space.
impl Display for Hints {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_hints(f, self, Gap::Space)
    }
}

/// The attributes below one another, in lines of `width` columns.
pub fn attributes_text(hints: &Hints, width: usize) -> String {
    laid_out(width, |f| write_hints(f, hints, Gap::Line))
        .trim_end()
        .into()
}

/// Items of another language between two brackets, in lines of `width` columns.
pub fn list_text([open, close]: [&'static str; 2], items: &[String], width: usize) -> String {
    let item = |f: &mut dyn Page, item: &String| within(f, Stretch::Indented, |f| words(f, item));
    let brackets = Brackets(open, close, Gap::Tight);
    laid_out(width, |f| {
        enclosed(f, Some(brackets), |f| separated(f, items, COMMA, item))
    })
}

/// Writes text that may break at any space.
fn words(f: &mut dyn Page, text: &str) -> fmt::Result {
    let mut words = text.split(' ');
    f.write_str(words.next().unwrap_or_default())?;
    words.try_for_each(|word| f.gap(Gap::Fill).and_then(|()| f.write_str(word)))
}

/// A `//` comment in lines of `width` columns.
pub fn comment_text(comment: &str, width: usize) -> String {
    const MARK: &str = "// ";
    let text = laid_out(width - MARK.len(), |f| words(f, comment));
    let lines: Vec<String> = text.lines().map(|line| format!("{MARK}{line}")).collect();
    lines.join("\n")
}
