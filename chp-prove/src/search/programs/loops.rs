//! Loops, by an invariant that is given or found.

use crate::calculus::{Inferred, Partial};
use crate::search::{Duty, DutyKind, Failure, Mark, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;

impl Search {
    pub(in crate::search) fn induct(&mut self, proof: &mut Partial) -> Outcome<()> {
        let (program, contract, post) = proof.principal(0)?;
        let facts = proof.goal(0).left.clone();
        let starts = self.remember(proof, &program)?;
        let given: Vec<Formula> = program
            .hints()
            .invariants
            .iter()
            .flat_map(|hint| shapes::conjuncts(&starts.resolve(hint)))
            .collect();
        let guesses = given.is_empty() || self.is_inferring() || self.pool.is_some();
        let mut invariant = given.clone();
        if guesses {
            invariant = shapes::distinct(
                invariant
                    .into_iter()
                    .chain(self.loop_candidates(&facts, &program, &post, &starts)),
            );
        }
        let step = if guesses {
            Search {
                surveying: true,
                ..self.hasty(self.guessing_time())
            }
        } else {
            self.clone()
        };
        // Candidates that fail are dropped until the rest is inductive.
        let mut failed_hint: Option<Failure> = None;
        let (mut attempt, mut failure) = loop {
            let duties = [DutyKind::InvariantAtStart, DutyKind::InvariantKept]
                .map(|kind| Duty::new(kind, Some(&program), invariant.clone()));
            let mut attempt = self.start(proof.goal(0));
            attempt.by_invariant(0, Formula::and(invariant.clone()))?;
            let start = contract
                .iter()
                .map(|contract| self.for_commitment(&contract.commit))
                .chain([step.owing(&duties[0])]);
            let mut outcome = self.close(&mut attempt, start.collect());
            if outcome.is_ok()
                || (self.surveying
                    && outcome
                        .clone()
                        .is_err_and(|mut failure| failure.blamed(&duties[0]).is_empty()))
            {
                let mut round = self.start(attempt.goal(attempt.goals().len() - 2));
                let kept = step.close(
                    &mut round,
                    vec![step.owing(&duties[1]).past(Mark::Round(self.next))],
                );
                outcome = match (outcome, kept) {
                    (Ok(()), Ok(())) => Ok(attempt.close(0, round)?),
                    (first, second) => Err(Failure(
                        [first, second]
                            .into_iter()
                            .filter_map(Result::err)
                            .flat_map(|failure| failure.0)
                            .collect(),
                    )),
                };
            }
            let Err(mut failure) = outcome else {
                break (attempt, None);
            };
            if !guesses || self.must_stop() {
                break (attempt, Some(failure));
            }
            let telling = failure.0.iter().find(|open| {
                open.subject
                    .as_ref()
                    .is_some_and(|subject| given.contains(subject))
            });
            failed_hint = failed_hint.or(telling.map(|open| Failure(vec![open.clone()])));
            let blamed: Vec<Formula> = duties
                .iter()
                .flat_map(|duty| failure.blamed(duty))
                .collect();
            if blamed.is_empty() || (!failure.0.is_empty() && !self.surveying) {
                break (attempt, Some(failure));
            }
            invariant.retain(|candidate| !blamed.contains(candidate));
        };
        let after = self.past(Mark::Summary(program.clone(), invariant.clone(), self.next));
        if let Some(failure) = &mut failure {
            if self.surveying
                && let Some(rest) = attempt.goals().last()
            {
                failure
                    .0
                    .extend(after.prove(rest).err().unwrap_or_default().0);
            }
            return Err(failure.clone());
        }
        if let Err(too_weak) = self.close(&mut attempt, vec![after]) {
            // A hint that had to be dropped says more than the goal that it would have closed.
            return Err(failed_hint.filter(|_| !self.surveying).unwrap_or(too_weak));
        }
        if invariant != given {
            let invariants = invariant
                .iter()
                .filter_map(|conjunct| starts.as_hint(conjunct))
                .collect();
            attempt.inferred.insert(
                0,
                Inferred {
                    program,
                    hints: Hints {
                        invariants,
                        ..Hints::NONE
                    },
                },
            );
        }
        Ok(proof.close(0, attempt)?)
    }
}
