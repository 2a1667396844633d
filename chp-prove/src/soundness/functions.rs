//! The elementary functions in the kernel and the solver, against floating point. The interpreter
//! knows too few of their values.

use super::generate::{Generator, reals};
use super::{cases, proof, solver};
use crate::budget::{Budget, Work};
use crate::kernel::{Ring, Sequent};
use crate::numeric::{Function, integrate, simplest_near};
use crate::search::Depth;
use crate::solver::{Answer, Effort};
use chp_core::internal::logic::*;

/// A claim counts as false only if it is off by this much, which no rounding explains.
const MARGIN: f64 = 1e-3;
/// Values of a greater size are left out, since their rounding could.
const LARGEST_VALUE: f64 = 1e3;
/// The step of a difference quotient.
const STEP: f64 = 1e-6;
const QUERY_MILLIS: u64 = 60;

fn variables() -> [Var; 2] {
    [reals()[0], reals()[1]]
}

fn term(generator: &mut Generator, depth: u32) -> RealTerm {
    if depth == 0 {
        let leaves = [
            variables().map(RealTerm::var),
            [1, 2].map(RealTerm::integer),
        ];
        return generator.pick(&leaves.concat());
    }
    let a = term(generator, depth - 1);
    match generator.random.u32(..10) {
        0..5 => a.apply(generator.pick(&Elementary::ALL)),
        5 => a + term(generator, depth - 1),
        6 => a - term(generator, depth - 1),
        7 => a * term(generator, depth - 1),
        8 => a / term(generator, depth - 1),
        _ => -a,
    }
}

fn function(part: Part<'_>) -> Function {
    Function::compile(part, &mut variables().to_vec()).unwrap()
}

/// The value of a term, if it and all its parts are defined and of a moderate size.
fn value(term: &RealTerm, point: &[f64]) -> Option<f64> {
    let mut parts = Part::Real(term).descendants();
    let is_moderate = parts.all(|part| function(part).at(point).abs() < LARGEST_VALUE);
    is_moderate.then(|| function(Part::Real(term)).at(point))
}

/// A point of quarters, and the facts that the variables are there.
fn point(generator: &mut Generator) -> (Vec<f64>, Vec<Formula>) {
    let mut pinned = |var| {
        let quarters = generator.random.i32(-6..=10);
        let exact = RealTerm::number(Rational::new(quarters.into(), 4.into()));
        (
            f64::from(quarters) / 4.0,
            Formula::reals(RealTerm::var(var), Relation::Eq, exact),
        )
    };
    variables().into_iter().map(&mut pinned).unzip()
}

fn at_most(term: &RealTerm, bound: f64) -> Formula {
    let bound = simplest_near(bound, MARGIN / 2.0).unwrap();
    Formula::reals(term.clone(), Relation::Le, RealTerm::number(bound))
}

#[test]
fn derivatives_agree_with_difference_quotients() {
    let tally = cases("derivatives", 600, |generator, tally| {
        let slopes = variables().map(|var| (var, term(generator, 1)));
        let differentiated = term(generator, 3);
        let mut ring = Ring::new(slopes.clone(), Budget::of(Work::UNLIMITED));
        let p = ring.polynomial(&differentiated).unwrap();
        let derivative = ring.derivative(&p).unwrap();
        let here = [(); 2].map(|()| 3.0 * generator.random.f64() - 1.0);
        let moved = |time: f64| {
            let coordinates = slopes.iter().zip(here);
            let there = coordinates.map(|((_, slope), x)| Some(x + time * value(slope, &here)?));
            value(&differentiated, &there.collect::<Option<Vec<_>>>()?)
        };
        let (Some(before), Some(after), Some(slope)) = (
            moved(-STEP),
            moved(STEP),
            value(&ring.term(&derivative), &here),
        ) else {
            return tally.count("undefined");
        };
        let quotient = (after - before) / (2.0 * STEP);
        assert!(
            (quotient - slope).abs() < MARGIN * (1.0 + slope.abs()),
            "{differentiated} at {here:?}"
        );
        tally.count("compared");
    });
    tally.expect("compared", 250);
}

#[test]
fn the_solver_bounds_a_value_from_the_right_side_only() {
    let tally = cases("values of functions", 50, |generator, tally| {
        let bounded = term(generator, 2);
        let (here, facts) = point(generator);
        let Some(value) = value(&bounded, &here) else {
            return;
        };
        let effort = Effort::ground(Work::millis(QUERY_MILLIS));
        let is_valid = |bound| {
            let answer = solver(QUERY_MILLIS).decide(&facts, &[at_most(&bounded, bound)], effort);
            matches!(answer, Answer::Valid)
        };
        assert!(!is_valid(value - MARGIN), "{bounded} at {here:?}");
        tally.count(is_valid(value + MARGIN));
    });
    tally.expect("true", 25);
}

#[test]
fn no_bound_is_proved_that_a_flow_breaks() {
    const STEPS: usize = 50;
    let tally = cases("flows with functions", 25, |generator, tally| {
        let equations = variables().map(|var| (var, term(generator, 1))).to_vec();
        let bounded = term(generator, 1);
        let (start, facts) = point(generator);
        let field = |point: &[f64], slopes: &mut [f64]| {
            for (slope, (_, term)) in slopes.iter_mut().zip(&equations) {
                *slope = value(term, point).unwrap_or(f64::NAN);
            }
        };
        let run = integrate(field, &start, 0.25, STEPS);
        let values: Option<Vec<f64>> = run.iter().map(|point| value(&bounded, point)).collect();
        let Some(values) = values.filter(|values| values.len() > STEPS) else {
            return;
        };
        let highest = values.iter().copied().fold(f64::MIN, f64::max);
        if highest - values[0] < 10.0 * MARGIN {
            return;
        }
        let domain = Formula::bool(true);
        let flow = Program::new(ProgramKind::Ode(Ode { equations, domain })).unwrap();
        let claim = Formula::after(flow, at_most(&bounded, (highest + values[0]) / 2.0));
        assert!(
            proof(&Sequent::new(facts, claim.clone()), Depth::Hinted).is_none(),
            "{claim} from {start:?}"
        );
        tally.count("broken");
    });
    tally.expect("broken", 4);
}
