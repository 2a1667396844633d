//! The forms that stand for others, against a direct reading of what they are meant to do.
//!
//! The percentages and ranges are weights, which say how often a form comes up.

use super::generate::Generator;
use super::{INTERPRETER_WORK, TRUTH_STEPS, cases, guide, truth};
use crate::budget::Budget;
use crate::semantics::{Course, Event, Execution, Guide, Interpreter, State, Value};
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

const VARIANTS: [&str; 3] = ["Mode::A", "Mode::B", "Mode::C"];
const DECLARATIONS: &str =
    "enum Mode { A, B, C } var m: Mode, n: Mode, on: bool; chan s: (real, Mode, real); trace h, p;";
/// The durations and received values that runs are made with.
const GRID: std::ops::RangeInclusive<i64> = 0..=3;

fn number(value: i64) -> Rational {
    Rational::from_integer(value.into())
}

fn formula(text: &str) -> Formula {
    format!("{DECLARATIONS} {text}").parse().unwrap()
}

/// A program, which has to read back from its printed form.
fn program(text: &str) -> Program {
    let program: Program = format!("{DECLARATIONS} {text}").parse().unwrap();
    assert_eq!(program.to_string().parse::<Program>().unwrap(), program);
    program
}

fn state(values: &[(&str, i64)]) -> State {
    let value = |(name, value): &(&str, i64)| (Var::real(name), Value::Real(number(*value)));
    State {
        values: values.iter().map(value).collect(),
        ..State::default()
    }
}

fn runs(program: &Program, start: &State, course: Course) -> Vec<Execution> {
    let guide = Guide {
        grid: GRID.map(number).map(Value::Real).collect(),
        ..guide()
    };
    let interpreter = Interpreter::new(&guide, TRUTH_STEPS, Budget::of(INTERPRETER_WORK));
    let mut runs = interpreter.extend(program, Execution::new(start, None).on(course));
    assert!(interpreter.has_fuel());
    runs.retain(|run| run.finished);
    runs
}

/// The values of some variables at the end of each finished run.
fn outcomes(program: &Program, start: &State, names: &[&str]) -> BTreeSet<Vec<Rational>> {
    let values = |run: Execution| {
        names
            .iter()
            .map(|it| run.state.number(Var::real(it)))
            .collect()
    };
    runs(program, start, Course::ToTheEnd)
        .into_iter()
        .map(values)
        .collect()
}

#[test]
fn a_duration_allows_the_times_between_its_bounds_as_they_were_at_the_start() {
    let tally = cases("durations", 150, |generator, tally| {
        let d = generator.random.i64(-1..=3);
        let mut bound = || {
            generator.pick(&[
                ("1", 1),
                ("2", 2),
                ("d", d),
                ("d + 1", d + 1),
                ("now + 2", 2),
            ])
        };
        let (lo, least) = bound();
        let (hi, most) = bound();
        let (text, least, most) = generator.pick(&[
            ("LO", least, least),
            ("LO..=HI", least, most),
            ("..=HI", 0, most),
            ("LO..", least, i64::MAX),
            ("..", 0, i64::MAX),
        ]);
        let duration = text.replace("LO", lo).replace("HI", hi);
        let (form, longest) = generator.pick(&[
            ("wait(_)", i64::MAX),
            ("ode { der(d) = 1 } for _", i64::MAX),
            ("ode { der(x) = 1 while x <= 2 } for _", 2),
        ]);
        let timed = program(&form.replace('_', &duration));
        let start = state(&[("d", d)]);
        let times = |from: i64| {
            GRID.filter(|it| from <= *it && *it <= most.min(longest))
                .map(number)
                .collect()
        };
        let ends = |program: &Program| -> BTreeSet<Rational> {
            let runs = runs(program, &start, Course::ToTheEnd).into_iter();
            runs.map(|run| run.state.now())
                .filter(|it| *it <= number(*GRID.end()))
                .collect()
        };
        assert_eq!(ends(&timed), times(least), "{timed} from d = {d}");
        let moments = if least <= most {
            times(0)
        } else {
            BTreeSet::new()
        };
        assert_eq!(
            ends(&timed.stoppable()),
            moments,
            "always, of {timed} from d = {d}"
        );
        tally.count(if least <= most {
            "possible"
        } else {
            "impossible"
        });
    });
    tally.expect("possible", 80);
    tally.expect("impossible", 5);
}

#[test]
fn until_takes_a_message_whose_guard_holds_or_the_time_out() {
    cases("until", 80, |generator, _| {
        let limit = generator.random.i64(GRID);
        let threshold = generator.random.i64(GRID);
        let has_time_out = generator.chance(70);
        let time_out = if has_time_out {
            "after d => arm := 3,"
        } else {
            ""
        };
        let timed = program(&format!(
            "ode {{ der(d) = 1 }} until {{ c ? x if now >= {threshold} => arm := 1, {time_out} e ! 1 if now < 1 }}"
        ));
        let mut expected = BTreeSet::new();
        for time in GRID.filter(|time| !has_time_out || *time <= limit) {
            let arms = [
                (0, time < 1),
                (1, time >= threshold),
                (3, has_time_out && time == limit),
            ];
            let open = arms.into_iter().filter(|(_, is_open)| *is_open);
            expected.extend(open.map(|(arm, _)| vec![number(time), number(arm)]));
        }
        assert_eq!(
            outcomes(&timed, &state(&[("d", limit)]), &["now", "arm"]),
            expected,
            "{timed}"
        );
    });
}

#[test]
fn components_have_clocks_of_their_own() {
    let nested =
        program("wait(1); { wait(1); a := now; wait(1) || wait(2) } || wait(2); b := now; wait(1)");
    let expected = [[3, 2, 2].map(number).to_vec()].into();
    assert_eq!(
        outcomes(&nested, &State::default(), &["now", "a", "b"]),
        expected
    );
}

