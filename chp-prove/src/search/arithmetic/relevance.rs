//! Which assumptions may matter to a claim. Arithmetic is far quicker without the others.

use crate::shapes;
use chp_core::internal::logic::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The facts of a goal as a graph: two are neighbours if they share a variable that is not a
/// parameter.
pub struct Relevance<'a> {
    facts: &'a [Formula],
    parameters: &'a BTreeSet<Var>,
    /// For each variable, the facts that mention it.
    mentions: FxHashMap<Var, Vec<usize>>,
    /// The variable that each fact defines, if it is the first to define it.
    defines: Vec<Option<Var>>,
}

impl<'a> Relevance<'a> {
    pub fn new(facts: &'a [Formula], parameters: &'a BTreeSet<Var>) -> Self {
        let (mut mentions, mut defined) = (
            FxHashMap::<Var, Vec<usize>>::default(),
            FxHashSet::default(),
        );
        let mut defines = Vec::new();
        for (index, fact) in facts.iter().enumerate() {
            let var = shapes::definition(fact)
                .map(|(var, _)| var)
                .filter(|var| !defined.contains(var));
            if var.is_some() {
                // As in the solver, a variable that a definition has used is not defined later.
                defined.extend(fact.free().vars());
            }
            defines.push(var);
            fact.free()
                .vars()
                .for_each(|var| mentions.entry(var).or_default().push(index));
        }
        Relevance {
            facts,
            parameters,
            mentions,
            defines,
        }
    }

    /// The variables of a fact. For a definition of a trace, only those of events on `channels`.
    fn vars(&self, index: usize, channels: &Channels) -> Vec<Var> {
        let fact = &self.facts[index];
        let (Some((defined, Term::Trace(word))), Channels::Only(read)) =
            (shapes::definition(fact), channels)
        else {
            return fact.free().vars().collect();
        };
        let (mut pending, mut vars) = (vec![word], vec![defined]);
        while let Some(part) = pending.pop() {
            match part.kind() {
                TraceKind::Concat(s, t) => pending.extend([s, t]),
                TraceKind::Event(channel, ..) if !read.contains(channel) => {}
                _ => vars.extend(Part::Trace(part).variables()),
            }
        }
        vars
    }

    /// The facts within `reach` steps of the claim, in order. Definitions are followed at no cost.
    pub fn near(&self, claims: &[Formula], reach: usize) -> Vec<usize> {
        let readers = self
            .facts
            .iter()
            .zip(&self.defines)
            .filter(|(_, defines)| defines.is_none())
            .map(|(fact, _)| fact)
            .chain(claims);
        let channels = readers.flat_map(|formula| formula.free().iter()).try_fold(
            BTreeSet::new(),
            |mut all, (_, channels)| match channels {
                Channels::All => None,
                Channels::Only(more) => {
                    all.extend(more);
                    Some(all)
                }
            },
        );
        let channels = channels.map_or(Channels::All, Channels::Only);
        let (mut known, mut taken) = (FxHashSet::default(), vec![false; self.facts.len()]);
        let mut frontier: Vec<Var> = claims
            .iter()
            .flat_map(|claim| claim.free().vars())
            .collect();
        for _ in 0..=reach {
            let mut further = Vec::new();
            while let Some(var) = frontier.pop() {
                for &index in self
                    .mentions
                    .get(&var)
                    .filter(|_| known.insert(var))
                    .into_iter()
                    .flatten()
                {
                    let defined = self.defines[index];
                    if defined == Some(var) {
                        taken[index] = true;
                        frontier.extend(self.vars(index, &channels));
                    } else if !self.parameters.contains(&var) {
                        // A definition matters only to the facts about what it defines.
                        match defined {
                            Some(defined) => further
                                .extend((self.mentions[&defined].len() > 1).then_some(defined)),
                            None => further.extend(self.facts[index].free().vars()),
                        }
                    }
                }
            }
            frontier = further;
            if frontier.iter().all(|var| known.contains(var)) {
                break;
            }
        }
        let within = |index: usize| {
            self.facts[index]
                .free()
                .vars()
                .all(|var| known.contains(&var) || self.parameters.contains(&var))
        };
        let mut chosen: Vec<usize> = (0..self.facts.len())
            .filter(|index| taken[*index] || within(*index))
            .collect();
        self.drop_unrelated_parameters(&mut chosen, known);
        let mut seen = FxHashSet::default();
        chosen.retain(|index| !self.facts[*index].is_true() && seen.insert(&self.facts[*index]));
        chosen
    }

    /// Drops the facts about nothing but parameters that no other chosen fact leads to.
    fn drop_unrelated_parameters(&self, chosen: &mut Vec<usize>, mut known: FxHashSet<Var>) {
        let mut pending = std::mem::take(chosen);
        loop {
            let touches = |index: &mut usize| {
                let mut vars = self.facts[*index].free().vars().peekable();
                vars.peek().is_none() || vars.any(|var| known.contains(&var))
            };
            let linked: Vec<usize> = pending.extract_if(.., touches).collect();
            if linked.is_empty() {
                return chosen.sort_unstable();
            }
            known.extend(
                linked
                    .iter()
                    .flat_map(|index| self.facts[*index].free().vars()),
            );
            chosen.extend(linked);
        }
    }
}

/// The facts that are connected to a claim at all.
pub fn relevant(facts: &[Formula], claims: &[Formula]) -> Vec<Formula> {
    Relevance::new(facts, &BTreeSet::new())
        .near(claims, usize::MAX)
        .into_iter()
        .map(|index| facts[index].clone())
        .collect()
}
