//! Terms.

use super::value::{NameAs, as_int, as_trace, literal_as_int};
use super::{Elaborator, Value};
use crate::limits;
use crate::syntax::{Form, Syntax, number_value};
use crate::tree::*;
use num_traits::ToPrimitive;

/// An operand of a chain, with its meaning.
type Operand<'a> = (&'a Syntax, Value);

impl Elaborator<'_> {
    pub(super) fn term_form(&mut self, syntax: &Syntax) -> Option<Term> {
        let parts = &syntax.parts;
        Some(match syntax.form {
            Form::Number => {
                let text = syntax.text.as_str();
                let magnitude = RealTerm::number(number_value(text.trim_start_matches('-')).ok()?);
                if text.starts_with('-') {
                    (-magnitude).into()
                } else {
                    magnitude.into()
                }
            }
            Form::Negate => match self.value(&parts[0]) {
                Value::Term(Term::Int(term)) => term.scale((-1).into()).into(),
                other => (-self.real_of(&parts[0], other)?).into(),
            },
            Form::Power => {
                let base = self.real(&parts[0]);
                let exponent = self.exponent(&parts[1]);
                base?.pow(exponent?).into()
            }
            Form::Arithmetic => self.arithmetic(syntax)?,
            Form::Concat => {
                let traces = self.each(parts, Self::trace)?;
                self.short_enough(syntax)?;
                traces.into_iter().reduce(TraceTerm::concat)?.into()
            }
            Form::Project => {
                let trace = self.trace(&parts[0]);
                let channels = self.each(&parts[1..], Self::channel);
                trace?.on(channels?).into()
            }
            Form::Field => self.field(syntax)?.into(),
            Form::Tuple => {
                let fault = self.fault(syntax.span, "a tuple stands only in a send or receive");
                return self.report(fault.help("speak of one value at a time, as in `val(c).0`"));
            }
            Form::Range => {
                let fault = self.fault(
                    syntax.span,
                    "a range stands only in `wait(…)` or after `for`",
                );
                return self.report(fault.help("this model has a `wait` of its own: rename that"));
            }
            _ => {
                let fault = self.fault(syntax.span, "an event of a trace is not a term");
                return self
                    .report(fault.help("read it with `val(t[i])`, `time(t[i])` or `chan(t[i])`"));
            }
        })
    }

    pub(super) fn short_enough(&mut self, chain: &Syntax) -> Option<()> {
        // Operators are parts too, so there are two parts to each level.
        if chain.parts.len() <= 2 * limits::DEPTH as usize {
            return Some(());
        }
        let fault = self.fault(
            chain.parts[0].span,
            format!(
                "this term has more than {} operators in a row",
                limits::DEPTH
            ),
        );
        self.report(fault.help("group it with parentheses"))
    }

    fn exponent(&mut self, syntax: &Syntax) -> Option<u32> {
        let natural = match self.value(syntax) {
            Value::Term(Term::Real(term)) => term
                .as_number()
                .filter(|value| value.is_integer() && term.ty() == Type::Real)
                .and_then(Rational::to_u32),
            Value::Unknown | Value::Name(_) => return self.unknown(),
            _ => None,
        };
        if natural.is_some_and(|exponent| exponent <= limits::EXPONENT) {
            return natural;
        }
        let message = format!("an exponent is a literal from 0 to {}", limits::EXPONENT);
        let help =
            "write `1 / x^2` for a negative power; for a root, use a variable with `r^2 == x`";
        self.report(self.fault(syntax.span, message).help(help))
    }

    fn arithmetic(&mut self, chain: &Syntax) -> Option<Term> {
        let operands: Vec<Operand<'_>> = chain
            .operands()
            .map(|part| (part, self.value(part)))
            .collect();
        self.short_enough(chain)?;
        let is_int = |(_, value): &Operand<'_>| matches!(value, Value::Term(Term::Int(_)));
        if operands.iter().any(is_int) {
            self.int_chain(chain, operands).map(Term::Int)
        } else {
            self.real_chain(chain, operands).map(Term::Real)
        }
    }

    fn real_chain(&mut self, chain: &Syntax, operands: Vec<Operand<'_>>) -> Option<RealTerm> {
        let terms: Vec<_> = operands
            .into_iter()
            .map(|(part, value)| self.real_of(part, value))
            .collect();
        let mut terms = terms.into_iter();
        let mut left = terms.next()??;
        for (operator, right) in chain.operators().zip(terms) {
            left = match operator.text.as_str() {
                "+" => left + right?,
                "-" => left - right?,
                "*" => left * right?,
                _ => left / right?,
            };
        }
        Some(left)
    }

    fn int_chain(&mut self, chain: &Syntax, operands: Vec<Operand<'_>>) -> Option<IntTerm> {
        // An operand of a product may be a parameter that turns out to be a literal.
        let open = operands
            .iter()
            .any(|(_, value)| matches!(value, Value::Name(_)));
        let terms: Vec<_> = operands
            .into_iter()
            .map(|(part, value)| self.int_of(part, value))
            .collect();
        let mut terms = terms.into_iter();
        let mut left = terms.next()??;
        for (operator, right) in chain.operators().zip(terms) {
            let right = right?;
            left = match (operator.text.as_str(), left.kind(), right.kind()) {
                ("+", ..) => left + right,
                ("-", ..) => left - right,
                ("*", IntKind::Number(factor), _) => right.scale(factor.clone()),
                ("*", _, IntKind::Number(factor)) => left.scale(factor.clone()),
                ("*", ..) if open => return None,
                (symbol, ..) => {
                    let message = if symbol == "*" {
                        "an integer can be multiplied only by a literal"
                    } else {
                        "integers cannot be divided"
                    };
                    return self.report(
                        self.fault(operator.span, message)
                            .help("integer arithmetic is linear, as in `2 * n + 1`"),
                    );
                }
            };
        }
        Some(left)
    }

    /// Two operands of a comparison as terms of one sort, if they can be.
    pub(super) fn comparable(
        &mut self,
        left: (&Syntax, &Value),
        right: (&Syntax, &Value),
    ) -> Option<(Term, Term)> {
        let is_int = |value: &Value| matches!(value, Value::Term(Term::Int(_)));
        if (is_int(left.1) && self.awaits_argument(right.1))
            || (is_int(right.1) && self.awaits_argument(left.1))
        {
            return self.unknown();
        }
        let mut side = |(syntax, value): (&Syntax, &Value), other: &Value| match (value, other) {
            (Value::Name(name), Value::Term(Term::Int(_))) => {
                Some(self.take_for(*name, NameAs::Var(Sort::Nat)))
            }
            (Value::Name(name), Value::Term(Term::Chan(_))) => {
                Some(self.take_for(*name, NameAs::Channel))
            }
            (Value::Name(name), Value::Term(Term::Trace(_))) => {
                as_trace(&self.take_for(*name, NameAs::Channel)).map(Term::Trace)
            }
            (Value::Name(name), _) => Some(Var::new(*name, Sort::Real).into()),
            (Value::Term(term @ Term::Real(real)), Value::Term(Term::Int(_)))
                if literal_as_int(real).is_some() =>
            {
                as_int(term).map(Term::Int)
            }
            (Value::Term(term), _) => Some(term.clone()),
            _ => self.mismatch(syntax, value, "a term"),
        };
        let a = side(left, right.1);
        let b = side(right, left.1);
        Some((a?, b?))
    }
}
