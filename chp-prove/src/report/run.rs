//! One run of a model.

use super::deeds::{is_implied, is_part};
use super::samples::Sample;
use super::timeline::{EXACT_WIDTH, number_within};
use crate::enclose::Enclosures;
use crate::numeric::float;
use crate::refute::Refutation;
use crate::semantics::{Action, Course, Execution, Moment, Reason, State};
use crate::simulate::{Breach, Extent, Retraced, Simulated};
use chp_core::internal::logic::*;

/// In a numerical run, a fraction with a longer denominator is shown as a rounded decimal.
const EXACT_BITS: u64 = 10;
/// The most characters of an exact number in a run that nobody needs to check.
const ILLUSTRATING_WIDTH: usize = 9;

/// A run of a model: a counterexample, a witness or a simulation. It prints as a timeline.
#[derive(Clone)]
pub struct Run {
    pub(super) start: State,
    pub(crate) moments: Vec<Moment>,
    pub(super) finished: bool,
    /// Whether the claim is about every moment.
    pub(super) says_always: bool,
    /// The part of the claim that it breaks.
    pub(super) breach: Option<Reason>,
    /// When it breaks the claim, if it is a simulation that goes on after that.
    pub(super) breach_time: Option<Rational>,
    pub(super) extent: Extent,
    /// The variables that the claim concludes about.
    pub(super) watched: Vec<Var>,
    numerical: bool,
    /// The numbers in it that stand for a real in some interval.
    pub(super) enclosures: Enclosures,
    /// A divisor that is 0 on its way.
    pub(super) zero_divisor: Option<RealTerm>,
    /// The most characters of a number that is shown exactly.
    number_width: usize,
}

impl Run {
    fn new(formula: &Formula, start: State, runs: Vec<Execution>) -> Run {
        let finished = runs
            .iter()
            .all(|run| run.finished && run.course != Course::BrokenOff);
        let mut moments = Vec::new();
        let mut events = 0;
        for mut run in runs {
            run.moments.retain(|moment| !is_implied(moment));
            for moment in &mut run.moments {
                let event = moment.event.filter(|_| !is_part(moment));
                moment.event = event.map(|event| event + events);
            }
            events += run.trace.len();
            moments.append(&mut run.moments);
        }
        // All that happens at an instant comes before the flows that start at it.
        let flows = |moment: &Moment| matches!(moment.action, Action::Flow(..));
        moments.sort_by(|a, b| a.time.cmp(&b.time).then(flows(a).cmp(&flows(b))));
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
            says_always: crate::shapes::says_always(formula),
            breach: None,
            breach_time: None,
            extent: Extent::AsAsked,
            watched,
            numerical: false,
            enclosures: Enclosures::default(),
            zero_divisor: None,
            number_width: ILLUSTRATING_WIDTH,
        }
    }

    pub(crate) fn witnessing(formula: &Formula, refutation: Refutation) -> Run {
        let Refutation {
            start,
            reason,
            enclosures,
        } = refutation;
        // Quantifiers before the first box have given their variables values by the time that it
        // starts.
        let start = reason
            .runs
            .first()
            .map_or(start, |(_, start, _)| start.clone());
        let runs = reason.runs.into_iter().map(|(.., run)| run);
        Run {
            enclosures,
            ..Run::new(formula, start, runs.collect())
        }
    }

    pub(crate) fn refuting(formula: &Formula, refutation: Refutation) -> Run {
        let breach = Some(Reason {
            runs: vec![],
            ..refutation.reason.clone()
        });
        Run {
            breach,
            ..Run::witnessing(formula, refutation).in_full()
        }
    }

    pub(crate) fn simulated(formula: &Formula, simulated: Simulated) -> Run {
        let Retraced {
            start,
            run,
            script,
            zero_divisor,
        } = simulated.retraced;
        let end = run.state.now();
        let mut shown = Run {
            zero_divisor: zero_divisor.filter(|_| script.is_none()),
            numerical: script.is_none(),
            extent: simulated.extent,
            ..Run::new(formula, start, vec![run])
        };
        if let Some(Breach { reason, time }) = simulated.breach {
            shown = shown.in_full();
            shown.breach = Some(reason);
            shown.breach_time = (time != end).then_some(time);
        }
        shown
    }

    /// The same with longer numbers, for a reader who will check it.
    pub(super) fn in_full(self) -> Run {
        Run {
            number_width: EXACT_WIDTH,
            ..self
        }
    }

    /// Whether it breaks the claim. A simulation does if it would by ending at some point of its way.
    pub fn breaks_claim(&self) -> bool {
        self.breach.is_some()
    }

    /// Whether its numbers are approximate. Only a simulation can be, and it is then no evidence of
    /// anything.
    pub fn is_numerical(&self) -> bool {
        self.numerical
    }

    /// Whether some of its numbers are only known to lie in narrow intervals. It is a real run all
    /// the same, and [`Run::series`] gives the middle of each interval.
    pub fn is_enclosed(&self) -> bool {
        self.enclosures.widest().is_some()
    }

    /// Whether the program has come to its end.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The values of a real variable at the start, after each change, and along each flow, with
    /// their times. A variant counts as its position, and `true` as 1.
    pub fn series(&self, var: Var) -> Vec<(f64, f64)> {
        self.samples()
            .iter()
            .filter_map(|sample| Some((sample.time, float(sample.values.get(&var)?))))
            .collect()
    }

    /// The variables that a moment changes.
    pub(super) fn changed(moment: &Moment) -> Vec<Var> {
        if matches!(moment.action, Action::Branch(_)) {
            return vec![];
        }
        let mut written = moment.statement.kind().targets();
        written.retain(|var| var.sort() == Sort::Real && !var.is_now() && !var.is_hidden());
        written
    }

    /// A table with a column for the time and for each real variable. A cell is empty until its
    /// variable has a value.
    pub fn to_csv(&self) -> String {
        let samples = self.samples();
        let columns = Sample::variables(&samples);
        let mut table = String::from("now");
        for var in &columns {
            table += &format!(",{var}");
        }
        table.push('\n');
        for sample in &samples {
            table += &sample.time.to_string();
            for var in &columns {
                table.push(',');
                if let Some(value) = sample.values.get(var) {
                    table += &var.ty().value_text(value, |it| float(it).to_string());
                }
            }
            table.push('\n');
        }
        table
    }

    /// A plot of the variables over time, with the messages as arrows between the components.
    pub fn to_svg(&self) -> String {
        super::plot::draw(self)
    }

    /// A number as this run shows it.
    pub(super) fn number(&self, value: &Rational) -> String {
        if let Some(range) = self.enclosures.of(value) {
            super::enclosed::rounded(range)
        } else if self.numerical && value.denom().bits() > EXACT_BITS {
            format!("{:.4}", float(value))
        } else {
            number_within(value, self.number_width)
        }
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{self}")
    }
}
