//! Enums and `bool`: their values, comparisons and `match`.

use super::declared::Declared;
use super::scope::Meaning;
use super::value::OPEN;
use super::{Elaborator, Value};
use crate::derived::matching::{self, Case};
use crate::derived::messages::Content;
use crate::derived::variants;
use crate::location::Span;
use crate::syntax::{Form, Syntax, nearest};
use crate::tree::*;
use std::collections::BTreeSet;

/// The type of a value that programs can hold.
fn type_of(value: &Value) -> Option<Type> {
    match value {
        Value::Formula(_) => Some(Type::Bool),
        Value::Term(Term::Real(term)) => Some(term.ty()),
        _ => None,
    }
}

impl Elaborator<'_> {
    /// Whether the type of a name is not known yet, since an argument or a splice may give it one.
    pub(super) fn is_open(&self, name: Name) -> bool {
        let scope = &self.library.scopes[self.frame.model];
        let may_be_spliced = scope.awaits_splices && !scope.declarations.contains_key(&name);
        name.as_str().ends_with(OPEN) || may_be_spliced
    }

    /// The type of a name, unless it is open.
    pub(super) fn known_type(&self, name: Name) -> Option<Type> {
        (!self.is_open(name)).then(|| name.ty())
    }

    /// Whether a value may still turn out to have another type.
    pub(super) fn has_open_type(&self, value: &Value) -> bool {
        let Value::Term(Term::Real(term)) = value else {
            return matches!(value, Value::Unknown | Value::Name(_));
        };
        match term.kind() {
            RealKind::Var(var) => self.is_open(var.name()),
            RealKind::Read(Field::Value, access) => Part::Trace(&access.trace)
                .channels()
                .any(|it| self.is_open(it.name())),
            _ => false,
        }
    }

    /// The enum that a path such as `Mode::Far` starts with, and the rest.
    fn enum_path(&self, path: Name) -> Option<(&'static Enumeration, &'static str)> {
        let (head, variant) = path.as_str().rsplit_once("::")?;
        match self.meaning(Name::new(head))? {
            Meaning::Declared(Declared::Enum(Type::Enum(it))) => Some((it, variant)),
            _ => None,
        }
    }

    pub(super) fn variant(&self, path: Name) -> Option<RealTerm> {
        let (enumeration, variant) = self.enum_path(path)?;
        let position = enumeration
            .variants
            .iter()
            .position(|it| it.as_str() == variant)?;
        Some(RealTerm::variant(Type::Enum(enumeration), position))
    }

    /// Help for a name that is not declared, if it seems to be meant as a variant.
    pub(super) fn variant_help(&self, name: Name) -> Option<String> {
        if let Some((enumeration, variant)) = self.enum_path(name) {
            let variants: Vec<&str> = enumeration.variants.iter().map(|it| it.as_str()).collect();
            return Some(match nearest(variant, variants.iter().copied()) {
                Some(known) => format!("did you mean `{}::{known}`?", enumeration.name),
                None => format!("the variants are `{}`", variants.join("`, `")),
            });
        }
        let has_it =
            |(_, ty): &(Name, Type)| matches!(ty, Type::Enum(it) if it.variants.contains(&name));
        let (_, ty) = self
            .library
            .types(self.frame.model)
            .enums
            .into_iter()
            .find(has_it)?;
        Some(format!("a variant is written `{ty}::{name}`"))
    }

    /// What `syntax` gives to a variable or message of this type. None is one that is still open.
    pub(super) fn content(&mut self, syntax: &Syntax, wanted: Option<Type>) -> Option<Content> {
        let value = self.value(syntax);
        let content = match wanted.or_else(|| type_of(&value)).unwrap_or_default() {
            Type::Bool => {
                let formula = self.formula_of(syntax, value)?;
                self.real_arithmetic(syntax, formula.shape())?;
                return Some(Content::of_formula(formula));
            }
            ty => self.term_of(syntax, value, ty)?,
        };
        self.real_arithmetic(syntax, content.shape())?;
        Some(Content::Term(content))
    }

    /// `value` as a real or as a variant of an enum.
    fn term_of(&mut self, syntax: &Syntax, value: Value, ty: Type) -> Option<RealTerm> {
        match value {
            _ if ty == Type::Real => self.real_of(syntax, value),
            Value::Term(Term::Real(term)) if term.ty() == ty => Some(term),
            _ if self.has_open_type(&value) => self.unknown(),
            _ => self.mismatch(syntax, &value, &format!("a value of type `{ty}`")),
        }
    }

    /// The type that makes this a comparison of variants or of conditions, if it is one.
    pub(super) fn compared_type(left: &Value, right: &Value) -> Option<Type> {
        [left, right]
            .into_iter()
            .filter_map(type_of)
            .find(|ty| *ty != Type::Real)
    }

    pub(super) fn typed_link(
        &mut self,
        ty: Type,
        (operator, relation): (Span, Relation),
        sides: [(&Syntax, &Value); 2],
    ) -> Option<Formula> {
        let is_equation = matches!(relation, Relation::Eq | Relation::Ne);
        if !is_equation {
            let fault = self.fault(operator, format!("values of type `{ty}` have no order"));
            return self.report(fault.help("compare them with `==` or `!=`"));
        }
        if ty == Type::Bool {
            let [left, right] = sides.map(|(syntax, value)| self.formula_of(syntax, value.clone()));
            let same = left?.iff(right?);
            return Some(if relation == Relation::Eq {
                same
            } else {
                !same
            });
        }
        let [left, right] = sides.map(|(syntax, value)| self.term_of(syntax, value.clone(), ty));
        Some(variants::comparison(&left?, relation, &right?))
    }

    pub(super) fn matching(&mut self, syntax: &Syntax) -> Option<Program> {
        let (subject, arms) = syntax.parts.split_first()?;
        let cases = self.cases_of(subject);
        let ty = cases.as_ref().map(|(ty, _)| *ty);
        let arms = self.each(arms, |this, arm| this.case(arm, ty));
        let (ty, is) = cases?;
        let arms = arms?;
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none());
        let covered: BTreeSet<usize> = unguarded.flat_map(|arm| &arm.variants).copied().collect();
        let missing = (0..is.len()).filter(|variant| !covered.contains(variant));
        let missing: Vec<String> = missing.map(|variant| ty.variant_path(variant)).collect();
        if !missing.is_empty() {
            let message = format!("this `match` does not cover `{}`", missing.join("`, `"));
            let help = "add an arm without a guard for each, or end with `_ => skip`";
            return self.report(self.fault(subject.span, message).help(help));
        }
        self.built(syntax.span, matching::expand(&is, &arms))
    }

    /// The type of the subject of a `match`, and for each variant the formula that it is that one.
    fn cases_of(&mut self, subject: &Syntax) -> Option<(Type, Vec<Formula>)> {
        let value = self.value(subject);
        let (ty, is): (Type, Vec<Formula>) = match type_of(&value) {
            Some(Type::Bool) => {
                let holds = self.formula_of(subject, value)?;
                (Type::Bool, vec![!holds.clone(), holds])
            }
            Some(ty @ Type::Enum(enumeration)) => {
                let term = self.term_of(subject, value, ty)?;
                let is = |k| variants::comparison(&term, Relation::Eq, &RealTerm::variant(ty, k));
                (ty, (0..enumeration.variants.len()).map(is).collect())
            }
            _ if self.has_open_type(&value) => return self.unknown(),
            _ => return self.mismatch(subject, &value, "an enum or a `bool`"),
        };
        self.real_arithmetic(subject, is[0].shape())?;
        Some((ty, is))
    }

    fn case(&mut self, arm: &Syntax, ty: Option<Type>) -> Option<Case> {
        let [patterns, guard, body] = &arm.parts[..] else {
            return None;
        };
        let variants = self.each(&patterns.parts, |this, pattern| this.pattern(pattern, ty?));
        let span = patterns.span.to(guard.present().unwrap_or(patterns).span);
        let guard = guard.present().map(|guard| self.or_true(guard));
        let body = self.or_skip(body);
        Some(Case {
            variants: variants?.concat().into_iter().collect(),
            guard,
            body,
            place: Some(self.place(span)),
        })
    }

    /// The variants that a pattern fits.
    fn pattern(&mut self, pattern: &Syntax, ty: Type) -> Option<Vec<usize>> {
        if pattern.form == Form::Name && pattern.text.as_str() == "_" {
            return Some((0..ty.variants()?).collect());
        }
        let is_new_name = pattern.form == Form::Name
            && self.plain(pattern.text).is_none()
            && !self.is_introduced(pattern.text)
            && !pattern.text.as_str().contains("::")
            && self.variant_help(pattern.text).is_none();
        if is_new_name {
            let fault = self.fault(pattern.span, "a pattern cannot bind a name");
            return self.report(fault.help("write `_` for all other variants"));
        }
        let variant = match self.content(pattern, Some(ty))? {
            Content::Term(term) => term.as_number().and_then(|number| ty.variant_of(number)),
            Content::Truth(_) => None,
        };
        variant.map(|variant| vec![variant]).or_else(|| {
            let fault = self.fault(pattern.span, "a pattern is a variant or `_`");
            self.report(fault.help("to compare with a variable, use a guard: `_ if m == n => …`"))
        })
    }
}
