//! Barrier certificates: a polynomial B that is negative at the start, positive where the claim
//! fails, and falls where it is 0.
//!
//! A linear program fits B to samples. The last condition is not linear in B, but `B′ < Λ |B|` is,
//! once each sample is given the sign that the previous fit has there. Points that break a
//! condition are added, and the fit is repeated.

use super::fit::{Constraints, Fit, Row, Template, dot, unit};
use super::sampling::{Point, Region, signed_unit};
use super::system::{Direction, System};
use super::{Cuts, Group};
use crate::budget::{Work, charge, limits};
use crate::kernel::Polynomial;
use crate::numeric::float;
use crate::search::arithmetic::algebra::monomial_count;
use crate::search::arithmetic::corners;
use crate::search::ode::invariance::Credence;
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::logic::*;

/// What is asked of B at the points where an earlier fit was crossed.
#[derive(Clone, Copy)]
enum Decay {
    /// `B′ < -λ B` with this λ. The fits are then convex.
    Exponential(f64),
    /// `B′ < Λ |B|` with this Λ, which only asks for the right direction near B = 0.
    NearZero(f64),
}

/// The conditions that are tried, in this order.
const DECAYS: [Decay; 5] = [
    Decay::Exponential(1.0),
    Decay::NearZero(3.0),
    Decay::Exponential(0.2),
    Decay::NearZero(20.0),
    Decay::Exponential(5.0),
];
/// A point where the fit is below this part of its margin lies on the barrier.
const ON_BARRIER: f64 = 0.02;
/// The fit has to fall there by this part of its margin.
const LEAST_FALL: f64 = 0.1;
/// How many starts, beside the nearest unsafe point, fix the scale of the template.
const ANCHORS: usize = 60;
/// The decimal logarithms of the shortest and the longest ray, in radii. Most rays are short.
const RAY_MAGNITUDES: [f64; 2] = [-0.5, 3.0];
/// A ray is cut into so many segments, and one on which B changes its sign is halved so often.
const RAY_SEGMENTS: u32 = 6;
const BISECTIONS: u32 = 16;
/// About how many crossings are added to the samples at a time.
const ADDED_CROSSINGS: usize = 16;

/// Cuts in a barrier for each claim that the sampled runs keep.
pub(super) fn barriers(cuts: &mut Cuts, Group { claims, system }: &mut Group, degrees: &[u32]) {
    let is_plausible = |claim: &&Formula| {
        let test = system.compiled(Part::Formula(claim));
        test.is_some_and(|test| system.reached.iter().all(|point| test.holds(point)))
    };
    let plausible: Vec<&Formula> = claims.iter().filter(is_plausible).collect();
    let whole = cuts.search.budget();
    for (index, claim) in plausible.iter().enumerate() {
        let own = whole.within(whole.remaining() / (plausible.len() - index));
        for (turn, degree) in degrees.iter().enumerate() {
            let budget = own.share(limits::share_of_degree(degrees.len() - turn));
            tracing::debug!(degree, budget = %budget.remaining(), "fits a barrier");
            cuts.search.solver = cuts.search.solver.with(budget);
            if cuts.follows(claim)
                || Problem::new(cuts, system, claim, *degree)
                    .is_some_and(|problem| problem.solve(cuts, system))
            {
                break;
            }
        }
    }
}

/// The search for a barrier of one degree, for one claim.
struct Problem<'a> {
    claim: &'a Formula,
    degree: u32,
    template: Template,
    domain: Region,
    failing: Region,
    /// Points where B is to be negative.
    safe: Vec<Point>,
    /// Points where it is to be positive.
    doomed: Vec<Point>,
    /// Points of the domain, on either side.
    anywhere: Vec<Point>,
    /// The constants with a range, at its ends in each way. A flow crosses a barrier there first.
    corners: Vec<Vec<(Var, Rational)>>,
}

/// How a sequence of fits has ended.
enum Ending {
    /// The claim follows from a barrier that was cut in.
    Proved,
    Failed,
    /// No other condition would do better at this degree.
    Hopeless,
}

/// A point at which a polynomial is no barrier.
enum Flaw {
    StartOutside(Point),
    FailureInside(Point),
    Crossing(Point),
}

/// A point where an earlier fit was crossed, and the row that stands for it.
struct Crossing {
    row: usize,
    values: Row,
    slopes: Row,
}

impl Crossing {
    fn condition(&self, decay: Decay, fit: &Fit) -> Row {
        charge(limits::TEMPLATE_MONOMIAL, self.values.len());
        let level = dot(&unit(self.values.clone()), &fit.coefficients);
        let weight = match decay {
            Decay::Exponential(rate) => rate,
            Decay::NearZero(_) if level.abs() < ON_BARRIER * fit.margin => 0.0,
            Decay::NearZero(rate) => -rate * level.signum(),
        };
        unit(
            self.slopes
                .iter()
                .zip(&self.values)
                .map(|(slope, value)| slope + weight * value)
                .collect(),
        )
    }
}

