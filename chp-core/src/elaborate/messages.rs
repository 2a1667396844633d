//! Sends and receives.

use super::Elaborator;
use crate::derived::messages::{Content, Message, Values};
use crate::syntax::{Form, Syntax};
use crate::tree::*;
use std::collections::BTreeMap;

/// A message of this type, for a help text.
fn example(ty: Type, form: Form) -> String {
    let values = ["a", "b", "c", "d"]
        .into_iter()
        .chain(std::iter::repeat("_"));
    let values: Vec<&str> = values.take(ty.parts().len()).collect();
    let symbol = if form == Form::Send { "!" } else { "?" };
    match ty {
        Type::Tuple(_) => format!("{symbol} ({})", values.join(", ")),
        _ => format!("{symbol} a"),
    }
}

impl Elaborator<'_> {
    /// A send or receive. Where only a value is unknown, it still names its channel.
    pub(super) fn message(&mut self, syntax: &Syntax) -> Option<Message> {
        let channel = self.channel(&syntax.parts[0]);
        let recorder = self.recorder_of(syntax, channel);
        let written = &syntax.parts[1];
        let parts = match written.form {
            Form::Tuple => &written.parts,
            _ => std::slice::from_ref(written),
        };
        let ty = channel.and_then(|channel| self.known_type(channel.name()));
        let types = match ty {
            Some(ty) => self.of_shape(syntax, ty, parts.len())?,
            None => vec![None; parts.len()],
        };
        let typed = parts.iter().zip(types);
        let values = if syntax.form == Form::Send {
            let nothing = || Content::Term(RealTerm::integer(0));
            let contents = typed.map(|(part, ty)| self.content(part, ty).unwrap_or_else(nothing));
            Values::Sent(contents.collect())
        } else {
            let targets: Vec<_> = typed.map(|(part, ty)| self.received(part, ty)).collect();
            let targets: Vec<Option<Var>> = targets.into_iter().collect::<Option<_>>()?;
            self.distinct(parts, &targets)?;
            Values::Received(targets)
        };
        Some(Message {
            channel: channel?,
            recorder: recorder?,
            values,
        })
    }

    fn recorder_of(&mut self, message: &Syntax, channel: Option<Channel>) -> Option<Var> {
        let Some(written) = message.parts.get(2) else {
            return Some(Var::history());
        };
        let recorder = self.recorder(written)?;
        if recorder != Var::history() && channel?.further_parts().next().is_some() {
            let message = "a message with several values is recorded only in `history`";
            return self.report(
                self.fault(written.span, message)
                    .help("leave the recorder out"),
            );
        }
        Some(recorder)
    }

    /// The types of the values of a message, if it has as many as its channel.
    fn of_shape(&mut self, syntax: &Syntax, ty: Type, given: usize) -> Option<Vec<Option<Type>>> {
        let written = &syntax.parts[1];
        if written.form == Form::Error {
            return self.unknown();
        }
        let wanted = ty.parts().len();
        if given == wanted {
            return Some(ty.parts().into_iter().map(Some).collect());
        }
        let channel = self.channel(&syntax.parts[0])?;
        let values = |count| match count {
            0 => "no value".into(),
            1 => "one value".into(),
            _ => format!("{count} values"),
        };
        let message = format!(
            "a message on `{channel}` has {}, but this has {}",
            values(wanted),
            values(given)
        );
        let help = match ty {
            Type::Real if given == 0 => format!("a signal is declared as `chan {channel}: ();`"),
            Type::Real => format!(
                "declare it as `chan {channel}: {};`",
                Type::tuple(vec![Type::Real; given])
            ),
            _ => format!(
                "its type is `{ty}`, so write `{channel} {}`",
                example(ty, syntax.form)
            ),
        };
        self.report(self.fault(written.span, message).help(help))
    }

    /// The variable that takes a value, or none for `_`.
    fn received(&mut self, syntax: &Syntax, ty: Option<Type>) -> Option<Option<Var>> {
        if syntax.form == Form::Name
            && syntax.text.as_str() == "_"
            && !self.is_introduced(syntax.text)
        {
            return Some(None);
        }
        let var = self.target(syntax)?;
        match (ty, self.known_type(var.name())) {
            (Some(wanted), Some(found)) if wanted != found => {
                let message = format!(
                    "this value is {}, but `{var}` is {}",
                    wanted.describe(),
                    found.describe()
                );
                let help = format!("receive it into a variable of type `{wanted}`, or into `_`");
                self.report(self.fault(syntax.span, message).help(help))
            }
            _ => Some(Some(var)),
        }
    }

    fn distinct(&mut self, written: &[Syntax], targets: &[Option<Var>]) -> Option<()> {
        for (position, (syntax, target)) in written.iter().zip(targets).enumerate() {
            if let Some(var) = target
                && targets[..position].contains(target)
            {
                let fault =
                    self.fault(syntax.span, format!("two values are received into `{var}`"));
                return self.report(fault.help("write `_` for one that is not needed"));
            }
        }
        Some(())
    }

    /// Refuses two components that would have to agree on the number behind a variant.
    pub(super) fn one_sender_each(&mut self, syntax: &Syntax, components: &[Program]) {
        let has_variants = |channel: &Channel| channel.value_type().variants().is_some();
        // For each channel, the first component that sends on it, and whether it sends a variable.
        let mut senders: BTreeMap<Channel, (usize, bool)> = BTreeMap::new();
        for (index, component) in components.iter().enumerate() {
            if !component.effects().channels.iter().any(has_variants) {
                continue;
            }
            let mut own: BTreeMap<Channel, bool> = BTreeMap::new();
            for statement in Part::Program(component).programs() {
                if let ProgramKind::Send(channel, _, term) = statement.kind() {
                    *own.entry(*channel).or_default() |= term.as_number().is_none();
                }
            }
            for (channel, varies) in own.into_iter().filter(|(it, _)| has_variants(it)) {
                let (first, first_varies) = *senders.entry(channel).or_insert((index, varies));
                if first != index && (varies || first_varies) {
                    return self.two_senders(syntax, channel.whole(), [index, first]);
                }
            }
        }
    }

    fn two_senders(&mut self, syntax: &Syntax, channel: Channel, components: [usize; 2]) {
        let [second, first] = components.map(|it| self.mention(&syntax.parts[it], channel.name()));
        let message = format!(
            "two components send on `{channel}`, and one sends a variable of an enum or `bool`"
        );
        let help = "all senders take part in each message: give each a channel of its own, \
                    or send the variants themselves from a `match`";
        let fault = self
            .fault(second, message)
            .label(self.place(first), "the other sender");
        self.report::<()>(fault.help(help));
    }
}
