//! Solver terms as a graph with shared nodes. It folds constants, so that trivial goals never reach
//! Z3.

use crate::budget::{charge, charge_number, limits};
use chp_core::Rational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

/// What a division adds to the degrees of its operands, so that it never counts as linear.
const DIVISION_DEGREE: u32 = 2;

/// The place of a node. Its arguments come before it.
pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Bool(bool),
    Number(Rational),
    /// An unknown, or the variable of a quantifier.
    Symbol,
    /// An unknown function of one integer.
    Function,
    /// A function and its argument.
    Apply,
    Add,
    Mul,
    Div,
    If,
    Equal,
    AtMost,
    Not,
    And,
    /// A symbol and a body.
    Forall,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub of: Type,
    pub args: Vec<Id>,
    /// A bound on its degree as a polynomial, or on those of its arguments.
    pub degree: u32,
    /// Whether it holds the variable of a quantifier.
    pub open: bool,
}

/// Nodes numbered by first use, and those of them that are asserted or watched.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Query {
    pub nodes: Vec<Node>,
    pub roots: Vec<Id>,
}

#[derive(Default)]
pub struct Circuit {
    pub nodes: Vec<Node>,
    known: FxHashMap<Node, Id>,
}

impl Circuit {
    /// A new unknown.
    pub fn symbol(&mut self, of: Type) -> Id {
        self.fresh(Op::Symbol, of, false)
    }

    /// A new variable for a quantifier.
    pub fn bound_symbol(&mut self, of: Type) -> Id {
        self.fresh(Op::Symbol, of, true)
    }

    /// A new unknown function of one integer.
    pub fn function(&mut self, of: Type) -> Id {
        self.fresh(Op::Function, of, false)
    }

    /// A node that is different from every other.
    fn fresh(&mut self, op: Op, of: Type, open: bool) -> Id {
        self.nodes.push(Node {
            op,
            of,
            args: vec![],
            degree: 1,
            open,
        });
        self.nodes.len() - 1
    }

    pub fn node(&mut self, op: Op, of: Type, args: Vec<Id>) -> Id {
        charge(limits::CIRCUIT_NODE, 1);
        let degrees = args.iter().map(|arg| self.nodes[*arg].degree);
        let degree = match op {
            Op::Mul => degrees.fold(0, u32::saturating_add),
            Op::Div => degrees.fold(DIVISION_DEGREE, u32::saturating_add),
            _ => degrees.max().unwrap_or(0),
        };
        let node = Node {
            open: args.iter().any(|arg| self.nodes[*arg].open),
            op,
            of,
            args,
            degree,
        };
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    pub fn bool(&mut self, value: bool) -> Id {
        self.node(Op::Bool(value), Type::Bool, vec![])
    }

    pub fn number(&mut self, value: Rational, of: Type) -> Id {
        self.node(Op::Number(value), of, vec![])
    }

    /// A number that was computed, which takes long if it is large.
    fn folded(&mut self, value: Rational, of: Type) -> Id {
        charge_number(&value);
        self.number(value, of)
    }

    pub fn value(&self, id: Id) -> Option<&Rational> {
        if let Op::Number(value) = &self.nodes[id].op {
            Some(value)
        } else {
            None
        }
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(x), Some(y)) => self.folded(x + y, self.nodes[a].of),
            (Some(x), _) if x.is_zero() => b,
            (_, Some(y)) if y.is_zero() => a,
            _ => self.node(Op::Add, self.nodes[a].of, vec![a, b]),
        }
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(x), Some(y)) => self.folded(x * y, self.nodes[a].of),
            (Some(x), _) if x.is_zero() => a,
            (Some(x), _) if x.is_one() => b,
            (None, Some(_)) => self.mul(b, a),
            _ => self.node(Op::Mul, self.nodes[a].of, vec![a, b]),
        }
    }

    pub fn scale(&mut self, factor: Rational, a: Id) -> Id {
        let factor = self.number(factor, self.nodes[a].of);
        self.mul(factor, a)
    }

    pub fn ite(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.nodes[condition].op {
            Op::Bool(true) => then,
            Op::Bool(false) => otherwise,
            _ if then == otherwise => then,
            _ => self.node(
                Op::If,
                self.nodes[then].of,
                vec![condition, then, otherwise],
            ),
        }
    }

    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(x), Some(y)) => self.bool(x == y),
            _ if a == b => self.bool(true),
            _ => self.node(Op::Equal, Type::Bool, vec![a, b]),
        }
    }

    pub fn at_most(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(x), Some(y)) => self.bool(x <= y),
            _ if a == b => self.bool(true),
            _ => self.node(Op::AtMost, Type::Bool, vec![a, b]),
        }
    }

    pub fn not(&mut self, a: Id) -> Id {
        match self.nodes[a].op {
            Op::Bool(value) => self.bool(!value),
            Op::Not => self.nodes[a].args[0],
            _ => self.node(Op::Not, Type::Bool, vec![a]),
        }
    }

    pub fn and(&mut self, mut parts: Vec<Id>) -> Id {
        parts.retain(|part| self.nodes[*part].op != Op::Bool(true));
        let is_false = |part: &Id| self.nodes[*part].op == Op::Bool(false);
        if parts.iter().any(is_false) {
            return self.bool(false);
        }
        match parts[..] {
            [] => self.bool(true),
            [only] => only,
            _ => self.node(Op::And, Type::Bool, parts),
        }
    }

    pub fn implies(&mut self, premise: Id, conclusion: Id) -> Id {
        let denied = self.not(conclusion);
        let counter = self.and(vec![premise, denied]);
        self.not(counter)
    }

    /// Copies the nodes under `root` to `query`, unless `numbers` already has them.
    pub fn export(
        &self,
        root: Id,
        numbers: &mut FxHashMap<Id, Id>,
        query: &mut Vec<Node>,
        base: usize,
    ) -> Id {
        if let Some(number) = numbers.get(&root) {
            return *number;
        }
        let export = |arg: &Id| self.export(*arg, numbers, query, base);
        let args = chp_core::internal::deep(|| self.nodes[root].args.iter().map(export).collect());
        query.push(Node {
            args,
            ..self.nodes[root].clone()
        });
        let number = base + query.len() - 1;
        numbers.insert(root, number);
        number
    }
}
