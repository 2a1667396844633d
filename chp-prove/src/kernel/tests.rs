//! Refusals that the manual API cannot reach, since it builds these arguments itself.

use super::*;
use crate::budget::Budget;
use crate::budget::Work;
use chp_core::internal::logic::*;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn real(text: &str) -> RealTerm {
    let Ok(Term::Real(term)) = text.parse() else {
        panic!("{text}")
    };
    term
}

fn sequent(left: &[&str], right: &str) -> Sequent {
    Sequent::new(left.iter().map(|fact| formula(fact)), formula(right))
}

/// Far more than any step here needs.
const AMPLE: Work = Work::millis(60_000);

fn solver() -> Solver {
    Solver::new(Budget::of(AMPLE), None)
}

fn step(goal: Sequent, rule: Rule) -> Checked<Vec<Sequent>> {
    rule.premises(&goal, &solver())
}

fn root(side: Side) -> Position {
    Position {
        side,
        index: 0,
        path: vec![],
    }
}

/// The values of `x` and `now`, in the order in which the kernel wants them.
fn flow([duration, moment]: [&str; 2], x: &str, now: &str) -> Flow {
    let ode = Ode {
        equations: vec![(Var::real("x"), real("1"))],
        domain: Formula::bool(true),
    };
    let values = ode
        .with_time()
        .iter()
        .map(|(var, _)| real(if var.is_now() { now } else { x }))
        .collect();
    Flow {
        duration: Var::real(duration),
        moment: Var::real(moment),
        values,
    }
}

#[test]
fn only_a_closed_derivation_of_one_formula_is_a_theorem() {
    let closed = |goal| {
        let mut derivation = Derivation::new(goal);
        assert!(derivation.theorem().is_none());
        derivation.apply(0, &Rule::Identity, &solver()).unwrap();
        derivation.theorem()
    };
    assert!(closed(sequent(&[], "true")).is_some());
    assert!(closed(sequent(&["x > 0"], "x > 0")).is_none());
    assert!(
        closed(Sequent {
            left: vec![],
            right: vec![formula("false"), formula("true")]
        })
        .is_none()
    );
}

#[test]
fn a_graft_has_to_conclude_the_goal() {
    let mut derivation = Derivation::new(sequent(&[], "x > 0"));
    assert!(
        derivation
            .graft(0, Derivation::new(sequent(&["x > 0"], "x > 0")))
            .is_err()
    );
    assert!(
        derivation
            .graft(0, Derivation::new(sequent(&[], "x > 0")))
            .is_ok()
    );
}

#[test]
fn a_solution_is_checked() {
    let unfold = |claim, flow| {
        step(
            sequent(&[], claim),
            Rule::Unfold(Axiom::Solution(flow), root(Side::Right)),
        )
    };
    let claim = "[ode { der(x) = v while y > 0 }] x > 0";
    assert!(unfold(claim, flow(["t", "s"], "x + v * t", "now + t")).is_ok());
    for (x, now, wrong) in [
        ("v * t", "now + t", "x"),
        ("x + t", "now + t", "x"),
        ("x + v * t", "now", "now"),
    ] {
        let refusal = unfold(claim, flow(["t", "s"], x, now));
        assert!(matches!(refusal, Err(Refusal::NotASolution(var)) if var.to_string() == wrong));
    }
    for (times, stale) in [(["y", "s"], "y"), (["t", "y"], "y"), (["t", "t"], "t")] {
        let flow = flow(
            times,
            &format!("x + v * {}", times[0]),
            &format!("now + {}", times[0]),
        );
        assert_eq!(
            unfold(claim, flow),
            Err(Refusal::NotFresh(Var::real(stale)))
        );
    }
    let short = Flow {
        values: vec![],
        ..flow(["t", "s"], "x", "now")
    };
    assert!(matches!(unfold(claim, short), Err(Refusal::Shape(_))));
    let kinked = unfold(
        "[ode { der(x) = abs(x) }] x > 0",
        flow(["t", "s"], "x + abs(x) * t", "now + t"),
    );
    assert!(matches!(kinked, Err(Refusal::NotSmooth(_))));
    let divided = unfold(
        "[ode { der(x) = now / m }] x > 0",
        flow(["t", "s"], "x + (now * t + t^2 / 2) / m", "now + t"),
    );
    assert!(matches!(divided, Err(Refusal::Shape(_))));
}

#[test]
fn starts_of_a_solution_are_fresh_and_distinct() {
    let solve = |starts: &[&str]| {
        let rule = Rule::Solve(
            flow(["t", "s"], "x + t", "now + t"),
            starts.iter().map(|name| Var::real(name)).collect(),
        );
        step(sequent(&["y > 0"], "[ode { der(x) = 1 }] x > 0"), rule)
    };
    assert!(solve(&["p", "q"]).is_ok());
    for starts in [
        &["p"][..],
        &["p", "p"],
        &["p", "y"],
        &["p", "t"],
        &["now", "p"],
    ] {
        assert!(solve(starts).is_err(), "{starts:?}");
    }
}

