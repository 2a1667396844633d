//! Goals and proofs as text.

use super::brief;
use crate::calculus::{Record, Step};
use crate::kernel::Sequent;

/// The characters shown of a formula that has a line to itself.
const FORMULA_WIDTH: usize = 2_000;
/// The most formulas on each side of a goal that is shown on one line.
const FORMULAS_IN_LINE: usize = 4;
/// A claim there gets as many characters as this many facts.
const FACTS_PER_CLAIM: usize = 3;
/// The characters shown of a claim in a proof tree.
const CLAIM_WIDTH: usize = 120;
/// Deeper steps are indented no further, so that the text does not grow quadratically.
const DEEPEST_INDENT: usize = 60;

/// A goal with one numbered formula to a line.
pub fn sequent_text(goal: &Sequent) -> String {
    let mut text = String::new();
    for (mark, side) in [(' ', &goal.left), ('⊢', &goal.right)] {
        for (index, formula) in side.iter().enumerate() {
            text += &format!("{mark} {index:>2}: {}\n", brief(formula, FORMULA_WIDTH));
        }
    }
    text
}

/// A step's goal on one line.
pub fn goal_line(step: &Step, width: usize) -> String {
    let skipped = step.goal.left.len().saturating_sub(FORMULAS_IN_LINE);
    let mut left = Vec::new();
    if step.elided + skipped > 0 {
        left.push("…".to_string());
    }
    for fact in &step.goal.left[skipped..] {
        left.push(brief(fact, width / FACTS_PER_CLAIM));
    }
    let right: Vec<String> = step
        .goal
        .right
        .iter()
        .take(FORMULAS_IN_LINE)
        .map(|claim| brief(claim, width))
        .collect();
    format!("{} ⊢ {}", left.join(", "), right.join(", "))
        .trim()
        .to_string()
}

/// Each rule beside the goal that it was applied to. Premises follow below, indented where there
/// are several.
pub fn tree_text(record: &Record) -> String {
    let mut text = String::new();
    for (depth, has_siblings, step) in record.outline() {
        let indent = "  ".repeat(depth.min(DEEPEST_INDENT) - usize::from(has_siblings));
        let rule = if step.rule.is_empty() {
            "open"
        } else {
            &step.rule
        };
        let bullet = if has_siblings { "• " } else { "" };
        let goal = goal_line(step, CLAIM_WIDTH);
        text += &format!("{indent}{bullet}{rule}    {goal}\n");
    }
    text
}
