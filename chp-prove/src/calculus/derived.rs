//! The paper's derived rules, and a few that search needs, as sequences of kernel steps.
//!
//! Each acts on the first formula on the right of goal `g`, and leaves its premises at `g`,
//! `g + 1`, ….

use super::Partial;
use crate::budget::limits;
use crate::kernel::{Axiom, Checked, Refusal, Rule, Side};
use crate::solver::Effort;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

impl Partial {
    /// The parts of the box that a goal is about.
    pub fn principal(&self, g: usize) -> Checked<(Program, Option<Contract>, Formula)> {
        let goal = self.goals().get(g).ok_or(Refusal::Missing("goal"))?;
        match goal.get(Side::Right, 0)?.kind() {
            FormulaKind::Box(program, contract, post) => {
                Ok((program.clone(), contract.clone(), post.clone()))
            }
            _ => Err(Refusal::Shape("a box as the first formula on the right")),
        }
    }

    /// `Γ ⊢ φ` and `Γ, φ ⊢ Δ`
    pub fn have(&mut self, g: usize, formula: Formula) -> Checked<()> {
        self.apply(g, Rule::Cut(formula))?;
        self.retain(g, Side::Right, |index| index == 0)
    }

    /// Closes a goal that needs no more than putting in definitions.
    pub fn evident(&mut self, g: usize) -> Checked<usize> {
        self.apply(g, Rule::Arithmetic(Effort::ground(limits::EVIDENT_GOAL)))
    }

    /// `Γ, name = term ⊢ Δ`, for a fresh name.
    pub fn define(&mut self, g: usize, name: Var, term: Term) -> Checked<()> {
        let equation = Formula::compare(Relation::Eq, name, term.clone())?;
        self.have(g, Formula::exists(name, equation)?)?;
        self.apply(g, Rule::Instantiate(Side::Right, 0, term))?;
        self.apply(g, Rule::Keep(vec![], vec![1]))?;
        self.evident(g)?;
        self.apply(g, Rule::Open(Side::Left, self.last(g), name.placeholder()))?;
        Ok(())
    }

    /// `Γ, ¬φ ⊢ Δ` for `Γ ⊢ φ, Δ`, where φ is at `index`.
    pub fn deny(&mut self, g: usize, index: usize) -> Checked<()> {
        self.apply(g, Rule::Cut(!self.goal(g).get(Side::Right, index)?.clone()))?;
        self.right(g)?;
        self.identity(g)?;
        self.retain(g, Side::Right, |other| other != index)
    }

    /// `Γ ⊢ [α]{A,C} φ` and `Γ̂, C, φ, A ⊢ ψ`, for `Γ ⊢ [α]{A,C} ψ`.
    pub fn strengthen(&mut self, g: usize, stronger: Formula) -> Checked<()> {
        let (program, contract, _) = self.principal(g)?;
        let Some(Contract { assume, commit }) = contract.clone() else {
            self.apply(g, Rule::Monotone(None, stronger))?;
            return Ok(());
        };
        let known = Formula::boxed(program, contract.clone(), stronger.clone())?;
        self.have(g, known)?;
        let g = g + 1;
        self.unfold_at(g, Side::Left, self.last(g), Axiom::Weak)?;
        self.left(g)?;
        self.unfold(g, Axiom::Weak)?;
        self.right(g)?;
        self.identity(g)?;
        let owed = Formula::and([commit, assume.implies(stronger)]);
        self.apply(g, Rule::Monotone(contract, owed))?;
        for premise in [g + 3, g + 2, g] {
            self.identity(premise)?;
        }
        self.left(g)?;
        self.right(g)?;
        self.identity(g)?;
        self.right(g)?;
        self.apply(g, Rule::Connective(Side::Left, self.last(g) - 1))?;
        self.identity(g)?;
        Ok(())
    }

    /// `Γ, A ⊢ I` and `Γ̂, I ⊢ [α]{A,C} I`, for `Γ ⊢ [α*]{A,C} I`. Before them comes `Γ ⊢ C` if
    /// there is a contract.
    fn induction(&mut self, g: usize) -> Checked<()> {
        let (_, contract, _) = self.principal(g)?;
        let has_contract = contract.is_some();
        self.unfold(g, Axiom::Induction)?;
        self.right(g)?;
        self.apply(g + 1, Rule::Generalise)?;
        if has_contract {
            self.right(g + 1)?;
            self.identity(g + 1)?;
        }
        self.right(g + 1)?;
        if has_contract {
            self.unfold(g, Axiom::NoCommunication)?;
            self.right(g)?;
            self.right(g + 1)?;
        }
        let base = g + usize::from(has_contract);
        self.unfold(base, Axiom::Test)?;
        self.right(base)?;
        Ok(())
    }

