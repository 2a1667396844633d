//! From the bytes of a file to tokens.

use super::{Grammar, Syntax};
use crate::diagnostic::{Diagnostic, Error};
use crate::limits;
use crate::location::{Location, Point, Source, Span};
use proc_macro2::TokenStream;
use std::sync::Arc;

/// The mark that some editors put at the start of a file.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";
/// The mark that DOS editors put at the end of a file.
const END_OF_FILE_MARK: char = '\u{1a}';

/// The text of a file in UTF-8, in UTF-16, or failing those in Latin-1, with `\n` for every line
/// end.
pub fn decode(bytes: &[u8]) -> String {
    // UTF-16 shows by its byte-order mark, or by the zero byte of a first letter in ASCII.
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(bytes, u16::from_be_bytes),
        // Line by line, so that one Latin-1 comment does not garble the UTF-8 names elsewhere.
        _ => bytes
            .strip_prefix(BYTE_ORDER_MARK.as_bytes())
            .unwrap_or(bytes)
            .split_inclusive(|byte| *byte == b'\n')
            .map(decode_utf8_or_latin1)
            .collect(),
    };
    let text = text
        .trim_start_matches(BYTE_ORDER_MARK)
        .trim_end_matches(END_OF_FILE_MARK);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes
        .chunks(size_of::<u16>())
        .map(|pair| unit([pair[0], pair[pair.len() - 1]]))
        .collect();
    String::from_utf16_lossy(&units)
}

fn decode_utf8_or_latin1(line: &[u8]) -> String {
    match std::str::from_utf8(line) {
        Ok(line) => line.to_string(),
        Err(_) => line.iter().map(|byte| char::from(*byte)).collect(),
    }
}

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
