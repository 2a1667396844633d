//! Taking `prev`, and reads that may be out of range, out of a comparison.

use crate::statics::IllFormed;
use crate::tree::*;

/// Whether a term has a meaning only inside a comparison that [`settled`] has seen.
pub fn is_unsettled(part: Part<'_>) -> bool {
    let is_open = |part: Part<'_>| match part {
        Part::Trace(trace) => trace.as_prev().is_some(),
        _ => part
            .as_access()
            .is_some_and(|access| access.limit().is_some()),
    };
    part.shape().beyond_reals && part.descendants().any(is_open)
}

/// Puts one node for another, wherever it stands.
pub(super) enum Replacement {
    Access(Access, Access),
    Length(IntTerm, IntTerm),
    Trace(TraceTerm, TraceTerm),
}

impl Replacement {
    fn access(&self, access: &Access) -> Option<Access> {
        match self {
            Replacement::Access(old, new) if old == access => Some(new.clone()),
            _ => None,
        }
    }
}

impl Rewrite for Replacement {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        if let RealKind::Read(field, access) = term.kind()
            && let Some(new) = self.access(access)
        {
            return Ok(RealTerm::read(*field, new));
        }
        term.rebuild(self)
    }

    fn int(&mut self, term: &IntTerm) -> Rewritten<IntTerm> {
        match self {
            Replacement::Length(old, new) if old == term => Ok(new.clone()),
            _ => term.rebuild(self),
        }
    }

    fn trace(&mut self, term: &TraceTerm) -> Rewritten<TraceTerm> {
        match self {
            Replacement::Trace(old, new) if old == term => Ok(new.clone()),
            _ => term.rebuild(self),
        }
    }

    fn term(&mut self, term: &Term) -> Rewritten<Term> {
        Ok(match term {
            Term::Real(term) => self.real(term)?.into(),
            Term::Int(term) => self.int(term)?.into(),
            Term::Trace(term) => self.trace(term)?.into(),
            Term::Chan(ChanTerm::Name(_)) => term.clone(),
            Term::Chan(ChanTerm::Of(access)) => match self.access(access) {
                Some(new) => ChanTerm::Of(new).into(),
                None => ChanTerm::Of(access.rebuild(self)?).into(),
            },
        })
    }
}

/// One comparison may hold this many reads that each double it.
pub(super) const MOST_SPLITS: usize = 8;

/// A comparison without `prev`, in which no value of a message is read past the last message.
///
/// Either quantifier says the same of a trace that it has to name. `Forall` is easier to prove, and
/// `Exists` easier to use.
pub fn settled(atom: &Formula, quantifier: Quantifier) -> Rewritten<Formula> {
    if !is_unsettled(Part::Formula(atom)) {
        return Ok(atom.clone());
    }
    Settler {
        quantifier,
        splits: 0,
        guarded: Vec::new(),
    }
    .settle(atom)
}

#[derive(Clone)]
struct Settler {
    quantifier: Quantifier,
    splits: usize,
    /// The reads that are known to be in range here.
    guarded: Vec<Access>,
}

impl Settler {
    /// Takes the innermost open read first, so that what it puts into conditions is settled.
    fn settle(&self, atom: &Formula) -> Rewritten<Formula> {
        if self.splits > MOST_SPLITS {
            return Err(IllFormed::TooLarge);
        }
        let inner = Settler {
            splits: self.splits + 1,
            ..self.clone()
        };
        let parts: Vec<Part<'_>> = Part::Formula(atom).descendants().collect();
        for part in parts.into_iter().rev() {
            if let Some(trace) = part
                .children()
                .into_iter()
                .find_map(|it| bare_prev(part, it))
            {
                return inner.named(atom, trace);
            }
            if let Part::Int(length) = part
                && let IntKind::Len(trace) = length.kind()
                && trace.as_prev().is_some()
            {
                return inner.shortened(atom, length, trace);
            }
            if let Some(access) = part.as_access().filter(|it| !self.guarded.contains(it))
                && let (Some(index), Some(limit)) = (&access.index, access.limit())
            {
                let in_range = Formula::compare(Relation::Lt, index.clone(), limit)?;
                return inner.limited(atom, access, in_range);
            }
        }
        Ok(atom.clone())
    }

