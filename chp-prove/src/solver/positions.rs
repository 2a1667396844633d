//! Lemmas that relate the positions of an unknown trace to those of its projections.
//!
//! Below, T is the whole trace and S its projection on some channels. The *kinds* of T's events are
//! each channel that a projection keeps, and one more for all the other channels. The symbols mean:
//!
//! - `origin(S, j)`: the position in T of the event `S[j]`;
//! - `before(k, p)`: how many of the events before `T[p]` are of kind k;
//! - `total(k)`: how many events of T are of kind k.
//!
//! Out of range they mean nothing, so each lemma is guarded. None speaks of the order of times.
//! Lemmas are stated for finitely many positions, none of which holds a quantified variable. So
//! they add no quantifier to a query.

use super::circuit::{Id, Op, Type};
use super::encode::{Encoded, Encoder, TooLarge};
use super::traces::{Aspect, Letter, Linear, Role, Stretch, only};
use crate::budget::limits;
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// What a query reads of one stretch.
#[derive(Default)]
struct Reads {
    aspects: BTreeSet<Aspect>,
    /// The positions that hold no quantified variable.
    indices: BTreeSet<Id>,
    is_under_quantifier: bool,
}

/// The stretches of one unknown trace that a query names.
struct Family {
    whole: Stretch,
    /// The channels of each projection, and what is read of its events.
    projections: Vec<(BTreeSet<Channel>, BTreeSet<Aspect>)>,
    /// The channels of all of them. Each is a kind, and the last kind is that of all others.
    named: BTreeSet<Channel>,
}

impl Family {
    fn on(&self, channels: &BTreeSet<Channel>) -> Stretch {
        (self.whole.0, Channels::Only(channels.clone()))
    }
}

/// A position p of the whole trace, which may be out of range.
struct Place {
    index: Linear,
    is_in_range: Id,
    /// `before(k, p)` for each kind.
    before: Vec<Linear>,
    /// The same with `T[p]` counted too.
    through: Vec<Linear>,
}

fn is_one_channel((_, on): &Stretch) -> bool {
    matches!(on, Channels::Only(on) if on.len() == 1)
}

/// The numbers for the named channels, and what they leave of `all` for the other channels.
fn with_rest(mut named: Vec<Linear>, all: &Linear) -> Vec<Linear> {
    let less = |rest: Linear, count| rest.plus(-1, count);
    named.push(named.iter().fold(all.clone(), less));
    named
}

impl Encoder {
    /// Adds the lemmas for each trace of which events on several channels are read in one stretch.
    pub fn relate_positions(&mut self) -> Encoded<()> {
        let reads = self.reads();
        let mixed = reads
            .iter()
            .filter(|(stretch, read)| !is_one_channel(stretch) && !read.aspects.is_empty());
        let traces: BTreeSet<usize> = mixed.map(|((trace, _), _)| *trace).collect();
        for trace in traces {
            let family = family(trace, &reads);
            if family.projections.is_empty() {
                continue;
            }
            let mut places = vec![self.unnamed_event(&family)];
            for (stretch, index) in self.chosen_indices(trace, &reads) {
                places.push(self.origin(&family, &stretch, Linear::of(index)));
            }
            for place in &places {
                if self.budget.is_spent() {
                    return Err(TooLarge);
                }
                self.bound_counts(&family, place);
                self.project_event(&family, place);
                for later in &places {
                    self.order_counts(place, later);
                }
            }
        }
        Ok(())
    }

    /// Every stretch that has a symbol, with what is read of it.
    fn reads(&self) -> BTreeMap<Stretch, Reads> {
        let nodes = &self.circuit.nodes;
        let mut arguments = BTreeMap::<Id, Vec<Id>>::new();
        for node in nodes.iter().filter(|node| node.op == Op::Apply) {
            arguments
                .entry(node.args[0])
                .or_default()
                .push(node.args[1]);
        }
        let mut reads = BTreeMap::<Stretch, Reads>::new();
        for ((stretch, role), symbol) in &self.traces.symbols {
            let read = reads.entry(stretch.clone()).or_default();
            let Role::At(aspect) = role else {
                continue;
            };
            read.aspects.insert(*aspect);
            for index in arguments.get(symbol).into_iter().flatten() {
                if nodes[*index].open {
                    read.is_under_quantifier = true;
                } else {
                    read.indices.insert(*index);
                }
            }
        }
        reads
    }

