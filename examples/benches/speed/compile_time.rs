//! What a large `chp!` block adds to a build.

use crate::Outcome;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

pub const CARS: usize = 64;
const BUILDS: usize = 5;

/// The example's model, with a theorem about [`CARS`] cars.
fn platoon() -> Outcome<String> {
    let example = include_str!("../../src/platoon.rs");
    let start = example.find("const eps").ok_or("no model")?;
    let end = example.find("\n    }\n}").ok_or("no model")?;
    let each = |first: usize, separator: &str, text: fn(usize) -> String| {
        (first..CARS).map(text).collect::<Vec<_>>().join(separator)
    };
    let names = each(0, "\n", |i| {
        format!("var x{i}, v{i}, m{i}, d{i}, w{i}; chan vel{i}, pos{i};")
    });
    let ghosts = each(0, "; ", |i| format!("vel{i} ! 0; pos{i} ! x{i}"));
    let start_gaps = each(1, " && ", |i| {
        let front = i - 1;
        format!("w{i} == 0 && 0 <= v{i} <= d{i} / eps && v{i} <= V && x{i} + d{i} < x{front}")
    });
    let cars = each(1, " || ", |i| {
        let front = i - 1;
        format!("car(x{i}, v{i}, m{i}, d{i}, w{i}, vel{front}, pos{front}, vel{i}, pos{i})")
    });
    let apart = each(1, " && ", |i| format!("x{i} < x{}", i - 1));
    Ok(format!(
        "chp_macros::chp! {{ pub model platoon {{ {names}\n{} #[ghost({ghosts})] theorem safe {{ \
         {start_gaps} -> [head(x0, v0, w0, vel0, pos0) || {cars}] ({apart}) }} }} }}",
        &example[start..end]
    ))
}

/// The median time that `cargo build` takes for a crate with this source.
fn build(folder: &Path, source: &str) -> Outcome<Duration> {
    let mut times = Vec::new();
    for _ in 0..BUILDS {
        std::fs::write(folder.join("src/lib.rs"), source)?;
        let start = Instant::now();
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["build", "--quiet"])
            .env("CARGO_INCREMENTAL", "0")
            .current_dir(folder);
        if !cargo.status()?.success() {
            return Err("the build failed".into());
        }
        times.push(start.elapsed());
    }
    times.sort();
    Ok(times[BUILDS / 2])
}

/// How much longer a debug build takes for a crate with the platoon than for an empty one.
pub fn measure() -> Outcome<Duration> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("compile-time");
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    std::fs::create_dir_all(folder.join("src"))?;
    let manifest = format!(
        "[package]\nname = 'timed'\nedition = '2024'\n[workspace]\n[dependencies]\n\
         chp-core.path = {:?}\nchp-macros.path = {:?}\n",
        root.join("chp-core"),
        root.join("chp-macros")
    );
    std::fs::write(folder.join("Cargo.toml"), manifest)?;
    let empty = build(&folder, "")?;
    Ok(build(&folder, &platoon()?)?.saturating_sub(empty))
}
