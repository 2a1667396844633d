//! Formulas.

use super::{Elaborator, Value};
use crate::ambiguity::{Ambiguity, InnerTerms};
use crate::derived::reads;
use crate::location::Span;
use crate::statics::{self, IllFormed};
use crate::syntax::{Form, Syntax};
use crate::tree::*;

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
        let supposed = usize::from(matches!(syntax.form, Form::Not | Form::Implies));
        let (premises, others) = syntax.parts.split_at(supposed);
        let premises = self.each(premises, Self::supposed);
        let others = self.each(others, Self::formula);
        let mut parts = premises?.into_iter().chain(others?);
        Some(match syntax.form {
            Form::Not => !parts.next()?,
            Form::And => Formula::and(parts),
            Form::Or => Formula::or(parts),
            Form::Implies => parts.next()?.implies(parts.next()?),
            _ => parts.next()?.iff(parts.next()?),
        })
    }

    /// A formula that is a fact where the one around it is a claim, and the other way round.
    fn supposed(&mut self, syntax: &Syntax) -> Option<Formula> {
        let outer = self.naming;
        self.naming = match outer {
            Quantifier::Forall => Quantifier::Exists,
            Quantifier::Exists => Quantifier::Forall,
        };
        let formula = self.formula(syntax);
        self.naming = outer;
        formula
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
            let sides = [(left, &values[index]), (right, &values[index + 1])];
            let link = self.link(span, operator, sides);
            links.push(link.map(|link| link.located(Some(&self.place(span)))));
        }
        links
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .map(Formula::and)
    }

    /// One comparison of a chain.
    fn link(
        &mut self,
        span: Span,
        operator: &Syntax,
        sides: [(&Syntax, &Value); 2],
    ) -> Option<Formula> {
        let [left, right] = sides;
        let relation = relation(operator);
        let ty = Self::compared_type(left.1, right.1);
        let link = match ty {
            Some(ty) => self.typed_link(ty, (operator.span, relation), sides)?,
            None => {
                let (a, b) = self.comparable(left, right)?;
                self.built(span, Formula::compare(relation, a, b))?
            }
        };
        // Formulas that are compared are settled already.
        match ty {
            Some(Type::Bool) => Some(link),
            _ => self.built(span, reads::settled(&link, self.naming)),
        }
    }

    /// Whether this is `[p] always -x < 0` outside a model, where `always` is a variable.
    pub(super) fn always_as_variable(&self, syntax: &Syntax) -> Option<Ambiguity> {
        let always = Name::new("always");
        let scope = &self.library.scopes[self.frame.model];
        if syntax.form != Form::Box
            || scope.syntax.is_some()
            || scope.declarations.contains_key(&always)
        {
            return None;
        }
        let mut starts = std::iter::successors(syntax.parts.last(), |node| match node.form {
            Form::Comparison | Form::Arithmetic => node.parts.first(),
            _ => None,
        });
        let subtracts = |node: &Syntax| matches!(&node.parts[..], [word, minus, ..] if word.text == always && minus.text.as_str() == "-");
        starts.any(subtracts).then_some(Ambiguity::AlwaysAsVariable)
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
        let program = match syntax.split_last().0.form {
            Form::Always => program?.stoppable(),
            _ => program?,
        };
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
