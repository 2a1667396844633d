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

    pub fn plain(value: Option<bool>, part: &Formula, state: &State) -> Truth {
        let Some(holds) = value else {
            return Truth::Open;
        };
        let reason = Reason {
            runs: vec![],
            part: part.clone(),
            holds,
            state: state.clone(),
            committed: false,
        };
        Truth::Is(holds, reason)
    }

    /// That of a conjunction, which a false operand decides, or of a disjunction, which a true one
    /// does.
    ///
    /// The first operand that decides gives the reason. Otherwise the last one with a run does.
    pub(super) fn junction(
        decisive: bool,
        operands: impl Iterator<Item = Truth>,
        whole: &Formula,
        state: &State,
    ) -> Truth {
        let mut result = Truth::plain(Some(!decisive), whole, state);
        for truth in operands {
            match (&truth, &result) {
                (Truth::Is(value, _), _) if *value == decisive => return truth,
                (Truth::Open, _) => result = Truth::Open,
                (Truth::Is(_, reason), Truth::Is(..)) if !reason.runs.is_empty() => result = truth,
                _ => {}
            }
        }
        result
    }

    /// That of an equivalence. The first side with a run gives the reason.
    fn equivalence(left: Truth, right: Truth, whole: &Formula, state: &State) -> Truth {
        let (Truth::Is(a, one), Truth::Is(b, other)) = (left, right) else {
            return Truth::Open;
        };
        match [one, other]
            .into_iter()
            .find(|reason| !reason.runs.is_empty())
        {
            Some(reason) => Truth::Is(a == b, reason),
            None => Truth::plain(Some(a == b), whole, state),
        }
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
        let truth_of = |part: &Formula| self.truth(part, state);
        let or_proved = |truth: Truth| match truth {
            Truth::Open => Truth::plain((self.referee)(formula, state), formula, state),
            known => known,
        };
        deep(|| match formula.kind() {
            FormulaKind::Bool(value) => Truth::plain(Some(*value), formula, state),
            FormulaKind::Compare(..) => Truth::plain(self.holds(formula, state), formula, state),
            FormulaKind::Not(inner) => truth_of(inner).negated(),
            FormulaKind::And(parts) => {
                Truth::junction(false, parts.iter().map(truth_of), formula, state)
            }
            FormulaKind::Or(parts) => {
                Truth::junction(true, parts.iter().map(truth_of), formula, state)
            }
            FormulaKind::Implies(premise, conclusion) => match truth_of(premise) {
                Truth::Is(false, reason) => Truth::Is(true, reason),
                Truth::Is(true, _) => truth_of(conclusion),
                Truth::Open => match truth_of(conclusion) {
                    truth @ Truth::Is(true, _) => truth,
                    _ => Truth::Open,
                },
            },
            FormulaKind::Iff(left, right) => {
                Truth::equivalence(truth_of(left), truth_of(right), formula, state)
            }
            FormulaKind::Quantified(quantifier, var, body) => {
                or_proved(self.quantified(formula, *quantifier, *var, body, state))
            }
            FormulaKind::Box(program, contract, post) => {
                or_proved(self.after(formula, program, contract.as_ref(), post, state))
            }
        })
    }
}
