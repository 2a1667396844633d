//! Traces that the solver cannot find: witnesses for `exists`, and the rest after a prefix.

use super::decision::in_one_turn;
use crate::budget::Work;
use crate::calculus::Partial;
use crate::kernel::{Axiom, Checked, Rule, Sequent, Side};
use crate::search::{Outcome, Search, close};
use crate::shapes;
use chp_core::internal::logic::*;

/// The only value that an equation leaves for a trace variable.
pub(super) enum Witness {
    Term(Term),
    /// What follows `front` in `whole`.
    Rest {
        front: TraceTerm,
        whole: TraceTerm,
    },
}

impl Witness {
    /// The one that a conjunct of `body` gives.
    pub fn of(var: Var, body: &Formula) -> Option<Witness> {
        shapes::conjuncts(body)
            .iter()
            .find_map(|conjunct| Witness::by_equation(var, conjunct))
    }

    fn by_equation(var: Var, equation: &Formula) -> Option<Witness> {
        let FormulaKind::Compare(Relation::Eq, Term::Trace(left), Term::Trace(right)) =
            equation.kind()
        else {
            return None;
        };
        let is_var = |trace: &TraceTerm| Part::Trace(trace).as_var() == Some(var);
        let is_known = |trace: &TraceTerm| !Free::of(Part::Trace(trace)).contains(var);
        let (whole, other) = [(left, right), (right, left)]
            .into_iter()
            .find(|(whole, _)| is_known(whole))?;
        match other.kind() {
            TraceKind::Concat(front, rest) if is_known(front) && is_var(rest) => {
                Some(Witness::Rest {
                    front: front.clone(),
                    whole: whole.clone(),
                })
            }
            _ => is_var(other).then(|| Witness::Term(whole.clone().into())),
        }
    }

    /// Puts it in for the variable of the `exists` that the one goal claims.
    pub fn put_in(self, search: &mut Search, proof: &mut Partial, var: Var) -> Outcome<()> {
        let term = match self {
            Witness::Term(term) => term,
            Witness::Rest { front, whole } => {
                proof.have(0, Formula::compare(Relation::Prefix, front, whole)?)?;
                close(search, proof, [search.clone()])?;
                let rest = search.names.like(var);
                name_rest(proof, proof.last(0), rest)?;
                rest.into()
            }
        };
        proof.apply(0, Rule::Instantiate(Side::Right, 0, term))?;
        Ok(proof.retain(0, Side::Right, |index| index != 0)?)
    }
}

/// Turns the fact `prefix(s, t)` at this place into `t == s ++ rest`.
fn name_rest(proof: &mut Partial, place: usize, rest: Var) -> Checked<()> {
    proof.unfold_at(0, Side::Left, place, Axiom::Prefix(rest))?;
    proof.apply(0, Rule::Open(Side::Left, place, rest.placeholder()))?;
    Ok(())
}

/// Tries a goal with an equation for each prefix of a variable. The solver takes that for a
/// definition, and then loses nothing of it.
pub(super) fn by_rests(search: &Search, goal: &Sequent, work: Work) -> Option<Partial> {
    let mut names = search.names;
    let mut proof = None;
    for (place, fact) in goal.left.iter().enumerate() {
        if let FormulaKind::Compare(Relation::Prefix, _, whole) = fact.kind()
            && whole.as_var().is_some()
        {
            let proof = proof.get_or_insert_with(|| search.start(goal));
            name_rest(proof, place, names.like(Var::trace("rest"))).ok()?;
        }
    }
    let mut proof = proof?;
    let closed = in_one_turn(search, proof.goal(0), work)?;
    proof.close(0, closed).ok()?;
    Some(proof)
}
