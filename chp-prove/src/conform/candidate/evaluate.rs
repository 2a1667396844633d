//! Terms and conditions that read unknowns.

use super::obligation::Obligation;
use super::{Barred, Candidate, Cases, Doubt, Passed};
use crate::budget::limits;
use crate::conform::algebra::{Number, Polynomial, Sign};
use crate::conform::process::{Condition, Expression};
use crate::simulate::OpId;
use chp_core::internal::deep;
use chp_core::internal::logic::{Elementary, Operator};

/// The evaluation of one operation, in one of its cases.
struct Evaluation<'a, 'p> {
    candidate: &'a mut Candidate<'p>,
    cases: &'a mut Cases,
    op: OpId,
}

impl Candidate<'_> {
    /// The value of a term of an operation. It may keep only the states of one case.
    pub fn evaluate(
        &mut self,
        term: &Expression,
        op: OpId,
        cases: &mut Cases,
    ) -> Passed<Polynomial> {
        if let Some(number) = term.at(&|place| self.known(place)) {
            return Ok(number.into());
        }
        let candidate = &mut *self;
        let value = Evaluation {
            candidate,
            cases,
            op,
        }
        .value(term)?;
        Ok(self.current(value))
    }

    /// Keeps the states in which a condition holds, or those of one case.
    pub fn require(&mut self, condition: &Condition, op: OpId, cases: &mut Cases) -> Passed {
        let candidate = self;
        Evaluation {
            candidate,
            cases,
            op,
        }
        .require(condition)
    }

    /// Whether a condition may hold, if the known values tell.
    pub fn truth(&self, condition: &Condition) -> Option<bool> {
        condition.truth(&|place| self.known(place), self.process.floor())
    }
}

impl Evaluation<'_, '_> {
    fn require(&mut self, condition: &Condition) -> Passed {
        match self.candidate.truth(condition) {
            Some(true) => return Ok(()),
            Some(false) => return Err(Barred(self.op)),
            None => {}
        }
        match condition {
            Condition::Compare(sign, sides) => {
                let left = self.value(&sides[0])?;
                let right = self.value(&sides[1])?;
                self.candidate.compare(left, *sign, right, self.op)?;
            }
            Condition::All(parts) => parts.iter().try_for_each(|it| deep(|| self.require(it)))?,
            Condition::Any(parts) => {
                let is_open = |part: &&Condition| self.candidate.truth(part).is_none();
                let open = Vec::from_iter(parts.iter().filter(is_open));
                match self.cases.choose(open.len()) {
                    Some(case) => deep(|| self.require(open[case]))?,
                    None => self.candidate.suspect(Doubt::Multitude),
                }
            }
            Condition::Exists(place, body) => {
                let witness = self.candidate.fresh();
                let outer = std::mem::replace(&mut self.candidate.values[*place], witness);
                deep(|| self.require(body))?;
                self.candidate.set(*place, outer);
            }
            Condition::Forall => self.candidate.suspect(Doubt::Quantifier(self.op)),
        }
        Ok(())
    }

    fn value(&mut self, term: &Expression) -> Passed<Polynomial> {
        let value = deep(|| self.computed(term))?;
        Ok(if !value.is_finite() {
            self.anything(Doubt::Undefined(self.op))
        } else if value.terms().len() > limits::TERMS_OF_A_VALUE {
            self.anything(Doubt::Arithmetic)
        } else {
            value
        })
    }

    fn computed(&mut self, term: &Expression) -> Passed<Polynomial> {
        Ok(match term {
            Expression::Number(number) => (*number).into(),
            Expression::Place(place) => self.candidate.values[*place].clone(),
            Expression::Variant(place, count) => self.variant(*place, *count)?,
            Expression::Abs(operand) => {
                let value = self.value(operand)?;
                self.greater(value.clone(), -value)?
            }
            Expression::Apply(function, operand) => {
                let argument = self.value(operand)?;
                self.apply(*function, argument)?
            }
            Expression::Power(base, exponent) => {
                let base = self.value(base)?;
                let one = Polynomial::from(Number::ONE);
                let power = (0..*exponent).try_fold(one, |power, _| small_product(&power, &base));
                power.unwrap_or_else(|| self.anything(Doubt::Arithmetic))
            }
            Expression::Binary(operator, operands) => {
                let left = self.value(&operands[0])?;
                let right = self.value(&operands[1])?;
                self.binary(*operator, self.candidate.current(left), right)?
            }
        })
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: Polynomial,
        right: Polynomial,
    ) -> Passed<Polynomial> {
        Ok(match operator {
            Operator::Add => left + right,
            Operator::Sub => left - right,
            Operator::Mul => {
                small_product(&left, &right).unwrap_or_else(|| self.anything(Doubt::Arithmetic))
            }
            Operator::Div => self.quotient(left, right)?,
            Operator::Max => self.greater(left, right)?,
            Operator::Min => -self.greater(-left, -right)?,
        })
    }

