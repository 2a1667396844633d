//! Finding the tokens that a fault is about.

use super::{Elaborator, Value};
use crate::location::Span;
use crate::syntax::{Form, Syntax};
use crate::tree::*;

impl Elaborator<'_> {
    fn stands_for(&self, syntax: &Syntax, name: Name) -> bool {
        let mentions = |part: Part<'_>| part.names().any(|other| other == name);
        let value = match syntax.form {
            Form::Name => self.plain(syntax.text),
            Form::Splice => self
                .splices
                .and_then(|splices| splices.get(&syntax.text).cloned()),
            _ => None,
        };
        value.is_some_and(|value| {
            matches!(value, Value::Name(own) if own == name) || value.part().is_some_and(mentions)
        })
    }

    pub(super) fn find(&self, syntax: &Syntax, name: Name) -> Option<Span> {
        syntax
            .descendants()
            .find(|part| self.stands_for(part, name))
            .map(|part| part.span)
    }

    /// The first token in `syntax` that stands for `name`, or all of `syntax` if a definition hides
    /// it.
    pub(super) fn mention(&self, syntax: &Syntax, name: Name) -> Span {
        self.find(syntax, name).unwrap_or(syntax.span)
    }

    /// The first token in `syntax` that writes `var`.
    pub(super) fn write(&self, syntax: &Syntax, var: Var) -> Span {
        let mut targets = syntax.descendants().filter_map(|part| match part.form {
            Form::Ode if var.is_now() => Some(part),
            Form::Assign | Form::Havoc | Form::Equation => part
                .parts
                .first()
                .filter(|target| self.stands_for(target, var.name())),
            Form::Call | Form::Until if var.is_now() => {
                (part.form == Form::Until || part.text.as_str() == "wait").then_some(part)
            }
            Form::Receive => part.parts[1]
                .descendants()
                .find(|target| self.stands_for(target, var.name())),
            _ => None,
        });
        targets
            .next()
            .map_or_else(|| self.mention(syntax, var.name()), |target| target.span)
    }
}
