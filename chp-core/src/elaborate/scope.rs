//! Models, and what the names in each stand for.

use super::declared::{Declared, Types, enum_type};
use super::{Splices, shown_types, sorts};
use crate::diagnostic::Diagnostic;
use crate::location::{Location, Source};
use crate::syntax::{FUNCTIONS, Form, Syntax, nearest, settle_words};
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The position of a model in its [`Library`].
pub type ModelId = usize;
/// A model, and the position of a definition among its items.
pub(super) type DefinitionId = (ModelId, usize);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Declared(Declared),
    Definition(DefinitionId),
    /// Two imported models define it.
    Ambiguous(ModelId, ModelId),
}

pub(super) struct Scope {
    source: Arc<Source>,
    /// None outside a model, where names need no declaration.
    pub syntax: Option<Syntax>,
    pub names: BTreeMap<Name, (Meaning, Location)>,
    /// The variables and channels of this model and of all that it uses, also those whose names a
    /// definition hides.
    pub declarations: BTreeMap<Name, (Declared, Location)>,
    /// Whether a syntax error or a failed `use` may hide a declaration.
    pub incomplete: bool,
    /// Whether values from Rust are still to come, which may bring enums and the types of names.
    pub awaits_splices: bool,
}

/// Models that may use those before them.
#[derive(Default)]
pub struct Library {
    pub(super) scopes: Vec<Scope>,
}

impl Library {
    /// Adds a model. `find` gives the model that a `use` item names.
    pub fn add(
        &mut self,
        source: &Arc<Source>,
        mut model: Syntax,
        mut find: impl FnMut(&Syntax) -> Option<ModelId>,
        faults: &mut Vec<Diagnostic>,
    ) -> ModelId {
        let id = self.scopes.len();
        let mut scope = Scope::new(source);
        let uses = model.parts.iter().filter(|item| item.form == Form::Use);
        let imports: Vec<_> = uses.map(|item| (item, find(item))).collect();
        let mut types = Types {
            source,
            enums: self.imported_enums(&imports),
        };
        types.add_enums(&model.parts, faults);
        for (index, item) in model.parts.iter().enumerate() {
            match item.form {
                Form::Declaration | Form::Enum => scope.declare(item, &types, faults),
                Form::Let | Form::Process | Form::Theorem => {
                    scope.define(&item.parts[0], Meaning::Definition((id, index)), faults);
                    scope.check_signature(item, faults);
                }
                Form::Error => scope.incomplete = true,
                _ => {}
            }
        }
        self.import_all(&mut scope, &imports, faults);
        let is_defined = |name| {
            let meaning = scope.names.get(&name);
            meaning.is_some_and(|(meaning, _)| !matches!(meaning, Meaning::Declared(_)))
        };
        for item in &mut model.parts {
            settle_words(item, |name| scope.names.contains_key(&name), is_defined);
        }
        scope.syntax = Some(model);
        self.scopes.push(scope);
        id
    }

    /// The enums of the models that some `use` items name, also under their qualified names.
    fn imported_enums(&self, imports: &[(&Syntax, Option<ModelId>)]) -> Vec<(Name, Type)> {
        let mut enums = Vec::new();
        for (item, other) in imports {
            let alias = item.split_last().0.text;
            for (name, ty) in other.iter().flat_map(|other| self.types(*other).enums) {
                enums.extend([(name, ty), (Name::new(&format!("{alias}::{name}")), ty)]);
            }
        }
        enums
    }

