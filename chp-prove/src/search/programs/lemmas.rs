//! Using a contract that was proved by itself, under the names that a component has here.

use crate::calculus::{Partial, Theorem};
use crate::kernel::{Rule, Sequent, Side};
use crate::search::{Duty, DutyKind, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;

/// The premises of `a -> b -> … -> conclusion`, and its conclusion.
fn spine(mut formula: &Formula) -> (Vec<&Formula>, &Formula) {
    let mut premises = Vec::new();
    while let FormulaKind::Implies(premise, conclusion) = formula.kind() {
        premises.push(premise);
        formula = conclusion;
    }
    (premises, formula)
}

/// A renaming that makes the program of a lemma the given one.
fn matching(lemma: &Theorem, program: &Program, goal: &Sequent) -> Option<Renaming> {
    let FormulaKind::Box(known, ..) = spine(lemma.formula()).1.kind() else {
        return None;
    };
    if known.shape().size != program.shape().size {
        return None;
    }
    let vars = Part::Program(known)
        .variables()
        .zip(Part::Program(program).variables());
    let channels = Part::Program(known)
        .channels()
        .zip(Part::Program(program).channels());
    // Names that only the contract has follow from the claim, if it has the same form.
    let (proved, wanted) = (
        Part::Formula(spine(lemma.formula()).1),
        Part::Formula(&goal.right[0]),
    );
    let whole = Renaming::new(
        proved.variables().zip(wanted.variables()),
        proved.channels().zip(wanted.channels()),
    );
    if let Some(whole) = whole.ok().filter(|whole| {
        whole
            .clone()
            .formula(spine(lemma.formula()).1)
            .is_ok_and(|renamed| renamed == goal.right[0])
    }) {
        return Some(whole);
    }
    Renaming::new(vars, channels).ok().filter(|renaming| {
        renaming
            .clone()
            .program(known)
            .is_ok_and(|renamed| renamed == *program)
    })
}

impl Search {
    /// The first lemma about this program, as it reads under the program's names.
    pub(in crate::search) fn lemma_for(&self, goal: &Sequent) -> Option<(&Theorem, Renaming)> {
        let FormulaKind::Box(program, ..) = goal.right.first()?.kind() else {
            return None;
        };
        self.shared
            .lemmas
            .iter()
            .find_map(|lemma| Some((lemma, matching(lemma, program, goal)?)))
    }

    /// The contract that a lemma gives a component.
    pub(in crate::search) fn lemma_contract(&self, component: &Program) -> Option<Hints> {
        let (lemma, mut renaming) = self.lemma_for(&Sequent::new(
            [],
            Formula::after(component.clone(), Formula::bool(true)),
        ))?;
        let instance = renaming.formula(lemma.formula()).ok()?;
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

    /// Proves a box from a lemma about its program: the lemma's premises, and that its contract
    /// gives the wanted one.
    pub(in crate::search) fn by_lemma(&self, goal: &Sequent) -> Option<Outcome> {
        let (lemma, renaming) = self.lemma_for(goal)?;
        Some(self.instantiate(goal, lemma, renaming))
    }

    fn instantiate(&self, goal: &Sequent, lemma: &Theorem, mut renaming: Renaming) -> Outcome {
        let mut proof: Partial = self.start(goal);
        let instance = renaming.formula(lemma.formula())?;
        proof.have(0, instance.clone())?;
        proof.retain(0, Side::Left, |_| false)?;
        proof.apply(0, Rule::Rename(renaming.inverse()))?;
        proof.lemma(0, lemma)?;
        proof.identity(0)?;
        let ((premises, conclusion), (program, wanted, _)) =
            (spine(&instance), proof.principal(0)?);
        for premise in premises {
            proof.left(0)?;
            proof.retain(0, Side::Right, |index| index == 0)?;
            self.close(
                &mut proof,
                vec![self.owing(&Duty::new(
                    DutyKind::Requirement,
                    Some(&program),
                    shapes::conjuncts(premise),
                ))],
            )?;
        }
        if let FormulaKind::Box(_, known, post) = conclusion.kind()
            && proof.identity(0).is_err()
        {
            match (known, wanted) {
                (None, Some(_)) => proof.unfold_at(
                    0,
                    Side::Left,
                    proof.last(0),
                    crate::kernel::Axiom::BoxesDual,
                )?,
                (Some(_), None) => proof.unfold(0, crate::kernel::Axiom::BoxesDual)?,
                _ => 0,
            };
            let contract = proof
                .principal(0)?
                .1
                .map(|_| known.clone().unwrap_or_else(Contract::trivial));
            proof.apply(0, Rule::Monotone(contract, post.clone()))?;
            proof.identity(0)?;
        }
        self.finish(proof)
    }
}
