//! The rules. Each is a function from its conclusion to its premises.
//!
//! Rules about a box act on the first formula on the right. Γ̂ is the part of Γ that the program
//! cannot change.

use super::refusal::require;
use super::{
    Axiom, Checked, Flow, Law, Multiple, Point, Position, Rank, Refusal, Sequent, Side, Theorem,
    dynamic, first_order, invariance, positivity, product,
};
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;

/// A rule, with whatever its conclusion does not determine.
#[derive(Clone, Debug)]
pub enum Rule {
    /// Closes `Γ, φ ⊢ φ, Δ`, `Γ ⊢ true, Δ` and `Γ, false ⊢ Δ`.
    Identity,
    /// Closes a goal that holds in real and integer arithmetic modulo trace terms.
    Arithmetic(Effort),
    /// Closes a goal if these multiples of its comparisons, none of which can be negative, add up
    /// to a negative number, or to 0 although one is positive.
    Positivity(Vec<Multiple>),
    /// `Γ ⊢ Δ` from `Γ ⊢ φ, Δ` and `Γ, φ ⊢ Δ`.
    Cut(Formula),
    /// Keeps only the formulas at these places on the left and right, in this order.
    Keep(Vec<usize>, Vec<usize>),
    /// The left or right rule of the connective at this place.
    Connective(Side, usize),
    /// ∀R and ∃L: `Γ(x) ⊢ ∀x φ, Δ(x)` from `Γ(x₀) ⊢ φ, Δ(x₀)`, with this fresh x₀.
    Open(Side, usize, Var),
    /// ∀L and ∃R: adds the instance at this term. For a natural variable, the term also has to be
    /// shown natural.
    Instantiate(Side, usize, Term),
    /// With `l = r` at this place on the left, replaces `φ(l)` by `φ(r)` or back, where φ is a
    /// formula with a hole.
    Replace {
        equation: usize,
        side: Side,
        index: usize,
        hole: Var,
        template: Formula,
    },
    /// Renames the whole goal uniformly.
    Rename(Renaming),
    /// Adds a theorem on the left.
    Lemma(Theorem),
    /// Adds an instance of a trace law on the left.
    Law(Law, Term),
    /// Replaces the left side of an axiom by its right side.
    Unfold(Axiom, Position),
    /// Replaces the right side of an axiom by this left side.
    Fold(Axiom, Position, Formula),
    /// Replaces a subformula by `true` where it is assumed, or by `false` where it is to be shown.
    Discard(Position),
    /// acMono: `Γ ⊢ [α]{A,C} ψ, Δ` from `Γ ⊢ [α]{B,D} φ, Δ` and `Γ̂, φ ⊢ ψ` and `Γ̂, A ⊢ B` and
    /// `Γ̂, D ⊢ C`.
    Monotone(Option<Contract>, Formula),
    /// acG: `Γ ⊢ [α]{A,C} ψ, Δ` from `Γ̂ ⊢ C ∧ ψ`.
    Generalise,
    /// `Γ(x) ⊢ φ, Δ(x)` from `Γ(x₀), x = x₀ ⊢ φ, Δ(x₀)`, for each x with its fresh x₀.
    Remember(Vec<(Var, Var)>),
    /// `Γ(x) ⊢ [x := e(x)] ψ, Δ(x)` from `Γ(x₀), x = e(x₀) ⊢ ψ, Δ(x₀)`, with this fresh x₀.
    ///
    /// For a sequence of assignments, with a fresh variable for each, it is that many such steps.
    Assign(Vec<Var>),
    /// CG: `Γ(h) ⊢ [α] ψ, Δ(h)` from `Γ(h₀), h = h₀ ++ events ⊢ [α] ψ, Δ(h₀)`, if h is not free in
    /// ψ.
    Ghost {
        recorder: Var,
        fresh: Var,
        messages: Vec<(Channel, RealTerm)>,
    },
    /// The solution axiom and [`Rule::Assign`] in one, with a fresh variable for the start of each
    /// that evolves.
    Solve(Flow, Vec<Var>),
    /// `Γ ⊢ [x' = θ & χ] ψ, Δ` from `Γ, χ ⊢ [x' = θ & χ] ψ, Δ`.
    DomainAtStart,
    /// dW: `Γ ⊢ [x' = θ & χ] ψ, Δ` from `Γ̂, χ ⊢ ψ`.
    DifferentialWeakening,
    /// dC: `Γ ⊢ [x' = θ & χ] ψ, Δ` from `Γ ⊢ [x' = θ & χ] φ, Δ` and `Γ ⊢ [x' = θ & χ ∧ φ] ψ, Δ`.
    DifferentialCut(Formula),
    /// dG: `Γ ⊢ [x' = θ & χ] ψ, Δ` from `Γ ⊢ ∃y [x' = θ, y' = a y + b & χ] ψ, Δ`, for a fresh y.
    DifferentialGhost(Var, RealTerm),
    /// `Γ ⊢ [x' = θ & χ] ψ, Δ` from `Γ, χ ⊢ ψ, Δ` and `Γ̂, χ ⊢` the condition of this method.
    Invariant(Method),
    /// `Γ ⊢ [x' = θ & χ] ψ, Δ` from `Γ, χ ⊢ ψ, Δ` and `Γ ⊢ [x' = θ & χ ∧ φ] ψ, Δ` and `Γ̂, χ, ψ ⊢ φ`,
    /// if ψ is closed and this φ is open.
    Continuity(Formula),
    /// The product rule: `Γ ⊢ [α]{A,C} ψ, Δ` from an invariant for each point at which the
    /// components of α rest, which holds at the start and is kept by each step.
    Product(Vec<(Point, Formula)>),
}

