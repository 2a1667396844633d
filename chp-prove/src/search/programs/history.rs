//! What one component needs to know of a long history.
//!
//! Ghosts give each channel of a large system a first message. If every goal of every component had
//! all of them, the work would grow with the square of the system.

use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Checked, Side};
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// Replaces each long definition of a history, in the first goal, by the number of events and the
/// last of them on each channel that the claim names.
pub(super) fn abridge_histories(proof: &mut Partial) -> Checked<()> {
    let goal = proof.goal(0).clone();
    let mut abridged = Vec::new();
    for (index, fact) in goal.left.iter().enumerate() {
        if fact.shape().size > limits::LONG_HISTORY_SIZE
            && let Some((history, Term::Trace(word))) = shapes::definition(fact)
        {
            let channels = Part::Formula(&goal.right[0]).channels().collect();
            proof.have(0, Formula::and(abridgement(history, word, &channels)?))?;
            proof.retain(0, Side::Left, |other| other == index)?;
            proof.evident(0)?;
            abridged.push(index);
        }
    }
    proof.retain(0, Side::Left, |index| !abridged.contains(&index))
}

fn abridgement(
    history: Var,
    word: &TraceTerm,
    channels: &BTreeSet<Channel>,
) -> Checked<Vec<Formula>> {
    let parts = shapes::concatenated(word);
    let mut facts = Vec::new();
    for channel in channels {
        let on_channel = TraceTerm::var(history).on([*channel]);
        let is_elsewhere = |part: &TraceTerm| matches!(part.kind(), TraceKind::Event(other, ..) if other != channel);
        let latest_first: Vec<&TraceTerm> = parts
            .iter()
            .copied()
            .filter(|part| !is_elsewhere(part))
            .collect();
        if let Some(TraceKind::Event(_, value, time)) = latest_first.first().map(|last| last.kind())
        {
            facts.push(Formula::reals(
                on_channel.clone().last(Field::Value),
                Relation::Eq,
                value.clone(),
            ));
            facts.push(Formula::reals(
                on_channel.clone().last(Field::Time),
                Relation::Eq,
                time.clone(),
            ));
        }
        let lengths = latest_first.into_iter().map(|part| match part.kind() {
            TraceKind::Event(..) => IntTerm::number(1),
            _ => part.clone().on([*channel]).len(),
        });
        let length = lengths.fold(IntTerm::number(0), |sum, length| sum + length);
        facts.push(Formula::compare(Relation::Eq, on_channel.len(), length)?);
    }
    Ok(facts)
}
