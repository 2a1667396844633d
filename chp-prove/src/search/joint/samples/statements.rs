//! Random runs of discrete steps. They seek the bounds that tests set.

use crate::numeric::{Dice, Function, Leaning, Probe, SPREAD, Space, State, order, recorded, root};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How many values are drawn for a variable, until one passes the test that follows.
const DRAWS: usize = 8;

/// What tells one statement from another, for a run's habits.
pub fn site(program: &Program) -> u64 {
    FxBuildHasher.hash_one(program)
}

pub enum Statement {
    Assign(usize, Function),
    Havoc(usize, u64),
    Test(Probe),
    Choice(Vec<Vec<Statement>>, u64),
}

/// Compiles the steps of a product.
pub struct Compiler<'a> {
    pub space: &'a Space,
    /// What is assumed after each message.
    pub assumption: Vec<Probe>,
}

impl Compiler<'_> {
    pub fn statements(&self, program: &Program) -> Option<Vec<Statement>> {
        let place = |var: &Var| self.space.place(&(*var).into());
        let function = |term: &RealTerm| self.space.function(&term.clone().into());
        let each = |parts: &[Program]| {
            let compiled = parts.iter().map(|part| deep(|| self.statements(part)));
            compiled.collect::<Option<Vec<_>>>()
        };
        Some(match program.kind() {
            ProgramKind::Assign(var, term) => vec![Statement::Assign(place(var)?, function(term)?)],
            ProgramKind::Havoc(var) => vec![Statement::Havoc(place(var)?, site(program))],
            ProgramKind::Test(condition) => vec![Statement::Test(self.space.probe(condition)?)],
            ProgramKind::Send(channel, recorder, term) => self.record(*channel, *recorder, term)?,
            ProgramKind::Receive(channel, recorder, var) => {
                let mut statements = vec![Statement::Havoc(place(var)?, site(program))];
                statements.extend(self.record(*channel, *recorder, &RealTerm::var(*var))?);
                statements
            }
            ProgramKind::Sequence(parts) => each(parts)?.into_iter().flatten().collect(),
            ProgramKind::Choice(parts) => vec![Statement::Choice(each(parts)?, site(program))],
            _ => return None,
        })
    }

    /// What a message does to the readings of the history.
    fn record(&self, channel: Channel, recorder: Var, value: &RealTerm) -> Option<Vec<Statement>> {
        let mut statements = Vec::new();
        for (place, term) in self.space.terms().iter().enumerate() {
            let (trace, new): (_, Term) = match term {
                Term::Real(real) => match real.kind() {
                    RealKind::Read(Field::Value, access) => (&access.trace, value.clone().into()),
                    RealKind::Read(Field::Time, access) => (&access.trace, Var::now().into()),
                    _ => continue,
                },
                Term::Int(int) => match int.kind() {
                    IntKind::Len(trace) => (trace, (int.clone() + IntTerm::number(1)).into()),
                    _ => continue,
                },
                _ => continue,
            };
            let (var, channels) = recorded(trace)?;
            if var == recorder && !channels.within(&[channel].into()).is_empty() {
                statements.push(Statement::Assign(place, self.space.function(&new)?));
            }
        }
        statements.push(Statement::Test(Probe::All(self.assumption.clone())));
        Some(statements)
    }
}

/// Runs the statements, and returns whether all tests passed.
pub fn run(statements: &[Statement], state: &mut State, dice: &mut Dice) -> bool {
    for (index, statement) in statements.iter().enumerate() {
        match statement {
            Statement::Assign(place, value) => state[*place] = value.at(state),
            Statement::Havoc(place, site) => {
                state[*place] = draw(*place, *site, &statements[index + 1..], state, dice);
            }
            Statement::Test(condition) if condition.holds(state) => {}
            Statement::Test(_) => return false,
            Statement::Choice(branches, site) => {
                let first = dice.pick(*site, branches.len());
                let mut order = branches[first..].iter().chain(&branches[..first]);
                let after = order.find_map(|branch| {
                    let mut after = state.clone();
                    deep(|| run(branch, &mut after, dice)).then_some(after)
                });
                let Some(after) = after else {
                    return false;
                };
                *state = after;
            }
        }
    }
    true
}

/// A value for a variable that is likely to pass the next test.
fn draw(place: usize, site: u64, following: &[Statement], state: &State, dice: &mut Dice) -> f64 {
    let is_assignment = |next: &&Statement| matches!(next, Statement::Assign(..));
    let assignments = following.iter().take_while(is_assignment).count();
    let leaning = dice.leaning(site);
    let Some(Statement::Test(test)) = following.get(assignments) else {
        return match leaning {
            Leaning::Lowest => dice.signed(),
            Leaning::Highest => dice.magnitude(),
            Leaning::Inside => state[place] + dice.signed(),
        };
    };
    let with = |value: f64| {
        let mut after = state.clone();
        after[place] = value;
        for statement in &following[..assignments] {
            if let Statement::Assign(place, value) = statement {
                after[*place] = value.at(&after);
            }
        }
        after
    };
    let mut bounds: Vec<f64> = Vec::new();
    for comparison in test.comparisons() {
        for start in [SPREAD, -SPREAD] {
            bounds.extend(root(|value| comparison.excess(&with(value)), start));
        }
    }
    bounds.sort_by(f64::total_cmp);
    let passes = |value: &f64| test.holds(&with(*value));
    let extreme = match leaning {
        Leaning::Lowest => bounds.iter().copied().find(passes),
        Leaning::Highest => bounds.iter().copied().rfind(passes),
        Leaning::Inside => None,
    };
    let mut near_bounds = || {
        let one = dice.random.choice(&bounds).copied().unwrap_or(0.0);
        let other = dice.random.choice(&bounds).copied().unwrap_or(0.0);
        if order(one, other).is_some_and(|order| order.is_ne()) {
            one + dice.random.f64() * (other - one)
        } else {
            one + dice.signed()
        }
    };
    extreme
        .or_else(|| (0..DRAWS).map(|_| near_bounds()).find(passes))
        .unwrap_or(state[place])
}
