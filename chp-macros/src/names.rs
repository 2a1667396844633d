//! The names of a model in Rust.

use proc_macro2::Ident;

/// A name of ours as a Rust identifier.
pub fn rust_name(name: &Ident) -> Ident {
    match name.to_string().as_str() {
        text @ ("self" | "Self" | "super" | "crate" | "_") => {
            Ident::new(&format!("{text}_"), name.span())
        }
        text if text.starts_with("r#") => name.clone(),
        text => Ident::new_raw(text, name.span()),
    }
}
