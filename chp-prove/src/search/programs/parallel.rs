//! Parallel composition, by a contract for each component and never by interleaving.

use super::component::prove_locally;
use super::execution::for_commitment;
use super::lemmas::lemma_contract;
use super::{Component, Origin, Starts, remember};
use crate::budget::limits;
use crate::calculus::{Inferred, Partial};
use crate::kernel::{Axiom, Rule, Sequent};
use crate::search::branches::Branch;
use crate::search::infer::{Observed, houdini, infer_contracts, narrow, strongest_contract};
use crate::search::logic::{Next, done};
use crate::search::{
    Aim, Content, Duty, DutyKind, Failure, Mark, OpenGoal, Outcome, Search, Summary, close, prove,
};
use crate::shapes;
use chp_core::internal::logic::*;
use std::sync::Arc;

/// Closes a goal about a composition.
pub fn compose(search: &mut Search, proof: &mut Partial) -> Outcome<Next> {
    let (written, outer, _) = proof.principal(0)?;
    if let Some(outer) = outer
        && is_news(search, proof.goal(0), &outer.assume)
    {
        // No contract of a component could say that the assumption held at the start.
        proof.unfold(0, Axiom::Start)?;
        proof.right(0)?;
        close(
            search,
            proof,
            [for_commitment(search, &outer.commit), search.clone()],
        )?;
        return Ok(Next::Done);
    }
    let programs = written.components();
    let flat = Program::new(ProgramKind::Parallel(programs.clone()))?.located(written.location());
    if flat != written {
        proof.unfold(0, Axiom::Regroup(flat))?;
    }
    let lacks_contract = |component: &Program| {
        shapes::has_loop(component)
            && !component.hints().has_contract()
            && lemma_contract(search, component).is_none()
    };
    let closed = if search.is_inferring() || programs.iter().any(lacks_contract) {
        infer_contracts(search, proof.goal(0), &written, &programs)?
    } else {
        by_contracts(search, proof.goal(0), &programs, |_, _| {})?
    };
    done(proof, closed)
}

/// Whether assuming a formula would add to the facts of a goal, and stay among them.
fn is_news(search: &Search, goal: &Sequent, assumption: &Formula) -> bool {
    let is_stated = |conjunct: &Formula| goal.left.contains(conjunct);
    if assumption.shape().has_box || shapes::conjuncts(assumption).iter().all(is_stated) {
        return false;
    }
    let search = search
        .for_side_condition()
        .aiming_at(Aim::Proof)
        .within(limits::ASSUMPTION_CHECK);
    prove(
        &search,
        &Sequent::new(goal.left.clone(), assumption.clone()),
    )
    .is_err()
}

/// Proves a composition from the given contracts, after `propose` has added candidates to them.
pub fn by_contracts(
    search: &Search,
    goal: &Sequent,
    programs: &[Program],
    propose: impl FnOnce(&Starts, &mut [Component]),
) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    let (whole, outer, _) = proof.principal(0)?;
    let starts = remember(&mut search, &mut proof, &whole)?;
    if outer.is_none() {
        proof.unfold(0, Axiom::BoxesDual)?;
    }
    let with_given_contract = |program| Component::given(&mut search, &whole, program, &starts);
    let given: Vec<Component> = programs.iter().map(with_given_contract).collect();
    let mut composition = Composition {
        search: &search,
        goal: proof.goal(0),
        starts: &starts,
        whole,
        outer: outer.unwrap_or_else(Contract::trivial),
        components: given.clone(),
        dropped_hint: None,
    };
    propose(&starts, &mut composition.components);
    composition.add_strongest_contracts();
    let mut closed = if composition.components.iter().any(Component::is_guessed) {
        composition.houdini()?
    } else {
        composition.decompose(&search)?.0?
    };
    composition.conclude(&mut closed)?;

    let changed = composition
        .components
        .iter()
        .zip(given)
        .filter(|(found, given)| found.contract != given.contract);
    let inferred = changed.map(|(found, given)| Inferred {
        program: given.program,
        hints: Hints {
            assumes: starts.as_hints(&found.contract.assumes),
            commits: starts.as_hints(&found.contract.commits),
            ensures: starts.as_hints(&found.contract.ensures),
            ..Hints::NONE
        },
    });
    closed.inferred.splice(0..0, inferred);
    proof.close(0, closed)?;
    Ok(proof)
}

