//! One long run that shows a model at work.
//!
//! It is made of legs. For each, several are tried with different habits, and the one stays that
//! does most of what the run has not done yet and lets most time pass. Where none gets anywhere, the
//! run backs out.

use super::machine::{Machine, OpId, OpKind, Position};
use super::start::{Starts, Variety};
use super::step::{Chooser, Move, Step};
use super::trail::{Margin, Trail};
use crate::budget::Budget;
use crate::numeric::Dice;
use fastrand::Rng;
use std::collections::BTreeSet;

/// The steps that count in one leg, for each lane.
const LEG: usize = 2;
/// How many other steps a leg may make for each of those.
const UNCOUNTED: usize = 4;
/// How many legs are tried for each that stays, while the run is short enough to be read.
const CANDIDATES: usize = 8;
const READABLE_STEPS: usize = 1_000;
/// What time weighs in the choice of a leg, where something that is done for the first time weighs 1.
const TIME_WEIGHT: f64 = 0.3;
/// What each step that does not count weighs against a leg.
const IDLE_WEIGHT: f64 = 0.01;
/// What each operation weighs that the run could still do after a leg. It keeps a run from taking a
/// way of no return early, such as the failure of a component.
const PROSPECT_WEIGHT: f64 = 0.5;
/// How many short runs find out what can still be done.
const SCOUTS: usize = 3;
/// The steps of each, for each lane.
const SCOUT_STEPS: usize = 3;
/// The share of a run for which that counts.
const CAUTIOUS_SHARE: f64 = 0.6;
/// After this many legs in which no time has passed, a run with ODEs is at a dead end.
const TIMELESS_LEGS: usize = 4;
/// How often a run may back out, before it counts as stuck.
const RETREATS: u32 = 60;
/// A start is given up after this many, and one more for each so many steps that it has led to.
const RETREATS_FROM_A_START: usize = 6;
const STEPS_PER_RETREAT: usize = 12;
/// It backs out twice as far after this many times without getting further.
const RETREATS_PER_DOUBLING: u32 = 2;
/// How many runs are tried, and of how many steps for each lane, to bring it to its end.
const ENDINGS: usize = 40;
const ENDING_STEPS: usize = 12;

/// Why a run is as long as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    AsAsked,
    /// No way on was found.
    Stuck,
    /// No way on was found in which time passes.
    Timeless,
    OutOfBudget,
}

pub struct Tour {
    pub run: Trail,
    pub extent: Extent,
    /// The first beginning of the run that breaks the claim, with its last step.
    pub breach: Option<Trail>,
}

/// The run at the end of a leg.
#[derive(Clone)]
struct Leg {
    trail: Trail,
    /// The messages, flows and rounds so far.
    counted: usize,
    /// How many of the last legs have taken no time.
    timeless: usize,
    breach: Option<Trail>,
}

struct Tourist<'a> {
    machine: &'a Machine,
    random: Rng,
    /// How often the run has passed each operation.
    passes: Vec<u32>,
    wanted: usize,
}

/// A random run of about this many messages and flows.
pub fn tour(machine: &Machine, starts: &Starts, seed: u64, steps: usize, budget: Budget) -> Tour {
    let mut tourist = Tourist {
        machine,
        random: Rng::with_seed(seed),
        passes: vec![0; machine.ops.len()],
        wanted: steps,
    };
    let (legs, extent) = tourist.travel(starts, budget);
    let leg = tourist.conclude(legs);
    Tour {
        run: leg.trail,
        extent,
        breach: leg.breach,
    }
}

/// Whether a component has just gone the same way into an ODE as before, with no time or message in
/// between.
fn is_idle(machine: &Machine, trail: &Trail) -> bool {
    let mut alone = trail
        .backwards()
        .take_while(|step| matches!(step.kind, Move::Alone(_)));
    let Some(last) = alone.next().map(Step::ops) else {
        return false;
    };
    let enters_ode = last
        .last()
        .is_some_and(|op| machine.dynamics(*op).is_some());
    let mut earlier = alone.take(machine.lanes.len() * UNCOUNTED);
    enters_ode && earlier.any(|step| step.ops() == last)
}

