//! Keeping what is known across a program of which only a summary will be known.

use crate::calculus::Partial;
use crate::kernel::Rule;
use crate::search::{Outcome, Search};
use crate::shapes::Mapping;
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// The names of the values that variables had at the start of a program.
#[derive(Clone, Default)]
pub struct Starts(pub BTreeMap<Var, Var>);

impl Starts {
    /// The name of the first value of a variable. One that the program leaves alone is its own.
    pub fn of(&self, var: Var) -> Var {
        *self.0.get(&var).unwrap_or(&var)
    }

    /// A hint with these names in place of `old`.
    pub fn resolve(&self, hint: &Formula) -> Formula {
        if !hint.free().vars().any(Var::is_old) {
            return hint.clone();
        }
        let names = hint
            .free()
            .vars()
            .filter(|var| var.is_old())
            .map(|old| (old, self.of(old.written()).into()));
        Substitution::new(names)
            .and_then(|names| names.apply(hint))
            .unwrap_or_else(|_| hint.clone())
    }

    /// The formula as a hint would say it, unless it speaks of a value that has no name there.
    pub fn as_hint(&self, formula: &Formula) -> Option<Formula> {
        let olds: BTreeMap<Var, Var> = self
            .0
            .iter()
            .map(|(var, start)| (*start, var.old()))
            .collect();
        if formula
            .free()
            .vars()
            .any(|var| var.is_made_up() && !olds.contains_key(&var))
        {
            return None;
        }
        let (mut taken, mut names): (BTreeSet<Var>, _) =
            (Part::Formula(formula).variables().collect(), olds);
        let name = |var: Var| {
            if !var.is_made_up() {
                return var;
            }
            *names.entry(var).or_insert_with(|| {
                let name = var.variant(|other| taken.contains(&other));
                taken.insert(name);
                name
            })
        };
        Mapping(name).formula(formula).ok()
    }
}

impl Search {
    /// Gives the variables that `program` may change names for their first values, so that no
    /// assumption is lost.
    pub fn remember(&mut self, proof: &mut Partial, program: &Program) -> Outcome<Starts> {
        let effects = program.effects();
        // A composition takes as long as its slowest component, so even a silent one has to speak
        // of time.
        let time = matches!(program.kind(), ProgramKind::Parallel(_)).then(Var::now);
        let changed: BTreeSet<Var> = effects.bound.iter().copied().chain(time).collect();
        let pairs: Vec<(Var, Var)> = changed
            .into_iter()
            .map(|var| (var, self.fresh(var)))
            .collect();
        let recorders: Vec<(Var, Var)> = pairs
            .iter()
            .copied()
            .filter(|(var, _)| var.sort() == Sort::Trace)
            .collect();
        let goal = proof.goal(0);
        // What is known of the program's other channels holds of the new history as well as of the
        // old.
        let records = |fact: &&Formula| {
            recorders
                .iter()
                .any(|(recorder, _)| fact.free().contains(*recorder))
        };
        let mut kept: Vec<Formula> = goal
            .left
            .iter()
            .filter(records)
            .filter(|fact| effects.preserves(fact.free()))
            .cloned()
            .collect();
        if !recorders.is_empty() {
            let others: BTreeSet<Channel> = Part::Formula(&goal.right[0])
                .channels()
                .filter(|channel| !effects.channels.contains(channel))
                .collect();
            for (recorder, start) in recorders.iter().filter(|_| !others.is_empty()) {
                let [after, before] =
                    [recorder, start].map(|trace| TraceTerm::var(*trace).on(others.clone()));
                kept.push(Formula::compare(Relation::Eq, after, before)?);
            }
        }
        proof.apply(0, Rule::Remember(pairs.clone()))?;
        for fact in kept {
            proof.have(0, fact)?;
            if proof.evident(0).is_err() {
                // The cut cannot be taken back, so it is proved the slow way.
                self.close(proof, vec![self.clone()])?;
            }
        }
        Ok(Starts(pairs.into_iter().collect()))
    }
}
