//! Candidates that relate a program's variables to its messages.

use super::candidates::with_weakenings;
use crate::search::Starts;
use crate::shapes::Replacing;
use chp_core::internal::logic::*;

/// A send or receive, with the term that is sent or the variable that receives.
#[derive(Clone, PartialEq)]
pub(super) struct Port {
    pub channel: Channel,
    pub recorder: Var,
    pub term: RealTerm,
    pub sends: bool,
}

impl Port {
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

    /// How many messages there are: in all if `absolute`, and otherwise since the start.
    fn count(&self, starts: &Starts, absolute: bool) -> IntTerm {
        if absolute {
            self.trace().len()
        } else {
            self.trace().len() - self.first_length(starts)
        }
    }

    /// What the last message says of a part of its term: the term itself, or one operand of a sum.
    fn solved(&self) -> Vec<(RealTerm, RealTerm)> {
        let mut solved = vec![(self.term.clone(), self.value())];
        match self.term.kind() {
            RealKind::Binary(Operator::Add, a, b) => solved.extend([
                (b.clone(), self.value() - a.clone()),
                (a.clone(), self.value() - b.clone()),
            ]),
            RealKind::Binary(Operator::Sub, a, b) => solved.extend([
                (b.clone(), a.clone() - self.value()),
                (a.clone(), self.value() + b.clone()),
            ]),
            _ => {}
        }
        solved.retain(|(part, _)| part.as_number().is_none());
        solved
    }
}

fn ints(left: IntTerm, relation: Relation, right: IntTerm) -> Formula {
    Formula::compare(relation, left, right).unwrap_or_else(|_| Formula::bool(true))
}

/// The sends and receives of a program, and its clocks.
pub(super) struct Ports {
    pub all: Vec<Port>,
    clocks: Vec<Var>,
}

impl Ports {
    pub fn of(program: &Program) -> Ports {
        let (mut all, mut clocks) = (Vec::new(), Vec::new());
        for part in Part::Program(program).programs() {
            let port = match part.kind() {
                ProgramKind::Send(channel, recorder, term) => Port {
                    channel: *channel,
                    recorder: *recorder,
                    term: term.clone(),
                    sends: true,
                },
                ProgramKind::Receive(channel, recorder, var) => Port {
                    channel: *channel,
                    recorder: *recorder,
                    term: RealTerm::var(*var),
                    sends: false,
                },
                ProgramKind::Ode(ode) => {
                    clocks.extend(
                        ode.equations
                            .iter()
                            .filter(|(var, slope)| !var.is_now() && *slope == RealTerm::integer(1))
                            .map(|(var, _)| *var),
                    );
                    continue;
                }
                _ => continue,
            };
            if !all.contains(&port) {
                all.push(port);
            }
        }
        Ports { all, clocks }
    }

    /// One port for each channel.
    pub fn channels(&self) -> Vec<&Port> {
        self.all
            .iter()
            .enumerate()
            .filter(|(index, port)| {
                self.all[..*index]
                    .iter()
                    .all(|earlier| earlier.channel != port.channel)
            })
            .map(|(_, port)| port)
            .collect()
    }

    fn pairs(&self) -> Vec<(&Port, &Port)> {
        let channels = self.channels();
        let pairs = channels
            .iter()
            .enumerate()
            .flat_map(|(index, one)| channels[..index].iter().map(move |other| (*other, *one)));
        pairs.take(6).collect()
    }

    /// How the numbers of messages on two channels may compare.
    pub fn counts(&self, starts: &Starts, absolute: bool) -> Vec<Formula> {
        let compared = |(a, b): (&Port, &Port)| {
            let (a, b) = (a.count(starts, absolute), b.count(starts, absolute));
            let one_more = |count: &IntTerm| count.clone() + IntTerm::number(1);
            let mut counts = with_weakenings(&ints(a.clone(), Relation::Eq, b.clone()));
            counts.extend([
                ints(a.clone(), Relation::Le, one_more(&b)),
                ints(b, Relation::Le, one_more(&a)),
            ]);
            counts
        };
        self.pairs().into_iter().flat_map(compared).collect()
    }

    /// Relations of variables and clocks to the last messages. If `guarded`, also those that hold
    /// once there is one.
    pub fn state_facts(&self, starts: &Starts, guarded: bool) -> Vec<Formula> {
        let mut facts = Vec::new();
        for port in &self.all {
            let mut relations = with_weakenings(&Formula::reals(
                port.term.clone(),
                Relation::Eq,
                port.value(),
            ));
            let age = RealTerm::var(Var::now()) - port.trace().last(Field::Time);
            relations.extend(
                self.clocks
                    .iter()
                    .map(|clock| Formula::reals(RealTerm::var(*clock), Relation::Eq, age.clone())),
            );
            facts.extend(
                relations
                    .iter()
                    .filter(|_| guarded)
                    .map(|relation| port.is_used(starts).implies(relation.clone())),
            );
            facts.extend(relations);
            facts.push(ints(port.trace().len(), Relation::Gt, IntTerm::number(0)));
            facts.extend(
                guarded.then(|| ints(port.trace().len(), Relation::Ge, port.first_length(starts))),
            );
        }
        facts
    }

    /// The ways to say a fact about variables as a fact about messages, each with the ports that it
    /// then reads.
    pub fn as_messages(&self, fact: &Formula) -> Vec<(Formula, Vec<&Port>)> {
        let replaced = |fact: &Formula, part: &RealTerm, by: &RealTerm| {
            let replace = |term: &Term| {
                matches!(term, Term::Real(term) if term == part).then(|| by.clone().into())
            };
            Replacing(replace, vec![])
                .formula(fact)
                .ok()
                .filter(|replaced| replaced != fact)
        };
        let once = |fact: &Formula, used: &[&Port]| -> Vec<(Formula, &Port)> {
            let unused = self
                .all
                .iter()
                .filter(|port| used.iter().all(|other| other.channel != port.channel));
            unused
                .flat_map(|port| {
                    port.solved()
                        .into_iter()
                        .filter_map(move |(part, by)| Some((replaced(fact, &part, &by)?, port)))
                        .collect::<Vec<_>>()
                })
                .collect()
        };
        let mut forms = Vec::new();
        for (first, port) in once(fact, &[]) {
            forms.extend(
                once(&first, &[port])
                    .into_iter()
                    .map(|(second, other)| (second, vec![port, other])),
            );
            forms.push((first, vec![port]));
        }
        forms
    }

    /// That two channels have had equally many messages, and some.
    pub fn in_step(one: &Port, other: &Port, starts: &Starts, absolute: bool) -> Formula {
        let (a, b) = (one.count(starts, absolute), other.count(starts, absolute));
        Formula::and([
            ints(a, Relation::Eq, b.clone()),
            ints(b, Relation::Gt, IntTerm::number(0)),
        ])
    }

    /// That the last message is no smaller than the one before, and that it is no greater.
    pub fn monotone(port: &Port) -> [Formula; 2] {
        let earlier = Access {
            trace: port.trace(),
            index: Some(port.trace().len() - IntTerm::number(2)),
        };
        let has_two = ints(port.trace().len(), Relation::Gt, IntTerm::number(1));
        [Relation::Le, Relation::Ge].map(|relation| {
            has_two.clone().implies(Formula::reals(
                RealTerm::read(Field::Value, earlier.clone()),
                relation,
                port.value(),
            ))
        })
    }
}