/// Any number, with the variant that it stands for.
fn variant(generator: &mut Generator) -> (i64, usize) {
    generator.pick(&[(0, 0), (1, 1), (2, 2), (7, 2), (-1, 2)])
}

#[test]
fn match_takes_the_first_arm_that_fits() {
    cases("match", 200, |generator, _| {
        let (m, own) = variant(generator);
        let (n, other) = variant(generator);
        let on = generator.random.i64(-1..=1);
        let guards = [
            ("", true),
            ("", true),
            ("if on", on != 0),
            ("if m == n", own == other),
            ("if n != Mode::C", other != 2),
        ];
        let mut arms = String::new();
        let mut first = None;
        let count = generator.random.i64(1..=4);
        for arm in 0..count {
            let variants =
                BTreeSet::from([(); 2].map(|()| generator.random.usize(..VARIANTS.len())));
            let (guard, holds) = generator.pick(&guards);
            let patterns: Vec<&str> = variants.iter().map(|it| VARIANTS[*it]).collect();
            arms += &format!("{} {guard} => arm := {arm}, ", patterns.join(" | "));
            first = first.or((holds && variants.contains(&own)).then_some(arm));
        }
        let matching = program(&format!("match m {{ {arms} _ => arm := {count} }}"));
        let start = state(&[("m", m), ("n", n), ("on", on)]);
        let expected = [vec![number(first.unwrap_or(count))]].into();
        assert_eq!(
            outcomes(&matching, &start, &["arm"]),
            expected,
            "{matching} from {start:?}"
        );
    });
}

#[test]
fn a_formula_is_assigned_and_sent_as_its_truth() {
    for x in GRID {
        for text in ["on := x < 2", "chan c: bool; c ! x < 2 || c ? on"] {
            let runs = runs(
                &program(text),
                &state(&[("x", x), ("on", 5)]),
                Course::ToTheEnd,
            );
            let truths: Vec<_> = runs
                .iter()
                .map(|run| truth(&formula("on"), &run.state))
                .collect();
            assert_eq!(truths, [Some(x < 2)], "{text}");
        }
    }
}

#[test]
fn prev_is_the_trace_without_its_last_event() {
    let tally = cases("prev", 300, |generator, tally| {
        let event = |generator: &mut Generator| Event {
            channel: Channel::new(generator.pick(&["a", "b"])),
            value: number(generator.random.i64(1..=3)),
            time: number(generator.random.i64(1..=3)),
        };
        let events: Vec<Event> = (0..generator.random.usize(..4))
            .map(|_| event(generator))
            .collect();
        let (written, dropped) = generator.pick(&[("prev(h)", 1), ("prev(prev(h))", 2)]);
        let earlier = events[..events.len().saturating_sub(dropped)].to_vec();
        let start = State::default().with(Var::trace("h"), Value::Trace(events));
        let start = start.with(Var::trace("p"), Value::Trace(earlier));
        let text = generator.pick(&[
            "val(_) == K",
            "time(_) < K",
            "len(_) == K",
            "val(_[K]) > 0",
            "_ == p",
            "h != _",
            "val(h[len(_)]) == K",
            "val(_[len(_) - K]) > 1",
            "len(_) > 0 -> chan(_) == chan(h[0])",
        ]);
        let text = text.replace('K', &generator.random.i64(GRID).to_string());
        let claim = formula(&text.replace('_', written));
        let direct = truth(&formula(&text.replace('_', "p")), &start);
        assert_eq!(truth(&claim, &start), direct, "{claim} in {start:?}");
        tally.count(format!("{direct:?}"));
    });
    tally.expect("Some(true)", 50);
    tally.expect("Some(false)", 50);
}

#[test]
fn no_formula_sees_half_a_message() {
    cases("tuples", 40, |generator, _| {
        let message = |_| {
            (
                generator.random.i64(1..9),
                generator.random.usize(..VARIANTS.len()),
                generator.random.i64(1..9),
            )
        };
        let messages: Vec<(i64, usize, i64)> = (0..3).map(message).collect();
        let sends = messages
            .iter()
            .map(|(a, m, b)| format!("s ! ({a}, {}, {b}); ", VARIANTS[*m]));
        let system = program(&String::from_iter(sends));
        let start = State::default();
        let [run] = &runs(&system, &start, Course::ToTheEnd)[..] else {
            panic!("{system} has one run");
        };
        for count in 0..=run.trace.len() {
            let whole = run.trace[..count]
                .iter()
                .filter(|(recorder, _)| *recorder == Var::history())
                .count();
            let events = [
                ("s", whole.checked_sub(1)),
                ("prev(s)", whole.checked_sub(2)),
                ("s[0]", Some(0)),
                ("s[1]", Some(1)),
            ];
            for (event, position) in events {
                let (a, m, b) = position
                    .and_then(|it| messages[..whole].get(it))
                    .copied()
                    .unwrap_or_default();
                let seen = format!(
                    "len(history) == {whole} && val({event}).0 == {a} && val({event}).1 == {} && val({event}).2 == {b}",
                    VARIANTS[m]
                );
                assert_eq!(
                    truth(&formula(&seen), &run.recorded(&start, count)),
                    Some(true),
                    "{seen} after {count} of {system}"
                );
            }
        }
    });
}

#[test]
fn each_value_of_a_message_goes_to_its_variable() {
    let system = program("s ! (3, Mode::B, 2) || s ? (x, m, _) || s ? (_, _, y)");
    let expected = [[3, 1, 2].map(number).to_vec()].into();
    assert_eq!(
        outcomes(&system, &State::default(), &["x", "m", "y"]),
        expected
    );
}
