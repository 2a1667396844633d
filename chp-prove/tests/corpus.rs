//! The corpus: true theorems, false theorems and ill-formed models. Their verdicts are
//! model-labelled.
//!
//! Each theorem and each file is a test case: `cargo test --test corpus valid::odes::barrier`.
//!
//! The doc comment of a true theorem may name the methods that it is there to exercise, as in
//! `closed by: barrier`, and those that must not close it instead, as in `not by: dI, darboux`.

use chp_prove::{Claim, Formula, Prover, parse_models};
use libtest_mimic::{Arguments, Trial};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

/// The methods for ODEs, as a printed proof names them.
const METHODS: [&str; 10] = [
    "solution",
    "dW",
    "dC",
    "dG",
    "dI",
    "darboux",
    "barrier",
    "realInduction",
    "continuity",
    "sumOfSquares",
];

/// The budget for a false theorem that need not be refuted. Its true relatives are proved in far less.
const BRIEF: Duration = Duration::from_millis(100);

fn main() -> ExitCode {
    let mut cases = Vec::new();

    let valid = theorems("valid", &mut cases);
    cases.push(more_than(70, "valid", valid.len()));
    let claims = valid.clone();
    cases.push(case("valid::ode_marks".into(), move || {
        every_method_has_a_theorem(&claims);
    }));
    for claim in valid {
        let name = format!("valid::{}", claim.name());
        cases.push(case(name, move || {
            prints_and_parses_back(&claim);
            is_proved_on_any_number_of_threads(&claim);
        }));
    }

    let invalid = theorems("invalid", &mut cases);
    cases.push(more_than(50, "invalid", invalid.len()));
    for claim in invalid {
        let name = format!("invalid::{}", claim.name());
        cases.push(case(name, move || {
            prints_and_parses_back(&claim);
            is_refuted_with_and_without_hints(&claim);
        }));
    }

    let unprovable = theorems("unprovable", &mut cases);
    cases.push(more_than(100, "unprovable", unprovable.len()));
    for claim in unprovable {
        let name = format!("unprovable::{}", claim.name());
        cases.push(case(name, move || {
            prints_and_parses_back(&claim);
            let verdict = Prover::new().budget(BRIEF).prove(&claim);
            assert!(!verdict.is_proved(), "FALSE BUT PROVED: {verdict}");
        }));
    }

    let ill_formed = files("ill-formed");
    cases.push(more_than(30, "ill-formed", ill_formed.len()));
    for File { name, text } in ill_formed {
        cases.push(case(name, move || is_refused_at_the_marked_line(&text)));
    }

    libtest_mimic::run(&Arguments::from_args(), cases).exit_code()
}

/// A case that fails by panicking, like a `#[test]`.
fn case(name: String, check: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        check();
        Ok(())
    })
}

fn more_than(floor: usize, folder: &str, count: usize) -> Trial {
    case(format!("{folder}::has_more_than_{floor}"), move || {
        assert!(count > floor, "there are only {count}");
    })
}

struct File {
    /// Its path within the corpus.
    name: String,
    text: String,
}

fn files(folder: &str) -> Vec<File> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus");
    let mut files = Vec::new();
    for entry in std::fs::read_dir(corpus.join(folder)).unwrap() {
        let entry = entry.unwrap();
        files.push(File {
            name: format!("{folder}/{}", entry.file_name().display()),
            text: std::fs::read_to_string(entry.path()).unwrap(),
        });
    }
    files.sort_by(|one, other| one.name.cmp(&other.name));
    files
}

/// The theorems in a folder. Each file gets a case that it parses, so that one which does not
/// leaves the others to run.
fn theorems(folder: &str, cases: &mut Vec<Trial>) -> Vec<Claim> {
    let mut claims = Vec::new();
    for File { name, text } in files(folder) {
        let outcome = match parse_models(&name, &text) {
            Ok(parsed) => {
                claims.extend(parsed);
                Ok(())
            }
            Err(error) => Err(error.into()),
        };
        cases.push(Trial::test(name, || outcome));
    }
    claims
}

fn prints_and_parses_back(claim: &Claim) {
    let printed = claim.formula().to_string();
    let again: Formula = printed.parse().unwrap();
    assert_eq!(&again, claim.formula());
    assert_eq!(again.to_string(), printed);
}

fn is_proved_on_any_number_of_threads(claim: &Claim) {
    for threads in [1, 4] {
        let verdict = Prover::new().threads(threads).prove(claim);
        assert!(verdict.is_proved(), "on {threads} threads: {verdict}");
        assert_eq!(verdict.theorem().unwrap().formula(), claim.formula());
        uses_the_marked_methods(claim, &verdict.proof().unwrap().to_string());
    }
}

/// The methods that a theorem's doc comment lists after this label.
fn marked<'a>(claim: &'a Claim, label: &str) -> Vec<&'a str> {
    let lines = claim.description().lines();
    let lists = lines.filter_map(|line| line.trim().strip_prefix(label));
    let methods: Vec<&str> = lists
        .flat_map(|list| list.split(','))
        .map(str::trim)
        .collect();
    for method in &methods {
        assert!(METHODS.contains(method), "`{method}` is not a method");
    }
    methods
}

fn uses_the_marked_methods(claim: &Claim, proof: &str) {
    // Each line is a rule and its goal, after an indentation and perhaps a bullet.
    let rules: Vec<&str> = proof
        .lines()
        .filter_map(|line| line.split_whitespace().find(|word| *word != "•"))
        .collect();
    for method in marked(claim, "closed by:") {
        assert!(rules.contains(&method), "{method} is not used in\n{proof}");
    }
    for method in marked(claim, "not by:") {
        assert!(!rules.contains(&method), "{method} is used in\n{proof}");
    }
}

fn every_method_has_a_theorem(claims: &[Claim]) {
    let mut exercised = Vec::new();
    for claim in claims {
        let methods = marked(claim, "closed by:");
        let name = claim.name();
        if name.starts_with("odes::") {
            assert!(!methods.is_empty(), "{name} does not say `closed by:`");
        }
        exercised.extend(methods);
    }
    for method in METHODS {
        assert!(exercised.contains(&method), "nothing is closed by {method}");
    }
}

/// Those that have no counterexample which can be replayed or enclosed say `unknown` in their name
/// or are listed here.
fn is_refuted_with_and_without_hints(claim: &Claim) {
    let is_unknown = ["unknown", "division_by_zero"]
        .iter()
        .any(|word| claim.name().contains(word));
    for hints in [true, false] {
        let mut prover = Prover::new().hints(hints);
        if is_unknown {
            prover = prover.budget(Duration::from_millis(300));
        }
        let verdict = prover.prove(claim);
        assert!(!verdict.is_proved(), "FALSE BUT PROVED: {verdict}");
        assert_eq!(verdict.is_refuted(), !is_unknown, "{verdict}");
    }
}

/// `//~ word` marks the line of the one error, and a word of its message.
fn is_refused_at_the_marked_line(text: &str) {
    let (line, word) = (1..)
        .zip(text.lines())
        .find_map(|(line, text)| Some((line, text.split_once("//~")?.1.trim())))
        .expect("a line marked with `//~`");
    let error = parse_models("model.chp", text).unwrap_err();
    assert_eq!(error.location().unwrap().line(), line, "{error}");

    let message = error.to_string();
    let prose = || message.lines().filter(|line| !line.contains("//~"));
    assert!(prose().any(|line| line.contains(word)), "{error}");
    let errors = prose().filter(|line| line.starts_with("error")).count();
    assert_eq!(errors, 1, "{error}");
}