fn last_ops(trail: &Trail, steps: usize) -> BTreeSet<OpId> {
    trail.backwards().take(steps).flat_map(Step::ops).collect()
}

impl Tourist<'_> {
    fn dice(&mut self) -> Dice {
        Dice::new(self.random.u64(..))
    }

    /// The legs of the longest run that is found.
    fn travel(&mut self, starts: &Starts, budget: Budget) -> (Vec<Leg>, Extent) {
        let has_loop = crate::shapes::has_loop(&self.machine.subject.program);
        let mut legs = vec![self.set_out(starts)];
        let mut best = legs.clone();
        // How far the run from the present start has got, and how often it has backed out: since
        // then, and in all.
        let mut furthest = 0;
        let mut in_vain = 0;
        let mut retreats = 0;
        for _ in 0..RETREATS {
            while let Some(last) = legs.last() {
                if last.counted >= self.wanted {
                    return (legs, Extent::AsAsked);
                } else if budget.is_spent() {
                    return (legs, Extent::OutOfBudget);
                }
                let may_go_on = last.timeless < TIMELESS_LEGS;
                match may_go_on.then(|| self.best_leg(last)).flatten() {
                    Some(leg) => legs.push(leg),
                    None => break,
                }
            }
            let last = legs[legs.len() - 1].clone();
            if !has_loop && self.ended(&last.trail).is_some() {
                return (legs, Extent::AsAsked);
            }
            if last.counted > best[best.len() - 1].counted || best.len() == 1 {
                best.clone_from(&legs);
            }
            in_vain = if last.counted > furthest {
                0
            } else {
                in_vain + 1
            };
            furthest = furthest.max(last.counted);
            let undone = last.timeless + 2usize.saturating_pow(in_vain / RETREATS_PER_DOUBLING);
            retreats += 1;
            let is_promising = retreats <= RETREATS_FROM_A_START + furthest / STEPS_PER_RETREAT;
            if undone < legs.len() && is_promising {
                legs.truncate(legs.len() - undone);
            } else {
                legs = vec![self.set_out(starts)];
                furthest = 0;
                retreats = 0;
            }
        }
        let is_timeless = best[best.len() - 1].timeless >= TIMELESS_LEGS;
        (
            best,
            if is_timeless {
                Extent::Timeless
            } else {
                Extent::Stuck
            },
        )
    }

    fn set_out(&mut self, starts: &Starts) -> Leg {
        let mut dice = self.dice();
        let trail = Trail::new(starts.random(self.machine, Variety::Typical, &mut dice));
        self.passes.fill(0);
        Leg {
            breach: trail.breach(self.machine, Margin::Any, Chooser::Dice(&mut dice)),
            trail,
            counted: 0,
            timeless: 0,
        }
    }

    fn ended(&mut self, trail: &Trail) -> Option<Trail> {
        trail.ended(self.machine, Chooser::Dice(&mut self.dice()))
    }

    fn best_leg(&mut self, from: &Leg) -> Option<Leg> {
        let machine = self.machine;
        let count = if from.counted < READABLE_STEPS {
            CANDIDATES
        } else {
            1
        };
        let mut legs: Vec<Leg> = Vec::new();
        for _ in 0..CANDIDATES {
            if legs.len() < count {
                legs.extend(self.leg(from));
            }
        }
        let time = |leg: &Leg| leg.trail.elapsed(machine) - from.trail.elapsed(machine);
        let longest = legs.iter().map(time).fold(f64::MIN_POSITIVE, f64::max);
        let mut scored = Vec::new();
        for leg in legs.iter() {
            let steps = leg.trail.len() - from.trail.len();
            let idle = steps - (leg.counted - from.counted);
            let mut merit = self.novelty(&leg.trail, steps) - IDLE_WEIGHT * idle as f64;
            merit += TIME_WEIGHT * (time(leg) / longest).sqrt();
            if count > 1 && (from.counted as f64) < CAUTIOUS_SHARE * self.wanted as f64 {
                merit += PROSPECT_WEIGHT * self.prospects(&leg.trail) as f64;
            }
            scored.push((merit, leg));
        }
        let (_, best) = scored
            .into_iter()
            .max_by(|(one, _), (other, _)| one.total_cmp(other))?;
        let mut best = best.clone();
        let is_timeless = time(&best) == 0.0 && machine.has_odes();
        best.timeless = if is_timeless { from.timeless + 1 } else { 0 };
        for step in best
            .trail
            .backwards()
            .take(best.trail.len() - from.trail.len())
        {
            step.deeds.iter().for_each(|deed| self.passes[deed.op] += 1);
        }
        Some(best)
    }

    /// How rare the operations are that the last steps of a run pass.
    fn novelty(&self, trail: &Trail, steps: usize) -> f64 {
        let rarity = |op: OpId| f64::from(self.passes[op] + 1).recip();
        last_ops(trail, steps).into_iter().map(rarity).sum()
    }

    /// How many different operations some short runs from here pass. None count if no time passes in
    /// any, although there are ODEs.
    fn prospects(&mut self, from: &Trail) -> usize {
        let machine = self.machine;
        let mut ops = BTreeSet::new();
        let mut is_alive = !machine.has_odes();
        for _ in 0..SCOUTS {
            let mut dice = self.dice();
            let mut trail = from.clone();
            let most = from.len() + SCOUT_STEPS * machine.lanes.len();
            while trail.len() < most && trail.wander(machine, &mut dice) {}
            ops.extend(last_ops(&trail, trail.len() - from.len()));
            is_alive |= trail.elapsed(machine) > from.elapsed(machine);
        }
        if is_alive { ops.len() } else { 0 }
    }

    /// A leg with new habits, if it gets any further.
    fn leg(&mut self, from: &Leg) -> Option<Leg> {
        let mut dice = self.dice();
        let mut leg = from.clone();
        let length = LEG * self.machine.lanes.len();
        let goal = self.wanted.min(from.counted + length);
        for _ in 0..length * (1 + UNCOUNTED) {
            if leg.counted >= goal || !self.advance(&mut leg, &mut dice) {
                break;
            }
        }
        (leg.trail.len() > from.trail.len()).then_some(leg)
    }

    /// Tries one random step, and keeps it unless it is idle. Returns whether there was any.
    fn advance(&self, leg: &mut Leg, dice: &mut Dice) -> bool {
        let machine = self.machine;
        let mut trail = leg.trail.clone();
        if !trail.wander(machine, dice) {
            return false;
        }
        let counts = match trail.last_move() {
            Some(Move::Flow | Move::Message(_)) => true,
            _ if is_idle(machine, &trail) => return true,
            Some(Move::Alone(lane)) => match trail.at.positions[lane] {
                Position::Before(op) => matches!(machine.ops[op].kind, OpKind::Loop(_)),
                _ => false,
            },
            _ => false,
        };
        leg.counted += usize::from(counts);
        if leg.breach.is_none() {
            leg.breach = trail.breach(machine, Margin::Any, Chooser::Dice(dice));
        }
        leg.trail = trail;
        true
    }

    /// Brings the run to its end, from the last leg from which that can be done.
    fn conclude(&mut self, mut legs: Vec<Leg>) -> Leg {
        while legs.len() > 1 && legs[legs.len() - 1].timeless > 1 {
            legs.pop();
        }
        let last = legs[legs.len() - 1].clone();
        let mut recent = legs.iter().rev().take(ENDINGS);
        recent.find_map(|leg| self.ending(leg)).unwrap_or(last)
    }

    fn ending(&mut self, from: &Leg) -> Option<Leg> {
        for _ in 0..ENDINGS {
            let mut dice = self.dice();
            let mut leg = from.clone();
            for _ in 0..ENDING_STEPS * self.machine.lanes.len() {
                if let Some(trail) = self.ended(&leg.trail) {
                    let breaks = self.machine.post.fails(self.machine, &trail.at);
                    let breach = leg.breach.or(breaks.then(|| trail.clone()));
                    return Some(Leg {
                        trail,
                        breach,
                        ..leg
                    });
                }
                if !self.advance(&mut leg, &mut dice) {
                    break;
                }
            }
        }
        None
    }
}
