//! The product rule against the interpreter: a run that breaks a box is also a path of steps, and
//! breaks the premise for the last of them.
//!
//! The ranges in each `match` and the percentages are weights, which say how often a form comes up.

use super::generate::{Generator, pinned, reals};
use super::{INTERPRETER_WORK, TRUTH_STEPS, cases, guide, solver, truth};
use crate::budget::Budget;
use crate::kernel::{At, Derivation, Place, Point, Rule, Runs, Sequent, Step};
use crate::semantics::{Action, Execution, Guide, Interpreter, Moment, State, Truth, Value};
use chp_core::internal::logic::*;
use rustc_hash::FxHashSet;

/// How deeply choices, loops and compositions nest inside a component.
const DEPTH: u32 = 2;
/// The most statements in a row.
const LONGEST: usize = 3;
/// The interpreter's steps for the runs of a whole system. Merging more of them is slow.
const SYSTEM_STEPS: usize = 600;
/// How many runs of one system get a box made for them, of each kind.
const RUNS: usize = 3;
/// The work for the premises of a few points.
const RULE_MILLIS: u64 = 5_000;
/// How many runs of the quick test have to meet each trap.
const CASES_PER_TRAP: u64 = 8;

fn statement(text: &str) -> Program {
    text.parse().unwrap()
}

/// A composition, which may stand in a loop or between other statements.
fn system(generator: &mut Generator) -> Program {
    let own = ["x", "y", "z"];
    let whole = composition(generator, &own, DEPTH - 1);
    match generator.random.u32(..10) {
        0 | 1 => Program::repeat(whole),
        2 => Program::sequence([atom(generator, &own), whole, atom(generator, &own)]),
        _ => whole,
    }
}

/// A composition whose components share out two or more variables.
fn composition(generator: &mut Generator, own: &[&str], depth: u32) -> Program {
    let shares = if generator.chance(20) {
        own.chunks(1).collect()
    } else {
        let (first, second) = own.split_at(generator.random.usize(1..own.len()));
        vec![first, second]
    };
    // By chance, components would seldom all send or all receive one message.
    let opens_alike = generator.chance(15);
    let opening = generator.pick(&["all ! _", "all ! 1", "all ? _", "all ? _"]);
    let components = shares.iter().map(|own| {
        let first = opens_alike.then(|| statement(&opening.replace('_', own[0])));
        Program::sequence(first.into_iter().chain([component(generator, own, depth)]))
    });
    Program::new(ProgramKind::Parallel(components.collect())).unwrap()
}

fn component(generator: &mut Generator, own: &[&str], depth: u32) -> Program {
    let length = generator.random.usize(1..=LONGEST);
    Program::sequence((0..length).map(|_| part(generator, own, depth)))
}

fn part(generator: &mut Generator, own: &[&str], depth: u32) -> Program {
    let Some(depth) = depth.checked_sub(1) else {
        return atom(generator, own);
    };
    match generator.random.u32(..20) {
        0..3 => {
            let branches = [(); 2].map(|()| component(generator, own, depth));
            Program::choice(branches).unwrap()
        }
        3 | 4 => Program::repeat(component(generator, own, depth)),
        5 => Program::repeat(silent(generator, own)),
        6..10 if own.len() > 1 => composition(generator, own, depth),
        10 => {
            // Several ways to pass a choice without resting in it.
            let branches = [silent, silent, atom].map(|make| make(generator, own));
            Program::choice(branches).unwrap()
        }
        _ => atom(generator, own),
    }
}

fn atom(generator: &mut Generator, own: &[&str]) -> Program {
    let x = generator.pick(own);
    let value = generator.pick(&["1", "1", x, "now", "now"]);
    // With shared channels alone, most compositions would be stuck at once.
    let channel = generator.pick(&["a", "a", "a", "b", "own", "own", "own"]);
    let channel = channel.replace("own", &format!("of_{x}"));
    let recorder = generator.recorder();
    match generator.random.u32(..20) {
        0..5 => statement(&format!("{channel}({recorder}) ! {value}")),
        5..9 => statement(&format!("{channel}({recorder}) ? {x}")),
        9..16 => {
            let equation = generator.pick(&["der(_) = 1", "der(_) = -1", "der(now) = 1"]);
            let domain = generator.pick(&["true", "true", "_ <= 1", "_ >= 0", "now <= 2"]);
            statement(&format!("ode {{ {equation} while {domain} }}").replace('_', x))
        }
        _ => silent(generator, own),
    }
}