    /// The types that a model can name.
    pub(super) fn types(&self, model: ModelId) -> Types<'_> {
        let scope = &self.scopes[model];
        let enums = scope
            .names
            .iter()
            .filter_map(|(name, (meaning, _))| match meaning {
                Meaning::Declared(Declared::Enum(ty)) => Some((*name, *ty)),
                _ => None,
            });
        Types {
            source: &scope.source,
            enums: enums.collect(),
        }
    }

    /// Brings into `scope` the models that its `use` items name.
    fn import_all(
        &self,
        scope: &mut Scope,
        imports: &[(&Syntax, Option<ModelId>)],
        faults: &mut Vec<Diagnostic>,
    ) {
        let mut origins = BTreeMap::new();
        let mut aliases = BTreeMap::new();
        for &(item, found) in imports {
            let alias = item.split_last().0.text;
            let place = Location::new(&scope.source, item.span);
            let Some(other) = found else {
                scope.incomplete = true;
                faults.push(self.missing_model(alias).at(place));
                continue;
            };
            if *aliases.entry(alias).or_insert(other) != other {
                scope.incomplete = true;
                let message = format!("two different models named `{alias}` are used");
                let help = "import one under another name in Rust, and use that";
                faults.push(Diagnostic::new(message).at(place).help(help));
                continue;
            }
            let imported = &self.scopes[other];
            scope.incomplete |= imported.incomplete;
            scope.import_declarations(imported, alias, &place, faults);
            scope.import_names(imported, other, alias, &mut origins);
        }
    }

    fn missing_model(&self, name: Name) -> Diagnostic {
        let fault = Diagnostic::new(format!("there is no model `{name}` before this one"));
        let models = (0..self.len()).map(|id| self.name(id).as_str());
        match nearest(name.as_str(), models) {
            Some(known) => fault.help(format!("did you mean `{known}`?")),
            None => fault.help("in a file, `use` names a model further up"),
        }
    }

    /// The scope of a fragment, in which a name has the sort that its use shows.
    pub(super) fn undeclared(
        source: &Arc<Source>,
        fragment: &Syntax,
        splices: Option<&Splices>,
        faults: &mut Vec<Diagnostic>,
    ) -> Library {
        let mut scope = Scope::new(source);
        let (body, declarations) = fragment.split_last();
        scope.awaits_splices =
            splices.is_none() && body.descendants().any(|it| it.form == Form::Splice);
        let mut types = Types {
            source,
            enums: shown_types::spliced_enums(splices),
        };
        types.add_enums(declarations, faults);
        for declaration in declarations {
            scope.declare(declaration, &types, faults);
        }
        let declared = scope
            .names
            .iter()
            .filter_map(|(name, (meaning, _))| match meaning {
                Meaning::Declared(declared) => Some((*name, *declared)),
                _ => None,
            });
        let enums = types
            .enums
            .iter()
            .map(|(name, ty)| (*name, Declared::Enum(*ty)));
        let mut known = enums.chain(declared).collect();
        shown_types::infer(body, &mut known, splices);
        for (name, declared) in sorts::infer(body, known, splices) {
            scope.names.entry(name).or_insert((
                Meaning::Declared(declared),
                Location::new(source, body.span),
            ));
        }
        Library {
            scopes: vec![scope],
        }
    }

    pub(super) fn source(&self, model: ModelId) -> &Arc<Source> {
        &self.scopes[model].source
    }

    pub(super) fn is_declared(&self, model: ModelId) -> bool {
        self.scopes[model].syntax.is_some()
    }

    /// The name of a model, then its items.
    pub fn items(&self, model: ModelId) -> &[Syntax] {
        self.scopes[model]
            .syntax
            .as_ref()
            .map_or(&[], |syntax| &syntax.parts)
    }

    pub(super) fn item(&self, (model, item): DefinitionId) -> &Syntax {
        &self.items(model)[item]
    }

    /// The name of a model.
    pub fn name(&self, model: ModelId) -> Name {
        self.items(model)[0].text
    }

    /// Where an item of a model is named.
    pub fn place(&self, model: ModelId, item: &Syntax) -> Location {
        Location::new(self.source(model), item.parts.first().unwrap_or(item).span)
    }

    /// How many models there are.
    pub(crate) fn len(&self) -> usize {
        self.scopes.len()
    }

    /// The theorem `item` of a model, given its formula.
    pub(crate) fn claim(&self, model: ModelId, item: &Syntax, formula: Formula) -> crate::Claim {
        crate::Claim::new(
            format!("{}::{}", self.name(model), item.parts[0].text),
            formula,
        )
        .written(self.place(model, item), item.text.as_str())
    }
}

impl Scope {
    fn new(source: &Arc<Source>) -> Scope {
        Scope {
            source: source.clone(),
            syntax: None,
            names: BTreeMap::new(),
            declarations: BTreeMap::new(),
            incomplete: false,
            awaits_splices: false,
        }
    }

