//! The Z3 that is actually loaded. The library path may give us another than the one that the build
//! chose.

use std::sync::LazyLock;

/// The oldest release that we accept. Z3 4.8.12, for one, answers `unsat` to satisfiable queries.
const OLDEST: &str = env!("CHP_OLDEST_Z3");

/// The refusal of a Z3, with the version that it reports.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "the Z3 that is loaded has version {0}, but chp needs {OLDEST} or newer, since older ones \
     prove false claims: look for an old Z3 in CHP_Z3_DIR, in the library path (LD_LIBRARY_PATH \
     or DYLD_LIBRARY_PATH) and among the system's libraries"
)]
pub struct OldZ3(&'static str);

/// Refuses the loaded Z3 unless it is known to be new enough.
pub fn check_version() -> Result<(), OldZ3> {
    static CHECKED: LazyLock<Result<(), OldZ3>> = LazyLock::new(|| check(z3::full_version()));
    CHECKED.clone()
}

fn check(reported: &'static str) -> Result<(), OldZ3> {
    let version = reported.trim_start_matches("Z3 ");
    if numbers(version) >= numbers(OLDEST) {
        Ok(())
    } else {
        Err(OldZ3(version))
    }
}

/// The numbers that a text such as `4.13.3.0 3d2fe0` starts with.
fn numbers(version: &str) -> Vec<u32> {
    version
        .split(['.', ' ', '-'])
        .map_while(|number| number.parse().ok())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::check;

    #[test]
    fn versions_compare_as_numbers() {
        for version in [
            "4.13.3.0",
            "Z3 4.13.3.0",
            "4.15.4.0 3d2fe0 z3-4.15.4",
            "4.100.0.0",
            "5.0.0.0",
            "10.0.0.0",
        ] {
            assert!(check(version).is_ok(), "{version}");
        }
        for version in [
            "Z3 4.8.12.0",
            "4.9.1.0",
            "4.13.2.0",
            "4.13",
            "3.99.99.0",
            "",
            "unknown",
        ] {
            assert!(check(version).is_err(), "{version}");
        }
    }
}
