//! Reading theorems, and writing results.

use crate::arguments::Selection;
use chp_core::internal::{nearest, printable};
use chp_prove::Entry;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Bad input, as the message to print.
pub struct BadInput(pub String);

impl BadInput {
    pub fn new(message: impl AsRef<str>) -> BadInput {
        BadInput(format!("error: {}", printable(message.as_ref())))
    }
}

/// The entries of each file, or the errors of all.
pub fn read(files: &[PathBuf]) -> Result<Vec<Vec<Entry>>, BadInput> {
    let (mut entries, mut errors) = (Vec::new(), Vec::new());
    for file in files {
        match chp_prove::read_file(file) {
            Ok(found) if found.is_empty() => {
                errors.push(BadInput::new(format!("{} has no theorem", file.display())).0)
            }
            Ok(found) => entries.push(found),
            Err(error) => errors.push(error.to_string()),
        }
    }
    if errors.is_empty() {
        Ok(entries)
    } else {
        Err(BadInput(errors.join("\n\n")))
    }
}

pub fn select(Selection { files, only }: &Selection) -> Result<Vec<Entry>, BadInput> {
    let entries: Vec<Entry> = read(files)?.into_iter().flatten().collect();
    let mut chosen = vec![only.is_empty(); entries.len()];
    for wanted in only {
        let is_named = |name: &str| name == wanted || name.split("::").any(|part| part == wanted);
        let exact = entries.iter().any(|entry| is_named(entry.name()));
        let matches: Vec<bool> = entries
            .iter()
            .map(|entry| {
                if exact {
                    is_named(entry.name())
                } else {
                    entry.name().contains(wanted)
                }
            })
            .collect();
        if !matches.contains(&true) {
            let names = entries
                .iter()
                .flat_map(|entry| entry.name().split("::").chain([entry.name()]));
            let guess = nearest(wanted, names)
                .map(|name| format!("; did you mean `{name}`?"))
                .unwrap_or_default();
            return Err(BadInput::new(format!(
                "`--only {wanted}` matches no theorem{guess}"
            )));
        }
        chosen
            .iter_mut()
            .zip(matches)
            .for_each(|(chosen, matches)| *chosen |= matches);
    }
    Ok(entries
        .into_iter()
        .zip(chosen)
        .filter_map(|(entry, chosen)| chosen.then_some(entry))
        .collect())
}

/// Checks before any work that a result can be written, and that it would not replace an input.
pub fn check_output(path: &Path, inputs: &[PathBuf]) -> Result<(), BadInput> {
    let is_model = path.extension().is_some_and(|extension| {
        ["chp", "kyx", "kya", "key"]
            .iter()
            .any(|known| extension == *known)
    });
    if is_model
        || inputs.iter().any(|input| {
            input
                .canonicalize()
                .ok()
                .is_some_and(|input| path.canonicalize().ok() == Some(input))
        })
    {
        return Err(BadInput::new(format!(
            "{} is a model, and will not be overwritten with a result",
            path.display()
        )));
    }
    std::fs::File::options()
        .append(true)
        .create(true)
        .open(path)
        .map(drop)
        .map_err(|cause| cannot_write(path, &cause))
}

pub fn write(path: &Path, content: &str) -> Result<(), BadInput> {
    std::fs::write(path, content).map_err(|cause| cannot_write(path, &cause))
}

fn cannot_write(path: &Path, cause: &std::io::Error) -> BadInput {
    BadInput::new(format!("cannot write {}: {cause}", path.display()))
}

/// Prints a line. A reader that has gone, as `head` does, is no error.
pub fn say(line: &str) -> Result<(), BadInput> {
    match writeln!(std::io::stdout(), "{line}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(cannot_write(Path::new("standard output"), &cause))
        }
        _ => Ok(()),
    }
}
