//! What an archive has beside a claim: the formulas in its tactics, and its earlier entries.

use chp_prove::{Claim, Entry, Prover, Verdict, parse_archive};
use std::time::Duration;

/// Sums of cubes, for which no invariant is guessed.
const CUBES: &str = "{y := y + 3*x^2 + 3*x + 1; x := x + 1; n := n + k*y;}*";
const START: &str = "x = 0 & y = 0 & n = 0";
const INVARIANT: &str = r#"loop("y = x^3 & 4*n = k*x^2*(x+1)^2", 1)"#;

fn entry(title: &str, problem: &str, tactic: &str) -> Claim {
    let text = format!(
        "ArchiveEntry \"{title}\" ProgramVariables Real k, m, n, u, x, y; End.
        Problem {problem} End.
        Tactic \"t\" {tactic} End. End."
    );
    match parse_archive("a.kyx", &text).unwrap().remove(0) {
        Entry::Claim(claim) => claim,
        other => panic!("{other:?}"),
    }
}

fn prover() -> Prover {
    Prover::new().budget(Duration::from_millis(250))
}

fn cubes(tactic: &str) -> Claim {
    let problem = format!("{START} -> [{CUBES}] (x = 5 -> n = 225*k)");
    entry("cubes", &problem, tactic)
}

fn was_tried(verdict: &Verdict) -> bool {
    let stages = verdict.stats().by_stage();
    stages.iter().any(|(stage, _)| *stage == "reuse")
}

#[test]
fn the_invariant_of_a_tactic_is_found_among_wrong_ones_unless_hints_are_ignored() {
    let claim = cubes(&format!(
        r#"loop("x < 2", 1); {INVARIANT}; loop("n > 0", 1)"#
    ));
    let verdict = prover().prove(&claim);
    assert!(
        verdict.is_proved() && verdict.warnings().is_empty(),
        "{verdict}"
    );
    assert!(verdict.inferred()[0].contains("y == x^3"));
    let unhinted = prover().hints(false).prove(&claim);
    assert!(!unhinted.is_proved() && !was_tried(&unhinted), "{unhinted}");
}

#[test]
fn a_wrong_formula_in_a_tactic_is_not_blamed() {
    let verdict = prover().prove(cubes(r#"loop("x < 1234", 1)"#));
    assert!(was_tried(&verdict) && !verdict.is_proved());
    assert!(!verdict.to_string().contains("1234"), "{verdict}");
}

#[test]
fn a_tactic_gives_the_cuts_of_an_ode_in_a_loop() {
    let problem = format!(
        "{START} & m = 0 & u = 1 -> [{{{CUBES} {{m' = u, u' = -m}}}}*] (x = 5 -> n = 225*k & m < 2)"
    );
    let tactic = r#"loop("y = x^3 & 4*n = k*x^2*(x+1)^2 & m^2 + u^2 = 1", 1);
        dC("m = old(m)", 1); dC("7*m^2 + 7*u^2 = 7*m_0^2 + 7*u_0^2", 1)"#;
    let verdict = prover().prove(entry("swing", &problem, tactic));
    assert!(
        verdict.inferred().concat().contains("7 * old(m)^2"),
        "{verdict:#}"
    );
}

#[test]
fn an_earlier_entry_serves_under_other_names_for_special_values_and_for_a_conjunct() {
    let prover = prover().reuse(&prover().prove(cubes(INVARIANT)));
    let renamed = format!("{START} -> [{CUBES}] (x = 5 -> n >= 225*k)").replace('x', "u");
    let special = format!("{START} -> [m := 1; {CUBES}] (x = 5 -> n = 450*m)").replace('k', "2");
    let partly = format!("{START} -> [{CUBES}] ((x = 5 -> n = 225*k) & x >= 0)");
    for problem in [renamed, special, partly] {
        let verdict = prover.prove(entry("later", &problem, ""));
        assert_eq!(verdict.lemmas(), ["cubes"], "{verdict}");
        assert!(verdict.to_string().contains("by the lemma `cubes`"));
    }
    let unmet = format!("x = 0 & y = 0 -> [{CUBES}] (x = 5 -> n = 225*k)");
    assert!(!prover.prove(entry("later", &unmet, "")).is_proved());
    let unrelated = prover.prove(entry("later", "x > 0 -> [{x := 2*x;}*] x > 0", ""));
    assert!(unrelated.is_proved() && unrelated.lemmas().is_empty());
}

#[test]
fn a_lemma_may_be_quantified_and_need_not_end_in_a_box() {
    let fact = format!("({START} -> [{CUBES}] (x = 5 -> n = 225*k)) | m > k");
    let lemma = prover().prove(entry("any", &format!("\\forall m ({fact})"), INVARIANT));
    let special = entry(
        "later",
        &fact.replace("m >", "u + 1 >"),
        r#"useLemma("any")"#,
    );
    let verdict = prover().reuse(&lemma).prove(special);
    assert_eq!(verdict.lemmas(), ["any"], "{lemma}\n{verdict}");
}

#[test]
fn an_entry_that_was_not_proved_is_no_lemma() {
    let claim = entry("false", "[{x := x + 1;}*] x > 0", r#"useLemma("false")"#);
    let verdict = prover().prove(&claim);
    prover().reuse(&verdict).assert_refuted(claim);
}
