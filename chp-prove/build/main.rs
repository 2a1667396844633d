//! Finds a Z3 to link with: the one that the user names, the system's if it is new enough, or the
//! official wheel.

mod wheel;

use std::env;
use std::path::{Path, PathBuf};

/// The oldest release that the `z3` crate supports. The prover refuses an older one when it runs.
const OLDEST: &str = "4.13.3";
const VARIABLE: &str = "CHP_Z3_DIR";

fn main() {
    println!("cargo::rerun-if-changed=build");
    println!("cargo::rerun-if-env-changed={VARIABLE}");
    println!("cargo::rustc-env=CHP_OLDEST_Z3={OLDEST}");
    let is_set = |name| env::var_os(name).is_some();
    // With both features, as under `--all-features`, the `z3` crate follows neither and would take
    // any Z3 it finds.
    let is_static = is_set("CARGO_FEATURE_VENDORED") != is_set("CARGO_FEATURE_GH_RELEASE");
    if is_static || is_set("DOCS_RS") {
        return;
    }
    if let Err(cause) = provide() {
        let advice = format!(
            "chp-prove needs Z3 {OLDEST} or newer, but {cause}.\n\
             Do one of these:\n\
             - set {VARIABLE} to a folder that holds the Z3 library, such as an unpacked release \
               or `z3-solver` wheel\n\
             - install Z3 {OLDEST} or newer where pkg-config finds it\n\
             - install Python 3 with pip, and build once with network access and the default \
               feature `fetch-z3` (needs macOS 13, or Linux with glibc 2.17 on x86-64 or 2.34 on \
               ARM64)\n\
             - enable the feature `gh-release` (needs GitHub) or `vendored` (needs CMake and a \
               C++20 compiler)"
        );
        for line in advice.lines() {
            println!("cargo::error={line}");
        }
    }
}

fn provide() -> Result<(), String> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo set no OUT_DIR")?);
    let named = env::var_os(VARIABLE).filter(|folder| !folder.is_empty());
    let from = match named {
        Some(folder) => library_folder(Path::new(&folder))?,
        None if system_has_z3() => return Ok(()),
        None if env::var_os("CARGO_FEATURE_FETCH_Z3").is_some() => fetch(&out)?,
        None => return Err("none is installed, and the feature `fetch-z3` is off".into()),
    };
    link(&from, &out)
}

/// Where the library lies in a folder that the user has named.
fn library_folder(named: &Path) -> Result<PathBuf, String> {
    ["", "lib", "bin", "z3/lib"]
        .into_iter()
        .map(|below| named.join(below))
        .find(|folder| !libraries(folder).is_empty())
        .ok_or_else(|| {
            format!(
                "{VARIABLE} is {}, and there is no Z3 library in that folder",
                named.display()
            )
        })
}

fn system_has_z3() -> bool {
    pkg_config::Config::new()
        .cargo_metadata(false)
        .atleast_version(OLDEST)
        .probe("z3")
        .is_ok()
}

/// Tells cargo to link with the library in the folder `from`.
fn link(from: &Path, out: &Path) -> Result<(), String> {
    // Cargo lets tests find a shared library only if it lies in the build folder.
    let folder = out.join("lib");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder)
        .map_err(|cause| format!("{} cannot be made: {cause}", folder.display()))?;
    for library in libraries(from) {
        let name = library.file_name().unwrap_or_default().to_string_lossy();
        place(&library, &folder.join(&*name))?;
        // For doctests, the linker looks in the system's folder first and may find an old Z3 there.
        // This name is only ours.
        if let Some(extension @ ("so" | "dylib")) = name.strip_prefix("libz3.") {
            place(&library, &folder.join(format!("libchp_z3.{extension}")))?;
            println!("cargo::rustc-link-lib=dylib=chp_z3");
        }
    }
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::metadata=lib_dir={}", folder.display());
    Ok(())
}

/// The folder of a wheel's library.
fn fetch(out: &Path) -> Result<PathBuf, String> {
    let variable = |name| env::var(name).unwrap_or_default();
    if variable("HOST") != variable("TARGET") || variable("CARGO_CFG_TARGET_OS") == "windows" {
        return Err("the wheel serves only native builds on Linux and macOS".into());
    }
    let (release, folder) = wheel::fetch("python3", out)?;
    let preferred = wheel::RELEASES[0].version;
    if release.version != preferred {
        println!(
            "cargo::warning=pip finds no wheel of Z3 {preferred} for this platform, so {} is used",
            release.version
        );
    }
    Ok(folder)
}

fn place(library: &Path, copy: &Path) -> Result<(), String> {
    let real = library.canonicalize().unwrap_or(library.into());
    let linked = std::fs::hard_link(&real, copy).or_else(|_| std::fs::copy(&real, copy).map(drop));
    linked.map_err(|cause| format!("{} cannot be copied: {cause}", library.display()))
}

fn libraries(folder: &Path) -> Vec<PathBuf> {
    let files = std::fs::read_dir(folder).into_iter().flatten().flatten();
    files
        .filter(|file| file.file_name().to_string_lossy().starts_with("libz3."))
        .map(|file| file.path())
        .collect()
}
