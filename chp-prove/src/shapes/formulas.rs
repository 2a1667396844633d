//! The parts of a formula.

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

/// The formulas or terms without repeats, in their order.
pub fn distinct<T: Clone + Eq + std::hash::Hash>(trees: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    trees
        .into_iter()
        .filter(|tree| seen.insert(tree.clone()))
        .collect()
}

/// The premises of `a -> b -> … -> conclusion`, and its conclusion.
pub fn spine(mut formula: &Formula) -> (Vec<&Formula>, &Formula) {
    let mut premises = Vec::new();
    while let FormulaKind::Implies(premise, conclusion) = formula.kind() {
        premises.push(premise);
        formula = conclusion;
    }
    (premises, formula)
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

/// The comparisons in a formula, as they are used there and outside quantifiers.
pub fn atoms_of(formula: &Formula) -> Vec<Formula> {
    let mut pending = vec![negation_normal(formula)];
    let mut atoms = Vec::new();
    while let Some(formula) = pending.pop() {
        match formula.kind() {
            FormulaKind::And(parts) | FormulaKind::Or(parts) => {
                pending.extend(parts.iter().rev().cloned())
            }
            FormulaKind::Compare(..) => atoms.push(formula),
            _ => {}
        }
    }
    atoms
}

/// The subformula at the end of a path through [`subformulas`].
pub fn subformula<'a>(whole: &'a Formula, path: &[usize]) -> Option<&'a Formula> {
    path.iter().try_fold(whole, |formula, step| {
        subformulas(formula).get(*step).copied()
    })
}

/// Whether the formula or one anywhere inside it passes a test.
pub fn any_subformula(formula: &Formula, test: impl Fn(&Formula) -> bool) -> bool {
    Part::Formula(formula)
        .descendants()
        .any(|part| matches!(part, Part::Formula(part) if test(part)))
}

/// The events that are read anywhere in a formula.
pub fn accesses(formula: &Formula) -> impl Iterator<Item = &Access> {
    Part::Formula(formula)
        .descendants()
        .filter_map(Part::as_access)
}

/// A bound on the degree of the real arithmetic in a node, with a quotient by a variable counted as
/// nonlinear.
pub fn degree(part: Part<'_>) -> u32 {
    weighted_degree(part, &|_| 1)
}

/// The same, where each variable has a degree of its own.
pub fn weighted_degree(part: Part<'_>, of_var: &dyn Fn(Var) -> u32) -> u32 {
    let of = |term| deep(|| weighted_degree(Part::Real(term), of_var));
    if let Part::Real(term) = part {
        match term.kind() {
            RealKind::Var(var) => return of_var(*var),
            RealKind::Read(..) => return 1,
            RealKind::Apply(_, a) => return of(a).saturating_mul(2),
            RealKind::Power(a, exponent) => return of(a).saturating_mul(*exponent),
            RealKind::Binary(Operator::Mul, a, b) => return of(a).saturating_add(of(b)),
            RealKind::Binary(Operator::Div, a, b) => {
                return of(a).saturating_add(of(b).saturating_mul(2));
            }
            _ => {}
        }
    }
    part.children()
        .into_iter()
        .map(|child| deep(|| weighted_degree(child, of_var)))
        .max()
        .unwrap_or(0)
}

/// The formula with negations pushed in to the comparisons, and with `||` for `->`.
pub fn negation_normal(formula: &Formula) -> Formula {
    deep(|| match formula.kind() {
        FormulaKind::Bool(value) => Formula::bool(*value),
        FormulaKind::Not(inner) => normal_negation(inner),
        FormulaKind::And(parts) => Formula::and(parts.iter().map(negation_normal)),
        FormulaKind::Or(parts) => Formula::or(parts.iter().map(negation_normal)),
        FormulaKind::Implies(f, g) => Formula::or([normal_negation(f), negation_normal(g)]),
        _ => formula.clone(),
    })
}

/// [`negation_normal`] of the formula's negation.
fn normal_negation(formula: &Formula) -> Formula {
    deep(|| match formula.kind() {
        FormulaKind::Bool(value) => Formula::bool(!value),
        FormulaKind::Not(inner) => negation_normal(inner),
        FormulaKind::And(parts) => Formula::or(parts.iter().map(normal_negation)),
        FormulaKind::Or(parts) => Formula::and(parts.iter().map(normal_negation)),
        FormulaKind::Implies(f, g) => Formula::and([negation_normal(f), normal_negation(g)]),
        FormulaKind::Compare(relation, a, b) => {
            let opposite = relation
                .negated()
                .and_then(|relation| Formula::compare(relation, a.clone(), b.clone()).ok());
            opposite
                .unwrap_or_else(|| !formula.clone())
                .located(formula.location())
        }
        _ => !formula.clone(),
    })
}

/// The variable and term of `x == e`, if e does not mention x.
pub fn definition(formula: &Formula) -> Option<(Var, &Term)> {
    let FormulaKind::Compare(Relation::Eq, left, right) = formula.kind() else {
        return None;
    };
    [(left, right), (right, left)]
        .into_iter()
        .find_map(|(name, term)| {
            let var = name.as_var()?;
            let may_occur = Part::from(term).shape().mask & var.bit() != 0;
            (!may_occur || !Free::of(term.into()).contains(var)).then_some((var, term))
        })
}

/// The operands of a concatenation however it is grouped, from the last to the first.
pub fn concatenated(trace: &TraceTerm) -> Vec<&TraceTerm> {
    let mut pending = vec![trace];
    let mut operands = Vec::new();
    while let Some(part) = pending.pop() {
        match part.kind() {
            TraceKind::Concat(s, t) => pending.extend([s, t]),
            _ => operands.push(part),
        }
    }
    operands
}

/// The divisors in a node, other than numbers that are not 0.
pub fn divisors(part: Part<'_>) -> impl Iterator<Item = &RealTerm> {
    let all = part.descendants().filter_map(|part| match part {
        Part::Real(term) => match term.kind() {
            RealKind::Binary(Operator::Div, _, divisor) => Some(divisor),
            _ => None,
        },
        _ => None,
    });
    all.filter(|divisor| divisor.as_number().is_none() || **divisor == RealTerm::integer(0))
}

/// Whether it compares a term with a variant that only one number stands for.
pub fn is_about_one_variant(atom: &Formula) -> bool {
    let FormulaKind::Compare(Relation::Eq | Relation::Ne, Term::Real(term), Term::Real(number)) =
        atom.kind()
    else {
        return false;
    };
    let variant = number.as_number().and_then(|it| term.ty().variant_of(it));
    variant.is_some_and(|variant| Some(variant + 1) != term.ty().variants())
}
