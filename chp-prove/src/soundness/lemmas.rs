//! The static semantics, substitution, the printer and the solver bridge.

use super::{INTERPRETER_WORK, cases, guide, oriented, solver, truth};
use crate::budget::Budget;
use crate::budget::Work;
use crate::semantics::{Event, Execution, Interpreter, State, Value};
use crate::solver::{Answer, Effort, Encoding};
use chp_core::internal::logic::*;

/// The steps for the runs of one program, which keep nested loops quick.
const RUN_STEPS: usize = 2_000;
/// The work for one goal. A wrong `Valid` comes quickly, if at all.
const QUERY_WORK: Work = Work::millis(60);
/// The work for that and for encoding the goal.
const GOAL_MILLIS: u64 = 300;

fn runs(program: &Program, state: &State) -> Vec<Execution> {
    Interpreter::new(&guide(), RUN_STEPS, Budget::of(INTERPRETER_WORK))
        .extend(program, Execution::new(state, None))
}

/// A state that agrees with `state` on what `free` lists, and otherwise with `other`.
fn blended(state: &State, mut other: State, free: &Free) -> State {
    for (var, channels) in free.iter() {
        let value = match (state.get(var), other.get(var), channels) {
            (Value::Trace(own), Value::Trace(foreign), Channels::Only(read)) => {
                let is_read = |event: &Event| read.contains(&event.channel);
                Value::Trace(
                    own.into_iter()
                        .filter(is_read)
                        .chain(foreign.into_iter().filter(|event| !is_read(event)))
                        .collect(),
                )
            }
            (value, ..) => value,
        };
        other.values.insert(var, value);
    }
    State {
        nowhere: state.nowhere,
        ..other
    }
}

#[test]
fn bound_effect() {
    let tally = cases("bound effect", 600, |generator, tally| {
        let program = generator.program(2);
        let state = generator.state();
        let fact = generator.formula(1, 0);
        let effects = program.effects();
        for run in runs(&program, &state) {
            for (recorder, event) in &run.trace {
                assert!(effects.bound.contains(recorder), "{program}");
                assert!(effects.channels.contains(&event.channel), "{program}");
            }
            let end = run.recorded(&run.state, run.trace.len());
            for var in state.values.keys() {
                if !effects.bound.contains(var) {
                    assert_eq!(end.get(*var), state.get(*var), "{program}");
                }
            }
            if effects.preserves(fact.free())
                && let Some(before) = truth(&fact, &state)
                && let Some(after) = truth(&fact, &end)
            {
                assert_eq!(before, after, "{program} changes {fact}");
                tally.count("preserved");
            }
        }
    });
    tally.expect("preserved", 300);
}

/// The values of these variables after a run, if it has finished.
fn final_values(run: &Execution, vars: &[Var]) -> Option<Vec<Value>> {
    let values = vars.iter().map(|var| run.state.get(*var));
    run.finished.then(|| values.collect())
}

#[test]
fn coincidence_for_programs() {
    let tally = cases("coincidence for programs", 600, |generator, tally| {
        let program = generator.program(2);
        let state = generator.state();
        let effects = program.effects();
        let other = blended(&state, generator.state(), &effects.free);
        let settled: Vec<Var> = effects
            .free
            .vars()
            .chain(effects.must_bound.iter().copied())
            .filter(|var| var.sort() == Sort::Real)
            .collect();
        let observed = |state: &State| -> Vec<_> {
            runs(&program, state)
                .into_iter()
                .map(|run| (final_values(&run, &settled), run.trace))
                .collect()
        };
        assert_eq!(observed(&state), observed(&other), "{program}");
        tally.count(if state == other { "same" } else { "different" });
    });
    tally.expect("different", 300);
}

#[test]
fn coincidence_for_formulas() {
    let tally = cases("coincidence for formulas", 1_500, |generator, tally| {
        let formula = generator.formula(2, 2);
        let state = generator.state();
        let similar = blended(&state, generator.state(), formula.free());
        if let Some(one) = truth(&formula, &state)
            && let Some(other) = truth(&formula, &similar)
        {
            assert_eq!(one, other, "{formula}");
            tally.count("compared");
        }
    });
    tally.expect("compared", 700);
}

