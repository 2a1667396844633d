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

/// The tries at a step that every run gets.
const BASE_TRIES: usize = 2_000;
/// The further tries for each step that is asked for.
const TRIES_PER_STEP: usize = 200;
/// The tries at bringing a run to its end once it is long enough.
const TRIES_TO_END: usize = 500;
/// How many steps longer than asked for a run may get in coming to its end.
const EXTRA_STEPS: usize = 20;
/// One step is undone at every 8th failure, two at every 16th, and so on: as many as the count of
/// failures has factors of 2 beyond these.
const PATIENCE: u32 = 2;
/// An unfinished run is saved once it has grown by one part in this many, since each copy costs its
/// length.
const SAVED_GROWTH: usize = 100;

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

/// Where a run stood after a step.
#[derive(Clone)]
struct Checkpoint {
    process: Process,
    state: State,
    moments: usize,
    events: usize,
}

impl Checkpoint {
    fn of(process: Process, run: &Execution) -> Checkpoint {
        Checkpoint {
            process,
            state: run.state.clone(),
            moments: run.moments.len(),
            events: run.trace.len(),
        }
    }

    /// Takes a run back to here, and gives its processes.
    fn restore(self, run: &mut Execution) -> Process {
        run.state = self.state;
        run.moments.truncate(self.moments);
        run.trace.truncate(self.events);
        self.process
    }
}

/// A random run of the first box of a formula, from a state that meets the premises before it.
pub fn simulate(
    formula: &Formula,
    seed: u64,
    steps: usize,
    solver: &Solver,
) -> Result<Simulated, &'static str> {
    let mut premises = Vec::new();
    let mut rest = formula;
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
    let guide = Guide::default();
    let assume = match contract {
        Some(contract) => contract.assume.clone(),
        None => Formula::bool(true),
    };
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
        let root = Process {
            stack: vec![program.clone()],
            ..Process::default()
        };
        let mut trail = vec![Checkpoint::of(root, &run)];
        let mut best = run.clone();
        let mut best_length = 0;
        let mut failures = 0usize;
        let mut tries_to_end = TRIES_TO_END;
        for _ in 0..BASE_TRIES + TRIES_PER_STEP * steps {
            if self.ending {
                tries_to_end -= 1;
            }
            if budget.is_spent() || tries_to_end == 0 {
                break;
            }
            let length = trail.len();
            let mut process = trail[length - 1].clone().restore(&mut run);
            self.ending |= length > steps;
            let stepped = if length == 1 {
                self.settle(&mut process, &mut run)
            } else {
                self.step(&mut process, &mut run)
            };
            if stepped.is_none() || length > steps + EXTRA_STEPS {
                failures += 1;
                let undone = failures.trailing_zeros().saturating_sub(PATIENCE) as usize;
                trail.truncate(length.saturating_sub(undone).max(1));
                continue;
            }
            run.finished = process.is_done();
            let is_better = if run.finished {
                !best.finished || length > best_length
            } else {
                !best.finished && length > best_length + best_length / SAVED_GROWTH
            };
            if is_better {
                best = run.clone();
                best_length = length;
            }
            if !run.finished {
                trail.push(Checkpoint::of(process, &run));
            } else if self.ending || !shapes::has_loop(program) {
                break;
            }
        }
        best
    }
}
