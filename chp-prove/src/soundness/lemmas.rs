//! The static semantics, substitution, the printer and the solver bridge.

use super::generate::pinned;
use super::{cases, guide, oriented, solver, truth};
use crate::budget::Budget;
use crate::budget::Work;
use crate::semantics::{Event, Execution, Interpreter, State, Value};
use crate::solver::{Answer, Effort, Encoding};
use chp_core::internal::logic::*;

fn runs(program: &Program, state: &State) -> Vec<Execution> {
    Interpreter::new(&guide(), 2_000, Budget::of(Work::millis(20_000)))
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
        let (program, state, fact) = (
            generator.program(2),
            generator.state(),
            generator.formula(1, 0),
        );
        let effects = program.effects();
        for run in runs(&program, &state) {
            assert!(
                run.trace
                    .iter()
                    .all(|(recorder, event)| effects.bound.contains(recorder)
                        && effects.channels.contains(&event.channel)),
                "{program}"
            );
            let end = run.recorded(&run.state, run.trace.len());
            assert!(
                state
                    .values
                    .keys()
                    .all(|var| effects.bound.contains(var) || end.get(*var) == state.get(*var)),
                "{program}"
            );
            if let (true, Some(before), Some(after)) = (
                effects.preserves(fact.free()),
                truth(&fact, &state),
                truth(&fact, &end),
            ) {
                assert_eq!(before, after, "{program} changes {fact}");
                tally.count("preserved");
            }
        }
    });
    tally.expect("preserved", 300);
}

#[test]
fn coincidence_for_programs() {
    let tally = cases("coincidence for programs", 600, |generator, tally| {
        let (program, state) = (generator.program(2), generator.state());
        let (effects, other) = (
            program.effects(),
            blended(&state, generator.state(), &program.effects().free),
        );
        let settled: Vec<Var> = effects
            .free
            .vars()
            .chain(effects.must_bound.iter().copied())
            .filter(|var| var.sort() == Sort::Real)
            .collect();
        let observed = |state: &State| -> Vec<_> {
            let ends = |run: &Execution| {
                run.finished.then(|| {
                    settled
                        .iter()
                        .map(|var| run.state.get(*var))
                        .collect::<Vec<_>>()
                })
            };
            runs(&program, state)
                .into_iter()
                .map(|run| (ends(&run), run.trace))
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
        let (formula, state) = (generator.formula(2, 2), generator.state());
        if let (Some(one), Some(other)) = (
            truth(&formula, &state),
            truth(
                &formula,
                &blended(&state, generator.state(), formula.free()),
            ),
        ) {
            assert_eq!(one, other, "{formula}");
            tally.count("compared");
        }
    });
    tally.expect("compared", 700);
}

#[test]
fn substitution() {
    let tally = cases("substitution", 3_000, |generator, tally| {
        let (inner, program, state) = (
            generator.formula(2, 1),
            generator.program(2),
            generator.state(),
        );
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
        let values = pairs.iter().map(|(var, term)| {
            Some((
                *var,
                state
                    .term(term)
                    .filter(|value| !matches!(value, Value::Int(n) if *n < 0.into()))?,
            ))
        });
        let Some(values) = values.collect::<Option<Vec<_>>>() else {
            return;
        };
        let Ok(substituted) = Substitution::new(pairs.clone()).unwrap().apply(&formula) else {
            return tally.count("refused");
        };
        let updated = values
            .into_iter()
            .fold(state.clone(), |state, (var, value)| state.with(var, value));
        if let (Some(syntactic), Some(semantic)) =
            (truth(&substituted, &state), truth(&formula, &updated))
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
        let (formula, state, one, other) = (
            generator.formula(2, 2),
            generator.state(),
            generator.variable(),
            generator.variable(),
        );
        let Ok(mut swap) = Renaming::swap(one, other) else {
            return tally.count("refused");
        };
        let swapped = state
            .with(one, state.get(other))
            .with(other, state.get(one));
        if let (Some(before), Some(after)) = (
            truth(&formula, &state),
            truth(&swap.formula(&formula).unwrap(), &swapped),
        ) {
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
        facts.extend(
            state
                .values
                .keys()
                .filter(|_| generator.chance(30))
                .map(|var| pinned(*var, &state)),
        );
        generator.random.shuffle(&mut facts);
        let claims: Vec<Formula> = (0..2)
            .filter_map(|_| oriented(generator.formula(2, 1), false, &state))
            .collect();
        match solver(300).decide(
            &facts,
            &claims,
            Effort {
                work: Work::millis(60),
                encoding: if generator.chance(50) {
                    Encoding::Quantified
                } else {
                    Encoding::Ground
                },
            },
        ) {
            Answer::Valid => panic!("{facts:?} ⊢ {claims:?} is false in {state:?}"),
            Answer::Falsified(_) => tally.count("falsified"),
            Answer::Undecided => tally.count("undecided"),
        }
    });
    tally.expect("falsified", 600);
}
