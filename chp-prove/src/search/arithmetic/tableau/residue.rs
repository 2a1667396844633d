//! Refuting the comparisons of one case.

use super::balls::with_boxes;
use super::constraint::{Constraint, Fact, Reason, inequality};
use super::elimination::{Stop, eliminate};
use super::monotone::Monotone;
use super::samples::Samples;
use super::witness::Witness;
use crate::budget::{Budget, Work, limits};
use crate::kernel::{Polynomial, Ring};
use crate::numeric::float;
use crate::search::arithmetic::algebra::opposite;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// The solver, for questions about a few constraints.
pub(super) struct Oracle<'a> {
    pub solver: &'a Solver,
    pub ring: &'a Ring,
    /// The most work for one question.
    pub work: Work,
}

impl Oracle<'_> {
    pub fn budget(&self) -> Budget {
        self.solver.budget()
    }

    /// `p > 0` or `p ≥ 0`, if it follows from the facts about its atoms.
    pub fn show(&self, p: &Polynomial, relation: Relation, facts: &[Fact]) -> Option<Fact> {
        let atoms = p.atoms();
        let mut near = facts.to_vec();
        near.retain(|fact| fact.p.atoms().is_subset(&atoms));
        self.ask(p, relation, near, &[]).ok()
    }

    /// `p > 0` or `p ≥ 0`, or else the values of some atoms at which it is false, if there are any.
    fn ask(
        &self,
        p: &Polynomial,
        relation: Relation,
        facts: Vec<Fact>,
        atoms: &[usize],
    ) -> Result<Fact, Option<Vec<f64>>> {
        let formulas: Vec<Formula> = facts
            .iter()
            .map(|it| self.ring.sign(&it.p, it.relation))
            .collect();
        let terms: Vec<Term> = atoms
            .iter()
            .map(|atom| self.ring.atom(*atom).clone().into())
            .collect();
        let claim = [self.ring.sign(p, relation)];
        match self
            .solver
            .inspect(&formulas, &claim, &terms, Effort::ground(self.work))
        {
            Answer::Valid => Ok(Constraint::fact(
                p.clone(),
                relation,
                Reason::Solver(facts, self.work),
            )),
            Answer::Falsified(values) => {
                let values = values.0[..terms.len()].iter();
                Err(values.map(|value| value.number().map(float)).collect())
            }
            Answer::Undecided => Err(None),
        }
    }
}

/// `0 > 0` if it is found to follow from these constraints, and else perhaps a point for them.
pub(super) fn refute(
    literals: &[Fact],
    ring: &mut Ring,
    solver: &Solver,
    work: Work,
) -> Result<Fact, Option<Witness>> {
    let (residue, removals) = match eliminate(with_boxes(literals, ring), solver.budget()) {
        Ok(eliminated) => eliminated,
        Err(Stop::Absurd(absurdity)) => return Ok(absurdity),
        Err(Stop::Exhausted) => return Err(None),
    };
    let oracle = Oracle { solver, ring, work };
    let (mut inequalities, equations): (Vec<Fact>, Vec<Fact>) = residue
        .iter()
        .cloned()
        .partition(|fact| fact.is_inequality());
    inequalities.sort_by_key(|fact| (fact.p.terms().len(), fact.p.degree()));
    let atoms: BTreeSet<usize> = residue.iter().flat_map(|fact| fact.p.atoms()).collect();
    let mut samples = Samples::new(atoms.into_iter().collect());
    let mut satisfied = Vec::new();
    for fact in inequalities {
        if solver.budget().is_spent() {
            return Err(None);
        }
        if samples.restrict(&fact) {
            satisfied.push(fact);
            continue;
        }
        // No point was found at which it holds with the smaller ones, so they may exclude it.
        samples.spread(limits::MONOTONE_SAMPLES);
        let denied = opposite(&fact.p);
        let relation = inequality(!fact.is_strict());
        let denial = match Monotone::new(&satisfied, &samples, &oracle).show(&denied, relation) {
            Some(denial) => Ok(denial),
            None => oracle.ask(&denied, relation, satisfied.clone(), samples.atoms()),
        };
        match denial {
            Ok(denial) => return Ok(Constraint::clash(&fact, &denial)),
            Err(Some(values)) => {
                samples.restrict_at(&fact, &values);
                satisfied.push(fact);
            }
            Err(None) => {}
        }
    }
    let mut point = samples.point();
    if !equations.is_empty() {
        match oracle.ask(
            &Polynomial::default(),
            Relation::Gt,
            residue,
            samples.atoms(),
        ) {
            Ok(absurdity) => return Ok(absurdity),
            Err(Some(values)) => point = samples.point_with(&values),
            Err(None) => {}
        }
    }
    Err(Some(Witness::new(point, &removals, literals, ring)))
}
