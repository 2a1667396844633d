//! The signs of variables, of their sums and differences, of their slopes, and of what the claims
//! compare.

use super::{Cuts, Group, cut_first_of_each};
use crate::budget::limits;
use crate::kernel::Polynomial;
use crate::search::arithmetic::algebra::primitive;
use crate::shapes::atoms_of;
use chp_core::Formula;

pub(super) fn plain_signs(cuts: &mut Cuts, Group { claims, system }: &mut Group, _: &[u32]) {
    let variables: Vec<Polynomial> = system
        .evolving_atoms()
        .into_iter()
        .map(Polynomial::atom)
        .collect();
    let mut polynomials = variables.clone();
    if variables.len() <= limits::PAIRED_ODE_VARIABLES {
        for (index, x) in variables.iter().enumerate() {
            for y in &variables[..index] {
                polynomials.extend([x.clone().plus(1, y), x.clone().plus(-1, y)]);
            }
        }
    }
    let mut differentiated = variables.clone();
    for atom in claims.iter().flat_map(atoms_of) {
        if let Some((compared, _)) = system.pinned.normal(&mut system.ring, &atom) {
            differentiated.push(compared);
        }
    }
    let slopes = differentiated
        .iter()
        .filter_map(|p| system.ring.derivative(p).ok());
    polynomials.extend(slopes.filter(|slope| (1..=limits::SLOPE_DEGREE).contains(&slope.degree())));

    let mut lists: Vec<Vec<Formula>> = polynomials
        .iter()
        .flat_map(|p| system.signs(&primitive(p)))
        .collect();
    lists.extend(variables.iter().flat_map(|x| system.bounds(x)));
    lists.dedup();
    cut_first_of_each(cuts, lists);
}
