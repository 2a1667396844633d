//! The automatic prover, inference included, against the interpreter and the search for
//! counterexamples.

use super::generate::{Generator, reals};
use super::{SAMPLED_STATES, Tally, cases, oriented, proof, solver, truth};
use crate::calculus::Partial;
use crate::kernel::Sequent;
use crate::refute::Refuter;
use crate::search::Depth;
use chp_core::internal::logic::*;

/// How many postconditions are drawn, at most, to find one that is not plainly false.
const POSTCONDITION_DRAWS: usize = 6;
/// The work for refuting a proved formula. It always fails, so all of it is spent.
const REFUTATION_MILLIS: u64 = 150;
/// The rules whose use shows that the claims are not all trivial.
const NOTABLE_RULES: [&str; 8] = [
    "product",
    "acParCompRight",
    "acLoop",
    "loop",
    "solution",
    "dC",
    "CG",
    "send",
];

/// A claim about a program whose postcondition survives one state, so that it is true or nearly so.
pub(super) fn plausible(generator: &mut Generator) -> Formula {
    let depth = generator.random.u32(1..3);
    let program = if generator.chance(35) {
        generator.parallel(&reals()[..3], depth)
    } else {
        generator.program(depth)
    };
    let state = generator.state();
    let premises: Vec<Formula> = (0..generator.random.usize(..4))
        .filter_map(|_| oriented(generator.formula(1, 1), true, &state))
        .collect();
    let mut conclusion = Formula::bool(false);
    for _ in 0..POSTCONDITION_DRAWS {
        let post = generator.formula(1, 1);
        conclusion = generator.boxed(program.clone(), post);
        if truth(&conclusion, &state) != Some(false) {
            break;
        }
    }
    Formula::and(premises).implies(conclusion)
}

fn count_methods(found: &Partial, tally: &mut Tally) {
    let rules: std::collections::BTreeSet<&str> = found
        .record()
        .outline()
        .flat_map(|(.., step)| step.rule.split(": "))
        .collect();
    for rule in NOTABLE_RULES {
        if rules.contains(rule) {
            tally.count(format!("proved with {rule}"));
        }
    }
    if !found.inferred.is_empty() {
        tally.count("proved with inference");
    }
}

#[test]
fn proved_formulas_have_no_counterexample() {
    let tally = cases("verdicts", 250, |generator, tally| {
        let formula = if generator.chance(80) {
            plausible(generator)
        } else {
            generator.formula(3, 2)
        };
        let goal = Sequent::new([], formula.clone());
        let depth = generator.pick(&[Depth::Hinted, Depth::Hinted, Depth::Joint, Depth::Inferring]);
        let Some(found) = proof(&goal, depth) else {
            return tally.count("unproved");
        };
        assert_eq!(found.theorem().unwrap().formula(), &formula);
        for _ in 0..SAMPLED_STATES {
            let state = generator.state();
            assert_ne!(
                truth(&formula, &state),
                Some(false),
                "{formula} is proved, but false in {state:?}"
            );
        }
        let refutation = Refuter::new(&formula).search(&solver(REFUTATION_MILLIS), 2);
        assert!(
            refutation.is_none(),
            "{formula} is proved, but refuted by {refutation:?}"
        );
        tally.count("proved");
        count_methods(&found, tally);
    });
    tally.expect("proved", 40);
    tally.expect("unproved", 40);
    tally.expect("proved with acParCompRight", 5);
    tally.expect("proved with product", 2);
    tally.expect("proved with inference", 5);
}
