//! Kleene's logic, with two reasons for which a truth may be unknown.

/// What is known of a formula. In this order, a conjunction is the least of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    /// It is certainly false.
    False,
    /// It depends on a value without bounds.
    Undefined,
    /// It depends on what was rounded away.
    TooClose,
    /// It is certainly true.
    True,
}

impl Truth {
    /// A truth that is certain.
    #[inline]
    pub fn of(holds: bool) -> Truth {
        if holds { Truth::True } else { Truth::False }
    }

    /// The conjunction.
    #[inline]
    pub fn all(parts: impl IntoIterator<Item = Truth>) -> Truth {
        parts.into_iter().fold(Truth::True, Truth::min)
    }

    /// The disjunction.
    #[inline]
    pub fn any(parts: impl IntoIterator<Item = Truth>) -> Truth {
        parts.into_iter().fold(Truth::False, Truth::max)
    }

    /// The negation.
    #[inline]
    pub fn negated(self) -> Truth {
        match self {
            Truth::False => Truth::True,
            Truth::True => Truth::False,
            unknown => unknown,
        }
    }

    /// The implication. A false premise saves the work of the conclusion.
    #[inline]
    pub fn implies(self, conclusion: impl FnOnce() -> Truth) -> Truth {
        match self {
            Truth::False => Truth::True,
            premise => premise.negated().max(conclusion()),
        }
    }

    /// The equivalence.
    #[inline]
    pub fn iff(self, other: Truth) -> Truth {
        Truth::all([self.implies(|| other), other.implies(|| self)])
    }

    /// Whether two channels are the same, given their numbers from 1. The number 0 is that of the
    /// unspecified channel which is read out of range.
    #[inline]
    pub fn same_channel(one: f64, other: f64) -> Truth {
        if (one == 0.0) == (other == 0.0) {
            Truth::of(one == other)
        } else {
            Truth::Undefined
        }
    }
}
