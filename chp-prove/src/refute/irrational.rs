//! The order in which the equations that a start has to meet are solved, each for one variable.

use crate::budget::{charge, limits};
use crate::enclose::Guess;
use crate::numeric::{Function, float, order};
use crate::semantics::State;
use crate::shapes;
use chp_core::internal::logic::*;
use num_traits::Zero;
use std::collections::BTreeSet;

/// The variables to solve for, so that each comparison which is nearly tight in a rounded state is
/// exactly so.
pub(super) fn roots(facts: &[Formula], state: &State) -> Vec<(Var, Guess)> {
    let atoms = facts.iter().flat_map(shapes::atoms_of);
    let mut pending: Vec<Formula> = atoms.filter_map(|atom| as_equation(&atom, state)).collect();
    let is_met = |equation: &Formula| {
        let value = difference(equation).and_then(|term| state.real(&term));
        value.is_some_and(|value| value.is_zero())
    };
    if pending.iter().all(is_met) {
        return vec![];
    }
    let root = |var: Var, equation: &Formula| {
        let near = float(&state.number(var));
        let zero_of = difference(equation);
        (var, Guess { near, zero_of })
    };
    let mut settled = BTreeSet::new();
    let mut roots = Vec::new();
    // Variables that were substituted away. They get their values last.
    let mut defined = Vec::new();
    loop {
        charge(limits::WEIGHED_FACT, pending.len());
        let unsettled = |equation: &Formula| -> Vec<Var> {
            let vars = equation.free().vars();
            vars.filter(|var| !settled.contains(var)).collect()
        };
        pending.retain(|equation| !unsettled(equation).is_empty());
        pending.sort_by_key(|equation| unsettled(equation).len());
        let Some(open) = pending.first().map(unsettled) else {
            break;
        };
        if open.len() > 1
            && let Some((var, equation)) = eliminate(&mut pending, &settled)
        {
            defined.push(root(var, &equation));
            continue;
        }
        let equation = pending.remove(0);
        // The one whose value is least round is the likeliest to be irrational.
        let length = |var: &&Var| state.number(**var).denom().bits();
        roots.extend(
            open.iter()
                .max_by_key(length)
                .map(|var| root(*var, &equation)),
        );
        settled.extend(open);
    }
    roots.extend(defined.into_iter().rev());
    roots
}

/// That the sides of a comparison are equal, if they nearly are and may be.
fn as_equation(atom: &Formula, state: &State) -> Option<Formula> {
    let FormulaKind::Compare(
        Relation::Eq | Relation::Le | Relation::Ge,
        Term::Real(a),
        Term::Real(b),
    ) = atom.kind()
    else {
        return None;
    };
    let value = |term: &RealTerm| {
        let mut vars = Vec::new();
        let function = Function::compile(Part::Real(term), &mut vars)?;
        let point = Vec::from_iter(vars.iter().map(|var| float(&state.number(*var))));
        Some(function.at(&point))
    };
    let is_tight = order(value(a)?, value(b)?)?.is_eq();
    is_tight.then(|| Formula::reals(a.clone(), Relation::Eq, b.clone()))
}

fn difference(equation: &Formula) -> Option<RealTerm> {
    match equation.kind() {
        FormulaKind::Compare(_, Term::Real(a), Term::Real(b)) => Some(a.clone() - b.clone()),
        _ => None,
    }
}

/// Takes out an equation `x == e` of a variable that is not settled, and puts e for x in the others.
fn eliminate(pending: &mut Vec<Formula>, settled: &BTreeSet<Var>) -> Option<(Var, Formula)> {
    let (index, var, term) = pending.iter().enumerate().find_map(|(index, equation)| {
        let (var, term) = shapes::definition(equation)?;
        let is_fit = !settled.contains(&var) && equation.shape().size < limits::INLINED_TERM_SIZE;
        is_fit.then(|| (index, var, term.clone()))
    })?;
    let mut substitution = Substitution::new([(var, term)]).ok()?;
    let equation = pending.remove(index);
    for other in pending {
        charge(limits::REWRITTEN_NODE, other.shape().size as usize);
        *other = substitution.formula(other).ok()?;
    }
    Some((var, equation))
}
