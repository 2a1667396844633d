//! The operations that one lane does by itself, in no time.

use super::{Hindrance, Search, Walker, Wanted};
use crate::budget::limits;
use crate::conform::algebra::Polynomial;
use crate::conform::candidate::{Candidate, Cases};
use crate::conform::process::Work;
use crate::simulate::{OpId, OpKind, Position};

impl<'p> Search<'p> {
    /// Does the operation that a lane stands before. Where ways meet, it first drops the walker if
    /// another has been there in the same states.
    pub(super) fn visit(&mut self, mut walker: Walker<'p>, op: OpId) {
        let is_loop = matches!(self.process.machine.ops[op].kind, OpKind::Loop(_));
        walker.rounds += usize::from(is_loop);
        let is_compared = if self.steps > limits::UNCOMPARED_STEPS {
            is_loop || self.process.is_confluence[op]
        } else {
            is_loop && !walker.candidate.is_known()
        };
        if !is_compared {
            return self.execute(walker, op);
        }
        for candidate in self.frontier.admit(walker.candidate, walker.rounds) {
            self.execute(
                Walker {
                    candidate,
                    ..walker
                },
                op,
            );
        }
    }

    fn execute(&mut self, mut walker: Walker<'p>, id: OpId) {
        let process = self.process;
        let op = &process.machine.ops[id];
        let arriving = |position: Position| {
            move |search: &mut Self, mut walker: Walker<'p>| {
                walker.candidate.positions[op.lane] = position;
                search.go_on(walker);
            }
        };
        let onward = arriving(Position::Before(op.next));
        match (&op.kind, &process.work[id]) {
            (OpKind::Assign(place, _), Work::Value(term))
                if process.is_live_at(op.next, *place) =>
            {
                let hurdle = self.hurdle(&walker, id, Hindrance::Test);
                let assign = |candidate: &mut Candidate<'p>, cases: &mut Cases| {
                    let value = candidate.evaluate(term, id, cases)?;
                    candidate.set(*place, value);
                    Ok(())
                };
                self.attempt(walker, hurdle, assign, onward);
            }
            (OpKind::Assign(place, _), _) => {
                walker.candidate.set(*place, Polynomial::default());
                onward(self, walker);
            }
            (OpKind::Havoc(place), _) => {
                let any = walker.candidate.fresh();
                walker.candidate.set(*place, any);
                onward(self, walker);
            }
            (_, Work::Test(condition)) => {
                let hindrance = if process.reads_clock(id) {
                    Hindrance::Duration
                } else {
                    Hindrance::Test
                };
                let hurdle = self.hurdle(&walker, id, hindrance);
                self.attempt(
                    walker,
                    hurdle,
                    |it, cases| it.require(condition, id, cases),
                    onward,
                );
            }
            (_, Work::Flow(flow)) => {
                let hurdle = self.hurdle(&walker, id, Hindrance::Test);
                let inside = arriving(Position::In(id));
                self.attempt(
                    walker,
                    hurdle,
                    |it, cases| it.require(&flow.domain, id, cases),
                    inside,
                );
            }
            (OpKind::Fork(lanes), _) => {
                for lane in lanes {
                    let first = process.machine.lanes[*lane].first;
                    walker.candidate.positions[*lane] = Position::Before(first);
                }
                arriving(Position::In(id))(self, walker);
            }
            (OpKind::Choice(branches), _) => self.branch(walker, id, branches),
            (OpKind::Loop(body), _) => self.branch(walker, id, &[*body, op.next]),
            _ => {}
        }
    }

    /// A new round waits until the present one is done.
    fn branch(&mut self, walker: Walker<'p>, id: OpId, ways: &[OpId]) {
        let op = &self.process.machine.ops[id];
        let is_open =
            |way: &&OpId| self.is_worth_trying(**way) && !self.is_surely_barred(&walker, **way);
        let open = Vec::from_iter(ways.iter().filter(is_open).copied());
        let copies = std::iter::repeat_n(walker, open.len());
        for (way, mut walker) in open.into_iter().rev().zip(copies) {
            walker.candidate.positions[op.lane] = Position::Before(way);
            match op.kind {
                OpKind::Loop(_) => self.pending.push_back(walker),
                _ => self.go_on(walker),
            }
        }
    }

    /// It spares a copy for each branch of an `if`.
    fn is_surely_barred(&self, walker: &Walker<'_>, op: OpId) -> bool {
        let Work::Test(condition) = &self.process.work[op] else {
            return false;
        };
        self.wanted != Wanted::Obstacles && walker.candidate.truth(condition) == Some(false)
    }
}
