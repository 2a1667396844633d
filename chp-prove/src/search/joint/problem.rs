//! One goal whose product needs invariants, and the order in which they are sought.

use super::edges::{Frame, Transition};
use super::graph::{Cut, CutId, CutKind, Graph};
use super::guess::{Guesses, Samples, Stated};
use super::horn::{Proposal, System};
use super::induction::Induction;
use super::knowledge::Knowledge;
use super::learner::Learner;
use super::premises::Premises;
use super::proof::{Gap, Prover};
use super::samples::{self, Runner, Space, State};
use super::{blame, paths};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::Sequent;
use crate::search::programs::Starts;
use crate::search::{Cause, Outcome, Search};
use crate::shapes;
use crate::sync::lock;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// The conjuncts of the hints in a program, in negation normal form.
pub struct Advice {
    /// Those that have to hold whenever all components are flowing.
    required: Vec<Formula>,
    /// All that could hold at a resting point.
    candidates: Vec<Formula>,
    /// Those of ODEs that speak of the start of the flow.
    cuts_of_odes: Vec<Formula>,
}

fn is_ode(program: &Program) -> bool {
    matches!(program.kind(), ProgramKind::Ode(_))
}

impl Advice {
    /// The joint invariants, whose `old` is the start of the whole program.
    pub fn about_states(program: &Program) -> impl Iterator<Item = &Formula> {
        program.hints().invariants.iter()
    }

    pub fn new(search: &Search, program: &Program, starts: &Starts) -> Advice {
        let normal = |hints: &[Formula]| {
            let conjuncts = starts.conjuncts(hints).into_iter();
            let normal =
                conjuncts.map(|hint| shapes::negation_normal(&hint).located(hint.location()));
            shapes::distinct(normal)
        };
        let own = normal(&program.hints().invariants);
        let mut candidates = own.clone();
        let mut cuts_of_odes = Vec::new();
        for part in Part::Program(program).programs().skip(1) {
            for hint in part.hints().invariants.iter().flat_map(shapes::conjuncts) {
                if is_ode(part) {
                    cuts_of_odes.push(hint.clone());
                }
                // Hints about messages are written for contracts, and would only be a detour here.
                if !hint.free().vars().any(Var::is_old) && !hint.shape().beyond_reals {
                    candidates.extend(normal(&[hint]));
                }
            }
        }
        Advice {
            required: if search.is_joint() { vec![] } else { own },
            candidates: shapes::distinct(candidates),
            cuts_of_odes,
        }
    }
}

pub struct Problem<'a> {
    search: &'a Search,
    goal: &'a Sequent,
    graph: &'a Graph,
    advice: Advice,
    stated: Stated,
    space: Space,
    transitions: Vec<Transition>,
    samples: Vec<Samples>,
    required: Vec<(CutId, Formula)>,
}

/// A proof, and the clauses at each cut from which the rest follow.
type Solution = (Partial, Vec<Vec<Formula>>);

impl<'a> Problem<'a> {
    pub fn new(
        search: &'a Search,
        goal: &'a Sequent,
        graph: &'a mut Graph,
        mut advice: Advice,
    ) -> Outcome<Problem<'a>> {
        advice.candidates.extend(goal.right[0].alignment());
        let (program, contract, post) = search.start(goal).principal(0)?;
        let program = shapes::unstopped(&program);
        let Contract { assume, commit } = contract.unwrap_or_else(Contract::trivial);
        let mut claims = shapes::final_claims(&post);
        claims.extend([&assume, &commit].into_iter().flat_map(shapes::conjuncts));
        let stated = Stated::new(goal, &program, advice.candidates.clone(), claims);

        let mut space = Space::default();
        space.add(Var::now().into());
        space.include(Part::Formula(&goal.right[0]));
        let about_state = stated
            .facts
            .iter()
            .filter(|fact| !fact.shape().beyond_reals);
        for formula in about_state.chain(&stated.hints) {
            space.include(Part::Formula(formula));
        }
        let always = [&assume, &commit]
            .into_iter()
            .flat_map(|part| part.free().vars());
        graph.find_live(&always.collect(), &post.free().vars().collect());

