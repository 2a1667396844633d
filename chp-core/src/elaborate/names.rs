//! What a name means where it stands.

use super::scope::{Declared, Meaning};
use super::{Elaborator, MANY_FAULTS, ModelId, Value};
use crate::syntax::{FUNCTIONS, Form, Syntax, nearest};
use crate::tree::*;

impl Elaborator<'_> {
    /// What the name means here, or the definition that it calls.
    pub(super) fn reference(&mut self, syntax: &Syntax) -> Option<Value> {
        if syntax.parts.iter().any(|part| part.form == Form::Error) {
            None
        } else if syntax.form == Form::Call && FUNCTIONS.contains(&syntax.text.as_str()) {
            self.function(syntax)
        } else {
            self.resolve(syntax.text, syntax)
        }
    }

    /// What a name stands for, if that is known without expanding a definition.
    pub(super) fn plain(&self, name: Name) -> Option<Value> {
        if let Some((_, var)) = self.frame.bound.iter().rfind(|(bound, _)| *bound == name) {
            return Some(Value::Term((*var).into()));
        }
        if let Some((_, value)) = self
            .frame
            .parameters
            .iter()
            .find(|(parameter, _)| *parameter == name)
        {
            return Some(value.clone());
        }
        let unqualified = || Name::new(name.as_str().rsplit("::").next().unwrap_or_default());
        Some(match (name.as_str(), self.meaning(name)) {
            ("now", _) => Value::Term(Var::now().into()),
            ("history", _) => Value::Term(Var::history().into()),
            ("empty", _) => Value::Term(TraceTerm::empty().into()),
            (word @ ("true" | "false"), _) => Value::Formula(Formula::bool(word == "true")),
            (text, Some(Meaning::Declared(declared))) => {
                Value::Term(declared.term(if text.contains("::") {
                    unqualified()
                } else {
                    name
                }))
            }
            (text, None) if !self.library.is_declared(self.frame.model) && !text.contains("::") => {
                Value::Term(Var::new(name, Sort::Real).into())
            }
            _ => return None,
        })
    }

    pub(super) fn meaning(&self, name: Name) -> Option<Meaning> {
        self.library.scopes[self.frame.model]
            .names
            .get(&name)
            .map(|(meaning, _)| *meaning)
    }

    /// Whether this model, or one whose definition is being expanded, declares the variable
    /// `const`.
    pub(super) fn is_constant(&self, var: Var) -> bool {
        let declares = |model: ModelId| {
            self.library.scopes[model]
                .names
                .get(&var.name())
                .is_some_and(|(meaning, _)| *meaning == Meaning::Declared(Declared::Const))
        };
        let shadowed = self.frame.bound.iter().any(|(_, bound)| *bound == var);
        !shadowed
            && (declares(self.frame.model) || self.active.iter().any(|(model, _)| declares(*model)))
    }

    pub(super) fn resolve(&mut self, name: Name, syntax: &Syntax) -> Option<Value> {
        if let Some(value) = self.plain(name) {
            if syntax.form != Form::Call {
                return Some(value);
            }
            let fault = self.fault(
                syntax.span,
                format!("`{name}` is not a function or process"),
            );
            return self.report(fault.help(format!(
                "the functions are `{}`, and those that `let` defines",
                FUNCTIONS.join("`, `")
            )));
        }
        let scope = &self.library.scopes[self.frame.model];
        let fault = match self.meaning(name) {
            Some(Meaning::Definition(id)) => return self.call(id, syntax),
            Some(Meaning::Ambiguous(one, other)) => {
                let one = self.library.name(one);
                let other = self.library.name(other);
                let fault = self.fault(
                    syntax.span,
                    format!("both `{one}` and `{other}` define `{name}`"),
                );
                fault.help(format!("write `{one}::{name}` or `{other}::{name}`"))
            }
            _ if scope.incomplete => return None,
            _ => self
                .fault(syntax.span, format!("`{name}` is not declared"))
                .help(self.undeclared_help(name, syntax.form)),
        };
        self.report(fault)
    }

    fn undeclared_help(&self, name: Name, form: Form) -> String {
        if let Some(known) = self.intended_name(name, form) {
            format!("did you mean `{known}`?")
        } else if form == Form::Call {
            format!("define it with `let {name}(…) = …;` or `process {name}(…) {{ … }}`")
        } else {
            format!("declare it with `var {name};`, `const {name};` or `chan {name};`")
        }
    }

    /// The name in scope that an undeclared one may be a misspelling of.
    fn intended_name(&self, name: Name, form: Form) -> Option<&'static str> {
        // Guessing takes a pass over all names, which a file of nothing but errors should not pay
        // for each.
        if self.faults.len() >= MANY_FAULTS {
            return None;
        }
        let declared = self.library.scopes[self.frame.model].names.keys();
        let parameters = self.frame.parameters.iter().map(|(name, _)| name);
        let bound = self.frame.bound.iter().map(|(name, _)| name);
        let known = declared
            .chain(parameters)
            .chain(bound)
            .map(|name| name.as_str());
        let built_in = if form == Form::Call {
            &FUNCTIONS[..]
        } else {
            &["now", "history", "empty", "skip"]
        };
        nearest(name.as_str(), known.chain(built_in.iter().copied()))
    }
}
