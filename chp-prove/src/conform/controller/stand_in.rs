//! The program that takes the place of a process in the simulator, and passes what the code asks
//! for:
//!
//! ```text
//! ode { der(left) = -1 while left >= 0 }; { ?sends == 1; c ! out ++ ?sends == 0; c ? x ++ … ++ skip }
//! ++ the process
//! ```
//!
//! The simulator is kept in the ODE, and never enters the process. That is only there so that runs
//! seek the bounds of its tests.

use chp_core::internal::deep;
use chp_core::internal::logic::*;

fn hidden(word: &str) -> Var {
    let name = Name::new(&format!("⟨{word}⟩")).with(Type::Real, Provenance::Hidden);
    Var::new(name, Sort::Real)
}

/// The time that the code may still wait.
pub fn left() -> Var {
    hidden("left")
}

/// It is 1 if the code offers to send on a channel, and 0 if it offers to receive.
pub fn sends(channel: Channel) -> Var {
    hidden(&format!("sends {channel}"))
}

/// What it offers to send.
pub fn out(channel: Channel) -> Var {
    hidden(&format!("out {channel}"))
}

pub fn for_process(process: &Program) -> Option<Program> {
    let mut arms = Vec::new();
    let mut known = Vec::new();
    for statement in Part::Program(process).programs() {
        let (channel, is_send, message) = match *statement.kind() {
            ProgramKind::Send(channel, recorder, _) => (
                channel,
                true,
                ProgramKind::Send(channel, recorder, RealTerm::var(out(channel))),
            ),
            ProgramKind::Receive(channel, ..) => (channel, false, statement.kind().clone()),
            _ => continue,
        };
        if !known.contains(&(channel, is_send)) {
            known.push((channel, is_send));
            let direction = RealTerm::integer(is_send.into());
            let gate = Formula::reals(RealTerm::var(sends(channel)), Relation::Eq, direction);
            arms.push(Program::sequence([
                Program::test(gate).ok()?,
                Program::new(message).ok()?,
            ]));
        }
    }
    arms.push(Program::skip());
    let waiting = Program::new(ProgramKind::Ode(Ode {
        equations: vec![(left(), RealTerm::integer(-1))],
        domain: Formula::reals(RealTerm::var(left()), Relation::Ge, RealTerm::integer(0)),
    }));
    let port = Program::sequence([
        waiting.ok()?,
        Program::choice(arms)?.worded(Wording::Implied),
    ]);
    let whole = Program::choice([port, process.clone()])?;
    Some(whole.located(process.location()))
}

/// The programs that run once, as the whole of a system or as a component of it.
pub fn components(system: &Program) -> Vec<&Program> {
    fn inside(program: &Program) -> Vec<&Program> {
        deep(|| match program.kind() {
            ProgramKind::Parallel(parts) => parts.iter().flat_map(components).collect(),
            ProgramKind::Sequence(parts) => parts.iter().flat_map(inside).collect(),
            _ => vec![],
        })
    }
    [vec![system], inside(system)].concat()
}

/// A system with another program for one of its [`components`].
pub fn replaced(system: &Program, component: &Program, by: &Program) -> Option<Program> {
    if std::ptr::eq(system, component) {
        return Some(by.clone());
    }
    let each = |parts: &[Program]| {
        let parts = parts
            .iter()
            .map(|part| deep(|| replaced(part, component, by)));
        parts.collect::<Option<Vec<_>>>()
    };
    let kind = match system.kind() {
        ProgramKind::Parallel(parts) => ProgramKind::Parallel(each(parts)?),
        ProgramKind::Sequence(parts) => ProgramKind::Sequence(each(parts)?),
        _ => return Some(system.clone()),
    };
    Some(Program::new(kind).ok()?.standing_for(system))
}
