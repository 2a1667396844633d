//! Enumerating the paths of a program, with a bound on the rounds of each loop.

use super::flows::{Solutions, flow};
use super::path::{Path, Plan, equal};
use super::product::parallel;
use crate::budget::{charge, limits};
use crate::semantics::Decision;
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::cell::Cell;
use std::ops::ControlFlow;

/// The number of the first name of a value. A proof by hand may have used lower ones in its goal.
const FIRST_NAME: u32 = 1 << 30;

/// Whether to go on with the enumeration.
pub(super) type Flow = ControlFlow<()>;

/// What is done with each path.
pub(super) type Next<'a> = &'a mut dyn FnMut(Path) -> Flow;

/// Which runs are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    End,
    /// Those that stop right after a message.
    Message,
}

/// Whether a loop is left as early or as late as can be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    ShortestFirst,
    LongestFirst,
}

pub(super) struct Explorer<'a> {
    pub solver: &'a Solver,
    bound: usize,
    pub order: Order,
    /// Whether the formula can tell apart orders of messages on different channels.
    pub sees_order: bool,
    /// Whether a loop was cut off at the bound.
    pub could_go_on: Cell<bool>,
    /// Whether some runs were left out for another reason.
    pub incomplete: Cell<bool>,
    pub solutions: Solutions,
    /// How many more scenarios may have their universal parts proved.
    pub proofs_left: Cell<usize>,
    next_name: Cell<u32>,
}

impl<'a> Explorer<'a> {
    pub fn new(formula: &Formula, solver: &'a Solver, bound: usize, order: Order) -> Self {
        charge(limits::VISITED_NODE, formula.shape().size as usize);
        Explorer {
            solver,
            bound,
            order,
            sees_order: shapes::any_subformula(formula, tells_orders_apart),
            could_go_on: Cell::new(false),
            incomplete: Cell::new(false),
            solutions: Solutions::default(),
            proofs_left: Cell::new(limits::PROVED_INSTANCES),
            next_name: Cell::new(FIRST_NAME),
        }
    }

    pub fn fresh(&self, var: Var) -> Var {
        var.fresh(self.next_name.replace(self.next_name.get() + 1))
    }

    /// Ends the enumeration once the budget is spent.
    pub fn within_budget(&self) -> Flow {
        if self.solver.budget().is_spent() {
            Flow::Break(())
        } else {
            Flow::Continue(())
        }
    }

    /// Gives a variable a new name, of which nothing is known.
    fn rename(&self, path: &mut Path, var: Var) -> Var {
        let name = self.fresh(var);
        path.names.0.insert(var, name);
        name
    }

    pub fn assign(&self, path: &mut Path, var: Var, value: RealTerm) {
        let name = self.rename(path, var);
        path.facts.push(equal(RealTerm::var(name), value));
    }

    /// Gives a variable a value that the solver is to choose.
    fn choose(&self, path: &mut Path, var: Var) -> RealTerm {
        let name = self.rename(path, var);
        path.plan.push(Plan::Number(name));
        RealTerm::var(name)
    }

    /// Calls `next` with each way to go on from `path`.
    pub fn walk(&self, program: &Program, mut path: Path, until: Until, next: Next<'_>) -> Flow {
        charge(limits::PATH_STEP, 1);
        self.within_budget()?;
        if until == Until::Message && program.effects().channels.is_empty() {
            return Flow::Continue(());
        }
        match program.kind() {
            ProgramKind::Assign(var, term) => {
                let value = path.names.term(term);
                self.assign(&mut path, *var, value);
            }
            ProgramKind::Havoc(var) => {
                self.choose(&mut path, *var);
            }
            ProgramKind::Test(condition) => path.facts.push(path.names.formula(condition)),
            ProgramKind::Send(channel, recorder, term) => {
                path.record(*channel, *recorder, path.names.term(term))
            }
            ProgramKind::Receive(channel, recorder, var) => {
                let value = self.choose(&mut path, *var);
                path.record(*channel, *recorder, value);
            }
            ProgramKind::Ode(ode) => flow(self, program, ode, &mut path),
            ProgramKind::Sequence(parts) => {
                return deep(|| self.sequence(parts, path, until, next));
            }
            ProgramKind::Choice(branches) if is_straight(program) => {
                self.merge(program, branches, &mut path)
            }
            ProgramKind::Choice(branches) => {
                for (index, branch) in branches.iter().enumerate() {
                    deep(|| {
                        self.walk(branch, path.deciding(Decision::Branch(index)), until, next)
                    })?;
                }
                return Flow::Continue(());
            }
            ProgramKind::Loop(body) => return self.repeat(program, body, 0, &path, until, next),
            ProgramKind::Parallel(components) => {
                return deep(|| parallel(self, components, &path, until, next));
            }
        }
        next(path)
    }

