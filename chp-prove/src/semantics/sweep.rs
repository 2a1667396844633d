//! The truth of formulas along curves, from the signs of polynomials.

use super::univariate::{Cell, Univariate, cells};
use super::{Curves, State};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{One, Zero};
use std::cmp::Ordering;

impl Curves {
    /// The formula as a condition on signs. `constant` gives the truth of a part that does not
    /// vary.
    fn condition(
        &self,
        formula: &Formula,
        constant: &impl Fn(&Formula, &State) -> Option<bool>,
    ) -> Option<Condition> {
        let each = |parts: &[&Formula]| {
            deep(|| {
                parts
                    .iter()
                    .map(|part| self.condition(part, constant))
                    .collect::<Option<Vec<_>>>()
            })
        };
        let implicit_time = formula.shape().has_box && self.curves.contains_key(&Var::now());
        Some(match formula.kind() {
            _ if !self.varies(Part::Formula(formula)) && !implicit_time => {
                Condition::Join(Junction::from(constant(formula, &self.state)?), vec![])
            }
            FormulaKind::Compare(relation, Term::Real(a), Term::Real(b)) => {
                match self.kink(formula) {
                    Some(cases) => self.condition(&cases, constant)?,
                    None => Condition::Sign(
                        self.polynomial(a)?
                            .plus(&-Rational::one(), &self.polynomial(b)?),
                        *relation,
                    ),
                }
            }
            FormulaKind::Not(f) => Condition::Not(Box::new(each(&[f])?.pop()?)),
            FormulaKind::And(parts) => {
                Condition::Join(Junction::All, each(&parts.iter().collect::<Vec<_>>())?)
            }
            FormulaKind::Or(parts) => {
                Condition::Join(Junction::Any, each(&parts.iter().collect::<Vec<_>>())?)
            }
            FormulaKind::Implies(f, g) => Condition::Join(Junction::Any, each(&[&!f.clone(), g])?),
            FormulaKind::Iff(f, g) => Condition::Join(Junction::Same, each(&[f, g])?),
            _ => return None,
        })
    }

    /// A comparison with a varying `abs`, `min` or `max`, by cases on which operand that takes.
    fn kink(&self, comparison: &Formula) -> Option<Formula> {
        let kinks = Part::Formula(comparison)
            .descendants()
            .filter_map(|part| match part {
                Part::Real(term) if self.varies(part) => match term.kind() {
                    RealKind::Abs(a) => Some((term, a.clone(), -a.clone(), Relation::Ge)),
                    RealKind::Binary(Operator::Max, a, b) => {
                        Some((term, a.clone(), b.clone(), Relation::Ge))
                    }
                    RealKind::Binary(Operator::Min, a, b) => {
                        Some((term, a.clone(), b.clone(), Relation::Le))
                    }
                    _ => None,
                },
                _ => None,
            });
        let mut kinks: Vec<_> = kinks.take(5).collect();
        let (term, a, b, first_if) = kinks.pop().filter(|_| kinks.len() < 4)?;
        struct Putting<'a>(&'a RealTerm, &'a RealTerm);
        impl Rewrite for Putting<'_> {
            fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
                if term == self.0 {
                    Ok(self.1.clone())
                } else {
                    term.rebuild(self)
                }
            }
        }
        let first = Formula::reals(a.clone(), first_if, b.clone());
        Some(Formula::and([
            first
                .clone()
                .implies(Putting(term, &a).formula(comparison).ok()?),
            (!first).implies(Putting(term, &b).formula(comparison).ok()?),
        ]))
    }

    /// The truth of some formulas on each cell of the line. Each of `marks` is a cell of its own.
    pub fn sweep(
        &self,
        formulas: &[&Formula],
        marks: &[Rational],
        constant: &impl Fn(&Formula, &State) -> Option<bool>,
    ) -> Option<Sweep> {
        let conditions: Vec<Condition> = formulas
            .iter()
            .map(|formula| self.condition(formula, constant))
            .collect::<Option<_>>()?;
        let mut polynomials = Vec::new();
        conditions
            .iter()
            .for_each(|condition| condition.polynomials(&mut polynomials));
        let truths = |cell: &Cell| {
            conditions
                .iter()
                .map(|condition| condition.holds(&|p| Some(cell.sign(p))).unwrap_or(false))
                .collect()
        };
        Some(Sweep(
            cells(&polynomials, marks)?
                .into_iter()
                .map(|cell| (truths(&cell), cell))
                .collect(),
        ))
    }

    /// The truth of a formula right after the start of a series that is cut off after `order`, if
    /// that shows it.
    pub fn right_after(
        &self,
        formula: &Formula,
        order: usize,
        constant: &impl Fn(&Formula, &State) -> Option<bool>,
    ) -> Option<bool> {
        let sign = |p: &Univariate| {
            p.coefficients()
                .iter()
                .take(order + 1)
                .find(|value| !value.is_zero())
                .map(|value| value.cmp(&Rational::zero()))
        };
        self.condition(formula, constant)?.holds(&sign)
    }
}

