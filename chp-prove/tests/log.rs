//! The events of a proof, as a user's own subscriber gets them.

use chp_prove::{Formula, Prover, Verdict, formula, prove};
use std::fmt::Write;
use std::sync::{Arc, Mutex};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

/// `tracing` may turn an event off for all threads if one without a subscriber meets it first.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// Several methods have a turn on it, and Houdini drops some candidates.
fn needs_inference() -> Formula {
    formula! { x == 0 && y == 0 -> [loop { x := x + 1; y := y + 1 }] (x > 5 -> y > 4) }
}

/// Calls a function with the text of each event.
struct Listener<F>(F);

impl<S: tracing::Subscriber, F: Fn(String) + 'static> Layer<S> for Listener<F> {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(
            &mut |field: &tracing::field::Field, value: &dyn std::fmt::Debug| {
                write!(text, "{field}={value:?} ").unwrap();
            },
        );
        (self.0)(text);
    }
}

fn listening(
    listener: impl Fn(String) + Send + Sync + 'static,
    work: impl FnOnce() -> Verdict,
) -> Verdict {
    tracing::subscriber::with_default(
        tracing_subscriber::registry().with(Listener(listener)),
        work,
    )
}

#[test]
fn time_in_which_nothing_is_counted_costs_no_budget() {
    let _alone = ONE_AT_A_TIME.lock();
    let budget = 2 * prove(needs_inference()).stats().work();
    // Each pause by itself is longer than the budget.
    let pause = move |event: String| {
        if event.contains("begins") {
            std::thread::sleep(budget);
        }
    };
    let verdict = listening(pause, || {
        Prover::new().budget(budget).prove(needs_inference())
    });
    assert!(verdict.is_proved(), "{verdict}");
}

#[test]
fn the_log_has_each_turn_and_why_a_candidate_was_dropped() {
    let _alone = ONE_AT_A_TIME.lock();
    let log = Arc::new(Mutex::new(String::new()));
    let shared = log.clone();
    let keep = move |event| writeln!(shared.lock().unwrap(), "{event}").unwrap();
    let verdict = listening(keep, || prove(needs_inference()));
    let log = log.lock().unwrap();
    let dropped = "drops `x == 0`: there are values against the goal that it is kept by a round";
    for expected in ["begins budget=400.0 ms", dropped, "ends with a proof"] {
        assert!(log.contains(expected), "no `{expected}` in\n{log}");
    }
    let stats = verdict.stats().to_string();
    let stages: Vec<&str> = stats
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    assert_eq!(
        stages,
        [
            "stage",
            "hints",
            "refutation",
            "runs",
            "product",
            "witness",
            "in"
        ]
    );
}
