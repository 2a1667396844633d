//! Facts that hold at all times, put to use at the times that are likely to matter.

use super::selection::is_heavy;
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Checked, Rule, Sequent, Side};
use crate::search::ode::is_duration;
use crate::search::{Aim, Search, finish};
use crate::shapes;
use chp_core::internal::logic::*;

/// Where to take a variable that the claim had quantified too, and that is now free in the goal.
#[derive(Clone, Copy, PartialEq)]
enum Moment {
    /// That time after the flows, seen from before them.
    Later,
    Same,
    /// At the ends of its range, like every other variable.
    Ends,
}

struct Instantiation<'a> {
    goal: &'a Sequent,
    /// The time that has passed, if any has.
    elapsed: Option<RealTerm>,
    moment: Moment,
}

/// Tries the goal with instances in place of its facts that quantify over reals.
pub(super) fn by_instances(search: &Search, goal: &Sequent) -> Option<Partial> {
    if !goal.left.iter().any(|fact| universal(fact).is_some()) {
        return None;
    }
    let free = goal.formulas().flat_map(|formula| formula.free().vars());
    let durations = std::collections::BTreeSet::from_iter(free.filter(|var| is_duration(*var)));
    let elapsed = durations
        .into_iter()
        .map(RealTerm::var)
        .reduce(|sum, more| sum + more);
    let mut tried = Vec::new();
    [Moment::Later, Moment::Same, Moment::Ends]
        .into_iter()
        .find_map(|moment| {
            let instantiation = Instantiation {
                goal,
                elapsed: elapsed.clone(),
                moment,
            };
            let mut proof = search.start(goal);
            instantiation.apply(&mut proof).ok()?;
            if tried.contains(proof.goal(0)) {
                return None;
            }
            tried.push(proof.goal(0).clone());
            finish(
                &search.share(limits::INSTANCES_SHARE).aiming_at(Aim::Proof),
                proof,
            )
            .ok()
        })
}

fn universal(fact: &Formula) -> Option<(Var, &Formula)> {
    match fact.kind() {
        FormulaKind::Quantified(Quantifier::Forall, var, body) if var.sort() == Sort::Real => {
            Some((*var, body))
        }
        _ => None,
    }
}

impl Instantiation<'_> {
    fn apply(&self, proof: &mut Partial) -> Checked<()> {
        let mut place = 0;
        // The instances come last, so those that are quantified again get their turn.
        while let Some(fact) = proof.goal(0).left.get(place).cloned() {
            if let Some((var, body)) = universal(&fact) {
                let room = (self.goal.left.len() + limits::INSTANCES)
                    .saturating_sub(proof.goal(0).left.len());
                for term in self.terms(var, body).into_iter().take(room) {
                    proof.apply(0, Rule::Instantiate(Side::Left, place, term.into()))?;
                }
            }
            place += 1;
        }
        let facts = proof.goal(0).left.clone();
        proof.retain(0, Side::Left, |index| !is_heavy(&facts[index]))
    }

    /// The terms to put in for a variable.
    fn terms(&self, var: Var, body: &Formula) -> Vec<RealTerm> {
        let own = RealTerm::var(var);
        let compared = compared_with(var, body);
        let is_value = |(relation, _): &&(Relation, RealTerm)| *relation == Relation::Eq;
        let mut terms: Vec<RealTerm> = compared
            .iter()
            .filter(is_value)
            .map(|(_, term)| term.clone())
            .collect();
        let is_free = self
            .goal
            .formulas()
            .any(|formula| formula.free().contains(var));
        if terms.is_empty() {
            terms = match (self.moment, self.elapsed.clone()) {
                (Moment::Later, Some(elapsed)) if is_free => vec![own + elapsed],
                (Moment::Later | Moment::Same, _) if is_free => vec![own],
                (_, elapsed) => compared
                    .into_iter()
                    .map(|(_, end)| end)
                    .chain(elapsed)
                    .collect(),
            };
        }
        shapes::distinct(terms)
    }
}

/// The terms without bound variables that a quantifier's body compares its variable with.
fn compared_with(var: Var, body: &Formula) -> Vec<(Relation, RealTerm)> {
    let is_outer = |term: &RealTerm| {
        let mut vars = Part::Real(term).variables();
        vars.all(|other| {
            let binds = |part: &Formula| matches!(part.kind(), FormulaKind::Quantified(_, bound, _) if *bound == other);
            other != var && !shapes::any_subformula(body, binds)
        })
    };
    let mut compared = Vec::new();
    for part in Part::Formula(body).descendants() {
        if let Part::Formula(formula) = part
            && let FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) =
                formula.kind()
        {
            for (own, other) in [(left, right), (right, left)] {
                if Part::Real(own).as_var() == Some(var) && is_outer(other) {
                    compared.push((*relation, other.clone()));
                }
            }
        }
    }
    compared
}