/// Loops of these reach finitely many states, so that the search for a path ends.
fn silent(generator: &mut Generator, own: &[&str]) -> Program {
    let text = generator.pick(&[
        "_ := min(_ + 1, 2)",
        "_ := min(_ + 1, 2)",
        "_ := 1 - _",
        "_ := now",
        "_ := now",
        "_ := *",
        "?_ >= 1",
        "?now >= 1",
    ]);
    statement(&text.replace('_', generator.pick(own)))
}

fn interpreter(guide: &Guide) -> Interpreter<'_> {
    Interpreter::new(guide, TRUTH_STEPS, Budget::of(INTERPRETER_WORK))
}

/// Some of the usual numbers, so that a system has few runs. It takes two durations besides 0 for
/// one component to cut the flow of another.
pub(super) fn sparse_guide(generator: &mut Generator) -> Guide {
    let largest = generator.pick(&[1, 1, 2]);
    let number = |value: i32| Value::Real(Rational::from_integer(value.into()));
    Guide {
        grid: (0..=largest).map(number).collect(),
        ..guide()
    }
}

pub(super) fn of_system(guide: &Guide) -> Interpreter<'_> {
    Interpreter::new(guide, SYSTEM_STEPS, Budget::of(INTERPRETER_WORK))
}

pub(super) fn reals_and_now() -> Vec<Var> {
    [&reals()[..], &[Var::now()]].concat()
}

/// That some of these variables has another value than in the state.
fn differs(vars: &[Var], state: &State) -> Formula {
    !Formula::and(vars.iter().map(|var| pinned(*var, state)))
}

/// A box, and a run that breaks it.
struct Broken {
    contract: Option<Contract>,
    post: Formula,
    run: Execution,
}

/// A random box, if the interpreter breaks it.
fn random_box(generator: &mut Generator, program: &Program, start: &State) -> Option<Broken> {
    let contract = generator.chance(50).then(|| generator.contract());
    let post = generator.atom();
    let claim = Formula::boxed(program.clone(), contract.clone(), post.clone()).unwrap();
    let guide = sparse_guide(generator);
    let Truth::Is(false, mut reason) = of_system(&guide).truth(&claim, start) else {
        return None;
    };
    let (_, _, run) = reason.runs.swap_remove(0);
    // A commitment that fails at the start needs no step.
    (run.finished || !run.trace.is_empty()).then_some(Broken {
        contract,
        post,
        run,
    })
}

fn recorders() -> [Var; 2] {
    [Var::history(), Var::trace("g")]
}

/// Whether an assumption holds once a run has passed this many messages.
fn holds_after(assume: &Formula, run: &Execution, start: &State, count: usize) -> bool {
    truth(assume, &run.recorded(start, count)) == Some(true)
}

/// A box whose postcondition rules out just the outcome of this finished run.
fn against_outcome(generator: &mut Generator, run: &Execution, start: &State) -> Broken {
    let end = run.recorded(&run.state, run.trace.len());
    let assume = generator.about_messages();
    let is_met = (0..=run.trace.len()).all(|count| holds_after(&assume, run, start, count));
    let commit = Formula::bool(true);
    Broken {
        contract: is_met.then_some(Contract { assume, commit }),
        post: differs(&[&reals_and_now()[..], &recorders()].concat(), &end),
        run: run.clone(),
    }
}

/// A box whose commitment rules out just the messages of this run.
fn against_messages(generator: &mut Generator, run: &Execution, start: &State) -> Broken {
    let mut run = run.clone().unfinished();
    while run.moments.pop_if(|last| last.event.is_none()).is_some() {}
    let commit = differs(&recorders(), &run.recorded(start, run.trace.len()));
    let random = generator.about_messages();
    let is_met = (0..run.trace.len()).all(|count| holds_after(&random, &run, start, count));
    let assume = if is_met { random } else { commit.clone() };
    Broken {
        contract: Some(Contract { assume, commit }),
        post: Formula::bool(true),
        run,
    }
}

