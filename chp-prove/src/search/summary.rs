//! What the search has kept of a program that it could not execute, and whose work that is.

use super::programs::{Component, Origin};
use super::{OpenGoal, Search, Starts};
use crate::calculus::Inferred;
use crate::kernel::Sequent;
use crate::shapes;
use chp_core::internal::logic::*;
use std::sync::Arc;

/// A loop, ODE or composition, of which only some formulas are known.
#[derive(Debug)]
pub struct Summary {
    pub program: Program,
    /// Fresh variables from this number on are values after it, or within a round of it.
    pub first_name: u32,
    starts: Starts,
    content: Content,
}

#[derive(Debug)]
pub(super) enum Content {
    Invariant(Vec<Formula>),
    /// The cuts of an ODE, and the goal about it.
    Cuts(Vec<Formula>, Sequent),
    /// The contracts, and why the first conjunct of the user's was left out of them.
    Contracts(Vec<Component>, Option<OpenGoal>),
}

impl Summary {
    pub(super) fn new(
        search: &Search,
        program: &Program,
        starts: &Starts,
        content: Content,
    ) -> Arc<Summary> {
        Arc::new(Summary {
            program: program.clone(),
            first_name: search.names.next_number(),
            starts: starts.clone(),
            content,
        })
    }

    fn components(&self) -> &[Component] {
        match &self.content {
            Content::Contracts(components, _) => components,
            _ => &[],
        }
    }

    /// The conjuncts that hold after it.
    pub fn known(&self) -> Vec<Formula> {
        match &self.content {
            Content::Invariant(known) | Content::Cuts(known, _) => known.clone(),
            Content::Contracts(components, _) => {
                let ensured = components.iter().flat_map(|it| &it.contract.ensures);
                ensured.cloned().collect()
            }
        }
    }

    /// The conjuncts of the user's invariant. Those of a composition are its postconditions and the
    /// invariants within it.
    pub fn given(&self) -> Vec<Formula> {
        let Content::Contracts(components, _) = &self.content else {
            return self.starts.conjuncts(&self.program.hints().invariants);
        };
        let of_component = |component: &Component| {
            if matches!(component.origin, Origin::Given) {
                return component.contract.ensures.clone();
            }
            let inside = Part::Program(&component.program).programs();
            let invariants = inside.flat_map(|part| &part.hints().invariants);
            let hints = component.program.hints().ensures.iter().chain(invariants);
            self.starts.conjuncts(&hints.cloned().collect::<Vec<_>>())
        };
        components.iter().flat_map(of_component).collect()
    }

    /// The known conjuncts that the user has not written.
    pub fn found(&self) -> Vec<Formula> {
        let mut given = self.given();
        let normal = given.iter().map(shapes::negation_normal);
        let normal: Vec<Formula> = normal.flat_map(|hint| shapes::conjuncts(&hint)).collect();
        given.extend(normal);
        let components = self.components().iter();
        let of_messages = components.flat_map(|it| it.guessed_of_messages(&self.starts));
        let conjuncts = self.known().into_iter().chain(of_messages);
        let conjuncts = conjuncts.flat_map(|known| shapes::conjuncts(&known));
        shapes::distinct(conjuncts.filter(|known| !given.contains(known)))
    }

    /// Why the search has given up a conjunct of the user's contracts.
    pub fn dropped_hint(&self) -> Option<&OpenGoal> {
        match &self.content {
            Content::Contracts(_, dropped) => dropped.as_ref(),
            _ => None,
        }
    }

    /// The components whose contracts come from no hint and no lemma.
    pub fn without_contract(&self) -> Vec<&Program> {
        let is_ours = |component: &&Component| {
            !matches!(component.origin, Origin::Given) && !component.program.hints().has_contract()
        };
        let ours = self.components().iter().filter(is_ours);
        ours.map(|component| &component.program).collect()
    }

    /// What holds throughout an ODE, whatever its cuts are.
    pub fn standing(&self) -> Option<Vec<Formula>> {
        let (Content::Cuts(_, goal), ProgramKind::Ode(ode)) = (&self.content, self.program.kind())
        else {
            return None;
        };
        Some([goal.kept_by(&self.program), shapes::conjuncts(&ode.domain)].concat())
    }

    /// What the search has added to the user's hints, as further hints.
    pub fn additions(&self) -> Vec<Inferred> {
        let Content::Contracts(components, _) = &self.content else {
            let hints = Hints {
                invariants: self.starts.as_hints(&self.found()),
                ..Hints::NONE
            };
            let program = self.program.clone();
            return vec![Inferred { program, hints }];
        };
        let added = |found: &[Formula], stated: &[Formula]| {
            let stated = self.starts.conjuncts(stated);
            let mut found = found.to_vec();
            found.retain(|conjunct| !stated.contains(conjunct));
            self.starts.as_hints(&found)
        };
        let of_component = |component: &Component| {
            let stated = component.program.hints();
            let hints = Hints {
                assumes: added(&component.contract.assumes, &stated.assumes),
                commits: added(&component.contract.commits, &stated.commits),
                ensures: added(&component.contract.ensures, &stated.ensures),
                ..Hints::NONE
            };
            let program = component.program.clone();
            Inferred { program, hints }
        };
        let guessed = components.iter().filter(|it| it.is_guessed());
        guessed.map(of_component).collect()
    }
}
