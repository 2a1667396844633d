//! Faults that only show in a whole formula or program.

use super::{Elaborator, Value};
use crate::derived::apart;
use crate::diagnostic::Diagnostic;
use crate::location::Span;
use crate::syntax::{Form, Syntax};
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};

impl Elaborator<'_> {
    /// Refuses a tree in which values from Rust have given one name two sorts or types. It would
    /// read as one thing and be two.
    pub(super) fn one_sort_each(&mut self, span: Span, value: &Value) -> Option<()> {
        let Some(part) = value.part() else {
            return Some(());
        };
        let written = part.programs().flat_map(|program| program.kind().targets());
        let vars: BTreeSet<Var> = crate::statics::Free::of(part)
            .vars()
            .chain(written)
            .collect();
        let mentions = part
            .variables()
            .filter(|var| vars.contains(var))
            .map(|var| (var.name(), Term::from(var)));
        let channels = part
            .channels()
            .map(|it| (it.name(), ChanTerm::Name(it).into()));
        let mut firsts: BTreeMap<Name, (Name, Term)> = BTreeMap::new();
        for (name, term) in mentions.chain(channels) {
            let (first_name, first) = firsts.entry(name).or_insert((name, term.clone()));
            if first.sort() == term.sort() && first_name.ty() == name.ty() {
                continue;
            }
            let help = if first.sort() == term.sort() {
                "declare its type in each part, as in `formula! { var on: bool; … }`"
            } else {
                "declare its sort in each part, as in `formula! { trace h; … }`"
            };
            let first = Value::Term(first.clone()).describe();
            let second = Value::Term(term).describe();
            let fault = self.fault(span, format!("`{name}` is both {first} and {second} here"));
            return self.report(fault.help(help));
        }
        Some(())
    }

    /// Refuses a `car.x` that the spliced programs do not have under that name.
    pub(super) fn locals_of_splices(&mut self, whole: &Syntax, value: &Value) -> Option<()> {
        let Value::Formula(formula) = value else {
            return Some(());
        };
        let boxes = Part::Formula(formula)
            .descendants()
            .filter_map(|part| match part {
                Part::Formula(formula) => match formula.kind() {
                    FormulaKind::Box(program, ..) => Some(program),
                    _ => None,
                },
                _ => None,
            });
        let locals: BTreeSet<Var> = boxes.flat_map(apart::locals).collect();
        let owners: BTreeSet<&str> = locals.iter().filter_map(|var| apart::owner(*var)).collect();
        let has_aliases = whole.descendants().any(|node| node.form == Form::As);
        for var in formula.free().vars().filter(|var| !locals.contains(var)) {
            let Some(owner) = apart::owner(var) else {
                continue;
            };
            let span = self.mention(whole, var.name());
            if owners.contains(&*apart::first_of(owner)) {
                let fault = self.fault(
                    span,
                    format!("`{var}` is ambiguous, since `{owner}` is used several times"),
                );
                return self
                    .report(fault.help("name each use, as in `#p as first`, and write `first.x`"));
            } else if owners.contains(owner) || has_aliases {
                return self
                    .report(self.fault(span, format!("no program here has a variable `{var}`")));
            }
        }
        Some(())
    }

    /// Refuses to compare traces by the numbers that stand for typed messages, or to read one of
    /// those as a real. Equal messages may have different numbers, and different messages the same.
    pub(super) fn no_typed_traces(&mut self, span: Span, whole: Part<'_>) -> Option<()> {
        let parts = whole.with_hints();
        let is_typed = |channel: &Channel| channel.ty() != Type::Real;
        if !parts.iter().any(|part| part.shape().beyond_reals) {
            return Some(());
        }
        let Some(any) = parts.iter().flat_map(|part| part.channels()).find(is_typed) else {
            return Some(());
        };
        let typed_in = |trace: &TraceTerm| match trace.named_channels() {
            Some(channels) => channels.into_iter().find(is_typed),
            None => Some(any),
        };
        let reads_any = |part: Part<'_>| match part {
            Part::Real(term) => {
                matches!(term.kind(), RealKind::Read(Field::Value, it) if it.trace.named_channels().is_none())
            }
            _ => false,
        };
        for part in parts.into_iter().flat_map(Part::descendants) {
            let Part::Formula(atom) = part else { continue };
            let (message, help) = match atom.kind() {
                FormulaKind::Compare(_, Term::Trace(one), Term::Trace(other)) => {
                    let Some(channel) = typed_in(one).filter(|_| typed_in(other).is_some()) else {
                        continue;
                    };
                    let channel = channel.whole();
                    (
                        format!(
                            "these traces cannot be compared, since they may hold messages of the typed channel `{channel}`"
                        ),
                        "compare their lengths and values, or leave it out with `t.on(a, b)`",
                    )
                }
                FormulaKind::Compare(..) if part.descendants().any(reads_any) => (
                    format!(
                        "this `val` has no type, since it may read a message of the typed channel `{}`",
                        any.whole()
                    ),
                    "say which channels it reads, as in `val(c)` or `val(t.on(a, b))`",
                ),
                _ => continue,
            };
            let place = atom.location().cloned().unwrap_or_else(|| self.place(span));
            return self.report(Diagnostic::new(message).at(place).help(help));
        }
        Some(())
    }

    /// Refuses an argument that has variables of its own, if the definition runs it several times.
    /// Those runs would share them.
    pub(super) fn run_once(
        &mut self,
        definition: &Syntax,
        position: usize,
        argument: (Span, &Value),
    ) -> Option<()> {
        let (span, Value::Program(program)) = argument else {
            return Some(());
        };
        let parameter = definition.parameters()[position].text;
        let is_parameter = |node: &&Syntax| node.form == Form::Name && node.text == parameter;
        let mut own = apart::owners(program);
        for id in self
            .frame
            .within
            .into_iter()
            .flat_map(|it| self.uses.outwards(it))
        {
            own.remove(&*self.uses.all[id].owner);
        }
        if own.is_empty()
            || definition
                .split_last()
                .0
                .descendants()
                .filter(is_parameter)
                .count()
                <= 1
        {
            return Some(());
        }
        let name = definition.parts[0].text;
        let message =
            format!("this has variables of its own, so `{name}` cannot use it more than once");
        self.report(
            self.fault(span, message)
                .help(format!("give `{name}` a parameter for each use")),
        )
    }
}
