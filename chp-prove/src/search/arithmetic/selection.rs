//! Subsets of a goal's facts to try, from few to all.

use super::relevance::{Reach, Relevance};
use crate::budget::limits;
use crate::kernel::Sequent;
use crate::search::{Aim, DutyKind, Search};
use crate::shapes;
use crate::solver::Encoding;
use chp_core::internal::logic::*;

/// When a selection gets its first turn.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// One of a growing chain. It waits until the smaller ones have proved too few.
    Growing,
    /// One that is tried beside the chain, in case a link of that is too hard.
    Aside,
}

/// Some facts of a goal, by their places in order.
pub(super) struct Selection {
    pub places: Vec<usize>,
    pub encoding: Encoding,
    role: Role,
    falsified: bool,
}

/// The selections for one goal. The last has all facts.
pub(super) struct Selections(Vec<Selection>);

/// Whether it quantifies over reals, which makes a query much harder.
pub(super) fn is_heavy(fact: &Formula) -> bool {
    let over_reals = |formula: &Formula| match formula.kind() {
        FormulaKind::Quantified(Quantifier::Forall, var, _) => var.sort() == Sort::Real,
        _ => false,
    };
    fact.shape().has_quantifier && shapes::any_subformula(fact, over_reals)
}

pub(super) fn is_linear(formula: &Formula) -> bool {
    shapes::degree(Part::Formula(formula)) <= 1
}

fn needs_quantifier(formula: &Formula) -> bool {
    let equates_traces =
        |part: &Formula| matches!(part.kind(), FormulaKind::Compare(_, Term::Trace(_), _));
    formula.shape().beyond_reals
        && shapes::definition(formula).is_none()
        && shapes::any_subformula(formula, equates_traces)
}

/// Whether a guess is worth more than the ground encoding, since it speaks of whole traces. Those
/// about single events are many, mostly false, and slow to drop with the lemmas about positions.
pub(super) fn is_about_whole_traces(claim: &Formula) -> bool {
    needs_quantifier(claim) || (claim.shape().has_quantifier && reads_mixed(claim))
}

/// The encoding that loses nothing of the goal's equations of traces.
fn full_encoding(goal: &Sequent) -> Encoding {
    if goal.formulas().any(needs_quantifier) {
        Encoding::Quantified
    } else {
        Encoding::Ground
    }
}

/// Whether a trace may hold events of several channels that the goal does not list one by one.
fn is_mixed(trace: &TraceTerm) -> bool {
    let is_mixed = |operand: &TraceTerm| match operand.kind() {
        TraceKind::Var(_) => true,
        TraceKind::Project(_, kept) => kept.len() > 1,
        _ => false,
    };
    shapes::concatenated(trace).into_iter().any(is_mixed)
}

fn reads_mixed(formula: &Formula) -> bool {
    formula.shape().beyond_reals && shapes::accesses(formula).any(|access| is_mixed(&access.trace))
}

fn compares_mixed(formula: &Formula) -> bool {
    let is_such = |part: &Formula| match part.kind() {
        FormulaKind::Compare(_, Term::Trace(s), Term::Trace(t)) => is_mixed(s) || is_mixed(t),
        _ => false,
    };
    formula.shape().beyond_reals && shapes::any_subformula(formula, is_such)
}

/// Whether a goal may depend on how the events of different channels are interleaved.
fn needs_positions(goal: &Sequent) -> bool {
    // A relation that is plainly assumed is stated for each channel in any encoding.
    let may_be_owed = |fact: &&Formula| match fact.kind() {
        FormulaKind::Compare(relation, ..) => *relation == Relation::Ne,
        _ => true,
    };
    let mut owed = goal.left.iter().filter(may_be_owed).chain(&goal.right);
    goal.formulas().any(reads_mixed) || owed.any(compares_mixed)
}

fn is_worth_positions(search: &Search) -> bool {
    let is_guess = search.aim == Aim::OpenGoals || search.blame.duty.kind == DutyKind::Cut;
    !is_guess
        || search
            .blame
            .subject
            .as_ref()
            .is_some_and(is_about_whole_traces)
}

