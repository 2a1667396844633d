//! How a report names a program, and says where a hint for it belongs.

use crate::budget::{Budget, limits};
use crate::report::label;
use crate::search::{Mark, taylor};
use crate::shapes;
use chp_core::internal::logic::*;
use chp_core::internal::printable;

pub fn noun(program: &Program) -> String {
    match program.kind() {
        ProgramKind::Loop(_) => "the loop".into(),
        ProgramKind::Ode(_) => "the ode".into(),
        ProgramKind::Parallel(_) => "the composition".into(),
        _ => format!("`{}`", label(program)),
    }
}

/// The program with its place, or else with the start of its text.
pub fn placed(program: &Program) -> String {
    match program.location() {
        Some(_) => format!("{} at {}", noun(program), shapes::place(program)),
        None => format!("`{}`", label(program)),
    }
}

/// A process by its name, and any other component by its place.
pub fn component(program: &Program) -> String {
    match program.location().map(|place| place.process()) {
        Some(None) => format!("the component at {}", shapes::place(program)),
        _ => format!("`{}`", label(program)),
    }
}

/// Whether the program was read from a KeYmaera X archive, whose hints are written otherwise.
pub fn is_in_archive(program: &Program) -> bool {
    program.location().is_some_and(|place| {
        let file = place.file().to_lowercase();
        [".kyx", ".kya", ".key"].iter().any(|it| file.ends_with(it))
    })
}

/// Whether a hint on the theorem would go to this composition.
pub fn is_subject(composition: &Program, theorem: &Formula) -> bool {
    let is_composition = |program: &&Program| matches!(program.kind(), ProgramKind::Parallel(_));
    shapes::outer_programs(theorem).into_iter().any(|whole| {
        let statements = match whole.kind() {
            ProgramKind::Sequence(parts) => &parts[..],
            _ => std::slice::from_ref(whole),
        };
        let compositions: Vec<&Program> = statements.iter().filter(is_composition).collect();
        matches!(compositions[..], [only] if only.location() == composition.location())
    })
}

/// The hint that would say more of a loop, ODE or composition, and where it belongs.
pub fn hint_on(program: &Program, theorem: &Formula) -> String {
    let attribute = if is_in_archive(program) {
        "`@invariant(…)`"
    } else {
        "`#[invariant(…)]`"
    };
    let place = match (program.kind(), theorem.location()) {
        (ProgramKind::Parallel(_), Some(place)) if is_subject(program, theorem) => {
            format!("the theorem at {}", printable(&place.to_string()))
        }
        _ => placed(program),
    };
    if program.hints().invariants.is_empty() {
        format!("{attribute} on {place}")
    } else {
        format!("a further conjunct in the {attribute} of {place}")
    }
}

/// The program whose invariant is all that is known at a mark.
pub fn of_mark(mark: &Mark) -> Option<&Program> {
    match mark {
        Mark::Round(summary) | Mark::Summary(summary) => Some(&summary.program),
        Mark::Rest(rest) => Some(&rest.program),
        _ => None,
    }
}

/// Whether it is an ODE that the search cannot pass by its solution.
pub fn is_unsolved(program: &Program) -> bool {
    let duration = Var::real("duration").placeholder();
    matches!(program.kind(), ProgramKind::Ode(ode)
        if taylor(ode, duration, Budget::of(limits::SOLVABILITY)).is_none())
}

/// The first program in a formula that cannot simply be executed.
pub fn first_to_summarise(formula: &Formula) -> Option<&Program> {
    Part::Formula(formula).programs().find(|program| {
        matches!(
            program.kind(),
            ProgramKind::Loop(_) | ProgramKind::Parallel(_)
        ) || is_unsolved(program)
    })
}
