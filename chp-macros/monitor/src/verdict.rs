//! What a monitor answers.

use crate::Conjunct;
use core::fmt;

/// What a monitor knows of all messages since the start. It prints as a sentence.
///
/// Only [`Holds`](Self::Holds) says that all is well. After [`TooClose`](Self::TooClose) and
/// [`Undefined`](Self::Undefined) a monitor goes on looking for a certain violation, but never
/// returns to `Holds`. Every other verdict is final until the monitor is started anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a verdict may report a violation"]
pub enum Verdict {
    /// The assumption and the commitment held at the start and after each message.
    Holds,
    /// The environment broke the assumption, and the component had kept its commitment up to and
    /// including that message.
    AssumptionBroken(&'static Conjunct),
    /// The component broke its commitment, and the assumption had held before that message.
    CommitmentBroken(&'static Conjunct),
    /// This was false at the start, before either side did anything.
    ///
    /// A channel without a message reads as 0. If the contract is not meant for that, guard it with
    /// `len(c) > 0 -> …`, or tell the monitor some earlier messages and call its `start_here`.
    BrokenAtStart(&'static Conjunct),
    /// The contract was broken, but the other side may have broken it first.
    BlameUnclear {
        /// What is certainly false.
        broken: &'static Conjunct,
        /// What could not be decided before.
        undecided: &'static Conjunct,
    },
    /// Rounding left it open whether this held.
    TooClose(&'static Conjunct),
    /// This could not be decided, since it overflowed or may depend on a value that the logic
    /// leaves unspecified, such as `x / 0`.
    Undefined(&'static Conjunct),
    /// The constant of this name, or the time or a value of a message on the channel of this name,
    /// was NaN or infinite.
    NotFinite(&'static str),
    /// A message on the channel of this name had an earlier time than the message before it.
    OutOfOrder(&'static str),
}

impl Verdict {
    /// Whether it is [`Holds`](Self::Holds).
    #[inline]
    #[must_use]
    pub fn holds(self) -> bool {
        matches!(self, Verdict::Holds)
    }

    /// The conjunct that is broken, or else the one that is undecided.
    #[must_use]
    pub fn conjunct(self) -> Option<&'static Conjunct> {
        match self {
            Verdict::AssumptionBroken(conjunct)
            | Verdict::CommitmentBroken(conjunct)
            | Verdict::BrokenAtStart(conjunct)
            | Verdict::BlameUnclear {
                broken: conjunct, ..
            }
            | Verdict::TooClose(conjunct)
            | Verdict::Undefined(conjunct) => Some(conjunct),
            Verdict::Holds | Verdict::NotFinite(_) | Verdict::OutOfOrder(_) => None,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Verdict::Holds => f.write_str("the contract holds"),
            Verdict::AssumptionBroken(it) => write!(f, "the environment broke the {it}"),
            Verdict::CommitmentBroken(it) => write!(f, "the component broke its {it}"),
            Verdict::BrokenAtStart(it) => write!(
                f,
                "the {it} is false at the start, where a channel without a message reads as 0 \
                 (see `Monitor::start_here`)"
            ),
            Verdict::BlameUnclear { broken, undecided } => write!(
                f,
                "the {broken} was broken, but the {undecided} may have been broken first"
            ),
            Verdict::TooClose(it) => write!(f, "the {it} was too close to call"),
            Verdict::Undefined(it) => write!(
                f,
                "the {it} was undecided, since it overflowed or may have used an unspecified \
                 value such as x / 0"
            ),
            Verdict::NotFinite(name) => {
                write!(f, "a number given for `{name}` was NaN or infinite")
            }
            Verdict::OutOfOrder(channel) => write!(
                f,
                "a message on `{channel}` had an earlier time than the message before it"
            ),
        }
    }
}
