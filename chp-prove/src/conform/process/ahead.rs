//! What a lane can come to before its next message, whatever its tests say.

use crate::simulate::{ChannelId, Op, OpKind};
use std::collections::BTreeSet;

#[derive(Clone, Default, PartialEq)]
pub struct Ahead {
    /// Whether it can come to an ODE.
    pub flow: bool,
    pub end: bool,
    /// The channels that its next message can be on.
    pub channels: BTreeSet<ChannelId>,
}

impl Ahead {
    pub(super) fn of_each(ops: &[Op]) -> Vec<Ahead> {
        let mut all = vec![Ahead::default(); ops.len()];
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for (id, op) in ops.iter().enumerate() {
                let mut ahead = Ahead::default();
                match &op.kind {
                    OpKind::Send(channel, _) | OpKind::Receive(channel, _) => {
                        ahead.channels.insert(*channel);
                    }
                    kind => {
                        ahead.flow = matches!(kind, OpKind::Ode(_));
                        ahead.end = matches!(kind, OpKind::End);
                        for next in op.successors() {
                            ahead.flow |= all[next].flow;
                            ahead.end |= all[next].end;
                            ahead.channels.extend(&all[next].channels);
                        }
                    }
                }
                has_grown |= ahead != all[id];
                all[id] = ahead;
            }
        }
        all
    }
}
