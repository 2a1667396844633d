//! Printing programs and their hints.

use super::{declarations, enclosed, separated};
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

const BRACES: [&str; 2] = ["{ ", " }"];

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
            enclosed(f, true, ["#[ghost(", ")] "], |f| {
                separated(f, &self.ghost_sends, "; ", |f, s| {
                    write!(f, "{} ! {}", port(s.channel, s.recorder), s.value)
                })
            })?;
        }
        if !self.ghost_equations.is_empty() {
            enclosed(f, true, ["#[ghost(", ")] "], |f| {
                equations(f, &self.ghost_equations)
            })?;
        }
        for (name, list) in self
            .lists()
            .into_iter()
            .filter(|(_, list)| !list.is_empty())
        {
            write!(f, "#[{name}")?;
            enclosed(f, true, ["(", ")] "], |f| {
                separated(f, list, ", ", |f, formula| write!(f, "{formula:#}"))
            })?;
        }
        Ok(())
    }
}

/// The condition and branches of an `if`, unless printing it as one would lose hints.
fn conditional(program: &Program) -> Option<(&Formula, &Program, Option<&Program>)> {
    let hinted = Part::Program(program)
        .children()
        .into_iter()
        .any(|p| matches!(p, Part::Program(p) if !p.hints().is_empty()));
    program.as_conditional().filter(|_| !hinted)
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
    enclosed(f, level < least || needs_block, BRACES, |f| {
        match this.kind() {
            ProgramKind::Assign(var, term) => write!(f, "{var} := {term}"),
            ProgramKind::Havoc(var) => write!(f, "{var} := *"),
            ProgramKind::Test(condition) if condition.is_true() => f.write_str("skip"),
            ProgramKind::Test(condition) => write!(f, "?{condition:#}"),
            ProgramKind::Ode(ode) => enclosed(f, true, ["ode { ", " }"], |f| {
                equations(f, &ode.equations)?;
                if ode.domain.is_true() {
                    Ok(())
                } else {
                    write!(f, " while {:#}", ode.domain)
                }
            }),
            ProgramKind::Send(channel, recorder, term) => {
                write!(f, "{} ! {term}", port(*channel, *recorder))
            }
            ProgramKind::Receive(channel, recorder, var) => {
                write!(f, "{} ? {var}", port(*channel, *recorder))
            }
            ProgramKind::Sequence(parts) => {
                separated(f, parts, "; ", |f, part| program(f, part, Level::Statement))
            }
            ProgramKind::Choice(parts) => match conditional(this) {
                Some((condition, then, otherwise)) => {
                    write!(f, "if {condition:#} {{ {then:#} }}")?;
                    otherwise
                        .iter()
                        .try_for_each(|otherwise| write!(f, " else {{ {otherwise:#} }}"))
                }
                None => separated(f, parts, " ++ ", |f, part| {
                    program(f, part, Level::Sequence)
                }),
            },
            ProgramKind::Parallel(parts) => {
                separated(f, parts, " || ", |f, part| match ends_in_test(part) {
                    true => write!(f, "{{ {part:#} }}"),
                    false => program(f, part, Level::Choice),
                })
            }
            ProgramKind::Loop(body) => write!(f, "loop {{ {body:#} }}"),
        }
    })
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            declarations::write_unevident(f, Part::Program(self))?;
        }
        program(f, self, Level::Parallel)
    }
}
