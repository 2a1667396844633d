//! Counterexamples, vacuity, simulations and pages.

use chp_prove::{Claim, Page, Prover, Status, Var, formula, parse_models, prove};
use std::time::Duration;

fn claim(theorem: &str) -> Claim {
    let text =
        format!("model m {{\n    var x, y, t;\n    chan a, b;\n    theorem it {{ {theorem} }}\n}}");
    parse_models("m.chp", &text).unwrap().remove(0)
}

fn warning(theorem: &str) -> String {
    let verdict = prove(claim(theorem));
    assert!(
        verdict.is_proved() && verdict.witness().is_none(),
        "{verdict}"
    );
    verdict.warnings().join("\n")
}

#[test]
fn a_counterexample_is_a_timeline() {
    let theorem = "now == 0 && history == empty && x == 0 && y == 0 -> [{ ode { der(x) = 2 }; ?x == 3; a ! x } || { ode { der(now) = 1 }; a ? y }] y < 3";
    insta::assert_snapshot!(prove(claim(theorem)));
}

#[test]
fn a_commitment_is_broken_by_a_run_that_never_finishes() {
    let verdict = prove(claim(
        "len(a) == 0 -> [a ! -1; ?false] { commit val(a) >= 0 } true",
    ));
    assert!(!verdict.counterexample().unwrap().is_finished());
    assert!(
        verdict
            .to_string()
            .contains("the commitment `val(a) >= 0` is false after this message"),
        "{verdict}"
    );
}

#[test]
fn vacuous_proofs_are_warned_of() {
    let theorems = [
        "x > 0 && x < 0 -> [x := 1] x == 2",
        "[{ a ! 1; b ? x } || { b ! 1; a ? y }] false",
        "x == 0 -> [loop { ?x > 0; x := -1 }] x == 0",
    ];
    insta::assert_snapshot!(theorems.map(warning).join("\n"));
}

#[test]
#[should_panic(expected = "no witness run")]
fn a_test_can_demand_a_witness() {
    Prover::new().assert_witnessed(claim("[a ! 1 || a ! 2] false"));
}

#[test]
fn inferred_hints_can_be_pasted_in() {
    let theorem = |hints: &str| {
        claim(&format!(
            "x == 0 && y == 1 -> [{hints} loop {{ x := x + y; y := 2 * y }}] x >= 0"
        ))
    };
    let inferred = prove(theorem("")).inferred().join("\n");
    assert!(
        inferred.starts_with("// on the loop at m.chp:4:"),
        "{inferred}"
    );
    let again = prove(theorem(&format!("{inferred}\n")));
    assert!(again.is_proved() && again.inferred().is_empty(), "{again}");
}

#[test]
fn a_proof_that_runs_out_of_time_is_unknown_and_the_next_one_runs() {
    let prover = Prover::new().time_limit(Duration::from_millis(300));
    let verdict = prover.prove(claim(
        "x > 0 -> [ode { der(x) = (x + y + 1)^1000, der(y) = x^999 }] (x + y)^900 > -1 + t^2 * 0",
    ));
    assert!(!verdict.is_refuted(), "{verdict}");
    assert_eq!(
        prover
            .prove(formula! { ((9^1000)^1000)^1000 >= x^2 })
            .status(),
        Status::Unknown
    );
    assert!(prove(claim("[x := 1] x > 0")).is_proved());
}

#[test]
fn simulations_are_seeded_and_meet_the_precondition() {
    let model = claim(
        "3 < x < 4 && t == 0 -> [loop { t := 0; ode { der(x) = 1, der(t) = 1 while t <= 1 }; a ! x } || loop { ode { der(now) = 1 }; a ? y }] true",
    );
    let run = |seed| Prover::new().simulate(&model, seed, 20).unwrap();
    assert_eq!(run(1).to_csv(), run(1).to_csv());
    assert_ne!(run(1).to_csv(), run(2).to_csv());
    let series = run(1).series(Var::real("x"));
    let (start, first) = series[0];
    assert!(3.0 < first && first < 4.0 && !run(1).is_numerical());
    assert!(
        series
            .iter()
            .all(|(time, x)| (x - first - (time - start)).abs() < 1e-9)
    );
    assert!(run(1).to_string().contains("receives y"));
}

#[test]
fn a_run_without_a_polynomial_solution_is_numerical() {
    let run = Prover::new()
        .simulate(
            claim("x == 1 && now == 0 -> [ode { der(x) = -x while x >= 0.1 }] true"),
            3,
            5,
        )
        .unwrap();
    assert!(
        run.is_numerical()
            && run.to_string().contains("numerical")
            && run.to_svg().contains("numerical")
    );
    let series = run.series(Var::real("x"));
    assert!(
        series.len() > 2
            && series
                .iter()
                .all(|(time, x)| (x - (-time).exp()).abs() < 1e-4),
        "{series:?}"
    );
}

#[test]
fn no_state_no_simulation() {
    let error = Prover::new()
        .simulate(claim("x < x -> [skip] true"), 0, 5)
        .map(drop)
        .unwrap_err();
    assert!(error.to_string().contains("precondition"), "{error}");
}

