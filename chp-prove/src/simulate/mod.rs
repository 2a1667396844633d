//! Random runs, step by step: components settle at a message or an ODE, and then a message passes
//! or time does.

mod flow;
mod process;

use crate::budget::Budget;
use crate::budget::limits;
use crate::numeric::float;
use crate::search::without_boxes;
use crate::semantics::{Action, Curves, Event, Execution, Guide, Interpreter, State, Value};
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use fastrand::Rng;
use num_traits::Zero;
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
    /// A random number of about two decimal digits, so that sums and products of such stay
    /// readable.
    fn number(&mut self, low: f64, high: f64) -> Rational {
        let place = ((high - low) / 10.0).log10().floor().clamp(-30.0, 300.0) as i32;
        let steps = ((low + (high - low) * self.random.f64()) / 10f64.powi(place)).round();
        Rational::from_float(steps).unwrap_or_default()
            * Rational::from_integer(10.into()).pow(place)
    }

    /// A state that meets the premises, with random values wherever they leave room.
    fn start(
        &mut self,
        formula: &Formula,
        mut facts: Vec<Formula>,
        solver: &Solver,
    ) -> Result<State, &'static str> {
        let mut vars: Vec<Var> = formula
            .free()
            .vars()
            .filter(|var| var.sort() == Sort::Real)
            .collect();
        self.random.shuffle(&mut vars);
        vars.sort_by_key(|var| !var.is_now());
        for var in &vars {
            for attempt in 0..6 {
                let value = if var.is_now() && attempt == 0 {
                    Rational::zero()
                } else {
                    self.number(
                        if attempt < 4 { 0.2 } else { -5.0 },
                        if attempt % 2 == 0 { 5.0 } else { 1.5 },
                    )
                };
                let pinned: Vec<Formula> = [Formula::reals(
                    RealTerm::var(*var),
                    Relation::Eq,
                    RealTerm::number(value),
                )]
                .into_iter()
                .chain(facts.iter().cloned())
                .collect();
                if matches!(
                    solver.decide(&pinned, &[], Effort::ground(limits::SIMULATION_START)),
                    Answer::Falsified(_)
                ) {
                    facts = pinned;
                    break;
                }
            }
        }
        // A state that meets the facts is one that refutes their negation.
        let mentioned = formula
            .free()
            .vars()
            .filter_map(|var| Formula::compare(Relation::Eq, var, var).ok());
        let unmet = !Formula::and(facts.into_iter().chain(mentioned));
        let found = crate::refute::Refuter::new(&unmet).search(solver, 0);
        found
            .map(|found| found.start)
            .ok_or("no state with rational values was found that meets its precondition")
    }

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

    fn step(&mut self, root: &mut Process, run: &mut Execution, is_first: bool) -> Option<()> {
        if is_first {
            return self.settle(root, run);
        }
        let mut channels: Vec<Channel> = root
            .leaves()
            .iter()
            .filter_map(|leaf| leaf.waits_on())
            .collect();
        self.random.shuffle(&mut channels);
        let ready = channels.iter().copied().find(|channel| {
            root.partners(*channel)
                .iter()
                .all(|partner| partner.children.is_empty() && partner.waits_on() == Some(*channel))
        });
        if let Some(channel) = ready {
            self.communicate(root.partners(channel), channel, run)?;
        } else {
            // Time passes only if every component lets it. Then, or else, some of the ODEs end.
            if root.leaves().iter().all(|leaf| leaf.ode().is_some()) {
                self.evolve(root.leaves(), run)?;
            }
            let mut flowing: Vec<&mut Process> = root
                .leaves()
                .into_iter()
                .filter(|leaf| leaf.ode().is_some())
                .collect();
            self.random.shuffle(&mut flowing);
            let count = if flowing.is_empty() {
                return None;
            } else if self.ending {
                flowing.len()
            } else {
                1
            };
            flowing
                .into_iter()
                .take(count)
                .for_each(|leaf| drop(leaf.stack.pop()));
        }
        self.settle(root, run)
    }

    fn note(run: &mut Execution, process: &Process, statement: &Program, action: Action) {
        run.note(statement, action);
        run.moments
            .last_mut()
            .into_iter()
            .for_each(|moment| moment.lane.clone_from(&process.lane));
    }

    /// Does discrete statements until each process is at a message, in an ODE, or done. Fails if a
    /// test does.
    fn settle(&mut self, process: &mut Process, run: &mut Execution) -> Option<()> {
        for _ in 0..100_000 {
            process
                .children
                .iter_mut()
                .try_for_each(|child| deep(|| self.settle(child, run)))?;
            if process
                .children
                .iter()
                .any(|child| !child.stack.is_empty() || !child.children.is_empty())
            {
                return Some(());
            }
            process.children.clear();
            let Some(statement) = process.stack.pop() else {
                return Some(());
            };
            match statement.kind() {
                ProgramKind::Assign(var, _) | ProgramKind::Havoc(var) => {
                    let value = match statement.kind() {
                        ProgramKind::Assign(_, term) => run.state.real(term)?,
                        _ => self.value_for(*var, process.stack.last(), &run.state)?,
                    };
                    // Exact values could double in length with every round.
                    self.numerical |= value.denom().bits() > 200;
                    let value = if value.denom().bits() > 200 {
                        Rational::from_float(float(&value))?
                    } else {
                        value
                    };
                    Self::note(run, process, &statement, Action::Set(*var, value.clone()));
                    run.state.values.insert(*var, Value::Real(value));
                }
                ProgramKind::Test(condition) => self
                    .interpreter
                    .holds(condition, &run.state)?
                    .then_some(())?,
                ProgramKind::Sequence(parts) => process.stack.extend(parts.iter().rev().cloned()),
                ProgramKind::Choice(branches) => {
                    let is_open = |index: &usize| {
                        guard(&branches[*index]).is_none_or(|guard| {
                            self.interpreter.holds(guard, &run.state) == Some(true)
                        })
                    };
                    let open: Vec<usize> = (0..branches.len()).filter(is_open).collect();
                    let index = *self.random.choice(&open)?;
                    Self::note(run, process, &statement, Action::Branch(index));
                    process.stack.push(branches[index].clone());
                }
                ProgramKind::Loop(body) => {
                    let passes = |program: Option<&Program>| {
                        program.and_then(guard).is_none_or(|guard| {
                            self.interpreter.holds(guard, &run.state) == Some(true)
                        })
                    };
                    let (may_enter, may_leave) = (passes(Some(body)), passes(process.stack.last()));
                    // A loop at the very end goes on until the run is long enough. One that waits
                    // for nothing cannot.
                    let waits = !body.effects().channels.is_empty()
                        || body.effects().bound.contains(&Var::now());
                    let leaves = if waits {
                        self.ending || (!process.stack.is_empty() && self.random.f64() < 0.3)
                    } else {
                        self.random.f64() < 0.1
                    };
                    if may_enter && !(leaves && may_leave) {
                        process.stack.extend([statement.clone(), body.clone()]);
                    }
                }
                ProgramKind::Parallel(components) => {
                    let child = |(index, component): (usize, &Program)| Process {
                        lane: [process.lane.clone(), vec![(index, component.clone())]].concat(),
                        stack: vec![component.clone()],
                        children: vec![],
                    };
                    process.children = components.iter().enumerate().map(child).collect();
                }
                ProgramKind::Ode(ode)
                    if self.interpreter.holds(&ode.domain, &run.state) != Some(true) =>
                {
                    return None;
                }
                ProgramKind::Ode(_) | ProgramKind::Send(..) | ProgramKind::Receive(..) => {
                    process.stack.push(statement);
                    return Some(());
                }
            }
        }
        None
    }

    /// A random value, which passes the test that comes next if there is one.
    fn value_for(&mut self, var: Var, next: Option<&Program>, state: &State) -> Option<Rational> {
        let sweep = next.and_then(guard).and_then(|test| {
            Curves::line(state, var).sweep(&[test], &[], &|part, state| {
                self.interpreter.holds(part, state)
            })
        });
        let Some(sweep) = sweep else {
            return Some(self.number(-5.0, 5.0));
        };
        let cells: Vec<_> = sweep
            .stretches()
            .iter()
            .map(|stretch| (&stretch.truths, stretch.sample(), stretch.is_point()))
            .collect();
        let passing: Vec<usize> = (0..cells.len())
            .filter(|index| cells[*index].0[0] && cells[*index].1.is_some())
            .collect();
        let wide: Vec<usize> = passing
            .iter()
            .copied()
            .filter(|index| !cells[*index].2)
            .collect();
        let index =
            *self
                .random
                .choice(if wide.is_empty() || self.random.clone().f64() < 0.15 {
                    &passing
                } else {
                    &wide
                })?;
        let (sample, neighbour) = (cells[index].1?, |index: Option<usize>| {
            Some(float(cells.get(index?)?.1?))
        });
        Some(
            match (
                cells[index].2,
                neighbour(index.checked_sub(1)),
                neighbour(Some(index + 1)),
            ) {
                (true, ..) => sample.clone(),
                (_, None, None) if cells.len() == 1 => self.number(-5.0, 5.0),
                (_, low, high) => self.number(
                    low.unwrap_or(float(sample) - 1.0),
                    high.unwrap_or(float(sample) + 1.0),
                ),
            },
        )
    }

    fn communicate(
        &mut self,
        mut partners: Vec<&mut Process>,
        channel: Channel,
        run: &mut Execution,
    ) -> Option<()> {
        partners.sort_by_key(|partner| {
            !matches!(
                partner.stack.last().map(Program::kind),
                Some(ProgramKind::Send(..))
            )
        });
        let statements: Vec<Program> = partners
            .iter()
            .filter_map(|partner| partner.stack.last().cloned())
            .collect();
        let sent = statements.iter().filter_map(|statement| {
            if let ProgramKind::Send(_, _, term) = statement.kind() {
                Some(run.state.real(term))
            } else {
                None
            }
        });
        let sent: Vec<Rational> = sent.collect::<Option<_>>()?;
        let recorder = statements[0].kind().targets()[0];
        let value = sent
            .first()
            .cloned()
            .unwrap_or_else(|| self.number(-5.0, 5.0));
        (sent.iter().all(|other| *other == value)
            && statements
                .iter()
                .all(|statement| statement.kind().targets()[0] == recorder))
        .then_some(())?;
        let event = Event {
            channel,
            value: value.clone(),
            time: run.state.now(),
        };
        for (partner, statement) in partners.into_iter().zip(&statements) {
            partner.stack.pop();
            Self::note(run, partner, statement, Action::Message(event.clone()));
            run.state.values.extend(
                statement
                    .kind()
                    .targets()
                    .get(1)
                    .map(|var| (*var, Value::Real(value.clone()))),
            );
        }
        run.trace.push((recorder, event));
        (self.assume.is_true()
            || self
                .interpreter
                .holds(&self.assume, &run.recorded(&run.state, run.trace.len()))
                != Some(false))
        .then_some(())
    }
}

/// The test that a program starts with.
fn guard(mut program: &Program) -> Option<&Formula> {
    loop {
        program = match program.kind() {
            ProgramKind::Test(condition) => return Some(condition),
            ProgramKind::Sequence(parts) => &parts[0],
            _ => return None,
        };
    }
}
