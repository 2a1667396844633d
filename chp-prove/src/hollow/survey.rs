//! Random runs of a proved claim, until they have shown all that a model should be able to do.

use super::rounds::{Excursion, Watch};
use super::sites::Sites;
use crate::budget::{Budget, limits};
use crate::refute::{Refutation, replay_finished};
use crate::simulate::{Chooser, Explorer, Machine, OpKind, Trail, Way, retrace};
use crate::solver::Solver;
use std::collections::BTreeSet;

/// How many runs are watched for a claim that fails during a flow, where it could.
const WATCHED_RUNS: usize = 24;

pub(super) struct Survey {
    pub explorer: Explorer,
    pub sites: Sites,
    pub excursion: Option<Excursion>,
    /// A finished run, which enters every loop if one was found that does.
    finished: Option<Trail>,
}

impl Survey {
    pub fn of(explorer: Explorer, budget: Budget) -> Survey {
        let machine = explorer.machine.clone();
        let watch = Watch::of(&machine);
        let mut survey = Survey {
            sites: Sites::of(&machine),
            explorer,
            excursion: None,
            finished: None,
        };
        for run in 0.. {
            let is_watching = watch.is_needed() && survey.excursion.is_none() && run < WATCHED_RUNS;
            let is_complete = survey.has_finished() && survey.sites.are_all_taken();
            if (is_complete && !is_watching) || budget.is_spent() {
                break;
            }
            survey.run(&machine, &watch, budget);
        }
        survey
    }

    pub fn has_finished(&self) -> bool {
        self.finished.is_some()
    }

    fn run(&mut self, machine: &Machine, watch: &Watch, budget: Budget) {
        let mut walk = self.explorer.begin();
        // How many of its steps are known to be part of a run that counts.
        let mut credited = 0;
        let mut strayed = None;
        let mut has_entered_all = false;
        loop {
            let ended = walk.trail.ended(machine, Chooser::Dice(&mut walk.dice));
            // A commitment is also owed on a run that does not finish.
            let is_owed = !machine.commit.formula.is_true();
            if let Some(counting) = ended.as_ref().or(is_owed.then_some(&walk.trail)) {
                let new = counting.backwards().take(counting.len() - credited);
                new.for_each(|step| self.sites.take(step));
                credited = walk.trail.len();
            }
            if let Some(ended) = ended {
                if let Some(strayed) = strayed.take() {
                    self.excursion = Excursion::confirmed(&self.explorer, strayed, &ended, budget);
                }
                if !has_entered_all {
                    has_entered_all = self.keep(ended);
                }
            }
            let before =
                (watch.is_needed() && self.excursion.is_none()).then(|| walk.trail.clone());
            if budget.is_spent() || !self.explorer.advance(&mut walk) {
                return;
            }
            if let Some(before) = before.filter(|_| strayed.is_none()) {
                strayed = watch.strayed(machine, &before, &walk.trail);
            }
        }
    }

    /// Keeps a finished run if it is the best so far. Returns whether the best enters every loop.
    fn keep(&mut self, run: Trail) -> bool {
        let machine = &self.explorer.machine;
        if self
            .finished
            .as_ref()
            .is_some_and(|best| enters_every_loop(machine, best))
        {
            return true;
        }
        self.finished = Some(run);
        false
    }

    /// A finished run that enters every loop, if the interpreter confirms it.
    pub fn replayed(&self, solver: &Solver) -> Option<Refutation> {
        let Explorer {
            machine, starts, ..
        } = &self.explorer;
        let run = self
            .finished
            .as_ref()
            .filter(|run| enters_every_loop(machine, run))?;
        let retraced = retrace(machine, starts, run, solver.afresh(limits::REPLAY).budget());
        replay_finished(&machine.subject, retraced, solver)
    }
}

fn enters_every_loop(machine: &Machine, run: &Trail) -> bool {
    let deeds = run.backwards().flat_map(|step| &step.deeds);
    let rounds = deeds.filter(|deed| deed.way == Way::Again(true));
    let entered: BTreeSet<usize> = rounds.map(|deed| deed.op).collect();
    let loops = machine
        .ops
        .iter()
        .filter(|op| matches!(op.kind, OpKind::Loop(_)));
    loops.count() == entered.len()
}
