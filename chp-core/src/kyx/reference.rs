//! Names in terms and formulas: parameters, variables, constants and functions.

use super::functions::Function;
use super::names::{Kind, global};
use super::reader::{Item, Read, Reader};
use crate::diagnostic::Diagnostic;
use crate::location::{Location, Span};
use crate::substitution::Substitution;
use crate::tree::*;

impl<'a> Reader<'a> {
    /// `.` is the only parameter, and `._0` the first of several.
    pub(super) fn dot(&mut self) -> Read<Item> {
        let token = self.take();
        let parameters = &self.locals.parameters;
        let position = match token.text.split_once('_') {
            Some((_, index)) => index.parse().ok(),
            None => (parameters.len() == 1).then_some(0),
        };
        match position.and_then(|position: usize| parameters.get(position)) {
            Some((_, term)) => Ok(Item::Term(term.clone())),
            None => Err(self.unsupported(
                token.span,
                format!("`{}` is not one of the parameters here", token.text),
            )),
        }
    }

    /// The terms up to a closing parenthesis.
    fn arguments(&mut self) -> Read<Vec<RealTerm>> {
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(self.nested(Self::term)?);
        }
        Ok(arguments)
    }

    pub(super) fn named(&mut self) -> Read<Item> {
        let span = self.peek().span;
        let name = self.take().text;
        if (self.peek().is("(") && self.ahead(1).is("|"))
            || (self.peek().is("<") && self.ahead(1).is("<"))
        {
            return Err(self.unsupported(span, format!("`{name}` is a symbol of the axioms")));
        }
        let (spelling, arguments) = if self.eat("(") {
            (Spelling::Applied, self.arguments()?)
        } else if let Some(local) = self.local(name) {
            return Ok(Item::Term(self.primed(local)));
        } else {
            (Spelling::Bare, Vec::new())
        };
        let definition = self.definition(name);
        let kind = definition.as_ref().map(|definition| definition.kind);
        if let Some(definition) = &definition
            && definition.body.is_some()
            && matches!(definition.kind, Kind::Real | Kind::Bool)
        {
            if spelling == Spelling::Bare {
                self.check_not_variable(span, name)?;
            }
            return self.expand(span, name, definition, &arguments);
        }
        if let Some(Kind::Known(function)) = kind {
            if spelling == Spelling::Bare {
                self.check_not_variable(span, name)?;
            }
            return self.known(span, name, function, &arguments);
        } else if let (None, Some(function), [_]) = (kind, Function::named(name), &arguments[..]) {
            let value = self.known(span, name, function, &arguments)?;
            let warning = format!("`{name}` is not declared, so it is taken for `kyx.math.{name}`");
            let warning = Diagnostic::new(warning).at(Location::new(self.source, span));
            self.warn(warning.help(format!("add `import kyx.math.{name};` to `Definitions`")));
            return Ok(value);
        }

        let term = match (name, &arguments[..]) {
            _ if kind == Some(Kind::Interpreted) => {
                let reason = format!("`{name}` is none of the functions that are known");
                return Err(self.unsupported(span, reason));
            }
            _ if kind == Some(Kind::Ambiguous) => {
                let reason = format!(
                    "`{name}` has a definition, and an `import` or `implicit` gives it another"
                );
                return Err(self.unsupported(span, reason));
            }
            ("abs", [a]) => a.clone().abs(),
            ("min", [a, b]) => RealTerm::binary(Operator::Min, a.clone(), b.clone()),
            ("max", [a, b]) => RealTerm::binary(Operator::Max, a.clone(), b.clone()),
            ("old", [a]) if self.annotated.is_some() => self.built(span, old(a))?,
            (_, []) if matches!(kind, None | Some(Kind::Real)) => self.symbol(span, name, spelling),
            _ => return Err(self.unsupported(span, format!("`{name}` has no definition"))),
        };
        Ok(Item::Term(term))
    }

    /// The value of a function whose meaning is fixed.
    fn known(
        &mut self,
        span: Span,
        name: &str,
        function: Function,
        arguments: &[RealTerm],
    ) -> Read<Item> {
        let Some(value) = function.of(arguments) else {
            let reason = format!("`{name}` is used with {} arguments", arguments.len());
            return Err(self.unsupported(span, reason));
        };
        if arguments.is_empty() {
            self.constants.insert(global(name));
        }
        self.has_pi |= function == Function::Pi;
        self.within_limits(span, Part::Real(&value))?;
        Ok(Item::Term(value))
    }

    /// A variable, or a constant without a value.
    fn symbol(&mut self, span: Span, name: &'a str, spelling: Spelling) -> RealTerm {
        let var = global(name);
        self.check_declared(span, name);
        if spelling == Spelling::Bare && self.declared.variables.contains(name) {
            self.variables.insert(var);
        } else if spelling == Spelling::Applied || self.declared.definitions.contains_key(name) {
            self.constants.insert(var);
        }
        self.primed(RealTerm::var(var))
    }

    /// The term, or in an annotation its slope if it is a variable of the ODE with a prime.
    fn primed(&mut self, term: RealTerm) -> RealTerm {
        let var = Part::Real(&term).as_var();
        let equation = self
            .annotated
            .iter()
            .flatten()
            .find(|(evolving, _)| Some(*evolving) == var)
            .cloned();
        match equation {
            Some((_, slope)) if self.eat("'") => slope,
            _ => term,
        }
    }
}

/// Whether parentheses follow a name.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Bare,
    Applied,
}

/// The term as it was at the start. A parameter has its one value throughout.
pub(super) fn old(term: &RealTerm) -> Rewritten<RealTerm> {
    let written = Part::Real(term)
        .variables()
        .filter(|var| var.fresh_number().is_none());
    Substitution::new(written.map(|var| (var, var.old().into())))?.real(term)
}
