//! Invariants that no hint suggests: signs, first integrals, Darboux polynomials and barriers.

mod algebraic;
mod barrier;
mod fit;
mod sampling;
mod signs;
mod system;
#[cfg(test)]
mod tests;

use super::cuts::Cuts;
use super::invariance::Credence;
use super::invariants::Target;
use super::saturation::Saturation;
use crate::budget::{Share, limits};
use crate::calculus::Partial;
use crate::shapes;
use chp_core::internal::logic::*;
use system::System;

/// The generators, from the cheapest on. Each cuts in what it finds.
#[rustfmt::skip]
const GENERATORS: [Generator; 7] = [
    row("signs",           &[],           limits::SIGNS_SHARE,           signs::plain_signs),
    row("first integrals", &[1, 2],       limits::INTEGRALS_SHARE,       algebraic::integrals),
    row("Darboux",         &[1, 2],       limits::DARBOUX_SHARE,         algebraic::darboux),
    row("barriers",        &[1, 2],       limits::BARRIERS_SHARE,        barrier::barriers),
    row("first integrals", &[3, 4],       limits::HIGH_INTEGRALS_SHARE,  algebraic::integrals),
    row("Darboux",         &[3, 4],       limits::HIGH_DARBOUX_SHARE,    algebraic::darboux),
    row("barriers",        &[3, 4, 2, 6], limits::HIGH_BARRIERS_SHARE,   barrier::barriers),
];

/// Cuts in invariants of these degrees for a group.
type Generate = fn(&mut Cuts, &mut Group, &[u32]);

struct Generator {
    name: &'static str,
    degrees: &'static [u32],
    share: Share,
    run: Generate,
}

const fn row(
    name: &'static str,
    degrees: &'static [u32],
    share: Share,
    run: Generate,
) -> Generator {
    Generator {
        name,
        degrees,
        share,
        run,
    }
}

/// Claims that depend on the same part of the ODE.
struct Group {
    claims: Vec<Formula>,
    system: System,
}

/// Generates and cuts in invariants, if the search infers. Returns the rest of the proof if it was
/// tried on the way and succeeded.
pub(super) fn generate(cuts: &mut Cuts, target: &Target) -> Option<Partial> {
    if !cuts.search.is_inferring() {
        return None;
    }
    let mut groups = groups(cuts, &target.claims);
    let is_decisive = target.is_last && cuts.search.aim.tries_fallbacks();
    let count = if is_decisive {
        GENERATORS.len()
    } else {
        limits::CHEAP_GENERATORS
    };
    for generator in &GENERATORS[..count] {
        for (waiting, group) in (1..=groups.len()).rev().zip(&mut groups) {
            group.claims.retain(|claim| !cuts.follows(claim));
            if !group.claims.is_empty() {
                generator.run_on(cuts, group, waiting);
                Saturation::of_stated(limits::GENERATED_CUT).run(cuts, &group.claims);
            }
        }
        if is_decisive && let Some(closed) = cuts.weaken(limits::GENERATED_WEAKENING) {
            return Some(closed);
        }
    }
    None
}

impl Generator {
    /// Runs it on the first of `waiting` groups, which divide its share.
    fn run_on(&self, cuts: &mut Cuts, group: &mut Group, waiting: usize) {
        let whole = cuts.search.clone();
        let work = whole.budget().remaining() * self.share / waiting;
        let _span = tracing::debug_span!("generate", by = %self.name).entered();
        tracing::debug!(degrees = ?self.degrees, budget = %work, "begins");
        cuts.search.solver = whole.solver.within(work);
        group.system.ring.budget = cuts.search.budget();
        (self.run)(cuts, group, self.degrees);
        cuts.search.solver = whole.solver;
    }
}

/// The claims that do not follow yet, in groups.
fn groups(cuts: &Cuts, claims: &[Formula]) -> Vec<Group> {
    let conjuncts = claims
        .iter()
        .flat_map(|claim| shapes::conjuncts(&shapes::negation_normal(claim)));
    let open = conjuncts.filter(|claim| cuts.evolves(claim) && !cuts.follows(claim));
    let mut groups: Vec<Group> = Vec::new();
    for claim in open.take(limits::CLAIMS_FOR_GENERATORS) {
        let Some(system) = System::new(cuts, &claim) else {
            continue;
        };
        match groups
            .iter_mut()
            .find(|group| group.system.has_space_of(&system))
        {
            Some(group) => group.claims.push(claim),
            None => groups.push(Group {
                claims: vec![claim],
                system,
            }),
        }
    }
    groups
}

/// Cuts in the first of each list of alternatives that can be shown, and goes round again while
/// that helps.
fn cut_first_of_each(cuts: &mut Cuts, mut lists: Vec<Vec<Formula>>) {
    loop {
        let before = lists.len();
        lists.retain(|alternatives| {
            !alternatives
                .iter()
                .any(|candidate| cuts.follows(candidate) || cut_guess(cuts, candidate))
        });
        if lists.len() == before || cuts.search.must_stop() {
            return;
        }
    }
}

fn cut_guess(cuts: &mut Cuts, candidate: &Formula) -> bool {
    cuts.cut(candidate, limits::GENERATED_CUT, Credence::Guessed)
}
