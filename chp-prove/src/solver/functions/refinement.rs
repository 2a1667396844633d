//! Asking again with more laws, for as long as a model gives the functions wrong values.

use super::applications;
use super::laws::{CIRCULAR, EXPONENTIAL, LOGARITHM, Laws, around};
use super::series::{LARGEST_ARGUMENT, approximate};
use crate::budget::limits;
use crate::solver::{Answer, Counterexample, Effort, Solver};
use chp_core::internal::logic::*;
use num_traits::{One, Signed};

/// A model's value counts as right if it is off by less than one part in this many.
const PRECISION: i32 = 1_000_000;
/// An anchor whose denominator has more bits is rounded, since it would slow down all later queries.
const ANCHOR_BITS: u64 = 24;

/// One goal, and the instances of laws that are assumed with it.
pub struct Refinement<'a> {
    solver: &'a Solver,
    /// The goal's facts, and then the instances.
    pub facts: Vec<Formula>,
    claims: &'a [Formula],
    effort: Effort,
    /// The applications whose value a model can get wrong, with `exp(ln(a))` in place of `ln(a)`.
    watched: Vec<(Elementary, RealTerm)>,
}

/// A model, and the applications whose value is wrong in it, each with a number near its argument.
struct Model {
    values: Counterexample,
    wrong: Vec<(usize, Rational)>,
}

impl<'a> Refinement<'a> {
    pub fn new(
        solver: &'a Solver,
        facts: &[Formula],
        claims: &'a [Formula],
        effort: Effort,
    ) -> Refinement<'a> {
        let mut watched = Vec::new();
        let mut logarithms = Vec::new();
        let formulas = claims.iter().chain(facts.iter().rev());
        for (function, argument) in formulas
            .filter(|it| it.shape().has_function)
            .flat_map(applications)
        {
            let application = match function {
                Elementary::Sqrt => continue,
                Elementary::Ln => (Elementary::Exp, argument.clone().apply(function)),
                _ => (function, argument.clone()),
            };
            if function == Elementary::Ln && !logarithms.contains(&argument) {
                logarithms.push(argument);
            }
            if !watched.contains(&application) {
                watched.push(application);
            }
        }
        Refinement {
            solver,
            facts: [facts, &instances(&LOGARITHM, 1, &logarithms)].concat(),
            claims,
            effort,
            watched,
        }
    }

    /// The answer, with the values of `terms` in a counterexample. There is one only if its
    /// functions have nearly their true values.
    pub fn answer(&mut self, terms: &[Term]) -> Answer {
        let mut unused_laws = 1..=EXPONENTIAL.by_arity.len();
        for _ in 0..limits::FUNCTION_REFINEMENTS {
            let values = match self.ask(&self.facts, terms) {
                Answer::Falsified(values) => values,
                answer => return answer,
            };
            // The laws come first, since bounds cannot show an equation and have long numbers.
            let mut laws = unused_laws.by_ref().map(|arity| self.instances(arity));
            if let Some(laws) = laws.find(|laws| !laws.is_empty()) {
                self.facts.extend(laws);
                continue;
            }
            let Some(model) = self.model(values, terms) else {
                break;
            };
            if model.wrong.is_empty() {
                return Answer::Falsified(model.values);
            }
            let bounds = self.bounds(&model);
            if let Some(values) = self.corrected(&model, &bounds, terms) {
                return Answer::Falsified(values);
            }
            self.facts.extend(bounds);
        }
        Answer::Undecided
    }

    /// The answer to one query, with the arguments and values of the functions after `terms`.
    fn ask(&self, facts: &[Formula], terms: &[Term]) -> Answer {
        let mut read = terms.to_vec();
        for (function, argument) in &self.watched {
            read.extend([argument.clone(), argument.clone().apply(*function)].map(Term::from));
        }
        self.solver.ask(facts, self.claims, &read, self.effort)
    }

    /// The model in such an answer, if it gives each function a number.
    fn model(&self, mut values: Counterexample, terms: &[Term]) -> Option<Model> {
        let own = terms.len()..terms.len() + 2 * self.watched.len();
        let readings: Vec<_> = values.0.drain(own).collect();
        let mut wrong = Vec::new();
        for (index, pair) in readings.chunks(2).enumerate() {
            let argument = pair[0].number()?;
            if !is_near(self.watched[index].0, argument, pair[1].number()?) {
                wrong.push((index, anchor_near(argument)));
            }
        }
        Some(Model { values, wrong })
    }

    /// The bounds that exclude the wrong values of a model.
    fn bounds(&self, model: &Model) -> Vec<Formula> {
        let bound = |(index, anchor): &(usize, Rational)| {
            let (function, argument) = &self.watched[*index];
            around(*function, argument, anchor)
        };
        model.wrong.iter().filter_map(bound).collect()
    }

    /// A counterexample with the same arguments as this model, and the right values for them.
    fn corrected(
        &self,
        model: &Model,
        bounds: &[Formula],
        terms: &[Term],
    ) -> Option<Counterexample> {
        let mut facts = [&self.facts, bounds].concat();
        for (index, anchor) in &model.wrong {
            let argument = self.watched[*index].1.clone();
            facts.push(Formula::reals(
                argument,
                Relation::Eq,
                RealTerm::number(anchor.clone()),
            ));
        }
        // These facts are no laws, so it means nothing if they have no model.
        let Answer::Falsified(values) = self.ask(&facts, terms) else {
            return None;
        };
        let corrected = self.model(values, terms)?;
        corrected.wrong.is_empty().then_some(corrected.values)
    }

    /// The laws about this many arguments, for the arguments that the goal has.
    fn instances(&self, arity: usize) -> Vec<Formula> {
        let mut exponents = Vec::new();
        let mut angles = Vec::new();
        for (function, argument) in &self.watched {
            match function {
                Elementary::Exp => exponents.push(argument),
                _ if !angles.contains(&argument) => angles.push(argument),
                _ => {}
            }
        }
        [
            instances(&EXPONENTIAL, arity, &exponents),
            instances(&CIRCULAR, arity, &angles),
        ]
        .concat()
    }
}

