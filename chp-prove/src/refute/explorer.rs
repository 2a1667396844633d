//! Symbolic runs: one path through a program, with a name for each value and the facts that make it
//! a run.

use crate::budget::{charge, limits};
use crate::search::{is_convex, taylor};
use crate::semantics::{Decision, Script};
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;

pub(super) type Flow = ControlFlow<()>;

/// A decision whose numbers are still names.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Plan {
    /// The name of the value of `x := *` or of a receive, or of the duration of an ODE.
    Number(Var),
    Known(Decision),
    /// A choice that the solver makes: the name of the branch's number, and the plan of each
    /// branch.
    Open(Var, Vec<Vec<Plan>>),
    Fork(Vec<Vec<Plan>>),
}

#[derive(Clone, Debug)]
pub(super) struct Message {
    pub recorder: Var,
    pub channel: Channel,
    pub value: RealTerm,
    pub time: RealTerm,
}

/// The name of each variable's present value. One that is not listed has its first value.
#[derive(Clone, Debug, Default)]
pub(super) struct Names(pub BTreeMap<Var, Var>);

impl Names {
    pub fn of(&self, var: Var) -> Var {
        *self.0.get(&var).unwrap_or(&var)
    }

    pub fn now(&self) -> RealTerm {
        RealTerm::var(self.of(Var::now()))
    }

    fn substitution(&self, part: Part<'_>) -> Substitution {
        Substitution::new(Free::of(part).vars().map(|var| (var, self.of(var).into())))
            .unwrap_or_default()
    }

    pub fn term(&self, term: &RealTerm) -> RealTerm {
        self.substitution(Part::Real(term))
            .real(term)
            .unwrap_or_else(|_| term.clone())
    }

    /// A formula without boxes, about the present values.
    pub fn formula(&self, formula: &Formula) -> Formula {
        self.substitution(Part::Formula(formula))
            .formula(formula)
            .unwrap_or_else(|_| Formula::bool(false))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Path {
    pub names: Names,
    pub facts: Vec<Formula>,
    pub messages: Vec<Message>,
    pub plan: Vec<Plan>,
    /// The most rounds that any one loop has made.
    pub rounds: usize,
    /// The loops whose body has run.
    pub entered: Vec<Program>,
}

impl Path {
    /// Leaves the run unfinished after its last message.
    pub fn stop(&mut self) {
        self.plan
            .push(Plan::Known(Decision::StopAfter(self.messages.len())));
    }
}

/// The value of each variable of an ODE after some time, and whether its domain is convex along
/// them.
type Solution = (Vec<RealTerm>, bool);

/// Which runs are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    End,
    /// Those that stop right after a message.
    Message,
}

/// Enumerates paths with a bound on the rounds of each loop.
pub(super) struct Explorer<'a> {
    pub solver: &'a Solver,
    pub bound: usize,
    /// Whether a loop was cut off at the bound.
    pub could_go_on: Cell<bool>,
    /// Whether some runs were left out for another reason.
    pub incomplete: Cell<bool>,
    /// Whether the formula can tell apart orders of messages on different channels.
    pub sees_order: bool,
    /// Whether to try more rounds before fewer.
    pub eager: bool,
    pub next: Cell<u32>,
    pub solutions: RefCell<HashMap<Program, Option<Solution>>>,
}

pub(super) fn equal(a: RealTerm, b: RealTerm) -> Formula {
    Formula::reals(a, Relation::Eq, b)
}

impl<'a> Explorer<'a> {
    pub fn new(formula: &Formula, solver: &'a Solver, bound: usize) -> Self {
        let sees_order = Part::Formula(formula)
            .descendants()
            .any(|part| matches!(part, Part::Formula(part) if tells_orders_apart(part)));
        let (could_go_on, incomplete, solutions) = Default::default();
        Explorer {
            solver,
            bound,
            could_go_on,
            incomplete,
            sees_order,
            eager: false,
            next: Cell::new(1 << 30),
            solutions,
        }
    }

    pub fn fresh(&self, var: Var) -> Var {
        var.fresh(self.next.replace(self.next.get() + 1))
    }

    /// Gives a variable a new name, which equals `value` if there is one.
    fn assign(&self, path: &mut Path, var: Var, value: Option<RealTerm>) -> Var {
        let name = self.fresh(var);
        path.facts
            .extend(value.map(|value| equal(RealTerm::var(name), value)));
        path.names.0.insert(var, name);
        name
    }

