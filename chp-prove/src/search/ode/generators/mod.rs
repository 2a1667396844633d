//! Invariants that no hint suggests: signs, first integrals, Darboux polynomials and barriers.

mod barrier;
mod sampling;
mod system;

use crate::budget::Work;
use crate::calculus::Partial;
use crate::kernel::{Polynomial, Sequent};
use crate::numeric::simplest_near;
use crate::search::arithmetic::algebra::{constant_of, divide, monomial_count, primitive};
use crate::search::atoms_of;
use crate::search::ode::cuts::Cuts;
use crate::search::ode::darboux::{Template, cofactor_of};
use crate::shapes::{self, Mapping};
use barrier::Problem;
use chp_core::internal::logic::*;
use system::System;

const BRIEF: Work = Work::millis(120);

impl Cuts {
    /// Generates and cuts in invariants. If `is_last`, it tries the postcondition after each kind,
    /// and returns its proof.
    pub(in crate::search::ode) fn generate(
        &mut self,
        wanted: &[Formula],
        is_last: bool,
    ) -> Option<Partial> {
        let claims: Vec<Formula> = wanted
            .iter()
            .flat_map(|claim| shapes::conjuncts(&shapes::negation_normal(claim, false)))
            .collect();
        let mut groups: Vec<(Vec<Var>, Vec<Formula>, System)> = Vec::new();
        let open: Vec<Formula> = claims
            .into_iter()
            .filter(|claim| !self.program.effects().preserves(claim.free()) && !self.follows(claim))
            .collect();
        for claim in open.into_iter().take(12) {
            let Some(system) = System::new(self, std::slice::from_ref(&claim)) else {
                continue;
            };
            match groups.iter_mut().find(|(space, ..)| {
                space.len() == system.space.len()
                    && space.iter().all(|var| system.space.contains(var))
            }) {
                Some((_, claims, _)) => claims.push(claim),
                None => groups.push((system.space.clone(), vec![claim], system)),
            }
        }
        type Stage = fn(&mut Cuts, &mut System, &[Formula]);
        let stages: [(Stage, usize); 7] = [
            (Cuts::plain_signs, 6),
            (|cuts, system, _| cuts.first_integrals(system, 1..=2), 5),
            (|cuts, system, _| cuts.darboux(system, 1..=2), 4),
            (
                |cuts, system, claims| cuts.barriers(system, claims, &[1, 2]),
                3,
            ),
            (|cuts, system, _| cuts.first_integrals(system, 3..=4), 8),
            (|cuts, system, _| cuts.darboux(system, 3..=4), 5),
            (
                |cuts, system, claims| cuts.barriers(system, claims, &[3, 4, 2, 6]),
                1,
            ),
        ];
        let whole = self.search.clone();
        for (stage, share) in stages.into_iter().take(if is_last { 7 } else { 3 }) {
            for index in 0..groups.len() {
                let (rest, (_, claims, system)) = ((groups.len() - index), &mut groups[index]);
                claims.retain(|claim| !self.follows(claim));
                if !claims.is_empty() {
                    self.search.solver = whole
                        .within(whole.remaining() * 9 / 10 / share / rest)
                        .solver;
                    system.ring.budget = self.search.solver.budget();
                    stage(self, system, claims);
                    self.search.solver = whole.solver.clone();
                    self.saturate(claims, BRIEF, true, true);
                }
            }
            if let Some(closed) = is_last.then(|| self.weaken(BRIEF * 2)).flatten() {
                return Some(closed);
            }
        }
        None
    }

    /// Whether the invariants so far give a claim.
    pub(in crate::search::ode) fn follows(&self, claim: &Formula) -> bool {
        self.prover(BRIEF)
            .prove(&Sequent::new(self.standing(), claim.clone()))
            .is_ok()
    }

    /// Cuts in the first of each list of alternatives that can be shown, and goes round again while
    /// that helps.
    fn first_of_each(&mut self, mut lists: Vec<Vec<Formula>>) {
        loop {
            let before = lists.len();
            lists.retain(|alternatives| {
                !alternatives
                    .iter()
                    .any(|candidate| self.follows(candidate) || self.cut(candidate, BRIEF, false))
            });
            if lists.len() == before || self.search.must_stop() {
                return;
            }
        }
    }

    /// The signs of variables, of their sums and differences, of their slopes, and of what the
    /// claims compare.
    fn plain_signs(&mut self, system: &mut System, claims: &[Formula]) {
        let variables: Vec<Polynomial> = system
            .atoms(false)
            .into_iter()
            .map(Polynomial::atom)
            .collect();
        let mut polynomials = variables.clone();
        for (index, x) in variables
            .iter()
            .enumerate()
            .filter(|_| variables.len() <= 3)
        {
            polynomials.extend(
                variables[..index]
                    .iter()
                    .flat_map(|y| [x.clone().plus(1, y), x.clone().plus(-1, y)]),
            );
        }
        let compared = claims.iter().flat_map(atoms_of).filter_map(|atom| {
            Some(
                system
                    .ring
                    .normal(&system.numbers.apply(&atom).ok()?, false)
                    .ok()?
                    .0,
            )
        });
        let compared: Vec<Polynomial> = compared.collect();
        let slopes = variables
            .iter()
            .chain(&compared)
            .filter_map(|p| system.ring.derivative(p).ok())
            .filter(|slope| (1..=5).contains(&slope.degree()));
        polynomials.extend(slopes.collect::<Vec<_>>());
        let mut lists: Vec<Vec<Formula>> = polynomials
            .iter()
            .flat_map(|p| system.signs(&primitive(p)))
            .collect();
        lists.extend(variables.iter().flat_map(|x| system.bounds(x)));
        lists.dedup();
        self.first_of_each(lists);
    }

