//! Parallel composition, and conflicts between components.

use super::{Elaborator, MANY_FAULTS};
use crate::derived::apart;
use crate::diagnostic::Diagnostic;
use crate::location::Span;
use crate::statics::{self, IllFormed};
use crate::syntax::{Form, Syntax};
use crate::tree::*;

impl Elaborator<'_> {
    pub(super) fn parallel(&mut self, syntax: &Syntax) -> Option<Program> {
        let unknowns = self.unknowns;
        let mut components: Vec<Program> =
            syntax.parts.iter().map(|part| self.or_skip(part)).collect();
        let separate = self.separated(syntax, &components);
        components = self.built(syntax.span, separate)?;
        self.one_sender_each(syntax, &components);
        loop {
            match Program::new(ProgramKind::Parallel(components.clone())) {
                Err(why @ IllFormed::SharedState { var, writer, user }) => {
                    let writer = &syntax.parts[writer];
                    let fault = self.shared_state(
                        &why,
                        var,
                        writer,
                        (&syntax.parts[user], &components[user]),
                    );
                    self.report::<()>(fault);
                    // Look for further conflicts among the others.
                    components[user] = Program::skip();
                    if self.faults.len() > MANY_FAULTS {
                        return None;
                    }
                }
                result => {
                    let whole = self.built(syntax.span, result)?;
                    // An unknown part may name the very channel that a contract reads.
                    if self.unknowns == unknowns {
                        for index in 0..components.len() {
                            self.contracts(syntax, &whole, &components, index);
                        }
                    }
                    return Some(whole);
                }
            }
        }
    }

    /// The components with hidden variables of their own. Those from Rust also get their own locals.
    fn separated(&self, syntax: &Syntax, components: &[Program]) -> Rewritten<Vec<Program>> {
        let mut components = apart::hidden_apart(components)?;
        if self.splices.is_none_or(|splices| splices.is_empty()) {
            return Ok(components);
        }
        let is_dotted = |node: &Syntax| node.form == Form::Name && node.text.as_str().contains('.');
        let is_closed = |index: &usize| !syntax.parts[*index].descendants().any(is_dotted);
        let closed: Vec<usize> = (0..components.len()).filter(is_closed).collect();
        let programs: Vec<Program> = closed.iter().map(|it| components[*it].clone()).collect();
        for (index, program) in closed.into_iter().zip(apart::locals_apart(&programs)?) {
            components[index] = program;
        }
        Ok(components)
    }

    /// The fault that one component uses `var`, which `writer` writes.
    fn shared_state(
        &self,
        why: &IllFormed,
        var: Var,
        writer: &Syntax,
        (user_syntax, user): (&Syntax, &Program),
    ) -> Diagnostic {
        let (span, remark) = if user.effects().bound.contains(&var) {
            (self.write(user_syntax, var), "this component writes it")
        } else {
            (
                self.mention(user_syntax, var.name()),
                "this component reads it",
            )
        };
        let written = self.place(self.write(writer, var));
        let help =
            "components share no state: give each its own variable, and send values over a channel";
        Diagnostic::new(why.to_string())
            .label(self.place(span), remark)
            .label(written, "another component writes it here")
            .help(help)
    }

    /// Checks that no sibling interferes with the contracts of one component.
    fn contracts(
        &mut self,
        syntax: &Syntax,
        whole: &Program,
        components: &[Program],
        index: usize,
    ) {
        let component = &components[index];
        for part in component.components() {
            let hints = part.hints();
            for formula in [&hints.assumes, &hints.commits, &hints.ensures]
                .into_iter()
                .flatten()
            {
                if let Err(why) = statics::check_noninterference(whole, component, formula)
                    && let Some(fault) = self.interference(&why, formula, syntax, components, index)
                {
                    self.report::<()>(fault);
                }
            }
        }
    }

    /// The fault that a sibling interferes with `formula`, a contract of the component at `index`.
    fn interference(
        &self,
        why: &IllFormed,
        formula: &Formula,
        syntax: &Syntax,
        components: &[Program],
        index: usize,
    ) -> Option<Diagnostic> {
        let (name, remark) = match why {
            IllFormed::InterferingState(var) => (var.name(), "this component writes it"),
            IllFormed::InterferingChannel(channel) => (channel.name(), "this component uses it"),
            _ => return None,
        };
        let touches = |other: &Program| {
            other.effects().channels.contains(&name.into())
                || other.effects().bound.contains(&Var::new(name, Sort::Real))
        };
        let own = &syntax.parts[index];
        let inside = |span: &Span| own.span.start <= span.start && span.end <= own.span.end;
        let stated = formula.location();
        let span = self
            .find(own, name)
            .or(stated.map(|place| place.span()).filter(inside));
        let mut fault = self.explained(span.unwrap_or(own.span), why);
        if let Some(sibling) = components.iter().position(touches) {
            let used = self.mention(&syntax.parts[sibling], name);
            fault = fault.label(self.place(used), remark);
        }
        if let Some(stated) = stated
            && !inside(&stated.span())
        {
            fault = fault.label(stated.clone(), "the contract reads it here");
        }
        Some(fault)
    }
}
