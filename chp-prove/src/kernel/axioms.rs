//! The axioms. Each is a function from its left side to its right side.
//!
//! `{A,C}` is a contract. An axiom whose statement shows it in brackets holds for plain boxes too.

use super::refusal::{require, require_fresh};
use super::{Checked, Flow, Refusal};
use crate::budget::Budget;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::HashMap;

/// An axiom, with whatever its left side does not determine.
#[derive(Clone, Debug)]
pub enum Axiom {
    /// `[x := e] ψ(x) ↔ ψ(e)`
    Assign,
    /// `[x := *] ψ ↔ ∀x ψ`
    NondetAssign,
    /// `[?χ] ψ ↔ (χ → ψ)`
    Test,
    /// `[α] ψ ↔ [α]{true,true} ψ`
    BoxesDual,
    /// `[α; β]({A,C}) ψ ↔ [α]({A,C}) [β]({A,C}) ψ`, where α is this many statements.
    Composition(usize),
    /// `[α ++ β]({A,C}) ψ ↔ [α]({A,C}) ψ ∧ [β]({A,C}) ψ`
    Choice,
    /// `[α*]({A,C}) ψ ↔ [skip]({A,C}) ψ ∧ [α]({A,C}) [α*]({A,C}) ψ`
    Iteration,
    /// `[α*]({A,C}) ψ ↔ [skip]({A,C}) ψ ∧ [α*]({A,true}) (ψ → [α]({A,C}) ψ)`
    Induction,
    /// `[x' = θ & χ] ψ ↔ [now' = 1, x' = θ & χ] ψ`
    GlobalTime,
    /// `[x' = θ & χ(x)] ψ(x) ↔ ∀t (t ≥ 0 ∧ ∀s (0 ≤ s ≤ t → χ(y(s))) → ψ(y(t)))`
    Solution(Flow),
    /// `[x' = θ & χ] ψ ↔ (χ → ψ) ∧ [x' = θ & χ] ψ`, since a flow may take no time.
    Instant,
    /// `[c(h) ! θ] ψ(h) ↔ ∀h₀ (h₀ = h ++ event(c, θ, now) → ψ(h₀))`, with this fresh h₀.
    Send(Var),
    /// `[c ! θ]{A,C} ψ ↔ C ∧ (A → [c ! θ] (C ∧ (A → ψ)))`
    Communication,
    /// `[c ? x]({A,C}) ψ ↔ [x := *] [c ! x]({A,C}) ψ`
    ComDual,
    /// `[α]{A,C} ψ ↔ C ∧ (A → [α] ψ)`, if α names no channel.
    NoCommunication,
    /// `[α]{A,C} ψ ↔ C ∧ [α]{A,C} (C ∧ (A → ψ))`
    Weak,
    /// `[α]{A,C} ψ ↔ C ∧ (A → [α]{A,C} ψ)`. The empty trace is a prefix of every run's, so beyond C
    /// nothing is owed unless A holds at the start.
    Start,
    /// `[α]({A,C₁ ∧ C₂}) (ψ₁ ∧ ψ₂) ↔ [α]({A,C₁}) ψ₁ ∧ [α]({A,C₂}) ψ₂`
    BoxesDist,
    /// `[α]{A,C} ψ ← ∀h̄ (A ∧ C → B) ∧ [α]{B,C} ψ`, for this B and the recorders h̄ of α.
    Assumption(Formula),
    /// `[α || β]({A,C}) ψ ← [α]({A,C}) ψ`, where α is this component and the others do not
    /// interfere.
    DropComponents(usize),
    /// `[α]({A,C}) ψ ↔ [β]({A,C}) ψ`, if this β is α with its parallel components reordered and
    /// regrouped.
    Regroup(Program),
    /// `∀z (z = e → ψ(z)) ↔ ψ(e)`, if z is not natural and not free in e.
    OnePoint,
    /// `∀n φ(n) ↔ φ(0) ∧ ∀n (φ(n) → φ(n + 1))`, if n is natural.
    NaturalInduction,
    /// `prefix(s, t) ↔ ∃r t = s ++ r`, with this fresh r.
    Prefix(Var),
}

impl Axiom {
    /// Whether the right side only implies the left.
    pub fn is_implication(&self) -> bool {
        matches!(self, Axiom::Assumption(_) | Axiom::DropComponents(_))
    }

