//! The product rule on small claims. Each trap has a false claim, and a true one next to it.

use super::moves::Lane;
use super::*;
use crate::budget::Work;
use crate::kernel::{Refusal, Rule, subformulas};
use crate::refute::Refuter;
use crate::search::{Options, Search, prove};
use crate::solver::Solver;
use rustc_hash::FxHashSet;

/// Far more than any premise here needs.
const AMPLE: Work = Work::millis(5_000);
/// Enough to walk through any program here a few times, but not to copy a long one for each move.
const SCANT: Work = Work::millis(60);
/// So many statements or branches that their square is beyond [`SCANT`].
const MANY: usize = 2_000;
/// More compositions inside one another than a model is likely to have.
const FEW: usize = 20;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn program(text: &str) -> Program {
    text.parse().unwrap()
}

fn solver() -> Solver {
    Solver::new(Budget::of(AMPLE), None)
}

/// The goal of a box, or of `fact -> … -> box`.
fn goal(claim: &str) -> Sequent {
    let mut facts = Vec::new();
    let mut claim = formula(claim);
    while let FormulaKind::Implies(fact, rest) = claim.kind() {
        facts.push(fact.clone());
        claim = rest.clone();
    }
    Sequent::new(facts, claim)
}

fn start(goal: &Sequent) -> Point {
    let (program, contract, post) = principal_box(goal).unwrap();
    Point::start(program, contract.as_ref(), post)
}

fn before(program: &Program) -> Point {
    Point::start(program, None, &Formula::bool(true))
}

fn premises(goal: &Sequent, invariants: Vec<(Point, Formula)>) -> Checked<Vec<Sequent>> {
    Rule::Product(invariants).premises(goal, &solver())
}

fn steps(point: &Point, runs: Runs) -> Vec<Step> {
    point.steps(runs, Budget::of(AMPLE)).unwrap()
}

fn inside(lanes: impl Into<Vec<Lane>>) -> Point {
    before(&Program::skip()).arrived(Place {
        at: At::Fork(lanes.into()),
        rest: vec![],
    })
}

/// The best invariants there are: at each point the weakest precondition of its steps. Only where a
/// cycle closes is one given.
struct Weakest<'a> {
    goal: &'a Sequent,
    on_cycles: Option<Formula>,
    entered: FxHashSet<Point>,
    found: Vec<(Point, Formula)>,
}

impl Weakest<'_> {
    fn known(&self, point: &Point) -> Option<Formula> {
        let (_, invariant) = self.found.iter().find(|(known, _)| known == point)?;
        Some(invariant.clone())
    }

    fn at(&mut self, point: &Point) -> Formula {
        if let Some(invariant) = self.known(point) {
            return invariant;
        }
        let invariant = if self.entered.insert(point.clone()) {
            self.before_steps(point)
        } else {
            self.on_cycles.clone().expect("an invariant for the cycle")
        };
        self.known(point).unwrap_or_else(|| {
            self.found.push((point.clone(), invariant.clone()));
            invariant
        })
    }

    fn before_steps(&mut self, point: &Point) -> Formula {
        let (_, contract, post) = principal_box(self.goal).unwrap();
        let mut boxes = Vec::new();
        for step in steps(point, Runs::of(contract.as_ref())) {
            let after = step.to.map_or_else(|| post.clone(), |to| self.at(&to));
            boxes.push(Formula::boxed(step.program, contract.clone(), after).unwrap());
        }
        Formula::and(boxes)
    }
}

/// What is left of a claim with the best invariants, apart from premises that assume what they
/// claim.
fn left_over(claim: &str, on_cycles: Option<&str>) -> Vec<Sequent> {
    let goal = goal(claim);
    let mut weakest = Weakest {
        goal: &goal,
        on_cycles: on_cycles.map(formula),
        entered: FxHashSet::default(),
        found: vec![],
    };
    weakest.at(&start(&goal));
    let mut premises = premises(&goal, weakest.found).unwrap();
    premises.retain(|premise| {
        let states_it = |fact: &Formula| match fact.kind() {
            FormulaKind::And(_) => subformulas(fact).contains(&&premise.right[0]),
            _ => *fact == premise.right[0],
        };
        !premise.left.iter().any(states_it)
    });
    premises
}

