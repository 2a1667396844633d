//! Boxes that are assumed, or lie under other connectives: the axioms rewrite them in place,
//! innermost first.

use super::logic::Next;
use super::{Depth, Outcome, Search};
use crate::calculus::Partial;
use crate::kernel::{Axiom, Checked, Position, Refusal, Rule, Sequent, Side, subformulas};
use crate::solver::Solver;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// What to do with a box that no equivalence removes.
#[derive(Clone, Copy, PartialEq)]
enum Remainder {
    Refuse,
    /// Unroll a loop this many times, and give up the rest where that is sound.
    Discard(u32),
}

fn formula_at(proof: &Partial, at: &Position) -> Checked<Formula> {
    let whole = proof.goal(0).get(at.side, at.index)?;
    let found = at.path.iter().try_fold(whole, |formula, step| {
        subformulas(formula).get(*step).copied()
    });
    found.cloned().ok_or(Refusal::Missing("subformula"))
}

/// An equivalent formula without boxes, if the axioms give one.
pub fn without_boxes(formula: &Formula, solver: &Solver) -> Option<Formula> {
    if !formula.shape().has_box {
        return Some(formula.clone());
    }
    let goal = Sequent::new([], formula.clone());
    let mut search = Search::new(
        &goal,
        Depth::Hinted,
        &[],
        1,
        solver.clone(),
        Default::default(),
    );
    let mut proof = search.start(&goal);
    search
        .try_eliminate(&mut proof, Side::Right, 0)
        .then(|| proof.goal(0).right[0].clone())
}

impl Search {
    /// Turns a formula into an equivalent one without boxes, if that can be done.
    pub(super) fn try_eliminate(&mut self, proof: &mut Partial, side: Side, index: usize) -> bool {
        let hopeless = |program: &Program| {
            matches!(
                program.kind(),
                ProgramKind::Loop(_) | ProgramKind::Parallel(_)
            )
        };
        if proof
            .goal(0)
            .get(side, index)
            .is_ok_and(|formula| Part::Formula(formula).programs().any(hopeless))
        {
            return false;
        }
        let mut attempt = proof.clone();
        let done = self
            .eliminate(
                &mut attempt,
                &mut Position {
                    side,
                    index,
                    path: vec![],
                },
                Remainder::Refuse,
            )
            .is_ok();
        if done {
            *proof = attempt;
        }
        done
    }