    /// The right side of the instance whose left side is `formula`.
    pub fn unfold(&self, formula: &Formula, budget: Budget) -> Checked<Formula> {
        use ProgramKind::*;
        let FormulaKind::Box(program, contract, post) = formula.kind() else {
            return self.first_order(formula);
        };
        let boxed = |program: &Program, post: Formula| {
            Formula::boxed(program.clone(), contract.clone(), post)
        };
        let post = || post.clone();
        Ok(match (self, program.kind(), contract) {
            (Axiom::Assign, Assign(x, e), None) => {
                Substitution::new([(*x, e.clone().into())])?.apply(&post())?
            }
            (Axiom::NondetAssign, Havoc(x), None) => Formula::forall(*x, post())?,
            (Axiom::Test, Test(condition), None) => condition.clone().implies(post()),
            (Axiom::BoxesDual, _, None) => {
                Formula::boxed(program.clone(), Some(Contract::trivial()), post())?
            }
            (Axiom::Composition(first), Sequence(parts), _) if (1..parts.len()).contains(first) => {
                let before = Program::sequence(parts[..*first].to_vec());
                let after = Program::sequence(parts[*first..].to_vec());
                boxed(&before, boxed(&after, post())?)?
            }
            (Axiom::Choice, Choice(branches), _) => Formula::and(
                branches
                    .iter()
                    .map(|branch| boxed(branch, post()))
                    .collect::<Result<Vec<_>, _>>()?,
            ),
            (Axiom::Iteration, Loop(body), _) => Formula::and([
                boxed(&Program::skip(), post())?,
                boxed(body, formula.clone())?,
            ]),
            (Axiom::Induction, Loop(body), _) => {
                let assumed = contract.clone().map(|contract| Contract {
                    commit: Formula::bool(true),
                    ..contract
                });
                let step = Formula::boxed(
                    program.clone(),
                    assumed,
                    post().implies(boxed(body, post())?),
                )?;
                Formula::and([boxed(&Program::skip(), post())?, step])
            }
            (Axiom::GlobalTime, Ode(ode), None) => {
                let timed = self::Ode {
                    equations: ode.with_time(),
                    domain: ode.domain.clone(),
                };
                Formula::after(
                    Program::new(Ode(timed))?.with_hints(program.hints().clone()),
                    post(),
                )
            }
            (Axiom::Solution(flow), Ode(ode), None) => flow.axiom(formula, ode, &post(), budget)?,
            (Axiom::Instant, Ode(ode), None) => {
                Formula::and([ode.domain.clone().implies(post()), formula.clone()])
            }
            (Axiom::Send(fresh), Send(channel, recorder, value), None) => {
                require_fresh(*fresh, Sort::Trace, [formula])?;
                let event = TraceTerm::event(*channel, value.clone(), RealTerm::var(Var::now()))?;
                let recorded = Formula::compare(
                    Relation::Eq,
                    *fresh,
                    TraceTerm::var(*recorder).concat(event),
                )?;
                Formula::forall(
                    *fresh,
                    recorded.implies(Renaming::swap(*recorder, *fresh)?.formula(&post())?),
                )?
            }
            (Axiom::Communication, Send(..), Some(contract)) => committed(
                contract,
                Formula::after(program.clone(), committed(contract, post())),
            ),
            (Axiom::ComDual, Receive(channel, recorder, x), _) => {
                let send = Program::new(Send(*channel, *recorder, RealTerm::var(*x)))?
                    .located(program.location());
                Formula::after(Program::new(Havoc(*x))?, boxed(&send, post())?)
            }
            (Axiom::NoCommunication, _, Some(contract)) => {
                if let Some(channel) = program.effects().channels.first() {
                    return Err(Refusal::Communicates(*channel));
                }
                committed(contract, Formula::after(program.clone(), post()))
            }
            (Axiom::Weak, _, Some(contract)) => Formula::and([
                contract.commit.clone(),
                boxed(program, committed(contract, post()))?,
            ]),
            (Axiom::Start, _, Some(contract)) => committed(contract, formula.clone()),
            (Axiom::BoxesDist, ..) => distribute(program, contract, &post())?,
            (Axiom::Assumption(stronger), _, Some(Contract { assume, commit })) => {
                let mut justified =
                    Formula::and([assume.clone(), commit.clone()]).implies(stronger.clone());
                let bound = program.effects().bound.iter();
                for recorder in bound.filter(|var| var.sort() == Sort::Trace) {
                    justified = Formula::forall(*recorder, justified)?;
                }
                let contract = Contract {
                    assume: stronger.clone(),
                    commit: commit.clone(),
                };
                Formula::and([
                    justified,
                    Formula::boxed(program.clone(), Some(contract), post())?,
                ])
            }
            (Axiom::DropComponents(kept), Parallel(components), _) if *kept < components.len() => {
                let kept = &components[*kept];
                if let Some(Contract { assume, commit }) = contract {
                    check_noninterference(program, kept, assume)?;
                    check_noninterference(program, kept, commit)?;
                }
                check_noninterference(program, kept, &post())?;
                boxed(kept, post())?
            }
            (Axiom::Regroup(other), ..) if same_components(program, other) => boxed(other, post())?,
            _ => return Err(self.mismatch()),
        })
    }

