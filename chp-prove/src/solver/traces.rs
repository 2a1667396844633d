//! Integers and traces. A trace is a word of known events and of unknown stretches.

use super::circuit::{Id, Op, Type};
use super::encode::{Binding, Encoded, Encoder, TooLarge};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use std::collections::{BTreeMap, BTreeSet};

/// An integer: a constant plus multiples of symbols. In this form most positions compare without a
/// solver.
#[derive(Clone, Default)]
pub struct Linear(BigInt, BTreeMap<Id, BigInt>);

impl Linear {
    pub fn of(symbol: Id) -> Linear {
        Linear(BigInt::ZERO, BTreeMap::from([(symbol, 1.into())]))
    }

    fn shifted(&self, by: i32) -> Linear {
        Linear(&self.0 + by, self.1.clone())
    }

    fn plus(mut self, factor: impl Into<BigInt>, other: &Linear) -> Linear {
        let factor = factor.into();
        self.0 += &factor * &other.0;
        other.1.iter().for_each(|(symbol, multiple)| {
            *self.1.entry(*symbol).or_default() += &factor * multiple
        });
        self.1.retain(|_, multiple| !multiple.is_zero());
        self
    }
}

/// The events of a numbered unknown trace on some channels.
type Stretch = (usize, Channels);
/// What is read of an event: a real field, or else its channel.
type Aspect = Option<Field>;

#[derive(Clone, PartialEq)]
pub enum Letter {
    Event(Channel, Id, Id),
    Stretch(Stretch),
}

pub type Word = Vec<Letter>;

/// The symbols that stand for something of a stretch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Length,
    Last(u8),
    /// The function from positions to an aspect.
    At(u8),
    /// The function from positions in the stretch to those in its whole trace.
    Origin,
}

const ASPECTS: [Aspect; 3] = [Some(Field::Value), Some(Field::Time), None];

fn code(aspect: Aspect) -> u8 {
    aspect.map_or(2, |field| field as u8)
}

pub struct Traces {
    unknowns: usize,
    symbols: BTreeMap<(Stretch, Role), Id>,
    channels: BTreeMap<Channel, usize>,
    /// The channel that is read out of range.
    nowhere: Option<Id>,
    /// In a thorough query, all its channels.
    thorough: Option<BTreeSet<Channel>>,
}

