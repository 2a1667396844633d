//! Positive definite matrices X and a vector u that solve linear equations `A(X) + F u = 0`, in
//! floating point.
//!
//! Newton's method maximises `log det (I + Aᵀ y)` over `Fᵀ y = 0`. Each step comes with a solution
//! of the equations, which is definite near the maximum. There is no maximum exactly when there is
//! no definite solution.
//!
//! The semidefinite solvers for Rust need a system BLAS, which users would have to install.

use crate::budget::{Budget, charge, limits};
use nalgebra::{DMatrix, DVector};

/// The Hessian's diagonal grows by this part, so that rounding errors do not make it indefinite.
const HESSIAN_RIDGE: f64 = 1e-14;
/// The same for the equations of u, which inherit the errors of the Hessian's factors.
const REDUCED_RIDGE: f64 = 1e-13;
/// The most Newton steps' worth that one step goes.
const LONGEST_STEP: f64 = 4.0;
/// Halvings in the search for a step's length, which give it nine digits.
const BISECTIONS: usize = 30;
/// A step shrinks no direction to less than this part, so as to stay clear of the boundary.
const LEAST_SHRINKAGE: f64 = 0.1;
/// A step's solution is definite if all its rates are below 1. This leaves a margin for rounding.
const DEFINITE_RATE: f64 = 0.9;
/// A solution misses no equation by more than this part of the first matrix's least eigenvalue,
/// which has to absorb the errors when it is rounded.
const TOLERATED_ERROR: f64 = 0.25;
/// With a diagonal entry of an inverse below this, the iteration is taken to diverge.
const DIVERGED: f64 = 1e-8;
/// A row vanishes if its diagonal entry is within this factor of the least one…
const VANISHING_SPREAD: f64 = 30.0;
/// …and below this.
const VANISHING_ENTRY: f64 = 1e-4;

/// That `value * X[a, b]` is a summand of an equation, as is its mirror image. `a ≤ b`.
pub struct Entry {
    pub equation: usize,
    pub a: usize,
    pub b: usize,
    pub value: f64,
}

/// One matrix, with its entries in the order of the equations.
pub struct Block {
    pub size: usize,
    pub entries: Vec<Entry>,
}

pub enum Solved {
    Definite(Vec<DMatrix<f64>>, DVector<f64>),
    /// For each matrix, whether each of its rows seems to be 0 in all semidefinite solutions.
    Degenerate(Vec<Vec<bool>>),
}

impl Block {
    /// `Aᵀ y`
    fn spread(&self, y: &DVector<f64>) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size, self.size);
        for entry in &self.entries {
            matrix[(entry.a, entry.b)] += entry.value * y[entry.equation];
        }
        matrix.fill_lower_triangle_with_upper_triangle();
        matrix
    }

    /// The inverse of the Cholesky factor of `I + Aᵀ y`, if that is definite.
    fn inverse_root(&self, y: &DVector<f64>) -> Option<DMatrix<f64>> {
        let identity = DMatrix::identity(self.size, self.size);
        let factored = (self.spread(y) + &identity).cholesky()?;
        factored.l().solve_lower_triangular(&identity)
    }

    /// Adds `A` of the symmetric part of a matrix to the equations from the entry `first` on.
    fn gather(&self, matrix: &DMatrix<f64>, first: usize, sums: &mut [f64]) {
        let values = matrix.as_slice();
        let at = |row: usize, column: usize| values[row + column * self.size];
        for entry in &self.entries[first..] {
            let Entry { a, b, .. } = *entry;
            let mirror = if a == b { 0.0 } else { at(b, a) };
            sums[entry.equation] += entry.value * (at(a, b) + mirror);
        }
    }

    /// Adds the lower triangle of `A(W Aᵀ(·) W)`.
    fn add_curvature(&self, w: &DMatrix<f64>, hessian: &mut DMatrix<f64>) {
        let mut first = 0;
        let mut product = DMatrix::zeros(self.size, self.size);
        for group in self
            .entries
            .chunk_by(|one, next| one.equation == next.equation)
        {
            product.fill(0.0);
            for Entry { a, b, value, .. } in group {
                let weight = if a == b { *value } else { 2.0 * value };
                product.ger(weight, &w.column(*a), &w.column(*b), 1.0);
            }
            self.gather(
                &product,
                first,
                hessian.column_mut(group[0].equation).as_mut_slice(),
            );
            first += group.len();
        }
    }
}

/// The step and u with `hessian * step - F u = gradient` and `Fᵀ step = 0`.
fn newton(
    mut hessian: DMatrix<f64>,
    gradient: &DVector<f64>,
    free: &DMatrix<f64>,
) -> Option<(DVector<f64>, DVector<f64>)> {
    hessian.set_diagonal(&(hessian.diagonal() * (1.0 + HESSIAN_RIDGE)));
    let factored = hessian.cholesky()?;
    let plain = factored.solve(gradient);
    let moved = factored.solve(free);
    let mut reduced = free.tr_mul(&moved);
    reduced.set_diagonal(&(reduced.diagonal() * (1.0 + REDUCED_RIDGE)));
    let u = -reduced.cholesky()?.solve(&free.tr_mul(&plain));
    let step = plain + moved * &u;
    step.sum().is_finite().then_some((step, u))
}

