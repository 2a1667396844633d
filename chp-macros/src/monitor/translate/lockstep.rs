//! Streams whose lengths a guard ties together, as in `len(a) == len(b) -> val(b[len(a) - 2]) > 0`.
//!
//! Integers are compared exactly. Where such a guard is false, the formula under it does not count,
//! so it may read as if the guard were true.

use super::linear::Linear;
use crate::monitor::channels::{Channels, Stream};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// Each entry says that the first stream is longer than the second by so many messages.
#[derive(Clone, Default)]
pub struct Lockstep(Vec<(Stream, Stream, i64)>);

impl Lockstep {
    /// Adds what the conjuncts of a guard say.
    pub fn assume(&mut self, guard: &Formula, channels: &Channels) {
        match guard.kind() {
            FormulaKind::And(parts) => parts.iter().for_each(|part| self.assume(part, channels)),
            FormulaKind::Compare(Relation::Eq, Term::Int(left), Term::Int(right)) => {
                let difference = Linear::of(&(left.clone() - right.clone()), channels);
                self.0.extend(difference.ok().as_ref().and_then(tie));
            }
            _ => {}
        }
    }

    /// A position with the length of this stream for each length that is tied to it.
    pub fn relative_to(&self, stream: &Stream, position: &Linear) -> Option<Linear> {
        let leads = self.leads_over(stream)?;
        let mut factor = 0i32;
        let mut offset = position.offset;
        for (other, own_factor) in &position.lengths {
            factor = factor.checked_add(*own_factor)?;
            offset = offset.checked_add(leads.get(other)?.checked_mul((*own_factor).into())?)?;
        }
        Some(Linear {
            lengths: BTreeMap::from_iter((factor != 0).then(|| (stream.clone(), factor))),
            variables: position.variables.clone(),
            offset,
        })
    }

    /// By how much each stream that is tied to this one is longer.
    fn leads_over<'a>(&'a self, stream: &'a Stream) -> Option<BTreeMap<&'a Stream, i64>> {
        let mut leads = BTreeMap::from([(stream, 0i64)]);
        // Each round reaches one more stream, until there is none.
        for _ in &self.0 {
            for (longer, shorter, by) in &self.0 {
                match (leads.get(longer), leads.get(shorter)) {
                    (Some(lead), None) => leads.insert(shorter, lead.checked_sub(*by)?),
                    (None, Some(lead)) => leads.insert(longer, lead.checked_add(*by)?),
                    _ => None,
                };
            }
        }
        Some(leads)
    }
}

/// What it says if a term of the form `len(a) - len(b) + k` is 0.
fn tie(difference: &Linear) -> Option<(Stream, Stream, i64)> {
    match Vec::from_iter(&difference.lengths)[..] {
        [(shorter, 1), (longer, -1)] | [(longer, -1), (shorter, 1)]
            if difference.variables.is_empty() =>
        {
            Some((longer.clone(), shorter.clone(), difference.offset))
        }
        _ => None,
    }
}
