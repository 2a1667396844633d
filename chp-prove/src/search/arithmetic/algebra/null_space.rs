//! Null spaces of linear maps between polynomials, by Gaussian elimination.

use super::{leading, primitive};
use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use std::collections::BTreeMap;

/// A basis of the combinations of the first members of the pairs for which that of the second
/// members is 0.
pub fn null_space(
    pairs: impl IntoIterator<Item = (Polynomial, Polynomial)>,
    budget: Budget,
) -> Vec<Polynomial> {
    let (mut pivots, mut basis) = (
        BTreeMap::<Monomial, (Polynomial, Polynomial)>::new(),
        Vec::new(),
    );
    for (mut source, mut image) in pairs.into_iter().take_while(|_| !budget.is_spent()) {
        while let Some((pivot, scale)) = leading(&image).and_then(|(first, value)| {
            let pivot = pivots.get(first)?;
            Some((pivot, -value / leading(&pivot.1)?.1))
        }) {
            source.add_multiple(&scale, &Monomial::default(), &pivot.0);
            image.add_multiple(&scale, &Monomial::default(), &pivot.1);
        }
        match leading(&image) {
            Some((first, _)) => drop(pivots.insert(first.clone(), (source, image))),
            None => basis.push(primitive(&source)),
        }
    }
    basis
}
