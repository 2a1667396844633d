//! The rows below a report: the goal, the way to it, and a state that breaks it.

use super::offer::{Offer, offers};
use super::{Row, facts};
use crate::excerpt::start_of;
use crate::report::diagnosis::route::{Gap, Route, as_written};
use crate::report::diagnosis::{gaps, is_on_ode, losses, undefined};
use crate::report::product::steps_text;
use crate::report::state::Step;
use crate::report::{LABEL_WIDTH, brief, label};
use crate::search::{Cause, JointStep, Loss, Mark};
use crate::shapes::Mapping;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use chp_core::internal::printable;
use std::collections::BTreeSet;

/// The characters shown of the goal.
const GOAL_WIDTH: usize = 300;

pub fn opening_rows(goal: &Formula, route: &Route<'_>) -> Vec<Row> {
    let mut rows = vec![("goal", goal_text(goal))];
    rows.extend(steps_text(route.marks()).map(|steps| ("step", steps)));
    rows.extend(path_row(route.marks()));
    rows
}

/// The goal, what is known before the step, a state that breaks it, and the best hint so far.
pub fn step_rows(route: &Route<'_>, own: &BTreeSet<Var>, solver: Option<&Solver>) -> Vec<Row> {
    let open = route.open;
    let claim = route.claim();
    // The marks in the source say more than the text of a program with the search's guesses.
    if open.cause == Cause::Undecided && claim.shape().has_box {
        return vec![];
    }
    let shown = match (&open.subject, route.gap()) {
        // What is left of such a goal is the search's own doing.
        (_, Some(Gap::Loss(Loss::AssumedBox(assumed)))) if claim == Formula::bool(false) => {
            return opening_rows(&!assumed.clone(), route);
        }
        (_, Some(Gap::Loss(Loss::Witnesses(whole, _)))) => return opening_rows(whole, route),
        (_, Some(Gap::Loss(_))) => return opening_rows(&claim, route),
        (Some(subject), _) if is_on_ode(open) || open.duty.kind.is_joint() => subject,
        _ => &claim,
    };
    let mut rows = opening_rows(shown, route);
    if let (Cause::Falsified, Some(Gap::Ghosts(sends))) = (&open.cause, route.gap()) {
        let text = |send: &GhostSend| format!("{} ! {}", send.channel, send.value);
        let sends: Vec<String> = sends.iter().map(text).collect();
        rows.push(("made up", start_of(sends.join("; "), GOAL_WIDTH)));
    }
    let step = Step::along(route, own);
    let offers = offers(route, own, solver);
    let mut known = step.known();
    // The other facts are premises of a rule, such as that the state is at the invariant's edge.
    if let Some(summary) = route.within() {
        let throughout = [summary.standing().unwrap_or_default(), summary.known()].concat();
        let throughout: Vec<Formula> = throughout.iter().map(as_written).collect();
        known.retain(|fact| throughout.contains(fact));
    }
    rows.extend(facts::rows(known, route, &offers, solver));
    if open.cause == Cause::Falsified
        && let Some(solver) = solver
    {
        rows.extend(state_rows(&step, route, solver));
    }
    rows.extend(offer_row(&offers, route.theorem));
    rows
}

pub fn offer_row(offers: &[Offer], theorem: &Formula) -> Option<Row> {
    let texts: Vec<String> = offers.iter().map(|offer| offer.text(theorem)).collect();
    (!texts.is_empty()).then(|| ("to paste", printable(&texts.join("\n"))))
}

/// What the search has given up on the way, unless the report is about that.
pub fn loss_row(route: &Route<'_>) -> Option<Row> {
    let is_told = route.open.cause == Cause::Falsified && matches!(route.gap(), Some(Gap::Loss(_)));
    route.all.iter().rev().find_map(|mark| match mark {
        Mark::Loss(loss) if !is_told => Some(("note", losses::note(loss))),
        _ => None,
    })
}

/// A goal with `old` for the variables that the search made up.
fn goal_text(goal: &Formula) -> String {
    let mut renaming = Mapping(|var: Var| if var.is_made_up() { var.old() } else { var });
    let renamed = renaming.formula(goal).unwrap_or_else(|_| goal.clone());
    brief(&renamed, GOAL_WIDTH)
}

/// The branches that were taken, if any. One that the user did not write goes by its test.
fn path_row(marks: &[&Mark]) -> Option<Row> {
    let mut path = Vec::new();
    for mark in marks {
        let Mark::Branch(branch) = mark else {
            continue;
        };
        path.push(match branch.as_guarded() {
            Some((test, _)) if branch.location().is_none() => {
                format!("`?{}`", brief(test, LABEL_WIDTH))
            }
            _ => format!("`{}`", label(branch)),
        });
    }
    (!path.is_empty()).then(|| ("path", path.join(", then ")))
}

/// A state that breaks the goal, and what the step changes in it.
fn state_rows(step: &Step<'_>, route: &Route<'_>, solver: &Solver) -> Vec<Row> {
    let mut wishes = undefined::is_defined(&route.open.goal);
    // A state where the flow leaves an invariant says more than one where it only touches its edge.
    if route.within().is_some()
        && let FormulaKind::Compare(Relation::Gt, Term::Real(slope), Term::Real(zero)) =
            route.claim().kind()
    {
        wishes.push(Formula::reals(slope.clone(), Relation::Lt, zero.clone()));
    }
    let Some([before, after]) = step.values(&wishes, solver) else {
        return vec![];
    };
    let is_flow = |mark: &&Mark| matches!(mark, Mark::Joint(JointStep::Flow));
    let is_about_slopes = route.within().is_some()
        || (route.open.duty.kind.is_joint() && route.marks().iter().any(is_flow));
    let moment = route.gap().and_then(gaps::moment);
    let names = match (&before[..], &after[..]) {
        _ if moment.is_some() => ["suppose", "then"],
        (_, []) if is_about_slopes => ["at", ""],
        ([], _) | (_, []) => ["false at", "false at"],
        _ => ["from", "to"],
    };
    let mut lists = [before.join(", "), after.join(", ")];
    if let Some(moment) = moment {
        if before.is_empty() {
            lists = [after.join(", "), String::new()];
        }
        if !lists[0].is_empty() {
            lists[0] +=
                &format!("\n(what is known {moment} allows this, but no run need reach it)");
        }
    }
    let rows = names.into_iter().zip(lists);
    rows.filter(|(_, values)| !values.is_empty()).collect()
}
