//! A process, prepared for following its runs.

mod ahead;
mod expression;
mod flow;
mod liveness;

pub use ahead::Ahead;
pub use expression::{Condition, Expression};
pub use flow::Flow;

use super::Tolerance;
use crate::budget::{Budget, limits};
use crate::semantics::Course;
use crate::simulate::{Machine, Op, OpId, OpKind, Position, ROOT, Subject};
use chp_core::Error;
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::*;
use expression::Compiler;

/// What an operation computes, beyond what the machine says of it.
pub enum Work {
    Nothing,
    /// The value of an assignment or a send.
    Value(Expression),
    Test(Condition),
    Flow(Box<Flow>),
}

pub struct Process {
    pub machine: Machine,
    pub tolerance: Tolerance,
    /// For each operation.
    pub work: Vec<Work>,
    /// For each operation, the places that it reads.
    pub reads: Vec<Vec<usize>>,
    /// For each operation, what can come of it before the next message.
    pub ahead: Vec<Ahead>,
    /// For each operation, whether runs can come to it in several ways.
    pub is_confluence: Vec<bool>,
    /// If not, a component can only matter to a message by naming its channel.
    pub goes_on_after_a_composition: bool,
    /// For each operation and place, whether the value there can make a difference later.
    live: Vec<Vec<bool>>,
}

impl Process {
    /// The variables in `observed` are followed even if no message depends on them.
    pub fn new(
        program: &Program,
        observed: &[Var],
        tolerance: Tolerance,
    ) -> Result<Process, Error> {
        let subject = Subject {
            premises: vec![],
            quantified: vec![],
            program: program.clone(),
            course: Course::ToTheEnd,
            contract: Contract::trivial(),
            post: Formula::bool(true),
        };
        let too_large = || Error::from(Diagnostic::new("the process is too large to be followed"));
        let budget = Budget::of(limits::FOLLOWED_PROCESS);
        let machine = Machine::new(&subject, budget).ok_or_else(too_large)?;
        let compiler = Compiler(&machine.space);
        let observed = Vec::from_iter(observed.iter().filter_map(|var| compiler.place(*var)));
        let live = liveness::live_places(&machine, &observed, budget).ok_or_else(too_large)?;
        let work = (0..machine.ops.len()).map(|op| work_of(&machine, op, &live[op], budget));
        let work = work.collect::<Option<_>>().ok_or_else(too_large)?;
        Ok(Process {
            tolerance: tolerance.check()?,
            work,
            reads: Vec::from_iter((0..machine.ops.len()).map(|op| reads(&machine, op, &live[op]))),
            ahead: Ahead::of_each(&machine.ops),
            is_confluence: confluences(&machine),
            goes_on_after_a_composition: machine.ops.iter().any(|op| {
                matches!(op.kind, OpKind::Fork(_))
                    && !matches!(machine.ops[op.next].kind, OpKind::End)
            }),
            live,
            machine,
        })
    }

    pub fn program(&self) -> &Program {
        &self.machine.subject.program
    }

    /// The place of the time that has yet to pass before the next message. It follows the places of
    /// the variables.
    pub fn remaining(&self) -> usize {
        self.machine.space.terms().len()
    }

    pub fn floor(&self) -> f64 {
        self.tolerance.floor()
    }

    pub fn is_sequential(&self) -> bool {
        self.machine.lanes.len() == 1
    }

    pub fn place(&self, var: Var) -> Option<usize> {
        self.machine.space.place(&var.into())
    }

    pub fn flow(&self, op: OpId) -> Option<&Flow> {
        match &self.work[op] {
            Work::Flow(flow) => Some(flow),
            _ => None,
        }
    }

    /// Whether an operation reads the clock of a `wait`, `for` or `until`.
    pub fn reads_clock(&self, op: OpId) -> bool {
        let terms = self.machine.space.terms();
        let mut vars = self.reads[op].iter().filter_map(|it| terms[*it].as_var());
        vars.any(Var::is_hidden)
    }

    pub fn is_live_at(&self, op: OpId, place: usize) -> bool {
        self.live[op][place]
    }

    /// Whether the value at a place can make a difference, where the lanes stand like this.
    pub fn is_live(&self, positions: &[Position], place: usize) -> bool {
        let needs_it = |position: &Position| match *position {
            Position::In(op) if matches!(self.machine.ops[op].kind, OpKind::Fork(_)) => false,
            Position::Before(op) | Position::In(op) => self.live[op][place],
            Position::Idle => false,
        };
        place == self.remaining() || positions.iter().any(needs_it)
    }
}

fn work_of(machine: &Machine, op: OpId, live: &[bool], budget: Budget) -> Option<Work> {
    let compiler = Compiler(&machine.space);
    Some(match machine.ops[op].statement.kind() {
        ProgramKind::Assign(_, term) | ProgramKind::Send(_, _, term) => {
            Work::Value(compiler.expression(term)?)
        }
        ProgramKind::Test(condition) => Work::Test(compiler.condition(condition)?),
        ProgramKind::Ode(ode) => Work::Flow(Box::new(Flow::new(ode, machine, live, budget)?)),
        _ => Work::Nothing,
    })
}

fn reads(machine: &Machine, op: OpId, live: &[bool]) -> Vec<usize> {
    let statement = &machine.ops[op].statement;
    let is_simple = matches!(
        machine.ops[op].kind,
        OpKind::Assign(..) | OpKind::Test(_) | OpKind::Send(..) | OpKind::Ode(_)
    );
    if !is_simple {
        return vec![];
    }
    let mut places = Compiler(&machine.space).places(Part::Program(statement));
    places.retain(|place| live[*place]);
    places
}

/// Components come to their ODEs in any order, so these count too.
fn confluences(machine: &Machine) -> Vec<bool> {
    let mut ways = vec![0; machine.ops.len()];
    for next in machine.ops.iter().flat_map(Op::successors) {
        ways[next] += 1;
    }
    let is_shared = |op: &Op| op.lane != ROOT && matches!(op.kind, OpKind::Ode(_));
    let each = machine.ops.iter().zip(ways);
    each.map(|(op, ways)| ways > 1 || is_shared(op)).collect()
}