    fn first_order(&self, formula: &Formula) -> Checked<Formula> {
        if let (Axiom::OnePoint, FormulaKind::Quantified(Quantifier::Forall, var, body)) =
            (self, formula.kind())
            && let FormulaKind::Implies(equation, post) = body.kind()
            && let FormulaKind::Compare(Relation::Eq, left, term) = equation.kind()
            && left.as_var() == Some(*var)
        {
            require(
                var.sort() != Sort::Nat && !Free::of(term.into()).contains(*var),
                || Refusal::NotFresh(*var),
            )?;
            return Ok(Substitution::new([(*var, term.clone())])?.apply(post)?);
        }
        if let (Axiom::NaturalInduction, FormulaKind::Quantified(Quantifier::Forall, var, body)) =
            (self, formula.kind())
            && var.sort() == Sort::Nat
        {
            let at = |term: IntTerm| Substitution::new([(*var, term.into())])?.apply(body);
            let next = at(IntTerm::var(*var) + IntTerm::number(1))?;
            let step = Formula::forall(*var, body.clone().implies(next))?;
            return Ok(Formula::and([at(IntTerm::number(0))?, step]));
        }
        if let (Axiom::Prefix(rest), FormulaKind::Compare(Relation::Prefix, Term::Trace(s), t)) =
            (self, formula.kind())
        {
            require_fresh(*rest, Sort::Trace, [formula])?;
            let continued = s.clone().concat(TraceTerm::var(*rest));
            let equation = Formula::compare(Relation::Eq, t.clone(), continued)?;
            return Ok(Formula::exists(*rest, equation)?);
        }
        Err(self.mismatch())
    }

    fn mismatch(&self) -> Refusal {
        Refusal::Shape(match self {
            Axiom::Assign => "a plain box of `x := e`",
            Axiom::NondetAssign => "a plain box of `x := *`",
            Axiom::Test => "a plain box of a test",
            Axiom::BoxesDual => "a plain box",
            Axiom::Composition(_) => "a box of a sequence",
            Axiom::Choice => "a box of a choice",
            Axiom::Iteration | Axiom::Induction => "a box of a loop",
            Axiom::GlobalTime | Axiom::Solution(_) | Axiom::Instant => "a plain box of an `ode`",
            Axiom::Send(_) => "a plain box of a send",
            Axiom::Communication => "an ac-box of a send",
            Axiom::ComDual => "a box of a receive",
            Axiom::NoCommunication | Axiom::Weak | Axiom::Start | Axiom::Assumption(_) => {
                "an ac-box"
            }
            Axiom::BoxesDist => {
                "a box whose postcondition, and commitment if any, are conjunctions of one length"
            }
            Axiom::DropComponents(_) => "a box of a parallel composition with that component",
            Axiom::Regroup(_) => "a box of a program with the same parallel components",
            Axiom::OnePoint => "a formula `forall |z| z == e -> f`",
            Axiom::NaturalInduction => "a formula `forall |n: nat| f`",
            Axiom::Prefix(_) => "a formula `prefix(s, t)`",
        })
    }
}

/// `C ∧ (A → ψ)`
pub(super) fn committed(contract: &Contract, post: Formula) -> Formula {
    Formula::and([
        contract.commit.clone(),
        contract.assume.clone().implies(post),
    ])
}

fn distribute(program: &Program, contract: &Option<Contract>, post: &Formula) -> Checked<Formula> {
    let FormulaKind::And(posts) = post.kind() else {
        return Err(Axiom::BoxesDist.mismatch());
    };
    let mut boxes = Vec::new();
    for (index, post) in posts.iter().enumerate() {
        let share = match contract {
            None => None,
            Some(Contract { assume, commit }) => match commit.kind() {
                FormulaKind::And(commits) if commits.len() == posts.len() => Some(Contract {
                    assume: assume.clone(),
                    commit: commits[index].clone(),
                }),
                _ => return Err(Axiom::BoxesDist.mismatch()),
            },
        };
        boxes.push(Formula::boxed(program.clone(), share, post.clone())?);
    }
    Ok(Formula::and(boxes))
}

fn same_components(one: &Program, other: &Program) -> bool {
    fn count(program: &Program, step: isize, counts: &mut HashMap<Program, isize>) {
        match program.kind() {
            ProgramKind::Parallel(parts) => {
                for part in parts {
                    deep(|| count(part, step, counts));
                }
            }
            _ => *counts.entry(program.clone()).or_default() += step,
        }
    }
    let mut counts = HashMap::new();
    count(one, 1, &mut counts);
    count(other, -1, &mut counts);
    counts.values().all(|count| *count == 0)
}
