//! Pointing at the statements of a process that a message or a wait departs from.

use super::algebra::{Number, Polynomial, Range};
use super::candidate::{Candidate, Cases, Doubt};
use super::message::Miss;
use super::process::{Process, Work};
use super::tracker::{Gap, Goal, Hindrance, Obstacle, Rank, Standing};
use super::wording;
use crate::report::{brief, head};
use crate::simulate::{OpId, OpKind};
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::*;

/// The most obstacles that are shown.
const SHOWN: usize = 3;
/// The most characters of a condition in a remark.
const CONDITION_WIDTH: usize = 60;
/// How far past the gap the process is followed to see when it would be ready, as a multiple.
const LOOKAHEAD: f64 = 1_024.0;
/// A value that is off by less than this share of its size may only have been rounded.
const NEAR_MISS: f64 = 1e-3;

impl Miss<'_> {
    /// Adds the places at which the runs fail, with what the process does there.
    pub fn explain(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let process = self.before.process;
        // What keeps the sure runs from the goal says nothing of the others.
        match self.standing {
            Standing::Doubted(Doubt::Undefined(op) | Doubt::Quantifier(op)) => {
                return at(
                    diagnostic,
                    place(process, op),
                    "this is not followed".into(),
                );
            }
            Standing::Doubted(Doubt::Arithmetic | Doubt::Multitude) => return diagnostic,
            _ => {}
        }
        let obstacles = self.before.obstacles(self.gap, self.goal);
        let Some(best) = obstacles.first() else {
            return at(
                diagnostic,
                process.program().location(),
                "no run gets there".into(),
            );
        };
        let last_rank = match best.rank {
            Rank::OtherMessage => Rank::BarredWay,
            rank => rank,
        };
        let mut shown = Vec::from_iter(obstacles.iter().filter(|it| it.rank <= last_rank));
        // A loop can always end, so that says least.
        if shown.iter().any(|it| it.hindrance != Hindrance::Ended) {
            shown.retain(|it| it.hindrance != Hindrance::Ended);
        }
        for obstacle in shown.into_iter().take(SHOWN) {
            let remark = self.remark(obstacle);
            diagnostic = at(diagnostic, place(process, obstacle.op), remark);
            let is_test = matches!(process.work[obstacle.culprit], Work::Test(_));
            if obstacle.hindrance == Hindrance::Value && is_test {
                let remark = "this does not allow the value".into();
                diagnostic = at(diagnostic, place(process, obstacle.culprit), remark);
            }
        }
        diagnostic.help = match best.rank {
            Rank::WrongValue => self.near_miss(best),
            _ => self.timing(),
        };
        diagnostic
    }

    fn remark(&self, obstacle: &Obstacle<'_>) -> String {
        let process = self.before.process;
        let op = &process.machine.ops[obstacle.op];
        match (obstacle.hindrance, &op.kind) {
            (Hindrance::Value | Hindrance::OtherMessage, OpKind::Send(channel, _)) => {
                let channel = process.machine.channels[*channel];
                let is_single = channel.whole().ty().parts().len() == 1;
                let value = sent(process, obstacle)
                    .filter(|_| is_single || obstacle.hindrance == Hindrance::Value);
                let value = value.map(|it| wording::range(channel.value_type(), it) + " ");
                let position = match channel.name().provenance() {
                    _ if value.is_none() || is_single => String::new(),
                    Provenance::Part { position, .. } => format!("as value {} ", position + 1),
                    _ => "as value 1 ".into(),
                };
                let value = value.unwrap_or_default();
                format!(
                    "here the process sends {value}{position}on `{}`",
                    channel.whole()
                )
            }
            (Hindrance::OtherMessage, OpKind::Receive(channel, _)) => {
                let channel = process.machine.channels[*channel].whole();
                format!("here the process receives on `{channel}`")
            }
            (Hindrance::Early | Hindrance::Duration, OpKind::Ode(_)) => {
                "this cannot last so long".into()
            }
            (Hindrance::Early, _) => "the process comes here sooner, and cannot wait here".into(),
            (Hindrance::Duration, _) => "this has to last longer".into(),
            (Hindrance::Ended, _) => "the process has ended".into(),
            _ => failing(process, obstacle),
        }
    }

    /// When the process could do what was asked, if only the time is wrong.
    fn timing(&self) -> Option<String> {
        let Gap::Exactly(Number { value: gap, .. }) = self.gap else {
            return None;
        };
        let horizon = LOOKAHEAD * gap.ceil().max(1.0);
        let times = |goal| self.before.times(horizon, goal);
        let channel = match self.goal {
            Goal::Message(channel, _) | Goal::Ready(channel) => channel,
            Goal::End => return None,
            Goal::Wait => {
                let ends = times(Goal::Wait).into_iter().filter_map(|it| it.high);
                let longest = ends.map(|end| end.at.value).fold(0.0, f64::max);
                return Some(if longest > 0.0 {
                    format!(
                        "the process can let at most {} pass without a message",
                        wording::computed(longest)
                    )
                } else {
                    "the process can let no time pass here".into()
                });
            }
        };
        let mut nearest = times(Goal::Ready(channel))
            .into_iter()
            .min_by(|one, other| distance(*one, gap).total_cmp(&distance(*other, gap)))
            .filter(|nearest| distance(*nearest, gap) > 0.0)?;
        nearest.high = nearest.high.filter(|end| end.at.value < horizon);
        Some(format!(
            "the time before this message has to be {}, but is {}",
            wording::range(Type::Real, nearest),
            wording::computed(gap)
        ))
    }

    fn near_miss(&self, obstacle: &Obstacle<'_>) -> Option<String> {
        let process = self.before.process;
        let Goal::Message(channel, Number { value, .. }) = self.goal else {
            return None;
        };
        let off = distance(sent(process, obstacle)?, value);
        let is_real = process.machine.channels[channel].value_type() == Type::Real;
        (is_real && off > 0.0 && off < NEAR_MISS * value.abs()).then(|| {
            format!("the value is off by {off:.1e}; if that is rounding, raise the tolerance")
        })
    }
}

