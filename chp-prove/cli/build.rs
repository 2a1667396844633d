//! Gives the binary a Z3 that outlasts the build folder: a copy in a lasting place, and an rpath to
//! it.

use std::env;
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
            "cargo::warning=Z3 could not be copied to a lasting folder ({cause}), so `chp` needs its build folder; set CHP_LIB_DIR to one that is writable"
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
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let root = variable("CHP_LIB_DIR").or_else(|| {
        Some(
            variable("CARGO_HOME")
                .or_else(|| Some(variable("HOME")?.join(".cargo")))?
                .join("lib/chp"),
        )
    });
    let mut files: Vec<(std::ffi::OsString, u64)> = Vec::new();
    for file in std::fs::read_dir(built)? {
        let file = file?;
        files.push((file.file_name(), file.metadata()?.len()));
    }
    files.retain(|(name, _)| name.to_string_lossy().starts_with("libz3."));
    files.sort();
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let folder =
        std::path::absolute(root.ok_or_else(|| std::io::Error::other("there is no home folder"))?)?
            .join(format!("z3-{:016x}", hasher.finish()));
    std::fs::create_dir_all(&folder)?;
    // The name without a version is only for the linker.
    let is_needed = |name: &std::ffi::OsString| name != "libz3.so" || files.len() == 1;
    for (name, _) in files
        .iter()
        .filter(|(name, _)| is_needed(name) && !folder.join(name).exists())
    {
        // Another build may be running, and must never see half a file.
        let partial = folder.join(format!("partial-{}", std::process::id()));
        std::fs::copy(built.join(name), &partial)?;
        std::fs::rename(&partial, folder.join(name))?;
    }
    Ok(folder)
}