/// The length that maximises `Σ log (1 + length * rate)`, up to a bound.
fn best_length(rates: &[f64]) -> f64 {
    let mut low = 0.0;
    let mut high = LONGEST_STEP;
    for _ in 0..BISECTIONS {
        let length = (low + high) / 2.0;
        let is_inside = rates
            .iter()
            .all(|rate| 1.0 + length * rate > LEAST_SHRINKAGE);
        let slope: f64 = rates.iter().map(|rate| rate / (1.0 + length * rate)).sum();
        if is_inside && slope > 0.0 {
            low = length;
        } else {
            high = length;
        }
    }
    low
}

/// About how many products one Newton step takes.
fn step_products(blocks: &[Block], equations: usize) -> usize {
    /// Factoring, inverting and multiplying a block, and finding its eigenvalues.
    const CUBIC_PASSES: usize = 16;
    let of_block = |Block { size, entries }: &Block| {
        size * size * (CUBIC_PASSES * size + entries.len()) + equations * entries.len() * 2
    };
    blocks.iter().map(of_block).sum::<usize>() + equations.pow(3) / 6
}

/// `free` is F. None if the budget is spent.
pub fn solve(blocks: &[Block], free: &DMatrix<f64>, budget: Budget) -> Option<Solved> {
    let equations = free.nrows();
    let mut y = DVector::zeros(equations);
    let mut inverses = Vec::new();
    for _ in 0..limits::SDP_NEWTON_STEPS {
        charge(limits::FOUR_PRODUCTS, step_products(blocks, equations) / 4);
        let roots = blocks.iter().map(|block| block.inverse_root(&y));
        let Some(roots) = roots.collect::<Option<Vec<_>>>() else {
            break;
        };
        inverses = roots.iter().map(|root| root.tr_mul(root)).collect();
        if inverses.iter().any(|w| w.diagonal().min() < DIVERGED) {
            break;
        }
        let mut gradient = DVector::zeros(equations);
        let mut hessian = DMatrix::zeros(equations, equations);
        for (block, w) in blocks.iter().zip(&inverses) {
            if budget.is_spent() {
                return None;
            }
            block.gather(w, 0, gradient.as_mut_slice());
            block.add_curvature(w, &mut hessian);
        }
        let Some((step, u)) = newton(hessian, &gradient, free) else {
            break;
        };
        let changes: Vec<DMatrix<f64>> = blocks
            .iter()
            .zip(&roots)
            .map(|(block, root)| root * block.spread(&step) * root.transpose())
            .collect();
        let rates: Vec<f64> = changes
            .iter()
            .flat_map(|change| change.symmetric_eigenvalues().data.as_vec().clone())
            .collect();
        if rates.iter().all(|rate| *rate < DEFINITE_RATE) {
            let grams: Vec<DMatrix<f64>> = inverses
                .iter()
                .zip(&roots)
                .zip(&changes)
                .map(|((w, root), change)| w - root.tr_mul(change) * root)
                .collect();
            if !is_accurate(blocks, &grams, free * &u) {
                break;
            }
            return Some(Solved::Definite(grams, u));
        }
        y.axpy(best_length(&rates), &step, 1.0);
    }
    Some(Solved::Degenerate(vanishing_rows(&inverses)))
}

/// Whether definite matrices solve the equations, given `F u`. Near divergence the ridges outweigh
/// the Hessian, and a step's matrices may be definite only by missing the equations.
fn is_accurate(blocks: &[Block], grams: &[DMatrix<f64>], mut residual: DVector<f64>) -> bool {
    for (block, gram) in blocks.iter().zip(grams) {
        block.gather(gram, 0, residual.as_mut_slice());
    }
    grams.first().is_none_or(|first| {
        residual.amax() <= TOLERATED_ERROR * first.symmetric_eigenvalues().min()
    })
}

