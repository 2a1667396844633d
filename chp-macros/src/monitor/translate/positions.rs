//! Integers, and reads of the message at a position.

use super::linear::Linear;
use super::{Code, Translator};
use crate::monitor::channels::{Column, Stream};
use crate::monitor::refusal::Refusal;
use chp_core::internal::logic::*;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Translator<'_> {
    /// `left - right` as an `i128`, to be compared with 0.
    pub(super) fn difference(&mut self, left: &IntTerm, right: &IntTerm) -> Code {
        let mut rest = Linear::of(&(left.clone() - right.clone()), self.channels)?;
        let Some(scope) = &mut self.scope else {
            return self.integer(&rest);
        };
        let factor = rest.variables.remove(&scope.var).unwrap_or(0);
        scope.compares(factor, &rest)?;
        let value = self.integer(&rest)?;
        if factor == 0 {
            return Ok(value);
        }
        let factor = i128::from(factor);
        if let Some(scope) = self.scope.as_mut().filter(|_| rest.lengths.is_empty()) {
            let opposite = -factor;
            scope.bounds.push(quote!(#opposite * #value));
        }
        Ok(quote!(#factor * position + #value))
    }

    /// An `i128`, in parentheses.
    fn integer(&mut self, linear: &Linear) -> Code {
        let mut terms = Vec::new();
        for (stream, factor) in &linear.lengths {
            terms.push((factor, self.length(stream)));
        }
        for (var, factor) in &linear.variables {
            terms.push((factor, self.constant(*var)?));
        }
        let terms = terms
            .iter()
            .map(|(factor, it)| quote!(i128::from(#factor) * i128::from(#it)));
        let offset = linear.offset;
        Ok(quote!((#(#terms +)* i128::from(#offset))))
    }

    /// A `u64`.
    pub(super) fn length(&mut self, stream: &Stream) -> TokenStream {
        self.streams.insert(stream.clone());
        self.output.memory.length(stream)
    }

    /// One number of a message, as an `f64`. `column` is given the position of the value that the
    /// trace stands for.
    pub(super) fn read(&mut self, access: &Access, column: fn(usize) -> Column) -> Code {
        let (stream, part) = self.channels.stream(&access.trace)?;
        if stream == Stream::default() {
            return Ok(quote!(0.0));
        }
        self.streams.insert(stream.clone());
        let column = column(part);
        let Some(index) = &access.index else {
            return self.near_the_end(&stream, column, 0);
        };
        let mut rest = Linear::of(index, self.channels)?;
        if let Some(other) = rest.lengths.keys().find(|it| **it != stream) {
            let untied = Refusal::TwoStreams(stream.clone(), other.clone());
            rest = self.lockstep.relative_to(&stream, &rest).ok_or(untied)?;
        }
        if let Some(scope) = &mut self.scope
            && let Some(factor) = rest.variables.remove(&scope.var)
        {
            let offset = rest.as_literal().filter(|_| factor == 1);
            let offset = offset.ok_or(Refusal::LoosePosition(scope.var))?;
            scope.reads(&stream, column, offset)?;
            let window = self.output.memory.window(&stream, column, 1)?;
            let length = self.length(&stream);
            return Ok(quote!(#window.at(#length, position + #offset)));
        }
        if rest.lengths.is_empty() {
            return self.pinned(&stream, column, &rest);
        }
        match rest.offset_from(1, &stream) {
            Some(offset) => self.near_the_end(&stream, column, -offset - 1),
            None => Err(Refusal::MovingPosition(stream)),
        }
    }

    /// A number of the message that came `age` before the last.
    fn near_the_end(&mut self, stream: &Stream, column: Column, age: i128) -> Code {
        if age < 0 {
            return Ok(quote!(0.0));
        }
        if self.scope.is_some() {
            return Err(Refusal::Unsettled);
        }
        let window = self.output.memory.window(stream, column, age + 1)?;
        let age = Literal::i128_unsuffixed(age);
        Ok(quote!(#window.back(#age)))
    }

    /// A number of the message at a position that only constants decide.
    fn pinned(&mut self, stream: &Stream, column: Column, position: &Linear) -> Code {
        if let Some(scope) = &mut self.scope {
            scope.awaits(stream, position.as_literal().ok_or(Refusal::Unsettled)?);
        }
        let position = self.integer(position)?;
        Ok(self.output.memory.pinned(stream, column, &position))
    }
}
