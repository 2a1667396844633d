//! `x^2 + y^2 <= r^2` gives `-r <= x <= r`, which is mostly all that is needed of it.

use super::constraint::{Constraint, Fact, Reason};
use super::signs::Signs;
use crate::budget::limits;
use crate::kernel::{Ring, Side};
use crate::search::arithmetic::ball::Ball;
use chp_core::internal::logic::*;

/// The constraints, with the bounds on its coordinates in place of each ball.
pub(super) fn with_boxes(facts: &[Fact], ring: &mut Ring) -> Vec<Fact> {
    let signs = Signs::among(facts);
    let mut boxed = |fact: &Fact| box_of(fact, &signs, ring).unwrap_or_else(|| vec![fact.clone()]);
    facts.iter().flat_map(&mut boxed).collect()
}

fn box_of(fact: &Fact, signs: &Signs, ring: &mut Ring) -> Option<Vec<Fact>> {
    let Reason::Given(given) = &fact.reason else {
        return None;
    };
    let ball = match given.side {
        Side::Left => Ball::of(&given.formula)?,
        Side::Right => Ball::of(&crate::shapes::negation_normal(&!given.formula.clone()))?,
    };
    let radius = ring.polynomial(&ball.radius()?).ok()?;
    let premises = vec![fact.clone(), signs.fact(&radius, Relation::Ge)?];
    let mut bounds = Vec::new();
    for coordinate in &ball.coordinates {
        let coordinate = ring.polynomial(coordinate).ok()?;
        for sign in [1, -1] {
            let reason = Reason::Solver(premises.clone(), limits::EVIDENT_GOAL);
            bounds.push(Constraint::fact(
                radius.clone().plus(sign, &coordinate),
                Relation::Ge,
                reason,
            ));
        }
    }
    Some(bounds)
}
