//! Quantifiers, which capture no argument and give their variable one sort and type.

use super::declared::Declared;
use super::scope::Meaning;
use super::value::Wanted;
use super::{Elaborator, Value};
use crate::location::Span;
use crate::statics::IllFormed;
use crate::substitution::Renaming;
use crate::syntax::{Form, RESERVED, Syntax};
use crate::tree::*;
use std::collections::BTreeSet;

pub(super) fn binder_sort(quantifier: &Syntax) -> Sort {
    match quantifier.text.as_str() {
        "nat" => Sort::Nat,
        "trace" => Sort::Trace,
        _ => Sort::Real,
    }
}

/// Whether `other` is written with the name of `var`, in whatever sort.
fn is_namesake(var: Var, other: Var) -> bool {
    other == Var::new(var.name(), other.sort())
}

/// The channel that `value` is, if it speaks of `var` without naming it, as it does of `history`.
fn channel_reading(var: Var, value: &Value) -> Option<Channel> {
    match value {
        Value::Term(Term::Chan(ChanTerm::Name(channel))) if var == Var::history() => Some(*channel),
        _ => None,
    }
}

impl Elaborator<'_> {
    /// The type of a quantifier's variable: the one that is given, or else the declared one.
    fn binder_type(&mut self, quantifier: &Syntax, name: Name) -> Option<Type> {
        match (quantifier.text.as_str(), self.meaning(name)) {
            ("", Some(Meaning::Declared(Declared::Var(_, ty) | Declared::Const(ty)))) => Some(ty),
            ("" | "nat" | "trace", _) => Some(Type::Real),
            (text, _) => {
                let span = quantifier.parts[0].span;
                let written = Syntax::named(Form::Name, text, span, vec![]);
                let scope = &self.library.scopes[self.frame.model];
                match self.library.types(self.frame.model).of_value(&written) {
                    Ok(ty) => Some(ty),
                    Err(_) if scope.incomplete || scope.awaits_splices => self.unknown(),
                    Err(_) => {
                        let message = format!("`{text}` is not a sort that can be quantified over");
                        let help = "write `real`, `nat`, `trace`, `bool` or the name of an enum";
                        self.report(self.fault(span, message).help(help))
                    }
                }
            }
        }
    }

    /// The variable of a quantifier. One that is spliced in has its own sort.
    fn binder(&mut self, quantifier: &Syntax) -> Option<Var> {
        let binder = &quantifier.parts[0];
        let sort = binder_sort(quantifier);
        let var = match (
            binder.form,
            self.splices.and_then(|splices| splices.get(&binder.text)),
        ) {
            (Form::Splice, Some(Value::Name(name))) => Var::new(
                name.with(self.binder_type(quantifier, *name)?, Provenance::Plain),
                sort,
            ),
            (Form::Splice, _) => {
                let value = self.value(binder);
                let fits = |term: &Term| {
                    term.as_var()
                        .filter(|var| sort == Sort::Real || var.sort() == sort)
                };
                let wanted = Wanted::sort("a variable of the quantifier's sort", sort);
                self.coerce(binder, value, wanted, fits)?
            }
            _ => Var::new(
                binder.text.with(
                    self.binder_type(quantifier, binder.text)?,
                    Provenance::Plain,
                ),
                sort,
            ),
        };
        let name = var.name().as_str();
        if name == "now" {
            return self.built(binder.span, Err(IllFormed::BindsTime));
        }
        if name.contains("::")
            || (binder.form == Form::Name && name.contains('.'))
            || (RESERVED.contains(&name) && var != Var::history())
        {
            return self.report(
                self.fault(binder.span, format!("`{name}` cannot be bound"))
                    .help("choose another name"),
            );
        }
        Some(var)
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        syntax: &Syntax,
    ) -> Option<Formula> {
        let var = self.binder(syntax)?;
        let span = syntax.parts[0].span;
        // While the body is built, what the arguments call by this name goes by another. Then they
        // trade places.
        let passed = self.passed_namesakes(var);
        let stand_ins: Vec<(Var, Var)> = passed
            .iter()
            .map(|var| (var.fresh(self.depth), *var))
            .collect();
        let mut swap = Renaming::new(stand_ins.clone(), []).ok()?;
        let outer = self.frame.clone();
        for (_, value) in &mut self.frame.parameters {
            *value = match channel_reading(var, value) {
                Some(channel) => Value::Channel(channel, var.fresh(self.depth)),
                None => value.rewritten(&mut swap).unwrap_or(Value::Unknown),
            };
        }
        self.frame.bound.push((var.name(), var));
        let body = self.formula(&syntax.parts[1]);
        self.frame = outer;
        let body = body?;
        self.refuse_other_types(span, var, &body)?;
        let formula = self.built(span, Formula::quantified(quantifier, var, body))?;
        self.refuse_other_sorts(span, var, &formula, &passed)?;
        let whole = Part::Formula(&formula);
        let hides_channel = || whole.channels().any(|channel| channel.name() == var.name());
        if passed.is_empty() && !hides_channel() {
            return Some(formula);
        }
        let names: Vec<Name> = whole.names().collect();
        let apart = var
            .variant(|other| names.contains(&other.name()) || self.meaning(other.name()).is_some());
        let renaming = Renaming::new(stand_ins.into_iter().chain([(var, apart)]), []);
        self.built(
            span,
            renaming.and_then(|mut renaming| renaming.formula(&formula)),
        )
    }

    /// The variables of the arguments that have the name of `var`.
    fn passed_namesakes(&self, var: Var) -> BTreeSet<Var> {
        let mut passed = BTreeSet::new();
        for (_, value) in &self.frame.parameters {
            if let Some(part) = value.part() {
                passed.extend(part.variables().filter(|other| is_namesake(var, *other)));
            }
            if channel_reading(var, value).is_some() {
                passed.insert(var);
            }
        }
        passed
    }

    /// Refuses a body that would show the number behind a variant, or half a message.
    fn refuse_other_types(&mut self, span: Span, var: Var, body: &Formula) -> Option<()> {
        if var == Var::history() && body.free().contains(Var::parts()) {
            let message = "`history` cannot be bound where a message has several values";
            return self.report(
                self.fault(span, message)
                    .help("a claim already holds of every history"),
            );
        }
        let mut mentions = Part::Formula(body).variables();
        let is_other = |other: &Var| *other == var && other.ty() != var.ty();
        match mentions.find(is_other) {
            Some(other) if !self.is_open(var.name()) => {
                let message = format!(
                    "this binds `{var}` as `{}`, but the formula uses it as `{}`",
                    var.ty(),
                    other.ty()
                );
                self.report(
                    self.fault(span, message)
                        .help("give both the same type, or rename one"),
                )
            }
            _ => Some(()),
        }
    }

    /// Refuses a quantified formula that uses the name of its variable with another sort.
    fn refuse_other_sorts(
        &mut self,
        span: Span,
        var: Var,
        formula: &Formula,
        passed: &BTreeSet<Var>,
    ) -> Option<()> {
        let clashes = |other: &Var| is_namesake(var, *other) && *other != var;
        let mut other = formula.free().vars().find(clashes);
        if other.is_none() && !passed.is_empty() {
            let mut variables = Part::Formula(formula).variables();
            other = variables.find(|used| passed.contains(used) && clashes(used));
        }
        let Some(other) = other else {
            return Some(());
        };
        let bound = Term::from(var).describe();
        let used = Term::from(other).describe();
        let message = format!("this binds `{var}` as {bound}, but the formula uses it as {used}");
        let help = "give both the same sort, as in `forall |i: nat|`, or rename one";
        self.report(self.fault(span, message).help(help))
    }
}
