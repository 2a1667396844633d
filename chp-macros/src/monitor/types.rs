//! The types and names of a model's values in Rust.

use super::process::spelling;
use super::refusal::Refusal;
use crate::names::rust_name;
use chp_core::internal::logic::{Enumeration, Name, Type, Var};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeSet;

/// A name as that of a field, type or variant. A local variable goes without its process.
pub fn identifier(name: Name) -> Ident {
    let text = spelling(name);
    let own = text.rsplit('.').next().unwrap_or_default();
    rust_name(&format_ident!("{own}"))
}

/// The field of `Constants` for a variable, which is `old_x` for `old(x)`.
pub fn field(var: Var) -> Ident {
    let own = identifier(var.name());
    if var.is_old() {
        format_ident!("old_{}", own)
    } else {
        own
    }
}

/// Refuses identifiers of which two are the same.
pub fn distinct(identifiers: impl IntoIterator<Item = Ident>) -> Result<(), Refusal> {
    let mut seen = BTreeSet::new();
    let plain = |it: Ident| it.to_string().trim_start_matches("r#").to_string();
    let mut texts = identifiers.into_iter().map(plain);
    let repeated = texts.find(|text| !seen.insert(text.clone()));
    repeated.map_or(Ok(()), |text| Err(Refusal::Clash(text)))
}

/// A Rust value of this type as the `f64` that stands for it in the logic.
pub fn as_number(ty: Type, value: &impl ToTokens) -> TokenStream {
    match ty {
        Type::Real => quote!(#value),
        _ => quote!(f64::from(#value as u32)),
    }
}

/// The enums that the monitors of one model take. They stand beside the monitors' modules, so that
/// all of those share them.
pub struct Enums {
    modules: Vec<Name>,
    used: Vec<&'static Enumeration>,
}

impl Enums {
    pub fn beside(modules: impl IntoIterator<Item = Name>) -> Enums {
        Enums {
            modules: modules.into_iter().collect(),
            used: Vec::new(),
        }
    }

    /// The type of one value, as a monitor's module names it.
    pub fn rust_type(&mut self, ty: Type) -> Result<TokenStream, Refusal> {
        let enumeration = match ty {
            Type::Enum(enumeration) => enumeration,
            Type::Bool => return Ok(quote!(bool)),
            Type::Real | Type::Tuple(_) => return Ok(quote!(f64)),
        };
        if !self.used.contains(&enumeration) {
            let enums = self.used.iter().chain([&enumeration]).map(|it| it.name);
            distinct(enums.chain(self.modules.iter().copied()).map(identifier))?;
            distinct(enumeration.variants.iter().copied().map(identifier))?;
            self.used.push(enumeration);
        }
        let name = identifier(enumeration.name);
        Ok(quote!(super::#name))
    }
}

/// Their declarations.
impl ToTokens for Enums {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for Enumeration { name, variants } in &self.used {
            let doc = format!(" The model's `{name}`, as its monitors take it.");
            let docs = variants.iter().map(|it| format!(" `{name}::{it}`"));
            let name = identifier(*name);
            let variants = variants.iter().copied().map(identifier);
            tokens.extend(quote! {
                #[doc = #doc]
                #[allow(non_camel_case_types)]
                #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
                pub enum #name {
                    #(#[doc = #docs] #variants,)*
                }
            });
        }
    }
}
