//! All ways from some candidates to a goal, with those that take the fewest rounds first.

mod alone;
mod together;

use super::frontier::{Frontier, Products};
use super::obstacle::{Hindrance, Obstacle, Rank};
use super::{Gap, Goal};
use crate::budget::limits;
use crate::conform::algebra::{Number, Polynomial, Sign};
use crate::conform::candidate::{Barred, Candidate, Cases, Doubt, Passed};
use crate::conform::process::Process;
use crate::simulate::OpId;
use std::collections::VecDeque;

/// What a search is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    AllRuns,
    /// It may miss runs, and so can rule out nothing.
    SureRuns,
    Obstacles,
}

/// What a run has just done.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Moving,
    /// A lane has moved that has no part in the goal, so the others have had their turn.
    Bystanding,
    /// Time has passed, so some lane has to leave its ODE before more does.
    Flowed,
}

/// A candidate on its way.
#[derive(Clone)]
struct Walker<'p> {
    candidate: Candidate<'p>,
    /// How often it has come to the head of a loop.
    rounds: usize,
    phase: Phase,
}

#[derive(Default)]
pub struct Arrived<'p> {
    pub candidates: Vec<Candidate<'p>>,
    /// At most one for each operation and hindrance.
    pub obstacles: Vec<Obstacle<'p>>,
}

pub struct Search<'p> {
    process: &'p Process,
    gap: Gap,
    goal: Goal,
    wanted: Wanted,
    /// Those that are in the present round at the front, and the others at the back.
    pending: VecDeque<Walker<'p>>,
    steps: usize,
    frontier: Frontier<'p>,
    arrived: Arrived<'p>,
}

/// One thing that a walker has to get past.
#[derive(Clone, Copy)]
struct Hurdle {
    op: OpId,
    hindrance: Hindrance,
    /// Whether all that it reads is known, so that it has only one case.
    is_plain: bool,
}

