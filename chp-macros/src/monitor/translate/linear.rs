//! Integer terms as sums of multiples of lengths and variables.

use crate::monitor::channels::{Channels, Stream};
use crate::monitor::refusal::Refusal;
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::Zero;
use std::collections::BTreeMap;

/// An integer term in normal form, without factors of 0. The types of its numbers are so narrow that
/// its value fits in an `i128`.
#[derive(Clone, Default, PartialEq)]
pub struct Linear {
    pub lengths: BTreeMap<Stream, i32>,
    pub variables: BTreeMap<Var, i32>,
    pub offset: i64,
}

/// The same while its numbers may still cancel.
#[derive(Default)]
struct Sum {
    lengths: BTreeMap<Stream, BigInt>,
    variables: BTreeMap<Var, BigInt>,
    offset: BigInt,
}

impl Linear {
    pub fn of(term: &IntTerm, channels: &Channels) -> Result<Linear, Refusal> {
        let mut sum = Sum::default();
        sum.add(&1.into(), term, channels)?;
        Ok(Linear {
            lengths: narrowed(sum.lengths)?,
            variables: narrowed(sum.variables)?,
            offset: sum.offset.try_into().map_err(|_| Refusal::LargeInteger)?,
        })
    }

    /// Its value, if it is a literal.
    pub fn as_literal(&self) -> Option<i128> {
        (self.lengths.is_empty() && self.variables.is_empty()).then_some(self.offset.into())
    }

    /// The k for which it is `factor * len(stream) + k`.
    pub fn offset_from(&self, factor: i32, stream: &Stream) -> Option<i128> {
        let has_form = self.variables.is_empty() && self.lengths.iter().eq([(stream, &factor)]);
        has_form.then_some(self.offset.into())
    }
}

fn narrowed<K: Ord>(factors: BTreeMap<K, BigInt>) -> Result<BTreeMap<K, i32>, Refusal> {
    let narrow = |(key, factor): (K, BigInt)| Some((key, factor.try_into().ok()?));
    let kept = factors.into_iter().filter(|(_, factor)| !factor.is_zero());
    kept.map(narrow)
        .collect::<Option<_>>()
        .ok_or(Refusal::LargeInteger)
}

impl Sum {
    fn add(&mut self, factor: &BigInt, term: &IntTerm, channels: &Channels) -> Result<(), Refusal> {
        match term.kind() {
            IntKind::Var(var) => *self.variables.entry(*var).or_default() += factor,
            IntKind::Number(number) => self.offset += factor * number,
            IntKind::Add(left, right) => {
                self.add(factor, left, channels)?;
                self.add(factor, right, channels)?;
            }
            IntKind::Sub(left, right) => {
                self.add(factor, left, channels)?;
                self.add(&-factor, right, channels)?;
            }
            IntKind::Scale(scale, inner) => self.add(&(factor * scale), inner, channels)?,
            IntKind::Len(trace) => match trace.kind() {
                TraceKind::Empty => {}
                TraceKind::Event(..) => self.offset += factor,
                TraceKind::Concat(first, second) => {
                    self.add(
                        factor,
                        &(first.clone().len() + second.clone().len()),
                        channels,
                    )?;
                }
                _ => *self.lengths.entry(channels.stream(trace)?.0).or_default() += factor,
            },
        }
        Ok(())
    }
}
