//! Queries as SMT-LIB files.

use chp_prove::{Claim, Prover, formula, parse_models};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;
use z3::SatResult;

fn empty_folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("queries")
        .join(name);
    let _ = std::fs::remove_dir_all(&folder);
    folder
}

/// The text of each file, by its name.
fn files(folder: &Path) -> BTreeMap<String, String> {
    let files = std::fs::read_dir(folder).unwrap().map(Result::unwrap);
    files
        .map(|file| {
            (
                file.file_name().into_string().unwrap(),
                std::fs::read_to_string(file.path()).unwrap(),
            )
        })
        .collect()
}

#[test]
fn claims_of_like_names_keep_their_own_files() {
    let folder = empty_folder("names");
    let prover = Prover::new().dump_queries(&folder);
    let long = "long ".repeat(100);
    let names = [
        "a_b::c",
        "a::b_c",
        "A::B_C",
        "a_b::c",
        "../../up",
        "é\n(assert false)",
        &long,
    ];
    let verdicts = names.map(|name| prover.prove(Claim::new(name, formula! { x > 1 -> x > 0 })));
    let files = files(&folder);
    assert_eq!(
        files.len(),
        verdicts
            .iter()
            .map(|verdict| verdict.solver_queries())
            .sum()
    );
    assert!(
        files["a_b_c-0001.smt2"].contains("a_b::c")
            && files["a_b_c.2-0001.smt2"].contains("a::b_c")
    );
    assert!(
        files
            .values()
            .flat_map(|text| text.lines())
            .all(|line| !line.starts_with("(assert false)"))
    );
}

#[test]
fn a_query_that_is_tried_again_keeps_its_number() {
    let folder = empty_folder("retried");
    let prover = Prover::new()
        .dump_queries(&folder)
        .budget(Duration::from_millis(500));
    let verdict = prover.prove(formula! {
        u > 1
            && a^5 * b + c^4 * d * e == 7 + b^3 * e^2
            && b^5 * c - d^4 * a * e == 3 * c^3 * a
            && d^5 * e + a^4 * b * c == e^4
            && c^5 * a - e^4 * b * d == 5 * a * d^3
            && e^5 * d + b^4 * a * c == 2 + c * d^2
            -> a * b * c * d * e * u > 100
    });
    let files = files(&folder);
    let scripts: std::collections::BTreeSet<&str> = files
        .values()
        .map(|text| text.split_once('\n').unwrap().1)
        .collect();
    assert!(
        files
            .values()
            .any(|text| text.starts_with("; Z3 answered unknown")),
        "{verdict}"
    );
    assert_eq!(scripts.len(), files.len());
    assert!(files.len() >= verdict.solver_queries());
}

/// Z3 reads each file back, and has to answer as it did to the terms that it was given directly.
#[test]
fn a_file_means_what_its_query_does() {
    let folder = empty_folder("meaning");
    let prover = Prover::new()
        .dump_queries(&folder)
        .time_limit(Duration::from_secs(60));
    let texts = [
        include_str!("corpus/valid/positions.chp"),
        include_str!("corpus/valid/sequential.chp"),
    ];
    for claim in texts
        .into_iter()
        .flat_map(|text| parse_models("m.chp", text).unwrap())
    {
        prover.assert_proved(claim);
    }
    prover.assert_proved(formula! {
        (forall |x| (x + a) / b != x + a && exists |y| 2 * (x + a + y) == x + a + y + a / 3)
            && a < -1 / 3
            -> b != 1
    });
    let files = files(&folder);
    let mut agreed = BTreeMap::new();
    for (name, text) in &files {
        let solver = z3::Solver::new();
        let mut limit = z3::Params::new();
        limit.set_u32("rlimit", 200_000);
        solver.set_params(&limit);
        solver.from_string(text.as_str());
        assert_eq!(
            solver.get_assertions().len(),
            text.matches("(assert ").count(),
            "{name} does not parse"
        );
        let answer = match solver.check() {
            SatResult::Unsat => "unsat",
            SatResult::Sat => "sat",
            SatResult::Unknown => continue,
        };
        let before = text
            .lines()
            .next()
            .unwrap()
            .trim_start_matches("; Z3 answered ");
        assert!(before == answer || before == "unknown", "{name}");
        *agreed.entry(answer).or_insert(0) += 1;
    }
    assert!(agreed["unsat"] > 30 && agreed["sat"] > 30, "{agreed:?}");
    for feature in ["(forall ", "(let ", "(define-fun ", "(Int) Real)"] {
        assert!(
            files.values().any(|text| text.contains(feature)),
            "no query has {feature}"
        );
    }
}
