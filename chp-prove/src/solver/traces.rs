//! Integers and traces. A trace is a word of known events and of unknown stretches.

use super::circuit::{Id, Op, Type};
use super::encode::{Binding, Encoded, Encoder, Polarity, TooLarge};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use std::collections::{BTreeMap, BTreeSet};

/// The most letters of a word. A chain of definitions can double the length at each step.
const MAX_LETTERS: usize = 100_000;

/// An integer: a constant plus multiples of symbols. In this form most positions compare without a
/// solver.
#[derive(Clone, Default)]
pub struct Linear {
    constant: BigInt,
    multiples: BTreeMap<Id, BigInt>,
}

impl Linear {
    fn new(constant: BigInt, multiples: BTreeMap<Id, BigInt>) -> Linear {
        Linear {
            constant,
            multiples,
        }
    }

    pub fn of(symbol: Id) -> Linear {
        Linear::new(BigInt::ZERO, BTreeMap::from([(symbol, 1.into())]))
    }

    pub fn shifted(&self, by: i32) -> Linear {
        Linear::new(&self.constant + by, self.multiples.clone())
    }

    pub fn plus(mut self, factor: impl Into<BigInt>, other: &Linear) -> Linear {
        let factor = factor.into();
        self.constant += &factor * &other.constant;
        for (symbol, multiple) in &other.multiples {
            *self.multiples.entry(*symbol).or_default() += &factor * multiple;
        }
        self.multiples.retain(|_, multiple| !multiple.is_zero());
        self
    }
}

/// The events of a numbered unknown trace on some channels.
pub type Stretch = (usize, Channels);

/// What is read of an event.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Aspect {
    Value,
    Time,
    Channel,
}

impl Aspect {
    const ALL: [Aspect; 3] = [Aspect::Value, Aspect::Time, Aspect::Channel];

    pub fn of(field: Field) -> Aspect {
        match field {
            Field::Value => Aspect::Value,
            Field::Time => Aspect::Time,
        }
    }

    fn sort(self) -> Type {
        match self {
            Aspect::Value | Aspect::Time => Type::Real,
            Aspect::Channel => Type::Int,
        }
    }
}

/// How much of one word another is.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    Prefix,
}

#[derive(Clone, PartialEq)]
pub enum Letter {
    Event(Channel, Id, Id),
    Stretch(Stretch),
}

pub type Word = Vec<Letter>;

/// The symbols that stand for something of a stretch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Length,
    Last(Aspect),
    /// The function from positions to an aspect.
    At(Aspect),
    /// The function from positions in the stretch to those in its whole trace.
    Origin,
    /// The function from positions in the whole trace to how many events before them are in the
    /// stretch.
    Before,
}

pub struct Traces {
    unknowns: usize,
    pub symbols: BTreeMap<(Stretch, Role), Id>,
    channels: BTreeMap<Channel, usize>,
    /// The channel that is read out of range.
    nowhere: Option<Id>,
    /// From [`super::Encoding::Quantified`] on, all channels of the query.
    thorough: Option<BTreeSet<Channel>>,
    /// The sets of several channels on which an assumed relation of traces is also stated.
    projections: BTreeSet<BTreeSet<Channel>>,
}

impl Traces {
    pub fn new(
        thorough: Option<BTreeSet<Channel>>,
        projections: BTreeSet<BTreeSet<Channel>>,
    ) -> Traces {
        Traces {
            unknowns: 0,
            symbols: BTreeMap::new(),
            channels: BTreeMap::new(),
            nowhere: None,
            thorough,
            projections,
        }
    }

    pub fn unknown(&mut self) -> Word {
        self.unknowns += 1;
        vec![Letter::Stretch((self.unknowns, Channels::All))]
    }
}

fn project(word: &[Letter], kept: &BTreeSet<Channel>) -> Word {
    let project = |letter: &Letter| match letter {
        Letter::Event(channel, ..) => kept.contains(channel).then(|| letter.clone()),
        Letter::Stretch((trace, on)) => Some(on.within(kept))
            .filter(|on| !on.is_empty())
            .map(|on| Letter::Stretch((*trace, Channels::Only(on)))),
    };
    word.iter().filter_map(project).collect()
}

