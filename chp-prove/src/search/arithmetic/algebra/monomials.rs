//! Quotients and lists of monomials.

use crate::kernel::Monomial;

/// `above / below`, if that is a monomial.
pub(super) fn quotient(above: &Monomial, below: &Monomial) -> Option<Monomial> {
    below
        .powers()
        .all(|(atom, exponent)| above.exponent(atom) >= exponent)
        .then(|| above.zip(below, |a, b| a - b))
}

/// All monomials in these atoms up to a degree, in order.
pub fn monomials(atoms: &[usize], degree: u32) -> Vec<Monomial> {
    let mut all = vec![Monomial::default()];
    for atom in atoms {
        let powers = |start: &Monomial| {
            std::iter::successors(Some(start.clone()), |power| {
                Some(power.times(&Monomial::atom(*atom)))
            })
        };
        all = all
            .iter()
            .flat_map(|start| powers(start).take_while(|power| power.degree() <= degree))
            .collect();
    }
    all.sort();
    all
}

/// How many monomials [`monomials`] would give.
pub fn monomial_count(atoms: usize, degree: u32) -> usize {
    (1..=degree as usize).fold(1usize, |count, step| {
        count.saturating_mul(atoms + step) / step
    })
}

/// `atom^exponent`
pub fn atom_power(atom: usize, exponent: u32) -> Monomial {
    Monomial::atom(atom).zip(&Monomial::default(), |own, _| own * exponent)
}

/// The quotient of a monomial by one that divides it.
pub fn without_factor(monomial: &Monomial, factor: &Monomial) -> Monomial {
    monomial.zip(factor, |all, own| all - own)
}
