//! The candidates for contracts that the text around a composition suggests.

use super::candidates::{assigned, conditions, restated, trends, with_weakenings};
use super::carried::carried_invariants;
use super::ports::{Counting, FirstMessage, MessageFact, Ports};
use super::streams::{Streams, reads_positions};
use crate::budget::limits;
use crate::kernel::Sequent;
use crate::search::Starts;
use crate::search::programs::{Component, Origin};
use crate::shapes::{self, atoms_of};
use chp_core::internal::logic::*;

pub(super) struct Clues {
    pub whole: Program,
    /// The comparisons and conjuncts of the context, the claim, the hints and the tests.
    pub stated: Vec<Formula>,
    /// The conjuncts of the hints.
    pub hinted: Vec<Formula>,
    pub counting: Counting,
    /// What is claimed, if it reads events by their positions.
    about_positions: Option<Formula>,
}

/// How many candidates are tried.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Breadth {
    /// A component whose loops have invariants keeps just those, and only its contract is
    /// completed.
    Lean,
    Likely,
    All,
}

/// Which candidates one attempt proposes.
#[derive(Clone, Copy)]
pub(super) struct Proposal {
    pub breadth: Breadth,
    pub first_message: FirstMessage,
}

impl Clues {
    pub fn new(goal: &Sequent, whole: &Program, outer: Option<&Contract>, post: &Formula) -> Clues {
        let parts = Part::Program(whole).programs();
        let hints = parts
            .flat_map(|part| part.hints().lists())
            .flat_map(|(_, list)| list);
        let mut hinted: Vec<Formula> = hints.flat_map(shapes::conjuncts).collect();
        hinted.retain(|hint| !hint.free().vars().any(Var::is_old));

        let mut stated = shapes::final_claims(post);
        if let Some(outer) = outer {
            stated.extend(shapes::conjuncts(&outer.assume));
            stated.extend(shapes::conjuncts(&outer.commit));
        }
        let about_positions = Some(Formula::and(stated.clone())).filter(reads_positions);
        if let Some(claim) = &about_positions {
            stated.extend(Ports::of(whole).lowered(claim));
        }
        stated.extend(restated(&goal.left));
        stated.extend(hinted.iter().cloned());
        let atoms: Vec<Formula> = stated
            .iter()
            .flat_map(atoms_of)
            .chain(conditions(whole))
            .collect();
        stated.extend(atoms.iter().flat_map(with_weakenings));

        let counts = |fact: &Formula| {
            Part::Formula(fact)
                .descendants()
                .any(|part| matches!(part, Part::Int(_)))
        };
        // The assumption is among the facts, but is no statement about the start.
        let assumed = outer.map_or(vec![], |outer| shapes::conjuncts(&outer.assume));
        let mut at_start = goal.left.iter().filter(|fact| !assumed.contains(fact));
        let counting = if at_start.any(counts) {
            Counting::InAll
        } else {
            Counting::SinceStart
        };
        Clues {
            whole: whole.clone(),
            stated: shapes::distinct(stated),
            hinted,
            counting,
            about_positions,
        }
    }

    fn is_about_messages(&self, fact: &Formula) -> bool {
        check_ac_formula(&self.whole, fact).is_ok()
    }

