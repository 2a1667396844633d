//! The items of a monitor's module.

use super::channels::{Channels, Column};
use super::conjuncts::Conjunct;
use super::process::spelling;
use super::refusal::Refusal;
use super::translate::{Translation, Translator};
use super::types::{Enums, as_number, distinct, field};
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::{Name, Sort, Type};
use chp_core::{Channel, Location, Program, Var};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// The inside of the module for a process whose `#[monitor]` is at `place`.
pub fn items(
    name: Name,
    process: &Program,
    place: &Location,
    enums: &mut Enums,
) -> Result<TokenStream, Vec<Diagnostic>> {
    let channels = Channels::of(process);
    let conjuncts = Conjunct::all(process.hints(), place);
    let translation = Translator::translate(&channels, &conjuncts).map_err(|refusals| {
        let explained = |(refusal, place): &(Refusal, Location)| refusal.explained(name, place);
        refusals.iter().map(explained).collect::<Vec<_>>()
    })?;
    let interface = Interface {
        channels: &channels,
        conjuncts: &conjuncts,
        translation,
    };
    let items = interface.items(enums);
    items.map_err(|refusal| vec![refusal.explained(name, place)])
}

struct Interface<'a> {
    channels: &'a Channels,
    conjuncts: &'a [Conjunct],
    translation: Translation,
}

fn method_name(channel: Channel) -> Ident {
    format_ident!("on_{}", spelling(channel))
}

fn truth_name(conjunct: usize) -> Ident {
    format_ident!("conjunct_{conjunct}")
}

impl Interface<'_> {
    fn items(&self, enums: &mut Enums) -> Result<TokenStream, Refusal> {
        distinct(self.channels.iter().map(method_name))?;
        let methods = self.channels.iter().map(|it| self.method(it, enums));
        let methods = methods.collect::<Result<TokenStream, _>>()?;
        let constants = self.constants(enums)?;
        let lifecycle = self.lifecycle();
        let memory = self.translation.memory.declaration();
        let conjuncts = self.conjuncts;
        let count = conjuncts.len();
        let docs = conjuncts.iter().map(Conjunct::doc);
        let names = (0..count).map(truth_name);
        let truths = self.translation.checks.iter().map(|it| &it.truth);
        let bodies = &self.translation.bodies;
        Ok(quote! {
            #constants
            #memory
            static CONJUNCTS: [runtime::Conjunct; #count] = [#(#conjuncts),*];

            /// Is told each message of the process, and checks its contract:
            ///
            #(#[doc = #docs])*
            #[derive(Clone, Debug)]
            pub struct Monitor {
                constants: Constants,
                memory: Memory,
                referee: runtime::Referee,
            }

            impl Monitor {
                #lifecycle
                #methods
                #(#[inline] fn #names(&self) -> runtime::Truth { #truths })*
                #(#bodies)*
            }
        })
    }

    fn constants(&self, enums: &mut Enums) -> Result<TokenStream, Refusal> {
        let constants = &self.translation.constants;
        let names = constants.iter().copied().map(field);
        distinct(names.clone())?;
        let docs = constants
            .iter()
            .map(|it| format!(" The model's `{}`.", spelling(it)));
        let rust_type = |constant: &Var| match constant.sort() {
            Sort::Nat => Ok(quote!(u64)),
            _ => enums.rust_type(constant.ty()),
        };
        let types = constants
            .iter()
            .map(rust_type)
            .collect::<Result<Vec<_>, _>>()?;
        Ok(quote! {
            /// The values that the contract reads, and that no message changes.
            #[derive(Clone, Copy, Debug, PartialEq)]
            pub struct Constants {
                #(#[doc = #docs] pub #names: #types,)*
            }
        })
    }

    /// The methods that every monitor has.
    fn lifecycle(&self) -> TokenStream {
        let is_real = |it: &&Var| it.sort() == Sort::Real && it.ty() == Type::Real;
        let reals = self.translation.constants.iter().filter(is_real);
        let texts = reals.clone().map(spelling);
        let fields = reals.copied().map(field);
        let indices = 0..self.conjuncts.len();
        let truths = indices.clone().map(truth_name);
        quote! {
            /// A monitor that has seen no message. It judges that start too, at which the value and
            /// the time of each channel are 0.
            #[must_use]
            pub fn new(constants: Constants) -> Monitor {
                let mut monitor = Monitor { constants, memory: EMPTY, referee: runtime::Referee::NEW };
                let _ = monitor.start_here();
                monitor
            }

            /// The verdict on all messages since the start.
            pub fn verdict(&self) -> runtime::Verdict {
                self.referee.verdict()
            }

            /// Forgets all messages and the verdict, and keeps the constants.
            pub fn restart(&mut self) {
                *self = Monitor::new(self.constants);
            }

            /// Forgets the verdict, and judges the messages so far as the history at the start. They
            /// are then what ghost messages are to a proof.
            pub fn start_here(&mut self) -> runtime::Verdict {
                let truths = [#((&CONJUNCTS[#indices], self.#truths())),*];
                self.referee.start(&[#((#texts, self.constants.#fields)),*], &truths);
                self.referee.verdict()
            }
        }
    }

    /// The method that is told the messages on a channel.
    fn method(&self, channel: Channel, enums: &mut Enums) -> Result<TokenStream, Refusal> {
        let parts = channel.ty().parts();
        let types = parts
            .iter()
            .map(|it| enums.rust_type(*it))
            .collect::<Result<Vec<_>, _>>()?;
        let values: Vec<Ident> = match parts.len() {
            1 => vec![format_ident!("value")],
            count => (0..count).map(|it| format_ident!("value_{it}")).collect(),
        };
        let numbers: Vec<TokenStream> = parts
            .iter()
            .zip(&values)
            .map(|(ty, it)| as_number(*ty, it))
            .collect();
        let record = self
            .translation
            .memory
            .record(channel, |column| match column {
                Column::Time => quote!(time),
                // A signal passes 0.
                Column::Value(position) => numbers.get(position).cloned().unwrap_or(quote!(0.0)),
                Column::Channel => self.channels.number(channel),
            });
        // The other conjuncts are as they were, and have been judged.
        let is_changed = |index: &usize| {
            let streams = &self.translation.checks[*index].streams;
            streams.iter().any(|stream| stream.has(channel))
        };
        let changed = (0..self.conjuncts.len()).filter(is_changed);
        let truths = changed.clone().map(truth_name);
        let name = method_name(channel);
        let text = spelling(channel);
        let doc = format!(" Takes in a message on `{text}`, and returns the verdict after it.");
        Ok(quote! {
            #[doc = #doc]
            #[inline]
            pub fn #name(&mut self, time: f64, #(#values: #types),*) -> runtime::Verdict {
                self.referee.admit(#text, time, &[#(#numbers),*]);
                #record
                #(self.referee.judge(&CONJUNCTS[#changed], self.#truths());)*
                self.referee.verdict()
            }
        })
    }
}
