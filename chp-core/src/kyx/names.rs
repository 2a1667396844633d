//! What a name in an entry stands for, and whether the entry has said so clearly.

use super::functions::Function;
use super::reader::{Read, Reader};
use crate::diagnostic::Diagnostic;
use crate::location::{Location, Span};
use crate::syntax::nearest;
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Real,
    Bool,
    Program,
    /// Imported or implicitly defined as a function that we know.
    Known(Function),
    /// Imported or implicitly defined as any other, and so not arbitrary.
    Interpreted,
    /// Imported or implicitly defined after it had another meaning.
    Ambiguous,
}

/// A definition. Its body is read when it is first used, so that an entry is not refused for what
/// it never uses.
#[derive(Clone)]
pub(super) struct Definition<'a> {
    pub kind: Kind,
    /// The name of each parameter that has one.
    pub parameters: Vec<Option<&'a str>>,
    /// The tokens of its body, if it has one.
    pub body: Option<Range<usize>>,
    /// Its name in the text.
    pub span: Span,
    /// The name of a different definition that it takes the place of.
    pub replaces: Option<Span>,
}

/// What an entry declares, or inherits from the shared blocks.
#[derive(Clone, Default)]
pub(super) struct Declarations<'a> {
    pub definitions: BTreeMap<&'a str, Definition<'a>>,
    pub variables: BTreeSet<&'a str>,
}

/// The names that are local to the text being read.
#[derive(Default)]
pub(super) struct Locals<'a> {
    /// The parameters of the enclosing definition, each with the term that it is read as.
    pub parameters: Vec<(Option<&'a str>, RealTerm)>,
    pub quantified: Vec<&'a str>,
    /// What the programs write that have vanished from the tests and domains of this text.
    pub vanished: BTreeSet<Var>,
}

/// The variable of this name, under another name if we reserve that one.
pub(super) fn global(name: &str) -> Var {
    let mut name = name.to_string();
    // Whatever already ends in `_` after a keyword gets one more too, so that no two names meet.
    if super::is_keyword(name.trim_end_matches('_')) || name.chars().all(|c| c == '_') {
        name.push('_');
    }
    Var::real(&name)
}

impl<'a> Reader<'a> {
    /// What a quantified variable or a parameter is read as.
    pub(super) fn local(&self, name: &str) -> Option<RealTerm> {
        if self.locals.quantified.contains(&name) {
            return Some(RealTerm::var(global(name)));
        }
        self.locals
            .parameters
            .iter()
            .find(|(parameter, _)| *parameter == Some(name))
            .map(|(_, term)| term.clone())
    }

    /// The definition of a name that is being used.
    pub(super) fn definition(&mut self, name: &str) -> Option<Definition<'a>> {
        let definition = self.declared.definitions.get(name)?.clone();
        if let Some(replaced) = definition.replaces {
            let warning = Diagnostic::new(format!(
                "`{name}` is defined again, and the later definition counts everywhere"
            ))
            .at(Location::new(self.source, definition.span))
            .label(
                Location::new(self.source, replaced),
                "this one is not used, even by the shared definitions",
            );
            self.warn(warning.help("rename one of them"));
        }
        Some(definition)
    }

    /// Refuses a name that could mean a definition or a variable.
    pub(super) fn check_not_variable(&self, span: Span, name: &str) -> Read<()> {
        if self.declared.variables.contains(name) {
            return Err(self.unsupported(
                span,
                format!("`{name}` has a definition, and is also declared as a variable"),
            ));
        }
        Ok(())
    }

    /// Warns of a name that nothing declares. A slip of the pen makes a new variable, and with it
    /// another claim.
    pub(super) fn check_declared(&mut self, span: Span, name: &'a str) {
        let Declarations {
            definitions,
            variables,
        } = &self.declared;
        let is_declared = variables.contains(name) || definitions.contains_key(name);
        if is_declared
            || self.annotated.is_some()
            || !self.has_room_for_warnings()
            || !self.undeclared.insert(name)
        {
            return;
        }
        let help = match nearest(name, variables.iter().chain(definitions.keys()).copied()) {
            Some(known) => format!("did you mean `{known}`?"),
            None => format!(
                "declare it with `Real {name};` under `ProgramVariables`, \
                 or under `Definitions` if it is constant"
            ),
        };
        let warning = Diagnostic::new(format!(
            "`{name}` is not declared, so it is taken for a new variable"
        ));
        self.warn(warning.at(Location::new(self.source, span)).help(help));
    }

    /// A variable that is being quantified.
    pub(super) fn binder(&mut self) -> Read<Var> {
        let span = self.peek().span;
        let name = self.word()?;
        let var = global(name);
        if self.local(name).is_none()
            && let Some(definition) = self.declared.definitions.get(name)
        {
            if definition.body.is_some() {
                return Err(self.unsupported(span, format!("`{name}` is both defined and bound")));
            }
            if self.declared.variables.contains(name) {
                self.constants.insert(var);
            }
        }
        self.variables.insert(var);
        Ok(var)
    }

    /// A variable that a program writes.
    pub(super) fn target(&mut self) -> Read<Var> {
        let token = self.peek();
        let var = self.binder()?;
        if self.local(token.text).is_none() {
            self.check_declared(token.span, token.text);
        }
        Ok(var)
    }
}
