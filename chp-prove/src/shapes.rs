//! Questions about the form of formulas and programs.

use crate::kernel::subformulas;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// The conjuncts of a formula, however they are grouped, without `true`.
pub fn conjuncts(formula: &Formula) -> Vec<Formula> {
    match formula.kind() {
        FormulaKind::And(parts) => deep(|| parts.iter().flat_map(conjuncts).collect()),
        FormulaKind::Bool(true) => vec![],
        _ => vec![formula.clone()],
    }
}

/// The formulas without repeats, in their order.
pub fn distinct(formulas: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
    let mut seen = rustc_hash::FxHashSet::default();
    formulas
        .into_iter()
        .filter(|formula| seen.insert(formula.clone()))
        .collect()
}

/// The programs of the boxes in a formula.
pub fn outer_programs(formula: &Formula) -> Vec<&Program> {
    let (mut pending, mut programs) = (vec![formula], Vec::new());
    while let Some(formula) = pending.pop() {
        if let FormulaKind::Box(program, ..) = formula.kind() {
            programs.push(program);
        }
        pending.extend(
            subformulas(formula)
                .into_iter()
                .filter(|part| part.shape().has_box)
                .rev(),
        );
    }
    programs
}

/// The conjuncts that a formula claims of its final states.
pub fn final_claims(formula: &Formula) -> Vec<Formula> {
    match formula.kind() {
        _ if !formula.shape().has_box => conjuncts(formula),
        FormulaKind::Implies(_, conclusion) => deep(|| final_claims(conclusion)),
        _ => deep(|| {
            subformulas(formula)
                .into_iter()
                .flat_map(final_claims)
                .collect()
        }),
    }
}

pub fn has_loop(program: &Program) -> bool {
    Part::Program(program)
        .programs()
        .any(|part| matches!(part.kind(), ProgramKind::Loop(_)))
}

/// How many paths symbolic execution would follow. Loops and compositions count as one.
pub fn paths(program: &Program) -> u64 {
    deep(|| match program.kind() {
        ProgramKind::Sequence(parts) => parts.iter().map(paths).fold(1, u64::saturating_mul),
        ProgramKind::Choice(parts) => parts.iter().map(paths).fold(0, u64::saturating_add),
        _ => 1,
    })
}

/// A bound on the degree of the real arithmetic in a node, with a quotient by a variable counted as
/// nonlinear.
pub fn degree(part: Part<'_>) -> u32 {
    let below = |part| deep(|| degree(part));
    let Part::Real(term) = part else {
        return part.children().into_iter().map(below).max().unwrap_or(0);
    };
    match term.kind() {
        RealKind::Var(_) | RealKind::Read(..) => 1,
        RealKind::Power(a, exponent) => below(Part::Real(a)).saturating_mul(*exponent),
        RealKind::Binary(Operator::Mul, a, b) => {
            below(Part::Real(a)).saturating_add(below(Part::Real(b)))
        }
        RealKind::Binary(Operator::Div, a, b) => {
            below(Part::Real(a)).saturating_add(below(Part::Real(b)).saturating_mul(2))
        }
        _ => part.children().into_iter().map(below).max().unwrap_or(0),
    }
}

/// The formula with negations pushed in to the comparisons, and with `||` for `->`.
pub fn negation_normal(formula: &Formula, negated: bool) -> Formula {
    let join = |parts: Vec<Formula>, all: bool| {
        if all {
            Formula::and(parts)
        } else {
            Formula::or(parts)
        }
    };
    let each = |parts: &[Formula]| {
        parts
            .iter()
            .map(|part| negation_normal(part, negated))
            .collect()
    };
    deep(|| match formula.kind() {
        FormulaKind::Bool(value) => Formula::bool(*value != negated),
        FormulaKind::Not(inner) => negation_normal(inner, !negated),
        FormulaKind::And(parts) => join(each(parts), !negated),
        FormulaKind::Or(parts) => join(each(parts), negated),
        FormulaKind::Implies(f, g) => join(
            vec![negation_normal(f, !negated), negation_normal(g, negated)],
            negated,
        ),
        FormulaKind::Compare(relation, a, b) if negated => {
            let opposite = relation
                .negated()
                .and_then(|relation| Formula::compare(relation, a.clone(), b.clone()).ok());
            opposite
                .unwrap_or_else(|| !formula.clone())
                .located(formula.location())
        }
        _ if negated => !formula.clone(),
        _ => formula.clone(),
    })
}

/// The variable and term of `x == e`, if e does not mention x.
pub fn definition(formula: &Formula) -> Option<(Var, &Term)> {
    let FormulaKind::Compare(Relation::Eq, left, right) = formula.kind() else {
        return None;
    };
    let apart = |var: &Var, term: &Term| {
        Part::from(term).shape().mask & var.bit() == 0 || !Free::of(term.into()).contains(*var)
    };
    [(left, right), (right, left)]
        .into_iter()
        .find_map(|(name, term)| Some((name.as_var().filter(|var| apart(var, term))?, term)))
}

/// Replaces subterms, outside quantifiers that bind their variables and outside boxes.
pub struct Replacing<F: FnMut(&Term) -> Option<Term>>(pub F, pub Vec<Var>);

impl<F: FnMut(&Term) -> Option<Term>> Replacing<F> {
    fn replacement(&mut self, term: Term) -> Option<Term> {
        (self.0)(&term).filter(|by| {
            self.1.iter().all(|var| {
                ![&term, by]
                    .iter()
                    .any(|side| Free::of((*side).into()).contains(*var))
            })
        })
    }
}

impl<F: FnMut(&Term) -> Option<Term>> Rewrite for Replacing<F> {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        if let Some(Term::Real(by)) = self.replacement(term.clone().into()) {
            Ok(by)
        } else {
            term.rebuild(self)
        }
    }

    fn int(&mut self, term: &IntTerm) -> Rewritten<IntTerm> {
        if let Some(Term::Int(by)) = self.replacement(term.clone().into()) {
            Ok(by)
        } else {
            term.rebuild(self)
        }
    }

    fn trace(&mut self, term: &TraceTerm) -> Rewritten<TraceTerm> {
        if let Some(Term::Trace(by)) = self.replacement(term.clone().into()) {
            Ok(by)
        } else {
            term.rebuild(self)
        }
    }

    fn formula(&mut self, formula: &Formula) -> Rewritten<Formula> {
        let outer = self.1.len();
        match formula.kind() {
            FormulaKind::Box(..) => return Ok(formula.clone()),
            FormulaKind::Quantified(_, var, _) => self.1.push(*var),
            _ => {}
        }
        let result = formula.rebuild(self);
        self.1.truncate(outer);
        result
    }
}

/// Maps every variable, free or bound. The result is a guess or is for display, and means nothing
/// by itself.
pub struct Mapping<F: FnMut(Var) -> Var>(pub F);

impl<F: FnMut(Var) -> Var> Rewrite for Mapping<F> {
    fn var(&mut self, var: Var) -> Var {
        (self.0)(var)
    }
}

/// Whether each loop in a program has a hint for its invariant.
pub fn has_all_invariants(program: &Program) -> bool {
    let mut loops = Part::Program(program)
        .programs()
        .filter(|part| matches!(part.kind(), ProgramKind::Loop(_)));
    loops.all(|repeated| !repeated.hints().invariants.is_empty())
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
