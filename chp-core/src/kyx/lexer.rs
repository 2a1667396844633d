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
    let (mut rest, mut at, mut tokens) = (text, Point { line: 1, column: 0 }, Vec::new());
    while let Some(first) = rest.chars().next() {
        let unclosed = |what| {
            let span = Span {
                start: at,
                end: Point {
                    column: at.column + 1,
                    ..at
                },
            };
            Diagnostic::new(format!("this {what} is never closed")).at(Location::new(source, span))
        };
        let run =
            |text: &str, accept: fn(char) -> bool| text.find(|c| !accept(c)).unwrap_or(text.len());
        let (length, class) = if first.is_whitespace() {
            (run(rest, char::is_whitespace), None)
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (
                comment.find("*/").ok_or_else(|| unclosed("comment"))? + 4,
                None,
            )
        } else if let Some(string) = rest.strip_prefix('"') {
            let mut escaped = false;
            let closes = |c| {
                !std::mem::replace(&mut escaped, false) && {
                    escaped = c == '\\';
                    c == '"'
                }
            };
            (
                string.find(closes).ok_or_else(|| unclosed("string"))? + 2,
                Some(Class::Text),
            )
        } else if first.is_ascii_digit() {
            let whole = run(rest, |c| c.is_ascii_digit());
            let fraction = rest[whole..]
                .strip_prefix('.')
                .map_or(0, |digits| run(digits, |c| c.is_ascii_digit()));
            (
                whole + if fraction > 0 { fraction + 1 } else { 0 },
                Some(Class::Number),
            )
        } else if first.is_alphabetic() || first == '_' {
            (
                run(rest, |c| {
                    c.is_alphabetic() || c.is_ascii_digit() || c == '_' || is_combining_mark(c)
                }),
                Some(Class::Word),
            )
        } else if let Some(index) = rest
            .strip_prefix(['.', '•'])
            .and_then(|rest| rest.strip_prefix('_'))
        {
            (
                rest.len() - index.len() + run(index, |c| c.is_ascii_digit()),
                Some(Class::Symbol),
            )
        } else {
            let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
            (
                symbol.map_or(first.len_utf8(), |symbol| symbol.len()),
                Some(Class::Symbol),
            )
        };
        let (taken, start) = (&rest[..length], at);
        for c in taken.chars() {
            at = if c == '\n' {
                Point {
                    line: at.line + 1,
                    column: 0,
                }
            } else {
                Point {
                    column: at.column + 1,
                    ..at
                }
            };
        }
        rest = &rest[length..];
        tokens.extend(class.map(|class| {
            let ascii = UNICODE
                .iter()
                .find(|(symbol, _)| *symbol == first)
                .map(|(_, ascii)| *ascii);
            let text = match class {
                Class::Text => &taken[1..length - 1],
                Class::Word if !taken.is_ascii() => Name::new(taken).as_str(),
                _ => ascii.unwrap_or(taken),
            };
            Token {
                class,
                text,
                span: Span { start, end: at },
            }
        }));
    }
    let span = tokens
        .last()
        .map_or(Span { start: at, end: at }, |last: &Token| last.span);
    tokens.push(Token {
        class: Class::End,
        text: "",
        span,
    });
    Ok(tokens)
}
