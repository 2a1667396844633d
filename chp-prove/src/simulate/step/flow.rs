//! How long time passes. A flow seeks the end of its domain, and the moments at which a test changes.

use super::moves::LARGEST_VALUE;
use super::{Aim, Chooser, Deed, Step, Trajectory};
use crate::budget::limits;
use crate::numeric::{Dice, Probe, beside, root_between, rounded};
use crate::simulate::machine::{BoundId, Configuration, Law, Machine, OpId, Position};

/// The first and the last time at which a change is looked for.
const SOONEST: f64 = 1.0 / 64.0;
const LATEST: f64 = 1e6;
/// Each time that is looked at is this many times the one before.
const GROWTH: f64 = 4.0;
/// A flow that is shorter than this is none.
pub const SHORTEST_FLOW: f64 = 1e-6;
/// How much of the way to a strict bound of its domain a flow goes.
const SHORT_OF_STRICT: f64 = 0.9;
/// By what share a flow stays short of the last time that its solution is known for.
const SHORT_OF_HORIZON: f64 = 0.25;
/// What tells the habit for that time apart from the other habits of a run.
const REACH_SITE: u64 = u64::MAX / 2;
/// How many comparisons are tried, until one is found that the flow changes.
const CROSSING_TRIES: usize = 4;
/// How far a flow may go on past a crossing, relative to the time until then.
const OVERSHOOT: [f64; 3] = [0.01, 0.1, 0.5];

/// How long a run likes its flows.
#[derive(Clone, Copy)]
enum Taste {
    Longest,
    ToCrossing,
    PastCrossing,
    Random,
}

const TASTES: [Taste; 7] = [
    Taste::Longest,
    Taste::Longest,
    Taste::Longest,
    Taste::ToCrossing,
    Taste::ToCrossing,
    Taste::PastCrossing,
    Taste::Random,
];

struct Flow<'a> {
    machine: &'a Machine,
    trajectory: Trajectory<'a>,
    /// The most time that the domains allow.
    longest: Aim,
    /// How far the solution is known, if that is what limits the flow.
    horizon: Option<f64>,
}

/// Lets time pass, if all components are in ODEs whose domains allow it.
pub(super) fn flow(
    machine: &Machine,
    at: &mut Configuration,
    mut chooser: Chooser<'_>,
) -> Option<Step> {
    let odes = running(machine, at)?;
    let mut flow = Flow {
        machine,
        trajectory: Trajectory::new(machine, &odes, &at.values),
        longest: Aim::at(LATEST),
        horizon: None,
    };
    let is_solved = |index: &usize| matches!(flow.trajectory.dynamics(*index).law, Law::Solved(_));
    let (solved, numerical): (Vec<usize>, Vec<usize>) = (0..odes.len()).partition(is_solved);
    if !numerical.is_empty() {
        flow.limit_integration(&mut chooser);
    }
    // A clock's bound is cheap to find, and spares integrating past it.
    for index in solved.into_iter().chain(numerical) {
        flow.longest = flow.end_of_domain(index);
        if flow.longest.value < SHORTEST_FLOW {
            return None;
        }
    }
    let duration = match chooser {
        Chooser::Dice(dice) => match dice.wished(machine.elapsed).first() {
            Some(wished) => flow.within_domain(Aim::at(*wished)),
            None => match flow.first_breach().filter(|_| dice.random.bool()) {
                Some(breach) => breach,
                None => flow.random_duration(odes.iter().sum::<OpId>() as u64, dice),
            },
        },
        Chooser::Like(deeds) => flow.duration_like(deeds.first()?.aim()?)?,
    };
    let mut after = at.clone();
    after.values = flow.trajectory.at(duration.value).to_vec();
    let is_inside = |index| {
        flow.trajectory
            .dynamics(index)
            .domain
            .holds(machine, &after)
    };
    let is_sound = duration.value >= SHORTEST_FLOW
        && after.values.iter().all(|value| value.abs() < LARGEST_VALUE)
        && (0..odes.len()).all(is_inside);
    is_sound.then(|| {
        *at = after;
        Step::flow(&odes, duration)
    })
}

