//! Floating-point evaluation and integration, for guesses and pictures. No verdict rests on it.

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

/// A real term, or a formula as 0 and 1, over a point whose coordinates are numbered variables.
#[derive(Clone, Debug)]
pub enum Function {
    Constant(f64),
    Coordinate(usize),
    Power(Box<Function>, i32),
    Binary(fn(f64, f64) -> f64, Box<[Function; 2]>),
    /// The least of these if true, and the greatest if false.
    Junction(bool, Vec<Function>),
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
                RealKind::Binary(Operator::Add, ..) => |a, b| a + b,
                RealKind::Binary(Operator::Sub, ..) => |a, b| a - b,
                RealKind::Binary(Operator::Mul, ..) => |a, b| a * b,
                RealKind::Binary(Operator::Div, ..) => |a, b| a / b,
                RealKind::Binary(Operator::Min, ..) => f64::min,
                RealKind::Binary(Operator::Max, ..) => f64::max,
                RealKind::Read(..) => return None,
            },
            Part::Formula(formula) => match formula.kind() {
                FormulaKind::Bool(value) => return Some(Function::Constant(f64::from(*value))),
                FormulaKind::And(_) => return Some(Function::Junction(true, parts)),
                FormulaKind::Or(_) => return Some(Function::Junction(false, parts)),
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
            Function::Junction(all, parts) => {
                f64::from(parts.iter().all(|part| part.holds(point) == *all) == *all)
            }
        }
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        self.at(point) > 0.5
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
    let mut solver = Rk4::new(
        Field(field),
        0.0,
        DVector::from_column_slice(start),
        duration,
        duration / steps as f64,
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
