//! `prev(t)`, and the further values of a message, as in `val(state).1`.
//!
//! Value j of the message `state[i]` is the event i on the hidden channel `state.j`. That channel
//! may be one event ahead while a message passes, so positions are always counted on `state`, and
//! one past its end reads 0. A claim assumes that both are equally long at the start.
//!
//! `prev(t)` is `t ++ ⟨prev⟩` until it is read or compared, and no formula holds that mark.

mod alignment;
mod settle;
mod unsettle;

pub use settle::{is_unsettled, settled};
pub use unsettle::as_settled;

use super::hidden;
use crate::tree::*;
use num_traits::{Signed, ToPrimitive};
use std::collections::BTreeSet;
use std::sync::LazyLock;

static PREV: LazyLock<Var> = LazyLock::new(|| hidden("prev", Sort::Trace));

impl TraceTerm {
    /// `prev(self)`
    pub(crate) fn prev(self) -> TraceTerm {
        self.concat(TraceTerm::var(*PREV))
    }

    /// The t of `prev(t)`.
    pub(crate) fn as_prev(&self) -> Option<&TraceTerm> {
        let TraceKind::Concat(whole, mark) = self.kind() else {
            return None;
        };
        let mark = Part::Trace(mark).as_var()?;
        (mark.written() == *PREV).then_some(whole)
    }

    /// The trace under all `prev`s around it, and their number.
    fn without_prevs(&self) -> (&TraceTerm, usize) {
        let layers = std::iter::successors(Some(self), |trace| trace.as_prev());
        layers.zip(0..).last().unwrap_or((self, 0))
    }

    /// The channels that it is limited to by its form, if it is.
    pub(crate) fn named_channels(&self) -> Option<BTreeSet<Channel>> {
        crate::limits::deep(|| match self.without_prevs().0.kind() {
            TraceKind::Var(_) => None,
            TraceKind::Empty => Some(BTreeSet::new()),
            TraceKind::Event(channel, ..) => Some([*channel].into()),
            TraceKind::Concat(s, t) => Some(&s.named_channels()? | &t.named_channels()?),
            TraceKind::Project(_, channels) => Some(channels.clone()),
        })
    }

    /// The type of its values, if all its channels have the same.
    pub(crate) fn value_type(&self) -> Type {
        let channels = self.named_channels().unwrap_or_default();
        let mut types = channels.iter().map(|channel| channel.value_type());
        let first = types.next().unwrap_or_default();
        if types.all(|other| other == first) {
            first
        } else {
            Type::Real
        }
    }

    /// The variable and the channel of `h.on(c)`.
    pub(crate) fn as_port(&self) -> Option<(Var, Channel)> {
        let TraceKind::Project(inner, channels) = self.kind() else {
            return None;
        };
        let channel = channels.first().filter(|_| channels.len() == 1)?;
        Some((Part::Trace(inner).as_var()?, *channel))
    }

    /// The trace of the whole messages that this trace has one value of, and its position.
    fn as_part(&self) -> Option<(TraceTerm, usize)> {
        let (recorder, channel) = self.as_port()?;
        let Provenance::Part { whole, position } = channel.name().provenance() else {
            return None;
        };
        Some((
            TraceTerm::var(like(recorder, Var::history())).on([whole]),
            position,
        ))
    }
}

/// `var`, or `old(var)` if `model` is old.
fn like(model: Var, var: Var) -> Var {
    if model.is_old() { var.old() } else { var }
}

/// `len(trace) - back - 1`, the position of the last event but `back`.
fn from_the_end(trace: &TraceTerm, back: usize) -> IntTerm {
    let length = trace.clone().len();
    let shorter = if back == 0 {
        length
    } else {
        length - IntTerm::number(back)
    };
    shorter - IntTerm::number(1)
}

/// The `back` for which [`from_the_end`] gives this position.
fn steps_back(trace: &TraceTerm, index: &IntTerm) -> Option<usize> {
    let IntKind::Sub(shorter, _) = index.kind() else {
        return None;
    };
    let back = match shorter.kind() {
        IntKind::Sub(_, back) => small(back)?,
        _ => 0,
    };
    (from_the_end(trace, back) == *index).then_some(back)
}

impl Access {
    /// The same event, where the last of `prev(t)` is counted from the end of t.
    pub(crate) fn counted(self) -> Access {
        match (self.trace.without_prevs(), &self.index) {
            ((whole, back @ 1..), None) => Access {
                trace: whole.clone(),
                index: Some(from_the_end(whole, back)),
            },
            _ => self,
        }
    }

    /// One value of this message, if its trace is the history on one channel.
    pub(crate) fn part(&self, position: usize) -> Option<RealTerm> {
        let (whole, back) = self.trace.without_prevs();
        let (recorder, channel) = whole.as_port()?;
        if recorder.written() != Var::history() {
            return None;
        }
        if position == 0 {
            return Some(RealTerm::read(Field::Value, self.clone()));
        }
        let part = TraceTerm::var(like(recorder, Var::parts())).on([channel.part(position)]);
        let access = Access {
            trace: shorter(&part, back),
            index: Some(self.index.clone().unwrap_or_else(|| from_the_end(whole, 0))),
        };
        Some(RealTerm::read(Field::Value, access))
    }

    /// The event as it is written, and which of its values this one is, if it has several.
    pub(crate) fn written(&self) -> (Access, Option<usize>) {
        let (inner, prevs) = self.trace.without_prevs();
        let (whole, position) = match inner.as_part() {
            Some((whole, position)) => (whole, Some(position)),
            None => (inner.clone(), None),
        };
        let back = self.index.as_ref().and_then(|it| steps_back(&whole, it));
        let (prevs, index) = match back {
            Some(back) if prevs == 0 && (back > 0 || position.is_some()) => (back, None),
            _ => (prevs, self.index.clone()),
        };
        let is_tuple = whole
            .as_port()
            .is_some_and(|(_, it)| it.ty().parts().len() > 1);
        let trace = shorter(&whole, prevs);
        (Access { trace, index }, position.or(is_tuple.then_some(0)))
    }

    /// The length past which this has to read nothing, if its trace does not see to that itself.
    fn limit(&self) -> Option<IntTerm> {
        let index = self.index.as_ref()?;
        let (inner, back) = self.trace.without_prevs();
        let whole = inner.as_part().map(|(whole, _)| whole);
        if back > 0 {
            return Some(whole.unwrap_or_else(|| inner.clone()).len() - IntTerm::number(back));
        }
        let length = whole?.len();
        (!is_below(index, &length)).then_some(length)
    }
}

/// Whether a position is `length` less something positive.
fn is_below(index: &IntTerm, length: &IntTerm) -> bool {
    let IntKind::Sub(first, less) = index.kind() else {
        return false;
    };
    let is_positive = matches!(less.kind(), IntKind::Number(less) if less.is_positive());
    is_positive && (first == length || is_below(first, length))
}

/// `prev(trace)`, `back` times over.
fn shorter(trace: &TraceTerm, back: usize) -> TraceTerm {
    (0..back).fold(trace.clone(), |trace, _| trace.prev())
}

/// A number of `prev`s that someone may have written.
fn small(term: &IntTerm) -> Option<usize> {
    match term.kind() {
        IntKind::Number(number) => number.to_u8().map(usize::from),
        _ => None,
    }
}
