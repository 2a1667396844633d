//! The truth of formulas in enclosed states. None means that it is not certain.

use super::Checker;
use super::algebra::Algebra;
use super::number::Number;
use super::world::{Instance, Message, World};
use crate::budget::limits;
use crate::semantics::{Guide, Interpreter, horizon, relates};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::cmp::Ordering;

/// The truth of a formula, from that of the parts that are no connectives.
pub(super) fn connectives(
    formula: &Formula,
    atom: &mut dyn FnMut(&Formula) -> Option<bool>,
) -> Option<bool> {
    deep(|| match formula.kind() {
        FormulaKind::Bool(value) => Some(*value),
        FormulaKind::Not(inner) => connectives(inner, atom).map(|truth| !truth),
        FormulaKind::And(parts) => junction(false, parts.iter().map(|it| connectives(it, atom))),
        FormulaKind::Or(parts) => junction(true, parts.iter().map(|it| connectives(it, atom))),
        FormulaKind::Implies(premise, conclusion) => match connectives(premise, atom) {
            Some(false) => Some(true),
            Some(true) => connectives(conclusion, atom),
            None => connectives(conclusion, atom).filter(|truth| *truth),
        },
        FormulaKind::Iff(a, b) => Some(connectives(a, atom)? == connectives(b, atom)?),
        _ => atom(formula),
    })
}

/// The parts of a formula that are no connectives.
pub(super) fn atoms(formula: &Formula) -> Vec<&Formula> {
    deep(|| match formula.kind() {
        FormulaKind::Bool(_) => vec![],
        FormulaKind::Not(inner) => atoms(inner),
        FormulaKind::And(parts) | FormulaKind::Or(parts) => parts.iter().flat_map(atoms).collect(),
        FormulaKind::Implies(a, b) | FormulaKind::Iff(a, b) => [atoms(a), atoms(b)].concat(),
        _ => vec![formula],
    })
}

/// A conjunction, which a false operand decides, or a disjunction, which a true one does.
fn junction(decisive: bool, operands: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for truth in operands {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

/// The values that are tried for a quantified variable.
pub(super) struct Instances {
    pub values: Vec<Instance>,
    /// Whether they stand for all.
    is_complete: bool,
}

impl Checker<'_> {
    pub(super) fn holds(&mut self, formula: &Formula, world: &World) -> Option<bool> {
        connectives(formula, &mut |atom| match atom.kind() {
            _ if self.budget.is_spent() => None,
            FormulaKind::Compare(relation, a, b) => self.compare(*relation, a, b, world),
            FormulaKind::Quantified(quantifier, var, body) => {
                let decisive = *quantifier == Quantifier::Exists;
                let instances = self.instances(*var, body, world);
                let values = instances.values.iter();
                let truths = values.map(|value| self.holds(body, &world.with(*var, *value)));
                let truth = junction(decisive, truths);
                let truth = truth.filter(|truth| instances.is_complete || *truth == decisive);
                truth.or_else(|| self.delegated(atom, world))
            }
            _ => self.delegated(atom, world),
        })
    }

    /// How a term compares with 0.
    pub(super) fn sign(&mut self, term: &RealTerm, world: &World) -> Option<Ordering> {
        let value = self.reader(world).term(term)?;
        self.ledger.sign(value)
    }

    pub(super) fn are_equal(&self, a: &Number, b: &Number) -> Option<bool> {
        Some(self.ledger.sign(a.clone().minus(b.clone()))?.is_eq())
    }

    fn compare(&mut self, relation: Relation, a: &Term, b: &Term, world: &World) -> Option<bool> {
        let mut reader = self.reader(world);
        let is_same = match (a, b) {
            (Term::Real(a), Term::Real(b)) => {
                let difference = reader.term(a)?.minus(reader.term(b)?);
                return Some(relates(self.ledger.sign(difference)?, relation));
            }
            (Term::Int(a), Term::Int(b)) => {
                return Some(relates(reader.int(a)?.cmp(&reader.int(b)?), relation));
            }
            (Term::Chan(a), Term::Chan(b)) => reader.channel(a)? == reader.channel(b)?,
            (Term::Trace(s), Term::Trace(t)) => {
                let s = reader.trace(s)?;
                let t = reader.trace(t)?;
                let fits =
                    s.len() == t.len() || (relation == Relation::Prefix && s.len() < t.len());
                fits && junction(false, s.iter().zip(&t).map(|(a, b)| self.are_same(a, b)))?
            }
            _ => return None,
        };
        Some(is_same != (relation == Relation::Ne))
    }

    fn are_same(&self, a: &Message, b: &Message) -> Option<bool> {
        let truths = [
            Some(a.channel == b.channel),
            self.are_equal(&a.value, &b.value),
            self.are_equal(&a.time, &b.time),
        ];
        junction(false, truths.into_iter())
    }

    /// The plan's witnesses, and the naturals up to where they make no more difference.
    pub(super) fn instances(&mut self, var: Var, body: &Formula, world: &World) -> Instances {
        let witnesses = self.plan.witnesses.iter();
        let names = witnesses.filter(|(bound, name)| *bound == var && name.sort() == var.sort());
        let witnessed = names.map(|(_, name)| Instance::ValueOf(*name));
        // A horizon depends only on lengths and naturals, which are shown exactly.
        let naturals = match var.sort() {
            Sort::Nat => horizon(var, body, &self.shown_state(world)),
            _ => None,
        };
        let counted = (0..naturals.unwrap_or(0)).map(Instance::Natural);
        Instances {
            values: witnessed.chain(counted).collect(),
            is_complete: naturals.is_some(),
        }
    }

    /// A box or a quantifier over reals, as the interpreter or else the oracle decides it.
    fn delegated(&mut self, formula: &Formula, world: &World) -> Option<bool> {
        if formula.shape().beyond_reals {
            return None;
        }
        let mut facts = Vec::new();
        let mut is_exact = true;
        let reals = formula.free().vars().filter(|var| var.sort() == Sort::Real);
        for var in reals {
            let value = self.ledger.simplest(world.real(var));
            let range = self.ledger.range(&value);
            let bounds = match value.exact() {
                Some(exact) => vec![(Relation::Eq, exact.clone())],
                None => vec![
                    (Relation::Ge, Rational::from_float(range.low())?),
                    (Relation::Le, Rational::from_float(range.high())?),
                ],
            };
            is_exact &= value.exact().is_some();
            for (relation, bound) in bounds {
                let bound = RealTerm::number(bound);
                facts.push(Formula::reals(RealTerm::var(var), relation, bound));
            }
        }
        let guide = Guide::default();
        let interpreter = Interpreter::new(&guide, limits::REPLAY_STEPS, self.budget);
        let exactly = is_exact.then(|| interpreter.holds(formula, &self.shown_state(world)));
        exactly.flatten().or_else(|| {
            let follows = |claim: Formula| (self.oracle)(&facts, &claim);
            if follows(formula.clone()) {
                Some(true)
            } else {
                follows(!formula.clone()).then_some(false)
            }
        })
    }
}
