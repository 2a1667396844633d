//! The literals from which invariants are put together. Most are false, and samples rule those out.

mod copies;
mod dynamics;
mod folding;
mod stated;
mod templates;
mod thresholds;
mod variants;

use super::samples::{Space, State};
use crate::budget::{Budget, limits};
use crate::shapes;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
pub use stated::Stated;

/// How far a literal is from what the user wrote. Nearer ones are tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Hint,
    Claim,
    /// The precondition, a test, a domain or an assignment.
    Text,
    /// One of those, changed for a period, a flow or a message.
    Derived,
    Template,
    /// Of a kind that often fits the samples and seldom helps.
    Remote,
}

/// Where a literal may stand in a clause.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// As the one thing that the clause says.
    Conclusion,
    /// Also as a case in which the clause says nothing.
    Case,
}

pub struct Guess {
    pub formula: Formula,
    pub source: Source,
    pub role: Role,
}

/// Guesses without repeats, in negation normal form.
#[derive(Default)]
pub struct Guesses {
    pub list: Vec<Guess>,
    places: FxHashMap<Formula, usize>,
}

impl Guesses {
    fn add(&mut self, formulas: impl IntoIterator<Item = Formula>, source: Source, role: Role) {
        for formula in formulas {
            let formula = shapes::negation_normal(&formula);
            if source > Source::Claim && !variants::is_well_typed(&formula) {
                continue;
            }
            if let Some(&place) = self.places.get(&formula) {
                let known = &mut self.list[place];
                known.role = known.role.max(role);
            } else if self.list.len() < limits::LITERALS {
                self.places.insert(formula.clone(), self.list.len());
                self.list.push(Guess {
                    formula,
                    source,
                    role,
                });
            }
        }
    }

    /// All that the text of a goal and the samples at each cut suggest.
    pub fn of(stated: &Stated, space: &Space, samples: &[Samples], budget: Budget) -> Guesses {
        use {Role::*, Source::*};
        let mut all = Guesses::default();
        all.add([Formula::bool(false)], Claim, Conclusion);
        for (formulas, source) in [(&stated.hints, Hint), (&stated.claims, Claim)] {
            all.add(formulas.iter().cloned(), source, Conclusion);
            all.add(formulas.iter().flat_map(stated::parts), source, Conclusion);
            all.add(formulas.iter().flat_map(stated::cases), source, Case);
        }
        all.add(stated.conditions.iter().cloned(), Text, Conclusion);
        all.add(copies::bounds_passed_on(stated), Text, Conclusion);
        all.add(stated.facts.iter().cloned(), Text, Conclusion);
        all.add(stated.atoms().flat_map(stated::variants), Text, Conclusion);
        all.add(stated.tests.iter().flat_map(stated::cases), Text, Case);
        all.add(stated.modes.iter().flat_map(stated::cases), Text, Case);
        all.add(stated.branches.iter().cloned(), Text, Case);
        all.add(variants::cases(space), Text, Case);
        for values in copies::constants_passed_on(stated) {
            all.add([Formula::or(values.clone())], Text, Conclusion);
            all.add(values.iter().flat_map(stated::cases), Derived, Case);
        }
        all.add(templates::signs(space), Text, Conclusion);

        let copies = copies::Copies::of(&stated.program);
        let flows = dynamics::Dynamics::of(stated, budget);
        let claims = copies.with_variants(stated.claimed_or_known());
        let decisions = copies.with_variants(stated.decisions());
        all.add(claims.iter().cloned(), Derived, Conclusion);
        for formulas in [&decisions, &claims] {
            all.add(flows.with_other_periods(formulas), Derived, Conclusion);
        }
        let limits = flows.without_look_ahead(&thresholds::spelt_out(stated));
        all.add(
            limits.into_iter().flat_map(stated::variants),
            Text,
            Conclusion,
        );
        let is_linear = |claim: &Formula| shapes::degree(Part::Formula(claim)) <= 1;
        let (linear, nonlinear): (Vec<_>, Vec<_>) = claims.iter().cloned().partition(is_linear);
        all.add(flows.pulled_back(&linear), Derived, Conclusion);
        all.add(flows.pulled_back(&nonlinear), Remote, Conclusion);
        all.add(flows.slope_signs(), Derived, Conclusion);
        all.add(copies.lags(&claims), Derived, Conclusion);
        for samples in samples {
            all.add(templates::equations(space, samples), Derived, Conclusion);
            let values = templates::few_values(space, samples);
            all.add(values.iter().flat_map(stated::cases), Derived, Case);
            all.add(values, Derived, Conclusion);
        }
        all.add(flows.ages(), Template, Conclusion);
        all.add(flows.run_backward(), Template, Conclusion);
        for samples in samples {
            all.add(
                templates::bounds(stated, space, samples),
                Template,
                Conclusion,
            );
        }
        all
    }
}

/// The states at one cut.
pub struct Samples {
    pub states: Vec<State>,
    /// The places of the constants, and then of what changes and is live there.
    pub constants: Vec<usize>,
    pub variables: Vec<usize>,
}