    /// Calls `next` with each way to go on from `path`.
    pub fn walk(
        &self,
        program: &Program,
        mut path: Path,
        until: Until,
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        charge(limits::PATH_STEP, 1);
        if self.solver.budget().is_spent() {
            return Flow::Break(());
        } else if until == Until::Message && program.effects().channels.is_empty() {
            return Flow::Continue(());
        }
        match program.kind() {
            ProgramKind::Assign(var, term) => {
                let value = path.names.term(term);
                self.assign(&mut path, *var, Some(value));
            }
            ProgramKind::Havoc(var) => {
                let name = self.assign(&mut path, *var, None);
                path.plan.push(Plan::Number(name));
            }
            ProgramKind::Test(condition) => path.facts.push(path.names.formula(condition)),
            ProgramKind::Send(channel, recorder, term) => {
                path.messages.push(Message {
                    recorder: *recorder,
                    channel: *channel,
                    value: path.names.term(term),
                    time: path.names.now(),
                });
            }
            ProgramKind::Receive(channel, recorder, var) => {
                let name = self.assign(&mut path, *var, None);
                path.plan.push(Plan::Number(name));
                path.messages.push(Message {
                    recorder: *recorder,
                    channel: *channel,
                    value: RealTerm::var(name),
                    time: path.names.now(),
                });
            }
            ProgramKind::Ode(ode) => self.flow(program, ode, &mut path),
            ProgramKind::Sequence(parts) => {
                return deep(|| self.sequence(parts, path, until, next));
            }
            ProgramKind::Choice(branches) if is_straight(program) => {
                self.merged(program, branches, &mut path)
            }
            ProgramKind::Choice(branches) => {
                return branches.iter().enumerate().try_for_each(|(index, branch)| {
                    let mut path = path.clone();
                    path.plan.push(Plan::Known(Decision::Branch(index)));
                    deep(|| self.walk(branch, path, until, next))
                });
            }
            ProgramKind::Loop(body) => return self.repeat(program, body, 0, path, until, next),
            ProgramKind::Parallel(components) => {
                return deep(|| self.parallel(components, path, until, next));
            }
        }
        next(path)
    }

    fn sequence(
        &self,
        mut parts: &[Program],
        mut path: Path,
        until: Until,
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        while let [first, rest @ ..] = parts {
            if until == Until::Message && !first.effects().channels.is_empty() {
                self.walk(first, path.clone(), until, next)?;
            }
            if !is_straight(first) {
                return self.walk(first, path, Until::End, &mut |path| {
                    deep(|| self.sequence(rest, path, until, next))
                });
            }
            (path, parts) = (self.only(first, path), rest);
        }
        if until == Until::End {
            next(path)
        } else {
            Flow::Continue(())
        }
    }

    /// The one path of a straight program.
    fn only(&self, program: &Program, path: Path) -> Path {
        let mut only = Path {
            facts: vec![Formula::bool(false)],
            ..Path::default()
        };
        let _ = self.walk(program, path, Until::End, &mut |path| {
            only = path;
            Flow::Continue(())
        });
        only
    }

