//! Showing one formula at the end of one path, from as few facts and clauses as will do.
//!
//! Each counterexample asks for one more of them. So queries stay small, and so does the invariant.

use super::edges::{Edge, Fact, Transition, Weight};
use super::graph::CutId;
use super::knowledge::{Clause, Knowledge};
use super::learner::{Choice, Cost};
use super::paths::Ending;
use super::samples::{Space, State};
use super::tangent;
use crate::budget::limits;
use crate::search::{Cause, Search};
use crate::shapes;
use crate::solver::{Answer, Effort};
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// What it costs a literal to be about a test on the path, or about neither that nor the claim.
const ABOUT_A_TEST: Cost = 2;
const UNRELATED: Cost = 7;

/// How a formula is to be proved at the end of a path.
#[derive(Clone, Copy, PartialEq)]
pub enum Ground {
    /// The path does not change it.
    Unchanged,
    Arithmetic,
    /// By the derivatives of the flow.
    Tangent,
    /// It follows from other clauses, which the flow keeps.
    Consequence,
}

pub struct Support {
    pub ground: Ground,
    /// Whether each fact of the edge is needed.
    pub facts: Vec<bool>,
    /// The clauses before the path that are needed.
    pub clauses: Vec<Formula>,
}

impl Support {
    fn light(edge: &Edge, ground: Ground) -> Support {
        let is_light = |fact: &Fact| fact.weight == Weight::Light;
        Support {
            ground,
            facts: edge.facts.iter().map(is_light).collect(),
            clauses: vec![],
        }
    }
}

pub struct Unshown {
    pub cause: Cause,
    pub assumed: Vec<Formula>,
    /// A state that breaks the formula, and that nothing known rules out.
    pub state_after: Option<State>,
}

impl Unshown {
    pub fn reason(&self) -> &'static str {
        match self.state_after {
            Some(_) => "a step breaks it",
            None => "too many clauses did not suffice to show it",
        }
    }
}

pub struct Obligation<'a, 'k> {
    search: &'a Search,
    knowledge: &'a mut Knowledge<'k>,
    source: Option<CutId>,
    edge: &'a Edge,
    /// The flow that the path is, if it is one.
    flow: Option<&'a Ode>,
    claim: Formula,
    support: Support,
    /// Clauses that may not be assumed.
    barred: Vec<Formula>,
    /// The variables before the path that the claim depends on, without constants and durations.
    cone: BTreeSet<Var>,
}

impl<'a, 'k> Obligation<'a, 'k> {
    /// `resting` are the clauses whose proofs along this path rest on the claim.
    pub fn meet(
        search: &'a Search,
        knowledge: &'a mut Knowledge<'k>,
        transition: &'a Transition,
        claim: &Formula,
        resting: &[Formula],
    ) -> Result<Support, Unshown> {
        let source = transition.path.source;
        let mut edge = &transition.edge;
        let mut ground = Ground::Arithmetic;
        let mut query = claim.clone();
        let mut is_unchanged = edge.earlier(claim) == *claim;
        if let Some((ode, solved)) = &transition.flow {
            let evolves = |(var, _): &(Var, RealTerm)| claim.free().contains(*var);
            is_unchanged = !ode.with_time().iter().any(evolves);
            let is_easy =
                |solved: &Edge| solved.degree(Part::Formula(claim)) <= limits::SOLVED_DEGREE;
            match (solved, tangent::stays(claim, ode, search.budget())) {
                (Some(solved), stays) if stays.is_none() || is_easy(solved) => edge = solved,
                (_, stays) => {
                    ground = Ground::Tangent;
                    query = stays.unwrap_or(Formula::bool(true));
                }
            }
        }
        let is_clause = transition.path.ending != Ending::Claim;
        let held = source.filter(|cut| is_clause && knowledge.propose(*cut, claim));
        let mut obligation = Obligation {
            search,
            knowledge,
            source,
            edge,
            flow: transition.flow.as_ref().map(|(ode, _)| ode),
            claim: claim.clone(),
            support: Support::light(edge, ground),
            barred: vec![],
            cone: BTreeSet::new(),
        };
        let held: Vec<Formula> = held.map(|_| claim.clone()).into_iter().collect();
        if is_unchanged && !held.is_empty() {
            obligation.support.ground = Ground::Unchanged;
            obligation.support.clauses = held;
            return Ok(obligation.support);
        }
        if ground != Ground::Tangent {
            obligation.support.clauses = held;
            return obligation.attempt(claim);
        }
        obligation.barred = [&held[..], resting].concat();
        obligation.support.ground = Ground::Consequence;
        if let Ok(support) = obligation.attempt(claim) {
            return Ok(support);
        }
        // Two open sets with one boundary would each pass for being inside the other.
        if !tangent::is_open(claim) {
            obligation.barred = held.clone();
        }
        obligation.support.ground = Ground::Tangent;
        let mut support = obligation.attempt(&query)?;
        support.clauses.extend(held);
        Ok(support)
    }

