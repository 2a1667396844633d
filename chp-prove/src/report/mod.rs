//! What people read: explanations, timelines, plots and pages.

mod explanation;
mod notes;
mod plot;
mod run;
mod state;
#[cfg(test)]
mod tests;
mod timeline;
mod tree;

pub use explanation::Explanation;
pub use notes::{confirmation, failure_warning, inferred, vacuity_warning};
pub use run::Run;
pub use tree::{goal_line, sequent_text, tree_text};

use chp_core::internal::logic::{Formula, Hints, Program, Rewrite, Rewritten};

pub fn indented(text: &str) -> String {
    text.lines()
        .map(|line| format!("    {line}"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The text, cut to at most `width` characters.
fn shortened(text: String, width: usize) -> String {
    if text.chars().nth(width).is_none() {
        text
    } else {
        text.chars().take(width - 1).chain(['…']).collect()
    }
}

/// At most about `width` characters of something that may be huge.
fn start_of(item: impl std::fmt::Display, width: usize) -> String {
    use std::fmt::Write;
    struct Limited(String, usize);
    impl Write for Limited {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0.push_str(text);
            if self.0.len() > 4 * self.1 {
                Err(std::fmt::Error)
            } else {
                Ok(())
            }
        }
    }
    let mut limited = Limited(String::new(), width);
    let _ = write!(limited, "{item:#}");
    shortened(limited.0, width)
}

/// The name of the process that a program is, or else the start of its text.
fn label(program: &Program) -> String {
    match program.location().and_then(|place| place.process()) {
        Some(name) => name.to_string(),
        None => start_of(program.clone().with_hints(Hints::NONE), 40),
    }
}

/// The start of a formula's text, without the hints in it.
pub fn brief(formula: &Formula, width: usize) -> String {
    let plain = (formula.shape().has_box && formula.shape().size < 2_000)
        .then(|| WithoutHints.formula(formula).ok())
        .flatten();
    start_of(plain.as_ref().unwrap_or(formula), width)
}

/// Removes all hints.
pub struct WithoutHints;

impl Rewrite for WithoutHints {
    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        program.rebuild(self)
    }
}