fn is_proved(premise: &Sequent) -> bool {
    let search = Search::new(premise, &solver(), Options::default());
    prove(&search, premise).is_ok()
}

/// Whether there is a counterexample, which the interpreter has replayed.
fn is_refuted(premise: &Sequent) -> bool {
    let claim = Formula::and(premise.left.clone()).implies(Formula::or(premise.right.clone()));
    // No step holds a loop.
    Refuter::new(&claim).search(&solver(), 0).is_some()
}

#[track_caller]
fn tells_apart_with(on_cycles: Option<&str>, true_claim: &str, false_claim: &str) {
    for premise in left_over(true_claim, on_cycles) {
        assert!(is_proved(&premise), "{true_claim} leaves {premise:?}");
    }
    let is_stopped = left_over(false_claim, on_cycles).iter().any(is_refuted);
    assert!(is_stopped, "{false_claim} leaves no false premise");
}

/// Of the two claims that fill the `_` in this text, the rule proves the first. For the second it
/// leaves a false premise.
#[track_caller]
fn tells_apart(text: &str, makes_true: &str, makes_false: &str) {
    let [true_claim, false_claim] = [makes_true, makes_false].map(|part| text.replace('_', part));
    tells_apart_with(None, &true_claim, &false_claim);
}

/// The same for a product with cycles, which keep this invariant.
#[track_caller]
fn tells_apart_by(invariant: &str, text: &str, makes_true: &str, makes_false: &str) {
    let [true_claim, false_claim] = [makes_true, makes_false].map(|part| text.replace('_', part));
    tells_apart_with(Some(invariant), &true_claim, &false_claim);
}

#[test]
fn it_needs_a_box() {
    let refusal = premises(&goal("x > 0"), vec![]);
    assert!(matches!(refusal, Err(Refusal::Shape(_))));
    let refusal = premises(&Sequent::default(), vec![]);
    assert_eq!(refusal, Err(Refusal::Missing("formula")));
}

#[test]
fn a_point_that_is_not_listed_counts_as_false() {
    let whole = goal("[a ! 1 || a ? x] true");
    assert_eq!(premises(&whole, vec![]), Ok(vec![goal("false")]));
    assert_eq!(
        premises(&whole, vec![(start(&whole), formula("y > 0"))]),
        Ok(vec![goal("y > 0"), goal("y > 0 -> [a ! 1; x := 1] false")])
    );
}

#[test]
fn steps_keep_only_facts_that_the_whole_program_cannot_change() {
    let facts = "k > 0 -> x > 0 -> now > 0 -> len(history.on(a)) > 0 -> len(history.on(b)) > 0";
    let mut whole = goal(&format!("{facts} -> [a ! 1; ode {{ der(x) = 1 }}] true"));
    whole.right.push(formula("x > 1"));
    let first = Sequent {
        left: whole.left.clone(),
        right: vec![formula("y > 0"), formula("x > 1")],
    };
    let step = goal("k > 0 -> len(history.on(b)) > 0 -> y > 0 -> [a ! 1] false");
    assert_eq!(
        premises(&whole, vec![(start(&whole), formula("y > 0"))]),
        Ok(vec![first, step])
    );
}

#[test]
fn a_step_assumes_the_contract_and_owes_it_again() {
    let contract = "{ assume p > 0, commit q > 0 }";
    let whole = goal(&format!("[x := 1] {contract} x > 0"));
    let first = Sequent::new([], formula("q > 0 && (p > 0 -> y > 0)"));
    let step = format!("y > 0 -> q > 0 -> p > 0 -> [x := 1] {contract} x > 0");
    assert_eq!(
        premises(&whole, vec![(start(&whole), formula("y > 0"))]),
        Ok(vec![first, goal(&step)])
    );
}

