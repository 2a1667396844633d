//! Showing that an ODE never leaves one formula.

use super::pinned::Pinned;
use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::kernel::{Checked, Method, Polynomial, Rank, Refusal, Ring, Rule, Sequent};
use crate::search::arithmetic::algebra::{divide, membership};
use crate::search::{Outcome, Search, finish, prove};
use crate::shapes::{self, atoms_of};
use chp_core::internal::logic::*;
use num_traits::One;

/// Why a formula was not shown invariant.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Miss {
    NotAtStart,
    NotKept,
    /// More work might help.
    Undecided,
}

impl Miss {
    pub fn reason(self) -> &'static str {
        match self {
            Miss::NotAtStart => "it may be false at the start",
            Miss::NotKept => "no method shows that the flow keeps it",
            Miss::Undecided => "the budget did not suffice to show it",
        }
    }
}

impl From<Refusal> for Miss {
    fn from(_: Refusal) -> Miss {
        Miss::NotKept
    }
}

/// How likely a candidate is to be invariant, and so whether it is worth the costlier methods.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Credence {
    /// It is a hint or a claim.
    Stated,
    Guessed,
}

fn or_miss(outcome: Outcome, if_falsified: Miss) -> Result<Partial, Miss> {
    outcome.map_err(|failure| {
        if failure.is_undecided() {
            Miss::Undecided
        } else {
            if_falsified
        }
    })
}

/// A claim that compares one polynomial with 0.
struct Comparison {
    p: Polynomial,
    derivative: Polynomial,
    relation: Relation,
}

impl Comparison {
    fn is_inequality(&self) -> bool {
        matches!(self.relation, Relation::Gt | Relation::Ge)
    }
}

/// A goal `Γ ⊢ [ode] φ` whose φ holds at the start.
struct Invariance<'a> {
    search: &'a Search,
    goal: &'a Sequent,
    ode: &'a Ode,
    claim: &'a Formula,
    credence: Credence,
    at_start: Partial,
    pinned: Pinned,
    ring: Ring,
    /// The methods that more work might bring to an end.
    undecided: Vec<Method>,
}

/// Proves `Γ ⊢ [ode] φ` with φ itself as the invariant.
pub(super) fn invariant(
    search: &Search,
    goal: &Sequent,
    credence: Credence,
) -> Result<Partial, Miss> {
    let (program, _, claim) = search.start(goal).principal(0)?;
    let ProgramKind::Ode(ode) = program.kind() else {
        return Err(Miss::NotKept);
    };
    let at_start = Sequent::new(
        goal.left.iter().chain([&ode.domain]).cloned(),
        claim.clone(),
    );
    let at_start = or_miss(prove(search, &at_start), Miss::NotAtStart)?;
    let pinned = Pinned::by(&goal.left, &program);
    let ring = pinned.ring(ode, search.budget());
    let invariance = Invariance {
        search,
        goal,
        ode,
        claim: &claim,
        credence,
        at_start,
        pinned,
        ring,
        undecided: vec![],
    };
    match invariance.where_defined() {
        Some(mut proof) => {
            let narrowed = invariant(search, proof.goal(0), credence)?;
            proof.close(0, narrowed)?;
            Ok(proof)
        }
        None => invariance.show(),
    }
}

/// Proves `Γ ⊢ [ode] (c || φ)` for a constant c, by cases on c.
pub(super) fn conditional_invariant(
    search: &Search,
    goal: &Sequent,
    constant: Formula,
    varying: Formula,
    credence: Credence,
) -> Result<Partial, Miss> {
    let mut proof = search.start(goal);
    proof.apply(0, Rule::Cut(constant))?;
    proof.apply(1, Rule::DifferentialWeakening)?;
    proof.deny(0, 0)?;
    proof.apply(0, Rule::Monotone(None, varying))?;
    let closed = invariant(search, proof.goal(0), credence)?;
    proof.close(0, closed)?;
    or_miss(finish(search, proof), Miss::NotKept)
}

