//! Gaussian and Fourier–Motzkin elimination. Each product counts as an unknown of its own, so the
//! results are exact for linear constraints, and allow too much for others.

use super::{Constraint, Monomial, Number, Polynomial, Sign, Unknown};
use crate::budget::limits;
use crate::simulate::OpId;

/// A smaller error comes from arithmetic, and not from a tolerance.
const ARITHMETIC_ERROR: f64 = 1e-9;
/// What rounding may do to the two sides of an implication, relative to their size.
const IMPLICATION_SLACK: f64 = 1e-12;

/// Why an elimination has no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unsolved {
    /// The constraints contradict each other, and one of this operation has a part in that.
    Empty(OpId),
    TooLarge,
}

/// One end of a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub at: Number,
    pub is_open: bool,
}

/// The values that a polynomial can have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Range {
    pub low: Option<End>,
    pub high: Option<End>,
}

impl Range {
    fn only(at: Number) -> Range {
        let end = Some(End { at, is_open: false });
        Range {
            low: end,
            high: end,
        }
    }
}

/// What the constraints say of the monomials that are not unwanted.
pub fn eliminate(
    mut constraints: Vec<Constraint>,
    is_unwanted: impl Fn(Monomial) -> bool,
    floor: f64,
) -> Result<Vec<Constraint>, Unsolved> {
    loop {
        let in_equation = constraints.iter().enumerate().find_map(|(index, it)| {
            let pivot = it.polynomial.pivot(&is_unwanted);
            Some((index, pivot.filter(|_| it.sign == Sign::Zero)?.0))
        });
        constraints = if let Some((index, monomial)) = in_equation {
            let equation = constraints.remove(index);
            by_equation(constraints, &equation, monomial, floor)?
        } else if let Some(monomial) = cheapest(&constraints, &is_unwanted) {
            by_pairs(constraints, monomial, floor)?
        } else {
            return Ok(constraints);
        };
    }
}

fn by_equation(
    constraints: Vec<Constraint>,
    equation: &Constraint,
    monomial: Monomial,
    floor: f64,
) -> Result<Vec<Constraint>, Unsolved> {
    let value = equation.polynomial.solved_for(monomial);
    let value = value.ok_or(Unsolved::TooLarge)?;
    let mut rest = Vec::new();
    for mut constraint in constraints {
        if let Some(factor) = constraint.polynomial.coefficient(monomial) {
            constraint.polynomial = constraint.polynomial.without(monomial) + value.scaled(factor);
        }
        match constraint.polynomial.known() {
            Some(number) if constraint.sign.admits(number, floor) => {}
            Some(_) => return Err(Unsolved::Empty(constraint.origin)),
            None => drop(constraint.normal().add_to(&mut rest)),
        }
    }
    Ok(rest)
}

/// The unwanted monomial that has the fewest pairs of a lower and an upper bound.
fn cheapest(
    constraints: &[Constraint],
    is_unwanted: impl Fn(Monomial) -> bool,
) -> Option<Monomial> {
    let mut bounds: Vec<(Monomial, [usize; 2])> = Vec::new();
    let terms = constraints.iter().flat_map(|it| it.polynomial.terms());
    for (monomial, coefficient) in terms.filter(|(monomial, _)| is_unwanted(*monomial)) {
        let known = bounds.iter().position(|(known, _)| known == monomial);
        let index = known.unwrap_or_else(|| {
            bounds.push((*monomial, [0, 0]));
            bounds.len() - 1
        });
        bounds[index].1[usize::from(coefficient.value > 0.0)] += 1;
    }
    let best = bounds
        .iter()
        .min_by_key(|(_, [below, above])| below * above);
    best.map(|(monomial, _)| *monomial)
}

fn by_pairs(
    constraints: Vec<Constraint>,
    monomial: Monomial,
    floor: f64,
) -> Result<Vec<Constraint>, Unsolved> {
    let mut rest = Vec::new();
    let mut lower = Vec::new();
    let mut upper = Vec::new();
    for mut constraint in constraints {
        let Some(factor) = constraint.polynomial.coefficient(monomial) else {
            rest.push(constraint);
            continue;
        };
        let others = constraint.polynomial.without(monomial);
        constraint.polynomial = others.over(factor.abs()).ok_or(Unsolved::TooLarge)?;
        if factor.value > 0.0 {
            upper.push(constraint);
        } else {
            lower.push(constraint);
        }
    }
    if rest.len() + lower.len() * upper.len() > limits::CONSTRAINTS_IN_AN_ELIMINATION {
        return Err(Unsolved::TooLarge);
    }
    for low in &lower {
        for high in &upper {
            let sum = Constraint {
                polynomial: low.polynomial.clone() + high.polynomial.clone(),
                sign: low.sign.with(high.sign),
                origin: high.origin,
            };
            match sum.polynomial.known() {
                Some(overlap) if leaves_room(sum.sign, overlap, floor) => {}
                Some(_) => return Err(Unsolved::Empty(sum.origin)),
                None => drop(sum.normal().add_to(&mut rest)),
            }
        }
    }
    Ok(rest)
}

