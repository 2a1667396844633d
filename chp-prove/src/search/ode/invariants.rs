//! Proving a box of an ODE by invariants: where candidates come from, and in which order.

use super::bounds::{by_bounds, cut_divisors, cut_heading};
use super::cuts::{Cuts, Missed};
use super::generators::generate;
use super::ghosts::add_ghosts;
use super::invariance::{Credence, Miss};
use super::saturation::{OpenConditions, Saturation};
use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::kernel::{Method, Rule, Sequent};
use crate::search::infer::{restated, with_weakenings};
use crate::search::{Duty, DutyKind, Failure, Mark, Outcome, Search, prove};
use crate::shapes::{self, atoms_of};
use chp_core::internal::logic::*;

/// What the invariants are to give.
pub(super) struct Target {
    /// The conjuncts that the postcondition claims of its final states.
    pub claims: Vec<Formula>,
    /// Whether nothing of the program comes after the ODE. Otherwise each try at the postcondition
    /// is costly, so there are few.
    pub is_last: bool,
}

impl Target {
    /// The rest of the proof, if trying it is cheap and it succeeds.
    fn reached(&self, cuts: &mut Cuts, work: Work) -> Option<Partial> {
        if self.is_last {
            cuts.weaken(work)
        } else {
            None
        }
    }
}

pub(super) fn by_invariants(search: &Search, goal: &Sequent) -> Outcome {
    let mut cuts = Cuts::new(search, goal)?;
    let _span = tracing::debug_span!("ode", at = %shapes::place(&cuts.program)).entered();
    let (.., post) = cuts.proof.principal(0)?;
    let target = Target {
        claims: shapes::final_claims(&post),
        is_last: !post.shape().has_box,
    };
    let given = &cuts.program.hints().invariants;
    let hints: Vec<Formula> = given.iter().map(|hint| cuts.starts.resolve(hint)).collect();
    add_ghosts(&mut cuts, &hints);

    let closed = by_any(&mut cuts, &hints, &target);
    let Some(closed) = closed else {
        let too_weak = cuts.take_failure();
        // A hint that is no invariant says more than the goal that it would have closed.
        return Err(cuts
            .search
            .explaining(too_weak, || failed_hint(&cuts, &hints)));
    };
    let given: Vec<Formula> = hints
        .iter()
        .flat_map(|hint| shapes::conjuncts(&shapes::negation_normal(hint)))
        .collect();
    if cuts
        .known
        .iter()
        .any(|cut| !given.contains(cut) && !hints.contains(cut))
    {
        let found = cuts.as_hint()?;
        cuts.proof.inferred.push(found);
    }
    cuts.proof.close(0, closed)?;
    Ok(cuts.proof)
}

/// The hints with the formulas from an archive's tactics. Many of those are for another path to the
/// ODE, and hard to rule out, so the first try at each is very short.
fn by_advice(cuts: &mut Cuts, hints: &[Formula], target: &Target) -> Option<Partial> {
    let advice = cuts.search.advice();
    let advised = advice.cuts.iter().chain(&advice.facts);
    let advised = advised.map(|formula| cuts.starts.resolve(formula));
    let advised: Vec<Formula> = advised.filter(|it| cuts.evolves(it)).collect();
    if advised.is_empty() {
        return None;
    }
    let offered = [hints, &advised].concat();
    Saturation::of_stated(limits::ADVISED_CUT).run(cuts, &offered);
    cuts.weaken(cuts.search.per_goal * limits::HINTED_CUT_SHARE)
        .or_else(|| by_hints(cuts, &offered, target))
}

/// The hints and the claims: briefly, at length, and then in all cases of their conditions.
fn by_hints(cuts: &mut Cuts, hints: &[Formula], target: &Target) -> Option<Partial> {
    if hints.is_empty() {
        return target.reached(cuts, limits::STATED_CUT);
    }
    let per_goal = cuts.search.per_goal;
    let passes = [
        (limits::STATED_CUT, OpenConditions::PassOver),
        (
            per_goal * limits::HINTED_CUT_SHARE,
            OpenConditions::PassOver,
        ),
        (limits::STATED_CUT, OpenConditions::SplitOn),
    ];
    for (work, conditions) in passes {
        tracing::debug!(each = %work, "tries the hints");
        for (candidates, conditions) in [
            (hints, conditions),
            (&target.claims[..], OpenConditions::PassOver),
        ] {
            Saturation {
                conditions,
                ..Saturation::of_stated(work)
            }
            .run(cuts, candidates);
            if let Some(closed) = cuts.weaken(if target.is_last { work } else { per_goal }) {
                return Some(closed);
            }
        }
    }
    None
}

