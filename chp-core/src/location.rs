//! Where a piece of a model was written.

use crate::ambiguity::Ambiguity;
use crate::slip::{Slip, Slips};
use crate::tree::Name;
use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A point in a source: the line from 1, and the column in characters from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 0.
    pub column: u32,
}

/// A stretch of a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// Its first character.
    pub start: Point,
    /// Just past its last character.
    pub end: Point,
}

impl Span {
    /// The one character at `start`.
    pub(crate) fn character(start: Point) -> Span {
        let end = Point {
            column: start.column + 1,
            ..start
        };
        Span { start, end }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end,
        }
    }
}

impl From<proc_macro2::Span> for Span {
    fn from(span: proc_macro2::Span) -> Self {
        let point = |at: proc_macro2::LineColumn| Point {
            line: at.line as u32,
            column: at.column as u32,
        };
        Span {
            start: point(span.start()),
            end: point(span.end()),
        }
    }
}

/// A file, or text that stands for one.
#[derive(Debug)]
pub struct Source {
    name: String,
    content: Content,
}

#[derive(Debug)]
enum Content {
    Text(String),
    /// A Rust file, named relative to this package folder or to one above it.
    Below(&'static str),
}

impl Source {
    /// Text held in memory.
    pub fn text(name: &str, text: &str) -> Arc<Source> {
        Arc::new(Source {
            name: name.into(),
            content: Content::Text(text.into()),
        })
    }

    /// The Rust file that holds a macro call. It is read only when a report quotes it.
    pub fn rust_file(name: &str, package: &'static str) -> Arc<Source> {
        Arc::new(Source {
            name: name.into(),
            content: Content::Below(package),
        })
    }

    /// The name that messages show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, if it is still to be had.
    pub fn read(&self) -> Option<Cow<'_, str>> {
        match &self.content {
            Content::Text(text) => Some(text.into()),
            Content::Below(package) => Path::new(package)
                .ancestors()
                .find_map(|folder| std::fs::read_to_string(folder.join(&self.name)).ok())
                .map(Cow::from),
        }
    }
}

/// A place in a file. It prints as `file:line:column`.
#[derive(Clone)]
pub struct Location {
    source: Arc<Source>,
    span: Span,
    process: Option<Name>,
    ambiguity: Option<Ambiguity>,
    intended: Slips,
    says_always: bool,
}

impl Location {
    #[doc(hidden)]
    pub fn new(source: &Arc<Source>, span: Span) -> Self {
        Location {
            source: source.clone(),
            span,
            process: None,
            ambiguity: None,
            intended: Slips::default(),
            says_always: false,
        }
    }

    /// The same place, known as the body of a process.
    pub(crate) fn of_process(self, name: Name) -> Self {
        Location {
            process: Some(name),
            ..self
        }
    }

    /// The same place, with how its text could be misread.
    pub(crate) fn with_ambiguity(self, ambiguity: Option<Ambiguity>) -> Self {
        Location { ambiguity, ..self }
    }

    pub(crate) fn ambiguity(&self) -> Option<Ambiguity> {
        self.ambiguity
    }

    /// The same place, where this slip is none.
    pub(crate) fn intending(self, slip: Slip) -> Self {
        let intended = self.intended.with(slip);
        Location { intended, ..self }
    }

    /// The same place, known as that of `[p] always f`.
    pub(crate) fn saying_always(self) -> Self {
        Location {
            says_always: true,
            ..self
        }
    }

    /// Whether the box here was written with `always`. Its program shows that only if it differs.
    #[doc(hidden)]
    pub fn says_always(&self) -> bool {
        self.says_always
    }

    /// Whether `#[intended(…)]` names this slip here.
    #[doc(hidden)]
    pub fn intends(&self, slip: Slip) -> bool {
        self.intended.contains(slip)
    }

    /// The process whose body this is.
    #[doc(hidden)]
    pub fn process(&self) -> Option<Name> {
        self.process
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// The line, from 1.
    pub fn line(&self) -> u32 {
        self.span.start.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> u32 {
        self.span.start.column + 1
    }

    #[doc(hidden)]
    pub fn span(&self) -> Span {
        self.span
    }

    #[doc(hidden)]
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span && self.file() == other.file()
    }
}

impl Eq for Location {}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
