//! What `abs`, `min`, `max`, quotients and functions mean, as formulas that the solver proves once.

use crate::calculus::Partial;
use crate::kernel::{Checked, Rule, Side};
use chp_core::internal::logic::*;
use std::sync::LazyLock;

/// The names of a law's arguments, in order.
const ARGUMENTS: [&str; 2] = ["a", "b"];

/// A law at some terms.
#[derive(Clone)]
pub(super) struct Instance {
    law: &'static Formula,
    arguments: Vec<RealTerm>,
}

/// Whether a term is the greater of two, or the lesser.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kink {
    Greater,
    Lesser,
}

/// What an atom means.
pub(super) struct Definition {
    pub always: Instance,
    /// For a kink, that it is one of its two terms. Only a goal that needs that is split on it.
    pub cases: Option<(Kink, Instance)>,
}

/// The instance of a law, which is parsed once.
macro_rules! law {
    ($text:literal, $($argument:expr),+) => {{
        static LAW: LazyLock<Formula> = LazyLock::new(|| $text.parse().expect("a law is a formula"));
        Instance {
            law: &LAW,
            arguments: vec![$($argument.clone()),+],
        }
    }};
}

pub(super) fn trichotomy(a: &RealTerm, b: &RealTerm) -> Instance {
    law!("a == b || a < b || a > b", a, b)
}

pub(super) fn definition(atom: &RealTerm) -> Option<Definition> {
    use Elementary::*;
    let (always, cases) = match atom.kind() {
        RealKind::Abs(a) => (
            law!("abs(a) >= a && abs(a) >= -a && abs(a) >= 0", a),
            Some((Kink::Greater, law!("abs(a) == a || abs(a) == -a", a))),
        ),
        RealKind::Binary(Operator::Max, a, b) => (
            law!("max(a, b) >= a && max(a, b) >= b", a, b),
            Some((
                Kink::Greater,
                law!("max(a, b) == a || max(a, b) == b", a, b),
            )),
        ),
        RealKind::Binary(Operator::Min, a, b) => (
            law!("min(a, b) <= a && min(a, b) <= b", a, b),
            Some((Kink::Lesser, law!("min(a, b) == a || min(a, b) == b", a, b))),
        ),
        RealKind::Binary(Operator::Div, a, b) => (law!("b == 0 || a / b * b == a", a, b), None),
        RealKind::Apply(Sqrt, a) => (law!("a < 0 || sqrt(a) >= 0 && sqrt(a)^2 - a == 0", a), None),
        RealKind::Apply(Exp, a) => (law!("exp(a) > 0", a), None),
        RealKind::Apply(Sin, a) => (law!("-1 <= sin(a) <= 1", a), None),
        RealKind::Apply(Cos, a) => (law!("-1 <= cos(a) <= 1", a), None),
        _ => return None,
    };
    Some(Definition { always, cases })
}

impl Instance {
    fn variables(&self) -> impl DoubleEndedIterator<Item = Var> {
        ARGUMENTS[..self.arguments.len()]
            .iter()
            .map(|name| Var::real(name))
    }

    pub fn formula(&self) -> Option<Formula> {
        let terms = self.arguments.iter().cloned().map(Term::from);
        Substitution::new(self.variables().zip(terms))
            .ok()?
            .apply(self.law)
            .ok()
    }

    /// Adds it to the facts of the first goal.
    pub fn assume(&self, proof: &mut Partial) -> Checked<()> {
        let mut variables = self.variables().rev();
        let general =
            variables.try_fold(self.law.clone(), |body, var| Formula::forall(var, body))?;
        proof.have(0, general)?;
        proof.retain(0, Side::Left, |_| false)?;
        proof.evident(0)?;
        for argument in &self.arguments {
            let general = proof.last(0);
            proof.apply(
                0,
                Rule::Instantiate(Side::Left, general, argument.clone().into()),
            )?;
            proof.retain(0, Side::Left, |index| index != general)?;
        }
        Ok(())
    }
}
