//! The truth of formulas along curves, from the signs of polynomials.

use super::univariate::{Cell, Univariate, cells};
use super::{Curves, State};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::Zero;
use std::cmp::Ordering;

/// The most `abs`, `min` and `max` in one comparison, each of which doubles its cases.
const MOST_KINKS: usize = 4;

/// An `abs`, `min` or `max`: the first operand if that is so related to the second, and else the
/// second.
struct Kink<'a> {
    term: &'a RealTerm,
    first: RealTerm,
    relation: Relation,
    second: RealTerm,
}

impl Kink<'_> {
    fn of(term: &RealTerm) -> Option<Kink<'_>> {
        let (first, relation, second) = match term.kind() {
            RealKind::Abs(a) => (a.clone(), Relation::Ge, -a.clone()),
            RealKind::Binary(Operator::Max, a, b) => (a.clone(), Relation::Ge, b.clone()),
            RealKind::Binary(Operator::Min, a, b) => (a.clone(), Relation::Le, b.clone()),
            _ => return None,
        };
        Some(Kink {
            term,
            first,
            relation,
            second,
        })
    }
}

/// Puts one term in the place of another.
struct Replacing<'a> {
    old: &'a RealTerm,
    new: &'a RealTerm,
}

impl Rewrite for Replacing<'_> {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        if term == self.old {
            Ok(self.new.clone())
        } else {
            term.rebuild(self)
        }
    }
}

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
                match self.by_cases(formula) {
                    Some(cases) => self.condition(&cases, constant)?,
                    None => {
                        let difference = self.polynomial(a)?.minus(&self.polynomial(b)?);
                        Condition::Sign(difference, *relation)
                    }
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
    fn by_cases(&self, comparison: &Formula) -> Option<Formula> {
        let kinks: Vec<Kink<'_>> = Part::Formula(comparison)
            .descendants()
            .filter_map(|part| match part {
                Part::Real(term) if self.varies(part) => Kink::of(term),
                _ => None,
            })
            .take(MOST_KINKS + 1)
            .collect();
        if kinks.len() > MOST_KINKS {
            return None;
        }
        let kink = kinks.last()?;
        let with = |new: &RealTerm| {
            let mut replacing = Replacing {
                old: kink.term,
                new,
            };
            replacing.formula(comparison).ok()
        };
        let takes_first = Formula::reals(kink.first.clone(), kink.relation, kink.second.clone());
        Some(Formula::and([
            takes_first.clone().implies(with(&kink.first)?),
            (!takes_first).implies(with(&kink.second)?),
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
        for condition in &conditions {
            condition.collect_polynomials(&mut polynomials);
        }
        let mut stretches = Vec::new();
        for cell in cells(&polynomials, marks)? {
            let holds = |condition: &Condition| condition.holds(&|p| Some(cell.sign(p)));
            let truths = conditions
                .iter()
                .map(|condition| holds(condition) == Some(true))
                .collect();
            stretches.push(Stretch { truths, cell });
        }
        Some(Sweep(stretches))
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

/// A cell of the line, with the truth of each formula on it.
pub struct Stretch {
    pub truths: Vec<bool>,
    cell: Cell,
}

impl Stretch {
    /// A rational number in it, if one is known.
    pub fn sample(&self) -> Option<&Rational> {
        self.cell.sample()
    }

    pub fn is_point(&self) -> bool {
        !matches!(self.cell, Cell::Between(_))
    }

    /// Whether it is this number alone.
    pub fn is_at(&self, mark: &Rational) -> bool {
        self.is_point() && self.sample() == Some(mark)
    }
}

/// The stretches of the whole line, from left to right.
pub struct Sweep(Vec<Stretch>);

impl Sweep {
    pub fn stretches(&self) -> &[Stretch] {
        &self.0
    }

    /// The stretches from 0 on, which has to be a mark, for as long as the first formula holds.
    pub fn run(&self) -> impl Iterator<Item = &Stretch> {
        self.0
            .iter()
            .skip_while(|stretch| !stretch.is_at(&Rational::zero()))
            .take_while(|stretch| stretch.truths[0])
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

/// Whether two values in this order stand in a relation.
pub fn relates(ordering: Ordering, relation: Relation) -> bool {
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
    fn collect_polynomials(&self, all: &mut Vec<Univariate>) {
        match self {
            Condition::Sign(p, _) => {
                if !p.is_constant() && !all.contains(p) {
                    all.push(p.clone());
                }
            }
            Condition::Not(inner) => inner.collect_polynomials(all),
            Condition::Join(_, parts) => {
                for part in parts {
                    part.collect_polynomials(all);
                }
            }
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
