//! `wait`, `select`, `for` and `until`.

use super::{Elaborator, Value};
use crate::ambiguity::Ambiguity;
use crate::derived::timed::{Arm, Duration, Ending, Timed, Trigger};
use crate::syntax::{Form, Syntax};
use crate::tree::*;

fn only_time() -> Ode {
    Ode {
        equations: Vec::new(),
        domain: Formula::bool(true),
    }
}

impl Elaborator<'_> {
    pub(super) fn wait(&mut self, call: &Syntax) -> Option<Value> {
        let [duration] = &call.parts[..] else {
            let fault = self.fault(call.span, "`wait` takes one duration");
            return self.report(fault.help("write `wait(d)`, `wait(lo..=hi)` or `wait(..)`"));
        };
        let ending = Ending::For(self.duration(duration));
        let program = self.flow(call, call, only_time(), ending)?;
        Some(Value::Program(
            program.located(Some(&self.place(call.span))),
        ))
    }

    pub(super) fn timed(&mut self, syntax: &Syntax) -> Option<Program> {
        let (written, rest) = syntax.parts.split_first()?;
        let ode = match written.form {
            Form::Absent => Some(only_time()),
            Form::Ode => self.ode(written),
            _ => None,
        };
        let ending = match syntax.form {
            Form::For => Ending::For(self.duration(&rest[0])),
            _ => Ending::Until(self.arms(rest)?),
        };
        self.flow(syntax, written.present().unwrap_or(syntax), ode?, ending)
    }

    fn flow(&mut self, whole: &Syntax, flow: &Syntax, ode: Ode, ending: Ending) -> Option<Program> {
        let timed = Timed {
            ode,
            hints: Hints::NONE,
            ending,
        };
        let expanded = timed.expand(&self.place(flow.span), &self.place(whole.span));
        self.built(whole.span, expanded)
    }

    /// A bound, with 0 standing in for an unknown one.
    fn bound(&mut self, syntax: &Syntax) -> RealTerm {
        self.program_term(syntax)
            .unwrap_or_else(|| RealTerm::integer(0))
    }

    fn duration(&mut self, syntax: &Syntax) -> Duration {
        let place = Some(self.place(syntax.span));
        if syntax.form != Form::Range {
            let exactly = Some(self.bound(syntax));
            return Duration {
                least: exactly.clone(),
                most: exactly,
                place,
            };
        }
        let least = syntax.parts[0].present().map(|least| self.bound(least));
        let most = syntax.parts[1].present().map(|most| self.bound(most));
        Duration { least, most, place }
    }

    fn arms(&mut self, written: &[Syntax]) -> Option<Vec<Arm>> {
        let arms = self.each(written, Self::arm);
        let mut time_outs = written
            .iter()
            .map(|arm| &arm.parts[0])
            .filter(|it| it.form == Form::After);
        if let (Some(first), Some(second)) = (time_outs.next(), time_outs.next()) {
            let fault = self.fault(second.span, "there can be only one time-out");
            let fault = fault.label(self.place(first.span), "the first is here");
            return self
                .report(fault.help("the flow ends at the earlier one, as in `after min(s, t)`"));
        }
        arms
    }

    fn arm(&mut self, arm: &Syntax) -> Option<Arm> {
        let [start, guard, body] = &arm.parts[..] else {
            return None;
        };
        let trigger = if start.form == Form::After {
            Trigger::After(self.bound(&start.parts[0]))
        } else {
            let message = self.or_skip(start);
            let guard = guard.present().map(|guard| self.guard(guard, &message));
            Trigger::Message(message, guard)
        };
        let body = body.present().map(|body| self.or_skip(body));
        Some(Arm {
            trigger,
            body,
            place: Some(self.place(start.span)),
        })
    }

    fn guard(&mut self, syntax: &Syntax, message: &Program) -> Formula {
        let guard = self.or_true(syntax);
        let reads_received = !message.effects().preserves(guard.free());
        let ambiguity = reads_received.then_some(Ambiguity::GuardBeforeReceive);
        let own = guard.location().and_then(|place| place.ambiguity());
        guard.located(Some(
            &self.place(syntax.span).with_ambiguity(ambiguity.or(own)),
        ))
    }
}
