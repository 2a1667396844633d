//! Quantifiers: the values to try, and when those stand for all.

use super::{Curves, Interpreter, State, Truth, Value};
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::collections::BTreeMap;

impl Interpreter<'_> {
    /// Values to try for a quantified variable, and whether they stand for all.
    pub(super) fn range(&self, var: Var, body: &Formula, state: &State) -> (Vec<Value>, bool) {
        if !Part::Formula(body).variables().any(|other| other == var) {
            return (vec![state.get(var)], true);
        }
        let witnesses = self
            .guide
            .witnesses
            .iter()
            .filter(|(bound, _)| *bound == var)
            .map(|(_, value)| value);
        let fits = |value: &&Value| {
            std::mem::discriminant(*value) == std::mem::discriminant(&state.get(var))
        };
        let mut values: Vec<Value> = witnesses
            .chain(self.guide.grid.iter().filter(fits))
            .cloned()
            .collect();
        let horizon = (var.sort() == Sort::Nat)
            .then(|| horizon(var, body, state))
            .flatten();
        values.extend(
            (0..horizon.unwrap_or(if var.sort() == Sort::Nat { 4 } else { 0 }))
                .map(|number| Value::Int(number.into())),
        );
        (values, horizon.is_some())
    }

    /// A real quantifier whose body is polynomial in its variable.
    pub(super) fn over_the_line(
        &self,
        var: Var,
        body: &Formula,
        state: &State,
        decisive: bool,
        whole: &Formula,
    ) -> Truth {
        let sweep = (var.sort() == Sort::Real)
            .then(|| {
                Curves::line(state, var).sweep(&[body], &[], &|part, state| self.holds(part, state))
            })
            .flatten();
        Truth::plain(
            sweep.map(|sweep| sweep.cells().any(|(truths, ..)| truths[0] == decisive) == decisive),
            whole,
            state,
        )
    }
}

/// A number past which a natural variable no longer changes the truth of a formula, if there is a
/// small one.
///
/// There is one if every integer comparison and index is a difference of at most two quantified
/// variables and a constant. Each further quantifier can then tell apart distances twice as great.
fn horizon(var: Var, body: &Formula, state: &State) -> Option<usize> {
    let mut bound = vec![var];
    for part in Part::Formula(body).descendants() {
        match part {
            Part::Formula(formula) => match formula.kind() {
                FormulaKind::Quantified(_, inner, _) if inner.sort() == Sort::Nat => {
                    bound.push(*inner)
                }
                FormulaKind::Quantified(_, inner, _) if inner.sort() == Sort::Trace => return None,
                _ => {}
            },
            Part::Program(_) => return None,
            _ => {}
        }
    }
    let (mut reach, mut lengths) = (BigInt::from(1), BigInt::ZERO);
    for part in Part::Formula(body).descendants() {
        let difference = match part {
            Part::Formula(formula) => {
                if let FormulaKind::Compare(_, Term::Int(a), Term::Int(b)) = formula.kind() {
                    a.clone() - b.clone()
                } else {
                    continue;
                }
            }
            Part::Trace(trace) => {
                // Events with quantified values change no length.
                lengths = lengths.max(state.trace(trace)?.len().into());
                continue;
            }
            _ => match part.children()[..] {
                [Part::Trace(_), Part::Int(index)] => index.clone(),
                _ => continue,
            },
        };
        let at = |values: &BTreeMap<Var, u8>| {
            let origin = bound.iter().fold(state.clone(), |state, var| {
                state.with(
                    *var,
                    Value::Int(values.get(var).copied().unwrap_or(0).into()),
                )
            });
            origin.int(&difference)
        };
        let constant = at(&BTreeMap::new())?;
        let slopes = bound
            .iter()
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .map(|var| Some(at(&BTreeMap::from([(*var, 1)]))? - &constant));
        let slopes: Vec<BigInt> = slopes.collect::<Option<_>>()?;
        let (total, net): (BigInt, BigInt) =
            (slopes.iter().map(Signed::abs).sum(), slopes.iter().sum());
        if bound.len() > 1 && (total > 2.into() || net.abs() > 1.into()) {
            return None;
        }
        reach = reach.max(constant.abs());
    }
    // An inner variable may also occur free, outside its own quantifier.
    let outer = bound[1..]
        .iter()
        .filter_map(|inner| {
            if let Value::Int(value) = state.get(*inner) {
                Some(value)
            } else {
                None
            }
        })
        .max()
        .unwrap_or_default();
    ((reach + lengths + outer + 2u8) << (bound.len() - 1))
        .to_usize()
        .filter(|horizon| *horizon <= 2_000)
}
