//! Formulas.

use super::{Elaborator, Value};
use crate::ambiguity::Ambiguity;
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

/// How this node could be misread.
pub(super) fn ambiguity(syntax: &Syntax) -> Option<Ambiguity> {
    match (syntax.form, syntax.text.as_str(), &syntax.parts[..]) {
        // Of boxes in a row, the innermost answers for all.
        (Form::Box, _, [.., post]) if post.form == Form::Box && post.text == syntax.text => None,
        (Form::Box, "->", _) => Some(Ambiguity::BoxBeforeImplication),
        (Form::Box, "<->", _) => Some(Ambiguity::BoxBeforeEquivalence),
        (Form::Comparison, _, [_, inner @ .., _]) => {
            let relations: Vec<Relation> = inner.iter().step_by(2).map(relation).collect();
            let is_literal = |part: &Syntax| {
                part.descendants()
                    .all(|part| matches!(part.form, Form::Number | Form::Negate))
            };
            Ambiguity::of_chain(&relations, inner.iter().any(is_literal))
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
        let values: Vec<Value> = chain
            .parts
            .iter()
            .step_by(2)
            .map(|part| self.value(part))
            .collect();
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
        for (index, pair) in values.windows(2).enumerate() {
            let [left, operator, right] = [0, 1, 2].map(|offset| &chain.parts[2 * index + offset]);
            let span = left.span.to(right.span);
            let link = self.comparable((left, &pair[0]), (right, &pair[1]));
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
        let (binder, sort) = (&quantifier.parts[0], binder_sort(quantifier));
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
                self.coerce(
                    binder,
                    value,
                    ("a variable of the quantifier's sort", Some(sort)),
                    fits,
                )?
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
        let (var, span) = (self.binder(syntax)?, syntax.parts[0].span);
        let is_namesake = |other: &Var| *other == Var::new(var.name(), other.sort());
        // While the body is built, what the arguments call by this name goes by another. Then they
        // trade places.
        let arguments = self
            .frame
            .parameters
            .iter()
            .filter_map(|(_, value)| value.part());
        let mut passed: BTreeSet<Var> = arguments
            .flat_map(Part::variables)
            .filter(is_namesake)
            .collect();
        // A channel speaks of `history` without naming it.
        let shielded = |value: &Value| match value {
            Value::Term(Term::Chan(ChanTerm::Name(channel))) if var == Var::history() => {
                Some(*channel)
            }
            _ => None,
        };
        if self
            .frame
            .parameters
            .iter()
            .any(|(_, value)| shielded(value).is_some())
        {
            passed.insert(var);
        }
        let stand_ins: Vec<(Var, Var)> = passed
            .iter()
            .map(|var| (var.fresh(self.depth), *var))
            .collect();
        let (mut swap, outer) = (
            Renaming::new(stand_ins.clone(), []).ok()?,
            self.frame.clone(),
        );
        for (_, value) in &mut self.frame.parameters {
            *value = match shielded(value) {
                Some(channel) => Value::Channel(channel, var.fresh(self.depth)),
                None => value.rewritten(&mut swap).unwrap_or(Value::Unknown),
            };
        }
        self.frame.bound.push((var.name(), var));
        let body = self.formula(&syntax.parts[1]);
        self.frame = outer;
        let formula = self.built(span, Formula::quantified(quantifier, var, body?))?;
        let whole = Part::Formula(&formula);
        let mut others = formula.free().vars().chain(
            passed
                .first()
                .into_iter()
                .flat_map(|_| whole.variables())
                .filter(|used| passed.contains(used)),
        );
        if let Some(other) = others.find(|other| is_namesake(other) && *other != var) {
            let [bound, used] = [var, other].map(|var| Term::from(var).describe());
            let fault = self.fault(
                span,
                format!("this binds `{var}` as {bound}, but the formula uses it as {used}"),
            );
            return self.report(
                fault.help("give both the same sort, as in `forall |i: nat|`, or rename one"),
            );
        }
        drop(others);
        let hides_channel = || whole.channels().any(|channel| channel.name() == var.name());
        if passed.is_empty() && !hides_channel() {
            return Some(formula);
        }
        let names: Vec<Name> = whole
            .variables()
            .map(Var::name)
            .chain(whole.channels().map(Channel::name))
            .collect();
        let apart = var
            .variant(|other| names.contains(&other.name()) || self.meaning(other.name()).is_some());
        let renaming = Renaming::new(stand_ins.into_iter().chain([(var, apart)]), []);
        self.built(
            span,
            renaming.and_then(|mut renaming| renaming.formula(&formula)),
        )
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
        let mut part = |index: usize, formula: &Option<Formula>| {
            let formula = formula.clone()?;
            self.ac_formula(
                (&syntax.parts[0], &program),
                (&syntax.parts[index], &formula),
            )
            .map(|()| formula)
        };
        let (assume, commit) = (part(1, assume), part(2, commit));
        self.built(
            syntax.span,
            Formula::boxed(
                program,
                Some(Contract {
                    assume: assume?,
                    commit: commit?,
                }),
                post.clone()?,
            ),
        )
    }

    /// Checks that an assumption or commitment reads no state of its program.
    pub(super) fn ac_formula(
        &mut self,
        program: (&Syntax, &Program),
        formula: (&Syntax, &Formula),
    ) -> Option<()> {
        match statics::check_ac_formula(program.1, formula.1) {
            Err(why @ IllFormed::ContractReadsState(var)) => {
                let fault = self.explained(self.mention(formula.0, var.name()), &why);
                let remark = if var.is_now() {
                    "time passes here"
                } else {
                    "the program changes it here"
                };
                self.report(fault.label(self.place(self.write(program.0, var)), remark))
            }
            other => self.built(formula.0.span, other),
        }
    }
}
