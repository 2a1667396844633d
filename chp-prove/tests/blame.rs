//! The report of an `unknown` verdict blames only what is shown to be at fault.

use chp_prove::{Claim, Entry, Prover, Status, parse_archive, parse_models};
use std::time::Duration;

const BUDGET: Duration = Duration::from_millis(800);
/// The command indents a report by four columns, and then it should fit in 100.
const WIDTH: usize = 96;
/// The columns before the text of a row.
const ROW_INDENT: usize = 11;

const COUNTER: &str = "process counter { loop { x := x + 1; a ! x } }";

fn claim(items: &str) -> Claim {
    let text = format!("model m {{ const P; var x, y, z, t, v; chan a;\n{items}\n}}");
    parse_models("m.chp", &text).unwrap().remove(0)
}

fn unknown(prover: Prover, claim: Claim) -> String {
    let verdict = prover.budget(BUDGET).prove(claim);
    assert_eq!(verdict.status(), Status::Unknown, "{verdict}");
    verdict.to_string()
}

fn report_on(items: &str) -> String {
    unknown(Prover::new(), claim(items))
}

fn report(theorem: &str) -> String {
    report_on(&format!("theorem it {{ {theorem} }}"))
}

#[track_caller]
fn check(report: &str, wanted: &[&str], unwanted: &[&str]) {
    for part in wanted {
        assert!(report.contains(part), "no `{part}` in\n{report}");
    }
    for part in unwanted {
        assert!(!report.contains(part), "`{part}` in\n{report}");
    }
}

/// The lines of a row, without its name.
fn row(report: &str, name: &str) -> Vec<String> {
    let start = format!("{:>ROW_INDENT$}", format!("{name}: "));
    let indent = " ".repeat(ROW_INDENT);
    let lines = report.lines().skip_while(|line| !line.contains(&start));
    let lines: Vec<&str> = lines.collect();
    let margin = lines
        .first()
        .and_then(|line| line.find(&start))
        .unwrap_or(0);
    let is_in_row = |(index, line): &(usize, &&str)| {
        *index == 0 || line.get(margin..).is_some_and(|it| it.starts_with(&indent))
    };
    let own = lines.iter().enumerate().take_while(is_in_row);
    own.map(|(_, line)| line[margin + ROW_INDENT..].into())
        .collect()
}

#[track_caller]
fn offer(report: &str) -> String {
    let lines = row(report, "to paste");
    let fits = |line: &String| ROW_INDENT + line.chars().count() <= WIDTH;
    assert!(!lines.is_empty() && lines.iter().all(fits), "{report}");
    lines.join("\n") + "\n"
}

#[test]
fn who_wrote_no_invariant_is_not_told_that_it_is_too_weak() {
    check(
        &report("x == 1 -> [ode { der(x) = -2 * x }] x >= 0.000000001"),
        &[
            "too little is known after the ode",
            "on the ode at m.chp:2:25",
        ],
        &["too weak", "conjunct"],
    );
}

#[test]
fn ignored_hints_are_not_blamed() {
    let theorem = "theorem it { x == 1 -> [#[invariant(x > 0)] loop { x := x + 1 }] x <= 1000000 }";
    check(
        &unknown(Prover::new().hints(false), claim(theorem)),
        &["no invariant was found", "were ignored"],
        &["too weak", "conjunct"],
    );
}

#[test]
fn who_wrote_no_contract_is_not_told_to_strengthen_one() {
    let theorem =
        "x == 0 && y == 0 -> [counter || #[invariant(y >= 0)] loop { a ? y }] y <= 1000000";
    check(
        &report_on(&format!("{COUNTER} theorem it {{ {theorem} }}")),
        &["after the composition", "`#[invariant(…)]` on the theorem"],
        &["ensures", "contracts"],
    );
}

#[test]
fn a_right_invariant_is_not_blamed_for_an_ode() {
    let theorem = |hint: &str| {
        format!(
            "x == 0 -> [#[invariant(0 <= x <= 4)] loop {{ t := 0;\n{hint} \
             ode {{ der(x) = -4 * x * t, der(t) = 1 while t <= 1 }}; ?t == 1; x := x + 3 }}] x <= 4"
        )
    };
    let first = report(&theorem(""));
    check(
        &first,
        &[
            "too little is known after the ode",
            "on the ode at m.chp:3:",
            "suppose: ",
        ],
        &["not kept", "from: "],
    );
    let second = report(&theorem(&offer(&first)));
    check(
        &second,
        &["a further conjunct", "of the ode"],
        &["not kept"],
    );
}

