//! The variables of a process, and how others speak of them.

use super::scope::{DefinitionId, Meaning};
use super::uses::{ROOT, UseId};
use super::{Elaborator, Splices, Value};
use crate::derived::apart;
use crate::diagnostic::Diagnostic;
use crate::syntax::{Form, Syntax, nearest};
use crate::tree::*;

/// How many uses an ambiguity points at.
const SHOWN_USES: usize = 4;

/// Gives each spliced program the name that `as` has for it.
pub(super) fn with_aliases(body: &Syntax, splices: &Splices) -> Splices {
    let mut splices = splices.clone();
    for node in body.descendants().filter(|node| node.form == Form::As) {
        if node.parts[0].form == Form::Splice
            && let Some(value) = splices.get_mut(&node.parts[0].text)
            && let Value::Program(program) = value
        {
            *value = match apart::aliased(program, node.parts[1].text) {
                Ok(program) => Value::Program(program),
                Err(why) => Value::Invalid(why.to_string()),
            };
        }
    }
    splices
}

impl Elaborator<'_> {
    /// A variable that a process declares, as the use called `owner` has it.
    fn local(
        &self,
        id: DefinitionId,
        owner: &str,
        name: &Syntax,
    ) -> Result<Var, Option<Diagnostic>> {
        let declared = self.library.types(id.0).declared("var", name)?;
        Ok(apart::local(owner, name.text, declared.ty()))
    }

    /// Brings the variables of the process that is being expanded into its frame.
    pub(super) fn enter_locals(&mut self, id: DefinitionId) {
        for name in self.library.item(id).locals() {
            let owner = self.frame.within.map(|within| &self.uses.all[within].owner);
            let local = owner
                .ok_or(None)
                .and_then(|owner| self.local(id, owner, name));
            let value = match local {
                Ok(var) => Some(Value::Term(var.into())),
                Err(Some(fault)) => self.report(fault),
                Err(None) => self.unknown(),
            };
            self.frame
                .parameters
                .push((name.text, value.unwrap_or(Value::Unknown)));
        }
    }

    /// The body of a process, after the first values of its variables.
    pub(super) fn entry(&mut self, syntax: &Syntax) -> Option<Program> {
        let (body, declarations) = syntax.split_last();
        let names: Vec<&Syntax> = declarations.iter().flat_map(|it| &it.parts).collect();
        let mut parts = Vec::new();
        for (position, name) in names.iter().enumerate() {
            if let Some(value) = name.parts[1].present() {
                let start = self.first_value(name, value, &names[position..]);
                parts.push(start.unwrap_or_else(Program::skip));
            }
        }
        let program = self.program(body)?;
        match (program.kind(), body.form) {
            _ if parts.is_empty() => return Some(program),
            (ProgramKind::Sequence(statements), Form::Sequence) => parts.extend(statements.clone()),
            _ => parts.push(program),
        }
        let whole = Program::sequence(parts).worded(Wording::Entry);
        Some(whole.located(Some(&self.place(syntax.span))))
    }

    fn first_value(&mut self, name: &Syntax, value: &Syntax, later: &[&Syntax]) -> Option<Program> {
        let is_later =
            |it: &&Syntax| it.form == Form::Name && later.iter().any(|name| name.text == it.text);
        if let Some(early) = value.descendants().find(is_later) {
            let message = format!(
                "this reads the process's own `{}` before it is declared",
                early.text
            );
            let help = "declare it earlier, or rename it if the model's variable is meant";
            return self.report(self.fault(early.span, message).help(help));
        }
        let target = Syntax {
            parts: Vec::new(),
            ..name.clone()
        };
        self.assignment(&target, value, name.span.to(value.span))
    }

    /// `p as name`. The name is already in those of its variables.
    pub(super) fn aliased(&mut self, syntax: &Syntax) -> Option<Program> {
        let [subject, alias] = &syntax.parts[..] else {
            return None;
        };
        let program = self.program(subject)?;
        let is_listed = self
            .frame
            .within
            .and_then(|it| self.uses.called(it, subject))
            .is_some();
        if !is_listed && subject.form != Form::Splice {
            let fault = self.fault(
                subject.span,
                "`as` names the use of a process, and this is none",
            );
            return self.report(fault.help("an argument is named where it is written"));
        }
        let place = program
            .location()
            .cloned()
            .unwrap_or_else(|| self.place(syntax.span));
        Some(program.located(Some(&place.of_process(alias.text))))
    }

    /// What `car.x` means here.
    pub(super) fn dotted(&self, syntax: &Syntax, name: Name) -> Result<Var, Option<Diagnostic>> {
        let (owner, own) = name.as_str().rsplit_once('.').ok_or(None)?;
        let head = owner.split('.').next().unwrap_or(owner);
        if self
            .frame
            .parameters
            .iter()
            .any(|(name, _)| name.as_str() == head)
        {
            let message =
                format!("`{head}` is a parameter or variable here, and names no use of a process");
            return Err(Some(
                self.fault(syntax.span, message)
                    .help(format!("pass `{name}` as an argument of its own")),
            ));
        }
        let (id, owner) = match self.uses_called(owner)[..] {
            [] => self.outside_theorems(syntax, owner)?,
            [only] => (self.uses.all[only].definition, &*self.uses.all[only].owner),
            ref several => return Err(Some(self.ambiguous(syntax, name, several))),
        };
        let process = self.library.item(id);
        if let Some(local) = process.locals().find(|local| local.text.as_str() == own) {
            return self.local(id, owner, local).map_err(|_| None);
        }
        if process.descendants().any(|node| node.form == Form::Error) {
            return Err(None);
        }
        let message = format!("`{}` declares no variable `{own}`", process.parts[0].text);
        let help = match nearest(own, process.locals().map(|local| local.text.as_str())) {
            Some(known) => format!("did you mean `{known}`?"),
            None => format!("declare it at the start of that process, with `var {own};`"),
        };
        Err(Some(self.fault(syntax.span, message).help(help)))
    }

    /// The uses that a path may mean. Those inside the current process come before all others.
    fn uses_called(&self, owner: &str) -> Vec<UseId> {
        let Some(within) = self.frame.within else {
            return Vec::new();
        };
        let path: Vec<Name> = owner.rsplit('.').map(Name::new).collect();
        // Where the name is that of a definition, a namesake from another model is not meant.
        let defined = match self.meaning(path[0]) {
            Some(Meaning::Definition(id)) => Some(id),
            _ => None,
        };
        let fits = |id: &UseId| {
            let own = &self.uses.all[*id];
            let is_process = match defined {
                Some(definition) => own.process.is_some() && own.definition == definition,
                None => own.process == Some(path[0]),
            };
            let around = self.uses.path(*id).skip(1).take(path.len() - 1);
            (defined.is_none() && own.owner == owner)
                || ((is_process || own.alias == Some(path[0]))
                    && around.eq(path[1..].iter().copied()))
        };
        let all: Vec<UseId> = (0..self.uses.all.len()).filter(fits).collect();
        let inside = |outer: UseId| {
            let is_inside = |id: &UseId| self.uses.outwards(*id).any(|it| it == outer);
            all.iter().copied().filter(is_inside).collect::<Vec<_>>()
        };
        self.uses
            .outwards(within)
            .map(inside)
            .find(|it| !it.is_empty())
            .unwrap_or_default()
    }

    /// A `let` may speak of a use that only the theorems have. This finds its process.
    fn outside_theorems<'o>(
        &self,
        syntax: &Syntax,
        owner: &'o str,
    ) -> Result<(DefinitionId, &'o str), Option<Diagnostic>> {
        let last = Name::new(owner.rsplit('.').next().unwrap_or_default());
        let process = |name| match self.meaning(name) {
            Some(Meaning::Definition(id)) if self.library.item(id).form == Form::Process => {
                Some(id)
            }
            _ => None,
        };
        let nodes = self
            .library
            .items(self.frame.model)
            .iter()
            .flat_map(Syntax::descendants);
        let mut aliases = nodes.filter(|node| node.form == Form::As);
        let found = process(last)
            .or_else(|| process(aliases.find(|node| node.parts[1].text == last)?.parts[0].text));
        let root = self
            .uses
            .all
            .get(ROOT)
            .map(|root| self.library.item(root.definition));
        let has_errors =
            root.is_some_and(|root| root.descendants().any(|it| it.form == Form::Error));
        let in_theorem = root.is_some_and(|root| root.form == Form::Theorem);
        match found {
            Some(id) if !in_theorem || self.library.item(id).locals().next().is_none() => {
                Ok((id, owner.rsplit("::").next().unwrap_or(owner)))
            }
            _ if has_errors || self.library.scopes[self.frame.model].incomplete => Err(None),
            Some(_) => {
                let fault = self.fault(syntax.span, format!("this theorem does not use `{owner}`"));
                Err(Some(
                    fault.help("a process has variables only where it is used"),
                ))
            }
            None => {
                let fault = self.fault(
                    syntax.span,
                    format!("there is no process or use named `{last}`"),
                );
                let named = self
                    .uses
                    .all
                    .iter()
                    .flat_map(|it| [it.alias, it.process])
                    .flatten();
                Err(Some(fault.help(
                    match nearest(last.as_str(), named.map(Name::as_str)) {
                        Some(known) => format!("did you mean `{known}`?"),
                        None => {
                            "`car.x` is the variable `x` that the process `car` declares".into()
                        }
                    },
                )))
            }
        }
    }

    fn ambiguous(&self, syntax: &Syntax, name: Name, several: &[UseId]) -> Diagnostic {
        let (owner, own) = name.as_str().rsplit_once('.').unwrap_or_default();
        let message = format!(
            "`{name}` is ambiguous, since `{owner}` is used {} times",
            several.len()
        );
        let uses = several
            .iter()
            .take(SHOWN_USES)
            .map(|id| &self.uses.all[*id]);
        let fault = uses.fold(self.fault(syntax.span, message), |fault, it| {
            fault.label(it.place.clone(), "one use")
        });
        let first = &self.uses.all[several[0]];
        let is_numbered = first.owner
            == apart::first_of(self.uses.path(several[0]).next().map_or("", Name::as_str));
        fault.help(match first.process {
            Some(process) if is_numbered => format!(
                "give each use a name of its own, as in `{process} as first`, and write `first.{own}`"
            ),
            _ => format!("say which one, as in `{}.{own}`", first.owner),
        })
    }
}
