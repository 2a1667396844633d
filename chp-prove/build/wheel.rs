//! Installing an official Z3 wheel. Versions and hashes are pinned.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

/// One release of `z3-solver`, with the hashes of its wheels for Linux and macOS on x86-64 and
/// ARM64.
pub struct Release {
    pub version: &'static str,
    hashes: [&'static str; 4],
}

/// In the order of preference.
pub const RELEASES: [Release; 2] = [
    // On Linux it needs glibc 2.27 on x86-64, and 2.38 on ARM64.
    Release {
        version: "5.5.0.0",
        hashes: [
            "fd14a8733748c4e5a6f8aa458ab592753436c97ee0900a17bcfd6f618bc7d060",
            "c5b8e9128dc835a341ab603541e8439af2c8643ee90900f77dc37e8edd6442f4",
            "a48f023c77cbd15a9b1a91289e72a4cf186670478a06434e1bc77c98c76b2374",
            "e891d3a0e31f5899d3beed8345b4565787cb59d9e2bb205ec86a776674096e89",
        ],
    },
    // The last that needs only glibc 2.17 on x86-64, and 2.34 on ARM64.
    Release {
        version: "4.15.4.0",
        hashes: [
            "7e103a6f203f505b8b8b8e5c931cc407c95b61556512d4921c1ddc0b3f41b08e",
            "62c7e9cbdd711932301f29919ad9158de9b2f58b4d281dd259bbcd0a2f408ba1",
            "00bd10c5a6a5f6112d3a9a810d0799227e52f76caa860dafa5e00966bb47eb13",
            "407e825cc9211f95ef46bdc8d151bf630e7ab2d62a21d24cd74c09cc5b73f3aa",
        ],
    },
];

/// What pip says if no wheel fits this platform. A wrong hash, for one, is no reason to try another
/// release.
const NO_WHEEL: &str = "No matching distribution";

/// A quiet install that takes nothing but the pinned wheel.
const PIP_INSTALL: [&str; 11] = [
    "-m",
    "pip",
    "install",
    "--quiet",
    "--disable-pip-version-check",
    "--no-input",
    "--no-compile",
    "--retries=2",
    "--no-deps",
    "--only-binary=:all:",
    "--require-hashes",
];

impl Release {
    fn requirement(&self) -> String {
        let hashes = self.hashes.map(|hash| format!("--hash=sha256:{hash}"));
        format!("z3-solver=={} {}\n", self.version, hashes.join(" "))
    }
}

/// Installs under `out` the first release that has a wheel for this platform, and returns it with
/// its library's folder.
pub fn fetch(python: impl AsRef<OsStr>, out: &Path) -> Result<(&'static Release, PathBuf), String> {
    let target = out.join("wheel");
    let library = target.join("z3/lib");
    let requirements = out.join("requirements.txt");
    let installed = std::fs::read_to_string(&requirements).unwrap_or_default();
    let is_installed = |release: &&Release| release.requirement() == installed;
    if library.is_dir()
        && let Some(release) = RELEASES.iter().find(is_installed)
    {
        return Ok((release, library));
    }
    let mut complaint = String::new();
    for release in &RELEASES {
        let _ = std::fs::remove_dir_all(&target);
        std::fs::write(&requirements, release.requirement())
            .map_err(|cause| format!("{} cannot be written: {cause}", requirements.display()))?;
        let output = Command::new(&python)
            .args(PIP_INSTALL)
            .arg("--requirement")
            .arg(&requirements)
            .arg("--target")
            .arg(&target)
            .output()
            .map_err(|cause| {
                format!("none is installed, and `python3` cannot be run to fetch one ({cause})")
            })?;
        if output.status.success() {
            return Ok((release, library));
        }
        let errors = String::from_utf8_lossy(&output.stderr);
        complaint = errors
            .lines()
            .rfind(|line| !line.trim().is_empty())
            .unwrap_or("no message")
            .trim()
            .into();
        if !errors.contains(NO_WHEEL) {
            break;
        }
    }
    Err(format!(
        "none is installed, and pip could not fetch one ({complaint})"
    ))
}
