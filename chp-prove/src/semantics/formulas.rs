//! The truth of formulas.

use super::flows::relates;
use super::{Curves, Execution, Guide, State, Value};
use crate::budget::{Budget, charge, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

/// What a formula is in a state.
#[derive(Clone, Debug)]
pub enum Truth {
    Is(bool, Reason),
    /// It depends on runs or values that were not tried, or on a division by zero.
    Open,
}

/// What decides a formula: runs one after another, and then a part of it in the state that they
/// reach.
#[derive(Clone, Debug)]
pub struct Reason {
    /// Each run with its program and the state that it starts in.
    pub runs: Vec<(Program, State, Execution)>,
    pub part: Formula,
    /// Whether `part` is true there.
    pub holds: bool,
    pub state: State,
    /// Whether `part` belongs to a commitment.
    pub committed: bool,
}

impl Truth {
    pub fn value(&self) -> Option<bool> {
        if let Truth::Is(value, _) = self {
            Some(*value)
        } else {
            None
        }
    }

    fn negated(self) -> Truth {
        if let Truth::Is(value, reason) = self {
            Truth::Is(!value, reason)
        } else {
            self
        }
    }

    pub(super) fn plain(value: Option<bool>, part: &Formula, state: &State) -> Truth {
        value.map_or(Truth::Open, |holds| {
            Truth::Is(
                holds,
                Reason {
                    runs: vec![],
                    part: part.clone(),
                    holds,
                    state: state.clone(),
                    committed: false,
                },
            )
        })
    }
}

/// Evaluates formulas and runs programs, for a bounded number of steps.
pub struct Interpreter<'a> {
    pub(super) guide: &'a Guide,
    fuel: Cell<usize>,
    budget: Budget,
    /// Whether no run has been left out.
    pub(super) exhaustive: Cell<bool>,
    /// Values that the components of the enclosing compositions send.
    pub(super) overheard: RefCell<Vec<Rational>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(guide: &'a Guide, fuel: usize, budget: Budget) -> Self {
        Interpreter {
            guide,
            fuel: Cell::new(fuel),
            budget,
            exhaustive: Cell::new(true),
            overheard: RefCell::default(),
        }
    }

    /// Takes one step, if any is left.
    pub(super) fn spend(&self) -> bool {
        charge(limits::INTERPRETER_STEP, 1);
        let left = if self.fuel.get().is_multiple_of(16) && self.budget.is_spent() {
            0
        } else {
            self.fuel.get()
        };
        self.fuel.set(left.saturating_sub(1));
        self.exhaustive.set(self.exhaustive.get() && left > 0);
        left > 0
    }

    /// The truth of a formula, without the reason.
    pub fn holds(&self, formula: &Formula, state: &State) -> Option<bool> {
        let FormulaKind::Compare(relation, a, b) = formula.kind() else {
            return self.truth(formula, state).value();
        };
        Some(match (state.term(a)?, state.term(b)?, relation) {
            (Value::Real(a), Value::Real(b), _) => relates(a.cmp(&b), *relation),
            (Value::Int(a), Value::Int(b), _) => relates(a.cmp(&b), *relation),
            (Value::Trace(s), Value::Trace(t), Relation::Prefix) => t.starts_with(&s),
            (a, b, _) => (a == b) == (*relation == Relation::Eq),
        })
    }

    pub fn truth(&self, formula: &Formula, state: &State) -> Truth {
        // The first operand with the decisive value gives the reason. Otherwise the last one with a
        // run does.
        let junction = |decisive: bool, operands: &mut dyn Iterator<Item = Truth>| {
            let mut result = Truth::plain(Some(!decisive), formula, state);
            for truth in operands {
                match (&truth, &result) {
                    (Truth::Is(value, _), _) if *value == decisive => return truth,
                    (Truth::Open, _) => result = Truth::Open,
                    (Truth::Is(_, reason), Truth::Is(..)) if !reason.runs.is_empty() => {
                        result = truth
                    }
                    _ => {}
                }
            }
            result
        };
        deep(|| match formula.kind() {
            FormulaKind::Bool(value) => Truth::plain(Some(*value), formula, state),
            FormulaKind::Compare(..) => Truth::plain(self.holds(formula, state), formula, state),
            FormulaKind::Not(inner) => self.truth(inner, state).negated(),
            FormulaKind::And(parts) => {
                junction(false, &mut parts.iter().map(|part| self.truth(part, state)))
            }
            FormulaKind::Or(parts) => {
                junction(true, &mut parts.iter().map(|part| self.truth(part, state)))
            }
            FormulaKind::Implies(premise, conclusion) => match self.truth(premise, state) {
                Truth::Is(false, reason) => Truth::Is(true, reason),
                Truth::Is(true, _) => self.truth(conclusion, state),
                Truth::Open => Some(self.truth(conclusion, state))
                    .filter(|truth| truth.value() == Some(true))
                    .unwrap_or(Truth::Open),
            },
            FormulaKind::Iff(left, right) => {
                match (self.truth(left, state), self.truth(right, state)) {
                    (Truth::Is(a, one), Truth::Is(b, other)) => {
                        match [one, other]
                            .into_iter()
                            .find(|reason| !reason.runs.is_empty())
                        {
                            Some(reason) => Truth::Is(a == b, reason),
                            None => Truth::plain(Some(a == b), formula, state),
                        }
                    }
                    _ => Truth::Open,
                }
            }
            FormulaKind::Quantified(quantifier, var, body) => {
                let (decisive, (values, covers)) = (
                    *quantifier == Quantifier::Exists,
                    self.range(*var, body, state),
                );
                let mut truths = values.into_iter().map(|value| {
                    if self.spend() {
                        self.truth(body, &state.with(*var, value))
                    } else {
                        Truth::Open
                    }
                });
                match junction(decisive, &mut truths) {
                    Truth::Is(value, _) if value != decisive && !covers => {
                        self.over_the_line(*var, body, state, decisive, formula)
                    }
                    truth => truth,
                }
            }
            FormulaKind::Box(program, contract, post) => {
                self.after(formula, program, contract.as_ref(), post, state)
            }
        })
    }

    /// Values to try for a quantified variable, and whether they stand for all.
    fn range(&self, var: Var, body: &Formula, state: &State) -> (Vec<Value>, bool) {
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
    fn over_the_line(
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