/// The state in which each variable has the value of its term, if that is one that it can have.
fn assigned(state: &State, pairs: &[(Var, Term)]) -> Option<State> {
    let mut updated = state.clone();
    for (var, term) in pairs {
        let value = state.term(term)?;
        if matches!(&value, Value::Int(n) if *n < 0.into()) {
            return None;
        }
        updated = updated.with(*var, value);
    }
    Some(updated)
}

#[test]
fn substitution() {
    let tally = cases("substitution", 3_000, |generator, tally| {
        let inner = generator.formula(2, 1);
        let program = generator.program(2);
        let state = generator.state();
        let formula = if generator.chance(70) {
            generator.boxed(program, inner)
        } else {
            inner
        };
        let free: Vec<Var> = formula
            .free()
            .vars()
            .chain([generator.variable()])
            .collect();
        let vars: std::collections::BTreeSet<Var> = (0..generator.random.usize(1..3))
            .map(|_| generator.pick(&free))
            .collect();
        let pairs: Vec<(Var, Term)> = vars
            .into_iter()
            .map(|var| (var, generator.term(var.sort())))
            .collect();
        let Some(updated) = assigned(&state, &pairs) else {
            return;
        };
        let Ok(substituted) = Substitution::new(pairs.clone()).unwrap().apply(&formula) else {
            return tally.count("refused");
        };

        if let Some(syntactic) = truth(&substituted, &state)
            && let Some(semantic) = truth(&formula, &updated)
        {
            assert_eq!(
                syntactic, semantic,
                "{formula} under {pairs:?} is {substituted}"
            );
            tally.count("compared");
        }
    });
    tally.expect("refused", 100);
    tally.expect("compared", 500);
}

#[test]
fn renaming() {
    let tally = cases("renaming", 1_500, |generator, tally| {
        let formula = generator.formula(2, 2);
        let state = generator.state();
        let one = generator.variable();
        let other = generator.variable();
        let Ok(mut swap) = Renaming::swap(one, other) else {
            return tally.count("refused");
        };
        let swapped = state
            .with(one, state.get(other))
            .with(other, state.get(one));
        let renamed = swap.formula(&formula).unwrap();
        if let Some(before) = truth(&formula, &state)
            && let Some(after) = truth(&renamed, &swapped)
        {
            assert_eq!(before, after, "{formula} with {one} and {other} swapped");
            tally.count("compared");
        }
    });
    tally.expect("compared", 150);
}

#[test]
fn printing_parses_back() {
    cases("printing", 1_000, |generator, _| {
        let formula = generator.formula(3, 2);
        // Random hints may be ones that the compiler would refuse.
        let formula = crate::shapes::without_hints(&formula);
        assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula);
        let model = chp_core::internal::model_text("m", "t", &formula);
        assert_eq!(
            chp_core::parse_models("m.chp", &model).unwrap()[0].formula(),
            &formula
        );
    });
}

/// Every goal here is false in a known state, so each `Valid` would be a bug.
#[test]
fn solver_encoding() {
    let tally = cases("solver encoding", 1_200, |generator, tally| {
        let state = generator.state();
        let mut facts: Vec<Formula> = (0..generator.random.usize(1..7))
            .filter_map(|_| oriented(generator.formula(2, 1), true, &state))
            .collect();
        facts.extend(generator.some_pinned(&state, 30));
        generator.random.shuffle(&mut facts);
        let claims: Vec<Formula> = (0..2)
            .filter_map(|_| oriented(generator.formula(2, 1), false, &state))
            .collect();
        let encoding =
            generator.pick(&[Encoding::Ground, Encoding::Quantified, Encoding::Positional]);
        let effort = Effort {
            work: QUERY_WORK,
            encoding,
        };
        match solver(GOAL_MILLIS).decide(&facts, &claims, effort) {
            Answer::Valid => panic!("{facts:?} ⊢ {claims:?} is false in {state:?}"),
            Answer::Falsified(_) => tally.count("falsified"),
            Answer::Undecided => tally.count("undecided"),
        }
    });
    tally.expect("falsified", 600);
}
