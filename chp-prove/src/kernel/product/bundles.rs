//! Messages that always come in a row, as the values of a tuple do.
//!
//! Let each statement on a channel c stand directly before one on d, and each on d directly after
//! one on c. Then both have the same parties, who do nothing between the two messages. If the claim
//! cannot see the messages on c, each may be put off until just before its message on d, or left out
//! if that never comes. So the runs in which nothing stands between the two are enough.

use super::{At, Place};
use crate::budget::{charge, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// The channel and recorder of a send or receive.
fn port(statement: &Program) -> Option<(Channel, Var)> {
    match statement.kind() {
        ProgramKind::Send(channel, recorder, _) | ProgramKind::Receive(channel, recorder, _) => {
            Some((*channel, *recorder))
        }
        _ => None,
    }
}

/// The channels d of a program, about which these formulas are claimed.
pub(super) fn followers(program: &Program, claims: &[&Formula]) -> BTreeSet<Channel> {
    charge(limits::PATH_ITEM, program.shape().size as usize);
    let mut statements: BTreeMap<Channel, usize> = BTreeMap::new();
    let mut pairs: BTreeMap<(Channel, Channel), usize> = BTreeMap::new();
    let mut seen = BTreeSet::new();
    for part in Part::Program(program).programs() {
        if let Some((channel, recorder)) = port(part) {
            *statements.entry(channel).or_default() += 1;
            let mut read = claims.iter().flat_map(|claim| claim.free().iter());
            if read.any(|(var, on)| var == recorder && !on.within(&[channel].into()).is_empty()) {
                seen.insert(channel);
            }
        }
        if let ProgramKind::Sequence(parts) = part.kind() {
            for (first, second) in parts.iter().zip(&parts[1..]) {
                if let (Some((first, _)), Some((second, _))) = (port(first), port(second)) {
                    *pairs.entry((first, second)).or_default() += 1;
                }
            }
        }
    }
    let is_bundle = |((first, second), count): &((Channel, Channel), usize)| {
        !seen.contains(first) && statements[first] == *count && statements[second] == *count
    };
    pairs
        .into_iter()
        .filter(is_bundle)
        .map(|((_, second), _)| second)
        .collect()
}

/// The follower on which the next message has to pass, if one has just passed on its c.
pub(super) fn pending(place: &Place, followers: &BTreeSet<Channel>) -> Option<Channel> {
    match &place.at {
        At::Instant => port(place.rest.last()?)
            .map(|(it, _)| it)
            .filter(|it| followers.contains(it)),
        At::Fork(lanes) => lanes
            .iter()
            .find_map(|lane| deep(|| pending(&lane.place, followers))),
        At::Ode(_) | At::Gone => None,
    }
}
