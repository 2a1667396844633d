//! Real numbers that are known exactly in part: a fraction, plus multiples of symbols.
//!
//! A symbol stands for one real, of which an interval is known. The same operation on the same
//! numbers gives the same symbol. So `x == y` is decided after `x := y`, which no interval could do.

use super::Interval;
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
    ranges: Vec<Interval>,
    results: BTreeMap<Operation, Symbol>,
    /// Symbols that have turned out to equal a number of earlier symbols.
    solved: BTreeMap<Symbol, Number>,
}

impl Ledger {
    /// A new symbol for a real that is known to lie in this interval.
    pub fn symbol(&mut self, range: Interval) -> Option<Number> {
        range.is_bounded().then_some(())?;
        self.ranges.push(range);
        Some(Number::of(self.ranges.len() - 1))
    }

    fn result(&mut self, operation: Operation, range: Interval) -> Option<Number> {
        if let Some(known) = self.results.get(&operation) {
            return Some(self.simplest(Number::of(*known)));
        }
        let number = self.symbol(range)?;
        self.results.insert(operation, self.ranges.len() - 1);
        Some(number)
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
        let multiple = |(symbol, factor): (&Symbol, &Rational)| {
            charge_number(factor);
            Interval::around(factor) * self.ranges[*symbol]
        };
        charge_number(&number.constant);
        Interval::around(&number.constant) + number.multiples.iter().map(multiple).sum()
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
        let range = self.range(&number);
        self.result(Operation::Same(number), range)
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
                let range = if a == b {
                    self.range(&a).square()
                } else {
                    self.range(&a) * self.range(&b)
                };
                let product = self.result(Operation::Product(sorted(a, b)), range)?;
                product.scaled(&(first_factor * second_factor))
            }
        };
        self.shortened(product)
    }

    pub fn reciprocal(&mut self, a: Number) -> Option<Number> {
        if let Some(value) = a.exact() {
            return (!value.is_zero()).then(|| value.recip().into());
        }
        let range = Interval::ONE.over(self.range(&a))?;
        self.result(Operation::Reciprocal(a), range)
    }

    pub fn max(&mut self, a: Number, b: Number) -> Option<Number> {
        match self.sign(a.clone().minus(b.clone())) {
            Some(Ordering::Less) => Some(b),
            Some(_) => Some(a),
            None => {
                let range = self.range(&a).max(self.range(&b));
                self.result(Operation::Max(sorted(a, b)), range)
            }
        }
    }

    pub fn apply(&mut self, function: Elementary, a: Number) -> Option<Number> {
        if let Some(value) = a.exact().and_then(|it| rational_value(function, it)) {
            return Some(value.into());
        }
        let range = self.range(&a).apply(function)?;
        self.result(Operation::Apply(function, a), range)
    }
}

fn sorted(a: Number, b: Number) -> [Number; 2] {
    if a <= b { [a, b] } else { [b, a] }
}
