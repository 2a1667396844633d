//! The truth of formulas.

use super::sweep::relates;
use super::{Execution, Interpreter, State, Value};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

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

impl Interpreter<'_> {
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
}
