//! A set of states that runs can be in after the messages so far.
//!
//! Each value is a polynomial in unknowns, which constraints limit. An equation is solved as soon
//! as it can be, so for a deterministic process all values are soon plain numbers.

mod approximate;
mod cases;
mod course;
mod cover;
mod evaluate;
mod flow;
mod obligation;
mod passage;
mod query;
mod settle;
mod unite;

pub use cases::Cases;
pub use cover::Fingerprint;
pub use query::Existence;

use super::algebra::{
    self, Constraint, Monomial, Number, Polynomial, Range, Sign, Unknown, Unsolved,
};
use super::process::{Condition, Process};
use crate::simulate::{OpId, Position, ROOT};
use obligation::Obligation;

/// Two bounds that are this near leave one value, relative to their size.
const MEETING: f64 = 1e-14;

/// Why a candidate may hold states that no run is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Doubt {
    /// A term divides by 0, leaves the domain of a function, or overflows.
    Undefined(OpId),
    Quantifier(OpId),
    Arithmetic,
    /// There are too many runs, or too many rounds without a message.
    Multitude,
    /// The tolerances of many rows have to add up.
    Tolerances,
}

/// No state of a candidate gets past what this operation asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Barred(pub OpId);

pub type Passed<T = ()> = Result<T, Barred>;

#[derive(Clone)]
pub struct Candidate<'p> {
    process: &'p Process,
    pub positions: Vec<Position>,
    /// For each place, and then [`Process::remaining`].
    values: Vec<Polynomial>,
    constraints: Vec<Constraint>,
    obligations: Vec<Obligation>,
    /// The unknowns that were solved for since it was settled, to update what was computed before.
    solved: Vec<(Unknown, Polynomial)>,
    /// The number of the next unknown.
    unknowns: usize,
    /// Without one, each of its states is that of a run.
    pub doubt: Option<Doubt>,
}

