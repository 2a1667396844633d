//! The quantities that make up a state, and formulas as tests of such states.

use super::{Function, float, root};
use crate::shapes;
use crate::solver::Reading;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// Numbers count as equal if they differ by no more than this, relative to their size. It is above
/// the error of numerical integration.
const TOLERANCE: f64 = 1e-7;
/// A test that passes within that tolerance may let a root of its terms be off by this much.
const ROOT_TOLERANCE: f64 = 1e-2;

/// A value for each quantity of a space.
pub type State = Vec<f64>;

/// Real variables, and the number, last value and last time of the messages on some channels.
#[derive(Clone, Default)]
pub struct Space {
    terms: Vec<Term>,
    /// A real variable for each term.
    names: Vec<Var>,
    places: FxHashMap<Term, usize>,
}

/// The recorder and channels of `h` or `h.on(…)`.
pub fn recorded(trace: &TraceTerm) -> Option<(Var, Channels)> {
    match trace.kind() {
        TraceKind::Var(var) => Some((*var, Channels::All)),
        TraceKind::Project(whole, channels) => {
            let (var, within) = recorded(whole)?;
            Some((var, Channels::Only(within.within(channels))))
        }
        _ => None,
    }
}

fn quantity(part: Part<'_>) -> Option<Term> {
    match part {
        Part::Real(term) => match term.kind() {
            RealKind::Var(_) => Some(term.clone().into()),
            RealKind::Read(_, Access { trace, index: None }) => {
                recorded(trace).map(|_| term.clone().into())
            }
            _ => None,
        },
        Part::Int(term) => match term.kind() {
            IntKind::Len(trace) => recorded(trace).map(|_| term.clone().into()),
            _ => None,
        },
        _ => None,
    }
}

impl Space {
    /// Adds the quantities that a formula or program reads or writes.
    pub fn include(&mut self, part: Part<'_>) {
        let reals = part.variables().filter(|var| var.sort() == Sort::Real);
        for term in reals.map(Term::from) {
            self.add(term);
        }
        for term in part.descendants().filter_map(quantity) {
            self.add(term);
        }
    }

    pub fn add(&mut self, term: Term) -> usize {
        *self.places.entry(term).or_insert_with_key(|term| {
            let stand_in = Var::real("#reading").fresh(self.terms.len() as u32);
            self.names.push(term.as_var().unwrap_or(stand_in));
            self.terms.push(term.clone());
            self.terms.len() - 1
        })
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn place(&self, term: &Term) -> Option<usize> {
        self.places.get(term).copied()
    }

    /// The places of the quantities in a formula that a program changes.
    pub fn changing(&self, formula: &Formula, program: &Program) -> Vec<usize> {
        let mut terms: Vec<Term> = Part::Formula(formula)
            .descendants()
            .filter_map(quantity)
            .collect();
        terms.retain(|term| !program.effects().preserves(&Free::of(term.into())));
        terms.iter().filter_map(|term| self.place(term)).collect()
    }

    /// The state that a solver's readings of the terms give. What it leaves open is 0.
    pub fn state(readings: &[Reading]) -> State {
        let value = |reading: &Reading| reading.number().map_or(0.0, float);
        readings.iter().map(value).collect()
    }

    /// A term as a function of states, if it reads nothing else.
    pub fn function(&self, term: &Term) -> Option<Function> {
        let real = match term {
            Term::Real(real) if !real.shape().beyond_reals => real.clone(),
            Term::Real(real) => Named(self).real(real).ok()?,
            Term::Int(int) => self.count(int)?,
            _ => return None,
        };
        let mut names = self.names.clone();
        let function = Function::compile(Part::Real(&real), &mut names)?;
        (names.len() == self.names.len()).then_some(function)
    }

    fn count(&self, term: &IntTerm) -> Option<RealTerm> {
        let number = |value: &num_bigint::BigInt| RealTerm::number(value.clone().into());
        deep(|| {
            Some(match term.kind() {
                IntKind::Number(value) => number(value),
                IntKind::Add(a, b) => self.count(a)? + self.count(b)?,
                IntKind::Sub(a, b) => self.count(a)? - self.count(b)?,
                IntKind::Scale(factor, a) => number(factor) * self.count(a)?,
                IntKind::Len(_) => RealTerm::var(self.names[self.place(&term.clone().into())?]),
                IntKind::Var(_) => return None,
            })
        })
    }

    /// A formula as a test of states, if it reads nothing else and has no quantifier or box.
    pub fn probe(&self, formula: &Formula) -> Option<Probe> {
        self.normal_probe(&shapes::negation_normal(formula))
    }

    fn normal_probe(&self, formula: &Formula) -> Option<Probe> {
        let each = |parts: &[Formula]| {
            let probes = parts.iter().map(|part| deep(|| self.normal_probe(part)));
            probes.collect::<Option<Vec<_>>>()
        };
        Some(match formula.kind() {
            FormulaKind::Bool(true) => Probe::All(vec![]),
            FormulaKind::Bool(false) => Probe::Any(vec![]),
            FormulaKind::And(parts) => Probe::All(each(parts)?),
            FormulaKind::Or(parts) => Probe::Any(each(parts)?),
            FormulaKind::Compare(relation, left, right) => Probe::Compare(Comparison {
                left: self.function(left)?,
                relation: *relation,
                right: self.function(right)?,
            }),
            _ => return None,
        })
    }
}

/// Puts its variable in for each reading of a history.
struct Named<'a>(&'a Space);

