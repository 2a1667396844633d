//! Reading theorems, and writing results.

use crate::arguments::Selection;
use chp_core::internal::{nearest, printable};
use chp_prove::Entry;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

const MODEL_EXTENSIONS: [&str; 4] = ["chp", "kyx", "kya", "key"];

/// Bad input, as the message to print.
pub struct BadInput(pub String);

impl BadInput {
    pub fn new(message: impl AsRef<str>) -> BadInput {
        BadInput(format!("error: {}", printable(message.as_ref())))
    }
}

/// The entries of each file, or the errors of all.
pub fn read(files: &[PathBuf]) -> Result<Vec<Vec<Entry>>, BadInput> {
    let mut entries = Vec::new();
    let mut errors = Vec::new();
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

/// All entries, and the places of those that were asked for.
pub fn choose(
    Selection { files, only }: &Selection,
) -> Result<(Vec<Entry>, BTreeSet<usize>), BadInput> {
    let entries: Vec<Entry> = read(files)?.into_iter().flatten().collect();
    let mut chosen = BTreeSet::new();
    if only.is_empty() {
        chosen.extend(0..entries.len());
    }
    for wanted in only {
        chosen.extend(matching(&entries, wanted)?);
    }
    Ok((entries, chosen))
}

pub fn select(selection: &Selection) -> Result<Vec<Entry>, BadInput> {
    let (entries, chosen) = choose(selection)?;
    Ok(chosen.iter().map(|place| entries[*place].clone()).collect())
}

/// The places of the entries with this name or part of a path, or else of those that contain it.
fn matching(entries: &[Entry], wanted: &str) -> Result<Vec<usize>, BadInput> {
    let is_named = |name: &str| name == wanted || name.split("::").any(|part| part == wanted);
    let mut places = places_where(entries, is_named);
    if places.is_empty() {
        places = places_where(entries, |name| name.contains(wanted));
    }
    if places.is_empty() {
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
    Ok(places)
}

fn places_where(entries: &[Entry], name_fits: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..entries.len())
        .filter(|place| name_fits(entries[*place].name()))
        .collect()
}

/// Case does not matter, as it does not when a file is read.
fn has_model_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    MODEL_EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    match (one.canonicalize(), other.canonicalize()) {
        (Ok(one), Ok(other)) => one == other,
        _ => false,
    }
}

/// Checks before any work that a result can be written, and that it would not replace an input.
pub fn check_output(path: &Path, inputs: &[PathBuf]) -> Result<(), BadInput> {
    if has_model_extension(path) || inputs.iter().any(|input| is_same_file(input, path)) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_is_no_output_whatever_the_case_of_its_extension() {
        // The folder does not exist, so that no file is made.
        let refusal = |name| {
            let path = Path::new("no such folder").join(name);
            let BadInput(message) = check_output(&path, &[]).unwrap_err();
            message
        };
        for name in ["x.kyx", "X.KYX", "x.Chp", "x.KYA", "x.Key"] {
            assert!(refusal(name).contains("is a model"), "{name}");
        }
        for name in ["x.csv", "X.HTML", "kyx"] {
            assert!(refusal(name).contains("cannot write"), "{name}");
        }
    }
}
