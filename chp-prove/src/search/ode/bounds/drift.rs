//! How far a variable can drift: by the integral of a bound on its slope.

use super::{Cuts, Motion, cut};
use crate::kernel::{Monomial, Polynomial};
use crate::search::arithmetic::algebra::{as_number, atom_power, opposite, scaled, without_factor};
use crate::search::arithmetic::ball::Ball;
use crate::shapes;
use chp_core::internal::logic::*;
use num_traits::{One, Signed};
use std::collections::BTreeMap;

/// Polynomials in the elapsed time between which something stays.
#[derive(Clone, Default)]
struct Range {
    low: Option<Polynomial>,
    high: Option<Polynomial>,
}

impl Range {
    fn within(radius: Polynomial) -> Range {
        Range {
            low: Some(opposite(&radius)),
            high: Some(radius),
        }
    }

    fn is_symmetric(&self) -> bool {
        self.high.is_some() && self.low == self.high.as_ref().map(opposite)
    }
}

fn is_angular(term: &RealTerm) -> bool {
    matches!(
        term.kind(),
        RealKind::Apply(Elementary::Sin | Elementary::Cos, _)
    )
}

/// The facts at the start that bound a sum of squares of variables, of which one evolves.
fn moving_balls(cuts: &Cuts) -> Vec<(Formula, Ball)> {
    let domain = cuts.ode().map(|ode| ode.domain);
    let facts = cuts
        .context
        .iter()
        .chain(&domain)
        .flat_map(shapes::conjuncts);
    let is_of_variables = |ball: &Ball| {
        ball.coordinates
            .iter()
            .all(|it| Part::Real(it).as_var().is_some())
    };
    let balls = facts.filter(|fact| cuts.evolves(fact)).filter_map(|fact| {
        let ball = Ball::of(&fact).filter(is_of_variables)?;
        Some((fact, ball))
    });
    balls.collect()
}

impl Motion {
    /// Whether a variable moves along a direction, and the direction does not depend on it.
    pub(super) fn has_heading(&self, cuts: &Cuts) -> bool {
        let balls = moving_balls(cuts);
        let is_in_ball = |atom: usize| {
            balls
                .iter()
                .any(|(_, ball)| ball.coordinates.contains(self.ring.atom(atom)))
        };
        let is_direction = |atom: usize| {
            self.evolves(atom) && (is_in_ball(atom) || is_angular(self.ring.atom(atom)))
        };
        let is_read = |atom: usize| {
            let var = Part::Real(self.ring.atom(atom)).as_var();
            let mut slopes = self.slopes.values().map(|slope| self.ring.term(slope));
            var.is_some_and(|var| slopes.any(|slope| Free::of(Part::Real(&slope)).contains(var)))
        };
        let mut unsolved = self.unsolved().into_iter();
        unsolved.any(|(atom, slope)| !is_read(atom) && slope.atoms().into_iter().any(is_direction))
    }

    /// Cuts in the bounds of each variable whose slope has bounds.
    pub(super) fn cut_drifts(&mut self, cuts: &mut Cuts) {
        let mut ranges = self.stated_ranges(cuts);
        let mut waiting = self.unsolved();
        waiting.retain(|(atom, _)| !ranges.get(atom).is_some_and(Range::is_symmetric));
        while let Some((place, slope)) = waiting
            .iter()
            .enumerate()
            .find_map(|(place, (_, slope))| Some((place, self.range_of(cuts, slope, &ranges)?)))
        {
            let (atom, _) = waiting.remove(place);
            let mut reach = |slope: Option<Polynomial>, relation| {
                let bound = self.integral(cuts, atom, &slope?)?;
                cut(cuts, &self.comparison(atom, relation, &bound)).then_some(bound)
            };
            let low = reach(slope.low, Relation::Ge);
            let high = reach(slope.high, Relation::Le);
            let range = ranges.entry(atom).or_default();
            range.low = range.low.take().or(low);
            range.high = range.high.take().or(high);
        }
    }

    /// The constant bounds of atoms: of a sine, of a direction that keeps its length, and those in
    /// the domain.
    fn stated_ranges(&mut self, cuts: &mut Cuts) -> BTreeMap<usize, Range> {
        let mut ranges: BTreeMap<usize, Range> = BTreeMap::new();
        for atom in self.slopes.values().flat_map(Polynomial::atoms) {
            if is_angular(self.ring.atom(atom)) {
                ranges.insert(atom, Range::within(Polynomial::constant(Rational::one())));
            }
        }
        for (fact, ball) in moving_balls(cuts) {
            let radius = match ball.radius() {
                Some(radius) if cuts.follows(&is_nonnegative(&radius)) => radius,
                _ => ball.bound.clone().apply(Elementary::Sqrt),
            };
            if let Ok(radius) = self.ring.polynomial(&radius)
                && self.is_constant(&radius)
                && (cuts.standing().contains(&fact) || cut(cuts, &fact))
            {
                for coordinate in &ball.coordinates {
                    ranges.insert(self.ring.number(coordinate), Range::within(radius.clone()));
                }
            }
        }
        for fact in cuts.standing() {
            let Ok((p, Relation::Ge | Relation::Gt)) = self.ring.normal(&fact, false) else {
                continue;
            };
            let evolving = Vec::from_iter(p.atoms().into_iter().filter(|atom| self.evolves(*atom)));
            let [atom] = evolving[..] else {
                continue;
            };
            let coefficient = p.partial(atom);
            if let Some(factor) = as_number(&coefficient) {
                let bound = Polynomial::atom(atom).plus(-1, &scaled(&p, &factor.recip()));
                let range = ranges.entry(atom).or_default();
                let side = if factor.is_positive() {
                    &mut range.low
                } else {
                    &mut range.high
                };
                side.get_or_insert(bound);
            }
        }
        ranges
    }

