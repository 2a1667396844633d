//! The kernel's proof from the invariants that were found, along the supports that they were found
//! with.

use super::edges::{Edge, Transition};
use super::graph::{CutId, Graph};
use super::induction::{Induction, TransitionId};
use super::obligation::{Ground, Support};
use super::paths::{Ending, execute, solve_flow};
use super::premises::{HEAD, Premises, split_point};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Axiom, Rule, Sequent, Side};
use crate::search::ode::by_cases_at_start;
use crate::search::{Failure, Mark, Outcome, Rest, Search, close, prove};
use crate::solver::Effort;
use chp_core::internal::logic::*;
use std::sync::Arc;

/// A goal that stayed open, and the clause that it is about if any.
pub struct Gap {
    pub clause: Option<(CutId, Formula)>,
    pub failure: Failure,
}

impl<T: Into<Failure>> From<T> for Gap {
    fn from(failure: T) -> Gap {
        Gap {
            clause: None,
            failure: failure.into(),
        }
    }
}

pub struct Prover<'a> {
    pub graph: &'a Graph,
    pub induction: &'a Induction<'a>,
    pub clauses: &'a [Vec<Formula>],
    /// Hints for the flows.
    pub cuts_of_odes: &'a [Formula],
}

impl Prover<'_> {
    pub fn prove(&self, search: &Search, goal: &Sequent) -> Result<Partial, Gap> {
        let (mut proof, origins) = Premises::of(search, goal, self.graph, self.clauses)?;
        execute(search, self.graph, &mut proof, &origins)?;
        let candidate = super::blame::candidate(self.induction, self.clauses);
        for id in 0..proof.goals().len() {
            let closed = self.at_end(search, id, proof.goal(0), &candidate)?;
            proof.close(0, closed)?;
        }
        Ok(proof)
    }

    /// Proves the goal at the end of one path. A report of its failure offers the `candidate`.
    fn at_end(
        &self,
        search: &Search,
        id: TransitionId,
        goal: &Sequent,
        candidate: &[Formula],
    ) -> Result<Partial, Gap> {
        let transition = &self.induction.transitions[id];
        let mut along = transition.path.search.with_budget(search.budget());
        if let Some(cut) = transition.path.source {
            let rest = Rest {
                candidate: candidate.to_vec(),
                ..super::blame::rest(self.induction, cut, &self.clauses[cut])
            };
            along.blame.pass(Mark::Rest(Arc::new(rest)));
        }
        let mut proof = search.start(goal);
        if let Some(place) = transition.edge.invariant {
            proof.apply(0, Rule::Connective(Side::Left, place))?;
        }
        let cut = match transition.path.ending {
            Ending::Claim => {
                let support = &self.induction.supports[&(id, transition.goal.right[0].clone())];
                let closed =
                    self.by_arithmetic(&along, transition, &transition.edge, support, &proof)?;
                proof.close(0, closed)?;
                return Ok(proof);
            }
            Ending::Arrival(cut) => {
                split_point(&mut proof, 0)?;
                cut
            }
            Ending::Flow(cut) => {
                proof.unfold(0, Axiom::BoxesDist)?;
                proof.right(0)?;
                for _ in 0..HEAD {
                    proof.apply(0, Rule::Generalise)?;
                    proof.apply(0, Rule::Keep(vec![], vec![0]))?;
                    proof.evident(0)?;
                }
                cut
            }
        };
        for clause in &self.clauses[cut] {
            let mut along =
                super::blame::for_clause(&along, transition, self.induction, cut, clause);
            if !self.induction.is_required(cut, clause) {
                along = along.share(limits::GUESSED_CLAUSE_SHARE);
            }
            let closed = self
                .clause(&along, id, clause, proof.goal(0))
                .map_err(|failure| Gap {
                    clause: Some((cut, clause.clone())),
                    failure,
                })?;
            proof.close(0, closed)?;
        }
        Ok(proof)
    }

    fn clause(
        &self,
        search: &Search,
        id: TransitionId,
        clause: &Formula,
        goal: &Sequent,
    ) -> Outcome {
        let transition = &self.induction.transitions[id];
        let support = &self.induction.supports[&(id, clause.clone())];
        let mut proof = search.start(goal);
        let closed = match (support.ground, &transition.flow) {
            (Ground::Unchanged, flow) => {
                if flow.is_some() {
                    proof.apply(0, Rule::Generalise)?;
                }
                proof.identity(0)?;
                return Ok(proof);
            }
            (Ground::Arithmetic, Some((_, Some(solved)))) => {
                let mut search = search.clone();
                solve_flow(&mut search, &mut proof, 0)?;
                let defined = prove(&search.for_side_condition(), proof.goal(1))?;
                proof.close(1, defined)?;
                self.by_arithmetic(&search, transition, solved, support, &proof)?
            }
            (Ground::Arithmetic, _) => {
                self.by_arithmetic(search, transition, &transition.edge, support, &proof)?
            }
            (Ground::Tangent | Ground::Consequence, _) => {
                let needed = self.along_flow(id, clause);
                let all = transition
                    .path
                    .source
                    .map_or(&[][..], |cut| &self.clauses[cut]);
                let is_needed = |fact: &Formula| needed.contains(fact) || !all.contains(fact);
                proof.retain(0, Side::Left, |place| is_needed(&goal.left[place]))?;
                by_cases_at_start(search, proof.goal(0), self.cuts_of_odes)?
            }
        };
        proof.close(0, closed)?;
        Ok(proof)
    }

    /// The clauses that a flow needs in order to keep one, those that they need, and so on.
    /// Consequences of others are left out.
    fn along_flow(&self, id: TransitionId, clause: &Formula) -> Vec<Formula> {
        let support = |clause: &Formula| &self.induction.supports[&(id, clause.clone())];
        let mut needed = vec![clause.clone()];
        let mut next = 0;
        while let Some(clause) = needed.get(next).cloned() {
            for further in &support(&clause).clauses {
                if !needed.contains(further) {
                    needed.push(further.clone());
                }
            }
            next += 1;
        }
        needed.retain(|clause| support(clause).ground != Ground::Consequence);
        needed
    }

    /// Proves the first goal of `proof` by the query that its support was found with. If that has
    /// no answer, it goes to the ordinary search.
    fn by_arithmetic(
        &self,
        search: &Search,
        transition: &Transition,
        edge: &Edge,
        support: &Support,
        proof: &Partial,
    ) -> Outcome {
        let goal = proof.goal(0);
        let all = transition
            .path
            .source
            .map_or(&[][..], |cut| &self.clauses[cut]);
        let mut fewer = search.start(goal);
        fewer.apply(0, Rule::Keep(places(edge, support, all), vec![0]))?;
        let known = Rule::Arithmetic(Effort::ground(limits::NONLINEAR_OBLIGATION));
        if fewer.apply(0, known).is_ok() {
            return Ok(fewer);
        }
        match close(search, &mut fewer, [search.clone()]) {
            Ok(()) => Ok(fewer),
            Err(failure) if failure.is_falsified() => prove(search, goal),
            Err(failure) => Err(failure),
        }
    }
}

/// The places of a support's facts and clauses, once the invariant is split into `all` its clauses.
fn places(edge: &Edge, support: &Support, all: &[Formula]) -> Vec<usize> {
    let chosen = edge.facts.iter().zip(&support.facts);
    let facts = chosen
        .filter(|(_, chosen)| **chosen)
        .map(|(fact, _)| fact.place);
    let Some(invariant) = edge.invariant else {
        return facts.collect();
    };
    let (first, rest): (Vec<usize>, Vec<usize>) = facts.partition(|place| *place < invariant);
    let position = |clause| all.iter().position(|other| other == clause);
    let clauses = support.clauses.iter().filter_map(position);
    let clauses = clauses.map(|index| invariant + HEAD + index);
    let rest = rest.into_iter().map(|place| place + HEAD + all.len() - 1);
    first.into_iter().chain(clauses).chain(rest).collect()
}
