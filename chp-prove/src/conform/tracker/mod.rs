//! Following all runs of a process along some messages.

mod frontier;
mod obstacle;
mod pool;
mod search;

pub use obstacle::{Hindrance, Obstacle, Rank};

use super::algebra::{End, Number, Polynomial, Range};
use super::candidate::{Candidate, Doubt, Existence};
use super::process::Process;
use crate::simulate::ChannelId;
use search::{Search, Wanted};

/// What the process is to do next.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Pass this value, or one part of a message of several.
    Message(ChannelId, Number),
    /// Come to a message on this channel, whatever its value.
    Ready(ChannelId),
    /// Be in an ODE.
    Wait,
    End,
}

/// How much time passes before the goal.
#[derive(Clone, Copy)]
pub enum Gap {
    Exactly(Number),
    AtMost(f64),
    /// Any, up to this value of `now`.
    Until(f64),
}

impl Gap {
    pub const NONE: Gap = Gap::Exactly(Number::ZERO);
}

/// Whether a run does all that was asked of the process so far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Explained,
    Doubted(Doubt),
    Departed,
}

/// All that runs can have come to.
#[derive(Clone)]
pub struct Tracker<'p> {
    pub process: &'p Process,
    candidates: Vec<Candidate<'p>>,
    pub standing: Standing,
}

impl<'p> Tracker<'p> {
    /// Before the process has begun, from any of these candidates.
    pub fn new(process: &'p Process, starts: Vec<Candidate<'p>>) -> Tracker<'p> {
        Tracker {
            process,
            candidates: starts,
            standing: Standing::Explained,
        }
    }

    /// The runs that go on to a goal.
    pub fn after(&self, gap: Gap, goal: Goal) -> Tracker<'p> {
        self.searched(gap, goal, Wanted::AllRuns)
    }

    /// Those of them that surely exist, if there are any. They cost much less to find.
    pub fn surely_after(&self, gap: Gap, goal: Goal) -> Option<Tracker<'p>> {
        let after = self.searched(gap, goal, Wanted::SureRuns);
        (after.standing == Standing::Explained).then_some(after)
    }

    fn searched(&self, gap: Gap, goal: Goal, wanted: Wanted) -> Tracker<'p> {
        let arrived = Search::new(self.process, gap, goal, wanted).run(&self.candidates);
        let mut candidates = pool::sifted(arrived.candidates);
        Tracker {
            process: self.process,
            standing: standing(&mut candidates),
            candidates,
        }
    }

    /// What keeps the runs from a goal, the most telling first.
    pub fn obstacles(&self, gap: Gap, goal: Goal) -> Vec<Obstacle<'p>> {
        let mut sure = self.candidates.clone();
        if sure.iter().any(|it| it.doubt.is_none()) {
            sure.retain(|it| it.doubt.is_none());
        }
        let arrived = Search::new(self.process, gap, goal, Wanted::Obstacles).run(&sure);
        let mut obstacles = arrived.obstacles;
        obstacles.sort_by_key(|obstacle| obstacle.rank);
        obstacles
    }

    /// Tells it the time, so that the errors of the gaps do not add up.
    pub fn set_now(&mut self, time: Number) {
        for candidate in &mut self.candidates {
            candidate.set(self.process.machine.now, time.into());
        }
    }

    /// The value at a place, if all runs that are surely there agree on it.
    pub fn agreed(&self, place: usize) -> Option<f64> {
        let sure = self.candidates.iter().filter(|it| it.doubt.is_none());
        let mut values = sure.map(|candidate| candidate.known(place));
        let first = values.next()??;
        let agrees = |other: Option<Number>| other.is_some_and(|it| (it - first).may_be_zero());
        values.all(agrees).then_some(first.value)
    }

    /// The times at which runs surely come to a goal within some time, in rising order.
    pub fn times(&self, horizon: f64, goal: Goal) -> Vec<Range> {
        let arrived = self
            .searched(Gap::AtMost(horizon), goal, Wanted::SureRuns)
            .candidates;
        let time_of = |candidate: &Candidate<'_>| {
            let remaining = candidate.value(self.process.remaining()).clone();
            candidate.range(&(Polynomial::from(Number::exact(horizon)) - remaining))
        };
        let sure = arrived.iter().filter(|it| it.doubt.is_none());
        let mut times = Vec::from_iter(sure.map(time_of));
        let first = |range: &Range| range.low.map_or(0.0, |End { at, .. }| at.value);
        times.sort_by(|one, other| first(one).total_cmp(&first(other)));
        times
    }
}

/// Drops the candidates that turn out to be empty, until one is found that is not.
fn standing(candidates: &mut Vec<Candidate<'_>>) -> Standing {
    let mut is_explained = false;
    candidates.retain(|candidate| {
        if is_explained {
            return true;
        }
        let existence = candidate.existence();
        is_explained = existence == Existence::Inhabited && candidate.doubt.is_none();
        existence != Existence::Empty
    });
    match candidates.first() {
        _ if is_explained => Standing::Explained,
        Some(candidate) => Standing::Doubted(candidate.doubt.unwrap_or(Doubt::Arithmetic)),
        None => Standing::Departed,
    }
}