    /// Grows the support until it gives a formula, and leaves an empty one.
    fn attempt(&mut self, claim: &Formula) -> Result<Support, Unshown> {
        self.claim = claim.clone();
        self.cone = self.state_roots(claim);
        self.assume_untestable();
        let known = self.source.map(|cut| self.knowledge.standing(cut).len());
        let outcome = self.refine();
        if let Some((cut, known)) = self.source.zip(known) {
            let used = outcome.as_ref().map_or(&[][..], |()| &self.support.clauses);
            self.knowledge.forget(cut, known, used);
        }
        let empty = Support::light(self.edge, self.support.ground);
        let support = std::mem::replace(&mut self.support, empty);
        outcome.map(|()| support)
    }

    fn state_roots(&self, formula: &Formula) -> BTreeSet<Var> {
        let written = &self.knowledge.program.effects().bound;
        let mut roots = self.edge.roots(formula.free());
        roots.retain(|var| written.contains(&var.written()));
        roots
    }

    fn assume_untestable(&mut self) {
        let standing = self
            .source
            .map_or(&[][..], |cut| self.knowledge.standing(cut));
        for clause in standing.iter().filter(|clause| clause.probe.is_none()) {
            if !self.is_taken(&clause.formula) {
                self.support.clauses.push(clause.formula.clone());
            }
        }
    }

    fn is_taken(&self, clause: &Formula) -> bool {
        self.support.clauses.contains(clause) || self.barred.contains(clause)
    }

    fn ask(&self, clauses: &[Formula], terms: &[Term]) -> Answer {
        let facts = self.edge.assumptions(&self.support.facts, clauses);
        let is_linear = |formula| self.edge.degree(Part::Formula(formula)) <= 1;
        let work = if is_linear(&self.claim) && clauses.iter().all(is_linear) {
            limits::LINEAR_OBLIGATION
        } else {
            limits::NONLINEAR_OBLIGATION
        };
        let claim = std::slice::from_ref(&self.claim);
        self.search
            .solver
            .inspect(&facts, claim, terms, Effort::ground(work))
    }

    /// Adds to the support until no counterexample is left, or the solver finds none.
    fn refine(&mut self) -> Result<(), Unshown> {
        if self.claim.shape().has_box {
            return Ok(());
        }
        for _ in 0..limits::REFINEMENTS {
            let answer = self.ask(&self.support.clauses, self.edge.space.terms());
            if self.search.must_stop() {
                return Err(self.unshown(Cause::Undecided, None));
            }
            let values = match answer {
                Answer::Falsified(values) => Space::state(&values.0),
                Answer::Valid => {
                    self.drop_needless();
                    return Ok(());
                }
                Answer::Undecided if self.support.ground == Ground::Consequence => break,
                // The proof will try harder.
                Answer::Undecided => {
                    tracing::debug!("leaves `{}` open", crate::logging::excerpt(&self.claim));
                    self.assume_limits_of_rates();
                    return Ok(());
                }
            };
            if !self.rule_out(&values) {
                let after = self.edge.state_after(&values);
                return Err(self.unshown(Cause::Falsified, Some(after)));
            }
        }
        Err(self.unshown(Cause::Falsified, None))
    }

    /// Adds the tests on the constants in the flow's slopes, which no counterexample has asked for
    /// if the solver found none.
    fn assume_limits_of_rates(&mut self) {
        let (Some(cut), Some(ode)) = (self.source, self.flow) else {
            return;
        };
        let evolves = |var: Var| ode.with_time().iter().any(|(own, _)| *own == var);
        let is_rate = |var: Var| {
            ode.equations
                .iter()
                .any(|(_, slope)| Part::Real(slope).variables().any(|it| it == var))
        };
        for test in shapes::tests(self.knowledge.program).flat_map(shapes::conjuncts) {
            let is_limit = test.free().vars().any(is_rate) && !test.free().vars().any(evolves);
            if is_limit && !self.is_taken(&test) && self.knowledge.propose(cut, &test) {
                self.support.clauses.push(test);
            }
        }
    }

