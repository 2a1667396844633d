//! How the build chooses a wheel, with a script in the place of Python.
#![cfg(unix)]

#[path = "../build/wheel.rs"]
mod wheel;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The version that is fetched if pip fails with this message for 5.5.0, and how often pip is run
/// for two builds.
fn fetched(name: &str, message: &str) -> (Result<&'static str, String>, usize) {
    let out = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("wheel")
        .join(name);
    let _ = std::fs::remove_dir_all(&out);
    std::fs::create_dir_all(&out).unwrap();
    let python = out.join("python");
    let script = format!(
        "#!/bin/sh
        cd \"$(dirname \"$0\")\" && echo >> runs
        if [ -n '{message}' ] && grep -q '==5.5.0' requirements.txt; then
            echo '{message}' >&2
            exit 1
        fi
        mkdir -p wheel/z3/lib"
    );
    std::fs::write(&python, script).unwrap();
    std::fs::set_permissions(&python, std::fs::Permissions::from_mode(0o755)).unwrap();
    let build = || wheel::fetch(&python, &out).map(|(release, _)| release.version);
    let first = build();
    let second = build();
    assert_eq!(first, second);
    let runs = std::fs::read_to_string(out.join("runs")).unwrap().len();
    (first, runs)
}

#[test]
fn the_older_wheel_is_taken_only_where_the_newer_does_not_fit() {
    assert_eq!(fetched("fits", ""), (Ok("5.5.0.0"), 1));
    assert_eq!(
        fetched(
            "old_glibc",
            "ERROR: No matching distribution found for z3-solver==5.5.0.0"
        ),
        (Ok("4.15.4.0"), 2)
    );
    let (tampered, _) = fetched("wrong_hash", "THESE PACKAGES DO NOT MATCH THE HASHES");
    assert!(tampered.unwrap_err().contains("HASHES"));
}