#[test]
fn a_point_that_is_listed_twice_proves_no_more() {
    let whole = goal("[x := 1 || y := 2] x == y");
    for invariants in [["true", "false"], ["false", "true"]] {
        let listed = invariants.map(|invariant| (start(&whole), formula(invariant)));
        let premises = premises(&whole, listed.to_vec()).unwrap();
        assert!(premises.iter().any(is_refuted), "{invariants:?}");
    }
}

#[test]
fn a_point_of_another_program_does_not_stand_for_the_start() {
    let whole = goal("[x := 1 || y := 2] x == y");
    let foreign = before(&program("x := 1 || y := 1"));
    let flowed = Point {
        has_flowed: true,
        ..start(&whole)
    };
    for point in [foreign, flowed] {
        let premises = premises(&whole, vec![(point, formula("true"))]).unwrap();
        assert_eq!(premises[0], goal("false"));
    }
}

#[test]
fn a_forged_message_that_no_component_names_is_no_step() {
    let lane = Lane {
        component: Program::skip(),
        place: Place::before(&program("a ! 1")),
    };
    assert!(steps(&inside([lane]), Runs::Finished).is_empty());
}

#[test]
fn a_spent_budget_refuses() {
    let whole = goal("[x := 1 || y := 2] true");
    let rule = Rule::Product(vec![(start(&whole), formula("true"))]);
    let spent = Solver::new(Budget::of(Work::ZERO), None);
    assert_eq!(rule.premises(&whole, &spent), Err(Refusal::Exhausted));
}

fn exhausts(point: &Point, work: Work) -> bool {
    point.steps(Runs::Finished, Budget::of(work)).err() == Some(Refusal::Exhausted)
}

fn many(statement: &str) -> Vec<Program> {
    vec![program(statement); MANY]
}

fn parallel(components: impl Into<Vec<Program>>) -> Program {
    Program::new(ProgramKind::Parallel(components.into())).unwrap()
}

#[test]
fn exponentially_many_steps_exhaust_the_budget() {
    let paths = Program::sequence(many("?p > 0 ++ ?q > 0 ++ a ! 1"));
    let meetings = parallel(many("a ! 1 ++ a ! 2"));
    for whole in [paths, meetings] {
        assert!(exhausts(&before(&whole), SCANT));
    }
}

#[test]
fn copying_a_component_that_waits_is_paid_for() {
    let on_each_channel = |statement: &str| {
        let numbered = (0..MANY).map(|number| program(&format!("c{number} {statement}")));
        numbered.collect::<Vec<_>>()
    };
    let rest = on_each_channel("! 1");
    let waiting = Lane {
        component: Program::sequence(rest.clone()),
        place: Place {
            at: At::Instant,
            rest,
        },
    };
    let nested = Lane {
        place: inside([waiting.clone()]).place,
        ..waiting
    };
    let alone = many("ode { der(x) = 1 }");
    for branches in [alone, many("a ! 1"), on_each_channel("? x")] {
        let component = Program::choice(branches).unwrap();
        assert!(!exhausts(&before(&component), SCANT));
        let place = Place::before(&component);
        let moving = Lane { component, place };
        assert!(exhausts(&inside([nested.clone(), moving]), SCANT));
    }
}

#[test]
fn looking_through_a_choice_is_paid_for() {
    let silent = Program::choice(many("skip")).unwrap();
    let branches = Program::choice([many("skip"), vec![program("a ! 1")]].concat()).unwrap();
    assert!(!exhausts(&before(&branches), SCANT));
    let whole = Program::sequence([branches, silent]);
    assert!(exhausts(&before(&whole), SCANT));
}

