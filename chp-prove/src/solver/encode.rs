//! From a goal to a query that is satisfiable if the goal is not valid.

use super::Encoding;
use super::circuit::{Circuit, Id, Op, Query, Type};
use super::functions::Application;
use super::traces::{Aspect, Extent, Linear, Traces, Word};
use crate::budget::{self, Budget, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The highest degree of a term that is put in for its variable. A higher one is better kept behind
/// the name.
const MAX_DEFINITION_DEGREE: u32 = 8;
/// The highest degree of any term. Z3 has no chance beyond it.
const MAX_DEGREE: u32 = 5_000;
/// The size of the largest number, since folding powers of constants could fill the memory.
const MAX_NUMBER_BITS: u64 = 200_000;
/// Numbers up to this size are folded too quickly to be worth a look at the budget.
const CHEAP_NUMBER_BITS: u64 = 1_000;
/// How many earlier quotients a new one is tied to. All pairs would be quadratically many lemmas.
const RELATED_QUOTIENTS: usize = 4;

/// The query would be too large, or the budget is spent.
pub struct TooLarge;

pub type Encoded<T = Id> = Result<T, TooLarge>;

/// In which direction the encoding of a formula may be inexact.
#[derive(Clone, Copy, PartialEq)]
pub enum Polarity {
    /// The formula implies its encoding.
    Assumed,
    /// The encoding implies the formula.
    Claimed,
}

impl Polarity {
    fn opposite(self) -> Polarity {
        match self {
            Polarity::Assumed => Polarity::Claimed,
            Polarity::Claimed => Polarity::Assumed,
        }
    }
}

/// What a variable stands for.
#[derive(Clone)]
pub enum Binding {
    Real(Id),
    Int(Linear),
    Trace(Word),
}

pub struct Encoder {
    pub circuit: Circuit,
    pub traces: Traces,
    bindings: FxHashMap<Var, Binding>,
    /// Truths about symbols. Each is asserted only if the query holds all the nodes listed with it.
    pub lemmas: Vec<(Vec<Id>, Id)>,
    /// The symbol for each quotient: numerator, denominator, symbol.
    quotients: Vec<[Id; 3]>,
    pub applications: Vec<Application>,
    /// Whether a quantifier of the query encloses this place.
    pub enclosed: bool,
    pub budget: Budget,
}

/// What to do with a query that is plainly unsatisfiable.
#[derive(Clone, Copy, PartialEq)]
pub enum Plain {
    Skip,
    Keep,
}

/// The query, and the nodes to read in a model: `terms`, then the conjuncts of the claim. None if
/// it is skipped.
pub fn encode(
    facts: &[Formula],
    claims: &[Formula],
    terms: &[Term],
    encoding: Encoding,
    plain: Plain,
    budget: Budget,
) -> Encoded<Option<(Query, Query)>> {
    let nodes = facts
        .iter()
        .chain(claims)
        .map(|formula| formula.shape().size as usize);
    budget::charge(limits::ENCODED_NODE, nodes.sum());

    let channels = (encoding >= Encoding::Quantified).then(|| {
        facts
            .iter()
            .chain(claims)
            .flat_map(|formula| Part::Formula(formula).channels())
            .collect()
    });
    let projections = if encoding >= Encoding::Quantified {
        facts.iter().chain(claims).flat_map(projections).collect()
    } else {
        BTreeSet::new()
    };
    let mut encoder = Encoder {
        circuit: Circuit::default(),
        traces: Traces::new(channels, projections),
        bindings: FxHashMap::default(),
        lemmas: Vec::new(),
        quotients: Vec::new(),
        applications: Vec::new(),
        enclosed: false,
        budget,
    };
    let mut stated = Vec::new();
    for fact in facts {
        if !encoder.define(fact)? {
            stated.push(fact);
        }
    }
    let mut asserted = stated
        .into_iter()
        .map(|fact| encoder.formula(fact, Polarity::Assumed))
        .collect::<Encoded<Vec<Id>>>()?;
    let mut conjuncts = Vec::new();
    for claim in claims {
        let parts = match claim.kind() {
            FormulaKind::And(parts) => &parts[..],
            _ => std::slice::from_ref(claim),
        };
        conjuncts = parts
            .iter()
            .map(|part| encoder.formula(part, Polarity::Claimed))
            .collect::<Encoded<_>>()?;
        let claim = encoder.circuit.and(conjuncts.clone());
        asserted.push(encoder.circuit.not(claim));
    }
    let mut watched = terms
        .iter()
        .map(|term| encoder.scalar(term))
        .collect::<Encoded<Vec<Id>>>()?;
    watched.extend(conjuncts);
    if plain == Plain::Skip && encoder.contradicts(&asserted) {
        return Ok(None);
    }
    encoder.relate_traces();
    if encoding == Encoding::Positional {
        encoder.relate_positions()?;
    }
    Ok(Some(encoder.export(asserted, &watched)))
}

/// The channels of each projection in a formula that keeps several.
fn projections(formula: &Formula) -> impl Iterator<Item = BTreeSet<Channel>> {
    Part::Formula(formula).descendants().filter_map(|part| {
        if let Part::Trace(trace) = part
            && let TraceKind::Project(_, kept) = trace.kind()
        {
            (kept.len() > 1).then(|| kept.clone())
        } else {
            None
        }
    })
}

impl Encoder {
    /// The assertions with the lemmas about their nodes, and the watched nodes numbered after them.
    fn export(mut self, mut asserted: Vec<Id>, watched: &[Id]) -> (Query, Query) {
        let circuit = &self.circuit;
        let mut numbers = FxHashMap::default();
        let mut query = Query::default();
        asserted.retain(|id| circuit.nodes[*id].op != Op::Bool(true));
        while !asserted.is_empty() {
            for id in asserted {
                let root = circuit.export(id, &mut numbers, &mut query.nodes, 0);
                query.roots.push(root);
            }
            let due = self.lemmas.extract_if(.., |(nodes, _)| {
                nodes.iter().all(|node| numbers.contains_key(node))
            });
            asserted = due.map(|(_, lemma)| lemma).collect();
        }
        let mut readings = Query::default();
        for id in watched {
            let root = circuit.export(*id, &mut numbers, &mut readings.nodes, query.nodes.len());
            readings.roots.push(root);
        }
        (query, readings)
    }

    /// Takes `x == e` as the meaning of x, if nothing has used x yet. Returns whether it did.
    fn define(&mut self, fact: &Formula) -> Encoded<bool> {
        let FormulaKind::Compare(Relation::Eq, left, right) = fact.kind() else {
            return Ok(false);
        };
        for (name, value) in [(left, right), (right, left)] {
            let Some(var) = name.as_var().filter(|var| !self.bindings.contains_key(var)) else {
                continue;
            };
            let binding = match value {
                _ if Part::from(value).variables().any(|other| other == var) => continue,
                Term::Trace(trace) => Binding::Trace(self.word(trace)?),
                Term::Real(real) => {
                    let id = self.real(real)?;
                    if self.circuit.nodes[id].degree > MAX_DEFINITION_DEGREE {
                        continue;
                    }
                    Binding::Real(id)
                }
                // A natural is not defined, since it has a bound to keep.
                _ => continue,
            };
            self.bindings.insert(var, binding);
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether the assertions hold `false`, or a formula beside its negation.
    fn contradicts(&self, asserted: &[Id]) -> bool {
        let nodes = &self.circuit.nodes;
        let mut pending = asserted.to_vec();
        let mut known = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if known.insert(id) && nodes[id].op == Op::And {
                pending.extend(&nodes[id].args);
            }
        }
        let holds = |id: &Id| {
            known.contains(id)
                || (nodes[*id].op == Op::And
                    && nodes[*id].args.iter().all(|part| known.contains(part)))
        };
        known.iter().any(|id| {
            nodes[*id].op == Op::Bool(false)
                || (nodes[*id].op == Op::Not && holds(&nodes[*id].args[0]))
        })
    }

    /// An unknown of this sort.
    fn unknown(&mut self, sort: Sort) -> Binding {
        match sort {
            Sort::Real => Binding::Real(self.circuit.symbol(Type::Real)),
            Sort::Nat => Binding::Int(Linear::of(self.natural())),
            Sort::Trace => Binding::Trace(self.traces.unknown()),
        }
    }

    pub fn natural(&mut self) -> Id {
        let symbol = self.circuit.symbol(Type::Int);
        let bound = self.at_most(&Linear::default(), &Linear::of(symbol));
        self.lemmas.push((vec![symbol], bound));
        symbol
    }

    pub fn lookup(&mut self, var: Var) -> Binding {
        if let Some(binding) = self.bindings.get(&var) {
            return binding.clone();
        }
        let binding = self.unknown(var.sort());
        self.bindings.insert(var, binding.clone());
        binding
    }

    pub fn formula(&mut self, formula: &Formula, polarity: Polarity) -> Encoded {
        if self.budget.is_spent() {
            return Err(TooLarge);
        }
        deep(|| {
            Ok(match formula.kind() {
                FormulaKind::Bool(value) => self.circuit.bool(*value),
                FormulaKind::Compare(..) if self.applies_to_bound(formula)? => {
                    self.forgotten(polarity)
                }
                FormulaKind::Compare(relation, a, b) => self.compare(*relation, a, b, polarity)?,
                FormulaKind::Not(f) => self.negation(f, polarity)?,
                FormulaKind::And(parts) => {
                    let parts = parts
                        .iter()
                        .map(|part| self.formula(part, polarity))
                        .collect::<Encoded<_>>()?;
                    self.circuit.and(parts)
                }
                FormulaKind::Or(parts) => {
                    let parts = parts
                        .iter()
                        .map(|part| self.negation(part, polarity.opposite()))
                        .collect::<Encoded<_>>()?;
                    let none = self.circuit.and(parts);
                    self.circuit.not(none)
                }
                FormulaKind::Implies(f, g) => self.implication(f, g, polarity)?,
                FormulaKind::Iff(f, g)
                    if formula.shape().has_quantifier
                        || formula.shape().has_box
                        || formula.shape().has_function
                        || formula.shape().beyond_reals =>
                {
                    let both = vec![
                        self.implication(f, g, polarity)?,
                        self.implication(g, f, polarity)?,
                    ];
                    self.circuit.and(both)
                }
                FormulaKind::Iff(f, g) => {
                    let f = self.formula(f, polarity)?;
                    let g = self.formula(g, polarity)?;
                    self.circuit.equal(f, g)
                }
                FormulaKind::Quantified(Quantifier::Forall, var, body) => {
                    self.bind(*var, polarity, |this| this.formula(body, polarity))?
                }
                FormulaKind::Quantified(Quantifier::Exists, var, body) => {
                    let opposite = polarity.opposite();
                    let none = self.bind(*var, opposite, |this| this.negation(body, opposite))?;
                    self.circuit.not(none)
                }
                FormulaKind::Box(..) => self.forgotten(polarity),
            })
        })
    }

    /// What stands for a formula that cannot be encoded.
    fn forgotten(&mut self, polarity: Polarity) -> Id {
        self.circuit.bool(polarity == Polarity::Assumed)
    }

    fn negation(&mut self, formula: &Formula, polarity: Polarity) -> Encoded {
        let id = self.formula(formula, polarity.opposite())?;
        Ok(self.circuit.not(id))
    }

    fn implication(
        &mut self,
        premise: &Formula,
        conclusion: &Formula,
        polarity: Polarity,
    ) -> Encoded {
        let premise = self.formula(premise, polarity.opposite())?;
        let conclusion = self.formula(conclusion, polarity)?;
        Ok(self.circuit.implies(premise, conclusion))
    }

    /// Encodes something in which a variable has this meaning.
    pub fn under(
        &mut self,
        var: Var,
        binding: Binding,
        body: impl FnOnce(&mut Self) -> Encoded,
    ) -> Encoded {
        let outer = self.bindings.insert(var, binding);
        let result = body(self);
        self.bindings.remove(&var);
        if let Some(outer) = outer {
            self.bindings.insert(var, outer);
        }
        result
    }

    /// `∀var body`
    fn bind(
        &mut self,
        var: Var,
        polarity: Polarity,
        body: impl FnOnce(&mut Self) -> Encoded,
    ) -> Encoded {
        let under = |this: &mut Self, binding| this.under(var, binding, body);
        match var.sort() {
            Sort::Real => self.forall(Type::Real, polarity, |this, symbol| {
                under(this, Binding::Real(symbol))
            }),
            Sort::Nat => self.forall(Type::Int, polarity, |this, symbol| {
                let natural = this.at_most(&Linear::default(), &Linear::of(symbol));
                let body = under(this, Binding::Int(Linear::of(symbol)))?;
                Ok(this.circuit.implies(natural, body))
            }),
            Sort::Trace if polarity == Polarity::Assumed || self.enclosed => {
                Ok(self.forgotten(polarity))
            }
            Sort::Trace => {
                let witness = self.unknown(Sort::Trace);
                under(self, witness)
            }
        }
    }

    /// A universal quantifier. One that is to be shown, outside all others, becomes an unknown.
    pub fn forall(
        &mut self,
        of: Type,
        polarity: Polarity,
        body: impl FnOnce(&mut Self, Id) -> Encoded,
    ) -> Encoded {
        let outer = self.enclosed;
        let stays = polarity == Polarity::Assumed || self.enclosed;
        let symbol = if stays {
            self.circuit.bound_symbol(of)
        } else {
            self.circuit.symbol(of)
        };
        self.enclosed = stays;
        let body = body(self, symbol)?;
        self.enclosed = outer;
        Ok(if stays && self.circuit.nodes[body].open {
            self.circuit
                .node(Op::Forall, Type::Bool, vec![symbol, body])
        } else {
            body
        })
    }

    fn compare(&mut self, relation: Relation, a: &Term, b: &Term, polarity: Polarity) -> Encoded {
        use Relation::*;
        Ok(match (relation, a, b) {
            (Ne, ..) => {
                let equal = self.compare(Eq, a, b, polarity.opposite())?;
                self.circuit.not(equal)
            }
            (Gt, ..) => {
                let at_most = self.compare(Le, a, b, polarity.opposite())?;
                self.circuit.not(at_most)
            }
            (Lt, ..) => self.compare(Gt, b, a, polarity)?,
            (Ge, ..) => self.compare(Le, b, a, polarity)?,
            (_, Term::Trace(s), Term::Trace(t)) => {
                let s = self.word(s)?;
                let t = self.word(t)?;
                let extent = if relation == Eq {
                    Extent::Whole
                } else {
                    Extent::Prefix
                };
                self.relate(&s, &t, extent, polarity)?
            }
            (_, Term::Int(a), Term::Int(b)) => {
                let a = self.int(a)?;
                let b = self.int(b)?;
                if relation == Eq {
                    self.same(&a, &b)
                } else {
                    self.at_most(&a, &b)
                }
            }
            _ => {
                let a = self.scalar(a)?;
                let b = self.scalar(b)?;
                if relation == Eq {
                    self.circuit.equal(a, b)
                } else {
                    self.circuit.at_most(a, b)
                }
            }
        })
    }

    /// A term that is not a trace. A channel is an integer.
    fn scalar(&mut self, term: &Term) -> Encoded {
        match term {
            Term::Real(term) => self.real(term),
            Term::Int(term) => self.int(term).map(|linear| self.sum(&linear)),
            Term::Chan(ChanTerm::Name(channel)) => Ok(self.channel(*channel)),
            Term::Chan(ChanTerm::Of(access)) => self.read(Aspect::Channel, access),
            Term::Trace(_) => Err(TooLarge),
        }
    }

    pub fn real(&mut self, term: &RealTerm) -> Encoded {
        let id = deep(|| {
            Ok(match term.kind() {
                RealKind::Var(var) => match self.lookup(*var) {
                    Binding::Real(id) => id,
                    _ => return Err(TooLarge),
                },
                RealKind::Number(value) => self.circuit.number(value.clone(), Type::Real),
                RealKind::Neg(a) => {
                    let a = self.real(a)?;
                    self.circuit.scale(-Rational::one(), a)
                }
                RealKind::Abs(a) => {
                    let a = self.real(a)?;
                    let opposite = self.circuit.scale(-Rational::one(), a);
                    self.binary(Operator::Max, a, opposite)
                }
                RealKind::Apply(function, a) => {
                    let a = self.real(a)?;
                    self.application(*function, a)?
                }
                RealKind::Power(a, exponent) => {
                    let base = self.real(a)?;
                    let mut power = self.circuit.number(Rational::one(), Type::Real);
                    for _ in 0..*exponent {
                        power = self.circuit.mul(power, base);
                        self.check_size(power)?;
                    }
                    power
                }
                RealKind::Binary(operator, a, b) => {
                    let a = self.real(a)?;
                    let b = self.real(b)?;
                    self.binary(*operator, a, b)
                }
                RealKind::Read(field, access) => self.read(Aspect::of(*field), access)?,
            })
        })?;
        self.check_size(id)?;
        Ok(id)
    }

    fn check_size(&self, id: Id) -> Encoded<()> {
        let bits = self
            .circuit
            .value(id)
            .map_or(0, |value| value.numer().bits() + value.denom().bits());
        if bits > MAX_NUMBER_BITS
            || self.circuit.nodes[id].degree > MAX_DEGREE
            || (bits > CHEAP_NUMBER_BITS && self.budget.is_spent())
        {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    fn binary(&mut self, operator: Operator, a: Id, b: Id) -> Id {
        let circuit = &mut self.circuit;
        match operator {
            Operator::Add => circuit.add(a, b),
            Operator::Mul => circuit.mul(a, b),
            Operator::Sub if a == b => circuit.number(Rational::zero(), Type::Real),
            Operator::Sub => {
                let opposite = circuit.scale(-Rational::one(), b);
                circuit.add(a, opposite)
            }
            Operator::Min | Operator::Max => {
                let ordered = circuit.at_most(a, b);
                if operator == Operator::Min {
                    circuit.ite(ordered, a, b)
                } else {
                    circuit.ite(ordered, b, a)
                }
            }
            Operator::Div => match circuit.value(b).filter(|value| !value.is_zero()) {
                Some(value) => circuit.scale(value.recip(), a),
                // In SMT-LIB, too, `a / 0` is an unspecified function of `a`.
                None if circuit.nodes[a].open || circuit.nodes[b].open => {
                    circuit.node(Op::Div, Type::Real, vec![a, b])
                }
                None => self.quotient(a, b),
            },
        }
    }

    /// A symbol q with `b ≠ 0 → q * b = a`.
    fn quotient(&mut self, a: Id, b: Id) -> Id {
        if let Some([.., known]) = self
            .quotients
            .iter()
            .find(|[above, below, _]| (*above, *below) == (a, b))
        {
            return *known;
        }
        let circuit = &mut self.circuit;
        let quotient = circuit.symbol(Type::Real);
        let zero = circuit.number(Rational::zero(), Type::Real);
        let undefined = circuit.equal(b, zero);
        let product = circuit.mul(quotient, b);
        let defined = circuit.not(undefined);
        let inverts = circuit.equal(product, a);
        let lemma = circuit.implies(defined, inverts);
        self.lemmas.push((vec![quotient], lemma));
        // `a / 0` is a function of `a`.
        for [above, below, other] in self.quotients.iter().rev().take(RELATED_QUOTIENTS) {
            let alike = vec![
                undefined,
                circuit.equal(*below, zero),
                circuit.equal(*above, a),
            ];
            let alike = circuit.and(alike);
            let same = circuit.equal(quotient, *other);
            let lemma = circuit.implies(alike, same);
            self.lemmas.push((vec![quotient, *other], lemma));
        }
        self.quotients.push([a, b, quotient]);
        quotient
    }
}
