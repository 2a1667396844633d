//! From a goal to a query that is satisfiable if the goal is not valid.

use super::Encoding;
use super::circuit::{Circuit, Id, Op, Query, Type};
use super::traces::{Linear, Traces, Word};
use crate::budget::{self, Budget, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

/// The query would be too large, or the time is up.
pub struct TooLarge;

pub type Encoded<T = Id> = Result<T, TooLarge>;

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
    let (circuit, bindings, lemmas, quotients) = Default::default();
    let channels = (encoding == Encoding::Quantified).then(|| {
        facts
            .iter()
            .chain(claims)
            .flat_map(|formula| Part::Formula(formula).channels())
            .collect()
    });
    let mut this = Encoder {
        circuit,
        traces: Traces::new(channels),
        bindings,
        lemmas,
        quotients,
        enclosed: false,
        budget,
    };
    let mut stated = Vec::new();
    for fact in facts {
        if !this.define(fact)? {
            stated.push(fact);
        }
    }
    let mut asserted = stated
        .into_iter()
        .map(|fact| this.formula(fact, true))
        .collect::<Encoded<Vec<Id>>>()?;
    let mut conjuncts = Vec::new();
    for claim in claims {
        let parts = if let FormulaKind::And(parts) = claim.kind() {
            &parts[..]
        } else {
            std::slice::from_ref(claim)
        };
        conjuncts = parts
            .iter()
            .map(|part| this.formula(part, false))
            .collect::<Encoded<_>>()?;
        let claim = this.circuit.and(conjuncts.clone());
        asserted.push(this.circuit.not(claim));
    }
    let terms = terms
        .iter()
        .map(|term| this.scalar(term))
        .collect::<Encoded<Vec<Id>>>()?;
    if plain == Plain::Skip && this.contradicts(&asserted) {
        return Ok(None);
    }
    this.relate_traces();
    let (mut numbers, mut query, mut watched) =
        (FxHashMap::default(), Query::default(), Query::default());
    asserted.retain(|id| this.circuit.nodes[*id].op != Op::Bool(true));
    while !asserted.is_empty() {
        query.roots.extend(
            asserted
                .iter()
                .map(|id| this.circuit.export(*id, &mut numbers, &mut query.nodes, 0)),
        );
        let due = this.lemmas.extract_if(.., |(nodes, _)| {
            nodes.iter().all(|node| numbers.contains_key(node))
        });
        asserted = due.map(|(_, lemma)| lemma).collect();
    }
    let export = |id: &Id| {
        this.circuit
            .export(*id, &mut numbers, &mut watched.nodes, query.nodes.len())
    };
    watched.roots = terms.iter().chain(&conjuncts).map(export).collect();
    Ok(Some((query, watched)))
}

