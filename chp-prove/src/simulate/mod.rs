//! Random runs, in floating point for speed and then again in fractions.
//!
//! A [`Machine`] makes the steps. `tour` strings them into one run that shows a model at work,
//! `explore` into many that seek what has not been seen, and `follow` into one whose numbers the
//! solver has given. `shorten` and `retrace` make a run fit to be read and replayed, and
//! `plan` hands one that is not exact to the check by enclosures.

mod explore;
mod follow;
mod machine;
mod plan;
mod retrace;
mod script;
mod shorten;
mod simulation;
mod start;
mod step;
mod subject;
mod tour;
mod trail;

pub use explore::{Explorer, Walk};
pub use follow::follow;
pub use machine::{
    ChannelId, Check, Configuration, LaneId, Machine, Op, OpId, OpKind, Position, ROOT,
};
pub use plan::plan;
pub use retrace::{Accuracy, Observation, Retraced, retrace, retrace_numerically, retrace_with};
pub use shorten::{rounder_than, shorten};
pub use simulation::{Breach, Simulated, Simulator};
pub use start::{Starts, Variety};
pub use step::{Aim, Chooser, Deed, Move, SHORTEST_FLOW, Step, Trajectory, Way};
pub use subject::Subject;
pub use tour::Extent;
pub use trail::{Margin, Trail};
