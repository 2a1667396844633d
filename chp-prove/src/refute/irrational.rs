//! The order in which the equations that a start has to meet are solved, and for which variables.

use crate::budget::{charge, limits};
use crate::enclose::Guess;
use crate::numeric::{Function, float, order};
use crate::semantics::{State, relates};
use crate::shapes;
use chp_core::internal::logic::*;
use num_traits::Zero;
use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

/// The variables to solve for, so that each comparison which is nearly tight in a rounded state is
/// exactly so.
pub(super) fn roots(facts: &[Formula], state: &State) -> Vec<Vec<(Var, Guess)>> {
    let atoms = facts.iter().flat_map(shapes::atoms_of);
    let gaps = Vec::from_iter(atoms.filter_map(|atom| closing_gap(&atom, state)));
    let is_closed = |gap: &RealTerm| state.real(gap).is_some_and(|it| it.is_zero());
    if gaps.iter().all(is_closed) {
        return vec![];
    }
    let mut pending = Vec::from_iter(gaps.into_iter().map(|gap| Equation::new(gap, state)));
    let mut first = Vec::new();
    let mut last = Vec::new();
    loop {
        charge(limits::WEIGHED_FACT, pending.len());
        pending.retain(|equation| !equation.open.is_empty());
        if let Some(index) = pending.iter().position(|it| it.open.len() == 1) {
            let var = pending[index].open[0];
            first.push(vec![pending.remove(index).solved_for(var, state)]);
            settle(&mut pending, var);
        } else if let Some((index, var)) = with_own_variable(&pending) {
            last.push(vec![pending.remove(index).solved_for(var, state)]);
        } else {
            break;
        }
    }
    let mut coupled = Vec::new();
    while let Some(equation) = pending.pop() {
        if let Some(var) = equation.open.first().copied() {
            coupled.push(equation.solved_for(var, state));
            settle(&mut pending, var);
        }
    }
    last.push(coupled);
    first.extend(last.into_iter().rev());
    first
}

struct Equation {
    gap: RealTerm,
    /// Its variables that are not yet solved for. The least round is the likeliest to be
    /// irrational, and comes first.
    open: Vec<Var>,
}

impl Equation {
    fn new(gap: RealTerm, state: &State) -> Equation {
        let mut open = Vec::from_iter(Free::of(Part::Real(&gap)).vars());
        open.sort_by_key(|var| Reverse(state.number(*var).denom().bits()));
        Equation { gap, open }
    }

    fn solved_for(self, var: Var, state: &State) -> (Var, Guess) {
        let near = float(&state.number(var));
        let zero_of = Some(self.gap);
        (var, Guess { near, zero_of })
    }
}

fn settle(pending: &mut [Equation], var: Var) {
    for equation in pending {
        equation.open.retain(|other| *other != var);
    }
}

/// An equation with a variable that no other has, which can wait until they are solved.
fn with_own_variable(pending: &[Equation]) -> Option<(usize, Var)> {
    let mut uses = BTreeMap::<Var, usize>::new();
    for var in pending.iter().flat_map(|equation| &equation.open) {
        *uses.entry(*var).or_default() += 1;
    }
    pending.iter().enumerate().find_map(|(index, equation)| {
        let var = equation.open.iter().find(|var| uses[*var] == 1)?;
        Some((index, *var))
    })
}

/// The difference of the sides of a comparison, if it is nearly 0 and may be 0.
fn closing_gap(atom: &Formula, state: &State) -> Option<RealTerm> {
    let FormulaKind::Compare(relation, Term::Real(a), Term::Real(b)) = atom.kind() else {
        return None;
    };
    let value = |term: &RealTerm| {
        let mut vars = Vec::new();
        let function = Function::compile(Part::Real(term), &mut vars)?;
        let point = Vec::from_iter(vars.iter().map(|var| float(&state.number(*var))));
        Some(function.at(&point))
    };
    let is_tight = relates(Ordering::Equal, *relation) && order(value(a)?, value(b)?)?.is_eq();
    is_tight.then(|| a.clone() - b.clone())
}
