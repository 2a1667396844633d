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

    /// The monomial and coefficient that each pair of the basis contributes, for each term of the
    /// factor.
    fn terms(&self) -> impl Iterator<Item = (usize, usize, Monomial, f64)> {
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
                .map(|(monomial, value)| (a, b, both.times(monomial), *value))
                .collect::<Vec<_>>()
        })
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
            let used: Vec<usize> = (0..self.free.len())
                .filter(|index| !self.free[*index].is_zero())
                .collect();
            let mut free = DMatrix::zeros(equations.len(), used.len());
            for (column, index) in used.iter().enumerate() {
                self.free[*index].terms().for_each(|(monomial, value)| {
                    free[(equations[monomial], column)] = float(value)
                });
            }
            let block = |squares: &Squares| {
                let entry = |(a, b, monomial, value)| Entry {
                    equation: equations[&monomial],
                    a,
                    b,
                    value,
                };
                let mut entries: Vec<Entry> = squares.terms().map(entry).collect();
                entries.sort_by_key(|entry| entry.equation);
                Block {
                    size: squares.basis.len(),
                    entries,
                }
            };
            let live: Vec<&mut Squares> = self
                .squares
                .iter_mut()
                .filter(|squares| !squares.basis.is_empty())
                .collect();
            match sdp::solve(
                &live
                    .iter()
                    .map(|squares| block(squares))
                    .collect::<Vec<_>>(),
                &free,
                budget,
            )? {
                Solved::Definite(grams, found) => {
                    let (mut grams, mut numbers) = (grams.into_iter(), vec![0.0; self.free.len()]);
                    used.iter()
                        .zip(&found)
                        .for_each(|(index, number)| numbers[*index] = *number);
                    let gram = |squares: &Squares| {
                        if squares.basis.is_empty() {
                            Some(DMatrix::zeros(0, 0))
                        } else {
                            grams.next()
                        }
                    };
                    return Some(Solution {
                        grams: self.squares.iter().map(gram).collect::<Option<_>>()?,
                        numbers,
                    });
                }
                Solved::Degenerate(vanishing)
                    if vanishing.iter().flatten().any(|vanishes| *vanishes) =>
                {
                    for (squares, vanishing) in live.into_iter().zip(vanishing) {
                        let mut vanishing = vanishing.into_iter();
                        squares.basis.retain(|_| vanishing.next() == Some(false));
                    }
                }
                Solved::Degenerate(_) => break,
            }
        }
        None
    }

    /// Drops squares that nothing could cancel, and whatever has a term that the first sum lacks.
    /// Numbers the terms left.
    fn prune(&mut self, budget: Budget) -> Option<FxHashMap<Monomial, usize>> {
        while self.squares[0].has_constant() && !budget.is_spent() {
            let mut equations = FxHashMap::default();
            for (.., monomial, _) in self.squares[0].terms() {
                let next = equations.len();
                equations.entry(monomial).or_insert(next);
            }
            for polynomial in &mut self.free {
                if polynomial
                    .terms()
                    .any(|(monomial, _)| !equations.contains_key(monomial))
                {
                    *polynomial = Polynomial::default();
                }
            }
            let mut cancels: FxHashSet<Monomial> = self
                .free
                .iter()
                .flat_map(|polynomial| polynomial.terms())
                .map(|(monomial, _)| monomial.clone())
                .collect();
            let mut useless = FxHashSet::default();
            let terms: Vec<Vec<_>> = self
                .squares
                .iter()
                .map(|squares| squares.terms().collect())
                .collect();
            cancels.extend(
                terms
                    .iter()
                    .flatten()
                    .filter(|(a, b, _, value)| a != b || *value < 0.0)
                    .map(|term| term.2.clone()),
            );
            for (index, terms) in terms.iter().enumerate() {
                let is_stray =
                    |monomial| !equations.contains_key(monomial) || !cancels.contains(monomial);
                for (a, b, ..) in terms.iter().filter(|term| is_stray(&term.2)) {
                    if !useless.contains(&(index, *a)) {
                        useless.insert((index, *b));
                    }
                }
            }
            if useless.is_empty() {
                return Some(equations);
            }
            for (index, squares) in self.squares.iter_mut().enumerate() {
                let mut places = 0..;
                squares.basis.retain(|_| {
                    places
                        .next()
                        .is_some_and(|place| !useless.contains(&(index, place)))
                });
            }
        }
        None
    }
}
