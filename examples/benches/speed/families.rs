//! True claims of any size.

use chp_examples::platoon;
use chp_prove::{Claim, Formula};

pub type Family = fn(usize) -> Claim;

fn parsed(text: &str) -> Claim {
    text.parse::<Formula>().expect("a formula").into()
}

pub fn platoon(count: usize) -> Claim {
    platoon::no_collision(count).into()
}

/// `count` conditionals in a row, which make 2^count paths.
pub fn branches(count: usize) -> Claim {
    let step = |i| format!("u := *; if u > {i} {{ x := x + 1 }} else {{ x := x + 2 }}");
    let steps: Vec<String> = (0..count).map(step).collect();
    parsed(&format!(
        "x == 0 -> [{}] {count} <= x <= {}",
        steps.join("; "),
        2 * count
    ))
}

/// `count` components without hints, each of which adds one and passes the value on.
pub fn relay(count: usize) -> Claim {
    let stages: Vec<String> = (0..count)
        .map(|i| format!("c{i} ? x{i}; c{} ! x{i} + 1", i + 1))
        .collect();
    parsed(&format!(
        "[c0 ! 0 || {} || c{count} ? y] y == {count}",
        stages.join(" || ")
    ))
}

/// `count` assignments in a row.
pub fn assignments(count: usize) -> Claim {
    parsed(&format!(
        "x >= 0 -> [{}] x >= {count}",
        vec!["x := x + 1"; count].join("; ")
    ))
}
