//! The names of the rules, as the paper has them.

use crate::kernel::{Axiom, Law, Method, Position, Rule, Sequent, Side};
use crate::shapes;
use chp_core::internal::logic::*;

pub(super) fn of(rule: &Rule, goal: &Sequent) -> &'static str {
    let kind = |side, index| goal.get(side, index).ok().map(Formula::kind);
    let sided =
        |side, [left, right]: [&'static str; 2]| if side == Side::Left { left } else { right };
    let has_contract = matches!(kind(Side::Right, 0), Some(FormulaKind::Box(_, Some(_), _)));
    match rule {
        Rule::Identity if goal.right.iter().any(Formula::is_true) => "trueR",
        Rule::Identity if goal.right.iter().any(|formula| goal.left.contains(formula)) => "Id",
        Rule::Identity => "falseL",
        Rule::Arithmetic(_) if goal.formulas().any(|formula| formula.shape().beyond_reals) => {
            "TA, PA, real"
        }
        Rule::Arithmetic(_) => "real",
        Rule::Positivity(_) => "sumOfSquares",
        Rule::Cut(_) => "Cut",
        Rule::Keep(left, _) if left.len() < goal.left.len() => "WL",
        Rule::Keep(..) => "WR",
        Rule::Discard(at) => sided(at.side, ["WL", "WR"]),
        Rule::Connective(side, index) => sided(
            *side,
            match kind(*side, *index) {
                Some(FormulaKind::Not(_)) => ["notL", "notR"],
                Some(FormulaKind::And(_)) => ["andL", "andR"],
                Some(FormulaKind::Or(_)) => ["orL", "orR"],
                Some(FormulaKind::Implies(..)) => ["implL", "implR"],
                _ => ["equivL", "equivR"],
            },
        ),
        Rule::Open(side, ..) => sided(*side, ["existsL", "forallR"]),
        Rule::Instantiate(side, ..) => sided(*side, ["forallL", "existsR"]),
        Rule::Replace { side, .. } => sided(*side, ["subsL", "subsR"]),
        Rule::Rename(_) => "rename",
        Rule::Lemma(_) => "lemma",
        Rule::Law(name, term) => law(*name, term),
        Rule::Unfold(name, at) => axiom(name, subformula(goal, at)),
        Rule::Fold(name, _, folded) => axiom(name, Some(folded)),
        Rule::Monotone(..) if has_contract => "acMono",
        Rule::Monotone(..) => "mono",
        Rule::Generalise if has_contract => "acG",
        Rule::Generalise => "G",
        Rule::Remember(_) => "remember",
        Rule::Assign(_) => "assign",
        Rule::Ghost { .. } => "CG",
        Rule::Solve(..) => "solution",
        Rule::DomainAtStart => "domain",
        Rule::DifferentialWeakening => "dW",
        Rule::DifferentialCut(_) => "dC",
        Rule::DifferentialGhost(..) => "dG",
        Rule::Invariant(Method::Derivative) => "dI",
        Rule::Invariant(Method::Darboux(_)) => "darboux",
        Rule::Invariant(Method::Barrier) => "barrier",
        Rule::Invariant(Method::Induction(..)) => "realInduction",
        Rule::Continuity(_) => "continuity",
        Rule::Product(_) => "product",
    }
}

fn subformula<'a>(goal: &'a Sequent, at: &Position) -> Option<&'a Formula> {
    shapes::subformula(goal.get(at.side, at.index).ok()?, &at.path)
}

fn axiom(axiom: &Axiom, left_side: Option<&Formula>) -> &'static str {
    let has_contract = matches!(
        left_side.map(Formula::kind),
        Some(FormulaKind::Box(_, Some(_), _))
    );
    let either = |ac, plain| if has_contract { ac } else { plain };
    match axiom {
        Axiom::Assign => "assign",
        Axiom::NondetAssign => "nondetAssign",
        Axiom::Test => "test",
        Axiom::BoxesDual => "boxesDual",
        Axiom::Composition(_) => either("acComposition", "composition"),
        Axiom::Choice => either("acChoice", "choice"),
        Axiom::Iteration => either("acIteration", "iteration"),
        Axiom::Induction => either("acInduction", "induction"),
        Axiom::GlobalTime => "gtime",
        Axiom::Solution(_) => "solution",
        Axiom::Instant => "instant",
        Axiom::Send(_) => "send",
        Axiom::Communication => "acCom",
        Axiom::ComDual => "comDual",
        Axiom::NoCommunication => "acNoCom",
        Axiom::Weak => "acWeak",
        Axiom::BoxesDist => either("acBoxesDist", "boxesDist"),
        Axiom::Assumption(_) => "K",
        Axiom::DropComponents(_) => "acDropComp",
        Axiom::Regroup(_) => "parAssocComm",
        Axiom::Start => "acStart",
        Axiom::NaturalInduction => "natInduction",
        Axiom::Prefix(_) => "prefix",
        Axiom::OnePoint => "onePoint",
    }
}

fn law(law: Law, term: &Term) -> &'static str {
    let read = |[value, time, channel]: [&'static str; 3]| match term {
        Term::Real(real) if matches!(real.kind(), RealKind::Read(Field::Value, _)) => value,
        Term::Real(_) => time,
        _ => channel,
    };
    match law {
        Law::ConcatDist => "concatDist",
        Law::ProjIn => "projIn",
        Law::ProjNotIn => "projNotIn",
        Law::ProjCut => "projCut",
        Law::ProjNeutral => "projNeutral",
        Law::ConcatAssoc => "concatAssoc",
        Law::ConcatNeutral => "concatNeutral",
        Law::NonNegative => "nonNegative",
        Law::Unroll => "unroll",
        Law::AccessBase => read(["valAccessBase", "timeAccessBase", "chanAccessBase"]),
        Law::AccessInd => read(["valAccessInd", "timeAccessInd", "chanAccessInd"]),
        Law::OutOfRange => "outOfRange",
        Law::LenEmpty => "lenEmpty",
        Law::LenConcat => "lenConcat",
        Law::PrefixRefl => "prefixRefl",
        Law::PrefixConcat => "prefixConcat",
    }
}
