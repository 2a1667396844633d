//! The last stretch of the way to an open goal, and where on it the search knew less than is so.

use crate::kernel::Sequent;
use crate::search::{DutyKind, Loss, Mark, OpenGoal, Rest, Summary};
use crate::shapes::{self, Mapping};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// A place after which a state may break the goal although no run reaches it.
#[derive(Clone, Copy)]
pub enum Gap<'a> {
    After(&'a Summary),
    /// The start of a round, for a goal other than that the round keeps the invariant.
    Round(&'a Summary),
    /// A cut of a product, for a goal other than that a step keeps the invariant required there.
    Rest(&'a Rest),
    Ghosts(&'a [GhostSend]),
    Loss(&'a Loss),
}

/// A receive from a partner, of whose messages only a contract is known.
pub struct Arrival<'a> {
    pub receive: &'a Program,
    pub channel: Channel,
    pub receiver: &'a Program,
    pub sender: Program,
}

pub struct Route<'a> {
    pub open: &'a OpenGoal,
    pub theorem: &'a Formula,
    /// The marks from the start of the theorem.
    pub all: Vec<&'a Mark>,
    /// Where the last induction step starts among them.
    start: usize,
    /// The last gap from there on that the goal depends on, with its place among the marks.
    gap: Option<(usize, Gap<'a>)>,
}

impl<'a> Route<'a> {
    pub fn to(open: &'a OpenGoal, theorem: &'a Formula) -> Route<'a> {
        let all = open.marks();
        let starts_step = |mark: &&Mark| step_start(mark).is_some();
        let mut route = Route {
            open,
            theorem,
            start: all.iter().rposition(starts_step).unwrap_or(0),
            all,
            gap: None,
        };
        let mut places = (route.start..route.all.len()).rev();
        let gap_at = |place| Some((place, route.gap_at(place)?));
        // Whatever is known later on, a witness that was only guessed is the likeliest fault.
        let guesses_witness = |mark: &&Mark| matches!(mark, Mark::Loss(Loss::Witnesses(..)));
        let witness = route.all.iter().position(guesses_witness).and_then(gap_at);
        route.gap = witness.or_else(|| places.find_map(gap_at));
        route
    }

    /// The marks of the last induction step, or else all.
    pub fn marks(&self) -> &[&'a Mark] {
        &self.all[self.start..]
    }

    pub fn gap(&self) -> Option<Gap<'a>> {
        self.gap.map(|(_, gap)| gap)
    }

    pub fn claim(&self) -> Formula {
        let claim = self.open.goal.right.first().cloned();
        claim.unwrap_or_else(|| Formula::bool(false))
    }

    pub fn has_message(&self) -> bool {
        let mut marks = self.marks().iter();
        marks.any(|mark| matches!(mark, Mark::Message(_)))
    }

    /// The ODE, if the goal is about its slopes at some moment.
    pub fn within(&self) -> Option<&'a Summary> {
        match self.marks().first()? {
            Mark::Within(summary) => Some(summary),
            _ => None,
        }
    }

    /// For each variable that has changed since the gap or the start of the step, the name of its
    /// value then.
    pub fn names_before(&self) -> BTreeMap<Var, Var> {
        // An assumption is checked for any history, and ghost messages are no step.
        if self.open.duty.kind == DutyKind::Assumption || matches!(self.gap(), Some(Gap::Ghosts(_)))
        {
            return BTreeMap::new();
        }
        let first = match self.gap() {
            Some(Gap::After(summary)) => Some(summary.first_name),
            _ => self.marks().first().copied().and_then(step_start),
        };
        self.names_from(first.unwrap_or(0))
    }

    /// The variables that a summarised program has written since then. Their new values are made up.
    pub fn blurred(&self) -> BTreeSet<Var> {
        let first = match self.gap {
            Some((place, Gap::After(_))) => place + 1,
            _ => self.start,
        };
        let written = self.all[first..].iter().filter_map(|mark| match mark {
            Mark::Summary(summary) => Some(&summary.program.effects().bound),
            _ => None,
        });
        written.flatten().copied().collect()
    }

    /// The last message from a partner that the goal depends on.
    pub fn arrival(&self) -> Option<Arrival<'a>> {
        let (whole, receiver) = self.all.iter().rev().find_map(|mark| match mark {
            Mark::Component { whole, own } => Some((whole, own)),
            _ => None,
        })?;
        (self.start..self.all.len()).rev().find_map(|place| {
            let Mark::Receive(receive) = self.all[place] else {
                return None;
            };
            let ProgramKind::Receive(channel, _, var) = receive.kind() else {
                return None;
            };
            let sends = |other: &Program| shapes::sent(other, *channel).next().is_some();
            let mut partners = whole.components().into_iter();
            let sender = partners.find(|other| other != receiver && sends(other))?;
            // The first renaming after the mark is of the value that the message replaces.
            let mut later = self.renamed(place).filter(|name| name.written() == *var);
            let received = later.nth(1).unwrap_or(*var);
            depends_on(&self.open.goal, [received].into(), &[]).then_some(Arrival {
                receive,
                channel: *channel,
                receiver,
                sender,
            })
        })
    }

    fn gap_at(&self, place: usize) -> Option<Gap<'a>> {
        let duty = self.open.duty.kind;
        match self.all[place] {
            Mark::Summary(summary) if self.matters(summary, place) => Some(Gap::After(summary)),
            Mark::Round(summary)
                if duty != DutyKind::InvariantKept && self.matters(summary, place) =>
            {
                Some(Gap::Round(summary))
            }
            Mark::Rest(rest) if duty != DutyKind::JointKept || rest.required.is_empty() => {
                Some(Gap::Rest(rest))
            }
            Mark::Ghosts(sends) if duty != DutyKind::Assumption => {
                let claim = self.reading_before(place);
                let is_read = |send: &GhostSend| claim.accesses(send.channel);
                sends.iter().any(is_read).then_some(Gap::Ghosts(sends))
            }
            Mark::Loss(loss) if duty == DutyKind::Postcondition => Some(Gap::Loss(loss)),
            _ => None,
        }
    }

    /// Whether knowing more of a summarised program could close the goal.
    fn matters(&self, summary: &Summary, place: usize) -> bool {
        let mut said = summary.known();
        match summary.program.kind() {
            // It may have no run at all, whatever it writes.
            ProgramKind::Parallel(_) => return true,
            ProgramKind::Ode(ode) => said.push(ode.domain.clone()),
            _ => {}
        }
        let said = said.iter().flat_map(shapes::conjuncts);
        let said: Vec<Formula> = said.map(|fact| as_written(&fact)).collect();
        // Each message holds the time and the history before it, but few claims read those.
        let is_read = |var: &&Var| match var.sort() {
            Sort::Trace => self.reading_before(place).shape().beyond_reals,
            _ => !var.is_now() || self.reads_time(),
        };
        let names = self.names_from(summary.first_name);
        let written = summary.program.effects().bound.iter().filter(is_read);
        let values = written.map(|var| *names.get(var).unwrap_or(var));
        depends_on(&self.open.goal, values.collect(), &said)
    }

    fn reads_time(&self) -> bool {
        Part::Formula(&self.claim()).descendants().any(|part| {
            let is_stamp = |term: &RealTerm| matches!(term.kind(), RealKind::Read(Field::Time, _));
            part.as_var().is_some_and(|var| var.written().is_now())
                || matches!(part, Part::Real(term) if is_stamp(term))
        })
    }

    /// The claim, without its readings of the last messages that were sent after this mark.
    fn reading_before(&self, place: usize) -> Formula {
        let mut claim = self.claim();
        for mark in &self.all[place..] {
            if let Mark::Message(message) = mark
                && let ProgramKind::Send(channel, recorder, _)
                | ProgramKind::Receive(channel, recorder, _) = message.kind()
            {
                for field in [Field::Value, Field::Time] {
                    let last = TraceTerm::var(*recorder).on([*channel]).last(field);
                    let without = shapes::replaced_real(&claim, &last, &RealTerm::integer(0));
                    claim = without.unwrap_or(claim);
                }
            }
        }
        claim
    }

    fn renamed(&self, place: usize) -> impl Iterator<Item = Var> {
        self.all[place..].iter().filter_map(|mark| match mark {
            Mark::Renamed(name) => Some(*name),
            _ => None,
        })
    }

    /// A variable gets a fresh name each time that it is written, so the least from some number on
    /// is its value at that point.
    fn names_from(&self, first: u32) -> BTreeMap<Var, Var> {
        let formulas = self.open.goal.formulas();
        let in_goal = formulas.flat_map(|formula| formula.free().vars());
        let names: BTreeSet<Var> = in_goal.chain(self.renamed(0)).collect();
        let mut values = BTreeMap::new();
        for name in names {
            if name.fresh_number().is_some_and(|number| number >= first) {
                values.entry(name.written()).or_insert(name);
            }
        }
        values
    }
}

