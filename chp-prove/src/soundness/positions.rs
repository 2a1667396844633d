//! The lemmas about positions, on goals that read one trace under many projections.
//!
//! The ranges in each `match` and the percentages are weights, which say how often a form comes up.

use super::generate::Generator;
use super::{cases, oriented, solver};
use crate::budget::Work;
use crate::semantics::{Event, State, Value};
use crate::solver::{Answer, Effort, Encoding};
use chp_core::internal::logic::*;

/// The work for one goal. A wrong `Valid` comes quickly, if at all.
const QUERY_WORK: Work = Work::millis(100);
/// The work for that and for encoding the goal.
const GOAL_MILLIS: u64 = 400;
/// The most events of a trace.
const LONGEST: usize = 5;
/// The most facts of a goal.
const MOST_FACTS: usize = 9;
/// The channels that formulas name. Events are also on another.
const NAMED: [&str; 3] = ["a", "b", "c"];

fn recorders() -> [Var; 2] {
    [Var::history(), Var::trace("g")]
}

/// Events in any order of time, whose values tell most of them apart.
fn events(generator: &mut Generator) -> Vec<Event> {
    let count = generator.random.usize(..=LONGEST);
    let event = |_| Event {
        channel: Channel::new(generator.pick(&["a", "a", "b", "b", "c", "other"])),
        value: Rational::from_integer(generator.random.i32(-2..6).into()),
        time: Rational::from_integer(generator.random.i32(-1..3).into()),
    };
    (0..count).map(event).collect()
}

/// A state whose second trace is often a prefix of the first, or the first in another order.
fn state(generator: &mut Generator) -> State {
    let history = events(generator);
    let mut other = history.clone();
    match generator.random.u32(..3) {
        0 => other.truncate(generator.random.usize(..=LONGEST)),
        1 => other.sort_by_key(|event| event.channel),
        _ => other = events(generator),
    }
    let [first, second] = recorders();
    let state = generator.state().with(first, Value::Trace(history));
    state.with(second, Value::Trace(other))
}

fn channels(generator: &mut Generator) -> Vec<Channel> {
    let mut channels = NAMED.map(Channel::new).to_vec();
    generator.random.shuffle(&mut channels);
    channels.truncate(generator.pick(&[1, 1, 2, 2, 3]));
    channels
}

fn view(generator: &mut Generator) -> TraceTerm {
    let whole = TraceTerm::var(generator.recorder());
    if generator.chance(30) {
        whole
    } else {
        whole.on(channels(generator))
    }
}

/// A read that is often out of range, at either end.
fn access(generator: &mut Generator) -> Access {
    let index = match generator.random.u32(..8) {
        0 | 1 => None,
        2 => Some(IntTerm::var(Var::nat("n"))),
        3 => Some(view(generator).len() - IntTerm::number(generator.random.u32(..3))),
        _ => Some(IntTerm::number(generator.random.i32(-1..4))),
    };
    Access {
        trace: view(generator),
        index,
    }
}

fn read(generator: &mut Generator, access: Access) -> Term {
    match generator.random.u32(..4) {
        0 => RealTerm::read(Field::Value, access).into(),
        1 => RealTerm::read(Field::Time, access).into(),
        _ => ChanTerm::Of(access).into(),
    }
}

/// A term without variables that has the value of this one, or `a` for a channel without a name.
fn literal(term: &Term, state: &State) -> Term {
    match state.term(term).unwrap() {
        Value::Real(value) => RealTerm::number(value).into(),
        Value::Int(value) => IntTerm::number(value).into(),
        Value::Channel(channel) if NAMED.map(Channel::new).contains(&channel) => {
            ChanTerm::Name(channel).into()
        }
        _ => ChanTerm::Name(Channel::new("a")).into(),
    }
}

fn atom(generator: &mut Generator, state: &State) -> Formula {
    let pinned = |term: Term| Formula::compare(Relation::Eq, literal(&term, state), term).unwrap();
    match generator.random.u32(..16) {
        0..5 => pinned(view(generator).len().into()),
        5 => pinned(Var::nat("n").into()),
        6..14 => {
            let access = access(generator);
            pinned(read(generator, access))
        }
        14 => {
            let kept = channels(generator);
            let is_whole = generator.chance(30);
            let [s, t] = recorders().map(|recorder| {
                let whole = TraceTerm::var(recorder);
                if is_whole {
                    whole
                } else {
                    whole.on(kept.clone())
                }
            });
            Formula::compare(generator.pick(&[Relation::Eq, Relation::Prefix]), t, s).unwrap()
        }
        _ => {
            let var = Var::nat("i");
            let trace = view(generator);
            let is_present = Formula::compare(Relation::Lt, var, trace.clone().len()).unwrap();
            let index = Some(IntTerm::var(var));
            let body = pinned(read(generator, Access { trace, index }));
            Formula::forall(var, is_present.implies(body)).unwrap()
        }
    }
}

/// The facts are true in a known state, so each `Valid` would be a bug. With one of them negated,
/// the lemmas often find a contradiction that the other encodings miss, so they are not idle.
#[test]
fn lemmas_about_positions() {
    let tally = cases("lemmas about positions", 240, |generator, tally| {
        let state = state(generator);
        let facts: Vec<Formula> = (0..generator.random.usize(2..=MOST_FACTS))
            .filter_map(|_| oriented(atom(generator, &state), true, &state))
            .collect();
        let decide = |facts: &[Formula], claims: &[Formula], encoding| {
            let effort = Effort {
                work: QUERY_WORK,
                encoding,
            };
            solver(GOAL_MILLIS).decide(facts, claims, effort)
        };
        match decide(&facts, &[], Encoding::Positional) {
            Answer::Valid => panic!("{facts:?} are true in {state:?}"),
            Answer::Falsified(_) => tally.count("falsified"),
            Answer::Undecided => tally.count("undecided"),
        }
        let (claim, rest) = facts.split_at(facts.len().min(1));
        if matches!(decide(rest, claim, Encoding::Positional), Answer::Valid)
            && matches!(
                decide(rest, claim, Encoding::Quantified),
                Answer::Falsified(_)
            )
        {
            tally.count("proved by the lemmas");
        }
    });
    tally.expect("falsified", 90);
    tally.expect("proved by the lemmas", 2);
}
