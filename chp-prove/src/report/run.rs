//! One run of a model.

use super::timeline::number;
use crate::numeric::float;
use crate::refute::Refutation;
use crate::semantics::{Action, Moment, Reason, State, Value};
use crate::simulate::Simulated;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;
use std::fmt::Write;

/// A run of a model: a counterexample, a witness or a simulation. It prints as a timeline.
#[derive(Clone)]
pub struct Run {
    pub(super) start: State,
    pub(crate) moments: Vec<Moment>,
    pub(super) finished: bool,
    /// The part of the claim that it breaks.
    pub(super) breach: Option<Reason>,
    /// The variables that the claim concludes about.
    pub(super) watched: Vec<Var>,
    numerical: bool,
}

/// The real variables at one point of a run.
pub(super) struct Sample {
    pub time: f64,
    /// How many moments have begun.
    pub step: usize,
    pub values: BTreeMap<Var, Rational>,
}

impl Run {
    fn new(formula: &Formula, start: State, runs: Vec<crate::semantics::Execution>) -> Run {
        let (finished, mut moments, mut events) =
            (runs.iter().all(|run| run.finished), Vec::new(), 0);
        for mut run in runs {
            run.moments
                .iter_mut()
                .for_each(|moment| moment.event = moment.event.map(|event| event + events));
            events += run.trace.len();
            moments.append(&mut run.moments);
        }
        moments.sort_by(|a, b| a.time.cmp(&b.time));
        let claims = Formula::and(crate::shapes::final_claims(formula));
        let watched = claims
            .free()
            .vars()
            .filter(|var| var.sort() == Sort::Real)
            .collect();
        Run {
            start,
            moments,
            finished,
            breach: None,
            watched,
            numerical: false,
        }
    }

    pub(crate) fn witnessing(formula: &Formula, Refutation { start, reason }: Refutation) -> Run {
        // Quantifiers before the first box have given their variables values by the time that it
        // starts.
        let start = reason
            .runs
            .first()
            .map_or(start, |(_, start, _)| start.clone());
        Run::new(
            formula,
            start,
            reason.runs.into_iter().map(|(.., run)| run).collect(),
        )
    }

    pub(crate) fn refuting(formula: &Formula, refutation: Refutation) -> Run {
        let breach = Some(Reason {
            runs: vec![],
            ..refutation.reason.clone()
        });
        Run {
            breach,
            ..Run::witnessing(formula, refutation)
        }
    }

    pub(crate) fn simulated(
        formula: &Formula,
        Simulated {
            start,
            run,
            numerical,
        }: Simulated,
    ) -> Run {
        Run {
            numerical,
            ..Run::new(formula, start, vec![run])
        }
    }

    /// Whether its numbers are approximate. Only a simulation can be, and it is then no evidence of
    /// anything.
    pub fn is_numerical(&self) -> bool {
        self.numerical
    }

    /// Whether the program has come to its end.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The values of a real variable at the start, after each change, and along each flow, with
    /// their times.
    pub fn series(&self, var: Var) -> Vec<(f64, f64)> {
        self.samples()
            .iter()
            .filter_map(|sample| Some((sample.time, float(sample.values.get(&var)?))))
            .collect()
    }

    /// The variables that a moment changes.
    pub(super) fn changed(moment: &Moment) -> Vec<Var> {
        let written = moment.statement.kind().targets().into_iter();
        written
            .filter(|var| {
                var.sort() == Sort::Real
                    && !var.is_now()
                    && !matches!(moment.action, Action::Branch(_))
            })
            .collect()
    }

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

    /// A table with a column for the time and for each real variable. A cell is empty until its
    /// variable has a value.
    pub fn to_csv(&self) -> String {
        let samples = self.samples();
        let columns: Vec<Var> = samples
            .last()
            .map(|last| last.values.keys().copied().collect())
            .unwrap_or_default();
        let mut table = columns
            .iter()
            .fold("now".to_string(), |header, var| format!("{header},{var}"))
            + "\n";
        for sample in &samples {
            let cells = columns.iter().map(|var| {
                sample
                    .values
                    .get(var)
                    .map(|value| float(value).to_string())
                    .unwrap_or_default()
            });
            let _ = writeln!(
                table,
                "{}",
                std::iter::once(sample.time.to_string())
                    .chain(cells)
                    .collect::<Vec<_>>()
                    .join(",")
            );
        }
        table
    }

    /// A plot of the variables over time, with the messages as arrows between the components.
    pub fn to_svg(&self) -> String {
        super::plot::draw(self)
    }

    /// A number as this run shows it.
    pub(super) fn number(&self, value: &Rational) -> String {
        if self.numerical && value.denom().bits() > 10 {
            format!("{:.4}", float(value))
        } else {
            number(value)
        }
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{self}")
    }
}
