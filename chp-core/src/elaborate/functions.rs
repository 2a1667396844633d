//! The built-in functions.

use super::{Elaborator, Value};
use crate::derived::reads;
use crate::syntax::{Form, Syntax};
use crate::tree::*;

/// Marks every variable as read at the start, but for these that the hint itself binds.
struct Aged<'a>(&'a [(Name, Var)]);

impl Rewrite for Aged<'_> {
    fn var(&mut self, var: Var) -> Var {
        if self.0.iter().any(|(_, bound)| *bound == var) {
            var
        } else {
            var.old()
        }
    }
}

impl Elaborator<'_> {
    fn access(&mut self, syntax: &Syntax) -> Option<Access> {
        if syntax.form != Form::Index {
            let trace = self.trace(syntax)?;
            return Some(Access { trace, index: None }.counted());
        }
        let trace = self.trace(&syntax.parts[0]);
        let index = self.int(&syntax.parts[1]);
        Some(Access {
            trace: trace?,
            index: Some(index?),
        })
    }

    /// `val(t)`, of messages that have one value.
    fn single_value(&mut self, call: &Syntax, argument: &Syntax) -> Option<RealTerm> {
        let access = self.access(argument)?;
        let channels = access.trace.named_channels().unwrap_or_default();
        let types: Vec<Type> = channels
            .iter()
            .filter_map(|it| self.known_type(it.name()))
            .collect();
        let (message, help) = match types.iter().find(|ty| matches!(ty, Type::Tuple(_))) {
            Some(Type::Tuple([])) => (
                "a signal has no value",
                "speak of its `time(…)` or `len(…)`",
            ),
            Some(_) => (
                "this message has several values",
                "say which one, as in `val(c).0`",
            ),
            None if types.iter().any(|ty| *ty != types[0]) => (
                "these channels have different types",
                "read one of them, as in `val(c)`",
            ),
            None => return Some(RealTerm::read(Field::Value, access)),
        };
        self.report(self.fault(call.span, message).help(help))
    }

    /// `val(t).0`
    pub(super) fn field(&mut self, syntax: &Syntax) -> Option<RealTerm> {
        let call = &syntax.parts[0];
        let (Form::Call, "val", [argument]) = (call.form, call.text.as_str(), &call.parts[..])
        else {
            let fault = self.fault(syntax.span, "only the value of a message has positions");
            return self.report(fault.help("write `val(c).0`"));
        };
        let access = self.access(argument)?;
        let channels = Vec::from_iter(access.trace.named_channels().unwrap_or_default());
        let fault = match channels[..] {
            [channel] => {
                let ty = self.known_type(channel.name())?;
                let position = syntax.text.as_str().parse::<usize>().ok();
                match (ty, position) {
                    (Type::Tuple(parts), Some(position)) if position < parts.len() => {
                        if let Some(value) = access.part(position) {
                            return Some(value);
                        }
                        None
                    }
                    _ => Some(format!(
                        "a message on `{channel}` is {}, and has no position {}",
                        ty.describe(),
                        syntax.text
                    )),
                }
            }
            _ => None,
        };
        self.report(match fault {
            Some(message) => self
                .fault(syntax.span, message)
                .help("the values of a tuple count from 0"),
            None => self
                .fault(
                    argument.span,
                    "a position is read from the history of one channel",
                )
                .help("write `val(c).0`, `val(c[i]).0` or `val(prev(c)).0`"),
        })
    }

    pub(super) fn function(&mut self, call: &Syntax) -> Option<Value> {
        let name = call.text.as_str();
        let term: Term = match (name, &call.parts[..]) {
            ("abs", [a]) => self.real(a)?.abs().into(),
            ("sqrt" | "exp" | "ln" | "sin" | "cos", [a]) => {
                self.real(a)?.apply(Elementary::named(name)?).into()
            }
            ("min" | "max", parts @ [_, _, ..]) => {
                let operator = if name == "min" {
                    Operator::Min
                } else {
                    Operator::Max
                };
                let terms = self.each(parts, Self::real)?;
                self.short_enough(call)?;
                terms
                    .into_iter()
                    .reduce(|a, b| RealTerm::binary(operator, a, b))?
                    .into()
            }
            ("val", [a]) => self.single_value(call, a)?.into(),
            ("prev", [a]) => self.trace(a)?.prev().into(),
            ("time", [a]) => RealTerm::read(Field::Time, self.access(a)?).into(),
            ("chan", [a]) => ChanTerm::Of(self.access(a)?).into(),
            ("len", [a]) => self.trace(a)?.len().into(),
            ("event", [channel, value, time]) => self.event(channel, value, time)?.into(),
            ("prefix", [_, _]) => {
                let [s, t] =
                    <[TraceTerm; 2]>::try_from(self.each(&call.parts, Self::trace)?).ok()?;
                let prefix = Formula::compare(Relation::Prefix, s, t)
                    .and_then(|it| reads::settled(&it, self.naming));
                let prefix = self.built(call.span, prefix)?;
                return Some(Value::Formula(prefix.located(Some(&self.place(call.span)))));
            }
            ("old", [a]) => self.old(call, a)?,
            _ => {
                let message = format!("`{name}` has the wrong number of arguments");
                let help = format!("it is written `{name}({})`", usual_arguments(name));
                return self.report(self.fault(call.span, message).help(help));
            }
        };
        Some(Value::Term(term))
    }

    fn event(&mut self, written: &Syntax, value: &Syntax, time: &Syntax) -> Option<TraceTerm> {
        let channel = self.channel(written).and_then(|channel| {
            if channel.ty() == Type::Real {
                return Some(channel);
            }
            let fault = self.fault(
                written.span,
                format!("`event` makes a real message, but `{channel}` has a type"),
            );
            self.report(fault.help(format!(
                "speak of `len({channel})`, `val({channel})` and `time({channel})`"
            )))
        });
        let value_term = self.real(value);
        let time_term = self.real(time);
        let value_term = value_term?;
        let culprit = if value_term.shape().beyond_reals {
            value
        } else {
            time
        };
        let event = TraceTerm::event(channel?, value_term, time_term?);
        self.built(culprit.span, event)
    }

    fn old(&mut self, call: &Syntax, argument: &Syntax) -> Option<Term> {
        let Some(outside) = self.frame.hint else {
            let fault = self.fault(call.span, "`old` is allowed only in a hint");
            return self
                .report(fault.help("name the first value with a variable, as in `x0 == x -> …`"));
        };
        let term = match self.value(argument).traced() {
            Value::Term(term) => term,
            other => return self.mismatch(argument, &other, "a term"),
        };
        let aged = Aged(&self.frame.bound[outside..]).term(&term);
        self.built(call.span, aged)
    }
}

/// The arguments of a built-in function, as a message shows them.
fn usual_arguments(function: &str) -> &'static str {
    match function {
        "abs" | "old" | "sqrt" | "exp" | "ln" | "sin" | "cos" => "x",
        "min" | "max" => "x, y",
        "event" => "channel, value, time",
        "prefix" => "s, t",
        _ => "c",
    }
}
