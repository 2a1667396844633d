//! From text to tokens.

use super::{BYTE_ORDER_MARK, Grammar, Syntax};
use crate::diagnostic::{Diagnostic, Error};
use crate::limits;
use crate::location::{Location, Point, Source, Span};
use proc_macro2::TokenStream;
use std::sync::Arc;

/// The refusal of a text past the limit.
pub fn too_long(name: &str) -> Error {
    Diagnostic::new(format!(
        "{name} is larger than {} MiB",
        limits::TEXT_BYTES / limits::MIB
    ))
    .into()
}

/// The stack of the thread that parses. Tokens are dropped by recursion, which `deep` cannot help.
const PARSER_STACK: usize = 16 * limits::MIB;

/// Parses text, and returns the tree with the syntax errors that the parser could go on after.
pub fn parse_text(
    name: &str,
    text: &str,
    grammar: Grammar,
) -> Result<(Arc<Source>, Syntax, Vec<Diagnostic>), Error> {
    if text.len() > limits::TEXT_BYTES {
        return Err(too_long(name));
    }
    let text = text.trim_start_matches(BYTE_ORDER_MARK);
    let source = Source::text(name, text);
    let parse = || match text.parse::<TokenStream>() {
        Ok(stream) => {
            let parsed = super::parse(&source, stream, grammar);
            Ok((parsed.syntax, parsed.faults))
        }
        Err(error) => Err(lexical_fault(&source, text, Span::from(error.span()).start)),
    };
    // The lexer keeps every text in a table of its thread, so it gets a thread that ends.
    let (syntax, faults) = on_own_thread(parse)?;
    Ok((source, syntax, faults))
}

/// Runs `work` on a new thread, or on this one if there is none to be had.
fn on_own_thread<T: Send>(work: impl Fn() -> T + Send + Copy) -> T {
    let builder = std::thread::Builder::new().stack_size(PARSER_STACK);
    std::thread::scope(|scope| match builder.spawn_scoped(scope, work) {
        Ok(thread) => thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}

/// Our spelling of what people write on paper and in KeYmaera X.
const HABITS: [(&str, &str); 20] = [
    ("'′’", "a derivative is written `ode { der(x) = v }`"),
    ("≤⩽", "write `<=`"),
    ("≥⩾", "write `>=`"),
    ("≠", "write `!=`"),
    ("∪", "a choice is written `++`"),
    ("∥‖", "parallel composition is written `||`"),
    ("∧", "write `&&`"),
    ("∨", "write `||`"),
    ("¬", "write `!`"),
    ("→⇒", "write `->`"),
    ("↔⇔", "write `<->`"),
    (
        "∀∃\\",
        "a quantifier is written `forall |x| …` or `exists |x| …`",
    ),
    ("≔", "write `:=`"),
    ("·×⋅", "write `*`, or `++` between traces"),
    ("−–", "write `-`"),
    ("²³", "a power is written `x^2`"),
    ("↓", "a projection is written `t.on(a, b)`"),
    ("⪯≼", "write `prefix(s, t)`"),
    ("∗", "repetition is written `loop { … }`"),
    (
        "\u{a0}\u{200b}\u{202f}\u{feff}",
        "this only looks like a space: replace it with one",
    ),
];

fn lexical_fault(source: &Arc<Source>, text: &str, start: Point) -> Diagnostic {
    let line = text
        .lines()
        .nth((start.line as usize).saturating_sub(1))
        .unwrap_or_default();
    let found = line.chars().nth(start.column as usize);
    let message = match found {
        Some(c @ ('(' | '[' | '{')) => format!("this `{c}` is never closed"),
        Some(c @ (')' | ']' | '}')) => format!("this `{c}` does not match the last open bracket"),
        Some('/') => "this comment is never closed".into(),
        Some(c) if c.is_ascii_digit() => "this number cannot be read".into(),
        Some(c) => format!(
            "the character `{c}` (U+{:04X}) has no meaning here",
            u32::from(c)
        ),
        None => "the text cannot be read from here on".into(),
    };
    let fault = Diagnostic::new(message).at(Location::new(source, Span::character(start)));
    match HABITS
        .iter()
        .find(|(characters, _)| found.is_some_and(|c| characters.contains(c)))
    {
        Some((_, help)) => fault.help(*help),
        None => fault,
    }
}
