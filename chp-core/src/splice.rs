//! Rust values that can stand in a model.

use crate::claim::Claim;
use crate::elaborate::Value;
use crate::tree::*;
use num_bigint::BigInt;
use num_traits::Zero;

/// A value that `#name` can splice into `chp!` or `formula!`, or that can be an argument of a
/// model's function.
///
/// Programs, formulas, terms, integers and [`Rational`]s stand for themselves, and a string is a
/// name. A `Rational` need not be in lowest terms, but one whose denominator is 0 is refused.
pub trait Splice {
    #[doc(hidden)]
    fn to_value(&self) -> Value;
}

impl<T: Splice + ?Sized> Splice for &T {
    fn to_value(&self) -> Value {
        (**self).to_value()
    }
}

macro_rules! splices {
    ($($($name:ty),+ => |$this:ident| $value:expr;)*) => {$($(
        impl Splice for $name {
            fn to_value(&self) -> Value {
                let $this = self;
                $value
            }
        }
    )+)*};
}

splices! {
    Program => |program| Value::Program(program.clone());
    Formula => |formula| Value::Formula(formula.clone());
    Claim => |claim| Value::Formula(claim.formula().clone());
    Term => |term| Value::Term(term.clone());
    Var => |var| Value::Term((*var).into());
    Channel => |channel| Value::Term(ChanTerm::Name(*channel).into());
    str, String => |name| Value::Name(Name::new(name));
    Rational => |number| rational(number);
    BigInt => |number| Rational::from(number.clone()).to_value();
    i8, i16, i32, i64, i128, isize => |number| BigInt::from(*number).to_value();
    u8, u16, u32, u64, u128, usize => |number| BigInt::from(*number).to_value();
}

/// `Rational::new_raw` checks nothing, so its denominator may be anything.
fn rational(number: &Rational) -> Value {
    if number.denom().is_zero() {
        return Value::Invalid(format!(
            "the rational {}/0 is not a number, since its denominator is 0",
            number.numer()
        ));
    }
    Value::Term(RealTerm::number(number.clone()).into())
}
