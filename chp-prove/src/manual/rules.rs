//! The rules by the paper's names.

use super::axioms::place;
use crate::calculus::Partial;
use crate::kernel::{self, Checked, Method, Rank, Refusal, Side};
use crate::search::{Options, Search, finish};
use crate::shapes::replaced;
use chp_core::Splice;
use chp_core::internal::logic::*;

/// The highest order of real induction. Its premises grow with the square of the order.
const MAX_INDUCTION_ORDER: usize = 64;

/// A rule, read from its conclusion to its premises.
///
/// A rule for the right acts on the first claim. One for the left takes the index of an assumption,
/// which counts from the end if it is negative. Γ̂ is the part of Γ that the program cannot change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Rule {
    /// Closes a goal with a formula on both sides, `true` on the right or `false` on the left.
    Id,
    /// Closes a goal without boxes by real and integer arithmetic modulo trace terms: the paper's
    /// real, PA and TA.
    Real,
    /// `Γ ⊢ φ, Δ` and `Γ, φ ⊢ Δ`
    Cut(Formula),
    /// Drops an assumption.
    WL(isize),
    /// Drops a claim.
    WR(isize),
    /// Makes a claim the first.
    Exchange(isize),
    /// `Γ ⊢ φ, Δ` for `Γ, ¬φ ⊢ Δ`
    NotL(isize),
    /// `Γ, φ ⊢ Δ` for `Γ ⊢ ¬φ, Δ`
    NotR,
    /// Assumes each conjunct.
    AndL(isize),
    /// A goal for each conjunct.
    AndR,
    /// A goal for each disjunct.
    OrL(isize),
    /// Claims each disjunct.
    OrR,
    /// `Γ ⊢ φ, Δ` and `Γ, ψ ⊢ Δ` for `Γ, φ → ψ ⊢ Δ`
    ImplL(isize),
    /// `Γ, φ ⊢ ψ, Δ` for `Γ ⊢ φ → ψ, Δ`
    ImplR,
    /// `Γ, φ, ψ ⊢ Δ` and `Γ ⊢ φ, ψ, Δ` for `Γ, φ ↔ ψ ⊢ Δ`
    EquivL(isize),
    /// `Γ, φ ⊢ ψ, Δ` and `Γ, ψ ⊢ φ, Δ` for `Γ ⊢ φ ↔ ψ, Δ`
    EquivR,
    /// Assumes the instance at this term, too. For a natural variable, a second goal is that the
    /// term is natural.
    ForallL(isize, Term),
    /// Gives the quantified variable this name, which has to be fresh or its own.
    ForallR(Var),
    /// Like [`Rule::ForallR`].
    ExistsL(isize, Var),
    /// Like [`Rule::ForallL`], with the instance as the first claim.
    ExistsR(Term),
    /// With the assumed equation `l == r` at the first index, replaces `l` by `r` in the assumption
    /// at the second.
    SubsL(isize, isize),
    /// With the assumed equation `l == r` at this index, replaces `l` by `r` in the claim.
    SubsR(isize),
    /// Exchanges two variables throughout the goal.
    Rename(Var, Var),
    /// `Γ(x₀), x == e(x₀) ⊢ ψ` for `Γ(x) ⊢ [x := e(x)] ψ`, with this x₀. It applies where the axiom
    /// would clash.
    AssignR(Var),
    /// `Γ(x₀), x == x₀ ⊢ φ` for `Γ(x) ⊢ φ`, with this x, which may be `now`, and this x₀.
    Remember(Var, Var),
    /// `Γ ⊢ [α] φ, Δ` and `Γ̂, φ ⊢ ψ`, for `Γ ⊢ [α] ψ, Δ` and this φ.
    Mono(Formula),
    /// With these B, D and φ: `Γ ⊢ [α]{B,D} φ, Δ` and `Γ̂, φ ⊢ ψ` and `Γ̂, A ⊢ B` and `Γ̂, D ⊢ C`.
    AcMono(Formula, Formula, Formula),
    /// `Γ̂ ⊢ C ∧ ψ` for `Γ ⊢ [α]({A,C}) ψ, Δ`
    AcG,
    /// `Γ(h₀), h == h₀ ++ event(c, θ, now) ⊢ [α] ψ` for `Γ(h) ⊢ [α] ψ`, with this `c(h) ! θ` and
    /// this h₀.
    CG(Program, Var),
    /// With this I: `Γ ⊢ C ∧ I` and `Γ̂, C, I ⊢ [α]{A,C} I` and `Γ̂, C, I, A ⊢ ψ`. A plain box has
    /// no A and C.
    AcLoop(Formula),
    /// `Γ̂, I ⊢ [α]{A,C} I` for `Γ, I ⊢ [α*]{A,C} I`
    AcInvariant,
    /// `Γ, φ ⊢ [α] ψ` and `Γ, ¬φ ⊢ [β] ψ` for `Γ ⊢ [if φ { α } else { β }] ψ`
    If,
    /// With these Aⱼ: `Γ ⊢ ∀h̄ (A ∧ ⋀Cⱼ → ⋀Aⱼ)` and each `Γ ⊢ [αⱼ]{Aⱼ,Cⱼ} ψⱼ`, for
    /// `Γ ⊢ [α₁ || α₂ …]{A, ⋀Cⱼ} ⋀ψⱼ`.
    AcParCompRight(Vec<Formula>),
    /// With this h₀, and H₀ for its equation: `Γ ⊢ C(h)` and `Γ, A(h), H₀ ⊢ C(h₀)` and
    /// `Γ, A(h), H₀, A(h₀) ⊢ ψ(h₀)`.
    AcSendRight(Var),
    /// `Γ̂, χ ⊢ ψ` for `Γ ⊢ [x' = θ & χ] ψ`
    DW,
    /// With this φ: `Γ ⊢ [x' = θ & χ] φ` and `Γ ⊢ [x' = θ & χ ∧ φ] ψ`.
    DC(Formula),
    /// With this y and its slope, linear in y: `Γ ⊢ ∃y [x' = θ, y' = … & χ] ψ`, and that no divisor
    /// is 0.
    DG(Var, Term),
    /// `Γ, χ ⊢ ψ` and `Γ̂, χ ⊢ ψ′`, and that no divisor is 0.
    DI,
    /// Like [`Rule::DI`] for one comparison `p ≽ 0`, with `p′ ≥ g p` or `p′ = g p` for this g.
    Darboux(Term),
    /// Like [`Rule::DI`] for one inequality, with `p = 0 → p′ > 0`.
    Barrier,
    /// Like [`Rule::DI`] with two conditions, for leaving ψ forward and backward, on Lie
    /// derivatives up to this order.
    ///
    /// Each pair is a polynomial and cofactors that make its n-th derivative a combination of the n
    /// before it.
    RealInduction(usize, Vec<(Term, Vec<Term>)>),
}

