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
}

impl Ambiguity {
    /// Of a chain with these relations. `has_inner_literal` is whether a number stands between two
    /// of them.
    pub(crate) fn of_chain(relations: &[Relation], has_inner_literal: bool) -> Option<Ambiguity> {
        let inner = relations
            .get(1..relations.len().saturating_sub(1))
            .unwrap_or_default();
        let compares_sides = inner
            .iter()
            .any(|relation| matches!(relation, Relation::Eq | Relation::Ne));
        // `a == b == c == d` says that all are equal, but nobody writes that as `x == 0 == y == 0`.
        let says_all_equal =
            relations.iter().all(|relation| *relation == Relation::Eq) && !has_inner_literal;
        if compares_sides && !says_all_equal {
            Some(Ambiguity::ComparedComparisons)
        } else if relations.windows(2).any(|pair| pair == [Relation::Ne; 2]) {
            Some(Ambiguity::Distinct)
        } else {
            None
        }
    }

    fn warning(self, place: &Location) -> Diagnostic {
        let after_box = |arrow: &str| {
            Diagnostic::new(format!("`[p] f {arrow} g` is read as `([p] f) {arrow} g`"))
                .label(place.clone(), "the box ends here")
                .help(format!(
                    "write `[p] (f {arrow} g)` if `g` is about the final state, or `([p] f) {arrow} g` if not"
                ))
        };
        match self {
            Ambiguity::ComparedComparisons => Diagnostic::new(
                "this is read as a chain, in which each term is compared with the next",
            )
            .at(place.clone())
            .help("to compare two conditions, write `f <-> g` or `!(f <-> g)`; to keep the chain, join it with `&&`"),
            Ambiguity::Distinct => Diagnostic::new("`a != b != c` is read as `a != b && b != c`, so `a` may equal `c`")
                .at(place.clone())
                .help("write each pair that differs, joined with `&&`"),
            Ambiguity::BoxBeforeImplication => after_box("->"),
            Ambiguity::BoxBeforeEquivalence => after_box("<->"),
            Ambiguity::TwoHistories => Diagnostic::new(
                "this program records in the bound `history`, but a channel argument is read from the caller's",
            )
            .at(place.clone())
            .help("write `history.on(c)` to read the messages of this program"),
        }
    }
}

/// One warning for each ambiguous place that a formula was built from. Hints do not count, since
/// they have no meaning.
pub(crate) fn warnings(formula: &Formula) -> Vec<Diagnostic> {
    let mut seen = BTreeSet::new();
    let warning = |part| {
        let Part::Formula(formula) = part else {
            return None;
        };
        let place = formula.location()?;
        let ambiguity = place.ambiguity()?;
        seen.insert((place.file(), place.span()))
            .then(|| ambiguity.warning(place))
    };
    Part::Formula(formula)
        .descendants()
        .filter_map(warning)
        .collect()
}
