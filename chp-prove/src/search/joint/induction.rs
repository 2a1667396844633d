//! Growing an invariant backward from the claims, one clause for each counterexample to induction.
//!
//! Each clause that a proof rests on has to be shown along every path to its cut. If a path breaks
//! it from a state that no clause tells from the samples, the state after it becomes a sample too,
//! and the clause is dropped.

use super::edges::Transition;
use super::graph::CutId;
use super::knowledge::Knowledge;
use super::obligation::{Ground, Obligation, Support, Unshown};
use super::paths::Ending;
use crate::search::{Cause, Search};
use chp_core::internal::logic::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, VecDeque};

/// The number of a transition.
pub type TransitionId = usize;

/// A claim or required clause that could not be shown along a path.
pub struct Stuck {
    pub transition: TransitionId,
    pub claim: Formula,
    pub cause: Cause,
    /// The clauses before the path that were assumed.
    pub assumed: Vec<Formula>,
}

pub struct Induction<'a> {
    pub transitions: &'a [Transition],
    pub knowledge: Knowledge<'a>,
    /// The clauses that have to hold, whatever else does.
    pub required: Vec<(CutId, Formula)>,
    pub supports: FxHashMap<(TransitionId, Formula), Support>,
}

enum Pass {
    /// The clauses that are needed at each cut, all of them shown.
    Complete(Vec<Vec<Formula>>),
    DroppedOne,
}

/// The clauses that a pass has found a use for.
struct Needs {
    clauses: Vec<Vec<Formula>>,
    seen: FxHashSet<(CutId, Formula)>,
    due: BTreeMap<CutId, VecDeque<Formula>>,
}

impl Needs {
    /// The cuts at flows come first. Their samples vary most, so others best borrow from them.
    fn next_due(&mut self) -> Option<(CutId, Formula)> {
        let mut queues = self.due.iter_mut();
        queues.find_map(|(cut, queue)| Some((*cut, queue.pop_front()?)))
    }

    fn add(&mut self, cut: CutId, clause: &Formula) {
        if self.seen.insert((cut, clause.clone())) {
            self.clauses[cut].push(clause.clone());
            self.due.entry(cut).or_default().push_back(clause.clone());
        }
    }
}

impl Induction<'_> {
    /// Clauses for each cut that are inductive together, and give all claims.
    pub fn run(&mut self, search: &Search) -> Result<Vec<Vec<Formula>>, Stuck> {
        loop {
            if let Pass::Complete(clauses) = self.pass(search)? {
                return Ok(clauses);
            }
        }
    }

    /// The clauses without those that were shown to follow from others.
    pub fn without_consequences(&self, mut clauses: Vec<Vec<Formula>>) -> Vec<Vec<Formula>> {
        for (id, transition) in self.transitions.iter().enumerate() {
            if let Ending::Flow(cut) = transition.path.ending {
                clauses[cut].retain(|clause| {
                    self.supports[&(id, clause.clone())].ground != Ground::Consequence
                });
            }
        }
        clauses
    }

    pub fn is_required(&self, cut: CutId, clause: &Formula) -> bool {
        let is_it = |(at, required): &(CutId, Formula)| *at == cut && required == clause;
        self.required.iter().any(is_it)
    }

    fn pass(&mut self, search: &Search) -> Result<Pass, Stuck> {
        let mut needs = Needs {
            clauses: vec![Vec::new(); self.knowledge.cuts()],
            seen: FxHashSet::default(),
            due: BTreeMap::new(),
        };
        for (cut, clause) in &self.required {
            needs.add(*cut, clause);
        }
        let transitions = self.transitions.iter().enumerate();
        let claims = transitions.filter(|(_, it)| it.path.ending == Ending::Claim);
        let mut claims: Vec<_> = claims.collect();
        claims.sort_by_key(|(_, transition)| transition.path.source);
        let mut claims = claims.into_iter();
        loop {
            if let Some((cut, clause)) = needs.next_due() {
                if !self.show_clause(search, cut, &clause, &mut needs)? {
                    return Ok(Pass::DroppedOne);
                }
            } else if let Some((id, transition)) = claims.next() {
                let claim = &transition.goal.right[0];
                self.show(search, id, claim, &mut needs)
                    .map_err(|unshown| stuck(id, claim, unshown))?;
            } else {
                return Ok(Pass::Complete(needs.clauses));
            }
        }
    }

    /// Shows a clause along all paths to its cut, or drops it. Returns whether it stays.
    fn show_clause(
        &mut self,
        search: &Search,
        cut: CutId,
        clause: &Formula,
        needs: &mut Needs,
    ) -> Result<bool, Stuck> {
        for (id, transition) in self.transitions.iter().enumerate() {
            if ![Ending::Arrival(cut), Ending::Flow(cut)].contains(&transition.path.ending) {
                continue;
            }
            let Err(mut unshown) = self.show(search, id, clause, needs) else {
                continue;
            };
            if self.is_required(cut, clause) || search.must_stop() {
                return Err(stuck(id, clause, unshown));
            }
            self.knowledge.drop_clause(cut, clause, unshown.reason());
            if let Some(state) = unshown.state_after.take() {
                let spared = self.required.iter().filter(|(at, _)| *at == cut);
                let spared: Vec<Formula> = spared.map(|(_, clause)| clause.clone()).collect();
                self.knowledge.admit(cut, state, &spared);
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// The other clauses that a flow keeps because it keeps this one.
    fn resting_on(&self, id: TransitionId, clause: &Formula) -> Vec<Formula> {
        let Ending::Flow(cut) = self.transitions[id].path.ending else {
            return vec![];
        };
        let mut found = vec![clause.clone()];
        loop {
            let rests = |other: &&Formula| {
                let support = self.supports.get(&(id, (*other).clone()));
                let mut used = support.into_iter().flat_map(|support| &support.clauses);
                !found.contains(other) && used.any(|used| found.contains(used))
            };
            let standing = self.knowledge.standing(cut).iter();
            match standing.map(|other| &other.formula).find(rests) {
                Some(other) => found.push(other.clone()),
                None => return found.split_off(1),
            }
        }
    }

    /// Shows a formula at the end of a path, and notes the clauses that this needs.
    fn show(
        &mut self,
        search: &Search,
        id: TransitionId,
        claim: &Formula,
        needs: &mut Needs,
    ) -> Result<(), Unshown> {
        let transition = &self.transitions[id];
        let source = transition.path.source;
        let key = (id, claim.clone());
        let stands = |support: &Support| {
            let is_dropped =
                |clause| source.is_some_and(|at| self.knowledge.is_dropped(at, clause));
            !support.clauses.iter().any(is_dropped)
        };
        if !self.supports.get(&key).is_some_and(stands) {
            let resting = self.resting_on(id, claim);
            let knowledge = &mut self.knowledge;
            let support = Obligation::meet(search, knowledge, transition, claim, &resting)?;
            self.supports.insert(key.clone(), support);
        }
        crate::budget::charge(crate::budget::limits::WEIGHED_FACT, 1);
        if let Some(source) = source {
            for clause in &self.supports[&key].clauses {
                needs.add(source, clause);
            }
        }
        Ok(())
    }
}

fn stuck(transition: TransitionId, claim: &Formula, unshown: Unshown) -> Stuck {
    Stuck {
        transition,
        claim: claim.clone(),
        cause: unshown.cause,
        assumed: unshown.assumed,
    }
}
