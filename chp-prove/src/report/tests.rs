//! The reports of failed proofs. They come from the hinted search alone, which no limit cuts
//! short.

use super::Explanation;
use crate::budget::{Budget, limits};
use crate::kernel::Sequent;
use crate::search::{Cause, OpenGoal, Options, Search, prove};
use crate::solver::Solver;
use chp_core::Formula;

/// How the lines start that show a state.
const STATE_ROWS: [&str; 7] = [
    "from:",
    "to:",
    "false at:",
    "at:",
    "suppose:",
    "then:",
    "(what is known",
];

fn solver() -> Solver {
    Solver::new(Budget::of(limits::DEFAULT_BUDGET), None)
}

fn open_goal(name: &str) -> (OpenGoal, Formula) {
    let claims = chp_core::parse_models("failures.chp", include_str!("failures.chp")).unwrap();
    let formula = claims
        .iter()
        .find(|claim| claim.name().ends_with(name))
        .unwrap()
        .formula()
        .clone();
    let goal = Sequent::new([], formula.clone());
    let search = Search::new(&goal, &solver(), Options::default());
    let mut failure = prove(&search, &goal).err().unwrap();
    (failure.0.remove(0), formula)
}

/// Each failure, without a state: another Z3 may find another.
#[test]
fn each_failure_says_what_to_mend() {
    let names = [
        "false_at_start",
        "not_kept",
        "too_weak",
        "left_by_flow",
        "broken_commitment",
        "uncovered",
        "weak_contracts",
        "unused_hint",
        "without_contracts",
        "after_an_ode",
        "after_an_inner_loop",
        "chosen_ghost",
        "dropped_commitment",
        "zero_divisor",
        "zero_divisor_in_ode",
        "liveness",
        "negative_root",
        "negative_root_in_ode",
    ];
    let reports = names.map(|name| {
        let (open, formula) = open_goal(name);
        let report = Explanation::of(&open, &formula, Some(&solver())).to_string();
        let is_state = |line: &&str| {
            STATE_ROWS
                .iter()
                .any(|row| line.trim_start().starts_with(row))
        };
        let lines: Vec<&str> = report.lines().filter(|line| !is_state(line)).collect();
        format!("== {name}\n{}\n", lines.join("\n"))
    });
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn a_state_that_breaks_the_step_is_in_the_names_of_the_user() {
    let (open, formula) = open_goal("one_state");
    insta::assert_snapshot!(Explanation::of(&open, &formula, Some(&solver())));
}

#[test]
fn an_undecided_goal_is_named() {
    let (mut open, formula) = open_goal("not_kept");
    open.cause = Cause::Undecided;
    insta::assert_snapshot!(Explanation::of(&open, &formula, None));
}
