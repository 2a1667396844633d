//! An ODE as a step of a symbolic path, by its polynomial solution.

use super::explorer::Explorer;
use super::path::{Names, Path, Plan, equal};
use crate::budget::Budget;
use crate::search::{is_convex, taylor};
use chp_core::internal::logic::*;
use std::cell::RefCell;
use std::collections::HashMap;

/// The variable for the time in which solutions are stated.
fn elapsed() -> Var {
    Var::real("duration").placeholder()
}

#[derive(Clone)]
struct Solution {
    /// The value of each variable after [`elapsed`].
    values: Vec<(Var, RealTerm)>,
    /// Whether the domain holds throughout once it holds at both ends.
    convex: bool,
}

impl Solution {
    fn of(ode: &Ode, budget: Budget) -> Option<Solution> {
        let (values, _) = taylor(ode, elapsed(), budget)?;
        let evolving = ode.with_time().into_iter().map(|(var, _)| var);
        Some(Solution {
            values: evolving.zip(values).collect(),
            convex: is_convex(ode, budget),
        })
    }

    /// The values after `time`, from those with these names.
    fn after(&self, time: Var, names: &Names) -> Vec<(Var, RealTerm)> {
        let mut names = names.clone();
        names.0.insert(elapsed(), time);
        self.values
            .iter()
            .map(|(var, value)| (*var, names.term(value)))
            .collect()
    }
}

/// The solution of each ODE that has been met, if it has one.
#[derive(Default)]
pub(super) struct Solutions(RefCell<HashMap<Program, Option<Solution>>>);

fn at_most(a: RealTerm, b: RealTerm) -> Formula {
    Formula::reals(a, Relation::Le, b)
}

/// Follows an ODE for a time that the solver is to choose.
pub(super) fn flow(explorer: &Explorer, program: &Program, ode: &Ode, path: &mut Path) {
    let solve = || Solution::of(ode, explorer.solver.budget());
    let solution = explorer
        .solutions
        .0
        .borrow_mut()
        .entry(program.clone())
        .or_insert_with(solve)
        .clone();
    let duration = explorer.fresh(elapsed());
    path.plan.push(Plan::Number(duration));
    path.facts.push(path.names.formula(&ode.domain));
    let Some(solution) = solution else {
        // Only a run that takes no time can be replayed exactly.
        explorer.incomplete.set(true);
        path.facts
            .push(equal(RealTerm::var(duration), RealTerm::integer(0)));
        return;
    };
    let moment = explorer.fresh(Var::real("moment"));
    if !solution.convex {
        path.facts
            .extend(throughout(ode, &solution, &path.names, moment, duration));
    }
    path.facts
        .push(at_most(RealTerm::integer(0), RealTerm::var(duration)));
    for (var, value) in solution.after(duration, &path.names) {
        explorer.assign(path, var, value);
    }
    path.facts.push(path.names.formula(&ode.domain));
}

/// That the domain holds at each moment up to the duration.
fn throughout(
    ode: &Ode,
    solution: &Solution,
    names: &Names,
    moment: Var,
    duration: Var,
) -> Rewritten<Formula> {
    let mut values: HashMap<Var, Term> = ode
        .domain
        .free()
        .vars()
        .map(|var| (var, names.of(var).into()))
        .collect();
    values.extend(
        solution
            .after(moment, names)
            .into_iter()
            .map(|(var, value)| (var, value.into())),
    );
    let domain = Substitution::new(values)?.apply(&ode.domain)?;
    let during = Formula::and([
        at_most(RealTerm::integer(0), RealTerm::var(moment)),
        at_most(RealTerm::var(moment), RealTerm::var(duration)),
    ]);
    Formula::forall(moment, during.implies(domain))
}
