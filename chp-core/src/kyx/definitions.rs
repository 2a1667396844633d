//! Blocks of definitions and of variables.

use super::functions::{Function, LIBRARY};
use super::implicit::recognise;
use super::lexer::{Class, Token};
use super::names::{Declarations, Definition, Kind, global};
use super::reader::{Read, Reader};
use crate::location::Span;
use std::collections::BTreeSet;

const SORTS: [&str; 8] = ["Real", "R", "Bool", "B", "HP", "HG", "import", "implicit"];

/// How an import from the library of KeYmaera X starts.
const MATH: [&str; 4] = ["kyx", ".", "math", "."];
/// The functions that may be imported and that dLCHP has too.
const BUILT_IN: [&str; 3] = ["abs", "min", "max"];

impl<'a> Reader<'a> {
    /// Reads a block. `names` holds what the same entry has defined, which it may not define again.
    pub(super) fn definitions(&mut self, names: &mut BTreeSet<&'a str>) -> Read<()> {
        self.eat(".");
        while !self.sees_end() {
            self.one_definition(names)?;
        }
        self.skip_block()
    }

    /// Reads what one sort or `import` introduces.
    pub(super) fn one_definition(&mut self, names: &mut BTreeSet<&'a str>) -> Read<()> {
        let kind = match self.peek().text {
            "Real" | "R" => Kind::Real,
            "Bool" | "B" => Kind::Bool,
            "HP" | "HG" => Kind::Program,
            "import" | "implicit" => Kind::Interpreted,
            _ => return Err(self.expected("`Real`, `Bool`, `HP`, `import` or `End.`")),
        };
        match self.take().text {
            "import" => self.import(),
            "implicit" => self.implicit()?,
            _ => {
                self.signature(kind, names)?;
                while self.eat(",") {
                    self.signature(kind, names)?;
                }
            }
        }
        if !self.eat(";") && !self.eat(".") && !self.sees_end() && kind != Kind::Program {
            return Err(self.expected("`;`"));
        }
        Ok(())
    }

    /// Reads the rest of a block of variables.
    pub(super) fn program_variables(&mut self) -> Read<()> {
        let start = self.at;
        self.skip_block()?;
        // A word before another word is a sort.
        let names = self.tokens[start..self.at]
            .windows(2)
            .filter(|pair| pair[0].class == Class::Word && pair[1].class != Class::Word);
        self.declared
            .variables
            .extend(names.map(|pair| pair[0].text).filter(|name| *name != "End"));
        Ok(())
    }

