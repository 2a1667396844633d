//! Parallel composition, by a contract for each component and never by interleaving.

use crate::calculus::{Inferred, Partial};
use crate::kernel::{Axiom, Rule, Sequent, Side};
use crate::search::branches::Task;
use crate::search::{Duty, DutyKind, Failure, Mark, Outcome, Search, Starts};
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Up to this many facts, it costs little to give all of them to each component.
const FEW_FACTS: usize = 80;

/// A component with the conjuncts of its contract, which may still be candidates.
#[derive(Clone)]
pub(in crate::search) struct Component {
    pub program: Program,
    pub contract: Hints,
    /// Whether the contract is the strongest that its paths give.
    pub strongest: bool,
    /// The candidates for the invariants of its loops, if they are inferred along with the
    /// contract.
    pub pool: Option<Vec<Formula>>,
}

impl Search {
    pub(in crate::search) fn compose(&mut self, proof: &mut Partial) -> Outcome<()> {
        let (program, ..) = proof.principal(0)?;
        let programs = program.components();
        let whole =
            Program::new(ProgramKind::Parallel(programs.clone()))?.located(program.location());
        if whole != program {
            proof.unfold(0, Axiom::Regroup(whole.clone()))?;
        }
        let bare = |component: &Program| {
            shapes::has_loop(component)
                && !component.hints().has_contract()
                && self.lemma_contract(component).is_none()
        };
        if self.is_inferring() || programs.iter().any(bare) {
            return self.infer_contracts(proof, &program, &programs);
        }
        self.clone()
            .with_contracts(proof.goal(0), &programs, |_, _| {})
            .and_then(|closed| Ok(proof.close(0, closed)?))
    }

    /// Proves a composition from the given contracts, after `propose` has added candidates to them.
    pub(in crate::search) fn with_contracts(
        mut self,
        goal: &Sequent,
        programs: &[Program],
        propose: impl FnOnce(&Starts, &mut [Component]),
    ) -> Outcome {
        let mut proof = self.start(goal);
        let (whole, outer, _) = proof.principal(0)?;
        let starts = self.remember(&mut proof, &whole)?;
        if outer.is_none() {
            proof.unfold(0, Axiom::BoxesDual)?;
        }
        let outer = outer.unwrap_or_else(Contract::trivial);
        let mut components: Vec<Component> = programs
            .iter()
            .map(|program| self.given(&whole, program, &starts))
            .collect();
        let given = components.clone();
        propose(&starts, &mut components);
        let guesses = components.iter().any(|component| component.pool.is_some());
        let is_relied_on = !outer.commit.is_true()
            || components
                .iter()
                .any(|component| !component.contract.assumes.is_empty());
        for component in &mut components {
            let unstated =
                component.contract.ensures.is_empty() && component.contract.commits.is_empty();
            if (unstated || self.is_inferring()) && !shapes::has_loop(&component.program) {
                self.strongest(proof.goal(0), &whole, component, is_relied_on);
            }
        }
        // Candidates that fail are dropped until the contracts hold together.
        let checking = if guesses {
            Search {
                surveying: true,
                ..self.hasty(self.guessing_time())
            }
        } else {
            self.clone()
        };
        let mut attempt = loop {
            let mut attempt = self.start(proof.goal(0));
            let before = components.iter().map(Component::size).sum::<usize>();
            let outcome =
                checking.decompose(&mut attempt, &whole, &outer, &mut components, guesses);
            match outcome {
                Ok(()) => break attempt,
                Err(failure)
                    if self.must_stop()
                        || components.iter().map(Component::size).sum::<usize>() == before =>
                {
                    return Err(failure);
                }
                Err(_) => {}
            }
        };
        let all = |part: fn(&Hints) -> &Vec<Formula>| {
            components
                .iter()
                .flat_map(|component| part(&component.contract))
                .cloned()
                .collect()
        };
        let after = self.past(Mark::Summary(
            whole.clone(),
            all(|contract| &contract.ensures),
            self.next,
        ));
        let joint = self
            .commitment
            .clone()
            .filter(|duty| duty.conjuncts == shapes::conjuncts(&outer.commit));
        let joint = joint.unwrap_or_else(|| {
            Duty::new(
                DutyKind::JointCommitment,
                Some(&whole),
                shapes::conjuncts(&outer.commit),
            )
        });
        if let Err(too_weak) = self.close(&mut attempt, vec![after, self.owing(&joint)]) {
            let mut guessed = components
                .iter()
                .filter(|component| component.pool.is_some());
            return Err(guessed
                .find_map(|component| self.failed_invariant(proof.goal(0), component))
                .unwrap_or(too_weak));
        }
        for (component, given) in components
            .iter()
            .zip(given)
            .rev()
            .filter(|(component, given)| component.contract != given.contract)
        {
            let shown = |list: &Vec<Formula>| {
                list.iter()
                    .filter_map(|conjunct| starts.as_hint(conjunct))
                    .collect()
            };
            let Hints {
                assumes,
                commits,
                ensures,
                ..
            } = &component.contract;
            let hints = Hints {
                assumes: shown(assumes),
                commits: shown(commits),
                ensures: shown(ensures),
                ..Hints::NONE
            };
            attempt.inferred.insert(
                0,
                Inferred {
                    program: given.program,
                    hints,
                },
            );
        }
        proof.close(0, attempt)?;
        Ok(proof)
    }

