//! The comparisons that a program makes. Runs seek the values at which their two sides are equal.

use super::{Machine, Op, OpId, OpKind};
use crate::budget::{charge, limits};
use crate::numeric::{Comparison, Probe, Space};
use crate::shapes;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// How many operations after the choice of a number are searched for comparisons of it.
const LOOKAHEAD: usize = 48;
/// The most such comparisons.
const MOST_AHEAD: usize = 8;
/// A value with more nodes is not followed further, since each assignment can double it.
const LARGEST_FOLLOWED: u32 = 200;

pub type BoundId = usize;

pub struct Bound {
    /// The comparison, as it has to be for its test to pass.
    pub atom: Formula,
    pub comparison: Comparison,
    /// Its left side less its right.
    pub excess: RealTerm,
}

#[derive(Default)]
pub(super) struct Bounds {
    pub list: Vec<Bound>,
    numbers: FxHashMap<RealTerm, BoundId>,
}

/// The values that variables have got since a number was chosen.
type Assigned = Vec<(Var, RealTerm)>;

impl Bounds {
    /// The comparisons of reals in a formula. Those with the same two sides count as one.
    pub fn of(&mut self, formula: &Formula, space: &Space) -> Vec<BoundId> {
        let atoms = shapes::atoms_of(formula).into_iter();
        let mut bounds: Vec<BoundId> = atoms.filter_map(|atom| self.add(atom, space)).collect();
        bounds.sort_unstable();
        bounds.dedup();
        bounds
    }

    fn add(&mut self, atom: Formula, space: &Space) -> Option<BoundId> {
        let FormulaKind::Compare(_, Term::Real(left), Term::Real(right)) = atom.kind() else {
            return None;
        };
        let excess = left.clone() - right.clone();
        if let Some(known) = self.numbers.get(&excess) {
            return Some(*known);
        }
        charge(limits::COMPILED_NODE, atom.shape().size as usize);
        let Probe::Compare(comparison) = space.probe(&atom)? else {
            return None;
        };
        self.numbers.insert(excess.clone(), self.list.len());
        self.list.push(Bound {
            atom,
            comparison,
            excess,
        });
        Some(self.list.len() - 1)
    }

    /// The comparisons that will be made of the number that an operation chooses, also by those who
    /// receive it. They are said of the state right after the choice.
    pub fn ahead(&mut self, ops: &[Op], op: OpId, assume: &Formula, space: &Space) -> Vec<BoundId> {
        let (chosen, mut tested) = match ops[op].statement.kind() {
            _ if matches!(ops[op].kind, OpKind::End) => return vec![],
            ProgramKind::Havoc(var) => (*var, vec![]),
            ProgramKind::Receive(channel, _, var) => {
                (*var, Vec::from_iter(assumed_of(assume, *channel, *var)))
            }
            _ => return vec![],
        };
        tested.extend(tests_from(ops, (op, ops[op].next), chosen));
        let atoms = tested.iter().flat_map(shapes::atoms_of);
        let about_it = atoms.filter(|atom| atom.free().contains(chosen));
        let mut bounds = Vec::new();
        for bound in about_it.filter_map(|atom| self.add(atom, space)) {
            if !bounds.contains(&bound) && bounds.len() < MOST_AHEAD {
                bounds.push(bound);
            }
        }
        bounds
    }
}

impl Machine {
    /// Has flows also seek the moments at which a value that is sent would meet a bound of its
    /// receivers, and each receive the bounds of the others into its variable.
    pub fn seek_bounds_of_receivers(&mut self) {
        let mut bounds = Bounds {
            list: std::mem::take(&mut self.bounds),
            ..Bounds::default()
        };
        let evolving = evolving(&self.subject.program);
        for (id, op) in self.ops.iter().enumerate() {
            if let OpKind::Send(..) = op.kind {
                let tests = tests_from(&self.ops, (op.next, id), Var::now());
                let mut atoms = Vec::from_iter(tests.iter().flat_map(shapes::atoms_of));
                atoms.retain(|atom| atom.free().vars().any(|var| evolving.contains(&var)));
                self.crossed.extend(
                    atoms
                        .into_iter()
                        .filter_map(|atom| bounds.add(atom, &self.space)),
                );
            } else if let OpKind::Receive(..) = op.kind {
                let alike =
                    (0..self.ops.len()).filter(|it| self.ops[*it].statement == op.statement);
                self.ahead[id] = shapes::distinct(alike.flat_map(|it| self.ahead[it].clone()));
            }
        }
        self.crossed = shapes::distinct(std::mem::take(&mut self.crossed));
        self.bounds = bounds.list;
    }
}