#[test]
fn the_ways_in_which_nested_compositions_end_are_paid_for() {
    const BRANCHES: usize = 40;
    const DEPTH: usize = 4;
    let choice = "x := x + 1 ++ ".repeat(BRANCHES);
    let around =
        |inner, _| format!("{{ {{ {inner} }} || skip }}; {{ {choice} ode {{ der(x) = 1 }} }}");
    let whole = program(&(0..DEPTH).fold("x := 1".to_string(), around));
    let point = before(&parallel([whole, program("skip")]));
    assert!(exhausts(&point, Work::millis(100)));
}

#[test]
fn compositions_that_nest_too_deeply_are_refused() {
    let wait = program("ode { der(now) = 1 }");
    let nest = |inner, _| parallel([inner, wait.clone()]);
    let is_refused = |depth| {
        let whole = (0..depth).fold(wait.clone(), nest);
        exhausts(&before(&whole), Work::UNLIMITED)
    };
    assert_eq!([FEW, MANY].map(is_refused), [false, true]);
}

#[test]
fn a_long_row_of_compositions_needs_no_deep_stack() {
    let whole = Program::sequence(many("skip || skip"));
    let steps = steps(&before(&whole), Runs::Finished);
    assert!(matches!(&steps[..], [Step { to: None, .. }]));
}

/// The programs of the steps from the start, then from where the first of them leads, and so on.
fn first_path(whole: &str, runs: Runs) -> Vec<Vec<Program>> {
    let mut path = Vec::new();
    let mut next = Some(before(&program(whole)));
    while let Some(point) = next {
        let steps = steps(&point, runs);
        next = steps.first().and_then(|step| step.to.clone());
        path.push(steps.into_iter().map(|step| step.program).collect());
    }
    path
}

#[test]
fn components_enter_their_odes_in_one_order_and_flow_once() {
    let whole = "ode { der(x) = 1, der(now) = 1 while x < 1 } || ode { der(now) = 1 }; y := 1";
    let flow = "ode { der(x) = 1, der(now) = 1 while x < 1 }";
    let path = ["?x < 1", "skip", flow, "skip; y := 1"].map(|step| vec![program(step)]);
    assert_eq!(first_path(whole, Runs::Finished), path);
}

#[test]
fn a_choice_without_a_resting_point_is_not_split() {
    let choice = "x := 1 ++ x := *; ?x > 0";
    assert_eq!(first_path(choice, Runs::Finished), [[program(choice)]]);
}

#[test]
fn components_drop_out_only_where_a_commitment_is_owed() {
    let ways_to_start = |contract: &str| {
        let whole = goal(&format!("[a ! 1 || a ? x] {contract} true"));
        let premises = premises(&whole, vec![(start(&whole), formula("true"))]).unwrap();
        premises[1..].len()
    };
    let contracts = ["", "{ assume p > 0 }", "{ commit p > 0 }"];
    assert_eq!(contracts.map(ways_to_start), [1, 1, 3]);
}

#[test]
fn one_invariant_relates_a_plant_and_its_observer() {
    let plant = "loop { ode { der(x) = v }; a ! v }";
    let observer = "loop { ode { der(y) = w }; a ? w }";
    let claim = format!("x == y && v == w -> [{plant} || {observer}] _");
    tells_apart_by("x == y && v == w", &claim, "x == y", "x == y + 1");
}

#[test]
fn components_flow_together_within_all_domains() {
    let claim = "x == 0 && y == 0 -> \
        [ode { der(x) = 1 while x <= 3 } || ode { der(y) = 2 while y <= 2 }] _";
    tells_apart(claim, "(y == 2 * x && x <= 1)", "x < 1");
}

#[test]
fn a_flow_is_cut_where_another_component_moves() {
    let claim = "x == 0 && y == 0 -> [ode { der(x) = 1 } \
        || ode { der(y) = 1 while y <= 1 }; y := 0; ode { der(y) = 1 while y <= 1 }] _";
    tells_apart(claim, "x <= 2", "x < 2");
}

