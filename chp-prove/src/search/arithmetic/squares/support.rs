//! Which monomials a certificate may use.

use crate::budget::limits;
use crate::kernel::{Monomial, Polynomial};
use crate::search::arithmetic::algebra::{degree_in, monomial_count, monomials};
use std::collections::BTreeSet;

/// How far the degree of a certificate may exceed that of the polynomials, on each rung.
const EXTRA_DEGREES: [u32; 3] = [0, 2, 4];
/// The degree in the atoms that occur only linearly: the least that is even.
const LINEAR_GROUP_DEGREE: u32 = 2;

/// Groups of atoms, each with an even bound on the degree in it.
pub struct Support(Vec<(Vec<usize>, u32)>);

impl Support {
    /// Supports that hold all these polynomials and are small enough to try, the smallest first.
    pub fn ladder(all: &[&Polynomial]) -> Vec<Support> {
        let atoms: Vec<usize> = all
            .iter()
            .flat_map(|p| p.atoms())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let degree = |atoms: &[usize]| all.iter().map(|p| degree_in(p, atoms)).max().unwrap_or(0);
        // Atoms that occur only linearly, as uncertain parameters do, need no high powers.
        let mut linear = Vec::new();
        let mut others = Vec::new();
        for atom in &atoms {
            if degree(&[&linear[..], &[*atom]].concat()) <= 1 {
                linear.push(*atom);
            } else {
                others.push(*atom);
            }
        }
        let mut ladder = Vec::new();
        for extra in EXTRA_DEGREES {
            let group =
                |atoms: &Vec<usize>| (atoms.clone(), degree(atoms).next_multiple_of(2) + extra);
            ladder.push(Support(vec![group(&atoms)]));
            if !linear.is_empty() && !others.is_empty() {
                let linear = (linear.clone(), LINEAR_GROUP_DEGREE);
                ladder.push(Support(vec![group(&others), linear]));
            }
        }
        ladder.retain(|support| support.size() <= limits::SQUARES_MONOMIALS);
        ladder.sort_by_key(Support::size);
        ladder
    }

    fn size(&self) -> usize {
        self.0
            .iter()
            .map(|(atoms, degree)| monomial_count(atoms.len(), *degree))
            .fold(1, usize::saturating_mul)
    }

    /// The monomials m for which `m^power * factor` lies within it, in order.
    pub fn room(&self, factor: &Polynomial, power: u32) -> Vec<Monomial> {
        let mut all = vec![Monomial::default()];
        for (atoms, degree) in &self.0 {
            let left = degree.checked_sub(degree_in(factor, atoms));
            let own = left
                .map(|left| monomials(atoms, left / power))
                .unwrap_or_default();
            all = all
                .iter()
                .flat_map(|a| own.iter().map(|b| a.times(b)))
                .collect();
        }
        all.sort();
        all
    }
}
