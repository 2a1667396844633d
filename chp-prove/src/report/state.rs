//! A state that breaks an open goal, in the user's own names.

use super::quantity;
use super::timeline::number;
use crate::budget::limits;
use crate::search::{DutyKind, Mark, OpenGoal, relevant};
use crate::shapes::{self, Mapping};
use crate::solver::{Answer, Effort, Reading, Solver};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// The most terms whose values are shown.
const MOST_TERMS: usize = 30;

/// An open goal as one step: from the start of a round, the end of a summarised program, or the
/// start of the theorem.
pub(super) struct Step<'a> {
    open: &'a OpenGoal,
    facts: Vec<Formula>,
    /// For each variable that the step changes, the name of its value before the step.
    before: BTreeMap<Var, Var>,
    /// The variables that the user wrote.
    own: BTreeSet<Var>,
}

/// For each variable that the last step changes, the name of its value before the step.
fn names_before(open: &OpenGoal) -> BTreeMap<Var, Var> {
    let mut before = BTreeMap::new();
    // An assumption is checked for any history, and not after a step.
    if open.duty.kind == DutyKind::Assumption {
        return before;
    }
    let first = open.marks().iter().rev().find_map(|mark| match mark {
        Mark::Round(first) | Mark::Summary(_, _, first) => Some(*first),
        _ => None,
    });
    // A variable gets a fresh name each time that it is written, so the least such name is its
    // value before.
    let names: BTreeSet<Var> = open
        .goal
        .formulas()
        .flat_map(|formula| formula.free().vars())
        .collect();
    for name in names {
        if let Some(number) = name.fresh_number()
            && number >= first.unwrap_or(0)
        {
            before.entry(name.written()).or_insert(name);
        }
    }
    before
}

impl<'a> Step<'a> {
    pub fn new(open: &'a OpenGoal, theorem: &Formula) -> Step<'a> {
        let hints = Part::Formula(theorem)
            .programs()
            .flat_map(|program| program.hints().lists())
            .flat_map(|(_, list)| list);
        let own = hints
            .chain([theorem])
            .flat_map(|formula| Part::Formula(formula).variables())
            .chain([Var::now()])
            .collect();
        Step {
            open,
            facts: relevant(&open.goal.left, &open.goal.right),
            before: names_before(open),
            own,
        }
    }

    fn earlier(&self, var: Var) -> Var {
        *self.before.get(&var).unwrap_or(&var)
    }

    /// The facts that hold before the step.
    pub fn known(&self) -> Vec<Formula> {
        let is_before = |fact: &&Formula| {
            fact.free()
                .vars()
                .all(|var| self.own.contains(&var.written()) && self.earlier(var.written()) == var)
        };
        let said = self
            .facts
            .iter()
            .filter(is_before)
            .filter_map(|fact| Mapping(Var::written).formula(fact).ok());
        let mut known = shapes::distinct(said);
        let mirrored: Vec<Formula> = known
            .iter()
            .filter_map(|fact| match fact.kind() {
                FormulaKind::Compare(Relation::Le, a, b) => {
                    Formula::compare(Relation::Ge, b.clone(), a.clone()).ok()
                }
                _ => None,
            })
            .collect();
        known.retain(|fact| !mirrored.contains(fact));
        known
    }

    /// The variables and readings of the history that the goal depends on.
    fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        for formula in self.open.goal.right.iter().chain(&self.facts) {
            for part in Part::Formula(formula).descendants() {
                let Some(term) = quantity(part) else {
                    continue;
                };
                let is_free = part
                    .variables()
                    .all(|var| formula.free().contains(var) && self.own.contains(&var.written()));
                if is_free
                    && let Ok(term) = Mapping(Var::written).term(&term)
                    && !terms.contains(&term)
                {
                    terms.push(term);
                }
            }
        }
        terms.sort_by_key(|term| (term.as_var().is_none(), term.to_string()));
        terms.truncate(MOST_TERMS);
        terms
    }

    /// The values before the step, and those that differ after it.
    pub fn values(&self, solver: &Solver) -> Option<[Vec<String>; 2]> {
        let after = self.terms();
        let before: Vec<Term> = after
            .iter()
            .map(|term| {
                Mapping(|var| self.earlier(var))
                    .term(term)
                    .unwrap_or_else(|_| term.clone())
            })
            .collect();
        let facts: Vec<Formula> = self
            .facts
            .iter()
            .cloned()
            .chain(self.open.goal.right.iter().map(|claim| !claim.clone()))
            .collect();
        let terms = [&before[..], &after].concat();
        let Answer::Falsified(found) =
            solver.inspect(&facts, &[], &terms, Effort::ground(limits::OPEN_GOAL_STATE))
        else {
            return None;
        };
        let values = crate::refute::round(
            &solver.within(limits::OPEN_GOAL_ROUNDING),
            &facts,
            &terms,
            found.0,
        );
        let shown = |term: &Term, value: &Reading| match value {
            Reading::Exact(value) => Some(format!("{term} = {}", number(value))),
            Reading::Near(value) => Some(format!("{term} ≈ {:.4}", crate::numeric::float(value))),
            _ => None,
        };
        let (first, last) = values.split_at(after.len());
        let mut start = Vec::new();
        let mut changed = Vec::new();
        for ((term, first), last) in after.iter().zip(first).zip(last) {
            start.extend(shown(term, first));
            if last != first {
                changed.extend(shown(term, last));
            }
        }
        Some([start, changed])
    }
}