/// A reason why an ODE never leaves a formula ψ. `p′` is the Lie derivative.
#[derive(Clone, Debug)]
pub enum Method {
    /// dI: `p′ ≥ 0` for each `p ≥ 0` or `p > 0` in ψ, and `p′ = 0` for each `p = 0` or `p ≠ 0`.
    Derivative,
    /// For ψ of one comparison and this cofactor g: `p′ ≥ g p` or `p′ = g p`.
    Darboux(RealTerm),
    /// For ψ of one inequality: `p = 0 → p′ > 0`.
    Barrier,
    /// Real induction, by the first nonzero Lie derivative up to this order, or up to a
    /// polynomial's rank if given.
    Induction(usize, Vec<Rank>),
}

impl Rule {
    pub(super) fn premises(&self, goal: &Sequent, solver: &Solver) -> Checked<Vec<Sequent>> {
        let budget = solver.budget();
        let premise = match self {
            Rule::Identity => return first_order::identity(goal),
            Rule::Arithmetic(effort) => {
                return match solver.decide(&goal.left, &goal.right, *effort) {
                    Answer::Valid => Ok(vec![]),
                    Answer::Falsified(_) => Err(Refusal::Falsifiable),
                    Answer::Undecided => Err(Refusal::Undecided),
                };
            }
            Rule::Positivity(multiples) => {
                positivity::contradiction(goal, multiples, budget)?;
                return Ok(vec![]);
            }
            Rule::Cut(formula) => {
                let mut show_cut = goal.clone();
                show_cut.right.insert(0, formula.clone());
                let use_cut = goal.with(Side::Left, [formula.clone()]);
                return Ok(vec![show_cut, use_cut]);
            }
            Rule::Keep(left, right) => {
                let pick = |side, places: &[usize]| {
                    places
                        .iter()
                        .map(|at| goal.get(side, *at).cloned())
                        .collect::<Checked<_>>()
                };
                Sequent {
                    left: pick(Side::Left, left)?,
                    right: pick(Side::Right, right)?,
                }
            }
            Rule::Connective(side, index) => return first_order::connective(goal, *side, *index),
            Rule::Open(side, index, fresh) => first_order::open(goal, *side, *index, *fresh)?,
            Rule::Instantiate(side, index, term) => {
                return first_order::instantiate(goal, *side, *index, term);
            }
            Rule::Replace {
                equation,
                side,
                index,
                hole,
                template,
            } => {
                let equation = goal.get(Side::Left, *equation)?;
                let target = goal.get(*side, *index)?;
                let replaced = first_order::replace(equation, target, *hole, template)?;
                goal.replacing(*side, *index, [replaced])
            }
            Rule::Rename(renaming) => {
                let rename = |side: &[Formula]| {
                    side.iter()
                        .map(|formula| renaming.clone().formula(formula))
                        .collect::<Result<_, _>>()
                };
                Sequent {
                    left: rename(&goal.left)?,
                    right: rename(&goal.right)?,
                }
            }
            Rule::Lemma(theorem) => goal.with(Side::Left, [theorem.formula().clone()]),
            Rule::Law(law, term) => goal.with(Side::Left, [law.instance(term)?]),
            Rule::Unfold(axiom, at) => goal.rewriting(at, |formula, side| {
                require(!axiom.is_implication() || side == Some(Side::Right), || {
                    Refusal::Polarity
                })?;
                axiom.unfold(formula, budget)
            })?,
            Rule::Fold(axiom, at, folded) => goal.rewriting(at, |formula, side| {
                require(!axiom.is_implication() || side == Some(Side::Left), || {
                    Refusal::Polarity
                })?;
                require(axiom.unfold(folded, budget)? == *formula, || {
                    Refusal::Shape("the axiom's right side at this position")
                })?;
                Ok(folded.clone())
            })?,
            Rule::Discard(at) => goal.rewriting(at, |_, side| {
                Ok(Formula::bool(side.ok_or(Refusal::Polarity)? == Side::Left))
            })?,
            Rule::Monotone(contract, post) => return dynamic::monotone(goal, contract, post),
            Rule::Generalise => dynamic::generalise(goal)?,
            Rule::Remember(pairs) => dynamic::remember(goal, pairs)?,
            Rule::Assign(fresh) => dynamic::assign(goal, fresh)?,
            Rule::Ghost {
                recorder,
                fresh,
                messages,
            } => dynamic::ghost(goal, *recorder, *fresh, messages)?,
            Rule::Solve(flow, starts) => return flow.rule(goal, starts, budget),
            Rule::DomainAtStart => {
                let (_, ode, _) = invariance::ode_box(goal)?;
                goal.with(Side::Left, [ode.domain.clone()])
            }
            Rule::DifferentialWeakening => {
                let (_, _, post) = invariance::ode_box(goal)?;
                invariance::throughout(goal, [], post.clone())?
            }
            Rule::DifferentialCut(cut) => return invariance::cut(goal, cut),
            Rule::DifferentialGhost(ghost, slope) => {
                return invariance::ghost(goal, *ghost, slope, budget);
            }
            Rule::Invariant(method) => return invariance::invariant(goal, method, budget),
            Rule::Continuity(open) => return invariance::continuity(goal, open, budget),
            Rule::Product(invariants) => return product::rule(goal, invariants, budget),
        };
        Ok(vec![premise])
    }
}
