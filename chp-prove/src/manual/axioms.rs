//! The axioms by the paper's names, and the places where they apply.

use crate::calculus::Partial;
use crate::kernel::{self, Checked, Flow, Position, Refusal, Sequent, Side, subformulas};
use chp_core::internal::logic::*;

/// A place in a goal: a formula on one side, and a path into it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct At {
    side: Side,
    index: isize,
    path: Vec<usize>,
}

/// The place of a formula on a side. A negative one counts from the end, with -1 for the last.
pub(super) fn place(goal: &Sequent, side: Side, index: isize) -> Checked<usize> {
    let count = match side {
        Side::Left => goal.left.len(),
        Side::Right => goal.right.len(),
    };
    let place = if index < 0 {
        count.checked_add_signed(index)
    } else {
        Some(index.unsigned_abs())
    };
    place
        .filter(|place| *place < count)
        .ok_or(Refusal::Missing("formula"))
}

impl At {
    /// An assumption, from 0. A negative index counts from the end, with -1 for the last.
    pub fn left(index: isize) -> At {
        At {
            side: Side::Left,
            index,
            path: vec![],
        }
    }

    /// A claim, counted in the same way.
    pub fn right(index: isize) -> At {
        At {
            side: Side::Right,
            index,
            path: vec![],
        }
    }

    /// An operand of the formula at this place, from 0. The one operand of a box is its
    /// postcondition.
    pub fn inside(mut self, operand: usize) -> At {
        self.path.push(operand);
        self
    }

    pub(super) fn locate(&self, goal: &Sequent) -> Checked<(Position, Formula)> {
        let index = place(goal, self.side, self.index)?;
        let mut formula = goal.get(self.side, index)?;
        for step in &self.path {
            let operand = subformulas(formula).get(*step).copied();
            formula = operand.ok_or(Refusal::Missing("subformula"))?;
        }
        let position = Position {
            side: self.side,
            index,
            path: self.path.clone(),
        };
        Ok((position, formula.clone()))
    }
}

/// An axiom. `{A,C}` is an assumption and commitment. An axiom whose statement has them in brackets
/// takes plain boxes too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Axiom {
    /// `[x := e] ψ(x) ↔ ψ(e)`
    Assign,
    /// `[x := *] ψ ↔ ∀x ψ`
    NondetAssign,
    /// `[?χ] ψ ↔ (χ → ψ)`
    Test,
    /// `[α] ψ ↔ [α]{true,true} ψ`
    BoxesDual,
    /// `[α; β]({A,C}) ψ ↔ [α]({A,C}) [β]({A,C}) ψ`, where α is the first statement.
    AcComposition,
    /// `[α ++ β]({A,C}) ψ ↔ [α]({A,C}) ψ ∧ [β]({A,C}) ψ`
    AcChoice,
    /// `[α*]({A,C}) ψ ↔ [skip]({A,C}) ψ ∧ [α]({A,C}) [α*]({A,C}) ψ`
    AcIteration,
    /// `[α*]({A,C}) ψ ↔ [skip]({A,C}) ψ ∧ [α*]({A,true}) (ψ → [α]({A,C}) ψ)`
    AcInduction,
    /// `[x' = θ & χ] ψ ↔ [x' = θ, now' = 1 & χ] ψ`
    Gtime,
    /// `[x' = θ & χ(x)] ψ(x) ↔ ∀t (0 ≤ t ∧ ∀s (0 ≤ s ≤ t → χ(y(s))) → ψ(y(t)))`, with this t. The
    /// prover finds y.
    Solution(Var),
    /// `[c(h) ! θ] ψ(h) ↔ ∀h₀ (h₀ = h ++ event(c, θ, now) → ψ(h₀))`, with this h₀.
    Send(Var),
    /// `[c ! θ]{A,C} ψ ↔ C ∧ (A → [c ! θ] (C ∧ (A → ψ)))`
    AcCom,
    /// `[c ? x]({A,C}) ψ ↔ [x := *] [c ! x]({A,C}) ψ`
    ComDual,
    /// `[α]{A,C} ψ ↔ C ∧ (A → [α] ψ)`, if α names no channel.
    AcNoCom,
    /// `[α]{A,C} ψ ↔ C ∧ [α]{A,C} (C ∧ (A → ψ))`
    AcWeak,
    /// `[α]({A,C₁ ∧ C₂}) (ψ₁ ∧ ψ₂) ↔ [α]({A,C₁}) ψ₁ ∧ [α]({A,C₂}) ψ₂`
    AcBoxesDist,
    /// Assumption weakening: `[α]{A,C} ψ ← ∀h̄ (A ∧ C → B) ∧ [α]{B,C} ψ`, with this B, over the
    /// recorders h̄ of α.
    K(Formula),
    /// `[α || β]({A,C}) ψ ← [α]({A,C}) ψ`, where α is the component at this place and the others do
    /// not interfere.
    AcDropComp(usize),
    /// `[α]({A,C}) ψ ↔ [β]({A,C}) ψ`, where this β has the parallel components of α in any order
    /// and grouping.
    ParAssocComm(Program),
    /// `∀z (z = e → ψ(z)) ↔ ψ(e)`, for a real or trace z that is not free in e.
    OnePoint,
}

impl Axiom {
    pub(super) fn for_kernel(
        self,
        left_side: &Formula,
        partial: &Partial,
    ) -> Checked<kernel::Axiom> {
        use kernel::Axiom as Kernel;
        Ok(match self {
            Axiom::Assign => Kernel::Assign,
            Axiom::NondetAssign => Kernel::NondetAssign,
            Axiom::Test => Kernel::Test,
            Axiom::BoxesDual => Kernel::BoxesDual,
            Axiom::AcComposition => Kernel::Composition(1),
            Axiom::AcChoice => Kernel::Choice,
            Axiom::AcIteration => Kernel::Iteration,
            Axiom::AcInduction => Kernel::Induction,
            Axiom::Gtime => Kernel::GlobalTime,
            Axiom::Solution(duration) => Kernel::Solution(solve(left_side, duration, partial)?),
            Axiom::Send(fresh) => Kernel::Send(fresh),
            Axiom::AcCom => Kernel::Communication,
            Axiom::ComDual => Kernel::ComDual,
            Axiom::AcNoCom => Kernel::NoCommunication,
            Axiom::AcWeak => Kernel::Weak,
            Axiom::AcBoxesDist => Kernel::BoxesDist,
            Axiom::K(stronger) => Kernel::Assumption(stronger),
            Axiom::AcDropComp(kept) => Kernel::DropComponents(kept),
            Axiom::ParAssocComm(program) => Kernel::Regroup(program),
            Axiom::OnePoint => Kernel::OnePoint,
        })
    }
}

/// The polynomial solution of the ODE in a box, for the kernel to check.
fn solve(boxed: &Formula, duration: Var, partial: &Partial) -> Checked<Flow> {
    if duration.sort() != Sort::Real {
        return Err(Refusal::NotFresh(duration));
    }
    let programs = crate::shapes::outer_programs(boxed);
    let solved = match programs.first().map(|program| program.kind()) {
        Some(ProgramKind::Ode(ode)) => {
            crate::search::taylor(ode, duration, partial.solver.budget())
        }
        _ => None,
    };
    let (values, _) = solved.ok_or(Refusal::Shape(
        "a plain box of an `ode` with a polynomial solution",
    ))?;
    Ok(Flow {
        duration,
        moment: duration.variant(|var| boxed.free().contains(var)),
        values,
    })
}