    /// The loop rule. For a plain box: `Γ ⊢ I` and `Γ̂, I ⊢ [α] I` and `Γ̂, I ⊢ ψ`.
    ///
    /// For an ac-box: `Γ ⊢ C` and `Γ, C, A ⊢ I` and `Γ̂, C ∧ I ⊢ [α]{A,C} I` and
    /// `Γ̂, C, C ∧ I, A ⊢ ψ`.
    pub fn by_invariant(&mut self, g: usize, invariant: Formula) -> Checked<()> {
        let (_, Some(contract), _) = self.principal(g)? else {
            return self.derive(g, "loop", |this| {
                this.strengthen(g, invariant)?;
                this.induction(g)
            });
        };
        self.derive(g, "acLoop", |this| {
            let committed = Formula::and([contract.commit.clone(), invariant.clone()]);
            this.strengthen(g, committed)?;
            this.have(g, contract.commit)?;
            this.induction(g + 1)?;
            this.strengthen(g + 3, invariant)?;
            this.assumed(g + 4)?;
            this.right(g + 2)?;
            this.identity(g + 2)?;
            this.identity(g + 1)?;
            Ok(())
        })
    }

    /// Closes a goal whose conjuncts are all on the left.
    pub fn assumed(&mut self, g: usize) -> Checked<()> {
        if self.identity(g).is_ok() {
            return Ok(());
        }
        if let FormulaKind::And(_) = self.goal(g).get(Side::Right, 0)?.kind() {
            let conjuncts = self.right(g)?;
            for _ in 0..conjuncts {
                deep(|| self.assumed(g))?;
            }
        } else {
            self.identity(g)?;
        }
        Ok(())
    }

    /// acLoop as the paper states it: `Γ ⊢ C ∧ I` and `Γ̂, C, I ⊢ [α]{A,C} I` and
    /// `Γ̂, C, I, A ⊢ ψ`.
    pub fn ac_loop(&mut self, g: usize, invariant: Formula) -> Checked<()> {
        let (_, Some(contract), _) = self.principal(g)? else {
            return self.by_invariant(g, invariant);
        };
        self.have(g, Formula::and([contract.commit, invariant.clone()]))?;
        let g = g + 1;
        self.left(g)?;
        self.by_invariant(g, invariant)?;
        self.identity(g)?;
        self.identity(g)?;
        self.left(g)?;
        self.apply(g + 1, Rule::Connective(Side::Left, self.last(g + 1) - 1))?;
        self.without_repeats(g)?;
        self.without_repeats(g + 1)
    }

    /// Drops each formula on the left that an earlier one equals.
    pub fn without_repeats(&mut self, g: usize) -> Checked<()> {
        let mut seen = rustc_hash::FxHashSet::default();
        let first: Vec<bool> = self
            .goal(g)
            .left
            .iter()
            .map(|formula| seen.insert(formula.clone()))
            .collect();
        self.retain(g, Side::Left, |index| first[index])
    }

    /// acInvariant: `Γ̂, I ⊢ [α]{A,C} I`, for `Γ, I ⊢ [α*]{A,C} I`.
    pub fn ac_invariant(&mut self, g: usize) -> Checked<()> {
        let (program, contract, invariant) = self.principal(g)?;
        let (body, contract) = match (program.kind(), contract) {
            (ProgramKind::Loop(body), Some(contract)) if self.goal(g).left.contains(&invariant) => {
                (body, contract)
            }
            _ => {
                return Err(Refusal::Shape(
                    "an ac-box of a loop whose postcondition is on the left",
                ));
            }
        };
        let kept = Formula::boxed(body.clone(), Some(contract), invariant.clone())?;
        let step = invariant.implies(kept);
        self.derive(g, "acInvariant", |this| {
            // That the step holds after any number of rounds gives both halves of the induction
            // axiom.
            this.have(g, Formula::after(program.clone(), step.clone()))?;
            this.apply(g, Rule::Generalise)?;
            this.right(g)?;
            let g = g + 1;
            this.unfold(g, Axiom::Induction)?;
            this.right(g)?;
            this.close_induction_step(g + 1, step)?;
            this.close_induction_base(g)
        })
    }

    /// Closes `Γ, [α*] step ⊢ [α*]{A,true} step`.
    fn close_induction_step(&mut self, g: usize, step: Formula) -> Checked<()> {
        self.unfold_at(g, Side::Left, self.last(g), Axiom::BoxesDual)?;
        let premises = self.apply(g, Rule::Monotone(Some(Contract::trivial()), step))?;
        for _ in 0..premises {
            self.identity(g)?;
        }
        Ok(())
    }

