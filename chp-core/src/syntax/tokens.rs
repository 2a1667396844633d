//! The parser's state, and its steps over single tokens.

use super::{Form, Header, Parsed, RESERVED, Syntax};
use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::location::{Location, Source, Span};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use std::sync::Arc;
use syn::buffer::{Cursor, TokenBuffer};

pub(super) type Parse<T = Syntax> = Result<T, Diagnostic>;

const DERIVATIVE_HELP: &str = "a derivative is written `ode { der(x) = v }`";

/// Our spelling of what other languages write with these symbols. A longer symbol comes first.
const HABITS: [(&str, &str); 9] = [
    ("&&", "`&&` joins formulas"),
    (
        "&",
        "a conjunction is `&&`, and the domain of an `ode` follows `while`",
    ),
    ("||", "`||` joins programs or formulas"),
    ("|", "a disjunction is `||`"),
    ("**", "a power is written `x^2`"),
    ("*", "repetition is written `loop { … }`"),
    (
        "@",
        "an invariant is written `#[invariant(…)]`, before its `loop` or `ode`",
    ),
    ("=>", "an implication is `->`"),
    ("'", DERIVATIVE_HELP),
];

/// Where in the text the parser is, as far as that changes what a token means.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    pub double_plus: DoublePlus,
    pub closer: Closer,
    /// The `<` that opens the body of the `if` whose condition this is.
    pub opener: Option<usize>,
}

/// What `++` means.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum DoublePlus {
    #[default]
    Concatenation,
    /// Directly in a program.
    Choice,
}

/// What closes the innermost body.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Closer {
    /// The end of its group of tokens.
    #[default]
    Bracket,
    /// A `>`, which may also be a comparison.
    Angle,
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    /// How many tokens of the current group lie behind the cursor.
    pub position: usize,
    pub context: Context,
    /// The last token taken.
    pub last: Span,
    /// The token at the cursor, or else `end`. It is kept because rustc finds each line and column
    /// by a pass over the line, and every rule asks where it starts.
    next: Span,
    /// The bracket that closes the current group, or the last token of the input.
    end: Span,
    nesting: usize,
    source: &'a Arc<Source>,
    pub faults: Vec<Diagnostic>,
    pub splices: Vec<Ident>,
    pub headers: Vec<Header>,
}

/// Runs `rule` over the whole stream.
pub(super) fn parse_with(
    source: &Arc<Source>,
    stream: TokenStream,
    rule: impl FnOnce(&mut Parser) -> Parse,
) -> Parsed {
    let (end, too_deep) = survey(&stream);
    let buffer = TokenBuffer::new2(if too_deep.is_some() {
        TokenStream::new()
    } else {
        stream
    });
    let mut parser = Parser {
        cursor: buffer.begin(),
        position: 0,
        context: Context::default(),
        last: end,
        next: end,
        end,
        nesting: 0,
        source,
        faults: Vec::new(),
        splices: Vec::new(),
        headers: Vec::new(),
    };
    parser.move_to(buffer.begin());
    let syntax = parser.all(|parser| match too_deep {
        Some(span) => Err(too_nested(source, span)),
        None => rule(parser),
    });
    Parsed {
        syntax,
        faults: parser.faults,
        splices: parser.splices,
        headers: parser.headers,
    }
}

/// The last token, and the first bracket past the limit. syn's buffer would recurse into it
/// unchecked.
fn survey(stream: &TokenStream) -> (Span, Option<Span>) {
    let end = stream
        .clone()
        .into_iter()
        .last()
        .map(|token| token.span().into())
        .unwrap_or_default();
    let mut open = vec![stream.clone().into_iter()];
    while let Some(tokens) = open.last_mut() {
        match tokens.next() {
            Some(TokenTree::Group(group)) if open.len() > limits::NESTING => {
                return (end, Some(group.span_open().into()));
            }
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => {
                open.pop();
            }
        }
    }
    (end, None)
}

fn too_nested(source: &Arc<Source>, span: Span) -> Diagnostic {
    Diagnostic::new(format!(
        "this is nested more than {} levels deep",
        limits::NESTING
    ))
    .at(Location::new(source, span))
    .help("name inner parts with `let` or `process`")
}

/// The cursor after `symbol`. Spacing is ignored, since macros do not always keep it and no
/// operator needs it.
pub(super) fn past<'a>(cursor: Cursor<'a>, symbol: &str) -> Option<Cursor<'a>> {
    symbol.chars().try_fold(cursor, |cursor, c| {
        cursor
            .punct()
            .filter(|(p, _)| p.as_char() == c)
            .map(|(_, rest)| rest)
    })
}

