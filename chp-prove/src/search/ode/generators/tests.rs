//! Each generator by itself, on systems whose invariants are known.

use super::fit::{Constraints, dot};
use super::sampling::Region;
use super::*;
use crate::budget::{Budget, limits};
use crate::kernel::Sequent;
use crate::search::{Options, Search};
use crate::solver::Solver;

fn solver() -> Solver {
    Solver::new(Budget::of(limits::DEFAULT_BUDGET), None)
}

/// The invariants that one generator cuts in, and whether the claim then follows.
fn generated(
    run: Generate,
    degrees: &[u32],
    [start, slopes, claim]: [&str; 3],
) -> (Vec<Formula>, bool) {
    let facts = shapes::conjuncts(&start.parse().unwrap());
    let goal = Sequent::new(
        facts,
        format!("[ode {{ {slopes} }}] {claim}").parse().unwrap(),
    );
    let mut cuts = Cuts::new(&Search::new(&goal, &solver(), Options::default()), &goal).unwrap();
    let claim: Formula = claim.parse().unwrap();
    let mut groups = groups(&cuts, std::slice::from_ref(&claim));
    run(&mut cuts, &mut groups[0], degrees);
    (cuts.known.clone(), cuts.follows(&claim))
}

const SPIRAL: &str = "der(x) = y, der(y) = -x - y";

#[test]
fn a_barrier_separates_a_spiral_from_a_half_plane_only_at_degree_two() {
    let problem = ["(x - 1)^2 + y^2 <= 0.25", SPIRAL, "x < 3"];
    assert_eq!(generated(barrier::barriers, &[1], problem), (vec![], false));
    let (cuts, follows) = generated(barrier::barriers, &[2], problem);
    assert!(follows);
    assert_eq!(shapes::degree(Part::Formula(&cuts[0])), 2);
}

#[test]
fn a_linear_barrier_is_found_where_there_is_one() {
    let problem = [
        "0 <= x && x <= 1 && 0 <= y && y <= 1",
        "der(x) = y^2 + 1, der(y) = y^2",
        "x > y - 5",
    ];
    assert!(generated(barrier::barriers, &[1], problem).1);
}

#[test]
fn no_barrier_is_found_for_a_false_claim() {
    // The sampled runs end long before the claim fails, so only the fit can tell.
    let slow = [
        "0 <= x && x <= 1 && y == 0",
        "der(x) = 0.001, der(y) = -y",
        "x + y < 100",
    ];
    let reached = ["(x - 1)^2 + y^2 <= 0.25", SPIRAL, "x > 0"];
    for problem in [slow, reached] {
        assert_eq!(
            generated(barrier::barriers, &[1, 2], problem),
            (vec![], false)
        );
    }
}

#[test]
fn the_energy_of_an_oscillator_is_a_first_integral() {
    let undamped = ["x == 1 && y == 0", "der(x) = y, der(y) = -4 * x", "y <= 2"];
    assert!(generated(algebraic::integrals, &[1, 2], undamped).1);
    let damped = ["x == 1 && y == 0", SPIRAL, "y <= 2"];
    assert_eq!(
        generated(algebraic::integrals, &[1, 2], damped),
        (vec![], false)
    );
}

#[test]
fn a_limit_cycle_is_a_darboux_polynomial() {
    let slopes = "der(x) = x - y - x * (x^2 + y^2), der(y) = x + y - y * (x^2 + y^2)";
    assert!(
        generated(
            algebraic::darboux,
            &[1, 2],
            ["x == 0.5 && y == 0", slopes, "x < 1"]
        )
        .1
    );
    assert!(
        !generated(
            algebraic::darboux,
            &[1, 2],
            ["x == 0.5 && y == 0", slopes, "x < 0.9"]
        )
        .1
    );
}

#[test]
fn signs_that_support_each_other_are_all_found() {
    let problem = ["x > 0 && y > 0", "der(x) = x * y, der(y) = x", "x + y > 0"];
    assert!(generated(signs::plain_signs, &[], problem).1);
}

#[test]
fn a_fit_has_its_margin_on_all_rows_and_opposite_rows_have_none() {
    let budget = Budget::of(limits::DEFAULT_BUDGET);
    let angles = (0..200).map(|step| f64::from(step) / 100.0);
    let mut rows: Vec<Vec<f64>> = angles.map(|angle| vec![angle.cos(), angle.sin()]).collect();
    let fit = Constraints::new(rows.clone()).fit(budget).unwrap();
    assert!(
        rows.iter()
            .all(|row| dot(row, &fit.coefficients) < -fit.margin / 2.0)
    );
    rows.push(vec![-1.0, 0.0]);
    assert!(Constraints::new(rows).fit(budget).is_none());
}

#[test]
fn samples_lie_in_the_region_and_in_each_of_its_parts() {
    let mut space = Vec::new();
    let region = Region::new(
        &["y == x^2 && (x <= -50 || 1 <= x <= 2)".parse().unwrap()],
        &mut space,
    );
    let samples = region.samples(&solver(), &space, 50, &mut fastrand::Rng::with_seed(1));
    let x = space.iter().position(|var| *var == Var::real("x")).unwrap();
    assert!(samples.len() > 20 && samples.iter().all(|point| region.contains(point)));
    assert!(
        samples.iter().any(|point| point[x] < 0.0) && samples.iter().any(|point| point[x] > 0.0)
    );
}
