//! The counterexample of a Horn system, as a route through the product.
//!
//! Spacer says that there is one, and how deep. One query for linear steps then picks the paths, and
//! another finds numbers that fit their exact facts.

use crate::budget::{charge, limits};
use crate::numeric::{Route, Space, Stage};
use crate::shapes::Mapping;
use crate::solver::{Answer, Atom, Effort, HornRule, Solver};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// One path between cuts.
pub struct Link {
    pub linear: HornRule,
    /// The facts that the rule has left out or weakened, and all its others.
    pub exact: Vec<Formula>,
    pub durations: Vec<Var>,
}

/// Where a run stands between two steps.
#[derive(Clone, Copy)]
enum Station {
    Start,
    Cut(usize),
    Broken,
}

/// Gives each variable a name of its own in each step.
#[derive(Default)]
struct Copies(BTreeMap<(usize, Var), Var>);

/// A way to break the claim with about `depth` links, if the solver's budget allows.
pub fn route(links: &[Link], depth: usize, solver: &Solver) -> Option<Route> {
    let mut depth = depth.max(1);
    let chain = loop {
        match pick(links, depth, solver)? {
            Some(chain) => break chain,
            None => depth *= 2,
        }
    };
    tracing::debug!(
        depth,
        links = chain.len(),
        "has a chain of paths that may break the claim"
    );
    solve(&chain, solver)
}

/// The links of a run of at most so many steps, if there is one. None if the solver cannot tell.
fn pick<'a>(links: &'a [Link], depth: usize, solver: &Solver) -> Option<Option<Vec<&'a Link>>> {
    let mut copies = Copies::default();
    let picked = |step: usize| RealTerm::var(Var::real("#link").fresh(step as u32));
    let mut facts = vec![Station::Start.at(0), Station::Broken.at(depth)];
    for step in 0..depth {
        if solver.budget().is_spent() {
            return None;
        }
        let mut cases = Vec::new();
        for (number, Link { linear, .. }) in links.iter().enumerate() {
            let mut case = copies.step(step, linear, &linear.facts)?;
            case.push(equal(picked(step), RealTerm::integer(number as i64)));
            cases.push(Formula::and(case));
        }
        cases.push(Formula::and(
            [step, step + 1].map(|it| Station::Broken.at(it)),
        ));
        facts.push(Formula::or(cases));
    }
    let terms = Vec::from_iter((0..depth).map(|step| picked(step).into()));
    let numbers = match inspect(&facts, &terms, solver) {
        Answer::Falsified(found) => Space::state(&found.0),
        Answer::Valid => return Some(None),
        Answer::Undecided => return None,
    };
    let mut chain = Vec::new();
    for number in numbers {
        let link = links.get(number as usize)?;
        chain.push(link);
        if link.linear.head.is_none() {
            break;
        }
    }
    Some(Some(chain))
}

fn solve(chain: &[&Link], solver: &Solver) -> Option<Route> {
    let mut copies = Copies::default();
    let mut facts = Vec::new();
    for (step, link) in chain.iter().enumerate() {
        facts.extend(copies.step(step, &link.linear, &link.exact)?);
    }
    copies.0.retain(|(_, var), _| var.sort() == Sort::Real);
    let terms = Vec::from_iter(copies.0.values().map(|copy| Term::from(*copy)));
    let Answer::Falsified(found) = inspect(&facts, &terms, solver) else {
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

fn inspect(facts: &[Formula], terms: &[Term], solver: &Solver) -> Answer {
    let effort = Effort::ground(solver.budget().remaining());
    solver.inspect(facts, &[], terms, effort)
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

impl Station {
    fn at(self, step: usize) -> Formula {
        let number = match self {
            Station::Start => -1,
            Station::Broken => -2,
            Station::Cut(cut) => cut as i64,
        };
        let station = RealTerm::var(Var::real("#station").fresh(step as u32));
        equal(station, RealTerm::integer(number))
    }
}

impl Copies {
    fn of(&mut self, step: usize, var: Var) -> Var {
        let next = self.0.len() as u32;
        *self.0.entry((step, var)).or_insert_with(|| var.fresh(next))
    }

    /// That a step goes from a rule's body to its head, with these facts.
    fn step(&mut self, step: usize, rule: &HornRule, facts: &[Formula]) -> Option<Vec<Formula>> {
        let station = |atom: &Option<Atom>| atom.as_ref().map(|it| Station::Cut(it.predicate));
        let mut parts = vec![
            station(&rule.body).unwrap_or(Station::Start).at(step),
            station(&rule.head).unwrap_or(Station::Broken).at(step + 1),
        ];
        let mut copying = Mapping(|var| self.of(step, var));
        for fact in facts {
            charge(limits::REWRITTEN_NODE, fact.shape().size as usize);
            parts.push(copying.formula(fact).ok()?);
        }
        for (atom, moment) in [(&rule.body, step), (&rule.head, step + 1)] {
            let arguments = atom.iter().flat_map(|atom| &atom.arguments);
            for (place, argument) in arguments.enumerate() {
                if let Term::Real(argument) = argument {
                    let slot = Var::real(&format!("#slot{place}")).fresh(moment as u32);
                    parts.push(equal(RealTerm::var(slot), copying.real(argument).ok()?));
                }
            }
        }
        Some(parts)
    }
}

fn equal(left: RealTerm, right: RealTerm) -> Formula {
    Formula::reals(left, Relation::Eq, right)
}
