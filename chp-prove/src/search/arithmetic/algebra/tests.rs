use super::testing::{ample, dot, polynomial, spent};
use super::*;
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

fn whole(value: i32) -> Rational {
    Rational::from_integer(value.into())
}

/// Up to four terms in three atoms, with small fractions as coefficients.
fn random_polynomial(random: &mut Rng, degree: u32) -> Polynomial {
    let all = monomials(&[0, 1, 2], degree);
    let mut sum = Polynomial::default();
    for _ in 0..4 {
        let value = whole(random.i32(-4..=4)) / whole(random.i32(1..=3));
        let monomial = random.choice(&all).unwrap().clone();
        sum = sum.plus(1, &Polynomial::term(value, monomial));
    }
    sum
}

fn random_polynomials(random: &mut Rng, count: usize, degree: u32) -> Vec<Polynomial> {
    (0..count)
        .map(|_| random_polynomial(random, degree))
        .collect()
}

fn remainder(dividend: &Polynomial, divisors: &[Polynomial]) -> Polynomial {
    let (_, remainder) = divide(dividend, &Vec::from_iter(divisors), ample()).unwrap();
    remainder
}

#[test]
fn quotients_recombine_and_no_term_of_the_remainder_is_divisible() {
    let mut random = Rng::with_seed(1);
    for count in (0..4).cycle().take(100) {
        let dividend = random_polynomial(&mut random, 4);
        let divisors = random_polynomials(&mut random, count, 2);
        let (quotients, rest) = divide(&dividend, &Vec::from_iter(&divisors), ample()).unwrap();
        assert_eq!(dot(&quotients, &divisors).plus(1, &rest), dividend);
        for (lead, _) in divisors.iter().filter_map(leading) {
            for (monomial, _) in rest.terms() {
                assert!((0..3).any(|atom| monomial.exponent(atom) < lead.exponent(atom)));
            }
        }
    }
}

#[test]
fn a_divisor_of_zero_is_passed_over() {
    let divisors = ["0", "2 * x - 2 * y"].map(polynomial);
    let divided = divide(&polynomial("x^2 - y^2"), &divisors.each_ref(), ample());
    let quotients = ["0", "(x + y) / 2"].map(polynomial);
    assert_eq!(divided, Some((quotients.into(), Polynomial::default())));
}

#[test]
fn division_gives_up_on_a_spent_budget_or_a_huge_coefficient() {
    let x = polynomial("x");
    assert_eq!(divide(&x, &[&x], spent()), None);
    let huge = scaled(&x, &whole(2).pow(30_000));
    assert_eq!(divide(&huge, &[&x], ample()), None);
}

#[test]
fn members_that_division_misses_are_found() {
    let cases: [(&str, &[&str]); 4] = [
        ("x + y", &["x * y + 1", "y^2 - 1"]),
        // Each of these two takes an S-polynomial of an S-polynomial.
        ("2 * y^2 - x", &["x^3 - 2 * x * y", "x^2 * y - 2 * y^2 + x"]),
        ("1", &["x * y - 1", "x^2"]),
        ("y^3 - z^2", &["y - x^2", "0", "z - x^3"]),
    ];
    for (text, generators) in cases {
        let target = polynomial(text);
        let generators: Vec<Polynomial> = generators.iter().copied().map(polynomial).collect();
        assert!(!remainder(&target, &generators).is_zero(), "{text}");
        let cofactors = membership(&target, &generators, ample()).expect(text);
        assert_eq!(dot(&cofactors, &generators), target, "{text}");
    }
}

#[test]
fn random_combinations_are_members() {
    let mut random = Rng::with_seed(2);
    let mut missed_by_division = 0;
    for _ in 0..40 {
        let generators = random_polynomials(&mut random, 3, 2);
        let target = dot(&random_polynomials(&mut random, 3, 1), &generators);
        let cofactors = membership(&target, &generators, ample()).unwrap();
        assert_eq!(dot(&cofactors, &generators), target);
        missed_by_division += usize::from(!remainder(&target, &generators).is_zero());
    }
    assert!(missed_by_division >= 5, "{missed_by_division}");
}

