//! The expansion of `let` and `process`.

use super::scope::DefinitionId;
use super::uses::{ROOT, UseId};
use super::value::OPEN;
use super::{Elaborator, Frame, ModelId, Purpose, Value};
use crate::derived::apart;
use crate::diagnostic::Diagnostic;
use crate::location::{Location, Span};
use crate::statics::Free;
use crate::syntax::{Form, Syntax};
use crate::tree::*;

impl Elaborator<'_> {
    pub(super) fn call(&mut self, id: DefinitionId, call: &Syntax) -> Option<Value> {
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
        for (position, (written, value)) in call.parts.iter().zip(&arguments).enumerate() {
            self.run_once(definition, position, (written.span, value))?;
        }
        let faults = self.faults.len();
        let alone = self.definition(model, item);
        let varies = self.survey.varies(id);
        if wanted == 0 && (!varies || matches!(alone, Value::Unknown)) {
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
        match self
            .frame
            .within
            .and_then(|caller| self.uses.called(caller, call))
        {
            None if varies => Some(self.expand_alone(id, arguments)),
            within => Some(self.expand(id, within, arguments, Some(outermost))),
        }
    }

    /// Expands a definition for its own sake, with the uses of processes below it.
    fn expand_alone(&mut self, id: DefinitionId, arguments: Vec<Value>) -> Value {
        if !self.survey.varies(id) {
            return self.expand(id, None, arguments, None);
        }
        let programs = arguments.iter().filter_map(|argument| match argument {
            Value::Program(program) => Some(program),
            _ => None,
        });
        let declared = self.library.scopes[id.0].declarations.keys();
        let declared = declared.filter_map(|name| Some(name.as_str().rsplit_once('.')?.0));
        let reserved = programs
            .flat_map(apart::owners)
            .chain(declared)
            .map(String::from);
        let uses = self.survey.uses(id, reserved.collect(), &mut self.steps);
        let within = (!uses.all.is_empty()).then_some(ROOT);
        let outer = std::mem::replace(&mut self.uses, uses);
        let value = self.expand(id, within, arguments, None);
        self.uses = outer;
        value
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
        let value = self.expand_alone((model, item), open.collect());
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
        for (position, value) in arguments.iter().enumerate() {
            self.run_once(
                &self.library.items(model)[item],
                position,
                (subject.span, value),
            );
        }
        let separated = separate_programs(&mut arguments);
        self.built(subject.span, separated);
        let value = self.expand_alone((model, item), arguments);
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
        trial.expand_alone(id, arguments.to_vec());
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
        within: Option<UseId>,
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
            within,
            parameters: names.zip(arguments).collect(),
            bound: Vec::new(),
            call,
            hint: (definition.form == Form::Let).then_some(0),
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.active.push(id);
        if within.is_some() {
            self.enter_locals(id);
        }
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
                let unknowns = self.unknowns;
                let program = self.program(body)?;
                // A contract with an unknown part only seems to be missing.
                if self.unknowns == unknowns {
                    self.check_monitor(definition, program.hints());
                }
                let place = program.location().cloned();
                let place = place.unwrap_or_else(|| self.place(body.span));
                let program = program.located(Some(&place.of_process(signature[0].text)));
                self.refuse_old(body.span, Part::Program(&program))?;
                if program.hints().has_contract() {
                    self.no_typed_traces(body.span, Part::Program(&program))?;
                }
                Some(Value::Program(program))
            }
            Form::Theorem => {
                let formula = self.formula(body)?;
                self.refuse_old(body.span, Part::Formula(&formula))?;
                self.no_typed_traces(body.span, Part::Formula(&formula))?;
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

/// Gives the programs among some arguments from Rust different local variables.
fn separate_programs(arguments: &mut [Value]) -> Rewritten<()> {
    let programs = arguments.iter_mut().filter_map(|argument| match argument {
        Value::Program(program) => Some(program),
        _ => None,
    });
    let programs: Vec<&mut Program> = programs.collect();
    let given: Vec<Program> = programs.iter().map(|program| (**program).clone()).collect();
    for (program, separate) in programs.into_iter().zip(apart::locals_apart(&given)?) {
        *program = separate;
    }
    Ok(())
}
