//! Names, and the expansion of `let` and `process`.

use super::scope::{Declared, DefinitionId, Meaning};
use super::value::OPEN;
use super::{Elaborator, Frame, MANY_FAULTS, ModelId, Purpose, Value};
use crate::diagnostic::Diagnostic;
use crate::location::{Location, Span};
use crate::statics::Free;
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

    fn call(&mut self, id: DefinitionId, call: &Syntax) -> Option<Value> {
        let (model, item) = id;
        let definition = &self.library.items(model)[item];
        let name = definition.parts[0].text;
        let wanted = definition.parameters().len();
        let arguments: Vec<Value> = call
            .parts
            .iter()
            .map(|argument| self.value(argument))
            .collect();
        let defined = self.library.place(model, definition);
        if self.active.contains(&id) {
            let fault = self.fault(call.span, format!("`{name}` is defined in terms of itself"));
            return self.report(
                fault.help("definitions cannot recurse; repeat a program with `loop { … }`"),
            );
        }
        if definition.split_last().0.form == Form::Error {
            return None;
        }
        let given = arguments.len();
        if given != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {wanted} argument{plural}, not {given}");
            let fault = self.fault(call.span, message);
            return self.report(fault.label(defined, "defined here"));
        }
        let faults = self.faults.len();
        let alone = self.definition(model, item);
        if wanted == 0 {
            return match alone {
                Value::Unknown => None,
                value => Some(value),
            };
        }
        let is_faulty =
            self.faults.len() > faults || self.has_fault_in(defined.file(), definition.span);
        if is_faulty || arguments.iter().any(|value| self.awaits_argument(value)) {
            return None;
        }
        let outermost = self.frame.call.clone();
        let outermost = outermost.unwrap_or_else(|| (self.place(call.span), name));
        Some(self.expand(id, arguments, Some(outermost)))
    }

    fn has_fault_in(&self, file: &str, span: Span) -> bool {
        self.faults
            .iter()
            .filter_map(Diagnostic::place)
            .any(|place| {
                place.file() == file && (span.start..span.end).contains(&place.span().start)
            })
    }

    /// An item of a model on its own. Its errors are reported the first time.
    pub fn definition(&mut self, model: ModelId, item: usize) -> Value {
        if let Some(value) = self.checked.get(&(model, item)) {
            return value.clone();
        }
        let parameters = self.library.items(model)[item].parameters();
        let open = parameters
            .iter()
            .map(|parameter| Value::Name(Name::new(&format!("{}{OPEN}", parameter.text))));
        let faults = self.faults.len();
        let purpose = if parameters.is_empty() {
            Purpose::Result
        } else {
            Purpose::Trial
        };
        let outer = std::mem::replace(&mut self.purpose, purpose);
        let value = self.expand((model, item), open.collect(), None);
        self.purpose = outer;
        for fault in &mut self.faults[faults..] {
            fault.message.retain(|c| c != OPEN);
        }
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
        self.settle_new_names((model, item), &mut arguments);
        let is_plain = arguments.is_empty();
        let value = self.expand((model, item), arguments, None);
        if is_plain || self.one_sort_each(subject.span, &value).is_some() {
            value
        } else {
            Value::Unknown
        }
    }

    /// Gives each new name among the arguments the sort that a trial shows. It is then as safe from
    /// capture as any term.
    fn settle_new_names(&self, id: DefinitionId, arguments: &mut [Value]) {
        let is_new_name = |argument: &Value| matches!(argument, Value::Name(_));
        if !arguments.iter().any(is_new_name) {
            return;
        }
        let mut trial = Elaborator::new(self.library, None);
        trial.expand(id, arguments.to_vec(), None);
        for argument in arguments {
            if let Value::Name(name) = *argument {
                let asked = trial.asked.get(&name).cloned();
                *argument = Value::Term(asked.unwrap_or_else(|| Var::new(name, Sort::Real).into()));
            }
        }
    }

    fn expand(
        &mut self,
        id: DefinitionId,
        arguments: Vec<Value>,
        call: Option<(Location, Name)>,
    ) -> Value {
        let (model, item) = id;
        let definition = &self.library.items(model)[item];
        let names = definition.parameters().iter().map(|name| name.text);
        // `old` is allowed in a `let`, since a hint may use it. A theorem is checked for it at the
        // end.
        let frame = Frame {
            model,
            parameters: names.zip(arguments).collect(),
            bound: Vec::new(),
            call,
            hint: (definition.form == Form::Let).then_some(0),
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.active.push(id);
        let value = self.body(definition);
        self.active.pop();
        self.frame = outer;
        value.unwrap_or(Value::Unknown)
    }

    /// The value of a definition whose frame is the current one.
    fn body(&mut self, definition: &Syntax) -> Option<Value> {
        let (body, signature) = definition.split_last();
        match definition.form {
            Form::Process => {
                let program = self.program(body)?;
                let place = program.location().cloned();
                let place = place.unwrap_or_else(|| self.place(body.span));
                let program = program.located(Some(&place.of_process(signature[0].text)));
                self.refuse_old(body.span, Part::Program(&program))?;
                Some(Value::Program(program))
            }
            Form::Theorem => {
                let formula = self.formula(body)?;
                self.refuse_old(body.span, Part::Formula(&formula))?;
                Some(Value::Formula(formula))
            }
            _ => match self.value(body) {
                program @ Value::Program(_) => self.mismatch(body, &program, "a term or formula"),
                value => Some(value),
            },
        }
    }

    fn refuse_old(&mut self, span: Span, part: Part<'_>) -> Option<()> {
        match Free::of(part).vars().find(|var| var.is_old()) {
            Some(var) => self.report(self.fault(span, format!("`{var}` is used outside a hint"))),
            None => Some(()),
        }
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