#[test]
fn replacing_needs_an_equation_and_a_matching_template() {
    let replace = |equation, template| {
        let rule = Rule::Replace {
            equation: 0,
            side: Side::Right,
            index: 0,
            hole: Var::real("z"),
            template: formula(template),
        };
        step(sequent(&[equation], "x > 0"), rule)
    };
    assert_eq!(
        replace("x == y", "z > 0"),
        Ok(vec![sequent(&["x == y"], "y > 0")])
    );
    assert!(replace("x >= y", "z > 0").is_err());
    assert!(replace("x == y", "z >= 0").is_err());
}

#[test]
fn discarding_follows_the_polarity() {
    let discard = |claim, step_in| {
        step(
            sequent(&[], claim),
            Rule::Discard(Position {
                path: vec![step_in],
                ..root(Side::Right)
            }),
        )
    };
    assert_eq!(
        discard("x > 0 -> y > 0", 0),
        Ok(vec![sequent(&[], "true -> y > 0")])
    );
    assert_eq!(
        discard("x > 0 -> y > 0", 1),
        Ok(vec![sequent(&[], "x > 0 -> false")])
    );
    assert_eq!(discard("!(x > 0)", 0), Ok(vec![sequent(&[], "!true")]));
    assert_eq!(discard("x > 0 <-> y > 0", 0), Err(Refusal::Polarity));
}

#[test]
fn an_undecided_goal_stays_open() {
    let effort = crate::solver::Effort::ground(Work::ZERO);
    assert_eq!(
        step(sequent(&["x > 1"], "x * y > 1"), Rule::Arithmetic(effort)),
        Err(Refusal::Undecided)
    );
}

#[test]
fn a_ghost_needs_a_recorder() {
    let rule = Rule::Ghost {
        recorder: Var::real("x"),
        fresh: Var::real("z"),
        messages: vec![],
    };
    assert_eq!(
        step(sequent(&[], "[skip] true"), rule),
        Err(IllFormed::NotARecorder(Var::real("x")).into())
    );
}

#[test]
fn solving_asks_that_no_divisor_is_zero() {
    let flow = flow(["t", "s"], "x + (now * t + t^2 / 2) / m", "now + t");
    let premises = step(
        sequent(&[], "[ode { der(x) = now / m }] true"),
        Rule::Solve(flow, vec![Var::real("p"), Var::real("q")]),
    );
    assert_eq!(premises.unwrap()[1].right, [formula("m != 0")]);
}

#[test]
fn a_cofactor_reads_no_trace_that_evolves() {
    let rule = Rule::Invariant(Method::Darboux(real("val(event(a, 1 / x, 0))")));
    assert!(matches!(
        step(sequent(&[], "[ode { der(x) = -1 }] x > 0"), rule),
        Err(Refusal::NotSmooth(_))
    ));
}

#[test]
fn multiples_close_a_goal_only_if_none_can_be_negative_and_their_sum_is() {
    // `weight * root²` times the fact, and the negated claim.
    let closes = |fact, (weight, root): (i32, &str), claim| {
        let multiple = |side, weight: i32, root| Multiple {
            facts: vec![(side, 0)],
            squares: vec![(Rational::from_integer(weight.into()), real(root))],
        };
        let multiples = vec![
            multiple(Side::Left, weight, root),
            multiple(Side::Right, 1, "1"),
        ];
        step(sequent(&[fact], claim), Rule::Positivity(multiples)).is_ok()
    };
    assert!(closes("x >= 0", (2, "y"), "2 * x * y^2 > -1"));
    assert!(closes("x == 0", (-2, "y"), "2 * x * y^2 < 1"));
    assert!(
        !closes("x >= 0", (-2, "y"), "2 * x * y^2 < 1"),
        "a negative weight"
    );
    assert!(
        !closes("x != 0", (2, "y"), "2 * x * y^2 > -1"),
        "a fact without a sign"
    );
    assert!(
        !closes("x >= 0", (1, "1"), "x == -1"),
        "a claim whose negation has no sign"
    );
    assert!(!closes("x >= 0", (1, "1"), "x > 0"), "a sum of 0");
    assert!(closes("x > 0", (1, "1"), "x > 0"));
    assert!(closes("x >= 0", (1, "1"), "x >= 0"));
    assert!(closes("x != 0", (2, "1"), "2 * x^2 > 0"));
    assert!(
        !closes("x > 0", (1, "y"), "x * y^2 > 0"),
        "a square that may be 0"
    );
    assert!(!closes("x > 0", (0, "1"), "0 > 0"), "a weight of 0");
    assert!(!closes("x == 0", (1, "1"), "x > 0"), "an equation");
    assert!(!closes("x >= 0", (1, "1"), "x > 1"), "a positive sum");
    assert!(
        !closes("x >= 0", (1, "1"), "x > -1 - y"),
        "a sum that varies"
    );
    assert!(
        !closes("x >= 0", (1, "1"), "x * y / y > -1"),
        "a divisor that may be 0"
    );
}

