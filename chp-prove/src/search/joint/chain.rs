//! The counterexample of a Horn system, as a route through the product.
//!
//! Spacer says which paths it takes. One query then finds numbers that fit their exact facts.

use crate::budget::{charge, limits};
use crate::numeric::{Route, Space, Stage};
use crate::shapes::Mapping;
use crate::solver::{Answer, Effort, HornRule, Solver};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// One path between cuts.
pub struct Link {
    pub linear: HornRule,
    /// The facts that the rule has left out or weakened, and all its others.
    pub exact: Vec<Formula>,
    pub durations: Vec<Var>,
}

/// Gives each variable a name of its own in each step.
#[derive(Default)]
struct Copies(BTreeMap<(usize, Var), Var>);

/// The numbers of a run along these links, if there is one and the solver's budget allows.
pub fn route(chain: &[&Link], solver: &Solver) -> Option<Route> {
    tracing::debug!(
        links = chain.len(),
        "has a chain of paths that may break the claim"
    );
    let mut copies = Copies::default();
    let mut facts = Vec::new();
    for (step, link) in chain.iter().enumerate() {
        facts.extend(copies.step(step, link)?);
    }
    copies.0.retain(|(_, var), _| var.sort() == Sort::Real);
    let terms = Vec::from_iter(copies.0.values().map(|copy| Term::from(*copy)));
    let effort = Effort::ground(solver.budget().remaining());
    let Answer::Falsified(found) = solver.inspect(&facts, &[], &terms, effort) else {
        return None;
    };
    let mut steps = vec![BTreeMap::new(); chain.len()];
    for ((step, var), value) in copies.0.keys().zip(Space::state(&found.0)) {
        steps[*step].insert(*var, value);
    }
    let stages = chain.iter().zip(&steps);
    Some(Route {
        start: first_values(steps.first()?),
        stages: stages.map(|(link, values)| link.stage(values)).collect(),
    })
}

/// Each value that a variable loses gets the next fresh name, and its last one keeps its own.
fn first_values(values: &BTreeMap<Var, f64>) -> Vec<(Var, f64)> {
    let mut names = Vec::from_iter(values.keys().copied());
    names.sort_by_key(|name| name.fresh_number().unwrap_or(u32::MAX));
    let mut seen = BTreeSet::new();
    names.retain(|name| seen.insert(name.written()));
    let first = |name: Var| (name.written(), values[&name]);
    names.into_iter().map(first).collect()
}

impl Link {
    fn stage(&self, values: &BTreeMap<Var, f64>) -> Stage {
        let known = |var: Var| Some((var, *values.get(&var)?));
        let arguments = self.linear.head.iter().flat_map(|head| &head.arguments);
        let durations = self.durations.iter().filter_map(|it| values.get(it));
        Stage {
            values: Vec::from_iter(values.iter().map(|(var, value)| (var.written(), *value))),
            durations: durations.copied().collect(),
            end: arguments.filter_map(|it| known(it.as_var()?)).collect(),
        }
    }
}

impl Copies {
    fn of(&mut self, step: usize, var: Var) -> Var {
        let next = self.0.len() as u32;
        *self.0.entry((step, var)).or_insert_with(|| var.fresh(next))
    }

    /// That a step takes a link, from the values that the one before has left.
    fn step(&mut self, step: usize, link: &Link) -> Option<Vec<Formula>> {
        let rule = &link.linear;
        let mut parts = Vec::new();
        let mut copying = Mapping(|var| self.of(step, var));
        for fact in &link.exact {
            charge(limits::REWRITTEN_NODE, fact.shape().size as usize);
            parts.push(copying.formula(fact).ok()?);
        }
        for (atom, moment) in [(&rule.body, step), (&rule.head, step + 1)] {
            let arguments = atom.iter().flat_map(|atom| &atom.arguments);
            for (place, argument) in arguments.enumerate() {
                if let Term::Real(argument) = argument {
                    let slot = Var::real(&format!("#slot{place}")).fresh(moment as u32);
                    let value = copying.real(argument).ok()?;
                    parts.push(Formula::reals(RealTerm::var(slot), Relation::Eq, value));
                }
            }
        }
        Some(parts)
    }
}
