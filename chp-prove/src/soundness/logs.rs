//! The check of logs against the runs that the interpreter finds.

use super::generate::Generator;
use super::{INTERPRETER_WORK, Tally, cases, guide};
use crate::budget::Budget;
use crate::conform::{Conformance, LogChecker, Outcome};
use crate::numeric::float;
use crate::semantics::{Event, Execution, Guide, Interpreter, State, Value};
use chp_core::internal::logic::*;

/// The steps for all runs of one program.
const RUN_STEPS: usize = 20_000;
/// The logs that are checked for one program.
const LOGS: usize = 4;
/// All that a finite program can receive, or wait for.
const GRID: [i32; 3] = [0, 1, 2];

type Log = Vec<Event>;

/// The messages of the runs of a program.
#[derive(Default)]
struct Logs {
    /// In an unfinished run, one component may fall behind in time, which no log allows.
    in_step: Vec<Log>,
    all: Vec<Log>,
}

/// There are none if the interpreter has not got through them all.
fn logs(program: &Program, state: &State, guide: &Guide) -> Logs {
    let interpreter = Interpreter::new(guide, RUN_STEPS, Budget::of(INTERPRETER_WORK));
    let runs = interpreter.extend(program, Execution::new(state, None));
    let is_sequential = crate::shapes::leaf_components(program).is_empty();
    let mut logs = Logs::default();
    for run in runs
        .into_iter()
        .filter(|run| !run.trace.is_empty() && interpreter.has_fuel())
    {
        let log = Log::from_iter(run.trace.into_iter().map(|(_, event)| event));
        logs.in_step
            .extend((run.finished || is_sequential).then(|| log.clone()));
        logs.all.push(log);
    }
    logs
}

/// With the values that these variables have in the state, as far as the program has them.
fn check(program: &Program, state: &State, given: &[Var], log: &Log) -> Conformance {
    let mut checker = LogChecker::new(program.clone());
    let is_named =
        |var: &&Var| var.is_now() || Part::Program(program).variables().any(|it| it == **var);
    for var in given.iter().filter(is_named) {
        checker = checker.value(&var.to_string(), float(&state.number(*var)));
    }
    let mut text = String::from("time,channel,value\n");
    for event in log {
        text += &format!(
            "{},{},{}\n",
            float(&event.time),
            event.channel,
            float(&event.value)
        );
    }
    checker.check("log", text.as_bytes()).unwrap()
}

fn count(conformance: &Conformance, tally: &mut Tally) -> Outcome {
    tally.count(format!("{:?}", conformance.outcome()));
    conformance.outcome()
}

#[test]
fn no_run_is_said_to_depart() {
    let tally = cases("logs of runs", 150, |generator, tally| {
        let program = Program::sequence([generator.program(3), generator.program(3)]);
        let state = generator.state();
        let logs = logs(&program, &state, &guide()).in_step;
        let mut given = Vec::from_iter(super::generate::reals().into_iter().chain([Var::now()]));
        for _ in 0..LOGS.min(logs.len()) {
            let log = generator.pick(&logs);
            let conformance = check(&program, &state, &given, &log);
            let outcome = count(&conformance, tally);
            assert_ne!(
                outcome,
                Outcome::Departs,
                "{program}\n{log:?}\n{conformance}"
            );
            given.retain(|_| generator.chance(50));
        }
    });
    tally.expect("Conforms", 150);
}

/// A program that has only finitely many runs if it receives nothing but the [`GRID`].
fn finite(generator: &mut Generator, (var, channels): (&str, &[&str]), depth: u32) -> String {
    let number = generator.pick(&GRID);
    let channel = generator.pick(channels);
    let simple = [
        format!("{var} := {var} + {number}"),
        format!("{channel} ! {var}"),
        format!("{channel} ! {number}"),
        format!("{channel} ? {var}"),
        format!("wait({number})"),
        format!("ode {{ der({var}) = 1 while {var} <= 3 }} for {number}"),
        format!("?{var} != {number}"),
    ];
    if depth == 0 {
        return generator.pick(&simple);
    }
    let [one, other] = [(); 2].map(|()| finite(generator, (var, channels), depth - 1));
    generator.pick(&[
        format!("{{ {one}; {other} }}"),
        format!("{{ {one}; {other} }}"),
        format!("{{ {one} ++ {other} }}"),
        format!("if {var} > {number} {{ {one} }} else {{ {other} }}"),
    ])
}

/// The log with one row changed, dropped, doubled or moved.
fn changed(generator: &mut Generator, mut log: Log) -> Log {
    let row = generator.pick(&Vec::from_iter(0..log.len()));
    match generator.pick(&["value", "time", "drop", "double", "swap"]) {
        "value" => log[row].value = Rational::from_integer(generator.pick(&GRID).into()),
        "time" => log[row..]
            .iter_mut()
            .for_each(|it| it.time += Rational::from_integer(1.into())),
        "drop" => drop(log.remove(row)),
        "double" => log.insert(row, log[row].clone()),
        _ if row > 0 && log[row - 1].time == log[row].time => log.swap(row - 1, row),
        _ => {}
    }
    log
}

#[test]
fn a_log_of_a_finite_program_departs_at_the_first_row_that_no_run_has() {
    let grid = GRID.map(|number| Rational::from_integer(number.into()));
    let guide = Guide {
        grid: grid.iter().cloned().map(Value::Real).collect(),
        ..Guide::default()
    };
    let tally = cases("logs of finite programs", 150, |generator, tally| {
        let texts = if generator.chance(50) {
            vec![finite(generator, ("x", &["a", "b"]), 3)]
        } else {
            let own = [("x", &["a", "b"][..]), ("y", &["b", "c"][..])];
            own.map(|own| finite(generator, own, 2)).into()
        };
        let parse = |text: &str| text.parse::<Program>().unwrap();
        let program = parse(&texts.join(" || "));
        let state = State::default();
        let Logs { in_step, all } = logs(&program, &state, &guide);
        // Whether each component has a run with its own messages, or may have off the grid.
        let is_possible = |log: &[Event]| {
            texts.iter().map(|text| parse(text)).all(|component| {
                let mut own = log.to_vec();
                own.retain(|event| component.effects().channels.contains(&event.channel));
                let runs = logs(&component, &state, &guide).all;
                own.is_empty()
                    || runs.iter().any(|run| run.starts_with(&own))
                    || own.iter().any(|event| !grid.contains(&event.value))
            })
        };
        for _ in 0..LOGS.min(all.len()) {
            let original = generator.pick(&all);
            let log = changed(generator, original);
            let given = [Var::real("x"), Var::real("y"), Var::now()];
            let conformance = check(&program, &state, &given, &log);
            let explained = conformance.row().map_or(log.len(), |row| row as usize - 1);
            let has_next = |run: &Log| log.get(..=explained).is_some_and(|it| run.starts_with(it));
            assert!(
                count(&conformance, tally) != Outcome::Undecided
                    && is_possible(&log[..explained])
                    && !in_step.iter().any(has_next),
                "{program}\n{log:?}\n{conformance}"
            );
        }
    });
    tally.expect("Conforms", 100);
    tally.expect("Departs", 100);
}
