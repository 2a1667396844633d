//! What a name means where it stands.

use super::declared::Declared;
use super::scope::Meaning;
use super::{Elaborator, MANY_FAULTS, ModelId, Value};
use crate::syntax::{FUNCTIONS, Form, Syntax, YIELDING, nearest};
use crate::tree::*;

/// How to write a function that people look for, and that there is not.
fn missing_function(name: Name) -> Option<&'static str> {
    match name.as_str() {
        "log" => Some("the natural logarithm is `ln(x)`, and that to base 10 is `ln(x) / ln(10)`"),
        "tan" => Some("write `sin(x) / cos(x)`"),
        "pow" => Some("write `x^3` for a whole exponent, and `exp(y * ln(x))` for any other"),
        "asin" | "acos" | "atan" | "atan2" => {
            Some("name the angle with a variable, and state what its `sin` and `cos` are")
        }
        _ => None,
    }
}

impl Elaborator<'_> {
    /// What the name means here, or the definition that it calls.
    pub(super) fn reference(&mut self, syntax: &Syntax) -> Option<Value> {
        if syntax.parts.iter().any(|part| part.form == Form::Error) {
            None
        } else if syntax.form == Form::Call && FUNCTIONS.contains(&syntax.text.as_str()) {
            self.function(syntax)
        } else if self.calls_built_in(syntax) {
            match syntax.text.as_str() {
                "wait" => self.wait(syntax),
                _ => self.function(syntax),
            }
        } else {
            self.resolve(syntax.text, syntax)
        }
    }

    /// Whether this calls one of [`YIELDING`], and the model does not define that word.
    fn calls_built_in(&self, syntax: &Syntax) -> bool {
        syntax.form == Form::Call
            && YIELDING.contains(&syntax.text.as_str())
            && match self.meaning(syntax.text) {
                None | Some(Meaning::Declared(_)) => true,
                Some(_) => false,
            }
    }

    /// Whether the model or the current definition gives this name a meaning.
    pub(super) fn is_introduced(&self, name: Name) -> bool {
        self.meaning(name).is_some()
            || self.frame.parameters.iter().any(|(own, _)| *own == name)
            || self.frame.bound.iter().any(|(own, _)| *own == name)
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
                })?)
            }
            (text, None) if text.contains("::") && !text.contains('.') => {
                Value::Term(self.variant(name)?.into())
            }
            (text, None) if !self.library.is_declared(self.frame.model) && !text.contains("::") => {
                Value::Term(Declared::REAL.term(name)?)
            }
            (text, None) if text.contains('.') => {
                let anywhere = Syntax::new(Form::Name, Default::default(), vec![]);
                Value::Term(self.dotted(&anywhere, name).ok()?.into())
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
                .is_some_and(|(meaning, _)| {
                    matches!(meaning, Meaning::Declared(Declared::Const(_)))
                })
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
            if let Some(help) = missing_function(name) {
                return self.report(fault.help(help));
            }
            return self.report(fault.help(format!(
                "the functions are `{}`, `{}`, `prev`, and those that `let` defines",
                Elementary::ALL.map(Elementary::name).join("`, `"),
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
            Some(Meaning::Declared(_)) => {
                let fault = self.fault(syntax.span, format!("`{name}` is a type, and no value"));
                fault.help(format!("a variant is written `{name}::…`"))
            }
            _ if scope.incomplete || scope.awaits_splices => return None,
            _ if name.as_str().contains('.') => self.dotted(syntax, name).err()??,
            _ => self
                .fault(syntax.span, format!("`{name}` is not declared"))
                .help(self.undeclared_help(name, syntax.form)),
        };
        self.report(fault)
    }

    fn undeclared_help(&self, name: Name, form: Form) -> String {
        if form == Form::Call
            && let Some(help) = missing_function(name)
        {
            help.into()
        } else if let Some(help) = self.variant_help(name) {
            help
        } else if name.as_str() == "_" {
            "`_` stands only in a receive or a pattern".into()
        } else if let Some(owner) = self.process_declaring(name) {
            format!("outside its process, write `{owner}.{name}`")
        } else if let Some(known) = self.intended_name(name, form) {
            format!("did you mean `{known}`?")
        } else if form == Form::Call {
            format!("define it with `let {name}(…) = …;` or `process {name}(…) {{ … }}`")
        } else if let Some((path, _)) = name.as_str().rsplit_once("::") {
            format!("declare `enum {path} {{ … }}`, or `use` the model that has this name")
        } else {
            format!("declare it with `var {name};`, `const {name};` or `chan {name};`")
        }
    }

    /// A use of a process that has a variable of this name.
    fn process_declaring(&self, name: Name) -> Option<&str> {
        let found = self.uses.all.iter().find(|it| {
            self.library
                .item(it.definition)
                .locals()
                .any(|local| local.text == name)
        });
        found.map(|it| it.owner.as_str())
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
            [&FUNCTIONS[..], &YIELDING].concat()
        } else {
            vec!["now", "history", "empty", "skip"]
        };
        nearest(name.as_str(), known.chain(built_in))
    }
}
