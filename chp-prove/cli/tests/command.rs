//! The `chp` command, as a script would call it.

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};

const MODELS: &str = "model m {
    var x, y;
    chan a;
    theorem good { [a ! 1 || a ? x] x == 1 }
    theorem bad { x == 0 -> [ode { der(x) = 1 }] x < 2 }
}";
const ARCHIVE: &str = "ArchiveEntry \"a game\" Problem [{x:=1;}^@] x>0 End. End.
ArchiveEntry \"decay\" Problem now>0 -> [{now'=-now}@invariant(now>0)] now>0 End. End.";

/// A folder with `m.chp` and `a.kyx`.
struct Folder(PathBuf);

impl Folder {
    fn new(name: &str) -> Folder {
        let folder = Folder(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name));
        let _ = std::fs::remove_dir_all(&folder.0);
        std::fs::create_dir_all(&folder.0).unwrap();
        folder.write("m.chp", MODELS);
        folder.write("a.kyx", ARCHIVE);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.join(name)).unwrap()
    }

    #[track_caller]
    fn output(&self, arguments: &str, status: i32) -> Output {
        let output = Command::new(env!("CARGO_BIN_EXE_chp"))
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(status), "{output:?}");
        output
    }

    /// Standard output, or standard error for bad input.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> String {
        let output = self.output(arguments, status);
        String::from_utf8(if status == 2 {
            output.stderr
        } else {
            output.stdout
        })
        .unwrap()
    }

    #[track_caller]
    fn errors(&self, arguments: &str, status: i32) -> String {
        String::from_utf8(self.output(arguments, status).stderr).unwrap()
    }
}

#[test]
fn json_has_a_line_for_every_theorem() {
    let output = Folder::new("json").run("prove m.chp a.kyx --json --jobs 1 --timeout 60", 1);
    let lines: Vec<Value> = output
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let verdicts: Vec<[&str; 2]> = lines
        .iter()
        .map(|line| ["name", "verdict"].map(|key| line[key].as_str().unwrap()))
        .collect();
    assert_eq!(
        verdicts,
        [
            ["m::good", "proved"],
            ["m::bad", "refuted"],
            ["a game", "unsupported"],
            ["decay", "proved"]
        ]
    );
    assert!(lines.iter().all(|line| line["seconds"].is_f64()));
}

#[test]
fn only_selects() {
    let folder = Folder::new("only");
    assert!(
        folder
            .run("prove m.chp --only good --no-hints", 0)
            .ends_with("1 proved\n")
    );
    assert!(
        folder
            .run("prove m.chp --only goood", 2)
            .contains("did you mean `good`?")
    );
}

#[test]
fn bad_input_names_its_cause_and_place() {
    let folder = Folder::new("bad");
    folder.write("empty.chp", "model m { var x; }");
    folder.write(
        "shared.chp",
        "model m {\n    var x;\n    theorem t { [x := 1 || x := 2] true }\n}",
    );
    assert!(folder.run("check m.chp a.kyx", 0).contains("3 theorems"));
    assert!(folder.run("check shared.chp", 2).contains("shared.chp:3:"));
    assert!(folder.run("prove empty.chp", 2).contains("has no theorem"));
    assert!(
        folder
            .run("prove missing.chp", 2)
            .contains("cannot read missing.chp")
    );
    assert!(
        folder
            .run("prove m.chp --timeout 0", 2)
            .contains("positive")
    );
    assert!(
        folder
            .run("prove m.chp --html m.chp", 2)
            .contains("will not be overwritten")
    );
    assert_eq!(folder.read("m.chp"), MODELS);
}

#[test]
fn a_converted_archive_proves_alike() {
    let folder = Folder::new("convert");
    folder.write("converted.chp", &folder.run("convert a.kyx", 0));
    assert!(
        folder
            .run("prove converted.chp", 0)
            .contains("decay::problem")
    );
}

#[test]
fn results_are_written() {
    let folder = Folder::new("results");
    folder.run("prove m.chp --html out.html --dump-queries queries", 1);
    assert!(folder.read("out.html").contains("1 of 2 proved"));
    assert!(
        folder
            .read("queries/m_bad-0001.smt2")
            .contains("(check-sat)")
    );
    assert!(folder.run("simulate m.chp", 2).contains("--only"));
    folder.run(
        "simulate m.chp --only bad --seed 7 --csv run.csv --svg run.svg",
        0,
    );
    assert!(
        folder.read("run.csv").starts_with("now,x\n") && folder.read("run.svg").starts_with("<svg")
    );
}

#[cfg(unix)]
#[test]
fn a_second_solver_confirms_or_withdraws() {
    let folder = Folder::new("second");
    folder.write("agrees", "echo unsat");
    folder.write("objects", "echo sat");
    let line = |solver: &str, status| -> Value {
        let arguments =
            format!("prove m.chp --only good --json --dump-queries . --cross-check sh\t{solver}");
        serde_json::from_str(&folder.run(&arguments, status)).unwrap()
    };
    let confirmed = &line("agrees", 0)["cross_check"];
    assert!(
        confirmed["steps"] != 0 && confirmed["steps"] == confirmed["confirmed"],
        "{confirmed}"
    );
    let withdrawn = line("objects", 1);
    assert!(
        withdrawn["verdict"] == "unknown"
            && withdrawn["reason"].as_str().unwrap().contains(".smt2"),
        "{withdrawn}"
    );
    assert!(
        folder
            .run("prove m.chp --cross-check no-such-solver", 2)
            .contains("no program `no-such-solver`")
    );
}

#[test]
fn text_with_two_readings_is_warned_of() {
    let folder = Folder::new("readings");
    folder.write(
        "xor.chp",
        "model m { var x, y; theorem t { x < 0 != y < 0 -> x < 0 } }",
    );
    let line: Value = serde_json::from_str(&folder.run("prove xor.chp --json", 0)).unwrap();
    assert!(
        line["warnings"][0]
            .as_str()
            .unwrap()
            .contains("xor.chp:1:33"),
        "{line}"
    );
    assert!(
        folder
            .errors("check xor.chp", 0)
            .contains("read as a chain")
    );
}

#[test]
fn an_archive_is_known_by_its_name_or_its_start() {
    let folder = Folder::new("kinds");
    for name in ["a.kya", "a.KEY", "a.txt"] {
        folder.write(name, ARCHIVE);
        assert!(
            folder
                .run(&format!("prove {name} --only decay"), 0)
                .ends_with("1 proved\n")
        );
    }
    folder.write("models.key", MODELS);
    assert!(folder.run("check models.key", 0).contains("2 theorems"));
    folder.write("broken.key", "Problme x > 0 End.");
    assert!(folder.run("check broken.key", 2).contains("`ArchiveEntry`"));
}

#[test]
fn a_file_of_only_unsupported_entries_fails_the_check() {
    let folder = Folder::new("unsupported");
    folder.write("games.kyx", ARCHIVE.lines().next().unwrap());
    assert!(
        folder
            .errors("check a.kyx games.kyx", 1)
            .contains("every entry of games.kyx is unsupported")
    );
}
