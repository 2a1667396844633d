//! The channels of a monitor, and the traces that their messages make up.

use super::process::spelling;
use super::refusal::Refusal;
use chp_core::internal::logic::*;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

/// The messages on some channels, in the order in which they pass.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stream(BTreeSet<Channel>);

impl Stream {
    pub fn has(&self, channel: Channel) -> bool {
        self.0.contains(&channel)
    }

    /// How a message shows it.
    pub fn text(&self) -> String {
        let names: Vec<String> = self.0.iter().map(spelling).collect();
        match &names[..] {
            [] => "empty".into(),
            [only] => only.clone(),
            _ => format!("history.on({})", names.join(", ")),
        }
    }
}

/// One number of each message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Time,
    /// The value at this position.
    Value(usize),
    /// The number of its channel.
    Channel,
}

/// Each channel that a process uses or its contract names, with the traces that record it.
pub struct Channels(BTreeMap<Channel, BTreeSet<Var>>);

impl Channels {
    pub fn of(process: &Program) -> Channels {
        let mut recorders: BTreeMap<Channel, BTreeSet<Var>> = BTreeMap::new();
        for statement in Part::Program(process).programs() {
            if let ProgramKind::Send(channel, recorder, _)
            | ProgramKind::Receive(channel, recorder, _) = statement.kind()
                && channel.whole() == *channel
            {
                recorders.entry(*channel).or_default().insert(*recorder);
            }
        }
        let Hints {
            assumes, commits, ..
        } = process.hints();
        let contract = assumes.iter().chain(commits);
        for channel in contract.flat_map(|formula| Part::Formula(formula).channels()) {
            let history = || [Var::history()].into();
            recorders.entry(channel.whole()).or_insert_with(history);
        }
        Channels(recorders)
    }

    pub fn iter(&self) -> impl Iterator<Item = Channel> {
        self.0.keys().copied()
    }

    /// The number that stands for a channel, from 1.
    pub fn number(&self, channel: Channel) -> TokenStream {
        let number = Literal::f64_suffixed(self.0.range(..=channel).count() as f64);
        quote!(#number)
    }

    /// The messages of a trace, and the position of the value that `val` reads of them.
    pub fn stream(&self, trace: &TraceTerm) -> Result<(Stream, usize), Refusal> {
        let mut kept: BTreeSet<Channel> = self.iter().collect();
        let mut inner = trace;
        while let TraceKind::Project(whole, channels) = inner.kind() {
            if let TraceKind::Var(recorder) = whole.kind()
                && *recorder == Var::parts()
                && let Some(part) = channels.first()
                && let Provenance::Part { whole, position } = part.name().provenance()
            {
                return Ok((Stream([whole].into()), position));
            }
            kept = &kept & channels;
            inner = whole;
        }
        match inner.kind() {
            TraceKind::Var(recorder) => Ok((self.recorded(*recorder, kept)?, 0)),
            TraceKind::Empty => Ok((Stream::default(), 0)),
            _ => Err(Refusal::BuiltTrace),
        }
    }

    fn recorded(&self, recorder: Var, mut kept: BTreeSet<Channel>) -> Result<Stream, Refusal> {
        if recorder.is_old() {
            return Err(Refusal::Old);
        }
        if recorder != Var::history() && !self.0.values().any(|it| it.contains(&recorder)) {
            return Err(Refusal::UnknownTrace(recorder));
        }
        kept.retain(|channel| self.0[channel].contains(&recorder));
        match kept.iter().find(|channel| self.0[channel].len() > 1) {
            Some(channel) => Err(Refusal::SeveralRecorders(*channel)),
            None => Ok(Stream(kept)),
        }
    }
}
