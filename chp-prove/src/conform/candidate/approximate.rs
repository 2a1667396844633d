//! Linear candidates in place of one that is too hard to follow: some with a part of its states,
//! which can explain a log, and a doubtful one with all of them, which can refute one.

use super::obligation::Obligation;
use super::{Candidate, Doubt};
use crate::budget::limits;
use crate::conform::algebra::{Constraint, End, Monomial, Number, Polynomial, Sign, Unknown};
use crate::simulate::OpId;

impl<'p> Candidate<'p> {
    /// Whether it has grown too large to be kept as it is.
    pub fn is_unwieldy(&self) -> bool {
        let is_relation = |it: &&Constraint| it.polynomial.unknowns().nth(1).is_some();
        let relations = self.constraints.iter().filter(is_relation).count();
        relations > limits::KEPT_CONSTRAINTS
            || (!self.is_linear() && self.entangled().len() > limits::ENTANGLED_UNKNOWNS)
    }

    /// At most so many small linear parts of it, found by giving values to unknowns.
    pub fn pinned(&self, most: usize) -> Vec<Candidate<'p>> {
        let mut found = Vec::new();
        let mut pending = vec![self.clone()];
        for _ in 0..limits::PINNED_UNKNOWNS {
            let Some(part) = pending.pop().filter(|_| found.len() < most) else {
                break;
            };
            let Some(unknown) = part.next_to_pin() else {
                found.push(part);
                continue;
            };
            for value in part.trials(unknown).into_iter().rev() {
                let mut case = part.clone();
                if case
                    .compare(unknown.into(), Sign::Zero, value.into(), OpId::default())
                    .is_ok()
                {
                    case.split_at_roots(&mut pending);
                }
            }
        }
        found.retain(|part| part.doubt == self.doubt);
        found
    }

    /// One that no later message can show is best, since any value of it will do.
    fn next_to_pin(&self) -> Option<Unknown> {
        let entangled = self.entangled();
        let is_shown = |unknown: &Unknown| {
            let mut values = self.values.iter();
            values.any(|value| value.unknowns().any(|own| own == *unknown))
        };
        let constrained = || self.constraints.first()?.polynomial.unknowns().next();
        let entangled = entangled.into_iter().min_by_key(is_shown);
        entangled.or_else(|| constrained().filter(|_| self.is_unwieldy()))
    }

    /// Values that an unknown may have: those that lead a flow to its end, or else the ends of its
    /// range and some inside.
    fn trials(&self, unknown: Unknown) -> Vec<Number> {
        let range = self.range(&unknown.into());
        let inside = match [range.low, range.high].map(|end| end.map(|it| it.at.value)) {
            [Some(low), Some(high)] => vec![low.midpoint(high)],
            [Some(low), None] => vec![low + 1.0],
            [None, Some(high)] => vec![high - 1.0],
            [None, None] => vec![1.0, 0.0, -1.0],
        };
        let shot = |obligation: &Obligation| match obligation {
            Obligation::Flow(passage) => {
                let from = |guess: &f64| passage.shot(self.process, unknown, *guess);
                inside.iter().find_map(from)
            }
            Obligation::Function { .. } => None,
        };
        if let Some(value) = self.obligations.iter().find_map(shot) {
            return vec![value];
        }
        let closed = |end: Option<End>| end.filter(|it| !it.is_open).map(|it| it.at);
        let ends = [range.low, range.high].into_iter().filter_map(closed);
        ends.chain(inside.into_iter().map(Number::exact)).collect()
    }

    /// A linear candidate with all its states. Each product becomes an unknown, which products of
    /// the linear constraints still bound. None if that shows it to be empty.
    pub fn relaxed(mut self) -> Option<Candidate<'p>> {
        self.suspect(Doubt::Arithmetic);
        self.obligations.clear();
        let constraints = self.constraints.iter().map(|it| &it.polynomial);
        let monomials = constraints
            .chain(&self.values)
            .flat_map(Polynomial::monomials);
        let mut products = Vec::from_iter(monomials.filter(|it| !it.is_linear()));
        products.sort_unstable();
        products.dedup();
        let mut constraints = self.bounds_on(&products);
        constraints.append(&mut self.constraints);

        let first = self.unknowns;
        self.unknowns += products.len();
        let linear = |polynomial: &Polynomial| {
            let named = |(monomial, coefficient): &(Monomial, Number)| {
                let number = products.binary_search(monomial);
                let name = number.map(|it| Monomial::of(Unknown::numbered(first + it)));
                (name.unwrap_or(*monomial), *coefficient)
            };
            Polynomial::new(
                polynomial.constant,
                polynomial.terms().iter().map(named).collect(),
            )
        };
        self.values = self.values.iter().map(linear).collect();
        for mut constraint in constraints {
            constraint.polynomial = linear(&constraint.polynomial);
            self.constrain(constraint).ok()?;
        }
        self.check_constraints().ok()?;
        let mut relaxed = self.settled()?;
        if relaxed.is_unwieldy() {
            let unknowns = (0..relaxed.unknowns).map(Unknown::numbered);
            relaxed.constraints = unknowns.flat_map(|it| relaxed.bounds_of(it)).collect();
        }
        Some(relaxed)
    }

    /// The ends of an unknown's range, as constraints.
    fn bounds_of(&self, unknown: Unknown) -> impl Iterator<Item = Constraint> + use<> {
        let range = self.range(&unknown.into());
        let excess = |end: End| Polynomial::from(unknown) - end.at.into();
        let bounds = [range.high.map(excess), range.low.map(|end| -excess(end))];
        bounds.into_iter().flatten().map(|polynomial| Constraint {
            polynomial,
            sign: Sign::NotPositive,
            origin: OpId::default(),
        })
    }

    /// The products of two linear constraints that have no other products than these.
    fn bounds_on(&self, products: &[Monomial]) -> Vec<Constraint> {
        let mut factors = self.constraints.clone();
        factors.retain(|it| it.polynomial.is_linear());
        // A bound that only follows from several constraints is needed too.
        for bound in self
            .entangled()
            .into_iter()
            .flat_map(|it| self.bounds_of(it))
        {
            bound.add_to(&mut factors);
        }
        let is_known = |it: Monomial| it.is_linear() || products.contains(&it);
        let mut bounds = Vec::new();
        for (index, one) in factors.iter().enumerate() {
            for other in &factors[index..] {
                let product = one.polynomial.times(&other.polynomial);
                bounds.extend(
                    product
                        .filter(|it| it.monomials().all(is_known))
                        .map(|product| Constraint {
                            polynomial: -product,
                            sign: Sign::NotPositive,
                            origin: one.origin.max(other.origin),
                        }),
                );
            }
        }
        bounds
    }
}
