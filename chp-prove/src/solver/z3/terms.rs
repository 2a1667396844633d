//! From Z3's linear formulas back to ours. They are only candidates, so no proof rests on this.

use super::model::exact;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{One, Signed, Zero};
use z3::ast::{Ast, Dynamic};
use z3::{AstKind, DeclKind};

/// The term that each of Z3's constants stands for.
type Names = [(Dynamic, Term)];

/// Those conjuncts of a formula that can be read.
pub fn conjuncts(whole: &Dynamic, names: &Names) -> Formula {
    match whole.safe_decl().map(|head| head.kind()) {
        Ok(DeclKind::And) => {
            let parts = whole.children();
            Formula::and(parts.iter().map(|part| deep(|| conjuncts(part, names))))
        }
        _ => formula(whole, names).unwrap_or(Formula::bool(true)),
    }
}

fn formula(whole: &Dynamic, names: &Names) -> Option<Formula> {
    let children = whole.safe_decl().ok().map(|_| whole.children())?;
    let parts = || {
        let parts = children.iter().map(|part| deep(|| formula(part, names)));
        parts.collect::<Option<Vec<Formula>>>()
    };
    let relation = match whole.decl().kind() {
        DeclKind::True => return Some(Formula::bool(true)),
        DeclKind::False => return Some(Formula::bool(false)),
        DeclKind::And => return parts().map(Formula::and),
        DeclKind::Or => return parts().map(Formula::or),
        DeclKind::Not => return Some(!parts()?.pop()?),
        DeclKind::Eq => Relation::Eq,
        DeclKind::Le => Relation::Le,
        DeclKind::Lt => Relation::Lt,
        DeclKind::Ge => Relation::Ge,
        DeclKind::Gt => Relation::Gt,
        _ => return None,
    };
    let [left, right] = &children[..] else {
        return None;
    };
    let mut difference = Sum {
        factors: vec![Rational::zero(); names.len()],
        constant: Rational::zero(),
    };
    difference.add(&Rational::one(), left, names)?;
    difference.add(&-Rational::one(), right, names)?;
    difference.compared(relation, names)
}

/// A multiple of each name, and a number.
struct Sum {
    factors: Vec<Rational>,
    constant: Rational,
}

fn number(term: &Dynamic) -> Option<Rational> {
    if term.kind() != AstKind::Numeral {
        return None;
    }
    match term.as_int() {
        Some(whole) => Some(Rational::from_integer(whole.as_i64()?.into())),
        None => exact(&term.as_real()?),
    }
}

impl Sum {
    fn add(&mut self, factor: &Rational, term: &Dynamic, names: &Names) -> Option<()> {
        if let Some(place) = names.iter().position(|(symbol, _)| symbol == term) {
            self.factors[place] += factor;
            return Some(());
        }
        if let Some(number) = number(term) {
            self.constant += factor * number;
            return Some(());
        }
        let kind = term.safe_decl().ok()?.kind();
        deep(|| match (kind, &term.children()[..]) {
            (DeclKind::Add, parts) => parts
                .iter()
                .try_for_each(|part| self.add(factor, part, names)),
            (DeclKind::Mul, [by, part]) => self.add(&(factor * number(by)?), part, names),
            (DeclKind::Uminus, [part]) => self.add(&-factor, part, names),
            _ => None,
        })
    }

    /// `self relation 0`, with whole and positive factors on both sides.
    fn compared(&self, relation: Relation, names: &Names) -> Option<Formula> {
        let used = self
            .factors
            .iter()
            .zip(names)
            .filter(|(factor, _)| !factor.is_zero());
        let used: Vec<(&Rational, &Term)> =
            used.map(|(factor, (_, term))| (factor, term)).collect();
        let first = used.first()?.0.recip();
        let whole = |scale: Rational, factor: &Rational| {
            let denominator = Rational::from((factor * &scale).denom().clone());
            scale * denominator
        };
        let mut scale = used.iter().map(|(factor, _)| *factor).fold(first, whole);
        if matches!(used[0].1, Term::Int(_)) {
            scale = whole(scale, &self.constant);
        }
        let relation = match relation {
            _ if scale.is_positive() => relation,
            Relation::Le => Relation::Ge,
            Relation::Lt => Relation::Gt,
            Relation::Ge => Relation::Le,
            Relation::Gt => Relation::Lt,
            other => other,
        };
        let side = |sign: Rational, constant: Rational| {
            let scaled = used
                .iter()
                .map(|(factor, term)| (*factor * &scale * &sign, *term));
            side(
                scaled.filter(|(factor, _)| factor.is_positive()),
                constant,
                used[0].1,
            )
        };
        let left = side(Rational::one(), Rational::zero())?;
        let right = side(-Rational::one(), -&self.constant * &scale)?;
        Formula::compare(relation, left, right).ok()
    }
}

/// The sum of some multiples and a number, in the sort of `like`.
fn side<'a>(
    multiples: impl Iterator<Item = (Rational, &'a Term)>,
    constant: Rational,
    like: &Term,
) -> Option<Term> {
    let mut sum: Option<Term> = None;
    for (factor, term) in multiples {
        let multiple = match term.clone() {
            term if factor.is_one() => term,
            Term::Real(term) => (RealTerm::number(factor) * term).into(),
            Term::Int(term) => term.scale(factor.to_integer()).into(),
            _ => return None,
        };
        sum = Some(match (sum, multiple) {
            (None, multiple) => multiple,
            (Some(Term::Real(a)), Term::Real(b)) => (a + b).into(),
            (Some(Term::Int(a)), Term::Int(b)) => (a + b).into(),
            _ => return None,
        });
    }
    let size = constant.abs();
    Some(match sum {
        None if matches!(like, Term::Int(_)) => IntTerm::number(constant.to_integer()).into(),
        None => RealTerm::number(constant).into(),
        Some(sum) if constant.is_zero() => sum,
        Some(Term::Real(sum)) if constant.is_positive() => (sum + RealTerm::number(size)).into(),
        Some(Term::Real(sum)) => (sum - RealTerm::number(size)).into(),
        Some(Term::Int(sum)) => (sum + IntTerm::number(constant.to_integer())).into(),
        Some(_) => return None,
    })
}
