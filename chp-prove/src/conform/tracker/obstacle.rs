//! Where a run that might have explained a row cannot go on.

use crate::conform::candidate::Candidate;
use crate::simulate::OpId;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hindrance {
    /// It sends on the right channel at the right time, but another value.
    Value,
    /// It comes to the goal, but too early.
    Early,
    /// A flow cannot last long enough, or has to last longer.
    Duration,
    /// It comes to a message on another channel.
    OtherMessage,
    Test,
    Ended,
}

/// How much an obstacle tells of why the goal is missed. The best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    WrongValue,
    WrongTime,
    OtherMessage,
    BarredWay,
    /// It is on a way that does not lead to the goal anyway.
    Aside,
}

pub struct Obstacle<'p> {
    pub hindrance: Hindrance,
    pub op: OpId,
    /// The operation whose condition fails there, which may have come earlier.
    pub culprit: OpId,
    pub rank: Rank,
    /// The states just before it.
    pub candidate: Candidate<'p>,
}

impl Rank {
    pub fn of(hindrance: Hindrance, leads_to_goal: bool) -> Rank {
        match hindrance {
            Hindrance::Value => Rank::WrongValue,
            Hindrance::OtherMessage => Rank::OtherMessage,
            Hindrance::Early | Hindrance::Duration if leads_to_goal => Rank::WrongTime,
            Hindrance::Test if leads_to_goal => Rank::BarredWay,
            _ => Rank::Aside,
        }
    }
}
