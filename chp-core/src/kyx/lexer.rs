//! The tokens of an archive.

use crate::diagnostic::Diagnostic;
use crate::location::{Location, Point, Source, Span};
use crate::tree::Name;
use std::sync::Arc;
use unicode_normalization::char::is_combining_mark;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Word,
    Number,
    Text,
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub class: Class,
    /// A symbol in its ASCII spelling, a word in its normal form, and a string without its quotes.
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.class != Class::Text && self.text == text
    }

    /// Whether it is `.`, or `._0` and so on, as parameters without names are written.
    pub fn is_dot(&self) -> bool {
        self.class == Class::Symbol && self.text.starts_with(['.', '•'])
    }
}

const SYMBOLS: [&str; 11] = [
    "\\forall", "\\exists", "::=", "<->", "^@", ":=", "->", "<=", ">=", "!=", "++",
];
const UNICODE: [(char, &str); 13] = [
    ('∀', "\\forall"),
    ('∃', "\\exists"),
    ('∧', "&"),
    ('∨', "|"),
    ('¬', "!"),
    ('→', "->"),
    ('←', "<-"),
    ('↔', "<->"),
    ('≤', "<="),
    ('≥', ">="),
    ('≠', "!="),
    ('∪', "++"),
    ('′', "'"),
];

/// All tokens, and one of class `End` after them.
pub(super) fn tokens<'a>(
    source: &Arc<Source>,
    text: &'a str,
) -> Result<Vec<Token<'a>>, Diagnostic> {
    let mut rest = text;
    let mut at = Point { line: 1, column: 0 };
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (length, class) = lexeme(first, rest).map_err(|Unclosed(what)| {
            let place = Location::new(source, Span::character(at));
            Diagnostic::new(format!("this {what} is never closed")).at(place)
        })?;
        let (taken, after) = rest.split_at(length);
        let end = taken.chars().fold(at, past);
        if let Some(class) = class {
            let text = normal_form(class, taken);
            let span = Span { start: at, end };
            tokens.push(Token { class, text, span });
        }
        rest = after;
        at = end;
    }
    let span = tokens
        .last()
        .map_or(Span { start: at, end: at }, |last| last.span);
    tokens.push(Token {
        class: Class::End,
        text: "",
        span,
    });
    Ok(tokens)
}

/// What reaches to the end of the file, as a message calls it.
struct Unclosed(&'static str);

/// The bytes and class of what `text` starts with. Space and comments have no class.
fn lexeme(first: char, text: &str) -> Result<(usize, Option<Class>), Unclosed> {
    let (after, class) = if first.is_whitespace() {
        (text.trim_start(), None)
    } else if let Some(comment) = text.strip_prefix("/*") {
        let (_, after) = comment.split_once("*/").ok_or(Unclosed("comment"))?;
        (after, None)
    } else if let Some(string) = text.strip_prefix('"') {
        let after = after_string(string).ok_or(Unclosed("string"))?;
        (after, Some(Class::Text))
    } else if first.is_ascii_digit() {
        (after_number(text), Some(Class::Number))
    } else if first.is_alphabetic() || first == '_' {
        (text.trim_start_matches(continues_word), Some(Class::Word))
    } else if let Some(index) = text.strip_prefix("._").or(text.strip_prefix("•_")) {
        (after_digits(index), Some(Class::Symbol))
    } else {
        let after = SYMBOLS.iter().find_map(|symbol| text.strip_prefix(symbol));
        (
            after.unwrap_or(&text[first.len_utf8()..]),
            Some(Class::Symbol),
        )
    };
    Ok((text.len() - after.len(), class))
}

/// What follows the closing quote, given what follows the opening one.
fn after_string(string: &str) -> Option<&str> {
    let mut characters = string.chars();
    loop {
        match characters.next()? {
            '"' => return Some(characters.as_str()),
            '\\' => {
                characters.next();
            }
            _ => {}
        }
    }
}

fn after_digits(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_ascii_digit())
}

/// A point belongs to a number only before a digit, since it also ends definitions.
fn after_number(text: &str) -> &str {
    let after_whole = after_digits(text);
    match after_whole.strip_prefix('.') {
        Some(fraction) if fraction.starts_with(|c: char| c.is_ascii_digit()) => {
            after_digits(fraction)
        }
        _ => after_whole,
    }
}

fn continues_word(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_' || is_combining_mark(c)
}

/// The point after the character `c`, which stands at `at`.
fn past(at: Point, c: char) -> Point {
    if c == '\n' {
        Point {
            line: at.line + 1,
            column: 0,
        }
    } else {
        Span::character(at).end
    }
}

/// See [`Token::text`].
fn normal_form(class: Class, written: &str) -> &str {
    match class {
        Class::Text => &written[1..written.len() - 1],
        Class::Word if !written.is_ascii() => Name::new(written).as_str(),
        _ => UNICODE
            .iter()
            .find(|(symbol, _)| written.starts_with(*symbol))
            .map_or(written, |(_, ascii)| ascii),
    }
}
