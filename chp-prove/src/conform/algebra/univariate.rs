//! The real roots of a polynomial in one unknown.

use super::{Number, Polynomial, Unknown};

/// The error of a root, relative to its size, beyond what the coefficients account for.
const ROOT_ERROR: f64 = 1e-12;

/// The only unknown of a polynomial, if there is just one, and the values that make it 0.
pub fn roots(polynomial: &Polynomial, floor: f64) -> Option<(Unknown, Vec<Number>)> {
    let unknown = polynomial.unknowns().next()?;
    if polynomial.unknowns().any(|other| other != unknown) {
        return None;
    }
    let mut coefficients = vec![polynomial.constant];
    for (monomial, coefficient) in polynomial.terms() {
        let degree = monomial.factors().count();
        coefficients.resize(coefficients.len().max(degree + 1), Number::ZERO);
        coefficients[degree] = *coefficient;
    }
    let slopes = derivative(&coefficients);
    let with_error = |root: f64| {
        let error = at(&coefficients, root).error;
        // Near a double root, the error is that of a square root.
        let carried = (error / at(&slopes, root).value.abs()).min(error.sqrt());
        Number::exact(root).blurred(carried + ROOT_ERROR * root.abs())
    };
    let roots = real_roots(&coefficients, floor).into_iter().map(with_error);
    Some((unknown, roots.collect()))
}

fn at(coefficients: &[Number], point: f64) -> Number {
    let highest_first = coefficients.iter().rev();
    highest_first.fold(Number::ZERO, |sum, it| sum * Number::exact(point) + *it)
}

fn derivative(coefficients: &[Number]) -> Vec<Number> {
    let terms = coefficients.iter().enumerate().skip(1);
    terms
        .map(|(degree, it)| *it * Number::exact(degree as f64))
        .collect()
}

/// In rising order. Between two turning points there is at most one.
fn real_roots(coefficients: &[Number], floor: f64) -> Vec<f64> {
    let Some((leading, lower @ [_, ..])) = coefficients.split_last() else {
        return vec![];
    };
    let ratios = lower.iter().map(|it| (it.value / leading.value).abs());
    let beyond_all = 2.0 * (1.0 + ratios.fold(0.0, f64::max));
    let mut marks = vec![-beyond_all];
    marks.extend(real_roots(&derivative(coefficients), 0.0));
    marks.push(beyond_all);
    let value = |point: f64| at(coefficients, point).value;
    let touches = |point: f64| at(coefficients, point).blurred(floor).may_be_zero();
    let mut roots = Vec::new();
    for pair in marks.windows(2) {
        let [from, to] = [pair[0], pair[1]];
        if touches(from) {
            roots.push(from);
        } else if !touches(to) {
            roots.extend(bisected(value, from, to));
        }
    }
    roots
}

/// Where a function changes its sign between two points, to the last digit. Faster methods may not
/// get there from far away.
pub fn bisected(function: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> Option<f64> {
    let is_below = |point: f64| function(point) < 0.0;
    let starts_below = is_below(from);
    if starts_below == is_below(to) {
        return None;
    }
    loop {
        let middle = from.midpoint(to);
        if middle == from || middle == to || !middle.is_finite() || function(middle) == 0.0 {
            return Some(middle);
        } else if is_below(middle) == starts_below {
            from = middle;
        } else {
            to = middle;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn roots_of_product(zeros: &[f64], offset: f64) -> Vec<f64> {
        let mut product = Polynomial::from(Number::ONE);
        for zero in zeros {
            let factor = Polynomial::from(Unknown::numbered(0)) - Number::exact(*zero).into();
            product = product.times(&factor).unwrap();
        }
        let (_, found) = roots(&(product + Number::exact(offset).into()), 1e-9).unwrap();
        found
            .iter()
            .map(|it| (it.value * 1e6).round() / 1e6)
            .collect()
    }

    #[test]
    fn simple_and_double_roots_are_found_once_each() {
        assert_eq!(
            roots_of_product(&[3.0, -0.1, 250.0], 0.0),
            [-0.1, 3.0, 250.0]
        );
        assert_eq!(roots_of_product(&[0.7, 0.7, 2.0], 0.0), [0.7, 2.0]);
        assert_eq!(roots_of_product(&[0.7, 0.7], 0.01), [0.0; 0]);
    }
}
