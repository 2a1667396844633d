//! Real terms as expressions of type `Real`.

use super::{Code, Translator};
use crate::monitor::channels::Column;
use crate::monitor::types::as_number;
use chp_core::internal::logic::*;
use num_traits::ToPrimitive;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

impl Translator<'_> {
    pub(super) fn real(&mut self, term: &RealTerm) -> Code {
        let exactly = |number: TokenStream| quote!(runtime::Real::of(#number));
        Ok(match term.kind() {
            RealKind::Var(var) => exactly(as_number(var.ty(), &self.constant(*var)?)),
            RealKind::Read(Field::Time, access) => exactly(self.read(access, |_| Column::Time)?),
            RealKind::Read(Field::Value, access) => exactly(self.read(access, Column::Value)?),
            RealKind::Number(number) => {
                let [low, high] = [float_below(number), -float_below(&-number)].map(f64::to_bits);
                quote!(runtime::Real::between(f64::from_bits(#low), f64::from_bits(#high)))
            }
            RealKind::Neg(inner) => {
                let inner = self.real(inner)?;
                quote!(::core::ops::Neg::neg(#inner))
            }
            RealKind::Abs(inner) => {
                let inner = self.real(inner)?;
                quote!(#inner.abs())
            }
            RealKind::Apply(function, inner) => {
                let method = format_ident!("{}", function.name());
                let inner = self.real(inner)?;
                quote!(#inner.#method())
            }
            RealKind::Power(base, exponent) => {
                let base = self.real(base)?;
                quote!(#base.pow(#exponent))
            }
            RealKind::Binary(operator, left, right) => {
                let function = function(*operator);
                let left = self.real(left)?;
                let right = self.real(right)?;
                quote!(#function(#left, #right))
            }
        })
    }
}

fn function(operator: Operator) -> TokenStream {
    match operator {
        Operator::Add => quote!(::core::ops::Add::add),
        Operator::Sub => quote!(::core::ops::Sub::sub),
        Operator::Mul => quote!(::core::ops::Mul::mul),
        Operator::Div => quote!(::core::ops::Div::div),
        Operator::Min => quote!(runtime::Real::min),
        Operator::Max => quote!(runtime::Real::max),
    }
}

/// The greatest float that is at most this number, which may be negative infinity.
fn float_below(number: &Rational) -> f64 {
    let mut float = number.to_f64().unwrap_or(f64::MIN).min(f64::MAX);
    while Rational::from_float(float).is_some_and(|exact| exact > *number) {
        float = float.next_down();
    }
    float
}
