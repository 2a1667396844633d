//! Messages that point at source text.

use crate::location::{Location, Point};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::fmt;

/// One message: what is wrong, where, and how to mend it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// The places involved, each with a remark that may be empty. The first is the main one.
    pub labels: Vec<(Location, String)>,
    /// How to mend it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A message without a place.
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic {
            message: message.into(),
            labels: Vec::new(),
            help: None,
        }
    }

    /// Adds a place.
    pub fn at(self, place: Location) -> Self {
        self.label(place, "")
    }

    /// Adds a place with a remark.
    pub fn label(mut self, place: Location, remark: impl Into<String>) -> Self {
        self.labels.push((place, remark.into()));
        self
    }

    /// Says how to mend it.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// The main place, if it has any.
    pub fn place(&self) -> Option<&Location> {
        self.labels.first().map(|(place, _)| place)
    }

    /// The message as rustc would lay it out, with `heading` in place of "error".
    pub fn render(&self, heading: &str) -> String {
        let mut group =
            Group::with_title(Level::ERROR.with_name(heading).primary_title(&self.message));
        let mut files: Vec<&Location> = Vec::new();
        for (place, _) in &self.labels {
            if files.iter().all(|seen| seen.file() != place.file()) {
                files.push(place);
            }
        }
        for file in files {
            group = match self.excerpt(file) {
                Some(snippet) => group.element(snippet),
                None => group.element(
                    Origin::path(printable(file.file()))
                        .line(file.line() as usize)
                        .char_column(file.column() as usize),
                ),
            };
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(printable(help)));
        }
        Renderer::plain().render(&[group])
    }

    fn excerpt<'a>(
        &'a self,
        file: &Location,
    ) -> Option<Snippet<'a, annotate_snippets::Annotation<'a>>> {
        let text = file.source().read()?;
        let labels = || {
            self.labels
                .iter()
                .enumerate()
                .filter(|(_, (place, _))| place.file() == file.file())
        };
        let first = labels().map(|(_, (place, _))| place.line()).min()?.max(1);
        let last = labels()
            .map(|(_, (place, _))| place.span().end.line)
            .max()?
            .max(first);
        let lines: Vec<&str> = text
            .split_inclusive('\n')
            .skip(first as usize - 1)
            .take((last - first) as usize + 1)
            .collect();
        if lines.is_empty() {
            return None;
        }
        let offset = |point| byte_offset(&lines, first, point);
        let annotations = labels().map(|(index, (place, remark))| {
            let kind = if index == 0 {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            let start = offset(place.span().start);
            kind.span(start..offset(place.span().end).max(start))
                .label((!remark.is_empty()).then_some(remark.as_str()))
        });
        let snippet = Snippet::source(lines.concat())
            .line_start(first as usize)
            .path(printable(file.file()));
        Some(snippet.annotations(annotations))
    }
}

/// Where `point` is in the text of these lines, the first of which has the number `first`.
fn byte_offset(lines: &[&str], first: u32, point: Point) -> usize {
    let row = (point.line.saturating_sub(first) as usize).min(lines.len() - 1);
    let line = lines[row].trim_end_matches(['\r', '\n']);
    let within = line
        .char_indices()
        .nth(point.column as usize)
        .map_or(line.len(), |(byte, _)| byte);
    lines[..row].iter().map(|line| line.len()).sum::<usize>() + within
}

/// `text` with its control characters escaped, so that a terminal shows them and does not obey
/// them.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if (c.is_control() && c != '\n') || reorders(c) {
            shown.extend(c.escape_default())
        } else {
            shown.push(c)
        }
    }
    shown
}

/// Why a text is not a model, formula or program. It prints each fault with its place and source
/// line.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// Faults beyond this many are counted and not shown.
    const SHOWN: usize = 50;

    /// Fails if there is any diagnostic. They are put in the order of the text.
    #[doc(hidden)]
    pub fn check(mut diagnostics: Vec<Diagnostic>) -> Result<(), Error> {
        diagnostics.sort_by_key(|fault| fault.place().map(|place| place.span().start));
        diagnostics.dedup();
        if diagnostics.is_empty() {
            Ok(())
        } else {
            Err(Error(diagnostics))
        }
    }

    #[doc(hidden)]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// The place of the first fault.
    pub fn location(&self) -> Option<&Location> {
        self.0.first()?.place()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self
            .0
            .iter()
            .take(Self::SHOWN)
            .map(|fault| fault.render("error"))
            .collect();
        f.write_str(&shown.join("\n\n"))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, "\n\n... and {more} more errors"),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