    fn sequence(
        &self,
        mut parts: &[Program],
        mut path: Path,
        until: Until,
        next: Next<'_>,
    ) -> Flow {
        while let [first, rest @ ..] = parts {
            if until == Until::Message && !first.effects().channels.is_empty() {
                self.walk(first, path.fork(), until, next)?;
            }
            if !is_straight(first) {
                let mut go_on = |path| deep(|| self.sequence(rest, path, until, next));
                return self.walk(first, path, Until::End, &mut go_on);
            }
            path = self.only_path(first, path);
            parts = rest;
        }
        if until == Until::End {
            next(path)
        } else {
            Flow::Continue(())
        }
    }

    /// The one path of a straight program. If the budget is spent, it is an impossible one.
    fn only_path(&self, program: &Program, path: Path) -> Path {
        let mut only = None;
        let _ = self.walk(program, path, Until::End, &mut |path| {
            only = Some(path);
            Flow::Continue(())
        });
        only.unwrap_or_else(|| Path {
            facts: vec![Formula::bool(false)],
            ..Path::default()
        })
    }

    /// A silent, discrete choice as one disjunction, so that choices in a row do not multiply.
    fn merge(&self, choice: &Program, branches: &[Program], path: &mut Path) {
        let start = Path::from(&path.names);
        let taken = self.fresh(Var::real("branch"));
        let written = choice.effects().bound.iter();
        let joined: Vec<(Var, Var)> = written.map(|var| (*var, self.rename(path, *var))).collect();
        let mut cases = Vec::new();
        let mut plans = Vec::new();
        for (index, branch) in (0..).zip(branches) {
            let mut case = deep(|| self.only_path(branch, start.fork()));
            case.facts
                .push(equal(RealTerm::var(taken), RealTerm::integer(index)));
            for (var, name) in &joined {
                case.facts.push(equal(
                    RealTerm::var(*name),
                    RealTerm::var(case.names.of(*var)),
                ));
            }
            cases.push(Formula::and(case.facts));
            plans.push(case.plan);
        }
        path.facts.push(Formula::or(cases));
        path.plan.push(Plan::Open(taken, plans));
    }

    fn repeat(
        &self,
        whole: &Program,
        body: &Program,
        round: usize,
        path: &Path,
        until: Until,
        next: Next<'_>,
    ) -> Flow {
        let leave = |next: Next<'_>| match until {
            Until::End => next(path.deciding(Decision::Again(false))),
            Until::Message => Flow::Continue(()),
        };
        let enter = || {
            let mut path = path.deciding(Decision::Again(true));
            path.rounds = path.rounds.max(round + 1);
            if round == 0 {
                path.entered.push(whole.clone());
            }
            path
        };
        if self.order == Order::ShortestFirst {
            leave(next)?;
        }
        if round < self.bound {
            if until == Until::Message {
                self.walk(body, enter(), until, next)?;
            }
            let mut again = |path| deep(|| self.repeat(whole, body, round + 1, &path, until, next));
            self.walk(body, enter(), Until::End, &mut again)?;
        } else {
            self.could_go_on.set(true);
        }
        if self.order == Order::LongestFirst {
            leave(next)?;
        }
        Flow::Continue(())
    }
}

/// Whether this is a box that depends on the order of messages on different channels.
fn tells_orders_apart(formula: &Formula) -> bool {
    let FormulaKind::Box(_, contract, post) = formula.kind() else {
        return false;
    };
    let is_mixed = |part| match part {
        Part::Trace(trace) => matches!(trace.kind(), TraceKind::Project(_, kept) if kept.len() > 1),
        _ => false,
    };
    let reads_mixed = post.free().iter().any(|(_, read)| *read == Channels::All)
        || Part::Formula(post).descendants().any(is_mixed);
    // A contract is read after every message, so even two channels read one by one show their
    // order.
    let reads_several = |contract: &Contract| {
        let both = Formula::and([contract.assume.clone(), contract.commit.clone()]);
        both.free()
            .iter()
            .any(|(_, read)| !matches!(read, Channels::Only(read) if read.len() <= 1))
    };
    reads_mixed || contract.as_ref().is_some_and(reads_several)
}

/// Whether a program has no messages, time or loops, so that all its runs fit in one path.
fn is_straight(program: &Program) -> bool {
    let effects = program.effects();
    let branches_out =
        |part: &Program| matches!(part.kind(), ProgramKind::Loop(_) | ProgramKind::Parallel(_));
    effects.channels.is_empty()
        && !effects.bound.contains(&Var::now())
        && !Part::Program(program).programs().any(branches_out)
}
