//! An ODE, split into what has a polynomial solution and what has to be integrated.

use super::expression::{Compiler, Condition, Expression};
use crate::budget::{Budget, limits};
use crate::search::{is_convex, taylor};
use crate::shapes;
use crate::simulate::Machine;
use chp_core::internal::logic::*;

/// Only the variables that are live are in it.
pub struct Flow {
    /// Each place with its value after the time that stands at [`Machine::elapsed`].
    pub solved: Vec<(usize, Expression)>,
    /// Each other place that evolves, with its slope.
    pub integrated: Vec<(usize, Expression)>,
    pub domain: Condition,
    /// The part of the domain that can fail between two moments at which it holds.
    pub inner: Option<Condition>,
    /// The places whose values at the start decide the slopes and that part.
    pub inputs: Vec<usize>,
    /// Whether the integrated places can end with any values, as they can if their slopes are linear.
    pub is_onto: bool,
}

impl Flow {
    pub(super) fn new(ode: &Ode, machine: &Machine, live: &[bool], budget: Budget) -> Option<Flow> {
        let compiler = Compiler(&machine.space);
        let duration = machine.space.terms()[machine.elapsed].as_var()?;
        let mut solved = Vec::new();
        let mut integrated = Vec::new();
        let mut decisive = Vec::new();
        for (var, slope) in ode.with_time() {
            let place = compiler.place(var)?;
            if !live[place] {
                continue;
            }
            match solution(ode, var, duration, budget) {
                Some(value) => solved.push((place, compiler.expression(&value)?)),
                None => {
                    integrated.push((place, compiler.expression(&slope)?));
                    decisive.push(var);
                }
            }
        }
        let is_linear =
            |(var, slope): &(Var, RealTerm)| !decisive.contains(var) || is_linear(ode, slope);
        let is_onto = ode.equations.iter().all(is_linear);
        let mut inner = shapes::conjuncts(&ode.domain);
        inner.retain(|conjunct| {
            let alone = Ode {
                equations: ode.equations.clone(),
                domain: conjunct.clone(),
            };
            !is_convex(&alone, budget.within(limits::SOLUTION_IN_A_RUN))
        });
        decisive.extend(inner.iter().flat_map(|it| it.free().vars()));
        let inputs = sources(ode, decisive).into_iter();
        Some(Flow {
            solved,
            integrated,
            is_onto,
            domain: compiler.condition(&ode.domain)?,
            inner: match inner[..] {
                [] => None,
                _ => Some(compiler.condition(&Formula::and(inner))?),
            },
            inputs: inputs.filter_map(|var| compiler.place(var)).collect(),
        })
    }

    pub fn integrates(&self, place: usize) -> bool {
        self.integrated.iter().any(|(own, _)| *own == place)
    }

    /// Whether its end is an affine function of these places at its start, among which are all that
    /// are integrated.
    pub fn is_affine_in(&self, places: &[usize]) -> bool {
        let at_start = |place| u32::from(places.contains(&place));
        let on_the_way = |place| match self.solved.iter().find(|(own, _)| *own == place) {
            Some((_, solution)) => solution.degree(&at_start),
            None => at_start(place),
        };
        let mut slopes = self.integrated.iter().map(|(_, slope)| slope);
        self.inner.is_none() && slopes.all(|slope| slope.degree(&on_the_way) <= 1)
    }

    /// Whether the values at its two ends say all that there is to say.
    pub fn is_closed(&self) -> bool {
        self.integrated.is_empty() && self.inner.is_none()
    }
}

/// Some variables, and all that they depend on while they evolve.
fn sources(ode: &Ode, vars: Vec<Var>) -> Vec<Var> {
    let mut found = shapes::distinct(vars);
    let mut next = 0;
    while let Some(var) = found.get(next) {
        if let Some((_, slope)) = ode.equations.iter().find(|(own, _)| own == var) {
            found.extend(Part::Real(slope).variables());
            found = shapes::distinct(found);
        }
        next += 1;
    }
    found
}

/// The equations that one variable depends on.
fn restricted(ode: &Ode, var: Var) -> Ode {
    let needed = sources(ode, vec![var]);
    let mut equations = ode.with_time();
    equations.retain(|(own, _)| needed.contains(own));
    let domain = Formula::bool(true);
    Ode { equations, domain }
}

fn solution(ode: &Ode, var: Var, duration: Var, budget: Budget) -> Option<RealTerm> {
    let own = restricted(ode, var);
    let (values, _) = taylor(&own, duration, budget.within(limits::SOLUTION_IN_A_RUN))?;
    let position = own.with_time().iter().position(|(it, _)| *it == var)?;
    values.get(position).cloned()
}

fn is_linear(ode: &Ode, slope: &RealTerm) -> bool {
    let evolves = |var: Var| var.is_now() || ode.equations.iter().any(|(own, _)| *own == var);
    shapes::weighted_degree(Part::Real(slope), &|it| evolves(it).into()) <= 1
}

/// The variables that may have no solution for all time, and so limit how long the ODE can last.
pub(super) fn may_blow_up(ode: &Ode, budget: Budget) -> Vec<Var> {
    let duration = Var::real("duration").placeholder();
    let is_risky = |(var, slope): &&(Var, RealTerm)| {
        !is_linear(ode, slope) && solution(ode, *var, duration, budget).is_none()
    };
    let risky = ode.equations.iter().filter(is_risky);
    risky.map(|(var, _)| *var).collect()
}
