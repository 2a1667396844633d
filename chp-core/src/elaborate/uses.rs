//! The uses of processes within one theorem, which each have their own variables.
//!
//! A precondition may speak of a use that comes later, so all are listed before any is expanded.

use super::Library;
use super::scope::{DefinitionId, Meaning};
use crate::derived::apart;
use crate::limits::{self, deep};
use crate::location::Location;
use crate::syntax::{FUNCTIONS, Form, Syntax};
use crate::tree::*;
use std::collections::{BTreeSet, HashMap};

/// The position of a use in [`Uses`].
pub(super) type UseId = usize;

/// The definition that is expanded for its own sake.
pub(super) const ROOT: UseId = 0;

/// One expansion of a definition.
pub(super) struct Use {
    pub parent: Option<UseId>,
    pub definition: DefinitionId,
    /// The name of the process. A `let` or theorem has none.
    pub process: Option<Name>,
    pub alias: Option<Name>,
    pub place: Location,
    /// What stands before the dot in the names of its variables.
    pub owner: String,
}

#[derive(Default)]
pub(super) struct Uses {
    pub all: Vec<Use>,
    /// By the use whose body has the call, and the address of the call.
    calls: HashMap<(UseId, *const Syntax), UseId>,
}

impl Uses {
    pub fn called(&self, caller: UseId, call: &Syntax) -> Option<UseId> {
        self.calls.get(&(caller, std::ptr::from_ref(call))).copied()
    }

    /// This use, and those that it lies in.
    pub fn outwards(&self, id: UseId) -> impl Iterator<Item = UseId> {
        std::iter::successors(Some(id), |id| self.all[*id].parent)
    }

    /// The names of this use and of the processes around it, the innermost first.
    pub fn path(&self, id: UseId) -> impl Iterator<Item = Name> {
        self.outwards(id)
            .filter_map(|id| self.all[id].alias.or(self.all[id].process))
    }

    /// Gives each use of a process the shortest name that means no other.
    fn name_owners(&mut self, mut taken: BTreeSet<String>) {
        let named = || (0..self.all.len()).filter(|id| self.all[*id].process.is_some());
        let spellings = |id: UseId, own: Name| {
            let outer = self.path(id).skip(1).take(LONGEST_PATH);
            let longer = outer.scan(own.to_string(), |path, name| {
                *path = format!("{name}.{path}");
                Some(path.clone())
            });
            std::iter::once(own.to_string()).chain(longer)
        };
        let mut meanings: HashMap<String, usize> = HashMap::new();
        for id in named() {
            let Use { process, alias, .. } = self.all[id];
            let names: BTreeSet<Name> = process.into_iter().chain(alias).collect();
            for spelling in names.into_iter().flat_map(|own| spellings(id, own)) {
                *meanings.entry(spelling).or_default() += 1;
            }
        }
        let reserved = taken.clone();
        taken.extend(meanings.keys().cloned());
        let mut numbers: HashMap<Name, usize> = HashMap::new();
        let mut owners = Vec::new();
        for (id, own) in named().filter_map(|id| Some((id, self.path(id).next()?))) {
            let unique = spellings(id, own).find(|it| meanings[it] == 1 && !reserved.contains(it));
            let numbered =
                || apart::numbered(own.as_str(), numbers.entry(own).or_default(), &mut taken);
            owners.push((id, unique.unwrap_or_else(numbered)));
        }
        for (id, owner) in owners {
            self.all[id].owner = owner;
        }
    }
}

/// How many processes around a use may be part of its name. Past that, it gets a number.
const LONGEST_PATH: usize = 4;

/// Lists the uses below a definition.
pub(super) struct Survey<'a> {
    pub library: &'a Library,
    /// Whether the value of a definition depends on where it is used.
    pub varying: HashMap<DefinitionId, bool>,
}

