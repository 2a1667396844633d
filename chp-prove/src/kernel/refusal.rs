//! Why a rule does not apply.

use chp_core::internal::logic::*;

/// The result of a step that has side conditions.
pub type Checked<T> = Result<T, Refusal>;

/// The side condition that fails.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("there is no such {0}")]
    Missing(&'static str),
    #[error("it needs {0}")]
    Shape(&'static str),
    #[error("`{0}` has to be a fresh variable of the right sort, and is not")]
    NotFresh(Var),
    #[error("the program may not communicate, but it uses the channel `{0}`")]
    Communicates(Channel),
    #[error("the postcondition may not read the recorder `{0}`")]
    ReadsRecorder(Var),
    #[error("the channel `{0}` is on the wrong side of the projection")]
    Projection(Channel),
    #[error("this step is an implication, and at this position it would weaken the goal")]
    Polarity,
    #[error("the term given for `{0}` does not solve the differential equation")]
    NotASolution(Var),
    #[error("`{0}` has no polynomial derivative along the differential equation")]
    NotSmooth(RealTerm),
    #[error("the equation of the ghost `{0}` has to be linear in it")]
    NotLinear(Var),
    #[error("the cofactors do not give the next Lie derivative of `{0}`")]
    WrongRank(RealTerm),
    #[error("arithmetic found values for which the goal seems false")]
    Falsifiable,
    #[error("arithmetic did not decide the goal within its budget")]
    Undecided,
    #[error("the budget is spent, or something grew too large")]
    Exhausted,
    #[error(transparent)]
    IllFormed(#[from] IllFormed),
}

pub(super) fn require(holds: bool, otherwise: impl FnOnce() -> Refusal) -> Checked<()> {
    if holds { Ok(()) } else { Err(otherwise()) }
}

/// Checks that `var` has this sort, is not `now`, and is free in none of the formulas.
pub(super) fn require_fresh<'a>(
    var: Var,
    sort: Sort,
    formulas: impl IntoIterator<Item = &'a Formula>,
) -> Checked<()> {
    let occurs = formulas
        .into_iter()
        .any(|formula| formula.shape().mask & var.bit() != 0 && formula.free().contains(var));
    require(var.sort() == sort && !var.is_now() && !occurs, || {
        Refusal::NotFresh(var)
    })
}
