//! Symbolic execution, forward. The program keeps the user's names, and the assumptions get new
//! names for old values.

use super::join::try_join;
use super::{loops, parallel};
use crate::budget::{charge, limits};
use crate::calculus::Partial;
use crate::kernel::{Axiom, Rule, Side};
use crate::search::logic::{Next, flatten};
use crate::search::{DutyKind, Mark, Outcome, Search, close, finish, joint, ode};
use crate::shapes;
use chp_core::internal::logic::*;

/// One step on the box that the goal claims.
pub fn step(search: &mut Search, proof: &mut Partial) -> Outcome<Next> {
    let (program, contract, post) = proof.principal(0)?;
    apply_ghosts(search, proof, &program.hints().ghost_sends);
    if let Some(next) = joint::step(search, proof, &program)? {
        return Ok(next);
    }
    match (program.kind(), &contract) {
        (_, Some(contract)) if is_silent(&program) => {
            proof.unfold(0, Axiom::NoCommunication)?;
            return commit(search, proof, contract, |_, _| Ok(Next::Continue));
        }
        (ProgramKind::Sequence(parts), None) if parts.iter().all(|part| target(part).is_some()) => {
            charge(limits::REWRITTEN_NODE, program.shape().size as usize);
            let fresh = parts
                .iter()
                .filter_map(target)
                .map(|var| search.rename(var));
            proof.apply(0, Rule::Assign(fresh.collect()))?;
        }
        (ProgramKind::Sequence(parts), _) => {
            proof.unfold(0, Axiom::Composition(split_point(parts, contract.as_ref())))?;
        }
        (ProgramKind::Choice(branches), _) => {
            if contract.is_none() && try_join(search, proof, &program, &post)? {
                return Ok(Next::Continue);
            }
            proof.unfold(0, Axiom::Choice)?;
            proof.right(0)?;
            let along = |branch: &Program| match program.wording() {
                Wording::Implied | Wording::Stoppable => search.clone(),
                _ => search.past(Mark::Branch(branch.clone())),
            };
            close(search, proof, branches.iter().map(along))?;
            return Ok(Next::Done);
        }
        (ProgramKind::Loop(_), _) => return loops::induct(search, proof),
        (ProgramKind::Parallel(_), _) => return parallel::compose(search, proof),
        (ProgramKind::Ode(ode), _) => return ode::evolve(search, proof, ode),
        (ProgramKind::Receive(..), _) => {
            search.blame.pass(Mark::Receive(program.clone()));
            proof.unfold(0, Axiom::ComDual)?;
        }
        (ProgramKind::Send(_, recorder, _), Some(contract)) => {
            proof.unfold(0, Axiom::Communication)?;
            return commit(search, proof, contract, |search, proof| {
                send(search, proof, &program, *recorder)?;
                commit(search, proof, contract, |_, _| Ok(Next::Continue))
            });
        }
        (ProgramKind::Send(_, recorder, _), None) => send(search, proof, &program, *recorder)?,
        (ProgramKind::Assign(var, _), _) => {
            proof.apply(0, Rule::Assign(vec![search.rename(*var)]))?;
        }
        (ProgramKind::Havoc(var), _) => {
            proof.unfold(0, Axiom::NondetAssign)?;
            proof.apply(0, Rule::Open(Side::Right, 0, search.rename(*var)))?;
        }
        (ProgramKind::Test(_), _) => {
            proof.unfold(0, Axiom::Test)?;
            proof.right(0)?;
        }
    }
    Ok(Next::Continue)
}

/// The variable that a statement writes, if it is an assignment and has no ghosts before it.
fn target(statement: &Program) -> Option<Var> {
    match statement.kind() {
        ProgramKind::Assign(var, _) if statement.hints().ghost_sends.is_empty() => Some(*var),
        _ => None,
    }
}

fn is_silent(program: &Program) -> bool {
    program.effects().channels.is_empty()
}

/// How many statements of a sequence go into the first box.
fn split_point(parts: &[Program], contract: Option<&Contract>) -> usize {
    // A run of silent statements owes its commitment only once.
    if contract.is_some() && is_silent(&parts[0]) {
        return parts.iter().take_while(|part| is_silent(part)).count();
    }
    // Halves keep the boxes shallow.
    parts.len() / 2
}

fn send(search: &mut Search, proof: &mut Partial, send: &Program, recorder: Var) -> Outcome<()> {
    let fresh = search.rename(recorder);
    proof.send_right(0, fresh)?;
    proof.apply(0, Rule::Rename(Renaming::swap(recorder, fresh)?))?;
    search.blame.pass(Mark::Message(send.clone()));
    Ok(())
}

/// The search for the commitment of the box at hand.
pub(super) fn for_commitment(search: &Search, commit: &Formula) -> Search {
    search.for_duty(
        &search
            .blame
            .commitment_duty(commit, DutyKind::Commitment, None),
    )
}

/// From a goal `C ∧ (A → ψ)` to ψ, with C shown and with C and A assumed, and `then` on.
fn commit(
    search: &mut Search,
    proof: &mut Partial,
    contract: &Contract,
    then: impl FnOnce(&mut Search, &mut Partial) -> Outcome<Next>,
) -> Outcome<Next> {
    let is_known = |conjunct: &Formula| proof.goal(0).left.contains(conjunct);
    if !shapes::conjuncts(&contract.commit).iter().all(is_known) {
        proof.have(0, contract.commit.clone())?;
        if let Err(broken) = close(search, proof, [for_commitment(search, &contract.commit)]) {
            return Err(search.going_on(broken, || {
                let mut search = search.clone();
                let mut rest = search.start(proof.goal(1));
                assume_contract(&mut search, &mut rest)?;
                then(&mut search, &mut rest)?;
                finish(&search, rest)
            }));
        }
    }
    assume_contract(search, proof)?;
    then(search, proof)
}

/// From a goal `C ∧ (A → ψ)` whose C is on the left, to ψ with A on the left.
fn assume_contract(search: &mut Search, proof: &mut Partial) -> Outcome<()> {
    proof.right(0)?;
    flatten(search, proof)?;
    proof.assumed(0)?;
    proof.right(0)?;
    flatten(search, proof)?;
    Ok(proof.without_repeats(0)?)
}

/// Applies ghost communication, or notes why it does not apply.
pub fn apply_ghosts(search: &mut Search, proof: &mut Partial, sends: &[GhostSend]) {
    for group in sends.chunk_by(|one, next| one.recorder == next.recorder) {
        let recorder = group[0].recorder;
        let rule = Rule::Ghost {
            recorder,
            fresh: search.names.like(recorder),
            messages: group
                .iter()
                .map(|send| (send.channel, send.value.clone()))
                .collect(),
        };
        if let Err(refusal) = proof.apply(0, rule) {
            let why = format!("ghost communication does not apply: {refusal}");
            search
                .blame
                .pass(Mark::Unused(group[0].location.clone(), why));
        }
    }
}