fn real(term: Term) -> Checked<RealTerm> {
    if let Term::Real(term) = term {
        Ok(term)
    } else {
        Err(Refusal::Shape("a real term"))
    }
}

/// The connective that a propositional rule is for. The kernel's one rule takes any.
#[derive(Clone, Copy)]
enum Connective {
    Not,
    And,
    Or,
    Implies,
    Iff,
}

impl Connective {
    /// The kernel's rule, if the formula at this place has the connective.
    fn rule(self, goal: &kernel::Sequent, side: Side, index: isize) -> Checked<kernel::Rule> {
        let index = place(goal, side, index)?;
        match (self, goal.get(side, index)?.kind()) {
            (Connective::Not, FormulaKind::Not(_))
            | (Connective::And, FormulaKind::And(_))
            | (Connective::Or, FormulaKind::Or(_))
            | (Connective::Implies, FormulaKind::Implies(..))
            | (Connective::Iff, FormulaKind::Iff(..)) => Ok(kernel::Rule::Connective(side, index)),
            _ => Err(Refusal::Shape(self.description())),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Connective::Not => "a negation",
            Connective::And => "a conjunction",
            Connective::Or => "a disjunction",
            Connective::Implies => "an implication",
            Connective::Iff => "an equivalence",
        }
    }
}