/// The rest of the proof, by each source of invariants in turn.
fn by_any(cuts: &mut Cuts, hints: &[Formula], target: &Target) -> Option<Partial> {
    if let Some(closed) = by_hints(cuts, hints, target) {
        return Some(closed);
    }
    if cut_heading(cuts) {
        // Such a flow has many variables, so that each further try at a false guess is slow.
        if !cuts.search.aim.tries_fallbacks() {
            return by_plain_claims(cuts, target);
        }
        if let Some(closed) = cuts.weaken(cuts.search.per_goal * limits::BOUNDED_FLOW_SHARE) {
            return Some(closed);
        }
    }
    by_advice(cuts, hints, target)
        .or_else(|| by_stated_facts(cuts, target))
        .or_else(|| {
            // A proof around a hint that fails waits until the runs have checked that hint.
            let waits = !cuts.search.is_inferring() && missed_hint(cuts, hints).is_some();
            if waits { None } else { by_bounds(cuts) }
        })
        .or_else(|| generate(cuts, target))
        .or_else(|| by_claims_at_length(cuts, target))
}

/// The claims that are one comparison each, by the quick methods.
fn by_plain_claims(cuts: &mut Cuts, target: &Target) -> Option<Partial> {
    for claim in &target.claims {
        if matches!(claim.kind(), FormulaKind::Compare(..))
            && cuts.evolves(claim)
            && !cuts.follows(claim)
        {
            cuts.cut(claim, limits::CUT_BEFORE_CASES, Credence::Guessed);
        }
    }
    cuts.weaken(cuts.search.per_goal)
}

/// The claims, and then what was known before the ODE and the comparisons in both.
fn by_stated_facts(cuts: &mut Cuts, target: &Target) -> Option<Partial> {
    let work = limits::STATED_CUT;
    tracing::debug!(each = %work, "tries the claims and the facts before the ODE");
    Saturation::of_stated(work).run(cuts, &target.claims);
    if let Some(closed) = target.reached(cuts, work) {
        return Some(closed);
    }
    cut_divisors(cuts);
    let context = restated(&cuts.context);
    let atoms = context.iter().chain(&target.claims).flat_map(atoms_of);
    let weakened: Vec<Formula> = atoms.flat_map(|atom| with_weakenings(&atom)).collect();
    let candidates = shapes::distinct([context, weakened, target.claims.clone()].concat());
    let credence = if candidates == target.claims {
        Credence::Stated
    } else {
        Credence::Guessed
    };
    Saturation {
        credence,
        ..Saturation::of_stated(work)
    }
    .run(cuts, &candidates);
    target.reached(cuts, work)
}

/// The claims once more, with all the work that a goal may have.
fn by_claims_at_length(cuts: &mut Cuts, target: &Target) -> Option<Partial> {
    let per_goal = cuts.search.per_goal;
    let work = per_goal * limits::LAST_CUT_SHARE;
    tracing::debug!(each = %work, "tries the claims at length");
    Saturation::of_stated(work).run(cuts, &target.claims);
    cuts.weaken_again(per_goal)
}

fn missed_hint<'a>(cuts: &'a Cuts, hints: &[Formula]) -> Option<&'a Missed> {
    let conjuncts: Vec<Formula> = hints.iter().flat_map(shapes::conjuncts).collect();
    let is_hint = |missed: &&Missed| {
        conjuncts.contains(&missed.candidate) && !cuts.known.contains(&missed.candidate)
    };
    cuts.missed.iter().find(is_hint)
}

/// The goal that shows why the first hint that was missed is no invariant.
fn failed_hint(cuts: &Cuts, hints: &[Formula]) -> Option<Failure> {
    let Missed {
        candidate, miss, ..
    } = missed_hint(cuts, hints)?;
    let facts = &cuts.proof.goal(0).left;
    let search = |kind| {
        let duty = Duty::new(kind, Some(&cuts.program), vec![candidate.clone()]);
        cuts.search
            .each_goal_within(limits::FAILED_CUT_GOAL)
            .for_duty(&duty)
    };
    if *miss == Miss::NotAtStart {
        let goal = Sequent::new(facts.clone(), candidate.clone());
        return prove(&search(DutyKind::InvariantAtStart), &goal).err();
    }
    let search = search(DutyKind::InvariantKept).past(Mark::Within(cuts.summary()));
    let (ode, ..) = cuts.proof.principal(0).ok()?;
    let goal = Sequent::new(facts.clone(), Formula::after(ode, candidate.clone()));
    [Method::Barrier, Method::Derivative]
        .into_iter()
        .find_map(|method| {
            let mut probe = search.start(&goal);
            probe.apply(0, Rule::Invariant(method)).ok()?;
            // The first premise is about the start.
            let mut failure = probe.goals()[1..]
                .iter()
                .find_map(|premise| prove(&search, premise).err())?;
            for open in &mut failure.0 {
                open.subject = Some(candidate.clone());
            }
            Some(failure)
        })
}