/// The cells of the line from left to right, each with the truth of the formulas on it.
pub struct Sweep(Vec<(Vec<bool>, Cell)>);

impl Sweep {
    /// Each cell's truths, and a rational number in it if it has one. Whether it is a single point
    /// comes last.
    pub fn cells(&self) -> impl Iterator<Item = (&[bool], Option<&Rational>, bool)> {
        self.0.iter().map(|(truths, cell)| {
            (
                &truths[..],
                cell.sample(),
                !matches!(cell, Cell::Between(_)),
            )
        })
    }

    /// The cells from 0 on, which has to be a mark, for as long as the first formula holds.
    pub fn run(&self) -> impl Iterator<Item = (&[bool], Option<&Rational>, bool)> {
        self.cells()
            .skip_while(|(_, sample, is_point)| !(*is_point && sample.is_some_and(Zero::is_zero)))
            .take_while(|(truths, ..)| truths[0])
    }
}

enum Junction {
    All,
    Any,
    Same,
}

impl From<bool> for Junction {
    /// The junction that has this value without operands.
    fn from(value: bool) -> Junction {
        if value { Junction::All } else { Junction::Any }
    }
}

enum Condition {
    Sign(Univariate, Relation),
    Not(Box<Condition>),
    Join(Junction, Vec<Condition>),
}

pub(super) fn relates(ordering: Ordering, relation: Relation) -> bool {
    match relation {
        Relation::Eq => ordering.is_eq(),
        Relation::Ne => ordering.is_ne(),
        Relation::Lt => ordering.is_lt(),
        Relation::Le | Relation::Prefix => ordering.is_le(),
        Relation::Gt => ordering.is_gt(),
        Relation::Ge => ordering.is_ge(),
    }
}

impl Condition {
    fn polynomials(&self, all: &mut Vec<Univariate>) {
        match self {
            Condition::Sign(p, _) => {
                all.extend((!p.is_constant() && !all.contains(p)).then(|| p.clone()))
            }
            Condition::Not(inner) => inner.polynomials(all),
            Condition::Join(_, parts) => parts.iter().for_each(|part| part.polynomials(all)),
        }
    }

    fn holds(&self, sign: &impl Fn(&Univariate) -> Option<Ordering>) -> Option<bool> {
        match self {
            Condition::Sign(p, relation) => Some(relates(sign(p)?, *relation)),
            Condition::Not(inner) => Some(!inner.holds(sign)?),
            Condition::Join(Junction::Same, parts) => {
                Some(parts[0].holds(sign)? == parts[1].holds(sign)?)
            }
            Condition::Join(junction, parts) => {
                let decisive = matches!(junction, Junction::Any);
                let truths: Vec<Option<bool>> = parts.iter().map(|part| part.holds(sign)).collect();
                if truths.contains(&Some(decisive)) {
                    Some(decisive)
                } else {
                    truths.iter().all(Option::is_some).then_some(!decisive)
                }
            }
        }
    }
}
