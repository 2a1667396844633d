//! Terms as a list of operations on intervals, and their Taylor coefficients along a flow.

use super::Interval;
use super::algebra::Algebra;
use super::number::Number;
use super::world::Reader;
use crate::budget::{charge, limits};
use chp_core::internal::logic::*;

/// The place of a node on its tape. The variables come first.
pub(super) type Place = usize;

#[derive(Clone, Copy)]
enum Node {
    Variable,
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
}

/// For each node, its Taylor coefficients from the constant one on.
pub(super) type Series = Vec<Vec<Interval>>;

impl Tape {
    /// The range of each node over a box. None unless all are continuous on it.
    pub fn ranges(&self, variables: &[Interval]) -> Option<Vec<Interval>> {
        let series = self.series(variables, 0)?;
        Some(series.iter().map(|it| it[0]).collect())
    }

    /// The coefficients up to an order, for every solution through a box. Past order 0, it is None
    /// unless all nodes are smooth on the box.
    pub fn series(&self, variables: &[Interval], order: usize) -> Option<Series> {
        let mut series: Series = vec![Vec::with_capacity(order + 1); self.nodes.len()];
        for power in 0..=order {
            charge(limits::INTERVAL_OPERATION, self.nodes.len() * (power + 1));
            for (place, node) in self.nodes.iter().enumerate() {
                let coefficient = match *node {
                    Node::Variable if power == 0 => variables[place],
                    Node::Apply(function, a) if power == 0 => series[a][0].apply(function)?,
                    _ => self.coefficient(place, power, &series)?,
                };
                coefficient.is_bounded().then_some(())?;
                series[place].push(coefficient);
            }
        }
        Some(series)
    }

    /// The recurrences of automatic differentiation.
    fn coefficient(&self, place: Place, power: usize, series: &Series) -> Option<Interval> {
        let own = &series[place];
        let convolution = |a: &[Interval], b: &[Interval], from: usize, until: usize| -> Interval {
            (from..until).map(|it| a[it] * b[power - it]).sum()
        };
        // The coefficient of the integral of a' · b, from the terms of `a` before `until`.
        let integral = |a: &[Interval], b: &[Interval], until: usize| {
            let term = |it: usize| Interval::point(it as f64) * a[it] * b[power - it];
            (1..until).map(term).sum::<Interval>().over_count(power)
        };
        let all = power + 1;
        Some(match self.nodes[place] {
            Node::Variable => series[self.slopes[place]][power - 1].over_count(power),
            Node::Constant(value) if power == 0 => value,
            Node::Constant(_) => Interval::ZERO,
            Node::Negation(a) => -series[a][power],
            Node::Sum(a, b) => series[a][power] + series[b][power],
            Node::Product(a, b) if a == b && power == 0 => series[a][0].square(),
            Node::Product(a, b) => convolution(&series[a], &series[b], 0, all),
            Node::Reciprocal(a) if power == 0 => Interval::ONE.over(series[a][0])?,
            Node::Reciprocal(a) => -convolution(&series[a], own, 1, all) * own[0],
            Node::Max(a, b) if power == 0 => series[a][0].max(series[b][0]),
            Node::Max(a, b) => {
                let is_first = (series[a][0] - series[b][0]).strict_sign()?.is_gt();
                series[if is_first { a } else { b }][power]
            }
            Node::Apply(function, a) => {
                let a = &series[a];
                match function {
                    Elementary::Sqrt => {
                        (a[power] - convolution(own, own, 1, power)).over(own[0] + own[0])?
                    }
                    Elementary::Exp => integral(a, own, all),
                    Elementary::Ln => (a[power] - integral(own, a, power)).over(a[0])?,
                    Elementary::Sin => integral(a, &series[place + 1], all),
                    Elementary::Cos => -integral(a, &series[place - 1], all),
                }
            }
        })
    }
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
            Operand::Fixed(number) => self.push(Node::Constant(self.fixed.ledger.range(&number))),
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
