//! Text that people read in two ways. It has one meaning, and whoever proves it is told which.

use crate::diagnostic::Diagnostic;
use crate::location::Location;
use crate::tree::*;
use std::collections::BTreeSet;

/// How a formula could be misread. Its [`Location`] carries this, through definitions, splices and
/// substitution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ambiguity {
    /// `x < 0 != y < 0`
    ComparedComparisons,
    /// `a != b != c`
    Distinct,
    /// `[p] f -> g`
    BoxBeforeImplication,
    /// `[p] f <-> g`
    BoxBeforeEquivalence,
    /// `forall |history: trace| [c ! 1] val(c) == 1`, where `c` is a parameter.
    TwoHistories,
    /// `select { c ? x if x > 0 }`
    GuardBeforeReceive,
    /// `[p] always -x < 0`, outside a model.
    AlwaysAsVariable,
}

/// Whether a number stands between two relations of a chain.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum InnerTerms {
    SomeLiteral,
    NoLiteral,
}

impl Ambiguity {
    /// Of a chain with these relations.
    pub(crate) fn of_chain(relations: &[Relation], inner_terms: InnerTerms) -> Option<Ambiguity> {
        let inner = relations
            .get(1..relations.len().saturating_sub(1))
            .unwrap_or_default();
        let compares_sides = inner
            .iter()
            .any(|relation| matches!(relation, Relation::Eq | Relation::Ne));
        // `a == b == c == d` says that all are equal, but nobody writes that as `x == 0 == y == 0`.
        let says_all_equal = relations.iter().all(|relation| *relation == Relation::Eq)
            && inner_terms == InnerTerms::NoLiteral;
        if compares_sides && !says_all_equal {
            Some(Ambiguity::ComparedComparisons)
        } else if relations.windows(2).any(|pair| pair == [Relation::Ne; 2]) {
            Some(Ambiguity::Distinct)
        } else {
            None
        }
    }

    fn warning(self, place: &Location) -> Diagnostic {
        let (message, help) = match self {
            Ambiguity::BoxBeforeImplication => return box_before("->", place),
            Ambiguity::BoxBeforeEquivalence => return box_before("<->", place),
            Ambiguity::ComparedComparisons => (
                "this is read as a chain, in which each term is compared with the next",
                "to compare two conditions, write `f <-> g` or `!(f <-> g)`; \
                 to keep the chain, join it with `&&`",
            ),
            Ambiguity::Distinct => (
                "`a != b != c` is read as `a != b && b != c`, so `a` may equal `c`",
                "write each pair that differs, joined with `&&`",
            ),
            Ambiguity::GuardBeforeReceive => (
                "this guard is read before the message, so it does not see the value received",
                "to look at the new value, put an `if` into the body; \
                 to keep the guard, receive into another variable",
            ),
            Ambiguity::AlwaysAsVariable => (
                "`always` is read as a variable here, from which a term is subtracted",
                "write `always (-x < 0)` for the keyword, or declare `var always;`",
            ),
            Ambiguity::TwoHistories => (
                "this program records in the bound `history`, \
                 but a channel argument is read from the caller's",
                "write `history.on(c)` to read the messages of this program",
            ),
        };
        Diagnostic::new(message).at(place.clone()).help(help)
    }
}

fn box_before(arrow: &str, place: &Location) -> Diagnostic {
    let help = format!(
        "write `[p] (f {arrow} g)` if `g` is about the final state, or `([p] f) {arrow} g` if not"
    );
    Diagnostic::new(format!("`[p] f {arrow} g` is read as `([p] f) {arrow} g`"))
        .label(place.clone(), "the box ends here")
        .help(help)
}

/// One warning for each ambiguous place that a formula was built from. Hints do not count, since
/// they have no meaning.
pub(crate) fn warnings(formula: &Formula) -> Vec<Diagnostic> {
    let mut seen = BTreeSet::new();
    let mut warnings = Vec::new();
    for part in Part::Formula(formula).descendants() {
        if let Part::Formula(formula) = part
            && let Some(place) = formula.location()
            && let Some(ambiguity) = place.ambiguity()
            && seen.insert((place.file(), place.span()))
        {
            warnings.push(ambiguity.warning(place));
        }
    }
    warnings
}
