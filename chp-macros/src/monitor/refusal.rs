//! Why a contract gets no monitor.

use super::channels::Stream;
use super::process::spelling;
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::Name;
use chp_core::{Channel, Location, Var};

/// The most messages of one trace that a monitor keeps, which is 8 KiB for each number read of them.
pub const LONGEST_WINDOW: i128 = 1_024;
/// The nodes and the height of one conjunct. Rustc is slow over more, or runs out of stack.
pub const MOST_NODES: u32 = 10_000;
pub const MOST_LEVELS: u32 = 200;

pub enum Refusal {
    WholeTraces,
    /// A position in the first stream depends on the length of the second.
    TwoStreams(Stream, Stream),
    /// A position is at no fixed distance from either end.
    MovingPosition(Stream),
    /// A quantifier's body depends on something that later messages change.
    Unsettled,
    NestedQuantifier,
    /// A quantified variable is used with a factor, or with an offset that is no literal.
    LoosePosition(Var),
    RealQuantifier,
    TraceQuantifier,
    BuiltTrace,
    UnknownTrace(Var),
    SeveralRecorders(Channel),
    Box,
    Now,
    Old,
    LongWindow(Stream),
    LargeInteger,
    LargeFormula,
    /// Two things would have this name in Rust.
    Clash(String),
    NoRuntime,
}

impl Refusal {
    /// The error for the monitor of `process`.
    pub fn explained(&self, process: Name, place: &Location) -> Diagnostic {
        let (reason, help) = self.reason_and_help();
        let message = format!("`{process}` cannot be monitored: {reason}");
        Diagnostic::new(message).at(place.clone()).help(help)
    }

    fn reason_and_help(&self) -> (String, &'static str) {
        match self {
            Refusal::WholeTraces => (
                "to compare whole traces takes unbounded memory".into(),
                "compare their lengths and last values, as in `len(a) == len(b) -> val(a) == val(b)`",
            ),
            Refusal::TwoStreams(read, other) => (
                format!(
                    "this ties positions in `{}` to those in `{}`, which takes unbounded memory, \
                     since one may be any number of messages ahead of the other",
                    read.text(),
                    other.text()
                ),
                "speak of the last messages, as in `len(a) == len(b) -> val(a) == val(b)`",
            ),
            Refusal::MovingPosition(stream) => (
                format!(
                    "this position is at no fixed distance from the start or the end of `{}`, \
                     so no bound is known on the memory that it takes",
                    stream.text()
                ),
                "write a position such as `c[0]` or `c[len(c) - 2]`, or use `prev(c)`",
            ),
            Refusal::Unsettled => (
                "this quantifier also reads what later messages change, \
                 and to judge all its positions again in general takes unbounded memory"
                    .into(),
                "inside the quantifier, read only constants, `len(c)`, and messages such as `c[0]`, \
                 `c[i]` and `c[i + 1]` of one channel",
            ),
            Refusal::NestedQuantifier => (
                "a quantifier inside another relates messages that are any distance apart, \
                 which in general takes unbounded memory"
                    .into(),
                "relate neighbours, as in `forall |i: nat| i + 1 < len(c) -> val(c[i]) < val(c[i + 1])`",
            ),
            Refusal::LoosePosition(var) => (
                format!(
                    "`{var}` is not used at a fixed distance from the start or the end of a trace, \
                     so no bound is known on the memory that it takes"
                ),
                "add only literals to it, as in `c[i + 1]` and `i + 1 < len(c)`",
            ),
            Refusal::RealQuantifier => (
                "only a solver can decide a quantifier over values".into(),
                "write the condition without it; a quantifier over `nat` positions is fine",
            ),
            Refusal::TraceQuantifier => (
                "this speaks of a whole trace by a quantifier or by `prev`, \
                 which takes unbounded memory"
                    .into(),
                "take only `len`, `val`, `time` or `chan` of a `prev`, \
                 and write `prev(t.on(c))` for `prev(t).on(c)`",
            ),
            Refusal::BuiltTrace => (
                "a monitor does not read into a trace that is built with `++` or `event`".into(),
                "read the channels themselves, as in `val(c)` or `val(history.on(a, b))`",
            ),
            Refusal::UnknownTrace(var) => (
                format!(
                    "it records nothing in `{}`, so that may be any trace, \
                     which takes unbounded memory",
                    spelling(var)
                ),
                "read the messages of the process, as in `val(c)`",
            ),
            Refusal::SeveralRecorders(channel) => (
                format!(
                    "it records `{}` in several traces, and a message does not say in which",
                    spelling(channel)
                ),
                "give each channel one recorder",
            ),
            Refusal::Box => (
                "only a prover can decide a formula with a box".into(),
                "state the condition in arithmetic",
            ),
            Refusal::Now => (
                "a monitor learns the time only from messages, so it cannot read `now`".into(),
                "speak of the times of messages, as in `time(c)`",
            ),
            Refusal::Old => (
                "a monitor does not keep the history that `old` speaks of".into(),
                "use a constant, or a position such as `c[0]`",
            ),
            Refusal::LongWindow(stream) => (
                format!(
                    "this would take more than the last {LONGEST_WINDOW} messages of `{}`",
                    stream.text()
                ),
                "use smaller offsets",
            ),
            Refusal::LargeInteger => (
                "an integer here is too large for its counters".into(),
                "keep factors within `i32`, and other integers within `i64`",
            ),
            Refusal::LargeFormula => (
                format!(
                    "this conjunct has more than {MOST_NODES} nodes or {MOST_LEVELS} levels \
                     once expanded"
                ),
                "split it into several",
            ),
            Refusal::Clash(name) => (
                format!("two different things would be called `{name}` in Rust"),
                "rename one of them",
            ),
            Refusal::NoRuntime => (
                "this package does not depend on `chp-monitor`".into(),
                "add that dependency, or use the `chp!` of `chp-prove`",
            ),
        }
    }
}
