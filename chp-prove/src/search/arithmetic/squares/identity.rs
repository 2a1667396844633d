//! An identity `Σ sum of squares * factor + Σ number * polynomial = 0`, with the squares and
//! numbers to be found.

use super::sdp::{self, Block, Entry, Solved};
use crate::budget::{Budget, charge, limits};
use crate::kernel::{Monomial, Polynomial};
use crate::numeric::float;
use chp_core::Rational;
use nalgebra::DMatrix;
use num_traits::One;
use rustc_hash::{FxHashMap, FxHashSet};

/// A factor, to be multiplied by squares of combinations of some monomials.
pub struct Squares {
    pub factor: Polynomial,
    pub basis: Vec<Monomial>,
}

pub struct Identity {
    pub squares: Vec<Squares>,
    pub free: Vec<Polynomial>,
}

/// The Gram matrix of each sum of squares over what is left of its basis, and the number for each
/// free polynomial.
pub struct Solution {
    pub grams: Vec<DMatrix<f64>>,
    pub numbers: Vec<f64>,
}

/// What the entry `[a, b]` of a Gram matrix is multiplied by in the coefficient of a monomial.
struct Contribution {
    a: usize,
    b: usize,
    monomial: Monomial,
    value: f64,
}

/// The number of the equation for each monomial's coefficient.
type Equations = FxHashMap<Monomial, usize>;

pub fn shifted(polynomial: &Polynomial, by: &Monomial) -> Polynomial {
    let mut product = Polynomial::default();
    product.add_multiple(&Rational::one(), by, polynomial);
    product
}

impl Squares {
    /// Whether 1 is in the basis, without which the sum cannot be positive everywhere.
    fn has_constant(&self) -> bool {
        self.basis.first().is_some_and(|first| first.degree() == 0)
    }

    /// What each pair of the basis contributes, for each term of the factor.
    fn contributions(&self) -> impl Iterator<Item = Contribution> {
        let factor: Vec<(&Monomial, f64)> = self
            .factor
            .terms()
            .map(|(monomial, value)| (monomial, float(value)))
            .collect();
        let pairs = (0..self.basis.len()).flat_map(|b| (0..=b).map(move |a| (a, b)));
        pairs.flat_map(move |(a, b)| {
            charge(limits::SQUARES_TERM, factor.len());
            let both = self.basis[a].times(&self.basis[b]);
            factor
                .iter()
                .map(|(monomial, value)| Contribution {
                    a,
                    b,
                    monomial: both.times(monomial),
                    value: *value,
                })
                .collect::<Vec<_>>()
        })
    }

    fn block(&self, equations: &Equations) -> Block {
        let entry = |term: Contribution| Entry {
            equation: equations[&term.monomial],
            a: term.a,
            b: term.b,
            value: term.value,
        };
        let mut entries: Vec<Entry> = self.contributions().map(entry).collect();
        entries.sort_by_key(|entry| entry.equation);
        Block {
            size: self.basis.len(),
            entries,
        }
    }

    /// Removes the monomials at some places of the basis.
    fn remove(&mut self, is_removed: impl Fn(usize) -> bool) {
        self.basis = std::mem::take(&mut self.basis)
            .into_iter()
            .enumerate()
            .filter(|(place, _)| !is_removed(*place))
            .map(|(_, monomial)| monomial)
            .collect();
    }
}

impl Identity {
    /// Solves it so that the first sum, whose factor is 1, is positive everywhere.
    ///
    /// Monomials that no solution can use leave the bases, and a free polynomial that cannot be
    /// used becomes 0.
    pub fn solve(&mut self, budget: Budget) -> Option<Solution> {
        while !budget.is_spent() {
            let equations = self.prune(budget)?;
            let free = self.free_matrix(&equations);
            let live: Vec<&mut Squares> = self
                .squares
                .iter_mut()
                .filter(|squares| !squares.basis.is_empty())
                .collect();
            let blocks: Vec<Block> = live
                .iter()
                .map(|squares| squares.block(&equations))
                .collect();
            let vanishing = match sdp::solve(&blocks, &free, budget)? {
                Solved::Definite(grams, numbers) => return self.padded(grams, numbers.as_slice()),
                Solved::Degenerate(vanishing) => vanishing,
            };
            if !vanishing.iter().any(|rows| rows.contains(&true)) {
                return None;
            }
            for (squares, rows) in live.into_iter().zip(vanishing) {
                squares.remove(|place| rows[place]);
            }
        }
        None
    }