    /// The range of a slope, if it is bounded on some side.
    fn range_of(
        &mut self,
        cuts: &Cuts,
        slope: &Polynomial,
        ranges: &BTreeMap<usize, Range>,
    ) -> Option<Range> {
        // Each product of unsolved atoms, with what multiplies it.
        let mut groups: BTreeMap<Monomial, Polynomial> = BTreeMap::new();
        for (monomial, value) in slope.terms() {
            let mut unsolved = Monomial::default();
            for (atom, exponent) in monomial.powers() {
                if self.evolves(atom) && !self.solutions.contains_key(&atom) {
                    ranges.get(&atom)?;
                    unsolved = unsolved.times(&atom_power(atom, exponent));
                }
            }
            let rest = without_factor(monomial, &unsolved);
            groups.entry(unsolved).or_default().add_multiple(
                value,
                &rest,
                &Polynomial::constant(Rational::one()),
            );
        }
        let mut sum = Range::within(Polynomial::default());
        for (unsolved, factor) in groups {
            let term = self.range_of_term(cuts, &factor, &unsolved, ranges)?;
            sum.low = sum.low.zip(term.low).map(|(sum, low)| sum.plus(1, &low));
            sum.high = sum
                .high
                .zip(term.high)
                .map(|(sum, high)| sum.plus(1, &high));
        }
        (sum.low.is_some() || sum.high.is_some()).then_some(sum)
    }

    fn range_of_term(
        &mut self,
        cuts: &Cuts,
        factor: &Polynomial,
        unsolved: &Monomial,
        ranges: &BTreeMap<usize, Range>,
    ) -> Option<Range> {
        let budget = self.ring.budget;
        let in_time = self.in_time(factor)?;
        let range = match unsolved.powers().next() {
            None => {
                return Some(Range {
                    low: Some(in_time.clone()),
                    high: Some(in_time),
                });
            }
            Some((atom, _)) if unsolved.degree() == 1 => ranges[&atom].clone(),
            Some(_) => {
                let mut radius = Polynomial::constant(Rational::one());
                for (atom, exponent) in unsolved.powers() {
                    let own = self.radius_of(cuts, &ranges[&atom])?;
                    radius = radius
                        .times(&own.power(exponent, budget).ok()?, budget)
                        .ok()?;
                }
                Range::within(radius)
            }
        };
        let times = |bound: Option<Polynomial>| bound?.times(&in_time, budget).ok();
        if self.is_nonnegative(cuts, factor) {
            Some(Range {
                low: times(range.low),
                high: times(range.high),
            })
        } else if self.is_nonnegative(cuts, &opposite(factor)) {
            Some(Range {
                low: times(range.high),
                high: times(range.low),
            })
        } else {
            let radius = self.radius_of(cuts, &range)?;
            Some(Range::within(
                self.size_of(&in_time).times(&radius, budget).ok()?,
            ))
        }
    }

    fn is_nonnegative(&self, cuts: &Cuts, p: &Polynomial) -> bool {
        cuts.follows(&is_nonnegative(&self.ring.term(p)))
    }

    /// A bound on the size of what stays in a range.
    fn radius_of(&self, cuts: &Cuts, range: &Range) -> Option<Polynomial> {
        let (low, high) = range.low.clone().zip(range.high.clone())?;
        let sum = high.clone().plus(1, &low);
        if sum.is_zero() || self.is_nonnegative(cuts, &sum) {
            Some(high)
        } else {
            self.is_nonnegative(cuts, &opposite(&sum))
                .then(|| opposite(&low))
        }
    }

    /// A bound on the size of a polynomial in the elapsed time: the same with each term's size.
    fn size_of(&mut self, p: &Polynomial) -> Polynomial {
        let mut size = Polynomial::default();
        for (monomial, value) in p.terms() {
            let time = atom_power(self.elapsed, monomial.exponent(self.elapsed));
            let constant = Polynomial::term(Rational::one(), without_factor(monomial, &time));
            let constant = match constant.degree() {
                0 => constant,
                _ => Polynomial::atom(self.ring.number(&self.ring.term(&constant).abs())),
            };
            size.add_multiple(&value.abs(), &time, &constant);
        }
        size
    }
}

fn is_nonnegative(term: &RealTerm) -> Formula {
    Formula::reals(term.clone(), Relation::Ge, RealTerm::integer(0))
}
