//! The files in `corpus`: true theorems, false ones, and ill-formed models. Their verdicts are
//! model-labelled.

use chp_prove::{Claim, Prover, parse_models};
use std::path::PathBuf;
use std::time::Duration;

fn files(folder: &str) -> Vec<(PathBuf, String)> {
    let folder = std::fs::read_dir(format!(
        "{}/tests/corpus/{folder}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let mut paths: Vec<PathBuf> = folder.map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths
        .into_iter()
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn claims(folder: &str) -> Vec<Claim> {
    files(folder)
        .iter()
        .flat_map(|(path, text)| parse_models(&path.display().to_string(), text).unwrap())
        .collect()
}

fn patient() -> Prover {
    Prover::new().time_limit(Duration::from_secs(60))
}

#[test]
fn true_theorems_are_proved_on_any_number_of_threads() {
    let claims = claims("valid");
    assert!(claims.len() > 70);
    for claim in claims {
        let [one, many] = [1, 4].map(|threads| patient().threads(threads).prove(&claim));
        assert!(one.is_proved() && many.is_proved(), "{one}\n{many}");
        assert_eq!(one.theorem().unwrap().formula(), claim.formula());
    }
}

/// Those that have no counterexample which can be replayed exactly say `unknown` in their name or
/// are listed here.
#[test]
fn false_theorems_are_refuted_with_and_without_hints() {
    let claims = claims("invalid");
    assert!(claims.len() > 50);
    for (claim, hints) in claims
        .iter()
        .flat_map(|claim| [(claim, true), (claim, false)])
    {
        let is_unknown = ["unknown", "division_by_zero", "abstraction_under_binder"]
            .iter()
            .any(|word| claim.name().contains(word));
        let verdict = if is_unknown {
            Prover::new().time_limit(Duration::from_secs(1))
        } else {
            patient()
        }
        .hints(hints)
        .prove(claim);
        assert!(!verdict.is_proved(), "FALSE BUT PROVED: {verdict}");
        assert_eq!(verdict.is_refuted(), !is_unknown, "{verdict}");
    }
}

/// `//~ word` marks the line of the one error, and a word of its message.
#[test]
fn ill_formed_models_are_refused_at_the_marked_line() {
    let files = files("ill-formed");
    assert!(files.len() > 30);
    for (path, text) in files {
        let (line, word) = (1..)
            .zip(text.lines())
            .find_map(|(line, text)| Some((line, text.split_once("//~")?.1.trim())))
            .unwrap();
        let error = parse_models("model.chp", &text).unwrap_err();
        let prose: Vec<String> = error
            .to_string()
            .lines()
            .filter(|line| !line.contains("//~"))
            .map(String::from)
            .collect();
        assert_eq!(
            error.location().unwrap().line(),
            line,
            "{}: {error}",
            path.display()
        );
        assert!(
            prose.iter().any(|line| line.contains(word)),
            "{}: {error}",
            path.display()
        );
        assert_eq!(
            prose
                .iter()
                .filter(|line| line.starts_with("error"))
                .count(),
            1,
            "{}: {error}",
            path.display()
        );
    }
}

#[test]
fn every_theorem_prints_and_parses_back() {
    for claim in claims("valid").iter().chain(&claims("invalid")) {
        let printed = claim.formula().to_string();
        let again: chp_prove::Formula = printed.parse().unwrap();
        assert_eq!((&again, again.to_string()), (claim.formula(), printed));
    }
}
