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

#[test]
fn the_log_goes_to_standard_error_and_leaves_the_json_alone() {
    let folder = Folder::new("log");
    for arguments in ["-v prove m.chp --json", "prove m.chp --json --verbose"] {
        let output = folder.output(arguments, 1);
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(
            log.contains("turn{of=hints}: begins budget=") && !log.contains("Z3 answers"),
            "{log}"
        );
        let lines = String::from_utf8(output.stdout).unwrap();
        assert!(
            lines
                .lines()
                .all(|line| serde_json::from_str::<Value>(line).is_ok()),
            "{lines}"
        );
    }
    assert!(folder.output("prove m.chp", 1).stderr.is_empty());
}

#[test]
fn an_environment_variable_turns_the_log_on() {
    let folder = Folder::new("variable");
    let log = |value: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_chp"));
        command
            .args(["prove", "m.chp"])
            .env("CHP_LOG", value)
            .current_dir(&folder.0);
        String::from_utf8(command.output().unwrap().stderr).unwrap()
    };
    assert!(log("trace").contains("Z3 answers"));
    for value in ["1", "debug", "INFO", "chp_prove::schedule=info"] {
        assert!(
            log(value).contains("begins") && !log(value).contains("Z3 answers"),
            "{value}"
        );
    }
    assert_eq!(log("0"), "");
    assert!(log("loud").starts_with("warning: CHP_LOG is ignored"));
}

#[test]
fn a_name_in_the_log_stays_text() {
    let folder = Folder::new("log-text");
    folder.write(
        "e.kyx",
        "ArchiveEntry \"a\u{1b}[31m\" Problem 1>0 End. End.",
    );
    let log = folder.output("-v prove e.kyx", 0).stderr;
    assert!(!log.is_empty() && !log.contains(&0x1b));
}

#[test]
fn stats_and_the_limit_that_was_reached_are_in_the_json() {
    let folder = Folder::new("stats");
    folder.write(
        "u.chp",
        "model u { var x, y; theorem odd { x == 0 && y == 0 -> [loop { x := x + 2 ++ y := y + 1 }] x != 2 * y + 1 } }",
    );
    let json = |flags: &str| -> Value {
        serde_json::from_str(&folder.run(&format!("prove u.chp --json {flags}"), 1)).unwrap()
    };
    let counted = json("--budget 0.05 --stats");
    assert_eq!(counted["limit"], "budget");
    assert!(
        counted["stats"]["work"].as_f64().unwrap() >= 0.05,
        "{counted}"
    );
    assert!(counted["stats"]["stages"]["hints"].is_f64(), "{counted}");
    let timed = json("--timeout 0.2");
    assert!(
        timed["limit"] == "timeout" && timed["stats"].is_null(),
        "{timed}"
    );
    assert!(
        folder
            .run("prove u.chp --budget 0.05 --stats", 1)
            .contains("spent on")
    );
    assert!(folder.run("prove u.chp --budget 0", 2).contains("positive"));
}

#[test]
fn warnings_fail_the_command_only_if_they_are_denied() {
    let folder = Folder::new("deny");
    folder.write(
        "h.chp",
        "model m { var x; theorem t { x > 0 && x < 0 -> [skip] false } }",
    );
    assert!(
        folder
            .run("prove h.chp", 0)
            .ends_with("1 with warnings\n1 proved\n")
    );
    assert!(
        folder
            .run("prove h.chp --deny-warnings", 1)
            .contains("which are denied")
    );
    let line: Value =
        serde_json::from_str(&folder.run("prove h.chp --json --deny-warnings", 1)).unwrap();
    assert_eq!(line["verdict"], "proved");
    folder.run("prove m.chp --only good --deny-warnings", 0);
}

#[test]
fn inferred_hints_come_on_request_and_stay_in_the_json() {
    let folder = Folder::new("inferred");
    let theorem = "x == 0 && y == 1 -> [loop { x := x + y; y := 2 * y }] x >= 0";
    folder.write(
        "i.chp",
        &format!("model m {{ var x, y; theorem t {{ {theorem} }} }}"),
    );
    let plain = folder.run("prove i.chp", 0);
    assert_eq!(plain.lines().skip(1).collect::<Vec<_>>(), ["", "1 proved"]);
    for flag in ["--inferred", "--json"] {
        assert!(
            folder
                .run(&format!("prove i.chp {flag}"), 0)
                .contains("#[invariant(")
        );
    }
}

