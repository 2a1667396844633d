//! Guesses about the middle of a flow, from what is said of its ends.

use super::folding::{folded, refolded, with_values};
use super::stated::{Stated, sides};
use crate::budget::{Budget, limits};
use crate::search::ode::taylor;
use crate::shapes::{self, atoms_of};
use chp_core::internal::logic::*;
use num_traits::{One, Zero};

/// A clock that a domain stops at a constant.
#[derive(PartialEq)]
struct Period {
    clock: RealTerm,
    length: RealTerm,
}

impl Period {
    fn time_left(&self) -> RealTerm {
        self.length.clone() - self.clock.clone()
    }
}

/// The values of some variables after [`time`]: exactly, or to the first order.
type Motion = Vec<(Var, RealTerm)>;

fn time() -> Var {
    Var::real("time").placeholder()
}

pub struct Dynamics<'a> {
    stated: &'a Stated,
    clocks: Vec<Var>,
    periods: Vec<Period>,
    motions: Vec<Motion>,
    /// The slopes of the ODEs that have no polynomial solution.
    unsolved: Vec<RealTerm>,
}

impl<'a> Dynamics<'a> {
    pub fn of(stated: &'a Stated, budget: Budget) -> Dynamics<'a> {
        let mut dynamics = Dynamics {
            stated,
            clocks: vec![],
            periods: vec![],
            motions: vec![],
            unsolved: vec![],
        };
        for ode in shapes::odes(&stated.program) {
            dynamics.note_clocks(ode);
            dynamics.note_motion(ode, budget);
        }
        let mut together = Motion::new();
        for (var, value) in dynamics.motions.iter().flatten() {
            if together.iter().all(|(known, _)| known != var) {
                together.push((*var, value.clone()));
            }
        }
        dynamics.motions.push(together);
        let at_limits = dynamics
            .motions
            .iter()
            .flat_map(|motion| dynamics.at_limits(motion));
        let at_limits: Vec<Motion> = at_limits.take(limits::MOTIONS).collect();
        dynamics.motions.extend(at_limits);
        dynamics
    }

    fn note_clocks(&mut self, ode: &Ode) {
        for (var, slope) in &ode.equations {
            if var.is_now() || !slope.as_number().is_some_and(One::is_one) {
                continue;
            }
            if !self.clocks.contains(var) {
                self.clocks.push(*var);
            }
            let clock = RealTerm::var(*var);
            for atom in atoms_of(&ode.domain) {
                let length = match sides(&atom) {
                    Some((own, Relation::Le | Relation::Lt, length)) if *own == clock => length,
                    Some((length, Relation::Ge | Relation::Gt, own)) if *own == clock => length,
                    _ => continue,
                };
                let period = Period {
                    clock: clock.clone(),
                    length: length.clone(),
                };
                if !self.periods.contains(&period) {
                    self.periods.push(period);
                }
            }
        }
    }

    fn note_motion(&mut self, ode: &Ode, budget: Budget) {
        let equations = ode.with_time();
        let values = match taylor(ode, time(), budget) {
            Some((values, _)) => values,
            None => {
                let slopes = equations.iter().map(|(_, slope)| slope.clone());
                self.unsolved.extend(slopes);
                let tangent = |(var, slope): &(Var, RealTerm)| {
                    RealTerm::var(*var) + slope.clone() * RealTerm::var(time())
                };
                equations.iter().map(tangent).collect()
            }
        };
        let vars = equations.iter().map(|(var, _)| *var);
        let motion: Motion = vars.zip(values).filter(|(var, _)| !var.is_now()).collect();
        if !motion.is_empty() && !self.motions.contains(&motion) {
            self.motions.push(motion);
        }
    }

    /// The motion with one of its rates at one of the limits that it is compared with.
    fn at_limits(&self, motion: &Motion) -> Vec<Motion> {
        let read = motion
            .iter()
            .flat_map(|(_, value)| Part::Real(value).variables());
        let is_rate = |var: &Var| *var != time() && motion.iter().all(|(own, _)| own != var);
        let rates: std::collections::BTreeSet<Var> = read.filter(is_rate).collect();
        let mut motions = Vec::new();
        for rate in rates {
            if !self.stated.is_constant(&RealTerm::var(rate)) {
                let limits = self.stated.limits_of(rate);
                motions.extend(limits.iter().map(|limit| put_in(motion, rate, limit)));
            }
        }
        motions
    }

    /// The formulas with a period's length set to the time that is left, to 0, and to its clock.
    pub fn with_other_periods(&self, formulas: &[Formula]) -> Vec<Formula> {
        let mut guesses = Vec::new();
        for period in &self.periods {
            for other in [
                period.time_left(),
                RealTerm::integer(0),
                period.clock.clone(),
            ] {
                guesses.extend(formulas.iter().filter_map(|formula| {
                    let changed = shapes::replaced_real(formula, &period.length, &other)?;
                    refolded(formula, changed)
                }));
            }
        }
        guesses
    }

    /// What some comparisons that look one period ahead say of the present. A constant side stays.
    pub fn without_look_ahead(&self, comparisons: &[Formula]) -> Vec<Formula> {
        let mut guesses = Vec::new();
        for (left, relation, right) in comparisons.iter().filter_map(sides) {
            for period in &self.periods {
                let Some(length) = Part::Real(&period.length).as_var() else {
                    continue;
                };
                let now = |side: &RealTerm| {
                    if self.stated.is_constant(side) {
                        return Some(side.clone());
                    }
                    let mut zero =
                        Substitution::new([(length, RealTerm::integer(0).into())]).ok()?;
                    Some(folded(&zero.real(side).ok()?))
                };
                guesses.extend(
                    now(left)
                        .zip(now(right))
                        .map(|(left, right)| Formula::reals(left, relation, right)),
                );
            }
        }
        guesses
    }

    /// That a claim still holds after the longest flow that is left.
    pub fn pulled_back(&self, claims: &[Formula]) -> Vec<Formula> {
        let mut guesses = Vec::new();
        for motion in &self.motions {
            for period in &self.periods {
                let later = put_in(motion, time(), &period.time_left());
                guesses.extend(claims.iter().filter_map(|claim| with_values(claim, &later)));
            }
        }
        guesses
    }

    /// That a stated comparison held when a clock stood at 0 or at one of its limits.
    pub fn run_backward(&self) -> Vec<Formula> {
        let is_simple = |atom: &Formula| {
            let is_about_clock = |clock: &Var| atom.free().contains(*clock);
            shapes::degree(Part::Formula(atom)) <= 1 && !self.clocks.iter().any(is_about_clock)
        };
        let atoms: Vec<Formula> = self.stated.atoms().filter(is_simple).collect();
        let mut guesses = Vec::new();
        for &clock in &self.clocks {
            let mut moments = self.stated.limits_of(clock);
            moments.push(RealTerm::integer(0));
            moments.dedup();
            for moment in moments {
                let elapsed = folded(&(RealTerm::var(clock) - moment));
                for motion in &self.motions {
                    let earlier = put_in(motion, time(), &-elapsed.clone());
                    let then = atoms.iter().filter_map(|atom| with_values(atom, &earlier));
                    guesses.extend(then.flat_map(super::stated::variants));
                }
            }
        }
        guesses
    }

    /// That of two variables with bounded slopes, one has been running for longer than the other.
    pub fn ages(&self) -> Vec<Formula> {
        let mut slopes: Vec<(Var, RealTerm)> = Vec::new();
        for (var, slope) in shapes::odes(&self.stated.program).flat_map(|ode| &ode.equations) {
            let bounds = match Part::Real(slope).as_var() {
                _ if self.stated.is_constant(slope) => vec![slope.clone()],
                Some(rate) => self.stated.limits_of(rate),
                None => vec![],
            };
            let is_zero = |bound: &RealTerm| bound.as_number().is_some_and(Zero::is_zero);
            for bound in bounds.into_iter().filter(|bound| !is_zero(bound)) {
                if !var.is_now() && !slopes.contains(&(*var, bound.clone())) {
                    slopes.push((*var, bound));
                }
            }
        }
        slopes.truncate(limits::PAIRED_VARIABLES);
        let mut guesses = Vec::new();
        for (index, (one, its_slope)) in slopes.iter().enumerate() {
            for (other, other_slope) in slopes[..index].iter().filter(|(other, _)| other != one) {
                let left = folded(&(other_slope.clone() * RealTerm::var(*one)));
                let right = folded(&(its_slope.clone() * RealTerm::var(*other)));
                let ordered = |relation| Formula::reals(left.clone(), relation, right.clone());
                guesses.extend([Relation::Le, Relation::Ge].map(ordered));
            }
        }
        guesses
    }

    /// Which way each variable goes, where there is no solution to say it.
    pub fn slope_signs(&self) -> Vec<Formula> {
        let signs = |slope: &RealTerm| {
            let zero = RealTerm::integer(0);
            [Relation::Ge, Relation::Le]
                .map(|sign| Formula::reals(slope.clone(), sign, zero.clone()))
        };
        self.unsolved.iter().flat_map(signs).collect()
    }
}

fn put_in(motion: &Motion, var: Var, term: &RealTerm) -> Motion {
    let mut substitution = Substitution::new([(var, term.clone().into())]).unwrap_or_default();
    let changed = |(own, value): &(Var, RealTerm)| Some((*own, substitution.real(value).ok()?));
    motion.iter().filter_map(changed).collect()
}
