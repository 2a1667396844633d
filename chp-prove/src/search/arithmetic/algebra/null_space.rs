//! Null spaces of linear maps between polynomials, by Gaussian elimination.

use super::{leading, primitive};
use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use std::collections::BTreeMap;

/// A polynomial, and what the map makes of it.
struct Row {
    source: Polynomial,
    image: Polynomial,
}

/// A basis of the null space of the linear map that takes the first of each pair to the second.
///
/// If the budget runs out, it is that of the pairs so far.
pub fn null_space(
    pairs: impl IntoIterator<Item = (Polynomial, Polynomial)>,
    budget: Budget,
) -> Vec<Polynomial> {
    // Each row is filed under the leading monomial of its image.
    let mut pivots = BTreeMap::<Monomial, Row>::new();
    let mut basis = Vec::new();
    for (mut source, mut image) in pairs {
        if budget.is_spent() {
            break;
        }
        while let Some((monomial, value)) = leading(&image)
            && let Some(pivot) = pivots.get(monomial)
            && let Some((_, pivot_value)) = leading(&pivot.image)
        {
            let scale = -value / pivot_value;
            source.add_multiple(&scale, &Monomial::default(), &pivot.source);
            image.add_multiple(&scale, &Monomial::default(), &pivot.image);
        }
        match leading(&image) {
            Some((monomial, _)) => {
                pivots.insert(monomial.clone(), Row { source, image });
            }
            None => basis.push(primitive(&source)),
        }
    }
    basis
}