impl<'p> Candidate<'p> {
    /// Before the process has begun, with any values.
    pub fn new(process: &'p Process) -> Candidate<'p> {
        let machine = &process.machine;
        let mut positions = vec![Position::Idle; machine.lanes.len()];
        positions[ROOT] = Position::Before(machine.lanes[ROOT].first);
        let unknowns = process.remaining() + 1;
        Candidate {
            process,
            positions,
            values: (0..unknowns)
                .map(|it| Unknown::numbered(it).into())
                .collect(),
            constraints: vec![],
            obligations: vec![],
            solved: vec![],
            unknowns,
            doubt: None,
        }
    }

    pub fn value(&self, place: usize) -> &Polynomial {
        &self.values[place]
    }

    pub fn known(&self, place: usize) -> Option<Number> {
        self.values[place].known()
    }

    pub fn set(&mut self, place: usize, value: Polynomial) {
        self.values[place] = self.current(value);
    }

    pub fn fresh(&mut self) -> Polynomial {
        self.unknowns += 1;
        Unknown::numbered(self.unknowns - 1).into()
    }

    pub fn suspect(&mut self, doubt: Doubt) {
        self.doubt.get_or_insert(doubt);
    }

    /// Whether it is one state.
    pub fn is_known(&self) -> bool {
        self.is_linearly_constrained() && self.values.iter().all(Polynomial::is_known)
    }

    /// If so, it is known not to be empty.
    pub fn is_linearly_constrained(&self) -> bool {
        self.obligations.is_empty() && self.constraints.iter().all(|it| it.polynomial.is_linear())
    }

    pub fn is_linear(&self) -> bool {
        self.is_linearly_constrained() && self.values.iter().all(Polynomial::is_linear)
    }

    /// How many constraints it has.
    pub fn size(&self) -> usize {
        self.constraints.len()
    }

    /// Bounds on a polynomial, which are exact if all is linear.
    pub fn range(&self, polynomial: &Polynomial) -> Range {
        algebra::range(&self.constraints, polynomial, self.process.floor()).unwrap_or_default()
    }

    /// A polynomial without the unknowns that have been solved for since it was computed.
    fn current(&self, mut polynomial: Polynomial) -> Polynomial {
        for (unknown, value) in &self.solved {
            if polynomial.is_known() {
                break;
            }
            polynomial.substitute(*unknown, value);
        }
        polynomial
    }

    /// Keeps the states in which `left - right` has a sign.
    pub fn compare(
        &mut self,
        left: Polynomial,
        sign: Sign,
        right: Polynomial,
        origin: OpId,
    ) -> Passed {
        let left = self.current(left);
        let right = self.current(right);
        let excess = match (left.known(), right.known()) {
            (Some(left), Some(right)) => Condition::excess(left, right).into(),
            _ => left.excess_over(right),
        };
        self.assume(excess, sign, origin)
    }

    /// Keeps the states in which a polynomial has a sign.
    pub fn assume(&mut self, polynomial: Polynomial, sign: Sign, origin: OpId) -> Passed {
        let is_known = polynomial.is_known();
        self.constrain(Constraint {
            polynomial,
            sign,
            origin,
        })?;
        if is_known {
            return Ok(());
        }
        self.meet_obligations()?;
        self.check_constraints()
    }

    fn constrain(&mut self, mut constraint: Constraint) -> Passed {
        constraint.polynomial = self.current(constraint.polynomial);
        if !constraint.polynomial.is_finite() {
            self.suspect(Doubt::Undefined(constraint.origin));
            return Ok(());
        }
        match constraint.polynomial.known() {
            Some(number) if constraint.sign.admits(number, self.process.floor()) => Ok(()),
            Some(_) => Err(Barred(constraint.origin)),
            None if constraint.sign == Sign::Zero => self.equate(constraint),
            None => self.bound(constraint.normal()),
        }
    }

    fn bound(&mut self, constraint: Constraint) -> Passed {
        let is_opposite =
            |it: &Constraint| it.sign != Sign::Zero && it.has_terms_of(&constraint, -1.0);
        let Some(index) = self.constraints.iter().position(is_opposite) else {
            constraint.add_to(&mut self.constraints);
            return Ok(());
        };
        let opposite = &self.constraints[index];
        let own = constraint.polynomial.constant;
        let overlap = own.excess_over(-opposite.polynomial.constant);
        let sign = constraint.sign.with(opposite.sign);
        if !algebra::leaves_room(sign, overlap, self.process.floor()) {
            return Err(Barred(constraint.origin));
        }
        if overlap.value < -MEETING * own.value.abs() {
            constraint.add_to(&mut self.constraints);
            return Ok(());
        }
        let opposite = self.constraints.remove(index);
        let sharper = if opposite.polynomial.constant.error < own.error {
            opposite
        } else {
            constraint
        };
        self.equate(Constraint {
            sign: Sign::Zero,
            ..sharper
        })
    }

    fn equate(&mut self, mut equation: Constraint) -> Passed {
        if equation.polynomial.is_linear()
            && let Some((monomial, _)) = equation.polynomial.pivot(|_| true)
        {
            return self.solve(&equation.polynomial, monomial);
        }
        // Two equations with the same product give one without it.
        let known = self.constraints.iter().filter(|it| it.sign == Sign::Zero);
        let mut is_reduced = false;
        for other in known.map(|it| &it.polynomial) {
            let product = other.monomials().filter(|it| !it.is_linear()).max();
            if let Some(product) = product
                && let Some(factor) = equation.polynomial.coefficient(product)
                && let Some(value) = other.solved_for(product)
            {
                equation.polynomial = equation.polynomial.without(product) + value.scaled(factor);
                is_reduced = true;
            }
        }
        if is_reduced && equation.polynomial.is_linear() {
            return self.constrain(equation);
        }
        self.constraints.push(equation.normal());
        Ok(())
    }

    /// Removes an unknown by a linear equation.
    fn solve(&mut self, equation: &Polynomial, monomial: Monomial) -> Passed {
        let Some((unknown, value)) = monomial.as_unknown().zip(equation.solved_for(monomial))
        else {
            return Ok(());
        };
        for polynomial in self.terms_mut() {
            polynomial.substitute(unknown, &value);
        }
        self.solved.push((unknown, value));
        let reads_it = |it: &mut Constraint| it.polynomial.unknowns().any(|own| own == unknown);
        let changed = Vec::from_iter(self.constraints.extract_if(.., reads_it));
        changed.into_iter().try_for_each(|it| self.constrain(it))
    }

    /// The values, and what the obligations read.
    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Polynomial> {
        let obligations = self.obligations.iter_mut();
        let values = self.values.iter_mut();
        values.chain(obligations.flat_map(Obligation::terms_mut))
    }

    fn check_constraints(&mut self) -> Passed {
        // Opposite bounds on one unknown have been compared already.
        let is_bound = |it: &Constraint| it.polynomial.terms().len() == 1 && it.sign != Sign::Zero;
        if self.constraints.iter().all(is_bound) {
            return Ok(());
        }
        match algebra::eliminate(self.constraints.clone(), |_| true, self.process.floor()) {
            Ok(_) => {}
            Err(Unsolved::Empty(origin)) => return Err(Barred(origin)),
            Err(Unsolved::TooLarge) => self.suspect(Doubt::Arithmetic),
        }
        Ok(())
    }
}
