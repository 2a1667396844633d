//! The values of the real variables along a run.

use super::Run;
use crate::numeric::float;
use crate::semantics::{Action, Value};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// The real variables at one point of a run.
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

impl Run {
    pub(super) fn samples(&self) -> Vec<Sample> {
        let mut changes = Vec::new();
        for (step, moment) in self.moments.iter().enumerate() {
            let with = |value: &dyn Fn(Var) -> Rational| -> Vec<(Var, Rational)> {
                Run::changed(moment)
                    .into_iter()
                    .map(|var| (var, value(var)))
                    .collect()
            };
            match &moment.action {
                Action::Set(_, value) => {
                    changes.push((moment.time.clone(), step + 1, with(&|_| value.clone())))
                }
                Action::Message(event) => changes.push((
                    moment.time.clone(),
                    step + 1,
                    with(&|_| event.value.clone()),
                )),
                Action::Flow(_, points) => {
                    changes.extend(points.iter().skip(1).map(|(time, state)| {
                        (
                            &moment.time + time,
                            step + 1,
                            with(&|var| state.number(var)),
                        )
                    }))
                }
                Action::Branch(_) => {}
            }
        }
        changes.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
        let reals = self.start.values.iter().filter_map(|(var, value)| {
            if let Value::Real(value) = value {
                Some((*var, value.clone()))
            } else {
                None
            }
        });
        let mut samples = vec![Sample {
            time: float(&self.start.now()),
            step: 0,
            values: reals.filter(|(var, _)| !var.is_now()).collect(),
        }];
        let flows = |step: usize| {
            matches!(
                self.moments
                    .get(step.wrapping_sub(1))
                    .map(|moment| &moment.action),
                Some(Action::Flow(..))
            )
        };
        for (time, step, changed) in changes {
            let Some(last) = samples.last_mut() else {
                continue;
            };
            // Components that flow side by side make one sample.
            if flows(step) && flows(last.step) && last.time == float(&time) {
                last.values.extend(changed);
            } else if !changed.is_empty() || flows(step) {
                let values = last.values.clone().into_iter().chain(changed).collect();
                samples.push(Sample {
                    time: float(&time),
                    step,
                    values,
                });
            }
        }
        samples
    }
}
