//! The types of names outside a model, as far as values from Rust or their use show them.

use super::declared::Declared;
use super::{Splices, Value};
use crate::syntax::{Form, RESERVED, Syntax};
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};

/// A type travels one statement a round.
const ROUNDS: usize = 4;

fn spliced(splices: Option<&Splices>) -> impl Iterator<Item = Part<'_>> {
    splices
        .into_iter()
        .flat_map(Splices::values)
        .filter_map(Value::part)
}

/// The enums that values from Rust are made with.
pub(super) fn spliced_enums(splices: Option<&Splices>) -> Vec<(Name, Type)> {
    let enums: BTreeMap<Name, Type> = spliced(splices)
        .flat_map(Part::enums)
        .map(|enumeration| (enumeration.name, Type::Enum(enumeration)))
        .collect();
    enums.into_iter().collect()
}

/// Adds to `known` the names in `body` that have a type other than `real`.
pub(super) fn infer(
    body: &Syntax,
    known: &mut BTreeMap<Name, Declared>,
    splices: Option<&Splices>,
) {
    for part in spliced(splices) {
        let vars = part
            .variables()
            .map(|var| (var.name(), Declared::Var(Sort::Real, var.ty())));
        let channels = part
            .channels()
            .map(|it| (it.name(), Declared::Channel(it.ty())));
        for (name, declared) in vars.chain(channels).filter(|(_, it)| it.ty() != Type::Real) {
            known.entry(name).or_insert(declared);
        }
    }
    if reads_underscore(body) {
        known.entry(Name::new("_")).or_insert(Declared::REAL);
    }
    let quantifiers = body
        .descendants()
        .filter(|it| matches!(it.form, Form::Forall | Form::Exists));
    let bound = quantifiers.map(|it| it.parts[0].text).collect();
    let mut inference = Inference { known, bound };
    for _ in 0..ROUNDS {
        let before = inference.known.len();
        body.descendants().for_each(|node| inference.visit(node));
        if inference.known.len() == before {
            break;
        }
    }
}

/// Whether `_` stands where it is a variable, so that a receive into it keeps its value.
fn reads_underscore(body: &Syntax) -> bool {
    let count = |syntax: &Syntax| {
        let is_underscore = |it: &&Syntax| it.form == Form::Name && it.text.as_str() == "_";
        syntax.descendants().filter(is_underscore).count()
    };
    let discarding = body.descendants().filter_map(|node| match node.form {
        Form::Receive => Some(&node.parts[1]),
        Form::Patterns => Some(node),
        _ => None,
    });
    count(body) > discarding.map(count).sum()
}

struct Inference<'a> {
    known: &'a mut BTreeMap<Name, Declared>,
    bound: BTreeSet<Name>,
}

impl Inference<'_> {
    fn shown(&self, syntax: &Syntax) -> Type {
        use Form::*;
        let text = syntax.text.as_str();
        let known = |text| {
            self.known
                .get(&crate::tree::Name::new(text))
                .map(|it| it.ty())
        };
        match syntax.form {
            Tuple if syntax.parts.iter().all(|part| part.form != Tuple) => {
                Type::tuple(syntax.parts.iter().map(|part| self.shown(part)).collect())
            }
            Comparison | Not | And | Or | Implies | Iff => Type::Bool,
            Name if text == "true" || text == "false" => Type::Bool,
            Name if !self.bound.contains(&syntax.text) => {
                known(text.rsplit_once("::").map_or(text, |(path, _)| path)).unwrap_or_default()
            }
            _ => Type::Real,
        }
    }

    fn demand(&mut self, name: &Syntax, declared: Declared) {
        let text = name.text.as_str();
        let is_free = !RESERVED.contains(&text) && !self.bound.contains(&name.text);
        let is_name = name.form == Form::Name && text != "_" && !text.contains("::");
        let is_tuple_variable = matches!(declared, Declared::Var(_, Type::Tuple(_)));
        if is_name && is_free && declared.ty() != Type::Real && !is_tuple_variable {
            self.known.entry(name.text).or_insert(declared);
        }
    }

    fn demand_value(&mut self, syntax: &Syntax, ty: Type) {
        match (syntax.form, syntax.text.as_str(), &syntax.parts[..]) {
            (Form::Call, "val", [channel]) => self.demand(channel, Declared::Channel(ty)),
            (Form::Tuple, _, parts) => {
                for (part, ty) in parts.iter().zip(ty.parts()) {
                    self.demand(part, Declared::Var(Sort::Real, ty));
                }
            }
            _ => self.demand(syntax, Declared::Var(Sort::Real, ty)),
        }
    }

    fn visit(&mut self, node: &Syntax) {
        match (node.form, &node.parts[..]) {
            (Form::Send | Form::Receive, [channel, value, ..]) => {
                self.demand(channel, Declared::Channel(self.shown(value)));
                self.demand_value(value, self.shown(channel));
            }
            (Form::Assign, [target, value]) => self.demand_value(target, self.shown(value)),
            (Form::Comparison, [left, _, right]) => {
                for (one, other) in [(left, right), (right, left)] {
                    if let ty @ Type::Enum(_) = self.shown(other) {
                        self.demand_value(one, ty);
                    }
                }
            }
            (Form::Match, [subject, first, ..]) => {
                self.demand_value(subject, self.shown(&first.parts[0].parts[0]));
            }
            _ => {}
        }
    }
}
