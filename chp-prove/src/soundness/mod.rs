//! Differential tests: the kernel, the static semantics, the solver bridge and the search against
//! the interpreter.
//!
//! They are seeded. `CHP_CASES` multiplies the number of cases, and `CHP_SEED` picks the first
//! seed.

mod always;
mod derived;
mod enclosures;
mod functions;
mod generate;
mod lemmas;
mod logs;
mod monitors;
mod positions;
mod product;
mod rules;
mod verdicts;

use crate::budget::Budget;
use crate::budget::Work;
use crate::calculus::Partial;
use crate::kernel::Sequent;
use crate::search::{Depth, Options, Search, prove};
use crate::semantics::{Event, Guide, Interpreter, State, Value};
use crate::solver::Solver;
use chp_core::internal::logic::*;
use generate::Generator;
use std::collections::BTreeMap;

/// So much work that only its count of steps stops the interpreter.
const INTERPRETER_WORK: Work = Work::millis(20_000);
/// The steps for the truth of one formula, which keep nested loops quick.
const TRUTH_STEPS: usize = 3_000;
/// The random states in which a proved formula is evaluated.
const SAMPLED_STATES: usize = 6;

/// How often each thing happened, to show that the cases are not all trivial.
#[derive(Default)]
struct Tally(BTreeMap<String, u64>);

impl Tally {
    fn count(&mut self, what: impl ToString) {
        *self.0.entry(what.to_string()).or_default() += 1;
    }

    #[track_caller]
    fn expect(&self, what: &str, at_least: u64) {
        assert!(
            self.0.get(what).is_some_and(|count| *count >= at_least),
            "fewer than {at_least} cases of `{what}`: {:?}",
            self.0
        );
    }
}

/// Runs a test on `quick` seeds, or on that many times `CHP_CASES`.
fn cases(name: &str, quick: u64, mut test: impl FnMut(&mut Generator, &mut Tally)) -> Tally {
    let number = |variable| {
        std::env::var(variable)
            .ok()
            .map(|text| text.parse::<u64>().expect("a whole number"))
    };
    let first = number("CHP_SEED").unwrap_or(0);
    let mut tally = Tally::default();
    for seed in first..first + quick * number("CHP_CASES").unwrap_or(1) {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            test(&mut Generator::new(seed), &mut tally)
        }));
        assert!(outcome.is_ok(), "{name} fails with CHP_SEED={seed}");
        tally.count("cases");
    }
    println!("{name}: {:?}", tally.0);
    tally
}

/// A solver with as much work as an idle core does in this many milliseconds.
fn solver(work_millis: u64) -> Solver {
    Solver::new(Budget::of(Work::millis(work_millis)), None)
}

fn guide() -> Guide {
    let number = |value: i32| Rational::from_integer(value.into());
    let event = |channel, value| Event {
        channel: Channel::new(channel),
        value: number(value),
        time: number(0),
    };
    let traces = [
        vec![],
        vec![event("a", 1)],
        vec![event("b", 0), event("a", -1)],
    ]
    .map(Value::Trace);
    Guide {
        grid: [0, 1, -1, 2]
            .map(|value| Value::Real(number(value)))
            .into_iter()
            .chain(traces)
            .collect(),
        rounds: 2,
        series: true,
        ..Guide::default()
    }
}

/// The truth of a formula, if the interpreter can tell.
fn truth(formula: &Formula, state: &State) -> Option<bool> {
    Interpreter::new(&guide(), TRUTH_STEPS, Budget::of(INTERPRETER_WORK)).holds(formula, state)
}

/// The formula or its negation, whichever has the wanted value in the state.
fn oriented(formula: Formula, wanted: bool, state: &State) -> Option<Formula> {
    Some(if truth(&formula, state)? == wanted {
        formula
    } else {
        !formula
    })
}

fn proof(goal: &Sequent, depth: Depth) -> Option<Partial> {
    let options = Options {
        depth,
        ..Options::default()
    };
    prove(&Search::new(goal, &solver(400), options), goal).ok()
}
