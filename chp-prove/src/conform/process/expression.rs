//! Terms and conditions over the places of a state, and their values where those are known.

use crate::conform::algebra::{Number, Sign};
use crate::numeric::{Space, float};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// By how much real code may differ from the model because it computes in another order, relative
/// to the numbers that are compared.
const REORDERING: f64 = 1e-12;

pub enum Expression {
    Number(Number),
    Place(usize),
    /// A variable of an enum or `bool`, with the number of its variants.
    Variant(usize, usize),
    Abs(Box<Expression>),
    Apply(Elementary, Box<Expression>),
    Power(Box<Expression>, u32),
    Binary(Operator, Box<[Expression; 2]>),
}

/// A formula without negations.
pub enum Condition {
    /// The first side less the second has this sign.
    Compare(Sign, Box<[Expression; 2]>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Exists(usize, Box<Condition>),
    /// It is not looked into.
    Forall,
}

/// The known value at each place.
pub type Lookup<'a> = &'a dyn Fn(usize) -> Option<Number>;

impl Expression {
    /// None if it reads an unknown, or has no value.
    pub fn at(&self, state: Lookup<'_>) -> Option<Number> {
        match self {
            Expression::Number(number) => Some(*number),
            Expression::Place(place) | Expression::Variant(place, _) => state(*place),
            _ => deep(|| self.computed(state))?.finite(),
        }
    }

    /// Its degree as a polynomial, where each place has one of its own. Any other function of a
    /// place with a degree counts as the highest.
    pub fn degree(&self, of_place: &dyn Fn(usize) -> u32) -> u32 {
        let of = |part: &Expression| deep(|| part.degree(of_place));
        let curved = |degree: u32| degree.saturating_mul(u32::MAX);
        match self {
            Expression::Number(_) => 0,
            Expression::Place(place) => of_place(*place),
            Expression::Variant(place, _) => curved(of_place(*place)),
            Expression::Abs(operand) | Expression::Apply(_, operand) => curved(of(operand)),
            Expression::Power(base, exponent) => of(base).saturating_mul(*exponent),
            Expression::Binary(operator, operands) => {
                let [left, right] = operands.each_ref().map(of);
                match operator {
                    Operator::Add | Operator::Sub => left.max(right),
                    Operator::Mul => left.saturating_add(right),
                    Operator::Div => left.max(curved(right)),
                    Operator::Min | Operator::Max => curved(left.max(right)),
                }
            }
        }
    }

    fn computed(&self, state: Lookup<'_>) -> Option<Number> {
        match self {
            Expression::Abs(operand) => Some(operand.at(state)?.abs()),
            Expression::Apply(function, operand) => operand.at(state)?.apply(*function),
            Expression::Power(base, exponent) => Some(base.at(state)?.power(*exponent)),
            Expression::Binary(operator, operands) => {
                let left = operands[0].at(state)?;
                let right = operands[1].at(state)?;
                match operator {
                    Operator::Add => Some(left + right),
                    Operator::Sub => Some(left - right),
                    Operator::Mul => Some(left * right),
                    Operator::Div => left.over(right),
                    Operator::Min => Some(left.min(right)),
                    Operator::Max => Some(left.max(right)),
                }
            }
            _ => self.at(state),
        }
    }
}

impl Condition {
    /// The left side of a comparison less the right.
    pub fn excess(left: Number, right: Number) -> Number {
        let excess = left.excess_over(right);
        if excess.error == 0.0 {
            return excess;
        }
        excess.blurred(REORDERING * left.value.abs().max(right.value.abs()))
    }

    /// Whether it may hold, given the errors. None if the known values do not tell.
    pub fn truth(&self, state: Lookup<'_>, floor: f64) -> Option<bool> {
        let decided_by = |parts: &[Condition], deciding: bool| {
            let mut truth = Some(!deciding);
            for part in parts {
                match deep(|| part.truth(state, floor)) {
                    Some(own) if own == deciding => return Some(deciding),
                    Some(_) => {}
                    None => truth = None,
                }
            }
            truth
        };
        match self {
            Condition::Compare(sign, sides) => {
                let excess = Condition::excess(sides[0].at(state)?, sides[1].at(state)?);
                Some(sign.admits(excess, floor))
            }
            Condition::All(parts) => decided_by(parts, false),
            Condition::Any(parts) => decided_by(parts, true),
            Condition::Exists(..) | Condition::Forall => None,
        }
    }

