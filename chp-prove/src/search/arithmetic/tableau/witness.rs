//! A point at which the comparisons of a case seem to hold. Only a split that excludes it is useful.

use super::constraint::{Constraint, Fact};
use super::samples::{Point, Test};
use crate::kernel::Ring;
use crate::numeric::{Dice, Function};
use chp_core::internal::logic::*;

/// A fixed seed makes the search repeatable.
const SEED: u64 = 2;

/// An atom that was eliminated, and the constraints that had it.
pub(super) struct Removal {
    pub atom: usize,
    pub facts: Vec<Fact>,
}

pub(super) struct Witness {
    point: Point,
    /// Whether all comparisons hold at it, with each quotient, kink and function at its true value.
    pub is_genuine: bool,
}

impl Witness {
    /// Extends a point of the residue to the atoms that were removed, and then to all of the ring.
    pub fn new(mut point: Point, removals: &[Removal], literals: &[Fact], ring: &Ring) -> Witness {
        let mut dice = Dice::new(SEED);
        point.resize_with(ring.atoms().len(), || dice.signed());
        for Removal { atom, facts } in removals.iter().rev() {
            point[*atom] = solution(*atom, facts, &mut point, &mut dice);
        }
        let mut genuine = true_values(&point, ring);
        let is_genuine = literals.iter().all(|it| Test::of(it).holds(&genuine));
        if !is_genuine {
            for atom in literals.iter().flat_map(|literal| literal.p.atoms()) {
                genuine[atom] = point[atom];
            }
        }
        Witness {
            point: genuine,
            is_genuine,
        }
    }

    pub fn satisfies(&self, literal: &Constraint) -> bool {
        Test::of(literal).holds(&self.point)
    }
}

/// A value for an atom in which some constraints are linear, or which one of them determines.
fn solution(atom: usize, facts: &[Fact], point: &mut Point, dice: &mut Dice) -> f64 {
    let mut low = f64::NEG_INFINITY;
    let mut high = f64::INFINITY;
    point[atom] = 0.0;
    for fact in facts {
        let slope = Test::new(&fact.p.partial(atom), fact.relation).value(point);
        let root = -Test::of(fact).value(point) / slope;
        match fact.relation {
            _ if !root.is_finite() => {}
            Relation::Eq => return root,
            _ if slope > 0.0 => low = low.max(root),
            _ => high = high.min(root),
        }
    }
    match (low.is_finite(), high.is_finite()) {
        (true, true) => low.midpoint(high),
        (true, false) => low + (1.0 + low.abs()) * dice.magnitude(),
        (false, true) => high - (1.0 + high.abs()) * dice.magnitude(),
        (false, false) => dice.signed(),
    }
}

/// The point with each atom computed from the variables, as far as that can be done.
fn true_values(point: &Point, ring: &Ring) -> Point {
    let mut space = Vec::new();
    let mut values = Vec::new();
    for (term, value) in ring.atoms().iter().zip(point) {
        if let Some(var) = Part::Real(term).as_var() {
            space.push(var);
            values.push(*value);
        }
    }
    let mut true_value = |term: &RealTerm| {
        let function = Function::compile(Part::Real(term), &mut space)?;
        values.resize(space.len(), 1.0);
        Some(function.at(&values)).filter(|value| value.is_finite())
    };
    let atoms = ring.atoms().iter().zip(point);
    atoms
        .map(|(term, value)| true_value(term).unwrap_or(*value))
        .collect()
}
