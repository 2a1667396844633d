//! The queries of one proof as files.

use super::Answer;
use super::circuit::Query;
use super::smtlib::Script;
use chp_core::internal::{identifier, printable};
use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::OnceLock;

/// The characters of a claim's name that its files keep. File systems allow about 255 in all.
const STEM_LENGTH: usize = 150;

/// Where the queries of one proof go.
pub struct Dump {
    folder: PathBuf,
    claim: String,
    stem: OnceLock<String>,
}

impl Dump {
    pub fn new(folder: PathBuf, claim: &str) -> Dump {
        Dump {
            folder,
            claim: claim.into(),
            stem: OnceLock::new(),
        }
    }

    fn path(&self, stem: &str, number: usize) -> PathBuf {
        self.folder.join(format!("{stem}-{number:04}.smt2"))
    }

    /// A start of file names that no other proof has, in this process or another. Making its first
    /// file takes it.
    fn reserve_stem(&self) -> String {
        // If this fails, so does each file, with a message.
        let _ = std::fs::create_dir_all(&self.folder);
        let plain: String = identifier(&self.claim).chars().take(STEM_LENGTH).collect();
        let mut stem = plain.clone();
        for namesake in 2u64.. {
            match File::create_new(self.path(&stem, 1)) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                    stem = format!("{plain}.{namesake}")
                }
                _ => break,
            }
        }
        stem
    }

    /// Writes the query of this number, which counts from 1, with Z3's answer so far in a comment.
    pub(super) fn write(&self, number: usize, query: &Query, answer: Option<&Answer>) {
        let status = match answer {
            Some(Answer::Valid) => "unsat",
            Some(Answer::Falsified(_)) => "sat",
            Some(Answer::Undecided) | None => "unknown",
        };
        let claim = self.claim.escape_default();
        let text = format!(
            "; Z3 answered {status}\n; in the search for {claim}\n{}",
            Script::new(query)
        );
        let path = self.path(self.stem.get_or_init(|| self.reserve_stem()), number);
        if let Err(cause) = std::fs::write(&path, text) {
            eprintln!(
                "warning: cannot write {}: {cause}",
                printable(&path.display().to_string())
            );
        }
    }
}