    /// The positions in the stretches of a trace that get lemmas: those that are read, the last
    /// ones, and those at which a quantifier is likely to be instantiated. Any choice is sound.
    fn chosen_indices(
        &mut self,
        trace: usize,
        reads: &BTreeMap<Stretch, Reads>,
    ) -> Vec<(Stretch, Id)> {
        let own = || reads.iter().filter(|(stretch, _)| stretch.0 == trace);
        let mut chosen = Vec::new();
        for (stretch, read) in own() {
            chosen.extend(read.indices.iter().map(|index| (stretch.clone(), *index)));
        }
        for (stretch, _) in own() {
            let last = self.length_of(stretch).shifted(-1);
            chosen.push((stretch.clone(), self.sum(&last)));
        }
        for (stretch, _) in own().filter(|(_, read)| read.is_under_quantifier) {
            let anywhere = reads.values().flat_map(|read| &read.indices);
            chosen.extend(anywhere.map(|index| (stretch.clone(), *index)));
        }
        let mut seen = BTreeSet::new();
        chosen.retain(|choice| seen.insert(choice.clone()));
        chosen.truncate(limits::RELATED_POSITIONS);
        chosen
    }

    fn length_of(&mut self, stretch: &Stretch) -> Linear {
        self.length(&[Letter::Stretch(stretch.clone())])
    }

    fn aspect_at(&mut self, stretch: &Stretch, aspect: Aspect, index: &Linear) -> Id {
        self.within(&Letter::Stretch(stretch.clone()), aspect, Some(index))
    }

    /// That `T[index]` is on one of these channels.
    fn is_on(&mut self, family: &Family, index: &Linear, channels: &BTreeSet<Channel>) -> Id {
        let read = self.aspect_at(&family.whole, Aspect::Channel, index);
        let mut differences = Vec::new();
        for channel in channels {
            let name = self.channel(*channel);
            let is = self.circuit.equal(read, name);
            differences.push(self.circuit.not(is));
        }
        let is_on_none = self.circuit.and(differences);
        self.circuit.not(is_on_none)
    }

    /// How many of the events before `T[index]` are on these channels.
    fn count(&mut self, family: &Family, index: &Linear, channels: &BTreeSet<Channel>) -> Linear {
        channels.iter().fold(Linear::default(), |sum, channel| {
            let count = self.apply(&only(family.whole.0, *channel), Role::Before, index);
            sum.plus(1, &Linear::of(count))
        })
    }

    /// `total(k)` for each kind.
    fn totals(&mut self, family: &Family) -> Vec<Linear> {
        let length = self.length_of(&family.whole);
        let of_channel = |channel: &Channel| self.length_of(&only(family.whole.0, *channel));
        with_rest(family.named.iter().map(of_channel).collect(), &length)
    }

    fn place(&mut self, family: &Family, index: Linear) -> Place {
        let one = self.sum(&Linear::default().shifted(1));
        let zero = self.sum(&Linear::default());
        let mut before = Vec::new();
        let mut through = Vec::new();
        for channel in &family.named {
            let channel = BTreeSet::from([*channel]);
            let count = self.count(family, &index, &channel);
            let is_counted = self.is_on(family, &index, &channel);
            let own = self.circuit.ite(is_counted, one, zero);
            through.push(count.clone().plus(1, &Linear::of(own)));
            before.push(count);
        }
        let length = self.length_of(&family.whole);
        Place {
            is_in_range: self.in_range(&index, &length),
            before: with_rest(before, &index),
            through: with_rest(through, &index.shifted(1)),
            index,
        }
    }

    fn state(&mut self, premises: Vec<Id>, conclusions: Vec<Id>) {
        let premise = self.circuit.and(premises);
        let conclusion = self.circuit.and(conclusions);
        let lemma = self.circuit.implies(premise, conclusion);
        self.lemmas.push((vec![], lemma));
    }

