//! A theorem of the kernel, with the steps of its proof that a second solver can check.

use crate::kernel::{self, Rule, Sequent};
use crate::solver::Encoding;
use chp_core::Formula;
use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

/// A goal that was closed by arithmetic, through Z3 or through sums of squares.
#[derive(Debug)]
pub struct ArithmeticStep {
    pub goal: Sequent,
    pub encoding: Encoding,
}

impl ArithmeticStep {
    /// The step that a rule takes at a goal, if it is one of arithmetic.
    pub(super) fn of(rule: &Rule, goal: &Sequent) -> Option<Arc<ArithmeticStep>> {
        let encoding = match rule {
            Rule::Arithmetic(effort) => effort.encoding,
            Rule::Positivity(_) => Encoding::Ground,
            _ => return None,
        };
        Some(Arc::new(ArithmeticStep {
            goal: goal.clone(),
            encoding,
        }))
    }
}

/// A formula that holds in every state.
#[derive(Clone)]
pub struct Theorem {
    pub(super) checked: kernel::Theorem,
    arithmetic: Arc<[Arc<ArithmeticStep>]>,
}

impl Theorem {
    pub(super) fn new(checked: kernel::Theorem, steps: &[Arc<ArithmeticStep>]) -> Theorem {
        // A lemma that is used many times was proved once.
        let mut seen = HashSet::new();
        Theorem {
            checked,
            arithmetic: steps
                .iter()
                .filter(|step| seen.insert(Arc::as_ptr(step)))
                .cloned()
                .collect(),
        }
    }

    /// What it states.
    pub fn formula(&self) -> &Formula {
        self.goal().as_written()
    }

    /// The same with the premise that [`chp_core::Claim::goal`] may have.
    pub(crate) fn goal(&self) -> &Formula {
        self.checked.formula()
    }

    /// The arithmetic steps of its proof, with those of its lemmas.
    pub(crate) fn arithmetic(&self) -> &[Arc<ArithmeticStep>] {
        &self.arithmetic
    }
}

impl fmt::Debug for Theorem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.checked.fmt(f)
    }
}
