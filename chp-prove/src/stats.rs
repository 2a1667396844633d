//! Where the work on a claim went.

use crate::budget::{Activity, Tally};
use std::fmt;
use std::time::Duration;

/// Where the work on a claim went. It prints as a table, whose rows may change in any release.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    stages: Vec<Stage>,
}

/// A method of the schedule, or a check after the proof.
#[derive(Clone, Debug)]
struct Stage {
    name: &'static str,
    turns: usize,
    tally: Tally,
}

impl Stats {
    pub(crate) fn book(&mut self, name: &'static str, tally: &Tally) {
        match self.stages.iter_mut().find(|stage| stage.name == name) {
            Some(stage) => {
                stage.turns += 1;
                stage.tally.add(tally);
            }
            None => self.stages.push(Stage {
                name,
                turns: 1,
                tally: *tally,
            }),
        }
    }

    fn total(&self) -> Tally {
        let mut total = Tally::default();
        for stage in &self.stages {
            total.add(&stage.tally);
        }
        total
    }

    /// All the work, in the unit of [`Prover::budget`](crate::Prover::budget).
    pub fn work(&self) -> Duration {
        self.total().total().idle_time()
    }

    /// The work of each stage that had a turn.
    #[doc(hidden)]
    pub fn by_stage(&self) -> Vec<(&'static str, Duration)> {
        let row = |stage: &Stage| (stage.name, stage.tally.total().idle_time());
        self.stages.iter().map(row).collect()
    }

    /// The work of each activity.
    #[doc(hidden)]
    pub fn by_activity(&self) -> Vec<(&'static str, Duration)> {
        let total = self.total();
        let row = |activity: Activity| (activity.name(), total.of(activity).idle_time());
        Activity::ALL.map(row).into()
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<16}{:>6}{:>11}  spent on", "stage", "turns", "work")?;
        for Stage { name, turns, tally } in &self.stages {
            writeln!(
                f,
                "{name:<16}{turns:>6}{:>11}  {}",
                tally.total(),
                activities(tally)
            )?;
        }
        let total = self.total();
        write!(
            f,
            "{:<22}{:>11}  {}",
            "in all",
            total.total(),
            activities(&total)
        )
    }
}

/// The activities that took at least a percent of some work, the largest first.
fn activities(tally: &Tally) -> String {
    let whole = tally.total().idle_time();
    let mut activities = Activity::ALL;
    activities.sort_by_key(|activity| std::cmp::Reverse(tally.of(*activity)));
    let mut parts = Vec::new();
    for activity in activities {
        let percent = 100.0 * tally.of(activity).idle_time().div_duration_f64(whole);
        if percent >= 1.0 {
            parts.push(format!("{} {percent:.0}%", activity.name()));
        }
    }
    parts.join("; ")
}
