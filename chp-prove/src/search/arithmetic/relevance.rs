//! Which assumptions may matter to a claim. Arithmetic is far quicker without the others.

use crate::budget::{charge, limits};
use crate::shapes;
use chp_core::internal::logic::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How far from a claim facts are taken. Definitions are followed at no cost.
#[derive(Clone, Copy)]
pub enum Reach {
    /// Those about nothing but its variables.
    OwnVariables,
    /// Also those about the variables that share a fact with them.
    Neighbours,
    Connected,
}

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
        let mut mentions = FxHashMap::<Var, Vec<usize>>::default();
        let mut used = FxHashSet::default();
        let mut defines = Vec::new();
        for (index, fact) in facts.iter().enumerate() {
            let defined = shapes::definition(fact)
                .map(|(var, _)| var)
                .filter(|var| !used.contains(var));
            if defined.is_some() {
                // As in the solver, a variable that a definition has used is not defined later.
                used.extend(fact.free().vars());
            }
            defines.push(defined);
            for var in fact.free().vars() {
                mentions.entry(var).or_default().push(index);
            }
        }
        Relevance {
            facts,
            parameters,
            mentions,
            defines,
        }
    }

    /// The places of the facts within reach of the claims, in order.
    pub fn near(&self, claims: &[Formula], reach: Reach) -> Vec<usize> {
        charge(limits::WEIGHED_FACT, self.facts.len());
        let (known, definitions) = self.explore(claims, reach);
        let is_known = |var: Var| known.contains(&var) || self.parameters.contains(&var);
        let is_within = |index: &usize| {
            definitions.contains(index) || self.facts[*index].free().vars().all(is_known)
        };
        let within = (0..self.facts.len()).filter(is_within).collect();
        let mut chosen = self.without_unrelated_parameters(within, known);
        let mut seen = FxHashSet::default();
        chosen.retain(|index| !self.facts[*index].is_true() && seen.insert(&self.facts[*index]));
        chosen
    }

    /// The variables within reach, and the facts that define them.
    fn explore(&self, claims: &[Formula], reach: Reach) -> (FxHashSet<Var>, FxHashSet<usize>) {
        let steps = match reach {
            Reach::OwnVariables => 0,
            Reach::Neighbours => 1,
            Reach::Connected => usize::MAX,
        };
        let channels = self.channels_read(claims);
        let mut known = FxHashSet::default();
        let mut definitions = FxHashSet::default();
        let mut frontier: Vec<Var> = claims
            .iter()
            .flat_map(|claim| claim.free().vars())
            .collect();
        for _ in 0..=steps {
            let mut further = Vec::new();
            while let Some(var) = frontier.pop() {
                let Some(mentions) = self.mentions.get(&var) else {
                    continue;
                };
                if !known.insert(var) {
                    continue;
                }
                for &index in mentions {
                    match self.defines[index] {
                        Some(defined) if defined == var => {
                            definitions.insert(index);
                            frontier.extend(self.vars(index, &channels));
                        }
                        _ if self.parameters.contains(&var) => {}
                        // A definition matters only to the facts about what it defines.
                        Some(defined) if self.mentions[&defined].len() > 1 => further.push(defined),
                        Some(_) => {}
                        None => further.extend(self.facts[index].free().vars()),
                    }
                }
            }
            frontier = further;
            if frontier.iter().all(|var| known.contains(var)) {
                break;
            }
        }
        (known, definitions)
    }

    /// The channels that the claims read, or the facts other than definitions.
    fn channels_read(&self, claims: &[Formula]) -> Channels {
        let stated = self
            .facts
            .iter()
            .zip(&self.defines)
            .filter(|(_, defined)| defined.is_none());
        let mut read = BTreeSet::new();
        for formula in stated.map(|(fact, _)| fact).chain(claims) {
            for (_, channels) in formula.free().iter() {
                match channels {
                    Channels::All => return Channels::All,
                    Channels::Only(more) => read.extend(more),
                }
            }
        }
        Channels::Only(read)
    }

    /// The variables of a fact. For a definition of a trace, only those of events on `channels`.
    fn vars(&self, index: usize, channels: &Channels) -> Vec<Var> {
        let fact = &self.facts[index];
        let (Some((defined, Term::Trace(word))), Channels::Only(read)) =
            (shapes::definition(fact), channels)
        else {
            return fact.free().vars().collect();
        };
        let mut vars = vec![defined];
        for part in shapes::concatenated(word) {
            match part.kind() {
                TraceKind::Event(channel, ..) if !read.contains(channel) => {}
                _ => vars.extend(Part::Trace(part).variables()),
            }
        }
        vars
    }

    /// Drops the facts about nothing but parameters that no other chosen fact leads to.
    fn without_unrelated_parameters(
        &self,
        mut pending: Vec<usize>,
        mut known: FxHashSet<Var>,
    ) -> Vec<usize> {
        let mut chosen = Vec::new();
        loop {
            let touches = |index: &mut usize| {
                let mut vars = self.facts[*index].free().vars().peekable();
                vars.peek().is_none() || vars.any(|var| known.contains(&var))
            };
            let linked: Vec<usize> = pending.extract_if(.., touches).collect();
            if linked.is_empty() {
                chosen.sort_unstable();
                return chosen;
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
    let places = Relevance::new(facts, &BTreeSet::new()).near(claims, Reach::Connected);
    places
        .into_iter()
        .map(|index| facts[index].clone())
        .collect()
}