pub fn only(trace: usize, channel: Channel) -> Stretch {
    (trace, Channels::Only([channel].into()))
}

impl Encoder {
    pub fn word(&mut self, term: &TraceTerm) -> Encoded<Word> {
        let word = deep(|| {
            Ok(match term.kind() {
                TraceKind::Var(var) => match self.lookup(*var) {
                    Binding::Trace(word) => word,
                    _ => return Err(TooLarge),
                },
                TraceKind::Empty => vec![],
                TraceKind::Event(channel, value, time) => {
                    vec![Letter::Event(*channel, self.real(value)?, self.real(time)?)]
                }
                TraceKind::Concat(s, t) => {
                    let mut word = self.word(s)?;
                    word.extend(self.word(t)?);
                    word
                }
                TraceKind::Project(t, kept) => project(&self.word(t)?, kept),
            })
        })?;
        if word.len() > MAX_LETTERS {
            Err(TooLarge)
        } else {
            Ok(word)
        }
    }

    pub fn int(&mut self, term: &IntTerm) -> Encoded<Linear> {
        deep(|| {
            Ok(match term.kind() {
                IntKind::Var(var) => match self.lookup(*var) {
                    Binding::Int(linear) => linear,
                    _ => return Err(TooLarge),
                },
                IntKind::Number(value) => Linear::new(value.clone(), BTreeMap::new()),
                IntKind::Add(a, b) => self.int(a)?.plus(1, &self.int(b)?),
                IntKind::Sub(a, b) => self.int(a)?.plus(-1, &self.int(b)?),
                IntKind::Scale(factor, a) => Linear::default().plus(factor.clone(), &self.int(a)?),
                IntKind::Len(trace) => self.word(trace).map(|word| self.length(&word))?,
            })
        })
    }

    pub fn sum(&mut self, linear: &Linear) -> Id {
        let constant = linear.constant.clone();
        let mut sum = self.circuit.number(constant.into(), Type::Int);
        for (symbol, multiple) in &linear.multiples {
            let term = self.circuit.scale(multiple.clone().into(), *symbol);
            sum = self.circuit.add(sum, term);
        }
        sum
    }

    /// The two sides of `a - b` without negative multiples.
    fn sides(&mut self, a: &Linear, b: &Linear) -> (Id, Id) {
        let difference = a.clone().plus(-1, b);
        let (positive, negative) = difference
            .multiples
            .into_iter()
            .partition(|(_, multiple)| multiple.is_positive());
        let left = Linear::new(difference.constant, positive);
        let right = Linear::default().plus(-1, &Linear::new(BigInt::ZERO, negative));
        (self.sum(&left), self.sum(&right))
    }

    pub fn at_most(&mut self, a: &Linear, b: &Linear) -> Id {
        let (a, b) = self.sides(a, b);
        self.circuit.at_most(a, b)
    }

    pub fn same(&mut self, a: &Linear, b: &Linear) -> Id {
        let (a, b) = self.sides(a, b);
        self.circuit.equal(a, b)
    }

    /// `0 ≤ index < length`
    pub fn in_range(&mut self, index: &Linear, length: &Linear) -> Id {
        let bounds = vec![
            self.at_most(&Linear::default(), index),
            self.at_most(&index.shifted(1), length),
        ];
        self.circuit.and(bounds)
    }

    pub fn channel(&mut self, channel: Channel) -> Id {
        let next = self.traces.channels.len();
        let number = *self.traces.channels.entry(channel).or_insert(next);
        self.circuit.number(BigInt::from(number).into(), Type::Int)
    }

