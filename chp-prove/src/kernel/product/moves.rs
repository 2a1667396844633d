//! How a program gets from one resting point to the next, whatever the values of its variables.

use super::{Ends, Runs};
use crate::budget::{Budget, charge, limits};
use crate::kernel::refusal::require;
use crate::kernel::{Checked, Refusal};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// How many compositions may run inside one another. A place is copied, compared and dropped by
/// plain recursion, which has to fit into the stack that [`deep`] keeps in reserve.
const MOST_NESTED: usize = 32;

/// How far one program has got.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub at: At,
    /// The statements that follow, the next one last.
    pub rest: Vec<Program>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum At {
    /// At the start, right after a message, or at the head of a loop. No time passes here.
    Instant,
    /// In this ODE.
    Ode(Program),
    /// In a parallel composition.
    Fork(Vec<Lane>),
    /// It has dropped out of a run that does not finish.
    Gone,
}

/// One component of a composition, and how far it has got.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lane {
    pub component: Program,
    pub place: Place,
}

impl Place {
    pub(super) fn before(program: &Program) -> Place {
        Place {
            at: At::Instant,
            rest: vec![program.clone()],
        }
    }

    /// The ODEs that it is in, if it lets time pass.
    pub fn odes(&self) -> Option<Vec<&Ode>> {
        match &self.at {
            At::Instant => None,
            At::Ode(program) => match program.kind() {
                ProgramKind::Ode(ode) => Some(vec![ode]),
                _ => None,
            },
            At::Fork(lanes) => {
                let each = lanes.iter().map(|lane| deep(|| lane.place.odes()));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            At::Gone => Some(vec![]),
        }
    }
}

/// Statements that neither communicate nor take time, and what comes after them.
#[derive(Clone)]
pub(super) struct Move {
    pub silent: Vec<Program>,
    pub arrival: Arrival,
}

#[derive(Clone)]
pub(super) enum Arrival {
    /// At another resting point, without a message.
    Alone(Place),
    /// These sends and receives pass one message, which leads to this place.
    Message(Channel, Vec<Program>, Place),
    End,
    /// It ends without the statements that would follow.
    BreakOff,
}

pub(super) struct Mover {
    pub runs: Runs,
    pub ends: Ends,
    pub budget: Budget,
    /// How many compositions are around the place that it moves.
    pub nesting: usize,
}

/// A move in the making.
#[derive(Clone)]
struct Walk {
    silent: Vec<Program>,
    rest: Vec<Program>,
    /// The loops that it has entered. It rests at the head of one that it meets again.
    entered: Vec<Program>,
}

impl Walk {
    fn size(&self) -> usize {
        self.silent.len() + self.rest.len() + self.entered.len()
    }

    fn then(&self, statements: impl IntoIterator<Item = Program>) -> Walk {
        let mut walk = self.clone();
        walk.rest.extend(statements);
        walk
    }

    fn resting(self, at: At, arrival: impl FnOnce(Place) -> Arrival) -> Move {
        let rest = self.rest;
        Move {
            silent: self.silent,
            arrival: arrival(Place { at, rest }),
        }
    }
}

/// How many items a copy of these lanes takes.
fn size(lanes: &[Lane]) -> usize {
    let of_place = |place: &Place| match &place.at {
        At::Fork(inner) => place.rest.len() + size(inner),
        _ => place.rest.len(),
    };
    lanes.iter().map(|lane| 1 + of_place(&lane.place)).sum()
}

/// Whether no resting point lies inside.
fn is_silent(program: &Program) -> bool {
    use ProgramKind::*;
    charge(limits::PATH_ITEM, program.shape().size as usize);
    Part::Program(program).programs().all(|part| {
        matches!(
            part.kind(),
            Assign(..) | Havoc(_) | Test(_) | Sequence(_) | Choice(_)
        )
    })
}

impl Mover {
    pub fn moves(&self, place: &Place) -> Checked<Vec<Move>> {
        let walk = Walk {
            silent: vec![],
            rest: place.rest.clone(),
            entered: vec![],
        };
        deep(|| match &place.at {
            At::Ode(_) if self.ends == Ends::InAnyFlow => {
                let mut moves = self.go_on(walk)?;
                moves.push(breaking_off(vec![]));
                Ok(moves)
            }
            At::Instant | At::Ode(_) => self.go_on(walk),
            At::Fork(lanes) => self.fork(lanes, &walk),
            At::Gone => Ok(vec![]),
        })
    }

