//! An inequality that is linear in an uncertain parameter holds throughout its range if it holds at
//! both ends. Several such parameters leave one smaller goal for each corner of their box.

use super::algebra::constant_of;
use crate::budget::{Budget, limits};
use crate::kernel::{Multiple, Polynomial, Ring, Rule, Sequent, Side};
use crate::search::{Outcome, Search, prove};
use chp_core::internal::logic::*;
use num_traits::{One, Signed};
use std::collections::BTreeMap;

/// A bound by a number.
struct End {
    /// The place of the fact.
    place: usize,
    value: Rational,
    is_included: bool,
    /// The fact's polynomial is this number times the distance from the end.
    scale: Rational,
}

/// A variable of which the facts give only the range.
struct Parameter {
    atom: usize,
    low: End,
    high: End,
}

/// A goal `Γ ⊢ p > 0` or `Γ ⊢ p ≥ 0`, and its parameters.
pub(super) struct Corners {
    goal: Sequent,
    ring: Ring,
    p: Polynomial,
    relation: Relation,
    parameters: Vec<Parameter>,
}

impl Corners {
    pub fn of(search: &Search, goal: &Sequent) -> Option<Corners> {
        let [claim] = &goal.right[..] else {
            return None;
        };
        let mut ring = Ring::new([], search.budget());
        let (p, relation @ (Relation::Gt | Relation::Ge)) = ring.normal(claim, false).ok()? else {
            return None;
        };
        let atoms = p.atoms();
        let is_plain = atoms
            .iter()
            .all(|atom| Part::Real(ring.atom(*atom)).as_var().is_some());
        let is_linear = |atom: &usize| {
            p.partial(*atom).degree() > 0 && p.partial(*atom).partial(*atom).is_zero()
        };
        let linear = atoms.into_iter().filter(is_linear);
        let parameters = linear.filter_map(|atom| Parameter::of(atom, &goal.left, &mut ring));
        let parameters: Vec<Parameter> = parameters.take(limits::CORNER_PARAMETERS).collect();
        (is_plain && !parameters.is_empty()).then(|| Corners {
            goal: goal.clone(),
            ring,
            p,
            relation,
            parameters,
        })
    }

    /// Whether the corners satisfy the facts, so that the goal is false if it is false at one.
    pub fn are_in_range(&self) -> bool {
        let is_closed = |it: &Parameter| {
            it.low.is_included && it.high.is_included && it.low.value <= it.high.value
        };
        self.parameters.iter().all(is_closed)
    }

    pub fn prove(&self, search: &Search) -> Outcome {
        self.show(search, &self.goal, &self.p, &self.parameters)
    }

    /// Proves a goal with the same facts, whose claim is about p.
    fn show(
        &self,
        search: &Search,
        goal: &Sequent,
        p: &Polynomial,
        parameters: &[Parameter],
    ) -> Outcome {
        let mut proof = search.start(goal);
        let Some((parameter, others)) = parameters.split_first() else {
            let is_bound = |place| {
                self.parameters
                    .iter()
                    .any(|it| it.low.place == place || it.high.place == place)
            };
            proof.retain(0, Side::Left, |place| !is_bound(place))?;
            proof.close(0, prove(search, proof.goal(0))?)?;
            return Ok(proof);
        };
        // Where p falls with the parameter it is least at the high end, and elsewhere at the low.
        let rises = self.ring.sign(&p.partial(parameter.atom), Relation::Ge);
        proof.apply(0, Rule::Cut(rises))?;
        let facts = goal.left.len();
        for (end, slope, claim) in [
            (&parameter.high, (Side::Right, 0), 1),
            (&parameter.low, (Side::Left, facts), 0),
        ] {
            let value = BTreeMap::from([(parameter.atom, Polynomial::constant(end.value.clone()))]);
            let least = p.compose(&value, search.budget())?;
            proof.have(0, self.ring.sign(&least, self.relation))?;
            proof.retain(0, Side::Left, |place| place < facts)?;
            proof.close(0, self.show(search, proof.goal(0), &least, others)?)?;
            let multiple = |weight, facts| Multiple {
                facts,
                squares: vec![(weight, RealTerm::integer(1))],
            };
            let multiples = vec![
                multiple(Rational::one(), vec![(Side::Right, claim)]),
                multiple(Rational::one(), vec![(Side::Left, proof.last(0))]),
                multiple(end.scale.recip(), vec![slope, (Side::Left, end.place)]),
            ];
            proof.apply(0, Rule::Positivity(multiples))?;
        }
        Ok(proof)
    }
}

impl Parameter {
    fn of(atom: usize, facts: &[Formula], ring: &mut Ring) -> Option<Parameter> {
        let var = Part::Real(ring.atom(atom)).as_var()?;
        let mut low = None;
        let mut high = None;
        for (place, fact) in facts
            .iter()
            .enumerate()
            .filter(|(_, fact)| fact.free().contains(var))
        {
            let (bound, relation @ (Relation::Gt | Relation::Ge)) =
                ring.normal(fact, false).ok()?
            else {
                return None;
            };
            if bound.degree() != 1 || bound.atoms() != [atom].into() {
                return None;
            }
            let slope = constant_of(&bound.partial(atom));
            let end = End {
                place,
                value: -constant_of(&bound) / &slope,
                is_included: relation == Relation::Ge,
                scale: slope.abs(),
            };
            let side = if slope.is_positive() {
                &mut low
            } else {
                &mut high
            };
            if side.replace(end).is_some() {
                return None;
            }
        }
        Some(Parameter {
            atom,
            low: low?,
            high: high?,
        })
    }
}

/// Each way to put those of some variables whose ranges the facts give at the ends of them.
pub fn corners(variables: &[Var], facts: &[Formula], budget: Budget) -> Vec<Vec<(Var, Rational)>> {
    let mut ring = Ring::new([], budget);
    let ranges = variables.iter().filter_map(|var| {
        let parameter = Parameter::of(ring.number(&RealTerm::var(*var)), facts, &mut ring)?;
        Some([parameter.low, parameter.high].map(|end| (*var, end.value)))
    });
    ranges
        .take(limits::CORNER_PARAMETERS)
        .fold(vec![vec![]], |corners, ends| {
            let further =
                |corner: Vec<_>| ends.clone().map(|end| [corner.clone(), vec![end]].concat());
            corners.into_iter().flat_map(further).collect()
        })
}
