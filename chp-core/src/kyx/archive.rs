//! Entries and their blocks.

use super::bases::{Doubt, doubtful};
use super::functions::pi_is_fixed;
use super::lexer::{Class, Token};
use super::names::Declarations;
use super::reader::{Read, Reader, Stop};
use crate::claim::Claim;
use crate::diagnostic::Error;
use crate::limits::QUOTED_CHARACTERS;
use crate::location::{Location, Source};
use crate::read::Entry;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

const ENTRIES: [&str; 4] = ["ArchiveEntry", "Theorem", "Lemma", "Exercise"];
const NOTES: [&str; 8] = [
    "Description",
    "Citation",
    "Link",
    "Title",
    "Author",
    "See",
    "Illustration",
    "Year",
];

/// How the blocks of an entry are set off from the rest of the file.
#[derive(Clone, Copy, PartialEq)]
enum Framing {
    /// By a title and `End.`
    Titled,
    /// Not at all: a file may hold the blocks of one problem with no entry around them.
    Bare,
}

pub(super) fn entries(source: &Arc<Source>, tokens: &[Token<'_>]) -> Result<Vec<Entry>, Error> {
    let mut reader = Reader::new(source, tokens, 0, Declarations::default());
    let mut entries = Vec::new();
    let mut faults = Vec::new();
    let mut shared = BTreeSet::new();
    while reader.peek().class != Class::End {
        let start = reader.at;
        let outcome = if reader.eat("SharedDefinitions") {
            reader.definitions(&mut shared)
        } else if reader.eat("package") {
            reader.package()
        } else if reader.peek().is("import") {
            reader.one_definition(&mut shared)
        } else {
            reader.entry().map(|entry| entries.extend(entry))
        };
        if let Err(Stop::Malformed(fault)) = outcome {
            faults.push(fault);
            reader.at = start + 1;
            while reader.peek().class != Class::End && !reader.sees_entry() {
                reader.take();
            }
        }
    }
    Error::check(faults).map(|()| entries)
}

/// Whether these tokens start as an archive does, and as no model can.
pub(super) fn starts(tokens: &[Token<'_>]) -> bool {
    let blocks = [
        "SharedDefinitions",
        "Definitions",
        "Functions",
        "ProgramVariables",
        "Variables",
        "Problem",
        "package",
    ];
    ENTRIES.iter().chain(&blocks).any(|word| tokens[0].is(word))
}

impl<'a> Reader<'a> {
    pub(super) fn sees_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.peek().is(word))
    }

    fn sees_entry(&self) -> bool {
        self.sees_any(&ENTRIES) && (self.ahead(1).class == Class::Text || self.ahead(2).is(":"))
    }

    /// Whether blocks with no entry around them end here. Without a problem, something has to
    /// follow them.
    fn sees_top_level(&self, problem: Option<usize>) -> bool {
        self.sees_entry()
            || self.peek().is("SharedDefinitions")
            || (problem.is_some() && self.peek().class == Class::End)
    }

    pub(super) fn sees_end(&self) -> bool {
        self.peek().is("End")
            && (self.ahead(1).is(".")
                || (self.ahead(1).class == Class::Word && self.ahead(2).is(".")))
    }

    /// Passes the rest of a block and its `End.`
    pub(super) fn skip_block(&mut self) -> Read<()> {
        while !self.sees_end() {
            if self.peek().class == Class::End
                || self.sees_entry()
                || self.sees_any(&["Definitions", "Problem"])
            {
                return Err(self.expected("`End.`"));
            }
            self.take();
        }
        while !self.take().is(".") {}
        Ok(())
    }

    /// Passes the name of a package, which means nothing to us.
    fn package(&mut self) -> Read<()> {
        self.word()?;
        while self.eat(".") && self.peek().span.start == self.tokens[self.at - 1].span.end {
            self.word()?;
        }
        self.eat(";");
        Ok(())
    }

    /// An entry, or none if these were blocks that the entries after them share.
    fn entry(&mut self) -> Read<Option<Entry>> {
        let start = self.peek().span;
        let (framing, title) = if self.sees_any(&ENTRIES) {
            (Framing::Titled, self.title()?)
        } else {
            let title = Token {
                text: "problem",
                ..self.peek()
            };
            (Framing::Bare, title)
        };
        let mut own = Reader::new(self.source, self.tokens, self.at, self.declared.clone());
        let mut tactics = Vec::new();
        let Some(problem) = own.blocks(framing, &mut tactics)? else {
            if framing == Framing::Titled {
                return Err(self.malformed(start, "this entry has no `Problem`".into()));
            }
            self.at = own.at;
            self.declared = own.declared;
            return Ok(None);
        };
        let notes = self.tokens[self.at..own.at].windows(2);
        let description = notes
            .filter(|pair| pair[0].is("Description"))
            .map(|pair| pair[1].text)
            .next()
            .unwrap_or_default();
        self.at = own.at;
        own.at = problem;
        let name = title.text.replace("\\\"", "\"");
        match own.problem() {
            Ok(formula) => {
                let advice = own.advice(&tactics, &formula);
                let claim = Claim::new(name, formula)
                    .advised(advice)
                    .written(Location::new(self.source, title.span), description);
                Ok(Some(Entry::Claim(claim.warned(own.warnings))))
            }
            Err(Stop::Unsupported(reason)) => Ok(Some(Entry::Unsupported { name, reason })),
            Err(malformed) => Err(malformed),
        }
    }

    /// Reads `Theorem "title"` or `Theorem label: "title"`, and returns the title.
    fn title(&mut self) -> Read<Token<'a>> {
        self.take();
        if self.ahead(1).is(":") {
            let _label = self.take();
            self.expect(":")?;
        }
        if self.peek().class != Class::Text {
            return Err(self.expected("a title in quotes"));
        }
        let title = self.take();
        self.eat(".");
        Ok(title)
    }

    /// Passes the blocks of an entry, and returns where its problem starts. Its tactics are added
    /// to `tactics`.
    fn blocks(&mut self, framing: Framing, tactics: &mut Vec<Range<usize>>) -> Read<Option<usize>> {
        let start = self.at;
        let mut problem = None;
        let mut names = BTreeSet::new();
        loop {
            if framing == Framing::Titled && self.sees_end() {
                self.skip_block()?;
                return Ok(problem);
            } else if framing == Framing::Bare && self.at > start && self.sees_top_level(problem) {
                return Ok(problem);
            } else if self.sees_any(&NOTES) && self.ahead(1).class == Class::Text {
                self.take();
                self.take();
                self.eat(".");
            } else if self.eat("Definitions") || self.eat("Functions") {
                self.definitions(&mut names)?;
            } else if problem.is_none() && self.eat("Problem") {
                self.eat(".");
                problem = Some(self.at);
                self.skip_block()?;
            } else if self.eat("ProgramVariables") || self.eat("Variables") {
                self.program_variables()?;
            } else if self.peek().is("Tactic") {
                let first = self.at;
                self.skip_block()?;
                tactics.push(first..self.at);
            } else if self.peek().is("\\") {
                return Err(self.malformed(
                    self.peek().span,
                    "this is the format of KeYmaera 3, not of KeYmaera X".into(),
                ));
            } else {
                return Err(self.expected(match framing {
                    Framing::Titled => "a block such as `Problem`, or `End.`",
                    Framing::Bare => "`ArchiveEntry`",
                }));
            }
        }
    }

    fn problem(&mut self) -> Read<crate::Formula> {
        let start = self.peek().span;
        let mut formula = self.formula()?;
        if !self.sees_end() {
            return Err(self.expected("an operator or `End.`"));
        }
        if let Some(var) = self.constants.intersection(&self.variables).next() {
            let reason = format!("`{var}` is both a constant and a variable");
            return Err(self.unsupported(start, reason));
        }
        if self.has_pi {
            formula = pi_is_fixed()
                .implies(formula)
                .located(Some(&self.since(start)));
        }
        match doubtful(&formula) {
            Some(Doubt { base, place }) => {
                let base: String = base.to_string().chars().take(QUOTED_CHARACTERS).collect();
                Err(self.unsupported(
                    place.map_or(start, |place| place.span()),
                    format!("an exponent that needs a positive base, which `{base}` may not be"),
                ))
            }
            None => Ok(formula),
        }
    }
}
