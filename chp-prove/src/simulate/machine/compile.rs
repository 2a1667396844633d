//! From a program to its table.

use super::bounds::{Bounds, evolving};
use super::{ChannelId, Check, Dynamics, Lane, LaneId, Law, Machine, Op, OpId, OpKind, Reach};
use crate::budget::{Budget, charge, limits};
use crate::numeric::{Function, Space};
use crate::search::taylor;
use crate::shapes;
use crate::simulate::Subject;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

fn elapsed() -> Var {
    Var::real("duration").placeholder()
}

struct Compiler<'a> {
    space: &'a Space,
    channels: &'a [Channel],
    budget: Budget,
    ops: Vec<Op>,
    lanes: Vec<Lane>,
    bounds: Bounds,
}

impl Machine {
    /// None if the budget does not allow it.
    pub fn new(subject: &Subject, budget: Budget) -> Option<Machine> {
        let mut space = Space::default();
        let now = space.add(Var::now().into());
        let elapsed = space.add(elapsed().into());
        for part in subject.parts() {
            charge(limits::VISITED_NODE, part.shape().size as usize);
            if budget.is_spent() {
                return None;
            }
            for var in part.variables().filter(|var| var.sort() == Sort::Real) {
                space.add(var.into());
            }
        }
        let channels = Vec::from_iter(subject.program.effects().channels.iter().copied());
        let mut compiler = Compiler {
            space: &space,
            channels: &channels,
            budget,
            ops: vec![],
            lanes: vec![],
            bounds: Bounds::default(),
        };
        compiler.lane(&subject.program, vec![])?;
        let post = compiler.check(&subject.post);
        let watched = Vec::from_iter(0..compiler.bounds.list.len());
        let assume = compiler.check(&subject.contract.assume);
        let commit = compiler.check(&subject.contract.commit);

        let Compiler {
            ops,
            lanes,
            mut bounds,
            ..
        } = compiler;
        let evolving = evolving(&subject.program);
        let mut crossed = watched.clone();
        crossed.retain(|bound| {
            let mut read = bounds.list[*bound].atom.free().vars();
            read.any(|var| evolving.contains(&var))
        });
        let ahead = (0..ops.len()).map(|op| bounds.ahead(&ops, op, &assume.formula, &space));
        let ahead = ahead.collect();
        Some(Machine {
            subject: subject.clone(),
            space,
            now,
            elapsed,
            reach: Reach::of_each(&ops),
            ops,
            lanes,
            channels,
            bounds: bounds.list,
            ahead,
            watched,
            crossed,
            assume,
            commit,
            post,
        })
    }

    /// A formula about the variables of this machine as a test, without its comparisons.
    pub fn check(&self, formula: &Formula) -> Check {
        without_bounds(formula, &self.space)
    }
}

fn without_bounds(formula: &Formula, space: &Space) -> Check {
    charge(limits::COMPILED_NODE, formula.shape().size as usize);
    let mut check = Check {
        formula: formula.clone(),
        probes: vec![],
        bounds: vec![],
        others: vec![],
    };
    for conjunct in shapes::conjuncts(formula) {
        match space.probe(&conjunct) {
            Some(probe) => check.probes.push((conjunct, probe)),
            None => check.others.push(conjunct),
        }
    }
    check
}

impl Compiler<'_> {
    fn lane(&mut self, program: &Program, nesting: Vec<(usize, Program)>) -> Option<LaneId> {
        let lane = self.lanes.len();
        let named = program.effects().channels.iter();
        let channels = named.map(|channel| self.channel(*channel));
        let channels = channels.collect::<Option<_>>()?;
        let end = self.ops.len();
        self.ops.push(Op {
            statement: Program::skip(),
            lane,
            kind: OpKind::End,
            next: end,
        });
        self.lanes.push(Lane {
            nesting,
            first: end,
            channels,
        });
        self.lanes[lane].first = self.program(program, lane, end)?;
        Some(lane)
    }

    /// The first operation of a program that leads on to `next`.
    fn program(&mut self, program: &Program, lane: LaneId, next: OpId) -> Option<OpId> {
        charge(limits::PATH_STEP, 1);
        if self.budget.is_spent() {
            return None;
        }
        if let ProgramKind::Sequence(parts) = program.kind() {
            let mut last_first = parts.iter().rev();
            return last_first.try_fold(next, |next, part| deep(|| self.program(part, lane, next)));
        }
        // It gets its number first, since the body of a loop leads back to it.
        let id = self.ops.len();
        self.ops.push(Op {
            statement: program.clone(),
            lane,
            kind: OpKind::End,
            next,
        });
        self.ops[id].kind = deep(|| self.kind(id))?;
        Some(id)
    }

    fn kind(&mut self, id: OpId) -> Option<OpKind> {
        let Op { lane, next, .. } = self.ops[id];
        let statement = self.ops[id].statement.clone();
        Some(match statement.kind() {
            ProgramKind::Assign(var, term) => OpKind::Assign(self.place(*var)?, self.term(term)?),
            ProgramKind::Havoc(var) => OpKind::Havoc(self.place(*var)?),
            ProgramKind::Test(condition) => OpKind::Test(self.check(condition)),
            ProgramKind::Ode(ode) => OpKind::Ode(self.dynamics(ode)?),
            ProgramKind::Send(channel, _, term) => {
                OpKind::Send(self.channel(*channel)?, self.term(term)?)
            }
            ProgramKind::Receive(channel, _, var) => {
                OpKind::Receive(self.channel(*channel)?, self.place(*var)?)
            }
            ProgramKind::Choice(branches) => {
                let firsts = branches.iter().map(|it| self.program(it, lane, next));
                OpKind::Choice(firsts.collect::<Option<_>>()?)
            }
            ProgramKind::Loop(body) => OpKind::Loop(self.program(body, lane, id)?),
            ProgramKind::Parallel(components) => {
                let mut lanes = Vec::new();
                for (index, component) in components.iter().enumerate() {
                    let mut nesting = self.lanes[lane].nesting.clone();
                    nesting.push((index, component.clone()));
                    lanes.push(self.lane(component, nesting)?);
                }
                OpKind::Fork(lanes)
            }
            ProgramKind::Sequence(_) => return None,
        })
    }

    fn dynamics(&mut self, ode: &Ode) -> Option<Dynamics> {
        let equations = ode.with_time();
        let places = equations.iter().map(|(var, _)| self.place(*var));
        let places = places.collect::<Option<_>>()?;
        let law = match taylor(
            ode,
            elapsed(),
            self.budget.within(limits::SOLUTION_IN_A_RUN),
        ) {
            Some((values, _)) => Law::Solved(
                values
                    .iter()
                    .map(|it| self.term(it))
                    .collect::<Option<_>>()?,
            ),
            None => {
                let slopes = equations.iter().map(|(_, slope)| self.term(slope));
                Law::Slopes(slopes.collect::<Option<_>>()?)
            }
        };
        Some(Dynamics {
            places,
            law,
            domain: self.check(&ode.domain),
        })
    }

    fn check(&mut self, formula: &Formula) -> Check {
        let mut check = without_bounds(formula, self.space);
        check.bounds = self.bounds.of(formula, self.space);
        check
    }

    fn place(&self, var: Var) -> Option<usize> {
        self.space.place(&var.into())
    }

    fn channel(&self, channel: Channel) -> Option<ChannelId> {
        self.channels.binary_search(&channel).ok()
    }

    fn term(&self, term: &RealTerm) -> Option<Function> {
        charge(limits::COMPILED_NODE, term.shape().size as usize);
        self.space.function(&term.clone().into())
    }
}