#[test]
fn many_runs_look_for_one_that_breaks_the_claim() {
    let folder = Folder::new("runs");
    let found = folder.run("simulate m.chp --only bad --runs 50 --csv run.csv", 1);
    assert!(
        found.contains("broken: `x < 2`") && found.contains("seed"),
        "{found}"
    );
    assert!(folder.read("run.csv").lines().count() > 2);
    assert!(
        folder
            .run("simulate m.chp --only good --runs 5", 0)
            .contains("no proof")
    );
    assert!(
        folder
            .run("simulate m.chp --only good --runs 0", 2)
            .contains("--runs")
    );
}

#[test]
fn an_entry_that_is_picked_gets_the_lemmas_that_its_tactics_name() {
    let folder = Folder::new("lemmas");
    let cubes = "x = 0 & y = 0 -> [{y := y + 3*x^2 + 3*x + 1; x := x + 1;}*]";
    let archive = format!(
        r#"Lemma "first" Problem {cubes} (x = 5 -> y = 125) End.
        Tactic "t" loop("y = x^3", 1) End. End.
        Theorem "second" Problem {cubes} (x = 5 -> y < 126) End.
        Tactic "t" useLemma("first", "prop") End. End."#
    );
    folder.write("l.kyx", &archive);
    let output = folder.run("prove l.kyx --only second --json", 0);
    let line: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(line["lemmas"], serde_json::json!(["first"]));
}

/// A folder that also has `tank.chp`, and `log.csv` for a gain of 2 and a period of 0.5.
fn folder_with_a_log(name: &str) -> Folder {
    let folder = Folder::new(name);
    folder.write(
        "tank.chp",
        "model tank {
    const gain, height;
    chan level, flow;
    process control(period) { var x; loop { level ? x; flow ! gain / x; wait(period) } }
}",
    );
    folder.write(
        "log.csv",
        "time,channel,value\n0,level,4\n0,flow,0.5\n0.5,level,3\n0.5,flow,0.667\n",
    );
    folder
}

#[test]
fn conform_tells_its_outcome_by_its_status() {
    let folder = folder_with_a_log("conform");
    let run = |flags: &str, status| {
        folder.run(
            &format!("conform tank.chp log.csv --process {flags}"),
            status,
        )
    };
    assert!(run("control --tolerance 0.0005", 0).contains("`period = 0.5`"));
    assert!(
        run(
            "tank::control(0.5) --const gain=2 --const height=9 --tolerance 0.0005",
            0
        )
        .contains("in 4 rows")
    );
    let rounded = run("control --const gain=2", 1);
    assert!(
        rounded.contains("row 4 (log.csv:5)") && rounded.contains("tank.chp:4:"),
        "{rounded}"
    );
    assert!(run("control --const period=1/3", 1).contains("row 3"));

    folder.write(
        "log.csv",
        "time,channel,value\n0,level,0\n0,door,1\n0,lamp,1\n0,flow,1\n",
    );
    assert!(run("control --ignore door,lamp", 1).contains("undecided"));
    assert!(run("control", 2).contains("log.csv:3: unknown channel `door`"));
}

#[test]
fn conform_names_what_is_wrong_with_its_arguments() {
    let folder = folder_with_a_log("conform_arguments");
    for (arguments, words) in [
        ("log.csv --process contol", "did you mean `control`?"),
        ("log.csv --process control(1,2)", "argument"),
        (
            "log.csv --process control --const gian=2",
            "did you mean `gain`?",
        ),
        ("log.csv --process control --const gain", "as in eps=0.1"),
        (
            "log.csv --process control --const gain=high",
            "`high` is not a number",
        ),
        (
            "log.csv --process control --const gain=1 --const gain=2",
            "two values",
        ),
        ("log.csv --process control --tolerance -1", "0 or more"),
        ("missing.csv --process control", "cannot read missing.csv"),
        ("tank.chp --process control", "tank.chp is no log"),
        (
            "- --process control",
            "standard input is no log: it is empty",
        ),
    ] {
        let error = folder.run(&format!("conform tank.chp {arguments}"), 2);
        assert!(error.contains(words), "{error}");
    }
}