impl Selections {
    pub fn of(search: &Search, goal: &Sequent) -> Selections {
        let parameters = &search.shared.parameters;
        let relevance = Relevance::new(&goal.left, parameters);
        let light = |mut places: Vec<usize>| {
            places.retain(|index| !is_heavy(&goal.left[*index]));
            places
        };
        let all: Vec<usize> = (0..goal.left.len()).collect();
        let connected = relevance.near(&goal.right, Reach::Connected);
        let neighbours = light(relevance.near(&goal.right, Reach::Neighbours));
        let tight = light(relevance.near(&goal.right, Reach::OwnVariables));

        let mut selections = Selections(Vec::new());
        if connected.len() > limits::MANY_FACTS {
            selections.add(tight.clone(), Encoding::Ground, Role::Growing);
            selections.add(neighbours.clone(), Encoding::Ground, Role::Growing);
        }
        let defines_nonlinearly = |index: &usize| {
            let fact = &goal.left[*index];
            !is_linear(fact) && shapes::definition(fact).is_some()
        };
        if goal.right.iter().all(is_linear) && !tight.iter().any(defines_nonlinearly) {
            let mut linear = light(connected.clone());
            linear.retain(|index| is_linear(&goal.left[*index]));
            selections.add(linear, Encoding::Ground, Role::Growing);
        }
        // Z3 does far worse on nonlinear arithmetic if counts of messages are mixed into it.
        let is_about_reals = |formula: &Formula| !formula.shape().beyond_reals;
        let is_nonlinear = connected.iter().any(|index| !is_linear(&goal.left[*index]));
        if is_nonlinear && goal.right.iter().all(is_about_reals) {
            let mut about_reals = light(connected.clone());
            about_reals.retain(|index| is_about_reals(&goal.left[*index]));
            selections.add(about_reals, Encoding::Ground, Role::Growing);
        }
        selections.add(light(connected.clone()), Encoding::Ground, Role::Growing);
        selections.add(tight, Encoding::Ground, Role::Aside);
        selections.add(neighbours, Encoding::Ground, Role::Aside);
        selections.add(light(all.clone()), Encoding::Ground, Role::Growing);
        selections.add(connected, Encoding::Ground, Role::Growing);
        selections.add(all.clone(), full_encoding(goal), Role::Growing);
        if is_worth_positions(search) && needs_positions(goal) {
            selections.add(all, Encoding::Positional, Role::Aside);
        }
        selections
    }

    fn add(&mut self, places: Vec<usize>, encoding: Encoding, role: Role) {
        let is_same = |known: &Selection| known.places == places && known.encoding == encoding;
        if !self.0.iter().any(is_same) {
            self.0.push(Selection {
                places,
                encoding,
                role,
                falsified: false,
            });
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The selection at `index`, if it is worth a turn in this round.
    pub fn due(&self, index: usize, round: u32) -> Option<&Selection> {
        let selection = &self.0[index];
        let is_open_link = |fewer: &Selection| fewer.role == Role::Growing && !fewer.falsified;
        let waits = selection.role == Role::Growing
            && round < limits::ROUNDS_BEFORE_MORE_FACTS
            && self.0[..index].iter().any(is_open_link);
        (!selection.falsified && !waits).then_some(selection)
    }

    /// Notes that a selection is too few, and so are its subsets.
    pub fn falsify(&mut self, index: usize) {
        let places = self.0[index].places.clone();
        self.falsify_subsets(&places, self.0[index].encoding);
    }

    pub fn falsify_subsets(&mut self, places: &[usize], encoding: Encoding) {
        for fewer in &mut self.0 {
            let is_subset = fewer
                .places
                .iter()
                .all(|place| places.binary_search(place).is_ok());
            if is_subset && fewer.encoding <= encoding {
                fewer.falsified = true;
            }
        }
    }

    pub fn are_all_falsified(&self) -> bool {
        self.0.iter().all(|selection| selection.falsified)
    }
}
