//! Conjuncts as Rust expressions over a monitor's memory and constants.

mod formulas;
mod linear;
mod lockstep;
mod neighbours;
mod positions;
mod quantifiers;
mod reals;

use super::channels::{Channels, Stream};
use super::conjuncts::Conjunct;
use super::memory::Memory;
use super::refusal::{MOST_LEVELS, MOST_NODES, Refusal};
use super::types::field;
use chp_core::{Location, Var};
use lockstep::Lockstep;
use proc_macro2::TokenStream;
use quantifiers::Scope;
use quote::quote;
use std::collections::BTreeSet;

/// An expression, or why there is none.
type Code = Result<TokenStream, Refusal>;

/// How to evaluate one conjunct.
pub struct Check {
    /// An expression of type `Truth`.
    pub truth: TokenStream,
    /// The streams whose messages can change it.
    pub streams: BTreeSet<Stream>,
}

/// A contract in Rust.
#[derive(Default)]
pub struct Translation {
    /// One for each conjunct.
    pub checks: Vec<Check>,
    /// A method for the body of each quantifier.
    pub bodies: Vec<TokenStream>,
    pub memory: Memory,
    pub constants: BTreeSet<Var>,
}

pub struct Translator<'a> {
    channels: &'a Channels,
    output: Translation,
    /// The streams that the current conjunct reads.
    streams: BTreeSet<Stream>,
    /// The quantifier whose body this is.
    scope: Option<Scope>,
    /// What the guards around the current formula say of lengths.
    lockstep: Lockstep,
    /// The innermost formula that has a place. A refusal leaves it where it arose.
    place: Location,
}

impl Translator<'_> {
    /// The translation, or else the refusal of each conjunct that has one.
    pub fn translate(
        channels: &Channels,
        conjuncts: &[Conjunct],
    ) -> Result<Translation, Vec<(Refusal, Location)>> {
        let mut output = Translation::default();
        let mut refusals = Vec::new();
        for conjunct in conjuncts {
            let mut translator = Translator {
                channels,
                output,
                streams: BTreeSet::new(),
                scope: None,
                lockstep: Lockstep::default(),
                place: conjunct.place.clone(),
            };
            let shape = conjunct.formula.shape();
            let truth = if shape.size > MOST_NODES || shape.depth > MOST_LEVELS {
                Err(Refusal::LargeFormula)
            } else {
                translator.formula(&conjunct.formula)
            };
            output = translator.output;
            let streams = translator.streams;
            match truth {
                Ok(truth) => output.checks.push(Check { truth, streams }),
                Err(refusal) => refusals.push((refusal, translator.place)),
            }
        }
        if refusals.is_empty() {
            Ok(output)
        } else {
            Err(refusals)
        }
    }

    /// The field of `Constants` for a variable that is free in the contract.
    fn constant(&mut self, var: Var) -> Code {
        if var.is_now() {
            return Err(Refusal::Now);
        }
        self.output.constants.insert(var);
        let field = field(var);
        Ok(quote!(self.constants.#field))
    }
}