impl<'a> Survey<'a> {
    /// The calls in a definition, each with what it calls and the name that `as` gives it.
    fn calls(&self, id: DefinitionId) -> Vec<(&'a Syntax, DefinitionId, Option<Name>)> {
        let definition = self.library.item(id);
        let own = definition.parameters().iter().chain(definition.locals());
        let own: BTreeSet<Name> = own.map(|name| name.text).collect();
        let mut calls = Vec::new();
        let meaning = |name| {
            self.library.scopes[id.0]
                .names
                .get(&name)
                .map(|(meaning, _)| *meaning)
        };
        // Each node comes with its alias, and with the definitions that quantifiers hide there.
        let mut pending = vec![(definition.split_last().0, None, BTreeSet::new())];
        while let Some((node, alias, mut hidden)) = pending.pop() {
            let callee = match meaning(node.text) {
                _ if own.contains(&node.text) || hidden.contains(&node.text) => None,
                Some(Meaning::Definition(callee)) => Some(callee),
                _ => None,
            };
            match node.form {
                Form::As => {
                    pending.push((&node.parts[0], Some(node.parts[1].text), hidden));
                    continue;
                }
                Form::Forall | Form::Exists => {
                    let binder = node.parts[0].text;
                    hidden.extend(
                        matches!(meaning(binder), Some(Meaning::Definition(_))).then_some(binder),
                    );
                }
                Form::Call if FUNCTIONS.contains(&node.text.as_str()) => {}
                Form::Name | Form::Call => calls.extend(callee.map(|callee| (node, callee, alias))),
                _ => {}
            }
            pending.extend(
                node.parts
                    .iter()
                    .rev()
                    .map(|part| (part, None, hidden.clone())),
            );
        }
        calls
    }

    /// Whether a definition, or one that it calls, has local variables or speaks of some.
    pub fn varies(&mut self, id: DefinitionId) -> bool {
        if let Some(known) = self.varying.get(&id) {
            return *known;
        }
        // A definition that calls itself is refused when it is expanded.
        self.varying.insert(id, false);
        let shows = |node: &Syntax| match node.form {
            Form::Declaration | Form::As => true,
            form => form == Form::Name && node.text.as_str().contains('.'),
        };
        let varies = self.library.item(id).descendants().any(shows)
            || self
                .calls(id)
                .into_iter()
                .any(|(_, callee, _)| deep(|| self.varies(callee)));
        self.varying.insert(id, varies);
        varies
    }

    /// The uses below `root`. No variable of theirs gets the name of a `reserved` owner.
    ///
    /// Each counts as one of the `steps`, and the list ends where those pass their limit.
    pub fn uses(
        &mut self,
        root: DefinitionId,
        reserved: BTreeSet<String>,
        steps: &mut usize,
    ) -> Uses {
        let mut uses = Uses::default();
        let mut pending = vec![(None, &self.library.item(root).parts[0], root, None)];
        while let Some((parent, call, definition, alias)) = pending.pop()
            && *steps <= limits::EXPANSION
        {
            let id = uses.all.len();
            let item = self.library.item(definition);
            let (model, _) = parent.map_or(root, |parent: UseId| uses.all[parent].definition);
            uses.calls
                .extend(parent.map(|parent| ((parent, std::ptr::from_ref(call)), id)));
            uses.all.push(Use {
                parent,
                definition,
                process: (item.form == Form::Process).then(|| item.parts[0].text),
                alias,
                place: Location::new(self.library.source(model), call.span),
                owner: String::new(),
            });
            if !self.varies(definition) {
                continue;
            }
            let around: Vec<DefinitionId> = uses
                .outwards(id)
                .map(|it| uses.all[it].definition)
                .collect();
            *steps += around.len() + item.descendants().count();
            for (call, callee, alias) in self.calls(definition).into_iter().rev() {
                if !around.contains(&callee) && (alias.is_some() || self.varies(callee)) {
                    pending.push((Some(id), call, callee, alias));
                }
            }
        }
        uses.name_owners(reserved);
        uses
    }
}