impl Rewrite for Named<'_> {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        match self.0.place(&term.clone().into()) {
            Some(place) => Ok(RealTerm::var(self.0.names[place])),
            None => term.rebuild(self),
        }
    }
}

#[derive(Clone)]
pub enum Probe {
    Compare(Comparison),
    All(Vec<Probe>),
    Any(Vec<Probe>),
}

#[derive(Clone)]
pub struct Comparison {
    left: Function,
    relation: Relation,
    right: Function,
}

/// How two numbers compare, if rounding errors do not count.
pub fn order(left: f64, right: f64) -> Option<Ordering> {
    order_within(left, right, TOLERANCE)
}

fn order_within(left: f64, right: f64, tolerance: f64) -> Option<Ordering> {
    if (left - right).abs() <= tolerance * (1.0 + left.abs().min(right.abs())) {
        Some(Ordering::Equal)
    } else {
        left.partial_cmp(&right)
    }
}

impl Comparison {
    /// By how much the left side is the greater.
    pub fn excess(&self, state: &[f64]) -> f64 {
        self.left.at(state) - self.right.at(state)
    }

    pub fn is_strict(&self) -> bool {
        matches!(self.relation, Relation::Lt | Relation::Gt)
    }

    /// Whether its sides are equal, if rounding errors do not count.
    pub fn is_tight(&self, state: &[f64]) -> bool {
        self.order(state) == Some(Ordering::Equal)
    }

    /// How its sides compare, if rounding errors do not count.
    pub fn order(&self, state: &[f64]) -> Option<Ordering> {
        order(self.left.at(state), self.right.at(state))
    }

    /// The value near `start` for one place of a state, at which the sides are equal. The state is
    /// left as it was.
    pub fn solve(&self, place: usize, state: &mut [f64], start: f64) -> Option<f64> {
        let present = state[place];
        let excess = |value| {
            state[place] = value;
            self.excess(state)
        };
        let found = root(excess, start).filter(|value| {
            state[place] = *value;
            self.is_tight(state)
        });
        state[place] = present;
        found
    }

    /// It is taken to hold if a side has no value.
    fn holds(&self, state: &[f64], tolerance: f64) -> bool {
        let order = order_within(self.left.at(state), self.right.at(state), tolerance);
        order.is_none_or(|order| match self.relation {
            Relation::Eq | Relation::Prefix => order.is_eq(),
            Relation::Ne => order.is_ne(),
            Relation::Lt => order.is_lt(),
            Relation::Le => order.is_le(),
            Relation::Gt => order.is_gt(),
            Relation::Ge => order.is_ge(),
        })
    }
}

impl Probe {
    /// Whether it holds, if rounding errors do not count.
    pub fn holds(&self, state: &[f64]) -> bool {
        self.holds_within(state, TOLERANCE)
    }

    /// Whether it holds, if no comparison does that has a side without a value.
    pub fn holds_by_values(&self, state: &[f64]) -> bool {
        let holds = |part: &Probe| deep(|| part.holds_by_values(state));
        match self {
            Probe::Compare(comparison) => comparison.order(state).is_some() && self.holds(state),
            Probe::All(parts) => parts.iter().all(holds),
            Probe::Any(parts) => parts.iter().any(holds),
        }
    }

    /// Whether it holds of exactly these numbers.
    pub fn holds_exactly(&self, state: &[f64]) -> bool {
        self.holds_within(state, 0.0)
    }

    /// Whether it fails by more than any rounding could explain.
    pub fn fails_clearly(&self, state: &[f64]) -> bool {
        let tolerances = [0.0, TOLERANCE, ROOT_TOLERANCE];
        !tolerances.iter().any(|by| self.holds_within(state, *by))
    }

    fn holds_within(&self, state: &[f64], tolerance: f64) -> bool {
        let holds = |part: &Probe| part.holds_within(state, tolerance);
        match self {
            Probe::Compare(comparison) => comparison.holds(state, tolerance),
            Probe::All(parts) => deep(|| parts.iter().all(holds)),
            Probe::Any(parts) => deep(|| parts.iter().any(holds)),
        }
    }

    pub fn is_equation(&self) -> bool {
        matches!(self, Probe::Compare(comparison) if comparison.relation == Relation::Eq)
    }

    pub fn comparisons(&self) -> Vec<&Comparison> {
        match self {
            Probe::Compare(comparison) => vec![comparison],
            Probe::All(parts) | Probe::Any(parts) => {
                deep(|| parts.iter().flat_map(Probe::comparisons).collect())
            }
        }
    }
}
