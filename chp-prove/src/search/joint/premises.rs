//! Applying the product rule, given the invariants at the cuts.

use super::graph::{CutId, Graph, NodeId};
use crate::calculus::Partial;
use crate::kernel::{Checked, Rule, Sequent, Side};
use crate::search::Search;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::ToPrimitive;

/// The conjuncts of a point's formula that come before its clauses or steps: its tag, and a `true`
/// that keeps it a conjunction.
pub const HEAD: usize = 2;

/// The variable of all tags. No source text can name it.
fn tag_variable() -> Var {
    Var::real("point").placeholder()
}

/// A true formula by which a point is recognised when a path comes to it.
fn tag(node: NodeId) -> Formula {
    let term = RealTerm::var(tag_variable()) + RealTerm::integer(node as i64);
    Formula::reals(term.clone(), Relation::Eq, term)
}

pub fn holds_tag(formula: &Formula) -> bool {
    formula.free().contains(tag_variable())
}

/// The point that this is the formula of.
pub fn point_of(formula: &Formula) -> Option<NodeId> {
    if let FormulaKind::And(parts) = formula.kind()
        && let FormulaKind::Compare(_, Term::Real(term), _) = parts[0].kind()
        && let RealKind::Binary(_, var, number) = term.kind()
        && *var.kind() == RealKind::Var(tag_variable())
    {
        return number.as_number()?.to_usize();
    }
    None
}

/// Where a premise starts.
#[derive(Clone, Copy)]
pub enum Origin {
    Start,
    /// With the point, and the number of the step from it.
    Cut(CutId, NodeId, usize),
}

/// The product rule for one goal.
pub struct Premises<'a> {
    graph: &'a Graph,
    contract: Option<Contract>,
    post: Formula,
    clauses: &'a [Vec<Formula>],
    formulas: Vec<Option<Formula>>,
}

impl Premises<'_> {
    /// The rule with these clauses at each cut. Its open goals are the premises that start at the
    /// start or at a cut.
    pub fn of(
        search: &Search,
        goal: &Sequent,
        graph: &Graph,
        clauses: &[Vec<Formula>],
    ) -> Checked<(Partial, Vec<Origin>)> {
        let mut proof = search.start(goal);
        let (program, contract, post) = proof.principal(0)?;
        let mut premises = Premises {
            graph,
            contract,
            post,
            clauses,
            formulas: vec![None; graph.nodes.len()],
        };
        let mut invariants = Vec::new();
        for (id, node) in graph.nodes.iter().enumerate() {
            invariants.push((node.point.clone(), premises.formula(id)?));
        }
        proof.apply(0, Rule::Product(invariants))?;

        let invariant = goal.kept_by(&program).len();
        let mut origins = vec![Origin::Start];
        for (id, node) in graph.nodes.iter().enumerate() {
            for step in 0..node.arcs.len() {
                if let Some(cut) = node.cut {
                    origins.push(Origin::Cut(cut, id, step));
                } else {
                    proof.apply(origins.len(), Rule::Connective(Side::Left, invariant))?;
                    proof.identity(origins.len())?;
                }
            }
        }
        Ok((proof, origins))
    }

    fn formula(&mut self, id: NodeId) -> Checked<Formula> {
        if let Some(known) = &self.formulas[id] {
            return Ok(known.clone());
        }
        let node = &self.graph.nodes[id];
        let mut parts = vec![tag(id), Formula::bool(true)];
        if let Some(cut) = node.cut {
            parts.extend_from_slice(&self.clauses[cut]);
        } else {
            for arc in &node.arcs {
                let after = match arc.to {
                    Some(to) => deep(|| self.formula(to))?,
                    None => self.post.clone(),
                };
                let contract = self.contract.clone();
                parts.push(Formula::boxed(arc.program.clone(), contract, after)?);
            }
        }
        let formula = Formula::and(parts);
        self.formulas[id] = Some(formula.clone());
        Ok(formula)
    }
}

/// Splits a goal that claims a point's formula into one for each conjunct after its head. Returns
/// how many there are.
pub fn split_point(proof: &mut Partial, goal: usize) -> Checked<usize> {
    let conjuncts = proof.right(goal)?;
    proof.apply(goal, Rule::Keep(vec![], vec![0]))?;
    proof.evident(goal)?;
    proof.identity(goal)?;
    Ok(conjuncts - HEAD)
}
