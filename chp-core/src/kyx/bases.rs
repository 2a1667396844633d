//! Checking that the base of each general power is positive where it is evaluated.
//!
//! Only there is `x^y` the same as `exp(y * ln(x))`. Elsewhere that term is still positive, though
//! `(-1)^3` and `0^2` are not. The check goes by signs alone, and refuses what they do not show.

use super::constant::constant;
use crate::limits::{self, deep};
use crate::location::Location;
use crate::tree::*;
use num_traits::Signed;
use std::collections::HashMap;

/// A base that may not be positive, and the formula or statement that has it.
pub(super) struct Doubt {
    pub base: RealTerm,
    pub place: Option<Location>,
}

/// The first base in a problem that is not evidently positive.
pub(super) fn doubtful(problem: &Formula) -> Option<Doubt> {
    let base = Part::Formula(problem).descendants().find_map(base_of)?;
    let mut check = Check {
        steps: 0,
        first: base.clone(),
    };
    check.formula(problem, &Signs::default()).err()
}

fn base_of(part: Part<'_>) -> Option<&RealTerm> {
    match part {
        Part::Real(term) => match term.kind() {
            RealKind::Apply(Elementary::Ln, base) => Some(base),
            _ => None,
        },
        _ => None,
    }
}

/// What is known of a value, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Any,
    NotNegative,
    Positive,
}

/// The signs that terms have at some point of a problem.
#[derive(Clone, Default, PartialEq)]
struct Signs(HashMap<RealTerm, Sign>);

impl Signs {
    fn of(&self, term: &RealTerm) -> Sign {
        let noted = self.0.get(term).copied().unwrap_or(Sign::Any);
        noted.max(deep(|| self.by_form(term)))
    }

    fn by_form(&self, term: &RealTerm) -> Sign {
        match constant(term) {
            Some(value) if value.is_positive() => return Sign::Positive,
            Some(value) if value.is_negative() => return Sign::Any,
            Some(_) => return Sign::NotNegative,
            None => {}
        }
        match term.kind() {
            RealKind::Apply(Elementary::Exp, _) => Sign::Positive,
            RealKind::Apply(Elementary::Sqrt, a) => self.of(a),
            RealKind::Abs(a) => self.of(a).max(Sign::NotNegative),
            RealKind::Power(a, times) if times % 2 == 0 => self.of(a).max(Sign::NotNegative),
            RealKind::Power(a, _) => self.of(a),
            RealKind::Binary(operator, a, b) => match (operator, self.of(a), self.of(b)) {
                (Operator::Add, a, b) if a.min(b) > Sign::Any => a.max(b),
                (Operator::Mul | Operator::Min, a, b) => a.min(b),
                (Operator::Max, a, b) => a.max(b),
                (Operator::Div, a, Sign::Positive) => a,
                _ => Sign::Any,
            },
            _ => Sign::Any,
        }
    }

    fn note(&mut self, term: &RealTerm, sign: Sign) {
        if sign > self.of(term) {
            self.0.insert(term.clone(), sign);
        }
    }

    /// Notes what a formula says of signs, unless it is a conjunction.
    fn assume(&mut self, fact: &Formula) {
        let FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) = fact.kind()
        else {
            return;
        };
        let mut at_least = |larger, smaller, gap: Sign| {
            let sign = self.of(smaller);
            if sign > Sign::Any {
                self.note(larger, sign.max(gap));
            }
        };
        match relation {
            Relation::Gt => at_least(left, right, Sign::Positive),
            Relation::Ge => at_least(left, right, Sign::NotNegative),
            Relation::Lt => at_least(right, left, Sign::Positive),
            Relation::Le => at_least(right, left, Sign::NotNegative),
            Relation::Eq => {
                at_least(left, right, Sign::NotNegative);
                at_least(right, left, Sign::NotNegative);
            }
            _ => {}
        }
    }

    fn forget(&mut self, var: Var) {
        let keeps = |term: &RealTerm| Part::Real(term).variables().all(|it| it != var);
        self.0.retain(|term, _| keeps(term));
    }

    /// What holds here as well as there.
    fn shared_with(&self, other: &Signs) -> Signs {
        let weaker = |(term, sign): (&RealTerm, &Sign)| (term.clone(), other.of(term).min(*sign));
        let shared = self.0.iter().map(weaker);
        Signs(shared.filter(|(_, sign)| *sign > Sign::Any).collect())
    }
}

struct Check {
    steps: usize,
    /// The base to name if the check takes too long.
    first: RealTerm,
}

impl Check {
    fn charge(&mut self, steps: usize) -> Result<(), Doubt> {
        self.steps += steps + 1;
        if self.steps > limits::EXPANSION {
            return Err(Doubt {
                base: self.first.clone(),
                place: None,
            });
        }
        Ok(())
    }

