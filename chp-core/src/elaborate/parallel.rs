//! Parallel composition, and finding the tokens on both sides of a conflict.

use super::{Elaborator, Value};
use crate::location::Span;
use crate::statics::{self, IllFormed};
use crate::syntax::{Form, Syntax};
use crate::tree::*;

impl Elaborator<'_> {
    pub(super) fn parallel(&mut self, syntax: &Syntax) -> Option<Program> {
        let unknowns = self.unknowns;
        let mut components: Vec<Program> =
            syntax.parts.iter().map(|part| self.or_skip(part)).collect();
        loop {
            match Program::new(ProgramKind::Parallel(components.clone())) {
                Err(why @ IllFormed::SharedState { var, writer, user }) => {
                    let writes = components[user].effects().bound.contains(&var);
                    let (span, remark) = match writes {
                        true => (
                            self.write(&syntax.parts[user], var),
                            "this component writes it",
                        ),
                        false => (
                            self.mention(&syntax.parts[user], var.name()),
                            "this component reads it",
                        ),
                    };
                    let fault = crate::diagnostic::Diagnostic::new(why.to_string())
                        .label(self.place(span), remark)
                        .label(self.place(self.write(&syntax.parts[writer], var)), "another component writes it here")
                        .help("components share no state: give each its own variable, and send values over a channel");
                    self.report::<()>(fault);
                    // Look for further conflicts among the others.
                    components[user] = Program::skip();
                    if self.faults.len() > 100 {
                        return None;
                    }
                }
                result => {
                    let whole = self.built(syntax.span, result)?;
                    // An unknown part may name the very channel that a contract reads.
                    if self.unknowns == unknowns {
                        (0..components.len())
                            .for_each(|index| self.contracts(syntax, &whole, &components, index));
                    }
                    return Some(whole);
                }
            }
        }
    }

    /// Checks that no sibling interferes with the contracts of one component.
    fn contracts(
        &mut self,
        syntax: &Syntax,
        whole: &Program,
        components: &[Program],
        index: usize,
    ) {
        let inner = components[index].components();
        for formula in inner
            .iter()
            .flat_map(|part| {
                [
                    &part.hints().assumes,
                    &part.hints().commits,
                    &part.hints().ensures,
                ]
            })
            .flatten()
        {
            let Err(why) = statics::check_noninterference(whole, &components[index], formula)
            else {
                continue;
            };
            let (name, remark) = match why {
                IllFormed::InterferingState(var) => (var.name(), "this component writes it"),
                IllFormed::InterferingChannel(channel) => {
                    (channel.name(), "this component uses it")
                }
                _ => continue,
            };
            let touches = |other: &Program| {
                other.effects().channels.contains(&name.into())
                    || other.effects().bound.contains(&Var::new(name, Sort::Real))
            };
            let own = &syntax.parts[index];
            let inside = |span: &Span| own.span.start <= span.start && span.end <= own.span.end;
            let stated = formula.location().filter(|place| !inside(&place.span()));
            let span = self
                .find(own, name)
                .or(formula.location().map(|place| place.span()).filter(inside));
            let mut fault = self.explained(span.unwrap_or(own.span), &why);
            if let Some(sibling) = components.iter().position(touches) {
                fault = fault.label(
                    self.place(self.mention(&syntax.parts[sibling], name)),
                    remark,
                );
            }
            if let Some(stated) = stated {
                fault = fault.label(stated.clone(), "the contract reads it here");
            }
            self.report::<()>(fault);
        }
    }

    fn stands_for(&self, syntax: &Syntax, name: Name) -> bool {
        let mentions = |part: Part<'_>| {
            part.variables().any(|var| var.name() == name)
                || part.channels().any(|c| c.name() == name)
        };
        let value = match syntax.form {
            Form::Name => self.plain(syntax.text),
            Form::Splice => self
                .splices
                .and_then(|splices| splices.get(&syntax.text).cloned()),
            _ => None,
        };
        value.is_some_and(|value| {
            matches!(value, Value::Name(own) if own == name) || value.part().is_some_and(mentions)
        })
    }

    fn find(&self, syntax: &Syntax, name: Name) -> Option<Span> {
        syntax
            .descendants()
            .find(|part| self.stands_for(part, name))
            .map(|part| part.span)
    }

    /// The first token in `syntax` that stands for `name`, or all of `syntax` if a definition hides
    /// it.
    pub(super) fn mention(&self, syntax: &Syntax, name: Name) -> Span {
        self.find(syntax, name).unwrap_or(syntax.span)
    }

    /// The first token in `syntax` that writes `var`.
    pub(super) fn write(&self, syntax: &Syntax, var: Var) -> Span {
        let mut targets = syntax.descendants().filter_map(|part| match part.form {
            Form::Ode if var.is_now() => Some(part),
            Form::Assign | Form::Havoc | Form::Equation => part
                .parts
                .first()
                .filter(|target| self.stands_for(target, var.name())),
            Form::Receive => part
                .parts
                .get(1)
                .filter(|target| self.stands_for(target, var.name())),
            _ => None,
        });
        targets
            .next()
            .map_or_else(|| self.mention(syntax, var.name()), |target| target.span)
    }
}