fn assignments(goal: Sequent, fresh: &[&str]) -> Checked<Vec<Sequent>> {
    step(
        goal,
        Rule::Assign(fresh.iter().map(|name| Var::real(name)).collect()),
    )
}

#[test]
fn assignments_in_a_row_name_each_value_that_they_overwrite() {
    let goal = sequent(&["x > y"], "[x := x + y; y := x * y; x := x - y] x < y");
    let facts = ["a > b", "c == a + b", "y == c * b", "x == c - y"];
    assert_eq!(
        assignments(goal, &["a", "b", "c"]),
        Ok(vec![sequent(&facts, "x < y")])
    );
}

#[test]
fn assignments_in_a_row_need_a_new_name_each() {
    let goal = || sequent(&["k > 0"], "[x := 1; y := x + e; x := 2] x + y > p");
    assert!(assignments(goal(), &["a", "b", "c"]).is_ok());
    for taken in ["a", "b", "k", "e", "p", "x", "y", "now"] {
        let refusal = Err(Refusal::NotFresh(Var::real(taken)));
        assert_eq!(assignments(goal(), &["a", "b", taken]), refusal);
    }
    let natural = vec![Var::real("a"), Var::real("b"), Var::nat("n")];
    assert_eq!(
        step(goal(), Rule::Assign(natural)),
        Err(Refusal::NotFresh(Var::nat("n")))
    );
}

#[test]
fn assignments_in_a_row_are_all_of_a_plain_box() {
    let cases: [(&str, &[&str]); 5] = [
        ("[x := 1; x := 2] x == 1", &["a"]),
        ("[x := 1] x == 1", &["a", "b"]),
        ("[x := 1; x := *] x == 1", &["a", "b"]),
        ("[x := 1 ++ x := 2] x == 2", &["a", "b"]),
        ("[x := 1; x := 2] { commit false } x == 2", &["a", "b"]),
    ];
    for (claim, fresh) in cases {
        assert!(
            matches!(
                assignments(sequent(&[], claim), fresh),
                Err(Refusal::Shape(_))
            ),
            "{claim}"
        );
    }
}

#[test]
fn a_sequence_is_split_only_between_two_statements() {
    let split = |first| {
        let rule = Rule::Unfold(Axiom::Composition(first), root(Side::Right));
        step(sequent(&[], "[x := 1; y := 2] x < y"), rule).is_ok()
    };
    assert_eq!([0, 1, 2, 3].map(split), [false, true, false, false]);
}

#[test]
fn a_variable_is_remembered_only_once_in_a_step() {
    let [x, a, b] = ["x", "a", "b"].map(Var::real);
    let remember = |pairs| step(sequent(&["x > 0"], "x > 1"), Rule::Remember(pairs));
    assert_eq!(remember(vec![(x, a), (x, b)]), Err(Refusal::NotFresh(b)));
}

fn unfolded(axiom: Axiom, text: &str) -> Checked<Formula> {
    axiom.unfold(&formula(text), solver().budget())
}

#[test]
fn induction_is_over_all_naturals() {
    let induction = |text| unfolded(Axiom::NaturalInduction, text);
    assert_eq!(
        induction("forall |n: nat| n < len(a)"),
        Ok(formula(
            "0 < len(a) && (forall |n: nat| n < len(a) -> n + 1 < len(a))"
        ))
    );
    for text in ["forall |x| x >= 0", "exists |n: nat| n < len(a)"] {
        assert!(matches!(induction(text), Err(Refusal::Shape(_))), "{text}");
    }
}

#[test]
fn the_rest_after_a_prefix_is_a_fresh_trace() {
    let rest = Var::trace("r");
    assert_eq!(
        unfolded(Axiom::Prefix(rest), "prefix(a, history)"),
        Ok(formula("exists |r: trace| history == a ++ r"))
    );
    for stale in [Var::history(), Var::real("r")] {
        let outcome = unfolded(Axiom::Prefix(stale), "prefix(a, history)");
        assert_eq!(outcome, Err(Refusal::NotFresh(stale)));
    }
    let equation = unfolded(Axiom::Prefix(rest), "history.on(a) == history");
    assert!(matches!(equation, Err(Refusal::Shape(_))));
}

