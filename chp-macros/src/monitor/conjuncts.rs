//! A contract as the conjuncts that a verdict can name.

use super::process::spelling;
use chp_core::internal::logic::{FormulaKind, Hints};
use chp_core::{Formula, Location};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

/// Its variants are those of the run time.
#[derive(Clone, Copy, Debug)]
enum Role {
    Commitment,
    Assumption,
}

pub struct Conjunct {
    role: Role,
    index: usize,
    pub formula: Formula,
    pub place: Location,
}

impl Conjunct {
    /// Those of a contract, in the order in which they are judged: the commitments first.
    pub fn all(hints: &Hints, attribute: &Location) -> Vec<Conjunct> {
        let halves = [
            (Role::Commitment, &hints.commits),
            (Role::Assumption, &hints.assumes),
        ];
        let numbered = |(role, formulas): (Role, &Vec<Formula>)| {
            let parts = split(formulas).into_iter().enumerate();
            parts.map(move |(index, formula)| Conjunct {
                role,
                index,
                place: formula.location().unwrap_or(attribute).clone(),
                formula,
            })
        };
        halves.into_iter().flat_map(numbered).collect()
    }

    /// An item of a list in a doc comment.
    pub fn doc(&self) -> String {
        let text = spelling(&self.formula);
        format!(" - {:?} {}: `{text}`", self.role, self.index)
    }
}

/// A constant expression of the run time's `Conjunct`.
impl ToTokens for Conjunct {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let role = format_ident!("{}", format!("{:?}", self.role));
        let index = self.index;
        let text = spelling(&self.formula);
        let file = self.place.file();
        let line = self.place.line();
        tokens.extend(quote!(runtime::conjunct(runtime::Role::#role, #index, #text, #file, #line)));
    }
}

fn split(formulas: &[Formula]) -> Vec<Formula> {
    let mut conjuncts = Vec::new();
    let mut pending: Vec<&Formula> = formulas.iter().rev().collect();
    while let Some(formula) = pending.pop() {
        match formula.kind() {
            FormulaKind::And(parts) if are_written_apart(parts) => {
                pending.extend(parts.iter().rev());
            }
            _ => conjuncts.push(formula.clone()),
        }
    }
    conjuncts
}

/// Whether `&&` joined them. The links of a chain overlap, and the parts of a derived form have no
/// places.
fn are_written_apart(parts: &[Formula]) -> bool {
    let overlap = |one: &Location, next: &Location| {
        let span = one.span();
        one != next
            && one.file() == next.file()
            && (span.start..span.end).contains(&next.span().start)
    };
    let places: Option<Vec<&Location>> = parts.iter().map(Formula::location).collect();
    places.is_some_and(|places| !places.windows(2).any(|pair| overlap(pair[0], pair[1])))
}
