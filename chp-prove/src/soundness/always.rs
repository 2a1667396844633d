//! The expansion of `always` against its definition, and against a direct reading of runs.

use super::generate::Generator;
use super::product::{reals_and_now, sparse_guide};
use super::{INTERPRETER_WORK, cases};
use crate::budget::Budget;
use crate::semantics::{Course, Execution, Guide, Interpreter, State};
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// The interpreter's steps for all runs of one program. A case that needs more is left out.
const STEPS: usize = 4_000;
/// How deeply statements nest.
const DEPTH: u32 = 3;
/// Each message carries a number of the grid, so that what a receive may get is the same in all
/// readings.
const STATEMENTS: [&str; 8] = [
    "ode { der(_) = 1 }",
    "ode { der(_) = -1 while _ >= 0 }",
    "ode { der(_) = 2 } ; _ := _ + 5",
    "_ := 7",
    "?_ >= 1",
    "?false",
    "a ! 1",
    "a ? _",
];

/// `p ++ stop(p)`, as the manual defines it.
fn by_definition(program: &Program) -> Program {
    Program::choice([program.clone(), stop(program)]).unwrap()
}

fn stop(program: &Program) -> Program {
    match program.kind() {
        ProgramKind::Ode(_) => program.clone(),
        ProgramKind::Sequence(parts) => {
            let rest = Program::sequence(parts[1..].to_vec());
            let later = Program::sequence([parts[0].clone(), stop(&rest)]);
            Program::choice([stop(&parts[0]), later]).unwrap()
        }
        ProgramKind::Choice(branches) => Program::choice(branches.iter().map(stop)).unwrap(),
        ProgramKind::Loop(body) => Program::sequence([program.clone(), stop(body)]),
        ProgramKind::Parallel(components) => {
            let each = components.iter().map(by_definition);
            Program::new(ProgramKind::Parallel(each.collect())).unwrap()
        }
        _ => Program::test(Formula::bool(false)).unwrap(),
    }
}

/// The final states and traces of the runs that finish, if all were found.
fn outcomes(program: &Program, start: Execution, guide: &Guide) -> Option<BTreeSet<String>> {
    let interpreter = Interpreter::new(guide, STEPS, Budget::of(INTERPRETER_WORK));
    let runs = interpreter.extend(program, start);
    let outcome = |run: &Execution| {
        let numbers = reals_and_now().into_iter().map(|it| run.state.number(it));
        format!("{:?} {:?}", Vec::from_iter(numbers), run.trace)
    };
    let finished = runs.iter().filter(|run| run.finished);
    interpreter
        .has_fuel()
        .then(|| finished.map(outcome).collect())
}

/// A program over these variables, in which most flows are followed by something that shows.
fn program(generator: &mut Generator, own: &[&str], depth: u32) -> Program {
    let inner = |generator: &mut Generator, own| program(generator, own, depth.saturating_sub(1));
    let form = if depth == 0 {
        0
    } else {
        generator.random.u32(..10)
    };
    match form {
        2..5 => Program::sequence([(); 2].map(|()| inner(generator, own))),
        5 | 6 => Program::choice([(); 2].map(|()| inner(generator, own))).unwrap(),
        7 => Program::repeat(inner(generator, own)),
        8 | 9 if own.len() > 1 => {
            let (first, others) = own.split_at(1);
            let components = vec![inner(generator, first), inner(generator, others)];
            Program::new(ProgramKind::Parallel(components)).unwrap()
        }
        _ => {
            let text = generator.pick(&STATEMENTS);
            text.replace('_', generator.pick(own)).parse().unwrap()
        }
    }
}

#[test]
fn always_speaks_of_the_runs_that_may_break_off_in_any_flow() {
    let tally = cases("always", 150, |generator, tally| {
        let program = program(generator, &["x", "y", "z"], DEPTH);
        let state: State = generator.state();
        let mut guide = sparse_guide(generator);
        let start = Execution::new(&state, None);
        let mut read = |program: &Program, course, rounds| {
            guide.rounds = rounds;
            outcomes(program, start.clone().on(course), &guide)
        };
        let expansion = program.stoppable();
        assert_eq!(expansion.channels(), program.channels(), "{program}");
        assert_eq!(
            expansion.as_stoppable().unwrap_or(expansion.clone()),
            program
        );
        // An expansion has the round in which it breaks off on top of those of the loop.
        let (Some(fewer), Some(more), Some(plain)) = (
            read(&program, Course::Stoppable, 1),
            read(&program, Course::Stoppable, 2),
            read(&program, Course::ToTheEnd, 1),
        ) else {
            return;
        };
        for other in [expansion, by_definition(&program)] {
            if let Some(expanded) = read(&other, Course::ToTheEnd, 1) {
                assert!(
                    fewer.is_subset(&expanded),
                    "{other} lacks a run of {program}"
                );
                assert!(expanded.is_subset(&more), "{other} adds a run to {program}");
                tally.count(if plain == fewer { "same" } else { "more runs" });
            }
        }
    });
    tally.expect("more runs", 25);
}
