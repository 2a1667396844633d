//! Candidates that relate a program's variables to its messages.

use super::candidates::with_weakenings;
use crate::budget::limits;
use crate::search::Starts;
use crate::shapes::{self, replaced_real};
use chp_core::internal::logic::*;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Send,
    Receive,
}

/// Which messages a candidate counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Counting {
    /// All, since the context says how many there were at the start.
    InAll,
    SinceStart,
}

/// What is known of the last message on a channel before the program has used it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstMessage {
    /// Nothing, so candidates also come with the guard that there was one since.
    Unknown,
    Ghost,
}

/// A send or receive, with the term that is sent or the variable that receives.
#[derive(Clone, PartialEq)]
pub(super) struct Port {
    pub channel: Channel,
    pub recorder: Var,
    pub term: RealTerm,
    direction: Direction,
}

/// A fact about last messages, and the ports that it reads.
pub(super) struct MessageFact<'a> {
    pub fact: Formula,
    pub read: Vec<&'a Port>,
}

impl Port {
    fn of(program: &Program) -> Option<Port> {
        let (channel, recorder, term, direction) = match program.kind() {
            ProgramKind::Send(channel, recorder, term) => {
                (*channel, *recorder, term.clone(), Direction::Send)
            }
            ProgramKind::Receive(channel, recorder, var) => {
                (*channel, *recorder, RealTerm::var(*var), Direction::Receive)
            }
            _ => return None,
        };
        Some(Port {
            channel,
            recorder,
            term,
            direction,
        })
    }

    pub fn trace(&self) -> TraceTerm {
        TraceTerm::var(self.recorder).on([self.channel])
    }

    pub fn value(&self) -> RealTerm {
        self.trace().last(Field::Value)
    }

    fn first_length(&self, starts: &Starts) -> IntTerm {
        TraceTerm::var(starts.of(self.recorder))
            .on([self.channel])
            .len()
    }

    /// That a message has passed since the start.
    pub fn is_used(&self, starts: &Starts) -> Formula {
        ints(self.trace().len(), Relation::Gt, self.first_length(starts))
    }

    fn count(&self, starts: &Starts, counting: Counting) -> IntTerm {
        match counting {
            Counting::InAll => self.trace().len(),
            Counting::SinceStart => self.trace().len() - self.first_length(starts),
        }
    }

    /// That this channel and another have had equally many messages, and some.
    pub fn is_in_step(&self, other: &Port, starts: &Starts, counting: Counting) -> Formula {
        let theirs = other.count(starts, counting);
        Formula::and([
            ints(self.count(starts, counting), Relation::Eq, theirs.clone()),
            ints(theirs, Relation::Gt, IntTerm::number(0)),
        ])
    }

    /// That the last message is no smaller than the one before, and that it is no greater.
    pub fn monotone(&self) -> [Formula; 2] {
        let last_but_one = Access {
            trace: self.trace(),
            index: Some(self.trace().len() - IntTerm::number(2)),
        };
        let earlier = RealTerm::read(Field::Value, last_but_one);
        let has_two = ints(self.trace().len(), Relation::Gt, IntTerm::number(1));
        [Relation::Le, Relation::Ge].map(|relation| {
            has_two
                .clone()
                .implies(Formula::reals(earlier.clone(), relation, self.value()))
        })
    }

    /// What the last message says of a part of its term: the term itself, or one operand of a sum.
    fn solved(&self) -> Vec<(RealTerm, RealTerm)> {
        let mut solved = vec![(self.term.clone(), self.value())];
        match self.term.kind() {
            RealKind::Binary(Operator::Add, a, b) => {
                solved.push((b.clone(), self.value() - a.clone()));
                solved.push((a.clone(), self.value() - b.clone()));
            }
            RealKind::Binary(Operator::Sub, a, b) => {
                solved.push((b.clone(), a.clone() - self.value()));
                solved.push((a.clone(), self.value() + b.clone()));
            }
            _ => {}
        }
        solved.retain(|(part, _)| part.as_number().is_none());
        solved
    }

    /// A comparison that reads the value of one event, with the port's term in its place.
    fn said_of_term(&self, atom: &Formula) -> Option<Formula> {
        let read = RealTerm::read(Field::Value, shapes::accesses(atom).next()?.clone());
        replaced_real(atom, &read, &self.term).filter(|fact| !fact.shape().beyond_reals)
    }

    /// The ways to say a fact with the last message in place of a part of its term.
    fn restatements(&self, fact: &Formula) -> Vec<Formula> {
        let restated = self
            .solved()
            .into_iter()
            .filter_map(|(part, by)| replaced_real(fact, &part, &by));
        restated.filter(|restated| restated != fact).collect()
    }
}

fn ints(left: IntTerm, relation: Relation, right: IntTerm) -> Formula {
    Formula::compare(relation, left, right).unwrap_or_else(|_| Formula::bool(true))
}

/// The sends and receives of a program, and its clocks.
#[derive(Default)]
pub(super) struct Ports {
    pub all: Vec<Port>,
    clocks: Vec<Var>,
}

