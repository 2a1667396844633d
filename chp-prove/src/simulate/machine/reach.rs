//! What a lane can come to first from each operation, whatever its tests say.

use super::{ChannelId, Op, OpKind};
use crate::budget::{charge, limits};
use std::collections::BTreeSet;

#[derive(Clone, Default, PartialEq)]
pub struct Reach {
    /// Whether it can come to an ODE, a composition, or the end of a round.
    pub rest: bool,
    pub end: bool,
    pub channels: BTreeSet<ChannelId>,
}

impl Reach {
    fn add(&mut self, other: &Reach) {
        self.rest |= other.rest;
        self.end |= other.end;
        self.channels.extend(&other.channels);
    }

    pub(super) fn of_each(ops: &[Op]) -> Vec<Reach> {
        let mut all = vec![Reach::default(); ops.len()];
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            charge(limits::PATH_ITEM, ops.len());
            for (id, op) in ops.iter().enumerate() {
                let mut reach = Reach::default();
                match &op.kind {
                    OpKind::End => reach.end = true,
                    OpKind::Ode(_) | OpKind::Fork(_) => reach.rest = true,
                    OpKind::Send(channel, _) | OpKind::Receive(channel, _) => {
                        reach.channels.insert(*channel);
                    }
                    OpKind::Choice(branches) => {
                        branches.iter().for_each(|first| reach.add(&all[*first]));
                    }
                    OpKind::Loop(body) => {
                        reach.rest = true;
                        reach.add(&all[*body]);
                        reach.add(&all[op.next]);
                    }
                    OpKind::Assign(..) | OpKind::Havoc(_) | OpKind::Test(_) => {
                        reach.add(&all[op.next]);
                    }
                }
                has_grown |= reach != all[id];
                all[id] = reach;
            }
        }
        all
    }
}
