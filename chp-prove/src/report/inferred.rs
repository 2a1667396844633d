//! The hints that a proof has found.

use super::attributes::{WIDTH, commented};
use super::label;
use super::wording::{hints_in_users_words, speaks_of_clocks};
use crate::calculus::Inferred;
use crate::search::with_equations;
use crate::shapes;
use chp_core::internal::logic::*;
use chp_core::internal::{attributes_text, comment_text, printable};

/// For each program, a comment that names it and then its attributes, one to a line.
pub fn all_inferred(found: &[Inferred]) -> Vec<String> {
    texts(found, |home, hints| {
        format!("// {home}\n{}", attributes_text(hints, usize::MAX))
    })
}

/// The same for people: wrapped, and without what the claim's own hints say.
pub fn newly_inferred(found: &[Inferred], claim: &Formula) -> Vec<String> {
    let programs = Part::Formula(claim).programs();
    let lists = programs.flat_map(|program| program.hints().lists());
    let given = spellings(lists.flat_map(|(_, list)| list));
    let news = found.iter().filter_map(|found| news(found, &given));
    let mut texts = texts(&news.collect::<Vec<_>>(), commented);
    if found.iter().any(|it| speaks_of_clocks(&it.hints)) {
        let note = "the proof also uses bounds on the time spent in `wait`, `for` or `until`, which no hint can name";
        texts.push(comment_text(note, WIDTH));
    }
    texts
}

fn texts(found: &[Inferred], write: impl Fn(&str, &Hints) -> String) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    for found in found {
        let hints = hints_in_users_words(&found.hints);
        let text = write(&home(found), &hints);
        if !hints.is_empty() && !texts.contains(&text) {
            texts.push(text);
        }
    }
    texts
}

/// Where some hints belong.
fn home(Inferred { program, hints }: &Inferred) -> String {
    let subject = match program.kind() {
        _ if !hints.ghost_sends.is_empty() => "the theorem".into(),
        ProgramKind::Loop(_) if !hints.invariants.is_empty() => "the loop".into(),
        ProgramKind::Parallel(_) if !hints.invariants.is_empty() => {
            "the theorem, or on the composition".into()
        }
        ProgramKind::Ode(_) if !hints.invariants.is_empty() => "the ode".into(),
        _ => format!("`{}`", label(program)),
    };
    match program.location() {
        Some(place) => format!("on {subject} at {}", printable(&place.to_string())),
        None => format!("on {subject}"),
    }
}

/// The conjuncts of some hints, as they are written and as the search has them.
fn spellings<'a>(hints: impl Iterator<Item = &'a Formula>) -> Vec<Formula> {
    let forms = hints.flat_map(|hint| [hint.clone(), shapes::negation_normal(hint)]);
    forms.flat_map(|form| shapes::conjuncts(&form)).collect()
}

/// What has to be added to the hints of a program. None if the user has `given` all its conjuncts
/// somewhere, since the search then puts them together by itself.
fn news(found: &Inferred, given: &[Formula]) -> Option<Inferred> {
    let is_among = |hint: &Formula, known: &[Formula]| {
        shapes::conjuncts(hint).iter().all(|it| known.contains(it))
    };
    let stated = found.program.hints();
    let mut hints = found.hints.clone();
    let mut conjuncts = found.hints.lists().into_iter().flat_map(|(_, list)| list);
    let has_ghosts = !hints.ghost_sends.is_empty() || !hints.ghost_equations.is_empty();
    if !has_ghosts && conjuncts.all(|conjunct| is_among(conjunct, given)) {
        return None;
    }
    let lists = [
        (&mut hints.invariants, &stated.invariants),
        (&mut hints.requires, &stated.requires),
        (&mut hints.assumes, &stated.assumes),
        (&mut hints.commits, &stated.commits),
        (&mut hints.ensures, &stated.ensures),
    ];
    for (list, stated) in lists {
        let stated = spellings(stated.iter());
        list.retain(|conjunct| !is_among(conjunct, &stated));
        *list = with_equations(list);
    }
    let program = found.program.clone();
    Some(Inferred { program, hints })
}
