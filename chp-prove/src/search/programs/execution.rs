//! Symbolic execution, forward. The program keeps the user's names, and the assumptions get new
//! names for old values.

use crate::calculus::Partial;
use crate::kernel::{Axiom, Rule};
use crate::search::logic::Next;
use crate::search::{Duty, DutyKind, Mark, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;

impl Search {
    /// One step on the box that the goal claims.
    pub(in crate::search) fn execute(&mut self, proof: &mut Partial) -> Outcome<Next> {
        let (program, contract, post) = proof.principal(0)?;
        if !program.hints().ghost_sends.is_empty() {
            self.ghosts(proof, &program.hints().ghost_sends);
        }
        match (program.kind(), &contract) {
            (_, Some(contract)) if program.effects().channels.is_empty() => {
                proof.unfold(0, Axiom::NoCommunication)?;
                return self.commit(proof, contract, |_, _| Ok(Next::Continue));
            }
            (ProgramKind::Sequence(parts), _) => {
                // Halves keep the boxes shallow. A run of silent statements owes its commitment
                // only once.
                let silent = parts
                    .iter()
                    .take_while(|part| contract.is_some() && part.effects().channels.is_empty())
                    .count();
                proof.unfold(
                    0,
                    Axiom::Composition(if silent > 0 { silent } else { parts.len() / 2 }),
                )?;
            }
            (ProgramKind::Choice(branches), _) => {
                if contract.is_none() && self.join(proof, &program, &post)? {
                    return Ok(Next::Continue);
                }
                proof.unfold(0, Axiom::Choice)?;
                proof.right(0)?;
                self.close(
                    proof,
                    branches
                        .iter()
                        .map(|branch| self.past(Mark::Branch(branch.clone())))
                        .collect(),
                )?;
                return Ok(Next::Done);
            }
            (ProgramKind::Loop(_), _) => return self.induct(proof).map(|()| Next::Done),
            (ProgramKind::Parallel(_), _) => return self.compose(proof).map(|()| Next::Done),
            (ProgramKind::Ode(_), _) => return self.evolve(proof).map(|()| Next::Done),
            (ProgramKind::Receive(..), _) => drop(proof.unfold(0, Axiom::ComDual)?),
            (ProgramKind::Send(_, recorder, _), Some(contract)) => {
                proof.unfold(0, Axiom::Communication)?;
                return self.commit(proof, contract, |this, proof| {
                    this.send(proof, &program, *recorder)?;
                    this.commit(proof, contract, |_, _| Ok(Next::Continue))
                });
            }
            (ProgramKind::Send(_, recorder, _), None) => self.send(proof, &program, *recorder)?,
            (ProgramKind::Assign(var, _), _) => {
                drop(proof.apply(0, Rule::Assign(self.fresh(*var)))?)
            }
            (ProgramKind::Havoc(var), _) => {
                proof.unfold(0, Axiom::NondetAssign)?;
                proof.apply(
                    0,
                    Rule::Open(crate::kernel::Side::Right, 0, self.fresh(*var)),
                )?;
            }
            (ProgramKind::Test(_), _) => {
                proof.unfold(0, Axiom::Test)?;
                proof.right(0)?;
            }
        }
        Ok(Next::Continue)
    }

    fn send(&mut self, proof: &mut Partial, send: &Program, recorder: Var) -> Outcome<()> {
        let fresh = self.fresh(recorder);
        proof.send_right(0, fresh)?;
        proof.apply(0, Rule::Rename(Renaming::swap(recorder, fresh)?))?;
        *self = self.past(Mark::Message(send.clone()));
        Ok(())
    }

    /// The search for the commitment of the box at hand.
    pub(in crate::search) fn for_commitment(&self, commit: &Formula) -> Search {
        let conjuncts = shapes::conjuncts(commit);
        let known = self
            .commitment
            .clone()
            .filter(|duty| duty.conjuncts == conjuncts);
        self.owing(&known.unwrap_or_else(|| Duty::new(DutyKind::Commitment, None, conjuncts)))
    }

    /// From a goal `C ∧ (A → ψ)` to ψ, with C shown and with C and A assumed, and `then` on.
    fn commit(
        &mut self,
        proof: &mut Partial,
        contract: &Contract,
        then: impl FnOnce(&mut Search, &mut Partial) -> Outcome<Next>,
    ) -> Outcome<Next> {
        let mut broken = None;
        if !shapes::conjuncts(&contract.commit)
            .iter()
            .all(|conjunct| proof.goal(0).left.contains(conjunct))
        {
            proof.have(0, contract.commit.clone())?;
            match self.close(proof, vec![self.for_commitment(&contract.commit)]) {
                Err(failure) if !self.surveying => return Err(failure),
                Err(failure) => (broken, *proof) = (Some(failure), self.start(proof.goal(1))),
                Ok(()) => {}
            }
        }
        proof.right(0)?;
        self.flatten(proof, 0)?;
        proof.assumed(0)?;
        proof.right(0)?;
        self.flatten(proof, 0)?;
        proof.without_repeats(0)?;
        let Some(mut failure) = broken else {
            return then(self, proof);
        };
        // A survey goes on to learn what else fails.
        let rest = then(self, proof).and_then(|_| self.finish(proof.clone()));
        failure.0.extend(rest.err().unwrap_or_default().0);
        Err(failure)
    }

    /// Applies ghost communication, or notes why it does not apply.
    pub(in crate::search) fn ghosts(&mut self, proof: &mut Partial, sends: &[GhostSend]) {
        for group in sends.chunk_by(|one, next| one.recorder == next.recorder) {
            let (recorder, messages) = (
                group[0].recorder,
                group
                    .iter()
                    .map(|send| (send.channel, send.value.clone()))
                    .collect(),
            );
            if let Err(refusal) = proof.apply(
                0,
                Rule::Ghost {
                    recorder,
                    fresh: self.fresh(recorder),
                    messages,
                },
            ) {
                *self = self.past(Mark::Unused(
                    group[0].location.clone(),
                    format!("ghost communication does not apply: {refusal}"),
                ));
            }
        }
    }
}