#[test]
fn text_stays_text_on_a_page() {
    let text = "model m { var x; /// <script>alert(1)</script>\n theorem t { [x := 1] x < 1 } }";
    let mut page = Page::new();
    page.add(prove(&parse_models("<img src=x>.chp", text).unwrap()[0]));
    page.add(prove(Claim::new(
        "<s>\u{1b}[31m",
        formula! { [x := 1] x > 0 },
    )));
    page.add_unsupported("<i>", "<u>");
    let html = page.to_string();
    assert!(
        ["<script", "<img", "<s>", "<i>", "<u>", "\u{1b}"]
            .iter()
            .all(|markup| !html.contains(markup))
    );
    assert!(
        ["&lt;script&gt;", "<svg", "<details"]
            .iter()
            .all(|wanted| html.contains(wanted))
    );
}

/// Two drones that circle a mast at one rate. No invariant for them is found without a hint.
fn formation(hint: &str) -> String {
    let text = format!(
        "model formation {{
    var x, y, w, p, q, u;
    chan turn;
    process leader {{ loop {{ w := *; turn ! w; ode {{ der(x) = -w * y, der(y) = w * x }} }} }}
    process wingman {{ loop {{ turn ? u; ode {{ der(p) = -u * q, der(q) = u * p }} }} }}
    {hint}
    theorem close {{ p == x + 1 && q == y -> [leader || wingman] p - x <= 1 }}
}}"
    );
    unknown(&text)
}

/// The report of a claim that stays unknown.
fn unknown(text: &str) -> String {
    let claim = parse_models("m.chp", text).unwrap().remove(0);
    let verdict = Prover::new().budget(Duration::from_secs(1)).prove(claim);
    assert_eq!(verdict.status(), Status::Unknown, "{verdict}");
    verdict.to_string()
}

#[track_caller]
fn says(report: &str, parts: &[&str]) {
    for part in parts {
        assert!(report.contains(part), "no `{part}` in\n{report}");
    }
}

#[test]
fn a_joint_invariant_that_a_flow_breaks_is_shown_with_a_joint_state() {
    let report = formation("#[invariant(p - x <= 1)]");
    let step = ["is not kept by a step", "m.chp:6:17", "step: time passes"];
    says(&report, &step);
    says(&report, &["at: p = ", "u = ", "w = ", "x = "]);
}

#[test]
fn a_joint_invariant_that_a_message_breaks_names_the_message() {
    // No random run breaks it.
    let report = formation("#[invariant(u >= -10^15)]");
    says(
        &report,
        &["first flow", "a message passes on `turn`", "u = -"],
    );
}

#[test]
fn a_joint_invariant_may_be_too_weak() {
    let report = formation("#[invariant(u == w)]");
    says(&report, &["the joint invariant is too weak", "m.chp:7:"]);
}

#[test]
fn a_composition_without_hints_is_not_told_to_mend_a_contract() {
    let report = formation("");
    says(&report, &["no joint invariant was found", "`#[invariant("]);
    assert!(!report.contains("ensures"), "{report}");
}

#[test]
fn a_joint_proof_does_not_hide_a_failed_invariant_under_a_contract() {
    let model = |hint: &str| {
        format!(
            "model m {{ var x, y; theorem it {{ x == 0 && y == 0 -> [{hint} loop {{ \
             ode {{ der(x) = x + 1 }} }} || loop {{ ode {{ der(y) = y + 1 }} }}] x == y }} }}"
        )
    };
    let report = unknown(&model("#[ensures(x <= 1)] #[invariant(x <= 1)]"));
    says(
        &report,
        &["breaks `#[invariant(x <= 1)]`", "look for a joint one"],
    );
    for hint in ["", "#[invariant(x <= 1)]"] {
        let joint = prove(parse_models("m.chp", &model(hint)).unwrap().remove(0));
        assert!(joint.is_proved(), "{joint}");
    }
}

#[test]
fn a_product_that_is_too_large_is_told_where_to_cut() {
    const RELAYS: usize = 14;
    let each = |text: &dyn Fn(usize) -> String, separator| {
        (0..RELAYS).map(text).collect::<Vec<_>>().join(separator)
    };
    let relay = |i: usize| {
        let next = i + 1;
        format!(
            "process p{i} {{ loop {{ c{i} ? x{i}; c{next} ! x{i}^2; ode {{ der(now) = 1 }} }} }}"
        )
    };
    let report = unknown(&format!(
        "model chain {{ var {}; chan {}, c{RELAYS};\n{}\n\
         #[invariant(x1 == x0^2)] theorem it {{ x1 == x0^2 -> [{}] x1 == x0^2 }} }}",
        each(&|i| format!("x{i}"), ", "),
        each(&|i| format!("c{i}"), ", "),
        each(&relay, "\n"),
        each(&|i| format!("p{i}"), " || "),
    ));
    says(&report, &["too large to try", "`{ p0 || p1 ||", "of `c6`"]);
}
