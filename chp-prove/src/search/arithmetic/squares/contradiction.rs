//! Certificates that the comparisons of a goal contradict the negation of its claim.

use super::frame::{Frame, normaliser};
use super::identity::{Identity, Squares, shifted};
use super::rounding::{self, Sum};
use super::set::Set;
use super::support::Support;
use crate::budget::Budget;
use crate::calculus::Partial;
use crate::kernel::{Checked, Multiple, Polynomial, Ring, Rule, Sequent, Side};
use crate::search::arithmetic::algebra::{leading, primitive, scaled};
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use num_traits::{One, Zero};

/// A definition of a higher degree is not put in, since it would multiply that of the goal.
const DEFINITION_DEGREE: u32 = 2;
/// Nor is one with this many nodes, which each use would copy.
const DEFINITION_SIZE: u32 = 100;
/// Nothing is put into a formula with this many nodes.
const TEMPLATE_SIZE: u32 = 10_000;

/// A proof of a goal by a certificate, if one is found within the solver's budget.
pub fn by_squares(goal: &Sequent, solver: &Solver) -> Option<Partial> {
    let mut proof = Partial::new(goal.clone(), solver);
    to_comparisons(&mut proof).ok()?;
    let multiples = certificate(proof.goal(0), solver.budget())?;
    proof.apply(0, Rule::Positivity(multiples)).ok()?;
    Some(proof)
}

/// Takes apart the connectives that need no case split, and puts in the values of defined
/// variables.
fn to_comparisons(proof: &mut Partial) -> Checked<()> {
    use FormulaKind::*;
    let flat = |(side, _, formula): &(Side, usize, Formula)| {
        matches!(
            (side, formula.kind()),
            (_, Not(_)) | (Side::Left, And(_)) | (Side::Right, Or(_) | Implies(..))
        )
    };
    while let Some((side, index, _)) = places(proof.goal(0)).into_iter().find(flat) {
        proof.apply(0, Rule::Connective(side, index))?;
    }
    for equation in (0..proof.goal(0).left.len()).rev() {
        let fact = proof.goal(0).left[equation].clone();
        let is_simple = |term: &Term| {
            matches!(term, Term::Real(_))
                && shapes::degree(term.into()) <= DEFINITION_DEGREE
                && Part::from(term).shape().size < DEFINITION_SIZE
        };
        let Some((hole, _)) = shapes::definition(&fact).filter(|(_, term)| is_simple(term)) else {
            continue;
        };
        for (side, index, template) in places(proof.goal(0)) {
            if (side, index) != (Side::Left, equation)
                && template.free().contains(hole)
                && template.shape().size < TEMPLATE_SIZE
            {
                proof.apply(
                    0,
                    Rule::Replace {
                        equation,
                        side,
                        index,
                        hole,
                        template,
                    },
                )?;
            }
        }
        proof.retain(0, Side::Left, |index| index != equation)?;
    }
    Ok(())
}

fn places(goal: &Sequent) -> Vec<(Side, usize, Formula)> {
    let on = |side, formulas: &[Formula]| {
        (0..)
            .zip(formulas)
            .map(|(index, formula)| (side, index, formula.clone()))
            .collect::<Vec<_>>()
    };
    [on(Side::Left, &goal.left), on(Side::Right, &goal.right)].concat()
}

fn certificate(goal: &Sequent, budget: Budget) -> Option<Vec<Multiple>> {
    let mut ring = Ring::new([], budget);
    let set = Set::new(&mut ring, places(goal));
    let ladder = Support::ladder(&set.polynomials().collect::<Vec<_>>());
    if ladder.is_empty() {
        return None;
    }
    let frame = Frame::fitting(&set, budget)?;
    let set = set.with_products(budget)?;
    let entered = |polynomial| {
        let inside = frame.enter(polynomial, budget)?;
        let scale = normaliser(&inside);
        let factor = scaled(&inside, &scale);
        Some((scale, factor))
    };
    let (scales, factors): (Vec<Rational>, Vec<Polynomial>) =
        set.polynomials().map(entered).collect::<Option<_>>()?;
    let (signed, zero) = factors.split_at(set.signed.len());
    let sums = ladder
        .iter()
        .find_map(|support| multipliers(signed, zero, support, budget))?;
    let mut multiples = Vec::new();
    for ((factor, scale), sum) in set.factors().zip(&scales).zip(sums) {
        let mut squares = Vec::new();
        for (weight, root) in sum {
            // Whole coefficients spare the kernel most of its divisions.
            let (content, root) = content_and_primitive(&frame.leave(&root, budget)?);
            squares.push((weight * scale * &content * &content, ring.term(&root)));
        }
        multiples.push(Multiple {
            facts: factor.facts.clone(),
            squares,
        });
    }
    Some(multiples)
}

