//! Real numbers that are known exactly in part: a fraction, plus multiples of symbols.
//!
//! A symbol stands for one real, of which an interval is known. The same operation on the same
//! numbers gives the same symbol. So `x == y` is decided after `x := y`, as by no interval.

use super::Interval;
use super::affine::{Affine, Noises};
use super::jet::Jet;
use crate::budget::{charge_number, limits};
use crate::semantics::rational_value;
use chp_core::internal::logic::{Elementary, Rational};
use num_traits::{One, Zero};
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// The place of a symbol in its ledger.
type Symbol = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Number {
    constant: Rational,
    /// No factor is 0.
    multiples: BTreeMap<Symbol, Rational>,
}

impl From<Rational> for Number {
    fn from(constant: Rational) -> Number {
        Number {
            constant,
            multiples: BTreeMap::new(),
        }
    }
}

impl Number {
    fn of(symbol: Symbol) -> Number {
        Number {
            constant: Rational::zero(),
            multiples: BTreeMap::from([(symbol, Rational::one())]),
        }
    }

    /// The fraction that it is, if it has no symbols.
    pub fn exact(&self) -> Option<&Rational> {
        self.multiples.is_empty().then_some(&self.constant)
    }

    pub fn is_zero(&self) -> bool {
        self.exact().is_some_and(Zero::is_zero)
    }

    pub fn scaled(mut self, factor: &Rational) -> Number {
        for value in self.multiples.values_mut().chain([&mut self.constant]) {
            *value *= factor;
            charge_number(value);
        }
        self.multiples.retain(|_, factor| !factor.is_zero());
        self
    }

    pub fn negated(self) -> Number {
        self.scaled(&-Rational::one())
    }

    pub fn plus(mut self, other: Number) -> Number {
        self.constant += other.constant;
        charge_number(&self.constant);
        for (symbol, factor) in other.multiples {
            charge_number(&factor);
            *self.multiples.entry(symbol).or_default() += factor;
        }
        self.multiples.retain(|_, factor| !factor.is_zero());
        self
    }

    pub fn minus(self, other: Number) -> Number {
        self.plus(other.negated())
    }

    /// A factor and the rest, which is the same for all multiples of this number.
    fn factored(self) -> (Rational, Number) {
        let leading = self.multiples.values().next_back().cloned();
        let factor = leading.unwrap_or_else(Rational::one);
        let rest = self.scaled(&factor.recip());
        (factor, rest)
    }

    fn is_short(&self) -> bool {
        let is_short =
            |it: &Rational| it.numer().bits().max(it.denom().bits()) <= limits::ENCLOSED_BITS;
        self.multiples.len() <= limits::ENCLOSED_SYMBOLS
            && self
                .multiples
                .values()
                .chain([&self.constant])
                .all(is_short)
    }
}

/// How a symbol came about.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Operation {
    Product([Number; 2]),
    Max([Number; 2]),
    Reciprocal(Number),
    Apply(Elementary, Number),
    /// It abbreviates a number that has grown long.
    Same(Number),
}

/// What is known of the symbols of one run.
#[derive(Default)]
pub(super) struct Ledger {
    pub noises: Noises,
    /// Two enclosures of each symbol. The first is narrower at times, as for a square near 0.
    known: Vec<(Interval, Affine)>,
    results: BTreeMap<Operation, Symbol>,
    /// Symbols that have turned out to equal a number of earlier symbols.
    solved: BTreeMap<Symbol, Number>,
}

impl Ledger {
    /// A new symbol for a real that is known to lie in this interval.
    pub fn symbol(&mut self, range: Interval) -> Option<Number> {
        self.dependent(range, None)
    }

    /// The same, where it may be known how it depends on other reals.
    pub fn dependent(&mut self, range: Interval, form: Option<Affine>) -> Option<Number> {
        let form = form.unwrap_or(range.into()).named(&self.noises)?;
        let range = range.meet(form.range());
        if range.low() == range.high() {
            let exact = Rational::from_float(range.low())?;
            self.solved.insert(self.known.len(), exact.into());
        }
        self.known.push((range, form));
        Some(self.simplest(Number::of(self.known.len() - 1)))
    }

