//! Simultaneous substitution of terms for free variables.
//!
//! A quantifier that would capture is renamed. A program cannot be, so there the substitution is
//! refused.

use super::Renaming;
use crate::limits::{self, deep};
use crate::statics::{Free, IllFormed};
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The limits on a result. They are above those on input, since proofs make formulas grow.
const RESULT_SIZE: u32 = 2 * limits::SIZE;
const RESULT_DEPTH: u32 = 4 * limits::DEPTH;

/// Terms for variables, as they stand at one point of a walk in the order of execution.
#[derive(Clone, Default)]
pub struct Substitution {
    entries: BTreeMap<Var, Entry>,
    mask: u64,
}

#[derive(Clone)]
enum Entry {
    /// The variable still has its first value, and so has the term.
    Live(Arc<(Term, Free)>),
    /// A program may have written this variable since, so that no term is right.
    Blocked(Var),
}

impl Substitution {
    /// Each term for its variable.
    pub fn new(pairs: impl IntoIterator<Item = (Var, Term)>) -> Result<Substitution, IllFormed> {
        let mut entries = BTreeMap::new();
        for (var, term) in pairs
            .into_iter()
            .filter(|(var, term)| term.as_var() != Some(*var))
        {
            if term.sort() != Some(var.sort()) {
                return Err(IllFormed::WrongSort(var));
            }
            let free = Free::of((&term).into());
            entries.insert(var, Entry::Live(Arc::new((term, free))));
        }
        let mask = entries.keys().fold(0, |mask, var| mask | var.bit());
        Ok(Substitution { entries, mask })
    }

    /// The formula with the terms put in.
    pub fn apply(&self, formula: &Formula) -> Rewritten<Formula> {
        self.clone().formula(formula)
    }

    fn lookup(&self, var: Var) -> Rewritten<Option<&Term>> {
        match self.entries.get(&var) {
            Some(Entry::Live(live)) => Ok(Some(&live.0)),
            Some(Entry::Blocked(written)) => Err(IllFormed::Clash(var, *written)),
            None => Ok(None),
        }
    }

    /// Refuses to replace a variable that a statement reads in a place where no term can stand.
    fn fix(&self, vars: impl IntoIterator<Item = Var>) -> Rewritten<()> {
        vars.into_iter()
            .find(|var| self.entries.contains_key(var))
            .map_or(Ok(()), |var| Err(IllFormed::Clash(var, var)))
    }

    /// Passes a program that may write these variables.
    fn block(&mut self, written: &BTreeSet<Var>) {
        for (var, entry) in &mut self.entries {
            let Entry::Live(live) = entry else { continue };
            let cause = std::iter::once(*var)
                .chain(live.1.vars())
                .find(|read| written.contains(read));
            if let Some(cause) = cause {
                *entry = Entry::Blocked(cause);
            }
        }
    }

    fn blocked_by(&self, program: &Program) -> Substitution {
        let mut blocked = self.clone();
        blocked.block(&program.effects().bound);
        blocked
    }

    fn quantified(&self, quantifier: Quantifier, var: Var, body: &Formula) -> Rewritten<Formula> {
        let mut inner = self.clone();
        inner
            .entries
            .retain(|key, _| *key != var && body.free().contains(*key));
        let inserts = |var| {
            inner
                .entries
                .values()
                .any(|entry| matches!(entry, Entry::Live(live) if live.1.contains(var)))
        };
        if !inserts(var) {
            return Formula::quantified(quantifier, var, inner.formula(body)?);
        }
        let other = var.variant(|other| inserts(other) || body.free().contains(other));
        Formula::quantified(
            quantifier,
            other,
            inner.formula(&Renaming::swap(var, other)?.formula(body)?)?,
        )
    }

    fn choice(&mut self, branches: &[Program]) -> Rewritten<Program> {
        let mut after = vec![self.clone(); branches.len()];
        let rebuilt = branches
            .iter()
            .zip(&mut after)
            .map(|(branch, state)| state.program(branch));
        let choice = Program::new(ProgramKind::Choice(rebuilt.collect::<Rewritten<_>>()?))?;
        self.entries
            .retain(|var, _| after.iter().any(|state| state.entries.contains_key(var)));
        self.block(&choice.effects().bound);
        Ok(choice)
    }

    /// Substitutes into a statement, and leaves `self` as it stands after it.
    fn statement(&mut self, program: &Program) -> Rewritten<Program> {
        let bound = &program.effects().bound;
        match program.kind() {
            ProgramKind::Sequence(_) => return program.rebuild(self),
            ProgramKind::Choice(branches) => {
                return Ok(self.choice(branches)?.standing_for(program));
            }
            ProgramKind::Parallel(_) => {
                // Components share no state, so passing them in a row can only block more than is
                // needed.
                self.fix([Var::now()])?;
                return program.rebuild(self);
            }
            ProgramKind::Loop(_) => {
                self.block(bound);
                return program.rebuild(&mut self.clone());
            }
            ProgramKind::Ode(_) => {
                self.fix(bound.iter().copied())?;
                self.block(bound);
            }
            ProgramKind::Send(_, recorder, _) | ProgramKind::Receive(_, recorder, _) => {
                self.fix([*recorder, Var::now()])?
            }
            ProgramKind::Assign(..) | ProgramKind::Havoc(_) | ProgramKind::Test(_) => {}
        }
        let rebuilt = program.rebuild(self)?;
        self.entries.retain(|var, _| !bound.contains(var));
        self.block(bound);
        Ok(rebuilt)
    }
}

/// A method of [`Rewrite`] for one sort of term.
macro_rules! substitute_sort {
    ($method:ident, $term:ident, $variant:ident) => {
        fn $method(&mut self, term: &$term) -> Rewritten<$term> {
            if term.shape().mask & self.mask == 0 {
                return Ok(term.clone());
            }
            match Part::$variant(term)
                .as_var()
                .map_or(Ok(None), |var| self.lookup(var))?
            {
                Some(Term::$variant(replacement)) => Ok(replacement.clone()),
                _ => term.rebuild(self),
            }
        }
    };
}

impl Rewrite for Substitution {
    substitute_sort!(real, RealTerm, Real);
    substitute_sort!(int, IntTerm, Int);
    substitute_sort!(trace, TraceTerm, Trace);

    fn formula(&mut self, formula: &Formula) -> Rewritten<Formula> {
        if formula.shape().mask & self.mask == 0
            || !formula
                .free()
                .vars()
                .any(|var| self.entries.contains_key(&var))
        {
            return Ok(formula.clone());
        }
        let result = deep(|| match formula.kind() {
            FormulaKind::Quantified(kind, var, body) => Ok(self
                .quantified(*kind, *var, body)?
                .located(formula.location())),
            FormulaKind::Box(program, contract, post) => {
                let contract = contract
                    .as_ref()
                    .map(|c| c.rebuild(&mut self.blocked_by(program)))
                    .transpose()?;
                let mut state = self.clone();
                Ok(
                    Formula::boxed(state.program(program)?, contract, state.formula(post)?)?
                        .located(formula.location()),
                )
            }
            _ => formula.rebuild(self),
        })?;
        let Shape { size, depth, .. } = result.shape();
        if size > RESULT_SIZE || depth > RESULT_DEPTH {
            Err(IllFormed::TooLarge)
        } else {
            Ok(result)
        }
    }

    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        let hints = if program.hints().is_empty() {
            Hints::NONE
        } else {
            self.blocked_by(program).hints(program.hints())
        };
        Ok(deep(|| self.statement(program))?.with_hints(hints))
    }
}
