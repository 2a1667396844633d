//! Darboux polynomials, whose derivative is a multiple of themselves, and first integrals, whose
//! derivative is 0.
//!
//! Given the cofactor, they are a null space. Cofactors are guessed, or found in floating point and
//! then rounded.

use crate::budget::{Budget, charge, limits};
use crate::kernel::{Monomial, Polynomial, Ring};
use crate::numeric::{float, simplest_near};
use crate::search::arithmetic::algebra::{divide, monomial_count, monomials, null_space};
use chp_core::Rational;
use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use num_traits::One;
use std::collections::BTreeMap;

/// A residual below this counts as a solution.
const CONVERGED: f64 = 1e-9;
/// How far a coefficient may move to become a simple fraction. At a multiple solution, it has only
/// half the digits of the residual.
const ROUNDING_TOLERANCE: f64 = 1e-4;
/// The damping at a start, which is far from any solution. It is halved with each step.
const FIRST_DAMPING: f64 = 0.1;
/// Some damping always remains, since the Jacobian is singular where solutions are not isolated.
const LEAST_DAMPING: f64 = 1e-12;

/// Monomials up to some degree, with their derivatives.
pub(super) struct Template {
    atoms: Vec<usize>,
    basis: Vec<(Monomial, Polynomial)>,
}

impl Template {
    /// The template of this degree, unless it would have more than `most` monomials.
    pub fn new(ring: &mut Ring, atoms: &[usize], degree: u32, most: usize) -> Option<Template> {
        if monomial_count(atoms.len(), degree) > most {
            return None;
        }
        let mut basis = Vec::new();
        for monomial in monomials(atoms, degree) {
            let term = Polynomial::term(Rational::one(), monomial.clone());
            basis.push((monomial, ring.derivative(&term).ok()?));
        }
        Some(Template {
            atoms: atoms.to_vec(),
            basis,
        })
    }

    /// A basis of the polynomials with this cofactor.
    pub fn with_cofactor(&self, cofactor: &Polynomial, budget: Budget) -> Vec<Polynomial> {
        let pairs = self.basis.iter().map(|(monomial, derivative)| {
            let mut image = derivative.clone();
            image.add_multiple(&-Rational::one(), monomial, cofactor);
            (Polynomial::term(Rational::one(), monomial.clone()), image)
        });
        null_space(pairs, budget)
            .into_iter()
            .filter(|found| found.degree() > 0)
            .collect()
    }

    /// Cofactors of at most this degree, by Gauss–Newton steps on `p′ - g p` from random starts.
    pub fn cofactors(
        &self,
        degree: u32,
        starts: usize,
        random: &mut Rng,
        budget: Budget,
    ) -> Vec<Polynomial> {
        let factors = monomials(&self.atoms, degree);
        let equations = Equations::new(self, &factors);
        let mut found = Vec::new();
        for _ in 0..starts {
            if budget.is_spent() {
                break;
            }
            let Some(solution) = equations.solve(equations.random_start(random)) else {
                continue;
            };
            let cofactor = rounded(&factors, &solution.as_slice()[self.basis.len()..]);
            if !found.contains(&cofactor) {
                found.push(cofactor);
            }
        }
        found
    }
}

/// The polynomial with simple fractions near these coefficients.
fn rounded(monomials: &[Monomial], coefficients: &[f64]) -> Polynomial {
    let mut sum = Polynomial::default();
    for (monomial, coefficient) in monomials.iter().zip(coefficients) {
        if let Some(fraction) = simplest_near(*coefficient, ROUNDING_TOLERANCE) {
            sum = sum.plus(1, &Polynomial::term(fraction, monomial.clone()));
        }
    }
    sum
}

/// `p′ - g p = 0`, with a row for each monomial. The unknowns are the coefficients of p, and then
/// those of g.
struct Equations {
    /// For each monomial of p, the rows and coefficients of its derivative.
    derivatives: Vec<Vec<(usize, f64)>>,
    /// For each monomial of p, the row of its product with each monomial of g.
    products: Vec<Vec<usize>>,
    unknowns: usize,
    /// One more than the monomials: the last row keeps p away from the constants, which have the
    /// cofactor 0.
    rows: usize,
}

