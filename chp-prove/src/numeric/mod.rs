//! Floating-point evaluation and integration, for guesses and pictures. No verdict rests on it.

mod dice;
mod roots;
mod route;
mod space;

pub use dice::{Dice, Leaning, SPREAD};
pub use roots::{root, root_between};
pub use route::{Route, Stage};
pub use space::{Comparison, Probe, Space, State, order, recorded};

use crate::budget::{charge, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::ToPrimitive;
use ode_solvers::{DVector, Rk4, System};

/// Past this, a float has no fractional part to speak of.
const LARGEST_QUOTIENT: f64 = 1e15;
/// A fraction with a larger denominator is no simpler than the float itself.
const LARGEST_DENOMINATOR: i128 = 1 << 50;
/// Numbers count as equal if they differ by no more than this, relative to their size.
const EQUALITY_TOLERANCE: f64 = 1e-9;
/// What a few operations do to a number, relative to its size.
const ARITHMETIC_ERROR: f64 = 1e-12;

pub fn float(value: &Rational) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

/// A simple fraction within `tolerance` of `value`: the first such convergent of its continued
/// fraction, or else the value itself.
pub fn simplest_near(value: f64, tolerance: f64) -> Option<Rational> {
    // Of the last two convergents, the later one last.
    let mut numerators = [0i128, 1];
    let mut denominators = [1i128, 0];
    let mut rest = value;
    while rest.abs() < LARGEST_QUOTIENT && denominators[1] < LARGEST_DENOMINATOR {
        let whole = rest.round();
        let advanced = |[before, last]: [i128; 2]| [last, whole as i128 * last + before];
        numerators = advanced(numerators);
        denominators = advanced(denominators);
        let [_, numerator] = numerators;
        let [_, denominator] = denominators;
        if denominator != 0 && (numerator as f64 / denominator as f64 - value).abs() <= tolerance {
            return Some(Rational::new(numerator.into(), denominator.into()));
        }
        rest = (rest - whole).recip();
    }
    Rational::from_float(value)
}

/// The fraction that a float is likely to stand for, after a few operations on simple ones.
pub fn intended(value: f64) -> Rational {
    charge(limits::RECOVERED_FRACTION, 1);
    simplest_near(value, ARITHMETIC_ERROR * (1.0 + value.abs())).unwrap_or_default()
}

/// A decimal near the value, which is given to about two digits of `scale`.
pub fn rounded(value: f64, scale: f64) -> f64 {
    let place = (scale / 4.0).log10().floor() as i32;
    // Only whole powers of ten are exact.
    let unit = 10f64.powi(place.saturating_abs());
    match place {
        _ if !unit.is_finite() => value,
        0.. => (value / unit).round() * unit,
        _ => (value * unit).round() / unit,
    }
}

/// A round number at about this distance from another.
pub fn beside(value: f64, distance: f64) -> f64 {
    rounded(value + distance, distance.abs())
}

/// A real term, or a formula as 0 and 1, over a point whose coordinates are numbered variables.
#[derive(Clone, Debug)]
pub enum Function {
    Constant(f64),
    Coordinate(usize),
    Power(Box<Function>, i32),
    Binary(fn(f64, f64) -> f64, Box<[Function; 2]>),
    All(Vec<Function>),
    Any(Vec<Function>),
}

impl Function {
    /// Compiles real arithmetic without quantifiers. Variables that are not yet in `space` are
    /// added to it.
    pub fn compile(part: Part<'_>, space: &mut Vec<Var>) -> Option<Function> {
        let mut parts = deep(|| {
            part.children()
                .into_iter()
                .map(|child| Function::compile(child, space))
                .collect::<Option<Vec<_>>>()
        })?;
        // A unary operation is a binary one that ignores its second operand.
        if parts.len() == 1 {
            parts.push(Function::Constant(0.0));
        }
        let operation: fn(f64, f64) -> f64 = match part {
            Part::Real(term) => match term.kind() {
                RealKind::Number(value) => return Some(Function::Constant(float(value))),
                RealKind::Var(var) => {
                    if !space.contains(var) {
                        space.push(*var);
                    }
                    return space
                        .iter()
                        .position(|known| known == var)
                        .map(Function::Coordinate);
                }
                RealKind::Power(_, exponent) => {
                    return Some(Function::Power(
                        Box::new(parts.swap_remove(0)),
                        *exponent as i32,
                    ));
                }
                RealKind::Neg(_) => |a, _| -a,
                RealKind::Abs(_) => |a, _| a.abs(),
                RealKind::Apply(Elementary::Sqrt, _) => |a, _| a.sqrt(),
                RealKind::Apply(Elementary::Exp, _) => |a, _| a.exp(),
                RealKind::Apply(Elementary::Ln, _) => {
                    |a, _| if a > 0.0 { a.ln() } else { f64::NAN }
                }
                RealKind::Apply(Elementary::Sin, _) => |a, _| a.sin(),
                RealKind::Apply(Elementary::Cos, _) => |a, _| a.cos(),
                RealKind::Binary(Operator::Add, ..) => |a, b| a + b,
                RealKind::Binary(Operator::Sub, ..) => |a, b| a - b,
                RealKind::Binary(Operator::Mul, ..) => |a, b| a * b,
                RealKind::Binary(Operator::Div, ..) => |a, b| a / b,
                RealKind::Binary(Operator::Min, ..) => |a, b| unless_unspecified(a, b, f64::min),
                RealKind::Binary(Operator::Max, ..) => |a, b| unless_unspecified(a, b, f64::max),
                RealKind::Read(..) => return None,
            },
            Part::Formula(formula) => match formula.kind() {
                FormulaKind::Bool(value) => return Some(Function::Constant(f64::from(*value))),
                FormulaKind::And(_) => return Some(Function::All(parts)),
                FormulaKind::Or(_) => return Some(Function::Any(parts)),
                FormulaKind::Not(_) => |a, _| 1.0 - a,
                FormulaKind::Implies(..) | FormulaKind::Compare(Relation::Le, ..) => {
                    |a, b| f64::from(a <= b)
                }
                FormulaKind::Iff(..) | FormulaKind::Compare(Relation::Eq, ..) => {
                    |a, b| f64::from(is_close(a, b))
                }
                FormulaKind::Compare(Relation::Ne, ..) => |a, b| f64::from(!is_close(a, b)),
                FormulaKind::Compare(Relation::Lt, ..) => |a, b| f64::from(a < b),
                FormulaKind::Compare(Relation::Gt, ..) => |a, b| f64::from(a > b),
                FormulaKind::Compare(Relation::Ge, ..) => |a, b| f64::from(a >= b),
                _ => return None,
            },
            _ => return None,
        };
        Some(Function::Binary(
            operation,
            Box::new(parts.try_into().ok()?),
        ))
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        charge(limits::EVALUATED_NODE, 1);
        match self {
            Function::Constant(value) => *value,
            Function::Coordinate(index) => point[*index],
            Function::Power(base, exponent) => base.at(point).powi(*exponent),
            Function::Binary(operation, operands) => {
                operation(operands[0].at(point), operands[1].at(point))
            }
            Function::All(parts) => f64::from(parts.iter().all(|part| part.holds(point))),
            Function::Any(parts) => f64::from(parts.iter().any(|part| part.holds(point))),
        }
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        self.at(point) > 0.5
    }
}

/// `min` and `max` would ignore an operand that has no value.
fn unless_unspecified(a: f64, b: f64, operation: fn(f64, f64) -> f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        operation(a, b)
    }
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= EQUALITY_TOLERANCE * (1.0 + a.abs())
}