impl<'a> Parser<'a> {
    pub fn fault(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(Location::new(self.source, span))
    }

    /// The next token, or the end of the group.
    pub fn here(&self) -> Span {
        self.next
    }

    fn move_to(&mut self, cursor: Cursor<'a>) {
        self.cursor = cursor;
        self.next = match cursor.token_tree() {
            Some((TokenTree::Group(group), _)) => group.span_open().into(),
            Some((token, _)) => token.span().into(),
            None => self.end,
        };
    }

    /// The fault that `what` should come next, with our spelling if what does come is someone
    /// else's.
    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.cursor.token_tree() {
            None => "nothing more".into(),
            Some((TokenTree::Group(group), _)) => opening_bracket(group.delimiter()).into(),
            Some((token, _)) => {
                let text = token.to_string();
                let quoted: String = text.chars().take(limits::QUOTED_CHARACTERS).collect();
                format!("`{quoted}`")
            }
        };
        let fault = self.fault(self.here(), format!("expected {what}, found {found}"));
        match HABITS.iter().find(|(symbol, _)| self.sees(symbol)) {
            Some((_, help)) => fault.help(*help),
            None if self.cursor.lifetime().is_some() => fault.help(DERIVATIVE_HELP),
            None => fault,
        }
    }

    /// Takes the next token, whatever it is.
    pub fn bump(&mut self) -> Option<TokenTree> {
        let (token, rest) = self.cursor.token_tree()?;
        self.advance(rest, token.span());
        Some(token)
    }

    pub fn advance(&mut self, rest: Cursor<'a>, taken: proc_macro2::Span) {
        // At a group, what is taken is all of it or a token inside it, and not its bracket.
        let at_group = self.cursor.any_group().is_some();
        self.last = if at_group { taken.into() } else { self.next };
        self.position += 1;
        self.move_to(rest);
    }

    pub fn sees(&self, symbol: &str) -> bool {
        past(self.cursor, symbol).is_some()
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        if !self.sees(symbol) {
            return false;
        }
        for _ in symbol.chars() {
            if let Some((punct, rest)) = self.cursor.punct() {
                self.advance(rest, punct.span());
            }
        }
        true
    }

    /// Takes the first of these symbols that comes next.
    pub fn eat_any(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        symbols.iter().copied().find(|symbol| self.eat(symbol))
    }

    pub fn expect(&mut self, symbol: &str) -> Parse<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub fn sees_word(&self, word: &str) -> bool {
        self.cursor.ident().is_some_and(|(ident, _)| ident == word)
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.sees_word(word) && self.ident("").is_ok()
    }

    pub fn ident(&mut self, what: &str) -> Parse<Ident> {
        let (ident, rest) = self.cursor.ident().ok_or_else(|| self.expected(what))?;
        self.advance(rest, ident.span());
        Ok(ident)
    }

    /// A name that is being introduced.
    pub fn new_name(&mut self, what: &str) -> Parse<(Ident, Syntax)> {
        let ident = self.ident(what)?;
        let text = spelling(&ident);
        if RESERVED.contains(&text.as_str()) {
            let fault = self.fault(
                self.last,
                format!("`{text}` is built in, so it cannot be declared"),
            );
            return Err(fault.help("choose another name"));
        }
        Ok((ident, Syntax::named(Form::Name, &text, self.last, vec![])))
    }

    /// Whether an `$e:expr` of a declarative macro comes next that has operators, and so has to
    /// keep its grouping. It has to be asked first, since all other looks at the cursor see through
    /// such a group.
    pub fn sees_fragment(&self) -> bool {
        let insides = std::iter::successors(Some(self.cursor), |cursor| {
            Some(cursor.group(Delimiter::None)?.0)
        });
        insides.skip(1).any(|inside| {
            let mut tokens =
                std::iter::successors(inside.token_tree(), |(_, rest)| rest.token_tree());
            tokens.any(
                |(token, _)| matches!(token, TokenTree::Punct(punct) if punct.as_char() != ':'),
            )
        })
    }

    pub fn sees_group(&self, delimiter: Delimiter) -> bool {
        self.cursor.group(delimiter).is_some()
    }

    /// The node for a part that is left out here.
    pub fn absent(&self) -> Syntax {
        Syntax::new(Form::Absent, self.last, vec![])
    }

    /// The cursor after `word`, if that comes next.
    pub fn past_word(&self, word: &str) -> Option<Cursor<'a>> {
        let (ident, rest) = self.cursor.ident()?;
        (ident == word).then_some(rest)
    }

    /// `(a)`, which is `a`, or a tuple.
    pub fn parenthesized(&mut self, mut rule: impl FnMut(&mut Self) -> Parse) -> Parse {
        let start = self.here();
        let inside = self.group(Delimiter::Parenthesis, |parser| {
            let mut parts = Vec::new();
            if !parser.cursor.eof() {
                let first = rule(parser)?;
                if !parser.eat(",") || parser.cursor.eof() {
                    return Ok(first);
                }
                parts.push(first);
            }
            parts.extend(parser.commas(Form::Tuple, rule)?.parts);
            Ok(parser.node(Form::Tuple, start, parts))
        })?;
        let span = if inside.form == Form::Tuple {
            start.to(self.last)
        } else {
            inside.span
        };
        Ok(Syntax { span, ..inside })
    }

    /// A node that reaches from `start` to the last token taken.
    pub fn node(&self, form: Form, start: Span, parts: Vec<Syntax>) -> Syntax {
        Syntax::new(form, start.to(self.last), parts)
    }

    /// Parses one level further in.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.nesting >= limits::NESTING {
            return Err(too_nested(self.source, self.here()));
        }
        self.nesting += 1;
        let result = deep(|| rule(self));
        self.nesting -= 1;
        result
    }

    pub fn within<T>(
        &mut self,
        context: Context,
        rule: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> Parse<T> {
        let outer = std::mem::replace(&mut self.context, context);
        let result = rule(self);
        self.context = outer;
        result
    }

    /// Parses the whole inside of the next group. An error in there does not stop what follows the
    /// group.
    pub fn group(&mut self, delimiter: Delimiter, rule: impl FnOnce(&mut Self) -> Parse) -> Parse {
        let Some((inside, span, rest)) = self.cursor.group(delimiter) else {
            return Err(self.expected(opening_bracket(delimiter)));
        };
        let outer_end = self.end;
        let outer_position = self.position;
        let close = span.close().into();
        self.last = if self.sees_group(Delimiter::None) {
            span.open().into()
        } else {
            self.next
        };
        self.end = close;
        self.position = 0;
        self.move_to(inside);
        let syntax = self.within(Context::default(), |parser| {
            Ok(parser.all(|parser| parser.nested(rule)))
        });
        self.last = close;
        self.end = outer_end;
        self.position = outer_position + 1;
        self.move_to(rest);
        syntax
    }

    fn all(&mut self, rule: impl FnOnce(&mut Self) -> Parse) -> Syntax {
        match rule(self) {
            Ok(syntax) if self.cursor.eof() => syntax,
            Ok(_) => self.report(self.expected("an operator or the end")),
            Err(fault) => self.report(fault),
        }
    }

    /// Notes a fault, and gives the node that stands for what did not parse.
    pub fn report(&mut self, fault: Diagnostic) -> Syntax {
        self.faults.push(fault);
        Syntax::new(Form::Error, self.last, vec![])
    }

    /// Items separated by commas, up to the end of the group. A comma may trail.
    pub fn commas(&mut self, form: Form, mut rule: impl FnMut(&mut Self) -> Parse) -> Parse {
        let start = self.here();
        let mut parts = Vec::new();
        while !self.cursor.eof() {
            parts.push(rule(self)?);
            if !self.cursor.eof() && !self.eat(",") {
                return Err(self.expected("`,`"));
            }
        }
        Ok(self.node(form, start, parts))
    }

    /// One operand, or several as a node of this form.
    pub fn joined(
        &mut self,
        form: Form,
        mut separator: impl FnMut(&mut Self) -> bool,
        mut operand: impl FnMut(&mut Self) -> Parse,
    ) -> Parse {
        let start = self.here();
        let first = operand(self)?;
        if !separator(self) {
            return Ok(first);
        }
        let mut parts = vec![first, operand(self)?];
        while separator(self) {
            parts.push(operand(self)?);
        }
        Ok(self.node(form, start, parts))
    }
}

pub(super) fn spelling(ident: &Ident) -> String {
    let text = ident.to_string();
    text.strip_prefix("r#")
        .map_or_else(|| text.clone(), String::from)
}

fn opening_bracket(delimiter: Delimiter) -> &'static str {
    match delimiter {
        Delimiter::Brace => "`{`",
        Delimiter::Bracket => "`[`",
        _ => "`(`",
    }
}
