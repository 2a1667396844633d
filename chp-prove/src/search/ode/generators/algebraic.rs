//! Invariants from first integrals and Darboux polynomials.

use super::system::{ROUNDING, System};
use super::{Cuts, Group, cut_first_of_each, cut_guess};
use crate::budget::{Budget, limits};
use crate::kernel::Polynomial;
use crate::numeric::simplest_near;
use crate::search::arithmetic::algebra::{divide, leading, monomial_count};
use crate::search::ode::darboux::{Template, cofactor_of};
use crate::shapes::Mapping;
use chp_core::internal::logic::*;

/// Cuts in that the first integrals of these degrees keep their values.
pub(super) fn integrals(cuts: &mut Cuts, Group { system, .. }: &mut Group, degrees: &[u32]) {
    let atoms = system.atoms_with_constants();
    let template = |degree: &u32| {
        Template::new(
            &mut system.ring,
            &atoms,
            *degree,
            limits::INTEGRAL_MONOMIALS,
        )
    };
    let Some(template) = degrees.iter().rev().find_map(template) else {
        return;
    };
    let budget = system.ring.budget;
    let mut kept: Vec<Polynomial> = Vec::new();
    for integral in template.with_cofactor(&Polynomial::default(), budget) {
        // One whose leading term another's divides is mostly a product of simpler ones.
        let is_product = kept.iter().any(|simpler| {
            divides(&leading_term(simpler), &leading_term(&integral), budget).unwrap_or(false)
        });
        let evolves = system
            .ring
            .evolves(Part::Real(&system.ring.term(&integral)));
        if !evolves || is_product || kept.len() >= system.evolving {
            continue;
        }
        if degrees.contains(&integral.degree()) {
            cut_integral(cuts, system, &integral);
        }
        kept.push(integral);
    }
}

fn leading_term(p: &Polynomial) -> Polynomial {
    leading(p)
        .map(|(monomial, value)| Polynomial::term(value.clone(), monomial.clone()))
        .unwrap_or_default()
}

fn divides(divisor: &Polynomial, p: &Polynomial, budget: Budget) -> Option<bool> {
    divide(p, &[divisor], budget).map(|(_, remainder)| remainder.is_zero())
}

fn cut_integral(cuts: &mut Cuts, system: &System, integral: &Polynomial) {
    let term = system.ring.term(integral);
    let equals = |value| Formula::reals(term.clone(), Relation::Eq, value);
    // With numbers for bounds, the first values drop out of the arithmetic.
    if let Some((low, high)) = system.range(integral, &system.starts)
        && high - low < ROUNDING
        && let Some(value) = simplest_near(low, ROUNDING)
        && cut_guess(cuts, &equals(RealTerm::number(value)))
    {
        return;
    }
    let has_constants = system.space.len() > system.evolving;
    if !has_constants {
        cut_first_of_each(cuts, system.bounds(integral));
    }
    if let Ok(first) = Mapping(|var| cuts.starts.of(var)).real(&term) {
        cut_first_of_each(cuts, vec![vec![equals(first)]]);
    }
}

/// Cuts in that the Darboux polynomials of these degrees keep their signs.
pub(super) fn darboux(cuts: &mut Cuts, Group { system, .. }: &mut Group, degrees: &[u32]) {
    let atoms = system.atoms_with_constants();
    let cofactor_degree = system.degree().saturating_sub(1);
    if monomial_count(atoms.len(), cofactor_degree) > limits::DARBOUX_MONOMIALS {
        return;
    }
    // Those of lower degrees are found too, so that their products can be told from new ones.
    let mut found: Vec<Polynomial> = Vec::new();
    for degree in 1..=degrees.iter().copied().max().unwrap_or(0) {
        let Some(template) =
            Template::new(&mut system.ring, &atoms, degree, limits::DARBOUX_MONOMIALS)
        else {
            break;
        };
        let budget = cuts.search.budget().share(limits::DARBOUX_DEGREE_SHARE);
        let known = found.len();
        for cofactor in template.cofactors(
            cofactor_degree,
            limits::COFACTOR_STARTS,
            &mut system.random,
            budget,
        ) {
            if cofactor.is_zero() {
                continue;
            }
            for p in template.with_cofactor(&cofactor, budget) {
                if found
                    .iter()
                    .all(|simpler| divides(simpler, &p, budget) == Some(false))
                {
                    found.push(p);
                }
            }
        }
        if degrees.contains(&degree) {
            for p in &found[known..] {
                cut_darboux(cuts, system, p);
            }
        }
    }
}

fn cut_darboux(cuts: &mut Cuts, system: &mut System, p: &Polynomial) {
    // With a constant cofactor it only grows or only shrinks, so a bound from the start may hold
    // too.
    let is_monotone =
        cofactor_of(&mut system.ring, p).is_some_and(|cofactor| cofactor.degree() == 0);
    let mut lists = if is_monotone {
        system.bounds(p)
    } else {
        vec![]
    };
    lists.extend(system.signs(p));
    cut_first_of_each(cuts, lists);
}