fn broken_boxes(generator: &mut Generator, program: &Program, start: &State) -> Vec<Broken> {
    let guide = sparse_guide(generator);
    let mut runs = of_system(&guide).extend(program, Execution::new(start, None));
    generator.random.shuffle(&mut runs);
    let mut boxes = Vec::new();
    for run in runs.iter().filter(|run| run.finished).take(RUNS) {
        boxes.push(against_outcome(generator, run, start));
    }
    for run in runs.iter().filter(|run| !run.trace.is_empty()).take(RUNS) {
        boxes.push(against_messages(generator, run, start));
    }
    if generator.chance(30) {
        boxes.extend(random_box(generator, program, start));
    }
    boxes
}

/// The usual numbers, and those that the run has chosen.
fn guide_to(run: &Execution) -> Guide {
    let mut guide = guide();
    for moment in &run.moments {
        let number = match &moment.action {
            Action::Message(event) => Value::Real(event.value.clone()),
            Action::Flow(duration, _) => Value::Real(duration.clone()),
            Action::Set(..) | Action::Branch(_) => continue,
        };
        if !guide.grid.contains(&number) {
            guide.grid.push(number);
        }
    }
    guide
}

/// A step, with the point and the state from which it is taken.
#[derive(Clone)]
struct Taken {
    from: Point,
    state: State,
    step: Step,
}

/// The channels whose messages the rule puts off until the next one.
fn leaders(program: &Program, first: &Point) -> Vec<Channel> {
    let channel = |statement: &Program| match statement.kind() {
        ProgramKind::Send(channel, ..) | ProgramKind::Receive(channel, ..) => Some(*channel),
        _ => None,
    };
    let pairs = Part::Program(program)
        .programs()
        .flat_map(|part| match part.kind() {
            ProgramKind::Sequence(parts) => parts.windows(2).collect(),
            _ => vec![],
        });
    let leader = |pair: &[Program]| {
        channel(&pair[0])
            .filter(|_| channel(&pair[1]).is_some_and(|it| first.followers.contains(&it)))
    };
    pairs.filter_map(leader).collect()
}

/// Steps that pass the messages of a run, but for the leaders. If it is finished, they also end in its state.
fn path_of(broken: &Broken, program: &Program, start: &State) -> Option<Vec<Taken>> {
    let Broken {
        contract,
        post,
        run,
    } = broken;
    let runs = Runs::of(contract.as_ref());
    let first = Point::start(program, contract.as_ref(), post);
    let leaders = leaders(program, &first);
    let seen_of = |run: &Execution| {
        let mut trace = run.trace.clone();
        trace.retain(|(_, event)| !leaders.contains(&event.channel));
        trace
    };
    let trace = seen_of(run);
    let guide = guide_to(run);
    let numbers = |state: &State| -> Vec<Rational> {
        let vars = reals_and_now().into_iter();
        vars.map(|var| state.number(var)).collect()
    };
    let latest = match trace.last() {
        Some((_, event)) if !run.finished => event.time.clone(),
        _ => run.state.now(),
    };
    let mut seen = FxHashSet::default();
    let mut pending = vec![(first, start.clone(), 0, Vec::new())];
    while let Some((from, state, passed, path)) = pending.pop() {
        for step in from.steps(runs, Budget::of(INTERPRETER_WORK)).unwrap() {
            for after in interpreter(&guide).extend(&step.program, Execution::new(&state, None)) {
                let follows = trace[passed..].starts_with(&seen_of(&after));
                if !after.finished || !follows || after.state.now() > latest {
                    continue;
                }
                let passed = passed + seen_of(&after).len();
                let reached = numbers(&after.state);
                let mut path = path.clone();
                path.push(Taken {
                    from: from.clone(),
                    state: state.clone(),
                    step: step.clone(),
                });
                let ends_alike = step.to.is_none() && reached == numbers(&run.state);
                if passed == trace.len() && (ends_alike || !run.finished) {
                    return Some(path);
                }
                if let Some(to) = &step.to
                    && seen.insert((to.clone(), passed, reached))
                {
                    let state = after.recorded(&after.state, after.trace.len());
                    pending.push((to.clone(), state, passed, path));
                }
            }
        }
    }
    None
}

/// Whether the rule has a premise for this step that is false, even if any state may follow it.
fn breaks_a_premise(goal: Sequent, last: &Taken, guide: &Guide) -> bool {
    let points = [&last.from].into_iter().chain(&last.step.to);
    let anything = points.map(|point| (point.clone(), Formula::bool(true)));
    let rule = Rule::Product(anything.collect());
    let mut derivation = Derivation::new(goal);
    derivation.apply(0, &rule, &solver(RULE_MILLIS)).unwrap();
    let truth = |formula| interpreter(guide).holds(formula, &last.state);
    derivation.goals().iter().any(|premise| {
        let claim = &premise.right[0];
        matches!(claim.kind(), FormulaKind::Box(program, ..) if *program == last.step.program)
            && premise.left.iter().all(|fact| truth(fact) != Some(false))
            && truth(claim) == Some(false)
    })
}

