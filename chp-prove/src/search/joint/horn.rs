//! The paths between cuts as linear Horn clauses, for Z3's Spacer to solve.
//!
//! A product of a rate and a duration becomes an unknown with linear bounds, and other nonlinear
//! facts are left out. What Spacer finds is only a set of candidates, or a route to try.

use super::chain::{self, Link};
use super::edges::{Edge, Transition, Weight};
use super::graph::CutId;
use super::guess::{Samples, Stated};
use super::paths::Ending;
use super::samples::Space;
use crate::budget::{Budget, limits};
use crate::kernel::{Monomial, Polynomial, Ring};
use crate::numeric::Route;
use crate::search::Search;
use crate::shapes;
use crate::solver::{Atom, HornAnswer, HornRule};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

pub struct System<'a> {
    pub transitions: &'a [Transition],
    pub space: &'a Space,
    pub stated: &'a Stated,
    pub samples: &'a [Samples],
    /// What may be assumed at the cuts, since it is shown apart.
    pub required: &'a [(CutId, Formula)],
}

pub enum Proposal {
    /// Clauses for each cut.
    Invariant(Vec<Vec<Formula>>),
    Counterexample(Route),
}

impl System<'_> {
    /// What Spacer finds within its share of the budget, if the system is close enough to linear.
    pub fn solve(&self, whole: &Search) -> Option<Proposal> {
        let search = whole.share(limits::HORN_SHARE);
        let mut numbers = Numbers {
            stated: self.stated,
            space: self.space,
            samples: self.samples,
            known: BTreeMap::new(),
        };
        let mut links = Vec::new();
        for transition in self.transitions {
            links.extend(self.links(transition, &mut numbers, search.budget())?);
        }
        let terms: Vec<Term> = self.space.terms().to_vec();
        let parameters: Vec<Vec<Term>> = (0..self.samples.len())
            .map(|cut| self.atom(cut, &terms).arguments)
            .collect();
        let rules = Vec::from_iter(links.iter().map(|link| &link.linear));
        let clauses = |formula: Formula| shapes::conjuncts(&shapes::negation_normal(&formula));
        match search.solver.solve_horn(&parameters, &rules)? {
            HornAnswer::Solved(solution) => Some(Proposal::Invariant(
                solution.into_iter().map(clauses).collect(),
            )),
            HornAnswer::Unsolvable if whole.is_joint() => {
                let solver = whole.share(limits::HORN_SHARE).solver;
                let numbers = solver.refute_horn(&parameters, &rules)?;
                let chain: Option<Vec<&Link>> = numbers.iter().map(|it| links.get(*it)).collect();
                chain::route(&chain?, &solver).map(Proposal::Counterexample)
            }
            HornAnswer::Unsolvable => None,
        }
    }

    fn atom(&self, cut: CutId, terms: &[Term]) -> Atom {
        let Samples {
            constants,
            variables,
            ..
        } = &self.samples[cut];
        let places = constants.iter().chain(variables);
        Atom {
            predicate: cut,
            arguments: places.map(|place| terms[*place].clone()).collect(),
        }
    }

    fn links(
        &self,
        transition: &Transition,
        numbers: &mut Numbers,
        budget: Budget,
    ) -> Option<Vec<Link>> {
        let edge = match &transition.flow {
            Some((_, solved)) => solved.as_ref()?,
            None => &transition.edge,
        };
        let source = transition.path.source;
        let mut linear = Linear::new(edge, budget);
        let mut facts = Vec::new();
        for fact in edge
            .facts
            .iter()
            .filter(|fact| fact.weight != Weight::Quantified)
        {
            facts.extend(linear.formula(&fact.formula));
        }
        for (_, hint) in self.required.iter().filter(|(cut, _)| Some(*cut) == source) {
            facts.extend(linear.formula(&edge.earlier(hint)));
        }
        facts.extend(linear.bounds(numbers));
        let before: Vec<Term> = edge.terms_before().cloned().collect();
        let body = source.map(|cut| self.atom(cut, &before));
        let exact = || edge.facts.iter().map(|fact| fact.formula.clone());
        let rule = |head, denied: Option<&Formula>| {
            let denial = denied.map(|claim| !claim.clone());
            Link {
                linear: HornRule {
                    body: body.clone(),
                    facts: facts.iter().cloned().chain(denial.clone()).collect(),
                    head,
                },
                exact: exact().chain(denial).collect(),
                durations: edge.durations.clone(),
            }
        };
        let is_linear = |claim: &&Formula| shapes::degree(Part::Formula(claim)) <= 1;
        Some(match transition.path.ending {
            Ending::Claim if transition.goal.right[0].shape().has_box => return None,
            Ending::Claim => vec![rule(
                None,
                Some(transition.goal.right.iter().find(is_linear)?),
            )],
            Ending::Arrival(cut) | Ending::Flow(cut) => {
                let hints = self.required.iter().filter(|(at, _)| *at == cut);
                let hints = hints.map(|(_, hint)| hint).filter(is_linear);
                let broken = hints.map(|hint| rule(None, Some(hint)));
                let arrives = rule(Some(self.atom(cut, self.space.terms())), None);
                broken.chain([arrives]).collect()
            }
        })
    }
}