/// The rows in which the inverses tend to 0 as the iteration diverges.
fn vanishing_rows(inverses: &[DMatrix<f64>]) -> Vec<Vec<bool>> {
    let least = inverses
        .iter()
        .map(|w| w.diagonal().min())
        .fold(1.0, f64::min);
    let threshold = (VANISHING_SPREAD * least).min(VANISHING_ENTRY);
    let vanishes = |w: &DMatrix<f64>| {
        w.diagonal()
            .iter()
            .map(|value| *value < threshold)
            .collect()
    };
    inverses.iter().map(vanishes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::arithmetic::algebra::testing::{ample, spent};
    use fastrand::Rng;

    /// The block whose equations are that its inner products with symmetric matrices are 0.
    fn block(matrices: &[DMatrix<f64>]) -> Block {
        let size = matrices[0].nrows();
        let mut entries = Vec::new();
        for (equation, matrix) in matrices.iter().enumerate() {
            for (a, b) in (0..size).flat_map(|b| (0..=b).map(move |a| (a, b))) {
                let value = matrix[(a, b)];
                entries.push(Entry {
                    equation,
                    a,
                    b,
                    value,
                });
            }
        }
        Block { size, entries }
    }

    fn diagonal(values: &[f64]) -> DMatrix<f64> {
        DMatrix::from_diagonal(&DVector::from_column_slice(values))
    }

    fn random_matrix(random: &mut Rng, rows: usize, columns: usize) -> DMatrix<f64> {
        DMatrix::from_fn(rows, columns, |_, _| 2.0 * random.f64() - 1.0)
    }

    /// Checks the solution of a problem that has, for each block, a matrix for each equation.
    fn assert_solved(problem: &[Vec<DMatrix<f64>>], free: &DMatrix<f64>) {
        let blocks: Vec<Block> = problem.iter().map(|matrices| block(matrices)).collect();
        let Some(Solved::Definite(grams, u)) = solve(&blocks, free, ample()) else {
            panic!("no solution was found");
        };
        assert_eq!(grams.len(), problem.len());
        let mut residual = free * u;
        for (gram, matrices) in grams.iter().zip(problem) {
            assert!(gram.symmetric_eigenvalues().min() > 1e-6);
            for (equation, matrix) in matrices.iter().enumerate() {
                residual[equation] += matrix.dot(gram);
            }
        }
        assert!(residual.norm() < 1e-9, "{residual}");
    }

    fn vanishing(matrices: &[DMatrix<f64>], free: &DMatrix<f64>) -> Vec<bool> {
        match solve(&[block(matrices)], free, ample()) {
            Some(Solved::Degenerate(mut rows)) => rows.remove(0),
            _ => panic!("the problem was not found degenerate"),
        }
    }

    #[test]
    fn problems_with_a_planted_solution_are_solved() {
        const EQUATIONS: usize = 7;
        let mut random = Rng::with_seed(1);
        for free_count in (0..3).cycle().take(12) {
            let free = random_matrix(&mut random, EQUATIONS, free_count);
            let shares = &free * random_matrix(&mut random, free_count, 1);
            let mut problem = Vec::new();
            for size in [4, 2] {
                let root = random_matrix(&mut random, size, size);
                let planted = root.tr_mul(&root) + DMatrix::identity(size, size) * 0.05;
                // Each of the two blocks cancels half of what the free variables add.
                let equation = |share: &f64| {
                    let matrix = random_matrix(&mut random, size, size).symmetric_part();
                    let excess = matrix.dot(&planted) + share / 2.0;
                    matrix - &planted * (excess / planted.norm_squared())
                };
                problem.push(shares.iter().map(equation).collect());
            }
            assert_solved(&problem, &free);
        }
    }

    #[test]
    fn a_solution_far_from_the_identity_is_reached() {
        let equations = vec![diagonal(&[1.0, -30.0, 0.0]), diagonal(&[0.0, 1.0, -30.0])];
        assert_solved(&[equations], &DMatrix::zeros(2, 0));
    }

    #[test]
    fn a_trace_of_zero_needs_a_free_variable() {
        let trace = vec![diagonal(&[1.0, 1.0])];
        assert_eq!(vanishing(&trace, &DMatrix::zeros(1, 0)), [true, true]);
        assert_solved(&[trace], &DMatrix::from_element(1, 1, 2.0));
    }

    #[test]
    fn only_the_rows_that_must_vanish_are_reported() {
        // Eliminating the free variable leaves X₀₀ = 0.
        let equations = [diagonal(&[1.0, 1.0, -1.0]), diagonal(&[0.0, 1.0, -1.0])];
        let free = DMatrix::from_element(2, 1, 1.0);
        assert_eq!(vanishing(&equations, &free), [true, false, false]);
    }

    #[test]
    fn a_correlation_has_to_be_below_one() {
        // X₀₀ = X₁₁ and X₀₁ = c X₀₀.
        let equations = |c: f64| {
            let correlation = DMatrix::from_row_slice(2, 2, &[-c, 0.5, 0.5, 0.0]);
            vec![diagonal(&[1.0, -1.0]), correlation]
        };
        let free = DMatrix::zeros(2, 0);
        assert_solved(&[equations(0.99)], &free);
        assert_eq!(vanishing(&equations(1.01), &free), [true, true]);
    }

    #[test]
    fn a_spent_budget_gives_no_answer() {
        let blocks = [block(&[diagonal(&[1.0, -1.0])])];
        assert!(solve(&blocks, &DMatrix::zeros(1, 0), spent()).is_none());
    }
}
