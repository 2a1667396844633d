//! Rewriting that makes guesses, or text for people. No proof rests on it.

use chp_core::internal::logic::*;

/// The formula with the subterms for which `replace` has another term replaced, outside quantifiers
/// that bind the variables of either and outside boxes.
pub fn replaced(
    formula: &Formula,
    replace: impl FnMut(&Term) -> Option<Term>,
) -> Rewritten<Formula> {
    Replacing {
        replace,
        bound: vec![],
    }
    .formula(formula)
}

/// The same for one real term.
pub fn replaced_real(formula: &Formula, old: &RealTerm, new: &RealTerm) -> Option<Formula> {
    let replace =
        |term: &Term| matches!(term, Term::Real(term) if term == old).then(|| new.clone().into());
    replaced(formula, replace).ok()
}

struct Replacing<F> {
    replace: F,
    /// The variables of the enclosing quantifiers.
    bound: Vec<Var>,
}

impl<F: FnMut(&Term) -> Option<Term>> Replacing<F> {
    fn replacement(&mut self, term: Term) -> Option<Term> {
        let new = (self.replace)(&term)?;
        let is_captured = |term: &Term| {
            self.bound
                .iter()
                .any(|var| Free::of(term.into()).contains(*var))
        };
        (!is_captured(&term) && !is_captured(&new)).then_some(new)
    }
}

impl<F: FnMut(&Term) -> Option<Term>> Rewrite for Replacing<F> {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        match self.replacement(term.clone().into()) {
            Some(Term::Real(new)) => Ok(new),
            _ => term.rebuild(self),
        }
    }

    fn int(&mut self, term: &IntTerm) -> Rewritten<IntTerm> {
        match self.replacement(term.clone().into()) {
            Some(Term::Int(new)) => Ok(new),
            _ => term.rebuild(self),
        }
    }

    fn trace(&mut self, term: &TraceTerm) -> Rewritten<TraceTerm> {
        match self.replacement(term.clone().into()) {
            Some(Term::Trace(new)) => Ok(new),
            _ => term.rebuild(self),
        }
    }

    fn formula(&mut self, formula: &Formula) -> Rewritten<Formula> {
        let outer = self.bound.len();
        match formula.kind() {
            FormulaKind::Box(..) => return Ok(formula.clone()),
            FormulaKind::Quantified(_, var, _) => self.bound.push(*var),
            _ => {}
        }
        let result = formula.rebuild(self);
        self.bound.truncate(outer);
        result
    }
}

/// Maps every variable, free or bound.
pub struct Mapping<F: FnMut(Var) -> Var>(pub F);

impl<F: FnMut(Var) -> Var> Rewrite for Mapping<F> {
    fn var(&mut self, var: Var) -> Var {
        (self.0)(var)
    }
}

/// The same formula without any hint.
pub fn without_hints(formula: &Formula) -> Formula {
    struct WithoutHints;
    impl Rewrite for WithoutHints {
        fn program(&mut self, program: &Program) -> Rewritten<Program> {
            program.rebuild(self)
        }
    }
    WithoutHints
        .formula(formula)
        .unwrap_or_else(|_| formula.clone())
}
