//! The reader of archives rewrites a box in a test without the kernel. Here the kernel checks what
//! it makes of them.

use chp_prove::{Entry, Prover, parse_archive};
use std::time::Duration;

const STATEMENTS: [&str; 10] = [
    "x := x + v;",
    "v := x;",
    "v := *;",
    "?v > x;",
    "{x := 1; ++ v := -v;}",
    "if (x > 0) {x := -x;}",
    "{x' = v}",
    "{x' = v, v' = -2 & v >= 0}",
    "{v' = 1, x' = 3 - v / 2}",
    "{x' = -(v + 1)^2 * duration_1, v' = 1 / 2}",
];

/// Whether the kernel proves that a test of the box passes exactly where the box holds.
fn agrees(program: &str, post: &str) -> bool {
    let text = format!("Problem (<?[{program}] ({post});> true) <-> [{program}] ({post}) End.");
    let Entry::Claim(claim) = parse_archive("a.kyx", &text).unwrap().remove(0) else {
        panic!("{text} is unsupported")
    };
    let verdict = Prover::new()
        .time_limit(Duration::from_secs(60))
        .prove(claim);
    assert!(!verdict.is_refuted(), "{text}\n{verdict}");
    verdict.is_proved()
}

#[test]
fn each_statement_keeps_its_meaning_in_a_test() {
    for statement in STATEMENTS {
        assert!(agrees(statement, "x <= 2 * v + 1"), "{statement}");
    }
}

#[test]
fn statements_in_a_row_keep_their_meaning_in_a_test() {
    let mut random = fastrand::Rng::with_seed(7);
    let discrete = &STATEMENTS[..6];
    for _ in 0..30 {
        let program: String = (0..3).map(|_| *random.choice(discrete).unwrap()).collect();
        assert!(agrees(&program, "x <= v"), "{program}");
    }
    assert!(agrees("v := x; {x' = v & x <= 5} x := x - v;", "x <= 4"));
}
