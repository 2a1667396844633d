//! Claims that hold at the end of each round, and fail during its flow.

use crate::budget::Budget;
use crate::numeric::rounded;
use crate::semantics::{Guide, Interpreter, State};
use crate::shapes;
use crate::simulate::{Aim, Explorer, Machine, OpId, OpKind, Trail, Trajectory, retrace};
use chp_core::internal::logic::*;

/// At how many moments of a flow the claim is looked at.
const MOMENTS: u32 = 8;

/// A state during a flow in which a conjunct of the postcondition fails, of a run that goes on to
/// finish.
pub struct Excursion {
    pub conjunct: Formula,
    pub ode: Program,
    pub state: State,
    pub is_numerical: bool,
}

/// A run up to a moment at which a conjunct fails.
pub(super) struct Strayed {
    run: Trail,
    conjunct: Formula,
    ode: OpId,
}

/// The conjuncts that could fail in a flow, by their places, each with an ODE that changes it.
pub(super) struct Watch(Vec<(usize, OpId)>);

impl Watch {
    pub fn of(machine: &Machine) -> Watch {
        let odes = || (0..machine.ops.len()).filter(|op| machine.dynamics(*op).is_some());
        // A run can stop at any moment of such an ODE, and the claim then holds.
        let ends_freely = |ode: OpId| {
            let after = |op: &OpId| Some(machine.ops[*op].next);
            let mut following = std::iter::successors(after(&ode), after);
            let next = following.find(|op| !matches!(machine.ops[*op].kind, OpKind::Loop(_)));
            next.is_some_and(|op| matches!(machine.ops[op].kind, OpKind::End))
        };
        if machine.may_break_off() || odes().all(ends_freely) {
            return Watch(vec![]);
        }
        let repeated = shapes::final_loops(&machine.subject.program);
        let statements = repeated
            .into_iter()
            .flat_map(|it| Part::Program(it).programs());
        let statements: Vec<&Program> = statements.collect();
        let mut watched = Vec::new();
        for (place, (conjunct, _)) in machine.post.probes.iter().enumerate() {
            // An equation about what flows can only be meant for the ends of rounds.
            let is_equation =
                |atom: &Formula| matches!(atom.kind(), FormulaKind::Compare(Relation::Eq, ..));
            if shapes::atoms_of(conjunct).iter().all(is_equation) {
                continue;
            }
            let changes_it = |op: &OpId| {
                let ode = &machine.ops[*op].statement;
                !ode.effects().preserves(conjunct.free()) && statements.contains(&ode)
            };
            watched.extend(odes().filter(changes_it).map(|op| (place, op)));
        }
        Watch(watched)
    }

    pub fn is_needed(&self) -> bool {
        !self.0.is_empty()
    }

    /// The run up to a moment at which the claim fails, if its last step is a flow that has one.
    pub fn strayed(&self, machine: &Machine, before: &Trail, after: &Trail) -> Option<Strayed> {
        let step = after.last()?;
        let duration = step.duration()?.value;
        let odes = step.ops();
        let mut trajectory = Trajectory::new(machine, &odes, &before.at.values);
        let moment = |index| rounded(duration * f64::from(index) / f64::from(MOMENTS), duration);
        self.0.iter().find_map(|(place, ode)| {
            let (conjunct, probe) = &machine.post.probes[*place];
            if !odes.contains(ode) || !probe.holds(&before.at.values) {
                return None;
            }
            let mut times: Vec<f64> = (1..=MOMENTS).map(|it| moment(it).min(duration)).collect();
            times.retain(|time| probe.fails_clearly(trajectory.at(*time)));
            let time = times.get(times.len() / 2)?;
            let mut run = before.clone();
            let shorter = machine.retake(&step.lasting(Aim::at(*time)), &mut run.at)?;
            run.push(shorter);
            Some(Strayed {
                run,
                conjunct: conjunct.clone(),
                ode: *ode,
            })
        })
    }
}

impl Excursion {
    /// The excursion of a run that has gone on to finish, if fractions bear it out.
    pub(super) fn confirmed(
        explorer: &Explorer,
        strayed: Strayed,
        whole: &Trail,
        budget: Budget,
    ) -> Option<Excursion> {
        let Explorer {
            machine, starts, ..
        } = explorer;
        let part = retrace(machine, starts, &strayed.run, budget);
        let whole = retrace(machine, starts, whole, budget);
        let guide = Guide::default();
        let interpreter = Interpreter::new(&guide, usize::MAX, budget);
        let is_started = |premise| interpreter.holds(premise, &part.start).is_some();
        let is_shown = machine.subject.premises.iter().all(is_started)
            && interpreter.holds(&strayed.conjunct, &part.run.state) == Some(false)
            && whole.run.finished;
        is_shown.then(|| Excursion {
            conjunct: strayed.conjunct,
            ode: machine.ops[strayed.ode].statement.clone(),
            is_numerical: part.script.is_none() || whole.script.is_none(),
            state: part.run.state,
        })
    }
}
