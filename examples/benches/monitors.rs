//! `cargo bench -p chp-examples --bench monitors` prints what a message costs the convoy's monitors.

use chp_examples::convoy::convoy::{follower, leader};
use chp_prove::monitor::Verdict;
use std::hint::black_box;
use std::time::Instant;

const MESSAGES: u32 = 1_000_000;
/// How many runs a median is of.
const RUNS: usize = 21;
const TOP_SPEED: f64 = 30.0;
const SECONDS_APART: f64 = 0.01;
const SEED: u64 = 1;

#[derive(Clone, Copy)]
enum Message {
    Speed(f64),
    Position(f64),
}

/// Messages with their times, in an order that a branch predictor cannot learn.
fn traffic() -> Vec<(f64, Message)> {
    let mut random = fastrand::Rng::with_seed(SEED);
    let message = |count| {
        let time = f64::from(count) * SECONDS_APART;
        if random.bool() {
            (time, Message::Speed(random.f64() * TOP_SPEED))
        } else {
            (time, Message::Position(time * TOP_SPEED))
        }
    };
    (0..MESSAGES).map(message).collect()
}

/// The median time for a message, in nanoseconds.
fn nanoseconds<M: Clone>(fresh: &M, tell: impl Fn(&mut M, f64, Message) -> Verdict) -> f64 {
    let traffic = traffic();
    let run = |_| {
        let mut monitor = fresh.clone();
        let start = Instant::now();
        for &(time, message) in &traffic {
            // As in firmware, the monitor's state goes through memory between two messages.
            let verdict = tell(black_box(&mut monitor), time, message);
            assert!(black_box(verdict).holds(), "{verdict}");
        }
        start.elapsed()
    };
    let mut times: Vec<_> = (0..RUNS).map(run).collect();
    times.sort();
    times[RUNS / 2].as_nanos() as f64 / f64::from(MESSAGES)
}

fn print_row<M: Clone>(name: &str, fresh: M, tell: impl Fn(&mut M, f64, Message) -> Verdict) {
    let time = nanoseconds(&fresh, tell);
    println!("| {name} | {time:.1} | {} |", size_of::<M>());
}

fn main() {
    println!("| monitor | ns a message | bytes |");
    println!("|---|--:|--:|");
    print_row(
        "follower",
        follower::Monitor::new(follower::Constants { V: TOP_SPEED }),
        |monitor, time, message| match message {
            Message::Speed(speed) => monitor.on_vel(time, speed),
            Message::Position(position) => monitor.on_pos(time, position),
        },
    );
    print_row(
        "leader",
        leader::Monitor::new(leader::Constants { V: TOP_SPEED }),
        |monitor, time, message| match message {
            Message::Speed(speed) => monitor.on_vel(time, speed),
            Message::Position(position) => monitor.on_pos(time, position),
        },
    );
}
