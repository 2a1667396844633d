//! Showing that an ODE never leaves one formula.

use crate::budget::Work;
use crate::calculus::Partial;
use crate::kernel::{Method, Polynomial, Rank, Ring, Rule, Sequent};
use crate::search::arithmetic::algebra::{divide, membership};
use crate::search::{Cause, Outcome, Search, atoms_of};
use crate::shapes;
use chp_core::internal::logic::*;

/// Why a formula was not shown invariant.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Miss {
    NotAtStart,
    NotKept,
    /// More time might help.
    Undecided,
}

fn miss<T>(outcome: Outcome<T>, falsified: Miss) -> Result<T, Miss> {
    outcome.map_err(|failure| {
        if failure.0.iter().any(|open| open.cause == Cause::Undecided) {
            Miss::Undecided
        } else {
            falsified
        }
    })
}

/// The numbers that the context gives constants. With them put in, more divisions come out even.
pub(super) fn pinned(facts: &[Formula], changes: &Effects) -> Substitution {
    let mut values: Vec<(Var, Term)> = Vec::new();
    for (var, term) in facts
        .iter()
        .filter_map(shapes::definition)
        .filter(|(var, _)| var.sort() == Sort::Real && !changes.bound.contains(var))
    {
        let value = Substitution::new(values.clone()).and_then(|mut known| known.term(term));
        let is_ground = |value: &Term| {
            Part::from(value).shape().mask == 0 && Part::from(value).shape().size < 50
        };
        values.extend(
            value
                .ok()
                .filter(|value| is_ground(value) && values.iter().all(|(known, _)| *known != var))
                .map(|value| (var, value)),
        );
    }
    Substitution::new(values).unwrap_or_default()
}

/// The ring of an ODE whose slopes have those numbers put in.
pub(super) fn pinned_ring(ode: &Ode, numbers: &Substitution, search: &Search) -> Ring {
    let slope =
        |(var, slope): (Var, RealTerm)| (var, numbers.clone().real(&slope).unwrap_or(slope));
    Ring::new(
        ode.with_time().into_iter().map(slope),
        search.solver.budget(),
    )
}

impl Search {
    /// Proves `Γ ⊢ [ode] φ` with φ itself as the invariant. `trusted` says that φ is worth the
    /// costlier methods.
    pub(super) fn invariant(&self, goal: &Sequent, trusted: bool) -> Result<Partial, Miss> {
        let (program, _, claim) = self.start(goal).principal(0).map_err(|_| Miss::NotKept)?;
        let ProgramKind::Ode(ode) = program.kind() else {
            return Err(Miss::NotKept);
        };
        let at_start = Sequent::new(
            goal.left.iter().chain([&ode.domain]).cloned(),
            claim.clone(),
        );
        let at_start = miss(self.clone().prove(&at_start), Miss::NotAtStart)?;
        let by = |method: &Method, time: Work| {
            let mut proof = self.start(goal);
            proof
                .apply(0, Rule::Invariant(method.clone()))
                .and_then(|_| proof.close(0, at_start.clone()))
                .map_err(|_| Miss::NotKept)?;
            miss(
                self.hasty(time).within(time * 3).finish(proof),
                Miss::NotKept,
            )
        };
        let numbers = pinned(&goal.left, program.effects());
        let mut ring = pinned_ring(ode, &numbers, self);
        let single = numbers
            .apply(&claim)
            .ok()
            .and_then(|claim| ring.normal(&claim, false).ok());
        let single =
            single.and_then(|(p, relation)| Some((ring.derivative(&p).ok()?, p, relation)));
        let mut methods = vec![Method::Derivative];
        if let Some((derivative, p, relation)) = &single {
            match divide(derivative, &[p], self.solver.budget()) {
                Some((cofactor, remainder)) if remainder.is_zero() => {
                    methods = vec![Method::Darboux(ring.term(&cofactor[0]))]
                }
                _ if matches!(relation, Relation::Eq | Relation::Ne) => {}
                _ => methods.push(Method::Barrier),
            }
        }
        let (mut time, mut widened) = (Work::millis(40).min(self.patience), false);
        loop {
            let mut undecided = Vec::new();
            for method in methods {
                match by(&method, time) {
                    Ok(proof) => return Ok(proof),
                    Err(Miss::Undecided) => undecided.push(method),
                    Err(_) => {}
                }
            }
            methods = undecided;
            if !std::mem::replace(&mut widened, true) {
                let leaves = single.as_ref().is_some_and(|(derivative, p, relation)| {
                    self.hasty(time)
                        .leaves(goal, &ring, derivative, p, *relation)
                });
                if leaves && (ode.domain.is_true() || !trusted) {
                    return Err(Miss::NotKept);
                }
                let darboux = single
                    .iter()
                    .filter(|_| !leaves)
                    .flat_map(|(derivative, p, relation)| {
                        self.cofactors(&mut ring, ode, &numbers, derivative, p, *relation)
                    })
                    .collect::<Vec<_>>();
                for method in darboux
                    .into_iter()
                    .map(Method::Darboux)
                    .chain(self.inductions(ode, &claim, trusted))
                {
                    match by(&method, time) {
                        Ok(proof) => return Ok(proof),
                        Err(Miss::Undecided) => methods.push(method),
                        Err(_) => {}
                    }
                }
            }
            if methods.is_empty() {
                return Err(Miss::NotKept);
            } else if time >= self.patience || self.must_stop() {
                return Err(Miss::Undecided);
            }
            time = (time * 5).min(self.patience);
        }
    }