/// The variables that some ODE changes.
pub(super) fn evolving(program: &Program) -> BTreeSet<Var> {
    let equations = shapes::odes(program).flat_map(Ode::with_time);
    equations.map(|(var, _)| var).collect()
}

/// The assumption, with a variable for the last value on a channel.
fn assumed_of(assume: &Formula, channel: Channel, var: Var) -> Option<Formula> {
    let is_last_value = |term: &RealTerm| match term.kind() {
        RealKind::Read(Field::Value, Access { trace, index: None }) => {
            matches!(trace.kind(), TraceKind::Project(_, kept) if kept.contains(&channel))
        }
        _ => false,
    };
    let named = |term: &Term| match term {
        Term::Real(term) if is_last_value(term) => Some(var.into()),
        _ => None,
    };
    shapes::replaced(assume, named).ok()
}

/// The tests and domains that can come from `first` on, before time passes or `last` comes.
fn tests_from(ops: &[Op], (last, first): (OpId, OpId), chosen: Var) -> Vec<Formula> {
    let mut tests = Vec::new();
    let mut seen = vec![last];
    let mut pending = vec![(first, Assigned::new())];
    while let Some((id, assigned)) = pending.pop() {
        if seen.contains(&id) || seen.len() > LOOKAHEAD {
            continue;
        }
        seen.push(id);
        let op = &ops[id];
        let pairs = assigned
            .iter()
            .map(|(var, term)| (*var, term.clone().into()));
        let mut values = Substitution::new(pairs).unwrap_or_default();
        charge(limits::PATH_STEP, 1);
        let with = |var: Var, value: Option<RealTerm>| {
            let mut assigned = assigned.clone();
            assigned.retain(|(other, _)| *other != var);
            let value = value.filter(|value| value.shape().size < LARGEST_FOLLOWED);
            assigned.extend(value.map(|value| (var, value)));
            assigned
        };
        match (&op.kind, op.statement.kind()) {
            (OpKind::End | OpKind::Fork(_), _) => {}
            (OpKind::Choice(branches), _) => {
                pending.extend(branches.iter().map(|first| (*first, assigned.clone())));
            }
            (OpKind::Loop(body), _) => {
                pending.extend([*body, op.next].map(|first| (first, assigned.clone())));
            }
            (_, ProgramKind::Assign(var, term)) => {
                pending.push((op.next, with(*var, values.real(term).ok())));
            }
            (_, ProgramKind::Havoc(var) | ProgramKind::Receive(.., var)) if *var != chosen => {
                pending.push((op.next, with(*var, None)));
            }
            (_, ProgramKind::Test(condition)) => {
                tests.extend(values.formula(condition));
                pending.push((op.next, assigned.clone()));
            }
            (_, ProgramKind::Ode(ode)) => tests.extend(values.formula(&ode.domain)),
            (_, ProgramKind::Send(channel, _, term)) => {
                let value = values.real(term).ok();
                charge(limits::PATH_ITEM, ops.len());
                for receiver in ops.iter().filter(|other| other.lane != op.lane) {
                    if let ProgramKind::Receive(on, _, var) = receiver.statement.kind()
                        && on == channel
                    {
                        pending.push((receiver.next, with(*var, value.clone())));
                    }
                }
                pending.push((op.next, assigned.clone()));
            }
            _ => {}
        }
    }
    tests
}
