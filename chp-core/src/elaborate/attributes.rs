//! Hints, and where they may stand.

use super::{Elaborator, Value};
use crate::limits::deep;
use crate::location::Location;
use crate::slip::Slip;
use crate::syntax::{Form, Syntax};
use crate::tree::*;

impl Elaborator<'_> {
    pub(super) fn attributed(&mut self, syntax: &Syntax) -> Option<Value> {
        let (subject, attributes) = syntax.split_last();
        let is_intent = |attribute: &&Syntax| attribute.text.as_str() == "intended";
        let outer = self.frame.bound.len();
        self.bind_differential_ghosts(attributes);
        // Only the hints see the ghosts.
        let ghosts = self.frame.bound.split_off(outer);
        let mut value = self.value(subject);
        self.frame.bound.extend(ghosts);
        let enclosing = self.frame.hint.replace(outer);
        let states_contract = |attribute: &Syntax| {
            !["invariant", "ghost", "intended"].contains(&attribute.text.as_str())
                && !attribute.is_monitor()
        };
        if let Value::Program(program) = &mut value
            && matches!(
                subject.form,
                Form::Name | Form::Call | Form::Splice | Form::As
            )
            && attributes.iter().any(states_contract)
        {
            // A contract on the use of a process replaces its own, so that it inherits no premise.
            *program = without_contract(program);
        }
        for attribute in attributes
            .iter()
            .filter(|it| !is_intent(it) && !it.is_monitor())
        {
            if attribute.form == Form::Attribute
                && let Some(hints) = self.hints(attribute, subject, &value)
                && let Some(hinted) = self.attach(attribute, &value, hints)
            {
                value = hinted;
            }
        }
        self.frame.hint = enclosing;
        self.frame.bound.truncate(outer);
        let names = attributes.iter().filter(is_intent).flat_map(|it| &it.parts);
        let slips = names.filter_map(|name| Slip::named(name.text.as_str()));
        Some(slips.fold(value, |value, slip| self.intending(value, slip, subject)))
    }

    /// Reports a `#[monitor]` on a process that says nothing of its messages.
    pub(super) fn check_monitor(&mut self, process: &Syntax, hints: &Hints) {
        let attributes = &process.split_last().0.parts;
        if let Some(attribute) = process.monitor()
            && attributes.iter().all(|it| it.form != Form::Error)
            && hints.assumes.is_empty()
            && hints.commits.is_empty()
        {
            let message = format!(
                "`{}` has no assumption or commitment to monitor",
                process.parts[0].text
            );
            let help = "add `#[assumes(…)]` or `#[commits(…)]`; a monitor sees only messages, \
                        so it checks neither `requires` nor `ensures`";
            self.report::<()>(self.fault(attribute.span, message).help(help));
        }
    }

    /// Marks the place of a program or formula. It is no hint, so it stays when hints are ignored.
    fn intending(&self, value: Value, slip: Slip, subject: &Syntax) -> Value {
        let marked = |place: Option<&Location>| {
            let place = place.cloned().unwrap_or_else(|| self.place(subject.span));
            place.intending(slip)
        };
        match value {
            Value::Program(program) => {
                let place = marked(program.location());
                Value::Program(program.located(Some(&place)))
            }
            Value::Formula(formula) => {
                let place = marked(formula.location());
                Value::Formula(formula.located(Some(&place)))
            }
            other => other,
        }
    }

    /// A differential ghost needs no declaration of its own.
    fn bind_differential_ghosts(&mut self, attributes: &[Syntax]) {
        let parts = attributes.iter().flat_map(|attribute| &attribute.parts);
        for equation in parts.filter(|part| part.form == Form::Equation) {
            let ghost = &equation.parts[0];
            if ghost.form == Form::Name && self.plain(ghost.text).is_none() {
                let var = Var::new(ghost.text, Sort::Real);
                self.frame.bound.push((ghost.text, var));
            }
        }
    }

    fn hints(&mut self, attribute: &Syntax, subject: &Syntax, value: &Value) -> Option<Hints> {
        let mut hints = Hints::NONE;
        let parts = &attribute.parts;
        let list = match attribute.text.as_str() {
            "ghost" if parts.iter().any(|part| part.form == Form::Equation) => {
                return Some(Hints {
                    ghost_equations: self.each(parts, Self::equation)?,
                    ..hints
                });
            }
            "ghost" => {
                return Some(Hints {
                    ghost_sends: self.each(parts, Self::ghost_sends)?.concat(),
                    ..hints
                });
            }
            "invariant" => &mut hints.invariants,
            "requires" => &mut hints.requires,
            "assumes" => &mut hints.assumes,
            "commits" => &mut hints.commits,
            _ => &mut hints.ensures,
        };
        *list = self.each(parts, |this, part| {
            let formula = this.formula(part)?;
            if let ("assumes" | "commits", Value::Program(program)) =
                (attribute.text.as_str(), value)
            {
                this.ac_formula((subject, program), (part, &formula))?;
            }
            // A report on the use of a `let` has to say which use it means.
            let ambiguity = formula.location().and_then(Location::ambiguity);
            let here = this.place(part.span).with_ambiguity(ambiguity);
            let is_use = matches!(part.form, Form::Name | Form::Call);
            Some(formula.located(is_use.then_some(&here)))
        })?;
        Some(hints)
    }

    fn ghost_sends(&mut self, syntax: &Syntax) -> Option<Vec<GhostSend>> {
        match syntax.form {
            Form::Send => {
                let place = self.place(syntax.span);
                let statements = self.message(syntax)?.statements(None);
                let send = |statement: &Program| match statement.kind().clone() {
                    ProgramKind::Send(channel, recorder, value) => Some(GhostSend {
                        channel,
                        recorder,
                        value,
                        location: Some(place.clone()),
                    }),
                    _ => None,
                };
                let sends: Option<_> = self
                    .built(syntax.span, statements)?
                    .iter()
                    .map(send)
                    .collect();
                sends.or_else(|| {
                    let fault = self.fault(syntax.span, "a ghost cannot send a formula");
                    self.report(fault.help("send `true`, `false` or a `bool` variable"))
                })
            }
            Form::Error => None,
            _ => self.report(
                self.fault(syntax.span, "a ghost is a send or a differential equation")
                    .help("write `c ! e` or `der(y) = e`"),
            ),
        }
    }

    fn attach(&mut self, attribute: &Syntax, value: &Value, hints: Hints) -> Option<Value> {
        let attached = match value {
            Value::Program(program) => on_program(program, &hints).map(Value::Program),
            Value::Formula(formula)
                if !hints.ghost_sends.is_empty() || !hints.invariants.is_empty() =>
            {
                on_boxes(formula, &hints).map(Value::Formula)
            }
            Value::Unknown | Value::Name(_) => return None,
            _ => None,
        };
        if attached.is_some() || hints.is_empty() {
            return attached;
        }
        let home = match attribute.text.as_str() {
            "invariant" => "a `loop`, a `while`, an `ode`, a composition, or a theorem about one",
            "ghost" if hints.ghost_sends.is_empty() => "an `ode`",
            "ghost" => "a theorem that concludes in a box",
            _ => "a process or block",
        };
        // With a part missing, the subject may only seem to be of the wrong kind.
        if matches!(value, Value::Program(program) if *program == Program::skip())
            && self.unknowns > 0
        {
            return None;
        }
        let fault = self.fault(
            attribute.span,
            format!("the hint `{}` does not apply here", attribute.text),
        );
        self.report(fault.help(format!("put it on {home}")))
    }
}

