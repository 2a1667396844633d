//! From a query to Z3's terms, node by node.

use crate::solver::circuit::{Node, Op, Query, Type};
use chp_core::Rational;
use z3::ast::{self, Bool, Dynamic, Int, Real};
use z3::{FuncDecl, Sort};

/// Z3's term for each node. A function has none.
pub fn translate<'a>(nodes: impl IntoIterator<Item = &'a Node>) -> Option<Vec<Option<Dynamic>>> {
    let mut terms: Vec<Option<Dynamic>> = Vec::new();
    for (place, node) in nodes.into_iter().enumerate() {
        let arg = |index: usize| terms[node.args[index]].as_ref();
        let bool = |index| arg(index)?.as_bool();
        let int = |index| arg(index)?.as_int();
        let real = |index| arg(index)?.as_real();
        let is_int = node.of == Type::Int;
        let sort = || if is_int { Sort::int() } else { Sort::real() };
        let term: Dynamic = match &node.op {
            Op::Function => {
                terms.push(None);
                continue;
            }
            Op::Bool(value) => Bool::from_bool(*value).into(),
            Op::Number(value) if is_int => value.numer().to_string().parse::<Int>().ok()?.into(),
            Op::Number(value) => real_numeral(value)?.into(),
            // Names come from places alone, so none of the user's text reaches Z3.
            Op::Symbol => Dynamic::new_const(format!("x{place}"), &sort()),
            Op::Apply => {
                let name = format!("f{}", node.args[0]);
                FuncDecl::new(name, &[&Sort::int()], &sort()).apply(&[arg(1)?])
            }
            Op::Add if is_int => (int(0)? + int(1)?).into(),
            Op::Mul if is_int => (int(0)? * int(1)?).into(),
            Op::Add => (real(0)? + real(1)?).into(),
            Op::Mul => (real(0)? * real(1)?).into(),
            Op::Div => (real(0)? / real(1)?).into(),
            Op::If => bool(0)?.ite(arg(1)?, arg(2)?),
            Op::Equal => arg(0)?.safe_eq(arg(1)?).ok()?.into(),
            Op::AtMost if int(0).is_some() => int(0)?.le(int(1)?).into(),
            Op::AtMost => real(0)?.le(real(1)?).into(),
            Op::Not => bool(0)?.not().into(),
            Op::And => {
                let parts: Option<Vec<_>> = (0..node.args.len()).map(bool).collect();
                Bool::and(&parts?).into()
            }
            Op::Forall => ast::forall_const(&[arg(0)?], &[], &bool(1)?).into(),
        };
        terms.push(Some(term));
    }
    Some(terms)
}

/// Asserts the roots of a query.
pub fn assert_all(solver: &z3::Solver, query: &Query, terms: &[Option<Dynamic>]) {
    for root in &query.roots {
        if let Some(root) = terms[*root].as_ref().and_then(Dynamic::as_bool) {
            solver.assert(root);
        }
    }
}

/// Z3's term for a rational of any size.
pub(super) fn real_numeral(value: &Rational) -> Option<Real> {
    Real::from_rational_str(&value.numer().to_string(), &value.denom().to_string())
}
