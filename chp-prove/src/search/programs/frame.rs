//! Keeping what is known across a program of which only a summary will be known.

use crate::calculus::Partial;
use crate::kernel::{Rule, Sequent};
use crate::search::{Outcome, Search, close};
use crate::shapes::{self, Mapping};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// The names of the values that variables had at the start of a program.
#[derive(Clone, Debug, Default)]
pub struct Starts {
    first: BTreeMap<Var, Var>,
    /// The same pairs, the other way round.
    present: BTreeMap<Var, Var>,
}

impl Starts {
    /// How many variables have such a name.
    pub fn len(&self) -> usize {
        self.first.len()
    }

    /// The name of the first value of a variable. One that the program leaves alone is its own.
    pub fn of(&self, var: Var) -> Var {
        *self.first.get(&var).unwrap_or(&var)
    }

    /// A hint with these names in place of `old`.
    pub fn resolve(&self, hint: &Formula) -> Formula {
        if !hint.free().vars().any(Var::is_old) {
            return hint.clone();
        }
        let olds = hint.free().vars().filter(|var| var.is_old());
        let names = Substitution::new(olds.map(|old| (old, self.of(old.written()).into())));
        names
            .and_then(|names| names.apply(hint))
            .unwrap_or_else(|_| hint.clone())
    }

    /// The conjuncts of some hints, with these names in place of `old`.
    pub fn conjuncts(&self, hints: &[Formula]) -> Vec<Formula> {
        hints
            .iter()
            .flat_map(|hint| shapes::conjuncts(&self.resolve(hint)))
            .collect()
    }

    /// The formulas as hints would say them, without those that speak of a value that has no name
    /// there.
    pub fn as_hints(&self, formulas: &[Formula]) -> Vec<Formula> {
        formulas
            .iter()
            .filter_map(|formula| self.as_hint(formula))
            .collect()
    }

    fn as_hint(&self, formula: &Formula) -> Option<Formula> {
        let is_nameless = |var: Var| var.is_made_up() && !self.present.contains_key(&var);
        if formula.free().vars().any(is_nameless) {
            return None;
        }
        let mut taken: BTreeSet<Var> = Part::Formula(formula).variables().collect();
        let mut bound = BTreeMap::new();
        let name = |var: Var| match self.present.get(&var) {
            Some(present) => present.old(),
            None if !var.is_made_up() => var,
            None => *bound.entry(var).or_insert_with(|| {
                let name = var.variant(|other| taken.contains(&other));
                taken.insert(name);
                name
            }),
        };
        Mapping(name).formula(formula).ok()
    }
}

/// Gives the variables that `program` may change names for their first values, so that no
/// assumption is lost.
pub fn remember(search: &mut Search, proof: &mut Partial, program: &Program) -> Outcome<Starts> {
    let mut changed = program.effects().bound.clone();
    // A composition takes as long as its slowest component, so even a silent one speaks of time.
    if matches!(program.kind(), ProgramKind::Parallel(_)) {
        changed.insert(Var::now());
    }
    let pairs: Vec<(Var, Var)> = changed
        .into_iter()
        .map(|var| (var, search.rename(var)))
        .collect();
    let kept = about_other_channels(proof.goal(0), program.effects(), &pairs)?;
    proof.apply(0, Rule::Remember(pairs.clone()))?;
    for fact in kept {
        proof.have(0, fact)?;
        if proof.evident(0).is_err() {
            // The cut cannot be taken back, so it is proved the slow way.
            close(search, proof, [search.clone()])?;
        }
    }
    Ok(Starts {
        present: pairs.iter().map(|(var, first)| (*first, *var)).collect(),
        first: pairs.into_iter().collect(),
    })
}

/// What is known of the channels that a program does not use. It holds of the new history as well
/// as of the old.
fn about_other_channels(
    goal: &Sequent,
    effects: &Effects,
    pairs: &[(Var, Var)],
) -> Outcome<Vec<Formula>> {
    let recorders: Vec<(Var, Var)> = pairs
        .iter()
        .copied()
        .filter(|(var, _)| var.sort() == Sort::Trace)
        .collect();
    if recorders.is_empty() {
        return Ok(vec![]);
    }
    let is_kept = |fact: &&Formula| {
        recorders
            .iter()
            .any(|(recorder, _)| fact.free().contains(*recorder))
            && effects.preserves(fact.free())
    };
    let mut kept: Vec<Formula> = goal.left.iter().filter(is_kept).cloned().collect();
    let named = Part::Formula(&goal.right[0]).channels();
    let others: BTreeSet<Channel> = named
        .filter(|channel| !effects.channels.contains(channel))
        .collect();
    if !others.is_empty() {
        for (recorder, start) in recorders {
            let on_others = |trace| TraceTerm::var(trace).on(others.clone());
            kept.push(Formula::compare(
                Relation::Eq,
                on_others(recorder),
                on_others(start),
            )?);
        }
    }
    Ok(kept)
}