fn without_contract(program: &Program) -> Program {
    let hints = program.hints().clone();
    program.clone().with_hints(Hints {
        invariants: hints.invariants,
        ghost_equations: hints.ghost_equations,
        ghost_sends: hints.ghost_sends,
        ..Hints::NONE
    })
}

/// Gives hints to one statement of a sequence.
fn on_statement(program: &Program, position: usize, more: &Hints) -> Option<Program> {
    let ProgramKind::Sequence(parts) = program.kind() else {
        return None;
    };
    let mut parts = parts.clone();
    parts[position] = on_program(&parts[position], more)?;
    let whole = Program::sequence(parts).standing_for(program);
    Some(whole.with_hints(program.hints().clone()))
}

fn on_program(program: &Program, more: &Hints) -> Option<Program> {
    let is_for_inside = !more.invariants.is_empty() || !more.ghost_equations.is_empty();
    match program.kind() {
        ProgramKind::Ode(_) => {}
        ProgramKind::Sequence(parts) if is_for_inside && program.wording() == Wording::Timed => {
            let flow = parts
                .iter()
                .position(|it| matches!(it.kind(), ProgramKind::Ode(_)))?;
            return on_statement(program, flow, more);
        }
        ProgramKind::Sequence(parts) if is_for_inside && program.wording() == Wording::Entry => {
            return on_statement(program, parts.len() - 1, more);
        }
        _ if !more.ghost_equations.is_empty() => return None,
        ProgramKind::Loop(_) | ProgramKind::Parallel(_) => {}
        _ if more.invariants.is_empty() => {}
        // The invariant of a `while` belongs to the loop in it.
        ProgramKind::Sequence(parts) => {
            let [repeated, leave] = &parts[..] else {
                return None;
            };
            let (ProgramKind::Loop(_), ProgramKind::Test(_)) = (repeated.kind(), leave.kind())
            else {
                return None;
            };
            return on_statement(program, 0, more);
        }
        _ => return None,
    }
    let mut hints = program.hints().clone();
    let more = more.clone();
    hints.invariants.extend(more.invariants);
    hints.ghost_equations.extend(more.ghost_equations);
    hints.ghost_sends.extend(more.ghost_sends);
    hints.requires.extend(more.requires);
    hints.assumes.extend(more.assumes);
    hints.commits.extend(more.commits);
    hints.ensures.extend(more.ensures);
    Some(program.clone().with_hints(hints))
}