#[test]
fn a_component_in_an_ode_need_not_go_first() {
    let claim = "now == 0 -> [ode { der(now) = 1 }; x := now; ode { der(now) = 1 } \
        || ode { der(now) = 1 }; y := now; ode { der(now) = 1 }] _";
    tells_apart(claim, "y <= now", "x <= y");
    tells_apart(claim, "x <= now", "y <= x");
}

#[test]
fn a_component_that_could_pass_a_message_or_end_need_not_go_first() {
    let claim = "x == 0 -> [{ ode { der(y) = 1 } ++ a ! 1 } || { skip ++ a ? x }] _";
    tells_apart(claim, "x <= 1", "x == 0");
    let claim = "x == 0 -> [{ ode { der(y) = 1 } ++ x := 1 } || skip] _";
    tells_apart(claim, "x <= 1", "x == 0");
}

#[test]
fn a_component_that_has_ended_lets_no_time_pass() {
    let claim = "x == 0 -> [ode { der(x) = 1 } || y := 1] _";
    tells_apart(claim, "(x == 0 && y == 1)", "false");
    let claim = "x == 0 -> [ode { der(x) = 1 } || _] x == 0";
    tells_apart(claim, "skip", "ode { der(now) = 1 }");
}

#[test]
fn a_composition_ends_only_when_all_components_do() {
    tells_apart("[a ! 1; a ! 2 || a ? x; _] false", "skip", "a ? x");
}

#[test]
fn a_component_may_end_in_several_ways() {
    let claim = "[{ x := 1 ++ x := 2 ++ a ! 1; ?false } || skip] _";
    tells_apart(claim, "(x == 1 || x == 2)", "x == 1");
    tells_apart(claim, "x >= 1", "x == 2");
}

#[test]
fn an_ode_of_no_duration_needs_its_domain() {
    tells_apart("[ode { der(x) = 1 while x _ 0 } || skip] x > 0", ">", ">=");
    let claim = "[ode { der(x) = 1 while x _ 0 }; a ! x || a ? y] y > 0";
    tells_apart(claim, ">", ">=");
}

#[test]
fn messages_at_one_instant_come_in_any_order() {
    let either = "(chan(history) == a || chan(history) == b)";
    for last in ["chan(history) == a", "chan(history) == b"] {
        tells_apart("[a ! 1 || b ! 2] _", either, last);
        tells_apart("[a ! 1 || a ? x || b ! 2 || b ? y] _", either, last);
    }
}

#[test]
fn messages_at_different_times_come_in_their_order() {
    let claim = "x == 0 -> [ode { der(x) = 1 }; ?x _ 0; a ! 1 || b ! 2; ode { der(now) = 1 }] \
        chan(history) == a";
    tells_apart(claim, ">", ">=");
}

#[test]
fn a_message_is_recorded_once_and_reaches_all_who_name_its_channel() {
    let claim = "len(a) == 0 -> [a ? x || z := 1; a ! z + 1 || a ? y] _";
    tells_apart(claim, "(len(a) == 1 && x == 2 && y == 2)", "len(a) > 1");
    tells_apart("[a ! 1 || { skip ++ ?false; _ ? x }] false", "a", "b");
    tells_apart("[a ! 1; b ! 2 || _] false", "b ? x; a ? y", "a ? x; b ? y");
}

#[test]
fn several_senders_have_to_agree() {
    tells_apart("[a ! x || a ? z || a ! y] _", "(x == y && z == y)", "false");
}

#[test]
fn receivers_without_a_sender_get_any_one_value() {
    tells_apart("x == 0 -> [a ? x || a ? y] _", "x == y", "y == 0");
}

