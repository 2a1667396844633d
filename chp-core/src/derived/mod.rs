//! The forms that stand for something in the logic. Each file has the expansion of one, which is
//! trusted, and the way back by which it is shown as it was written.

mod always;
pub(crate) mod apart;
pub(crate) mod matching;
pub(crate) mod messages;
pub(crate) mod reads;
pub(crate) mod timed;
pub(crate) mod variants;

use crate::tree::*;

/// Whether printed text has the name of a hidden variable in it.
pub fn shows_hidden(text: &str) -> bool {
    text.contains('⟨')
}

/// A variable that no model can name.
fn hidden(word: &str, sort: Sort) -> Var {
    let name = Name::new(&format!("⟨{word}⟩"));
    Var::new(name.with(Type::Real, Provenance::Hidden), sort)
}

/// The statements of a sequence, or the one that is none.
fn statements(program: &Program) -> &[Program] {
    match program.kind() {
        ProgramKind::Sequence(parts) => parts,
        _ => std::slice::from_ref(program),
    }
}

/// The condition of a test.
fn tested(program: &Program) -> Option<&Formula> {
    match program.kind() {
        ProgramKind::Test(condition) => Some(condition),
        _ => None,
    }
}

/// The sides of a comparison of reals.
fn compared(formula: &Formula) -> Option<(&RealTerm, Relation, &RealTerm)> {
    match formula.kind() {
        FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) => {
            Some((left, *relation, right))
        }
        _ => None,
    }
}
