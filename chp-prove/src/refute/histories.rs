//! The histories that a run starts from: as few events on each channel as the facts allow.

use super::concrete::solve;
use super::explorer::Explorer;
use crate::budget::limits;
use chp_core::internal::logic::*;
use num_traits::ToPrimitive;
use std::collections::{BTreeMap, BTreeSet};

/// An event, with names for its value and time.
pub(super) struct NamedEvent {
    pub channel: Channel,
    pub value: Var,
    pub time: Var,
}

/// The events of each trace variable.
pub(super) struct Histories(pub BTreeMap<Var, Vec<NamedEvent>>);

/// The channels of a history's events, in order.
type Word = Vec<Channel>;

/// The encoding does not know that a history of only one channel ends on it. So with this bound on
/// the length, one more event on another channel is tried.
const LENGTH_WITH_SPARE_EVENT: usize = 2;

impl Histories {
    pub fn empty(traces: &[Var]) -> Histories {
        Histories(traces.iter().map(|trace| (*trace, vec![])).collect())
    }

    /// Shapes that the facts allow, the shortest first, each in a few orders.
    pub fn candidates(
        explorer: &Explorer,
        formula: &Formula,
        facts: &[Formula],
        traces: &[Var],
    ) -> Vec<Histories> {
        let alphabet = Alphabet::of(formula);
        let lengths = traces.iter().flat_map(|trace| alphabet.lengths(*trace));
        let terms: Vec<Term> = lengths.map(Term::from).collect();
        let mut shapes: Vec<Vec<Word>> = Vec::new();
        for most in limits::HISTORY_LENGTHS {
            let mut bounded = facts.to_vec();
            bounded.extend(
                traces
                    .iter()
                    .flat_map(|trace| alphabet.bounds(*trace, most)),
            );
            let Ok(counts) = solve(explorer.solver, &bounded, &terms, limits::HISTORY_QUERY) else {
                continue;
            };
            let counts: Vec<usize> = counts
                .iter()
                .map(|count| count.number().and_then(ToPrimitive::to_usize).unwrap_or(0))
                .collect();
            let spare = usize::from(most == LENGTH_WITH_SPARE_EVENT);
            let of_each_trace = counts.chunks(alphabet.named.len() + 1);
            let words: Vec<Word> = of_each_trace
                .map(|counts| alphabet.word(counts, spare))
                .collect();
            for rotation in 0..most.min(limits::HISTORY_ROTATIONS) {
                let forward: Vec<Word> = words.iter().map(|word| rotated(word, rotation)).collect();
                let backward = forward
                    .iter()
                    .map(|word| word.iter().rev().copied().collect())
                    .collect();
                for shape in [forward, backward] {
                    if !shapes.contains(&shape) {
                        shapes.push(shape);
                    }
                }
            }
        }
        shapes
            .iter()
            .map(|words| Histories::named(explorer, traces, words))
            .collect()
    }

    fn named(explorer: &Explorer, traces: &[Var], words: &[Word]) -> Histories {
        let event = |channel: &Channel| NamedEvent {
            channel: *channel,
            value: explorer.fresh(Var::real("value")),
            time: explorer.fresh(Var::real("time")),
        };
        let events = words.iter().map(|word| word.iter().map(event).collect());
        Histories(traces.iter().copied().zip(events).collect())
    }

    pub fn events(&self) -> impl Iterator<Item = &NamedEvent> {
        self.0.values().flatten()
    }

    /// That each trace variable holds its events.
    pub fn definitions(&self) -> Vec<Formula> {
        let term = |event: &NamedEvent| {
            TraceTerm::event(
                event.channel,
                RealTerm::var(event.value),
                RealTerm::var(event.time),
            )
            .ok()
        };
        let definition = |(trace, events): (&Var, &Vec<NamedEvent>)| {
            let word = events
                .iter()
                .filter_map(term)
                .fold(TraceTerm::empty(), TraceTerm::concat);
            Formula::compare(Relation::Eq, *trace, word).ok()
        };
        self.0.iter().filter_map(definition).collect()
    }
}

fn rotated(word: &Word, by: usize) -> Word {
    let mut word = word.clone();
    let by = by.min(word.len());
    word.rotate_left(by);
    word
}

/// The channels that a formula names, and one that stands for all others.
struct Alphabet {
    named: BTreeSet<Channel>,
    other: Channel,
}

impl Alphabet {
    fn of(formula: &Formula) -> Alphabet {
        let named: BTreeSet<Channel> = Part::Formula(formula).channels().collect();
        let mut name = String::from("other");
        while named.contains(&Channel::new(&name)) {
            name.push('_');
        }
        Alphabet {
            named,
            other: Channel::new(&name),
        }
    }

    fn named_lengths(&self, trace: Var) -> impl Iterator<Item = IntTerm> {
        self.named
            .iter()
            .map(move |channel| TraceTerm::var(trace).on([*channel]).len())
    }

    /// The number of a trace's events on each named channel, and then of all.
    fn lengths(&self, trace: Var) -> impl Iterator<Item = IntTerm> {
        self.named_lengths(trace)
            .chain([TraceTerm::var(trace).len()])
    }

    /// That a trace has at most so many events. Stating the sum makes every length part of the
    /// query.
    fn bounds(&self, trace: Var, most: usize) -> impl Iterator<Item = Formula> {
        let total = TraceTerm::var(trace).len();
        let sum = self
            .named_lengths(trace)
            .fold(IntTerm::number(0), |sum, length| sum + length);
        let bounds = [(sum, total.clone()), (total, IntTerm::number(most))];
        bounds
            .into_iter()
            .flat_map(|(less, more)| Formula::compare(Relation::Le, less, more))
    }

    /// A word with these values of [`Alphabet::lengths`], and `spare` more events on another
    /// channel.
    fn word(&self, counts: &[usize], spare: usize) -> Word {
        let mut word = Word::new();
        for (channel, count) in self.named.iter().zip(counts) {
            word.extend(std::iter::repeat_n(*channel, *count));
        }
        let total = counts[self.named.len()].max(word.len());
        word.resize(total + spare, self.other);
        word
    }
}
