//! Free, bound and must-bound variables, and accessed channels.

use crate::limits::deep;
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};

/// A set of channels.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Channels {
    /// All of the infinitely many.
    All,
    /// These.
    Only(BTreeSet<Channel>),
}

impl Channels {
    const NONE: Channels = Channels::Only(BTreeSet::new());

    /// Those of them that are in `others`.
    pub fn within(&self, others: &BTreeSet<Channel>) -> BTreeSet<Channel> {
        match self {
            Channels::All => others.clone(),
            Channels::Only(these) => these & others,
        }
    }

    fn add(&mut self, more: &Channels) {
        match (&mut *self, more) {
            (Channels::Only(these), Channels::Only(more)) => these.extend(more),
            _ => *self = Channels::All,
        }
    }
}

/// The free variables of a tree, each with the channels whose events are read from it.
///
/// Coincidence: two states that agree on these variables, traces compared on these channels, give
/// it the same value.
#[derive(Clone, Debug, Default)]
pub struct Free(BTreeMap<Var, Channels>);

impl Free {
    /// Those of any node.
    pub fn of(part: Part<'_>) -> Free {
        let mut free = Free::default();
        free.read(part, &Channels::All);
        free
    }

    /// Whether `var` is free.
    pub fn contains(&self, var: Var) -> bool {
        self.0.contains_key(&var)
    }

    /// The variables, in order.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.0.keys().copied()
    }

    /// The variables with their channels.
    pub fn iter(&self) -> impl Iterator<Item = (Var, &Channels)> {
        self.0.iter().map(|(var, channels)| (*var, channels))
    }

    fn insert(&mut self, var: Var, channels: &Channels) {
        self.0.entry(var).or_insert(Channels::NONE).add(channels);
    }

    /// Adds `other`, as read after a program that has surely overwritten the reals in `hidden`.
    fn extend(&mut self, other: &Free, hidden: &BTreeSet<Var>) {
        // A recorder is appended to and never overwritten, so its old value still shows.
        for (var, channels) in other.iter() {
            if var.sort() == Sort::Trace || !hidden.contains(&var) {
                self.insert(var, channels);
            }
        }
    }

    /// Adds what `part` reads. If it is a trace, only its events on `channels` matter.
    fn read(&mut self, part: Part<'_>, channels: &Channels) {
        deep(|| match part {
            Part::Formula(formula) => self.extend(formula.free(), &BTreeSet::new()),
            Part::Program(program) => self.extend(&program.effects().free, &BTreeSet::new()),
            Part::Trace(trace) => match trace.kind() {
                TraceKind::Var(var) => self.insert(*var, channels),
                TraceKind::Project(inner, kept) => {
                    self.read(Part::Trace(inner), &Channels::Only(channels.within(kept)))
                }
                _ => self.read_all(&part.children(), channels),
            },
            _ => match part.as_var() {
                Some(var) => self.insert(var, &Channels::NONE),
                None => self.read_all(&part.children(), &Channels::All),
            },
        })
    }

    fn read_all(&mut self, parts: &[Part<'_>], channels: &Channels) {
        for part in parts {
            self.read(*part, channels);
        }
    }
}

/// What a program reads and writes.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// The variables that its runs depend on. A recorder is among them, but none of its events is
    /// read.
    pub free: Free,
    /// The variables that a run may change.
    pub bound: BTreeSet<Var>,
    /// The variables that every finished run writes.
    pub must_bound: BTreeSet<Var>,
    /// The channels that it names.
    pub channels: BTreeSet<Channel>,
}

impl Effects {
    /// Whether no run, finished or not, can change the value of something that reads `free`.
    pub fn preserves(&self, free: &Free) -> bool {
        free.iter().all(|(var, channels)| {
            !self.bound.contains(&var)
                || (var.sort() == Sort::Trace && channels.within(&self.channels).is_empty())
        })
    }
}

pub(crate) fn of_formula(formula: &Formula) -> Free {
    let mut free = Free::default();
    let children = Part::Formula(formula).children();
    match (formula.kind(), children.split_last()) {
        (FormulaKind::Box(program, _, post), Some((_, before))) => {
            free.read_all(before, &Channels::All);
            free.extend(deep(|| post.free()), &program.effects().must_bound);
        }
        _ => free.read_all(&children, &Channels::All),
    }
    if let FormulaKind::Quantified(_, var, _) = formula.kind() {
        free.0.remove(var);
    }
    free
}

pub(crate) fn of_program(program: &Program) -> Effects {
    use ProgramKind::*;
    let mut all = Effects::default();
    let kind = program.kind();
    for (index, child) in kind.children().into_iter().enumerate() {
        let Part::Program(child) = child else {
            all.free.read(child, &Channels::All);
            continue;
        };
        let one = deep(|| child.effects());
        let nothing = BTreeSet::new();
        all.free.extend(
            &one.free,
            if let Sequence(_) = kind {
                &all.must_bound
            } else {
                &nothing
            },
        );
        all.bound.extend(&one.bound);
        all.channels.extend(&one.channels);
        match kind {
            Loop(_) => {}
            Choice(_) if index > 0 => all.must_bound.retain(|var| one.must_bound.contains(var)),
            _ => all.must_bound.extend(&one.must_bound),
        }
    }
    let mut written = kind.targets();
    match kind {
        Ode(_) => {
            written.push(Var::now());
            for var in &written {
                all.free.insert(*var, &Channels::NONE);
            }
        }
        Send(channel, recorder, _) | Receive(channel, recorder, _) => {
            all.channels.insert(*channel);
            all.free.insert(*recorder, &Channels::NONE);
            all.free.insert(Var::now(), &Channels::NONE);
        }
        Parallel(_) => all.free.insert(Var::now(), &Channels::NONE),
        _ => {}
    }
    all.bound.extend(&written);
    all.must_bound.extend(written);
    all
}