    /// How far it is from failing, which changes continuously with the state.
    pub fn margin(&self, state: Lookup<'_>) -> Option<f64> {
        let margins = |parts: &[Condition]| {
            let each = parts.iter().map(|part| deep(|| part.margin(state)));
            each.collect::<Option<Vec<f64>>>()
        };
        Some(match self {
            Condition::Compare(sign, sides) => {
                let excess = sides[0].at(state)?.value - sides[1].at(state)?.value;
                match sign {
                    Sign::Zero => -excess.abs(),
                    Sign::Negative | Sign::NotPositive => -excess,
                }
            }
            Condition::All(parts) => margins(parts)?.into_iter().fold(f64::INFINITY, f64::min),
            Condition::Any(parts) => margins(parts)?.into_iter().fold(f64::MIN, f64::max),
            Condition::Exists(..) | Condition::Forall => return None,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Polarity {
    Holds,
    Fails,
}

impl Polarity {
    fn opposite(self) -> Polarity {
        match self {
            Polarity::Holds => Polarity::Fails,
            Polarity::Fails => Polarity::Holds,
        }
    }

    /// What a conjunction of these parts is, or under a negation the disjunction.
    fn all(self, parts: Vec<Condition>) -> Condition {
        match self {
            Polarity::Holds => Condition::All(parts),
            Polarity::Fails => Condition::Any(parts),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Compiler<'a>(pub &'a Space);

impl Compiler<'_> {
    pub fn place(self, var: Var) -> Option<usize> {
        self.0.place(&var.into())
    }

    /// The places of the variables in a node.
    pub fn places(self, part: Part<'_>) -> Vec<usize> {
        let mut places = Vec::from_iter(part.variables().filter_map(|var| self.place(var)));
        places.sort_unstable();
        places.dedup();
        places
    }

    pub fn expression(self, term: &RealTerm) -> Option<Expression> {
        let inner = |term| deep(|| self.expression(term));
        Some(match term.kind() {
            RealKind::Number(number) => Expression::Number(Number::exact(float(number))),
            RealKind::Var(var) => match var.ty().variants() {
                Some(count) => Expression::Variant(self.place(*var)?, count),
                None => Expression::Place(self.place(*var)?),
            },
            RealKind::Neg(a) => {
                let operands = [Expression::Number(Number::ZERO), inner(a)?];
                Expression::Binary(Operator::Sub, Box::new(operands))
            }
            RealKind::Abs(a) => Expression::Abs(Box::new(inner(a)?)),
            RealKind::Apply(function, a) => Expression::Apply(*function, Box::new(inner(a)?)),
            RealKind::Power(a, exponent) => Expression::Power(Box::new(inner(a)?), *exponent),
            RealKind::Binary(operator, a, b) => {
                Expression::Binary(*operator, Box::new([inner(a)?, inner(b)?]))
            }
            RealKind::Read(..) => return None,
        })
    }

    pub fn condition(self, formula: &Formula) -> Option<Condition> {
        self.polarised(formula, Polarity::Holds)
    }

    fn polarised(self, formula: &Formula, polarity: Polarity) -> Option<Condition> {
        let same = |part| deep(|| self.polarised(part, polarity));
        let opposite = |part| deep(|| self.polarised(part, polarity.opposite()));
        let any = |parts| polarity.opposite().all(parts);
        Some(match formula.kind() {
            FormulaKind::Bool(true) => polarity.all(vec![]),
            FormulaKind::Bool(false) => any(vec![]),
            FormulaKind::Not(inner) => opposite(inner)?,
            FormulaKind::And(parts) => polarity.all(parts.iter().map(same).collect::<Option<_>>()?),
            FormulaKind::Or(parts) => any(parts.iter().map(same).collect::<Option<_>>()?),
            FormulaKind::Implies(f, g) => any(vec![opposite(f)?, same(g)?]),
            // Each level of nested equivalences would double the condition.
            FormulaKind::Iff(..) if equivalences(formula) > MOST_EQUIVALENCES => Condition::Forall,
            FormulaKind::Iff(f, g) => {
                let both = polarity.all(vec![same(f)?, same(g)?]);
                let neither = polarity.all(vec![opposite(f)?, opposite(g)?]);
                any(vec![both, neither])
            }
            FormulaKind::Quantified(quantifier, var, body)
                if (*quantifier == Quantifier::Exists) == (polarity == Polarity::Holds) =>
            {
                Condition::Exists(self.place(*var)?, Box::new(same(body)?))
            }
            FormulaKind::Quantified(..) => Condition::Forall,
            FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) => {
                let relation = match polarity {
                    Polarity::Holds => *relation,
                    Polarity::Fails => relation.negated()?,
                };
                self.comparison(left, relation, right)?
            }
            FormulaKind::Compare(..) | FormulaKind::Box(..) => return None,
        })
    }

    fn comparison(
        self,
        left: &RealTerm,
        relation: Relation,
        right: &RealTerm,
    ) -> Option<Condition> {
        let compare = |sign, a, b| {
            let sides = [self.expression(a)?, self.expression(b)?];
            Some(Condition::Compare(sign, Box::new(sides)))
        };
        match relation {
            Relation::Eq => compare(Sign::Zero, left, right),
            Relation::Lt => compare(Sign::Negative, left, right),
            Relation::Le => compare(Sign::NotPositive, left, right),
            Relation::Gt => compare(Sign::Negative, right, left),
            Relation::Ge => compare(Sign::NotPositive, right, left),
            Relation::Ne => Some(Condition::Any(vec![
                compare(Sign::Negative, left, right)?,
                compare(Sign::Negative, right, left)?,
            ])),
            Relation::Prefix => None,
        }
    }
}

/// The most equivalences inside one that is looked into.
const MOST_EQUIVALENCES: usize = 10;

fn equivalences(formula: &Formula) -> usize {
    let is_equivalence = |part: &Part<'_>| matches!(part, Part::Formula(it) if matches!(it.kind(), FormulaKind::Iff(..)));
    let parts = Part::Formula(formula).descendants();
    parts.filter(is_equivalence).count()
}