/// The places of the components, if it is in a composition.
fn lanes(place: &Place) -> Vec<&Place> {
    match &place.at {
        At::Fork(lanes) => lanes.iter().map(|lane| &lane.place).collect(),
        _ => vec![],
    }
}

/// Whether this place passes the test, or that of some component at any depth.
fn anywhere(place: &Place, test: &impl Fn(&Place) -> bool) -> bool {
    test(place) || lanes(place).into_iter().any(|lane| anywhere(lane, test))
}

fn is_loop(program: &Program) -> bool {
    matches!(program.kind(), ProgramKind::Loop(_))
}

fn is_at_a_silent_loop(place: &Place) -> bool {
    let is_silent = |program: &Program| {
        let effects = program.effects();
        effects.channels.is_empty() && !effects.bound.contains(&Var::now())
    };
    let next = place.rest.last();
    place.at == At::Instant && next.is_some_and(|next| is_loop(next) && is_silent(next))
}

/// The sends and receives of each message.
fn parties(run: &Execution) -> Vec<Vec<&Moment>> {
    let of = |event| {
        let moments = run.moments.iter();
        moments.filter(move |moment| moment.event == Some(event))
    };
    let events = 0..run.trace.len();
    events.map(|event| of(event).collect()).collect()
}

/// Whether two messages in a row could also have come the other way round.
fn could_swap(first: &[&Moment], second: &[&Moment]) -> bool {
    let is_independent = |one: &Moment, other: &Moment| {
        let mut lanes = one.lane.iter().zip(&other.lane);
        one.time == other.time && lanes.any(|(one, other)| one.0 != other.0)
    };
    let mut firsts = first.iter();
    firsts.all(|one| second.iter().all(|other| is_independent(one, other)))
}

/// Each trap, and whether this run and its path meet it.
fn traps(
    run: &Execution,
    path: &[Taken],
    contract: Option<&Contract>,
) -> Vec<(&'static str, bool)> {
    let visits = |test: &dyn Fn(&Place) -> bool| {
        let mut places = path.iter().map(|taken| &taken.from.place);
        places.any(|place| anywhere(place, &test))
    };
    let is_in_ode = |place: &Place| matches!(place.at, At::Ode(_));
    let has_domain = |place: &Place| {
        let odes = place.odes().unwrap_or_default();
        odes.iter().any(|ode| !ode.domain.is_true())
    };
    let last = path.last().unwrap();
    let at_the_end = lanes(&last.from.place);
    let holds_up_time = last.step.to.is_none()
        && at_the_end.iter().any(|place| is_in_ode(place))
        && at_the_end.iter().any(|place| place.at == At::Instant);
    let takes_time = last.state.now() > path[0].state.now();
    let runs_ahead = path.iter().any(|taken| {
        let has_lost_one = anywhere(&taken.from.place, &|place| place.at == At::Gone);
        has_lost_one && taken.state.now() < last.state.now()
    });
    let reads_now = run.moments.iter().any(|moment| {
        let mut vars = Part::Program(&moment.statement).variables();
        let computes = matches!(moment.action, Action::Set(..) | Action::Message(_));
        computes && moment.time > path[0].state.now() && vars.any(Var::is_now)
    });
    let fails_late = contract.is_some_and(|contract| {
        !holds_after(&contract.assume, run, &path[0].state, run.trace.len())
    });
    let parties = parties(run);
    let senders = |message: &[&Moment]| {
        let kinds = message.iter().map(|moment| moment.statement.kind());
        let sends = kinds.filter(|kind| matches!(kind, ProgramKind::Send(..)));
        sends.count()
    };
    let swaps = parties.windows(2).any(|two| could_swap(&two[0], &two[1]));
    let is_nested = |place: &Place| lanes(place).iter().any(|lane| !lanes(lane).is_empty());
    let is_looped = |place: &Place| {
        let At::Fork(lanes) = &place.at else {
            return false;
        };
        let component = &lanes[0].component;
        let mut loops = place.rest.iter().filter(|next| is_loop(next));
        loops.any(|next| Part::Program(next).programs().any(|part| part == component))
    };
    let recorders: FxHashSet<Var> = run.trace.iter().map(|(recorder, _)| *recorder).collect();
    let many_send = parties.iter().any(|message| senders(message) > 1);
    let none_sends = |message: &Vec<&Moment>| message.len() > 1 && senders(message) == 0;
    vec![
        ("an ended component holds up time", holds_up_time),
        ("a domain for no time", !takes_time && visits(&has_domain)),
        ("messages in either order", swaps),
        ("a loop without rest", visits(&is_at_a_silent_loop)),
        ("time passes after a drop-out", runs_ahead),
        ("the assumption fails too late", fails_late),
        ("a nested composition", visits(&is_nested)),
        ("a composition under a loop", visits(&is_looped)),
        ("several recorders", recorders.len() > 1),
        ("a later `now` is read", reads_now),
        ("several senders", many_send),
        ("no sender", parties.iter().any(none_sends)),
    ]
}

