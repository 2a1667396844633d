//! Contracts for components with loops: assumptions, commitments, invariants and ghosts, found
//! together.

use super::clues::{Breadth, Clues, Proposal};
use super::ghosts::GhostChooser;
use super::houdini::log_drop;
use super::ports::{Counting, FirstMessage};
use crate::budget::limits;
use crate::calculus::Inferred;
use crate::kernel::Sequent;
use crate::search::failure::first_success;
use crate::search::programs::{Component, Origin, apply_ghosts, by_contracts};
use crate::search::{Cause, Mark, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;

/// Whose ghost communication comes before the composition.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Ghosts {
    None,
    Hinted,
    Chosen,
}

/// Proves a goal about the composition of `programs`, which the user wrote as `written`.
pub fn infer_contracts(
    search: &Search,
    goal: &Sequent,
    written: &Program,
    programs: &[Program],
) -> Outcome {
    let (whole, outer, post) = search.start(goal).principal(0)?;
    let clues = Clues::new(goal, &whole, outer.as_ref(), &post);
    let is_read_recorder = |var: &Var| var.sort() == Sort::Trace && post.free().contains(*var);
    let reads_history = whole.effects().bound.iter().any(is_read_recorder);
    let ghosts: &[Ghosts] = if !written.hints().ghost_sends.is_empty() {
        &[Ghosts::Hinted]
    } else if outer.is_some() || reads_history || !programs.iter().any(shapes::has_loop) {
        &[Ghosts::None]
    } else if clues.counting == Counting::InAll {
        &[Ghosts::None, Ghosts::Chosen]
    } else {
        &[Ghosts::Chosen, Ghosts::None]
    };
    let mut plans = Vec::new();
    for breadth in breadths(search, programs) {
        plans.extend(ghosts.iter().map(|ghosts| (breadth, *ghosts)));
    }
    let attempts = plans.iter().enumerate().map(|(index, &(breadth, ghosts))| {
        // A hinted search has short slices, and parts of one would starve every attempt. Those that
        // it does not get to have their share in inference.
        let search = if search.is_inferring() {
            search.share(limits::share_of_attempt(plans.len() - index))
        } else {
            search.clone()
        };
        tracing::debug!(?breadth, ?ghosts, budget = %search.budget().remaining(), "guesses contracts");
        attempt(search, goal, &Subject { written, programs, clues: &clues }, breadth, ghosts)
    });
    first_success(attempts).unwrap_or_else(|| search.fail(goal, Cause::Undecided))
}

fn breadths(search: &Search, programs: &[Program]) -> Vec<Breadth> {
    let mut breadths = Vec::new();
    if programs
        .iter()
        .any(|program| shapes::has_loop(program) && shapes::has_all_invariants(program))
    {
        breadths.push(Breadth::Lean);
    }
    breadths.push(if search.is_inferring() {
        Breadth::All
    } else {
        Breadth::Likely
    });
    breadths
}

/// The composition that contracts are sought for.
struct Subject<'a> {
    written: &'a Program,
    programs: &'a [Program],
    clues: &'a Clues,
}

fn attempt(
    mut search: Search,
    goal: &Sequent,
    subject: &Subject,
    breadth: Breadth,
    ghosts: Ghosts,
) -> Outcome {
    let Subject {
        written,
        programs,
        clues,
    } = *subject;
    let mut proof = search.start(goal);
    if ghosts == Ghosts::Chosen {
        let chooser = GhostChooser {
            solver: &search.solver,
            context: &goal.left,
            clues,
        };
        let ghost_sends = chooser.choose(programs, breadth);
        apply_ghosts(&mut search, &mut proof, &ghost_sends);
        search.blame.pass(Mark::Ghosts(ghost_sends.clone()));
        proof.inferred.push(Inferred {
            program: written.clone(),
            hints: Hints {
                ghost_sends,
                ..Hints::NONE
            },
        });
    }
    let first_message = match ghosts {
        Ghosts::None => FirstMessage::Unknown,
        Ghosts::Hinted | Ghosts::Chosen => FirstMessage::Ghost,
    };
    let closed = by_contracts(&search, proof.goal(0), programs, |starts, components| {
        clues.propose(
            starts,
            components,
            Proposal {
                breadth,
                first_message,
            },
        );
    })?;
    proof.close(0, closed)?;
    Ok(proof)
}

/// Drops at once what Houdini's next rounds would drop one step at a time.
pub fn narrow(components: &mut [Component], outer: &Formula) {
    // An assumption may follow from these without being any of their conjuncts.
    let has_other_grounds = !shapes::conjuncts(outer).is_empty()
        || components
            .iter()
            .any(|component| matches!(component.origin, Origin::Strongest));
    let committed: Vec<Formula> = components
        .iter()
        .flat_map(|component| component.contract.commits.clone())
        .collect();
    for Component {
        program,
        contract,
        origin,
    } in components
    {
        let Origin::Guessed(pool) = origin else {
            continue;
        };
        // The invariants of a component that is one loop are its postconditions.
        if matches!(program.kind(), ProgramKind::Loop(body) if !shapes::has_loop(body)) {
            pool.clone_from(&contract.ensures);
        }
        if has_other_grounds {
            continue;
        }
        let hinted: Vec<Formula> = program
            .hints()
            .assumes
            .iter()
            .flat_map(shapes::conjuncts)
            .collect();
        contract.assumes.retain(|fact| {
            let stays = fact.free().vars().any(Var::is_made_up)
                || committed.contains(fact)
                || hinted.contains(fact);
            if !stays {
                log_drop(fact, "no component commits to it");
            }
            stays
        });
    }
}
