//! Terms of the four sorts.

use super::node::{Kind, Node};
use super::{Channel, Elementary, Part, Shape, Sort, Type, Var};
use crate::statics::IllFormed;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use std::collections::BTreeSet;

/// An exact rational number of any size.
pub type Rational = num_rational::BigRational;

/// A term of any sort: real, integer, channel or trace.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Term {
    #[doc(hidden)]
    Real(RealTerm),
    #[doc(hidden)]
    Int(IntTerm),
    #[doc(hidden)]
    Chan(ChanTerm),
    #[doc(hidden)]
    Trace(TraceTerm),
}

/// A term whose value is a real number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RealTerm(Node<RealKind>);

/// The forms of a real term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum RealKind {
    /// A real variable.
    Var(Var),
    /// A number.
    Number(Rational),
    /// `-a`
    Neg(RealTerm),
    /// `abs(a)`
    Abs(RealTerm),
    /// `sqrt(a)` and the like.
    Apply(Elementary, RealTerm),
    /// `a + b` and the like.
    Binary(Operator, RealTerm, RealTerm),
    /// `a^n`, which is 1 for `n = 0`.
    Power(RealTerm, u32),
    /// `val(t[i])` or `time(t[i])`, which is 0 out of range.
    Read(Field, Access),
}

/// An operation on two reals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`. The value of `a / 0` is an unspecified function of `a`.
    Div,
    /// `min`
    Min,
    /// `max`
    Max,
}

/// A real part of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// `val`
    Value,
    /// `time`
    Time,
}

/// One event of a trace.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Access {
    /// The trace.
    pub trace: TraceTerm,
    /// The position from 0, or none for the last event.
    pub index: Option<IntTerm>,
}

/// A term whose value is an integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct IntTerm(Node<IntKind>);

/// The forms of an integer term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum IntKind {
    /// A natural variable.
    Var(Var),
    /// A number.
    Number(BigInt),
    /// `a + b`
    Add(IntTerm, IntTerm),
    /// `a - b`
    Sub(IntTerm, IntTerm),
    /// `k * a`
    Scale(BigInt, IntTerm),
    /// `len(t)`
    Len(TraceTerm),
}

/// A term whose value is a channel.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ChanTerm {
    /// A channel name.
    Name(Channel),
    /// `chan(t[i])`, which is one fixed unspecified channel out of range.
    Of(Access),
}

/// A term whose value is a finite sequence of events.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TraceTerm(Node<TraceKind>);

/// The forms of a trace term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum TraceKind {
    /// A trace variable.
    Var(Var),
    /// `empty`
    Empty,
    /// `event(c, value, time)`
    Event(Channel, RealTerm, RealTerm),
    /// `s ++ t`
    Concat(TraceTerm, TraceTerm),
    /// `t.on(a, b)`
    Project(TraceTerm, BTreeSet<Channel>),
}

/// Gives a type of term its private constructor and its accessors.
macro_rules! term_type {
    ($term:ident, $kind:ident, $variant:ident, $sort:ident, $extra:ty, $leaf:expr) => {
        impl Kind for $kind {
            type Extra = $extra;
            fn leaf() -> Self {
                $leaf
            }
        }

        impl $term {
            fn new(kind: $kind) -> Self {
                let mask = if let $kind::Var(var) = kind {
                    var.bit()
                } else {
                    0
                };
                let own = Shape {
                    mask,
                    beyond_reals: Sort::$sort != Sort::Real,
                    ..Shape::default()
                };
                let shape = own.over(kind.children());
                $term(Node::new(kind, shape, Default::default()))
            }

            /// The variable as a term.
            ///
            /// # Panics
            /// If it has another sort.
            pub fn var(var: Var) -> Self {
                assert_eq!(var.sort(), Sort::$sort, "`{var}` has the wrong sort");
                Self::new($kind::Var(var))
            }

            /// Its outermost form.
            pub fn kind(&self) -> &$kind {
                self.0.kind()
            }

            /// Its size and traits.
            pub fn shape(&self) -> Shape {
                self.0.shape()
            }
        }

        impl From<$term> for Term {
            fn from(term: $term) -> Term {
                Term::$variant(term)
            }
        }
    };
}

