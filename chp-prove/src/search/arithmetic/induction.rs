//! Induction over positions, for facts that relate each event of a trace to its neighbour.

use super::decision::in_one_turn;
use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::kernel::{Axiom, Checked, Rule, Sequent, Side};
use crate::search::Search;
use crate::shapes;
use chp_core::internal::logic::*;
use num_bigint::BigInt;

/// Tries to close a goal that has such facts, with this much work for each query.
pub(super) fn by_induction(search: &Search, goal: &Sequent, work: Work) -> Option<Partial> {
    if !goal.left.iter().any(is_stepwise) {
        return None;
    }
    by_closures(search, goal, work).or_else(|| on_claim(search, goal, work))
}

/// Whether a quantifier in it reads two different positions with its variable.
fn is_stepwise(fact: &Formula) -> bool {
    let relates_positions = |formula: &Formula| match formula.kind() {
        FormulaKind::Quantified(_, var, body) => indices(body, *var).len() > 1,
        _ => false,
    };
    fact.shape().has_quantifier && shapes::any_subformula(fact, relates_positions)
}

/// The different positions that a formula reads with a variable.
fn indices(formula: &Formula, var: Var) -> Vec<&IntTerm> {
    let mut indices = Vec::new();
    for index in shapes::accesses(formula).filter_map(|access| access.index.as_ref()) {
        if Part::Int(index).variables().any(|read| read == var) && !indices.contains(&index) {
            indices.push(index);
        }
    }
    indices
}

/// Replaces facts about neighbours by their transitive closures, as far as those can be shown.
fn by_closures(search: &Search, goal: &Sequent, work: Work) -> Option<Partial> {
    let mut names = search.names;
    let earlier = names.like(Var::nat("earlier"));
    let later = names.like(Var::nat("later"));
    let mut proof = search.start(goal);
    let mut replaced = Vec::new();
    for (place, fact) in goal.left.iter().enumerate() {
        let Some(closure) = closure(fact, earlier, later) else {
            continue;
        };
        let mut with_lemma = proof.clone();
        let lemma = Formula::forall(earlier, Formula::forall(later, closure).ok()?).ok()?;
        with_lemma.have(0, lemma).ok()?;
        let is_needed = |index: usize| {
            let known = goal.left.get(index);
            index == place || known.is_some_and(|known| !known.shape().beyond_reals)
        };
        with_lemma.retain(0, Side::Left, is_needed).ok()?;
        for var in [earlier, later] {
            let open = Rule::Open(Side::Right, 0, var.placeholder());
            with_lemma.apply(0, open).ok()?;
        }
        if let Some(closed) = on_variable(search, with_lemma.goal(0), later, work) {
            with_lemma.close(0, closed).ok()?;
            proof = with_lemma;
            replaced.push(place);
        }
    }
    if replaced.is_empty() {
        return None;
    }
    // Each instance of a step would make Z3 look at the next.
    let stays = |index| !replaced.contains(&index);
    proof.retain(0, Side::Left, stays).ok()?;
    let closed = in_one_turn(search, proof.goal(0), work)?;
    proof.close(0, closed).ok()?;
    Some(proof)
}

/// What a fact `∀i (… → φ(t[i], t[i + 1]))` says of neighbours, said of any two events in order.
fn closure(fact: &Formula, earlier: Var, later: Var) -> Option<Formula> {
    let FormulaKind::Quantified(Quantifier::Forall, var, body) = fact.kind() else {
        return None;
    };
    let (_, step) = shapes::spine(body);
    let [one, other] = indices(step, *var)[..] else {
        return None;
    };
    let (first, second) = if offset(one)? < offset(other)? {
        (one, other)
    } else {
        (other, one)
    };
    let moved = |term: &Term| match term {
        Term::Int(index) if index == first => Some(earlier.into()),
        Term::Int(index) if index == second => Some(later.into()),
        _ => None,
    };
    let related = shapes::replaced(step, moved).ok()?;
    let read = shapes::accesses(step).find(|access| access.index.as_ref() == Some(second))?;
    let in_order = Formula::and([
        Formula::compare(Relation::Lt, earlier, later).ok()?,
        Formula::compare(Relation::Lt, later, read.trace.clone().len()).ok()?,
    ]);
    (!related.free().contains(*var)).then(|| in_order.implies(related))
}

/// The number k of a position `i + k`.
fn offset(index: &IntTerm) -> Option<BigInt> {
    let (left, right, sign) = match index.kind() {
        IntKind::Var(_) => return Some(BigInt::ZERO),
        IntKind::Add(left, right) => (left, right, 1),
        IntKind::Sub(left, right) => (left, right, -1),
        _ => return None,
    };
    match (left.kind(), right.kind()) {
        (IntKind::Var(_), IntKind::Number(number)) => Some(number * sign),
        (IntKind::Number(number), IntKind::Var(_)) if sign > 0 => Some(number.clone()),
        _ => None,
    }
}

/// Induction on each natural variable of the claim in turn.
fn on_claim(search: &Search, goal: &Sequent, work: Work) -> Option<Partial> {
    let [claim] = &goal.right[..] else {
        return None;
    };
    let naturals = claim.free().vars().filter(|var| var.sort() == Sort::Nat);
    naturals
        .take(limits::INDUCTION_VARIABLES)
        .find_map(|var| on_variable(search, goal, var, work))
}

fn on_variable(search: &Search, goal: &Sequent, var: Var, work: Work) -> Option<Partial> {
    let mut proof = premises(search, goal, var).ok()?;
    // The step is last, and likelier to fail.
    while let Some(premise) = proof.goals().last() {
        let closed = in_one_turn(search, premise, work)?;
        proof.close(proof.goals().len() - 1, closed).ok()?;
    }
    Some(proof)
}

/// Leaves the base and the step, for the claim under the facts about `var`.
fn premises(search: &Search, goal: &Sequent, var: Var) -> Checked<Partial> {
    let is_about = |fact: &Formula| fact.free().contains(var);
    let conditions = goal.left.iter().filter(|fact| is_about(fact)).cloned();
    let statement = Formula::and(conditions).implies(goal.right[0].clone());
    let mut proof = search.start(goal);
    proof.have(0, Formula::forall(var, statement)?)?;

    proof.apply(1, Rule::Instantiate(Side::Left, proof.last(1), var.into()))?;
    proof.retain(2, Side::Left, |_| false)?;
    proof.evident(2)?;
    proof.left(1)?;
    proof.assumed(1)?;
    proof.identity(1)?;

    proof.retain(0, Side::Left, |index| !is_about(&goal.left[index]))?;
    proof.unfold(0, Axiom::NaturalInduction)?;
    proof.right(0)?;
    Ok(proof)
}