    fn spend(&self, items: usize) -> Checked<()> {
        charge(limits::PATH_STEP, 1);
        charge(limits::PATH_ITEM, items);
        require(!self.budget.is_spent(), || Refusal::Exhausted)
    }

    /// The moves that begin like `walk`.
    fn go_on(&self, walk: Walk) -> Checked<Vec<Move>> {
        use ProgramKind::*;
        let mut moves = Vec::new();
        let mut pending = vec![walk];
        while let Some(mut walk) = pending.pop() {
            self.spend(walk.size())?;
            let Some(next) = walk.rest.pop() else {
                moves.push(walk.resting(At::Instant, |_| Arrival::End));
                continue;
            };
            match next.kind() {
                Sequence(parts) => pending.push(walk.then(parts.iter().rev().cloned())),
                Choice(branches) if !is_silent(&next) => {
                    self.spend(walk.size().saturating_mul(branches.len()))?;
                    let along = |branch: &Program| walk.then([branch.clone()]);
                    pending.extend(branches.iter().rev().map(along));
                }
                Assign(..) | Havoc(_) | Test(_) | Choice(_) => {
                    walk.silent.push(next);
                    pending.push(walk);
                }
                Send(channel, ..) | Receive(channel, ..) => {
                    let passed = |place| Arrival::Message(*channel, vec![next.clone()], place);
                    moves.push(walk.resting(At::Instant, passed));
                }
                Ode(ode) => {
                    // Even a flow that takes no time needs its domain.
                    walk.silent.push(Program::test(ode.domain.clone())?);
                    moves.push(walk.resting(At::Ode(next.clone()), Arrival::Alone));
                }
                Loop(_) if walk.entered.contains(&next) => {
                    moves.push(walk.then([next]).resting(At::Instant, Arrival::Alone));
                }
                Loop(body) => {
                    let mut round = walk.then([next.clone(), body.clone()]);
                    round.entered.push(next.clone());
                    pending.extend([walk, round]);
                }
                Parallel(components) => {
                    let lane = |component: &Program| Lane {
                        component: component.clone(),
                        place: Place::before(component),
                    };
                    let lanes: Vec<Lane> = components.iter().map(lane).collect();
                    moves.extend(deep(|| self.fork(&lanes, &walk))?);
                }
            }
        }
        Ok(moves)
    }

    /// The moves of a composition that `walk` has come to.
    fn fork(&self, lanes: &[Lane], walk: &Walk) -> Checked<Vec<Move>> {
        let own = lanes.iter().map(|lane| self.lane_moves(lane));
        let own = own.collect::<Checked<Vec<_>>>()?;
        // A component that has to move before time can pass, and needs no partner for it, may as
        // well go first. One without any move ends all runs that count: where unfinished ones do,
        // it can drop out.
        let is_alone = |taken: &Move| matches!(taken.arrival, Arrival::Alone(_));
        let is_due = |index: &usize| {
            lanes[*index].place.at == At::Instant && own[*index].iter().all(is_alone)
        };
        if let Some(index) = (0..lanes.len()).find(is_due) {
            return self.alone(lanes, index, &own[index], walk);
        }
        let mut moves = Vec::new();
        let mut channels = BTreeSet::new();
        for (index, own) in own.iter().enumerate() {
            moves.extend(self.alone(lanes, index, own, walk)?);
            for taken in own {
                if let Arrival::Message(channel, ..) = taken.arrival {
                    channels.insert(channel);
                }
            }
        }
        for channel in channels {
            moves.extend(self.messages(lanes, &own, channel, walk)?);
        }
        // If the whole program ends with this composition, its ways to end are among those to stop.
        let only_stops = self.ends == Ends::InAnyFlow && self.nesting == 0 && walk.rest.is_empty();
        if !only_stops && let Some(after) = self.joined(walk, own.iter().map(|own| ends(own)))? {
            moves.extend(deep(|| self.go_on(after))?);
        }
        if self.ends == Ends::InAnyFlow
            && let Some(after) = self.joined(walk, own.iter().map(|own| stops(own)))?
        {
            moves.push(breaking_off(after.silent));
        }
        Ok(moves)
    }

