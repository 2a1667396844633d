//! A query as an SMT-LIB script. Z3 has no part in this, so neither its settings nor its faults can
//! change the text.

use super::circuit::{Id, Node, Op, Query, Type};
use chp_core::Rational;
use chp_core::internal::deep;
use num_traits::Signed;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Formatter};

/// Prints a query with each shared node once, so that the text is no larger than the graph.
pub struct Script<'a> {
    query: &'a Query,
    /// The symbols that quantifiers bind.
    bound: BTreeSet<Id>,
    /// The nodes that get a name, under the innermost bound symbol that they hold, if any.
    named: BTreeMap<Option<Id>, Vec<Id>>,
    is_named: Vec<bool>,
}

impl<'a> Script<'a> {
    pub fn new(query: &'a Query) -> Script<'a> {
        let nodes = &query.nodes;
        let bound: BTreeSet<Id> = nodes
            .iter()
            .filter(|node| node.op == Op::Forall)
            .map(|node| node.args[0])
            .collect();
        let mut uses = vec![0usize; nodes.len()];
        for id in nodes.iter().flat_map(|node| &node.args).chain(&query.roots) {
            uses[*id] += 1;
        }
        let is_named: Vec<bool> = nodes
            .iter()
            .zip(uses)
            .map(|(node, uses)| uses > 1 && !node.args.is_empty())
            .collect();
        let mut named: BTreeMap<Option<Id>, Vec<Id>> = BTreeMap::new();
        let mut held: Vec<BTreeSet<Id>> = Vec::new();
        for (id, node) in nodes.iter().enumerate() {
            let mut symbols: BTreeSet<Id> = node
                .args
                .iter()
                .flat_map(|arg| &held[*arg])
                .copied()
                .collect();
            if bound.contains(&id) {
                symbols.insert(id);
            } else if node.op == Op::Forall {
                symbols.remove(&node.args[0]);
            }
            if is_named[id] {
                // Nodes are numbered by first use, so the innermost symbol is the last.
                named.entry(symbols.last().copied()).or_default().push(id);
            }
            held.push(symbols);
        }
        Script {
            query,
            bound,
            named,
            is_named,
        }
    }

    /// Solvers choose their methods by the logic, and do better with a narrow one.
    fn logic(&self) -> &'static str {
        let nodes = &self.query.nodes;
        if nodes.iter().any(|node| node.of == Type::Int) {
            return "ALL";
        }
        let is_linear = nodes.iter().all(|node| node.degree <= 1);
        match (self.bound.is_empty(), is_linear) {
            (true, true) => "QF_LRA",
            (true, false) => "QF_NRA",
            (false, true) => "LRA",
            (false, false) => "NRA",
        }
    }

    fn named_under(&self, symbol: Option<Id>) -> &[Id] {
        self.named.get(&symbol).map_or(&[], Vec::as_slice)
    }

    fn reference(&self, f: &mut Formatter<'_>, id: Id) -> fmt::Result {
        if self.is_named[id] {
            write!(f, "t{id}")
        } else {
            deep(|| self.term(f, id))
        }
    }

    fn term(&self, f: &mut Formatter<'_>, id: Id) -> fmt::Result {
        let Node { op, of, args, .. } = &self.query.nodes[id];
        let head = match op {
            Op::Bool(value) => return write!(f, "{value}"),
            Op::Number(value) => return number(f, value, *of),
            Op::Symbol => return write!(f, "x{id}"),
            Op::Function => return write!(f, "f{id}"),
            Op::Forall => return self.quantified(f, args[0], args[1]),
            // The function is the first argument.
            Op::Apply => "",
            Op::Add => "+ ",
            Op::Mul => "* ",
            Op::Div => "/ ",
            Op::If => "ite ",
            Op::Equal => "= ",
            Op::AtMost => "<= ",
            Op::Not => "not ",
            Op::And => "and ",
        };
        write!(f, "({head}")?;
        for (position, arg) in args.iter().enumerate() {
            if position > 0 {
                f.write_str(" ")?;
            }
            self.reference(f, *arg)?;
        }
        f.write_str(")")
    }

    fn quantified(&self, f: &mut Formatter<'_>, symbol: Id, body: Id) -> fmt::Result {
        let named = self.named_under(Some(symbol));
        write!(
            f,
            "(forall ((x{symbol} {})) ",
            sort(self.query.nodes[symbol].of)
        )?;
        for id in named {
            write!(f, "(let ((t{id} ")?;
            deep(|| self.term(f, *id))?;
            f.write_str(")) ")?;
        }
        self.reference(f, body)?;
        f.write_str(&")".repeat(named.len() + 1))
    }
}

fn sort(of: Type) -> &'static str {
    match of {
        Type::Bool => "Bool",
        Type::Int => "Int",
        Type::Real => "Real",
    }
}

fn number(f: &mut Formatter<'_>, value: &Rational, of: Type) -> fmt::Result {
    if value.is_negative() {
        f.write_str("(- ")?;
        number(f, &-value, of)?;
        f.write_str(")")
    } else if of == Type::Int {
        write!(f, "{value}")
    } else if value.is_integer() {
        write!(f, "{value}.0")
    } else {
        write!(f, "(/ {}.0 {}.0)", value.numer(), value.denom())
    }
}

impl fmt::Display for Script<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "(set-logic {})", self.logic())?;
        for (id, node) in self.query.nodes.iter().enumerate() {
            match node.op {
                Op::Symbol if !self.bound.contains(&id) => {
                    writeln!(f, "(declare-fun x{id} () {})", sort(node.of))?
                }
                Op::Function => writeln!(f, "(declare-fun f{id} (Int) {})", sort(node.of))?,
                _ => {}
            }
        }
        for id in self.named_under(None) {
            write!(
                f,
                "(define-fun t{id} () {} ",
                sort(self.query.nodes[*id].of)
            )?;
            self.term(f, *id)?;
            writeln!(f, ")")?;
        }
        for root in &self.query.roots {
            f.write_str("(assert ")?;
            self.reference(f, *root)?;
            writeln!(f, ")")?;
        }
        writeln!(f, "(check-sat)")
    }
}
