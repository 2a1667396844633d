//! Generated monitors against the interpreter, which judges each conjunct after each message.

use super::{Tally, cases, truth};
use crate::monitor::{Conjunct, Role, Verdict};
use crate::semantics::{Event, State, Value};
use chp_core::internal::logic::*;
use contracts::Mode;
use fastrand::Rng;

const RUNS: u64 = 40;
const MESSAGES: usize = 14;

#[derive(Clone, Copy, Debug)]
enum Message {
    A(f64),
    B(f64),
    Pair(f64, Mode, bool),
    Go,
}

/// What is done to a monitor.
enum Step {
    Tell(f64, Message),
    StartHere,
}

/// A monitor of any of the contracts.
type Driver = Box<dyn FnMut(Step) -> Verdict>;

struct Subject {
    name: &'static str,
    process: Program,
    /// Makes a monitor with values for `K` and `n`.
    monitor: fn(f64, u64) -> Driver,
    /// That of its arithmetic on small halves.
    precision: Precision,
}

#[derive(Clone, Copy, PartialEq)]
enum Precision {
    Exact,
    Rounded,
}

/// A monitored process for each contract, all with the same channels and constants.
macro_rules! contracts {
    ($($precision:ident $name:ident { $($contract:tt)* })*) => {
        crate::chp! {
            model contracts {
                enum Mode { Far, Mid, Near }
                const K;
                nat n;
                chan a, b, pair: (real, Mode, bool), go: ();
                let both = history.on(a, b);
                process any { loop { a ? _ ++ b ? _ ++ pair ? (_, _, _) ++ go ? () } }
                $(#[monitor] $($contract)* #[assumes(K == K, n >= 0)] process $name { any })*
            }
        }

        fn subjects() -> Vec<Subject> {
            vec![$(Subject {
                name: stringify!($name),
                process: contracts::$name(),
                monitor: |real, n| {
                    let constants = contracts::$name::Constants { K: real, n };
                    let mut monitor = contracts::$name::Monitor::new(constants);
                    Box::new(move |step| match step {
                        Step::Tell(time, Message::A(x)) => monitor.on_a(time, x),
                        Step::Tell(time, Message::B(x)) => monitor.on_b(time, x),
                        Step::Tell(time, Message::Pair(x, m, on)) => monitor.on_pair(time, x, m, on),
                        Step::Tell(time, Message::Go) => monitor.on_go(time),
                        Step::StartHere => monitor.start_here(),
                    })
                },
                precision: Precision::$precision,
            }),*]
        }
    };
}

contracts! {
    Exact bounds { #[assumes(0 <= val(a) <= K)] #[commits(val(b) < 2, -val(b) < 1)] }
    Exact same_message { #[assumes(val(a) < 2)] #[commits(val(a) != 2, val(a) > -1)] }
    Exact polynomial { #[commits(val(a)^3 - K * val(b)^2 <= val(a)^0 + val(b) / 4)] }
    Exact kinks { #[commits(abs(val(a) - val(b)) <= max(K, min(val(a), 1.5)))] }
    Exact connectives { #[commits(!(val(a) > 1) || (val(b) > 0 <-> K > 1), val(b) == 2 -> false)] }
    Exact counts { #[assumes(len(a) <= 2 * len(b) + n)] #[commits(len(history) != 3 * len(go) + 4)] }
    Exact answers { #[commits(len(a) == len(b) > 0 -> time(b) - time(a) <= K && val(b) >= val(a))] }
    Exact window { #[commits(val(a[len(a) - 3]) <= val(a) + val(a[len(a)]) + val(a[-1]))] }
    Exact earlier { #[commits(time(a) - time(prev(prev(a))) <= 2, len(prev(b)) < 2 + n)] }
    Exact inside_earlier { #[commits(val(prev(a)[1]) <= val(prev(a)[len(a) - 3]) + K)] }
    Exact pinned { #[commits(val(a) >= val(a[0]), time(b[n + 1]) <= time(a[2 * n]) + 1)] }
    Exact in_step { #[commits(len(a) == len(b) + 1 -> val(b[len(a) - 2]) <= val(a[len(b) - 1]))] }
    Exact chained { #[commits(!(len(go) + 2 == len(a) && val(b[len(go)]) < val(a[len(b) - len(go)]) && len(b) + 1 == len(a)))] }
    Exact merged { #[commits(val(prev(both)) <= time(history) - K, val(both[1]) < 2)] }
    Exact turns { #[commits(len(both) > 1 -> chan(both) != chan(prev(both)))] }
    Exact first_turn { #[assumes(len(history) > 0 -> chan(history[0]) == a)] }
    Exact emptiness { #[commits(go != empty -> !prefix(a, empty), prefix(empty, b))] }
    Exact joined { #[commits(len(a ++ b ++ event(a, 1, 2)) <= 4 + len(both.on(b, go)))] }
    Exact signals { #[commits(time(go) - time(prev(go)) <= K)] }
    Exact variants { #[commits(val(pair).1 == Mode::Near -> val(pair).0 > 0 || val(pair).2)] }
    Exact changes { #[assumes(len(pair) > 1 -> val(pair).1 != val(prev(pair)).1)] }
    Exact first_parts { #[commits(val(pair[1]).2 -> val(pair[0]).1 != Mode::Mid)] }
    Exact all { #[commits(forall |i: nat| i < len(a) -> val(a[i]) <= K)] }
    Exact unguarded { #[commits(forall |i: nat| val(a[i + 2]) <= val(a[i - 1]) + 1)] }
    Exact regular { #[commits(forall |i: nat| i + 1 < len(a) -> time(a[i + 1]) - time(a[i]) <= K)] }
    Exact backwards { #[commits(forall |i: nat| 2 <= i < len(a) -> val(a[i - 2]) <= val(a[i]))] }
    Exact past_the_end { #[commits(forall |i: nat| len(a) + 2 == i -> val(a[i - 4]) < 1)] }
    Exact late { #[commits(forall |i: nat| len(a) > i + 3 -> val(a[i]) < 1)] }
    Exact above_first { #[commits(forall |i: nat| i < len(a) -> val(a[i]) >= val(a[2]))] }
    Exact once_long { #[commits(forall |i: nat| len(a) > 3 -> val(a[i]) <= 1)] }
    Exact all_but_last { #[commits(forall |i: nat| i < len(prev(a)) -> val(prev(a)[i]) != 1)] }
    Exact enough { #[commits(forall |i: nat| i == n + 2 -> i < len(a))] }
    Exact beyond { #[commits(exists |i: nat| i > n + 3 && 6 > i && i > len(a))] }
    Exact no_trace { #[commits(val(a) > 0 -> exists |i: nat| 1 < i < n)] }
    Exact some { #[commits(len(b) > 0 -> exists |i: nat| i < len(a) && val(a[i]) > K)] }
    Exact recently { #[assumes(exists |i: nat| i + 3 >= len(a) > i && val(a[i]) == 0)] }
    Exact modes { #[commits(forall |i: nat| val(pair[i]).1 == Mode::Near -> !val(pair[i + 1]).2)] }
    Exact replies { #[commits(forall |i: nat| i + 1 < len(both) -> chan(both[i]) == a || chan(both[i + 1]) == a)] }
    Exact increasing { #[commits(forall |i: nat, j: nat| i < j < len(a) -> val(a[i]) < val(a[j]))] }
    Exact sorted { #[commits(forall |j: nat, i: nat| j >= i && 1 <= i && i < len(a) && j < len(a) -> val(a[j]) >= val(a[i]))] }
    Rounded decimals { #[assumes(val(a) != 0.1)] #[commits(0.1 * val(b) <= 0.3 * val(a) + 0.1)] }
    Rounded thirds { #[assumes(val(a) / 3 * 3 >= val(b))] #[commits(val(b) / 3 * 3 >= K)] }
    Rounded unsure { #[assumes(val(a) / 3 * 3 >= val(a), val(b) < 2)] #[commits(len(go) < 2, val(b) / 3 * 3 >= val(b))] }
    Rounded cancelling { #[commits(val(a) + K - K <= val(b), val(a) * val(a) >= K * val(b))] }
    Rounded quotient { #[commits(val(a) / val(b) <= K)] }
    Rounded extremes { #[commits(-1e400 < val(a) * K < 1e400, val(b) + 1 > 1e-400)] }
    Rounded functions { #[commits(sqrt(val(a)^2) <= exp(0 * K) + ln(1) + sin(0) + cos(0) * val(b))] }
}

/// The values of one run.
#[derive(Clone, Copy, PartialEq)]
enum Values {
    Halves,
    /// Halves that seldom fall, under which claims about all messages last.
    Rising,
    /// Those that are rounded, underflow or overflow.
    Awkward,
}

impl Values {
    fn next(self, random: &mut Rng, last: f64) -> f64 {
        const AWKWARD: [f64; 9] = [0.0, 0.1, 0.3, 1.0, -1.0, 1.0 / 3.0, 5e-324, 1e17, f64::MAX];
        match self {
            Values::Halves => f64::from(random.i8(-2..=4)) / 2.0,
            Values::Rising if random.u8(..8) > 0 => last + f64::from(random.u8(..=1)) / 2.0,
            Values::Rising => last - 1.0,
            Values::Awkward => AWKWARD[random.usize(..AWKWARD.len())],
        }
    }
}

fn exact(number: f64) -> Rational {
    Rational::from_float(number).expect("a finite number")
}

fn random_message(random: &mut Rng, value: f64) -> Message {
    let modes = [Mode::Far, Mode::Mid, Mode::Near];
    match random.u8(..10) {
        0..5 => Message::A(value),
        5..7 => Message::B(value),
        7..9 => Message::Pair(value, modes[random.usize(..modes.len())], random.bool()),
        _ => Message::Go,
    }
}

/// Adds a message to the traces as a program would.
fn record(state: &mut State, time: f64, message: Message) {
    let (channel, values) = match message {
        Message::A(x) => ("a", vec![x]),
        Message::B(x) => ("b", vec![x]),
        Message::Pair(x, mode, on) => ("pair", vec![x, (mode as u8).into(), on.into()]),
        Message::Go => ("go", vec![0.0]),
    };
    for (position, value) in values.into_iter().enumerate() {
        let (recorder, channel) = match position {
            0 => (Var::history(), Channel::new(channel)),
            _ => (Var::parts(), Channel::new(&format!("{channel}.{position}"))),
        };
        let event = Event {
            channel,
            value: exact(value),
            time: exact(time),
        };
        state.record(recorder, &event);
    }
}

/// What the interpreter has made of a contract since the start.
struct Oracle<'a> {
    hints: &'a Hints,
    /// The truth of each conjunct now.
    assumptions: Vec<Option<bool>>,
    commitments: Vec<Option<bool>>,
    /// The roles of the conjuncts that were false, in the order in which they are owed.
    broken: Vec<Role>,
}

impl Oracle<'_> {
    fn observe(&mut self, state: &State) {
        let truths = |formulas: &[Formula]| formulas.iter().map(|it| truth(it, state)).collect();
        self.commitments = truths(&self.hints.commits);
        self.assumptions = truths(&self.hints.assumes);
        if self.commitments.contains(&Some(false)) {
            self.broken.push(Role::Commitment);
        }
        if self.assumptions.contains(&Some(false)) {
            self.broken.push(Role::Assumption);
        }
    }

    fn truth_of(&self, conjunct: &Conjunct) -> Option<bool> {
        let (formulas, truths) = match conjunct.role {
            Role::Assumption => (&self.hints.assumes, &self.assumptions),
            Role::Commitment => (&self.hints.commits, &self.commitments),
        };
        assert_eq!(conjunct.text, format!("{:#}", formulas[conjunct.index]));
        truths[conjunct.index]
    }

    /// Whether a verdict that has just been given may be right.
    fn allows(&self, verdict: Verdict) -> bool {
        let may_be_false = |conjunct| self.truth_of(conjunct) != Some(true);
        let may_be_first = |role| self.broken.first().is_none_or(|first| *first == role);
        match verdict {
            Verdict::Holds => self.broken.is_empty(),
            Verdict::AssumptionBroken(it) => may_be_false(it) && may_be_first(Role::Assumption),
            Verdict::CommitmentBroken(it) => may_be_false(it) && may_be_first(Role::Commitment),
            Verdict::BrokenAtStart(it) | Verdict::BlameUnclear { broken: it, .. } => {
                may_be_false(it)
            }
            Verdict::TooClose(_) | Verdict::Undefined(_) => true,
            _ => false,
        }
    }
}

fn is_undecided(verdict: Verdict) -> bool {
    matches!(verdict, Verdict::TooClose(_) | Verdict::Undefined(_))
}

/// One random run. After a final verdict, the monitor starts anew from where it is.
fn compare(subject: &Subject, random: &mut Rng, tally: &mut Tally) {
    let kinds = [Values::Halves, Values::Rising, Values::Awkward];
    let values = kinds[random.usize(..kinds.len())];
    let constant = values.next(random, 1.0);
    let natural = random.u64(..4);
    let mut monitor = (subject.monitor)(constant, natural);
    let mut state = State::default()
        .with(Var::real("K"), Value::Real(exact(constant)))
        .with(Var::nat("n"), Value::Int(natural.into()));
    let hints = subject.process.hints();
    let mut oracle = Oracle {
        hints,
        assumptions: vec![],
        commitments: vec![],
        broken: vec![],
    };
    let mut verdict = monitor(Step::StartHere);
    let mut time = 0.0;
    let mut value = 0.0;
    for _ in 0..MESSAGES {
        oracle.observe(&state);
        assert!(
            oracle.allows(verdict),
            "{verdict}, under {hints} in {state:?}"
        );
        if subject.precision == Precision::Exact && values != Values::Awkward {
            let truths = [&oracle.assumptions[..], &oracle.commitments].concat();
            assert!(
                !truths.contains(&None),
                "the interpreter cannot judge {hints}"
            );
            assert!(!is_undecided(verdict), "{verdict} in {state:?}");
        }
        let debug = format!("{verdict:?}");
        tally.count(debug.split(['(', ' ']).next().unwrap_or_default());
        tally.count(format!("{} {}", subject.name, verdict.holds()));

        time += f64::from(random.u8(..=2)) / 2.0;
        value = values.next(random, value);
        let message = random_message(random, value);
        record(&mut state, time, message);
        let next = monitor(Step::Tell(time, message));
        verdict = if verdict.holds() || is_undecided(verdict) {
            assert!(!matches!(next, Verdict::BrokenAtStart(_)), "{next}");
            next
        } else {
            assert_eq!(next, verdict);
            oracle.broken.clear();
            monitor(Step::StartHere)
        };
    }
}

#[test]
fn the_interpreter_never_contradicts_a_monitor() {
    let subjects = subjects();
    let tally = cases("monitors", RUNS, |generator, tally| {
        for subject in &subjects {
            compare(subject, &mut generator.random, tally);
        }
    });
    for subject in &subjects {
        for holds in [true, false] {
            tally.expect(&format!("{} {holds}", subject.name), 1);
        }
    }
    for verdict in [
        "AssumptionBroken",
        "CommitmentBroken",
        "BrokenAtStart",
        "BlameUnclear",
        "TooClose",
        "Undefined",
    ] {
        tally.expect(verdict, 5);
    }
}