impl<'a> Problem<'a> {
    fn new(
        cuts: &Cuts,
        system: &mut System,
        claim: &'a Formula,
        degree: u32,
    ) -> Option<Problem<'a>> {
        if monomial_count(system.evolving, degree) > limits::BARRIER_MONOMIALS {
            return None;
        }
        let first_start = system.starts.first()?.clone();
        let solver = &cuts.search.solver;
        let mut space = system.space.clone();
        let mut standing: Vec<Formula> =
            cuts.standing().iter().flat_map(shapes::conjuncts).collect();
        standing.extend(
            cuts.context
                .iter()
                .flat_map(shapes::conjuncts)
                .filter(|fact| !cuts.evolves(fact)),
        );
        standing.retain(|fact| fact.free().vars().all(|var| space.contains(&var)));
        let domain = Region::new(&standing, &mut space);
        let corners = corners(
            &system.space[system.evolving..],
            &shapes::distinct(standing.clone()),
            solver.budget(),
        );
        standing.push(shapes::negation_normal(&!claim.clone()));
        let failing = Region::new(&standing, &mut space);
        let mut doomed =
            failing.samples(solver, &space, limits::FAILING_SAMPLES, &mut system.random);
        if space.len() > system.space.len() {
            return None;
        }

        let distance = |point: &Point| {
            point
                .iter()
                .zip(&first_start)
                .map(|(x, y)| (x - y).powi(2))
                .sum::<f64>()
        };
        let nearest = doomed
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let anchors: Vec<Point> = system
            .starts
            .iter()
            .take(ANCHORS)
            .chain([nearest])
            .cloned()
            .collect();
        doomed.extend(system.runs(&doomed, Direction::Backward, &domain));
        let reachable = system.starts.iter().chain(&system.reached);
        Some(Problem {
            claim,
            degree,
            template: Template::around(&anchors, system.evolving, degree),
            safe: reachable
                .filter(|point| domain.contains(point))
                .cloned()
                .collect(),
            doomed,
            anywhere: domain.samples(solver, &space, limits::DOMAIN_SAMPLES, &mut system.random),
            corners,
            domain,
            failing,
        })
    }

    /// Searches for a certificate and cuts it in. Returns whether the claim then follows.
    fn solve(mut self, cuts: &mut Cuts, system: &mut System) -> bool {
        for decay in DECAYS {
            if cuts.search.must_stop() {
                break;
            }
            match self.refine(cuts, system, decay) {
                Ending::Proved => return true,
                Ending::Failed => {}
                Ending::Hopeless => break,
            }
        }
        false
    }

    /// The row that asks B to be negative at a point.
    fn inside_at(&self, point: &[f64]) -> Row {
        unit(self.template.values(point))
    }

    fn outside_at(&self, point: &[f64]) -> Row {
        self.inside_at(point)
            .into_iter()
            .map(|entry| -entry)
            .collect()
    }

    /// Fits, adds the points at which the fit is wrong, and fits again.
    fn refine(&mut self, cuts: &mut Cuts, system: &mut System, decay: Decay) -> Ending {
        let budget = cuts.search.budget();
        let inside = self.safe.iter().map(|point| self.inside_at(point));
        let outside = self.doomed.iter().map(|point| self.outside_at(point));
        let mut constraints = Constraints::new(inside.chain(outside).collect());
        let Some(mut fit) = constraints.fit(budget) else {
            return Ending::Hopeless;
        };
        let mut crossings: Vec<Crossing> = Vec::new();
        let mut exact_checks = 0;
        for _ in 0..limits::BARRIER_FITS {
            if cuts.search.must_stop() || exact_checks >= limits::BARRIER_CHECKS {
                break;
            }
            let mut crossed = self.sampled_crossings(system, &fit);
            if crossed.is_empty() {
                exact_checks += 1;
                match self.check(cuts, system, &fit) {
                    Err(ending) => return ending,
                    Ok(Flaw::StartOutside(point)) => {
                        constraints.rows.push(self.inside_at(&point));
                        self.safe.push(point);
                    }
                    Ok(Flaw::FailureInside(point)) => {
                        constraints.rows.push(self.outside_at(&point));
                        self.doomed.push(point);
                    }
                    Ok(Flaw::Crossing(point)) => {
                        self.anywhere.push(point.clone());
                        crossed.push(point);
                    }
                }
            }
            for point in crossed {
                crossings.push(Crossing {
                    row: constraints.rows.len(),
                    values: self.template.values(&point),
                    slopes: self.template.slopes(system, &point),
                });
                constraints.rows.push(Row::new());
            }
            for crossing in &crossings {
                constraints.rows[crossing.row] = crossing.condition(decay, &fit);
            }
            match constraints.fit(budget) {
                Some(next) => fit = next,
                None => break,
            }
        }
        Ending::Failed
    }

    /// A flaw of the rounded fit. If the solver finds none, the fit is tried as a cut, which ends
    /// it.
    fn check(&self, cuts: &mut Cuts, system: &mut System, fit: &Fit) -> Result<Flaw, Ending> {
        let barrier = self.template.rounded(system, fit).ok_or(Ending::Hopeless)?;
        let slope = system
            .ring
            .derivative(&barrier)
            .map_err(|_| Ending::Hopeless)?;
        let work = self.work_for_a_check(cuts);
        if let Some(flaw) = self.flaw(&cuts.search.solver.within(work), system, &barrier, &slope) {
            return Ok(flaw);
        }
        let inside = system.ring.sign(&barrier, Relation::Le);
        if cuts.cut(&inside, work, Credence::Guessed) && cuts.follows(self.claim) {
            Err(Ending::Proved)
        } else {
            Err(Ending::Failed)
        }
    }

    fn work_for_a_check(&self, cuts: &Cuts) -> Work {
        let share = cuts.search.budget().remaining() * limits::BARRIER_CHECK_SHARE;
        share.min(limits::BARRIER_CHECK * self.degree.pow(2))
    }

    fn flaw(
        &self,
        solver: &Solver,
        system: &System,
        barrier: &Polynomial,
        slope: &Polynomial,
    ) -> Option<Flaw> {
        let System {
            ring,
            space,
            initial,
            ..
        } = system;
        let inside = ring.sign(barrier, Relation::Le);
        if let Some(point) = initial.point(solver, space, &[!inside.clone()]) {
            return Some(Flaw::StartOutside(point));
        }
        if let Some(point) = self.failing.point(solver, space, &[inside]) {
            return Some(Flaw::FailureInside(point));
        }
        let crosses = [
            ring.sign(barrier, Relation::Eq),
            ring.sign(slope, Relation::Ge),
        ];
        let crossing = self.corners.iter().find_map(|corner| {
            let at_end = |(var, end): &(Var, Rational)| {
                Formula::reals(
                    RealTerm::var(*var),
                    Relation::Eq,
                    RealTerm::number(end.clone()),
                )
            };
            let facts: Vec<Formula> = corner.iter().map(at_end).chain(crosses.clone()).collect();
            self.domain.point(solver, space, &facts)
        });
        crossing.map(Flaw::Crossing)
    }

    /// Points of the domain where the fit is 0 and does not fall, the worst first.
    fn sampled_crossings(&self, system: &mut System, fit: &Fit) -> Vec<Point> {
        let mut found = Vec::new();
        for _ in 0..limits::BARRIER_RAYS {
            let Some(ray) = self.random_ray(system) else {
                continue;
            };
            for point in ray.zeros(|point| dot(&self.template.values(point), &fit.coefficients)) {
                let rise = dot(
                    &unit(self.template.slopes(system, &point)),
                    &fit.coefficients,
                );
                if rise > -LEAST_FALL * fit.margin && self.domain.contains(&point) {
                    found.push((rise, point));
                }
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let stride = found.len() / ADDED_CROSSINGS + 1;
        found
            .into_iter()
            .step_by(stride)
            .map(|(_, point)| point)
            .collect()
    }

    fn random_ray(&self, system: &mut System) -> Option<Ray> {
        let random = &mut system.random;
        let pools = [&self.safe, &self.doomed, &self.anywhere, &self.anywhere];
        let pool = pools[random.usize(..pools.len())];
        let mut from = random.choice(pool)?.clone();
        // Half of the rays take their constants from another point.
        if let Some(other) = random.choice(&self.anywhere)
            && random.bool()
        {
            from[system.evolving..].copy_from_slice(&other[system.evolving..]);
        }
        if self.corners.len() > 1 {
            for (var, end) in random.choice(&self.corners)? {
                from[system.space.iter().position(|known| known == var)?] = float(end);
            }
        }
        let [shortest, longest] = RAY_MAGNITUDES;
        let length = 10f64.powf(random.f64().powi(2) * (longest - shortest) + shortest);
        let direction = self
            .template
            .radius
            .iter()
            .map(|radius| length * radius * signed_unit(random))
            .collect();
        Some(Ray { from, direction })
    }
}

/// A line segment along which only the evolving variables change.
struct Ray {
    from: Point,
    direction: Point,
}

impl Ray {
    fn at(&self, part: f64) -> Point {
        let mut point = self.from.clone();
        for (x, by) in point.iter_mut().zip(&self.direction) {
            *x += part * by;
        }
        point
    }

    /// Points at which a function changes its sign.
    fn zeros(&self, function: impl Fn(&[f64]) -> f64) -> Vec<Point> {
        let is_positive = |part: f64| function(&self.at(part)) > 0.0;
        let mut zeros = Vec::new();
        for segment in 0..RAY_SEGMENTS {
            let mut low = f64::from(segment) / f64::from(RAY_SEGMENTS);
            let mut high = f64::from(segment + 1) / f64::from(RAY_SEGMENTS);
            let side = is_positive(low);
            if side == is_positive(high) {
                continue;
            }
            for _ in 0..BISECTIONS {
                let middle = (low + high) / 2.0;
                if is_positive(middle) == side {
                    low = middle;
                } else {
                    high = middle;
                }
            }
            zeros.push(self.at(low));
        }
        zeros
    }
}
