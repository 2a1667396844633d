//! Formulas.

use super::{Elaborator, Value};
use crate::statics::{self, IllFormed};
use crate::substitution::Renaming;
use crate::syntax::{Form, RESERVED, Syntax};
use crate::tree::*;

pub(super) fn binder_sort(quantifier: &Syntax) -> Sort {
    match quantifier.text.as_str() {
        "nat" => Sort::Nat,
        "trace" => Sort::Trace,
        _ => Sort::Real,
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
        let values: Vec<Value> = chain.parts.iter().step_by(2).map(|part| self.value(part)).collect();
        let mut links = Vec::new();
        for (index, pair) in values.windows(2).enumerate() {
            let [left, operator, right] = [0, 1, 2].map(|offset| &chain.parts[2 * index + offset]);
            let relation = match operator.text.as_str() {
                "==" => Relation::Eq,
                "!=" => Relation::Ne,
                "<" => Relation::Lt,
                "<=" => Relation::Le,
                ">" => Relation::Gt,
                _ => Relation::Ge,
            };
            let span = left.span.to(right.span);
            let link = self.comparable((left, &pair[0]), (right, &pair[1]));
            let link = link.and_then(|(a, b)| self.built(span, Formula::compare(relation, a, b)));
            links.push(link.map(|link| link.located(Some(&self.place(span)))));
        }
        links.into_iter().collect::<Option<Vec<_>>>().map(Formula::and)
    }

    fn quantified(&mut self, quantifier: Quantifier, syntax: &Syntax) -> Option<Formula> {
        let (binder, sort) = (&syntax.parts[0], binder_sort(syntax));
        let name = match (binder.form, self.splices.and_then(|splices| splices.get(&binder.text))) {
            (Form::Splice, Some(Value::Name(name))) => *name,
            (Form::Splice, _) => match self.value(binder) {
                Value::Term(term) if term.as_var().is_some() => term.as_var()?.name(),
                other => return self.mismatch(binder, &other, "a name"),
            },
            _ => binder.text,
        };
        if name.as_str() == "now" {
            return self.built(binder.span, Err(IllFormed::BindsTime));
        }
        if name.as_str().contains("::") || (RESERVED.contains(&name.as_str()) && Var::new(name, sort) != Var::history())
        {
            return self
                .report(self.fault(binder.span, format!("`{name}` cannot be bound")).help("choose another name"));
        }
        let var = Var::new(name, sort);
        // While the body is built, the arguments' own `var` goes by another name. Then the two trade places.
        let arguments = || self.frame.parameters.iter().filter_map(|(_, value)| value.part());
        let captures = arguments().any(|argument| argument.variables().any(|used| used == var));
        let stand_in = var.fresh(self.depth);
        let mut swap = Renaming::swap(var, stand_in).ok()?;
        let outer = self.frame.clone();
        if captures {
            for (_, value) in &mut self.frame.parameters {
                *value = value.rewritten(&mut swap).unwrap_or(Value::Unknown);
            }
        }
        self.frame.bound.push((name, var));
        let body = self.formula(&syntax.parts[1]);
        self.frame = outer;
        let formula = self.built(binder.span, Formula::quantified(quantifier, var, body?))?;
        let namesake = |other: Var| other.name() == name && other.sort() != sort;
        if !captures && !formula.free().vars().any(namesake) {
            return Some(formula);
        }
        let names: Vec<Name> = Part::Formula(&formula).variables().map(Var::name).collect();
        let apart = var.variant(|other| names.contains(&other.name()) || self.meaning(other.name()).is_some());
        let renamed =
            Renaming::new([(var, apart), (stand_in, var)], []).and_then(|mut renaming| renaming.formula(&formula));
        self.built(binder.span, renamed)
    }

    fn boxed(&mut self, syntax: &Syntax) -> Option<Formula> {
        let program = self.program(&syntax.parts[0]);
        let formulas: Vec<Option<Formula>> = syntax.parts[1..].iter().map(|part| self.formula(part)).collect();
        let program = program?;
        let [assume, commit, post] = &formulas[..] else { return Some(Formula::after(program, formulas[0].clone()?)) };
        let mut part = |index: usize, formula: &Option<Formula>| {
            let formula = formula.clone()?;
            self.ac_formula((&syntax.parts[0], &program), (&syntax.parts[index], &formula)).map(|()| formula)
        };
        let (assume, commit) = (part(1, assume), part(2, commit));
        self.built(
            syntax.span,
            Formula::boxed(program, Some(Contract { assume: assume?, commit: commit? }), post.clone()?),
        )
    }

    /// Checks that an assumption or commitment reads no state of its program.
    pub(super) fn ac_formula(&mut self, program: (&Syntax, &Program), formula: (&Syntax, &Formula)) -> Option<()> {
        match statics::check_ac_formula(program.1, formula.1) {
            Err(why @ IllFormed::ContractReadsState(var)) => {
                let fault = self.explained(self.mention(formula.0, var.name()), &why);
                let remark = if var.is_now() { "time passes here" } else { "the program changes it here" };
                self.report(fault.label(self.place(self.write(program.0, var)), remark))
            }
            other => self.built(formula.0.span, other),
        }
    }
}