        let flowing = (0..graph.cuts.len()).filter(|cut| graph.cuts[*cut].kind == CutKind::Flowing);
        let at = |cut| advice.required.iter().map(move |hint| (cut, hint.clone()));
        let required = flowing.flat_map(at).collect();
        let mut problem = Problem {
            search,
            goal,
            graph,
            advice,
            stated,
            space,
            transitions: vec![],
            samples: vec![],
            required,
        };
        problem.sample(&assume, &post)?;
        problem.execute()?;
        Ok(problem)
    }

    fn sample(&mut self, assumption: &Formula, post: &Formula) -> Outcome<()> {
        let search = self.search;
        // A user who has given an invariant wants to know which step breaks it.
        let checked = if self.required.is_empty() {
            post
        } else {
            &Formula::bool(true)
        };
        let runner = Runner::new(
            self.graph,
            &self.space,
            assumption,
            checked,
            search.budget(),
        );
        let mut facts = self.goal.left.clone();
        facts.extend(shapes::conjuncts(assumption));
        let states = match samples::Starts::new(&facts, &self.space, &search.solver) {
            Some(mut starts) => {
                runner.samples(&mut starts, search.budget().within(limits::SAMPLING))
            }
            None => Ok(vec![Vec::new(); self.graph.cuts.len()]),
        };
        let Ok(states) = states else {
            tracing::debug!("ends, since a random run seems to break the claim");
            return search.fail(self.goal, Cause::Falsified);
        };
        let at_cuts = self.graph.cuts.iter().zip(states);
        self.samples = at_cuts
            .map(|(cut, states)| self.at_cut(cut, states))
            .collect();
        Ok(())
    }

    fn at_cut(&self, cut: &Cut, states: Vec<State>) -> Samples {
        let effects = self.stated.program.effects();
        let is_time = |term: &Term| term.as_var() == Some(Var::now());
        let mut samples = Samples {
            states,
            constants: vec![],
            variables: vec![],
        };
        for (place, term) in self.space.terms().iter().enumerate() {
            let free = Free::of(term.into());
            if is_time(term) && !self.stated.reads_time() {
                continue;
            } else if effects.preserves(&free) {
                samples.constants.push(place);
            } else if free.vars().all(|var| cut.live.contains(&var)) {
                samples.variables.push(place);
            }
        }
        samples
    }

    fn execute(&mut self) -> Outcome<()> {
        let program = &self.stated.program;
        let written: &BTreeSet<Var> = &program.effects().bound;
        let mut stated = self.stated.claims.iter().chain(&self.stated.hints);
        let frame = Frame {
            space: &self.space,
            written: written.iter().copied().collect(),
            kept: self.goal.kept_by(program).len(),
            reads_history: stated.any(|formula| formula.shape().beyond_reals),
        };
        let stand_ins = vec![frame.stand_in(); self.graph.cuts.len()];
        let (mut proof, origins) = Premises::of(self.search, self.goal, self.graph, &stand_ins)?;
        let paths = paths::execute(self.search, self.graph, &mut proof, &origins)?;
        tracing::debug!(paths = paths.len(), "has executed the steps");
        let ends = paths.into_iter().zip(proof.goals());
        let transitions = ends.map(|(path, goal)| frame.transition(path, goal));
        self.transitions = transitions.collect::<Outcome<_>>()?;
        Ok(())
    }

    /// Tries the guesses, and then what Spacer finds. Each has a share first, in case it never ends.
    pub fn solve(&self) -> Outcome<Solution> {
        let search = self.search;
        let mut guessing = self.induction(&[]);
        let guessed = self.conclude(&search.share(limits::GUESSING_SHARE), &mut guessing);
        let Err(failure) = guessed else {
            return guessed;
        };
        let system = System {
            transitions: &self.transitions,
            space: &self.space,
            stated: &self.stated,
            samples: &self.samples,
            required: &self.required,
        };
        match system.solve(search) {
            Some(Proposal::Invariant(found)) => {
                if let Ok(solution) = self.conclude(search, &mut self.induction(&found)) {
                    return Ok(solution);
                }
            }
            Some(Proposal::Counterexample(route)) => {
                *lock(&search.shared.options.route) = Some(route);
                return Err(failure);
            }
            None => {}
        }
        if failure.is_undecided() {
            self.conclude(search, &mut guessing)
        } else {
            Err(failure)
        }
    }

    /// An induction that starts from the hints and from these clauses at each cut.
    fn induction(&self, found: &[Vec<Formula>]) -> Induction<'_> {
        let Problem { stated, space, .. } = self;
        let guesses = if found.is_empty() {
            Guesses::of(stated, space, &self.samples, self.search.budget())
        } else {
            Guesses::default()
        };
        tracing::debug!(literals = guesses.list.len(), "has made its guesses");
        let learner = Learner::new(guesses, space, &stated.program, &self.samples);
        let cuts = self.graph.cuts.len();
        let mut knowledge = Knowledge::new(space, &stated.program, learner, cuts);
        for (cut, clause) in &self.required {
            knowledge.insist(*cut, clause);
        }
        for (cut, clauses) in found.iter().enumerate() {
            for clause in clauses {
                knowledge.insist(cut, clause);
            }
        }
        let untestable = stated
            .claims
            .iter()
            .filter(|claim| space.probe(claim).is_none());
        for hint in self.advice.candidates.iter().chain(untestable) {
            for cut in 0..cuts {
                knowledge.propose(cut, hint);
            }
        }
        Induction {
            transitions: &self.transitions,
            knowledge,
            required: self.required.clone(),
            supports: Default::default(),
        }
    }

    /// Runs an induction until the kernel accepts its clauses.
    fn conclude(&self, search: &Search, induction: &mut Induction<'_>) -> Outcome<Solution> {
        loop {
            let clauses = match induction.run(search) {
                Ok(clauses) => clauses,
                Err(stuck) => {
                    tracing::debug!("is stuck at `{}`", crate::logging::excerpt(&stuck.claim));
                    return Err(blame::failure(induction, stuck));
                }
            };
            tracing::debug!(
                clauses = clauses.concat().len(),
                "has an invariant to prove"
            );
            let prover = Prover {
                graph: self.graph,
                induction,
                clauses: &clauses,
                cuts_of_odes: &self.advice.cuts_of_odes,
            };
            // An invariant that has been found is worth all the work that is left.
            match prover.prove(self.search, self.goal) {
                Ok(proof) => return Ok((proof, induction.without_consequences(clauses))),
                Err(Gap {
                    clause: Some((cut, clause)),
                    ..
                }) if !induction.is_required(cut, &clause) && !self.search.must_stop() => {
                    induction
                        .knowledge
                        .drop_clause(cut, &clause, "its proof failed");
                }
                Err(gap) => return Err(gap.failure),
            }
        }
    }
}
