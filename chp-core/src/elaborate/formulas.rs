//! Formulas.

use super::value::Wanted;
use super::{Elaborator, Value};
use crate::ambiguity::{Ambiguity, InnerTerms};
use crate::location::Span;
use crate::statics::{self, IllFormed};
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

fn relation(operator: &Syntax) -> Relation {
    match operator.text.as_str() {
        "==" => Relation::Eq,
        "!=" => Relation::Ne,
        "<" => Relation::Lt,
        "<=" => Relation::Le,
        ">" => Relation::Gt,
        _ => Relation::Ge,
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

/// How this node could be misread.
pub(super) fn ambiguity(syntax: &Syntax) -> Option<Ambiguity> {
    match (syntax.form, syntax.text.as_str(), &syntax.parts[..]) {
        // Of boxes in a row, the innermost answers for all.
        (Form::Box, _, [.., post]) if post.form == Form::Box && post.text == syntax.text => None,
        (Form::Box, "->", _) => Some(Ambiguity::BoxBeforeImplication),
        (Form::Box, "<->", _) => Some(Ambiguity::BoxBeforeEquivalence),
        (Form::Comparison, _, [_, inner @ .., _]) => {
            let relations: Vec<Relation> = syntax.operators().map(relation).collect();
            let is_literal = |part: &Syntax| {
                part.descendants()
                    .all(|part| matches!(part.form, Form::Number | Form::Negate))
            };
            let inner_terms = if inner.iter().any(is_literal) {
                InnerTerms::SomeLiteral
            } else {
                InnerTerms::NoLiteral
            };
            Ambiguity::of_chain(&relations, inner_terms)
        }
        _ => None,
    }
}

impl Elaborator<'_> {
    pub(super) fn formula_form(&mut self, syntax: &Syntax) -> Option<Formula> {
        match syntax.form {
            Form::Comparison => return self.comparison(syntax),
            Form::Forall => return self.quantified(Quantifier::Forall, syntax),
            Form::Exists => return self.quantified(Quantifier::Exists, syntax),
            Form::Box => return self.boxed(syntax),
            _ => {}
        }
        let mut parts = self.each(&syntax.parts, Self::formula)?.into_iter();
        Some(match syntax.form {
            Form::Not => !parts.next()?,
            Form::And => Formula::and(parts),
            Form::Or => Formula::or(parts),
            Form::Implies => parts.next()?.implies(parts.next()?),
            _ => parts.next()?.iff(parts.next()?),
        })
    }

    fn comparison(&mut self, chain: &Syntax) -> Option<Formula> {
        let operands: Vec<&Syntax> = chain.operands().collect();
        let values: Vec<Value> = operands.iter().map(|part| self.value(part)).collect();
        // One trace in a chain makes every channel in it stand for its trace.
        let has_trace = values
            .iter()
            .any(|value| matches!(value, Value::Term(Term::Trace(_))));
        let values: Vec<Value> = values
            .into_iter()
            .map(if has_trace {
                Value::traced
            } else {
                Value::untraced
            })
            .collect();
        let mut links = Vec::new();
        for (index, operator) in chain.operators().enumerate() {
            let left = operands[index];
            let right = operands[index + 1];
            let span = left.span.to(right.span);
            let link = self.comparable((left, &values[index]), (right, &values[index + 1]));
            let link = link
                .and_then(|(a, b)| self.built(span, Formula::compare(relation(operator), a, b)));
            links.push(link.map(|link| link.located(Some(&self.place(span)))));
        }
        links
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .map(Formula::and)
    }

    /// The variable of a quantifier. One that is spliced in has its own sort.
    fn binder(&mut self, quantifier: &Syntax) -> Option<Var> {
        let binder = &quantifier.parts[0];
        let sort = binder_sort(quantifier);
        let var = match (
            binder.form,
            self.splices.and_then(|splices| splices.get(&binder.text)),
        ) {
            (Form::Splice, Some(Value::Name(name))) => Var::new(*name, sort),
            (Form::Splice, _) => {
                let value = self.value(binder);
                let fits = |term: &Term| {
                    term.as_var()
                        .filter(|var| sort == Sort::Real || var.sort() == sort)
                };
                let wanted = Wanted::sort("a variable of the quantifier's sort", sort);
                self.coerce(binder, value, wanted, fits)?
            }
            _ => Var::new(binder.text, sort),
        };
        let name = var.name().as_str();
        if name == "now" {
            return self.built(binder.span, Err(IllFormed::BindsTime));
        }
        if name.contains("::") || (RESERVED.contains(&name) && var != Var::history()) {
            return self.report(
                self.fault(binder.span, format!("`{name}` cannot be bound"))
                    .help("choose another name"),
            );
        }
        Some(var)
    }

    fn quantified(&mut self, quantifier: Quantifier, syntax: &Syntax) -> Option<Formula> {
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
        let formula = self.built(span, Formula::quantified(quantifier, var, body?))?;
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

    /// Whether this box records an argument's messages in a bound `history`, but reads the caller's
    /// after them.
    pub(super) fn two_histories(&self, formula: &Formula) -> Option<Ambiguity> {
        let FormulaKind::Box(program, ..) = formula.kind() else {
            return None;
        };
        let is_split = |(_, value): &(Name, Value)| {
            let Value::Channel(channel, callers) = value else {
                return false;
            };
            let effects = program.effects();
            effects.channels.contains(channel)
                && effects.bound.contains(&Var::history())
                && formula.free().contains(*callers)
        };
        self.frame
            .parameters
            .iter()
            .any(is_split)
            .then_some(Ambiguity::TwoHistories)
    }

    fn boxed(&mut self, syntax: &Syntax) -> Option<Formula> {
        let program = self.program(&syntax.parts[0]);
        let formulas: Vec<Option<Formula>> = syntax.parts[1..]
            .iter()
            .map(|part| self.formula(part))
            .collect();
        let program = program?;
        let [assume, commit, post] = &formulas[..] else {
            return Some(Formula::after(program, formulas[0].clone()?));
        };
        let mut checked = |written: &Syntax, formula: &Option<Formula>| {
            let formula = formula.clone()?;
            self.ac_formula((&syntax.parts[0], &program), (written, &formula))?;
            Some(formula)
        };
        let assume = checked(&syntax.parts[1], assume);
        let commit = checked(&syntax.parts[2], commit);
        let contract = Contract {
            assume: assume?,
            commit: commit?,
        };
        let boxed = Formula::boxed(program, Some(contract), post.clone()?);
        self.built(syntax.span, boxed)
    }

    /// Checks that an assumption or commitment reads no state of its program.
    pub(super) fn ac_formula(
        &mut self,
        (program_syntax, program): (&Syntax, &Program),
        (formula_syntax, formula): (&Syntax, &Formula),
    ) -> Option<()> {
        match statics::check_ac_formula(program, formula) {
            Err(why @ IllFormed::ContractReadsState(var)) => {
                let fault = self.explained(self.mention(formula_syntax, var.name()), &why);
                let remark = if var.is_now() {
                    "time passes here"
                } else {
                    "the program changes it here"
                };
                self.report(fault.label(self.place(self.write(program_syntax, var)), remark))
            }
            other => self.built(formula_syntax.span, other),
        }
    }
}
