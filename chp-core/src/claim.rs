//! Named formulas that are claimed to be valid.

use crate::diagnostic::Diagnostic;
use crate::location::Location;
use crate::substitution::Renaming;
use crate::tree::*;
use std::fmt;
use std::sync::Arc;

/// A `theorem` of a model: a formula with a name, claimed to be valid but not yet proved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    name: String,
    description: String,
    formula: Formula,
    location: Option<Location>,
    /// What reading its text found, beyond what the formula carries.
    warnings: Vec<Diagnostic>,
    advice: Option<Arc<Advice>>,
}

impl Claim {
    /// Claims `formula` under this name.
    pub fn new(name: impl Into<String>, formula: Formula) -> Claim {
        let formula = formula.of_whole_messages();
        let location = formula.location().cloned();
        Claim {
            name: name.into(),
            description: String::new(),
            formula,
            location,
            warnings: Vec::new(),
            advice: None,
        }
    }

    pub(crate) fn written(self, location: Location, description: &str) -> Claim {
        Claim {
            location: Some(location),
            description: description.into(),
            ..self
        }
    }

    pub(crate) fn warned(self, warnings: Vec<Diagnostic>) -> Claim {
        Claim { warnings, ..self }
    }

    pub(crate) fn advised(self, advice: Advice) -> Claim {
        let advice = Some(Arc::new(advice));
        Claim { advice, ..self }
    }

    /// What its tactics mention, if it is an entry of an archive.
    #[doc(hidden)]
    pub fn advice(&self) -> Option<&Arc<Advice>> {
        self.advice.as_ref()
    }

    /// Its doc comment, or the description of its archive entry.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Its name, such as `convoy::no_collision`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it claims.
    pub fn formula(&self) -> &Formula {
        self.formula.as_written()
    }

    /// What has to be proved: the formula, wherever no message with several values is half passed.
    #[doc(hidden)]
    pub fn goal(&self) -> &Formula {
        &self.formula
    }

    /// Where it was written.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// Where its text may not mean what its author thinks.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<Diagnostic> {
        [
            self.warnings.clone(),
            crate::ambiguity::warnings(&self.formula),
        ]
        .concat()
    }
}

impl From<Formula> for Claim {
    fn from(formula: Formula) -> Claim {
        Claim::new("formula", formula)
    }
}

impl From<&Formula> for Claim {
    fn from(formula: &Formula) -> Claim {
        formula.clone().into()
    }
}

impl From<&Claim> for Claim {
    fn from(claim: &Claim) -> Claim {
        claim.clone()
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.formula.fmt(f)
    }
}

impl Program {
    /// What the contract hints on this program claim, if it has any:
    /// `requires -> [program] { assume, commit } ensures`.
    ///
    /// Where the hints say `old(x)`, it has a new variable that a premise equates with `x`.
    pub fn contract(&self) -> Option<Formula> {
        let hints = self.hints();
        if !hints.has_contract() {
            return None;
        }
        let all = |list: &[Formula]| Formula::and(list.iter().cloned());
        let contract = Contract {
            assume: all(&hints.assumes),
            commit: all(&hints.commits),
        };
        let boxed = Formula::boxed(self.clone(), Some(contract), all(&hints.ensures)).ok()?;
        let claim = all(&hints.requires).implies(boxed).located(self.location());
        let taken: Vec<Name> = Part::Formula(&claim).names().collect();
        let olds = claim.free().vars().filter(|var| var.is_old());
        let olds: Vec<(Var, Var)> = olds
            .map(|old| (old, old.variant(|var| taken.contains(&var.name()))))
            .collect();
        if olds.is_empty() {
            return Some(claim);
        }
        let starts = olds
            .iter()
            .filter_map(|(old, name)| Formula::compare(Relation::Eq, *name, old.written()).ok());
        Some(
            Formula::and(starts)
                .implies(Renaming::new(olds.clone(), []).ok()?.formula(&claim).ok()?),
        )
    }
}
