//! Reading text at run time.

use crate::claim::Claim;
use crate::diagnostic::{Diagnostic, Error};
use crate::elaborate::{self, Elaborator, Library, ModelId, Splices, Value};
use crate::kyx;
use crate::location::Location;
use crate::syntax::{self, Form, Grammar, Syntax};
use crate::tree::{Formula, Name, Program, Term};
use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;

/// A theorem of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Entry {
    /// One that can be proved or refuted.
    Claim(Claim),
    /// An entry of a KeYmaera X archive that dLCHP cannot express.
    #[non_exhaustive]
    Unsupported {
        /// Its name.
        name: String,
        /// What in it cannot be expressed, and where.
        reason: String,
    },
}

impl Entry {
    /// Its name.
    pub fn name(&self) -> &str {
        match self {
            Entry::Claim(claim) => claim.name(),
            Entry::Unsupported { name, .. } => name,
        }
    }
}

/// A little past what UTF-16 needs for the longest text, so that a longer file is refused and not
/// cut.
const TOO_MANY_BYTES: u64 = 2 * crate::limits::TEXT_BYTES as u64 + 4;

/// The theorems of a file: a KeYmaera X archive if its name ends in `.kyx`, and otherwise models.
///
/// A file that does not read as models is an archive too if its name ends in `.kya` or `.key`, or
/// if it starts as one.
///
/// The file may be in UTF-8, UTF-16 or Latin-1, with or without a byte-order mark, and with any
/// line ends.
pub fn read_file(path: impl AsRef<Path>) -> Result<Vec<Entry>, Error> {
    let path = path.as_ref();
    let name = path.display().to_string();
    let text = read_text(path)?;
    let ends_in = |wanted: &str| {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
    };
    if ends_in("kyx") {
        return kyx::parse_archive(&name, &text);
    }
    match parse_models(&name, &text) {
        Ok(claims) => Ok(claims.into_iter().map(Entry::Claim).collect()),
        Err(_) if ends_in("kya") || ends_in("key") || kyx::looks_like_archive(&text) => {
            kyx::parse_archive(&name, &text)
        }
        Err(error) => Err(error),
    }
}

pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    use std::io::Read;
    let mut bytes = Vec::new();
    let name = path.display().to_string();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(TOO_MANY_BYTES).read_to_end(&mut bytes));
    read.map_err(|cause| Diagnostic::new(format!("cannot read {name}: {cause}")))?;
    if bytes.len() as u64 == TOO_MANY_BYTES {
        return Err(syntax::too_long(&name));
    }
    Ok(syntax::decode(&bytes))
}

/// The models of some texts, each of which may use those before it.
#[derive(Default)]
pub(crate) struct Shelf {
    pub library: Library,
    models: BTreeMap<Name, ModelId>,
}

impl Shelf {
    /// Adds the models of a text, and returns the faults that show before they are elaborated.
    pub fn add(&mut self, file: &str, text: &str) -> Result<Vec<Diagnostic>, Error> {
        let (source, tree, mut faults) = syntax::parse_text(file, text, Grammar::Models)?;
        let Shelf { library, models } = self;
        for model in tree.parts {
            let name = model.parts[0].clone();
            let id = library.add(
                &source,
                model,
                |import| models.get(&import.split_last().0.text).copied(),
                &mut faults,
            );
            if models.insert(name.text, id).is_some() {
                let fault = Diagnostic::new(format!("there are two models named `{}`", name.text));
                faults.push(
                    fault
                        .at(Location::new(&source, name.span))
                        .help("rename one of them"),
                );
            }
        }
        Ok(faults)
    }
}

/// The theorems of a text of `model` items. Errors name `file` as its place.
pub fn parse_models(file: &str, text: &str) -> Result<Vec<Claim>, Error> {
    let mut shelf = Shelf::default();
    let faults = shelf.add(file, text)?;
    let library = shelf.library;
    let mut elaborator = Elaborator::new(&library, None);
    let mut claims = Vec::new();
    for model in 0..library.len() {
        for (item, value) in library.items(model).iter().zip(elaborator.model(model)) {
            if let (Form::Theorem, Value::Formula(formula)) = (item.form, value) {
                claims.push(library.claim(model, item, formula));
            }
        }
    }
    elaborator.finish(faults).map(|()| claims)
}

fn parse_fragment<T>(
    text: &str,
    grammar: Grammar,
    expect: fn(&mut Elaborator, &Syntax) -> Option<T>,
) -> Result<T, Error> {
    let (source, tree, faults) = syntax::parse_text("<text>", text, grammar)?;
    let fragment = elaborate::fragment(&source, tree, faults, Some(&Splices::new()), expect)?;
    fragment.ok_or_else(|| Diagnostic::new("the text is incomplete").into())
}

/// Reads what `formula!` accepts, without splices.
impl FromStr for Formula {
    type Err = Error;
    fn from_str(text: &str) -> Result<Formula, Error> {
        parse_fragment(text, Grammar::Formula, |elaborator, syntax| {
            elaborator.formula(syntax)
        })
    }
}

/// Reads a program as `chp!` accepts it, without splices.
impl FromStr for Program {
    type Err = Error;
    fn from_str(text: &str) -> Result<Program, Error> {
        parse_fragment(text, Grammar::Program, |elaborator, syntax| {
            elaborator.program(syntax)
        })
    }
}

/// Reads a term as `formula!` would: a name is real unless its use or a leading declaration says
/// otherwise.
impl FromStr for Term {
    type Err = Error;
    fn from_str(text: &str) -> Result<Term, Error> {
        parse_fragment(
            text,
            Grammar::Formula,
            |elaborator, syntax| match elaborator.value(syntax) {
                Value::Term(term) => Some(term),
                other => elaborator.mismatch(syntax, &other, "a term"),
            },
        )
    }
}