    /// The walk after the last statements of each component, if all have some.
    fn joined(
        &self,
        walk: &Walk,
        lasts: impl Iterator<Item = Option<Program>>,
    ) -> Checked<Option<Walk>> {
        let Some(lasts) = lasts.collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        // They share their nodes, but whoever reads the step walks each of them.
        self.spend(lasts.iter().map(|last| last.shape().size as usize).sum())?;
        let mut after = walk.clone();
        after.silent.extend(lasts);
        Ok(Some(after))
    }

    fn lane_moves(&self, lane: &Lane) -> Checked<Vec<Move>> {
        require(self.nesting < MOST_NESTED, || Refusal::Exhausted)?;
        let nesting = self.nesting + 1;
        let mut moves = Mover { nesting, ..*self }.moves(&lane.place)?;
        if self.runs == Runs::All && lane.place.at == At::Instant {
            let gone = Place {
                at: At::Gone,
                rest: vec![],
            };
            moves.push(Move {
                silent: vec![],
                arrival: Arrival::Alone(gone),
            });
        }
        Ok(moves)
    }

    /// The moves in which one component changes its place, and the others stay.
    fn alone(&self, lanes: &[Lane], index: usize, own: &[Move], walk: &Walk) -> Checked<Vec<Move>> {
        let mut moves = Vec::new();
        for taken in own {
            if let Arrival::Alone(place) = &taken.arrival {
                self.spend(walk.size() + size(lanes))?;
                let mut lanes = lanes.to_vec();
                lanes[index].place = place.clone();
                let mut walk = walk.clone();
                walk.silent.extend(taken.silent.iter().cloned());
                moves.push(walk.resting(At::Fork(lanes), Arrival::Alone));
            }
        }
        Ok(moves)
    }

    /// The moves in which all components that name a channel pass one message on it.
    fn messages(
        &self,
        lanes: &[Lane],
        own: &[Vec<Move>],
        channel: Channel,
        walk: &Walk,
    ) -> Checked<Vec<Move>> {
        self.spend(walk.size() + size(lanes))?;
        let mut meetings = vec![(walk.clone(), Vec::new(), lanes.to_vec())];
        for (index, lane) in lanes.iter().enumerate() {
            if !lane.component.effects().channels.contains(&channel) {
                continue;
            }
            let earlier = std::mem::take(&mut meetings);
            for taken in &own[index] {
                if let Arrival::Message(on, statements, place) = &taken.arrival
                    && *on == channel
                {
                    for (mut walk, mut parties, mut lanes) in earlier.iter().cloned() {
                        walk.silent.extend(taken.silent.iter().cloned());
                        parties.extend(statements.iter().cloned());
                        lanes[index].place = place.clone();
                        self.spend(walk.size() + size(&lanes))?;
                        meetings.push((walk, parties, lanes));
                    }
                }
            }
        }
        let passed = |(walk, parties, lanes): (Walk, _, _)| {
            walk.resting(At::Fork(lanes), |place| {
                Arrival::Message(channel, parties, place)
            })
        };
        Ok(meetings.into_iter().map(passed).collect())
    }
}

/// The choice among those of the moves that end the program, if there are any.
fn ends(moves: &[Move]) -> Option<Program> {
    let ending = moves
        .iter()
        .filter(|taken| matches!(taken.arrival, Arrival::End));
    Program::choice(ending.map(|taken| Program::sequence(taken.silent.clone())))
}

/// The choice among those of the moves that end the program or break it off, if there are any.
fn stops(moves: &[Move]) -> Option<Program> {
    let is_last = |taken: &&Move| matches!(taken.arrival, Arrival::End | Arrival::BreakOff);
    let lasts = moves.iter().filter(is_last);
    let mut ways: Vec<Program> = lasts
        .map(|it| Program::sequence(it.silent.clone()))
        .collect();
    // Beside `skip`, a way that writes nothing adds no run, and would only multiply the paths.
    if ways.contains(&Program::skip()) {
        ways.retain(|way| !way.effects().bound.is_empty());
        ways.push(Program::skip());
    }
    Program::choice(ways)
}

fn breaking_off(silent: Vec<Program>) -> Move {
    Move {
        silent,
        arrival: Arrival::BreakOff,
    }
}
