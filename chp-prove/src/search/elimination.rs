//! Boxes that are assumed, or lie under other connectives: the axioms rewrite them in place,
//! innermost first.

use super::Search;
use super::context::FreshNames;
use super::ode::solve;
use crate::budget::{Budget, limits};
use crate::calculus::Partial;
use crate::kernel::{Axiom, Checked, Position, Refusal, Rule, Sequent, Side, subformulas};
use crate::shapes::subformula;
use crate::solver::Solver;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// What to do with a box that no equivalence removes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Remainder {
    Refuse,
    /// Unroll a loop this many times, and give up the rest where that is sound.
    Discard(u32),
}

/// An equivalent formula without boxes, if the axioms give one.
pub fn without_boxes(formula: &Formula, solver: &Solver) -> Option<Formula> {
    if !formula.shape().has_box {
        return Some(formula.clone());
    }
    if has_no_equivalent(formula) {
        return None;
    }
    let goal = Sequent::new([], formula.clone());
    let mut eliminator = Eliminator {
        names: &mut FreshNames::beside(&goal),
        budget: solver.budget(),
    };
    let proof = eliminator.applied(
        &Partial::new(goal, solver),
        Side::Right,
        0,
        Remainder::Refuse,
    )?;
    Some(proof.goal(0).right[0].clone())
}

/// Turns a formula of the first goal into an equivalent one without boxes, if that can be done.
pub(super) fn try_eliminate(
    search: &mut Search,
    proof: &mut Partial,
    side: Side,
    index: usize,
) -> bool {
    if proof.goal(0).get(side, index).is_ok_and(has_no_equivalent) {
        return false;
    }
    let mut eliminator = Eliminator {
        budget: search.budget(),
        names: &mut search.names,
    };
    let Some(rewritten) = eliminator.applied(proof, side, index, Remainder::Refuse) else {
        return false;
    };
    *proof = rewritten;
    true
}

fn has_no_equivalent(formula: &Formula) -> bool {
    let mut programs = Part::Formula(formula).programs();
    programs.any(|program| {
        matches!(
            program.kind(),
            ProgramKind::Loop(_) | ProgramKind::Parallel(_)
        )
    })
}

pub(super) struct Eliminator<'a> {
    pub names: &'a mut FreshNames,
    pub budget: Budget,
}

impl Eliminator<'_> {
    /// The proof with no box left in one formula of its first goal.
    pub fn applied(
        &mut self,
        proof: &Partial,
        side: Side,
        index: usize,
        remainder: Remainder,
    ) -> Option<Partial> {
        let mut attempt = proof.clone();
        let mut at = Position {
            side,
            index,
            path: vec![],
        };
        self.eliminate(&mut attempt, &mut at, remainder).ok()?;
        Some(attempt)
    }

    fn eliminate(
        &mut self,
        proof: &mut Partial,
        at: &mut Position,
        remainder: Remainder,
    ) -> Checked<()> {
        let whole = proof.goal(0).get(at.side, at.index)?;
        let formula = subformula(whole, &at.path)
            .ok_or(Refusal::Missing("subformula"))?
            .clone();
        if !formula.shape().has_box {
            return Ok(());
        }
        if self.budget.is_spent() || whole.shape().size > limits::ELIMINATED_SIZE {
            return Err(Refusal::Exhausted);
        }
        for step in 0..subformulas(&formula).len() {
            at.path.push(step);
            deep(|| self.eliminate(proof, at, remainder))?;
            at.path.pop();
        }
        let FormulaKind::Box(program, contract, _) = formula.kind() else {
            return Ok(());
        };
        let (axiom, rest) = match (self.equivalence(program, contract.as_ref()), remainder) {
            (Some(axiom), _) => (axiom, remainder),
            (None, Remainder::Refuse) => {
                return Err(Refusal::Shape(
                    "a program without loops, `||` and unsolved ODEs",
                ));
            }
            (None, Remainder::Discard(rounds @ 1..))
                if matches!(program.kind(), ProgramKind::Loop(_)) =>
            {
                (Axiom::Iteration, Remainder::Discard(rounds - 1))
            }
            (None, Remainder::Discard(_)) => {
                let mut lost = at.clone();
                if let ProgramKind::Ode(_) = program.kind() {
                    // What it says of a flow that takes no time is kept.
                    proof.apply(0, Rule::Unfold(Axiom::Instant, at.clone()))?;
                    lost.path.push(1);
                }
                proof.apply(0, Rule::Discard(lost))?;
                return Ok(());
            }
        };
        // An axiom may substitute in all that follows the box.
        let size = proof.goal(0).get(at.side, at.index)?.shape().size;
        crate::budget::charge(limits::REWRITTEN_NODE, size as usize);
        let sends = matches!(axiom, Axiom::Send(_));
        proof.apply(0, Rule::Unfold(axiom, at.clone()))?;
        if sends {
            proof.apply(0, Rule::Unfold(Axiom::OnePoint, at.clone()))?;
        }
        deep(|| self.eliminate(proof, at, rest))
    }

    /// The axiom that makes a box of this program simpler.
    fn equivalence(&mut self, program: &Program, contract: Option<&Contract>) -> Option<Axiom> {
        Some(match program.kind() {
            ProgramKind::Sequence(parts) => Axiom::Composition(parts.len() / 2),
            ProgramKind::Choice(_) => Axiom::Choice,
            ProgramKind::Receive(..) => Axiom::ComDual,
            ProgramKind::Loop(_) | ProgramKind::Parallel(_) => return None,
            ProgramKind::Send(..) if contract.is_some() => Axiom::Communication,
            _ if contract.is_some() => Axiom::NoCommunication,
            ProgramKind::Send(_, recorder, _) => Axiom::Send(self.names.like(*recorder)),
            ProgramKind::Ode(ode) => {
                let solved =
                    solve(ode, self.names, self.budget).filter(|solved| !solved.divides)?;
                Axiom::Solution(solved.flow)
            }
            ProgramKind::Assign(..) => Axiom::Assign,
            ProgramKind::Havoc(_) => Axiom::NondetAssign,
            ProgramKind::Test(_) => Axiom::Test,
        })
    }
}