/// A goal `Γ ⊢ [whole]{outer} ψ`, with a contract for each component.
struct Composition<'a> {
    search: &'a Search,
    goal: &'a Sequent,
    starts: &'a Starts,
    whole: Program,
    outer: Contract,
    components: Vec<Component>,
    /// Why Houdini dropped the first conjunct that the user gave.
    dropped_hint: Option<OpenGoal>,
}

/// What the conjuncts of the contracts are shown for, by which a failure names them.
struct Duties {
    assumptions: Arc<Duty>,
    components: Vec<ComponentDuties>,
}

struct ComponentDuties {
    requires: Arc<Duty>,
    commits: Arc<Duty>,
    ensures: Arc<Duty>,
}

impl ComponentDuties {
    fn of(
        Component {
            program,
            contract,
            origin,
        }: &Component,
    ) -> ComponentDuties {
        let duty = |kind, conjuncts: &[Formula]| Duty::new(kind, Some(program), conjuncts.to_vec());
        let (commits, ensures) = match origin {
            Origin::Strongest => (DutyKind::Strongest, DutyKind::Strongest),
            Origin::Given | Origin::Guessed(_) => (DutyKind::Commitment, DutyKind::Ensures),
        };
        ComponentDuties {
            requires: duty(DutyKind::Requirement, &contract.requires),
            commits: duty(commits, &contract.commits),
            ensures: duty(ensures, &contract.ensures),
        }
    }
}