struct Field<F>(F);

impl<F: Fn(&[f64], &mut [f64])> System<f64, DVector<f64>> for Field<F> {
    fn system(&self, _: f64, point: &DVector<f64>, slopes: &mut DVector<f64>) {
        charge(limits::INTEGRATION_STAGE, 1);
        (self.0)(point.as_slice(), slopes.as_mut_slice());
    }
}

/// The start and the point after each of `steps` equal steps of the Runge–Kutta method, for as long
/// as they are finite.
pub fn integrate(
    field: impl Fn(&[f64], &mut [f64]),
    start: &[f64],
    duration: f64,
    steps: usize,
) -> Vec<Vec<f64>> {
    let step = duration / steps as f64;
    // The solver panics if it cannot count its steps.
    if !step.is_normal() {
        return vec![start.to_vec()];
    }
    let mut solver = Rk4::new(
        Field(field),
        0.0,
        DVector::from_column_slice(start),
        duration,
        step,
    );
    if solver.integrate().is_err() {
        return vec![start.to_vec()];
    }
    solver
        .y_out()
        .iter()
        .take(steps + 1)
        .map(|point| point.as_slice().to_vec())
        .take_while(|point| point.iter().all(|coordinate| coordinate.is_finite()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;
    use std::f64::consts::PI;

    fn fraction(numerator: i64, denominator: i64) -> Rational {
        Rational::new(numerator.into(), denominator.into())
    }

    #[test]
    fn a_small_fraction_is_recovered_from_noise() {
        let mut random = Rng::with_seed(1);
        for _ in 0..500 {
            let exact = fraction(random.i64(-1_000..=1_000), random.i64(1..=100));
            let noisy = float(&exact) + 1e-7 * (random.f64() - 0.5);
            assert_eq!(simplest_near(noisy, 1e-6), Some(exact));
        }
    }

    #[test]
    fn the_fraction_is_within_the_tolerance_at_any_scale() {
        let mut random = Rng::with_seed(2);
        for _ in 0..500 {
            let value = (random.f64() - 0.5) * 10f64.powi(random.i32(-20..20));
            for tolerance in [0.0, 1e-12, 1e-3, 10.0] {
                let near = float(&simplest_near(value, tolerance).unwrap());
                let slack = value.abs() * f64::EPSILON;
                assert!((near - value).abs() <= tolerance + slack, "{value}");
            }
        }
    }

    #[test]
    fn a_wider_tolerance_gives_a_simpler_fraction() {
        assert_eq!(simplest_near(PI, 0.2), Some(fraction(3, 1)));
        assert_eq!(simplest_near(PI, 1e-2), Some(fraction(22, 7)));
        assert_eq!(simplest_near(-PI, 1e-6), Some(fraction(-355, 113)));
    }

    #[test]
    fn what_is_not_finite_has_no_fraction() {
        for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert_eq!(simplest_near(value, 1.0), None);
        }
    }

    fn rotation(point: &[f64], slopes: &mut [f64]) {
        slopes.copy_from_slice(&[-point[1], point[0]]);
    }

    #[test]
    fn each_step_gives_one_point_of_the_solution() {
        // For some of these counts, the steps do not add up to the duration exactly.
        for steps in 10..60 {
            let points = integrate(rotation, &[1.0, 0.0], 0.7, steps);
            assert_eq!(points.len(), steps + 1);
            for (step, point) in points.iter().enumerate() {
                let time = 0.7 * step as f64 / steps as f64;
                assert!((point[0] - time.cos()).hypot(point[1] - time.sin()) < 1e-6);
            }
        }
    }

    #[test]
    fn integration_is_of_the_fourth_order() {
        let error = |steps| {
            let end = &integrate(rotation, &[1.0, 0.0], PI, steps)[steps];
            (end[0] + 1.0).hypot(end[1])
        };
        assert!((15.0..17.0).contains(&(error(20) / error(40))));
    }

    #[test]
    fn a_solution_ends_where_it_blows_up() {
        // It is 1 / (1 - t).
        let points = integrate(|x, slope| slope[0] = x[0] * x[0], &[1.0], 2.0, 100);
        assert!((50..60).contains(&points.len()), "{}", points.len());
        assert!(points.iter().all(|point| point[0].is_finite()));
    }

    #[test]
    fn without_a_step_there_is_only_the_start() {
        for (duration, steps) in [(0.0, 4), (f64::NAN, 4), (1.0, 0)] {
            assert_eq!(
                integrate(rotation, &[1.0, 0.0], duration, steps),
                [[1.0, 0.0]]
            );
        }
    }
}