/// The first fresh number of an induction step, if the mark starts one.
fn step_start(mark: &Mark) -> Option<u32> {
    match mark {
        Mark::Round(summary) | Mark::Within(summary) => Some(summary.first_name),
        Mark::Cut(first_name) => Some(*first_name),
        _ => None,
    }
}

/// The formula with the user's name for each version of a variable.
pub fn as_written(formula: &Formula) -> Formula {
    let written = Mapping(Var::written).formula(formula);
    written.unwrap_or_else(|_| formula.clone())
}

/// Whether some values flow into the claim or into a test on the way. The facts that are `said` of
/// them where they arise do not count.
fn depends_on(goal: &Sequent, mut values: BTreeSet<Var>, said: &[Formula]) -> bool {
    let mut seen = values.clone();
    for fact in goal.left.iter().flat_map(shapes::conjuncts) {
        let reads_one = fact.free().vars().any(|var| values.contains(&var));
        if reads_one && !said.contains(&as_written(&fact)) {
            match shapes::definition(&fact) {
                Some((defined, _)) if !seen.contains(&defined) => {
                    values.insert(defined);
                }
                // No test reads a trace, so this comes from a contract.
                _ if fact.shape().beyond_reals => {}
                _ => return true,
            }
        }
        seen.extend(fact.free().vars());
    }
    let mut claimed = goal.right.iter().flat_map(|claim| claim.free().vars());
    claimed.any(|var| values.contains(&var))
}