    fn first_integrals(&mut self, system: &mut System, degrees: std::ops::RangeInclusive<u32>) {
        let atoms = system.atoms(true);
        let Some(template) = degrees
            .clone()
            .rev()
            .find_map(|degree| Template::new(&mut system.ring, &atoms, degree, 500))
        else {
            return;
        };
        let mut kept: Vec<Polynomial> = Vec::new();
        for integral in template.with_cofactor(&Polynomial::default(), system.ring.budget) {
            // One whose leading term another's divides is mostly a product of simpler ones.
            let leading = |p: &Polynomial| {
                p.terms()
                    .next_back()
                    .map(|(monomial, value)| Polynomial::term(value.clone(), monomial.clone()))
                    .unwrap_or_default()
            };
            let is_multiple = |simpler: &Polynomial| {
                divide(
                    &leading(&integral),
                    &[&leading(simpler)],
                    system.ring.budget,
                )
                .is_some_and(|(_, rest)| rest.is_zero())
            };
            let term = system.ring.term(&integral);
            if !system.ring.evolves(Part::Real(&term))
                || kept.iter().any(is_multiple)
                || kept.len() >= system.evolving
            {
                continue;
            }
            kept.push(integral.clone());
            if integral.degree() >= *degrees.start() {
                let first = Mapping(|var| self.starts.of(var))
                    .real(&term)
                    .map(|first| Formula::reals(term, Relation::Eq, first));
                // With numbers for bounds, the first values drop out of the arithmetic.
                let is_number = system
                    .range(&integral, &system.starts)
                    .filter(|(low, high)| high - low < 1e-9)
                    .and_then(|(low, _)| simplest_near(low, 1e-9));
                let exact = is_number.map(|value| {
                    Formula::reals(
                        system.ring.term(&integral),
                        Relation::Eq,
                        RealTerm::number(value),
                    )
                });
                if !exact.is_some_and(|exact| self.cut(&exact, BRIEF, false)) {
                    self.first_of_each(
                        system
                            .bounds(&integral)
                            .into_iter()
                            .filter(|_| system.space.len() == system.evolving)
                            .collect(),
                    );
                    self.first_of_each(vec![first.into_iter().collect()]);
                }
            }
        }
    }

    fn darboux(&mut self, system: &mut System, degrees: std::ops::RangeInclusive<u32>) {
        let atoms = system.atoms(true);
        let field = system
            .atoms(false)
            .into_iter()
            .filter_map(|atom| system.ring.derivative(&Polynomial::atom(atom)).ok())
            .map(|slope| slope.degree())
            .max()
            .unwrap_or(1);
        let mut found: Vec<Polynomial> = Vec::new();
        for degree in 1..=*degrees.end() {
            let Some(template) = Template::new(&mut system.ring, &atoms, degree, 40)
                .filter(|_| monomial_count(atoms.len(), field.max(1) - 1) <= 40)
            else {
                break;
            };
            let budget = self
                .search
                .within(self.search.remaining() / 3)
                .solver
                .budget();
            let mut new = Vec::new();
            for cofactor in template.cofactors(field.max(1) - 1, 50, &mut system.random, budget) {
                for p in template.with_cofactor(&cofactor, budget) {
                    let is_multiple = |simpler: &Polynomial| {
                        divide(&p, &[simpler], budget).is_none_or(|(_, rest)| rest.is_zero())
                    };
                    if !cofactor.is_zero() && !found.iter().any(is_multiple) {
                        found.push(p.clone());
                        new.push(p);
                    }
                }
            }
            for p in new.iter().filter(|_| degrees.contains(&degree)) {
                // With a constant cofactor it only grows or only shrinks, so a bound from the start
                // may hold too.
                let is_steady = cofactor_of(&mut system.ring, p).is_some_and(|cofactor| {
                    cofactor == Polynomial::constant(constant_of(&cofactor))
                });
                self.first_of_each(
                    system
                        .bounds(p)
                        .into_iter()
                        .filter(|_| is_steady)
                        .chain(system.signs(p))
                        .collect(),
                );
            }
        }
    }

    fn barriers(&mut self, system: &mut System, claims: &[Formula], degrees: &[u32]) {
        let whole = self.search.clone();
        let mut cases: Vec<Formula> = claims.to_vec();
        cases.retain(|claim| {
            system
                .compiled(Part::Formula(claim))
                .is_some_and(|claim| system.reached.iter().all(|point| claim.holds(point)))
        });
        for (index, claim) in cases.iter().enumerate() {
            let own = whole.within(whole.remaining() / (cases.len() - index));
            for (turn, degree) in degrees.iter().enumerate() {
                self.search.solver = own
                    .within(own.remaining() * 3 / (2 + (degrees.len() - turn) * 2).clamp(3, 6))
                    .solver;
                if self.follows(claim)
                    || Problem::new(self, system, claim, *degree)
                        .is_some_and(|problem| problem.solve(self, system))
                {
                    break;
                }
            }
        }
    }
}