impl<'p> Search<'p> {
    pub fn new(process: &'p Process, gap: Gap, goal: Goal, wanted: Wanted) -> Search<'p> {
        Search {
            process,
            gap,
            goal,
            wanted,
            pending: VecDeque::new(),
            steps: 0,
            frontier: Frontier::default(),
            arrived: Arrived::default(),
        }
    }

    pub fn run(mut self, starts: &[Candidate<'p>]) -> Arrived<'p> {
        self.explore(starts.iter().cloned());
        if self.frontier.products != Products::Dropped || self.wanted == Wanted::Obstacles {
            return self.arrived;
        }
        self.keep_linear_arrivals();
        if self.wanted == Wanted::AllRuns {
            self.frontier = Frontier::relaxing();
            self.explore(starts.iter().cloned().map(|mut start| {
                start.suspect(Doubt::Arithmetic);
                start
            }));
        }
        self.arrived
    }

    /// The second search will have all their states, so the others only have to give explanations.
    fn keep_linear_arrivals(&mut self) {
        let arrived = &mut self.arrived.candidates;
        arrived.retain(|candidate| candidate.doubt.is_none());
        let hard = Vec::from_iter(arrived.extract_if(.., |it| !it.is_linearly_constrained()));
        if arrived.is_empty() {
            let tried = hard.iter().take(limits::NONLINEAR_CANDIDATES.kept);
            arrived.extend(tried.flat_map(|it| it.pinned(limits::PINNED_PARTS)));
        }
    }

    fn explore(&mut self, starts: impl Iterator<Item = Candidate<'p>>) {
        for start in starts {
            self.pending.push_back(Walker {
                candidate: self.with_gap(start),
                rounds: 0,
                phase: Phase::Moving,
            });
        }
        while let Some(walker) = self.pending.pop_front() {
            if walker.candidate.doubt.is_none() || self.wanted != Wanted::SureRuns {
                self.steps += 1;
                self.step(walker);
            }
        }
    }

    fn with_gap(&self, mut candidate: Candidate<'p>) -> Candidate<'p> {
        let remaining = match self.gap {
            Gap::Exactly(gap) => gap.into(),
            Gap::AtMost(gap) => Number::exact(gap).into(),
            Gap::Until(time) => {
                let gap = candidate.fresh();
                let start = Polynomial::from(Number::exact(time)) - gap.clone();
                candidate.set(self.process.machine.now, start);
                // A bound on one free unknown cannot fail.
                candidate
                    .assume(-gap.clone(), Sign::NotPositive, OpId::default())
                    .ok();
                gap
            }
        };
        candidate.set(self.process.remaining(), remaining);
        candidate
    }

    /// Whether the goal can come of an operation, whatever the tests say.
    fn leads_to_goal(&self, op: OpId) -> bool {
        let ahead = &self.process.ahead[op];
        !self.process.is_sequential()
            || match self.goal {
                Goal::Message(channel, _) | Goal::Ready(channel) => {
                    ahead.channels.contains(&channel)
                }
                Goal::Wait => ahead.flow,
                Goal::End => ahead.end,
            }
    }

    fn is_worth_trying(&self, op: OpId) -> bool {
        self.wanted == Wanted::Obstacles || self.leads_to_goal(op)
    }

    fn hurdle(&self, walker: &Walker<'_>, op: OpId, hindrance: Hindrance) -> Hurdle {
        let mut reads = self.process.reads[op].iter();
        Hurdle {
            op,
            hindrance,
            is_plain: reads.all(|place| walker.candidate.value(*place).is_known()),
        }
    }

    /// Does something in each of its cases, and hands on the walkers that get past.
    fn attempt(
        &mut self,
        mut walker: Walker<'p>,
        hurdle: Hurdle,
        act: impl Fn(&mut Candidate<'p>, &mut Cases) -> Passed,
        then: impl Fn(&mut Self, Walker<'p>),
    ) {
        if hurdle.is_plain && self.wanted != Wanted::Obstacles {
            if act(&mut walker.candidate, &mut Cases::one()).is_ok() {
                self.hand_on(walker, &then);
            }
            return;
        }
        let mut cases = Cases::several();
        let mut failure = None;
        let mut has_passed = false;
        loop {
            let mut case = walker.clone();
            match act(&mut case.candidate, &mut cases) {
                Ok(()) => has_passed |= self.hand_on(case, &then),
                Err(barred) => failure = failure.or(Some(barred)),
            }
            if !cases.advance() {
                break;
            }
        }
        if !has_passed {
            let Barred(culprit) = failure.unwrap_or(Barred(hurdle.op));
            self.note(&walker, hurdle.op, hurdle.hindrance, culprit);
        }
    }

    /// Returns whether any state was left to hand on.
    fn hand_on(&mut self, walker: Walker<'p>, then: &impl Fn(&mut Self, Walker<'p>)) -> bool {
        if walker.candidate.is_linearly_constrained() {
            then(self, walker);
            return true;
        }
        let mut parts = Vec::new();
        walker.candidate.split_at_roots(&mut parts);
        let is_any = !parts.is_empty();
        for candidate in parts {
            then(
                self,
                Walker {
                    candidate,
                    ..walker
                },
            );
        }
        is_any
    }

    fn note(&mut self, walker: &Walker<'p>, op: OpId, hindrance: Hindrance, culprit: OpId) {
        let is_same = |known: &Obstacle<'_>| known.op == op && known.hindrance == hindrance;
        if self.wanted == Wanted::Obstacles && !self.arrived.obstacles.iter().any(is_same) {
            self.arrived.obstacles.push(Obstacle {
                hindrance,
                op,
                culprit,
                rank: Rank::of(hindrance, self.leads_to_goal(op)),
                candidate: walker.candidate.clone(),
            });
        }
    }

    /// Hands on the walker's states in which the gap is over.
    fn on_time(&mut self, walker: Walker<'p>, op: OpId, then: impl Fn(&mut Self, Walker<'p>)) {
        if matches!(self.gap, Gap::AtMost(_)) {
            return then(self, walker);
        }
        let hurdle = Hurdle {
            op,
            hindrance: Hindrance::Early,
            is_plain: true,
        };
        let place = self.process.remaining();
        let is_over = |candidate: &mut Candidate<'p>, _: &mut Cases| {
            candidate.assume(candidate.value(place).clone(), Sign::Zero, op)?;
            candidate.set(place, Polynomial::default());
            Ok(())
        };
        self.attempt(walker, hurdle, is_over, then);
    }

    fn arrive(&mut self, walker: Walker<'p>) {
        self.frontier.note_arrival(&walker.candidate, walker.rounds);
        self.arrived.candidates.push(walker.candidate);
    }

    fn go_on(&mut self, walker: Walker<'p>) {
        self.pending.push_front(walker);
    }
}