/// The ODEs that the components are in, if all are in one.
fn running(machine: &Machine, at: &Configuration) -> Option<Vec<OpId>> {
    let mut odes = Vec::new();
    for position in &at.positions {
        match *position {
            Position::Before(_) => return None,
            Position::In(op) if machine.dynamics(op).is_some() => odes.push(op),
            Position::In(_) | Position::Idle => {}
        }
    }
    (!odes.is_empty()).then_some(odes)
}

/// The times that are looked at up to a horizon, each with the one before.
fn stretches(horizon: f64) -> impl Iterator<Item = (f64, f64)> {
    let following = move |(_, time): &(f64, f64)| {
        (*time < horizon).then(|| (*time, (time * GROWTH).min(horizon)))
    };
    std::iter::successors(Some((0.0, SOONEST.min(horizon))), following)
}

impl Flow<'_> {
    /// Integration goes only as far as a habit likes, or as an earlier flow suggests.
    fn limit_integration(&mut self, chooser: &mut Chooser<'_>) {
        match chooser {
            Chooser::Dice(dice) => {
                let habit = dice.pick(REACH_SITE, limits::FLOW_STEPS.len());
                self.trajectory.reach = limits::FLOW_STEPS[habit];
            }
            Chooser::Like(deeds) => match deeds.first().and_then(Deed::aim) {
                Some(Aim { value, .. }) if value.is_infinite() => {
                    self.trajectory.reach = limits::FLOW_STEPS[0];
                }
                Some(Aim { value, bound: None }) => self.longest = Aim::at(value.min(LATEST)),
                Some(Aim { value, .. }) => self.longest = Aim::at((value * GROWTH).min(LATEST)),
                None => {}
            },
        }
    }

    /// The longest time that one more ODE allows.
    fn end_of_domain(&mut self, index: usize) -> Aim {
        self.horizon = None;
        for (inside, wanted) in stretches(self.longest.value) {
            let time = self.trajectory.horizon(index, wanted);
            for (from, to) in self.trajectory.pieces(inside, time) {
                if !self.is_inside(index, to) {
                    return self.last_inside(index, from, to);
                }
            }
            if time < wanted {
                self.horizon = Some(time);
                return Aim::at(beside(time, -time * SHORT_OF_HORIZON));
            }
        }
        self.longest
    }

    fn is_inside(&mut self, index: usize, time: f64) -> bool {
        let domain = &self.trajectory.dynamics(index).domain;
        domain.probes.is_empty() || domain.probes_admit(self.trajectory.of_one(index, time))
    }

    /// The end of one ODE's domain, which lies between two times.
    fn last_inside(&mut self, index: usize, mut inside: f64, mut outside: f64) -> Aim {
        let bounds = &self.trajectory.dynamics(index).domain.bounds;
        while outside - inside > SHORTEST_FLOW {
            let crossing = |bound: &BoundId| self.crossing_in(*bound, Some(index), inside, outside);
            let mut ends: Vec<Aim> = bounds.iter().filter_map(crossing).collect();
            ends.sort_by(|one, other| other.value.total_cmp(&one.value));
            if let Some(end) = ends.iter().find(|end| self.is_inside(index, end.value)) {
                return *end;
            }
            let short = ends.last().map(|end| end.value * SHORT_OF_STRICT);
            let short = short.map(|time| rounded(time, time / 2.0));
            if let Some(time) = short.filter(|time| self.is_inside(index, *time)) {
                return Aim::at(time);
            }
            // It starts on a bound, and may first move away from it.
            let sooner = inside + (outside - inside) / GROWTH;
            let probes = &self.trajectory.dynamics(index).domain.probes;
            let values = self.trajectory.of_one(index, sooner);
            if probes.iter().all(|(_, probe)| probe.holds_exactly(values)) {
                inside = sooner;
            } else {
                outside = sooner;
            }
        }
        let values = self.trajectory.of_one(index, inside);
        let is_met = |bound: &BoundId| self.machine.bounds[*bound].comparison.is_tight(values);
        Aim {
            value: inside,
            bound: bounds.iter().copied().find(is_met),
        }
    }

    /// When the sides of a comparison become equal between two times, if they are not at the first.
    /// With the number of an ODE, it reads no other.
    fn crossing_in(
        &mut self,
        bound: BoundId,
        ode: Option<usize>,
        from: f64,
        to: f64,
    ) -> Option<Aim> {
        let comparison = &self.machine.bounds[bound].comparison;
        let mut excess = |time: f64| {
            let values = match ode {
                Some(index) => self.trajectory.of_one(index, time),
                None => self.trajectory.at(time),
            };
            (comparison.excess(values), comparison.is_tight(values))
        };
        let value = match (excess(from), excess(to)) {
            ((_, true), _) => return None,
            (_, (_, true)) => to,
            ((first, _), (last, _)) => {
                root_between(|time| excess(time).0, (from, first), (to, last))?
            }
        };
        let bound = Some(bound);
        Some(Aim { value, bound })
    }

    fn first_crossing(&mut self, bound: BoundId) -> Option<Aim> {
        let mut stretches = stretches(self.longest.value);
        stretches.find_map(|(from, to)| {
            let mut pieces = self.trajectory.pieces(from, to).into_iter();
            pieces.find_map(|(from, to)| self.crossing_in(bound, None, from, to))
        })
    }

    fn any_crossing(&mut self, dice: &mut Dice) -> Option<Aim> {
        let crossed = &self.machine.crossed;
        (0..CROSSING_TRIES).find_map(|_| self.first_crossing(*dice.random.choice(crossed)?))
    }

    /// The first step of a numerical solution that breaks the postcondition, clearly if any does.
    /// Neither the solver nor a random duration would find a brief breach.
    fn first_breach(&mut self) -> Option<Aim> {
        let post = &self.machine.post;
        let mut pieces = self
            .trajectory
            .pieces(0.0, self.horizon.unwrap_or(self.longest.value));
        pieces.pop();
        let mut first = |fails: &dyn Fn(&Probe, &[f64]) -> bool| {
            let mut is_broken = |time: f64| {
                let values = self.trajectory.at(time);
                post.probes.iter().any(|(_, probe)| fails(probe, values))
            };
            (!pieces.is_empty() && !is_broken(0.0)).then_some(())?;
            pieces
                .iter()
                .map(|(_, time)| *time)
                .find(|time| is_broken(*time))
        };
        let slight = first(&|probe, values| !probe.holds(values) && !probe.holds_exactly(values))?;
        Some(Aim::at(first(&Probe::fails_clearly).unwrap_or(slight)))
    }

    fn is_bounded(&self) -> bool {
        self.longest.value < LATEST
    }

    fn random_duration(&mut self, site: u64, dice: &mut Dice) -> Aim {
        let aimed = match TASTES[dice.pick(!site, TASTES.len())] {
            Taste::Longest if self.is_bounded() => Some(self.longest),
            Taste::Longest | Taste::Random => None,
            Taste::ToCrossing => {
                let crossing = self.any_crossing(dice);
                crossing.or(self.is_bounded().then_some(self.longest))
            }
            Taste::PastCrossing => self.any_crossing(dice).map(|crossing| {
                let overshoot = OVERSHOOT[dice.random.usize(..OVERSHOOT.len())];
                Aim::at(beside(crossing.value, crossing.value * overshoot))
            }),
        };
        self.within_domain(aimed.unwrap_or_else(|| {
            let time = if self.is_bounded() {
                self.longest.value * dice.random.f64()
            } else {
                dice.magnitude()
            };
            Aim::at(rounded(time, time))
        }))
    }

    /// A duration with the same aim as an earlier one. An infinite one stands for the longest.
    fn duration_like(&mut self, earlier: Aim) -> Option<Aim> {
        let again = earlier.bound.and_then(|bound| self.first_crossing(bound));
        let duration = again.unwrap_or(Aim::at(earlier.value));
        (self.is_bounded() || duration.value.is_finite()).then(|| self.within_domain(duration))
    }

    fn within_domain(&self, duration: Aim) -> Aim {
        if duration.value + SHORTEST_FLOW < self.longest.value {
            duration
        } else {
            self.longest
        }
    }
}