    /// Why the invariants given for a component fail, if they do. Inference drops them in silence,
    /// and then only the postcondition would be blamed.
    fn failed_invariant(&self, goal: &Sequent, component: &Component) -> Option<Failure> {
        if self.is_inferring() || self.surveying || !shapes::has_all_invariants(&component.program)
        {
            return None;
        }
        let contract = Contract {
            assume: Formula::and(component.contract.assumes.clone()),
            commit: Formula::bool(true),
        };
        let claim = Formula::boxed(
            component.program.clone(),
            Some(contract),
            Formula::bool(true),
        )
        .ok()?;
        self.clone()
            .prove(&Sequent::new(goal.left.clone(), claim))
            .err()
    }

    /// The contract that hints or a lemma give a component, without the conjuncts that a sibling
    /// interferes with.
    fn given(&mut self, whole: &Program, program: &Program, starts: &Starts) -> Component {
        let lemma = (!program.hints().has_contract())
            .then(|| self.lemma_contract(program))
            .flatten();
        let hints = lemma.as_ref().unwrap_or(program.hints());
        let mut usable = |list: &[Formula], guards_siblings: bool| -> Vec<Formula> {
            let mut conjuncts: Vec<Formula> = list
                .iter()
                .flat_map(|hint| shapes::conjuncts(&starts.resolve(hint)))
                .collect();
            conjuncts.retain(|conjunct| {
                let fits = check_noninterference(whole, program, conjunct).and_then(|()| {
                    if guards_siblings {
                        check_ac_formula(whole, conjunct)
                    } else {
                        Ok(())
                    }
                });
                fits.map_err(|why| {
                    *self = self.past(Mark::Unused(conjunct.location().cloned(), why.to_string()))
                })
                .is_ok()
            });
            conjuncts
        };
        let (assumes, commits, ensures) = (
            usable(&hints.assumes, true),
            usable(&hints.commits, true),
            usable(&hints.ensures, false),
        );
        let requires = hints
            .requires
            .iter()
            .flat_map(|hint| shapes::conjuncts(&starts.resolve(hint)))
            .collect();
        Component {
            program: program.clone(),
            contract: Hints {
                requires,
                assumes,
                commits,
                ensures,
                ..Hints::NONE
            },
            strongest: false,
            pool: None,
        }
    }

