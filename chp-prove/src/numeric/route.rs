//! The numbers of a run that the solver has found.

use chp_core::Var;

/// It says which states a run passes, but not which statements take it there.
#[derive(Clone, Debug)]
pub struct Route {
    pub start: Vec<(Var, f64)>,
    pub stages: Vec<Stage>,
}

/// The way from one state of a route to the next.
#[derive(Clone, Debug, Default)]
pub struct Stage {
    /// The values that variables have on the way.
    pub values: Vec<(Var, f64)>,
    pub durations: Vec<f64>,
    /// The values at its end that matter later.
    pub end: Vec<(Var, f64)>,
}
