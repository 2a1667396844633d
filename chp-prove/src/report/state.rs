//! A state that breaks an open goal, in the user's own names.

use super::diagnosis::route::Route;
use super::quantity;
use super::timeline::number;
use super::wording::is_shown;
use crate::budget::limits;
use crate::kernel::Sequent;
use crate::search::relevant;
use crate::shapes::{self, Mapping};
use crate::solver::{Answer, Effort, Reading, Solver};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// The most terms whose values are shown.
const MOST_TERMS: usize = 30;

/// An open goal as one step: from the start of a round, the end of a summarised program, or the
/// start of the theorem.
pub(super) struct Step<'a> {
    claims: &'a [Formula],
    /// The formula that the claims were derived from, whose values are wanted too.
    subject: Option<&'a Formula>,
    facts: Vec<Formula>,
    /// For each variable that the step changes, the name of its value before the step.
    before: BTreeMap<Var, Var>,
    /// The variables whose values after the step come from no real run.
    blurred: BTreeSet<Var>,
    own: &'a BTreeSet<Var>,
}

/// The variables that the user wrote.
pub(super) fn own_variables(theorem: &Formula) -> BTreeSet<Var> {
    let hints = Part::Formula(theorem)
        .programs()
        .flat_map(|program| program.hints().lists())
        .flat_map(|(_, list)| list);
    hints
        .chain([theorem])
        .flat_map(|formula| Part::Formula(formula).variables())
        .filter(|var| is_shown(*var))
        .chain([Var::now()])
        .collect()
}

impl<'a> Step<'a> {
    /// A goal about one state.
    pub fn at(goal: &'a Sequent, own: &'a BTreeSet<Var>) -> Step<'a> {
        Step {
            claims: &goal.right,
            subject: None,
            facts: relevant(&goal.left, &goal.right),
            before: BTreeMap::new(),
            blurred: BTreeSet::new(),
            own,
        }
    }

    pub fn along(route: &Route<'a>, own: &'a BTreeSet<Var>) -> Step<'a> {
        let goal = &route.open.goal;
        let subject = route.within().and(route.open.subject.as_ref());
        let wanted: Vec<Formula> = goal.right.iter().chain(subject).cloned().collect();
        Step {
            subject,
            facts: relevant(&goal.left, &wanted),
            before: route.names_before(),
            blurred: route.blurred(),
            ..Step::at(goal, own)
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
        for formula in self.claims.iter().chain(self.subject).chain(&self.facts) {
            for part in Part::Formula(formula).descendants() {
                let Some(term) = quantity(part) else {
                    continue;
                };
                let is_free = part
                    .variables()
                    .all(|var| formula.free().contains(var) && self.own.contains(&var.written()));
                // Each message has a time, which says nothing unless something else reads it.
                let is_stamp = !self.claims.contains(formula)
                    && (formula.shape().beyond_reals || is_alias(formula))
                    && part.as_var().is_some_and(|var| var.written().is_now());
                if is_free
                    && !is_stamp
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

    /// The values before the step, and those that differ after it. They meet the `wishes` if any do.
    pub fn values(&self, wishes: &[Formula], solver: &Solver) -> Option<[Vec<String>; 2]> {
        let after = self.terms();
        let before: Vec<Term> = after
            .iter()
            .map(|term| {
                Mapping(|var| self.earlier(var))
                    .term(term)
                    .unwrap_or_else(|_| term.clone())
            })
            .collect();
        let olds = self.old_values();
        let terms = [&before[..], &after, &olds].concat();
        let broken = self.claims.iter().map(|claim| !claim.clone());
        let facts: Vec<Formula> = self.facts.iter().cloned().chain(broken).collect();
        let wished = (!wishes.is_empty()).then(|| [&facts[..], wishes].concat());
        let values = wished
            .and_then(|facts| model(&facts, &terms, solver))
            .or_else(|| model(&facts, &terms, solver))?;

        let formulas = facts.iter().chain(self.subject);
        let read: BTreeSet<Var> = formulas.flat_map(|it| it.free().vars()).collect();
        let is_read = |term: &Term| Part::from(term).variables().all(|var| read.contains(&var));
        let is_blurred = |term: &Term| {
            let mut variables = Part::from(term).variables();
            variables.any(|var| self.blurred.contains(&var))
        };
        let (first, rest) = values.split_at(after.len());
        let (last, old) = rest.split_at(after.len());
        let mut start = Vec::new();
        let mut changed = Vec::new();
        for (index, term) in after.iter().enumerate() {
            // A value that nothing reads would be any that the solver likes.
            let has_start = is_read(&before[index]);
            if has_start {
                start.extend(shown(term, &first[index]));
            }
            if is_read(term) && !is_blurred(term) && (!has_start || last[index] != first[index]) {
                changed.extend(shown(term, &last[index]));
            }
        }
        for (term, value) in olds.iter().zip(old) {
            let named = Mapping(Var::old).term(term).ok();
            start.extend(named.and_then(|term| shown(&term, value)));
        }
        Some([start, changed])
    }

    /// The variables of the claim that a hint writes with `old`.
    fn old_values(&self) -> Vec<Term> {
        let formulas = self.claims.iter().chain(self.subject);
        let variables: BTreeSet<Var> = formulas.flat_map(|it| it.free().vars()).collect();
        let is_old = |var: &Var| {
            var.is_made_up() && var.sort() == Sort::Real && self.own.contains(&var.written())
        };
        variables
            .into_iter()
            .filter(is_old)
            .map(Term::from)
            .collect()
    }
}

/// Whether it only gives a variable a second name.
fn is_alias(fact: &Formula) -> bool {
    shapes::definition(fact)
        .is_some_and(|(var, term)| term.as_var().map(Var::written) == Some(var.written()))
}

/// Round values of some terms, for which the facts hold.
fn model(facts: &[Formula], terms: &[Term], solver: &Solver) -> Option<Vec<Reading>> {
    let solver = solver.afresh(limits::OPEN_GOAL_STATE + limits::OPEN_GOAL_ROUNDING);
    let effort = Effort::ground(limits::OPEN_GOAL_STATE);
    let Answer::Falsified(found) = solver.inspect(facts, &[], terms, effort) else {
        return None;
    };
    let rounding = solver.within(limits::OPEN_GOAL_ROUNDING);
    Some(crate::refute::round(&rounding, facts, terms, found.0))
}

fn shown(term: &Term, value: &Reading) -> Option<String> {
    let ty = term.ty();
    match value {
        Reading::Exact(value) if ty.variants().is_some() => {
            Some(format!("{term} = {}", ty.value_text(value, number)))
        }
        _ if ty != Type::Real => None,
        // An exact value that is too long to read is rounded too.
        Reading::Exact(value) if !number(value).starts_with('≈') => {
            Some(format!("{term} = {}", number(value)))
        }
        Reading::Exact(value) => Some(format!("{term} {}", number(value).replace('≈', "≈ "))),
        Reading::Near(value) => Some(format!("{term} ≈ {:.4}", crate::numeric::float(value))),
        _ => None,
    }
}
