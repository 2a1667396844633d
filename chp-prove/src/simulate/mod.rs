//! Random runs, step by step: components settle at a message or an ODE, and then a message passes
//! or time does.

mod flow;
mod process;
mod step;
mod values;

use crate::budget::Budget;
use crate::search::without_boxes;
use crate::semantics::{Execution, Guide, Interpreter, State};
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use fastrand::Rng;
use process::Process;

/// A run with the state that it starts in.
pub struct Simulated {
    pub start: State,
    pub run: Execution,
    /// Whether an ODE without polynomial solution was integrated numerically.
    pub numerical: bool,
}

struct Simulator<'a> {
    random: Rng,
    interpreter: Interpreter<'a>,
    assume: Formula,
    numerical: bool,
    /// Whether loops should now end.
    ending: bool,
}

/// A random run of the first box of a formula, from a state that meets the premises before it.
pub fn simulate(
    formula: &Formula,
    seed: u64,
    steps: usize,
    solver: &Solver,
) -> Result<Simulated, &'static str> {
    let (mut premises, mut rest) = (Vec::new(), formula);
    let (program, contract) = loop {
        rest = match rest.kind() {
            FormulaKind::Box(program, contract, _) => break (program, contract),
            FormulaKind::Implies(premise, conclusion) => {
                premises.extend(
                    without_boxes(premise, solver)
                        .iter()
                        .flat_map(shapes::conjuncts),
                );
                conclusion
            }
            _ => crate::kernel::subformulas(rest)
                .into_iter()
                .find(|part| part.shape().has_box)
                .ok_or("it has no box, so there is no program to run")?,
        };
    };
    let (guide, assume) = (
        Guide::default(),
        contract
            .as_ref()
            .map_or_else(|| Formula::bool(true), |contract| contract.assume.clone()),
    );
    let interpreter = Interpreter::new(&guide, usize::MAX, solver.budget());
    let mut simulator = Simulator {
        random: Rng::with_seed(seed),
        interpreter,
        assume: assume.clone(),
        numerical: false,
        ending: false,
    };
    premises.extend(shapes::conjuncts(&assume));
    let start = simulator.start(formula, premises, solver)?;
    let run = simulator.run(program, &start, steps, solver.budget());
    Ok(Simulated {
        start,
        run,
        numerical: simulator.numerical,
    })
}

impl Simulator<'_> {
    /// Takes random steps, and goes back some whenever the components are stuck.
    fn run(&mut self, program: &Program, start: &State, steps: usize, budget: Budget) -> Execution {
        let mut run = Execution::new(start, None).unfinished();
        // Where the run stood after each step: the processes, the state, and how many moments and
        // events it had.
        let mut trail = vec![(
            Process {
                stack: vec![program.clone()],
                ..Process::default()
            },
            start.clone(),
            0,
            0,
        )];
        let (mut best, mut failures) = ((false, 0, run.clone()), 0usize);
        let mut tries_to_end = 500;
        for _ in (0..2_000 + 200 * steps).take_while(|_| !budget.is_spent()) {
            tries_to_end -= usize::from(self.ending);
            if tries_to_end == 0 {
                break;
            }
            let Some((mut process, state, moments, events)) = trail.last().cloned() else {
                break;
            };
            run.state = state;
            run.moments.truncate(moments);
            run.trace.truncate(events);
            self.ending |= trail.len() > steps;
            if self
                .step(&mut process, &mut run, trail.len() == 1)
                .is_none()
                || trail.len() > steps + 20
            {
                failures += 1;
                trail.truncate(
                    trail
                        .len()
                        .saturating_sub(failures.trailing_zeros().saturating_sub(2) as usize)
                        .max(1),
                );
                continue;
            }
            run.finished = process.stack.is_empty() && process.children.is_empty();
            // A long run is saved only now and then, since each copy costs its length.
            if (run.finished, trail.len())
                > (best.0, best.1 + if run.finished { 0 } else { best.1 / 100 })
            {
                best = (run.finished, trail.len(), run.clone());
            }
            if run.finished && (self.ending || !shapes::has_loop(program)) {
                break;
            }
            if !run.finished {
                trail.push((
                    process,
                    run.state.clone(),
                    run.moments.len(),
                    run.trace.len(),
                ));
            }
        }
        best.2
    }
}
