//! The elementary functions.

/// A function of one real that is not piecewise rational.
///
/// Outside its domain, its value is an unspecified real that depends only on the argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Elementary {
    /// The root that is not negative, of an argument that is not negative.
    Sqrt,
    /// The exponential function.
    Exp,
    /// The natural logarithm, of a positive argument.
    Ln,
    /// The sine, of an angle in radians.
    Sin,
    /// The cosine, of an angle in radians.
    Cos,
}

impl Elementary {
    /// Each of them.
    pub const ALL: [Elementary; 5] = [Self::Sqrt, Self::Exp, Self::Ln, Self::Sin, Self::Cos];

    /// How it is written.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Ln => "ln",
            Self::Sin => "sin",
            Self::Cos => "cos",
        }
    }

    /// The function that is written so.
    pub fn named(name: &str) -> Option<Elementary> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    /// How an argument in its domain compares with 0, unless the domain is all reals.
    pub fn domain(self) -> Option<super::Relation> {
        match self {
            Self::Sqrt => Some(super::Relation::Ge),
            Self::Ln => Some(super::Relation::Gt),
            Self::Exp | Self::Sin | Self::Cos => None,
        }
    }
}