    /// The stated facts as facts about the last messages of one component.
    pub fn about_messages<'a>(&self, ports: &'a Ports) -> Vec<MessageFact<'a>> {
        let about_reals = self.stated.iter().filter(|fact| !fact.shape().beyond_reals);
        let mut facts: Vec<MessageFact> = about_reals
            .flat_map(|fact| ports.as_messages(fact))
            .collect();
        for port in ports.outputs() {
            let signs = [Relation::Ge, Relation::Gt, Relation::Le]
                .map(|relation| Formula::reals(port.value(), relation, RealTerm::integer(0)));
            let sent = with_weakenings(&Formula::reals(
                port.value(),
                Relation::Eq,
                port.term.clone(),
            ));
            facts.extend(signs.into_iter().chain(sent).map(|fact| MessageFact {
                fact,
                read: vec![port],
            }));
        }
        facts.retain(|message| self.is_about_messages(&message.fact));
        facts
    }

    /// Formulas about messages alone, which any component could commit to or assume.
    fn message_facts(&self, ports: &Ports, starts: &Starts, proposal: Proposal) -> Vec<Formula> {
        let mut facts = Vec::new();
        for MessageFact { fact, read } in self.about_messages(ports) {
            match read[..] {
                [one, other] if proposal.breadth == Breadth::All => {
                    facts.push(
                        one.is_in_step(other, starts, self.counting)
                            .implies(fact.clone()),
                    );
                }
                [port] if proposal.first_message == FirstMessage::Unknown => {
                    facts.push(port.is_used(starts).implies(fact.clone()));
                }
                _ => {}
            }
            facts.push(fact);
        }
        if proposal.breadth == Breadth::All {
            facts.extend(ports.counts(starts, self.counting));
            facts.extend(ports.outputs().flat_map(|port| port.monotone()));
        }
        facts
    }

    /// Formulas about a component's state, for its loops and its postcondition.
    fn state_facts(
        &self,
        program: &Program,
        ports: &Ports,
        starts: &Starts,
        proposal: Proposal,
    ) -> Vec<Formula> {
        let mut facts = carried_invariants(program, starts);
        if proposal.breadth == Breadth::Lean && shapes::has_all_invariants(program) {
            facts.extend(self.hinted.iter().cloned());
            return facts;
        }
        facts.extend(self.stated.iter().cloned());
        facts.extend(ports.state_facts(starts, proposal.first_message));
        if proposal.breadth == Breadth::All {
            facts.extend(ports.counts(starts, self.counting));
            facts.extend(assigned(program).iter().flat_map(with_weakenings));
            // Those about one variable, beside its first value.
            let is_simple = |trend: &Formula| trend.free().vars().count() <= 2;
            facts.extend(trends(program, starts).into_iter().filter(is_simple));
        }
        facts
    }

    /// Adds candidates to the contracts of the components that have loops.
    pub fn propose(&self, starts: &Starts, components: &mut [Component], proposal: Proposal) {
        let ports: Vec<Ports> = components
            .iter()
            .map(|component| Ports::of(&component.program))
            .collect();
        let stated = self
            .stated
            .iter()
            .filter(|fact| fact.shape().beyond_reals && self.is_about_messages(fact));
        let generated = ports
            .iter()
            .flat_map(|ports| self.message_facts(ports, starts, proposal));
        let messages = shapes::distinct(stated.cloned().chain(generated));
        for (
            Component {
                program,
                contract,
                origin,
            },
            ports,
        ) in components.iter_mut().zip(&ports)
        {
            if !shapes::has_loop(program) {
                continue;
            }
            let fits = |fact: &&Formula| {
                check_noninterference(&self.whole, program, fact).is_ok()
                    && (!program.effects().preserves(fact.free())
                        || fact.free().contains(Var::now()))
            };
            let reads_output =
                |fact: &&Formula| ports.outputs().any(|port| fact.accesses(port.channel));
            let reads_input =
                |fact: &&Formula| ports.inputs().any(|port| fact.accesses(port.channel));
            if let Some(claim) = &self.about_positions
                && proposal.breadth == Breadth::All
            {
                let streams = Streams::of(program);
                let committed = streams.throughout.iter().filter(fits);
                add(
                    &mut contract.commits,
                    committed.filter(|fact| self.is_about_messages(fact)),
                );
                let invariants = [
                    streams.between_rounds,
                    ports.stamps(claim, starts),
                    ports.first_values(starts),
                ]
                .concat();
                add(&mut contract.ensures, invariants.iter().filter(fits));
            }
            add(
                &mut contract.commits,
                messages.iter().filter(reads_output).filter(fits),
            );
            add(
                &mut contract.assumes,
                messages.iter().filter(reads_input).filter(fits),
            );
            add(
                &mut contract.ensures,
                self.state_facts(program, ports, starts, proposal)
                    .iter()
                    .filter(fits),
            );
            *origin = Origin::Guessed(contract.ensures.clone());
        }
    }
}

fn add<'a>(conjuncts: &mut Vec<Formula>, candidates: impl Iterator<Item = &'a Formula>) {
    *conjuncts = shapes::distinct(conjuncts.drain(..).chain(candidates.cloned()));
    conjuncts.truncate(limits::CANDIDATES);
}