#[test]
fn a_loop_may_have_no_resting_point() {
    let claim = "x == 0 -> [loop { x := x + 1 }; a ! x || a ? y] _";
    tells_apart_by("x >= 0", claim, "y >= 0", "y <= 1");
    let claim = "x == 0 -> [loop { loop { x := x + 1 } } || ode { der(y) = 1 }] _";
    tells_apart_by("x >= 0", claim, "x >= 0", "x <= 1");
}

#[test]
fn a_loop_that_never_rests_holds_up_no_message() {
    let claim = "val(a) == 0 -> [loop { x := x + 1 }; ode { der(x) = 1 } || a ! 1] \
        { commit val(a) _ } true";
    tells_apart_by("true", claim, ">= 0", "== 0");
}

#[test]
fn equal_statements_at_different_places_are_told_apart() {
    let claim = "x == 0 -> [loop { x := x + 1 }; x := x - 1; loop { x := x + 1 } || skip] _";
    tells_apart_by("x >= -1", claim, "x >= -2", "x >= 0");
    let claim = "x == 0 -> [ode { der(y) = 1 }; x := x + 1; ode { der(y) = 1 } || skip] _";
    tells_apart(claim, "x == 1", "x == 0");
    tells_apart(
        "len(a) == 0 -> [a ! 1; a ! 1 || skip] len(a) == _",
        "2",
        "1",
    );
}

#[test]
fn a_commitment_is_owed_while_a_partner_is_stuck_or_has_ended() {
    let ahead = "ode { der(x) = 1 while x <= 1 }; a ! x";
    for partner in ["?false", "skip", "ode { der(y) = 1 while y <= 0 }"] {
        let claim = format!(
            "x == 0 && y == 0 && val(a) == 0 -> [{ahead} || {partner}] {{ commit val(a) _ 1 }} true"
        );
        tells_apart(&claim, "<=", "<");
    }
}

#[test]
fn a_partner_can_drop_out_after_its_last_message() {
    let claim = "val(a) == 0 -> [b ? x; ode { der(x) = 1 while x <= 1 }; a ! x || b ! 0; ?false] \
        { commit val(a) _ 1 } true";
    tells_apart(claim, "<=", "<");
}

#[test]
fn a_partner_that_has_dropped_out_passes_no_message_and_does_not_end() {
    let claim = "len(a) == 0 -> [a ! 1 || ?_; a ? x] { commit len(a) == 0 } true";
    tells_apart(claim, "false", "true");
    let claim = "len(a) == 0 -> [{ skip || ?_ }; a ! 1] { commit len(a) == 0 } true";
    tells_apart(claim, "false", "true");
}

#[test]
fn an_assumption_excuses_only_what_follows() {
    let claim = "len(a) == 0 && len(b) == 0 -> [_ || a ? x] \
        { assume len(a) == 0, commit len(b) == 0 } true";
    tells_apart(claim, "a ! 1; b ! 1", "b ! 1; a ! 1");
    let claim = "len(a) == 0 -> [a ! 1; a ! 2 || a ? x; a ? x] \
        { assume len(a) == 0, commit len(a) <= _ } false";
    tells_apart(claim, "1", "0");
    let claim = "p > 0 -> [skip || skip] { assume false, commit p > _ } false";
    tells_apart(claim, "0", "1");
}

#[test]
fn a_nested_composition_talks_to_the_outside_and_goes_on() {
    let claim = "[{ x := 1; { a ! x || a ? y }; b ! y + 1 } || a ? z; b ? w] _";
    tells_apart(claim, "(z == 1 && w == 2)", "w == 1");
}

#[test]
fn a_nested_composition_ends_while_others_flow() {
    let claim = "x == 0 && y == 0 && z == 0 -> [ode { der(z) = 1 } \
        || { { ode { der(x) = 1 } || ode { der(y) = 1 } }; ode { der(x) = 1 } }] _";
    tells_apart(claim, "(x == z && y <= z)", "(y == 0 || y == z)");
}

