//! What one component knows of another is a copy that came over channels. So what is said of a
//! variable may hold of its copies, which lag behind it.

use super::folding::with_values;
use super::stated::{Stated, sides};
use crate::budget::limits;
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::{BTreeMap, BTreeSet};

/// For each component, its own copy of each variable of the others that it has one of.
pub struct Copies(Vec<Vec<(Var, RealTerm)>>);

impl Copies {
    pub fn of(program: &Program) -> Copies {
        let classes = classes(program);
        let view = |component: &Program| {
            let own = &component.effects().bound;
            let mut view = Vec::new();
            for class in &classes {
                if let Some(copy) = class.intersection(own).next() {
                    view.extend(
                        class
                            .difference(own)
                            .map(|var| (*var, RealTerm::var(*copy))),
                    );
                }
            }
            view
        };
        Copies(
            shapes::leaf_components(program)
                .into_iter()
                .map(view)
                .collect(),
        )
    }

    /// The formulas, and each as each component sees it.
    pub fn with_variants(&self, formulas: Vec<Formula>) -> Vec<Formula> {
        let seen = |view| {
            formulas
                .iter()
                .filter_map(move |formula| with_values(formula, view))
        };
        let variants: Vec<Formula> = self.0.iter().map(Vec::as_slice).flat_map(seen).collect();
        shapes::distinct(formulas.into_iter().chain(variants))
    }

    /// That a side of a comparison is ordered with another component's view of it.
    pub fn lags(&self, atoms: &[Formula]) -> Vec<Formula> {
        let mut lags = Vec::new();
        for (left, _, right) in atoms.iter().filter_map(sides) {
            for (side, view) in self.0.iter().flat_map(|view| [(left, view), (right, view)]) {
                let pairs = view.iter().map(|(var, copy)| (*var, copy.clone().into()));
                let seen = Substitution::new(pairs).and_then(|mut view| view.real(side));
                if let Ok(seen) = seen
                    && seen != *side
                {
                    let ordered = |relation| Formula::reals(seen.clone(), relation, side.clone());
                    lags.extend([Relation::Le, Relation::Ge].map(ordered));
                }
            }
        }
        lags
    }
}

/// The bounds that conditions set on one variable, said of each variable that gets its value.
pub fn bounds_passed_on(stated: &Stated) -> Vec<Formula> {
    passed_on(stated, &stated.conditions)
}

/// For each variable that does not flow, that it has each constant which can be copied to it.
pub fn constants_passed_on(stated: &Stated) -> Vec<Vec<Formula>> {
    let mut by_variable: BTreeMap<Var, Vec<Formula>> = BTreeMap::new();
    for value in passed_on(stated, &stated.values) {
        if let Some((var, _, constant)) = sides(&value)
            && let Some(var) = Part::Real(var).as_var()
            && stated.is_constant(constant)
            && !stated.evolves(var)
        {
            by_variable.entry(var).or_default().push(value);
        }
    }
    by_variable.into_values().collect()
}

/// The comparisons that read one changing variable, also said of each that gets its value.
fn passed_on(stated: &Stated, atoms: &[Formula]) -> Vec<Formula> {
    let written = &stated.program.effects().bound;
    let copy = |value: &Formula| {
        let (copy, _, original) = sides(value)?;
        let original = Part::Real(original)
            .as_var()
            .filter(|var| written.contains(var));
        Some((original?, copy.clone()))
    };
    let copies: Vec<(Var, RealTerm)> = stated.values.iter().filter_map(copy).collect();
    let is_bound = |atom: &&Formula| {
        let changing = atom.free().vars().filter(|var| written.contains(var));
        sides(atom).is_some() && changing.count() == 1
    };
    let mut bounds: Vec<Formula> = atoms.iter().filter(is_bound).cloned().collect();
    let mut next = 0;
    while let Some(bound) = bounds.get(next).cloned() {
        for copy in &copies {
            let passed = with_values(&bound, std::slice::from_ref(copy));
            bounds.extend(passed.filter(|passed| !bounds.contains(passed)));
        }
        next += 1;
        if bounds.len() > limits::LITERALS {
            break;
        }
    }
    bounds
}

/// The sets of variables that messages copy to each other.
fn classes(program: &Program) -> Vec<BTreeSet<Var>> {
    let mut classes: Vec<BTreeSet<Var>> = Vec::new();
    for statement in Part::Program(program).programs() {
        let ProgramKind::Receive(channel, _, var) = statement.kind() else {
            continue;
        };
        // Of a sum, the first part is the value and the rest is taken for noise.
        let first = |term| Part::Real(term).variables().next();
        let sent = shapes::sent(program, *channel).filter_map(first);
        let changing = sent.filter(|var| program.effects().bound.contains(var));
        let mut class: BTreeSet<Var> = changing.chain([*var]).collect();
        let linked = classes.extract_if(.., |other| !other.is_disjoint(&class));
        let linked: Vec<Var> = linked.flatten().collect();
        class.extend(linked);
        classes.push(class);
    }
    classes
}