impl Ports {
    pub fn of(program: &Program) -> Ports {
        let mut ports = Ports::default();
        for part in Part::Program(program).programs() {
            if let Some(port) = Port::of(part)
                && !ports.all.contains(&port)
            {
                ports.all.push(port);
            }
            if let ProgramKind::Ode(ode) = part.kind() {
                let is_clock = |(var, slope): &&(Var, RealTerm)| {
                    !var.is_now() && *slope == RealTerm::integer(1)
                };
                ports
                    .clocks
                    .extend(ode.equations.iter().filter(is_clock).map(|(var, _)| *var));
            }
        }
        ports
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Port> {
        self.all
            .iter()
            .filter(|port| port.direction == Direction::Send)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Port> {
        self.all
            .iter()
            .filter(|port| port.direction == Direction::Receive)
    }

    /// One port for each channel.
    pub fn channels(&self) -> Vec<&Port> {
        let mut seen = std::collections::BTreeSet::new();
        self.all
            .iter()
            .filter(|port| seen.insert(port.channel))
            .collect()
    }

    /// How the numbers of messages on two channels may compare.
    pub fn counts(&self, starts: &Starts, counting: Counting) -> Vec<Formula> {
        let counts: Vec<IntTerm> = self
            .channels()
            .iter()
            .map(|port| port.count(starts, counting))
            .collect();
        let places =
            (0..counts.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        let one_more = |count: &IntTerm| count.clone() + IntTerm::number(1);
        let mut facts = Vec::new();
        for (earlier, later) in places.take(limits::CHANNEL_PAIRS) {
            let a = &counts[earlier];
            let b = &counts[later];
            facts.extend(with_weakenings(&ints(a.clone(), Relation::Eq, b.clone())));
            facts.push(ints(a.clone(), Relation::Le, one_more(b)));
            facts.push(ints(b.clone(), Relation::Le, one_more(a)));
        }
        facts
    }

    /// Relations of variables and clocks to the last messages.
    pub fn state_facts(&self, starts: &Starts, first_message: FirstMessage) -> Vec<Formula> {
        let needs_guards = first_message == FirstMessage::Unknown;
        let mut facts = Vec::new();
        for port in &self.all {
            let mut relations = with_weakenings(&Formula::reals(
                port.term.clone(),
                Relation::Eq,
                port.value(),
            ));
            let age = RealTerm::var(Var::now()) - port.trace().last(Field::Time);
            for clock in &self.clocks {
                relations.push(Formula::reals(
                    RealTerm::var(*clock),
                    Relation::Eq,
                    age.clone(),
                ));
            }
            if needs_guards {
                facts.extend(
                    relations
                        .iter()
                        .map(|relation| port.is_used(starts).implies(relation.clone())),
                );
            }
            facts.extend(relations);
            facts.push(ints(port.trace().len(), Relation::Gt, IntTerm::number(0)));
            if needs_guards {
                facts.push(ints(
                    port.trace().len(),
                    Relation::Ge,
                    port.first_length(starts),
                ));
            }
        }
        facts
    }

    /// That no last message lies in the future: on each channel, and in each trace whose times a
    /// claim reads.
    pub fn stamps(&self, claim: &Formula, starts: &Starts) -> Vec<Formula> {
        let is_past = |trace: &TraceTerm| {
            let time = trace.clone().last(Field::Time);
            Formula::reals(time, Relation::Le, RealTerm::var(Var::now()))
        };
        let is_timed = |part| match part {
            Part::Real(term) => match term.kind() {
                RealKind::Read(Field::Time, access) => Some(access.trace.clone()),
                _ => None,
            },
            _ => None,
        };
        let mut traces: Vec<TraceTerm> = Part::Formula(claim)
            .descendants()
            .filter_map(is_timed)
            .collect();
        if traces.is_empty() {
            return vec![];
        }
        let mut facts = Vec::new();
        for port in self.channels() {
            facts.push(port.is_used(starts).implies(is_past(&port.trace())));
            traces.push(port.trace());
        }
        for trace in traces {
            let has_one = ints(trace.clone().len(), Relation::Gt, IntTerm::number(0));
            facts.push(has_one.implies(is_past(&trace)));
        }
        shapes::distinct(facts)
    }

    /// That what is sent has its first value until it is sent for the first time.
    pub fn first_values(&self, starts: &Starts) -> Vec<Formula> {
        let mut facts = Vec::new();
        for port in self.outputs() {
            for var in Part::Real(&port.term).variables() {
                let first = RealTerm::var(starts.of(var));
                let is_unchanged = Formula::reals(RealTerm::var(var), Relation::Eq, first);
                if starts.of(var) != var {
                    facts.push(Formula::or([port.is_used(starts), is_unchanged]));
                }
            }
        }
        facts
    }

    /// What a claim says of the value at any position of a trace, said of each term that is sent or
    /// received.
    pub fn lowered(&self, claim: &Formula) -> Vec<Formula> {
        let mut facts = Vec::new();
        for part in Part::Formula(claim).descendants() {
            if let Part::Formula(quantified) = part
                && let FormulaKind::Quantified(_, var, body) = quantified.kind()
                && var.sort() == Sort::Nat
            {
                for atom in shapes::atoms_of(body) {
                    facts.extend(self.all.iter().filter_map(|port| port.said_of_term(&atom)));
                }
            }
        }
        shapes::distinct(facts)
    }

    /// The ways to say a fact about variables as a fact about the messages on one or two channels.
    pub fn as_messages(&self, fact: &Formula) -> Vec<MessageFact<'_>> {
        let mut forms = Vec::new();
        for port in &self.all {
            for once in port.restatements(fact) {
                for other in self
                    .all
                    .iter()
                    .filter(|other| other.channel != port.channel)
                {
                    let twice = other.restatements(&once).into_iter();
                    forms.extend(twice.map(|fact| MessageFact {
                        fact,
                        read: vec![port, other],
                    }));
                }
                forms.push(MessageFact {
                    fact: once,
                    read: vec![port],
                });
            }
        }
        forms
    }
}