#[test]
fn a_nested_component_can_drop_out() {
    let claim = "val(a) == 0 -> [{ { b ! 0 || b ? y }; skip } \
        || b ? x; ode { der(x) = 1 while x <= 1 }; a ! x] { commit val(a) _ 1 } true";
    tells_apart(claim, "<=", "<");
}

#[test]
fn a_composition_under_a_loop_starts_again() {
    let claim = "x == 0 && y == 0 -> [loop { x := x + 1 || y := y + 1 }] _";
    tells_apart_by("x == y", claim, "x == y", "x <= 1");
    let claim = "x == 0 -> [loop { { a ! x + 1 || a ? y }; x := y }] _";
    tells_apart_by("y >= 0", claim, "x >= 0", "x <= 1");
}

#[test]
fn partners_have_to_agree_on_the_recorder() {
    for partner in ["a(_) ? x", "a(_) ! 1"] {
        let claim = format!("[a(g) ! 1 || {partner}] false");
        tells_apart(&claim, "history", "g");
    }
}

#[test]
fn each_recorder_gets_its_own_messages() {
    let claim = "len(g) == 0 && len(history) == 0 -> [a(g) ! 1; b ! 2 || a(g) ? x] _";
    tells_apart(claim, "(len(g) == 1 && len(history) == 1)", "len(g) == 0");
}

#[test]
fn programs_read_the_time_at_which_they_run() {
    let claim = "now == 0 -> [x := now; ode { der(now) = 1 while now <= 1 }; a ! now \
        || ode { der(y) = now }; a ? z] _";
    tells_apart(claim, "(x == 0 && z == now && time(a) == z)", "x == z");
}

#[test]
fn always_sees_the_middle_of_a_flow_that_never_finishes() {
    let claim = "x == 0 -> [wait(..) || ode { der(x) = 1 } for 2; ?false] always x <= _";
    tells_apart(claim, "2", "1");
}

#[test]
fn always_sees_the_end_of_a_composition_and_what_follows() {
    let claim = "x == 0 -> [{ wait(1); x := 1 || wait(1) }; x := 2] always _";
    tells_apart(claim, "x <= 2", "x != 1");
    tells_apart(claim, "x <= 2", "x != 2");
    tells_apart(
        "x == 0 -> [wait(1); x := 1 || wait(1)] always x <= _",
        "1",
        "0",
    );
}

fn followers(claim: &str) -> Vec<String> {
    let start = start(&goal(claim));
    start.followers.iter().map(Channel::to_string).collect()
}

#[test]
fn messages_are_bundled_only_if_they_always_come_in_a_row_and_the_first_is_not_seen() {
    let pair = "a ! 1; b ! 2 || a ? x; b ? y";
    assert_eq!(followers(&format!("[{pair}] val(b) == y")), ["b"]);
    assert_eq!(followers("[a(g) ! 1; b ! 2] len(history) > 0"), ["b"]);
    for claim in [
        format!("[{pair}] val(a) == x"),
        format!("[{pair}] len(history) > 0"),
        format!("[{pair}] {{ commit len(a) == len(b) }} true"),
        format!("[{pair}] {{ assume val(a) > 0 }} true"),
        format!("[{pair} || a ? z] true"),
        format!("[{pair} || b ? z] true"),
        format!("[{pair} || a ? z; wait(1); b ? z] true"),
        "[a ! 1; a ! 2] true".into(),
    ] {
        assert!(followers(&claim).is_empty(), "{claim}");
    }
}

#[test]
fn a_message_may_pass_between_two_that_are_seen() {
    let claim = "history == empty -> [a ! 1; b ! 2 || a ? x; b ? y || c ! 3] _";
    tells_apart(claim, "(x == 1 && y == 2)", "chan(history[1]) != c");
}

#[test]
fn a_bundle_passes_beside_a_component_that_has_to_move_first() {
    let claim = "[a ! 1; b ! 2 || a ? x; b ? y || z := 1; wait(..)] y == _";
    tells_apart(claim, "2", "3");
}
