//! The sorts of names outside a model: a name is real unless its use says otherwise.

use super::declared::Declared;
use super::{Splices, Value};
use crate::limits::deep;
use crate::syntax::{Form, RESERVED, Syntax};
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};

const NAT: Declared = Declared::NAT;
const TRACE: Declared = Declared::TRACE;

/// A sort travels one comparison a round. Few rounds keep inference linear, and a declaration does
/// the rest.
const ROUNDS: usize = 8;

struct Inference<'a> {
    sorts: BTreeMap<Name, Declared>,
    splices: Option<&'a Splices>,
    bound: Vec<(Name, Declared)>,
    /// The names that are compared with other bare names. As channels, they would differ by their
    /// spelling alone.
    compared: BTreeSet<Name>,
    stage: Stage,
}

/// A channel may stand for its trace, so a name in the place of a trace is settled only after the
/// sure cases.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Sure,
    /// What is joined, projected or compared with a trace is a trace.
    Traces,
    /// What is only read, as in `val(c)`, and not compared, is a channel.
    Channels,
}

/// Adds to `declared` the names in `body` that are not real.
pub(super) fn infer(
    body: &Syntax,
    declared: BTreeMap<Name, Declared>,
    splices: Option<&Splices>,
) -> BTreeMap<Name, Declared> {
    let mut inference = Inference {
        sorts: declared,
        splices,
        bound: Vec::new(),
        compared: BTreeSet::new(),
        stage: Stage::Sure,
    };
    for part in splices
        .into_iter()
        .flat_map(|splices| splices.values())
        .filter_map(Value::part)
    {
        let vars = crate::statics::Free::of(part);
        let vars = vars
            .vars()
            .filter(|var| var.sort() != Sort::Real)
            .map(|var| (var.name(), Declared::Var(var.sort(), Type::Real)));
        for (name, sort) in vars.chain(
            part.channels()
                .map(|channel| (channel.name(), Declared::CHANNEL)),
        ) {
            inference.sorts.entry(name).or_insert(sort);
        }
    }
    for stage in [Stage::Sure, Stage::Traces, Stage::Channels] {
        inference.stage = stage;
        for _ in 0..ROUNDS {
            let known = inference.sorts.len();
            inference.visit(body);
            if inference.sorts.len() == known {
                break;
            }
        }
    }
    inference.sorts
}