impl Equations {
    fn new(template: &Template, factors: &[Monomial]) -> Equations {
        let mut rows = BTreeMap::new();
        let mut row = |monomial: Monomial| {
            let next = rows.len();
            *rows.entry(monomial).or_insert(next)
        };
        let mut derivatives = Vec::new();
        for (_, derivative) in &template.basis {
            let entries = derivative
                .terms()
                .map(|(monomial, value)| (row(monomial.clone()), float(value)));
            derivatives.push(entries.collect());
        }
        let mut products = Vec::new();
        for (monomial, _) in &template.basis {
            let entries = factors.iter().map(|factor| row(monomial.times(factor)));
            products.push(entries.collect());
        }
        Equations {
            derivatives,
            products,
            unknowns: template.basis.len() + factors.len(),
            rows: rows.len() + 1,
        }
    }

    /// Coefficients of p up to 1, and of g up to a bound that grows with those of the ODE.
    fn random_start(&self, random: &mut Rng) -> DVector<f64> {
        let cofactor_scale = self
            .derivatives
            .iter()
            .flatten()
            .map(|(_, value)| value.abs())
            .fold(1.0, f64::max)
            .sqrt();
        DVector::from_fn(self.unknowns, |index, _| {
            let is_of_p = index < self.derivatives.len();
            let scale = if is_of_p { 1.0 } else { cofactor_scale };
            (2.0 * random.f64() - 1.0) * scale
        })
    }

    /// The residual and the Jacobian at a point.
    fn linearised(&self, x: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let size = self.derivatives.len();
        let mut residual = DVector::zeros(self.rows);
        let mut jacobian = DMatrix::<f64>::zeros(self.rows, self.unknowns);
        for i in 0..size {
            for (row, value) in &self.derivatives[i] {
                jacobian[(*row, i)] += value;
            }
            for (j, row) in self.products[i].iter().enumerate() {
                jacobian[(*row, i)] -= x[size + j];
                jacobian[(*row, size + j)] -= x[i];
            }
            residual.axpy(x[i], &jacobian.column(i), 1.0);
        }
        let last = self.rows - 1;
        for i in 1..size {
            jacobian[(last, i)] = 2.0 * x[i];
        }
        residual[last] = x.rows(1, size - 1).norm_squared() - 1.0;
        (residual, jacobian)
    }

    /// The solution that damped Gauss–Newton steps reach from a start, if they reach one.
    fn solve(&self, mut x: DVector<f64>) -> Option<DVector<f64>> {
        let step_cost = self.unknowns * self.unknowns * (self.rows + self.unknowns) / 2;
        let mut damping = FIRST_DAMPING;
        for _ in 0..limits::COFACTOR_NEWTON_STEPS {
            charge(limits::FOUR_PRODUCTS, step_cost);
            let (residual, jacobian) = self.linearised(&x);
            if residual.norm() < CONVERGED {
                return Some(x);
            }
            damping = (damping / 2.0).min(residual.norm()).max(LEAST_DAMPING);
            let mut normal = jacobian.tr_mul(&jacobian);
            for index in 0..self.unknowns {
                normal[(index, index)] += damping;
            }
            x -= normal.cholesky()?.solve(&jacobian.tr_mul(&residual));
        }
        None
    }
}

