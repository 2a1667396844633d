//! The clauses at each cut that have been proposed, and those that have been dropped.

use super::graph::CutId;
use super::learner::{Choice, Cost, Learner};
use super::samples::{Probe, Space, State};
use crate::logging::excerpt;
use chp_core::internal::logic::*;
use rustc_hash::FxHashSet;

pub struct Clause {
    pub formula: Formula,
    /// None if samples cannot test it.
    pub probe: Option<Probe>,
    /// The places of the quantities that it reads and the program changes.
    pub reads: Vec<usize>,
}

#[derive(Default)]
struct AtCut {
    standing: Vec<Clause>,
    dropped: FxHashSet<Formula>,
}

pub struct Knowledge<'a> {
    pub space: &'a Space,
    pub program: &'a Program,
    learner: Learner,
    cuts: Vec<AtCut>,
}

impl<'a> Knowledge<'a> {
    pub fn new(space: &'a Space, program: &'a Program, learner: Learner, cuts: usize) -> Self {
        Knowledge {
            space,
            program,
            learner,
            cuts: (0..cuts).map(|_| AtCut::default()).collect(),
        }
    }

    pub fn cuts(&self) -> usize {
        self.cuts.len()
    }

    pub fn standing(&self, cut: CutId) -> &[Clause] {
        &self.cuts[cut].standing
    }

    pub fn is_dropped(&self, cut: CutId, clause: &Formula) -> bool {
        self.cuts[cut].dropped.contains(clause)
    }

    fn stands(&self, cut: CutId, formula: &Formula) -> bool {
        let mut standing = self.standing(cut).iter();
        standing.any(|clause| clause.formula == *formula)
    }

    /// Takes a clause without asking the samples.
    pub fn insist(&mut self, cut: CutId, formula: &Formula) {
        if !self.stands(cut, formula) {
            self.cuts[cut].standing.push(Clause {
                formula: formula.clone(),
                probe: self.space.probe(formula),
                reads: self.space.changing(formula, self.program),
            });
        }
    }

    /// Takes a clause unless something speaks against it. Returns whether it stands.
    pub fn propose(&mut self, cut: CutId, formula: &Formula) -> bool {
        if self.stands(cut, formula) {
            return true;
        }
        if self.is_dropped(cut, formula) {
            return false;
        }
        let probe = self.space.probe(formula);
        let fits = probe.is_none_or(|probe| self.learner.fits_samples(cut, &probe));
        if fits {
            self.insist(cut, formula);
        } else {
            self.cuts[cut].dropped.insert(formula.clone());
        }
        fits
    }

    /// The clauses at the other cuts that nothing speaks against at this one.
    pub fn borrowable(&self, cut: CutId, state: &State) -> impl Iterator<Item = &Clause> {
        let fits = move |clause: &&Clause| {
            clause.probe.as_ref().is_some_and(|probe| {
                !probe.holds(state)
                    && !self.is_dropped(cut, &clause.formula)
                    && self.learner.is_live(cut, &clause.reads)
                    && self.learner.fits_samples(cut, probe)
            })
        };
        self.cuts.iter().flat_map(|at| &at.standing).filter(fits)
    }

    /// Takes back the clauses after the first `known` that are not `used`. They may come again.
    pub fn forget(&mut self, cut: CutId, known: usize, used: &[Formula]) {
        let standing = &mut self.cuts[cut].standing;
        let recent = standing.split_off(known).into_iter();
        standing.extend(recent.filter(|clause| used.contains(&clause.formula)));
    }

    /// A new clause against a state, other than `barred`.
    pub fn learn(
        &mut self,
        cut: CutId,
        state: &State,
        choice: Choice,
        distance: impl Fn(&[usize]) -> Cost,
        barred: &[Formula],
    ) -> Option<Formula> {
        let dropped = &self.cuts[cut].dropped;
        let allowed = |clause: &Formula| !dropped.contains(clause) && !barred.contains(clause);
        let clause = self
            .learner
            .separate(cut, state, choice, distance, allowed)?;
        tracing::debug!(cut, "guesses `{}`", excerpt(&clause));
        Some(clause)
    }

    pub fn drop_clause(&mut self, cut: CutId, formula: &Formula, why: &str) {
        tracing::debug!(cut, "drops `{}`: {why}", excerpt(formula));
        let AtCut { standing, dropped } = &mut self.cuts[cut];
        standing.retain(|clause| clause.formula != *formula);
        dropped.insert(formula.clone());
    }

    /// Takes a state for one that can be reached, and drops the clauses against it.
    pub fn admit(&mut self, cut: CutId, state: State, spared: &[Formula]) {
        let is_against = |clause: &&Clause| {
            clause
                .probe
                .as_ref()
                .is_some_and(|probe| !probe.holds(&state))
                && !spared.contains(&clause.formula)
        };
        let against = self.standing(cut).iter().filter(is_against);
        let against: Vec<Formula> = against.map(|clause| clause.formula.clone()).collect();
        for clause in against {
            self.drop_clause(cut, &clause, "the same state breaks it");
        }
        self.learner.add_sample(cut, state);
    }
}