    fn define(&mut self, name: &'a str, mut definition: Definition<'a>) {
        let text = |definition: &Definition<'a>| {
            let body = definition.body.clone().map(|body| &self.tokens[body]);
            let words: Option<Vec<&str>> =
                body.map(|body| body.iter().map(|token| token.text).collect());
            (definition.kind, definition.parameters.clone(), words)
        };
        if let Some(earlier) = self.declared.definitions.get(name) {
            definition.replaces = if text(earlier) == text(&definition) {
                earlier.replaces
            } else {
                Some(earlier.span)
            };
        }
        self.declared.definitions.insert(name, definition);
    }

    /// Passes the tokens up to a `;` or `=`, and returns them.
    fn head(&mut self) -> &'a [Token<'a>] {
        let start = self.at;
        while !self.sees_any(&[";", "="]) && self.peek().class != Class::End {
            self.take();
        }
        &self.tokens[start..self.at]
    }

    /// Notes the names that an `import` brings in.
    fn import(&mut self) {
        let span = self.peek().span;
        let head = self.head();
        let is_dot = |token: &&Token| token.is(".");
        let path = head.iter().map(|token| token.text).take(MATH.len());
        let is_math = path.eq(MATH) && head[MATH.len()..].iter().find(is_dot).is_none();
        let mut names = Vec::new();
        for (index, token) in head.iter().enumerate() {
            if token.is("*") {
                names.extend(LIBRARY.map(|(name, _)| name));
            } else if token.class == Class::Word
                && head.get(index + 1).filter(is_dot).is_none()
                && !BUILT_IN.contains(&token.text)
            {
                names.push(token.text);
            }
        }
        for name in names {
            self.interpret(name, span, Function::named(name).filter(|_| is_math));
        }
    }

    /// Notes the functions of an `implicit` definition, and passes its body.
    fn implicit(&mut self) -> Read<()> {
        let span = self.peek().span;
        let head = self.head();
        let body = self.at + 1;
        self.skip_body(Kind::Interpreted)?;
        let signatures = (1..head.len())
            .filter(|at| head[*at].is("(") && head[at - 1].class == Class::Word)
            .map(|at| (head[at - 1].text, only_parameter(&head[at..])));
        let (names, parameters): (Vec<_>, BTreeSet<_>) = signatures.unzip();
        let known = match Vec::from_iter(parameters)[..] {
            [Some(time)] => self.solved(&names, time, body),
            _ => None,
        };
        for (index, name) in names.into_iter().enumerate() {
            self.interpret(name, span, known.as_ref().map(|known| known[index]));
        }
        Ok(())
    }

    /// The known functions that the program from `body` to here defines.
    fn solved(&self, names: &[&str], time: &str, body: usize) -> Option<Vec<Function>> {
        // Its variables are its own, whatever else has their names.
        let mut reader = Reader::new(self.source, self.tokens, body, Declarations::default());
        let program = reader.block().ok().filter(|_| reader.at == self.at)?;
        let functions: Vec<_> = names.iter().map(|name| global(name)).collect();
        recognise(&functions, global(time), &program).filter(|_| reader.constants.is_empty())
    }

    fn interpret(&mut self, name: &'a str, span: Span, function: Option<Function>) {
        let mut kind = function.map_or(Kind::Interpreted, Kind::Known);
        // A `*` brings in names that the text never spells, so the earlier meaning may be the
        // intended one.
        let earlier = self.declared.definitions.get(name);
        if earlier.is_some_and(|earlier| earlier.kind != kind) {
            kind = Kind::Ambiguous;
        }
        let definition = Definition {
            kind,
            parameters: vec![],
            body: None,
            span,
            replaces: None,
        };
        self.define(name, definition);
    }

    /// Notes one definition, and passes its body.
    fn signature(&mut self, mut kind: Kind, names: &mut BTreeSet<&'a str>) -> Read<()> {
        let span = self.peek().span;
        let name = self.word()?;
        let mut parameters = Vec::new();
        if !names.insert(name) {
            return Err(self.malformed(span, format!("`{name}` is defined twice")));
        }
        self.eat_game_free_mark();
        if self.eat("(") {
            while !self.eat(")") {
                self.word()?;
                parameters.push((self.peek().class == Class::Word).then(|| self.take().text));
                self.eat(",");
            }
        }
        let defined = self.eat("=") || self.eat("<->") || self.eat("::=");
        if self.peek().is("<") && !defined {
            kind = Kind::Interpreted;
        }
        let start = self.at;
        if defined || kind == Kind::Interpreted {
            self.skip_body(kind)?;
        }
        let body = defined.then_some(start..self.at);
        self.define(
            name,
            Definition {
                kind,
                parameters,
                body,
                span,
                replaces: None,
            },
        );
        Ok(())
    }

    /// Passes all up to the mark that ends a definition, or to the next definition after a program.
    fn skip_body(&mut self, kind: Kind) -> Read<()> {
        let mut depth = 0usize;
        let mut follows_operand = false;
        while !self.sees_end() {
            let starts_next = |at| {
                SORTS.iter().any(|sort| self.ahead(at).is(sort))
                    && self.ahead(at + 1).class == Class::Word
            };
            // A diamond has `;` outside all brackets, and so has an implicit definition.
            let ends = match self.peek().text {
                _ if self.peek().class == Class::End => return Err(self.expected("`End.`")),
                // Where an operand is due, a dot is the unnamed parameter.
                "." if kind == Kind::Real => follows_operand || self.ahead(1).is("End"),
                ";" | "." => kind == Kind::Real || starts_next(1) || self.ahead(1).is("End"),
                "," => kind != Kind::Interpreted,
                _ => kind == Kind::Program && starts_next(0),
            };
            if ends && depth == 0 {
                break;
            }
            let token = self.take();
            follows_operand = ends_operand(token);
            match token.text {
                "(" | "{" | "[" => depth += 1,
                // The commas between the variables of a quantifier end nothing.
                "\\forall" | "\\exists" => {
                    while self.peek().class == Class::Word && self.ahead(1).is(",") {
                        self.take();
                        self.take();
                    }
                }
                ")" | "}" | "]" => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The name in the `(Real name)` that these tokens start with.
fn only_parameter<'a>(tokens: &[Token<'a>]) -> Option<&'a str> {
    match tokens {
        [_, _, name, close, ..] if name.class == Class::Word && close.is(")") => Some(name.text),
        _ => None,
    }
}

fn ends_operand(token: Token<'_>) -> bool {
    matches!(token.class, Class::Word | Class::Number)
        || token.is_dot()
        || [")", "'"].contains(&token.text)
}
