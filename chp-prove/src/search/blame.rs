//! What a goal is for and how the search came to it. Reports and Houdini read this when it fails.

use super::Summary;
use crate::kernel::Sequent;
use chp_core::Location;
use chp_core::internal::logic::*;
use std::sync::{Arc, Mutex};

/// What a formula has to be shown for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DutyKind {
    Postcondition,
    InvariantAtStart,
    InvariantKept,
    /// A conjunct of a joint invariant, when all components first flow.
    JointAtStart,
    JointKept,
    /// A clause that the search has added to a joint invariant.
    JointGuess,
    Commitment,
    /// The commitment of a composition, from those of its components.
    JointCommitment,
    Assumption,
    Requirement,
    Ensures,
    /// A cut of an ODE.
    Cut,
    /// A formula that this search built from these very paths, so that its witnesses have the names
    /// of its variables.
    Strongest,
}

impl DutyKind {
    /// Whether it is a conjunct of a joint invariant.
    pub fn is_joint(self) -> bool {
        use DutyKind::*;
        matches!(self, JointAtStart | JointKept | JointGuess)
    }
}

/// A formula that has to be shown, and why. Two duties are the same only if they are one.
#[derive(Debug)]
pub struct Duty {
    pub kind: DutyKind,
    /// The loop, component or ODE that it is about.
    pub owner: Option<Program>,
    pub conjuncts: Vec<Formula>,
    /// If there is a list, goals are only collected in it, and stay open.
    pub observed: Option<Mutex<Vec<Sequent>>>,
}

impl Duty {
    pub fn new(kind: DutyKind, owner: Option<&Program>, conjuncts: Vec<Formula>) -> Arc<Duty> {
        Arc::new(Duty {
            kind,
            owner: owner.cloned(),
            conjuncts,
            observed: None,
        })
    }
}

/// A step on the way to a goal.
#[derive(Clone, Debug)]
pub enum Mark {
    /// One branch of a choice.
    Branch(Program),
    /// A send, or the end of a receive.
    Message(Program),
    /// A receive, before its variable is written.
    Receive(Program),
    /// A variable is written, and this fresh one stands for the value that it had.
    Renamed(Var),
    /// The start of a round of a loop, where only its invariant is known.
    Round(Arc<Summary>),
    /// Some moment of an ODE, where only its cuts are known.
    Within(Arc<Summary>),
    /// The end of a loop, ODE or composition that was not executed.
    Summary(Arc<Summary>),
    /// The start of the proof about one component of a composition.
    Component { whole: Program, own: Program },
    /// The conjuncts about messages that the search has added to contracts, and may yet drop.
    Guessed(Vec<Formula>),
    /// Ghost messages that the search has chosen.
    Ghosts(Vec<GhostSend>),
    /// A step after which the goal may be false although the one before it is true.
    Loss(Loss),
    /// A hint that was passed over, and why.
    Unused(Option<Location>, String),
    /// The start of a proof of this program by its product.
    Product(Program),
    /// The start of a path from a cut of a product. Fresh variables from this number on are values
    /// along the path.
    Cut(u32),
    /// A step of a product.
    Joint(JointStep),
    /// What was known at the cut that the path has started from.
    Rest(Arc<Rest>),
}

/// What the search has given up of a goal.
#[derive(Clone, Debug)]
pub enum Loss {
    /// All of this assumption with a box, but for the first rounds of its loops.
    AssumedBox(Formula),
    /// All witnesses of this `exists`, but for the term.
    Witnesses(Formula, Term),
    /// All disjuncts with a box, but for this one.
    Alternatives(Formula),
}

/// What is known where the components of a product rest.
#[derive(Debug)]
pub struct Rest {
    pub program: Program,
    /// The conjuncts of the user's joint invariant, if it is required there.
    pub required: Vec<Formula>,
    /// The clauses there that the search has guessed, and may not have shown.
    pub guessed: Vec<Formula>,
    /// All its guesses when it got stuck, as the conjuncts of a hint.
    pub candidate: Vec<Formula>,
}

/// What the components of a product do in one step.
#[derive(Clone, Debug)]
pub enum JointStep {
    /// This one moves, without a message.
    Alone(Program),
    Message(Channel),
    Flow,
    End,
}

/// The marks so far, as a list that branches share.
#[derive(Clone, Default, Debug)]
pub(super) struct Trail(Option<Arc<(Mark, Trail)>>);

impl Trail {
    /// From the first to the last.
    pub fn marks(&self) -> Vec<&Mark> {
        let links = std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref());
        let mut marks: Vec<&Mark> = links.map(|(mark, _)| mark).collect();
        marks.reverse();
        marks
    }
}

/// A long list would otherwise be dropped by recursion.
impl Drop for Trail {
    fn drop(&mut self) {
        while let Some((_, mut rest)) = self.0.take().and_then(Arc::into_inner) {
            self.0 = rest.0.take();
        }
    }
}

/// What is to blame if the goal at hand stays open.
#[derive(Clone)]
pub(super) struct Blame {
    /// What the formula at the end of this path is shown for.
    pub duty: Arc<Duty>,
    /// The conjunct of the duty that this goal is part of.
    pub subject: Option<Formula>,
    /// What the commitment of the enclosing component is shown for.
    pub commitment: Option<Arc<Duty>>,
    pub trail: Trail,
}

impl Default for Blame {
    fn default() -> Blame {
        Blame {
            duty: Duty::new(DutyKind::Postcondition, None, vec![]),
            subject: None,
            commitment: None,
            trail: Trail::default(),
        }
    }
}

impl Blame {
    pub fn pass(&mut self, mark: Mark) {
        self.trail = Trail(Some(Arc::new((mark, self.trail.clone()))));
    }

    pub fn is_observing(&self) -> bool {
        self.duty.observed.is_some()
    }

    /// Whether the goal is part of a conjunct that the user has written as a hint.
    pub fn is_about_hint(&self) -> bool {
        let (Some(subject), Some(owner)) = (&self.subject, &self.duty.owner) else {
            return false;
        };
        let mut hints = owner.hints().lists().into_iter().flat_map(|(_, list)| list);
        hints.any(|hint| crate::shapes::conjuncts(hint).contains(subject))
    }

    /// The duty to show a commitment: that of the enclosing component if it is the same, or else a
    /// new one.
    pub fn commitment_duty(
        &self,
        commit: &Formula,
        kind: DutyKind,
        owner: Option<&Program>,
    ) -> Arc<Duty> {
        let conjuncts = crate::shapes::conjuncts(commit);
        match &self.commitment {
            Some(duty) if duty.conjuncts == conjuncts => duty.clone(),
            _ => Duty::new(kind, owner, conjuncts),
        }
    }
}
