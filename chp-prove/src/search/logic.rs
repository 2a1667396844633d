//! The main loop: connectives and quantifiers, until a goal is a box or arithmetic.

use super::{Cause, Failure, Outcome, Search};
use crate::calculus::Partial;
use crate::kernel::{Rule, Sequent, Side};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// Where a step leaves a proof.
pub(super) enum Next {
    /// With one goal, for the main loop.
    Continue,
    Done,
}

impl Search {
    /// Proves any goal.
    pub fn prove(mut self, goal: &Sequent) -> Outcome {
        let mut proof = self.start(goal);
        loop {
            if self.must_stop() {
                return self.fail(proof.goal(0), Cause::Undecided);
            }
            match deep(|| self.step(&mut proof)) {
                Ok(Next::Continue) => {}
                Ok(Next::Done) => return Ok(proof),
                Err(mut failure) => {
                    for open in failure
                        .0
                        .iter_mut()
                        .filter(|open| open.goal == Sequent::default())
                    {
                        *open =
                            self.open(proof.goals().first().unwrap_or(goal), open.cause.clone());
                    }
                    return Err(failure);
                }
            }
        }
    }

    /// Closes all goals of `proof`, unless there is just one to go on with.
    pub(super) fn each(&self, proof: &mut Partial) -> Outcome<Next> {
        match proof.goals().len() {
            1 => Ok(Next::Continue),
            count => self
                .close(proof, vec![self.clone(); count])
                .map(|()| Next::Done),
        }
    }

    fn step(&mut self, proof: &mut Partial) -> Outcome<Next> {
        self.flatten(proof, 0)?;
        let goal = proof.goal(0);
        let claim = match &goal.right[..] {
            [] => {
                proof.apply(0, Rule::Cut(Formula::bool(false)))?;
                proof.identity(1)?;
                return Ok(Next::Continue);
            }
            [claim] => claim.clone(),
            _ => return self.alternatives(proof),
        };
        if self.subject.is_none() && self.duty.conjuncts.contains(&claim) {
            self.subject = Some(claim.clone());
        }
        if self.duty.observed.is_none() && proof.identity(0).is_ok() {
            return Ok(Next::Done);
        }
        if let Some(index) = proof
            .goal(0)
            .left
            .iter()
            .position(|fact| fact.shape().has_box)
        {
            return self.assumed_box(proof, index);
        }
        match claim.kind() {
            FormulaKind::Box(..) => return self.execute(proof),
            _ if !claim.shape().has_box => return self.first_order(proof),
            FormulaKind::Quantified(Quantifier::Forall, var, _) => {
                proof.apply(0, Rule::Open(Side::Right, 0, self.fresh(*var)))?
            }
            FormulaKind::Quantified(..) => return self.witness(proof),
            FormulaKind::Or(_) if self.try_eliminate(proof, Side::Right, 0) => 1,
            _ => proof.right(0)?,
        };
        self.each(proof)
    }

    /// Splits conjunctions and opens `exists` on the left.
    pub fn flatten(&mut self, proof: &mut Partial, g: usize) -> Outcome<()> {
        let mut index = 0;
        while let Some(fact) = proof.goal(g).left.get(index) {
            match fact.kind() {
                FormulaKind::And(_) => proof.apply(g, Rule::Connective(Side::Left, index))?,
                // Opening keeps the variable's name for the witness, which would push the user's
                // own out of the way.
                FormulaKind::Quantified(Quantifier::Exists, var, _) if fact.shape().has_box => {
                    proof.apply(g, Rule::Open(Side::Left, index, self.fresh(*var)))?
                }
                _ => {
                    index += 1;
                    continue;
                }
            };
        }
        Ok(())
    }

    /// A goal with several claims: those without a box are assumed false, and each other is tried
    /// in turn.
    fn alternatives(&mut self, proof: &mut Partial) -> Outcome<Next> {
        let claims = &proof.goal(0).right;
        if proof.goal(0).left.iter().any(|fact| claims.contains(fact)) {
            return Ok(proof.identity(0).map(|_| Next::Done)?);
        }
        if let Some(index) = claims.iter().rposition(|claim| !claim.shape().has_box) {
            proof.deny(0, index)?;
            return Ok(Next::Continue);
        }
        if (0..claims.len()).any(|index| self.try_eliminate(proof, Side::Right, index)) {
            return Ok(Next::Continue);
        }
        let mut first: Option<Failure> = None;
        for chosen in 0..proof.goal(0).right.len() {
            let mut attempt = self.start(proof.goal(0));
            attempt.retain(0, Side::Right, |index| index == chosen)?;
            match self.finish(attempt) {
                Ok(closed) => return Ok(proof.close(0, closed).map(|()| Next::Done)?),
                Err(failure) => first = first.or(Some(failure)),
            }
        }
        Err(first.unwrap_or_default())
    }

    /// `exists` over a box: the box is turned into arithmetic, or else likely witnesses are tried.
    fn witness(&mut self, proof: &mut Partial) -> Outcome<Next> {
        if self.try_eliminate(proof, Side::Right, 0) {
            return Ok(Next::Continue);
        }
        let goal = proof.goal(0).clone();
        let FormulaKind::Quantified(_, var, body) = goal.right[0].kind() else {
            return Ok(Next::Continue);
        };
        let equated = Part::Formula(body)
            .descendants()
            .filter_map(|part| match part {
                Part::Formula(formula) => crate::shapes::definition(formula)
                    .filter(|(defined, _)| defined == var)
                    .map(|(_, term)| term.clone()),
                _ => None,
            });
        let numbers = [0, 1]
            .into_iter()
            .filter_map(|n| chp_core::internal::term_for(*var, chp_core::Splice::to_value(&n)));
        let peers = body
            .free()
            .vars()
            .filter(|other| other.sort() == var.sort())
            .take(6)
            .map(Term::from);
        let mut first: Option<Failure> = None;
        for term in equated.chain(numbers).chain(peers) {
            let mut attempt = self.start(&goal);
            if attempt
                .apply(0, Rule::Instantiate(Side::Right, 0, term))
                .is_ok()
            {
                attempt.retain(0, Side::Right, |index| index == 1)?;
                match self.within(self.remaining() / 4).finish(attempt) {
                    Ok(closed) => return Ok(proof.close(0, closed).map(|()| Next::Done)?),
                    Err(failure) => first = first.or(Some(failure)),
                }
            }
        }
        first.map_or_else(|| self.fail(&goal, Cause::Undecided), Err)
    }
}
