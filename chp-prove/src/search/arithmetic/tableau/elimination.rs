//! Removing the atoms that occur linearly: by an equation, or by Fourier and Motzkin's method.

use super::constraint::{
    Constraint, Division, Fact, Overlap, Product, Reason, inequality, overlap,
};
use super::signs::{Signs, bounded_atom, consequence};
use super::witness::Removal;
use crate::budget::{Budget, charge, limits};
use crate::kernel::Polynomial;
use crate::search::arithmetic::algebra::{as_number, degree_in, opposite};
use chp_core::internal::logic::*;
use num_traits::One;
use std::collections::BTreeMap;

/// Why the elimination has ended early.
pub(super) enum Stop {
    /// The constraints give this one, `0 > 0`.
    Absurd(Fact),
    Exhausted,
}

/// A way to remove an atom. The cheapest kind comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    /// The atom can be chosen to satisfy its constraints.
    Drop,
    /// An equation gives it. The cost is what it adds to the size of the others.
    Substitute { cost: usize, equation: usize },
    /// Each lower bound is combined with each upper one, and all coefficients are numbers.
    Combine { growth: isize },
    /// An equation gives it as a quotient.
    Divide { cost: usize, equation: usize },
    /// Some coefficients of the bounds are polynomials.
    Multiply { growth: isize },
}

struct System {
    facts: Vec<Fact>,
    signs: Signs,
    budget: Budget,
}

/// What is left of some constraints once no atom can be removed, which follows from them, and the
/// atoms that were removed.
pub(super) fn eliminate(
    facts: Vec<Fact>,
    budget: Budget,
) -> Result<(Vec<Fact>, Vec<Removal>), Stop> {
    let mut system = System {
        facts: vec![],
        signs: Signs::among(&[]),
        budget,
    };
    system.add(facts)?;
    system.facts.retain(|fact| fact.relation != Relation::Ne);
    let mut removals = Vec::new();
    while let Some((step, atom)) = system.next_step() {
        let (derived, facts) = system.take(step, atom).ok_or(Stop::Exhausted)?;
        removals.push(Removal { atom, facts });
        system.add(derived)?;
    }
    Ok((system.facts, removals))
}

/// A divisor that is linear in an atom, with a coefficient of a known strict sign.
pub(super) struct Pivot {
    /// That the coefficient or its opposite is positive, unless it is a number.
    magnitude: Option<Fact>,
    atom: usize,
}

impl Pivot {
    pub fn of(divisor: &Polynomial, atom: usize, signs: &Signs) -> Option<Pivot> {
        let coefficient = divisor.partial(atom);
        let magnitude = match coefficient.degree() {
            _ if degree_in(divisor, &[atom]) != 1 => return None,
            0 => None,
            _ => Some(signs.magnitude(&coefficient)?),
        };
        Some(Pivot { magnitude, atom })
    }

    /// The division, and the positive facts by which it multiplies p.
    pub fn divide(
        &self,
        p: &Polynomial,
        divisor: &Polynomial,
        budget: Budget,
    ) -> Option<(Division, Vec<Fact>)> {
        let one = Polynomial::constant(Rational::one());
        let lead = self.magnitude.as_ref().map_or(&one, |fact| &fact.p);
        let division = Division::new(p, divisor, self.atom, lead, budget)?;
        let scale = self
            .magnitude
            .iter()
            .cycle()
            .take(division.power)
            .cloned()
            .collect();
        Some((division, scale))
    }
}

impl System {
    /// Adds constraints, and simplifies all by the signs that are known then.
    fn add(&mut self, mut new: Vec<Fact>) -> Result<(), Stop> {
        loop {
            while let Some(fact) = new.pop() {
                new.extend(self.insert(fact)?);
            }
            if self.budget.is_spent() {
                return Err(Stop::Exhausted);
            }
            self.signs = Signs::among(&self.facts);
            for fact in std::mem::take(&mut self.facts) {
                charge(limits::WEIGHED_TERM, fact.p.terms().len());
                if let Some(absurdity) = self.signs.excluding(&fact) {
                    return Err(Stop::Absurd(absurdity));
                }
                if bounded_atom(&fact).is_none() && self.signs.imply(&fact) {
                    continue;
                }
                match self.signs.cancelled(&fact) {
                    Some(simpler) => new.push(simpler),
                    None => self.facts.push(fact),
                }
            }
            if new.is_empty() {
                return Ok(());
            }
        }
    }

    /// Adds one constraint unless it is implied. Returns a stronger one to add in its place.
    fn insert(&mut self, fact: Fact) -> Result<Option<Fact>, Stop> {
        charge(limits::WEIGHED_TERM, self.facts.len());
        for known in &self.facts {
            match overlap(known, &fact) {
                Overlap::Implied => return Ok(None),
                Overlap::Absurd(absurdity) => return Err(Stop::Absurd(absurdity)),
                Overlap::Equation(equation) => return Ok(Some(equation)),
                Overlap::Independent => {}
            }
        }
        self.facts
            .retain(|known| !matches!(overlap(&fact, known), Overlap::Implied));
        self.facts.push(fact);
        Ok(None)
    }