    fn eliminate(
        &mut self,
        proof: &mut Partial,
        at: &mut Position,
        remainder: Remainder,
    ) -> Checked<()> {
        let formula = formula_at(proof, at)?;
        if !formula.shape().has_box {
            return Ok(());
        } else if self.must_stop() || proof.goal(0).get(at.side, at.index)?.shape().size > 200_000 {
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
        let mut rest = remainder;
        let axiom = match (program.kind(), remainder) {
            (ProgramKind::Sequence(parts), _) => Some(Axiom::Composition(parts.len() / 2)),
            (ProgramKind::Choice(_), _) => Some(Axiom::Choice),
            (ProgramKind::Receive(..), _) => Some(Axiom::ComDual),
            (ProgramKind::Loop(_), Remainder::Discard(rounds @ 1..)) => {
                rest = Remainder::Discard(rounds - 1);
                Some(Axiom::Iteration)
            }
            (ProgramKind::Loop(_) | ProgramKind::Parallel(_), _) => None,
            (ProgramKind::Send(..), _) if contract.is_some() => Some(Axiom::Communication),
            _ if contract.is_some() => Some(Axiom::NoCommunication),
            (ProgramKind::Send(_, recorder, _), _) => Some(Axiom::Send(self.fresh(*recorder))),
            (ProgramKind::Ode(ode), _) => self
                .solution(ode)
                .filter(|solved| !solved.divides)
                .map(|solved| Axiom::Solution(solved.flow)),
            (ProgramKind::Assign(..), _) => Some(Axiom::Assign),
            (ProgramKind::Havoc(_), _) => Some(Axiom::NondetAssign),
            (ProgramKind::Test(_), _) => Some(Axiom::Test),
        };
        let Some(axiom) = axiom else {
            return match remainder {
                Remainder::Refuse => Err(Refusal::Shape(
                    "a program without loops, `||` and unsolved ODEs",
                )),
                Remainder::Discard(_) => proof.apply(0, Rule::Discard(at.clone())).map(drop),
            };
        };
        let sends = matches!(axiom, Axiom::Send(_));
        proof.apply(0, Rule::Unfold(axiom, at.clone()))?;
        if sends {
            proof.apply(0, Rule::Unfold(Axiom::OnePoint, at.clone()))?;
        }
        deep(|| self.eliminate(proof, at, rest))
    }

    /// Gets rid of the boxes in one assumption.
    pub(super) fn assumed_box(&mut self, proof: &mut Partial, index: usize) -> Outcome<Next> {
        if self.try_eliminate(proof, Side::Left, index) {
            return Ok(Next::Continue);
        }
        let (fact, claim) = (
            proof.goal(0).left[index].clone(),
            proof.goal(0).right[0].clone(),
        );
        let rule = match (fact.kind(), claim.kind()) {
            (
                FormulaKind::Not(_)
                | FormulaKind::Or(_)
                | FormulaKind::Implies(..)
                | FormulaKind::Iff(..),
                _,
            ) => Rule::Connective(Side::Left, index),
            // The claim may hold a box that matches this one, once it is taken apart.
            (
                _,
                FormulaKind::And(_)
                | FormulaKind::Implies(..)
                | FormulaKind::Iff(..)
                | FormulaKind::Or(_),
            ) if claim.shape().has_box => Rule::Connective(Side::Right, 0),
            _ => return self.approximate(proof, index),
        };
        proof.apply(0, rule)?;
        self.each(proof)
    }

    /// Uses an assumed box that has no equivalent in arithmetic: by monotonicity, or for its first
    /// few rounds.
    fn approximate(&mut self, proof: &mut Partial, index: usize) -> Outcome<Next> {
        let goal = proof.goal(0).clone();
        if let Ok((program, contract, _)) = proof.principal(0) {
            let alike = goal.left.iter().filter_map(|fact| match fact.kind() {
                FormulaKind::Box(same, known, post)
                    if *same == program && known.is_some() == contract.is_some() =>
                {
                    Some((known, post))
                }
                _ => None,
            });
            let (known, posts): (Vec<_>, Vec<_>) = alike.unzip();
            let mut attempt = self.start(&goal);
            match (&known[..], &contract) {
                ([], _) => {}
                ([_, _, ..], None) => {
                    attempt.apply(
                        0,
                        Rule::Monotone(None, Formula::and(posts.into_iter().cloned())),
                    )?;
                    attempt.unfold(0, Axiom::BoxesDist)?;
                    attempt.right(0)?;
                }
                ([known, ..], _) => {
                    drop(attempt.apply(0, Rule::Monotone((*known).clone(), posts[0].clone()))?)
                }
            }
            if let Some(closed) = (!known.is_empty())
                .then(|| self.finish(attempt).ok())
                .flatten()
            {
                return Ok(proof.close(0, closed).map(|()| Next::Done)?);
            }
        }
        for rounds in [if self.is_inferring() { 8 } else { 3 }, 1] {
            let (mut attempt, mut at) = (
                proof.clone(),
                Position {
                    side: Side::Left,
                    index,
                    path: vec![],
                },
            );
            if self
                .within(self.remaining() / 8)
                .eliminate(&mut attempt, &mut at, Remainder::Discard(rounds))
                .is_ok()
            {
                // The names that the attempt used are all bound, so they may be used again.
                *proof = attempt;
                return Ok(Next::Continue);
            }
        }
        proof.retain(0, Side::Left, |other| other != index)?;
        Ok(Next::Continue)
    }
}
