//! Whether a hint is false in a state of a run, whatever ghosts a proof may add.

use crate::budget::{Budget, charge, limits};
use crate::numeric::{Space, float};
use crate::semantics::{Event, Execution, Guide, Interpreter, Reason, State, Truth, Value};
use crate::shapes;
use crate::simulate::{Accuracy, Observation, Subject};
use chp_core::internal::logic::*;
use num_traits::ToPrimitive;
use std::collections::BTreeSet;

/// After so many real messages on a channel, a hint is unlikely to read one that the prover made up.
const MESSAGES_PAST_GHOSTS: usize = 2;

/// The ghost messages that hints may count on.
enum Ghosts {
    /// The user's, which come before the program. They get their values once its start is known.
    Stated(Option<Vec<(Var, Event)>>),
    /// None, if the hints fit the history that the premises state. That shows once the start is known.
    Doubtful,
    /// Any that the prover makes up.
    Inferred,
    /// Some that stand in the middle of the program, or have no value.
    Untracked,
}

pub(super) struct Judge<'a> {
    program: &'a Program,
    ghosts: Ghosts,
    /// The variables of differential ghosts, which no run has.
    imagined: BTreeSet<Var>,
    budget: Budget,
}

impl<'a> Judge<'a> {
    pub fn new(subject: &'a Subject, budget: Budget) -> Judge<'a> {
        let program = &subject.program;
        let hints = || Part::Program(program).programs().map(Program::hints);
        let senders = hints().filter(|it| !it.ghost_sends.is_empty()).count();
        let has_start = subject.premises.iter().any(|it| it.shape().beyond_reals);
        let ghosts = match senders {
            0 if has_start => Ghosts::Doubtful,
            0 => Ghosts::Inferred,
            1 if !program.hints().ghost_sends.is_empty() => Ghosts::Stated(None),
            _ => Ghosts::Untracked,
        };
        let equations = hints().flat_map(|it| &it.ghost_equations);
        Judge {
            program,
            ghosts,
            imagined: equations.map(|(var, _)| *var).collect(),
            budget,
        }
    }

    /// Takes note of the state that the run starts in.
    pub fn begin(&mut self, start: &State) {
        match self.ghosts {
            Ghosts::Stated(None) => self.ghosts = self.stated_ghosts(start),
            Ghosts::Doubtful if self.fit_history(start) => {
                self.ghosts = Ghosts::Stated(Some(vec![]))
            }
            Ghosts::Doubtful => self.ghosts = Ghosts::Inferred,
            _ => {}
        }
    }

    /// Whether no hint about the history is false at the start. One that is counts on ghosts.
    fn fit_history(&self, start: &State) -> bool {
        let guide = Guide::default();
        let interpreter = Interpreter::new(&guide, limits::REPLAY_STEPS, self.budget);
        let hints = Part::Program(self.program).programs().map(Program::hints);
        let hints = hints.flat_map(|it| it.invariants.iter().chain(&it.assumes).chain(&it.commits));
        let conjuncts = hints.flat_map(shapes::conjuncts);
        let mut about_history = conjuncts.filter(|it| it.shape().beyond_reals);
        about_history.all(|it| interpreter.holds(&it, start) == Some(true))
    }

    fn stated_ghosts(&self, start: &State) -> Ghosts {
        let event = |send: &GhostSend| {
            let event = Event {
                channel: send.channel,
                value: start.real(&send.value)?,
                time: start.now(),
            };
            Some((send.recorder, event))
        };
        let sends = self.program.hints().ghost_sends.iter();
        match sends.map(event).collect() {
            Some(events) => Ghosts::Stated(Some(events)),
            None => Ghosts::Untracked,
        }
    }

    /// Where a run stands, with all its messages and the user's ghosts in the history.
    pub fn state_of(&self, run: &Execution) -> State {
        charge(limits::COPIED_EVENT, run.trace.len());
        let mut state = run.state.clone();
        let ghosts = match &self.ghosts {
            Ghosts::Stated(Some(events)) => &events[..],
            _ => &[],
        };
        for (recorder, event) in ghosts.iter().chain(&run.trace) {
            state.record(*recorder, event);
        }
        state
    }

    /// Why a hint is false, if it surely is. `old` reads the state `start`.
    pub fn against(
        &self,
        hint: &Formula,
        start: &State,
        state: &State,
        seen: &Observation<'_>,
    ) -> Option<Reason> {
        let mut state = state.clone();
        for var in hint.free().vars().filter(|var| var.is_old()) {
            state.values.insert(var, start.get(var.written()));
        }
        let guide = Guide::default();
        let interpreter = Interpreter::new(&guide, limits::REPLAY_STEPS, self.budget);
        let mut conjuncts = shapes::conjuncts(hint);
        conjuncts.retain(|conjunct| self.can_read(conjunct, seen.run));
        conjuncts.iter().find_map(|conjunct| {
            let Truth::Is(false, reason) = interpreter.truth(conjunct, &state) else {
                return None;
            };
            let is_sure = seen.accuracy == Accuracy::Exact || fails_clearly(conjunct, &state);
            is_sure.then_some(reason)
        })
    }

    fn can_read(&self, conjunct: &Formula, run: &Execution) -> bool {
        let free = conjunct.free();
        if free.vars().any(|var| self.imagined.contains(&var)) {
            return false;
        }
        let is_past_ghosts = |channel: &Channel| {
            let messages = run.trace.iter().filter(|(_, it)| it.channel == *channel);
            messages.count() >= MESSAGES_PAST_GHOSTS
        };
        let mut histories = free.iter().filter(|(var, _)| var.sort() == Sort::Trace);
        histories.all(|(_, channels)| match self.ghosts {
            Ghosts::Stated(_) => true,
            Ghosts::Doubtful | Ghosts::Inferred => {
                let used = channels.within(&self.program.effects().channels);
                used.iter().all(is_past_ghosts)
            }
            Ghosts::Untracked => false,
        })
    }
}

/// Whether a formula fails by more than the rounding of a numerical run could explain.
fn fails_clearly(formula: &Formula, state: &State) -> bool {
    let mut space = Space::default();
    space.include(Part::Formula(formula));
    let reading = |term: &Term| match state.term(term)? {
        Value::Real(value) => Some(float(&value)),
        Value::Int(value) => value.to_f64(),
        _ => None,
    };
    let values: Option<Vec<f64>> = space.terms().iter().map(reading).collect();
    let (Some(probe), Some(values)) = (space.probe(formula), values) else {
        return false;
    };
    // What decays towards a strict bound is rounded onto it.
    let mut comparisons = probe.comparisons().into_iter();
    let is_borderline = comparisons.any(|it| it.is_strict() && it.is_tight(&values));
    !is_borderline && probe.fails_clearly(&values)
}
