//! Goals and proofs as text.

use super::brief;
use crate::calculus::{Record, Step};
use crate::kernel::Sequent;
use std::fmt::Write;

/// A goal with one numbered formula to a line.
pub fn sequent_text(goal: &Sequent) -> String {
    let mut text = String::new();
    for (mark, side) in [(' ', &goal.left), ('⊢', &goal.right)] {
        for (index, formula) in side.iter().enumerate() {
            let _ = writeln!(text, "{mark} {index:>2}: {}", brief(formula, 2_000));
        }
    }
    text
}

/// A step's goal on one line.
pub fn goal_line(step: &Step, width: usize) -> String {
    let shown = step.goal.left.len().saturating_sub(4);
    let earlier = (step.elided + shown > 0).then(|| "…".to_string());
    let left: Vec<String> = earlier
        .into_iter()
        .chain(
            step.goal.left[shown..]
                .iter()
                .map(|fact| brief(fact, width / 3)),
        )
        .collect();
    let right: Vec<String> = step
        .goal
        .right
        .iter()
        .take(4)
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
        let indent = "  ".repeat(depth.min(60) - usize::from(has_siblings));
        let rule = if step.rule.is_empty() {
            "open"
        } else {
            &step.rule
        };
        let _ = writeln!(
            text,
            "{indent}{}{rule}    {}",
            if has_siblings { "• " } else { "" },
            goal_line(step, 120)
        );
    }
    text
}
