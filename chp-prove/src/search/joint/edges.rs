//! The paths between cuts as facts that relate the state before to the state after.

use super::graph::CutId;
use super::paths::{Ending, Path, solve_flow};
use super::premises::HEAD;
use super::samples::{Probe, Space, State};
use super::tangent;
use crate::budget::{charge, limits};
use crate::kernel::Sequent;
use crate::search::Outcome;
use crate::shapes::{self, Mapping};
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// When a fact goes into a query.
#[derive(Clone, Copy, PartialEq)]
pub enum Weight {
    /// Always, since it is a definition or linear.
    Light,
    /// Once a counterexample breaks it.
    Nonlinear,
    /// If nothing else helps.
    Quantified,
}

pub struct Fact {
    pub formula: Formula,
    /// Its place in the goal at the end of the path.
    pub place: usize,
    pub weight: Weight,
    pub probe: Option<Probe>,
}

/// What a variable is made of, if all definitions are put in.
struct Definition {
    /// The place of the fact.
    place: usize,
    roots: BTreeSet<Var>,
    degree: u32,
}

pub struct Edge {
    pub facts: Vec<Fact>,
    /// The place in the goal of the invariant that the path starts from, if there is one.
    pub invariant: Option<usize>,
    /// The quantities of a state after the path, those before, and all in between.
    pub space: Space,
    pub durations: Vec<Var>,
    /// The places of the quantities before and after.
    before: Vec<usize>,
    after: Vec<usize>,
    earlier_names: BTreeMap<Var, Var>,
    definitions: BTreeMap<Var, Definition>,
}

/// One path, and what has to be shown along it.
pub struct Transition {
    pub path: Path,
    /// The goal at its end.
    pub goal: Sequent,
    pub edge: Edge,
    /// For a flow, whose `edge` is one moment of it: the ODE, and all of it if it can be solved.
    pub flow: Option<(Ode, Option<Edge>)>,
}

/// What all edges of a goal have in common.
pub struct Frame<'a> {
    pub space: &'a Space,
    /// The variables that the program writes.
    pub written: Vec<Var>,
    /// How many facts the program leaves true.
    pub kept: usize,
    pub reads_history: bool,
}

impl Frame<'_> {
    /// A stand-in for an invariant, from which the names of the values before a path can be read.
    pub fn stand_in(&self) -> Vec<Formula> {
        let same = |var: &Var| Formula::compare(Relation::Eq, *var, *var).ok();
        self.written.iter().filter_map(same).collect()
    }

    pub fn transition(&self, path: Path, goal: &Sequent) -> Outcome<Transition> {
        let mut edge = self.edge(goal, path.source, &path.durations);
        let mut flow = None;
        if let (Ending::Flow(_), FormulaKind::Box(program, ..)) =
            (path.ending, goal.right[0].kind())
            && let ProgramKind::Ode(ode) = program.kind()
        {
            let mut search = path.search.clone();
            let mut proof = search.start(goal);
            let duration = solve_flow(&mut search, &mut proof, 0)?;
            let solved = duration.map(|time| self.edge(proof.goal(0), path.source, &[time]));
            let mut moment = goal.clone();
            moment.left.extend(shapes::conjuncts(&ode.domain));
            edge = self.edge(&moment, path.source, &[]);
            for (var, soon) in tangent::soon_after(ode) {
                if let Some(place) = self.space.place(&var.into()) {
                    edge.after[place] = edge.space.add(soon.into());
                }
            }
            flow = Some((ode.clone(), solved));
        }
        Ok(Transition {
            path,
            goal: goal.clone(),
            edge,
            flow,
        })
    }

    fn edge(&self, goal: &Sequent, source: Option<CutId>, durations: &[Var]) -> Edge {
        let invariant = source.map(|_| self.kept);
        let mut edge = Edge {
            facts: vec![],
            invariant,
            space: self.space.clone(),
            durations: durations.to_vec(),
            before: vec![],
            after: (0..self.space.terms().len()).collect(),
            earlier_names: BTreeMap::new(),
            definitions: BTreeMap::new(),
        };
        if let Some(FormulaKind::And(parts)) = invariant.map(|place| goal.left[place].kind()) {
            let names = parts[HEAD..]
                .iter()
                .filter_map(|same| same.free().vars().next());
            edge.earlier_names = self.written.iter().copied().zip(names).collect();
        }
        for term in self.space.terms() {
            let earlier = Mapping(|var| edge.earlier_name(var)).term(term);
            let place = edge.space.add(earlier.unwrap_or_else(|_| term.clone()));
            edge.before.push(place);
        }
        let mut used: BTreeSet<Var> = edge.earlier_names.values().copied().collect();
        for (place, formula) in goal.left.iter().enumerate() {
            if Some(place) != invariant && (self.reads_history || !formula.shape().beyond_reals) {
                edge.add_fact(place, formula, &used);
                used.extend(formula.free().vars());
            }
        }
        charge(limits::COMPILED_NODE, edge.space.terms().len());
        edge
    }
}

