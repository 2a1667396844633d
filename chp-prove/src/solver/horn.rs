//! Horn clauses over linear arithmetic. Their solutions are only candidates, so nothing here is
//! trusted.

use super::circuit::{Op, Query};
use super::encode::{self, Plain};
use super::{Encoding, Solver, z3};
use chp_core::{Formula, Term};

/// A numbered predicate with its arguments.
#[derive(Clone)]
pub struct Atom {
    pub predicate: usize,
    pub arguments: Vec<Term>,
}

/// The body and the facts imply the head, or `false` if there is none.
pub struct HornRule {
    pub body: Option<Atom>,
    pub facts: Vec<Formula>,
    pub head: Option<Atom>,
}

/// A rule's facts, and the arguments of its body and then of its head as the watched nodes.
pub(super) struct EncodedRule {
    /// Its place among all rules, of which those that say nothing are left out.
    pub number: usize,
    pub facts: Query,
    pub arguments: Query,
    pub body: Option<usize>,
    pub head: Option<usize>,
}

pub enum HornAnswer {
    /// For each predicate a formula about its parameters, so that all rules hold.
    Solved(Vec<Formula>),
    Unsolvable,
}

impl Solver {
    /// None if the rules are not linear, or the budget is too small.
    pub fn solve_horn(&self, parameters: &[Vec<Term>], rules: &[&HornRule]) -> Option<HornAnswer> {
        let host = self.shared.host.get_or_init(z3::HostSettings::read);
        z3::spacer::solution(parameters, &self.encoded(rules)?, host, self.budget)
    }

    /// The places of some rules that lead to `false`, each from the head of the one before.
    pub fn refute_horn(&self, parameters: &[Vec<Term>], rules: &[&HornRule]) -> Option<Vec<usize>> {
        z3::spacer::derivation(parameters, &self.encoded(rules)?, self.budget)
    }

    fn encoded(&self, rules: &[&HornRule]) -> Option<Vec<EncodedRule>> {
        let mut encoded = Vec::new();
        for (number, HornRule { body, facts, head }) in rules.iter().enumerate() {
            let atoms = body.iter().chain(head);
            let terms: Vec<Term> = atoms.flat_map(|atom| atom.arguments.clone()).collect();
            let query = encode::encode(
                facts,
                &[],
                &terms,
                Encoding::Ground,
                Plain::Skip,
                self.budget,
            );
            let Some((facts, arguments)) = query.ok()? else {
                continue;
            };
            let mut nodes = facts.nodes.iter().chain(&arguments.nodes);
            if nodes.any(|node| node.degree > 1 || matches!(node.op, Op::Function | Op::Forall)) {
                return None;
            }
            encoded.push(EncodedRule {
                number,
                facts,
                arguments,
                body: body.as_ref().map(|atom| atom.predicate),
                head: head.as_ref().map(|atom| atom.predicate),
            });
        }
        Some(encoded)
    }
}