term_type!(
    RealTerm,
    RealKind,
    Real,
    Real,
    Type,
    RealKind::Var(Var::now())
);
term_type!(
    IntTerm,
    IntKind,
    Int,
    Nat,
    (),
    IntKind::Number(BigInt::ZERO)
);
term_type!(TraceTerm, TraceKind, Trace, Trace, (), TraceKind::Empty);

impl RealTerm {
    /// A number. It is kept in lowest terms with a positive denominator, which signs and the solver
    /// rely on.
    ///
    /// # Panics
    /// If the denominator is 0.
    pub fn number(value: Rational) -> Self {
        let reduced = if value.denom().is_one() {
            value
        } else {
            value.reduced()
        };
        Self::new(RealKind::Number(reduced))
    }

    /// A whole number.
    pub fn integer(value: i64) -> Self {
        Self::number(Rational::from_integer(value.into()))
    }

    /// The number that stands for a variant, which remembers its type.
    pub fn variant(ty: Type, variant: usize) -> Self {
        let number = Self::number(Rational::from_integer(variant.into()));
        RealTerm(Node::new(number.kind().clone(), number.shape(), ty))
    }

    /// What its value stands for.
    pub fn ty(&self) -> Type {
        match self.kind() {
            RealKind::Var(var) => var.ty(),
            RealKind::Read(Field::Value, access) => access.trace.value_type(),
            _ => *self.0.extra(),
        }
    }

    /// Its value, if it is a number.
    pub fn as_number(&self) -> Option<&Rational> {
        if let RealKind::Number(value) = self.kind() {
            Some(value)
        } else {
            None
        }
    }

    /// `left operator right`. A quotient of numbers becomes a number, since that is how one is
    /// printed.
    pub fn binary(operator: Operator, left: RealTerm, right: RealTerm) -> Self {
        match (operator, left.as_number(), right.as_number()) {
            (Operator::Div, Some(above), Some(below)) if !below.is_zero() => {
                Self::number(above / below)
            }
            _ => Self::new(RealKind::Binary(operator, left, right)),
        }
    }

    /// `abs(self)`
    pub fn abs(self) -> Self {
        Self::new(RealKind::Abs(self))
    }

    /// `function(self)`
    pub fn apply(self, function: Elementary) -> Self {
        let kind = RealKind::Apply(function, self);
        let own = Shape {
            has_function: true,
            ..Shape::default()
        };
        let shape = own.over(kind.children());
        RealTerm(Node::new(kind, shape, Type::default()))
    }

    /// `self^exponent`
    pub fn pow(self, exponent: u32) -> Self {
        Self::new(RealKind::Power(self, exponent))
    }

    /// The value or time of an event.
    pub fn read(field: Field, access: Access) -> Self {
        Self::new(RealKind::Read(field, access))
    }
}

impl std::ops::Neg for RealTerm {
    type Output = RealTerm;
    fn neg(self) -> RealTerm {
        match self.as_number() {
            Some(value) => Self::number(-value),
            None => Self::new(RealKind::Neg(self)),
        }
    }
}

macro_rules! operators {
    ($($term:ident $name:ident $method:ident $build:expr;)*) => {$(
        impl std::ops::$name for $term {
            type Output = $term;
            fn $method(self, right: $term) -> $term {
                $build(self, right)
            }
        }
    )*};
}

operators! {
    RealTerm Add add |a, b| RealTerm::binary(Operator::Add, a, b);
    RealTerm Sub sub |a, b| RealTerm::binary(Operator::Sub, a, b);
    RealTerm Mul mul |a, b| RealTerm::binary(Operator::Mul, a, b);
    RealTerm Div div |a, b| RealTerm::binary(Operator::Div, a, b);
    IntTerm Add add |a, b| IntTerm::new(IntKind::Add(a, b));
    IntTerm Sub sub |a, b| IntTerm::new(IntKind::Sub(a, b));
}