/// How far a number is outside a range.
fn distance(Range { low, high }: Range, value: f64) -> f64 {
    let below = low.map_or(0.0, |end| end.at.value - value);
    let above = high.map_or(0.0, |end| value - end.at.value);
    below.max(above).max(0.0)
}

/// Adds a place with a remark, unless the place has one already.
pub fn at(
    diagnostic: Diagnostic,
    place: Option<&chp_core::Location>,
    remark: String,
) -> Diagnostic {
    match place.map(head) {
        Some(place) if diagnostic.labels.iter().any(|(known, _)| *known == place) => diagnostic,
        Some(place) if place.source().read().is_some() => diagnostic.label(place, remark),
        // A remark shows only beside the text, so without that it joins the message.
        place => Diagnostic {
            message: format!("{}; {remark}", diagnostic.message),
            labels: diagnostic
                .labels
                .into_iter()
                .chain(place.map(|it| (it, String::new())))
                .collect(),
            ..diagnostic
        },
    }
}

fn place(process: &Process, op: OpId) -> Option<&chp_core::Location> {
    let own = process.machine.ops[op].statement.location();
    own.or(process.program().location())
}

/// The values that a send can have, if it has only one case.
fn sent(process: &Process, obstacle: &Obstacle<'_>) -> Option<Range> {
    let Work::Value(term) = &process.work[obstacle.op] else {
        return None;
    };
    let mut candidate = obstacle.candidate.clone();
    candidate.doubt = None;
    let value: Polynomial = candidate
        .evaluate(term, obstacle.op, &mut Cases::one())
        .ok()?;
    let range = candidate.range(&value);
    let is_bounded = range.low.is_some() || range.high.is_some();
    (candidate.doubt.is_none() && is_bounded).then_some(range)
}

/// The condition of a test or an ODE, with the values that make it fail.
fn failing(process: &Process, obstacle: &Obstacle<'_>) -> String {
    let condition = match process.machine.ops[obstacle.op].statement.kind() {
        ProgramKind::Test(condition) => condition,
        ProgramKind::Ode(ode) => &ode.domain,
        _ => return "no run gets past this".into(),
    };
    let (condition, truth) = match condition.kind() {
        FormulaKind::Not(inner) => (inner, true),
        _ => (condition, false),
    };
    let text = brief(condition, CONDITION_WIDTH);
    let subject = if chp_core::internal::shows_hidden(&text) {
        "this".into()
    } else {
        format!("`{text}`")
    };
    match values(process, condition, &obstacle.candidate)[..].join(", ") {
        values if values.is_empty() => format!("{subject} is {truth}"),
        values => format!("{subject} is {truth}, with {values}"),
    }
}

fn values(process: &Process, condition: &Formula, candidate: &Candidate<'_>) -> Vec<String> {
    let shown = |var: Var| {
        let value = candidate.known(process.place(var)?)?.value;
        Some(format!(
            "{var} = {}",
            wording::typed(var.ty(), value, wording::computed)
        ))
    };
    let vars = condition.free().vars().filter(|var| !var.is_hidden());
    vars.filter_map(shown).collect()
}

/// Why it is not known whether a run exists.
pub fn doubt_text(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Undefined(_) => {
            "a run would need a term without a value, as in a division by 0, or a flow that cannot be followed"
        }
        Doubt::Quantifier(_) => "a run would pass a test with a quantifier",
        Doubt::Arithmetic => {
            "the unknowns could not be solved for; it helps to give the constants and start values"
        }
        Doubt::Multitude => {
            "there are too many runs to follow each; it helps to give the constants and start values"
        }
        Doubt::Tolerances => {
            "a run would need the rounding errors of many rows to add up; a higher tolerance may decide it"
        }
    }
}
