//! Forgetting how a candidate came about, so that its size does not grow with the log.

use super::{Candidate, Doubt};
use crate::conform::algebra::{self, Monomial, Number, Polynomial, Sign, Unknown, Unsolved};
use crate::shapes;
use rustc_hash::FxHashSet;

impl<'p> Candidate<'p> {
    /// The same states of the live places, in a normal form: where it can be, the value at place k
    /// is a number or the unknown k. None if it turns out to be empty.
    pub fn settled(mut self) -> Option<Candidate<'p>> {
        self.solved.clear();
        for place in 0..self.values.len() {
            if !self.process.is_live(&self.positions, place) {
                self.values[place] = Polynomial::default();
            }
        }
        self.drop_free_flows();
        if self.is_known() {
            self.constraints.clear();
            self.unknowns = self.values.len();
            return Some(self);
        }
        let owners = self.rebase();
        self.project()?;
        self.renumber(&owners);
        Some(self)
    }

    /// The unknowns in products and obligations.
    pub(super) fn entangled(&self) -> Vec<Unknown> {
        let obligations = self.obligations.iter().flat_map(|it| it.terms());
        let constraints = self.constraints.iter().map(|it| &it.polynomial);
        let monomials = constraints
            .chain(&self.values)
            .flat_map(Polynomial::monomials);
        let products = monomials
            .filter(|it| !it.is_linear())
            .flat_map(Monomial::factors);
        shapes::distinct(obligations.flat_map(Polynomial::unknowns).chain(products))
    }

    /// Makes as many values as it can unknowns of their own. Returns each of these with its place.
    fn rebase(&mut self) -> Vec<(Unknown, usize)> {
        let entangled = self.entangled();
        let mut owners: Vec<(Unknown, usize)> = Vec::new();
        for place in (0..self.values.len()).rev() {
            let value = self.values[place].clone();
            let is_free = |unknown: &Unknown| owners.iter().all(|(owned, _)| owned != unknown);
            if let Some(unknown) = value.as_unknown().filter(is_free) {
                owners.push((unknown, place));
                continue;
            }
            let can_go = |it: Monomial| {
                it.as_unknown()
                    .is_some_and(|it| is_free(&it) && !entangled.contains(&it))
            };
            let Some((monomial, _)) = value.pivot(can_go) else {
                continue;
            };
            let own = self.fresh();
            let replacement = (value - own.clone()).solved_for(monomial);
            let Some(((old, new), replacement)) =
                monomial.as_unknown().zip(own.as_unknown()).zip(replacement)
            else {
                continue;
            };
            let constraints = self.constraints.iter_mut().map(|it| &mut it.polynomial);
            for polynomial in constraints.chain(&mut self.values) {
                polynomial.substitute(old, &replacement);
            }
            self.values[place] = own;
            owners.push((new, place));
        }
        owners
    }

    /// Eliminates the unknowns that no value needs any more.
    fn project(&mut self) -> Option<()> {
        let floor = self.process.floor();
        let mut needed = FxHashSet::from_iter(self.entangled());
        needed.extend(self.values.iter().flat_map(Polynomial::unknowns));
        let is_unwanted = |it: Monomial| it.as_unknown().is_some_and(|it| !needed.contains(&it));
        let mut constraints = Vec::new();
        for constraint in std::mem::take(&mut self.constraints) {
            if !constraint.polynomial.is_known() {
                constraint.normal().add_to(&mut constraints);
            }
        }
        match algebra::eliminate(constraints, is_unwanted, floor) {
            Ok(rest) => self.constraints = rest,
            Err(Unsolved::Empty(_)) => return None,
            Err(Unsolved::TooLarge) => self.suspect(Doubt::Arithmetic),
        }
        if self
            .constraints
            .iter()
            .any(|it| it.polynomial.terms().len() > 1)
        {
            self.drop_implied();
        }
        Some(())
    }

    fn drop_implied(&mut self) {
        let floor = self.process.floor();
        for index in (0..self.constraints.len()).rev() {
            let constraint = self.constraints.remove(index);
            let is_implied = constraint.sign != Sign::Zero
                && algebra::implies(
                    &self.constraints,
                    &constraint.polynomial,
                    constraint.sign,
                    floor,
                );
            if !is_implied {
                self.constraints.insert(index, constraint);
            }
        }
    }

    fn renumber(&mut self, owners: &[(Unknown, usize)]) {
        let mut numbers = owners.to_vec();
        self.unknowns = self.values.len();
        let constraints = self.constraints.iter().map(|it| &it.polynomial);
        let others = constraints
            .chain(&self.values)
            .flat_map(Polynomial::unknowns);
        for unknown in self.entangled().into_iter().chain(others) {
            if numbers.iter().all(|(known, _)| *known != unknown) {
                numbers.push((unknown, self.unknowns));
                self.unknowns += 1;
            }
        }
        let name_of = |unknown: Unknown| {
            let number = numbers.iter().find(|(known, _)| *known == unknown);
            number.map_or(unknown, |(_, number)| Unknown::numbered(*number))
        };
        self.terms_mut().for_each(|it| it.rename(name_of));
        for constraint in &mut self.constraints {
            constraint.polynomial.rename(name_of);
        }
    }

    /// Limits the errors that it carries on. If they come from a tolerance that the user has set,
    /// they may be real, and a doubtful twin keeps them.
    pub fn limit_errors(&mut self) -> Option<Candidate<'p>> {
        let tolerance = self.process.tolerance;
        let is_excessive = |number: Number| number.error > tolerance.carried(number.value);
        let constraints = self.constraints.iter().map(|it| &it.polynomial);
        let mut all = constraints.chain(&self.values);
        if !all.any(|polynomial| is_excessive(polynomial.constant)) {
            return None;
        }
        if tolerance.is_wide() && self.doubt.is_some() {
            return None;
        }
        let twin = tolerance.is_wide().then(|| Candidate {
            doubt: Some(Doubt::Tolerances),
            ..self.clone()
        });
        let constraints = self.constraints.iter_mut().map(|it| &mut it.polynomial);
        for polynomial in constraints.chain(&mut self.values) {
            let constant = &mut polynomial.constant;
            constant.error = constant.error.min(tolerance.carried(constant.value));
        }
        twin
    }

    /// Takes a variable from the message that has shown it, if that is more accurate. So neither
    /// rounding errors nor products add up in what the log shows anyway.
    pub fn sharpen(&mut self, place: usize, shown: Number) {
        let Some(own) = self.known(place) else {
            self.values[place] = shown.into();
            return;
        };
        let taken = shown.blurred((own.value - shown.value).abs());
        if taken.error < own.error {
            self.values[place] = taken.into();
        }
    }
}
