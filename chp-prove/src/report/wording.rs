//! The prover's formulas as a user could write them: without hidden clocks, and without arithmetic
//! on the numbers behind variants.

use crate::semantics::{State, relates};
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// One comparison is split into the cases of at most so many variants.
const MOST_SPLITS: usize = 3;

/// Whether a report may show a variable. Further values of messages show as `val(c).1`.
pub(super) fn is_shown(var: Var) -> bool {
    !var.is_hidden() || var.written() == Var::parts()
}

/// What some conjuncts say of the user's variables. It may be less than they say in all.
pub(super) fn in_users_words(conjuncts: &[Formula]) -> Vec<Formula> {
    let reworded = conjuncts.iter().flat_map(|conjunct| {
        if shapes::atoms_of(conjunct).iter().all(is_writable) {
            vec![conjunct.clone()]
        } else {
            shapes::conjuncts(&weakened(&shapes::negation_normal(conjunct)))
        }
    });
    shapes::distinct(reworded.filter(|conjunct| !conjunct.is_true()))
}

pub(super) fn hints_in_users_words(hints: &Hints) -> Hints {
    Hints {
        invariants: in_users_words(&hints.invariants),
        requires: in_users_words(&hints.requires),
        assumes: in_users_words(&hints.assumes),
        commits: in_users_words(&hints.commits),
        ensures: in_users_words(&hints.ensures),
        ..hints.clone()
    }
}

pub(super) fn speaks_of_clocks(hints: &Hints) -> bool {
    let mut conjuncts = hints.lists().into_iter().flat_map(|(_, list)| list);
    conjuncts.any(|conjunct| !conjunct.free().vars().all(is_shown))
}

fn is_writable(atom: &Formula) -> bool {
    !is_about_hidden(atom) && (typed_term(atom).is_none() || shapes::is_about_one_variant(atom))
}

fn is_about_hidden(atom: &Formula) -> bool {
    let counts_parts = |part: Part<'_>| match part {
        Part::Int(term) => {
            matches!(term.kind(), IntKind::Len(it) if Part::Trace(it).variables().any(Var::is_hidden))
        }
        _ => false,
    };
    !atom.free().vars().all(is_shown) || Part::Formula(atom).descendants().any(counts_parts)
}

fn typed_term(atom: &Formula) -> Option<&RealTerm> {
    Part::Formula(atom)
        .descendants()
        .find_map(|part| match part {
            Part::Real(term) if term.as_number().is_none() && term.ty().variants().is_some() => {
                Some(term)
            }
            _ => None,
        })
}

/// A formula in negation normal form, with `true` for what cannot be said.
fn weakened(formula: &Formula) -> Formula {
    deep(|| match formula.kind() {
        FormulaKind::And(parts) => conjunction(parts.iter().map(weakened)),
        FormulaKind::Or(parts) => disjunction(parts.iter().map(weakened)),
        _ if shapes::atoms_of(formula).iter().all(is_writable) => formula.clone(),
        FormulaKind::Compare(..) if !is_about_hidden(formula) => by_cases(formula, MOST_SPLITS),
        _ => Formula::bool(true),
    })
}

fn by_cases(atom: &Formula, splits: usize) -> Formula {
    let Some(term) = typed_term(atom) else {
        return decided(atom).map_or_else(|| atom.clone(), Formula::bool);
    };
    if let FormulaKind::Compare(
        relation @ (Relation::Eq | Relation::Ne),
        Term::Real(a),
        Term::Real(b),
    ) = atom.kind()
        && a.ty() == b.ty()
        && b.as_number().is_none()
    {
        return compare_variants(a, *relation, b);
    }
    let case = |variant: usize| {
        let number = RealTerm::number(Rational::from_integer(variant.into()));
        let instance = shapes::replaced_real(atom, term, &number).filter(|_| splits > 0);
        let then = instance.map_or(Formula::bool(true), |it| by_cases(&it, splits - 1));
        disjunction([shapes::negation_normal(&!term.is(variant)), then])
    };
    let cases = conjunction((0..term.ty().variants().unwrap_or_default()).map(case));
    let is_impossible =
        |variant| shapes::conjuncts(&cases).contains(&shapes::negation_normal(&!term.is(variant)));
    if (0..term.ty().variants().unwrap_or_default()).all(is_impossible) {
        return Formula::bool(false);
    }
    cases
}

/// The truth of a comparison of numbers.
fn decided(atom: &Formula) -> Option<bool> {
    let FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) = atom.kind() else {
        return None;
    };
    atom.free().vars().next().is_none().then_some(())?;
    let state = State::default();
    let order = state.real(left)?.cmp(&state.real(right)?);
    Some(relates(order, *relation))
}

fn conjunction(parts: impl IntoIterator<Item = Formula>) -> Formula {
    junction(parts, false).map_or(Formula::bool(false), Formula::and)
}

fn disjunction(parts: impl IntoIterator<Item = Formula>) -> Formula {
    junction(parts, true).map_or(Formula::bool(true), |cases| {
        Formula::or(most_general(&cases))
    })
}

/// The cases without those that have all conjuncts of another.
fn most_general(cases: &[Formula]) -> Vec<Formula> {
    let lists: Vec<Vec<Formula>> = cases.iter().map(shapes::conjuncts).collect();
    let covers = |one: usize, other: usize| lists[one].iter().all(|it| lists[other].contains(it));
    let is_needed = |own: &usize| {
        (0..cases.len()).all(|other| !covers(other, *own) || (covers(*own, other) && *own <= other))
    };
    (0..cases.len())
        .filter(is_needed)
        .map(|own| cases[own].clone())
        .collect()
}

/// The parts that matter. None if one has the `deciding` truth value.
fn junction(parts: impl IntoIterator<Item = Formula>, deciding: bool) -> Option<Vec<Formula>> {
    let mut parts = shapes::distinct(parts);
    parts.retain(|part| *part != Formula::bool(!deciding));
    (!parts.contains(&Formula::bool(deciding))).then_some(parts)
}
