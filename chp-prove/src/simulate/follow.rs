//! A run along a route. The route has the numbers, and random steps find the statements.

use super::machine::{Configuration, Machine};
use super::start::Starts;
use super::step::Chooser;
use super::trail::{Margin, Trail};
use crate::budget::{Budget, limits};
use crate::numeric::{Dice, Route, Stage, order};
use fastrand::Rng;

struct Follower<'a> {
    machine: &'a Machine,
    random: Rng,
    /// The runs to the last state that was reached. Its values do not say where the components
    /// stand, so there is one for each way in which they can.
    fronts: Vec<Trail>,
}

/// What has come of the tries for a stage.
enum Progress {
    Breach(Trail),
    Arrived(Vec<Trail>),
}

/// A run that seems to break the claim, with the numbers of a route.
pub fn follow(machine: &Machine, starts: &Starts, route: &Route, budget: Budget) -> Option<Trail> {
    let mut start = starts.first().clone();
    for (place, value) in placed(machine, &route.start) {
        start.values[place] = value;
    }
    let mut follower = Follower {
        machine,
        random: Rng::with_seed(0),
        fronts: vec![Trail::new(start)],
    };
    let mut passed = 0;
    for stage in 0..route.stages.len() {
        match follower.cover(&route.stages[passed..=stage], budget) {
            Progress::Breach(run) => return Some(run),
            // A route may have a state in the middle of a step. It is then passed on the way.
            Progress::Arrived(fronts) if fronts.is_empty() => {}
            Progress::Arrived(fronts) => {
                follower.fronts = fronts;
                passed = stage + 1;
            }
        }
    }
    None
}

fn placed(machine: &Machine, values: &[(chp_core::Var, f64)]) -> Vec<(usize, f64)> {
    let at_place = |(var, value): &(_, f64)| {
        let term = chp_core::Term::from(*var);
        Some((machine.space.place(&term)?, *value))
    };
    values.iter().filter_map(at_place).collect()
}

impl Follower<'_> {
    fn cover(&mut self, stages: &[Stage], budget: Budget) -> Progress {
        let machine = self.machine;
        let wishes = self.wishes(stages);
        let end = placed(machine, &stages[stages.len() - 1].end);
        let has_arrived = |at: &Configuration| {
            let is_met = |(place, value): &(usize, f64)| {
                order(at.values[*place], *value).is_some_and(|it| it.is_eq())
            };
            !end.is_empty() && end.iter().all(is_met)
        };
        let mut arrived: Vec<Trail> = Vec::new();
        for tries in 0..limits::MOST_STAGE_TRIES {
            if budget.is_spent() || (tries >= limits::FEWEST_STAGE_TRIES && !arrived.is_empty()) {
                break;
            }
            let mut dice = Dice::wishing(self.random.u64(..), wishes.clone());
            let mut run = self.fronts[tries % self.fronts.len()].clone();
            for _ in 0..limits::STAGE_STEPS * machine.lanes.len() * stages.len() {
                if let Some(breach) = run.breach(machine, Margin::Any, Chooser::Dice(&mut dice)) {
                    return Progress::Breach(breach);
                }
                let is_new = arrived.iter().all(|it| it.at.positions != run.at.positions);
                if is_new && has_arrived(&run.at) {
                    arrived.push(run.clone());
                }
                if !run.wander(machine, &mut dice) {
                    break;
                }
            }
        }
        Progress::Arrived(arrived)
    }

    fn wishes(&self, stages: &[Stage]) -> Vec<(usize, f64)> {
        let machine = self.machine;
        let mut wishes = Vec::new();
        for stage in stages {
            wishes.extend(placed(machine, &stage.values));
            wishes.extend(stage.durations.iter().map(|it| (machine.elapsed, *it)));
        }
        // Without a wish, a flow could take any time.
        if stages.iter().all(|stage| stage.durations.is_empty()) {
            wishes.push((machine.elapsed, 0.0));
        }
        wishes
    }
}
