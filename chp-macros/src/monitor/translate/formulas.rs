//! Formulas as expressions of type `Truth`.

use super::{Code, Translator};
use crate::monitor::channels::Column;
use crate::monitor::refusal::Refusal;
use chp_core::internal::logic::*;
use quote::quote;

impl Translator<'_> {
    pub(super) fn formula(&mut self, formula: &Formula) -> Code {
        let outer = self.place.clone();
        self.place = formula.location().unwrap_or(&outer).clone();
        let outer_lockstep = self.lockstep.clone();
        let truth = match formula.kind() {
            FormulaKind::Bool(value) => quote!(runtime::Truth::of(#value)),
            FormulaKind::Compare(relation, left, right) => {
                self.comparison(*relation, left, right)?
            }
            FormulaKind::Not(inner) => {
                let inner = self.formula(inner)?;
                quote!(#inner.negated())
            }
            FormulaKind::And(parts) => {
                self.lockstep.assume(formula, self.channels);
                let parts = self.list(parts)?;
                quote!(runtime::Truth::all([#parts]))
            }
            FormulaKind::Or(parts) => {
                let parts = self.list(parts)?;
                quote!(runtime::Truth::any([#parts]))
            }
            FormulaKind::Implies(premise, conclusion) => {
                self.lockstep.assume(premise, self.channels);
                let premise = self.formula(premise)?;
                let conclusion = self.formula(conclusion)?;
                quote!(#premise.implies(|| #conclusion))
            }
            FormulaKind::Iff(left, right) => {
                let left = self.formula(left)?;
                let right = self.formula(right)?;
                quote!(#left.iff(#right))
            }
            FormulaKind::Quantified(quantifier, var, body) => {
                self.quantified(*quantifier, *var, body)?
            }
            FormulaKind::Box(..) => return Err(Refusal::Box),
        };
        self.place = outer;
        self.lockstep = outer_lockstep;
        Ok(truth)
    }

    fn list(&mut self, parts: &[Formula]) -> Code {
        let item = |part| self.formula(part).map(|truth| quote!(#truth,));
        parts.iter().map(item).collect()
    }

    fn comparison(&mut self, relation: Relation, left: &Term, right: &Term) -> Code {
        // Each sort has only to say `<`, `<=` and `==`.
        match relation {
            Relation::Gt => return self.comparison(Relation::Lt, right, left),
            Relation::Ge => return self.comparison(Relation::Le, right, left),
            Relation::Ne => {
                let equal = self.comparison(Relation::Eq, left, right)?;
                return Ok(quote!(#equal.negated()));
            }
            Relation::Lt | Relation::Le | Relation::Eq | Relation::Prefix => {}
        }
        let (method, operator) = match relation {
            Relation::Lt => (quote!(less), quote!(<)),
            Relation::Le => (quote!(at_most), quote!(<=)),
            _ => (quote!(equals), quote!(==)),
        };
        match (left, right) {
            (Term::Real(left), Term::Real(right)) => {
                let left = self.real(left)?;
                let right = self.real(right)?;
                Ok(quote!(#left.#method(#right)))
            }
            (Term::Int(left), Term::Int(right)) => {
                let difference = self.difference(left, right)?;
                Ok(quote!(runtime::Truth::of(#difference #operator 0)))
            }
            (Term::Chan(left), Term::Chan(right)) => {
                let left = self.channel(left)?;
                let right = self.channel(right)?;
                Ok(quote!(runtime::Truth::same_channel(#left, #right)))
            }
            (Term::Trace(left), Term::Trace(right))
                if [left, right].contains(&&TraceTerm::empty()) =>
            {
                // Beside the empty trace, only the lengths matter.
                let relation = match relation {
                    Relation::Prefix => Relation::Le,
                    other => other,
                };
                self.comparison(
                    relation,
                    &left.clone().len().into(),
                    &right.clone().len().into(),
                )
            }
            _ => Err(Refusal::WholeTraces),
        }
    }

    /// The number of a channel, as an `f64`.
    fn channel(&mut self, term: &ChanTerm) -> Code {
        match term {
            ChanTerm::Name(channel) => Ok(self.channels.number(*channel)),
            ChanTerm::Of(access) => self.read(access, |_| Column::Channel),
        }
    }
}
