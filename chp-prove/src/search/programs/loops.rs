//! Loops, by an invariant that is given, or that Houdini finds among candidates.

use super::execution::for_commitment;
use super::{Starts, remember};
use crate::budget::limits;
use crate::calculus::{Inferred, Partial};
use crate::kernel::Sequent;
use crate::search::infer::{history_candidates, houdini, loop_candidates, reads_positions};
use crate::search::logic::{Next, done};
use crate::search::ode::bounds_across_rounds;
use crate::search::{
    Aim, Content, Duty, DutyKind, Failure, Mark, OpenGoal, Outcome, Search, Summary, close, prove,
};
use crate::shapes;
use chp_core::internal::logic::*;
use std::sync::Arc;

/// A goal about a loop.
struct Induction<'a> {
    search: &'a Search,
    goal: &'a Sequent,
    program: &'a Program,
    contract: Option<Contract>,
    starts: &'a Starts,
    /// The conjuncts of its hints.
    given: &'a [Formula],
}

/// The loop rule with one invariant, as far as it got.
struct Attempt {
    invariant: Vec<Formula>,
    /// Its last goal is that the invariant gives the postcondition. Without a failure, it has no
    /// other.
    proof: Partial,
    failure: Option<Failure>,
    at_start: Arc<Duty>,
    kept: Arc<Duty>,
}

/// Closes a goal about a loop.
pub(super) fn induct(search: &mut Search, proof: &mut Partial) -> Outcome<Next> {
    let (program, contract, post) = proof.principal(0)?;
    let facts = proof.goal(0).left.clone();
    let starts = remember(search, proof, &program)?;
    let mut given = starts.conjuncts(&program.hints().invariants);
    // No hint can say that a message has all its values.
    let alignment = proof.goal(0).right[0].alignment();
    if !given.is_empty() {
        given.splice(0..0, alignment.clone());
    }
    let induction = Induction {
        search,
        goal: proof.goal(0),
        program: &program,
        contract,
        starts: &starts,
        given: &given,
    };
    let advised = induction.advised(search.advice().invariants.iter());
    if let Some(closed) = induction.by_one_of(&advised) {
        return done(proof, closed);
    }
    let is_guessing = given.is_empty() || search.is_inferring() || search.pool.is_some();
    let closed = if is_guessing || !advised.is_empty() {
        let mentioned = induction.advised(
            search
                .advice()
                .invariants
                .iter()
                .chain(&search.advice().facts),
        );
        let guessed = loop_candidates(search, &facts, &program, &post, &starts);
        let bounds = bounds_across_rounds(search, &facts, &program, &post).unwrap_or_default();
        let bounds = starts.conjuncts(&bounds);
        induction.by_guessing(
            [alignment, bounds, mentioned.concat(), guessed].concat(),
            &post,
        )?
    } else {
        induction.conclude(induction.attempt(search, given.clone())?, None)?
    };
    done(proof, closed)
}

