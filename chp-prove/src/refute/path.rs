//! A symbolic run: one path through a program, with a name for each value and the facts that make
//! it a run.

use crate::budget::{charge, limits};
use crate::semantics::{Decision, Script};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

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
        charge(limits::REWRITTEN_NODE, part.shape().size as usize);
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
    /// The path of no steps from these values.
    pub fn from(names: &Names) -> Path {
        Path {
            names: names.clone(),
            ..Path::default()
        }
    }

    /// A copy to go on with in another way, which counts as work.
    pub fn fork(&self) -> Path {
        charge(
            limits::PATH_ITEM,
            self.names.0.len() + self.facts.len() + self.messages.len() + self.plan.len(),
        );
        self.clone()
    }

    /// A copy with one more decision.
    pub fn deciding(&self, decision: Decision) -> Path {
        let mut path = self.fork();
        path.plan.push(Plan::Known(decision));
        path
    }

    pub fn record(&mut self, channel: Channel, recorder: Var, value: RealTerm) {
        self.messages.push(Message {
            recorder,
            channel,
            value,
            time: self.names.now(),
        });
    }

    /// Leaves the run unfinished after its last message.
    pub fn stop(&mut self) {
        self.plan
            .push(Plan::Known(Decision::StopAfter(self.messages.len())));
    }
}

pub(super) fn equal(a: RealTerm, b: RealTerm) -> Formula {
    Formula::reals(a, Relation::Eq, b)
}

/// The script of a plan, given the value of each name.
pub(super) fn script(plan: &[Plan], value: &impl Fn(Var) -> Rational) -> Script {
    let mut decisions = Script::new();
    for step in plan {
        match step {
            Plan::Number(name) => decisions.push(Decision::Number(value(*name))),
            Plan::Known(decision) => decisions.push(decision.clone()),
            Plan::Fork(plans) => {
                let scripts = plans.iter().map(|plan| deep(|| script(plan, value)));
                decisions.push(Decision::Fork(scripts.collect()));
            }
            Plan::Open(name, plans) => {
                let is_taken =
                    |index: &usize| value(*name) == Rational::from_integer((*index).into());
                let index = (0..plans.len()).find(is_taken).unwrap_or(0);
                decisions.push(Decision::Branch(index));
                decisions.extend(deep(|| script(&plans[index], value)));
            }
        }
    }
    decisions
}

/// The names of the numbers that a plan chooses.
pub(super) fn chosen(plan: &[Plan]) -> Vec<Var> {
    let mut names = Vec::new();
    for step in plan {
        if let Plan::Number(name) | Plan::Open(name, _) = step {
            names.push(*name);
        }
        if let Plan::Fork(plans) | Plan::Open(_, plans) = step {
            names.extend(plans.iter().flat_map(|plan| deep(|| chosen(plan))));
        }
    }
    names
}
