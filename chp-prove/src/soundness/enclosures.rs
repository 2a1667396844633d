//! The check by enclosures against the interpreter, on random runs that both can follow.

use super::verdicts::plausible;
use super::{INTERPRETER_WORK, TRUTH_STEPS, cases, solver};
use crate::budget::Budget;
use crate::enclose::check;
use crate::semantics::{Guide, Interpreter};
use crate::simulate::{Chooser, Explorer, Subject, Trail, plan, retrace};
use chp_core::Formula;

const START_MILLIS: u64 = 50;
/// The runs of each claim.
const RUNS: usize = 3;
/// The most steps of each.
const STEPS: usize = 8;

/// Whether the checker and the interpreter find that a run breaks a claim. None if it is not exact.
fn judgements(formula: &Formula, explorer: &Explorer, run: &Trail) -> Option<[bool; 2]> {
    let Explorer {
        machine, starts, ..
    } = explorer;
    let budget = Budget::of(INTERPRETER_WORK);
    let retraced = retrace(machine, starts, run, budget);
    let guide = Guide {
        scripts: vec![(machine.subject.program.clone(), retraced.script?)],
        ..Guide::default()
    };
    let truth = Interpreter::new(&guide, TRUTH_STEPS, budget).holds(formula, &retraced.start);
    let enclosed = check(formula, &plan(machine, starts, run), &|_, _| false, budget);
    let is_exact = enclosed
        .as_ref()
        .is_none_or(|(.., it)| it.widest().is_none());
    is_exact.then_some([enclosed.is_some(), truth == Some(false)])
}

#[test]
fn the_interpreter_confirms_what_enclosures_refute() {
    let tally = cases("enclosures", 150, |generator, tally| {
        let formula = plausible(generator);
        let subject = Subject::all(&formula).pop();
        let Some(mut explorer) = subject.and_then(|it| Explorer::new(&it, &solver(START_MILLIS)))
        else {
            return;
        };
        for _ in 0..RUNS {
            let mut walk = explorer.begin_afresh();
            while walk.trail.len() < generator.random.usize(..STEPS) && explorer.advance(&mut walk)
            {
            }
            let ended = walk
                .trail
                .ended(&explorer.machine, Chooser::Dice(&mut walk.dice));
            match judgements(&formula, &explorer, &ended.unwrap_or(walk.trail)) {
                Some([true, false]) => panic!("only enclosures refute {formula}"),
                Some([true, true]) => tally.count("refuted"),
                Some([false, true]) => tally.count("missed"),
                Some([false, false]) => tally.count("kept"),
                None => tally.count("inexact"),
            }
        }
    });
    tally.expect("refuted", 20);
    tally.expect("kept", 20);
}