#[test]
fn an_ode_that_the_goal_does_not_depend_on_is_not_blamed() {
    let body = "ode { der(y) = -y }; x := x - 1";
    check(
        &report(&format!(
            "x == 5000000 -> [#[invariant(x >= 0)] loop {{ {body} }}] x >= 0"
        )),
        &["not kept by the loop", "from: x = "],
        &["after the ode"],
    );
}

#[test]
fn an_ode_is_blamed_if_only_a_test_reads_it() {
    let body = "y := 1; t := 0; ode { der(y) = -2 * y * t, der(t) = 1 while t <= 1 }; \
                if y < 0.36 { x := -1 }";
    check(
        &report(&format!(
            "x == 0 -> [#[invariant(x >= 0)] loop {{ {body} }}] x >= 0"
        )),
        &["too little is known after the ode"],
        &["not kept"],
    );
}

#[test]
fn an_earlier_loop_is_blamed_before_the_invariant_of_a_later_one() {
    let later = "#[invariant(y >= 0)] loop { y := y + 1 }";
    check(
        &report(&format!(
            "x == 0 -> [loop {{ x := x + 1 }}; y := 1000000 - x; {later}] y >= 0"
        )),
        &["after an earlier loop"],
        &["false at the start"],
    );
}

#[test]
fn the_slopes_of_an_ode_are_not_shown_as_a_step() {
    // It is true, but only since the flow is short.
    let flow = "#[invariant(x >= old(x) / 9)] ode { der(x) = -4 * x * t, der(t) = 1 while t <= 1 }";
    check(
        &report(&format!(
            "x == 1 -> [#[invariant(x >= 0.1)] loop {{ x := x + 1; t := 0; {flow} }}] x >= 0.1"
        )),
        &[
            "was not shown to be kept by the ode",
            " at: t = ",
            "old(x) = ",
        ],
        &["from: ", " to: "],
    );
}

#[test]
fn a_ghost_message_of_the_prover_is_its_own_fault() {
    let theorem = "theorem it { x == 0 && y == 0 -> [counter || loop { a ? y }] y <= 1000000 }";
    check(
        &report_on(&format!("#[commits(val(a) >= 1)] {COUNTER} {theorem}")),
        &[
            "that the prover made up",
            "made up: a ! ",
            "`#[ghost(c ! e)]`",
        ],
        &["false at the start", "too weak"],
    );
}

#[test]
fn a_message_that_may_never_be_sent_is_named() {
    let receiver = "process receiver { #[invariant(y <= 1000000)] loop { a ? y } }";
    let theorem = "theorem it { x == 0 && y == 0 -> [counter || receiver] y <= 1000000 }";
    check(
        &report_on(&format!("{COUNTER} {receiver} {theorem}")),
        &[
            "given what is known of `a`",
            "`#[commits(…)]` on `counter`",
            "guessed: ",
        ],
        &["known: val"],
    );
}

#[test]
fn a_divisor_that_may_be_zero_is_named() {
    for (theorem, divisor) in [
        ("x / y * y == x", "y"),
        ("v > 0 && P > 0 -> [ode { der(v) = P / v - v }] v > 0", "v"),
        (
            "v > 0 && P > 0 -> [#[invariant(v > 0)] ode { der(v) = P / v - v }] v > 0",
            "v",
        ),
        (
            "x == 0 -> [ode { der(v) = 1, der(x) = v^2 / P }] P * x >= 0",
            "P",
        ),
    ] {
        let wanted = format!("the divisor `{divisor}` may be 0");
        check(&report(theorem), &[&wanted], &[]);
    }
}

#[test]
fn a_divisor_is_not_blamed_for_what_fails_without_it() {
    let report = report("x * x == 2 && z == 1 / y -> x + z - 1 / y > 0 || (x + 1) * (x - 1) != 1");
    check(
        &report,
        &["does not follow"],
        &["divisor", "y = 0\n", "y = 0,"],
    );
}

#[test]
fn a_divisor_in_a_loop_without_an_invariant_is_noted() {
    let report = report("v == 1 && P > 0 -> [loop { ode { der(v) = P / v - v } }] v > 0");
    check(&report, &["note: the divisor `v`"], &[]);
}