    fn result(&mut self, operation: Operation) -> Option<Number> {
        if let Some(known) = self.results.get(&operation) {
            return Some(self.simplest(Number::of(*known)));
        }
        let (range, form) = match &operation {
            Operation::Product([a, b]) if a == b => self.image(&[a], |it| Some(it[0].square()))?,
            Operation::Product([a, b]) => self.image(&[a, b], |it| Some(it[0].times(&it[1])))?,
            Operation::Max([a, b]) => (self.range(a).max(self.range(b)), None),
            Operation::Reciprocal(a) => self.image(&[a], |it| it[0].reciprocal())?,
            Operation::Apply(function, a) => self.image(&[a], |it| it[0].apply(*function))?,
            Operation::Same(a) => (self.range(a), Some(self.form(a))),
        };
        let number = self.dependent(range, form)?;
        self.results.insert(operation, self.known.len() - 1);
        Some(number)
    }

    /// The enclosures of a function of some numbers. None if it may have no value there.
    fn image(
        &self,
        operands: &[&Number],
        function: impl Fn(&[Jet]) -> Option<Jet>,
    ) -> Option<(Interval, Option<Affine>)> {
        let ranges = Vec::from_iter(operands.iter().map(|it| self.range(it)));
        let forms = Vec::from_iter(operands.iter().map(|it| self.form(it)));
        let range = function(&Jet::constants(&ranges))?.value;
        Some((range, Affine::mapped(&forms, function)))
    }

    /// The same number without the symbols that are solved.
    pub fn simplest(&self, mut number: Number) -> Number {
        loop {
            let mut symbols = number.multiples.keys().rev();
            let Some((symbol, value)) = symbols.find_map(|it| self.solved.get_key_value(it)) else {
                return number;
            };
            let factor = number.multiples.remove(symbol).unwrap_or_default();
            number = number.plus(value.clone().scaled(&factor));
        }
    }

    /// Notes that a number is 0, which the caller has to have shown.
    pub fn note_zero(&mut self, number: Number) {
        let mut rest = self.simplest(number);
        if let Some((latest, factor)) = rest.multiples.pop_last() {
            self.solved.insert(latest, rest.scaled(&-factor.recip()));
        }
    }

    pub fn range(&self, number: &Number) -> Interval {
        let multiples = number.multiples.iter();
        let ranges = multiples.map(|(symbol, factor)| around(factor) * self.known[*symbol].0);
        let range = around(&number.constant) + ranges.sum();
        if number.multiples.len() > 1 {
            range.meet(self.form(number).range())
        } else {
            range
        }
    }

    pub fn form(&self, number: &Number) -> Affine {
        let constant = Affine::from(around(&number.constant));
        number
            .multiples
            .iter()
            .fold(constant, |sum, (symbol, factor)| {
                sum.plus_multiple(around(factor), &self.known[*symbol].1)
            })
    }

    /// How a number compares with 0, if that is certain.
    pub fn sign(&self, number: Number) -> Option<Ordering> {
        let number = self.simplest(number);
        match number.exact() {
            Some(value) => Some(value.cmp(&Rational::zero())),
            None => self.range(&number).sign(),
        }
    }

    /// Without this, a number could double in length in each round of a loop.
    fn shortened(&mut self, number: Number) -> Option<Number> {
        if number.is_short() {
            return Some(number);
        }
        self.result(Operation::Same(number))
    }

    pub fn sum(&mut self, a: Number, b: Number) -> Option<Number> {
        self.shortened(a.plus(b))
    }

    pub fn product(&mut self, a: Number, b: Number) -> Option<Number> {
        let product = match (a.exact(), b.exact()) {
            (Some(factor), _) => b.scaled(factor),
            (_, Some(factor)) => a.scaled(factor),
            (None, None) => {
                let (first_factor, a) = a.factored();
                let (second_factor, b) = b.factored();
                let product = self.result(Operation::Product(sorted(a, b)))?;
                product.scaled(&(first_factor * second_factor))
            }
        };
        self.shortened(product)
    }

    pub fn reciprocal(&mut self, a: Number) -> Option<Number> {
        if let Some(value) = a.exact() {
            return (!value.is_zero()).then(|| value.recip().into());
        }
        self.result(Operation::Reciprocal(a))
    }

    pub fn max(&mut self, a: Number, b: Number) -> Option<Number> {
        match self.sign(a.clone().minus(b.clone())) {
            Some(Ordering::Less) => Some(b),
            Some(_) => Some(a),
            None => self.result(Operation::Max(sorted(a, b))),
        }
    }

    pub fn apply(&mut self, function: Elementary, a: Number) -> Option<Number> {
        if let Some(value) = a.exact().and_then(|it| rational_value(function, it)) {
            return Some(value.into());
        }
        self.result(Operation::Apply(function, a))
    }
}

fn around(value: &Rational) -> Interval {
    charge_number(value);
    Interval::around(value)
}

fn sorted(a: Number, b: Number) -> [Number; 2] {
    if a <= b { [a, b] } else { [b, a] }
}
