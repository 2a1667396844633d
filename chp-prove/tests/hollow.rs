//! A proof that says less than it seems to is warned of, and a sound model is not.

use chp_prove::{Claim, Page, Prover, parse_models, prove};

/// The line of the first item in the text of [`claim`].
const FIRST_LINE: usize = 2;

fn text(items: &str) -> String {
    format!("model m {{ const P; var x, y, v, t, u; chan a, b;\n{items}\n}}")
}

fn claim(items: &str) -> Claim {
    parse_models("m.chp", &text(items)).unwrap().remove(0)
}

#[track_caller]
fn warnings(items: &str) -> Vec<String> {
    let verdict = prove(claim(items));
    assert!(verdict.is_proved(), "{verdict}");
    verdict.warnings()
}

/// There is one warning, with these words, which points at the line with the comment `// here`.
/// Its attribute on the theorem then silences it.
#[track_caller]
fn warns(items: &str, words: &str, slip: &str) {
    let line = items.lines().position(|line| line.ends_with("// here"));
    let place = format!("--> m.chp:{}:", FIRST_LINE + line.unwrap());
    let found = warnings(items);
    let [warning] = &found[..] else {
        panic!("not one warning, but {found:#?}");
    };
    for part in [words, &place, &format!("#[intended({slip})]")] {
        assert!(warning.contains(part), "no `{part}` in\n{warning}");
    }
    let meant = items.replace("theorem", &format!("#[intended({slip})] theorem"));
    assert_eq!(warnings(&meant), [""; 0]);
}

const DEAD_BRANCH: &str = "process timer { loop {
        if t > 2 { x := x + 1 }; // here
        t := 0; ode { der(t) = 1 while t <= 2 }
    } }
    theorem it { t == 0 && x == 0 -> [timer] x >= 0 }";

#[test]
fn a_component_without_an_ode_stops_time() {
    let items = "process plant { loop { a ? v; ode { der(x) = v } } }
        process control { loop { a ! 1 } } // here
        theorem it { x == 0 -> [plant || control] x <= 0 }";
    warns(items, "no time passes", "time_stops");
}

#[test]
fn a_clock_that_is_never_reset_stops_time() {
    let items = "process plant { loop { v := *; ?0 <= v <= 1;
        ode { der(x) = v, der(t) = 1 while t <= 3 } // here
        } }
        theorem it { x == 0 && t == 0 -> [plant] x <= 3 }";
    warns(items, "no run takes longer than `3`", "time_stops");
}

#[test]
fn a_branch_that_a_domain_rules_out_is_never_taken() {
    warns(DEAD_BRANCH, "takes this branch", "never_taken");
}

#[test]
fn a_message_that_no_partner_is_ready_for_never_passes() {
    let items = "process left { loop { a ! 1; ode { der(now) = 1 } } }
        process right { loop { a ? y; ode { der(now) = 1 } ++ b ? y; a ? y; b ? y } }
        process other { loop { ode { der(now) = 1 } }; { b ! 2 ++ skip } }
        theorem it { y == 0 -> [left || right || other] y >= 0 }";
    let found = warnings(items).join("\n");
    for part in ["no run that finishes", "never taken by `right`", "m.chp:3:"] {
        assert!(found.contains(part), "no `{part}` in\n{found}");
    }
}

#[test]
fn a_loop_that_cannot_be_entered_is_warned_of() {
    let items = "theorem it { x == 0 -> [loop { ?x > 0; x := -1 }] x == 0 } // here";
    warns(items, "goes round this loop", "never_taken");
}

#[test]
fn a_claim_may_follow_from_a_domain_alone() {
    let items = "process tank { loop { v := *;
        ode { der(x) = v while x <= 10 } // here
        } }
        theorem it { x == 0 -> [tank] x <= 10 }";
    warns(items, "the domain of an ODE alone", "domain_only");
}

#[test]
fn a_claim_may_fail_between_the_ends_of_rounds() {
    let items = "process ball { loop { v := 4; t := 0;
        ode { der(x) = v, der(v) = -2, der(t) = 1 while t <= 4 }; // here
        ?t == 4 } }
        theorem it { x == 0 -> [ball] x <= 1 }";
    warns(items, "but not during it", "between_rounds");
}

#[test]
fn what_a_search_fails_to_find_is_not_warned_of() {
    let late_branch = "theorem it { x == 0 && y == 0 ->
        [loop { x := x + 1; if x > 1000000 { y := y + 1 } }] y >= 0 }";
    let narrow_branch = "theorem it { y == 0 ->
        [loop { x := *; u := *; if x^3 + u^3 == 1729 && x * u == 90 { y := y + 1 } }] y >= 0 }";
    for items in [late_branch, narrow_branch] {
        assert_eq!(warnings(items), [""; 0]);
    }
}

#[test]
fn a_branch_that_only_raises_the_error_flag_is_meant_to_be_dead() {
    let items = "theorem it { x == 0 && y == 0 ->
        [loop { x := x + 1; if x < 0 { y := 1 } }] y == 0 }";
    assert_eq!(warnings(items), [""; 0]);
}

#[test]
fn the_attribute_covers_only_its_own_slip_and_place() {
    let marked = |attribute: &str| DEAD_BRANCH.replace("if t", &format!("{attribute} if t"));
    assert_eq!(warnings(&marked("#[intended(never_taken)]")), [""; 0]);
    assert_eq!(warnings(&marked("#[intended(time_stops)]")).len(), 1);
    let elsewhere = DEAD_BRANCH.replace("ode {", "#[intended(never_taken)] ode {");
    assert_eq!(warnings(&elsewhere).len(), 1);
}

#[test]
fn the_attribute_is_no_hint() {
    let items = DEAD_BRANCH.replace("theorem", "#[intended(never_taken)] theorem");
    let verdict = Prover::new().hints(false).prove(claim(&items));
    assert!(verdict.warnings().is_empty(), "{verdict}");
}

#[test]
fn the_word_of_the_attribute_is_still_a_name() {
    let text = "model m { var intended, never_taken;
        theorem it { [intended := never_taken] intended == never_taken } }";
    assert!(prove(&parse_models("m.chp", text).unwrap()[0]).is_proved());
}

#[test]
#[should_panic(expected = "warnings are denied")]
fn a_prover_can_deny_warnings() {
    let prover = Prover::new().deny_warnings(true);
    prover.assert_proved(claim(DEAD_BRANCH));
}

/// The harness hides what a passing test prints with `eprintln!`, so this runs one that warns.
#[test]
fn a_warning_is_seen_although_its_test_passes() {
    const NAME: &str = "a_warning_is_seen_although_its_test_passes";
    if std::env::var_os(NAME).is_some() {
        return chp_prove::assert_proved(claim(DEAD_BRANCH));
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", NAME])
        .env(NAME, "1")
        .env_remove("RUST_TEST_NOCAPTURE")
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{output:?}");
    assert!(errors.contains("m::it: proved\nwarning: "), "{errors}");
}

#[test]
fn the_page_shows_which_branches_have_runs() {
    let mut page = Page::new();
    page.add(prove(claim(DEAD_BRANCH)));
    let html = page.to_string();
    let dead = "never taken</span><td><code>x := x + 1</code><td><td>line 3";
    for part in ["Runs were found for 1 of 2", dead, "run found"] {
        assert!(html.contains(part), "no `{part}` in\n{html}");
    }
}
