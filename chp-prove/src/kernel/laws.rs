//! The algebra of traces. Each law is a function from the term that it is about to a valid formula.

use super::refusal::require;
use super::{Checked, Refusal};
use chp_core::internal::logic::*;

/// A law of the trace algebra. Below, `e` is one `event(c, v, t)`, and `read` is any of `val`,
/// `time` and `chan`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// `(s ++ t).on(C) == s.on(C) ++ t.on(C)`
    ConcatDist,
    /// `e.on(C) == e`, if `c` is in `C`.
    ProjIn,
    /// `e.on(C) == empty`, if `c` is not in `C`.
    ProjNotIn,
    /// `t.on(C).on(D) == t.on(C ∩ D)`
    ProjCut,
    /// `empty.on(C) == empty`
    ProjNeutral,
    /// `(s ++ t) ++ u == s ++ (t ++ u)`
    ConcatAssoc,
    /// `t ++ empty == t` and `empty ++ t == t`
    ConcatNeutral,
    /// `len(t) >= 0`
    NonNegative,
    /// `len(t ++ e) == len(t) + 1`
    Unroll,
    /// `len(t) == i -> read((t ++ e)[i]) == read(e)`: the paper's valAccessBase, timeAccessBase and
    /// chanAccessBase.
    AccessBase,
    /// `len(t) > i -> read((t ++ e)[i]) == read(t[i])`: the paper's valAccessInd, timeAccessInd and
    /// chanAccessInd.
    AccessInd,
    /// `i < 0 || i >= len(t) -> read(t[i]) == read(empty[0])`, where `val` and `time` of that are
    /// 0.
    OutOfRange,
    /// `len(empty) == 0`
    LenEmpty,
    /// `len(s ++ t) == len(s) + len(t)`
    LenConcat,
    /// `prefix(t, t)`
    PrefixRefl,
    /// `prefix(s, s ++ t)`
    PrefixConcat,
}

impl Law {
    /// The instance whose first term is `term`.
    pub(crate) fn instance(self, term: &Term) -> Checked<Formula> {
        use TraceKind::*;
        let compare = |relation, right: Term| Ok(Formula::compare(relation, term.clone(), right)?);
        let equals = |right: TraceTerm| compare(Relation::Eq, right.into());
        let unfit = Err(Refusal::Shape(
            "a term of the form that the law starts with",
        ));
        match term {
            Term::Trace(trace) => match (self, trace.kind()) {
                (Law::PrefixRefl, _) => compare(Relation::Prefix, term.clone()),
                (Law::PrefixConcat, Concat(s, _)) => {
                    Ok(Formula::compare(Relation::Prefix, s.clone(), term.clone())?)
                }
                (_, Project(inner, kept)) => match (self, inner.kind()) {
                    (Law::ConcatDist, Concat(s, t)) => equals(
                        s.clone()
                            .on(kept.clone())
                            .concat(t.clone().on(kept.clone())),
                    ),
                    (Law::ProjIn | Law::ProjNotIn, Event(channel, ..)) => {
                        require(kept.contains(channel) == (self == Law::ProjIn), || {
                            Refusal::Projection(*channel)
                        })?;
                        equals(if self == Law::ProjIn {
                            inner.clone()
                        } else {
                            TraceTerm::empty()
                        })
                    }
                    (Law::ProjCut, Project(t, first)) => equals(t.clone().on(first & kept)),
                    (Law::ProjNeutral, Empty) => equals(TraceTerm::empty()),
                    _ => unfit,
                },
                (_, Concat(left, right)) => match (self, left.kind(), right.kind()) {
                    (Law::ConcatAssoc, Concat(s, t), _) => {
                        equals(s.clone().concat(t.clone().concat(right.clone())))
                    }
                    (Law::ConcatNeutral, _, Empty) => equals(left.clone()),
                    (Law::ConcatNeutral, Empty, _) => equals(right.clone()),
                    _ => unfit,
                },
                _ => unfit,
            },
            Term::Int(length) => {
                let IntKind::Len(trace) = length.kind() else {
                    return unfit;
                };
                match (self, trace.kind()) {
                    (Law::NonNegative, _) => compare(Relation::Ge, IntTerm::number(0).into()),
                    (Law::LenEmpty, Empty) => compare(Relation::Eq, IntTerm::number(0).into()),
                    (Law::LenConcat, Concat(s, t)) => {
                        compare(Relation::Eq, (s.clone().len() + t.clone().len()).into())
                    }
                    (Law::Unroll, Concat(t, e)) if matches!(e.kind(), Event(..)) => {
                        compare(Relation::Eq, (t.clone().len() + IntTerm::number(1)).into())
                    }
                    _ => unfit,
                }
            }
            Term::Chan(ChanTerm::Of(access)) => self.access(term, None, access).unwrap_or(unfit),
            Term::Real(real) => match real.kind() {
                RealKind::Read(field, access) => {
                    self.access(term, Some(*field), access).unwrap_or(unfit)
                }
                _ => unfit,
            },
            Term::Chan(_) => unfit,
        }
    }

    /// The laws about one event. Without a field, its channel is read.
    fn access(
        self,
        term: &Term,
        field: Option<Field>,
        Access { trace, index }: &Access,
    ) -> Option<Checked<Formula>> {
        let index = index
            .clone()
            .unwrap_or_else(|| trace.clone().len() - IntTerm::number(1));
        let read = |trace: TraceTerm, index: IntTerm| -> Term {
            let access = Access {
                trace,
                index: Some(index),
            };
            match field {
                Some(field) => RealTerm::read(field, access).into(),
                None => ChanTerm::Of(access).into(),
            }
        };
        let index_is = |relation, bound: IntTerm| Formula::compare(relation, index.clone(), bound);
        let last = match trace.kind() {
            TraceKind::Concat(front, last) => Some((front.clone(), last.kind())),
            _ => None,
        };
        let (condition, value) = match (self, last) {
            (Law::AccessBase, Some((front, TraceKind::Event(channel, value, time)))) => {
                let part = match field {
                    Some(Field::Value) => value.clone().into(),
                    Some(Field::Time) => time.clone().into(),
                    None => ChanTerm::Name(*channel).into(),
                };
                (index_is(Relation::Eq, front.len()), part)
            }
            (Law::AccessInd, Some((front, TraceKind::Event(..)))) => (
                index_is(Relation::Lt, front.clone().len()),
                read(front, index.clone()),
            ),
            (Law::OutOfRange, _) => {
                let outside = [
                    index_is(Relation::Lt, IntTerm::number(0)).ok()?,
                    index_is(Relation::Ge, trace.clone().len()).ok()?,
                ];
                let default = if field.is_some() {
                    RealTerm::integer(0).into()
                } else {
                    read(TraceTerm::empty(), IntTerm::number(0))
                };
                (Ok(Formula::or(outside)), default)
            }
            _ => return None,
        };
        let law = condition.and_then(|condition| {
            let equation = Formula::compare(Relation::Eq, term.clone(), value)?;
            Ok(condition.implies(equation))
        });
        Some(law.map_err(Refusal::from))
    }
}
