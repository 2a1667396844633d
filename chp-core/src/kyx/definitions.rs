//! Blocks of definitions, and the expansion of their uses.

use super::lexer::Class;
use super::reader::{Definition, Item, Kind, Read, Reader};
use crate::location::Span;
use crate::substitution::Substitution;
use crate::tree::*;
use std::collections::BTreeSet;
use std::ops::Range;

const SORTS: [&str; 7] = ["Real", "R", "Bool", "B", "HP", "import", "implicit"];

impl<'a> Reader<'a> {
    /// Reads a block. `names` holds what the same entry has defined, which it may not define again.
    pub(super) fn definitions(&mut self, names: &mut BTreeSet<&'a str>) -> Read<()> {
        self.eat(".");
        while !self.sees_end() {
            let kind = match self.peek().text {
                "Real" | "R" => Kind::Real,
                "Bool" | "B" => Kind::Bool,
                "HP" => Kind::Program,
                "import" | "implicit" => Kind::Interpreted,
                _ => return Err(self.expected("`Real`, `Bool`, `HP`, `import` or `End.`")),
            };
            let word = self.take().text;
            if kind == Kind::Interpreted {
                self.interpreted(word == "import");
                self.skip_body(kind)?;
            } else {
                self.signature(kind, names)?;
                while self.eat(",") {
                    self.signature(kind, names)?;
                }
            }
            if !self.eat(";") && !self.eat(".") && !self.sees_end() && kind != Kind::Program {
                return Err(self.expected("`;`"));
            }
        }
        self.skip_block()
    }

    /// Notes the names that an `import` or `implicit` definition brings in.
    fn interpreted(&mut self, imported: bool) {
        let mut names = Vec::new();
        while !self.sees_any(&[";", "="]) && self.peek().class != Class::End {
            let token = self.take();
            let named = if imported { !self.peek().is(".") } else { self.peek().is("(") };
            match token.text {
                "*" => names.extend(["e", "pi", "exp", "sin", "cos", "tan", "tanh", "sqrt"]),
                name => names.extend((named && token.class == Class::Word).then_some(name)),
            }
        }
        for name in names.into_iter().filter(|name| !imported || !["abs", "min", "max"].contains(name)) {
            self.definitions.insert(name, Definition { kind: Kind::Interpreted, parameters: vec![], body: None });
        }
    }

    /// Notes one definition, and passes its body.
    fn signature(&mut self, mut kind: Kind, names: &mut BTreeSet<&'a str>) -> Read<()> {
        let (span, name, mut parameters) = (self.peek().span, self.word()?, Vec::new());
        if !names.insert(name) {
            return Err(self.malformed(span, format!("`{name}` is defined twice")));
        }
        if self.eat("(") {
            while !self.eat(")") {
                self.word()?;
                parameters.push(if self.peek().class == Class::Word { self.take().text } else { "." });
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
        self.definitions.insert(name, Definition { kind, parameters, body: defined.then_some(start..self.at) });
        Ok(())
    }

    /// Passes all up to the mark that ends a definition, or to the next definition after a program.
    fn skip_body(&mut self, kind: Kind) -> Read<()> {
        let mut depth = 0usize;
        while !self.sees_end() {
            let starts_next =
                |at| SORTS.iter().any(|sort| self.ahead(at).is(sort)) && self.ahead(at + 1).class == Class::Word;
            // A diamond has `;` outside all brackets, and so has an implicit definition.
            let ends = match self.peek().text {
                _ if self.peek().class == Class::End => return Err(self.expected("`End.`")),
                ";" | "." => kind == Kind::Real || starts_next(1) || self.ahead(1).is("End"),
                "," => kind != Kind::Interpreted,
                _ => kind == Kind::Program && starts_next(0),
            };
            if ends && depth == 0 {
                break;
            }
            match self.take().text {
                "(" | "{" | "[" => depth += 1,
                ")" | "}" | "]" => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }

    /// The body of a definition with the arguments put in.
    pub(super) fn expand(&mut self, span: Span, name: &'a str, arguments: Vec<RealTerm>) -> Read<Item> {
        let (parameters, body) = match self.bodies.get(name) {
            Some(Some(known)) => known.clone(),
            Some(None) => return Err(self.malformed(span, format!("`{name}` is defined in terms of itself"))),
            None => self.body(name)?,
        };
        if parameters.len() != arguments.len() {
            return Err(
                self.malformed(span, format!("`{name}` takes {} arguments, not {}", parameters.len(), arguments.len()))
            );
        }
        self.check_namesakes(span, &body, &parameters, &arguments)?;
        let mut arguments =
            self.built(span, Substitution::new(parameters.into_iter().zip(arguments.into_iter().map(Term::Real))))?;
        let (result, size) = match body {
            Item::Term(term) => (arguments.real(&term).map(Item::Term), term.shape().size),
            Item::Formula(formula) => (arguments.formula(&formula).map(Item::Formula), formula.shape().size),
            program => (Ok(program), 1),
        };
        self.steps += size as usize;
        let item = self.built(span, result)?;
        match &item {
            Item::Term(term) => self.within_limits(span, Part::Real(term))?,
            Item::Formula(formula) => self.within_limits(span, Part::Formula(formula))?,
            Item::Program(program) => self.within_limits(span, Part::Program(program))?,
        }
        Ok(item)
    }

    /// A program in a body may use the variable that a parameter is named after. Whether the two are then the same is
    /// unclear, unless the argument is that very variable.
    fn check_namesakes(&self, span: Span, body: &Item, parameters: &[Var], arguments: &[RealTerm]) -> Read<()> {
        let used: BTreeSet<Var> = match body {
            Item::Formula(formula) if formula.shape().has_box => Part::Formula(formula).variables().collect(),
            _ => return Ok(()),
        };
        let mut namesakes = parameters.iter().map(|parameter| parameter.written()).zip(arguments);
        match namesakes.find(|(var, argument)| used.contains(var) && **argument != RealTerm::var(*var)) {
            Some((var, _)) => {
                Err(self.unsupported(span, format!("`{var}` is both a parameter and a variable of a program")))
            }
            None => Ok(()),
        }
    }

    fn body(&mut self, name: &'a str) -> Read<(Vec<Var>, Item)> {
        let definition = self.definitions[name].clone();
        let Range { start, end } = definition.body.unwrap_or(self.at..self.at);
        let stand_in = |parameter: &&'a str| (*parameter, self.global(parameter).fresh(0));
        let locals: Vec<(&str, Var)> = definition.parameters.iter().map(stand_in).collect();
        let parameters: Vec<Var> = locals.iter().map(|(_, var)| *var).collect();
        self.bodies.insert(name, None);
        let outer = (
            std::mem::replace(&mut self.at, start),
            std::mem::replace(&mut self.locals, locals),
            self.annotated.take(),
        );
        let body = self.nested(|reader| match definition.kind {
            Kind::Program => reader.block().map(Item::Program),
            Kind::Bool => reader.formula().map(Item::Formula),
            _ => reader.term().map(Item::Term),
        });
        let ended = self.at == end;
        let body = body.and_then(|body| if ended { Ok(body) } else { Err(self.expected("the end of the definition")) });
        (self.at, self.locals, self.annotated) = outer;
        self.bodies.remove(name);
        let known = (parameters, body?);
        self.bodies.insert(name, Some(known.clone()));
        Ok(known)
    }
}
