//! One component of a composition: its contract, and the proof of that contract.

use super::Starts;
use super::history::abridge_histories;
use super::lemmas::{by_lemma, lemma_contract};
use crate::budget::limits;
use crate::kernel::{Sequent, Side};
use crate::search::{Mark, Outcome, Search, prove};
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// A component with the conjuncts of its contract.
#[derive(Clone, Debug)]
pub struct Component {
    pub program: Program,
    pub contract: Hints,
    pub origin: Origin,
}

/// Where a contract comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// Hints or a lemma.
    Given,
    /// It is the strongest that the component's paths give.
    Strongest,
    /// Its conjuncts are candidates, and these are the candidates for the invariants of its loops.
    Guessed(Vec<Formula>),
}

impl Component {
    /// With the contract that hints or a lemma give it, less the conjuncts that a sibling
    /// interferes with.
    pub(super) fn given(
        search: &mut Search,
        whole: &Program,
        program: &Program,
        starts: &Starts,
    ) -> Component {
        let lemma = if program.hints().has_contract() {
            None
        } else {
            lemma_contract(search, program)
        };
        let hints = lemma.as_ref().unwrap_or(program.hints());
        let about_state = |conjunct: &Formula| check_noninterference(whole, program, conjunct);
        let about_messages = |conjunct: &Formula| {
            about_state(conjunct).and_then(|()| check_ac_formula(whole, conjunct))
        };
        let contract = Hints {
            requires: starts.conjuncts(&hints.requires),
            assumes: usable(search, starts.conjuncts(&hints.assumes), about_messages),
            commits: usable(search, starts.conjuncts(&hints.commits), about_messages),
            ensures: usable(search, starts.conjuncts(&hints.ensures), about_state),
            ..Hints::NONE
        };
        Component {
            program: program.clone(),
            contract,
            origin: Origin::Given,
        }
    }

    pub fn is_guessed(&self) -> bool {
        matches!(self.origin, Origin::Guessed(_))
    }

    /// The conjuncts of its assumption and commitment that are the search's own.
    pub fn guessed_of_messages(&self, starts: &Starts) -> Vec<Formula> {
        if !self.is_guessed() {
            return vec![];
        }
        let of_messages = |hints: &Hints| [&hints.assumes[..], &hints.commits].concat();
        let stated = starts.conjuncts(&of_messages(self.program.hints()));
        let mut guessed = of_messages(&self.contract);
        guessed.retain(|conjunct| !stated.contains(conjunct));
        guessed
    }

    /// How many conjuncts its contract has.
    pub(super) fn size(&self) -> usize {
        self.contract
            .lists()
            .iter()
            .map(|(_, list)| list.len())
            .sum()
    }
}

/// The conjuncts that pass a check. Why each other one is not used is noted for the report.
fn usable(
    search: &mut Search,
    mut conjuncts: Vec<Formula>,
    check: impl Fn(&Formula) -> Result<(), IllFormed>,
) -> Vec<Formula> {
    conjuncts.retain(|conjunct| {
        let Err(why) = check(conjunct) else {
            return true;
        };
        search
            .blame
            .pass(Mark::Unused(conjunct.location().cloned(), why.to_string()));
        false
    });
    conjuncts
}

/// Proves a goal about one component, first from the facts about its own variables alone.
pub(super) fn prove_locally(search: &Search, goal: &Sequent) -> Outcome {
    let has_one_attempt = !search.aim.tries_fallbacks();
    // That one would drop a candidate that rests on what a sibling's facts say of constants.
    if has_one_attempt && goal.left.len() <= limits::FACTS_FOR_EVERY_COMPONENT {
        return by_lemma_or_search(search, goal);
    }
    let local = local_facts(goal);
    let mut proof = search.start(goal);
    proof.retain(0, Side::Left, |index| local[index])?;
    if !has_one_attempt {
        let mut abridged = proof.clone();
        if abridge_histories(&mut abridged).is_ok() {
            proof = abridged;
        }
    }
    match by_lemma_or_search(search, proof.goal(0)) {
        Ok(closed) => {
            proof.close(0, closed)?;
            Ok(proof)
        }
        Err(failure) if has_one_attempt || proof.goal(0) == goal || search.must_stop() => {
            Err(failure)
        }
        Err(failure) => by_lemma_or_search(search, goal).map_err(|_| failure),
    }
}

fn by_lemma_or_search(search: &Search, goal: &Sequent) -> Outcome {
    match by_lemma(search, goal) {
        Some(closed) => Ok(closed),
        None => prove(search, goal),
    }
}

/// Whether each fact speaks only of the component's variables, of constants, and of what was sent
/// on its channels.
pub fn local_facts(goal: &Sequent) -> Vec<bool> {
    let claim = Part::Formula(&goal.right[0]);
    let channels: BTreeSet<Channel> = claim.channels().collect();
    let mut own: BTreeSet<Var> = claim
        .variables()
        .chain([Var::now()])
        .map(Var::written)
        .collect();
    let mut written = BTreeSet::new();
    for fact in &goal.left {
        match shapes::definition(fact) {
            Some((_, Term::Trace(word))) => {
                for part in shapes::concatenated(word) {
                    if let TraceKind::Event(channel, value, _) = part.kind()
                        && channels.contains(channel)
                    {
                        own.extend(Part::Real(value).variables().map(Var::written));
                    }
                }
            }
            // The composition has just named the first value of each variable that it writes.
            Some((var, term)) if term.as_var().is_some_and(|start| start.written() == var) => {
                written.insert(var);
            }
            _ => {}
        }
    }
    let is_local = |var: Var| {
        var.sort() != Sort::Real
            || own.contains(&var.written())
            || !written.contains(&var.written())
    };
    let defines_trace = |fact| matches!(shapes::definition(fact), Some((_, Term::Trace(_))));
    goal.left
        .iter()
        .map(|fact| defines_trace(fact) || fact.free().vars().all(is_local))
        .collect()
}
