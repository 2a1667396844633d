//! Printing the statements that stand for others.

use super::formula::write_content;
use super::hints::write_hints;
use super::program::{Level, condition, port, program, write_ode};
use super::term::write_real;
use super::*;
use crate::derived::matching::{self, Case};
use crate::derived::messages::{Content, Message, Values};
use crate::derived::timed::{Arm, Duration, Ending, Timed, Trigger};

/// What a program was written as.
pub(super) enum Derived {
    Assignment(Var, Content),
    Message(Message),
    Timed(Timed),
    Match(RealTerm, Vec<Case>),
}

impl Derived {
    pub fn of(program: &Program) -> Option<Derived> {
        if let Some((statement, content)) = Content::taken_by(program)
            && let ProgramKind::Assign(var, _) = statement.kind()
        {
            return Some(Derived::Assignment(*var, content));
        }
        match program.wording() {
            Wording::Timed => Timed::of(program).map(Derived::Timed),
            Wording::Match => {
                matching::written(program).map(|(it, cases)| Derived::Match(it, cases))
            }
            _ => Message::of(program).map(Derived::Message),
        }
    }

    /// Writes it without the hints that stand on `whole`, which it was made from.
    pub fn write(&self, f: &mut dyn Page, whole: &Program) -> fmt::Result {
        match self {
            Derived::Assignment(var, content) => {
                write!(f, "{var} := ")?;
                write_content(f, content, var.ty())
            }
            Derived::Message(message) => write_message(f, message),
            Derived::Timed(timed) => {
                if !matches!(whole.kind(), ProgramKind::Ode(_)) {
                    write_hints(f, &timed.hints, Gap::Space)?;
                }
                write_timed(f, timed)
            }
            Derived::Match(subject, cases) => {
                write!(f, "match {subject} ")?;
                let case = |f: &mut dyn Page, case| write_case(f, subject.ty(), case);
                enclosed(f, Some(BRACES), |f| separated(f, cases, COMMA, case))
            }
        }
    }
}

fn write_case(f: &mut dyn Page, ty: Type, case: &Case) -> fmt::Result {
    let patterns: Vec<String> = case
        .variants
        .iter()
        .map(|it| ty.variant_path(*it))
        .collect();
    if patterns.is_empty() || Some(patterns.len()) == ty.variants() {
        f.write_str("_")?;
    } else {
        f.write_str(&patterns.join(" | "))?;
    }
    write_guard(f, case.guard.as_ref())?;
    f.write_str(" => ")?;
    program(f, &case.body, Level::Statement)
}

fn write_guard(f: &mut dyn Page, guard: Option<&Formula>) -> fmt::Result {
    guard.map_or(Ok(()), |guard| {
        f.write_str(" if ").and_then(|()| condition(f, guard))
    })
}

pub(super) fn write_message(f: &mut dyn Page, message: &Message) -> fmt::Result {
    let ty = message.channel.ty();
    let parentheses = matches!(ty, Type::Tuple(_)).then_some(PARENTHESES);
    f.write_str(&port(message.channel, message.recorder))?;
    match &message.values {
        Values::Sent(contents) => {
            f.write_str(" ! ")?;
            let typed = contents.iter().zip(ty.parts());
            enclosed(f, parentheses, |f| {
                separated(f, typed, COMMA, |f, (it, ty)| write_content(f, it, ty))
            })
        }
        Values::Received(targets) => {
            f.write_str(" ? ")?;
            let names = targets
                .iter()
                .map(|it| it.map_or("_".into(), |var| var.to_string()));
            enclosed(f, parentheses, |f| filled(f, names))
        }
    }
}

fn write_timed(f: &mut dyn Page, Timed { ode, ending, .. }: &Timed) -> fmt::Result {
    let only_waits = ode.equations.is_empty();
    if !only_waits {
        write_ode(f, ode)?;
    }
    match ending {
        Ending::For(duration) if only_waits => {
            f.write_str("wait(")?;
            write_duration(f, duration)?;
            f.write_str(")")
        }
        Ending::For(duration) => f
            .write_str(" for ")
            .and_then(|()| write_duration(f, duration)),
        Ending::Until(arms) => {
            f.write_str(if only_waits { "select " } else { " until " })?;
            enclosed(f, Some(BRACES), |f| separated(f, arms, COMMA, write_arm))
        }
    }
}

fn write_duration(f: &mut dyn Page, Duration { least, most, .. }: &Duration) -> fmt::Result {
    if let Some(least) = least {
        write_real(f, least)?;
    }
    match most {
        Some(_) if most == least => Ok(()),
        Some(most) => f.write_str("..=").and_then(|()| write_real(f, most)),
        None => f.write_str(".."),
    }
}

fn write_arm(f: &mut dyn Page, arm: &Arm) -> fmt::Result {
    match &arm.trigger {
        Trigger::After(time) => f.write_str("after ").and_then(|()| write_real(f, time))?,
        Trigger::Message(message, guard) => {
            program(f, message, Level::Statement)?;
            write_guard(f, guard.as_ref())?;
        }
    }
    let Some(body) = &arm.body else {
        return Ok(());
    };
    f.write_str(" => ")?;
    program(f, body, Level::Statement)
}
