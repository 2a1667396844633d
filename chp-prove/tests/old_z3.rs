//! A Z3 that is too old is refused when it is loaded, whatever the build chose.
#![cfg(target_os = "linux")]

use chp_prove::manual::{Proof, Rule};
use chp_prove::{Prover, Status, parse_models};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Stands in front of the real library, and changes only the version that it reports.
fn impostor() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let source = folder.join("impostor.c");
    let library = folder.join("libimpostor.so");
    std::fs::write(
        &source,
        r#"const char *Z3_get_full_version(void) { return "Z3 4.8.12.0"; }"#,
    )
    .unwrap();
    assert!(
        Command::new("cc")
            .args(["-shared", "-fPIC", "-o"])
            .args([&library, &source])
            .status()
            .unwrap()
            .success()
    );
    library
}

/// `CHP_OLD_Z3` may name the library of a real Z3 4.8.12, which is then tried too.
#[test]
fn an_old_z3_is_refused() {
    for library in std::env::var_os("CHP_OLD_Z3")
        .map(PathBuf::from)
        .into_iter()
        .chain([impostor()])
    {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output = child
            .args(["--ignored", "--exact", "with_an_old_z3"])
            .env("LD_PRELOAD", library)
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"),
            "{output:?}"
        );
    }
}

#[test]
#[ignore = "`an_old_z3_is_refused` runs it, in a process that has loaded one"]
fn with_an_old_z3() {
    let claim = parse_models("solver.chp", include_str!("corpus/invalid/solver.chp"))
        .unwrap()
        .remove(0);
    let verdict = Prover::new().prove(&claim);
    assert_eq!(verdict.status(), Status::Unknown, "{verdict}");
    let by_hand = Proof::new(&claim).rule(Rule::Real).unwrap_err();
    let simulated = Prover::new().simulate(&claim, 0, 1).unwrap_err();
    for message in [
        verdict.to_string(),
        by_hand.to_string(),
        simulated.to_string(),
    ] {
        assert!(
            message.contains("version 4.8.12.0") && message.contains("4.13.3 or newer"),
            "{message}"
        );
    }
}
