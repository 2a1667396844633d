//! The programs in a formula, and what they are made of.

use crate::kernel::subformulas;
use chp_core::internal::logic::*;
use chp_core::internal::{deep, printable};

/// The programs of the boxes in a formula.
pub fn outer_programs(formula: &Formula) -> Vec<&Program> {
    let mut pending = vec![formula];
    let mut programs = Vec::new();
    while let Some(formula) = pending.pop() {
        if let FormulaKind::Box(program, ..) = formula.kind() {
            programs.push(program);
        }
        pending.extend(
            subformulas(formula)
                .into_iter()
                .filter(|part| part.shape().has_box)
                .rev(),
        );
    }
    programs
}

/// Whether a box in a formula was written with `always`.
pub fn says_always(formula: &Formula) -> bool {
    let mut inside = subformulas(formula)
        .into_iter()
        .filter(|part| part.shape().has_box);
    formula.always_of().is_some() || inside.any(|part| deep(|| says_always(part)))
}

/// The p of p↓, or else the program itself.
pub fn unstopped(program: &Program) -> Program {
    program.as_stoppable().unwrap_or_else(|| program.clone())
}

/// The loops in a formula or program, at any depth.
pub fn loops(part: Part<'_>) -> impl Iterator<Item = &Program> {
    part.programs()
        .filter(|program| matches!(program.kind(), ProgramKind::Loop(_)))
}

/// Whether any program in a node has a hint.
pub fn has_hints(part: Part<'_>) -> bool {
    part.programs().any(|program| !program.hints().is_empty())
}

pub fn has_loop(program: &Program) -> bool {
    loops(Part::Program(program)).next().is_some()
}

/// The loops that a program or one of its components ends in. Nothing makes them stop.
pub fn final_loops(program: &Program) -> Vec<&Program> {
    deep(|| match program.kind() {
        ProgramKind::Loop(_) => vec![program],
        ProgramKind::Sequence(parts) => parts.last().map(final_loops).unwrap_or_default(),
        ProgramKind::Choice(parts) | ProgramKind::Parallel(parts) => {
            parts.iter().flat_map(final_loops).collect()
        }
        _ => vec![],
    })
}

/// Whether each loop in a program has a hint for its invariant.
pub fn has_all_invariants(program: &Program) -> bool {
    loops(Part::Program(program)).all(|repeated| !repeated.hints().invariants.is_empty())
}

/// How many paths symbolic execution would follow. Loops and compositions count as one.
pub fn paths(program: &Program) -> u64 {
    deep(|| match program.kind() {
        ProgramKind::Sequence(parts) => parts.iter().map(paths).fold(1, u64::saturating_mul),
        ProgramKind::Choice(parts) => parts.iter().map(paths).fold(0, u64::saturating_add),
        _ => 1,
    })
}

/// Where a program was written, or else its text.
pub fn place(program: &Program) -> String {
    match program.location() {
        Some(location) => printable(&location.to_string()),
        None => crate::logging::excerpt(program),
    }
}

/// The conditions of the tests in a program.
pub fn tests(program: &Program) -> impl Iterator<Item = &Formula> {
    let statements = Part::Program(program).programs();
    statements.filter_map(|statement| match statement.kind() {
        ProgramKind::Test(condition) => Some(condition),
        _ => None,
    })
}

pub fn odes(program: &Program) -> impl Iterator<Item = &Ode> {
    let statements = Part::Program(program).programs();
    statements.filter_map(|statement| match statement.kind() {
        ProgramKind::Ode(ode) => Some(ode),
        _ => None,
    })
}

/// The terms that a program sends on a channel.
pub fn sent(program: &Program, channel: Channel) -> impl Iterator<Item = &RealTerm> {
    let statements = Part::Program(program).programs();
    statements.filter_map(move |statement| match statement.kind() {
        ProgramKind::Send(on, _, term) if *on == channel => Some(term),
        _ => None,
    })
}

/// The components of all compositions in a program that are no compositions themselves.
pub fn leaf_components(program: &Program) -> Vec<&Program> {
    let statements = Part::Program(program).programs();
    let components = statements.flat_map(|statement| match statement.kind() {
        ProgramKind::Parallel(components) => &components[..],
        _ => &[],
    });
    let is_leaf = |component: &&Program| !matches!(component.kind(), ProgramKind::Parallel(_));
    components.filter(is_leaf).collect()
}
