//! Showing the sign of a polynomial by putting bounds in for its atoms.
//!
//! Dividing p by a bound `z - e ≥ 0` gives `p = q * (z - e) + p(e)`. If p grows with z, so that
//! `q ≥ 0`, it is enough to show `p(e) ≥ 0`. Both are simpler than p.

use super::constraint::{Constraint, Division, Fact, Product, Reason};
use super::elimination::{Pivot, times};
use super::residue::Oracle;
use super::samples::Samples;
use super::signs::Signs;
use crate::budget::limits;
use crate::kernel::Polynomial;
use crate::search::arithmetic::algebra::degree_in;
use chp_core::internal::logic::Relation;
use rustc_hash::FxHashSet;

pub(super) struct Monotone<'a> {
    facts: &'a [Fact],
    signs: Signs,
    samples: &'a Samples,
    oracle: &'a Oracle<'a>,
    /// The claims that have failed, or are being tried.
    tried: FxHashSet<(Polynomial, Relation)>,
    shown: Vec<Fact>,
    queries_left: usize,
}

/// A division whose parts have the signs that it needs at all samples.
struct Replacement<'a> {
    bound: &'a Fact,
    division: Division,
    scale: Vec<Fact>,
    /// What the quotient and the remainder have to be.
    relations: [Relation; 2],
}

impl<'a> Monotone<'a> {
    /// The samples satisfy these inequalities.
    pub fn new(facts: &'a [Fact], samples: &'a Samples, oracle: &'a Oracle<'a>) -> Monotone<'a> {
        Monotone {
            facts,
            signs: Signs::among(facts),
            samples,
            oracle,
            tried: FxHashSet::default(),
            shown: vec![],
            queries_left: limits::MONOTONE_QUERIES,
        }
    }

    /// `p > 0` or `p ≥ 0`
    pub fn show(&mut self, p: &Polynomial, relation: Relation) -> Option<Fact> {
        let is_wanted =
            |fact: &&Fact| fact.p == *p && (fact.relation == relation || fact.is_strict());
        let known = self
            .facts
            .iter()
            .chain(&self.shown)
            .find(is_wanted)
            .cloned();
        if let Some(known) = known.or_else(|| self.signs.fact(p, relation)) {
            return Some(known);
        }
        let is_first = self.tried.is_empty();
        let may_try =
            self.tried.len() < limits::MONOTONE_CLAIMS && !self.oracle.budget().is_spent();
        if !may_try || !self.tried.insert((p.clone(), relation)) {
            return None;
        }
        let replacements = self.replacements(p, relation);
        let is_dead_end = replacements.is_empty();
        let mut shown = replacements
            .into_iter()
            .find_map(|it| self.replace(p, relation, it));
        // The caller asks the solver about the whole.
        if is_dead_end && !is_first && self.queries_left > 0 {
            self.queries_left -= 1;
            shown = self.oracle.show(p, relation, self.facts);
        }
        self.shown.extend(shown.clone());
        shown
    }

    /// The likely ones, with the smallest parts first.
    fn replacements(&self, p: &Polynomial, relation: Relation) -> Vec<Replacement<'a>> {
        use Relation::*;
        let mut replacements = Vec::new();
        for bound in self.facts {
            for atom in bound
                .p
                .atoms()
                .into_iter()
                .filter(|atom| degree_in(p, &[*atom]) > 0)
            {
                let pivot = Pivot::of(&bound.p, atom, &self.signs);
                let Some((division, scale)) =
                    pivot.and_then(|it| it.divide(p, &bound.p, self.oracle.budget()))
                else {
                    continue;
                };
                let mut options = vec![[Ge, relation]];
                if relation == Gt && bound.is_strict() {
                    options.push([Gt, Ge]);
                }
                let is_likely = |[quotient, remainder]: &[Relation; 2]| {
                    self.samples.allow(&division.quotient, *quotient)
                        && self.samples.allow(&division.remainder, *remainder)
                };
                if let Some(relations) = options.into_iter().find(is_likely) {
                    replacements.push(Replacement {
                        bound,
                        division,
                        scale,
                        relations,
                    });
                }
            }
        }
        let unsettled = |p: &Polynomial| {
            if self.signs.show(p, Ge) {
                0
            } else {
                p.terms().len()
            }
        };
        replacements.sort_by_cached_key(|it| {
            unsettled(&it.division.quotient) + unsettled(&it.division.remainder)
        });
        replacements
    }

    fn replace(&mut self, p: &Polynomial, relation: Relation, by: Replacement) -> Option<Fact> {
        let [for_quotient, for_remainder] = by.relations;
        let quotient = self.show(&by.division.quotient, for_quotient)?;
        let mut sum = vec![times(&quotient, by.bound)];
        if !by.division.remainder.is_zero() {
            sum.push(Product::of([
                self.show(&by.division.remainder, for_remainder)?
            ]));
        }
        Some(Constraint::fact(
            p.clone(),
            relation,
            Reason::Sum(by.scale, sum),
        ))
    }
}