impl Encoder {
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
                // A high degree is better kept behind a name. A natural is not defined, since it
                // has a bound to keep.
                Term::Real(real) => match self.real(real)? {
                    id if self.circuit.nodes[id].degree <= 8 => Binding::Real(id),
                    _ => continue,
                },
                _ => continue,
            };
            self.bindings.insert(var, binding);
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether the assertions hold `false`, or a formula beside its negation.
    fn contradicts(&self, asserted: &[Id]) -> bool {
        let (nodes, mut pending, mut known) =
            (&self.circuit.nodes, asserted.to_vec(), FxHashSet::default());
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
            Sort::Real => Binding::Real(self.circuit.fresh(Op::Symbol, Type::Real, false)),
            Sort::Nat => Binding::Int(Linear::of(self.natural())),
            Sort::Trace => Binding::Trace(self.traces.unknown()),
        }
    }

    pub fn natural(&mut self) -> Id {
        let symbol = self.circuit.fresh(Op::Symbol, Type::Int, false);
        let bound = self.at_most(&Linear::default(), &Linear::of(symbol));
        self.lemmas.push((vec![symbol], bound));
        symbol
    }

    pub fn lookup(&mut self, var: Var) -> Binding {
        let binding = self
            .bindings
            .get(&var)
            .cloned()
            .unwrap_or_else(|| self.unknown(var.sort()));
        self.bindings.entry(var).or_insert(binding).clone()
    }

    /// If `assumed`, something that the formula implies. Otherwise something that implies it.
    fn formula(&mut self, formula: &Formula, assumed: bool) -> Encoded {
        if self.budget.is_spent() {
            return Err(TooLarge);
        }
        deep(|| {
            Ok(match formula.kind() {
                FormulaKind::Bool(value) => self.circuit.bool(*value),
                FormulaKind::Compare(relation, a, b) => self.compare(*relation, a, b, assumed)?,
                FormulaKind::Not(f) => self.negation(f, assumed)?,
                FormulaKind::And(parts) => {
                    let parts = parts
                        .iter()
                        .map(|part| self.formula(part, assumed))
                        .collect::<Encoded<_>>()?;
                    self.circuit.and(parts)
                }
                FormulaKind::Or(parts) => {
                    let parts = parts
                        .iter()
                        .map(|part| self.negation(part, !assumed))
                        .collect::<Encoded<_>>()?;
                    let none = self.circuit.and(parts);
                    self.circuit.not(none)
                }
                FormulaKind::Implies(f, g) => self.implication(f, g, assumed)?,
                FormulaKind::Iff(f, g)
                    if formula.shape().has_quantifier
                        || formula.shape().has_box
                        || formula.shape().beyond_reals =>
                {
                    let both = vec![
                        self.implication(f, g, assumed)?,
                        self.implication(g, f, assumed)?,
                    ];
                    self.circuit.and(both)
                }
                FormulaKind::Iff(f, g) => {
                    let (f, g) = (self.formula(f, assumed)?, self.formula(g, assumed)?);
                    self.circuit.equal(f, g)
                }
                FormulaKind::Quantified(Quantifier::Forall, var, body) => {
                    self.bind(*var, assumed, |this| this.formula(body, assumed))?
                }
                FormulaKind::Quantified(Quantifier::Exists, var, body) => {
                    let none = self.bind(*var, !assumed, |this| this.negation(body, !assumed))?;
                    self.circuit.not(none)
                }
                FormulaKind::Box(..) => self.circuit.bool(assumed),
            })
        })
    }

    fn negation(&mut self, formula: &Formula, assumed: bool) -> Encoded {
        self.formula(formula, !assumed)
            .map(|id| self.circuit.not(id))
    }

    fn implication(&mut self, premise: &Formula, conclusion: &Formula, assumed: bool) -> Encoded {
        let (premise, conclusion) = (
            self.formula(premise, !assumed)?,
            self.formula(conclusion, assumed)?,
        );
        Ok(self.circuit.implies(premise, conclusion))
    }

    /// `∀var body`
    fn bind(
        &mut self,
        var: Var,
        assumed: bool,
        body: impl FnOnce(&mut Self) -> Encoded,
    ) -> Encoded {
        let under = |this: &mut Self, binding| {
            let outer = this.bindings.insert(var, binding);
            let result = body(this);
            this.bindings.remove(&var);
            this.bindings.extend(outer.map(|outer| (var, outer)));
            result
        };
        match var.sort() {
            Sort::Real => self.forall(Type::Real, assumed, |this, symbol| {
                under(this, Binding::Real(symbol))
            }),
            Sort::Nat => self.forall(Type::Int, assumed, |this, symbol| {
                let natural = this.at_most(&Linear::default(), &Linear::of(symbol));
                under(this, Binding::Int(Linear::of(symbol)))
                    .map(|body| this.circuit.implies(natural, body))
            }),
            Sort::Trace if assumed || self.enclosed => Ok(self.circuit.bool(assumed)),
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
        assumed: bool,
        body: impl FnOnce(&mut Self, Id) -> Encoded,
    ) -> Encoded {
        let (outer, stays) = (self.enclosed, assumed || self.enclosed);
        let symbol = self.circuit.fresh(Op::Symbol, of, stays);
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

    fn compare(&mut self, relation: Relation, a: &Term, b: &Term, assumed: bool) -> Encoded {
        use Relation::*;
        Ok(match (relation, a, b) {
            (Ne, ..) => self
                .compare(Eq, a, b, !assumed)
                .map(|id| self.circuit.not(id))?,
            (Gt, ..) => self
                .compare(Le, a, b, !assumed)
                .map(|id| self.circuit.not(id))?,
            (Lt, ..) => self.compare(Gt, b, a, assumed)?,
            (Ge, ..) => self.compare(Le, b, a, assumed)?,
            (_, Term::Trace(s), Term::Trace(t)) => {
                let (s, t) = (self.word(s)?, self.word(t)?);
                self.relate(&s, &t, relation == Eq, assumed)?
            }
            (_, Term::Int(a), Term::Int(b)) => {
                let (a, b) = (self.int(a)?, self.int(b)?);
                if relation == Eq {
                    self.same(&a, &b)
                } else {
                    self.at_most(&a, &b)
                }
            }
            _ => {
                let (a, b) = (self.scalar(a)?, self.scalar(b)?);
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
            Term::Chan(ChanTerm::Of(access)) => self.read(None, access),
            Term::Trace(_) => Err(TooLarge),
        }
    }

    pub fn real(&mut self, term: &RealTerm) -> Encoded {
        let id = deep(|| {
            Ok(match term.kind() {
                RealKind::Var(var) => {
                    if let Binding::Real(id) = self.lookup(*var) {
                        id
                    } else {
                        return Err(TooLarge);
                    }
                }
                RealKind::Number(value) => self.circuit.number(value.clone(), Type::Real),
                RealKind::Neg(a) => self
                    .real(a)
                    .map(|a| self.circuit.scale(-Rational::one(), a))?,
                RealKind::Abs(a) => {
                    let a = self.real(a)?;
                    let opposite = self.circuit.scale(-Rational::one(), a);
                    self.binary(Operator::Max, a, opposite)
                }
                RealKind::Power(a, exponent) => {
                    let (a, one) = (
                        self.real(a)?,
                        self.circuit.number(Rational::one(), Type::Real),
                    );
                    (0..*exponent).try_fold(one, |power, _| {
                        let power = self.circuit.mul(power, a);
                        self.small(power)
                    })?
                }
                RealKind::Binary(operator, a, b) => {
                    let (a, b) = (self.real(a)?, self.real(b)?);
                    self.binary(*operator, a, b)
                }
                RealKind::Read(field, access) => self.read(Some(*field), access)?,
            })
        })?;
        self.small(id)
    }

    fn small(&self, id: Id) -> Encoded {
        let bits = self
            .circuit
            .value(id)
            .map_or(0, |value| value.numer().bits() + value.denom().bits());
        if bits > 200_000
            || self.circuit.nodes[id].degree > 5_000
            || (bits > 1_000 && self.budget.is_spent())
        {
            Err(TooLarge)
        } else {
            Ok(id)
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
        let (quotient, zero) = (
            circuit.fresh(Op::Symbol, Type::Real, false),
            circuit.number(Rational::zero(), Type::Real),
        );
        let (undefined, product) = (circuit.equal(b, zero), circuit.mul(quotient, b));
        let (defined, inverts) = (circuit.not(undefined), circuit.equal(product, a));
        self.lemmas
            .push((vec![quotient], circuit.implies(defined, inverts)));
        for [above, below, other] in self.quotients.iter().rev().take(4) {
            let alike = vec![
                undefined,
                circuit.equal(*below, zero),
                circuit.equal(*above, a),
            ];
            let (alike, same) = (circuit.and(alike), circuit.equal(quotient, *other));
            self.lemmas
                .push((vec![quotient, *other], circuit.implies(alike, same)));
        }
        self.quotients.push([a, b, quotient]);
        quotient
    }
}