impl Rule {
    pub(super) fn apply(self, proof: &mut Partial, g: usize) -> Checked<()> {
        use kernel::Rule as Kernel;
        let goal = proof.goal(g).clone();
        let left = |index| place(&goal, Side::Left, index);
        let rule = match self {
            Rule::Id => Kernel::Identity,
            Rule::Real => return arithmetic(proof, g),
            Rule::Cut(formula) => Kernel::Cut(formula),
            Rule::WL(index) => return weaken(proof, g, Side::Left, index),
            Rule::WR(index) => return weaken(proof, g, Side::Right, index),
            Rule::Exchange(index) => return to_front(proof, g, place(&goal, Side::Right, index)?),
            Rule::NotL(index) => Connective::Not.rule(&goal, Side::Left, index)?,
            Rule::NotR => Connective::Not.rule(&goal, Side::Right, 0)?,
            Rule::AndL(index) => Connective::And.rule(&goal, Side::Left, index)?,
            Rule::AndR => Connective::And.rule(&goal, Side::Right, 0)?,
            Rule::OrL(index) => Connective::Or.rule(&goal, Side::Left, index)?,
            Rule::OrR => Connective::Or.rule(&goal, Side::Right, 0)?,
            Rule::ImplL(index) => Connective::Implies.rule(&goal, Side::Left, index)?,
            Rule::ImplR => Connective::Implies.rule(&goal, Side::Right, 0)?,
            Rule::EquivL(index) => Connective::Iff.rule(&goal, Side::Left, index)?,
            Rule::EquivR => Connective::Iff.rule(&goal, Side::Right, 0)?,
            Rule::ForallL(index, term) => instance(&goal, Side::Left, left(index)?, term)?,
            Rule::ExistsR(term) => {
                proof.apply(g, instance(&goal, Side::Right, 0, term)?)?;
                return to_front(proof, g, goal.right.len());
            }
            Rule::ForallR(name) => return open(proof, g, Side::Right, 0, name),
            Rule::ExistsL(index, name) => return open(proof, g, Side::Left, left(index)?, name),
            Rule::SubsL(equation, index) => {
                replacement(&goal, left(equation)?, Side::Left, left(index)?)?
            }
            Rule::SubsR(equation) => replacement(&goal, left(equation)?, Side::Right, 0)?,
            Rule::Rename(one, other) => Kernel::Rename(Renaming::swap(one, other)?),
            Rule::AssignR(fresh) => Kernel::Assign(vec![fresh]),
            Rule::Remember(var, fresh) => Kernel::Remember(vec![(var, fresh)]),
            Rule::Mono(post) => Kernel::Monotone(None, post),
            Rule::AcMono(assume, commit, post) => {
                Kernel::Monotone(Some(Contract { assume, commit }), post)
            }
            Rule::AcG => Kernel::Generalise,
            Rule::CG(send, fresh) => match send.kind() {
                ProgramKind::Send(channel, recorder, value) => Kernel::Ghost {
                    recorder: *recorder,
                    fresh,
                    messages: vec![(*channel, value.clone())],
                },
                _ => return Err(Refusal::Shape("one send as the ghost")),
            },
            Rule::AcLoop(invariant) => return proof.ac_loop(g, invariant),
            Rule::AcInvariant => return proof.ac_invariant(g),
            Rule::If => return proof.conditional(g),
            Rule::AcParCompRight(assumptions) => return proof.ac_parallel(g, assumptions),
            Rule::AcSendRight(fresh) => return proof.ac_send_right(g, fresh),
            Rule::DW => Kernel::DifferentialWeakening,
            Rule::DC(cut) => Kernel::DifferentialCut(cut),
            Rule::DG(ghost, slope) => Kernel::DifferentialGhost(ghost, real(slope)?),
            Rule::DI => Kernel::Invariant(Method::Derivative),
            Rule::Darboux(cofactor) => Kernel::Invariant(Method::Darboux(real(cofactor)?)),
            Rule::Barrier => Kernel::Invariant(Method::Barrier),
            Rule::RealInduction(order, ranks) => {
                let ranks = ranks.into_iter().map(rank).collect::<Checked<_>>()?;
                Kernel::Invariant(Method::Induction(order.min(MAX_INDUCTION_ORDER), ranks))
            }
        };
        proof.apply(g, rule)?;
        Ok(())
    }
}

