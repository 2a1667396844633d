//! Terms as a list of operations on intervals, and their Taylor coefficients along a flow.

use super::Interval;
use super::affine::Affine;
use super::algebra::Algebra;
use super::jet::Jet;
use super::number::Number;
use super::world::Reader;
use crate::budget::{charge, limits};
use chp_core::internal::logic::*;
use std::ops::Range;

/// The place of a node on its tape. The variables come first.
pub(super) type Place = usize;

#[derive(Clone, Copy)]
enum Node {
    Variable,
    /// An inexact number that does not change, by its place among the inputs.
    Parameter(usize),
    Constant(Interval),
    Negation(Place),
    Sum(Place, Place),
    Product(Place, Place),
    Reciprocal(Place),
    Max(Place, Place),
    /// A sine is followed by the cosine of the same angle, since each is the other's derivative.
    Apply(Elementary, Place),
}

/// Each node reads only those before it.
pub(super) struct Tape {
    nodes: Vec<Node>,
    /// The derivative of each variable.
    pub slopes: Vec<Place>,
    /// The inputs that follow the variables.
    pub parameters: Vec<Affine>,
}

/// For each node, its Taylor coefficients from the constant one on.
pub(super) type Series = Vec<Vec<Jet>>;

impl Tape {
    /// The range of each node over a box of all inputs. None unless all are continuous on it.
    pub fn ranges(&self, inputs: &[Interval]) -> Option<Vec<Interval>> {
        let series = self.series(&Jet::constants(inputs), 0)?;
        Some(series.iter().map(|it| it[0].value).collect())
    }

    /// The box of all inputs, given that of the variables.
    pub fn with_parameters(&self, variables: &[Interval]) -> Vec<Interval> {
        let parameters = self.parameters.iter().map(Affine::range);
        variables.iter().copied().chain(parameters).collect()
    }

    /// The coefficients up to an order, for every solution through a box. Past order 0, or with
    /// gradients, it is None unless all nodes are smooth on the box.
    pub fn series(&self, inputs: &[Jet], order: usize) -> Option<Series> {
        let mut series: Series = vec![vec![]; self.nodes.len()];
        for power in 0..=order {
            charge(limits::INTERVAL_OPERATION, self.nodes.len() * (power + 1));
            for place in 0..self.nodes.len() {
                let coefficient = match power {
                    0 => self.value(place, inputs, &series)?,
                    _ => self.coefficient(place, power, &series)?,
                };
                coefficient.value.is_bounded().then_some(())?;
                series[place].push(coefficient);
            }
        }
        Some(series)
    }

    fn value(&self, place: Place, inputs: &[Jet], series: &Series) -> Option<Jet> {
        let of = |place: Place| &series[place][0];
        Some(match self.nodes[place] {
            Node::Variable => inputs[place].clone(),
            Node::Parameter(input) => inputs[input].clone(),
            Node::Constant(value) => value.into(),
            Node::Negation(a) => of(a).negated(),
            Node::Sum(a, b) => of(a).clone().plus(of(b)),
            Node::Product(a, b) if a == b => of(a).square(),
            Node::Product(a, b) => of(a).times(of(b)),
            Node::Reciprocal(a) => of(a).reciprocal()?,
            Node::Max(a, b) if of(a).gradient.is_empty() && of(b).gradient.is_empty() => {
                of(a).value.max(of(b).value).into()
            }
            Node::Max(a, b) => of(greater(a, b, series)?).clone(),
            Node::Apply(function, a) => of(a).apply(function)?,
        })
    }

    /// The recurrences of automatic differentiation, for a positive power.
    fn coefficient(&self, place: Place, power: usize, series: &Series) -> Option<Jet> {
        let own = &series[place];
        let zero = || Jet::from(Interval::ZERO);
        let share = |count: usize| Interval::point(count as f64).over_count(power);
        let convolution = |a: &[Jet], b: &[Jet], powers: Range<usize>| {
            powers.fold(zero(), |sum, it| sum.plus_product(&a[it], &b[power - it]))
        };
        // The coefficient of the integral of a' · b, from the terms of `a` before `until`.
        let integral = |a: &[Jet], b: &[Jet], until: usize| {
            (1..until).fold(zero(), |sum, it| {
                sum.plus_product(&a[it].scaled(share(it)), &b[power - it])
            })
        };
        let all = power + 1;
        Some(match self.nodes[place] {
            Node::Variable => series[self.slopes[place]][power - 1].scaled(share(1)),
            Node::Parameter(_) | Node::Constant(_) => zero(),
            Node::Negation(a) => series[a][power].negated(),
            Node::Sum(a, b) => series[a][power].clone().plus(&series[b][power]),
            Node::Product(a, b) => convolution(&series[a], &series[b], 0..all),
            Node::Reciprocal(a) => convolution(&series[a], own, 1..all).times(&own[0].negated()),
            Node::Max(a, b) => series[greater(a, b, series)?][power].clone(),
            Node::Apply(function, a) => {
                let a = &series[a];
                let less = |known: Jet| known.negated().plus(&a[power]);
                match function {
                    Elementary::Sqrt => {
                        let twice = own[0].clone().plus(&own[0]);
                        less(convolution(own, own, 1..power)).times(&twice.reciprocal()?)
                    }
                    Elementary::Exp => integral(a, own, all),
                    Elementary::Ln => less(integral(own, a, power)).times(&a[0].reciprocal()?),
                    Elementary::Sin => integral(a, &series[place + 1], all),
                    Elementary::Cos => integral(a, &series[place - 1], all).negated(),
                }
            }
        })
    }
}

