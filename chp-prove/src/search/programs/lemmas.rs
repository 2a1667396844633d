//! Using a contract that was proved by itself, under the names that a component has here.

use super::matching::pairing;
use crate::calculus::{Partial, Theorem};
use crate::kernel::{Axiom, Rule, Sequent, Side};
use crate::search::{Duty, DutyKind, Outcome, Search, close, finish};
use crate::shapes::{self, spine};
use chp_core::internal::logic::*;

/// A renaming that makes the program of a lemma that of a claim.
fn matching(lemma: &Theorem, claim: &Formula) -> Option<Renaming> {
    let (_, proved) = spine(lemma.goal());
    let (FormulaKind::Box(known, ..), FormulaKind::Box(program, ..)) =
        (proved.kind(), claim.kind())
    else {
        return None;
    };
    if known.shape().size != program.shape().size {
        return None;
    }
    // Names that only the contract has follow from the claim, if it has the same form.
    if let Some(mut whole) = pairing(Part::Formula(proved), Part::Formula(claim))
        && whole.formula(proved).is_ok_and(|renamed| renamed == *claim)
    {
        return Some(whole);
    }
    let mut renaming = pairing(Part::Program(known), Part::Program(program))?;
    (renaming.program(known).ok()? == *program).then_some(renaming)
}

/// The first lemma about the program of a box, with the renaming to that program's names.
fn lemma_for<'a>(search: &'a Search, claim: &Formula) -> Option<(&'a Theorem, Renaming)> {
    let mut lemmas = search.shared.options.lemmas.iter();
    lemmas.find_map(|lemma| Some((lemma, matching(lemma, claim)?)))
}

/// The contract that a lemma gives a component.
pub(super) fn lemma_contract(search: &Search, component: &Program) -> Option<Hints> {
    let (lemma, mut renaming) = lemma_for(
        search,
        &Formula::after(component.clone(), Formula::bool(true)),
    )?;
    let instance = renaming.formula(lemma.goal()).ok()?;
    let FormulaKind::Box(_, contract, post) = spine(&instance).1.kind() else {
        return None;
    };
    let Contract { assume, commit } = contract.clone().unwrap_or_else(Contract::trivial);
    Some(Hints {
        assumes: vec![assume],
        commits: vec![commit],
        ensures: vec![post.clone()],
        ..Hints::NONE
    })
}

/// Proves a box from a lemma about its program: the lemma's premises, and that its contract gives
/// the wanted one.
pub(super) fn by_lemma(search: &Search, goal: &Sequent) -> Option<Partial> {
    let (lemma, renaming) = lemma_for(search, goal.right.first()?)?;
    let mut proof = search.start(goal);
    assume_renamed(&mut proof, lemma, renaming).ok()?;
    by_instance(search, search, proof).ok()
}

/// Puts a theorem last on the left, under other names.
pub(super) fn assume_renamed(
    proof: &mut Partial,
    lemma: &Theorem,
    mut renaming: Renaming,
) -> Outcome<()> {
    proof.have(0, renaming.formula(lemma.goal())?)?;
    proof.retain(0, Side::Left, |_| false)?;
    proof.apply(0, Rule::Rename(renaming.inverse()))?;
    proof.lemma(0, lemma)?;
    proof.identity(0)?;
    Ok(())
}

/// Shows the premises of the last formula on the left with `search`, and then with `rest` that its
/// conclusion gives the claim.
pub(super) fn by_instance(search: &Search, rest: &Search, mut proof: Partial) -> Outcome {
    let instance = proof.goal(0).left[proof.last(0)].clone();
    let (premises, conclusion) = spine(&instance);
    let principal = proof.principal(0).ok();
    for premise in premises {
        proof.left(0)?;
        proof.retain(0, Side::Right, |index| index == 0)?;
        let duty = Duty::new(
            DutyKind::Requirement,
            principal.as_ref().map(|(program, ..)| program),
            shapes::conjuncts(premise),
        );
        close(search, &mut proof, [search.for_duty(&duty)])?;
    }
    if let FormulaKind::Box(_, known, post) = conclusion.kind()
        && let Some((_, wanted, _)) = principal
        && proof.identity(0).is_err()
    {
        let contract = match (known, wanted) {
            (None, None) => None,
            (None, Some(_)) => {
                proof.unfold_at(0, Side::Left, proof.last(0), Axiom::BoxesDual)?;
                Some(Contract::trivial())
            }
            (Some(_), None) => {
                proof.unfold(0, Axiom::BoxesDual)?;
                known.clone()
            }
            (Some(_), Some(_)) => known.clone(),
        };
        proof.apply(0, Rule::Monotone(contract, post.clone()))?;
        proof.identity(0)?;
    }
    finish(rest, proof)
}
