//! The ways in which a proof can be hollow, by the words that `#[intended(…)]` has for them.

/// A reason why a proved claim may say less than its author thinks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slip {
    /// No run starts, or none finishes.
    NoRun,
    /// No run takes some branch or passes some message.
    NeverTaken,
    /// Time passes only up to some bound.
    TimeStops,
    /// The claim follows from the domain of an ODE.
    DomainOnly,
    /// The claim fails during a flow, and holds again at the end of the round.
    BetweenRounds,
}

/// Some slips.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slips(u8);

impl Slip {
    pub(crate) const ALL: [Slip; 5] = [
        Slip::NoRun,
        Slip::NeverTaken,
        Slip::TimeStops,
        Slip::DomainOnly,
        Slip::BetweenRounds,
    ];

    /// Its word in `#[intended(…)]`.
    pub fn name(self) -> &'static str {
        match self {
            Slip::NoRun => "no_run",
            Slip::NeverTaken => "never_taken",
            Slip::TimeStops => "time_stops",
            Slip::DomainOnly => "domain_only",
            Slip::BetweenRounds => "between_rounds",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Slip> {
        Slip::ALL.into_iter().find(|slip| slip.name() == name)
    }
}

impl Slips {
    pub(crate) fn with(self, slip: Slip) -> Slips {
        Slips(self.0 | 1 << slip as u8)
    }

    pub(crate) fn contains(self, slip: Slip) -> bool {
        self.with(slip).0 == self.0
    }
}