#[test]
fn a_liveness_claim_is_beyond_the_prover_and_no_fault_of_the_model() {
    for theorem in [
        "x == 0 -> ![loop { x := x + 1 }] x < P",
        "x == 1 -> [y := 5] ![ode { der(x) = x }] x < y",
    ] {
        check(
            &report(theorem),
            &["liveness", "goal: !["],
            &["goal: false", "mend"],
        );
    }
}

#[test]
fn what_the_search_gave_up_is_not_held_against_the_model() {
    let assumed = report("([loop { x := x + 1 }] x != y) && x == 0 -> y != 100");
    check(
        &assumed,
        &["cannot use all that is assumed"],
        &["mend", "false at"],
    );
    let witness = report("exists |y| [loop { x := x + 0 }] x < y - 7");
    check(&witness, &["no witness was found"], &["invariant"]);
}

#[test]
fn a_joint_invariant_that_is_given_is_not_asked_for() {
    let discrete = "x == 0 && y == 0 -> [counter || loop { a ? y }] y <= 1000000";
    let from_start = "x == 0 && y * y == 2 -> \
        [loop { ode { der(x) = 1 }; a ! x } || loop { ode { der(now) = 1 }; a ? y }] \
        (y >= 0 || (y + 1) * (y - 1) != 1)";
    for (theorem, wanted) in [
        (discrete, "is not required"),
        (from_start, "does not follow"),
    ] {
        let items = format!("{COUNTER} #[invariant(x >= 0)] theorem it {{ {theorem} }}");
        check(&report_on(&items), &[wanted], &["no joint invariant"]);
    }
}

#[test]
fn implied_facts_are_left_out() {
    let receiver = "#[invariant(y <= 1000000)] loop { a ? z; y := y + z }";
    let report = report(&format!(
        "y == 0 -> [loop {{ a ! 1 }} || {receiver}] y <= 1000000"
    ));
    assert_eq!(row(&report, "guessed"), ["val(a) == 1"], "{report}");
}

#[test]
fn a_long_offer_is_wrapped_and_parses() {
    let x = "the_distance_of_the_mass_from_where_it_rests";
    let v = "the_speed_at_which_it_moves_away_from_there";
    let model = |hint: &str| {
        let text = format!(
            "model m {{ var {x}, {v}; theorem it {{ {x} == 1 && {v} == 0 -> [\n\
             {hint} ode {{ der({x}) = {v}, der({v}) = -{x} }}] {x} > -1 }} }}"
        );
        parse_models("m.chp", &text).unwrap().remove(0)
    };
    let offer = offer(&unknown(Prover::new(), model("")));
    assert!(offer.contains("#[invariant(\n"), "{offer}");
    check(&unknown(Prover::new(), model(&offer)), &["too weak"], &[]);
}

#[test]
fn offered_contracts_parse() {
    let model = |[ghost, sender, receiver]: [&str; 3]| {
        format!(
            "{sender} #[ensures(x >= 0)] {COUNTER}\n{receiver} process receiver {{ loop {{ a ? y }} }}\n\
             {ghost} theorem it {{ x == 0 && y == 0 -> [counter || receiver] y <= 1000000 }}"
        )
    };
    let first = report_on(&model([""; 3]));
    check(&first, &["`#[ensures(…)]` on `receiver`"], &["too weak"]);
    let offer = offer(&first);
    let hints = offer.split("// on ").skip(1);
    let hints: Vec<&str> = hints.map(|it| it.split_once('\n').unwrap().1).collect();
    let second = report_on(&model(hints.try_into().unwrap()));
    check(&second, &["the contracts are too weak"], &[]);
}

#[test]
fn an_archive_gets_an_offer_in_its_own_notation() {
    let entry = |hint: &str| {
        let text = format!(
            "ArchiveEntry \"it\" ProgramVariables Real x; Real y; End.\n\
             Problem x = 1 & y = 0 -> [{{x' = -2 * x, y' = x * y}} {hint}] x + y >= 0.000000001 End. End."
        );
        match parse_archive("m.kyx", &text).unwrap().remove(0) {
            Entry::Claim(claim) => claim,
            _ => panic!("{text} is not supported"),
        }
    };
    let first = unknown(Prover::new(), entry(""));
    check(&first, &["`@invariant(…)` on the ode"], &["#["]);
    let second = unknown(Prover::new(), entry(&offer(&first)));
    check(&second, &["too weak"], &[]);
}
