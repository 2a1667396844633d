//! Automatic proof. It only proposes steps, and the kernel checks each of them.
//!
//! [`prove`] takes a goal apart in `logic`, and hands boxes to `programs` and `ode`, and the rest
//! to `arithmetic`. Each of them is given a [`Search`], which says where it is and what it may
//! spend.

mod arithmetic;
mod assumed_boxes;
mod blame;
mod branches;
mod context;
mod elimination;
mod failure;
mod infer;
mod joint;
mod logic;
mod ode;
mod programs;
mod summary;

pub use arithmetic::relevant;
pub use blame::{Duty, DutyKind, JointStep, Loss, Mark, Rest};
pub use branches::finish;
pub use context::{Depth, LatestGoal, Options, Search};
pub use elimination::without_boxes;
pub use failure::{Cause, Failure, OpenGoal, Outcome};
pub use infer::{drop_implied, tidy, with_equations};
pub use logic::prove;
pub use ode::{is_convex, taylor};
pub use programs::Earlier;
pub use summary::Summary;

use branches::close;
use context::Aim;
use programs::Starts;
use summary::Content;