impl Induction<'_> {
    /// The conjuncts of each of these formulas that speaks of what the loop changes.
    fn advised<'f>(&self, formulas: impl Iterator<Item = &'f Formula>) -> Vec<Vec<Formula>> {
        formulas
            .filter(|formula| !self.program.effects().preserves(formula.free()))
            .map(|formula| self.starts.conjuncts(std::slice::from_ref(formula)))
            .filter(|conjuncts| conjuncts != self.given)
            .collect()
    }

    /// A proof by the hints or by one of these invariants, each taken as a whole.
    fn by_one_of(&self, advised: &[Vec<Formula>]) -> Option<Partial> {
        let last = advised.last()?;
        let given = Some(self.given).filter(|given| !given.is_empty());
        let mut invariants = given.into_iter().chain(advised.iter().map(Vec::as_slice));
        invariants.find_map(|invariant| {
            let mut search = self.search.aiming_at(Aim::Proof);
            if invariant != last {
                search = search.share(limits::ADVISED_INVARIANT_SHARE);
            }
            let induction = Induction {
                search: &search,
                contract: self.contract.clone(),
                ..*self
            };
            let attempt = induction.attempt(&search, invariant.to_vec()).ok()?;
            induction.conclude(attempt, None).ok()
        })
    }

    /// Inference adds candidates about the history: at once for a claim about positions, and
    /// otherwise only if the usual ones fail.
    fn by_guessing(&self, usual: Vec<Formula>, post: &Formula) -> Outcome {
        let by = |guessed| {
            let (attempt, dropped_hint) = self.with_guesses(self.given, guessed)?;
            self.conclude(attempt, dropped_hint)
        };
        if !self.search.is_inferring() || self.search.pool.is_some() {
            return by(usual);
        }
        let commit = self.contract.iter().map(|contract| &contract.commit);
        let owed = Formula::and(commit.chain([post]).cloned());
        let further = history_candidates(self.program, &owed, self.starts);
        if further.is_empty() {
            return by(usual);
        }
        if !reads_positions(&owed) {
            let outcome = by(usual.clone());
            if outcome.is_ok() || !self.search.aim.tries_fallbacks() || self.search.must_stop() {
                return outcome;
            }
        }
        by([usual, further].concat())
    }

    fn summary(&self, invariant: &[Formula]) -> Arc<Summary> {
        let content = Content::Invariant(invariant.to_vec());
        Summary::new(self.search, self.program, self.starts, content)
    }

    /// Shows that the invariant of an attempt gives the postcondition.
    fn conclude(&self, mut attempt: Attempt, dropped_hint: Option<OpenGoal>) -> Outcome {
        let search = self.search;
        let after = search.past(Mark::Summary(self.summary(&attempt.invariant)));
        if let Some(failure) = attempt.failure {
            let rest = attempt.proof.goals().last();
            return Err(
                search.going_on(failure, || rest.map(|rest| prove(&after, rest)).transpose())
            );
        }
        if let Err(too_weak) = close(search, &mut attempt.proof, [after]) {
            // A hint that had to be dropped says more than the goal that it would have closed.
            return Err(search.explaining(too_weak, || Some(Failure(vec![dropped_hint?]))));
        }
        if attempt.invariant != self.given {
            let hints = Hints {
                invariants: self.starts.as_hints(&attempt.invariant),
                ..Hints::NONE
            };
            let program = self.program.clone();
            attempt
                .proof
                .inferred
                .insert(0, Inferred { program, hints });
        }
        Ok(attempt.proof)
    }

    /// Shows with `checker` that the invariant holds at the start and is kept.
    fn attempt(&self, checker: &Search, invariant: Vec<Formula>) -> Outcome<Attempt> {
        let duty = |kind| Duty::new(kind, Some(self.program), invariant.clone());
        let at_start = duty(DutyKind::InvariantAtStart);
        let kept = duty(DutyKind::InvariantKept);
        let mut proof = self.search.start(self.goal);
        proof.by_invariant(0, Formula::and(invariant.clone()))?;

        let mut base = Vec::new();
        if let Some(contract) = &self.contract {
            base.push(for_commitment(self.search, &contract.commit));
        }
        base.push(checker.for_duty(&at_start));
        let based = close(self.search, &mut proof, base);

        // The inductive step is the last goal but one, whichever goals before it have stayed open.
        let step = || {
            let search = checker
                .for_duty(&kept)
                .past(Mark::Round(self.summary(&invariant)));
            prove(&search, proof.goal(proof.goals().len() - 2))
        };
        let failure = match based {
            // The step would assume a candidate that is about to be dropped.
            Err(failure) if failure.0.iter().any(|open| open.blames(&at_start)) => Some(failure),
            Err(failure) => Some(self.search.going_on(failure, step)),
            Ok(()) => match step() {
                Ok(closed) => {
                    proof.close(0, closed)?;
                    None
                }
                Err(failure) => Some(failure),
            },
        };
        Ok(Attempt {
            invariant,
            proof,
            failure,
            at_start,
            kept,
        })
    }

    /// Houdini on the hints and the guesses. Those that follow from the hints are left out, unless
    /// a hint fails in inference, where a weaker guess may have to stand in for it.
    fn with_guesses(
        &self,
        given: &[Formula],
        guessed: Vec<Formula>,
    ) -> Outcome<(Attempt, Option<OpenGoal>)> {
        let _span = tracing::debug_span!("houdini", on = %shapes::place(self.program)).entered();
        let all = shapes::distinct(given.iter().cloned().chain(guessed));
        let mut needed = all.clone();
        if !given.is_empty() {
            needed.retain(|candidate| {
                given.contains(candidate) || !self.is_redundant(candidate, given)
            });
        }
        let may_retry = self.search.is_inferring() && needed.len() < all.len();
        match self.houdini(needed, given)? {
            (_, Some(_dropped_hint)) if may_retry => self.houdini(all, given),
            ended => Ok(ended),
        }
    }

    /// Whether the hints give a candidate at once. That a round keeps it can be far harder to show.
    fn is_redundant(&self, candidate: &Formula, given: &[Formula]) -> bool {
        let mut facts = self.goal.kept_by(self.program);
        facts.extend_from_slice(given);
        let search = self
            .search
            .for_side_condition()
            .aiming_at(Aim::Proof)
            .within(limits::REDUNDANCY_CHECK);
        let follows = prove(&search, &Sequent::new(facts, candidate.clone())).is_ok();
        if follows {
            houdini::log_drop(candidate, "it follows from the hints");
        }
        follows
    }

    /// Drops candidates until the rest is inductive. Also returns why the first of the `given` ones
    /// was dropped.
    fn houdini(
        &self,
        mut candidates: Vec<Formula>,
        given: &[Formula],
    ) -> Outcome<(Attempt, Option<OpenGoal>)> {
        let checker = houdini::checker(self.search, candidates.len());
        let mut dropped_hint = None;
        loop {
            let mut attempt = self.attempt(&checker, candidates.clone())?;
            let Some(failure) = &mut attempt.failure else {
                tracing::debug!(kept = candidates.len(), "the rest is inductive");
                return Ok((attempt, dropped_hint));
            };
            if self.search.must_stop() {
                houdini::cut_short(failure, self.search, self.goal);
                return Ok((attempt, dropped_hint));
            }
            let mut blaming = failure.take_blaming(&attempt.at_start);
            blaming.extend(failure.take_blaming(&attempt.kept));
            let is_about_hint = |open: &&OpenGoal| {
                open.subject
                    .as_ref()
                    .is_some_and(|subject| given.contains(subject))
            };
            dropped_hint = dropped_hint.or_else(|| blaming.iter().find(is_about_hint).cloned());
            // Fewer candidates would not close a goal that blames none of them.
            let is_hopeless = !failure.0.is_empty() && self.search.aim.stops_at_failure();
            if blaming.is_empty() || is_hopeless {
                return Ok((attempt, dropped_hint));
            }
            houdini::drop_blamed(&mut candidates, &blaming);
        }
    }
}
