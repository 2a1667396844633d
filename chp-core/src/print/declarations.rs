//! Printing the declarations that a tree needs in order to read back.

use super::formula::write_formula;
use super::layout::laid_out;
use super::*;
use crate::statics::Free;
use std::collections::{BTreeMap, BTreeSet};

/// The columns of a line of a model.
const MODEL_WIDTH: usize = 100;

/// The names in a tree and its hints, apart from those that only quantifiers bind.
struct Names {
    enums: BTreeMap<Name, &'static Enumeration>,
    /// The free ones come first.
    vars: Vec<Var>,
    free: usize,
    channels: BTreeSet<Name>,
}

impl Names {
    fn of(root: Part<'_>) -> Names {
        let parts = root.with_hints();
        let mut vars: Vec<Var> = parts
            .iter()
            .flat_map(|part| Vec::from_iter(Free::of(*part).vars()))
            .collect();
        let free = vars.len();
        let mut channels: Vec<Channel> = parts.iter().flat_map(|part| part.channels()).collect();
        for program in root.programs() {
            let hints = program.hints();
            vars.extend(program.kind().targets());
            vars.extend(hints.ghost_equations.iter().map(|(var, _)| *var));
            vars.extend(hints.ghost_sends.iter().map(|send| send.recorder));
            channels.extend(hints.ghost_sends.iter().map(|send| send.channel));
        }
        let channels: BTreeSet<Name> = channels.iter().map(|it| it.whole().name()).collect();
        let carried = channels
            .iter()
            .flat_map(|it| it.ty().parts())
            .filter_map(Type::as_enum);
        let enums = parts.iter().flat_map(|part| part.enums()).chain(carried);
        Names {
            enums: enums.map(|it| (it.name, it)).collect(),
            vars,
            free,
            channels,
        }
    }

    /// Writes each declaration that is not empty, followed by `gap`.
    fn write(&self, f: &mut dyn Page, lists: [(&str, BTreeSet<Name>); 4], gap: Gap) -> fmt::Result {
        for enumeration in self.enums.values() {
            write!(f, "enum {} ", enumeration.name)?;
            enclosed(f, Some(BRACES), |f| {
                separated(f, &enumeration.variants, COMMA, |f, it| write!(f, "{it}"))
            })?;
            f.gap(gap)?;
        }
        for (word, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
            write!(f, "{word} ")?;
            filled(f, names.into_iter().map(typed))?;
            f.write_str(";")?;
            f.gap(gap)?;
        }
        Ok(())
    }
}

fn typed(name: Name) -> String {
    match name.ty() {
        Type::Real => name.to_string(),
        ty => format!("{name}: {ty}"),
    }
}

fn names_of(vars: &[Var], sort: Sort) -> BTreeSet<Name> {
    let is_built_in = |var: &Var| *var == Var::history() || var.is_now() || var.is_hidden();
    let written = vars.iter().map(|var| var.written());
    written
        .filter(|var| var.sort() == sort && !is_built_in(var))
        .map(Var::name)
        .collect()
}

/// Declares the names whose sort or type their use may not show.
pub(super) fn write_unevident(f: &mut Formatter<'_>, root: Part<'_>) -> fmt::Result {
    let names = Names::of(root);
    let has_type = |name: &Name| name.ty() != Type::Real;
    let parts = root.with_hints().into_iter().flat_map(Part::descendants);
    let compared = parts.filter_map(|part| match part {
        Part::Chan(ChanTerm::Name(channel)) => Some(channel.name()),
        _ => None,
    });
    let free = &names.vars[..names.free];
    let lists = [
        (
            "var",
            names_of(&names.vars, Sort::Real)
                .into_iter()
                .filter(has_type)
                .collect(),
        ),
        ("nat", names_of(free, Sort::Nat)),
        ("trace", names_of(free, Sort::Trace)),
        (
            "chan",
            names
                .channels
                .iter()
                .copied()
                .filter(has_type)
                .chain(compared)
                .collect(),
        ),
    ];
    names.write(f, lists, Gap::Space)
}

/// A model that declares every name in `formula` and has it as its one theorem.
pub fn model_text(model: &str, theorem: &str, formula: &Formula) -> String {
    let names = Names::of(Part::Formula(formula));
    let lists = [
        ("var", names_of(&names.vars, Sort::Real)),
        ("nat", names_of(&names.vars, Sort::Nat)),
        ("trace", names_of(&names.vars, Sort::Trace)),
        ("chan", names.channels.clone()),
    ];
    let lines = Some(Brackets("{", "}", Gap::Line));
    let text = laid_out(MODEL_WIDTH, |f| {
        write!(f, "model {model} ")?;
        enclosed(f, lines, |f| {
            names.write(f, lists, Gap::Line)?;
            write!(f, "theorem {theorem} ")?;
            enclosed(f, lines, |f| write_formula(f, formula))
        })
    });
    text + "\n"
}
