//! Blocks of definitions and of variables.

use super::lexer::{Class, Token};
use super::names::{Definition, Kind};
use super::reader::{Read, Reader};
use std::collections::BTreeSet;

const SORTS: [&str; 8] = ["Real", "R", "Bool", "B", "HP", "HG", "import", "implicit"];

/// What `import kyx.math.*` brings in that dLCHP lacks.
const LIBRARY: [&str; 8] = ["e", "pi", "exp", "sin", "cos", "tan", "tanh", "sqrt"];
/// The functions that may be imported and that dLCHP has too.
const BUILT_IN: [&str; 3] = ["abs", "min", "max"];

#[derive(Clone, Copy, PartialEq)]
enum Interpreted {
    Imported,
    Implicit,
}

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
            "import" => self.interpreted(Interpreted::Imported),
            "implicit" => {
                self.interpreted(Interpreted::Implicit);
                self.skip_body(kind)?;
            }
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

    /// Notes the names that an `import` or `implicit` definition brings in.
    fn interpreted(&mut self, how: Interpreted) {
        let span = self.peek().span;
        let mut names = Vec::new();
        while !self.sees_any(&[";", "="]) && self.peek().class != Class::End {
            let token = self.take();
            let is_introduced = match how {
                Interpreted::Imported => !self.peek().is(".") && !BUILT_IN.contains(&token.text),
                Interpreted::Implicit => self.peek().is("("),
            };
            if token.text == "*" {
                names.extend(LIBRARY);
            } else if is_introduced && token.class == Class::Word {
                names.push(token.text);
            }
        }
        for name in names {
            let definition = Definition {
                kind: Kind::Interpreted,
                parameters: vec![],
                body: None,
                span,
                replaces: None,
            };
            self.define(name, definition);
        }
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

fn ends_operand(token: Token<'_>) -> bool {
    matches!(token.class, Class::Word | Class::Number)
        || token.is_dot()
        || [")", "'"].contains(&token.text)
}