/// The numbers that rates are compared with or take.
struct Numbers<'a> {
    stated: &'a Stated,
    space: &'a Space,
    samples: &'a [Samples],
    known: BTreeMap<Var, Vec<Rational>>,
}

impl Numbers<'_> {
    fn of(&mut self, rate: Var) -> &[Rational] {
        self.known.entry(rate).or_insert_with(|| {
            let stated = self.stated.limits_of(rate);
            let mut numbers: Vec<Rational> = stated
                .iter()
                .filter_map(RealTerm::as_number)
                .cloned()
                .collect();
            if let Some(place) = self.space.place(&rate.into()) {
                numbers.extend(
                    self.samples
                        .iter()
                        .flat_map(|samples| samples.landmarks(place)),
                );
            }
            numbers.push(Rational::default());
            numbers.sort();
            numbers.dedup();
            numbers
        })
    }
}

/// Makes the facts of one edge linear.
struct Linear<'a> {
    edge: &'a Edge,
    ring: Ring,
    /// Each rate and duration whose product has become a variable, and that variable.
    products: Vec<[Var; 3]>,
}

impl<'a> Linear<'a> {
    fn new(edge: &'a Edge, budget: Budget) -> Linear<'a> {
        Linear {
            edge,
            ring: Ring::new([], budget),
            products: vec![],
        }
    }

    fn formula(&mut self, formula: &Formula) -> Option<Formula> {
        if formula.shape().has_quantifier {
            return None;
        }
        if shapes::degree(Part::Formula(formula)) <= 1 {
            return Some(formula.clone());
        }
        let (var, Term::Real(value)) = shapes::definition(formula)? else {
            return None;
        };
        let value = self.ring.polynomial(value).ok()?;
        let mut linear = Polynomial::default();
        for (monomial, coefficient) in value.terms() {
            let monomial = match monomial.degree() {
                0 | 1 => monomial.clone(),
                _ => self.product(monomial)?,
            };
            linear = linear.plus(1, &Polynomial::term(coefficient.clone(), monomial));
        }
        let defined = Formula::reals(RealTerm::var(var), Relation::Eq, self.ring.term(&linear));
        (shapes::degree(Part::Formula(&defined)) <= 1).then_some(defined)
    }

    /// The variable for a monomial, if it is a rate times a duration.
    fn product(&mut self, monomial: &Monomial) -> Option<Monomial> {
        let var = |(atom, _)| Part::Real(self.ring.atom(atom)).as_var();
        let factors = monomial.powers().map(var).collect::<Option<Vec<Var>>>()?;
        let is_duration = |var: &Var| self.edge.durations.contains(var);
        let (durations, rates): (Vec<Var>, Vec<Var>) = factors.into_iter().partition(is_duration);
        let (&[rate], &[duration], 2) = (&rates[..], &durations[..], monomial.degree()) else {
            return None;
        };
        let known = self
            .products
            .iter()
            .find(|known| known[..2] == [rate, duration]);
        let name = match known {
            Some([.., name]) => *name,
            None => {
                let name = Var::real("#product").fresh(self.products.len() as u32);
                self.products.push([rate, duration, name]);
                name
            }
        };
        Some(Monomial::atom(self.ring.number(&RealTerm::var(name))))
    }

    /// `rate <= c -> product <= c * duration` and its converse bound, for each number of the rate.
    fn bounds(&self, numbers: &mut Numbers) -> Vec<Formula> {
        let mut bounds = Vec::new();
        for names in &self.products {
            let [rate, duration, product] = names.map(RealTerm::var);
            for number in numbers.of(names[0].written()) {
                let number = RealTerm::number(number.clone());
                for relation in [Relation::Le, Relation::Ge] {
                    let slow = Formula::reals(rate.clone(), relation, number.clone());
                    let reach = number.clone() * duration.clone();
                    bounds.push(slow.implies(Formula::reals(product.clone(), relation, reach)));
                }
            }
        }
        bounds
    }
}