impl Edge {
    /// `used` are the variables that have a value before this fact.
    fn add_fact(&mut self, place: usize, formula: &Formula, used: &BTreeSet<Var>) {
        charge(limits::COMPILED_NODE, formula.shape().size as usize);
        let mut weight = Weight::Light;
        let mut probe = None;
        if let Some((var, term)) = shapes::definition(formula)
            && !used.contains(&var)
        {
            let definition = Definition {
                place,
                roots: self.roots(&Free::of(term.into())),
                degree: self.degree(term.into()),
            };
            self.definitions.insert(var, definition);
        } else if formula.shape().has_quantifier && !formula.shape().beyond_reals {
            weight = Weight::Quantified;
        } else if self.degree(Part::Formula(formula)) > 1 {
            self.space.include(Part::Formula(formula));
            probe = self.space.probe(formula);
            if probe.is_some() {
                weight = Weight::Nonlinear;
            }
        }
        self.facts.push(Fact {
            formula: formula.clone(),
            place,
            weight,
            probe,
        });
    }

    pub fn defines(&self, fact: &Fact) -> bool {
        self.definitions
            .values()
            .any(|known| known.place == fact.place)
    }

    pub fn earlier_name(&self, var: Var) -> Var {
        *self.earlier_names.get(&var).unwrap_or(&var)
    }

    /// A formula about a state, said of the one before the path.
    pub fn earlier(&self, formula: &Formula) -> Formula {
        let earlier = Mapping(|var| self.earlier_name(var)).formula(formula);
        earlier.unwrap_or_else(|_| Formula::bool(true))
    }

    /// The variables that some depend on, which have no definition.
    pub fn roots(&self, free: &Free) -> BTreeSet<Var> {
        let mut roots = BTreeSet::new();
        for var in free.vars() {
            match self.definitions.get(&var) {
                Some(definition) => roots.extend(&definition.roots),
                None => roots.extend([var]),
            }
        }
        roots
    }

    /// The degree of a node if all definitions are put in.
    pub fn degree(&self, part: Part<'_>) -> u32 {
        shapes::weighted_degree(part, &|var| {
            self.definitions.get(&var).map_or(1, |known| known.degree)
        })
    }

    pub fn state_before(&self, values: &State) -> State {
        self.before.iter().map(|place| values[*place]).collect()
    }

    pub fn state_after(&self, values: &State) -> State {
        self.after.iter().map(|place| values[*place]).collect()
    }

    /// The quantities before the path, as terms.
    pub fn terms_before(&self) -> impl Iterator<Item = &Term> {
        self.before.iter().map(|place| &self.space.terms()[*place])
    }

    /// The chosen facts, with some clauses about the state before in the place of the invariant.
    pub fn assumptions(&self, chosen: &[bool], clauses: &[Formula]) -> Vec<Formula> {
        let facts = self.facts.iter().zip(chosen).filter(|(_, chosen)| **chosen);
        let (first, rest): (Vec<&Fact>, Vec<&Fact>) = facts
            .map(|(fact, _)| fact)
            .partition(|fact| Some(fact.place) < self.invariant);
        let formulas = |facts: Vec<&Fact>| -> Vec<Formula> {
            facts.into_iter().map(|fact| fact.formula.clone()).collect()
        };
        let clauses = clauses.iter().map(|clause| self.earlier(clause));
        [formulas(first), clauses.collect(), formulas(rest)].concat()
    }
}
