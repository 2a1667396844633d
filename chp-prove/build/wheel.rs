//! Installing the official Z3 wheel, whose version and hashes are pinned.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Linux and macOS, on x86-64 and ARM64.
const REQUIREMENT: &str = "z3-solver==5.5.0.0 \
    --hash=sha256:fd14a8733748c4e5a6f8aa458ab592753436c97ee0900a17bcfd6f618bc7d060 \
    --hash=sha256:c5b8e9128dc835a341ab603541e8439af2c8643ee90900f77dc37e8edd6442f4 \
    --hash=sha256:a48f023c77cbd15a9b1a91289e72a4cf186670478a06434e1bc77c98c76b2374 \
    --hash=sha256:e891d3a0e31f5899d3beed8345b4565787cb59d9e2bb205ec86a776674096e89\n";

/// The folder of the library, installed under `out`.
pub fn fetch(out: &Path) -> Result<PathBuf, String> {
    let variable = |name| std::env::var(name).unwrap_or_default();
    if variable("HOST") != variable("TARGET") || variable("CARGO_CFG_TARGET_OS") == "windows" {
        return Err("the wheel serves only native builds on Linux and macOS".into());
    }
    let (target, requirements) = (out.join("wheel"), out.join("requirements.txt"));
    let library = target.join("z3/lib");
    if library.is_dir() && std::fs::read_to_string(&requirements).is_ok_and(|installed| installed == REQUIREMENT) {
        return Ok(library);
    }
    let _ = std::fs::remove_dir_all(&target);
    std::fs::write(&requirements, REQUIREMENT)
        .map_err(|cause| format!("{} cannot be written: {cause}", requirements.display()))?;
    let output = Command::new("python3")
        .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-input", "--no-compile"])
        .args(["--retries=2", "--no-deps", "--only-binary=:all:", "--require-hashes", "--requirement"])
        .arg(&requirements)
        .arg("--target")
        .arg(&target)
        .output()
        .map_err(|cause| format!("none is installed, and `python3` cannot be run to fetch one ({cause})"))?;
    if output.status.success() {
        return Ok(library);
    }
    let errors = String::from_utf8_lossy(&output.stderr);
    let last = errors.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("no message");
    Err(format!("none is installed, and pip could not fetch one ({})", last.trim()))
}