    fn symbol(&mut self, stretch: &Stretch, role: Role) -> Id {
        if let Some(symbol) = self.traces.symbols.get(&(stretch.clone(), role)) {
            return *symbol;
        }
        let symbol = match role {
            Role::Length => self.natural(),
            Role::Last(aspect) => self.circuit.symbol(aspect.sort()),
            Role::At(aspect) => self.circuit.function(aspect.sort()),
            Role::Origin | Role::Before => self.circuit.function(Type::Int),
        };
        self.traces.symbols.insert((stretch.clone(), role), symbol);
        symbol
    }

    pub fn apply(&mut self, stretch: &Stretch, role: Role, index: &Linear) -> Id {
        let function = self.symbol(stretch, role);
        let index = self.sum(index);
        let of = self.circuit.nodes[function].of;
        self.circuit.node(Op::Apply, of, vec![function, index])
    }

    pub fn length(&mut self, word: &[Letter]) -> Linear {
        let mut sum = Linear::default();
        for letter in word {
            match letter {
                Letter::Event(..) => sum = sum.shifted(1),
                Letter::Stretch((trace, Channels::Only(on))) => {
                    for channel in on {
                        let length = self.symbol(&only(*trace, *channel), Role::Length);
                        sum = sum.plus(1, &Linear::of(length));
                    }
                }
                Letter::Stretch(whole) => {
                    let length = self.symbol(whole, Role::Length);
                    sum = sum.plus(1, &Linear::of(length));
                }
            }
        }
        sum
    }

    fn out_of_range(&mut self, aspect: Aspect) -> Id {
        match aspect {
            Aspect::Value | Aspect::Time => self.circuit.number(Rational::zero(), Type::Real),
            Aspect::Channel => *self
                .traces
                .nowhere
                .get_or_insert_with(|| self.circuit.symbol(Type::Int)),
        }
    }

    /// An aspect of the event of a letter at a position within it, or of its last event.
    pub fn within(&mut self, letter: &Letter, aspect: Aspect, index: Option<&Linear>) -> Id {
        let stretch = match (letter, aspect) {
            (Letter::Event(_, value, _), Aspect::Value) => return *value,
            (Letter::Event(_, _, time), Aspect::Time) => return *time,
            (Letter::Event(channel, ..), Aspect::Channel) => return self.channel(*channel),
            (Letter::Stretch(stretch), _) => stretch,
        };
        let read = match index {
            Some(index) => self.apply(stretch, Role::At(aspect), index),
            None => self.symbol(stretch, Role::Last(aspect)),
        };
        let (Aspect::Channel, Channels::Only(on)) = (aspect, &stretch.1) else {
            return read;
        };
        // Whatever the symbol is, the result is one of the stretch's channels.
        let names: Vec<Id> = on.iter().map(|channel| self.channel(*channel)).collect();
        let choose = |otherwise, name| {
            let is = self.circuit.equal(read, name);
            self.circuit.ite(is, name, otherwise)
        };
        names.into_iter().reduce(choose).unwrap_or(read)
    }

    /// An aspect of the event at a position of a word, or of its last event.
    fn at(&mut self, word: &[Letter], aspect: Aspect, index: Option<&Linear>) -> Id {
        let mut result = self.out_of_range(aspect);
        let mut before = Linear::default();
        for (position, letter) in word.iter().enumerate() {
            let length = self.length(std::slice::from_ref(letter));
            let offset = index.map(|index| index.clone().plus(-1, &before));
            let here = match &offset {
                Some(offset) if matches!(letter, Letter::Event(..)) => {
                    self.same(offset, &Linear::default())
                }
                Some(offset) => self.in_range(offset, &length),
                // A lemma says that the last value and time of an empty stretch are 0.
                None if position == 0 && aspect != Aspect::Channel => self.circuit.bool(true),
                None => self.in_range(&Linear::default(), &length),
            };
            let value = self.within(letter, aspect, offset.as_ref());
            result = self.circuit.ite(here, value, result);
            before = before.plus(1, &length);
        }
        result
    }

    pub fn read(&mut self, aspect: Aspect, access: &Access) -> Encoded {
        let word = self.word(&access.trace)?;
        let index = match &access.index {
            Some(index) => Some(self.int(index)?),
            None => None,
        };
        Ok(self.at(&word, aspect, index.as_ref()))
    }