/// The steps that a run takes, the last of which breaks a premise.
fn checked_path(
    generator: &mut Generator,
    program: &Program,
    start: &State,
    broken: &Broken,
) -> Vec<Taken> {
    let Broken {
        contract,
        post,
        run,
    } = broken;
    let claim = Formula::boxed(program.clone(), contract.clone(), post.clone()).unwrap();
    let Some(path) = path_of(broken, program, start) else {
        panic!("no steps break {claim} from {start:?} as {run:?} does");
    };
    let goal = Sequent::new(generator.some_pinned(start, 50), claim.clone());
    let is_stopped = breaks_a_premise(goal, path.last().unwrap(), &guide_to(run));
    assert!(is_stopped, "no premise of {claim} fails on {run:?}");
    path
}

#[test]
fn a_run_that_breaks_off_breaks_a_premise_at_the_points_of_the_whole_program() {
    let tally = cases("product under always", 80, |generator, tally| {
        let program = system(generator).stoppable();
        let start = generator.state();
        if program.as_stoppable().is_some() {
            for broken in broken_boxes(generator, &program, &start) {
                checked_path(generator, &program, &start, &broken);
                tally.count("broken boxes");
            }
        }
    });
    tally.expect("broken boxes", 100);
}

/// Puts a message that nothing reads before each on the channels `a` and `all`.
struct Leading;

impl Rewrite for Leading {
    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        let leader = match program.kind() {
            ProgramKind::Send(channel, _, term) => format!("before_{channel}(unread) ! {term}"),
            ProgramKind::Receive(channel, _, var) => format!("before_{channel}(unread) ? {var}"),
            _ => return program.rebuild(self),
        };
        if !leader.starts_with("before_a") {
            return Ok(program.clone());
        }
        Ok(Program::sequence([statement(&leader), program.clone()]))
    }
}

#[test]
fn a_run_with_something_inside_a_bundle_breaks_a_premise_all_the_same() {
    let tally = cases("product with bundles", 120, |generator, tally| {
        let mut program = Leading.program(&system(generator)).unwrap();
        if generator.chance(30) {
            program = program.stoppable();
        }
        let start = generator.state();
        for broken in broken_boxes(generator, &program, &start) {
            let is_leader = |(recorder, _): &(Var, _)| *recorder == Var::trace("unread");
            // A commitment that fails after a leader has failed before it.
            if broken.run.finished || !broken.run.trace.last().is_some_and(is_leader) {
                checked_path(generator, &program, &start, &broken);
                if broken.run.trace.iter().any(is_leader) {
                    tally.count("runs with a bundle");
                }
            }
        }
    });
    tally.expect("runs with a bundle", 50);
}

#[test]
fn a_run_that_breaks_a_box_breaks_a_premise_of_the_product() {
    let mut names = FxHashSet::default();
    let tally = cases("product", 150, |generator, tally| {
        let program = system(generator);
        let start = generator.state();
        for broken in broken_boxes(generator, &program, &start) {
            let path = checked_path(generator, &program, &start, &broken);
            tally.count("broken boxes");
            for (trap, is_met) in traps(&broken.run, &path, broken.contract.as_ref()) {
                names.insert(trap);
                if is_met {
                    tally.count(trap);
                }
            }
        }
    });
    tally.expect("broken boxes", 300);
    for trap in names {
        tally.expect(trap, CASES_PER_TRAP);
    }
}
