//! Ghost communication: a first message on each channel, so that candidates need no guard.

use super::candidates::with_weakenings;
use super::clues::{Breadth, Clues};
use super::ports::{Port, Ports};
use crate::budget::limits;
use crate::search::relevant;
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;

/// How much it counts that a ghost makes a hint true at the start.
const HINT_WEIGHT: usize = 20;
/// The same for a fact that ties the message to other state than its own value.
const RELATION_WEIGHT: usize = 2;
const OTHER_WEIGHT: usize = 1;

/// Chooses ghosts by what they make true in a context.
pub(super) struct GhostChooser<'a> {
    pub solver: &'a Solver,
    pub context: &'a [Formula],
    pub clues: &'a Clues,
}

impl GhostChooser<'_> {
    /// For each channel, the first value that makes most of what is said of it true at the start.
    pub fn choose(&self, programs: &[Program], breadth: Breadth) -> Vec<GhostSend> {
        let said = self.said(programs);
        let ports = Ports::of(&self.clues.whole);
        let mut ghosts = Vec::new();
        for port in ports.channels() {
            let on_channel = ports
                .all
                .iter()
                .filter(|other| other.channel == port.channel);
            let values = on_channel
                .map(|other| other.term.clone())
                .chain([RealTerm::integer(0)]);
            // Of equally good ones, the first is taken.
            let Some(value) = values
                .rev()
                .max_by_key(|value| self.score(port, value, &said))
            else {
                continue;
            };
            let ghost = GhostSend {
                channel: port.channel,
                recorder: port.recorder,
                value,
                location: None,
            };
            if breadth == Breadth::All {
                // Some candidates compare the last message with the one before it.
                ghosts.push(ghost.clone());
            }
            ghosts.push(ghost);
        }
        ghosts
    }

    /// The candidates that a ghost might help.
    fn said(&self, programs: &[Program]) -> Vec<Formula> {
        let ports: Vec<Ports> = programs.iter().map(Ports::of).collect();
        let mut said = self.clues.hinted.clone();
        for ports in &ports {
            said.extend(
                self.clues
                    .about_messages(ports)
                    .into_iter()
                    .map(|message| message.fact),
            );
        }
        said.extend(self.clues.stated.iter().cloned());
        for port in ports.iter().flat_map(|ports| &ports.all) {
            said.extend(with_weakenings(&Formula::reals(
                port.term.clone(),
                Relation::Eq,
                port.value(),
            )));
        }
        shapes::distinct(said)
    }

    fn score(&self, port: &Port, value: &RealTerm, said: &[Formula]) -> usize {
        let at_ghost = |term: &Term| match term {
            Term::Real(term) if *term == port.value() => Some(value.clone().into()),
            Term::Real(term) if *term == port.trace().last(Field::Time) => Some(Var::now().into()),
            _ => None,
        };
        let about_port = said.iter().filter(|fact| fact.accesses(port.channel));
        let instances =
            about_port.filter_map(|fact| Some((fact, shapes::replaced(fact, at_ghost).ok()?)));
        instances
            .take(limits::FACTS_PER_GHOST)
            .filter(|(_, instance)| !instance.shape().beyond_reals && self.holds(instance))
            .map(|(fact, instance)| self.weight(fact, &instance, value))
            .sum()
    }

    fn holds(&self, formula: &Formula) -> bool {
        let claim = std::slice::from_ref(formula);
        let effort = Effort::ground(limits::GHOST_QUERY);
        matches!(
            self.solver
                .decide(&relevant(self.context, claim), claim, effort),
            Answer::Valid
        )
    }

    fn weight(&self, fact: &Formula, instance: &Formula, value: &RealTerm) -> usize {
        let own = Free::of(Part::Real(value));
        let is_other_state =
            |var: Var| self.clues.whole.effects().bound.contains(&var) && !own.contains(var);
        if self.clues.hinted.contains(fact) {
            HINT_WEIGHT
        } else if instance.free().vars().any(is_other_state) {
            RELATION_WEIGHT
        } else {
            OTHER_WEIGHT
        }
    }
}
