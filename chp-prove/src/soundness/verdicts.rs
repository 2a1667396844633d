//! The automatic prover, inference included, against the interpreter and the search for
//! counterexamples.

use super::generate::{Generator, reals};
use super::{cases, oriented, proof, solver, truth};
use crate::kernel::Sequent;
use crate::refute::Refuter;
use crate::search::Depth;
use chp_core::internal::logic::*;

/// A claim about a program whose postcondition survives one state, so that it is true or nearly so.
fn plausible(generator: &mut Generator) -> Formula {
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
    for _ in 0..6 {
        let post = generator.formula(1, 1);
        conclusion = generator.boxed(program.clone(), post);
        if truth(&conclusion, &state) != Some(false) {
            break;
        }
    }
    Formula::and(premises).implies(conclusion)
}

#[test]
fn proved_formulas_have_no_counterexample() {
    let tally = cases("verdicts", 250, |generator, tally| {
        let formula = if generator.chance(80) {
            plausible(generator)
        } else {
            generator.formula(3, 2)
        };
        let (goal, depth) = (
            Sequent::new([], formula.clone()),
            if generator.chance(25) {
                Depth::Inferring
            } else {
                Depth::Hinted
            },
        );
        let Some(found) = proof(&goal, depth) else {
            return tally.count("unproved");
        };
        assert_eq!(found.theorem().unwrap().formula(), &formula);
        for _ in 0..6 {
            let state = generator.state();
            assert_ne!(
                truth(&formula, &state),
                Some(false),
                "{formula} is proved, but false in {state:?}"
            );
        }
        let refutation = Refuter::new(&formula).search(&solver(150), 2);
        assert!(
            refutation.is_none(),
            "{formula} is proved, but refuted by {refutation:?}"
        );
        tally.count("proved");
        let rules: std::collections::BTreeSet<&str> = found
            .record()
            .outline()
            .flat_map(|(.., step)| step.rule.split(": "))
            .collect();
        let notable = [
            "acParCompRight",
            "acLoop",
            "loop",
            "solution",
            "dC",
            "CG",
            "send",
        ];
        rules
            .iter()
            .filter(|rule| notable.contains(rule))
            .for_each(|rule| tally.count(format!("proved with {rule}")));
        if !found.inferred.is_empty() {
            tally.count("proved with inference");
        }
    });
    tally.expect("proved", 40);
    tally.expect("unproved", 40);
    tally.expect("proved with acParCompRight", 5);
    tally.expect("proved with inference", 5);
}
