//! Proofs by the product rule, with invariants over the joint state of all components.
//!
//! `graph` finds the resting points and `paths` executes the steps between them. `induction` then
//! grows the invariants from what `guess` and `horn` propose and `samples` has not ruled out, and
//! `proof` takes them through the kernel. Where `horn` finds that there are none, `chain` looks
//! for the run that breaks the claim.

mod blame;
mod chain;
mod choice;
mod edges;
mod graph;
mod guess;
mod hint;
mod horn;
mod induction;
mod knowledge;
mod learner;
mod obligation;
mod paths;
mod premises;
mod problem;
mod proof;
mod samples;
mod tangent;

pub(super) use choice::step;

use super::programs::{Starts, remember};
use super::{Cause, Outcome, Search, close};
use crate::budget::limits;
use crate::calculus::Inferred;
use crate::kernel::{Point, Runs, Sequent};
use crate::shapes;
use chp_core::internal::logic::*;
use graph::Graph;
use premises::Premises;
use problem::{Advice, Problem};

/// Proves a box by the product rule.
fn by_product(search: &Search, goal: &Sequent) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    let (program, contract, post) = proof.principal(0)?;
    let _span = tracing::debug_span!("product", of = %shapes::place(&program)).entered();
    let Some(mut graph) = explore(&search, &program, contract.as_ref(), &post)? else {
        return search.fail(goal, Cause::TooLarge(shapes::unstopped(&program)));
    };
    let program = shapes::unstopped(&program);
    if !graph.needs_cuts() && program.hints().invariants.is_empty() {
        return along_all_paths(&search, goal, &graph);
    }
    graph.choose_cuts(search.budget());
    tracing::debug!(
        points = graph.nodes.len(),
        cuts = graph.cuts.len(),
        "begins"
    );

    let reads_old = |hint: &Formula| hint.free().vars().any(Var::is_old);
    let starts = if Advice::about_states(&program).any(reads_old) {
        remember(&mut search, &mut proof, &program)?
    } else {
        Starts::default()
    };
    let advice = Advice::new(&search, &program, &starts);
    let (mut closed, clauses) =
        Problem::new(&search, proof.goal(0), &mut graph, advice)?.solve()?;
    let given = starts.conjuncts(&program.hints().invariants);
    // A joint search has its turn only if the hints, as they are, have not led to a proof.
    if (given.is_empty() || search.is_joint())
        && let Some(conjuncts) = hint::conjuncts(&program, &graph, &clauses)
        && conjuncts != given
    {
        let hints = Hints {
            invariants: starts.as_hints(&conjuncts),
            ..Hints::NONE
        };
        closed.inferred = vec![Inferred { program, hints }];
    }
    proof.close(0, closed)?;
    Ok(proof)
}

/// The graph of a product, unless it is too large to try.
fn explore(
    search: &Search,
    program: &Program,
    contract: Option<&Contract>,
    post: &Formula,
) -> Outcome<Option<Graph>> {
    if shapes::leaf_components(&shapes::unstopped(program)).len() > limits::PRODUCT_COMPONENTS {
        return Ok(None);
    }
    Ok(Graph::explore(
        Point::start(program, contract, post),
        Runs::of(contract),
        search.budget(),
    )?)
}

/// Proves a product without cycles, which needs no invariant.
fn along_all_paths(search: &Search, goal: &Sequent, graph: &Graph) -> Outcome {
    let (mut proof, origins) = Premises::of(search, goal, graph, &[])?;
    let paths = paths::execute(search, graph, &mut proof, &origins)?;
    close(
        search,
        &mut proof,
        paths.into_iter().map(|path| path.search),
    )?;
    Ok(proof)
}
