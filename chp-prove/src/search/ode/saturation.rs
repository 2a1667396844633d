//! Differential saturation: candidates are offered again and again, until no more can be cut in.

use super::cuts::Cuts;
use super::invariance::{Credence, Miss, conditional_invariant};
use super::kinks::without_kink;
use crate::budget::{Work, limits};
use crate::kernel::Sequent;
use crate::search::prove;
use crate::shapes;
use chp_core::internal::logic::*;

/// What to do with a condition on constants, as in `a == 0 -> v == old(v)`, that the path taken has
/// not settled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OpenConditions {
    PassOver,
    SplitOn,
}

/// How candidates are tried.
#[derive(Clone, Copy)]
pub(super) struct Saturation {
    /// The work for each goal of arithmetic.
    pub work: Work,
    pub credence: Credence,
    pub conditions: OpenConditions,
}

impl Saturation {
    /// For candidates that the user has stated, in all their cases.
    pub fn of_stated(work: Work) -> Saturation {
        Saturation {
            work,
            credence: Credence::Stated,
            conditions: OpenConditions::SplitOn,
        }
    }

    /// Cuts in candidates until none of the rest can be shown. Returns whether any was.
    pub fn run(self, cuts: &mut Cuts, candidates: &[Formula]) -> bool {
        let at_first = cuts.known.len();
        let conjuncts = |candidate| shapes::conjuncts(&shapes::negation_normal(candidate));
        let groups: Vec<Vec<Formula>> = candidates.iter().map(conjuncts).collect();
        loop {
            let before = cuts.known.len();
            for (candidate, group) in candidates.iter().zip(&groups) {
                self.offer_group(cuts, candidate, group);
            }
            if cuts.known.len() == before || cuts.search.must_stop() {
                break;
            }
        }
        // Different candidates, too, may be invariant only together.
        let mut open = groups.concat();
        open.retain(|conjunct| cuts.has_missed(conjunct, Miss::NotKept));
        if self.credence == Credence::Stated
            && (2..=limits::JOINT_CUTS).contains(&open.len())
            && open.iter().all(|conjunct| !cuts.known.contains(conjunct))
        {
            cuts.cut(&Formula::and(open), self.work, self.credence);
        }
        cuts.known.len() > at_first
    }

    /// Offers each conjunct of a candidate, and then together those that failed alone.
    fn offer_group(self, cuts: &mut Cuts, candidate: &Formula, conjuncts: &[Formula]) {
        let mut open = conjuncts.to_vec();
        open.retain(|conjunct| !self.offer(cuts, conjunct));
        let is_disjunction = matches!(candidate.kind(), FormulaKind::Or(_));
        if open.len() > 1 && self.credence == Credence::Stated && !is_disjunction {
            open.retain(|conjunct| !cuts.has_missed(conjunct, Miss::NotAtStart));
            cuts.cut(&Formula::and(open), self.work, self.credence);
        }
    }

    /// Cuts in a formula or something stronger. Returns whether there is no need to offer it again.
    fn offer(self, cuts: &mut Cuts, candidate: &Formula) -> bool {
        if !cuts.evolves(candidate) || cuts.known.contains(candidate) {
            return true;
        }
        if let Some(cases) = without_kink(candidate, cuts.search.budget()) {
            return self.run(cuts, &[cases]);
        }
        let FormulaKind::Or(parts) = candidate.kind() else {
            return cuts.cut(candidate, self.work, self.credence);
        };
        let (varying, constant): (Vec<Formula>, Vec<Formula>) =
            parts.iter().cloned().partition(|part| cuts.evolves(part));
        if constant.is_empty() {
            return self.offer_disjunction(cuts, candidate, &varying);
        }
        let constant = Formula::or(constant);
        let varying = Formula::or(varying);
        if self.holds_at_start(cuts, !constant.clone()) {
            self.run(cuts, &[varying]);
            return true;
        }
        if self.conditions == OpenConditions::PassOver
            || self.holds_at_start(cuts, constant.clone())
        {
            return true;
        }
        cuts.cut_by(candidate, self.work, |search, goal| {
            conditional_invariant(search, goal, constant, varying, self.credence)
        })
    }

    /// One part alone says more, but is only a guess. So it gets no more than a glance before the
    /// whole has had its try.
    fn offer_disjunction(self, cuts: &mut Cuts, whole: &Formula, parts: &[Formula]) -> bool {
        let any_part = |cuts: &mut Cuts, work| {
            parts
                .iter()
                .any(|part| cuts.cut(part, work, Credence::Guessed))
        };
        any_part(cuts, self.work.min(limits::GLANCE_AT_DISJUNCT))
            || cuts.cut(whole, self.work, self.credence)
            || any_part(cuts, self.work)
    }

    fn holds_at_start(self, cuts: &Cuts, claim: Formula) -> bool {
        let goal = Sequent::new(cuts.proof.goal(0).left.clone(), claim);
        prove(&cuts.prover(self.work), &goal).is_ok()
    }
}
