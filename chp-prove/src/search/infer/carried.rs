//! What the invariants that a component is given say about its end.

use crate::search::Starts;
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// Candidates for the postcondition of a component of the composition that begins at `starts`.
pub(super) fn carried_invariants(program: &Program, starts: &Starts) -> Vec<Formula> {
    let mut carrier = Carrier {
        starts,
        values: BTreeMap::new(),
        facts: Vec::new(),
    };
    carrier.pass(program);
    shapes::distinct(carrier.facts)
}

/// Guesses at one point of a component. Those that a later statement spoils are left to Houdini.
#[derive(Clone)]
struct Carrier<'a> {
    starts: &'a Starts,
    /// What `old` would mean here, for the variables that have changed in a known way.
    values: BTreeMap<Var, RealTerm>,
    facts: Vec<Formula>,
}

impl Carrier<'_> {
    fn value(&self, var: Var) -> Term {
        match self.values.get(&var) {
            Some(value) => value.clone().into(),
            None => self.starts.of(var).into(),
        }
    }

    fn pass(&mut self, program: &Program) {
        match program.kind() {
            ProgramKind::Sequence(parts) => {
                for part in parts {
                    deep(|| self.pass(part));
                }
            }
            ProgramKind::Assign(var, term) => self.assign(*var, term),
            ProgramKind::Receive(channel, recorder, var) => {
                let message = TraceTerm::var(*recorder).on([*channel]);
                self.values.insert(*var, message.last(Field::Value));
            }
            ProgramKind::Choice(branches) => {
                self.join(branches);
                self.forget(program);
            }
            _ => {
                for part in Part::Program(program).programs() {
                    self.note_invariants(part);
                }
                self.forget(program);
            }
        }
    }

    fn forget(&mut self, program: &Program) {
        let written = &program.effects().bound;
        self.values.retain(|var, _| !written.contains(var));
    }

    fn note_invariants(&mut self, program: &Program) {
        for hint in &program.hints().invariants {
            let olds = hint.free().vars().filter(|var| var.is_old());
            let meanings = Substitution::new(olds.map(|old| (old, self.value(old.written()))));
            if let Ok(invariant) = meanings.and_then(|meanings| meanings.apply(hint)) {
                self.facts.extend(shapes::conjuncts(&invariant));
            }
        }
    }

    fn assign(&mut self, var: Var, term: &RealTerm) {
        if !self.facts.is_empty() {
            self.facts.extend(self.after_assignment(var, term));
        }
        let read = Part::Real(term).variables();
        let meanings = Substitution::new(read.map(|read| (read, self.value(read))));
        if let Ok(value) = meanings.and_then(|mut meanings| meanings.real(term)) {
            self.values.insert(var, value);
        }
    }

    /// The value of the variable, with what was known of the one that it replaces.
    fn after_assignment(&self, var: Var, term: &RealTerm) -> Option<Formula> {
        let about = self.facts.iter().filter(|fact| fact.free().contains(var));
        let known = Formula::and(about.cloned());
        let read = Free::of(Part::Real(term));
        let equation = |value| Formula::reals(RealTerm::var(var), Relation::Eq, value);
        if known.is_true() && !read.contains(var) {
            return Some(equation(term.clone()));
        }
        let former = var
            .variant(|other| other == var || known.free().contains(other) || read.contains(other));
        let mut earlier = Substitution::new([(var, former.into())]).ok()?;
        let body = [
            earlier.apply(&known).ok()?,
            equation(earlier.real(term).ok()?),
        ];
        Formula::exists(former, Formula::and(body)).ok()
    }

    /// Notes what each branch gives, and that one of them does.
    fn join(&mut self, branches: &[Program]) {
        let mut cases = Vec::new();
        for branch in branches {
            let mut along = Carrier {
                facts: Vec::new(),
                ..self.clone()
            };
            deep(|| along.pass(branch));
            cases.push(along.facts);
        }
        self.facts.extend(cases.concat());
        if cases.iter().all(|facts| !facts.is_empty()) {
            self.facts
                .push(Formula::or(cases.into_iter().map(Formula::and)));
        }
    }
}