/// A number and a primitive polynomial whose product is this polynomial.
fn content_and_primitive(polynomial: &Polynomial) -> (Rational, Polynomial) {
    let whole = primitive(polynomial);
    let content = match (leading(polynomial), leading(&whole)) {
        (Some((_, value)), Some((_, whole_value))) => value / whole_value,
        _ => Rational::zero(),
    };
    (content, whole)
}

/// For each factor, the squares to multiply it by so that all add up to a negative number.
fn multipliers(
    signed: &[Polynomial],
    zero: &[Polynomial],
    support: &Support,
    budget: Budget,
) -> Option<Vec<Sum>> {
    let squares = signed.iter().map(|factor| Squares {
        factor: factor.clone(),
        basis: support.room(factor, 2),
    });
    let mut identity = Identity {
        squares: squares.collect(),
        free: vec![],
    };
    // For each free polynomial, the equation and the monomial that it is the product of.
    let mut owners = Vec::new();
    for (index, factor) in zero.iter().enumerate() {
        for monomial in support.room(factor, 1) {
            identity.free.push(shifted(factor, &monomial));
            owners.push((index, monomial));
        }
    }
    let solution = identity.solve(budget)?;
    let (mut sums, numbers) = rounding::exact(&identity, solution, budget)?;
    let one = Polynomial::constant(Rational::one());
    let mut free = vec![Polynomial::default(); zero.len()];
    for ((index, monomial), number) in owners.into_iter().zip(numbers) {
        free[index].add_multiple(&number, &monomial, &one);
    }
    for h in free {
        // Any h is ((h + 1)² - (h - 1)²) / 4.
        let square = |sign: i32| {
            let weight = Rational::new(sign.into(), 4.into());
            (weight, h.clone().plus(sign, &one))
        };
        sums.push(vec![square(1), square(-1)]);
    }
    Some(sums)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Work;
    use crate::kernel::Derivation;

    fn is_certified(facts: &[&str], claim: &str) -> bool {
        let goal = Sequent::new(
            facts.iter().map(|fact| fact.parse().unwrap()),
            claim.parse().unwrap(),
        );
        let solver = Solver::new(Budget::of(Work::millis(60_000)), None);
        let Some(multiples) = certificate(&goal, solver.budget()) else {
            return false;
        };
        Derivation::new(goal)
            .apply(0, &Rule::Positivity(multiples), &solver)
            .expect("the rounding is exact");
        true
    }

    #[test]
    fn a_bound_is_certified_only_if_it_holds() {
        // Each with a bound just above the maximum, and one just below.
        let cases: [(&[&str], &str, [&str; 2]); 4] = [
            (&["x^2 + y^2 <= 1"], "x * y", ["0.51", "0.49"]),
            (&["x^2 + y^2 == 1"], "x^4 + y^4", ["1.01", "0.99"]),
            (
                &["1000 <= x", "x <= 1002", "0 <= y", "y <= 0.01"],
                "(x - 1001) * y",
                ["0.011", "0.009"],
            ),
            (&[], "4 * x * y - x^4 - y^4", ["2.01", "1.99"]),
        ];
        for (facts, term, [above, below]) in cases {
            assert!(is_certified(facts, &format!("{term} < {above}")), "{term}");
            assert!(!is_certified(facts, &format!("{term} < {below}")), "{term}");
        }
    }
}