    fn next_step(&self) -> Option<(Step, usize)> {
        let mut places: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (place, fact) in self.facts.iter().enumerate() {
            charge(limits::WEIGHED_TERM, fact.p.terms().len());
            for atom in fact.p.atoms() {
                places.entry(atom).or_default().push(place);
            }
        }
        let steps = places
            .iter()
            .filter_map(|(atom, places)| Some((self.step_for(*atom, places)?, *atom)));
        // The atoms of the later facts go first, since those mostly define them by earlier ones.
        steps.min_by_key(|(step, atom)| (step.without_place(), std::cmp::Reverse(*atom)))
    }

    /// The cheapest way to remove an atom that occurs in the facts at these places.
    fn step_for(&self, atom: usize, places: &[usize]) -> Option<Step> {
        let facts = || places.iter().map(|place| &self.facts[*place]);
        let degrees: Vec<u32> = facts().map(|fact| degree_in(&fact.p, &[atom])).collect();
        if degrees == [1] {
            return Some(Step::Drop);
        }
        let strict_sign =
            |coefficient: &Polynomial| self.signs.of(coefficient).filter(|sign| sign.is_strict);
        let highest = *degrees.iter().max()? as usize;
        let by_equation = places.iter().zip(&degrees).filter_map(|(place, degree)| {
            let p = &self.facts[*place].p;
            if self.facts[*place].relation != Relation::Eq || *degree != 1 {
                return None;
            }
            let coefficient = p.partial(atom);
            strict_sign(&coefficient)?;
            let cost = (p.terms().len() - 1) * highest * (p.degree() as usize);
            Some(match coefficient.degree() {
                0 => Step::Substitute {
                    cost,
                    equation: *place,
                },
                _ => Step::Divide {
                    cost,
                    equation: *place,
                },
            })
        });
        if highest > 1 || !facts().all(|fact| fact.is_inequality()) {
            return by_equation.min();
        }
        let mut upper = 0;
        let mut are_numbers = true;
        for fact in facts() {
            let coefficient = fact.p.partial(atom);
            upper += usize::from(strict_sign(&coefficient)?.is_negative);
            are_numbers &= coefficient.degree() == 0;
        }
        let combined = upper * (places.len() - upper);
        let growth = combined as isize - places.len() as isize;
        if combined == 0 {
            Some(Step::Drop)
        } else if self.facts.len() + combined > limits::ELIMINATED_CONSTRAINTS {
            None
        } else if are_numbers {
            Some(Step::Combine { growth })
        } else {
            Some(Step::Multiply { growth })
        }
    }

    /// Takes out the facts with an atom, and returns what follows from them without it, and those
    /// that give its value.
    fn take(&mut self, step: Step, atom: usize) -> Option<(Vec<Fact>, Vec<Fact>)> {
        let equation = match step {
            Step::Substitute { equation, .. } | Step::Divide { equation, .. } => {
                Some(self.facts.remove(equation))
            }
            _ => None,
        };
        let taken: Vec<Fact> = self
            .facts
            .extract_if(.., |fact| degree_in(&fact.p, &[atom]) > 0)
            .collect();
        Some(match (step, equation) {
            (Step::Drop, _) => (vec![], taken),
            (_, Some(equation)) => (self.substituted(&taken, &equation, atom)?, vec![equation]),
            _ => (self.combined(&taken, atom)?, taken),
        })
    }

    fn substituted(&self, facts: &[Fact], equation: &Fact, atom: usize) -> Option<Vec<Fact>> {
        let pivot = Pivot::of(&equation.p, atom, &self.signs)?;
        let substituted = |fact: &Fact| {
            let (division, scale) = pivot.divide(&fact.p, &equation.p, self.budget)?;
            let own = Product::of(scale.into_iter().chain([fact.clone()]));
            let factor = opposite(&division.quotient);
            Some(consequence(
                division.remainder,
                vec![],
                fact,
                own,
                Some((&factor, equation)),
            ))
        };
        facts.iter().map(substituted).collect()
    }

    fn combined(&self, facts: &[Fact], atom: usize) -> Option<Vec<Fact>> {
        let mut lower = Vec::new();
        let mut upper = Vec::new();
        for fact in facts {
            let coefficient = fact.p.partial(atom);
            let bounds = if self.signs.of(&coefficient)?.is_negative {
                &mut upper
            } else {
                &mut lower
            };
            bounds.push((fact, self.signs.magnitude(&coefficient)?));
        }
        let mut combined = Vec::new();
        for (low, low_factor) in &lower {
            for (high, high_factor) in &upper {
                let first = high_factor.p.times(&low.p, self.budget).ok()?;
                let second = low_factor.p.times(&high.p, self.budget).ok()?;
                let sum = vec![times(high_factor, low), times(low_factor, high)];
                let relation = inequality(low.is_strict() || high.is_strict());
                combined.push(Constraint::fact(
                    first.plus(1, &second),
                    relation,
                    Reason::Sum(vec![], sum),
                ));
            }
        }
        Some(combined)
    }
}

/// The product of two facts. If the first is about a number, it takes no step of the proof.
pub(super) fn times(factor: &Fact, fact: &Fact) -> Product {
    match as_number(&factor.p) {
        Some(weight) => Product::weighted(weight.clone(), [fact.clone()]),
        None => Product::of([factor.clone(), fact.clone()]),
    }
}

impl Step {
    /// The step as it is compared with those for other atoms.
    fn without_place(self) -> Step {
        match self {
            Step::Substitute { cost, .. } => Step::Substitute { cost, equation: 0 },
            Step::Divide { cost, .. } => Step::Divide { cost, equation: 0 },
            step => step,
        }
    }
}
