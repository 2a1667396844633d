//! Terms as polynomials, and their derivatives along an ODE.

use super::{Checked, Monomial, Polynomial, Refusal};
use crate::budget::Budget;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{One, Signed};
use std::collections::{BTreeMap, HashMap};

/// Polynomials whose atoms are variables, terms that the ODE does not change, `1 / d`, `abs`, `min`,
/// `max` and elementary functions.
///
/// Wherever [`Ring::is_defined`] holds, a term equals its polynomial, every atom is continuous along
/// the ODE, and each derivative that was taken exists.
#[derive(Clone)]
pub struct Ring {
    slopes: BTreeMap<Var, RealTerm>,
    atoms: Vec<RealTerm>,
    numbers: HashMap<RealTerm, usize>,
    derivatives: HashMap<usize, Polynomial>,
    divisors: Vec<RealTerm>,
    /// That the arguments of functions lie in their domains.
    domains: Vec<Formula>,
    pub budget: Budget,
}

impl Ring {
    /// The ring in which these variables evolve with these slopes.
    pub fn new(slopes: impl IntoIterator<Item = (Var, RealTerm)>, budget: Budget) -> Ring {
        Ring {
            slopes: slopes.into_iter().collect(),
            atoms: Vec::new(),
            numbers: HashMap::new(),
            derivatives: HashMap::new(),
            divisors: Vec::new(),
            domains: Vec::new(),
            budget,
        }
    }

    /// Whether the ODE may change its value.
    pub fn evolves(&self, part: Part<'_>) -> bool {
        Free::of(part)
            .vars()
            .any(|var| self.slopes.contains_key(&var))
    }

    /// The term that an atom stands for.
    pub fn atom(&self, atom: usize) -> &RealTerm {
        &self.atoms[atom]
    }

    pub fn atoms(&self) -> &[RealTerm] {
        &self.atoms
    }

    /// The number of the atom that stands for a term.
    pub fn number(&mut self, term: &RealTerm) -> usize {
        *self.numbers.entry(term.clone()).or_insert_with(|| {
            self.atoms.push(term.clone());
            self.atoms.len() - 1
        })
    }

    /// The terms that have been divided by.
    pub fn divisors(&self) -> &[RealTerm] {
        &self.divisors
    }

    /// That none of them is 0, and that each function that evolves is applied within its domain.
    pub fn is_defined(&self) -> Formula {
        let nonzero = self
            .divisors
            .iter()
            .map(|divisor| Formula::reals(divisor.clone(), Relation::Ne, RealTerm::integer(0)));
        Formula::and(self.domains.iter().cloned().chain(nonzero))
    }

    pub fn polynomial(&mut self, term: &RealTerm) -> Checked<Polynomial> {
        let budget = self.budget;
        deep(|| match term.kind() {
            RealKind::Number(value) => Ok(Polynomial::constant(value.clone())),
            RealKind::Neg(a) => Ok(Polynomial::default().plus(-1, &self.polynomial(a)?)),
            RealKind::Power(a, exponent) => self.polynomial(a)?.power(*exponent, budget),
            RealKind::Binary(Operator::Add, a, b) => {
                Ok(self.polynomial(a)?.plus(1, &self.polynomial(b)?))
            }
            RealKind::Binary(Operator::Sub, a, b) => {
                Ok(self.polynomial(a)?.plus(-1, &self.polynomial(b)?))
            }
            RealKind::Binary(Operator::Mul, a, b) => {
                self.polynomial(a)?.times(&self.polynomial(b)?, budget)
            }
            RealKind::Binary(Operator::Div, a, b) => {
                let below = self.polynomial(b)?;
                let inverse = match below.terms().next_back() {
                    Some((monomial, value)) if monomial.degree() == 0 => {
                        Polynomial::constant(value.recip())
                    }
                    _ if !self.evolves(Part::Real(term)) => {
                        return Ok(Polynomial::atom(self.number(term)));
                    }
                    _ => {
                        if !self.divisors.contains(b) {
                            self.divisors.push(b.clone());
                        }
                        Polynomial::atom(self.number(&(RealTerm::integer(1) / b.clone())))
                    }
                };
                self.polynomial(a)?.times(&inverse, budget)
            }
            RealKind::Var(_) => Ok(Polynomial::atom(self.number(term))),
            _ if !self.evolves(Part::Real(term)) => Ok(Polynomial::atom(self.number(term))),
            RealKind::Abs(a) => self
                .polynomial(a)
                .map(|_| Polynomial::atom(self.number(term))),
            RealKind::Binary(_, a, b) => self
                .polynomial(a)
                .and(self.polynomial(b))
                .map(|_| Polynomial::atom(self.number(term))),
            RealKind::Apply(function, a) => {
                self.polynomial(a)?;
                if let Some(relation) = function.domain() {
                    let domain = Formula::reals(a.clone(), relation, RealTerm::integer(0));
                    if !self.domains.contains(&domain) {
                        self.domains.push(domain);
                    }
                }
                Ok(Polynomial::atom(self.number(term)))
            }
            RealKind::Read(..) => Err(Refusal::NotSmooth(term.clone())),
        })
    }