impl Composition<'_> {
    /// One part of each component's contract, as a conjunction.
    fn each(&self, part: fn(&Hints) -> &Vec<Formula>) -> Vec<Formula> {
        let of_component = |component: &Component| Formula::and(part(&component.contract).clone());
        self.components.iter().map(of_component).collect()
    }

    fn size(&self) -> usize {
        self.components.iter().map(Component::size).sum()
    }

    /// The search within one component.
    fn entering(&self, search: &Search, component: &Component) -> Search {
        let mut search = search.past(Mark::Component {
            whole: self.whole.clone(),
            own: component.program.clone(),
        });
        let guessed = component.guessed_of_messages(self.starts);
        search.blame.pass(Mark::Guessed(guessed));
        search
    }

    /// Gives the components without loops their strongest contracts, where no hint is followed.
    fn add_strongest_contracts(&mut self) {
        let has_assumptions = self
            .components
            .iter()
            .any(|component| !component.contract.assumes.is_empty());
        let observed = if has_assumptions || !self.outer.commit.is_true() {
            Observed::EndsAndMessages
        } else {
            Observed::Ends
        };
        for component in &mut self.components {
            let is_unstated =
                component.contract.ensures.is_empty() && component.contract.commits.is_empty();
            if (is_unstated || self.search.is_inferring())
                && !shapes::has_loop(&component.program)
                && let Some(contract) = strongest_contract(
                    self.search,
                    self.goal,
                    &self.whole,
                    &component.program,
                    observed,
                )
            {
                component.contract = contract;
                component.origin = Origin::Strongest;
            }
        }
    }

    /// Shows with `checker` the contracts, and that they justify each other's assumptions.
    ///
    /// Two goals stay open: that the contracts give the postcondition, and that they give the
    /// commitment.
    fn decompose(&self, checker: &Search) -> Outcome<(Outcome, Duties)> {
        let mut proof = self.search.start(self.goal);
        let (.., post) = proof.principal(0)?;
        let assumptions = self.each(|contract| &contract.assumes);
        let joint = Contract {
            assume: self.outer.assume.clone(),
            commit: Formula::and(self.each(|contract| &contract.commits)),
        };
        proof.apply(0, Rule::Monotone(Some(joint), post))?;
        proof.identity(2)?;
        proof.identity(1)?;
        proof.strengthen(0, Formula::and(self.each(|contract| &contract.ensures)))?;
        proof.ac_parallel(0, assumptions.clone())?;

        let assumed = assumptions.iter().flat_map(shapes::conjuncts).collect();
        let duties = Duties {
            assumptions: Duty::new(DutyKind::Assumption, Some(&self.whole), assumed),
            components: self.components.iter().map(ComponentDuties::of).collect(),
        };
        let components = self.components.iter();
        let guessed = components.flat_map(|it| it.guessed_of_messages(self.starts));
        let covering = checker.past(Mark::Guessed(guessed.collect()));
        let mut branches = vec![Branch::from(covering.for_duty(&duties.assumptions))];
        for (component, duties) in self.components.iter().zip(&duties.components) {
            if !component.contract.requires.is_empty() {
                proof.have(
                    branches.len(),
                    Formula::and(component.contract.requires.clone()),
                )?;
                branches.push(Branch {
                    search: checker.for_duty(&duties.requires),
                    tactic: prove_locally,
                });
            }
            let mut search = self.entering(checker, component).for_duty(&duties.ensures);
            search.blame.commitment = Some(duties.commits.clone());
            search.pool = match &component.origin {
                Origin::Guessed(pool) => Some(Arc::new(pool.clone())),
                Origin::Given | Origin::Strongest => None,
            };
            branches.push(Branch {
                search,
                tactic: prove_locally,
            });
        }
        Ok((close(checker, &mut proof, branches).map(|()| proof), duties))
    }

    /// Like [`Composition::decompose`], but drops candidates until the contracts hold together.
    fn houdini(&mut self) -> Outcome {
        let _span = tracing::debug_span!("houdini", on = %"the contracts").entered();
        let checker = houdini::checker(self.search, self.size());
        loop {
            let (outcome, duties) = self.decompose(&checker)?;
            let Err(mut failure) = outcome else {
                tracing::debug!(kept = self.size(), "the rest holds together");
                return outcome;
            };
            if self.search.must_stop() {
                houdini::cut_short(&mut failure, self.search, self.goal);
                return Err(failure);
            }
            let before = self.size();
            if self.dropped_hint.is_none() {
                self.dropped_hint = self.blaming_hint(&failure, &duties).cloned();
            }
            self.drop_blamed(failure.clone(), &duties);
            if self.size() == before {
                return Err(failure);
            }
        }
    }

    /// The first goal that blames a conjunct of a contract that the user gave.
    fn blaming_hint<'f>(&self, failure: &'f Failure, duties: &Duties) -> Option<&'f OpenGoal> {
        let blaming = |duty: &Arc<Duty>, hints: &[Formula]| {
            let given = self.starts.conjuncts(hints);
            let is_given = |open: &OpenGoal| open.subject.iter().any(|it| given.contains(it));
            failure
                .0
                .iter()
                .find(|open| open.blames(duty) && is_given(open))
        };
        let mut components = self.components.iter().zip(&duties.components);
        components.find_map(|(component, own)| {
            let hints = component.program.hints();
            blaming(&own.requires, &hints.requires)
                .or_else(|| blaming(&own.commits, &hints.commits))
                .or_else(|| blaming(&duties.assumptions, &hints.assumes))
                .or_else(|| blaming(&own.ensures, &hints.ensures))
        })
    }

    fn drop_blamed(&mut self, mut failure: Failure, duties: &Duties) {
        let unjustified = failure.take_blaming(&duties.assumptions);
        for (component, duties) in self.components.iter_mut().zip(&duties.components) {
            let contract = &mut component.contract;
            houdini::drop_blamed(
                &mut contract.commits,
                &failure.take_blaming(&duties.commits),
            );
            houdini::drop_blamed(
                &mut contract.ensures,
                &failure.take_blaming(&duties.ensures),
            );
            houdini::drop_blamed(
                &mut contract.requires,
                &failure.take_blaming(&duties.requires),
            );
            houdini::drop_blamed(&mut contract.assumes, &unjustified);
        }
        narrow(&mut self.components, &self.outer.assume);
    }

    /// Closes the two goals that [`Composition::decompose`] leaves.
    fn conclude(&self, proof: &mut Partial) -> Outcome<()> {
        let search = self.search;
        let content = Content::Contracts(self.components.clone(), self.dropped_hint.clone());
        let summary = Summary::new(search, &self.whole, self.starts, content);
        let after = search.past(Mark::Summary(summary));
        let joint = search.blame.commitment_duty(
            &self.outer.commit,
            DutyKind::JointCommitment,
            Some(&self.whole),
        );
        close(search, proof, [after.clone(), after.for_duty(&joint)])
            .map_err(|too_weak| search.explaining(too_weak, || self.failed_invariant()))
    }

    /// Why the invariants given for a component fail, if they do. Houdini drops them in silence,
    /// and then only the postcondition would be blamed.
    fn failed_invariant(&self) -> Option<Failure> {
        if self.search.is_inferring() {
            return None;
        }
        let is_hinted = |component: &&Component| {
            component.is_guessed() && shapes::has_all_invariants(&component.program)
        };
        self.components
            .iter()
            .filter(is_hinted)
            .find_map(|component| {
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
                let search = self.entering(self.search, component);
                prove(&search, &Sequent::new(self.goal.left.clone(), claim)).err()
            })
    }
}