    /// A silent, discrete choice as one disjunction, so that choices in a row do not multiply.
    fn merged(&self, choice: &Program, branches: &[Program], path: &mut Path) {
        let (before, taken) = (path.names.clone(), self.fresh(Var::real("branch")));
        let joined: Vec<(Var, Var)> = choice
            .effects()
            .bound
            .iter()
            .map(|var| (*var, self.assign(path, *var, None)))
            .collect();
        let (mut cases, mut plans) = (Vec::new(), Vec::new());
        for (index, branch) in (0..).zip(branches) {
            let mut case = deep(|| {
                self.only(
                    branch,
                    Path {
                        names: before.clone(),
                        ..Path::default()
                    },
                )
            });
            case.facts
                .push(equal(RealTerm::var(taken), RealTerm::integer(index)));
            case.facts.extend(joined.iter().map(|(var, name)| {
                equal(RealTerm::var(*name), RealTerm::var(case.names.of(*var)))
            }));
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
        path: Path,
        until: Until,
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        let decided = |again: bool| {
            let mut path = path.clone();
            path.plan.push(Plan::Known(Decision::Again(again)));
            path.rounds = path.rounds.max(round + usize::from(again));
            path.entered
                .extend((again && round == 0).then(|| whole.clone()));
            path
        };
        if until == Until::End && !self.eager {
            next(decided(false))?;
        }
        if round < self.bound {
            if until == Until::Message {
                self.walk(body, decided(true), until, next)?;
            }
            self.walk(body, decided(true), Until::End, &mut |path| {
                deep(|| self.repeat(whole, body, round + 1, path, until, next))
            })?;
        } else {
            self.could_go_on.set(true);
        }
        if until == Until::End && self.eager {
            next(decided(false))
        } else {
            Flow::Continue(())
        }
    }

    fn flow(&self, program: &Program, ode: &Ode, path: &mut Path) {
        let (parameter, budget, zero) = (
            Var::real("duration").placeholder(),
            self.solver.budget(),
            RealTerm::integer(0),
        );
        let solve =
            || taylor(ode, parameter, budget).map(|(values, _)| (values, is_convex(ode, budget)));
        let solution = self
            .solutions
            .borrow_mut()
            .entry(program.clone())
            .or_insert_with(solve)
            .clone();
        let duration = self.fresh(parameter);
        path.plan.push(Plan::Number(duration));
        path.facts.push(path.names.formula(&ode.domain));
        let Some((values, convex)) = solution else {
            // Only a run that takes no time can be replayed exactly.
            self.incomplete.set(true);
            return path.facts.push(equal(RealTerm::var(duration), zero));
        };
        let at_most =
            |a: &RealTerm, b: &RealTerm| Formula::reals(a.clone(), Relation::Le, b.clone());
        let after = |time: Var| {
            let mut names = path.names.clone();
            names.0.insert(parameter, time);
            ode.with_time()
                .into_iter()
                .zip(&values)
                .map(|((var, _), value)| (var, names.term(value)))
                .collect::<Vec<_>>()
        };
        let (ends, moment) = (after(duration), self.fresh(Var::real("moment")));
        if !convex {
            let between = after(moment)
                .into_iter()
                .map(|(var, value)| (var, Term::from(value)));
            let others = ode
                .domain
                .free()
                .vars()
                .filter(|var| !program.effects().bound.contains(var))
                .map(|var| (var, path.names.of(var).into()));
            let domain = Substitution::new(between.chain(others))
                .and_then(|values| values.apply(&ode.domain));
            let during = Formula::and([
                at_most(&zero, &RealTerm::var(moment)),
                at_most(&RealTerm::var(moment), &RealTerm::var(duration)),
            ]);
            path.facts
                .extend(domain.and_then(|domain| Formula::forall(moment, during.implies(domain))));
        }
        path.facts.push(at_most(&zero, &RealTerm::var(duration)));
        for (var, value) in ends {
            self.assign(path, var, Some(value));
        }
        path.facts.push(path.names.formula(&ode.domain));
    }
}

/// Whether this is a box that depends on the order of messages on different channels.
fn tells_orders_apart(formula: &Formula) -> bool {
    let FormulaKind::Box(_, contract, post) = formula.kind() else {
        return false;
    };
    let is_mixed = |part| matches!(part, Part::Trace(trace) if matches!(trace.kind(), TraceKind::Project(_, kept) if kept.len() > 1));
    let reads_mixed = post.free().iter().any(|(_, read)| *read == Channels::All)
        || Part::Formula(post).descendants().any(is_mixed);
    // A contract is read after every message, so even two channels read one by one show their
    // order.
    let several = |contract: &Contract| {
        let both = Formula::and([contract.assume.clone(), contract.commit.clone()]);
        both.free()
            .iter()
            .any(|(_, read)| !matches!(read, Channels::Only(read) if read.len() <= 1))
    };
    reads_mixed || contract.iter().any(several)
}

/// Whether a program has no messages, time or loops, so that all its runs fit in one path.
fn is_straight(program: &Program) -> bool {
    let effects = program.effects();
    effects.channels.is_empty()
        && !effects.bound.contains(&Var::now())
        && !shapes::has_loop(program)
        && !Part::Program(program)
            .programs()
            .any(|part| matches!(part.kind(), ProgramKind::Parallel(_)))
}

/// The script of a plan, given the value of each name.
pub(super) fn script(plan: &[Plan], value: &impl Fn(Var) -> Rational) -> Script {
    let decisions = plan.iter().flat_map(|step| match step {
        Plan::Number(name) => vec![Decision::Number(value(*name))],
        Plan::Known(decision) => vec![decision.clone()],
        Plan::Fork(plans) => vec![Decision::Fork(
            plans
                .iter()
                .map(|plan| deep(|| script(plan, value)))
                .collect(),
        )],
        Plan::Open(name, plans) => {
            let index = (0..plans.len())
                .find(|index| value(*name) == Rational::from_integer((*index).into()))
                .unwrap_or(0);
            [
                vec![Decision::Branch(index)],
                deep(|| script(&plans[index], value)),
            ]
            .concat()
        }
    });
    decisions.collect()
}

/// The names of the numbers that a plan chooses.
pub(super) fn chosen(plan: &[Plan]) -> Vec<Var> {
    let names = plan.iter().flat_map(|step| match step {
        Plan::Number(name) => vec![*name],
        Plan::Known(_) => vec![],
        Plan::Fork(plans) => plans
            .iter()
            .flat_map(|plan| deep(|| chosen(plan)))
            .collect(),
        Plan::Open(name, plans) => std::iter::once(*name)
            .chain(plans.iter().flat_map(|plan| deep(|| chosen(plan))))
            .collect(),
    });
    names.collect()
}
