//! A program that uses Z3 itself may set its global parameters. They are the process's, so one test
//! tries them in turn.

use chp_prove::{Claim, Prover, formula, parse_models};
use std::path::Path;
use std::time::Duration;

const SETTINGS: [(&str, &str); 19] = [
    ("rlimit", "1"),
    ("timeout", "1"),
    ("solver.timeout", "1"),
    ("model", "false"),
    ("proof", "true"),
    ("unsat_core", "true"),
    ("auto_config", "false"),
    ("pp.decimal", "true"),
    ("pp.max_depth", "1"),
    ("smt.arith.solver", "1"),
    ("smt.arith.nl", "false"),
    ("smt.max_conflicts", "0"),
    ("smt.mbqi", "false"),
    ("smt.mbqi.max_iterations", "0"),
    ("smt.qi.max_instances", "0"),
    ("smt.random_seed", "7"),
    ("smt.relevancy", "0"),
    ("nlsat.max_conflicts", "0"),
    ("nlsat.max_memory", "1"),
];

fn claims() -> Vec<Claim> {
    let models = [
        include_str!("corpus/valid/convoy.chp"),
        include_str!("corpus/valid/heartbeat.chp"),
    ];
    let mut claims: Vec<Claim> = models
        .into_iter()
        .flat_map(|text| parse_models("m.chp", text).unwrap())
        .collect();
    claims.push(formula! { x^2 + y^2 < 1 && x * y * z > 1 -> z^2 > 4 }.into());
    claims.push(formula! { x^2 + y^2 == 25 && x * y == 12 && x > y && y > 0 -> x < 4 }.into());
    claims.push(formula! { [x := *] 3 * x != 1 }.into());
    claims.push(formula! { 300000000000000000000001 * x != 100000000000000000000000 }.into());
    claims
}

/// The reports of all claims, and one dumped query that has a fraction.
fn results() -> (Vec<String>, String) {
    let prover = Prover::new().time_limit(Duration::from_secs(60));
    let summary = |claim| {
        let verdict = prover.prove(claim);
        if verdict.is_proved() {
            verdict.status().to_string()
        } else {
            verdict.to_string()
        }
    };
    let reports = claims().into_iter().map(summary).collect();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("host_settings");
    let _ = std::fs::remove_dir_all(&folder);
    prover
        .dump_queries(&folder)
        .assert_proved(formula! { x > 1 / 3 -> x > 0.3333333333333 });
    (
        reports,
        std::fs::read_to_string(folder.join("formula-0001.smt2")).unwrap(),
    )
}

#[test]
fn global_parameters_change_no_verdict_or_dump_and_stay_as_they_are() {
    // A context is made once for each thread, so this has to come first.
    z3::set_global_param("proof", "true");
    let with_proofs = results();
    z3::reset_all_global_params();
    let plain = results();
    assert_eq!(with_proofs, plain);
    assert!(
        plain.0.iter().all(|report| !report.contains("unknown")),
        "{plain:?}"
    );
    assert!(plain.1.contains("(/ 1.0 3.0)"));
    for (name, value) in SETTINGS {
        z3::set_global_param(name, value);
        assert_eq!(results(), plain, "{name}");
        assert_eq!(z3::get_global_param(name).as_deref(), Some(value));
        z3::reset_all_global_params();
    }

    z3::set_global_param("memory_high_watermark", "1");
    let report = Prover::new()
        .budget(Duration::from_secs(2))
        .prove(formula! { x > 0 && x + y > 1 })
        .to_string();
    assert!(
        report.contains("`memory_high_watermark`, which chp cannot override"),
        "{report}"
    );
}