    /// Whether the flow crosses `p = 0` the wrong way somewhere, so that no method could succeed
    /// inside the domain.
    fn leaves(
        &self,
        goal: &Sequent,
        ring: &Ring,
        derivative: &Polynomial,
        p: &Polynomial,
        relation: Relation,
    ) -> bool {
        let mut probe = self.start(goal);
        let tangent = ring.sign(
            derivative,
            if matches!(relation, Relation::Eq | Relation::Ne) {
                Relation::Eq
            } else {
                Relation::Ge
            },
        );
        probe.apply(0, Rule::DifferentialWeakening).is_ok() && {
            let facts = probe
                .goal(0)
                .left
                .iter()
                .cloned()
                .chain([ring.sign(p, Relation::Eq), ring.is_defined()]);
            miss(
                self.clone().prove(&Sequent::new(facts, tangent)),
                Miss::NotKept,
            )
            .is_err_and(|miss| miss == Miss::NotKept)
        }
    }

    /// Guesses at g in `p′ ≥ g p` or `p′ = g p`.
    fn cofactors(
        &self,
        ring: &mut Ring,
        ode: &Ode,
        numbers: &Substitution,
        derivative: &Polynomial,
        p: &Polynomial,
        relation: Relation,
    ) -> Vec<RealTerm> {
        let budget = self.within(Work::millis(100)).solver.budget();
        // Equations of the domain, and what `1 / d` means, may be needed to see that p divides its
        // derivative.
        let mut generators = vec![p.clone()];
        for conjunct in shapes::conjuncts(&ode.domain) {
            let normal = numbers
                .apply(&conjunct)
                .ok()
                .and_then(|conjunct| ring.normal(&conjunct, false).ok());
            generators.extend(
                normal
                    .filter(|(_, relation)| *relation == Relation::Eq)
                    .map(|(zero, _)| zero),
            );
        }
        for divisor in ring.divisors().to_vec() {
            let inverse = Polynomial::atom(ring.number(&(RealTerm::integer(1) / divisor.clone())));
            let unit = ring
                .polynomial(&divisor)
                .and_then(|divisor| divisor.times(&inverse, budget));
            generators.extend(unit.map(|unit| {
                unit.plus(-1, &Polynomial::constant(Rational::from_integer(1.into())))
            }));
        }
        let exact = (generators.len() > 1)
            .then(|| membership(derivative, &generators, budget))
            .flatten();
        let near = matches!(relation, Relation::Gt | Relation::Ge)
            .then(|| divide(derivative, &[p], budget))
            .flatten();
        let mut cofactors: Vec<Polynomial> = exact
            .into_iter()
            .chain(near.map(|(quotients, _)| quotients))
            .map(|mut all| all.swap_remove(0))
            .collect();
        cofactors.dedup();
        cofactors
            .iter()
            .map(|cofactor| ring.term(cofactor))
            .collect()
    }

    /// Real induction: to the second order, then with the ranks that can be found, which makes it
    /// complete.
    fn inductions(
        &self,
        ode: &Ode,
        claim: &Formula,
        trusted: bool,
    ) -> impl Iterator<Item = Method> {
        let (ode, atoms) = (ode.clone(), atoms_of(claim));
        let time = Work::millis(if trusted { 200 } else { 20 }).min(self.patience);
        let ranked = std::iter::once_with(move || {
            let mut ring = Ring::new(ode.with_time(), self.within(time).solver.budget());
            let mut ranks = Vec::new();
            for atom in &atoms {
                ranks.extend(
                    ring.normal(atom, false)
                        .ok()
                        .and_then(|(p, _)| rank(&mut ring, p)),
                );
            }
            ranks
        });
        let first = (atoms_of(claim).len() > 1).then_some(Method::Induction(1, vec![]));
        first
            .into_iter()
            .chain(ranked.map(|ranks| Method::Induction(2, ranks)))
    }

    /// Proves `Γ ⊢ [ode] (c || φ)` for a constant c, by cases on c.
    pub(super) fn conditional_invariant(
        &self,
        goal: &Sequent,
        constant: Formula,
        rest: Formula,
        trusted: bool,
    ) -> Result<Partial, Miss> {
        let mut proof = self.start(goal);
        let split = (|| {
            proof.apply(0, Rule::Cut(constant))?;
            proof.apply(1, Rule::DifferentialWeakening)?;
            proof.deny(0, 0)?;
            proof.apply(0, Rule::Monotone(None, rest))
        })();
        split.map_err(|_| Miss::NotKept)?;
        let invariant = self.invariant(proof.goal(0), trusted)?;
        proof.close(0, invariant).map_err(|_| Miss::NotKept)?;
        miss(self.finish(proof), Miss::NotKept)
    }
}

/// The first Lie derivative of p that lies in the ideal of those before it.
fn rank(ring: &mut Ring, p: Polynomial) -> Option<Rank> {
    let mut derivatives = vec![p];
    while derivatives.len() <= 6 {
        let next = ring
            .derivative(derivatives.last()?)
            .ok()
            .filter(|_| !ring.budget.is_spent())?;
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
