//! What people read: explanations, timelines, plots and pages.

mod attributes;
mod deeds;
mod diagnosis;
mod enclosed;
mod explanation;
mod false_hint;
mod hollow;
mod inferred;
mod notes;
mod plot;
mod product;
mod run;
mod samples;
mod state;
#[cfg(test)]
mod tests;
mod timeline;
mod tree;
mod wording;

pub use explanation::Explanation;
pub use false_hint::HintReport;
pub use hollow::{component_name, hollow_warning};
pub use inferred::{all_inferred, newly_inferred};
pub use notes::{confirmation, failure_warning};
pub use run::Run;
pub use tree::{goal_line, sequent_text, tree_text};

use crate::excerpt::{shortened, start_of};
use crate::shapes::without_hints;
use chp_core::Location;
use chp_core::internal::logic::*;
use chp_core::internal::{Point, printable, shows_hidden};

/// A formula with more nodes keeps its hints in an excerpt, since removing them would take long.
const LARGEST_REBUILT: u32 = 2_000;
/// The characters of a program or a test that stand for it in a sentence.
const LABEL_WIDTH: usize = 40;
/// The columns that are marked of a program that goes on past its first line: a keyword's worth.
const HEAD_COLUMNS: u32 = 4;

pub fn indented(text: &str) -> String {
    text.lines()
        .map(|line| format!("    {line}"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The first line of a program, since a mark on all of a long one would hide the rest of the
/// report.
pub fn head(place: &Location) -> Location {
    let mut span = place.span();
    if span.end.line > span.start.line {
        span.end = Point {
            column: span.start.column + HEAD_COLUMNS,
            ..span.start
        };
    }
    Location::new(place.source(), span)
}

/// The name of the process that a program is, or else the start of its text.
fn label(program: &Program) -> String {
    if let Some(name) = program.location().and_then(|place| place.process()) {
        return name.to_string();
    }
    let written = crate::shapes::unstopped(program);
    let text = start_of(written.with_hints(Hints::NONE), LABEL_WIDTH);
    if !shows_hidden(&text) {
        return text;
    }
    // It is a piece of what another form stands for.
    let source = program.location().and_then(first_line);
    shortened(source.unwrap_or_else(|| "…".into()), LABEL_WIDTH)
}

/// The text at a place, up to the end of its first line.
fn first_line(place: &Location) -> Option<String> {
    let span = place.span();
    let text = place.source().read()?;
    let line = text
        .lines()
        .nth((span.start.line as usize).checked_sub(1)?)?;
    let end = if span.end.line == span.start.line {
        span.end.column as usize
    } else {
        line.len()
    };
    Some(printable(&String::from_iter(
        line.chars().take(end).skip(span.start.column as usize),
    )))
}

/// The part as a term, if it is a numeric variable or a number that is read from a trace.
fn quantity(part: Part<'_>) -> Option<Term> {
    match part {
        Part::Real(term) if matches!(term.kind(), RealKind::Var(_) | RealKind::Read(..)) => {
            Some(term.clone().into())
        }
        Part::Int(_) if part.variables().any(Var::is_hidden) => None,
        Part::Int(term) if matches!(term.kind(), IntKind::Var(_) | IntKind::Len(_)) => {
            Some(term.clone().into())
        }
        _ => None,
    }
}

/// The start of a formula's text, without the hints in it.
pub fn brief(formula: &Formula, width: usize) -> String {
    if formula.shape().has_box && formula.shape().size < LARGEST_REBUILT {
        return start_of(without_hints(formula), width);
    }
    start_of(formula, width)
}
