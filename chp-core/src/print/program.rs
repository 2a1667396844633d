//! Printing programs.

use super::derived::Derived;
use super::formula::write_formula;
use super::hints::write_hints;
use super::term::write_real;
use super::*;
use std::fmt::Display;

/// How tightly a program binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Parallel,
    Choice,
    Sequence,
    Statement,
}

/// A channel with its recorder, unless that is the default.
pub(super) fn port(channel: Channel, recorder: Var) -> String {
    if recorder == Var::history() || channel.name().is_hidden() {
        channel.to_string()
    } else {
        format!("{channel}({recorder})")
    }
}

pub(super) fn write_equations(f: &mut dyn Page, equations: &[(Var, RealTerm)]) -> fmt::Result {
    separated(f, equations, COMMA, |f, (var, slope)| {
        write!(f, "der({var}) = ")?;
        write_real(f, slope)
    })
}

pub(super) fn write_ode(f: &mut dyn Page, ode: &Ode) -> fmt::Result {
    f.write_str("ode ")?;
    enclosed(f, Some(BRACES), |f| {
        write_equations(f, &ode.equations)?;
        if ode.domain.is_true() {
            return Ok(());
        }
        f.gap(Gap::Space)?;
        f.write_str("while ")?;
        condition(f, &ode.domain)
    })
}

pub(super) fn condition(f: &mut dyn Page, formula: &Formula) -> fmt::Result {
    within(f, Stretch::Indented, |f| write_formula(f, formula))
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
            _ if Derived::of(program).is_some() => return false,
            ProgramKind::Sequence(parts) | ProgramKind::Choice(parts) => {
                program = &parts[parts.len() - 1]
            }
            kind => return matches!(kind, ProgramKind::Test(condition) if !condition.is_true()),
        }
    }
}

pub(super) fn write_program(f: &mut dyn Page, this: &Program) -> fmt::Result {
    program(f, this, Level::Parallel)
}

pub(super) fn block(f: &mut dyn Page, this: &Program) -> fmt::Result {
    enclosed(f, Some(BRACES), |f| write_program(f, this))
}

pub(super) fn program(f: &mut dyn Page, this: &Program, least: Level) -> fmt::Result {
    let derived = Derived::of(this);
    let level = match this.kind() {
        _ if derived.is_some() => Level::Statement,
        ProgramKind::Parallel(_) => Level::Parallel,
        ProgramKind::Choice(_) if conditional(this).is_none() => Level::Choice,
        ProgramKind::Sequence(_) => Level::Sequence,
        _ => Level::Statement,
    };
    write_hints(f, this.hints(), Gap::Space)?;
    let needs_block = !this.hints().is_empty()
        && !matches!(this.kind(), ProgramKind::Loop(_) | ProgramKind::Ode(_));
    let braces = (level < least || needs_block).then_some(BRACES);
    enclosed(f, braces, |f| match derived {
        Some(derived) => derived.write(f, this),
        None => unenclosed(f, this),
    })
}

fn unenclosed(f: &mut dyn Page, this: &Program) -> fmt::Result {
    if let Some((test, then, otherwise)) = conditional(this) {
        return write_conditional(f, test, then, otherwise);
    }
    match this.kind() {
        ProgramKind::Assign(var, term) => write!(f, "{var} := ").and_then(|()| write_real(f, term)),
        ProgramKind::Havoc(var) => write!(f, "{var} := *"),
        ProgramKind::Test(test) if test.is_true() => f.write_str("skip"),
        ProgramKind::Test(test) => f.write_str("?").and_then(|()| condition(f, test)),
        ProgramKind::Ode(ode) => write_ode(f, ode),
        ProgramKind::Send(channel, recorder, term) => {
            write!(f, "{} ! {term}", port(*channel, *recorder))
        }
        ProgramKind::Receive(channel, recorder, var) => {
            write!(f, "{} ? {var}", port(*channel, *recorder))
        }
        ProgramKind::Sequence(parts) => separated(f, parts, Separator::Trailing(";"), |f, part| {
            program(f, part, Level::Statement)
        }),
        ProgramKind::Choice(parts) => separated(f, parts, Separator::Leading("++"), |f, part| {
            within(f, Stretch::Indented, |f| program(f, part, Level::Sequence))
        }),
        ProgramKind::Parallel(parts) => separated(f, parts, Separator::Leading("||"), component),
        ProgramKind::Loop(body) => f.write_str("loop ").and_then(|()| block(f, body)),
    }
}

/// Both branches get lines of their own, unless the whole fits into one.
fn write_conditional(
    f: &mut dyn Page,
    test: &Formula,
    then: &Program,
    otherwise: Option<&Program>,
) -> fmt::Result {
    let branch = |f: &mut dyn Page, body| {
        f.write_str("{")?;
        within(f, Stretch::Indented, |f| {
            f.gap(Gap::Space).and_then(|()| write_program(f, body))
        })?;
        f.gap(Gap::Space)?;
        f.write_str("}")
    };
    within(f, Stretch::Group, |f| {
        f.write_str("if ")?;
        condition(f, test)?;
        f.write_str(" ")?;
        branch(f, then)?;
        otherwise.map_or(Ok(()), |it| {
            f.write_str(" else ").and_then(|()| branch(f, it))
        })
    })
}

fn component(f: &mut dyn Page, this: &Program) -> fmt::Result {
    if ends_in_test(this) {
        block(f, this)
    } else {
        program(f, this, Level::Choice)
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            declarations::write_unevident(f, Part::Program(self))?;
        }
        write_program(f, self)
    }
}
