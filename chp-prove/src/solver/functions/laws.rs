//! What the solver knows of the elementary functions. Each law holds for all reals, whatever the
//! functions are outside their domains.

use super::series::{Approximation, approximate};
use chp_core::internal::logic::*;
use num_traits::Zero;
use std::sync::LazyLock;

/// A formula about the arguments `a`, `b` and `c`.
pub struct Law(Formula);

/// The names of a law's arguments, in order.
pub const ARGUMENTS: [&str; 3] = ["a", "b", "c"];

/// The laws of a function, or of `sin` and `cos` together.
pub struct Laws {
    /// Those about one argument, about two, and about three.
    pub by_arity: [Vec<Law>; 3],
}

impl Law {
    fn new(text: &str) -> Law {
        Law(text.parse().expect("a law is a formula"))
    }

    pub fn formula(&self) -> &Formula {
        &self.0
    }

    pub fn at(&self, arguments: &[&RealTerm]) -> Option<Formula> {
        let pairs = ARGUMENTS
            .iter()
            .zip(arguments)
            .map(|(name, argument)| (Var::real(name), Term::from((*argument).clone())));
        Substitution::new(pairs).ok()?.apply(&self.0).ok()
    }
}

/// The law that every application comes with. It names no other application.
pub fn range(function: Elementary) -> &'static Law {
    static SQRT: LazyLock<Law> =
        LazyLock::new(|| Law::new("a >= 0 -> sqrt(a) >= 0 && sqrt(a)^2 == a"));
    static EXP: LazyLock<Law> = LazyLock::new(|| Law::new("exp(a) > 0"));
    static LN: LazyLock<Law> = LazyLock::new(|| Law::new("a > 0 -> ln(a) <= a - 1"));
    static SIN: LazyLock<Law> = LazyLock::new(|| Law::new("-1 <= sin(a) <= 1"));
    static COS: LazyLock<Law> = LazyLock::new(|| Law::new("-1 <= cos(a) <= 1"));
    match function {
        Elementary::Sqrt => &SQRT,
        Elementary::Exp => &EXP,
        Elementary::Ln => &LN,
        Elementary::Sin => &SIN,
        Elementary::Cos => &COS,
    }
}

impl Laws {
    fn new(by_arity: [&[&str]; 3]) -> Laws {
        Laws {
            by_arity: by_arity.map(|texts| texts.iter().map(|text| Law::new(text)).collect()),
        }
    }
}

/// All else that is known of `ln` follows from this and the laws of `exp`.
pub static LOGARITHM: LazyLock<Laws> =
    LazyLock::new(|| Laws::new([&["a > 0 -> exp(ln(a)) == a"], &[], &[]]));

pub static EXPONENTIAL: LazyLock<Laws> = LazyLock::new(|| {
    Laws::new([
        &[
            "a == 0 -> exp(a) == 1",
            "a != 0 -> exp(a) > 1 + a",
            "a < 0 -> exp(a) < 1",
            "a != 0 -> exp(a) * (1 - a) < 1",
        ],
        &[
            "a < b <-> exp(a) < exp(b)",
            "a + b == 0 <-> exp(a) * exp(b) == 1",
            "b == 2 * a <-> exp(b) == exp(a)^2",
        ],
        &["c == a + b <-> exp(c) == exp(a) * exp(b)"],
    ])
});

pub static CIRCULAR: LazyLock<Laws> = LazyLock::new(|| {
    Laws::new([
        &[
            "sin(a)^2 + cos(a)^2 == 1",
            "a == 0 -> sin(a) == 0 && cos(a) == 1",
            "a > 0 -> sin(a) < a",
            "a < 0 -> sin(a) > a",
            "0 < a <= 3.14 -> sin(a) > 0",
            "-3.14 <= a < 0 -> sin(a) < 0",
            "-1.57 <= a <= 1.57 -> cos(a) > 0",
            "cos(a) >= 1 - a^2 / 2",
        ],
        &[
            "a + b == 0 -> sin(b) == -sin(a) && cos(b) == cos(a)",
            "b == 2 * a -> sin(b) == 2 * sin(a) * cos(a) && cos(b) == 1 - 2 * sin(a)^2",
            "a <= b -> a - b <= sin(b) - sin(a) <= b - a && a - b <= cos(b) - cos(a) <= b - a",
            "-1.57 <= a < b <= 1.57 -> sin(a) < sin(b)",
            "0 <= a < b <= 3.14 -> cos(a) > cos(b)",
            "-3.14 <= a < b <= 0 -> cos(a) < cos(b)",
        ],
        &["c == a + b -> sin(c) == sin(a) * cos(b) + cos(a) * sin(b) \
                && cos(c) == cos(a) * cos(b) - sin(a) * sin(b)"],
    ])
});

/// Bounds on a function of any argument, which are tight where the argument is near `anchor`.
pub fn around(function: Elementary, argument: &RealTerm, anchor: &Rational) -> Option<Formula> {
    let number = RealTerm::number;
    let at_most = |a, b| Formula::reals(a, Relation::Le, b);
    let one = || RealTerm::integer(1);
    let Approximation {
        exp,
        sin,
        cos,
        error,
    } = approximate(anchor)?;
    let applied = argument.clone().apply(function);
    let offset = argument.clone() - number(anchor.clone());
    let (value, slope) = match function {
        // For every d, `1 + d <= exp(d)` and `exp(d) * (1 - d) <= 1`.
        Elementary::Exp => {
            let least = number((&exp - &error).max(Rational::zero()));
            let most = number(exp + error);
            return Some(Formula::and([
                at_most(least * (one() + offset.clone()), applied.clone()),
                at_most(applied * (one() - offset), most),
            ]));
        }
        Elementary::Sin => (sin, cos),
        Elementary::Cos => (cos, -sin),
        Elementary::Sqrt | Elementary::Ln => return None,
    };
    // Taylor's theorem: the second derivative is at most 1 in size.
    let tangent = number(value) + number(slope) * offset.clone();
    let slack = number(error) * (one() + offset.clone().abs());
    let remainder = offset.pow(2) / RealTerm::integer(2);
    Some(at_most((applied - tangent).abs(), remainder + slack))
}
