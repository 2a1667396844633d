//! `[p] always f`, which is `[p↓] f`: p↓ has the runs of p, and those that break off in a flow.

use crate::limits::deep;
use crate::tree::*;

#[doc(hidden)]
impl Program {
    /// p↓. It has the runs of `p ++ stop(p)`, and repeats as little of p as it can.
    ///
    /// Each statement of p is still in it, so that it names the same channels.
    pub fn stoppable(&self) -> Program {
        deep(|| match self.kind() {
            ProgramKind::Parallel(components) => {
                self.with_parts(components.iter().map(Program::stoppable).collect())
            }
            ProgramKind::Sequence(parts) if !parts[..parts.len() - 1].iter().any(can_stop) => {
                self.with_last(Program::stoppable)
            }
            ProgramKind::Loop(body) => match stop(body) {
                Some(round) if round != *body => self.extended(|repeated| {
                    let last_round = either(Program::skip(), round);
                    Program::sequence([repeated, last_round])
                }),
                _ => self.clone(),
            },
            _ => match stop(self) {
                Some(stopped) if stopped != *self => self.extended(|whole| either(whole, stopped)),
                _ => self.clone(),
            },
        })
    }

    /// The p of which this is p↓, unless they are the same.
    pub fn as_stoppable(&self) -> Option<Program> {
        let whole = self.unstopped();
        (whole != *self && whole.stoppable() == *self).then_some(whole)
    }

    /// Takes away what [`Program::stoppable`] seems to have added.
    fn unstopped(&self) -> Program {
        deep(|| match (self.kind(), self.wording()) {
            (ProgramKind::Choice(parts) | ProgramKind::Sequence(parts), Wording::Stoppable) => {
                let own = parts[0].hints().clone();
                parts[0].clone().with_hints(Hints {
                    invariants: own.invariants,
                    ..self.hints().clone()
                })
            }
            (ProgramKind::Parallel(components), _) => {
                self.with_parts(components.iter().map(Program::unstopped).collect())
            }
            (ProgramKind::Sequence(_), _) => self.with_last(Program::unstopped),
            _ => self.clone(),
        })
    }

    /// A program around this one, which takes over its place, its contract and its ghost messages.
    fn extended(&self, around: impl FnOnce(Program) -> Program) -> Program {
        let mut outer = self.hints().clone();
        let inner = Hints {
            invariants: std::mem::take(&mut outer.invariants),
            ..Hints::NONE
        };
        around(self.clone().with_hints(inner))
            .located(self.location())
            .with_hints(outer)
            .worded(Wording::Stoppable)
    }

    /// This sequence with its last statement changed.
    fn with_last(&self, change: impl FnOnce(&Program) -> Program) -> Program {
        let ProgramKind::Sequence(parts) = self.kind() else {
            return change(self);
        };
        let mut parts = parts.clone();
        let last = parts.len() - 1;
        parts[last] = change(&parts[last]);
        self.with_parts(parts)
    }

    /// This sequence or composition, of parts that use the same variables as its own.
    fn with_parts(&self, parts: Vec<Program>) -> Program {
        let rebuilt = match self.kind() {
            ProgramKind::Sequence(own) | ProgramKind::Parallel(own) if *own == parts => {
                return self.clone();
            }
            ProgramKind::Parallel(_) => Program::new(ProgramKind::Parallel(parts))
                .expect("components that use the same variables as before share none"),
            _ => Program::sequence(parts),
        };
        rebuilt.standing_for(self).with_hints(self.hints().clone())
    }
}

#[doc(hidden)]
impl Formula {
    /// The p of `[p] always f`.
    pub fn always_of(&self) -> Option<Program> {
        let FormulaKind::Box(program, ..) = self.kind() else {
            return None;
        };
        let says_always = self.location().is_some_and(|place| place.says_always());
        let is_its_own = || says_always && program.stoppable() == *program;
        program
            .as_stoppable()
            .or_else(|| is_its_own().then(|| program.clone()))
    }
}

/// A choice that nobody has written.
fn either(one: Program, other: Program) -> Program {
    let choice = Program::choice([one, other]).unwrap_or_else(Program::skip);
    choice.worded(Wording::Implied)
}

/// Whether `stop` has anything to give for it.
fn can_stop(program: &Program) -> bool {
    let mut statements = Part::Program(program).programs();
    statements.any(|it| matches!(it.kind(), ProgramKind::Ode(_) | ProgramKind::Parallel(_)))
}

/// stop(p), which runs p and breaks off inside an ODE. None stands for `?false`.
fn stop(program: &Program) -> Option<Program> {
    let stopped = deep(|| match program.kind() {
        ProgramKind::Ode(_) => Some(program.clone()),
        ProgramKind::Parallel(_) => Some(program.stoppable()),
        ProgramKind::Sequence(parts) => stop_in_sequence(parts),
        ProgramKind::Choice(branches) => {
            let stopped: Vec<Program> = branches.iter().filter_map(stop).collect();
            let is_choice = stopped.len() > 1;
            let choice = Program::choice(stopped)?;
            Some(if is_choice {
                choice.standing_for(program)
            } else {
                choice
            })
        }
        ProgramKind::Loop(body) => {
            let repeated = program.clone().with_hints(Hints {
                invariants: program.hints().invariants.clone(),
                ..Hints::NONE
            });
            Some(Program::sequence([repeated, stop(body)?]))
        }
        _ => None,
    })?;
    Some(match stopped.location() {
        Some(_) => stopped,
        None => stopped.located(program.location()),
    })
}

/// `stop(p) ++ p; stop(q)`, from the last statement to the first.
fn stop_in_sequence(parts: &[Program]) -> Option<Program> {
    let in_order = |reversed: Vec<Program>| Program::sequence(reversed.into_iter().rev());
    // The statements that break off in what follows the current part, the last one first.
    let mut later: Vec<Program> = Vec::new();
    for part in parts.iter().rev() {
        later = match stop(part) {
            stopped if later.is_empty() => Vec::from_iter(stopped),
            Some(stopped) if stopped == *part => {
                vec![either(Program::skip(), in_order(later)), stopped]
            }
            stopped => {
                later.push(part.clone());
                match stopped {
                    Some(stopped) => vec![either(stopped, in_order(later))],
                    None => later,
                }
            }
        };
    }
    (!later.is_empty()).then(|| in_order(later))
}
