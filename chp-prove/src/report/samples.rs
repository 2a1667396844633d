//! The values of the real variables along a run.

use super::Run;
use crate::numeric::float;
use crate::semantics::Action;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// The real variables at one point of a run.
#[derive(Clone)]
pub(super) struct Sample {
    pub time: f64,
    /// How many moments have begun.
    pub step: usize,
    pub values: BTreeMap<Var, Rational>,
}

impl Sample {
    /// The variables that have a value in any of a run's samples.
    pub fn variables(samples: &[Sample]) -> Vec<Var> {
        match samples.last() {
            Some(last) => last.values.keys().copied().collect(),
            None => vec![],
        }
    }
}

/// The values that a moment gives to some variables at one time.
struct Change {
    time: Rational,
    /// How many moments have begun.
    step: usize,
    values: Vec<(Var, Rational)>,
}

/// The position of the variant that a number stands for, or else the number.
fn plain(var: Var, value: Rational) -> Rational {
    let variant = var.ty().variant_of(&value);
    variant.map_or(value, |variant| Rational::from_integer(variant.into()))
}

impl Run {
    /// The changes in order of time. A flow makes one at each of its points.
    fn changes(&self) -> Vec<Change> {
        let mut changes = Vec::new();
        for (step, moment) in (1..).zip(&self.moments) {
            let vars = Run::changed(moment);
            let mut change = |time: Rational, value: &dyn Fn(Var) -> Rational| {
                let values = vars
                    .iter()
                    .map(|var| (*var, plain(*var, value(*var))))
                    .collect();
                changes.push(Change { time, step, values });
            };
            match &moment.action {
                Action::Set(_, value) => change(moment.time.clone(), &|_| value.clone()),
                Action::Message(event) => change(moment.time.clone(), &|_| event.value.clone()),
                Action::Flow(_, points) => {
                    for (time, state) in points.iter().skip(1) {
                        change(&moment.time + time, &|var| state.number(var));
                    }
                }
                Action::Branch(_) => {}
            }
        }
        changes.sort_by(|a, b| a.time.cmp(&b.time).then(a.step.cmp(&b.step)));
        changes
    }

    pub(super) fn samples(&self) -> Vec<Sample> {
        let values = self
            .start
            .values
            .iter()
            .filter(|(var, _)| !var.is_now() && !var.is_hidden())
            .filter_map(|(var, value)| Some((*var, plain(*var, value.as_real()?.clone()))))
            .collect();
        let mut last = Sample {
            time: float(&self.start.now()),
            step: 0,
            values,
        };
        let flows =
            |step: usize| step > 0 && matches!(self.moments[step - 1].action, Action::Flow(..));
        let mut samples = Vec::new();
        for change in self.changes() {
            let time = float(&change.time);
            // Components that flow side by side make one sample.
            let is_beside = flows(change.step) && flows(last.step) && last.time == time;
            if !is_beside && (flows(change.step) || !change.values.is_empty()) {
                samples.push(last.clone());
                last.time = time;
                last.step = change.step;
            }
            last.values.extend(change.values);
        }
        samples.push(last);
        samples
    }
}