/// Gives a theorem's hints to its program. An invariant goes to the one composition among its
/// statements, if it is a sequence.
fn on_whole(program: &Program, hints: &Hints) -> Option<Program> {
    if let Some(whole) = program.as_stoppable() {
        return Some(on_whole(&whole, hints)?.stoppable());
    }
    if let ProgramKind::Sequence(parts) = program.kind()
        && !hints.invariants.is_empty()
    {
        let is_composition = |it: &usize| matches!(parts[*it].kind(), ProgramKind::Parallel(_));
        if let [only] = (0..parts.len()).filter(is_composition).collect::<Vec<_>>()[..] {
            return on_statement(program, only, hints);
        }
    }
    on_program(program, hints)
}

/// Gives hints to the programs that the formula concludes about.
fn on_boxes(formula: &Formula, hints: &Hints) -> Option<Formula> {
    let hinted = deep(|| match formula.kind() {
        FormulaKind::Box(program, contract, post) => {
            Formula::boxed(on_whole(program, hints)?, contract.clone(), post.clone()).ok()
        }
        FormulaKind::Implies(premise, conclusion) => {
            Some(premise.clone().implies(on_boxes(conclusion, hints)?))
        }
        FormulaKind::Quantified(kind, var, body) => {
            Formula::quantified(*kind, *var, on_boxes(body, hints)?).ok()
        }
        FormulaKind::And(parts) => {
            let hinted: Vec<Option<Formula>> =
                parts.iter().map(|part| on_boxes(part, hints)).collect();
            if hinted.iter().all(Option::is_none) {
                return None;
            }
            let conjuncts = hinted
                .into_iter()
                .zip(parts)
                .map(|(hinted, part)| hinted.unwrap_or_else(|| part.clone()));
            Some(Formula::and(conjuncts))
        }
        _ => None,
    });
    hinted.map(|hinted| hinted.located(formula.location()))
}