    /// Closes `Γ, I, [α*] (I → [α]{A,C} I) ⊢ [skip]{A,C} I`.
    fn close_induction_base(&mut self, g: usize) -> Checked<()> {
        self.unfold_at(g, Side::Left, self.last(g), Axiom::Iteration)?;
        self.left(g)?;
        let rest = self.last(g);
        self.retain(g, Side::Left, |index| index != rest)?;
        self.unfold_at(g, Side::Left, self.last(g), Axiom::Test)?;
        // The test of `skip` holds, and so does I.
        for _ in 0..2 {
            self.left(g)?;
            self.identity(g)?;
        }
        self.unfold_at(g, Side::Left, self.last(g), Axiom::Weak)?;
        self.left(g)?;
        self.unfold(g, Axiom::NoCommunication)?;
        self.right(g)?;
        self.identity(g)?;
        self.right(g)?;
        self.unfold(g, Axiom::Test)?;
        self.right(g)?;
        self.identity(g)?;
        Ok(())
    }

    /// acParCompRight: `Γ ⊢ ∀h̄ (A ∧ ⋀Cⱼ → ⋀Aⱼ)` and each `Γ ⊢ [αⱼ]{Aⱼ,Cⱼ} ψⱼ`, for
    /// `Γ ⊢ [α₁ || …]{A, ⋀Cⱼ} ⋀ψⱼ`.
    pub fn ac_parallel(&mut self, g: usize, assumptions: Vec<Formula>) -> Checked<()> {
        let (program, ..) = self.principal(g)?;
        let has_one_each = match program.kind() {
            ProgramKind::Parallel(components) => components.len() == assumptions.len(),
            _ => false,
        };
        if !has_one_each {
            return Err(Refusal::Shape(
                "a parallel composition, and an assumption for each component",
            ));
        }
        self.derive(g, "acParCompRight", |this| {
            this.unfold(g, Axiom::Assumption(Formula::and(assumptions.clone())))?;
            this.right(g)?;
            this.unfold(g + 1, Axiom::BoxesDist)?;
            if this.right(g + 1)? != assumptions.len() {
                return Err(Refusal::Shape(
                    "a commitment and a postcondition with one conjunct for each component",
                ));
            }
            for (component, assume) in assumptions.into_iter().enumerate() {
                let g = g + 1 + component;
                let (_, contract, post) = this.principal(g)?;
                let contract = contract.map(|contract| Contract { assume, ..contract });
                this.apply(g, Rule::Monotone(contract, post))?;
                this.identity(g + 3)?;
                this.left(g + 2)?;
                this.identity(g + 2)?;
                this.identity(g + 1)?;
                this.unfold(g, Axiom::DropComponents(component))?;
            }
            Ok(())
        })
    }

    /// `Γ, h₀ = h ++ event ⊢ ψ(h₀)`, for `Γ ⊢ [c(h) ! θ] ψ(h)` and a fresh h₀.
    pub fn send_right(&mut self, g: usize, fresh: Var) -> Checked<()> {
        if self
            .goal(g)
            .formulas()
            .any(|formula| formula.free().contains(fresh))
        {
            return Err(Refusal::NotFresh(fresh));
        }
        self.unfold(g, Axiom::Send(fresh))?;
        self.apply(g, Rule::Open(Side::Right, 0, fresh.placeholder()))?;
        self.right(g)?;
        Ok(())
    }

    /// acSendRight: `Γ ⊢ C(h)` and `Γ, A(h), H₀ ⊢ C(h₀)` and `Γ, A(h), H₀, A(h₀) ⊢ ψ(h₀)`.
    pub fn ac_send_right(&mut self, g: usize, fresh: Var) -> Checked<()> {
        self.derive(g, "acSendRight", |this| {
            this.unfold(g, Axiom::Communication)?;
            this.right(g)?;
            this.right(g + 1)?;
            this.send_right(g + 1, fresh)?;
            this.right(g + 1)?;
            this.right(g + 2)?;
            Ok(())
        })
    }

    /// The rule for `if`: `Γ, φ ⊢ [α] ψ` and `Γ, ¬φ ⊢ ψ`, or `Γ, ¬φ ⊢ [β] ψ` if there is an `else`.
    pub fn conditional(&mut self, g: usize) -> Checked<()> {
        let (program, contract, _) = self.principal(g)?;
        let (Some((.., otherwise)), None) = (program.as_conditional(), contract) else {
            return Err(Refusal::Shape("a plain box of an `if`"));
        };
        self.derive(g, "if", |this| {
            this.unfold(g, Axiom::Choice)?;
            this.right(g)?;
            for (g, has_body) in [(g, true), (g + 1, otherwise.is_some())] {
                if has_body {
                    this.unfold(g, Axiom::Composition(1))?;
                }
                this.unfold(g, Axiom::Test)?;
                this.right(g)?;
            }
            Ok(())
        })
    }
}
