//! Claims that follow from the domain of an ODE, which only assumes them.

use super::Hollowness;
use super::inquiry::Inquiry;
use super::intent::Intent;
use crate::simulate::Subject;
use chp_core::internal::logic::*;
use chp_core::internal::{Slip, deep};

/// The ODEs whose domains imply the postcondition, if nothing changes what it reads after them.
pub(super) fn implying(
    subject: &Subject,
    intent: &Intent<'_>,
    inquiry: &Inquiry,
) -> Option<Hollowness> {
    let post = &subject.post;
    if post.shape().has_box || post.shape().beyond_reals {
        return None;
    }
    let mut odes = Vec::new();
    last_writers(&subject.reading(&subject.program), post, &mut odes);
    let mut constant = subject.premises.clone();
    constant
        .retain(|fact| !fact.shape().has_box && subject.program.effects().preserves(fact.free()));
    let implies = |writer: &Program| {
        let ProgramKind::Ode(ode) = writer.kind() else {
            return false;
        };
        let shares_variable = post
            .free()
            .vars()
            .any(|var| ode.domain.free().contains(var));
        let facts = [&constant[..], std::slice::from_ref(&ode.domain)].concat();
        shares_variable && !intent.covers(Slip::DomainOnly, writer) && inquiry.follows(&facts, post)
    };
    let is_hollow =
        !odes.is_empty() && odes.iter().all(implies) && !inquiry.follows(&constant, post);
    is_hollow.then(|| Hollowness::DomainOnly {
        post: post.clone(),
        odes,
    })
}

/// Adds the statements that can be the last to write what a formula reads. Returns whether every run
/// has one.
fn last_writers(program: &Program, post: &Formula, writers: &mut Vec<Program>) -> bool {
    if program.effects().preserves(post.free()) {
        return false;
    }
    let mut of = |part: &Program| deep(|| last_writers(part, post, writers));
    match program.kind() {
        ProgramKind::Sequence(parts) => parts.iter().rev().any(of),
        ProgramKind::Choice(parts) | ProgramKind::Parallel(parts) => {
            let each: Vec<bool> = parts.iter().map(of).collect();
            !each.contains(&false)
        }
        ProgramKind::Loop(body) => {
            of(body);
            false
        }
        _ => {
            writers.push(program.clone());
            true
        }
    }
}
