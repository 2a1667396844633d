//! Quantifiers: the values to try, and when those stand for all.

use super::{Curves, Interpreter, State, Truth, Value};
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::collections::BTreeSet;

/// How many natural numbers are tried if no number of them stands for all.
const NATURALS_TRIED: usize = 4;
/// The most natural numbers that are tried to cover all.
const FARTHEST_HORIZON: usize = 2_000;

/// Values to try for a quantified variable.
struct Range {
    values: Vec<Value>,
    /// Whether they stand for all.
    is_complete: bool,
}

impl Interpreter<'_> {
    pub(super) fn quantified(
        &self,
        whole: &Formula,
        quantifier: Quantifier,
        var: Var,
        body: &Formula,
        state: &State,
    ) -> Truth {
        let decisive = quantifier == Quantifier::Exists;
        let range = self.range(var, body, state);
        let truths = range.values.into_iter().map(|value| {
            if self.spend() {
                self.truth(body, &state.with(var, value))
            } else {
                Truth::Open
            }
        });
        match Truth::junction(decisive, truths, whole, state) {
            Truth::Is(value, _) if value != decisive && !range.is_complete => Truth::plain(
                self.over_the_line(quantifier, var, body, state),
                whole,
                state,
            ),
            truth => truth,
        }
    }

    fn range(&self, var: Var, body: &Formula, state: &State) -> Range {
        if !Part::Formula(body).variables().any(|other| other == var) {
            return Range {
                values: vec![state.get(var)],
                is_complete: true,
            };
        }
        let witnesses = self
            .guide
            .witnesses
            .iter()
            .filter(|(bound, _)| *bound == var)
            .map(|(_, value)| value);
        let sort = std::mem::discriminant(&state.get(var));
        let grid = self
            .guide
            .grid
            .iter()
            .filter(|value| std::mem::discriminant(*value) == sort);
        let mut range = Range {
            values: witnesses.chain(grid).cloned().collect(),
            is_complete: false,
        };
        if var.sort() == Sort::Nat {
            let horizon = horizon(var, body, state);
            let naturals = 0..horizon.unwrap_or(NATURALS_TRIED);
            range
                .values
                .extend(naturals.map(|number| Value::Int(number.into())));
            range.is_complete = horizon.is_some();
        }
        range
    }

    /// The truth of a real quantifier whose body is polynomial in its variable.
    fn over_the_line(
        &self,
        quantifier: Quantifier,
        var: Var,
        body: &Formula,
        state: &State,
    ) -> Option<bool> {
        if var.sort() != Sort::Real {
            return None;
        }
        let line = Curves::line(state, var);
        let sweep = line.sweep(&[body], &[], &|part, state| self.holds(part, state))?;
        let mut truths = sweep.stretches().iter().map(|stretch| stretch.truths[0]);
        Some(match quantifier {
            Quantifier::Exists => truths.any(|holds| holds),
            Quantifier::Forall => truths.all(|holds| holds),
        })
    }
}

/// A number past which a natural variable no longer changes the truth of a formula, if there is a
/// small one.
///
/// There is one if every integer comparison and index is a difference of at most two quantified
/// variables and a constant. Each further quantifier can then tell apart distances twice as great.
pub fn horizon(var: Var, body: &Formula, state: &State) -> Option<usize> {
    let inner = quantified_naturals(body)?;
    let bound = [&[var], &inner[..]].concat();
    let mut reach = BigInt::from(1);
    let mut longest = BigInt::ZERO;
    for part in Part::Formula(body).descendants() {
        if let Part::Trace(trace) = part {
            // Events with quantified values change no length.
            longest = longest.max(state.trace(trace)?.len().into());
        } else if let Some(difference) = difference_or_index(part) {
            reach = reach.max(offset(&difference, &bound, state)?.abs());
        }
    }
    // An inner variable may also occur free, outside its own quantifier.
    let outer = inner
        .iter()
        .filter_map(|inner| match state.get(*inner) {
            Value::Int(value) => Some(value),
            _ => None,
        })
        .max()
        .unwrap_or_default();
    ((reach + longest + outer + 2u8) << inner.len())
        .to_usize()
        .filter(|horizon| *horizon <= FARTHEST_HORIZON)
}

/// The variable of each quantifier over naturals, unless there is a program or a quantified trace.
fn quantified_naturals(formula: &Formula) -> Option<Vec<Var>> {
    let mut naturals = Vec::new();
    for part in Part::Formula(formula).descendants() {
        match part {
            Part::Formula(formula) => match formula.kind() {
                FormulaKind::Quantified(_, var, _) if var.sort() == Sort::Nat => {
                    naturals.push(*var)
                }
                FormulaKind::Quantified(_, var, _) if var.sort() == Sort::Trace => return None,
                _ => {}
            },
            Part::Program(_) => return None,
            _ => {}
        }
    }
    Some(naturals)
}

/// The difference of the sides of an integer comparison, or the index of an access to a trace.
fn difference_or_index(part: Part<'_>) -> Option<IntTerm> {
    match part {
        Part::Formula(formula) => match formula.kind() {
            FormulaKind::Compare(_, Term::Int(a), Term::Int(b)) => Some(a.clone() - b.clone()),
            _ => None,
        },
        _ => match part.children()[..] {
            [Part::Trace(_), Part::Int(index)] => Some(index.clone()),
            _ => None,
        },
    }
}

/// The value of a term where all bound variables are 0. If there are several, the rest of the term
/// has to be one of them or a difference of two.
fn offset(term: &IntTerm, bound: &[Var], state: &State) -> Option<BigInt> {
    let mut origin = state.clone();
    for var in bound {
        origin.values.insert(*var, Value::Int(BigInt::ZERO));
    }
    let constant = origin.int(term)?;
    let mut slopes = Vec::new();
    for var in BTreeSet::from_iter(bound) {
        slopes.push(origin.with(*var, Value::Int(1.into())).int(term)? - &constant);
    }
    let total: BigInt = slopes.iter().map(Signed::abs).sum();
    let net: BigInt = slopes.iter().sum();
    let is_difference = total <= 2.into() && net.abs() <= 1.into();
    (bound.len() == 1 || is_difference).then_some(constant)
}
