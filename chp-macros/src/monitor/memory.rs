//! What a monitor remembers, and how a message changes that.

use super::channels::{Column, Stream};
use super::refusal::{LONGEST_WINDOW, Refusal};
use chp_core::Channel;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// One field of the generated `Memory`, which follows one stream.
enum Cell {
    Length,
    /// The last numbers of a column, and how many.
    Window(Column, usize),
    /// A number of the message at a position that only constants decide.
    Pinned(Column, TokenStream),
    /// A quantifier's truth at all settled positions, and an expression for that at the newest.
    Settled(TokenStream),
}

#[derive(Default)]
pub struct Memory {
    cells: Vec<(Stream, Cell)>,
}

fn field(index: usize) -> Ident {
    format_ident!("cell_{index}")
}

fn place(index: usize) -> TokenStream {
    let field = field(index);
    quote!(self.memory.#field)
}

impl Memory {
    /// The index of the cell for which `is_it` holds, which is added if there is none.
    fn find_or_add(&mut self, stream: &Stream, new: Cell, is_it: impl Fn(&Cell) -> bool) -> usize {
        let found = self
            .cells
            .iter()
            .position(|it| it.0 == *stream && is_it(&it.1));
        found.unwrap_or_else(|| {
            self.cells.push((stream.clone(), new));
            self.cells.len() - 1
        })
    }

    /// The place of a `u64`.
    pub fn length(&mut self, stream: &Stream) -> TokenStream {
        place(self.find_or_add(stream, Cell::Length, |it| matches!(it, Cell::Length)))
    }

    /// The place of a `Window` that is at least this deep.
    pub fn window(
        &mut self,
        stream: &Stream,
        column: Column,
        depth: i128,
    ) -> Result<TokenStream, Refusal> {
        if depth > LONGEST_WINDOW {
            return Err(Refusal::LongWindow(stream.clone()));
        }
        let is_it = |cell: &Cell| matches!(cell, Cell::Window(it, _) if *it == column);
        let index = self.find_or_add(stream, Cell::Window(column, 1), is_it);
        if let Cell::Window(_, kept) = &mut self.cells[index].1 {
            *kept = usize::try_from(depth).unwrap_or(0).max(*kept);
        }
        Ok(place(index))
    }

    /// The place of an `f64`, given its position as an `i128`.
    pub fn pinned(
        &mut self,
        stream: &Stream,
        column: Column,
        position: &TokenStream,
    ) -> TokenStream {
        let length = self.length(stream);
        let is_due = quote!(i128::from(#length) - 1 == #position);
        let text = is_due.to_string();
        let is_it = |cell: &Cell| matches!(cell, Cell::Pinned(it, due) if *it == column && due.to_string() == text);
        place(self.find_or_add(stream, Cell::Pinned(column, is_due), is_it))
    }

    /// The place of a `Truth`, which is the conjunction of `newest` after each message.
    pub fn settled(&mut self, stream: &Stream, newest: TokenStream) -> TokenStream {
        self.cells.push((stream.clone(), Cell::Settled(newest)));
        place(self.cells.len() - 1)
    }

    /// The type `Memory`, and its value `EMPTY` before any message.
    pub fn declaration(&self) -> TokenStream {
        let fields: Vec<Ident> = (0..self.cells.len()).map(field).collect();
        let typed = |(_, cell): &(Stream, Cell)| match cell {
            Cell::Length => (quote!(u64), quote!(0)),
            Cell::Window(_, depth) => (
                quote!(runtime::Window<#depth>),
                quote!(runtime::Window::EMPTY),
            ),
            Cell::Pinned(..) => (quote!(f64), quote!(0.0)),
            Cell::Settled(_) => (quote!(runtime::Truth), quote!(runtime::Truth::True)),
        };
        let (types, values): (Vec<_>, Vec<_>) = self.cells.iter().map(typed).unzip();
        quote! {
            #[derive(Clone, Debug)]
            struct Memory { #(#fields: #types,)* }
            const EMPTY: Memory = Memory { #(#fields: #values,)* };
        }
    }

    /// The statements that take in a message whose numbers `number` gives. They go cell by cell,
    /// since a cell reads only those that were added before it.
    pub fn record(&self, channel: Channel, number: impl Fn(Column) -> TokenStream) -> TokenStream {
        let update = |(index, (stream, cell)): (usize, &(Stream, Cell))| {
            let place = place(index);
            stream.has(channel).then(|| match cell {
                Cell::Length => quote!(#place = #place.saturating_add(1);),
                Cell::Window(column, _) => {
                    let number = number(*column);
                    quote!(#place.push(#number);)
                }
                Cell::Pinned(column, is_due) => {
                    let number = number(*column);
                    quote!(if #is_due { #place = #number; })
                }
                Cell::Settled(newest) => quote!(#place = runtime::Truth::all([#place, #newest]);),
            })
        };
        self.cells.iter().enumerate().filter_map(update).collect()
    }
}