fn rank((polynomial, cofactors): (Term, Vec<Term>)) -> Checked<Rank> {
    Ok(Rank {
        polynomial: real(polynomial)?,
        cofactors: cofactors.into_iter().map(real).collect::<Checked<_>>()?,
    })
}

fn weaken(proof: &mut Partial, g: usize, side: Side, index: isize) -> Checked<()> {
    let gone = place(proof.goal(g), side, index)?;
    proof.retain(g, side, |index| index != gone)
}

fn to_front(proof: &mut Partial, g: usize, claim: usize) -> Checked<()> {
    let goal = proof.goal(g);
    let left = (0..goal.left.len()).collect();
    let others = (0..goal.right.len()).filter(|index| *index != claim);
    let right = std::iter::once(claim).chain(others).collect();
    proof.apply(g, kernel::Rule::Keep(left, right))?;
    Ok(())
}

fn binder(goal: &kernel::Sequent, side: Side, index: usize) -> Checked<Var> {
    if let FormulaKind::Quantified(_, var, _) = goal.get(side, index)?.kind() {
        Ok(*var)
    } else {
        Err(Refusal::Shape("a quantifier"))
    }
}

fn instance(goal: &kernel::Sequent, side: Side, index: usize, term: Term) -> Checked<kernel::Rule> {
    let var = binder(goal, side, index)?;
    let term =
        chp_core::internal::term_for(var, term.to_value()).ok_or(IllFormed::WrongSort(var))?;
    Ok(kernel::Rule::Instantiate(side, index, term))
}

/// The kernel renames the context and keeps the quantified name. Swapping the two back gives the
/// usual rule.
fn open(proof: &mut Partial, g: usize, side: Side, index: usize, name: Var) -> Checked<()> {
    let var = binder(proof.goal(g), side, index)?;
    if proof
        .goal(g)
        .formulas()
        .any(|formula| formula.free().contains(name))
    {
        return Err(Refusal::NotFresh(name));
    }
    if name == var {
        proof.apply(g, kernel::Rule::Open(side, index, var.placeholder()))?;
    } else {
        proof.apply(g, kernel::Rule::Open(side, index, name))?;
        proof.apply(g, kernel::Rule::Rename(Renaming::swap(var, name)?))?;
    }
    Ok(())
}

fn replacement(
    goal: &kernel::Sequent,
    equation: usize,
    side: Side,
    index: usize,
) -> Checked<kernel::Rule> {
    let FormulaKind::Compare(Relation::Eq, from, _) = goal.get(Side::Left, equation)?.kind() else {
        return Err(Refusal::Shape("an equation"));
    };
    let target = goal.get(side, index)?;
    let sort = from
        .sort()
        .ok_or(Refusal::Shape("an equation of reals, integers or traces"))?;
    let hole = Var::new(Name::new("hole"), sort).placeholder();
    let template = match from.as_var() {
        Some(var) => Substitution::new([(var, hole.into())])?.apply(target)?,
        None => replaced(target, |term| (term == from).then(|| hole.into()))?,
    };
    if !template.free().contains(hole) {
        return Err(Refusal::Shape(
            "a formula that holds the left side of the equation",
        ));
    }
    Ok(kernel::Rule::Replace {
        equation,
        side,
        index,
        hole,
        template,
    })
}

fn arithmetic(proof: &mut Partial, g: usize) -> Checked<()> {
    let goal = proof.goal(g).clone();
    let mut plain = Partial::new(goal.clone(), &proof.solver);
    plain.retain(0, Side::Left, |index| !goal.left[index].shape().has_box)?;
    plain.retain(0, Side::Right, |index| !goal.right[index].shape().has_box)?;
    let search = Search::new(&goal, &proof.solver, Options::default());
    let closed = finish(&search, plain).map_err(|failure| {
        if failure.is_falsified() {
            Refusal::Falsifiable
        } else {
            Refusal::Undecided
        }
    })?;
    proof.close(g, closed)
}