    /// Stands for a value that is not followed.
    fn anything(&mut self, doubt: Doubt) -> Polynomial {
        self.candidate.suspect(doubt);
        self.candidate.fresh()
    }

    fn variant(&mut self, place: usize, count: usize) -> Passed<Polynomial> {
        let value = self.candidate.values[place].clone();
        if value.is_known() {
            return Ok(value);
        }
        let Some(variant) = self.cases.choose(count) else {
            return Ok(self.anything(Doubt::Multitude));
        };
        let chosen = Polynomial::from(Number::exact(variant as f64));
        self.candidate
            .compare(value, Sign::Zero, chosen.clone(), self.op)?;
        Ok(chosen)
    }

    fn greater(&mut self, one: Polynomial, other: Polynomial) -> Passed<Polynomial> {
        if let Some((one, other)) = one.known().zip(other.known()) {
            return Ok(one.max(other).into());
        }
        let mut order = [one, other];
        let Some(case) = self.cases.choose(order.len()) else {
            return Ok(self.anything(Doubt::Multitude));
        };
        order.rotate_left(case);
        let [high, low] = order;
        self.candidate
            .compare(low, Sign::NotPositive, high.clone(), self.op)?;
        Ok(self.candidate.current(high))
    }

    /// An unknown divisor is taken not to be 0.
    fn quotient(&mut self, dividend: Polynomial, divisor: Polynomial) -> Passed<Polynomial> {
        if let Some(number) = divisor.known() {
            let quotient = dividend.over(number);
            return Ok(quotient.unwrap_or_else(|| self.anything(Doubt::Undefined(self.op))));
        }
        let signs = [-divisor.clone(), divisor.clone()];
        let quotient = self.candidate.fresh();
        let Some((case, product)) = self.cases.choose(signs.len()).zip(quotient.times(&divisor))
        else {
            return Ok(self.anything(Doubt::Arithmetic));
        };
        self.candidate
            .assume(signs[case].clone(), Sign::Negative, self.op)?;
        self.candidate
            .compare(product, Sign::Zero, dividend, self.op)?;
        Ok(self.candidate.current(quotient))
    }

    /// An unknown argument is taken to be in the function's domain.
    fn apply(&mut self, function: Elementary, argument: Polynomial) -> Passed<Polynomial> {
        if let Some(number) = argument.known() {
            let value = number.apply(function).map(Polynomial::from);
            return Ok(value.unwrap_or_else(|| self.anything(Doubt::Undefined(self.op))));
        }
        let result = self.candidate.fresh();
        self.candidate.obligations.push(Obligation::Function {
            op: self.op,
            function,
            argument: argument.clone(),
            result: result.clone(),
        });
        let one = || Polynomial::from(Number::ONE);
        let laws = match function {
            Elementary::Sqrt => vec![
                (-argument, Sign::NotPositive),
                (-result.clone(), Sign::NotPositive),
            ],
            Elementary::Ln => vec![(-argument, Sign::Negative)],
            Elementary::Exp => vec![(-result.clone(), Sign::Negative)],
            Elementary::Sin | Elementary::Cos => vec![
                (result.clone() - one(), Sign::NotPositive),
                (-result.clone() - one(), Sign::NotPositive),
            ],
        };
        for (polynomial, sign) in laws {
            self.candidate.assume(polynomial, sign, self.op)?;
        }
        Ok(self.candidate.current(result))
    }
}

fn small_product(one: &Polynomial, other: &Polynomial) -> Option<Polynomial> {
    let product = one.times(other)?;
    (product.terms().len() <= limits::TERMS_OF_A_VALUE).then_some(product)
}
