//! Putting together again what a case distinction has split, where no message has told the cases
//! apart.

use super::Candidate;
use crate::conform::algebra::{self, Constraint};

impl<'p> Candidate<'p> {
    /// One candidate with just the states of two settled ones, if they lie on the two sides of a
    /// bound and their union is convex.
    pub fn united(&self, other: &Candidate<'p>) -> Option<Candidate<'p>> {
        let borders_on_other =
            |own: &Constraint| other.constraints.iter().any(|it| own.borders_on(it));
        let are_neighbours = self.positions == other.positions
            && self.doubt == other.doubt
            && self.is_linearly_constrained()
            && other.is_linearly_constrained()
            && self.constraints.iter().any(borders_on_other)
            && self.values == other.values;
        if !are_neighbours {
            return None;
        }
        let floor = self.process.floor();
        let follows = |it: &Constraint, from: &[Constraint]| {
            algebra::implies(from, &it.polynomial, it.sign, floor)
        };
        let mut hull = Vec::new();
        let [own_cuts, other_cuts] = [(self, other), (other, self)].map(|(one, rest)| {
            let all = one.constraints.iter().cloned();
            let (shared, cuts): (Vec<_>, Vec<_>) =
                all.partition(|it| follows(it, &rest.constraints));
            for constraint in shared {
                constraint.add_to(&mut hull);
            }
            cuts
        });
        // Each state of the hull that is not its own has to be the other's.
        for cut in own_cuts {
            let mut beyond = hull.clone();
            cut.negated()?.add_to(&mut beyond);
            if !other_cuts.iter().all(|it| follows(it, &beyond)) {
                return None;
            }
        }
        Some(Candidate {
            constraints: hull,
            unknowns: self.unknowns.max(other.unknowns),
            ..self.clone()
        })
    }
}