#[test]
fn the_commitment_is_owed_at_the_start_whatever_is_assumed() {
    let claim = "[a ! 1] { assume len(a) > 0, commit len(a) > 1 } false";
    assert_eq!(
        unfolded(Axiom::Start, claim),
        Ok(formula(&format!("len(a) > 1 && (len(a) > 0 -> {claim})")))
    );
    let plain = unfolded(Axiom::Start, "[a ! 1] false");
    assert!(matches!(plain, Err(Refusal::Shape(_))));
}

/// What the last premise of a rule claims.
fn side_condition(claim: &str, rule: Rule) -> Formula {
    let mut premises = step(sequent(&[], claim), rule).unwrap();
    premises.pop().unwrap().right.remove(0)
}

#[test]
fn a_function_is_differentiated_only_inside_its_open_domain() {
    let of = |claim| side_condition(claim, Rule::Invariant(Method::Derivative));
    assert_eq!(
        of("[ode { der(x) = 1 }] sqrt(x) >= y"),
        formula("x >= 0 && sqrt(x) != 0")
    );
    assert_eq!(
        of("[ode { der(x) = 1 }] ln(x) >= y"),
        formula("x > 0 && x != 0")
    );
    assert_eq!(of("[ode { der(x) = sqrt(x) }] x >= y"), formula("x >= 0"));
    assert_eq!(
        of("[ode { der(x) = abs(ln(x)) - abs(ln(x)) }] x >= y"),
        formula("x > 0")
    );
    assert!(of("[ode { der(x) = sqrt(y) }] exp(x) >= sin(x) * cos(x)").is_true());
}

#[test]
fn continuity_is_for_a_closed_claim_and_an_open_condition() {
    let applies = |post: &str, open| {
        let goal = sequent(&[], &format!("[ode {{ der(x) = 1 / x }}] ({post})"));
        step(goal, Rule::Continuity(formula(open))).is_ok()
    };
    assert!(applies("x >= 1 || !(x != -1)", "x != 0 && !(x <= -2)"));
    assert!(applies("x >= 1 && y > 0", "x > 0 && y >= 0"));
    for not_closed in [
        "x > 1",
        "x != 1",
        "!(x <= 1)",
        "x >= 1 -> y > 0",
        "x >= 1 <-> y > 0",
        "forall |y| x >= y",
    ] {
        assert!(!applies(not_closed, "x != 0"), "{not_closed}");
    }
    for not_open in ["x >= 1", "x == 1", "!(x < 1)"] {
        assert!(!applies("x >= 1", not_open), "{not_open}");
    }
}

#[test]
fn continuity_asks_that_both_formulas_are_continuous() {
    let rule = Rule::Continuity(formula("ln(x) > 0"));
    let condition = side_condition("[ode { der(x) = 1 }] 1 / (x - 2) >= 1", rule);
    assert_eq!(condition, formula("x > 0 && x - 2 != 0"));
}

#[test]
fn a_ghost_is_not_hidden_in_a_function() {
    let applies = |slope| {
        let rule = Rule::DifferentialGhost(Var::real("g"), real(slope));
        step(sequent(&[], "[ode { der(x) = 1 }] x > 0"), rule).is_ok()
    };
    assert!(applies("g * exp(x) + sqrt(x)"));
    assert!(!applies("exp(g)"));
    assert!(!applies("g * sin(g)"));
    assert!(!applies("sqrt(g) - sqrt(g)"));
}

#[test]
fn no_solution_takes_a_function_of_what_evolves_for_a_constant() {
    let unfold = |slope: &str| {
        let solution = flow(["t", "s"], &format!("x + {slope} * t"), "now + t");
        let claim = format!("[ode {{ der(x) = {slope} }}] x > 0");
        unfolded(Axiom::Solution(solution), &claim)
    };
    assert!(unfold("sin(y)").is_ok());
    assert!(matches!(unfold("sin(x)"), Err(Refusal::NotSmooth(_))));
    assert!(matches!(unfold("exp(now)"), Err(Refusal::NotSmooth(_))));
}

#[test]
fn a_flow_of_no_time_needs_the_domain() {
    let flow = "[ode { der(x) = x^2 while x > 0 }] y > 0";
    let both = formula(&format!("(x > 0 -> y > 0) && {flow}"));
    assert_eq!(unfolded(Axiom::Instant, flow), Ok(both));
    assert!(unfolded(Axiom::Instant, "[x := 1] y > 0").is_err());
    assert!(
        unfolded(
            Axiom::Instant,
            "[ode { der(x) = 1 }] { assume z > 0, commit true } y > 0"
        )
        .is_err()
    );
}
