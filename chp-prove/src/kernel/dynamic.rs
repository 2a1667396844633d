//! The rules about boxes of any program, and those that step forward and give old values new names.

use super::first_order::Retirement;
use super::refusal::{require, require_fresh};
use super::{Checked, Refusal, Sequent, Side};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// The parts of the first formula on the right.
pub(super) fn principal_box(goal: &Sequent) -> Checked<(&Program, &Option<Contract>, &Formula)> {
    match goal.get(Side::Right, 0)?.kind() {
        FormulaKind::Box(program, contract, post) => Ok((program, contract, post)),
        _ => Err(Refusal::Shape("a box as the first formula on the right")),
    }
}

pub(super) fn monotone(
    goal: &Sequent,
    known: &Option<Contract>,
    known_post: &Formula,
) -> Checked<Vec<Sequent>> {
    let (program, contract, post) = principal_box(goal)?;
    let kept = goal.kept_by(program);
    let entails = |premise: &Formula, conclusion: &Formula| {
        Sequent::new(kept.iter().chain([premise]).cloned(), conclusion.clone())
    };
    let stronger = Formula::boxed(program.clone(), known.clone(), known_post.clone())?;
    let mut premises = vec![
        goal.replacing(Side::Right, 0, [stronger]),
        entails(known_post, post),
    ];
    match (known, contract) {
        (Some(known), Some(wanted)) => premises.extend([
            entails(&wanted.assume, &known.assume),
            entails(&known.commit, &wanted.commit),
        ]),
        (None, None) => {}
        _ => return Err(Refusal::Shape("two plain boxes or two ac-boxes")),
    }
    Ok(premises)
}

pub(super) fn generalise(goal: &Sequent) -> Checked<Sequent> {
    let (program, contract, post) = principal_box(goal)?;
    let owed = contract
        .iter()
        .map(|contract| &contract.commit)
        .chain([post]);
    Ok(Sequent::new(
        goal.kept_by(program),
        Formula::and(owed.cloned()),
    ))
}

pub(super) fn remember(goal: &Sequent, pairs: &[(Var, Var)]) -> Checked<Sequent> {
    let mut retirement = Retirement::new(goal, pairs)?;
    let mut premise = retirement.around(goal, Side::Right, 0, goal.get(Side::Right, 0)?);
    for (var, fresh) in pairs {
        let equation = Formula::compare(Relation::Eq, *var, *fresh)?;
        premise.left.push(equation);
    }
    Ok(premise)
}

/// Each fresh variable names the value that one assignment overwrites. Many are taken in one step,
/// since a step copies the whole goal.
pub(super) fn assign(goal: &Sequent, fresh: &[Var]) -> Checked<Sequent> {
    let (program, contract, post) = principal_box(goal)?;
    let statements = match program.kind() {
        ProgramKind::Sequence(parts) => parts,
        _ => std::slice::from_ref(program),
    };
    let mismatch = || Refusal::Shape("a plain box of `x := e`");
    require(
        contract.is_none() && statements.len() == fresh.len(),
        mismatch,
    )?;
    let mut taken = program.effects().bound.clone();
    // Going backward, the name of each variable's value. One that is not listed has its last value.
    let mut names = BTreeMap::new();
    let mut equations = Vec::new();
    for (statement, old) in statements.iter().zip(fresh).rev() {
        let ProgramKind::Assign(var, term) = statement.kind() else {
            return Err(mismatch());
        };
        require_fresh(*old, Sort::Real, goal.formulas())?;
        require(taken.insert(*old), || Refusal::NotFresh(*old))?;
        let new = names.insert(*var, *old).unwrap_or(*var);
        let read = Part::Real(term).variables();
        let renamed = read.filter_map(|var| Some((var, Term::from(*names.get(&var)?))));
        let value = Substitution::new(renamed)?.real(term)?;
        equations.push(Formula::reals(RealTerm::var(new), Relation::Eq, value));
    }
    let first_values: Vec<(Var, Var)> = names.into_iter().collect();
    let mut premise = Retirement::new(goal, &first_values)?.around(goal, Side::Right, 0, post);
    premise.left.extend(equations.into_iter().rev());
    Ok(premise)
}

/// No run depends on what a recorder holds. So if the postcondition does not either, the box holds
/// for all histories.
pub(super) fn ghost(
    goal: &Sequent,
    recorder: Var,
    fresh: Var,
    messages: &[(Channel, RealTerm)],
) -> Checked<Sequent> {
    let (_, None, post) = principal_box(goal)? else {
        return Err(Refusal::Shape("a plain box"));
    };
    require(recorder.sort() == Sort::Trace, || {
        IllFormed::NotARecorder(recorder).into()
    })?;
    require(!post.free().contains(recorder), || {
        Refusal::ReadsRecorder(recorder)
    })?;
    let mut retirement = Retirement::new(goal, &[(recorder, fresh)])?;
    let mut premise = retirement.around(goal, Side::Right, 0, &goal.right[0]);
    let mut history = TraceTerm::var(fresh);
    for (channel, value) in messages {
        let event = TraceTerm::event(*channel, value.clone(), RealTerm::var(Var::now()))?;
        history = history.concat(event);
    }
    let equation = Formula::compare(Relation::Eq, recorder, history)?;
    premise.left.push(equation);
    Ok(premise)
}
