//! Recognising a known function by the initial value problem that defines it.

use super::constant::{CONSTANT_SIZE, constant};
use super::functions::Function;
use crate::tree::*;
use num_traits::{One, Zero};
use std::collections::{BTreeMap, BTreeSet};

/// The highest degree in the equation of a known function.
const DEGREE: usize = 2;

/// The coefficient of each product of variables, which are in order. None is zero.
type Polynomial = BTreeMap<Vec<Var>, Rational>;

/// Where each function starts at time 0, and its slope.
struct System {
    starts: BTreeMap<Var, Rational>,
    slopes: BTreeMap<Var, Polynomial>,
}

/// Which function of `time` each of these variables is after the program, if all are known. One
/// that is not might end the solution early, and with it the domain of the others.
pub(super) fn recognise(functions: &[Var], time: Var, body: &Program) -> Option<Vec<Function>> {
    let system = System::of(body, time)?;
    let named = BTreeSet::from_iter(functions);
    let is_exact = system.starts.keys().eq(named.clone()) && system.slopes.keys().eq(named);
    let known = functions.iter().map(|var| system.function(*var));
    known.collect::<Option<_>>().filter(|_| is_exact)
}

impl System {
    /// Reads assignments of numbers, and then an ODE. They may leave out that time runs from 0.
    fn of(body: &Program, time: Var) -> Option<System> {
        let mut steps = Part::Program(body)
            .programs()
            .filter(|step| !matches!(step.kind(), ProgramKind::Sequence(_)))
            .peekable();
        let mut starts = BTreeMap::new();
        while let ProgramKind::Assign(var, value) = steps.peek()?.kind() {
            starts.insert(*var, constant(value)?);
            steps.next();
        }
        let ProgramKind::Ode(ode) = steps.next()?.kind() else {
            return None;
        };
        let slopes = ode.equations.iter();
        let mut slopes: BTreeMap<Var, Polynomial> = slopes
            .map(|(var, slope)| Some((*var, polynomial(slope)?)))
            .collect::<Option<_>>()?;
        let is_clock = starts.remove(&time).is_none_or(|start| start.is_zero())
            && slopes.remove(&time).is_none_or(|it| it == sum(&[(1, &[])]));
        (is_clock && ode.domain.is_true() && steps.next().is_none())
            .then_some(System { starts, slopes })
    }

    fn function(&self, f: Var) -> Option<Function> {
        let is = |var: Var, start: i64, slope: &[(i64, &[Var])]| {
            self.starts.get(&var) == Some(&Rational::from_integer(start.into()))
                && self.slopes.get(&var) == Some(&sum(slope))
        };
        let rotate = |sin, cos| is(sin, 0, &[(1, &[cos])]) && is(cos, 1, &[(-1, &[sin])]);
        if is(f, 1, &[(1, &[f])]) {
            Some(Function::Exp)
        } else if is(f, 0, &[(1, &[]), (-1, &[f, f])]) {
            Some(Function::Tanh)
        } else if self.slopes.keys().any(|other| rotate(f, *other)) {
            Some(Function::Sin)
        } else if self.slopes.keys().any(|other| rotate(*other, f)) {
            Some(Function::Cos)
        } else {
            None
        }
    }
}

fn sum(products: &[(i64, &[Var])]) -> Polynomial {
    let exact =
        |(times, vars): &(i64, &[Var])| (vars.to_vec(), Rational::from_integer((*times).into()));
    collected(products.iter().map(exact))
}

fn collected(products: impl Iterator<Item = (Vec<Var>, Rational)>) -> Polynomial {
    let mut sum = Polynomial::new();
    for (mut vars, coefficient) in products {
        vars.sort();
        *sum.entry(vars).or_insert_with(Rational::zero) += coefficient;
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}

/// A small term of low degree, multiplied out.
fn polynomial(term: &RealTerm) -> Option<Polynomial> {
    if term.shape().size > CONSTANT_SIZE {
        return None;
    } else if let Some(value) = constant(term) {
        return Some(collected([(vec![], value)].into_iter()));
    }
    let negated = |term| product(&sum(&[(-1, &[])]), &polynomial(term)?);
    let plus = |p: Polynomial, q: Polynomial| Some(collected(p.into_iter().chain(q)));
    match term.kind() {
        RealKind::Var(var) => Some([(vec![*var], Rational::one())].into()),
        RealKind::Neg(a) => negated(a),
        RealKind::Binary(Operator::Add, a, b) => plus(polynomial(a)?, polynomial(b)?),
        RealKind::Binary(Operator::Sub, a, b) => plus(polynomial(a)?, negated(b)?),
        RealKind::Binary(Operator::Mul, a, b) => product(&polynomial(a)?, &polynomial(b)?),
        RealKind::Power(a, 2) => {
            // A base without variables could be a tower of numbers.
            let base = polynomial(a).filter(|base| base.keys().any(|vars| !vars.is_empty()))?;
            product(&base, &base)
        }
        _ => None,
    }
}

fn product(p: &Polynomial, q: &Polynomial) -> Option<Polynomial> {
    let pairs = p.iter().flat_map(|a| q.iter().map(move |b| (a, b)));
    let product = collected(pairs.map(|((x, a), (y, b))| ([&x[..], y].concat(), a * b)));
    let is_low = product.keys().all(|vars| vars.len() <= DEGREE);
    is_low.then_some(product)
}