    fn declare(&mut self, item: &Syntax, types: &Types<'_>, faults: &mut Vec<Diagnostic>) {
        if item.form == Form::Enum {
            return self.introduce(&item.parts[0], Declared::Enum(enum_type(item)), faults);
        }
        for name in &item.parts {
            match types.declared(item.text.as_str(), name) {
                Ok(declared) => self.introduce(name, declared, faults),
                Err(fault) => {
                    self.incomplete = true;
                    faults.extend(fault.filter(|_| !self.awaits_splices));
                }
            }
        }
    }

    fn introduce(&mut self, name: &Syntax, declared: Declared, faults: &mut Vec<Diagnostic>) {
        self.define(name, Meaning::Declared(declared), faults);
        self.declarations
            .entry(name.text)
            .or_insert((declared, Location::new(&self.source, name.span)));
    }

    fn define(&mut self, name: &Syntax, meaning: Meaning, faults: &mut Vec<Diagnostic>) {
        let place = Location::new(&self.source, name.span);
        match self.names.get(&name.text) {
            Some((_, first)) => faults.push(
                Diagnostic::new(format!("`{}` is declared twice", name.text))
                    .at(place)
                    .label(first.clone(), "first declared here")
                    .help("rename one of them"),
            ),
            None => {
                self.names.insert(name.text, (meaning, place));
            }
        }
    }

    fn check_signature(&self, definition: &Syntax, faults: &mut Vec<Diagnostic>) {
        let mut fault = |name: &Syntax, message| {
            faults.push(
                Diagnostic::new(message)
                    .at(Location::new(&self.source, name.span))
                    .help("choose another name"),
            );
        };
        let name = &definition.parts[0];
        let parameters = definition.parameters();
        if !parameters.is_empty() && FUNCTIONS.contains(&name.text.as_str()) {
            fault(name, format!("`{}` is a built-in function", name.text));
        }
        let mut seen = BTreeSet::new();
        for parameter in parameters {
            if !seen.insert(parameter.text) {
                fault(
                    parameter,
                    format!("there are two parameters named `{}`", parameter.text),
                );
            }
        }
        for local in definition.locals().filter(|local| !seen.insert(local.text)) {
            fault(
                local,
                format!("this process already has a `{}`", local.text),
            );
        }
    }

    /// Brings in the variables and channels of another model. One name is the same thing in both.
    fn import_declarations(
        &mut self,
        scope: &Scope,
        alias: Name,
        at: &Location,
        faults: &mut Vec<Diagnostic>,
    ) {
        for (name, (there, place)) in &scope.declarations {
            let (here, first) = self
                .declarations
                .entry(*name)
                .or_insert((*there, place.clone()));
            if here != there {
                let message = format!(
                    "`{name}` is declared as one kind of thing in `{alias}`, and as another here"
                );
                let help = "models share names that are spelt alike: rename one, \
                            or declare both the same way";
                let fault = Diagnostic::new(message)
                    .at(at.clone())
                    .label(first.clone(), "one declaration")
                    .label(place.clone(), "the other");
                faults.push(fault.help(help));
            }
        }
    }

    /// Brings in the names of the model `other`. `origins` has the model of each imported name.
    fn import_names(
        &mut self,
        scope: &Scope,
        other: ModelId,
        alias: Name,
        origins: &mut BTreeMap<Name, ModelId>,
    ) {
        for (name, (meaning, place)) in scope
            .names
            .iter()
            .filter(|(name, _)| !name.as_str().contains("::"))
        {
            self.names.insert(
                Name::new(&format!("{alias}::{name}")),
                (*meaning, place.clone()),
            );
            let Some((present, _)) = self.names.get_mut(name) else {
                self.names.insert(*name, (*meaning, place.clone()));
                origins.insert(*name, other);
                continue;
            };
            match (*present, *meaning) {
                (Meaning::Declared(_), Meaning::Declared(_)) => {}
                // A name of the model's own hides an imported one. Of two imported ones, neither
                // wins.
                (here, there) if here != there && origins.contains_key(name) => {
                    *present = Meaning::Ambiguous(origins[name], other)
                }
                _ => {}
            }
        }
    }
}
