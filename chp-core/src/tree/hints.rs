//! Advice to the prover. It never changes what a program means.

use super::{Channel, Formula, RealTerm, Var};
use crate::location::Location;

/// The attributes of one program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hints {
    /// Conjuncts of a loop's invariant, or an ODE's cuts in order.
    pub invariants: Vec<Formula>,
    /// Differential ghosts, each with its derivative.
    pub ghost_equations: Vec<(Var, RealTerm)>,
    /// Ghost communication before the program.
    pub ghost_sends: Vec<GhostSend>,
    /// Conjuncts of the contract's precondition.
    pub requires: Vec<Formula>,
    /// Conjuncts of the contract's assumption.
    pub assumes: Vec<Formula>,
    /// Conjuncts of the contract's commitment.
    pub commits: Vec<Formula>,
    /// Conjuncts of the contract's postcondition.
    pub ensures: Vec<Formula>,
}

/// What the tactics of an archive's entry mention. It is not known which loop or ODE each formula
/// was meant for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Advice {
    /// Whole invariants of loops.
    pub invariants: Vec<Formula>,
    /// Differential cuts, in order.
    pub cuts: Vec<Formula>,
    /// What was shown to hold at some point.
    pub facts: Vec<Formula>,
    /// The titles of entries that served as lemmas.
    pub lemmas: Vec<String>,
}

impl Advice {
    /// All its formulas.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.cuts.iter().chain(&self.invariants).chain(&self.facts)
    }
}

/// One message of ghost communication.
#[derive(Clone, Debug, PartialEq)]
pub struct GhostSend {
    /// Its channel.
    pub channel: Channel,
    /// The trace variable that records it.
    pub recorder: Var,
    /// Its value.
    pub value: RealTerm,
    /// Where it was written.
    pub location: Option<Location>,
}

impl Hints {
    /// No hints.
    pub const NONE: Hints = Hints {
        invariants: Vec::new(),
        ghost_equations: Vec::new(),
        ghost_sends: Vec::new(),
        requires: Vec::new(),
        assumes: Vec::new(),
        commits: Vec::new(),
        ensures: Vec::new(),
    };

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        *self == Hints::NONE
    }

    /// Whether any part of a contract is given.
    pub fn has_contract(&self) -> bool {
        let parts = [&self.requires, &self.assumes, &self.commits, &self.ensures];
        parts.iter().any(|list| !list.is_empty())
    }

    /// The hints that are lists of formulas, by the name of their attribute.
    pub fn lists(&self) -> [(&'static str, &Vec<Formula>); 5] {
        [
            ("requires", &self.requires),
            ("assumes", &self.assumes),
            ("commits", &self.commits),
            ("ensures", &self.ensures),
            ("invariant", &self.invariants),
        ]
    }

    pub(super) fn mask(&self) -> u64 {
        let formulas = self
            .lists()
            .into_iter()
            .flat_map(|(_, list)| list)
            .map(|formula| formula.shape().mask);
        let equations = self
            .ghost_equations
            .iter()
            .map(|(var, term)| var.bit() | term.shape().mask);
        let sends = self
            .ghost_sends
            .iter()
            .map(|send| send.recorder.bit() | send.value.shape().mask);
        formulas
            .chain(equations)
            .chain(sends)
            .fold(0, |mask, bits| mask | bits)
    }
}