/// The one of two nodes that is greater all over the box, if one is.
fn greater(a: Place, b: Place, series: &Series) -> Option<Place> {
    let sign = (series[a][0].value - series[b][0].value).strict_sign()?;
    Some(if sign.is_gt() { a } else { b })
}

/// A term on its way to a tape.
#[derive(Clone)]
pub(super) enum Operand {
    /// It reads no variable of the tape, and is kept as exact as it can be.
    Fixed(Number),
    At(Place),
}

/// Puts terms on a tape.
pub(super) struct Recorder<'a> {
    fixed: Reader<'a>,
    variables: &'a [Var],
    pub tape: Tape,
}

impl<'a> Recorder<'a> {
    /// All other variables keep the values that the reader gives them.
    pub fn new(variables: &'a [Var], fixed: Reader<'a>) -> Recorder<'a> {
        let tape = Tape {
            nodes: vec![Node::Variable; variables.len()],
            slopes: vec![],
            parameters: vec![],
        };
        Recorder {
            fixed,
            variables,
            tape,
        }
    }

    pub fn record(&mut self, term: &RealTerm) -> Option<Place> {
        self.term(term).map(|operand| self.place(operand))
    }

    fn place(&mut self, operand: Operand) -> Place {
        match operand {
            Operand::At(place) => place,
            Operand::Fixed(number) if number.exact().is_some() => {
                self.push(Node::Constant(self.fixed.ledger.range(&number)))
            }
            Operand::Fixed(number) => {
                let input = self.variables.len() + self.tape.parameters.len();
                self.tape.parameters.push(self.fixed.ledger.form(&number));
                self.push(Node::Parameter(input))
            }
        }
    }

    fn push(&mut self, node: Node) -> Place {
        self.tape.nodes.push(node);
        self.tape.nodes.len() - 1
    }

    fn join(
        &mut self,
        operands: [Operand; 2],
        fixed: fn(&mut Reader<'a>, Number, Number) -> Option<Number>,
        node: fn(Place, Place) -> Node,
    ) -> Option<Operand> {
        if let [Operand::Fixed(a), Operand::Fixed(b)] = operands {
            return fixed(&mut self.fixed, a, b).map(Operand::Fixed);
        }
        let [a, b] = operands.map(|operand| self.place(operand));
        Some(Operand::At(self.push(node(a, b))))
    }
}

impl Algebra for Recorder<'_> {
    type Value = Operand;

    fn constant(&mut self, value: Rational) -> Operand {
        Operand::Fixed(value.into())
    }

    fn variable(&mut self, var: Var) -> Option<Operand> {
        match self.variables.iter().position(|it| *it == var) {
            Some(place) => Some(Operand::At(place)),
            None => self.fixed.variable(var).map(Operand::Fixed),
        }
    }

    fn negation(&mut self, a: Operand) -> Operand {
        match a {
            Operand::Fixed(a) => Operand::Fixed(a.negated()),
            Operand::At(a) => Operand::At(self.push(Node::Negation(a))),
        }
    }

    fn sum(&mut self, a: Operand, b: Operand) -> Option<Operand> {
        self.join([a, b], Reader::sum, Node::Sum)
    }

    fn product(&mut self, a: Operand, b: Operand) -> Option<Operand> {
        self.join([a, b], Reader::product, Node::Product)
    }

    fn max(&mut self, a: Operand, b: Operand) -> Option<Operand> {
        self.join([a, b], Reader::max, Node::Max)
    }

    fn reciprocal(&mut self, a: Operand) -> Option<Operand> {
        match a {
            Operand::Fixed(a) => self.fixed.reciprocal(a).map(Operand::Fixed),
            Operand::At(a) => Some(Operand::At(self.push(Node::Reciprocal(a)))),
        }
    }

    fn apply(&mut self, function: Elementary, a: Operand) -> Option<Operand> {
        let a = match a {
            Operand::Fixed(a) => return self.fixed.apply(function, a).map(Operand::Fixed),
            Operand::At(a) => a,
        };
        if !matches!(function, Elementary::Sin | Elementary::Cos) {
            return Some(Operand::At(self.push(Node::Apply(function, a))));
        }
        let sine = self.push(Node::Apply(Elementary::Sin, a));
        let cosine = self.push(Node::Apply(Elementary::Cos, a));
        let is_sine = function == Elementary::Sin;
        Some(Operand::At(if is_sine { sine } else { cosine }))
    }
}