impl IntTerm {
    /// A number.
    pub fn number(value: impl Into<BigInt>) -> Self {
        Self::new(IntKind::Number(value.into()))
    }

    /// `factor * self`
    pub fn scale(self, factor: BigInt) -> Self {
        Self::new(IntKind::Scale(factor, self))
    }

    /// The real term that is written the same way, if this one has only literals.
    pub(crate) fn literal_as_real(&self) -> Option<RealTerm> {
        let number = |value: &BigInt| RealTerm::number(value.clone().into());
        crate::limits::deep(|| match self.kind() {
            IntKind::Number(value) => Some(number(value)),
            IntKind::Add(a, b) => Some(a.literal_as_real()? + b.literal_as_real()?),
            IntKind::Sub(a, b) => Some(a.literal_as_real()? - b.literal_as_real()?),
            IntKind::Scale(factor, a) => Some(number(factor) * a.literal_as_real()?),
            IntKind::Var(_) | IntKind::Len(_) => None,
        })
    }
}

impl TraceTerm {
    /// The trace without events.
    pub fn empty() -> Self {
        Self::new(TraceKind::Empty)
    }

    /// The trace of one event, whose value and time may not read a trace.
    pub fn event(channel: Channel, value: RealTerm, time: RealTerm) -> Result<Self, IllFormed> {
        if value.shape().beyond_reals || time.shape().beyond_reals {
            return Err(IllFormed::TraceInEvent);
        }
        Ok(Self::new(TraceKind::Event(channel, value, time)))
    }

    /// `history.on(channel)`, which is what a channel name stands for where a trace is expected.
    pub fn of(channel: Channel) -> Self {
        Self::var(Var::history()).on([channel])
    }

    /// `self ++ later`
    pub fn concat(self, later: TraceTerm) -> Self {
        Self::new(TraceKind::Concat(self, later))
    }

    /// `self.on(channels)`
    pub fn on(self, channels: impl IntoIterator<Item = Channel>) -> Self {
        Self::new(TraceKind::Project(self, channels.into_iter().collect()))
    }

    /// `len(self)`
    pub fn len(self) -> IntTerm {
        IntTerm::new(IntKind::Len(self))
    }

    /// `val(self)` or `time(self)`
    pub fn last(self, field: Field) -> RealTerm {
        RealTerm::read(
            field,
            Access {
                trace: self,
                index: None,
            },
        )
    }
}

impl From<Var> for Term {
    fn from(var: Var) -> Term {
        match var.sort() {
            Sort::Real => RealTerm::var(var).into(),
            Sort::Nat => IntTerm::var(var).into(),
            Sort::Trace => TraceTerm::var(var).into(),
        }
    }
}

impl From<ChanTerm> for Term {
    fn from(term: ChanTerm) -> Term {
        Term::Chan(term)
    }
}

#[doc(hidden)]
impl Term {
    /// The sort of the variables that it can replace. Channels have none.
    pub fn sort(&self) -> Option<Sort> {
        match self {
            Term::Real(_) => Some(Sort::Real),
            Term::Int(_) => Some(Sort::Nat),
            Term::Trace(_) => Some(Sort::Trace),
            Term::Chan(_) => None,
        }
    }

    /// What its value stands for.
    pub fn ty(&self) -> Type {
        match self {
            Term::Real(term) => term.ty(),
            _ => Type::Real,
        }
    }

    pub fn as_var(&self) -> Option<Var> {
        Part::from(self).as_var()
    }

    /// Its sort, for a message.
    pub fn describe(&self) -> &'static str {
        match self {
            Term::Real(_) => "a real",
            Term::Int(_) => "an integer",
            Term::Chan(_) => "a channel",
            Term::Trace(_) => "a trace",
        }
    }
}