/// The laws at each list of this many different arguments.
fn instances(laws: &Laws, arity: usize, arguments: &[&RealTerm]) -> Vec<Formula> {
    let arguments = &arguments[..arguments.len().min(limits::LAW_ARGUMENTS[arity - 1])];
    let mut lists = vec![vec![]];
    for _ in 0..arity {
        let mut longer = Vec::new();
        for list in &lists {
            for argument in arguments
                .iter()
                .filter(|argument| !list.contains(*argument))
            {
                longer.push([&list[..], &[*argument]].concat());
            }
        }
        lists = longer;
    }
    let laws = &laws.by_arity[arity - 1];
    lists
        .iter()
        .flat_map(|list| laws.iter().filter_map(|law| law.at(list)))
        .collect()
}

/// Whether this is nearly the function's value at the argument.
fn is_near(function: Elementary, argument: &Rational, value: &Rational) -> bool {
    let precision = Rational::from_integer(PRECISION.into());
    let Some(known) = approximate(&short(argument)) else {
        return false;
    };
    let right = match function {
        Elementary::Sin => known.sin,
        Elementary::Cos => known.cos,
        _ => known.exp,
    };
    (value - &right).abs() * precision <= Rational::one() + right.abs()
}

/// The number itself, or one with a short denominator that is very near it.
fn short(number: &Rational) -> Rational {
    if number.denom().bits() <= ANCHOR_BITS {
        return number.clone();
    }
    let scale = Rational::from_integer((1u64 << (ANCHOR_BITS - 1)).into());
    (number * &scale).round() / scale
}

fn anchor_near(argument: &Rational) -> Rational {
    let largest = Rational::from_integer(LARGEST_ARGUMENT.into());
    short(argument).clamp(-&largest, largest)
}