    /// The Lie derivative: how fast the polynomial changes along the ODE.
    pub fn derivative(&mut self, polynomial: &Polynomial) -> Checked<Polynomial> {
        let mut sum = Polynomial::default();
        for atom in polynomial.atoms() {
            let inner = self.atom_derivative(atom)?;
            let outer = polynomial.partial(atom);
            sum = sum.plus(1, &inner.times(&outer, self.budget)?);
        }
        Ok(sum)
    }

    fn atom_derivative(&mut self, atom: usize) -> Checked<Polynomial> {
        if let Some(known) = self.derivatives.get(&atom) {
            return Ok(known.clone());
        }
        let term = self.atoms[atom].clone();
        let derivative = match term.kind() {
            _ if !self.evolves(Part::Real(&term)) => Polynomial::default(),
            RealKind::Var(var) => self.polynomial(&self.slopes[var].clone())?,
            RealKind::Binary(Operator::Div, _, below) => {
                let square = Polynomial::term(
                    -Rational::one(),
                    Monomial::atom(atom).times(&Monomial::atom(atom)),
                );
                let below = self.polynomial(below)?;
                square.times(&deep(|| self.derivative(&below))?, self.budget)?
            }
            RealKind::Apply(function, argument) => {
                let outer = self.polynomial(&slope_of(*function, argument))?;
                let argument = self.polynomial(argument)?;
                outer.times(&deep(|| self.derivative(&argument))?, self.budget)?
            }
            _ => return Err(Refusal::NotSmooth(term)),
        };
        self.derivatives.insert(atom, derivative.clone());
        Ok(derivative)
    }

    /// The polynomial as a term.
    pub fn term(&self, polynomial: &Polynomial) -> RealTerm {
        let mut terms = polynomial.terms().rev();
        let Some((monomial, coefficient)) = terms.next() else {
            return RealTerm::integer(0);
        };
        let mut sum = self.product(coefficient.clone(), monomial);
        for (monomial, coefficient) in terms {
            let summand = self.product(coefficient.abs(), monomial);
            sum = if coefficient.is_negative() {
                sum - summand
            } else {
                sum + summand
            };
        }
        sum
    }

    /// `coefficient * monomial` as a term, without a factor or exponent of 1.
    fn product(&self, coefficient: Rational, monomial: &Monomial) -> RealTerm {
        let mut factors = Vec::new();
        if !coefficient.is_one() {
            factors.push(RealTerm::number(coefficient));
        }
        for (atom, exponent) in monomial.powers() {
            let base = self.atoms[atom].clone();
            factors.push(if exponent == 1 {
                base
            } else {
                base.pow(exponent)
            });
        }
        let product = factors.into_iter().reduce(|a, b| a * b);
        product.unwrap_or_else(|| RealTerm::integer(1))
    }

    /// `polynomial relation 0`
    pub fn sign(&self, polynomial: &Polynomial, relation: Relation) -> Formula {
        Formula::reals(self.term(polynomial), relation, RealTerm::integer(0))
    }

    /// A comparison of reals, or its negation, as `p > 0`, `p ≥ 0`, `p = 0` or `p ≠ 0`.
    pub fn normal(&mut self, formula: &Formula, negated: bool) -> Checked<(Polynomial, Relation)> {
        let FormulaKind::Compare(relation, Term::Real(a), Term::Real(b)) = formula.kind() else {
            return Err(Refusal::Shape("a comparison of reals"));
        };
        let a = self.polynomial(a)?;
        let b = self.polynomial(b)?;
        let relation = match relation.negated() {
            Some(opposite) if negated => opposite,
            _ => *relation,
        };
        Ok(match relation {
            Relation::Lt => (b.plus(-1, &a), Relation::Gt),
            Relation::Le => (b.plus(-1, &a), Relation::Ge),
            relation => (a.plus(-1, &b), relation),
        })
    }
}

/// The derivative of a function at an argument. That of `sqrt` divides by it, which excludes 0.
fn slope_of(function: Elementary, argument: &RealTerm) -> RealTerm {
    let at = |function| argument.clone().apply(function);
    match function {
        Elementary::Sqrt => RealTerm::integer(1) / RealTerm::integer(2) / at(Elementary::Sqrt),
        Elementary::Exp => at(Elementary::Exp),
        Elementary::Ln => RealTerm::integer(1) / argument.clone(),
        Elementary::Sin => at(Elementary::Cos),
        Elementary::Cos => -at(Elementary::Sin),
    }
}
