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
        self.entries
            .iter()
            .for_each(|entry| matrix[(entry.a, entry.b)] += entry.value * y[entry.equation]);
        matrix.fill_lower_triangle_with_upper_triangle();
        matrix
    }

    /// Adds `A` of the symmetric part of a matrix to the equations from the entry `first` on.
    fn gather(&self, matrix: &DMatrix<f64>, first: usize, sums: &mut [f64]) {
        let (values, size) = (matrix.as_slice(), self.size);
        for Entry {
            equation,
            a,
            b,
            value,
        } in &self.entries[first..]
        {
            sums[*equation] +=
                value * (values[a + b * size] + if a == b { 0.0 } else { values[b + a * size] });
        }
    }

    /// Adds the lower triangle of `A(W Aᵀ(·) W)`.
    fn add_curvature(&self, w: &DMatrix<f64>, hessian: &mut DMatrix<f64>) {
        let (mut first, mut product) = (0, DMatrix::zeros(self.size, self.size));
        for group in self
            .entries
            .chunk_by(|one, next| one.equation == next.equation)
        {
            product.fill(0.0);
            for Entry { a, b, value, .. } in group {
                product.ger(
                    if a == b { *value } else { 2.0 * value },
                    &w.column(*a),
                    &w.column(*b),
                    1.0,
                );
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
    hessian.set_diagonal(&(hessian.diagonal() * (1.0 + 1e-14)));
    let factored = hessian.cholesky()?;
    let (plain, moved) = (factored.solve(gradient), factored.solve(free));
    let mut reduced = free.tr_mul(&moved);
    reduced.set_diagonal(&(reduced.diagonal() * (1.0 + 1e-13)));
    let u = -reduced.cholesky()?.solve(&free.tr_mul(&plain));
    Some((plain + moved * &u, u))
}

/// The length that maximises `Σ log (1 + length * rate)`, up to a bound.
fn best_length(rates: &[f64]) -> f64 {
    let (mut low, mut high) = (0.0, 4.0);
    for _ in 0..30 {
        let length = (low + high) / 2.0;
        let is_inside = rates.iter().all(|rate| 1.0 + length * rate > 0.1);
        let rises = is_inside
            && rates
                .iter()
                .map(|rate| rate / (1.0 + length * rate))
                .sum::<f64>()
                > 0.0;
        *if rises { &mut low } else { &mut high } = length;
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

/// `free` is F. None if the time is up.
pub fn solve(blocks: &[Block], free: &DMatrix<f64>, budget: Budget) -> Option<Solved> {
    let equations = free.nrows();
    let (mut y, mut inverses) = (DVector::zeros(equations), Vec::new());
    for _ in 0..limits::SDP_NEWTON_STEPS {
        charge(limits::FOUR_PRODUCTS, step_products(blocks, equations) / 4);
        let root = |block: &Block| {
            let identity = DMatrix::identity(block.size, block.size);
            (block.spread(&y) + &identity)
                .cholesky()?
                .l()
                .solve_lower_triangular(&identity)
        };
        let Some(roots) = blocks.iter().map(root).collect::<Option<Vec<_>>>() else {
            break;
        };
        inverses = roots.iter().map(|root| root.tr_mul(root)).collect();
        if inverses.iter().any(|w| w.diagonal().min() < 1e-8) {
            break;
        }
        let (mut gradient, mut hessian) = (
            DVector::zeros(equations),
            DMatrix::zeros(equations, equations),
        );
        for (block, w) in blocks.iter().zip(&inverses) {
            if budget.is_spent() {
                return None;
            }
            block.gather(w, 0, gradient.as_mut_slice());
            block.add_curvature(w, &mut hessian);
        }
        let Some((step, u)) =
            newton(hessian, &gradient, free).filter(|(step, _)| step.sum().is_finite())
        else {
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
        if rates.iter().all(|rate| *rate < 0.9) {
            let grams = inverses
                .iter()
                .zip(&roots)
                .zip(&changes)
                .map(|((w, root), change)| w - root.tr_mul(change) * root);
            return Some(Solved::Definite(grams.collect(), u));
        }
        y.axpy(best_length(&rates), &step, 1.0);
    }
    let least = inverses
        .iter()
        .map(|w| w.diagonal().min())
        .fold(1.0, f64::min);
    let vanishes = |w: &DMatrix<f64>| {
        w.diagonal()
            .iter()
            .map(|value| *value < (30.0 * least).min(1e-4))
            .collect()
    };
    Some(Solved::Degenerate(inverses.iter().map(vanishes).collect()))
}
