//! Which hints are due at which point of a run.

use super::judgement::Judge;
use crate::budget::Budget;
use crate::semantics::{Reason, State};
use crate::simulate::{Machine, Observation, OpId, OpKind, Way};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// A point of a run at which a hint has to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occasion {
    BeforeLoop,
    AfterRound,
    BeforeFlow,
    InFlow,
    BeforeComposition,
    AfterMessage,
    AfterComponent,
}

/// A conjunct of a hint that is false at some point.
#[derive(Clone)]
pub struct Lapse {
    pub hint: Formula,
    /// The name of its attribute.
    pub attribute: &'static str,
    pub occasion: Occasion,
    pub reason: Reason,
}

/// Follows one run.
pub(super) struct Audit<'a> {
    machine: &'a Machine,
    judge: Judge<'a>,
    /// The loops, ODEs and compositions that the run is in, each with the state that `old` reads.
    entered: BTreeMap<OpId, State>,
}

/// One attribute of a program.
#[derive(Clone, Copy)]
enum Attribute {
    Invariant,
    Requires,
    Assumes,
    Commits,
    Ensures,
}

impl Attribute {
    fn of(self, hints: &Hints) -> (&'static str, &[Formula]) {
        match self {
            Attribute::Invariant => ("invariant", &hints.invariants),
            Attribute::Requires => ("requires", &hints.requires),
            Attribute::Assumes => ("assumes", &hints.assumes),
            Attribute::Commits => ("commits", &hints.commits),
            Attribute::Ensures => ("ensures", &hints.ensures),
        }
    }
}

/// An assumption is likely to be a copy of a partner's commitment, which is then the one to mend.
const PROMISES: [Attribute; 2] = [Attribute::Commits, Attribute::Assumes];

/// An attribute that has to hold now, and the operation whose start is its `old`.
struct Duty<'a> {
    owner: &'a Program,
    attribute: Attribute,
    since: OpId,
    occasion: Occasion,
}

impl<'a> Audit<'a> {
    pub fn new(machine: &'a Machine, budget: Budget) -> Audit<'a> {
        Audit {
            machine,
            judge: Judge::new(&machine.subject, budget),
            entered: BTreeMap::new(),
        }
    }

    /// The first hint that is false after a deed.
    pub fn after(&mut self, observation: &Observation<'_>) -> Option<Lapse> {
        let op = observation.deed.op;
        let way = observation.deed.way;
        self.judge.begin(observation.start);
        if way == Way::BreakOff {
            return None;
        }
        let is_entry = match (&self.machine.ops[op].kind, way) {
            (OpKind::Loop(_), _) => !self.entered.contains_key(&op),
            (OpKind::Ode(_) | OpKind::Fork(_), Way::Through) => true,
            _ => false,
        };
        let mut duties = self.duties(observation, is_entry);
        duties.retain(|duty| !duty.attribute.of(duty.owner.hints()).1.is_empty());
        let mut lapse = None;
        if is_entry || !duties.is_empty() {
            let state = self.judge.state_of(observation.run);
            if is_entry {
                self.entered.insert(op, state.clone());
            }
            let check = |duty: &Duty<'_>| self.check(duty, &state, observation);
            lapse = duties.iter().find_map(check);
        }
        if matches!(way, Way::Again(false) | Way::Out) {
            self.entered.remove(&op);
        }
        lapse
    }

    fn duties(&self, observation: &Observation<'_>, is_entry: bool) -> Vec<Duty<'a>> {
        let id = observation.deed.op;
        let op = &self.machine.ops[id];
        match (&op.kind, is_entry) {
            (OpKind::Loop(_), true) => vec![self.invariant(id, Occasion::BeforeLoop)],
            (OpKind::Loop(_), false) => vec![self.invariant(id, Occasion::AfterRound)],
            (OpKind::Ode(_), true) => vec![self.invariant(id, Occasion::BeforeFlow)],
            (OpKind::Ode(_), false) => {
                let joint = self.compositions().filter(|_| observation.ends_step);
                let owners = [id].into_iter().chain(joint);
                Vec::from_iter(owners.map(|it| self.invariant(it, Occasion::InFlow)))
            }
            (OpKind::Fork(_), true) => {
                let attributes = [Attribute::Requires].into_iter().chain(PROMISES);
                let each = |it| self.contracts(id, it, Occasion::BeforeComposition);
                attributes.flat_map(each).collect()
            }
            (OpKind::Fork(_), false) => {
                Vec::from_iter(self.contracts(id, Attribute::Ensures, Occasion::AfterComponent))
            }
            (OpKind::Send(..) | OpKind::Receive(..), _) if observation.ends_step => {
                let each = |attribute| {
                    let of = move |fork| self.contracts(fork, attribute, Occasion::AfterMessage);
                    self.compositions().flat_map(of)
                };
                PROMISES.into_iter().flat_map(each).collect()
            }
            _ => vec![],
        }
    }

    /// Those that are running.
    fn compositions(&self) -> impl Iterator<Item = OpId> {
        let is_fork = |op: &OpId| matches!(self.machine.ops[*op].kind, OpKind::Fork(_));
        self.entered.keys().copied().filter(is_fork)
    }

    fn invariant(&self, op: OpId, occasion: Occasion) -> Duty<'a> {
        Duty {
            owner: &self.machine.ops[op].statement,
            attribute: Attribute::Invariant,
            since: op,
            occasion,
        }
    }

    /// One attribute of each component of a composition.
    fn contracts(
        &self,
        fork: OpId,
        attribute: Attribute,
        occasion: Occasion,
    ) -> impl Iterator<Item = Duty<'a>> + use<'a> {
        let components = match self.machine.ops[fork].statement.kind() {
            ProgramKind::Parallel(components) => &components[..],
            _ => &[],
        };
        components.iter().map(move |owner| Duty {
            owner,
            attribute,
            since: fork,
            occasion,
        })
    }

    fn check(&self, duty: &Duty<'_>, state: &State, seen: &Observation<'_>) -> Option<Lapse> {
        let (attribute, hints) = duty.attribute.of(duty.owner.hints());
        let start = self.entered.get(&duty.since)?;
        hints.iter().find_map(|hint| {
            Some(Lapse {
                reason: self.judge.against(hint, start, state, seen)?,
                hint: hint.clone(),
                attribute,
                occasion: duty.occasion,
            })
        })
    }
}
