//! ODEs with polynomial solutions.

use super::first_order::Retirement;
use super::invariance::ode_box;
use super::refusal::{require, require_fresh};
use super::{Checked, Polynomial, Refusal, Ring, Sequent, Side};
use crate::budget::Budget;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// A claimed solution.
#[derive(Clone, Debug)]
pub struct Flow {
    /// The fresh variable t.
    pub duration: Var,
    /// The fresh variable s, for the times in between.
    pub moment: Var,
    /// The value after t of each variable in [`Ode::with_time`], in terms of their values at the
    /// start.
    pub values: Vec<RealTerm>,
}

impl Flow {
    /// Checks `y(0) = x` and `y' = θ(y)` as polynomials. Returns that a run lasts t, and that no
    /// divisor is 0.
    fn check<'a>(
        &self,
        ode: &Ode,
        context: impl Iterator<Item = &'a Formula> + Clone,
        budget: Budget,
    ) -> Checked<[Formula; 2]> {
        let equations = ode.with_time();
        require_fresh(self.duration, Sort::Real, context.clone())?;
        require_fresh(self.moment, Sort::Real, context)?;
        require(self.duration != self.moment, || {
            Refusal::NotFresh(self.moment)
        })?;
        require(equations.len() == self.values.len(), || {
            Refusal::Shape("a term for each variable that evolves")
        })?;
        let duration = RealTerm::var(self.duration);
        let moment = RealTerm::var(self.moment);
        let clock = (self.duration, RealTerm::integer(1));
        let mut ring = Ring::new(equations.iter().cloned().chain([clock]), budget);
        let time = ring.number(&duration);
        let mut values = BTreeMap::new();
        let mut slopes = Vec::new();
        for ((var, slope), value) in equations.iter().zip(&self.values) {
            let atom = ring.number(&RealTerm::var(*var));
            values.insert(atom, ring.polynomial(value)?);
            slopes.push((*var, atom, ring.polynomial(slope)?));
        }
        // With only variables that change, the equations are polynomial, so that their solution is
        // unique.
        let atoms = slopes
            .iter()
            .map(|(.., slope)| slope)
            .chain(values.values())
            .flat_map(Polynomial::atoms)
            .map(|atom| ring.atom(atom));
        for atom in atoms.chain(ring.divisors()) {
            let is_variable = Part::Real(atom).as_var().is_some();
            if ring.evolves(Part::Real(atom)) && (!is_variable || ring.divisors().contains(atom)) {
                return Err(Refusal::NotSmooth(atom.clone()));
            }
        }
        let time_zero = BTreeMap::from([(time, Polynomial::default())]);
        for (var, atom, slope) in &slopes {
            let value = &values[atom];
            let solves = value.compose(&time_zero, budget)? == Polynomial::atom(*atom)
                && value.partial(time) == slope.compose(&values, budget)?;
            require(solves, || Refusal::NotASolution(*var))?;
        }
        let at_most =
            |a: &RealTerm, b: &RealTerm| Formula::reals(a.clone(), Relation::Le, b.clone());
        let mut lasts = vec![at_most(&RealTerm::integer(0), &duration)];
        if !ode.domain.is_true() {
            let between = Formula::and([
                at_most(&RealTerm::integer(0), &moment),
                at_most(&moment, &duration),
            ]);
            let domain = Substitution::new([(self.duration, moment.into())])?
                .apply(&self.after(ode, &ode.domain)?)?;
            lasts.push(Formula::forall(self.moment, between.implies(domain))?);
        }
        Ok([Formula::and(lasts), ring.is_defined()])
    }

    fn after(&self, ode: &Ode, formula: &Formula) -> Checked<Formula> {
        let pairs = ode
            .with_time()
            .into_iter()
            .zip(&self.values)
            .map(|((var, _), value)| (var, value.clone().into()));
        Ok(Substitution::new(pairs)?.apply(formula)?)
    }

    pub(super) fn axiom(
        &self,
        formula: &Formula,
        ode: &Ode,
        post: &Formula,
        budget: Budget,
    ) -> Checked<Formula> {
        let [lasts, defined] = self.check(ode, std::iter::once(formula), budget)?;
        require(defined.is_true(), || {
            Refusal::Shape("an `ode` that does not divide what evolves by a variable")
        })?;
        Ok(Formula::forall(
            self.duration,
            lasts.implies(self.after(ode, post)?),
        )?)
    }

    /// From `Γ(x₀), 0 ≤ t, ∀s (0 ≤ s ≤ t → χ(y(x₀, s))), x = y(x₀, t) ⊢ ψ, Δ(x₀)` and `Γ, χ ⊢` no
    /// divisor is 0.
    pub(super) fn rule(
        &self,
        goal: &Sequent,
        starts: &[Var],
        budget: Budget,
    ) -> Checked<Vec<Sequent>> {
        let (_, ode, post) = ode_box(goal)?;
        let [lasts, defined] = self.check(ode, goal.formulas(), budget)?;
        require(starts.len() == self.values.len(), || {
            Refusal::Shape("a fresh variable for each that evolves")
        })?;
        let pairs: Vec<(Var, Var)> = ode
            .with_time()
            .iter()
            .map(|(var, _)| *var)
            .zip(starts.iter().copied())
            .collect();
        let mut retirement = Retirement::new(&goal.with(Side::Left, [lasts.clone()]), &pairs)?;
        let mut premise = retirement.around(goal, Side::Right, 0, post);
        premise.left.push(retirement.formula(&lasts)?);
        for ((var, _), value) in pairs.iter().zip(&self.values) {
            let value = retirement.term(value)?;
            let equation = Formula::reals(RealTerm::var(*var), Relation::Eq, value);
            premise.left.push(equation);
        }
        Ok(vec![
            premise,
            Sequent::new(goal.left.iter().chain([&ode.domain]).cloned(), defined),
        ])
    }
}