    /// That two words have the same event at a position, if the first has one there.
    fn agree(&mut self, s: &[Letter], t: &[Letter], index: &Linear) -> Id {
        let aspects = Aspect::ALL.map(|aspect| {
            let a = self.at(s, aspect, Some(index));
            let b = self.at(t, aspect, Some(index));
            self.circuit.equal(a, b)
        });
        let length = self.length(s);
        let present = self.in_range(index, &length);
        let alike = self.circuit.and(aspects.into());
        self.circuit.implies(present, alike)
    }

    /// That `s` is the whole of `t`, or a prefix of it. If that is assumed, some consequences of
    /// it.
    pub fn relate(
        &mut self,
        s: &[Letter],
        t: &[Letter],
        extent: Extent,
        polarity: Polarity,
    ) -> Encoded {
        let mut parts = self.align(s, t, extent, polarity)?;
        if polarity == Polarity::Assumed {
            let named = s.iter().chain(t).flat_map(|letter| match letter {
                Letter::Event(channel, ..) => BTreeSet::from([*channel]),
                Letter::Stretch((_, Channels::Only(on))) => on.clone(),
                Letter::Stretch(_) => self.traces.thorough.clone().unwrap_or_default(),
            });
            // Projection keeps equality and prefixes.
            let mut projections = self.traces.projections.clone();
            projections.extend(named.map(|channel| BTreeSet::from([channel])));
            for kept in projections {
                let s_part = project(s, &kept);
                let t_part = project(t, &kept);
                if s_part != s || t_part != t {
                    parts.extend(self.align(&s_part, &t_part, extent, Polarity::Assumed)?);
                }
            }
            parts.extend(self.ordered(t, s));
            if extent == Extent::Whole {
                parts.extend(self.ordered(s, t));
            }
        }
        Ok(self.circuit.and(parts))
    }

    fn align(
        &mut self,
        mut s: &[Letter],
        mut t: &[Letter],
        extent: Extent,
        polarity: Polarity,
    ) -> Encoded<Vec<Id>> {
        let mut parts = Vec::new();
        let mut cancel = |a: &Letter, b: &Letter| match (a, b) {
            (Letter::Event(c, v, w), Letter::Event(d, x, y)) => {
                parts.extend([
                    self.circuit.bool(c == d),
                    self.circuit.equal(*v, *x),
                    self.circuit.equal(*w, *y),
                ]);
                true
            }
            _ => a == b,
        };
        while let ([a, s_rest @ ..], [b, t_rest @ ..]) = (s, t)
            && cancel(a, b)
        {
            s = s_rest;
            t = t_rest;
        }
        while let ([s_rest @ .., a], [t_rest @ .., b]) = (s, t)
            && extent == Extent::Whole
            && cancel(a, b)
        {
            s = s_rest;
            t = t_rest;
        }
        let s_length = self.length(s);
        let t_length = self.length(t);
        parts.push(match extent {
            Extent::Whole => self.same(&s_length, &t_length),
            Extent::Prefix => self.at_most(&s_length, &t_length),
        });
        if s.is_empty() || t.is_empty() {
            return Ok(parts);
        }
        if polarity == Polarity::Claimed || self.traces.thorough.is_some() {
            parts.push(self.forall(Type::Int, polarity, |this, index| {
                Ok(this.agree(s, t, &Linear::of(index)))
            })?);
        }
        if polarity == Polarity::Assumed {
            parts.extend(self.instances(s, t)?);
        }
        Ok(parts)
    }

    /// That two words agree at their known events and their last, which is what most goals need.
    fn instances(&mut self, s: &[Letter], t: &[Letter]) -> Encoded<Vec<Id>> {
        let mut instances = Vec::new();
        for word in [s, t] {
            for end in 1..=word.len() {
                if end == word.len() || matches!(word[end - 1], Letter::Event(..)) {
                    let index = self.length(&word[..end]).shifted(-1);
                    instances.push(self.agree(s, t, &index));
                    if self.budget.is_spent() {
                        return Err(TooLarge);
                    }
                }
            }
        }
        Ok(instances)
    }

