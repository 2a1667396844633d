//! Printing the declarations that a tree needs in order to read back.

use crate::tree::*;
use std::collections::BTreeSet;
use std::fmt::{self, Formatter, Write};

/// The tree itself and all its hints.
fn with_hints(root: Part<'_>) -> Vec<Part<'_>> {
    let mut parts = vec![root];
    for hints in root.programs().map(Program::hints) {
        parts.extend(
            hints
                .lists()
                .into_iter()
                .flat_map(|(_, list)| list)
                .map(Part::Formula),
        );
        parts.extend(
            hints
                .ghost_equations
                .iter()
                .map(|(_, slope)| Part::Real(slope)),
        );
        parts.extend(hints.ghost_sends.iter().map(|send| Part::Real(&send.value)));
    }
    parts
}

fn declare(
    out: &mut impl Write,
    word: &str,
    names: BTreeSet<Name>,
    [before, after]: [&str; 2],
) -> fmt::Result {
    let names: Vec<&str> = names.iter().map(|name| name.as_str()).collect();
    if names.is_empty() {
        Ok(())
    } else {
        write!(out, "{before}{word} {};{after}", names.join(", "))
    }
}

fn names_of(vars: &[Var], sort: Sort) -> BTreeSet<Name> {
    let declared = |var: &Var| var.sort() == sort && *var != Var::history() && !var.is_now();
    vars.iter()
        .map(|var| var.written())
        .filter(declared)
        .map(Var::name)
        .collect()
}

/// Declares the names whose sort their use may not show.
pub(super) fn write_unevident(f: &mut Formatter<'_>, root: Part<'_>) -> fmt::Result {
    let parts = with_hints(root);
    let free: Vec<Var> = parts
        .iter()
        .flat_map(|part| crate::statics::Free::of(*part).vars().collect::<Vec<_>>())
        .collect();
    let compared = parts
        .iter()
        .flat_map(|part| part.descendants())
        .filter_map(|part| match part {
            Part::Chan(ChanTerm::Name(channel)) => Some(channel.name()),
            _ => None,
        });
    declare(f, "nat", names_of(&free, Sort::Nat), ["", " "])?;
    declare(f, "trace", names_of(&free, Sort::Trace), ["", " "])?;
    declare(f, "chan", compared.collect(), ["", " "])
}

/// A model that declares every name in `formula` and has it as its one theorem.
pub fn model_text(model: &str, theorem: &str, formula: &Formula) -> String {
    let parts = with_hints(Part::Formula(formula));
    let sends = || {
        Part::Formula(formula)
            .programs()
            .flat_map(|program| &program.hints().ghost_sends)
    };
    let free = parts
        .iter()
        .flat_map(|part| crate::statics::Free::of(*part).vars().collect::<Vec<_>>());
    let programs = Part::Formula(formula).programs();
    let written = programs.flat_map(|program| {
        program
            .kind()
            .targets()
            .into_iter()
            .chain(program.hints().ghost_equations.iter().map(|(var, _)| *var))
    });
    let vars: Vec<Var> = free
        .chain(written)
        .chain(sends().map(|send| send.recorder))
        .collect();
    let channels = parts
        .iter()
        .flat_map(|part| part.channels())
        .chain(sends().map(|send| send.channel));
    let mut text = format!("model {model} {{\n");
    let kinds = [
        ("var", Sort::Real),
        ("nat", Sort::Nat),
        ("trace", Sort::Trace),
    ];
    let lists = kinds.map(|(word, sort)| (word, names_of(&vars, sort)));
    for (word, names) in lists
        .into_iter()
        .chain([("chan", channels.map(Channel::name).collect())])
    {
        // Writing to a string cannot fail.
        let _ = declare(&mut text, word, names, ["    ", "\n"]);
    }
    text + &format!("    theorem {theorem} {{\n        {formula:#}\n    }}\n}}\n")
}
