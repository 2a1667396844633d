//! Another SMT-LIB solver, as a child process.

use crate::budget::Deadline;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

/// How often a running solver is asked whether it has ended.
const POLL: Duration = Duration::from_millis(1);
/// The bytes of a solver's output that are read. The answer comes first.
const OUTPUT_BYTES: u64 = 4_096;
/// The characters of it that a report quotes.
const QUOTED: usize = 200;

/// What a solver made of one query.
#[derive(Debug, PartialEq)]
pub enum Reply {
    Unsat,
    Sat,
    Unknown,
    OutOfTime,
    /// It ended without an answer, and said this.
    Failed(String),
}

/// A program with its arguments.
pub struct SolverCommand {
    program: PathBuf,
    arguments: Vec<String>,
}

impl SolverCommand {
    /// Splits a command line as a shell would, without running one, and finds its program.
    pub fn find(line: &str) -> Result<SolverCommand, String> {
        let mut arguments = shlex::split(line)
            .ok_or("a quote in it is not closed")?
            .into_iter();
        let name = arguments.next().ok_or("it is empty")?;
        let program = which::which(&name).map_err(|_| format!("there is no program `{name}`"))?;
        Ok(SolverCommand {
            program,
            arguments: arguments.collect(),
        })
    }

    /// Some solvers read a file and others their input, so the query is both the last argument and
    /// the input.
    pub fn ask(&self, query: &Path, deadline: Deadline) -> io::Result<Reply> {
        // Unlike a pipe, a file never fills up and stalls the solver.
        let output = tempfile::tempfile()?;
        let errors = tempfile::tempfile()?;
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).arg(query);
        command
            .stdin(File::open(query)?)
            .stdout(output.try_clone()?)
            .stderr(errors.try_clone()?);
        let status = wait(command.spawn()?, deadline)?;
        let output = start_of(output)?;
        // Some commands repeat the name of the file beside the answer.
        let output = output.replace(&*query.to_string_lossy(), "");
        Ok(match (answer(&output), status) {
            (Some(reply), _) => reply,
            (None, None) => Reply::OutOfTime,
            (None, Some(status)) => Reply::Failed(complaint(&output, &start_of(errors)?, status)),
        })
    }
}

/// The first thing that a solver said, or else its exit status.
fn complaint(output: &str, errors: &str, status: ExitStatus) -> String {
    let mut lines = output.lines().chain(errors.lines());
    match lines.find(|line| !line.trim().is_empty()) {
        Some(line) => line.chars().take(QUOTED).collect(),
        None => status.to_string(),
    }
}

/// The exit status, or none if the child had to be ended at the deadline.
fn wait(mut child: Child, deadline: Deadline) -> io::Result<Option<ExitStatus>> {
    while !deadline.passed() {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(POLL);
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
}

fn start_of(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(OUTPUT_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// The first line that is an answer. One that follows an error is about some other query than ours,
/// and does not count.
fn answer(output: &str) -> Option<Reply> {
    output
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("(error"))
        .find_map(|line| match line {
            "unsat" => Some(Reply::Unsat),
            "sat" => Some(Reply::Sat),
            "unknown" | "timeout" => Some(Reply::Unknown),
            _ => None,
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_answer_to_the_whole_query_counts() {
        assert_eq!(
            answer("success\r\n; a remark on unsat\r\nsat\r\nunsat\r\n"),
            Some(Reply::Sat)
        );
        assert_eq!(answer("unsupported\nunsat\n"), Some(Reply::Unsat));
        assert_eq!(answer("(error \"line 3\")\nsat\n"), None);
        assert_eq!(answer("unsatisfied dependency\n"), None);
        assert_eq!(answer("unsat cores are off\nunknown option --foo\n"), None);
        assert_eq!(answer(""), None);
    }
}