impl Invariance<'_> {
    /// The proof up to a goal whose domain says that the claim's derivative is defined, if the
    /// domain does not say so and the claim does.
    fn where_defined(&self) -> Option<Partial> {
        let mut ring = self.ring.clone();
        for atom in atoms_of(self.claim) {
            let (p, _) = self.pinned.normal(&mut ring, &atom)?;
            ring.derivative(&p).ok()?;
        }
        let defined = ring.is_defined();
        let domain = shapes::conjuncts(&self.ode.domain);
        let mut open = Vec::from_iter(shapes::conjuncts(&defined).iter().map(interior));
        open.retain(|condition| !domain.contains(condition));
        if open.is_empty() {
            return None;
        }
        let search = self.search.each_goal_within(limits::INVARIANCE_FIRST_TURN);
        let mut proof = search.start(self.goal);
        proof.apply(0, Rule::Continuity(Formula::and(open))).ok()?;
        proof.close(0, self.at_start.clone()).ok()?;
        let in_domain = Sequent::new(proof.goal(2).left.clone(), defined);
        if prove(&search, &in_domain).is_ok() {
            return None;
        }
        for premise in [2, 1] {
            proof
                .close(premise, prove(&search, proof.goal(premise)).ok()?)
                .ok()?;
        }
        Some(proof)
    }

    /// Gives each method a short turn, from the cheapest on, and then longer ones to the undecided.
    fn show(mut self) -> Result<Partial, Miss> {
        let comparison = self.comparison();
        let mut work = limits::INVARIANCE_FIRST_TURN.min(self.search.per_goal);
        if let Some(proof) = self.first_of(self.plain_methods(comparison.as_ref()), work) {
            return Ok(proof);
        }
        if let Some(comparison) = &comparison {
            if !self.is_crossed(comparison, work) {
                let cofactors = self.cofactors(comparison);
                if let Some(proof) = self.first_of(cofactors.into_iter().map(Method::Darboux), work)
                {
                    return Ok(proof);
                }
            } else if self.ode.domain.is_true() || self.credence == Credence::Guessed {
                // Only the boundary of the domain could still save it, by real induction.
                return Err(Miss::NotKept);
            }
        }
        if let Some(proof) = self.by_real_induction(work) {
            return Ok(proof);
        }
        while !self.undecided.is_empty() {
            if work >= self.search.per_goal || self.search.must_stop() {
                return Err(Miss::Undecided);
            }
            work = (work * limits::INVARIANCE_TURN_GROWTH).min(self.search.per_goal);
            let methods = std::mem::take(&mut self.undecided);
            if let Some(proof) = self.first_of(methods, work) {
                return Ok(proof);
            }
        }
        Err(Miss::NotKept)
    }

    fn comparison(&mut self) -> Option<Comparison> {
        let (p, relation) = self.pinned.normal(&mut self.ring, self.claim)?;
        let derivative = self.ring.derivative(&p).ok()?;
        Some(Comparison {
            p,
            derivative,
            relation,
        })
    }

    /// The proof by the first method that succeeds. The undecided ones are kept for later.
    fn first_of(
        &mut self,
        methods: impl IntoIterator<Item = Method>,
        work: Work,
    ) -> Option<Partial> {
        for method in methods {
            let Ok(proof) = self.premises(&method) else {
                continue;
            };
            let search = self
                .search
                .each_goal_within(work)
                .within(work * limits::GOALS_PER_METHOD);
            match finish(&search, proof) {
                Ok(closed) => return Some(closed),
                Err(failure) if failure.is_undecided() => self.undecided.push(method),
                Err(_) => {}
            }
        }
        None
    }

    fn premises(&self, method: &Method) -> Checked<Partial> {
        let mut proof = self.search.start(self.goal);
        proof.apply(0, Rule::Invariant(method.clone()))?;
        proof.close(0, self.at_start.clone())?;
        Ok(proof)
    }

    /// The methods that need no guess.
    fn plain_methods(&self, comparison: Option<&Comparison>) -> Vec<Method> {
        let Some(comparison) = comparison else {
            return vec![Method::Derivative];
        };
        match divide(
            &comparison.derivative,
            &[&comparison.p],
            self.search.budget(),
        ) {
            Some((cofactor, remainder)) if remainder.is_zero() => {
                vec![Method::Darboux(self.ring.term(&cofactor[0]))]
            }
            _ if comparison.is_inequality() => vec![Method::Derivative, Method::Barrier],
            _ => vec![Method::Derivative],
        }
    }

    /// Whether the flow crosses `p = 0` the wrong way somewhere, so that no method could succeed
    /// inside the domain.
    fn is_crossed(&self, comparison: &Comparison, work: Work) -> bool {
        let mut probe = self.search.start(self.goal);
        if probe.apply(0, Rule::DifferentialWeakening).is_err() {
            return false;
        }
        let mut facts = probe.goal(0).left.clone();
        facts.extend([
            self.ring.sign(&comparison.p, Relation::Eq),
            self.ring.is_defined(),
        ]);
        let relation = if comparison.is_inequality() {
            Relation::Ge
        } else {
            Relation::Eq
        };
        let tangent = Sequent::new(facts, self.ring.sign(&comparison.derivative, relation));
        prove(&self.search.each_goal_within(work), &tangent)
            .is_err_and(|failure| !failure.is_undecided())
    }

    /// Guesses at g in `p′ ≥ g p` or `p′ = g p`.
    fn cofactors(&mut self, comparison: &Comparison) -> Vec<RealTerm> {
        let Comparison { p, derivative, .. } = comparison;
        let budget = self.search.budget().within(limits::COFACTOR_ALGEBRA);
        // Equations of the domain, and what `1 / d` means, may be needed to see that p divides its
        // derivative.
        let mut generators = vec![p.clone()];
        for conjunct in shapes::conjuncts(&self.ode.domain) {
            if let Some((zero, Relation::Eq)) = self.pinned.normal(&mut self.ring, &conjunct) {
                generators.push(zero);
            }
        }
        for divisor in self.ring.divisors().to_vec() {
            let inverse =
                Polynomial::atom(self.ring.number(&(RealTerm::integer(1) / divisor.clone())));
            if let Ok(unit) = self
                .ring
                .polynomial(&divisor)
                .and_then(|divisor| divisor.times(&inverse, budget))
            {
                generators.push(unit.plus(-1, &Polynomial::constant(Rational::one())));
            }
        }
        let mut cofactors = Vec::new();
        if generators.len() > 1
            && let Some(mut exact) = membership(derivative, &generators, budget)
        {
            cofactors.push(exact.swap_remove(0));
        }
        if comparison.is_inequality()
            && let Some((mut quotients, _)) = divide(derivative, &[p], budget)
        {
            cofactors.push(quotients.swap_remove(0));
        }
        cofactors.dedup();
        cofactors
            .iter()
            .map(|cofactor| self.ring.term(cofactor))
            .collect()
    }

    /// To the first order, and then to the second with the ranks that can be found, which make it
    /// complete.
    fn by_real_induction(&mut self, work: Work) -> Option<Partial> {
        let atoms = atoms_of(self.claim);
        // For one comparison, the first order is the barrier method.
        if atoms.len() > 1
            && let Some(proof) = self.first_of([Method::Induction(1, vec![])], work)
        {
            return Some(proof);
        }
        let algebra = match self.credence {
            Credence::Stated => limits::RANK_ALGEBRA_STATED,
            Credence::Guessed => limits::RANK_ALGEBRA_GUESSED,
        };
        let budget = self
            .search
            .budget()
            .within(algebra.min(self.search.per_goal));
        let mut ring = Ring::new(self.ode.with_time(), budget);
        let ranks = atoms
            .iter()
            .filter_map(|atom| rank(&mut ring, atom))
            .collect();
        self.first_of([Method::Induction(2, ranks)], work)
    }
}

/// `a > b` for `a >= b`, and any other condition as it is.
fn interior(condition: &Formula) -> Formula {
    match condition.kind() {
        FormulaKind::Compare(Relation::Ge, Term::Real(a), Term::Real(b)) => {
            Formula::reals(a.clone(), Relation::Gt, b.clone())
        }
        _ => condition.clone(),
    }
}

/// The first Lie derivative of a comparison's polynomial that lies in the ideal of those before it.
fn rank(ring: &mut Ring, atom: &Formula) -> Option<Rank> {
    let (p, _) = ring.normal(atom, false).ok()?;
    let mut derivatives = vec![p];
    while derivatives.len() <= limits::HIGHEST_RANK && !ring.budget.is_spent() {
        let next = ring.derivative(derivatives.last()?).ok()?;
        if let Some(cofactors) = membership(&next, &derivatives, ring.budget) {
            return Some(Rank {
                polynomial: ring.term(&derivatives[0]),
                cofactors: cofactors
                    .iter()
                    .map(|cofactor| ring.term(cofactor))
                    .collect(),
            });
        }
        derivatives.push(next);
    }
    None
}
