//! Which monomials a certificate may use.

use crate::budget::limits;
use crate::kernel::{Monomial, Polynomial};
use crate::search::arithmetic::algebra::{monomial_count, monomials};
use std::collections::BTreeSet;

/// Groups of atoms, each with an even bound on the degree in it.
pub struct Support(Vec<(Vec<usize>, u32)>);

fn degree_in(atoms: &[usize], polynomial: &Polynomial) -> u32 {
    polynomial
        .terms()
        .map(|(monomial, _)| atoms.iter().map(|atom| monomial.exponent(*atom)).sum())
        .max()
        .unwrap_or(0)
}

impl Support {
    /// Supports that hold all these polynomials and are small enough to try, the smallest first.
    pub fn ladder(all: &[&Polynomial]) -> Vec<Support> {
        let atoms: Vec<usize> = all
            .iter()
            .flat_map(|p| p.atoms())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let degree = |atoms: &[usize]| all.iter().map(|p| degree_in(atoms, p)).max().unwrap_or(0);
        // Atoms that occur only linearly, as uncertain parameters do, need no high powers.
        let (mut linear, mut others) = (Vec::new(), Vec::new());
        for atom in &atoms {
            if degree(&[&linear[..], &[*atom]].concat()) <= 1 {
                &mut linear
            } else {
                &mut others
            }
            .push(*atom);
        }
        let mut ladder = Vec::new();
        for extra in [0, 2, 4] {
            let group =
                |atoms: &Vec<usize>| (atoms.clone(), degree(atoms).next_multiple_of(2) + extra);
            ladder.push(Support(vec![group(&atoms)]));
            ladder.extend(
                (!linear.is_empty() && !others.is_empty())
                    .then(|| Support(vec![group(&others), (linear.clone(), 2)])),
            );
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
            let left = degree.checked_sub(degree_in(atoms, factor));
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
