//! Quantifiers over the positions of one stream.
//!
//! A position is settled once the stream is so much longer that no message can change the body
//! there. The monitor keeps one truth for all settled positions, and evaluates the body at the few
//! others after each message.

use super::linear::Linear;
use super::neighbours::of_neighbours;
use super::{Code, Translator};
use crate::monitor::channels::{Column, Stream};
use crate::monitor::refusal::{LONGEST_WINDOW, Refusal};
use chp_core::internal::logic::*;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::BTreeSet;

/// What the body of a quantifier has been found to read.
pub struct Scope {
    pub var: Var,
    /// The stream whose positions the variable stands for.
    stream: Option<Stream>,
    /// The streams that the body reads without the variable.
    awaited: BTreeSet<Stream>,
    /// Each column that is read at the variable plus an offset.
    reads: Vec<(Column, i128)>,
    /// The fields of the run time's `Reach`.
    behind: i128,
    ahead: i128,
    /// The constants that the variable is compared with.
    pub bounds: Vec<TokenStream>,
}

impl Scope {
    fn new(var: Var) -> Scope {
        Scope {
            var,
            stream: None,
            awaited: BTreeSet::new(),
            reads: Vec::new(),
            behind: 0,
            ahead: 0,
            bounds: Vec::new(),
        }
    }

    /// Notes that the body reads a column at `var + offset`.
    pub fn reads(&mut self, stream: &Stream, column: Column, offset: i128) -> Result<(), Refusal> {
        self.reads.push((column, offset));
        self.meets_the_end(stream, offset)
    }

    /// Notes that the body compares `factor * var + rest` with 0.
    pub fn compares(&mut self, factor: i32, rest: &Linear) -> Result<(), Refusal> {
        let loose = Refusal::LoosePosition(self.var);
        match (factor, rest.lengths.first_key_value()) {
            (-1..=1, None) => Ok(()),
            (-1 | 1, Some((stream, _))) => {
                let offset = rest.offset_from(-factor, stream).ok_or(loose)?;
                self.meets_the_end(stream, i128::from(factor) * offset)
            }
            (0, Some((stream, slope))) => {
                let offset = rest.offset_from(*slope, stream).ok_or(Refusal::Unsettled)?;
                self.awaits(stream, offset.abs());
                Ok(())
            }
            _ => Err(loose),
        }
    }

    /// Notes that a part of the body may change until the stream is longer than this.
    pub fn awaits(&mut self, stream: &Stream, length: i128) {
        self.awaited.insert(stream.clone());
        self.behind = self.behind.max(length);
    }

    /// Notes that it matters whether `var + offset` is before, at or past the length of a stream.
    fn meets_the_end(&mut self, stream: &Stream, offset: i128) -> Result<(), Refusal> {
        let own = self.stream.get_or_insert_with(|| stream.clone());
        if own != stream {
            return Err(Refusal::TwoStreams(stream.clone(), own.clone()));
        }
        self.behind = self.behind.max(offset);
        self.ahead = self.ahead.max(1 - offset);
        Ok(())
    }

    /// The one stream that the body depends on, which has no channel if there is none.
    fn only_stream(&self) -> Result<Stream, Refusal> {
        let stream = self.stream.as_ref().or(self.awaited.first());
        let stream = stream.cloned().unwrap_or_default();
        if self.awaited.iter().any(|it| *it != stream) {
            Err(Refusal::Unsettled)
        } else if self.behind.max(self.ahead) > LONGEST_WINDOW {
            Err(Refusal::LongWindow(stream))
        } else {
            Ok(stream)
        }
    }
}

impl Translator<'_> {
    pub(super) fn quantified(&mut self, quantifier: Quantifier, var: Var, body: &Formula) -> Code {
        match (var.sort(), quantifier) {
            _ if !body.free().contains(var) => self.formula(body),
            (Sort::Real, _) => Err(Refusal::RealQuantifier),
            (Sort::Trace, _) => Err(Refusal::TraceQuantifier),
            (Sort::Nat, _) if self.scope.is_some() => Err(Refusal::NestedQuantifier),
            (Sort::Nat, Quantifier::Forall) => {
                let simpler = of_neighbours(var, body, self.channels);
                self.for_all(var, simpler.as_ref().unwrap_or(body))
            }
            (Sort::Nat, Quantifier::Exists) => {
                let none = self.for_all(var, &!body.clone())?;
                Ok(quote!(#none.negated()))
            }
        }
    }

    fn for_all(&mut self, var: Var, body: &Formula) -> Code {
        self.scope = Some(Scope::new(var));
        let truth = self.formula(body)?;
        let scope = self.scope.take().unwrap_or_else(|| Scope::new(var));
        let stream = scope.only_stream()?;
        for (column, offset) in scope.reads {
            // The position that has just been settled reads furthest back.
            let depth = scope.behind + 1 - offset;
            self.output.memory.window(&stream, column, depth)?;
        }
        let name = format_ident!("body_{}", self.output.bodies.len());
        self.output.bodies.push(quote! {
            #[inline]
            #[allow(unused_variables)]
            fn #name(&self, position: i128) -> runtime::Truth { #truth }
        });
        let body = quote!(|position| self.#name(position));
        let [behind, ahead] = [scope.behind, scope.ahead].map(Literal::i128_unsuffixed);
        let reach = quote!(runtime::Reach { behind: #behind, ahead: #ahead });
        let length = self.length(&stream);
        let newest = quote!(#reach.newly_settled(#length, #body));
        let settled = self.output.memory.settled(&stream, newest);
        let bounds = scope.bounds;
        Ok(
            quote!(runtime::Truth::all([#settled, #reach.unsettled(#length, &[#(#bounds),*], #body)])),
        )
    }
}