    /// Checks the bases in a part that binds no variable.
    fn terms(
        &mut self,
        part: Part<'_>,
        place: Option<&Location>,
        signs: &Signs,
    ) -> Result<(), Doubt> {
        self.charge(part.shape().size as usize)?;
        for base in part.descendants().filter_map(base_of) {
            self.charge(base.shape().size as usize)?;
            if signs.of(base) != Sign::Positive {
                return Err(Doubt {
                    base: base.clone(),
                    place: place.cloned(),
                });
            }
        }
        Ok(())
    }

    /// Returns the signs where the formula holds.
    fn formula(&mut self, formula: &Formula, signs: &Signs) -> Result<Signs, Doubt> {
        self.charge(signs.0.len())?;
        let mut signs = signs.clone();
        deep(|| {
            match formula.kind() {
                FormulaKind::Bool(_) | FormulaKind::Compare(..) => {
                    self.terms(Part::Formula(formula), formula.location(), &signs)?;
                    signs.assume(formula);
                }
                FormulaKind::And(parts) => {
                    for part in parts {
                        signs = self.formula(part, &signs)?;
                    }
                }
                FormulaKind::Or(parts) => {
                    for part in parts {
                        self.formula(part, &signs)?;
                    }
                }
                FormulaKind::Not(inner) => {
                    self.formula(inner, &signs)?;
                }
                FormulaKind::Iff(left, right) => {
                    self.formula(left, &signs)?;
                    self.formula(right, &signs)?;
                }
                FormulaKind::Implies(premise, conclusion) => {
                    let assumed = self.formula(premise, &signs)?;
                    self.formula(conclusion, &assumed)?;
                }
                FormulaKind::Quantified(_, var, body) => {
                    let mut inside = signs.clone();
                    inside.forget(*var);
                    self.formula(body, &inside)?;
                }
                FormulaKind::Box(program, _, post) => {
                    let after = self.program(program, signs.clone())?;
                    self.formula(post, &after)?;
                }
            }
            Ok(signs)
        })
    }

    /// Returns the signs after the program.
    fn program(&mut self, program: &Program, mut signs: Signs) -> Result<Signs, Doubt> {
        self.charge(signs.0.len())?;
        deep(|| {
            match program.kind() {
                ProgramKind::Test(condition) => signs = self.formula(condition, &signs)?,
                ProgramKind::Havoc(var) => signs.forget(*var),
                ProgramKind::Assign(var, value) => {
                    self.terms(Part::Real(value), program.location(), &signs)?;
                    let sign = signs.of(value);
                    signs.forget(*var);
                    signs.note(&RealTerm::var(*var), sign);
                }
                ProgramKind::Sequence(parts) => {
                    for part in parts {
                        signs = self.program(part, signs)?;
                    }
                }
                ProgramKind::Choice(branches) => {
                    let ends = branches.iter().map(|it| self.program(it, signs.clone()));
                    let ends = ends.collect::<Result<Vec<_>, _>>()?.into_iter();
                    signs = ends.reduce(|a, b| a.shared_with(&b)).unwrap_or_default();
                }
                ProgramKind::Loop(body) => loop {
                    let kept = signs.shared_with(&self.program(body, signs.clone())?);
                    if kept == signs {
                        break;
                    }
                    signs = kept;
                },
                ProgramKind::Ode(ode) => signs = self.flow(ode, program.location(), &signs)?,
                // An archive has no other statement.
                _ => {
                    signs = Signs::default();
                    self.terms(Part::Program(program), program.location(), &signs)?;
                }
            }
            Ok(signs)
        })
    }

    /// The signs all along an ODE. Positive variables stay so if none falls while all are positive.
    fn flow(&mut self, ode: &Ode, place: Option<&Location>, start: &Signs) -> Result<Signs, Doubt> {
        let mut constants = start.clone();
        for (var, _) in &ode.equations {
            self.charge(constants.0.len())?;
            constants.forget(*var);
        }
        let mut rising: Vec<&(Var, RealTerm)> = ode.equations.iter().collect();
        rising.retain(|(var, _)| start.of(&RealTerm::var(*var)) == Sign::Positive);
        loop {
            let mut during = constants.clone();
            for (var, slope) in &rising {
                self.charge(slope.shape().size as usize)?;
                during.note(&RealTerm::var(*var), Sign::Positive);
            }
            let during = self.formula(&ode.domain, &during)?;
            let before = rising.len();
            rising.retain(|(_, slope)| during.of(slope) > Sign::Any);
            if rising.len() == before {
                for (_, slope) in &ode.equations {
                    self.terms(Part::Real(slope), place, &during)?;
                }
                return Ok(during);
            }
        }
    }
}