    fn unshown(&self, cause: Cause, state_after: Option<State>) -> Unshown {
        Unshown {
            cause,
            assumed: self.support.clauses.clone(),
            state_after,
        }
    }

    /// Drops the clauses that later ones have made needless, before anything is built on them.
    fn drop_needless(&mut self) {
        let before_last = self.support.clauses.len().saturating_sub(1);
        for index in (0..before_last).rev() {
            let mut fewer = self.support.clauses.clone();
            fewer.remove(index);
            if matches!(self.ask(&fewer, &[]), Answer::Valid) {
                self.support.clauses = fewer;
            }
        }
    }

    /// Adds something that the values break, the nearest to the claim first. Returns whether there
    /// was anything.
    fn rule_out(&mut self, values: &State) -> bool {
        if self.add_broken_facts(values, |this, fact| {
            !this.state_roots(fact).is_disjoint(&this.cone)
        }) {
            return true;
        }
        let Some(cut) = self.source else {
            return self.add_other_facts(values);
        };
        let before = self.edge.state_before(values);
        let distances = self.distances();
        let distance =
            |reads: &[usize]| reads.iter().map(|read| distances[*read]).min().unwrap_or(0);
        let is_broken = |clause: &&Clause| {
            let probe = clause.probe.as_ref();
            probe.is_some_and(|probe| !probe.holds(&before)) && !self.is_taken(&clause.formula)
        };
        let rank = |clause: &&Clause| {
            let degree = shapes::degree(Part::Formula(&clause.formula));
            (distance(&clause.reads), degree, clause.formula.shape().size)
        };
        let standing = self.knowledge.standing(cut).iter();
        let borrowable = || self.knowledge.borrowable(cut, &before).filter(is_broken);
        let nearest = standing.filter(is_broken).min_by_key(rank);
        let nearest = nearest.or_else(|| borrowable().min_by_key(rank));
        let nearest = nearest.map(|clause| (distance(&clause.reads), clause.formula.clone()));
        let clause = match nearest {
            Some((distance, clause)) if distance < UNRELATED => Some(clause),
            unrelated => {
                let taken = [&self.support.clauses[..], &self.barred].concat();
                let choice = match self.support.ground {
                    Ground::Consequence => Choice::Plain,
                    _ => Choice::Any,
                };
                let learnt = self.knowledge.learn(cut, &before, choice, distance, &taken);
                learnt.or(unrelated.map(|(_, clause)| clause))
            }
        };
        let Some(clause) = clause else {
            return self.add_other_facts(values);
        };
        self.knowledge.insist(cut, &clause);
        self.cone
            .extend(self.state_roots(&self.edge.earlier(&clause)));
        self.support.clauses.push(clause);
        true
    }

    /// How far each quantity is from the claim.
    fn distances(&self) -> Vec<Cost> {
        let chosen = self.edge.facts.iter().zip(&self.support.facts);
        let tests = chosen.filter(|(fact, chosen)| **chosen && !self.edge.defines(fact));
        let tested: BTreeSet<Var> = tests
            .flat_map(|(fact, _)| self.state_roots(&fact.formula))
            .collect();
        let distance = |term: &Term| {
            let reads =
                |vars: &BTreeSet<Var>| Part::from(term).variables().any(|var| vars.contains(&var));
            if reads(&self.cone) {
                0
            } else if reads(&tested) {
                ABOUT_A_TEST
            } else {
                UNRELATED
            }
        };
        self.edge.terms_before().map(distance).collect()
    }

    fn add_broken_facts(
        &mut self,
        values: &State,
        is_near: impl Fn(&Self, &Formula) -> bool,
    ) -> bool {
        let mut has_added = false;
        for (index, fact) in self.edge.facts.iter().enumerate() {
            let is_broken = fact
                .probe
                .as_ref()
                .is_some_and(|probe| !probe.holds(values));
            if !self.support.facts[index] && is_broken && is_near(self, &fact.formula) {
                self.support.facts[index] = true;
                self.cone.extend(self.state_roots(&fact.formula));
                has_added = true;
            }
        }
        has_added
    }

    fn add_other_facts(&mut self, values: &State) -> bool {
        if self.add_broken_facts(values, |_, _| true) {
            return true;
        }
        let mut has_added = false;
        for (fact, chosen) in self.edge.facts.iter().zip(&mut self.support.facts) {
            if fact.weight == Weight::Quantified && !*chosen {
                *chosen = true;
                has_added = true;
            }
        }
        has_added
    }
}