impl Traces {
    pub fn new(thorough: Option<BTreeSet<Channel>>) -> Traces {
        Traces {
            unknowns: 0,
            symbols: BTreeMap::new(),
            channels: BTreeMap::new(),
            nowhere: None,
            thorough,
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

fn only(trace: usize, channel: Channel) -> Stretch {
    (trace, Channels::Only([channel].into()))
}

impl Encoder {
    pub fn word(&mut self, term: &TraceTerm) -> Encoded<Word> {
        let word = deep(|| {
            Ok(match term.kind() {
                TraceKind::Var(var) => {
                    if let Binding::Trace(word) = self.lookup(*var) {
                        word
                    } else {
                        return Err(TooLarge);
                    }
                }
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
        if word.len() > 100_000 {
            Err(TooLarge)
        } else {
            Ok(word)
        }
    }

    pub fn int(&mut self, term: &IntTerm) -> Encoded<Linear> {
        deep(|| {
            Ok(match term.kind() {
                IntKind::Var(var) => {
                    if let Binding::Int(linear) = self.lookup(*var) {
                        linear
                    } else {
                        return Err(TooLarge);
                    }
                }
                IntKind::Number(value) => Linear(value.clone(), BTreeMap::new()),
                IntKind::Add(a, b) => self.int(a)?.plus(1, &self.int(b)?),
                IntKind::Sub(a, b) => self.int(a)?.plus(-1, &self.int(b)?),
                IntKind::Scale(factor, a) => Linear::default().plus(factor.clone(), &self.int(a)?),
                IntKind::Len(trace) => self.word(trace).map(|word| self.length(&word))?,
            })
        })
    }

    pub fn sum(&mut self, linear: &Linear) -> Id {
        let constant = self.circuit.number(linear.0.clone().into(), Type::Int);
        linear.1.iter().fold(constant, |sum, (symbol, multiple)| {
            let term = self.circuit.scale(multiple.clone().into(), *symbol);
            self.circuit.add(sum, term)
        })
    }

    /// The two sides of `a - b` without negative multiples.
    fn sides(&mut self, a: &Linear, b: &Linear) -> (Id, Id) {
        let Linear(constant, multiples) = a.clone().plus(-1, b);
        let (positive, negative) = multiples
            .into_iter()
            .partition(|(_, multiple)| multiple.is_positive());
        (
            self.sum(&Linear(constant, positive)),
            self.sum(&Linear::default().plus(-1, &Linear(BigInt::ZERO, negative))),
        )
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
    fn in_range(&mut self, index: &Linear, length: &Linear) -> Id {
        let bounds = vec![
            self.at_most(&Linear::default(), index),
            self.at_most(&index.shifted(1), length),
        ];
        self.circuit.and(bounds)
    }

    pub fn channel(&mut self, channel: Channel) -> Id {
        let next = self.traces.channels.len();
        self.circuit.number(
            BigInt::from(*self.traces.channels.entry(channel).or_insert(next)).into(),
            Type::Int,
        )
    }

    fn symbol(&mut self, stretch: &Stretch, role: Role) -> Id {
        if let Some(symbol) = self.traces.symbols.get(&(stretch.clone(), role)) {
            return *symbol;
        }
        let of = |aspect| {
            if aspect == code(None) {
                Type::Int
            } else {
                Type::Real
            }
        };
        let symbol = match role {
            Role::Length => self.natural(),
            Role::Last(aspect) => self.circuit.fresh(Op::Symbol, of(aspect), false),
            Role::At(aspect) => self.circuit.fresh(Op::Function, of(aspect), false),
            Role::Origin => self.circuit.fresh(Op::Function, Type::Int, false),
        };
        self.traces.symbols.insert((stretch.clone(), role), symbol);
        symbol
    }

    fn apply(&mut self, stretch: &Stretch, role: Role, index: &Linear) -> Id {
        let (function, index) = (self.symbol(stretch, role), self.sum(index));
        self.circuit.node(
            Op::Apply,
            self.circuit.nodes[function].of,
            vec![function, index],
        )
    }

    fn length(&mut self, word: &[Letter]) -> Linear {
        word.iter()
            .fold(Linear::default(), |sum, letter| match letter {
                Letter::Event(..) => sum.shifted(1),
                Letter::Stretch((trace, Channels::Only(on))) => {
                    on.iter().fold(sum, |sum, channel| {
                        sum.plus(
                            1,
                            &Linear::of(self.symbol(&only(*trace, *channel), Role::Length)),
                        )
                    })
                }
                Letter::Stretch(whole) => {
                    sum.plus(1, &Linear::of(self.symbol(whole, Role::Length)))
                }
            })
    }

    fn out_of_range(&mut self, aspect: Aspect) -> Id {
        match aspect {
            Some(_) => self.circuit.number(Rational::zero(), Type::Real),
            None => *self
                .traces
                .nowhere
                .get_or_insert_with(|| self.circuit.fresh(Op::Symbol, Type::Int, false)),
        }
    }

    /// An aspect of the event of a letter at a position within it, or of its last event.
    fn within(&mut self, letter: &Letter, aspect: Aspect, index: Option<&Linear>) -> Id {
        let stretch = match (letter, aspect) {
            (Letter::Event(_, value, _), Some(Field::Value)) => return *value,
            (Letter::Event(_, _, time), Some(Field::Time)) => return *time,
            (Letter::Event(channel, ..), None) => return self.channel(*channel),
            (Letter::Stretch(stretch), _) => stretch,
        };
        let read = match index {
            Some(index) => self.apply(stretch, Role::At(code(aspect)), index),
            None => self.symbol(stretch, Role::Last(code(aspect))),
        };
        let (None, Channels::Only(on)) = (aspect, &stretch.1) else {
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
        let (mut result, mut before) = (self.out_of_range(aspect), Linear::default());
        for (position, letter) in word.iter().enumerate() {
            let length = self.length(std::slice::from_ref(letter));
            let offset = index.map(|index| index.clone().plus(-1, &before));
            let here = match &offset {
                Some(offset) if matches!(letter, Letter::Event(..)) => {
                    self.same(offset, &Linear::default())
                }
                Some(offset) => self.in_range(offset, &length),
                // A lemma says that the last value and time of an empty stretch are 0.
                None if position == 0 && aspect.is_some() => self.circuit.bool(true),
                None => self.in_range(&Linear::default(), &length),
            };
            let value = self.within(letter, aspect, offset.as_ref());
            (result, before) = (
                self.circuit.ite(here, value, result),
                before.plus(1, &length),
            );
        }
        result
    }

    pub fn read(&mut self, aspect: Aspect, access: &Access) -> Encoded {
        let (word, index) = (
            self.word(&access.trace)?,
            access
                .index
                .as_ref()
                .map(|index| self.int(index))
                .transpose()?,
        );
        Ok(self.at(&word, aspect, index.as_ref()))
    }

    /// That two words have the same event at a position, if the first has one there.
    fn agree(&mut self, s: &[Letter], t: &[Letter], index: &Linear) -> Id {
        let aspects = ASPECTS.map(|aspect| {
            let (a, b) = (
                self.at(s, aspect, Some(index)),
                self.at(t, aspect, Some(index)),
            );
            self.circuit.equal(a, b)
        });
        let length = self.length(s);
        let (present, alike) = (
            self.in_range(index, &length),
            self.circuit.and(aspects.into()),
        );
        self.circuit.implies(present, alike)
    }

    /// That `s` is `t` if `whole`, and else a prefix of it. If that is `assumed`, some consequences
    /// of it.
    pub fn relate(&mut self, s: &[Letter], t: &[Letter], whole: bool, assumed: bool) -> Encoded {
        let mut parts = self.align(s, t, whole, assumed)?;
        if assumed {
            let named = s.iter().chain(t).flat_map(|letter| match letter {
                Letter::Event(channel, ..) => BTreeSet::from([*channel]),
                Letter::Stretch((_, Channels::Only(on))) => on.clone(),
                Letter::Stretch(_) => self.traces.thorough.clone().unwrap_or_default(),
            });
            for channel in named.collect::<BTreeSet<_>>() {
                parts.extend(self.align(
                    &project(s, &[channel].into()),
                    &project(t, &[channel].into()),
                    whole,
                    true,
                )?);
            }
            parts.extend(self.ordered(t, s));
            parts.extend(if whole { self.ordered(s, t) } else { vec![] });
        }
        Ok(self.circuit.and(parts))
    }

    fn align(
        &mut self,
        mut s: &[Letter],
        mut t: &[Letter],
        whole: bool,
        assumed: bool,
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
            (s, t) = (s_rest, t_rest);
        }
        while let ([s_rest @ .., a], [t_rest @ .., b]) = (s, t)
            && whole
            && cancel(a, b)
        {
            (s, t) = (s_rest, t_rest);
        }
        let (length, other) = (self.length(s), self.length(t));
        parts.push(if whole {
            self.same(&length, &other)
        } else {
            self.at_most(&length, &other)
        });
        if s.is_empty() || t.is_empty() {
            return Ok(parts);
        }
        if !assumed || self.traces.thorough.is_some() {
            parts.push(self.forall(Type::Int, assumed, |this, index| {
                Ok(this.agree(s, t, &Linear::of(index)))
            })?);
        }
        // Instances for the known events and the last, which is what most goals need.
        for word in [s, t].into_iter().filter(|_| assumed) {
            for end in (1..=word.len())
                .filter(|end| *end == word.len() || matches!(word[end - 1], Letter::Event(..)))
            {
                let index = self.length(&word[..end]).shifted(-1);
                parts.push(self.agree(s, t, &index));
                if self.budget.is_spent() {
                    return Err(TooLarge);
                }
            }
        }
        Ok(parts)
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
                origins.push(Linear::of(self.apply(
                    &only(*trace, *channel),
                    Role::Origin,
                    &index,
                )));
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
            let Role::Last(aspect) = role else { continue };
            let length = self.length(&[Letter::Stretch(stretch.clone())]);
            let (present, zero) = (
                self.in_range(&Linear::default(), &length),
                self.out_of_range(Some(Field::Value)),
            );
            if aspect != code(None) {
                let (absent, is_zero) =
                    (self.circuit.not(present), self.circuit.equal(symbol, zero));
                let lemma = self.circuit.implies(absent, is_zero);
                self.lemmas
                    .extend(length.1.keys().map(|length| (vec![symbol, *length], lemma)));
            }
            let read = self.apply(&stretch, Role::At(aspect), &length.shifted(-1));
            let (function, is_last) = (
                self.symbol(&stretch, Role::At(aspect)),
                self.circuit.equal(symbol, read),
            );
            self.lemmas.push((
                vec![symbol, function],
                self.circuit.implies(present, is_last),
            ));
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
                Role::Last(aspect) => parts.for_each(|((part, _), last)| {
                    self.shared_last(whole, part, *aspect, [*symbol, *last])
                }),
                _ => {}
            }
        }
    }

    /// If the last event of a trace is on the channels of a stretch, it is the last of that stretch
    /// too.
    fn shared_last(
        &mut self,
        whole: &Stretch,
        part: &Stretch,
        aspect: u8,
        [last, part_last]: [Id; 2],
    ) {
        let (Channels::Only(on), true) = (&part.1, aspect != code(None)) else {
            return;
        };
        let (length, channel) = (
            self.length(&[Letter::Stretch(whole.clone())]),
            self.symbol(whole, Role::Last(code(None))),
        );
        for name in on {
            let name = self.channel(*name);
            let ends_there = vec![
                self.in_range(&Linear::default(), &length),
                self.circuit.equal(channel, name),
            ];
            let (ends_there, same) = (
                self.circuit.and(ends_there),
                self.circuit.equal(last, part_last),
            );
            self.lemmas.push((
                vec![last, part_last, channel],
                self.circuit.implies(ends_there, same),
            ));
        }
    }
}
