//! When a box is proved by its product, and when by loop invariants or contracts.

use super::by_product;
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::Sequent;
use crate::search::logic::{Next, done};
use crate::search::programs::compose;
use crate::search::{Cause, Mark, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;

/// Closes a goal about this program by the product rule, if this search would use it there.
pub fn step(search: &mut Search, proof: &mut Partial, program: &Program) -> Outcome<Option<Next>> {
    let whole = &shapes::unstopped(program);
    // Its product is that of the program as it is written, which a step into p↓ would lose.
    let is_stoppable = whole != program;
    let has_invariant = !program.hints().invariants.is_empty();
    let applies = match program.kind() {
        // A round of Houdini needs to know which of its candidates fail.
        _ if !search.aim.stops_at_failure() => false,
        ProgramKind::Parallel(_) if has_invariant => !search.is_inferring(),
        ProgramKind::Parallel(_)
            if !search.is_joint() && !search.is_inferring() && is_bare_block(program) =>
        {
            let share = search.share(limits::BARE_BLOCK_SHARE);
            return match marked_product(&share, proof.goal(0), program) {
                Ok(closed) => done(proof, closed).map(Some),
                Err(_) => Ok(None),
            };
        }
        _ if is_stoppable && !matches!(whole.kind(), ProgramKind::Parallel(_)) => {
            let mut parts = Part::Program(whole).programs();
            let is_joint = |part: &Program| {
                matches!(part.kind(), ProgramKind::Parallel(_))
                    && !part.hints().invariants.is_empty()
            };
            search.is_joint() || (!search.is_inferring() && parts.any(is_joint))
        }
        _ if !search.is_joint() => false,
        ProgramKind::Parallel(_) => return composition(search, proof, program).map(Some),
        ProgramKind::Loop(_) => true,
        // One loop's invariant has to be found with the next one's in view.
        ProgramKind::Sequence(parts) => {
            parts.iter().filter(|part| shapes::has_loop(part)).count() > 1
        }
        _ => false,
    };
    if !applies {
        return Ok(None);
    }
    let closed = marked_product(search, proof.goal(0), program)?;
    done(proof, closed).map(Some)
}

fn marked_product(search: &Search, goal: &Sequent, program: &Program) -> Outcome {
    by_product(&search.past(Mark::Product(program.clone())), goal)
}

/// Contracts cut a composition first where the user has put one on a block of components, and else
/// only if its product is too large.
fn composition(search: &mut Search, proof: &mut Partial, program: &Program) -> Outcome<Next> {
    let components = program.components();
    let by_contracts = |search: &Search| {
        let mut attempt = search.start(proof.goal(0));
        compose(&mut search.clone(), &mut attempt).map(|_| attempt)
    };
    let is_block = |component: &Program| matches!(component.kind(), ProgramKind::Parallel(_));
    let has_contract = |component: &Program| component.hints().has_contract();
    let closed = if components.iter().any(is_block) {
        by_contracts(&search.share(limits::BLOCKS_SHARE))
            .or_else(|_| marked_product(search, proof.goal(0), program))?
    } else {
        match marked_product(search, proof.goal(0), program) {
            Err(failure)
                if matches!(failure.0[..], [ref open] if matches!(open.cause, Cause::TooLarge(_)))
                    && components.iter().all(has_contract) =>
            {
                by_contracts(search)?
            }
            outcome => outcome?,
        }
    };
    done(proof, closed)
}

/// Whether a composition of loops has a contract, and nothing inside it has a hint.
fn is_bare_block(program: &Program) -> bool {
    let mut inside = Part::Program(program).programs().skip(1);
    program.hints().has_contract()
        && shapes::has_loop(program)
        && inside.all(|part| part.hints().is_empty())
}
