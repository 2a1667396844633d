//! Ctrl-C ends the process at once. Z3 would otherwise take the signal for itself, and the search
//! would go on.
#![cfg(target_os = "linux")]

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

const SIGINT: i32 = 2;
/// How often to look for the first query.
const POLL: Duration = Duration::from_millis(50);
/// Long enough for Z3 to have started on a query that is written.
const HEAD_START: Duration = Duration::from_millis(500);
/// Z3 works on this for minutes, and the prover does little else.
const HARD: &str = "model m {
    var a, b, c, d, e;
    theorem t {
        exists |a| forall |b| (a + b + c + d + e)^12 > a * b * c * d * e - (a - b + c + d)^13 * e
    }
}";

#[test]
fn ctrl_c_ends_a_proof_that_is_inside_z3() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("interrupt");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("m.chp"), HARD).unwrap();
    // A shell makes its background jobs ignore the signal, and their children inherit that.
    let mut chp = Command::new("env");
    chp.args(["--default-signal=INT", env!("CARGO_BIN_EXE_chp")]);
    chp.args(["prove", "m.chp", "--timeout", "20", "--dump-queries", "."])
        .current_dir(&folder)
        .stdout(Stdio::null());
    let mut chp = chp.spawn().unwrap();
    // A query is written just before Z3 gets it.
    while !folder.join("m_t-0001.smt2").exists() && chp.try_wait().unwrap().is_none() {
        std::thread::sleep(POLL);
    }
    std::thread::sleep(HEAD_START);
    assert!(
        Command::new("sh")
            .arg("-c")
            .arg(format!("kill -INT {}", chp.id()))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(chp.wait().unwrap().signal(), Some(SIGINT));
}