    /// The coefficients of the free polynomials that are not 0, with a column for each.
    fn free_matrix(&self, equations: &Equations) -> DMatrix<f64> {
        let used: Vec<&Polynomial> = self.free.iter().filter(|free| !free.is_zero()).collect();
        let mut matrix = DMatrix::zeros(equations.len(), used.len());
        for (column, polynomial) in used.into_iter().enumerate() {
            for (monomial, value) in polynomial.terms() {
                matrix[(equations[monomial], column)] = float(value);
            }
        }
        matrix
    }

    /// The solver's result, with zeros for the empty bases and free polynomials that it never saw.
    fn padded(&self, grams: Vec<DMatrix<f64>>, numbers: &[f64]) -> Option<Solution> {
        let mut grams = grams.into_iter();
        let mut numbers = numbers.iter().copied();
        let gram = |squares: &Squares| {
            if squares.basis.is_empty() {
                Some(DMatrix::zeros(0, 0))
            } else {
                grams.next()
            }
        };
        let number = |free: &Polynomial| {
            if free.is_zero() {
                Some(0.0)
            } else {
                numbers.next()
            }
        };
        Some(Solution {
            grams: self.squares.iter().map(gram).collect::<Option<_>>()?,
            numbers: self.free.iter().map(number).collect::<Option<_>>()?,
        })
    }

    /// Drops squares that nothing could cancel, and whatever has a term that the first sum lacks.
    /// Numbers the terms left.
    fn prune(&mut self, budget: Budget) -> Option<Equations> {
        while self.squares[0].has_constant() && !budget.is_spent() {
            let mut equations = Equations::default();
            for term in self.squares[0].contributions() {
                let next = equations.len();
                equations.entry(term.monomial).or_insert(next);
            }
            for polynomial in &mut self.free {
                if polynomial
                    .terms()
                    .any(|(monomial, _)| !equations.contains_key(monomial))
                {
                    *polynomial = Polynomial::default();
                }
            }
            let useless = self.useless_places(&equations);
            if useless.is_empty() {
                return Some(equations);
            }
            for (index, squares) in self.squares.iter_mut().enumerate() {
                squares.remove(|place| useless.contains(&(index, place)));
            }
        }
        None
    }

    /// The sums and places in their bases that give a term which has no equation, or which nothing
    /// could cancel.
    fn useless_places(&self, equations: &Equations) -> FxHashSet<(usize, usize)> {
        let sums: Vec<Vec<Contribution>> = self
            .squares
            .iter()
            .map(|squares| squares.contributions().collect())
            .collect();
        let mut cancellable: FxHashSet<&Monomial> = self
            .free
            .iter()
            .flat_map(|polynomial| polynomial.terms())
            .map(|(monomial, _)| monomial)
            .collect();
        for term in sums.iter().flatten() {
            // A diagonal entry is positive, and any other may have either sign.
            if term.a != term.b || term.value < 0.0 {
                cancellable.insert(&term.monomial);
            }
        }
        let mut useless = FxHashSet::default();
        for (index, terms) in sums.iter().enumerate() {
            for term in terms {
                let is_stray = !equations.contains_key(&term.monomial)
                    || !cancellable.contains(&term.monomial);
                if is_stray && !useless.contains(&(index, term.a)) {
                    useless.insert((index, term.b));
                }
            }
        }
        useless
    }
}
