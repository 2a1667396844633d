//! The static semantics and substitution, as users call them.

use crate::diagnostic::{Diagnostic, Error};
use crate::elaborate::{Value, term_for};
use crate::splice::Splice;
use crate::statics::{Channels, IllFormed};
use crate::substitution::Substitution;
use crate::tree::*;
use std::collections::BTreeSet;

impl From<IllFormed> for Error {
    fn from(why: IllFormed) -> Error {
        Diagnostic::new(why.to_string()).into()
    }
}

fn visible(vars: impl Iterator<Item = Var>) -> BTreeSet<Var> {
    vars.filter(|var| !var.is_hidden()).collect()
}

impl Formula {
    /// The variables that its truth depends on.
    pub fn free_variables(&self) -> BTreeSet<Var> {
        visible(self.free().vars())
    }

    /// Whether events on `channel` can change its truth. A bare trace variable accesses every
    /// channel.
    pub fn accesses(&self, channel: Channel) -> bool {
        self.free().iter().any(|(_, channels)| match channels {
            Channels::All => true,
            Channels::Only(these) => these.contains(&channel),
        })
    }

    /// The formula with `term` for each free occurrence of `var`. A quantifier that would capture
    /// it is renamed.
    ///
    /// It fails if the sorts or types differ, if a program binds `var` or a variable of `term` before an
    /// occurrence, or if the result would be ill-formed.
    pub fn substitute(&self, var: Var, term: impl Splice) -> Result<Formula, Error> {
        // A variable that the caller has made knows nothing of its type.
        let var = self.free().vars().find(|free| *free == var).unwrap_or(var);
        if var == Var::history() && self.free().contains(Var::parts()) {
            let message = "`history` cannot be replaced where a message has several values";
            return Err(Diagnostic::new(message).into());
        }
        let term = match term.to_value() {
            Value::Invalid(why) => return Err(Diagnostic::new(why).into()),
            value => term_for(var, value).ok_or(IllFormed::WrongSort(var))?,
        };
        Ok(Substitution::new([(var, term)])?.apply(self)?)
    }
}

impl Program {
    /// The variables that its runs depend on.
    pub fn free_variables(&self) -> BTreeSet<Var> {
        visible(self.effects().free.vars())
    }

    /// The variables that a run may change, recorders and `now` included.
    pub fn bound_variables(&self) -> BTreeSet<Var> {
        visible(self.effects().bound.iter().copied())
    }

    /// The variables that every finished run writes.
    pub fn must_bound_variables(&self) -> BTreeSet<Var> {
        visible(self.effects().must_bound.iter().copied())
    }

    /// The channels that it names.
    pub fn channels(&self) -> BTreeSet<Channel> {
        self.effects()
            .channels
            .iter()
            .map(|it| it.whole())
            .collect()
    }
}