    /// Shows the contracts and that they justify each other's assumptions, and drops failing
    /// conjuncts if `guesses`.
    ///
    /// Two goals stay open: that the contracts give the postcondition, and that they give the
    /// commitment.
    fn decompose(
        &self,
        proof: &mut Partial,
        whole: &Program,
        outer: &Contract,
        components: &mut [Component],
        guesses: bool,
    ) -> Outcome<()> {
        let each = |part: fn(&Hints) -> &Vec<Formula>| {
            components
                .iter()
                .map(move |component| Formula::and(part(&component.contract).clone()))
        };
        let (commit, ensures) = (
            Formula::and(each(|contract| &contract.commits)),
            Formula::and(each(|contract| &contract.ensures)),
        );
        let post = proof.principal(0)?.2;
        proof.apply(
            0,
            Rule::Monotone(
                Some(Contract {
                    assume: outer.assume.clone(),
                    commit,
                }),
                post,
            ),
        )?;
        proof.identity(2)?;
        proof.identity(1)?;
        proof.strengthen(0, ensures)?;
        proof.ac_parallel(0, each(|contract| &contract.assumes).collect())?;
        let assumed = Duty::new(
            DutyKind::Assumption,
            Some(whole),
            each(|contract| &contract.assumes)
                .flat_map(|assume| shapes::conjuncts(&assume))
                .collect(),
        );
        let mut tasks: Vec<(Search, Task)> = vec![(self.owing(&assumed), Search::prove)];
        let mut duties = Vec::new();
        for Component {
            program,
            contract,
            strongest,
            pool,
        } in &*components
        {
            let kinds = if *strongest {
                [DutyKind::Strongest; 2]
            } else {
                [DutyKind::Commitment, DutyKind::Ensures]
            };
            let (commits, ensures) = (
                Duty::new(kinds[0], Some(program), contract.commits.clone()),
                Duty::new(kinds[1], Some(program), contract.ensures.clone()),
            );
            let search = Search {
                commitment: Some(commits.clone()),
                pool: pool.clone().map(Arc::new),
                ..self.owing(&ensures)
            };
            let goal = tasks.len();
            if !contract.requires.is_empty() {
                proof.have(goal, Formula::and(contract.requires.clone()))?;
                tasks.push((
                    self.owing(&Duty::new(
                        DutyKind::Requirement,
                        Some(program),
                        contract.requires.clone(),
                    )),
                    Search::prove,
                ));
            }
            tasks.push((search, Search::component));
            duties.push((commits, ensures, tasks[goal].0.duty.clone()));
        }
        let Err(mut failure) = self.close_by(proof, tasks) else {
            return Ok(());
        };
        let report = failure.clone();
        let unjustified = failure.blamed(&assumed);
        for (component, (commits, ensures, requires)) in
            components.iter_mut().zip(duties).filter(|_| guesses)
        {
            let Hints {
                requires: required,
                assumes,
                commits: committed,
                ensures: ensured,
                ..
            } = &mut component.contract;
            for (list, blamed) in [
                (committed, failure.blamed(&commits)),
                (ensured, failure.blamed(&ensures)),
                (required, failure.blamed(&requires)),
            ] {
                list.retain(|conjunct| !blamed.contains(conjunct));
            }
            assumes.retain(|conjunct| !unjustified.contains(conjunct));
        }
        if guesses {
            crate::search::infer::narrow(components, &outer.assume);
        }
        Err::<(), Failure>(report)
    }

    /// Proves the contract of one component, first from the facts about its own variables alone.
    fn component(self, goal: &Sequent) -> Outcome {
        let local = local_facts(goal);
        let attempt = |all: bool| {
            let mut proof = self.start(goal);
            proof.retain(0, Side::Left, |index| all || local[index])?;
            let by_lemma = self.by_lemma(proof.goal(0)).and_then(Result::ok);
            let closed = by_lemma.map_or_else(|| self.clone().prove(proof.goal(0)), Ok)?;
            proof.close(0, closed)?;
            Ok(proof)
        };
        // A survey gets one attempt, and would drop a candidate that rests on what a sibling's
        // facts say of constants.
        attempt(self.surveying && goal.left.len() <= FEW_FACTS).or_else(|failure: Failure| {
            match local.iter().all(|kept| *kept) || self.surveying || self.must_stop() {
                true => Err(failure),
                false => attempt(true).map_err(|_| failure),
            }
        })
    }
}

impl Component {
    fn size(&self) -> usize {
        self.contract
            .lists()
            .iter()
            .map(|(_, list)| list.len())
            .sum()
    }
}

/// Whether each fact speaks only of the component's variables, of constants, and of what was sent
/// on its channels.
pub(in crate::search) fn local_facts(goal: &Sequent) -> Vec<bool> {
    let claim = Part::Formula(&goal.right[0]);
    let channels: BTreeSet<Channel> = claim.channels().collect();
    let mut own: BTreeSet<Var> = claim
        .variables()
        .chain([Var::now()])
        .map(Var::written)
        .collect();
    let mut foreign = BTreeSet::new();
    for fact in &goal.left {
        match shapes::definition(fact) {
            Some((_, Term::Trace(word))) => {
                let mut pending = vec![word];
                while let Some(part) = pending.pop() {
                    match part.kind() {
                        TraceKind::Concat(s, t) => pending.extend([s, t]),
                        TraceKind::Event(channel, value, _) if channels.contains(channel) => {
                            own.extend(Part::Real(value).variables().map(Var::written))
                        }
                        _ => {}
                    }
                }
            }
            // The composition has just named the first value of each variable that it writes.
            Some((var, term)) if term.as_var().is_some_and(|start| start.written() == var) => {
                drop(foreign.insert(var))
            }
            _ => {}
        }
    }
    let is_local = |var: Var| {
        var.sort() != Sort::Real
            || own.contains(&var.written())
            || !foreign.contains(&var.written())
    };
    goal.left
        .iter()
        .map(|fact| {
            matches!(shapes::definition(fact), Some((_, Term::Trace(_))))
                || fact.free().vars().all(is_local)
        })
        .collect()
}
