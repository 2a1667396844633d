//! Names, and the expansion of `let` and `process`.

use super::scope::{Declared, DefinitionId, Meaning};
use super::value::OPEN;
use super::{Elaborator, Frame, ModelId, Value};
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
                let (one, other) = (self.library.name(one), self.library.name(other));
                let fault = self.fault(
                    syntax.span,
                    format!("both `{one}` and `{other}` define `{name}`"),
                );
                fault.help(format!("write `{one}::{name}` or `{other}::{name}`"))
            }
            _ if scope.incomplete => return None,
            _ => {
                let local = self
                    .frame
                    .parameters
                    .iter()
                    .map(|(name, _)| name)
                    .chain(self.frame.bound.iter().map(|(name, _)| name));
                let known = scope.names.keys().chain(local).map(|name| name.as_str());
                let built_in = if syntax.form == Form::Call {
                    &FUNCTIONS[..]
                } else {
                    &["now", "history", "empty", "skip"]
                };
                // Guessing takes a pass over all names, which a file of nothing but errors should
                // not pay for each.
                let guess = (self.faults.len() < 100)
                    .then(|| nearest(name.as_str(), known.chain(built_in.iter().copied())));
                self.fault(syntax.span, format!("`{name}` is not declared"))
                    .help(match guess.flatten() {
                        Some(known) => format!("did you mean `{known}`?"),
                        None if syntax.form == Form::Call => {
                            format!(
                                "define it with `let {name}(…) = …;` or `process {name}(…) {{ … }}`"
                            )
                        }
                        None => format!(
                            "declare it with `var {name};`, `const {name};` or `chan {name};`"
                        ),
                    })
            }
        };
        self.report(fault)
    }

    fn call(&mut self, id: DefinitionId, call: &Syntax) -> Option<Value> {
        let definition = &self.library.items(id.0)[id.1];
        let (name, wanted) = (definition.parts[0].text, definition.parts.len() - 2);
        let arguments: Vec<Value> = call
            .parts
            .iter()
            .map(|argument| self.value(argument))
            .collect();
        let defined = self.library.place(id.0, definition);
        if self.active.contains(&id) {
            let fault = self.fault(call.span, format!("`{name}` is defined in terms of itself"));
            return self.report(
                fault.help("definitions cannot recurse; repeat a program with `loop { … }`"),
            );
        }
        if definition.split_last().0.form == Form::Error {
            return None;
        }
        if arguments.len() != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            let fault = self.fault(
                call.span,
                format!(
                    "`{name}` takes {wanted} argument{plural}, not {}",
                    arguments.len()
                ),
            );
            return self.report(fault.label(defined, "defined here"));
        }
        let faults = self.faults.len();
        let alone = self.definition(id.0, id.1);
        if wanted == 0 {
            return Some(alone).filter(|value| !matches!(value, Value::Unknown));
        }
        let encloses = |place: &crate::Location| {
            place.file() == defined.file()
                && (definition.span.start..definition.span.end).contains(&place.span().start)
        };
        if self.faults.len() > faults
            || self.faults.iter().any(|fault| {
                fault
                    .labels
                    .first()
                    .is_some_and(|(place, _)| encloses(place))
            })
        {
            return None;
        }
        let call = self
            .frame
            .call
            .clone()
            .unwrap_or_else(|| (self.place(call.span), name));
        let open = arguments
            .iter()
            .any(|argument| self.awaits_argument(argument));
        if open {
            None
        } else {
            Some(self.expand(id, arguments, Some(call)))
        }
    }

    /// An item of a model on its own. Its errors are reported the first time.
    pub fn definition(&mut self, model: ModelId, item: usize) -> Value {
        if let Some(value) = self.checked.get(&(model, item)) {
            return value.clone();
        }
        let parameters = &self.library.items(model)[item].split_last().1[1..];
        let open = parameters
            .iter()
            .map(|parameter| Value::Name(Name::new(&format!("{}{OPEN}", parameter.text))));
        let faults = self.faults.len();
        let value = self.trying(!parameters.is_empty(), |this| {
            this.expand((model, item), open.collect(), None)
        });
        self.faults[faults..]
            .iter_mut()
            .for_each(|fault| fault.message.retain(|c| c != OPEN));
        self.checked.insert((model, item), value.clone());
        value
    }

    /// An item of a model with arguments from Rust. A name among them means what the model
    /// declares, or is new.
    pub fn instance(&mut self, model: ModelId, item: usize, arguments: Vec<Value>) -> Value {
        self.frame.model = model;
        let subject = &self.library.items(model)[item].parts[0];
        let declared = |argument| match argument {
            Value::Name(name) if self.meaning(name).is_some() => self.value(&Syntax {
                text: name,
                ..subject.clone()
            }),
            Value::Name(name) => self.plain(name).unwrap_or(argument),
            Value::Invalid(why) => self
                .report(self.fault(subject.span, why))
                .unwrap_or(Value::Unknown),
            other => other,
        };
        let mut arguments: Vec<Value> = arguments.into_iter().map(declared).collect();
        if arguments
            .iter()
            .any(|argument| matches!(argument, Value::Name(_)))
        {
            // A trial shows the sort of each new name. It then has that one sort, and is as safe
            // from capture as any term.
            let mut trial = Elaborator::new(self.library, None);
            trial.expand((model, item), arguments.clone(), None);
            for argument in &mut arguments {
                if let Value::Name(name) = *argument {
                    *argument = Value::Term(
                        trial
                            .asked
                            .get(&name)
                            .cloned()
                            .unwrap_or_else(|| Var::new(name, Sort::Real).into()),
                    );
                }
            }
        }
        let is_plain = arguments.is_empty();
        let value = self.expand((model, item), arguments, None);
        if is_plain || self.one_sort_each(subject.span, &value).is_some() {
            value
        } else {
            Value::Unknown
        }
    }

    fn expand(
        &mut self,
        id: DefinitionId,
        arguments: Vec<Value>,
        call: Option<(crate::Location, Name)>,
    ) -> Value {
        let definition = &self.library.items(id.0)[id.1];
        let (body, signature) = definition.split_last();
        let parameters = signature[1..]
            .iter()
            .map(|parameter| parameter.text)
            .zip(arguments)
            .collect();
        // `old` is allowed in a `let`, since a hint may use it. A theorem is checked for it at the
        // end.
        let frame = Frame {
            model: id.0,
            parameters,
            bound: Vec::new(),
            call,
            hint: (definition.form == Form::Let).then_some(0),
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.active.push(id);
        let value = match definition.form {
            Form::Process => self.program(body).map(|program| {
                let place = program
                    .location()
                    .cloned()
                    .unwrap_or_else(|| self.place(body.span));
                Value::Program(program.located(Some(&place.of_process(signature[0].text))))
            }),
            Form::Theorem => self.formula(body).map(Value::Formula),
            _ => match self.value(body) {
                program @ Value::Program(_) => self.mismatch(body, &program, "a term or formula"),
                value => Some(value),
            },
        };
        let stray = value
            .as_ref()
            .and_then(Value::part)
            .filter(|_| definition.form != Form::Let);
        let value = match stray.and_then(|part| {
            crate::statics::Free::of(part)
                .vars()
                .find(|var| var.is_old())
        }) {
            Some(var) => {
                self.report(self.fault(body.span, format!("`{var}` is used outside a hint")))
            }
            None => value,
        };
        self.active.pop();
        self.frame = outer;
        value.unwrap_or(Value::Unknown)
    }

    /// Checks every definition of a model, and returns the value of each item.
    pub fn model(&mut self, model: ModelId) -> Vec<Value> {
        self.steps = 0;
        let is_definition =
            |item: &Syntax| matches!(item.form, Form::Let | Form::Process | Form::Theorem);
        let items = self.library.items(model).iter().enumerate();
        items
            .map(|(index, item)| {
                if is_definition(item) {
                    self.definition(model, index)
                } else {
                    Value::Unknown
                }
            })
            .collect()
    }
}
