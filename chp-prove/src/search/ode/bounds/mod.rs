//! Bounds on a flow in terms of its start and its duration, read off its equations.
//!
//! `solved` integrates the part of a system that has a polynomial solution, and `drift` the bounds
//! of the other slopes. `exponential` and `oscillation` solve what is linear, `energy` bounds what swings, and
//! `divisors` keeps a flow away from where it is undefined.

mod divisors;
mod drift;
mod energy;
mod exponential;
mod oscillation;
mod repeated;
mod solved;

pub(super) use divisors::cut_divisors;
pub(in crate::search) use repeated::bounds_across_rounds;

use super::cuts::Cuts;
use super::invariance::Credence;
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Monomial, Polynomial, Ring};
use crate::search::arithmetic::algebra::scaled;
use crate::shapes::Mapping;
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// The equations of an ODE that matter to what follows it.
struct Motion {
    ring: Ring,
    /// The slope of each variable's atom.
    slopes: BTreeMap<usize, Polynomial>,
    /// The atom that stands for the time since the start.
    elapsed: usize,
    /// That time, as the model's own clock measures it if it has one.
    elapsed_term: RealTerm,
    /// The atoms that are polynomials in that time and the first values.
    solutions: BTreeMap<usize, Polynomial>,
}

impl Motion {
    fn of(cuts: &Cuts) -> Option<Motion> {
        let ode = cuts.ode()?;
        let (.., post) = cuts.proof.principal(0).ok()?;
        let mut equations = ode.with_time();
        let mut needed: BTreeSet<Var> =
            post.free().vars().chain(ode.domain.free().vars()).collect();
        for _ in 0..equations.len() {
            for (var, slope) in &equations {
                if needed.contains(var) {
                    needed.extend(Part::Real(slope).variables());
                }
            }
        }
        equations.retain(|(var, _)| needed.contains(var));
        let is_clock =
            |(var, slope): &&(Var, RealTerm)| *slope == RealTerm::integer(1) && !var.is_now();
        let clock = equations
            .iter()
            .find(is_clock)
            .map_or(Var::now(), |(var, _)| *var);

        let mut ring = Ring::new(ode.with_time(), cuts.search.budget());
        let mut slopes = BTreeMap::new();
        for (var, slope) in &equations {
            slopes.insert(
                ring.number(&RealTerm::var(*var)),
                ring.polynomial(slope).ok()?,
            );
        }
        let elapsed_term = RealTerm::var(clock) - RealTerm::var(cuts.starts.of(clock));
        let mut motion = Motion {
            elapsed: ring.number(&elapsed_term),
            elapsed_term,
            ring,
            slopes,
            solutions: BTreeMap::new(),
        };
        motion.solve(cuts);
        Some(motion)
    }

    fn evolves(&self, atom: usize) -> bool {
        self.ring.evolves(Part::Real(self.ring.atom(atom)))
    }

    fn is_constant(&self, p: &Polynomial) -> bool {
        !p.atoms().into_iter().any(|atom| self.evolves(atom))
    }

    /// The variables without a polynomial solution, with their slopes.
    fn unsolved(&self) -> Vec<(usize, Polynomial)> {
        let mut unsolved = Vec::from_iter(self.slopes.clone());
        unsolved.retain(|(atom, _)| !self.solutions.contains_key(atom));
        unsolved
    }

    /// An atom's first value plus the integral of a polynomial in the elapsed time.
    fn integral(&mut self, cuts: &Cuts, atom: usize, slope: &Polynomial) -> Option<Polynomial> {
        let first = at_start(cuts, self.ring.atom(atom))?;
        Some(
            Polynomial::atom(self.ring.number(&first))
                .plus(1, &antiderivative(slope, self.elapsed)),
        )
    }

    /// `atom relation value`
    fn comparison(&self, atom: usize, relation: Relation, value: &Polynomial) -> Formula {
        Formula::reals(
            self.ring.atom(atom).clone(),
            relation,
            self.ring.term(value),
        )
    }
}

/// The polynomial whose partial derivative by an atom is p, and that vanishes with the atom.
fn antiderivative(p: &Polynomial, atom: usize) -> Polynomial {
    let mut sum = Polynomial::default();
    for (monomial, value) in p.terms() {
        let raised = Polynomial::term(value.clone(), monomial.times(&Monomial::atom(atom)));
        let exponent = Rational::from_integer((monomial.exponent(atom) + 1).into());
        sum = sum.plus(1, &scaled(&raised, &exponent.recip()));
    }
    sum
}

/// The value that a term had at the start of the flow.
fn at_start(cuts: &Cuts, term: &RealTerm) -> Option<RealTerm> {
    Mapping(|var| cuts.starts.of(var)).real(term).ok()
}

fn cut(cuts: &mut Cuts, bound: &Formula) -> bool {
    cuts.cut(bound, limits::FLOW_BOUND, Credence::Guessed)
}

/// Cuts in the bounds of a flow that moves along a heading, and returns whether it is one. They
/// stay cut in, since nothing else says how far such a flow gets.
pub(super) fn cut_heading(cuts: &mut Cuts) -> bool {
    let Some(mut motion) = Motion::of(cuts).filter(|motion| motion.has_heading(cuts)) else {
        return false;
    };
    motion.cut_solutions(cuts);
    motion.cut_drifts(cuts);
    true
}

/// The rest of the proof, by any of the bounds. They are taken back if they do not suffice, since
/// they would make each later goal harder.
pub(super) fn by_bounds(cuts: &mut Cuts) -> Option<Partial> {
    let mut motion = Motion::of(cuts)?;
    let mut attempt = cuts.clone();
    attempt.search = cuts.search.share(limits::FLOW_BOUNDS_SHARE);
    let stages: [fn(&mut Motion, &mut Cuts); 4] = [
        Motion::cut_energies,
        |motion, cuts| {
            if motion.is_timed() {
                motion.cut_solutions(cuts);
                motion.cut_drifts(cuts);
            }
        },
        Motion::cut_exponentials,
        Motion::cut_oscillations,
    ];
    for stage in stages {
        let before = attempt.known.len();
        stage(&mut motion, &mut attempt);
        if attempt.known.len() > before
            && let Some(closed) =
                attempt.weaken(attempt.search.per_goal * limits::BOUNDED_FLOW_SHARE)
        {
            attempt.search.solver = cuts.search.solver.clone();
            *cuts = attempt;
            return Some(closed);
        }
    }
    None
}