    /// The place of an event on none of the named channels, if there is one.
    ///
    /// Lemma: if the named channels do not make up all of T, then for some p, which a new symbol
    /// names, `0 ≤ p < len(T)` and `T[p]` is on none of them. They never make up more than T.
    fn unnamed_event(&mut self, family: &Family) -> Place {
        let index = Linear::of(self.circuit.symbol(Type::Int));
        let place = self.place(family, index);
        let named = self.length_of(&family.on(&family.named));
        let length = self.length_of(&family.whole);
        let fits = self.at_most(&named, &length);
        self.state(vec![], vec![fits]);
        let has_others = self.at_most(&named.shifted(1), &length);
        let is_named = self.is_on(family, &place.index, &family.named);
        let is_other = self.circuit.not(is_named);
        self.state(vec![has_others], vec![place.is_in_range, is_other]);
        place
    }

    /// The place in the whole trace of a position of one of its stretches.
    ///
    /// Lemma: if `0 ≤ j < len(S)` and `p = origin(S, j)`, then `0 ≤ p < len(T)`, and `T[p]` is on
    /// a channel of S, and exactly j of the events before it are.
    fn origin(&mut self, family: &Family, stretch: &Stretch, index: Linear) -> Place {
        let Channels::Only(channels) = &stretch.1 else {
            return self.place(family, index);
        };
        let origin = self.apply(stretch, Role::Origin, &index);
        let place = self.place(family, Linear::of(origin));
        let length = self.length_of(stretch);
        let is_present = self.in_range(&index, &length);
        let is_kept = self.is_on(family, &place.index, channels);
        let count = self.count(family, &place.index, channels);
        let is_that_one = self.same(&count, &index);
        self.state(
            vec![is_present],
            vec![place.is_in_range, is_kept, is_that_one],
        );
        place
    }

    /// Lemma: if `0 ≤ p < len(T)`, then `0 ≤ before(k, p)`, and the events of kind k up to and
    /// including `T[p]` are at most `total(k)`.
    fn bound_counts(&mut self, family: &Family, place: &Place) {
        let mut bounds = Vec::new();
        for (kind, total) in self.totals(family).iter().enumerate() {
            bounds.push(self.at_most(&Linear::default(), &place.before[kind]));
            bounds.push(self.at_most(&place.through[kind], total));
        }
        self.state(vec![place.is_in_range], bounds);
    }

    /// Lemma: if `0 ≤ p < q < len(T)`, then the events of kind k up to and including `T[p]` are at
    /// most `before(k, q)`.
    fn order_counts(&mut self, earlier: &Place, later: &Place) {
        let is_earlier = self.at_most(&earlier.index.shifted(1), &later.index);
        let counts = earlier.through.iter().zip(&later.before);
        let grow = counts.map(|(a, b)| self.at_most(a, b)).collect();
        self.state(
            vec![earlier.is_in_range, later.is_in_range, is_earlier],
            grow,
        );
    }

    /// Lemma: if `0 ≤ p < len(T)`, and `T[p]` is on a channel of S, and j of the events before it
    /// are, then `S[j] = T[p]`.
    fn project_event(&mut self, family: &Family, place: &Place) {
        for (channels, aspects) in &family.projections {
            let is_kept = self.is_on(family, &place.index, channels);
            let count = self.count(family, &place.index, channels);
            let mut alike = Vec::new();
            for aspect in aspects {
                let projected = self.aspect_at(&family.on(channels), *aspect, &count);
                let original = self.aspect_at(&family.whole, *aspect, &place.index);
                alike.push(self.circuit.equal(projected, original));
            }
            self.state(vec![place.is_in_range, is_kept], alike);
        }
    }
}

fn family(trace: usize, reads: &BTreeMap<Stretch, Reads>) -> Family {
    let mut family = Family {
        whole: (trace, Channels::All),
        projections: Vec::new(),
        named: BTreeSet::new(),
    };
    for ((_, on), read) in reads.iter().filter(|(stretch, _)| stretch.0 == trace) {
        if let Channels::Only(channels) = on {
            family.named.extend(channels);
            family
                .projections
                .push((channels.clone(), read.aspects.clone()));
        }
    }
    family
}
