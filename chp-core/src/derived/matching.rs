//! `match`, which is a choice among arms that each start with a test.

use super::compared;
use crate::location::Location;
use crate::statics::IllFormed;
use crate::tree::*;
use std::collections::BTreeSet;

/// `patterns if guard => body`
pub struct Case {
    /// The positions of the variants that its patterns name.
    pub variants: BTreeSet<usize>,
    pub guard: Option<Formula>,
    pub body: Program,
    pub place: Option<Location>,
}

/// What the cases so far have left over.
struct Remainder<'a> {
    /// For each variant, the formula that the subject is it.
    is: &'a [Formula],
    open: BTreeSet<usize>,
    /// The conditions of the guarded cases, each with the variants that it is about.
    guarded: Vec<(BTreeSet<usize>, Formula)>,
}

impl<'a> Remainder<'a> {
    fn new(is: &'a [Formula]) -> Remainder<'a> {
        Remainder {
            is,
            open: (0..is.len()).collect(),
            guarded: Vec::new(),
        }
    }

    /// That the subject is one of these variants, and the guard holds.
    fn fits(&self, variants: &BTreeSet<usize>, guard: Option<&Formula>) -> Formula {
        let fits = Formula::or(variants.iter().map(|variant| self.is[*variant].clone()));
        Formula::and(std::iter::once(fits).chain(guard.cloned()))
    }

    /// That a case is the first to fit.
    fn condition(&self, case: &Case) -> Formula {
        let variants = &case.variants & &self.open;
        let earlier = self
            .guarded
            .iter()
            .filter(|(about, _)| !about.is_disjoint(&variants));
        let passed = earlier.map(|(_, condition)| !condition.clone());
        Formula::and(std::iter::once(self.fits(&variants, case.guard.as_ref())).chain(passed))
    }

    fn pass(&mut self, case: &Case) {
        let variants = &case.variants & &self.open;
        match &case.guard {
            Some(guard) => {
                let fits = self.fits(&variants, Some(guard));
                self.guarded.push((variants, fits));
            }
            None => self.open = &self.open - &variants,
        }
    }

    /// The case that has this branch.
    fn case_of(&self, branch: &Program) -> Option<Case> {
        let (condition, body) = branch.as_guarded()?;
        let starts = std::iter::successors(Some(condition), |it| conjuncts(it)?.first());
        let guarded = starts.clone().filter_map(|it| match conjuncts(it)? {
            [fits, guard] => Some((fits, Some(guard))),
            _ => None,
        });
        let mut readings = starts.map(|fits| (fits, None)).chain(guarded);
        readings.find_map(|(fits, guard)| {
            let case = Case {
                variants: self.variants_in(fits)?,
                guard: guard.cloned(),
                body: body.clone(),
                place: None,
            };
            (self.condition(&case) == *condition).then_some(case)
        })
    }

    fn variants_in(&self, fits: &Formula) -> Option<BTreeSet<usize>> {
        let alternatives = match fits.kind() {
            FormulaKind::Or(parts) => parts,
            FormulaKind::Bool(false) => &[][..],
            _ => std::slice::from_ref(fits),
        };
        alternatives
            .iter()
            .map(|one| self.is.iter().position(|it| it == one))
            .collect()
    }
}

fn conjuncts(formula: &Formula) -> Option<&[Formula]> {
    match formula.kind() {
        FormulaKind::And(parts) => Some(parts),
        _ => None,
    }
}

/// Runs the first case that fits. `is` has, for each variant, the formula that the subject is it.
pub fn expand(is: &[Formula], cases: &[Case]) -> Result<Program, IllFormed> {
    let mut remainder = Remainder::new(is);
    let mut branches = Vec::new();
    for case in cases {
        let place = case.place.as_ref();
        let test = Program::test(remainder.condition(case).located(place))?.located(place);
        branches.push(Program::sequence([test, case.body.clone()]).located(place));
        remainder.pass(case);
    }
    let whole = Program::choice(branches).ok_or(IllFormed::TooFewParts)?;
    Ok(whole.worded(Wording::Match))
}

/// The subject and cases of a `match` on an enum.
pub fn written(program: &Program) -> Option<(RealTerm, Vec<Case>)> {
    let (ProgramKind::Choice(branches), Wording::Match) = (program.kind(), program.wording())
    else {
        return None;
    };
    let (first, _) = branches[0].as_guarded()?;
    let subject = Part::Formula(first)
        .descendants()
        .find_map(|part| match part {
            Part::Formula(formula) => Some(compared(formula)?.0.clone()),
            _ => None,
        })?;
    let count = subject.ty().as_enum()?.variants.len();
    let is: Vec<Formula> = (0..count).map(|variant| subject.is(variant)).collect();
    let mut remainder = Remainder::new(&is);
    let mut cases = Vec::new();
    for branch in branches {
        let case = remainder.case_of(branch)?;
        // Only `_` names no variant, once all are taken.
        if case.variants.is_empty() && !remainder.open.is_empty() {
            return None;
        }
        remainder.pass(&case);
        cases.push(case);
    }
    (subject.as_number().is_none() && remainder.open.is_empty()).then_some((subject, cases))
}
