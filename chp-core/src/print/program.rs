//! Printing programs and their hints.

use super::{Brackets, declarations, enclosed, separated};
use crate::tree::*;
use std::fmt::{self, Display, Formatter};

/// How tightly a program binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Parallel,
    Choice,
    Sequence,
    Statement,
}

const BRACES: Brackets = ["{ ", " }"];

/// A channel with its recorder, unless that is the default.
fn port(channel: Channel, recorder: Var) -> String {
    if recorder == Var::history() {
        channel.to_string()
    } else {
        format!("{channel}({recorder})")
    }
}

fn equations(f: &mut Formatter<'_>, equations: &[(Var, RealTerm)]) -> fmt::Result {
    separated(f, equations, ", ", |f, (var, slope)| {
        write!(f, "der({var}) = {slope}")
    })
}

/// Each attribute is followed by a space.
impl Display for Hints {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !self.ghost_sends.is_empty() {
            attribute(f, "ghost", |f| {
                separated(f, &self.ghost_sends, "; ", ghost_send)
            })?;
        }
        if !self.ghost_equations.is_empty() {
            attribute(f, "ghost", |f| equations(f, &self.ghost_equations))?;
        }
        for (name, list) in self.lists() {
            if !list.is_empty() {
                attribute(f, name, |f| formulas(f, list))?;
            }
        }
        Ok(())
    }
}

fn attribute(
    f: &mut Formatter<'_>,
    name: &str,
    arguments: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    write!(f, "#[{name}")?;
    enclosed(f, Some(["(", ")] "]), arguments)
}

fn ghost_send(f: &mut Formatter<'_>, send: &GhostSend) -> fmt::Result {
    write!(f, "{} ! {}", port(send.channel, send.recorder), send.value)
}

fn formulas(f: &mut Formatter<'_>, list: &[Formula]) -> fmt::Result {
    separated(f, list, ", ", |f, formula| write!(f, "{formula:#}"))
}

/// The condition and branches of an `if`, unless printing it as one would lose hints.
fn conditional(program: &Program) -> Option<(&Formula, &Program, Option<&Program>)> {
    let hinted = Part::Program(program)
        .children()
        .into_iter()
        .any(|p| matches!(p, Part::Program(p) if !p.hints().is_empty()));
    if hinted {
        None
    } else {
        program.as_conditional()
    }
}

/// Whether its last token belongs to a test, whose formula would swallow a `||`.
fn ends_in_test(mut program: &Program) -> bool {
    loop {
        match program.kind() {
            _ if conditional(program).is_some() || !program.hints().is_empty() => return false,
            ProgramKind::Sequence(parts) | ProgramKind::Choice(parts) => {
                program = &parts[parts.len() - 1]
            }
            kind => return matches!(kind, ProgramKind::Test(condition) if !condition.is_true()),
        }
    }
}

fn program(f: &mut Formatter<'_>, this: &Program, least: Level) -> fmt::Result {
    let level = match this.kind() {
        ProgramKind::Parallel(_) => Level::Parallel,
        ProgramKind::Choice(_) if conditional(this).is_none() => Level::Choice,
        ProgramKind::Sequence(_) => Level::Sequence,
        _ => Level::Statement,
    };
    write!(f, "{}", this.hints())?;
    let needs_block = !this.hints().is_empty()
        && !matches!(this.kind(), ProgramKind::Loop(_) | ProgramKind::Ode(_));
    let braces = (level < least || needs_block).then_some(BRACES);
    enclosed(f, braces, |f| unenclosed(f, this))
}

fn unenclosed(f: &mut Formatter<'_>, this: &Program) -> fmt::Result {
    if let Some((condition, then, otherwise)) = conditional(this) {
        write!(f, "if {condition:#} {{ {then:#} }}")?;
        if let Some(otherwise) = otherwise {
            write!(f, " else {{ {otherwise:#} }}")?;
        }
        return Ok(());
    }
    match this.kind() {
        ProgramKind::Assign(var, term) => write!(f, "{var} := {term}"),
        ProgramKind::Havoc(var) => write!(f, "{var} := *"),
        ProgramKind::Test(condition) if condition.is_true() => f.write_str("skip"),
        ProgramKind::Test(condition) => write!(f, "?{condition:#}"),
        ProgramKind::Ode(ode) => {
            f.write_str("ode { ")?;
            equations(f, &ode.equations)?;
            if !ode.domain.is_true() {
                write!(f, " while {:#}", ode.domain)?;
            }
            f.write_str(" }")
        }
        ProgramKind::Send(channel, recorder, term) => {
            write!(f, "{} ! {term}", port(*channel, *recorder))
        }
        ProgramKind::Receive(channel, recorder, var) => {
            write!(f, "{} ? {var}", port(*channel, *recorder))
        }
        ProgramKind::Sequence(parts) => {
            separated(f, parts, "; ", |f, part| program(f, part, Level::Statement))
        }
        ProgramKind::Choice(parts) => separated(f, parts, " ++ ", |f, part| {
            program(f, part, Level::Sequence)
        }),
        ProgramKind::Parallel(parts) => separated(f, parts, " || ", component),
        ProgramKind::Loop(body) => write!(f, "loop {{ {body:#} }}"),
    }
}

fn component(f: &mut Formatter<'_>, this: &Program) -> fmt::Result {
    if ends_in_test(this) {
        write!(f, "{{ {this:#} }}")
    } else {
        program(f, this, Level::Choice)
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            declarations::write_unevident(f, Part::Program(self))?;
        }
        program(f, self, Level::Parallel)
    }
}