impl Inference<'_> {
    fn name(&self, syntax: &Syntax) -> Option<Name> {
        match (
            syntax.form,
            self.splices.and_then(|splices| splices.get(&syntax.text)),
        ) {
            (Form::Name, _) => Some(syntax.text),
            (Form::Splice, Some(Value::Name(name))) => Some(*name),
            _ => None,
        }
    }

    /// The sort of a term, if it shows and is not real.
    fn sort(&self, syntax: &Syntax) -> Option<Declared> {
        if let Some(name) = self.name(syntax) {
            let bound = self
                .bound
                .iter()
                .rfind(|(bound, _)| *bound == name)
                .map(|(_, sort)| *sort);
            let built_in = ["history", "empty"]
                .contains(&name.as_str())
                .then_some(TRACE);
            let sort = bound
                .or(built_in)
                .or_else(|| self.sorts.get(&name).copied());
            return match sort? {
                Declared::Channel(_) => Some(Declared::CHANNEL),
                sort => [NAT, TRACE].contains(&sort).then_some(sort),
            };
        }
        match (syntax.form, syntax.text.as_str()) {
            (Form::Concat | Form::Project, _) | (Form::Call, "event" | "prev") => Some(TRACE),
            (Form::Call, "len") => Some(NAT),
            (Form::Call, "chan") => Some(Declared::CHANNEL),
            (Form::Arithmetic | Form::Negate, _) | (Form::Call, "old") => {
                deep(|| syntax.parts.iter().find_map(|part| self.sort(part)))
            }
            (Form::Splice, _) => match self.splices?.get(&syntax.text)? {
                Value::Term(Term::Real(_)) => None,
                Value::Term(term) => Some(
                    term.sort()
                        .map_or(Declared::CHANNEL, |sort| Declared::Var(sort, Type::Real)),
                ),
                _ => None,
            },
            _ => None,
        }
    }

    fn demand(&mut self, syntax: &Syntax, sort: Declared) {
        if let Some(name) = self.name(syntax) {
            if !RESERVED.contains(&name.as_str())
                && self.bound.iter().all(|(bound, _)| *bound != name)
            {
                self.sorts.entry(name).or_insert(sort);
            }
        } else if matches!(
            (syntax.form, syntax.text.as_str()),
            (Form::Arithmetic | Form::Negate, _) | (Form::Call, "old")
        ) {
            deep(|| self.demand_all(&syntax.parts, sort));
        }
    }

    fn demand_all<'s>(&mut self, parts: impl IntoIterator<Item = &'s Syntax>, sort: Declared) {
        for part in parts {
            self.demand(part, sort);
        }
    }

    /// The sort that an operand shows the others of its chain to have.
    fn shown_by(&self, operand: &Syntax) -> Option<Declared> {
        let mut sort = self.sort(operand)?;
        // What is compared with the name of a channel is a trace, since another channel never
        // equals it.
        if sort == Declared::CHANNEL && operand.text.as_str() != "chan" {
            sort = TRACE;
        }
        (self.stage > Stage::Sure || sort != TRACE).then_some(sort)
    }

    fn visit(&mut self, syntax: &Syntax) {
        let parts = &syntax.parts;
        match (syntax.form, syntax.text.as_str()) {
            (Form::Send | Form::Receive, _) => {
                let recorder = parts.get(2);
                self.demand_all(parts.first(), Declared::CHANNEL);
                self.demand_all(recorder, TRACE);
            }
            (Form::Project, _) => self.demand_all(parts.iter().skip(1), Declared::CHANNEL),
            (Form::Index, _) => self.demand_all(parts.iter().skip(1), NAT),
            (Form::Call, "event") => self.demand_all(parts.first(), Declared::CHANNEL),
            (Form::Comparison | Form::Arithmetic, _) => {
                let names: Vec<Name> = parts.iter().filter_map(|part| self.name(part)).collect();
                if names.len() > 1 {
                    self.compared.extend(names);
                }
                if let Some(sort) = parts.iter().find_map(|part| self.shown_by(part)) {
                    self.demand_all(parts, sort);
                }
            }
            _ => {}
        }
        if self.stage > Stage::Sure {
            self.guess(syntax);
        }
        let binder = parts.first().and_then(|binder| self.name(binder));
        let outer = self.bound.len();
        if let (Form::Forall | Form::Exists, Some(name)) = (syntax.form, binder) {
            self.bound.push((
                name,
                Declared::Var(super::quantifiers::binder_sort(syntax), Type::Real),
            ));
        }
        for part in parts {
            deep(|| self.visit(part));
        }
        self.bound.truncate(outer);
    }

    fn guess(&mut self, syntax: &Syntax) {
        match (syntax.form, syntax.text.as_str()) {
            (Form::Concat, _) | (Form::Call, "prefix") => self.demand_all(&syntax.parts, TRACE),
            (Form::Project, _) => self.demand(&syntax.parts[0], TRACE),
            (Form::Index, _) | (Form::Call, "val" | "time" | "chan" | "len" | "prev")
                if self.stage == Stage::Channels =>
            {
                if let Some(part) = syntax.parts.first() {
                    let is_compared = self
                        .name(part)
                        .is_some_and(|name| self.compared.contains(&name));
                    self.demand(
                        part,
                        if is_compared {
                            TRACE
                        } else {
                            Declared::CHANNEL
                        },
                    );
                }
            }
            _ => {}
        }
    }
}
