//! The built-in functions.

use super::{Elaborator, Value};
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
            return Some(Access {
                trace: self.trace(syntax)?,
                index: None,
            });
        }
        let trace = self.trace(&syntax.parts[0]);
        let index = self.int(&syntax.parts[1]);
        Some(Access {
            trace: trace?,
            index: Some(index?),
        })
    }

    pub(super) fn function(&mut self, call: &Syntax) -> Option<Value> {
        let name = call.text.as_str();
        let term: Term = match (name, &call.parts[..]) {
            ("abs", [a]) => self.real(a)?.abs().into(),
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
            ("val", [a]) => RealTerm::read(Field::Value, self.access(a)?).into(),
            ("time", [a]) => RealTerm::read(Field::Time, self.access(a)?).into(),
            ("chan", [a]) => ChanTerm::Of(self.access(a)?).into(),
            ("len", [a]) => self.trace(a)?.len().into(),
            ("event", [channel, value, time]) => self.event(channel, value, time)?.into(),
            ("prefix", [_, _]) => {
                let [s, t] =
                    <[TraceTerm; 2]>::try_from(self.each(&call.parts, Self::trace)?).ok()?;
                let prefix = self.built(call.span, Formula::compare(Relation::Prefix, s, t))?;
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

    fn event(&mut self, channel: &Syntax, value: &Syntax, time: &Syntax) -> Option<TraceTerm> {
        let channel = self.channel(channel);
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
        "abs" | "old" => "x",
        "min" | "max" => "x, y",
        "event" => "channel, value, time",
        "prefix" => "s, t",
        _ => "c",
    }
}
