//! The kernel's steps for a closed tableau.

use super::Signed;
use super::branches::Tree;
use super::constraint::{Fact, Factor, Product, Reason, ancestors};
use crate::calculus::Partial;
use crate::kernel::{Checked, Multiple, Polynomial, Refusal, Ring, Rule, Sequent, Side};
use crate::solver::Effort;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::One;

/// The place of a claim that has just been cut in.
const CLAIM: (Side, usize) = (Side::Right, 0);

/// Closes the first goal.
pub(super) fn replay(proof: &mut Partial, tree: &Tree, ring: &Ring) -> Checked<()> {
    match tree {
        Tree::Trivial => {
            proof.identity(0)?;
        }
        Tree::Split(signed, trees) => {
            let (side, index) = place(proof.goal(0), signed)?;
            proof.apply(0, Rule::Connective(side, index))?;
            for tree in trees {
                deep(|| replay(proof, tree, ring))?;
            }
        }
        Tree::Assume(law, rest) => {
            law.assume(proof)?;
            deep(|| replay(proof, rest, ring))?;
        }
        Tree::Absurd(absurdity) => {
            for fact in ancestors(absurdity) {
                derive(proof, fact, ring)?;
            }
            let absurd = multiple(proof.goal(0), &Product::of([absurdity.clone()]), ring)?;
            proof.apply(0, Rule::Positivity(vec![absurd]))?;
        }
    }
    Ok(())
}

fn place(goal: &Sequent, signed: &Signed) -> Checked<(Side, usize)> {
    let formulas = match signed.side {
        Side::Left => &goal.left,
        Side::Right => &goal.right,
    };
    let index = formulas.iter().position(|it| *it == signed.formula);
    Ok((signed.side, index.ok_or(Refusal::Missing("formula"))?))
}

fn place_of_fact(goal: &Sequent, fact: &Fact, ring: &Ring) -> Checked<(Side, usize)> {
    match &fact.reason {
        Reason::Given(given) => place(goal, given),
        _ => {
            let formula = ring.sign(&fact.p, fact.relation);
            let side = Side::Left;
            place(goal, &Signed { side, formula })
        }
    }
}

/// Adds a constraint to the facts of the first goal, which has its premises.
fn derive(proof: &mut Partial, fact: &Fact, ring: &Ring) -> Checked<()> {
    if place_of_fact(proof.goal(0), fact, ring).is_ok() {
        return Ok(());
    }
    proof.apply(0, Rule::Cut(ring.sign(&fact.p, fact.relation)))?;
    let goal = proof.goal(0);
    // The claim is denied, so its multiple cancels the others.
    let denied = |scale: &[Fact]| {
        let mut denied = multiple(goal, &Product::of(scale.iter().cloned()), ring)?;
        denied.facts.push(CLAIM);
        Ok(denied)
    };
    let rule = match &fact.reason {
        Reason::Given(_) => return Err(Refusal::Missing("formula")),
        Reason::Sum(scale, products) => {
            let multiples = products.iter().map(|product| multiple(goal, product, ring));
            Rule::Positivity(multiples.chain([denied(scale)]).collect::<Checked<_>>()?)
        }
        Reason::Both(one, other) => {
            let both = multiple(goal, &Product::of([one.clone(), other.clone()]), ring)?;
            Rule::Positivity(vec![both, denied(&[])?])
        }
        Reason::Solver(facts, work) => {
            let mut left = Vec::new();
            let mut right = vec![CLAIM.1];
            for fact in facts {
                match place_of_fact(goal, fact, ring)? {
                    (Side::Left, index) => left.push(index),
                    (Side::Right, index) => right.push(index),
                }
            }
            proof.apply(0, Rule::Keep(left, right))?;
            // Where it was found, a fact may have been written in another way.
            Rule::Arithmetic(Effort::ground(
                (*work).max(crate::budget::limits::EVIDENT_GOAL),
            ))
        }
    };
    proof.apply(0, rule)?;
    Ok(())
}

fn multiple(goal: &Sequent, product: &Product, ring: &Ring) -> Checked<Multiple> {
    let facts = product
        .facts
        .iter()
        .map(|fact| place_of_fact(goal, fact, ring));
    let squares = match &product.factor {
        Factor::Square(weight, root) => {
            let root = Polynomial::term(Rational::one(), root.clone());
            vec![(weight.clone(), ring.term(&root))]
        }
        // `(f + 1)² - (f - 1)² = 4 f`
        Factor::Any(factor) => {
            let quarter = Rational::new(1.into(), 4.into());
            let factor = ring.term(factor);
            let one = RealTerm::integer(1);
            vec![
                (quarter.clone(), factor.clone() + one.clone()),
                (-quarter, factor - one),
            ]
        }
    };
    Ok(Multiple {
        facts: facts.collect::<Checked<_>>()?,
        squares,
    })
}