    /// If `stretch` starts with `word`, the known events of `word` lie in that order in the whole
    /// trace.
    fn ordered(&mut self, stretch: &[Letter], word: &[Letter]) -> Vec<Id> {
        let [Letter::Stretch((trace, _))] = stretch else {
            return vec![];
        };
        let mut origins = Vec::new();
        for (position, letter) in word.iter().enumerate() {
            if let Letter::Event(channel, ..) = letter {
                let index = self.length(&project(&word[..position], &[*channel].into()));
                let origin = self.apply(&only(*trace, *channel), Role::Origin, &index);
                origins.push(Linear::of(origin));
            }
        }
        origins
            .windows(2)
            .map(|pair| self.at_most(&pair[0].shifted(1), &pair[1]))
            .collect()
    }

    /// Adds the lemmas that tie the symbols of one trace to each other.
    pub fn relate_traces(&mut self) {
        for ((stretch, role), symbol) in self.traces.symbols.clone() {
            if let Role::Last(aspect) = role {
                self.define_last(&stretch, aspect, symbol);
            }
        }
        let symbols = self.traces.symbols.clone();
        for ((whole, role), symbol) in symbols
            .iter()
            .filter(|(((_, on), _), _)| *on == Channels::All)
        {
            let parts = symbols.iter().filter(|(((trace, on), other), _)| {
                *trace == whole.0 && *on != Channels::All && other == role
            });
            match role {
                Role::Length => {
                    let sum = parts.fold(Linear::default(), |sum, (_, length)| {
                        sum.plus(1, &Linear::of(*length))
                    });
                    let lemma = self.at_most(&sum, &Linear::of(*symbol));
                    self.lemmas.push((vec![*symbol], lemma));
                }
                Role::Last(aspect) => {
                    for ((part, _), last) in parts {
                        self.shared_last(whole, part, *aspect, [*symbol, *last]);
                    }
                }
                _ => {}
            }
        }
    }

    /// The last event of a stretch is the one at its last position. If there is none, its value and
    /// time are 0.
    fn define_last(&mut self, stretch: &Stretch, aspect: Aspect, last: Id) {
        let length = self.length(&[Letter::Stretch(stretch.clone())]);
        let present = self.in_range(&Linear::default(), &length);
        let zero = self.out_of_range(Aspect::Value);
        if aspect != Aspect::Channel {
            let absent = self.circuit.not(present);
            let is_zero = self.circuit.equal(last, zero);
            let lemma = self.circuit.implies(absent, is_zero);
            for summand in length.multiples.keys() {
                self.lemmas.push((vec![last, *summand], lemma));
            }
        }
        let read = self.apply(stretch, Role::At(aspect), &length.shifted(-1));
        let function = self.symbol(stretch, Role::At(aspect));
        let is_last = self.circuit.equal(last, read);
        let lemma = self.circuit.implies(present, is_last);
        self.lemmas.push((vec![last, function], lemma));
    }

    /// If the last event of a trace is on the channels of a stretch, it is the last of that stretch
    /// too.
    fn shared_last(
        &mut self,
        whole: &Stretch,
        part: &Stretch,
        aspect: Aspect,
        [last, part_last]: [Id; 2],
    ) {
        let (_, Channels::Only(on)) = part else {
            return;
        };
        if aspect == Aspect::Channel {
            return;
        }
        let length = self.length(&[Letter::Stretch(whole.clone())]);
        let channel = self.symbol(whole, Role::Last(Aspect::Channel));
        for name in on {
            let name = self.channel(*name);
            let present = self.in_range(&Linear::default(), &length);
            let on_channel = self.circuit.equal(channel, name);
            let ends_there = self.circuit.and(vec![present, on_channel]);
            let same = self.circuit.equal(last, part_last);
            let lemma = self.circuit.implies(ends_there, same);
            self.lemmas.push((vec![last, part_last, channel], lemma));
        }
    }
}