#[test]
fn what_does_not_vanish_at_a_common_root_is_no_member() {
    let mut random = Rng::with_seed(3);
    let root = BTreeMap::from_iter(["1", "-2", "3"].map(polynomial).into_iter().enumerate());
    let vanishing = |p: Polynomial| {
        let value = p.compose(&root, ample()).unwrap();
        p.plus(-1, &value)
    };
    for _ in 0..20 {
        let generators = [(); 2].map(|()| vanishing(random_polynomial(&mut random, 2)));
        let target = vanishing(random_polynomial(&mut random, 3)).plus(1, &polynomial("1"));
        let budget = ample();
        assert_eq!(membership(&target, &generators, budget), None);
        assert!(!budget.is_spent());
    }
}

#[test]
fn the_radical_is_not_the_ideal() {
    let generators = ["x^2", "y^2"].map(polynomial);
    assert_eq!(
        membership(&polynomial("(x + y)^2"), &generators, ample()),
        None
    );
    assert!(membership(&polynomial("(x + y)^3"), &generators, ample()).is_some());
}

#[test]
fn only_zero_is_a_member_without_generators() {
    assert_eq!(membership(&polynomial("0"), &[], ample()), Some(vec![]));
    assert_eq!(membership(&polynomial("x"), &[], ample()), None);
}

#[test]
fn membership_gives_up_on_a_spent_budget() {
    let generators = [polynomial("x")];
    assert_eq!(membership(&generators[0], &generators, spent()), None);
}

/// Each monomial in three atoms up to a degree, with its image.
fn graph(degree: u32, map: impl Fn(&Polynomial) -> Polynomial) -> Vec<(Polynomial, Polynomial)> {
    monomials(&[0, 1, 2], degree)
        .into_iter()
        .map(|monomial| Polynomial::term(Rational::one(), monomial))
        .map(|term| (term.clone(), map(&term)))
        .collect()
}

fn assert_null_space(degree: u32, dimension: usize, map: impl Fn(&Polynomial) -> Polynomial) {
    let basis = null_space(graph(degree, &map), ample());
    assert_eq!(basis.len(), dimension);
    assert!(basis.iter().all(|vector| map(vector).is_zero()));
    // Polynomials with different leading monomials are independent.
    let leads: BTreeSet<&Monomial> = basis
        .iter()
        .filter_map(leading)
        .map(|(lead, _)| lead)
        .collect();
    assert_eq!(leads.len(), dimension);
}

#[test]
fn the_null_space_of_the_laplacian_is_the_harmonic_polynomials() {
    let laplacian = |p: &Polynomial| {
        (0..3).fold(Polynomial::default(), |sum, atom| {
            sum.plus(1, &p.partial(atom).partial(atom))
        })
    };
    for degree in 0..=5 {
        assert_null_space(degree, (degree as usize + 1).pow(2), laplacian);
    }
}

#[test]
fn the_null_space_of_a_remainder_is_the_multiples() {
    let mut random = Rng::with_seed(4);
    for _ in 0..10 {
        let divisors = [random_polynomial(&mut random, 2).plus(1, &polynomial("20 * x * y"))];
        // The multiples of a quadric by 1, x, y and z.
        assert_null_space(3, 4, |p| remainder(p, &divisors));
    }
}

#[test]
fn an_injective_map_or_a_spent_budget_gives_no_vector() {
    assert_null_space(3, 0, |p| p.clone().plus(2, &p.partial(1)));
    let zero = graph(1, |_| Polynomial::default());
    assert_eq!(null_space(zero.clone(), ample()).len(), 4);
    assert!(null_space(zero, spent()).is_empty());
}

#[test]
fn monomials_are_distinct_ordered_and_counted() {
    let atoms = [1, 4, 2, 7];
    for count in 0..=atoms.len() {
        for degree in 0..5 {
            let all = monomials(&atoms[..count], degree);
            assert_eq!(all.len(), monomial_count(count, degree));
            assert!(all.is_sorted_by(|a, b| a < b));
            assert!(all.iter().all(|monomial| monomial.degree() <= degree));
        }
    }
    assert_eq!(monomial_count(3, 4), 35);
    assert!(monomial_count(1_000, 1_000) > u32::MAX as usize);
}

#[test]
fn a_primitive_polynomial_has_coprime_whole_coefficients() {
    let cases = [
        ("-4 * x^2 + 6 * y - 10", "2 * x^2 - 3 * y + 5"),
        ("x / 4 + y / 6 + 1 / 10", "15 * x + 10 * y + 6"),
        ("0", "0"),
    ];
    for (given, expected) in cases {
        assert_eq!(primitive(&polynomial(given)), polynomial(expected));
    }
}
