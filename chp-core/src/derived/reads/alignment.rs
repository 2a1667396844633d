//! The premise that no message is half passed at the start.

use crate::tree::*;
use std::collections::BTreeSet;

#[doc(hidden)]
impl Formula {
    /// For each further value that this formula reads, that there are as many of it as messages.
    /// Each whole message keeps that.
    pub fn alignment(&self) -> Vec<Formula> {
        if !self.free().vars().any(|var| var.written() == Var::parts()) {
            return Vec::new();
        }
        let parts = Part::Formula(self)
            .with_hints()
            .into_iter()
            .flat_map(Part::descendants);
        let read = parts.filter_map(|part| match part {
            Part::Trace(trace) => trace.as_part().and(trace.as_port()),
            _ => None,
        });
        let channels: BTreeSet<Channel> = read.map(|(_, channel)| channel).collect();
        channels.into_iter().filter_map(aligned).collect()
    }

    /// Whether it is a conjunct of [`Formula::alignment`], or several.
    pub fn is_alignment(&self) -> bool {
        match self.kind() {
            FormulaKind::And(parts) => parts.iter().all(Formula::is_alignment),
            FormulaKind::Compare(Relation::Eq, Term::Int(length), _) => {
                matches!(length.kind(), IntKind::Len(trace) if trace.as_part().is_some())
            }
            _ => false,
        }
    }

    /// The formula without the premise that [`Formula::of_whole_messages`] adds.
    pub fn as_written(&self) -> &Formula {
        match self.kind() {
            FormulaKind::Implies(premise, written) if premise.is_alignment() => written,
            _ => self,
        }
    }

    /// What a claim of this formula means: that it holds wherever no message is half passed.
    pub fn of_whole_messages(self) -> Formula {
        let alignment = self.alignment();
        if alignment.is_empty() {
            return self;
        }
        let place = self.location().cloned();
        Formula::and(alignment)
            .implies(self.as_written().clone())
            .located(place.as_ref())
    }
}

fn aligned(part: Channel) -> Option<Formula> {
    let values = TraceTerm::var(Var::parts()).on([part]).len();
    Formula::compare(Relation::Eq, values, TraceTerm::of(part.whole()).len()).ok()
}
