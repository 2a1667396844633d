//! Assignments of formulas, and messages of any type.
//!
//! A signal passes 0. Of several values, the first passes on the channel itself. Each other one
//! passes just before, on a hidden channel and into a hidden recorder. So the history gets one
//! event, and gets it when the message is whole. `reads` says how formulas find the other values.

use super::{hidden, variants};
use crate::location::Location;
use crate::statics::IllFormed;
use crate::tree::*;
use std::sync::LazyLock;

/// What is assigned or sent.
#[derive(Clone, PartialEq)]
pub enum Content {
    /// A real, a variant, or a `bool` that is at hand.
    Term(RealTerm),
    /// Whether this holds.
    Truth(Formula),
}

impl Content {
    pub(crate) fn of_formula(formula: Formula) -> Content {
        match (formula.kind(), variants::as_truth(&formula)) {
            (FormulaKind::Bool(value), _) => Content::Term(RealTerm::truth(*value)),
            (_, Some(term)) => Content::Term(term.clone()),
            _ => Content::Truth(formula),
        }
    }

    /// The statement that takes this content. A formula makes it a choice between its two values.
    pub(crate) fn given_to(
        &self,
        place: Option<&Location>,
        statement: impl Fn(RealTerm) -> ProgramKind,
    ) -> Result<Program, IllFormed> {
        let with = |term| Ok(Program::new(statement(term))?.located(place));
        match self {
            Content::Term(term) => with(term.clone()),
            Content::Truth(formula) => {
                let yes = with(RealTerm::truth(true))?;
                let no = with(RealTerm::truth(false))?;
                let choice = Program::conditional(formula.clone(), yes, Some(no))?;
                Ok(choice.located(place).worded(Wording::Implied))
            }
        }
    }

    /// The assignment or send that a statement stands for, with what it takes.
    pub fn taken_by(program: &Program) -> Option<(&Program, Content)> {
        if let ProgramKind::Assign(_, term) | ProgramKind::Send(_, _, term) = program.kind() {
            return Some((program, Content::Term(term.clone())));
        }
        if program.wording() != Wording::Implied {
            return None;
        }
        let (condition, yes, _) = program.as_conditional()?;
        matches!(yes.kind(), ProgramKind::Assign(..) | ProgramKind::Send(..))
            .then(|| (yes, Content::Truth(condition.clone())))
    }
}

/// A send or receive, as it is written.
pub struct Message {
    /// Its channel.
    pub channel: Channel,
    /// The trace variable that records it.
    pub recorder: Var,
    /// As many as the type of the channel has.
    pub values: Values,
}

/// The values of a [`Message`].
pub enum Values {
    /// `c ! (a, b)`
    Sent(Vec<Content>),
    /// `c ? (a, _)`
    Received(Vec<Option<Var>>),
}

impl Var {
    /// The recorder of all values of a message but the first.
    #[doc(hidden)]
    pub fn parts() -> Var {
        static PARTS: LazyLock<Var> = LazyLock::new(|| hidden("parts", Sort::Trace));
        *PARTS
    }
}

#[doc(hidden)]
impl Channel {
    /// The channel on which one of its values passes.
    pub fn part(self, position: usize) -> Channel {
        if position == 0 {
            return self;
        }
        let whole = self;
        let name = Name::new(&format!("{self}.{position}"));
        name.with(
            self.ty().parts()[position],
            Provenance::Part { whole, position },
        )
        .into()
    }

    /// The hidden channels of its values.
    pub fn further_parts(self) -> impl Iterator<Item = Channel> {
        (1..self.ty().parts().len()).map(move |position| self.part(position))
    }

    /// The channel that the user has written for this one.
    pub fn whole(self) -> Channel {
        match self.name().provenance() {
            Provenance::Part { whole, .. } => whole,
            _ => self,
        }
    }

    /// The type of the one number that passes on it.
    pub fn value_type(self) -> Type {
        *self.ty().parts().first().unwrap_or(&self.ty())
    }
}

impl Message {
    /// The statements that pass it, in order.
    pub(crate) fn statements(&self, place: Option<&Location>) -> Result<Vec<Program>, IllFormed> {
        let nothing = Content::Term(RealTerm::integer(0));
        let pass = |position: usize| {
            let channel = self.channel.part(position);
            let recorder = if position == 0 {
                self.recorder
            } else {
                Var::parts()
            };
            match &self.values {
                Values::Sent(contents) => {
                    let content = contents.get(position).unwrap_or(&nothing);
                    content.given_to(place, |term| ProgramKind::Send(channel, recorder, term))
                }
                Values::Received(targets) => {
                    let target = targets.get(position).copied().flatten();
                    let target = target.unwrap_or_else(|| hidden("unused", Sort::Real));
                    let receive = Program::new(ProgramKind::Receive(channel, recorder, target))?;
                    Ok(receive.located(place))
                }
            }
        };
        (1..self.channel.ty().parts().len())
            .chain([0])
            .map(pass)
            .collect()
    }

    pub(crate) fn expand(&self, place: Option<&Location>) -> Result<Program, IllFormed> {
        let mut statements = self.statements(place)?;
        Ok(match statements.len() {
            1 => statements.remove(0),
            _ => Program::sequence(statements)
                .located(place)
                .worded(Wording::Tuple),
        })
    }

    /// The message that a program stands for.
    pub fn of(program: &Program) -> Option<Message> {
        match program.wording() {
            Wording::Tuple => Message::passed_by(super::statements(program)),
            _ => Message::passed_by(std::slice::from_ref(program)),
        }
    }

    /// The message that these are all the statements of.
    pub(crate) fn passed_by(statements: &[Program]) -> Option<Message> {
        let (last, further) = statements.split_last()?;
        let in_order = || std::iter::once(last).chain(further);
        let sent = |statement| Some(Content::taken_by(statement)?.1);
        let received = |statement: &Program| match statement.kind() {
            ProgramKind::Receive(_, _, var) => Some((!var.is_hidden()).then_some(*var)),
            _ => None,
        };
        let own = Content::taken_by(last).map_or(last, |(send, _)| send);
        let (ProgramKind::Send(channel, recorder, _) | ProgramKind::Receive(channel, recorder, _)) =
            *own.kind()
        else {
            return None;
        };
        let count = channel.ty().parts().len();
        let values = match own.kind() {
            ProgramKind::Send(..) => {
                Values::Sent(in_order().take(count).map(sent).collect::<Option<_>>()?)
            }
            _ => Values::Received(
                in_order()
                    .take(count)
                    .map(received)
                    .collect::<Option<_>>()?,
            ),
        };
        (statements.len() == count.max(1)).then_some(Message {
            channel,
            recorder,
            values,
        })
    }
}
