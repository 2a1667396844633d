//! What a declaration makes of a name.

use crate::diagnostic::Diagnostic;
use crate::location::{Location, Source};
use crate::syntax::{Form, Syntax, nearest};
use crate::tree::*;
use std::sync::Arc;

/// The words that stand where a type does.
const BUILT_IN_TYPES: [&str; 4] = ["real", "bool", "nat", "trace"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Declared {
    Const(Type),
    Var(Sort, Type),
    Channel(Type),
    Enum(Type),
}

impl Declared {
    pub const REAL: Declared = Declared::Var(Sort::Real, Type::Real);
    pub const NAT: Declared = Declared::Var(Sort::Nat, Type::Real);
    pub const TRACE: Declared = Declared::Var(Sort::Trace, Type::Real);
    pub const CHANNEL: Declared = Declared::Channel(Type::Real);

    pub fn ty(self) -> Type {
        let (Declared::Const(ty)
        | Declared::Var(_, ty)
        | Declared::Channel(ty)
        | Declared::Enum(ty)) = self;
        ty
    }

    /// The variable or channel of this name. An enum is neither.
    pub fn term(self, name: Name) -> Option<Term> {
        let provenance = if name.as_str().contains('.') {
            Provenance::Local
        } else {
            Provenance::Plain
        };
        let name = name.with(self.ty(), provenance);
        Some(match self {
            Declared::Const(_) => Var::new(name, Sort::Real).into(),
            Declared::Var(sort, _) => Var::new(name, sort).into(),
            Declared::Channel(_) => ChanTerm::Name(name.into()).into(),
            Declared::Enum(_) => return None,
        })
    }
}

/// Reads types, given the enums in scope.
pub(super) struct Types<'a> {
    pub source: &'a Arc<Source>,
    pub enums: Vec<(Name, Type)>,
}

impl Types<'_> {
    fn fault(&self, syntax: &Syntax, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(Location::new(self.source, syntax.span))
    }

    /// What a declaration with this keyword makes of one of its names. A syntax error has no fault.
    pub fn declared(&self, keyword: &str, name: &Syntax) -> Result<Declared, Option<Diagnostic>> {
        let written = name.parts[0].present();
        if name.text.as_str().contains('.') && keyword != "var" {
            return Err(Some(
                self.fault(name, "only a `var` can have a dot in its name"),
            ));
        }
        let value_type = || written.map_or(Ok(Type::Real), |ty| self.of_value(ty));
        Ok(match (keyword, written) {
            ("const", _) => Declared::Const(value_type()?),
            ("var", _) => Declared::Var(Sort::Real, value_type()?),
            ("chan", Some(tuple)) if tuple.form == Form::Tuple => {
                let parts = tuple.parts.iter().map(|part| self.of_value(part));
                Declared::Channel(Type::tuple(parts.collect::<Result<_, _>>()?))
            }
            ("chan", _) => Declared::Channel(value_type()?),
            (_, Some(ty)) => {
                return Err(Some(self.fault(ty, format!("a `{keyword}` takes no type"))));
            }
            ("nat", None) => Declared::NAT,
            (_, None) => Declared::TRACE,
        })
    }

    /// The type of a variable, or of one value in a message.
    pub fn of_value(&self, ty: &Syntax) -> Result<Type, Option<Diagnostic>> {
        match (ty.form, ty.text.as_str()) {
            (Form::Error, _) => Err(None),
            (Form::Tuple, _) => {
                let fault = self.fault(ty, "only a whole message can be a tuple");
                Err(Some(fault.help(
                    "give each value a variable or a position of its own",
                )))
            }
            (_, "real") => Ok(Type::Real),
            (_, "bool") => Ok(Type::Bool),
            _ => {
                let found = self.enums.iter().find(|(name, _)| *name == ty.text);
                found
                    .map(|(_, ty)| *ty)
                    .ok_or_else(|| Some(self.unknown(ty)))
            }
        }
    }

    fn unknown(&self, ty: &Syntax) -> Diagnostic {
        let enums = self.enums.iter().map(|(name, _)| name.as_str());
        let help = match nearest(ty.text.as_str(), enums.chain(["real", "bool"])) {
            Some(known) => format!("did you mean `{known}`?"),
            None => "a type is `real`, `bool` or the name of an `enum`".into(),
        };
        self.fault(ty, format!("there is no type `{}`", ty.text))
            .help(help)
    }

    /// Adds the enums among some items.
    pub fn add_enums(&mut self, items: &[Syntax], faults: &mut Vec<Diagnostic>) {
        for item in items.iter().filter(|item| item.form == Form::Enum) {
            let name = &item.parts[0];
            if BUILT_IN_TYPES.contains(&name.text.as_str()) {
                let fault = self.fault(name, format!("the type `{}` is built in", name.text));
                faults.push(fault.help("choose another name"));
            }
            let mut seen = std::collections::BTreeSet::new();
            for variant in item.parts[1..].iter().filter(|it| !seen.insert(it.text)) {
                let message = format!("there are two variants named `{}`", variant.text);
                faults.push(self.fault(variant, message).help("rename one of them"));
            }
            self.enums.insert(0, (name.text, enum_type(item)));
        }
    }
}

/// The type that an `enum` item declares.
pub(super) fn enum_type(item: &Syntax) -> Type {
    let variants = item.parts[1..].iter().map(|variant| variant.text);
    Type::enumeration(item.parts[0].text, variants.collect())
}
