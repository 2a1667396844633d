//! The best hint that the search had when it failed, as text to paste.

use super::facts::without_implied;
use crate::calculus::Inferred;
use crate::report::attributes::{WIDTH, commented};
use crate::report::diagnosis::route::{Gap, Route};
use crate::report::diagnosis::{gaps, places};
use crate::report::label;
use crate::report::wording::in_users_words;
use crate::search::{Mark, Rest, Summary};
use crate::solver::Solver;
use chp_core::internal::logic::*;
use chp_core::internal::{deep, list_text};
use std::collections::BTreeSet;

/// More than this is more than anyone would read and add to.
const MOST_PROGRAMS: usize = 3;
const MOST_CONJUNCTS: usize = 12;
const LARGEST_CONJUNCT: u32 = 120;

/// Hints for one program, and how far they can be trusted.
pub struct Offer {
    program: Program,
    pub hints: Hints,
    standing: &'static str,
}

/// The hints for the gap of a route. They read only the user's `own` variables.
pub fn offers(route: &Route<'_>, own: &BTreeSet<Var>, solver: Option<&Solver>) -> Vec<Offer> {
    let last_rest = route.all.iter().rev().find_map(|mark| match mark {
        Mark::Rest(rest) => Some(&**rest),
        _ => None,
    });
    let home = route.gap().and_then(|gap| gaps::home(route, gap));
    let (mut offers, context) = match (route.gap(), last_rest) {
        (Some(Gap::After(summary)), _) if home == Some(&summary.program) => {
            let context = [summary.given(), summary.standing().unwrap_or_default()];
            (of_summary(route, summary), context.concat())
        }
        (_, Some(rest)) if home == Some(&rest.program) => {
            (vec![of_rest(rest)], rest.required.clone())
        }
        _ => return vec![],
    };
    // That time passes is true of any loop, and matters only to a theorem that reads the time.
    let reads_time = Part::Formula(route.theorem).variables().any(Var::is_now);
    let is_idle = |conjunct: &Formula| {
        !reads_time && conjunct.free().vars().all(|var| var.written().is_now())
    };
    offers.truncate(MOST_PROGRAMS);
    for offer in &mut offers {
        let hints = &mut offer.hints;
        let lists = [
            (&mut hints.invariants, &context[..]),
            (&mut hints.assumes, &[]),
            (&mut hints.commits, &[]),
            (&mut hints.ensures, &[]),
        ];
        for (list, context) in lists {
            *list = in_users_words(list);
            list.retain(|conjunct| can_be_pasted(conjunct, own) && !is_idle(conjunct));
            *list = without_implied(list, context, solver);
            list.truncate(MOST_CONJUNCTS);
        }
        if places::is_in_archive(&offer.program) {
            hints.invariants.retain(|it| archive_text(it).is_some());
        }
    }
    offers.retain(|offer| !offer.hints.is_empty());
    offers
}

fn can_be_pasted(conjunct: &Formula, own: &BTreeSet<Var>) -> bool {
    let is_own = |var: Var| !var.is_made_up() && own.contains(&var.written());
    conjunct.shape().size <= LARGEST_CONJUNCT && conjunct.free().vars().all(is_own)
}

fn of_summary(route: &Route<'_>, summary: &Summary) -> Vec<Offer> {
    let is_composition = matches!(summary.program.kind(), ProgramKind::Parallel(_));
    // Who has written no contract is asked for a joint invariant instead.
    if is_composition && summary.without_contract().len() == summary.program.components().len() {
        return vec![];
    }
    let has_branched = route.all.iter().any(|it| matches!(it, Mark::Branch(_)));
    let standing = if has_branched {
        "shown along this path, but not enough"
    } else {
        "shown, but not enough"
    };
    let offer = |Inferred { program, hints }| Offer {
        program,
        hints,
        standing,
    };
    let mut offers: Vec<Offer> = summary.additions().into_iter().map(offer).collect();
    let ghosts = route.marks().iter().rev().find_map(|mark| match mark {
        Mark::Ghosts(sends) if is_composition && !offers.is_empty() => Some(sends.clone()),
        _ => None,
    });
    let first_messages = ghosts.map(|ghost_sends| Offer {
        program: summary.program.clone(),
        hints: Hints {
            ghost_sends,
            ..Hints::NONE
        },
        standing: "the first messages that the contracts below rest on",
    });
    offers.splice(0..0, first_messages);
    offers
}

fn of_rest(rest: &Rest) -> Offer {
    Offer {
        program: rest.program.clone(),
        hints: Hints {
            invariants: rest.candidate.clone(),
            ..Hints::NONE
        },
        standing: "guesses that are not shown, so drop any that is false",
    }
}

impl Offer {
    /// A comment that says where the hints belong, and then the hints.
    pub fn text(&self, theorem: &Formula) -> String {
        let line = self.program.location().map(|place| place.line());
        let line = line.map(|line| format!(" in line {line}"));
        let line = line.unwrap_or_default();
        let home = match self.program.kind() {
            _ if self.hints.has_contract() => format!("`{}`", label(&self.program)),
            ProgramKind::Parallel(_) if places::is_subject(&self.program, theorem) => {
                "the theorem".into()
            }
            _ => format!("{}{line}", places::noun(&self.program)),
        };
        if places::is_in_archive(&self.program) {
            let conjuncts = self.hints.invariants.iter().filter_map(archive_text);
            let annotation = list_text(["@invariant(", ")"], &Vec::from_iter(conjuncts), WIDTH);
            return format!("/* after {home}: {} */\n{annotation}", self.standing);
        }
        commented(&format!("on {home}: {}", self.standing), &self.hints)
    }
}

/// A formula as KeYmaera X writes it, if it can. Terms are written alike in both languages.
fn archive_text(formula: &Formula) -> Option<String> {
    let operand = |part: &Formula| {
        let text = deep(|| archive_text(part))?;
        let is_atom = matches!(part.kind(), FormulaKind::Compare(..));
        Some(if is_atom { text } else { format!("({text})") })
    };
    let joined = |parts: &[Formula], symbol: &str| {
        let operands: Option<Vec<String>> = parts.iter().map(operand).collect();
        Some(operands?.join(symbol))
    };
    // The reader adds a `_` to a name that is a keyword of ours.
    let has_no_name = |var: Var| var.written().is_now() || var.name().as_str().ends_with('_');
    match formula.kind() {
        _ if formula.free().vars().any(has_no_name) => None,
        FormulaKind::Bool(value) => Some(value.to_string()),
        FormulaKind::Compare(Relation::Eq, a, b) => Some(format!("{a} = {b}")),
        FormulaKind::Compare(relation, a, b) => Some(format!("{a} {relation} {b}")),
        FormulaKind::Not(inner) => Some(format!("!({})", deep(|| archive_text(inner))?)),
        FormulaKind::And(parts) => joined(parts, " & "),
        FormulaKind::Or(parts) => joined(parts, " | "),
        FormulaKind::Implies(f, g) => Some(format!("{} -> {}", operand(f)?, operand(g)?)),
        FormulaKind::Iff(f, g) => Some(format!("{} <-> {}", operand(f)?, operand(g)?)),
        FormulaKind::Quantified(..) | FormulaKind::Box(..) => None,
    }
}
