//! Comparisons that bound a sum of squares.

use crate::semantics::rational_root;
use chp_core::internal::logic::*;

/// `Σ coordinate² ≤ bound`
pub struct Ball {
    pub coordinates: Vec<RealTerm>,
    pub bound: RealTerm,
}

/// What is squared in a term that is written as a square.
fn base_of(term: &RealTerm) -> Option<&RealTerm> {
    match term.kind() {
        RealKind::Power(base, 2) => Some(base),
        RealKind::Binary(Operator::Mul, base, other) if base == other => Some(base),
        _ => None,
    }
}

fn coordinates_of(mut sum: &RealTerm) -> Option<Vec<RealTerm>> {
    let mut coordinates = Vec::new();
    while let RealKind::Binary(Operator::Add, rest, last) = sum.kind() {
        coordinates.push(base_of(last)?.clone());
        sum = rest;
    }
    coordinates.push(base_of(sum)?.clone());
    Some(coordinates)
}

impl Ball {
    /// The ball that a comparison confines its coordinates to.
    pub fn of(comparison: &Formula) -> Option<Ball> {
        use Relation::*;
        let FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) = comparison.kind()
        else {
            return None;
        };
        let ball = |sum, bound: &RealTerm| {
            Some(Ball {
                coordinates: coordinates_of(sum)?,
                bound: bound.clone(),
            })
        };
        match relation {
            Le | Lt => ball(left, right),
            Ge | Gt => ball(right, left),
            Eq => [ball(left, right), ball(right, left)]
                .into_iter()
                .flatten()
                .max_by_key(|it| it.coordinates.len()),
            _ => None,
        }
    }

    /// A term whose square is the bound, if that is plain to see.
    pub fn radius(&self) -> Option<RealTerm> {
        match self.bound.as_number() {
            Some(bound) => rational_root(bound).map(RealTerm::number),
            None => base_of(&self.bound).cloned(),
        }
    }
}
