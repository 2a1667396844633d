//! Whether a candidate with nonlinear constraints has any state.

use super::Candidate;
use crate::budget::{Budget, limits};
use crate::conform::algebra::{Constraint, Monomial, Sign};
use crate::solver::{Answer, Effort, Solver, check_version};
use chp_core::internal::logic::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Existence {
    Inhabited,
    Empty,
    Open,
}

impl Candidate<'_> {
    pub fn existence(&self) -> Existence {
        if self.is_linearly_constrained() || !self.pinned(1).is_empty() {
            return Existence::Inhabited;
        }
        if self.clone().relaxed().is_none() {
            return Existence::Empty;
        }
        let floor = self.process.floor();
        let facts = self.constraints.iter().map(|it| fact(it, floor));
        let Some(facts) = facts
            .collect::<Option<Vec<_>>>()
            .filter(|_| check_version().is_ok())
        else {
            return Existence::Open;
        };
        // A solver remembers its queries, so one for the whole log would grow with it.
        let solver = Solver::new(Budget::of(limits::QUERY_OF_A_ROW), None);
        match solver.decide(&facts, &[], Effort::ground(limits::QUERY_OF_A_ROW)) {
            Answer::Valid => Existence::Empty,
            Answer::Falsified(_) if self.obligations.is_empty() => Existence::Inhabited,
            Answer::Falsified(_) | Answer::Undecided => Existence::Open,
        }
    }
}

/// A constraint with its slack.
fn fact(constraint: &Constraint, floor: f64) -> Option<Formula> {
    let number = |value: f64| Rational::from_float(value).map(RealTerm::number);
    let product = |monomial: Monomial, coefficient: RealTerm| {
        let factors = monomial
            .factors()
            .map(|it| Var::real("unknown").fresh(it.number() as u32));
        factors.fold(coefficient, |product, var| product * RealTerm::var(var))
    };
    let polynomial = &constraint.polynomial;
    let mut sum = number(polynomial.constant.value)?;
    for (monomial, coefficient) in polynomial.terms() {
        sum = sum + product(*monomial, number(coefficient.value)?);
    }
    let error = polynomial.constant.error;
    Some(match constraint.sign {
        Sign::Negative => Formula::reals(sum, Relation::Lt, number(error)?),
        Sign::NotPositive => Formula::reals(sum, Relation::Le, number(error + floor)?),
        Sign::Zero => Formula::reals(sum.abs(), Relation::Le, number(error + floor)?),
    })
}
