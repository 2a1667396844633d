//! Uniform renaming: a permutation of the names, applied to free and bound occurrences alike.

use crate::statics::IllFormed;
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};

/// A permutation of variables and channels that keeps sorts and fixes `now`. It preserves validity.
#[derive(Clone, Debug)]
pub struct Renaming {
    vars: BTreeMap<Var, Var>,
    channels: BTreeMap<Channel, Channel>,
    mask: u64,
    position: Position,
}

/// Where the walk is. In a hint, `old(x)` is renamed with `x`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Position {
    OutsideHints,
    InHint,
}

impl Renaming {
    /// The permutation that maps the first of each pair to the second, and makes room for that
    /// where it has to.
    pub fn new(
        vars: impl IntoIterator<Item = (Var, Var)>,
        channels: impl IntoIterator<Item = (Channel, Channel)>,
    ) -> Result<Renaming, IllFormed> {
        let vars = permutation(vars).map_err(|var| IllFormed::BadRenaming(var.name()))?;
        let channels =
            permutation(channels).map_err(|channel| IllFormed::BadRenaming(channel.name()))?;
        if let Some((var, _)) = vars
            .iter()
            .find(|(from, to)| from.is_now() || from.sort() != to.sort())
        {
            return Err(IllFormed::BadRenaming(var.name()));
        }
        let mask = vars.keys().fold(0, |mask, var| mask | var.bit());
        Ok(Renaming {
            vars,
            channels,
            mask,
            position: Position::OutsideHints,
        })
    }

    /// The permutation that exchanges two variables.
    pub fn swap(one: Var, other: Var) -> Result<Renaming, IllFormed> {
        Renaming::new([(one, other)], [])
    }

    /// The permutation that undoes this one.
    pub fn inverse(&self) -> Renaming {
        let vars = self.vars.iter().map(|(from, to)| (*to, *from)).collect();
        Renaming {
            vars,
            channels: self
                .channels
                .iter()
                .map(|(from, to)| (*to, *from))
                .collect(),
            ..self.clone()
        }
    }

    fn misses(&self, shape: Shape) -> bool {
        self.channels.is_empty() && shape.mask & self.mask == 0
    }
}

/// Extends an injective map to a permutation without its fixed points, or returns a name where it
/// is not one.
fn permutation<T: Copy + Ord>(
    pairs: impl IntoIterator<Item = (T, T)>,
) -> Result<BTreeMap<T, T>, T> {
    let mut map = BTreeMap::new();
    let mut images = BTreeSet::new();
    for (from, to) in pairs {
        match map.insert(from, to) {
            Some(earlier) if earlier != to => return Err(from),
            None if !images.insert(to) => return Err(from),
            _ => {}
        }
    }
    // Each chain `a → b → c` is closed by `c → a`.
    let starts: Vec<T> = map
        .keys()
        .filter(|from| !images.contains(from))
        .copied()
        .collect();
    for start in starts {
        let mut end = start;
        while let Some(next) = map.get(&end) {
            end = *next;
        }
        map.insert(end, start);
    }
    map.retain(|from, to| from != to);
    Ok(map)
}

impl Rewrite for Renaming {
    fn var(&mut self, var: Var) -> Var {
        if self.position == Position::InHint && var.is_old() {
            return self.var(var.written()).old();
        }
        *self.vars.get(&var).unwrap_or(&var)
    }

    fn channel(&mut self, channel: Channel) -> Channel {
        *self.channels.get(&channel).unwrap_or(&channel)
    }

    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        if self.misses(term.shape()) {
            Ok(term.clone())
        } else {
            term.rebuild(self)
        }
    }

    fn trace(&mut self, term: &TraceTerm) -> Rewritten<TraceTerm> {
        if self.misses(term.shape()) {
            Ok(term.clone())
        } else {
            term.rebuild(self)
        }
    }

    fn formula(&mut self, formula: &Formula) -> Rewritten<Formula> {
        if self.misses(formula.shape()) {
            Ok(formula.clone())
        } else {
            formula.rebuild(self)
        }
    }

    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        if self.misses(program.shape()) {
            return Ok(program.clone());
        }
        let outside = std::mem::replace(&mut self.position, Position::InHint);
        let hints = self.hints(program.hints());
        self.position = outside;
        Ok(program.rebuild(self)?.with_hints(hints))
    }
}
