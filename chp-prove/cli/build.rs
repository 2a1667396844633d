//! Gives the binary a Z3 that outlasts the build folder: a copy in a lasting place, and an rpath to
//! it.

use std::env;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=CHP_LIB_DIR");
    // Without this variable, Z3 is the system's or is linked statically.
    let Some(built) = env::var_os("DEP_CHP_Z3_LIB_DIR").map(PathBuf::from) else {
        return;
    };
    if env::var_os("CARGO_CFG_UNIX").is_none() {
        return;
    }
    match keep(&built) {
        Ok(lasting) => {
            println!("cargo::rerun-if-changed={}", lasting.display());
            println!(
                "cargo::rustc-link-arg-bins=-Wl,-rpath,{}",
                lasting.display()
            );
        }
        Err(cause) => println!(
            "cargo::warning=Z3 could not be copied to a lasting folder ({cause}), so `chp` needs \
             its build folder; set CHP_LIB_DIR to one that is writable"
        ),
    }
    let beside = if env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple") {
        "@executable_path"
    } else {
        "$ORIGIN"
    };
    println!("cargo::rustc-link-arg-bins=-Wl,-rpath,{beside}");
    println!("cargo::rustc-link-arg-bins=-Wl,-rpath,{}", built.display());
}

/// Copies the library, and returns its folder. Each build of Z3 has its own, so an upgrade never
/// breaks an older `chp`.
fn keep(built: &Path) -> std::io::Result<PathBuf> {
    let files = libraries(built)?;
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let root = lasting_root().ok_or_else(|| std::io::Error::other("there is no home folder"))?;
    let folder = std::path::absolute(root)?.join(format!("z3-{:016x}", hasher.finish()));
    std::fs::create_dir_all(&folder)?;
    for (name, _) in &files {
        // The name without a version is only for the linker.
        let is_needed = name != "libz3.so" || files.len() == 1;
        if !is_needed || folder.join(name).exists() {
            continue;
        }
        // Another build may be running, and must never see half a file.
        let partial = folder.join(format!("partial-{}", std::process::id()));
        std::fs::copy(built.join(name), &partial)?;
        std::fs::rename(&partial, folder.join(name))?;
    }
    Ok(folder)
}

/// The name and size of each file of the library, in order.
fn libraries(folder: &Path) -> std::io::Result<Vec<(OsString, u64)>> {
    let mut files = Vec::new();
    for file in std::fs::read_dir(folder)? {
        let file = file?;
        files.push((file.file_name(), file.metadata()?.len()));
    }
    files.retain(|(name, _)| name.to_string_lossy().starts_with("libz3."));
    files.sort();
    Ok(files)
}

fn lasting_root() -> Option<PathBuf> {
    if let Some(chosen) = path_in("CHP_LIB_DIR") {
        return Some(chosen);
    }
    let cargo_home = match path_in("CARGO_HOME") {
        Some(folder) => folder,
        None => path_in("HOME")?.join(".cargo"),
    };
    Some(cargo_home.join("lib/chp"))
}

/// The path in an environment variable, unless it is unset or empty.
fn path_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}