/// The quotient of the derivative by the polynomial, if there is no remainder.
pub(super) fn cofactor_of(ring: &mut Ring, p: &Polynomial) -> Option<Polynomial> {
    let (mut quotients, remainder) = divide(&ring.derivative(p).ok()?, &[p], ring.budget)?;
    remainder.is_zero().then(|| quotients.swap_remove(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::arithmetic::algebra::primitive;
    use crate::search::arithmetic::algebra::testing::{ample, polynomial, ring, spent};

    const STARTS: usize = 50;
    const LOTKA_VOLTERRA: [&str; 2] = ["x * (2 - y)", "y * (x - 3) / 2"];

    fn template(slopes: &[&str], degree: u32) -> Template {
        let atoms = Vec::from_iter(0..slopes.len());
        Template::new(&mut ring(slopes), &atoms, degree, usize::MAX).unwrap()
    }

    /// The polynomials with a cofactor, each checked against `p′ = g p`.
    fn with_cofactor(slopes: &[&str], degree: u32, cofactor: &Polynomial) -> Vec<Polynomial> {
        let found = template(slopes, degree).with_cofactor(cofactor, ample());
        for p in &found {
            let derivative = ring(slopes).derivative(p).unwrap();
            assert_eq!(derivative, cofactor.times(p, ample()).unwrap());
        }
        found
    }

    fn search(slopes: &[&str], degree: u32, cofactor_degree: u32) -> Vec<Polynomial> {
        let mut random = Rng::with_seed(1);
        template(slopes, degree)
            .cofactors(cofactor_degree, STARTS, &mut random, ample())
            .iter()
            .flat_map(|cofactor| with_cofactor(slopes, degree, cofactor))
            .collect()
    }

    #[test]
    fn first_integrals_have_the_cofactor_zero() {
        let zero = Polynomial::default();
        let duffing = ["y", "x - x^3"];
        let energy = polynomial("x^4 - 2 * x^2 + 2 * y^2");
        assert_eq!(with_cofactor(&duffing, 4, &zero), [energy]);
        assert_eq!(with_cofactor(&duffing, 3, &zero), []);
        // A free rigid body keeps its energy and its angular momentum.
        let euler = ["y * z", "-2 * x * z", "x * y"];
        assert_eq!(with_cofactor(&euler, 2, &zero).len(), 2);
        let damped = ["y", "-x - y"];
        assert_eq!(with_cofactor(&damped, 4, &zero), []);
    }

    #[test]
    fn only_the_right_cofactor_gives_the_invariant_surface_of_lorenz() {
        let lorenz = ["10 * (y - x)", "28 * x - y - x * z", "x * y - 20 * z"];
        let surface = polynomial("x^2 - 20 * z");
        assert_eq!(with_cofactor(&lorenz, 2, &polynomial("-20")), [surface]);
        assert_eq!(with_cofactor(&lorenz, 2, &polynomial("20")), []);
    }

    #[test]
    fn the_search_finds_invariant_lines_and_a_limit_cycle() {
        let axes = search(&LOTKA_VOLTERRA, 1, 1);
        assert_eq!(axes.len(), 2);
        assert!(axes.contains(&polynomial("x")) && axes.contains(&polynomial("y")));
        let hopf = ["-y + x * (1 - x^2 - y^2)", "x + y * (1 - x^2 - y^2)"];
        let circle = primitive(&polynomial("1 - x^2 - y^2"));
        assert!(search(&hopf, 2, 2).contains(&circle));
    }

    #[test]
    fn van_der_pol_has_no_darboux_polynomial() {
        assert_eq!(search(&["y", "(1 - x^2) * y - x"], 2, 2), []);
    }

    #[test]
    fn irrational_cofactors_give_nothing_once_rounded() {
        // The invariant lines are y = ±√2 x.
        let saddle = ["y", "2 * x"];
        let cofactors = template(&saddle, 1).cofactors(0, STARTS, &mut Rng::with_seed(1), ample());
        assert_eq!(cofactors.len(), 2);
        assert_eq!(search(&saddle, 1, 0), []);
    }

    #[test]
    fn a_cofactor_is_an_exact_quotient() {
        let mut ring = ring(&LOTKA_VOLTERRA);
        let sum = polynomial("2 - y + (x - 3) / 2");
        assert_eq!(cofactor_of(&mut ring, &polynomial("x * y")), Some(sum));
        assert_eq!(cofactor_of(&mut ring, &polynomial("x + y")), None);
    }

    #[test]
    fn a_large_template_or_a_spent_budget_is_refused() {
        let mut ring = ring(&LOTKA_VOLTERRA);
        assert!(Template::new(&mut ring, &[0, 1], 2, 5).is_none());
        let template = Template::new(&mut ring, &[0, 1], 2, 6).unwrap();
        assert_eq!(
            template.cofactors(1, STARTS, &mut Rng::with_seed(1), spent()),
            []
        );
        assert_eq!(template.with_cofactor(&polynomial("2 - y"), spent()), []);
    }
}