/// Whether a number fits between two bounds that overlap by this much. Rounding does not let one
/// unknown be on both sides of the same strict bound.
pub fn leaves_room(sign: Sign, overlap: Number, floor: f64) -> bool {
    if sign == Sign::Negative && overlap.error < ARITHMETIC_ERROR {
        overlap.value < 0.0
    } else {
        sign.admits(overlap, floor)
    }
}

/// The values of a polynomial under some constraints.
pub fn range(
    constraints: &[Constraint],
    polynomial: &Polynomial,
    floor: f64,
) -> Result<Range, Unsolved> {
    if let Some(number) = polynomial.known() {
        return Ok(Range::only(number));
    }
    let value = Monomial::of(Unknown::SPARE);
    let mut all = constraints.to_vec();
    all.push(Constraint {
        polynomial: polynomial.clone() - value.into(),
        sign: Sign::Zero,
        origin: OpId::default(),
    });
    let mut range = Range::default();
    for bound in eliminate(all, |monomial| monomial != value, floor)? {
        let at = bound.polynomial.solved_for(value);
        let at = at.ok_or(Unsolved::TooLarge)?.constant;
        let is_open = bound.sign == Sign::Negative;
        let factor = bound.polynomial.coefficient(value).unwrap_or_default();
        if bound.sign == Sign::Zero {
            return Ok(Range::only(at));
        } else if factor.value > 0.0 {
            range.high = Some(End { at, is_open });
        } else {
            range.low = Some(End { at, is_open });
        }
    }
    Ok(range)
}

/// Whether a polynomial surely has a sign wherever the constraints hold.
pub fn implies(
    constraints: &[Constraint],
    polynomial: &Polynomial,
    sign: Sign,
    floor: f64,
) -> bool {
    let Range { low, high } = match range(constraints, polynomial, floor) {
        Ok(range) => range,
        Err(unsolved) => return unsolved != Unsolved::TooLarge,
    };
    let size = polynomial.constant.value.abs();
    let slack = |end: End| IMPLICATION_SLACK * size + end.at.error.min(floor);
    let is_not_positive = high.is_some_and(|end| end.at.value <= slack(end));
    match sign {
        Sign::NotPositive => is_not_positive,
        Sign::Zero => is_not_positive && low.is_some_and(|end| end.at.value >= -slack(end)),
        Sign::Negative => {
            is_not_positive && high.is_some_and(|end| end.is_open || end.at.value < 0.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `a * x + b * y + c`
    fn linear([a, b, c]: [f64; 3]) -> Polynomial {
        let term = |number, factor| {
            (
                Monomial::of(Unknown::numbered(number)),
                Number::exact(factor),
            )
        };
        Polynomial::new(Number::exact(c), vec![term(0, a), term(1, b)])
    }

    fn all(rows: &[([f64; 3], Sign)]) -> Vec<Constraint> {
        let constraint = |(origin, (row, sign)): (usize, &([f64; 3], Sign))| Constraint {
            polynomial: linear(*row),
            sign: *sign,
            origin,
        };
        let numbered = rows.iter().enumerate();
        numbered.map(constraint).map(Constraint::normal).collect()
    }

    #[test]
    fn the_range_over_a_triangle_has_its_corners_and_their_strictness() {
        let triangle = all(&[
            ([-1.0, 0.0, 0.0], Sign::NotPositive),
            ([0.0, -1.0, 0.0], Sign::NotPositive),
            ([1.0, 2.0, -4.0], Sign::Negative),
        ]);
        let Range { low, high } = range(&triangle, &linear([1.0, 1.0, 1.0]), 0.0).unwrap();
        let plain = |end: Option<End>| end.map(|end| (end.at.value, end.is_open));
        assert_eq!(
            [low, high].map(plain),
            [Some((1.0, false)), Some((5.0, true))]
        );
        assert!(implies(
            &triangle,
            &linear([0.0, 1.0, -2.0]),
            Sign::Negative,
            0.0
        ));
        assert!(!implies(
            &triangle,
            &linear([-1.0, 0.0, 0.0]),
            Sign::Negative,
            0.0
        ));
    }

    #[test]
    fn no_unknown_is_on_both_sides_of_a_strict_bound() {
        let sides = |sign| {
            all(&[
                ([3.0, 0.0, -0.1], sign),
                ([-3.0, 0.0, 0.1], Sign::NotPositive),
            ])
        };
        assert_eq!(
            eliminate(sides(Sign::NotPositive), |_| true, 1e-9),
            Ok(vec![])
        );
        assert_eq!(
            eliminate(sides(Sign::Negative), |_| true, 1e-9),
            Err(Unsolved::Empty(0))
        );
    }
}