    /// `len(prev(t))` is `len(t) - 1`, unless t is empty.
    fn shortened(&self, atom: &Formula, length: &IntTerm, trace: &TraceTerm) -> Rewritten<Formula> {
        let (whole, back) = trace.without_prevs();
        let back = IntTerm::number(back);
        let is_long = Formula::compare(Relation::Ge, whole.clone().len(), back.clone())?;
        let with = |value| self.settle(&Replacement::Length(length.clone(), value).formula(atom)?);
        Ok(cases(
            is_long,
            with(whole.clone().len() - back)?,
            with(IntTerm::number(0))?,
        ))
    }

    /// An event is read from the longer trace if it is in range, and else from the empty one.
    fn limited(&self, atom: &Formula, access: &Access, in_range: Formula) -> Rewritten<Formula> {
        let longer = Access {
            trace: access.trace.without_prevs().0.clone(),
            index: access.index.clone(),
        };
        let nothing = Access {
            trace: TraceTerm::empty(),
            index: None,
        };
        let with = |new| Replacement::Access(access.clone(), new).formula(atom);
        let mut knowing = self.clone();
        knowing.guarded.push(longer.clone());
        Ok(cases(
            in_range,
            knowing.settle(&with(longer)?)?,
            self.settle(&with(nothing)?)?,
        ))
    }

    /// Elsewhere, `prev(t)` is the one trace that [`is_earlier`] holds of.
    fn named(&self, atom: &Formula, trace: &TraceTerm) -> Rewritten<Formula> {
        if let FormulaKind::Compare(
            relation @ (Relation::Eq | Relation::Ne),
            Term::Trace(left),
            Term::Trace(right),
        ) = atom.kind()
            && let Some(other) = [(left, right), (right, left)]
                .into_iter()
                .find(|(own, _)| *own == trace)
                .map(|it| it.1)
            && !is_unsettled(Part::Trace(other))
        {
            let is_same = is_earlier(other, trace)?;
            return Ok(if *relation == Relation::Eq {
                is_same
            } else {
                !is_same
            });
        }
        let names: Vec<Name> = Part::Formula(atom).names().collect();
        let var = Var::trace("earlier").variant(|it| names.contains(&it.name()));
        let earlier = TraceTerm::var(var);
        let is_earlier = is_earlier(&earlier, trace)?;
        let said = self.settle(&Replacement::Trace(trace.clone(), earlier).formula(atom)?)?;
        let body = match self.quantifier {
            Quantifier::Forall => is_earlier.implies(said),
            Quantifier::Exists => Formula::and([is_earlier, said]),
        };
        Formula::quantified(self.quantifier, var, body)
    }
}

/// That a trace is `prev(t)`: the prefix of t that is one event shorter, unless t is empty.
fn is_earlier(earlier: &TraceTerm, prev: &TraceTerm) -> Rewritten<Formula> {
    let (whole, back) = prev.without_prevs();
    let back = IntTerm::number(back);
    let length = |value| Formula::compare(Relation::Eq, earlier.clone().len(), value);
    let is_long = Formula::compare(Relation::Ge, whole.clone().len(), back.clone())?;
    Ok(Formula::and([
        Formula::compare(Relation::Prefix, earlier.clone(), whole.clone())?,
        cases(
            is_long,
            length(whole.clone().len() - back)?,
            length(IntTerm::number(0))?,
        ),
    ]))
}

/// `child`, if it is a `prev` of which `parent` takes more than a length or one event.
fn bare_prev<'a>(parent: Part<'_>, child: Part<'a>) -> Option<&'a TraceTerm> {
    let Part::Trace(trace) = child else {
        return None;
    };
    let takes_little = match parent {
        Part::Trace(outer) => outer.as_prev().is_some(),
        Part::Int(_) => true,
        _ => parent
            .as_access()
            .is_some_and(|access| access.index.is_some()),
    };
    (trace.as_prev().is_some() && !takes_little).then_some(trace)
}

fn cases(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
    Formula::or([
        Formula::and([condition.clone(), then]),
        Formula::and([!condition, otherwise]),
    ])
}
