//! `cargo bench -p chp-examples --bench speed` prints the times in `docs/benchmarks.md`, and draws time against
//! size.

mod compile_time;
mod families;
mod memory;
mod plot;

use chp_examples::{
    convoy::convoy, cruise::cruise, fischer::fischer, heartbeat::heartbeat,
    polled_tank::polled_tank, radio_cruise::radio_cruise, railroad::railroad, robot::robot,
    tank::tank, thermostat::thermostat, train::train, watchdog::watchdog,
};
use chp_prove::{Claim, Prover, Verdict};
use families::Family;
use memory::peak_memory;
use std::time::Duration;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// How many runs a median is of.
const EXAMPLE_RUNS: usize = 11;
const FAMILY_RUNS: usize = 5;
const SIZES: [usize; 7] = [4, 8, 16, 32, 64, 128, 256];
const ASSIGNMENTS: [usize; 2] = [1_000, 10_000];

/// The verdict with the median time of several runs.
fn median(prover: &Prover, claim: &Claim, runs: usize) -> Verdict {
    let mut verdicts: Vec<Verdict> = (0..runs).map(|_| prover.prove(claim)).collect();
    for verdict in &verdicts {
        assert!(verdict.is_proved(), "{verdict}");
    }
    verdicts.sort_by_key(Verdict::elapsed);
    verdicts.swap_remove(runs / 2)
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

fn print_examples() {
    let prover = Prover::new();
    let first = median(&prover, &convoy::no_collision(), 1);
    println!(
        "first proof in the process, convoy: {:.0} ms\n",
        milliseconds(first.elapsed())
    );
    println!("| example | ms | ms on one thread | of that in Z3 | queries |");
    println!("|---|--:|--:|--:|--:|");
    for claim in [
        convoy::no_collision(),
        tank::neither_dry_nor_overflowing(),
        train::stays_on_free_track(),
        heartbeat::beats_are_regular(),
        heartbeat::last_is_largest(),
        cruise::keeps_the_limit(),
        polled_tank::in_bounds(),
        thermostat::comfortable(),
        watchdog::stops(),
        railroad::closed_in_time(),
        radio_cruise::no_collision(),
        fischer::mutual_exclusion(),
        robot::passively_safe(),
    ] {
        let any = median(&prover, &claim, EXAMPLE_RUNS);
        let one = median(&prover.clone().threads(1), &claim, EXAMPLE_RUNS);
        let share = 100.0 * one.solver_time().div_duration_f64(one.elapsed());
        println!(
            "| `{}` | {:.0} | {:.0} | {share:.0}% | {} |",
            claim.name(),
            milliseconds(any.elapsed()),
            milliseconds(one.elapsed()),
            one.solver_queries()
        );
    }
}

/// Prints the time for each size, and returns them as points.
fn print_family(name: &str, family: Family, sizes: &[usize]) -> Vec<(f64, f64)> {
    let time = |size| milliseconds(median(&Prover::new(), &family(size), FAMILY_RUNS).elapsed());
    let points: Vec<(f64, f64)> = sizes
        .iter()
        .map(|size| (*size as f64, time(*size)))
        .collect();
    let cells: Vec<String> = points
        .iter()
        .map(|(size, time)| format!("{size}: {time:.0}"))
        .collect();
    println!("| {name} | {} |", cells.join(", "));
    points
}

fn main() -> Outcome {
    print_examples();
    println!("\n| family | N: ms |\n|---|---|");
    let plotted: [(&str, Family); 3] = [
        ("platoon", families::platoon),
        ("branches", families::branches),
        ("relay", families::relay),
    ];
    let curves = plotted.map(|(name, family)| (name, print_family(name, family, &SIZES)));
    print_family("assignments", families::assignments, &ASSIGNMENTS);
    if let Some(peak) = peak_memory() {
        println!("\npeak memory: {peak} MB");
    }
    println!(
        "a `chp!` block with a platoon of {} adds {:.2} s to a debug build",
        compile_time::CARS,
        compile_time::measure()?.as_secs_f64()
    );
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("scaling.svg");
    println!("plot: {}", path.display());
    plot::plot(&path, &curves)
}
