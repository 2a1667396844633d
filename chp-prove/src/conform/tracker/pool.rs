//! Sets of candidates in which none makes another needless.

use crate::budget::limits::{self, Candidates};
use crate::conform::candidate::{Candidate, Fingerprint};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// How costly a candidate is to follow, and how much it is worth.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Linear,
    Known,
    Nonlinear,
    Doubtful,
}

/// A count for each kind.
#[derive(Default)]
pub struct Counts([usize; Kind::Doubtful as usize + 1]);

impl Kind {
    pub fn of(candidate: &Candidate<'_>) -> Kind {
        if candidate.is_known() {
            Kind::Known
        } else if !candidate.is_linear() {
            Kind::Nonlinear
        } else if candidate.doubt.is_some() {
            Kind::Doubtful
        } else {
            Kind::Linear
        }
    }

    pub fn limits(self) -> Candidates {
        match self {
            Kind::Known => limits::KNOWN_CANDIDATES,
            Kind::Linear => limits::LINEAR_CANDIDATES,
            Kind::Nonlinear => limits::NONLINEAR_CANDIDATES,
            Kind::Doubtful => limits::DOUBTFUL_CANDIDATES,
        }
    }
}

impl Counts {
    /// Counts one more, and returns how many there are now.
    pub fn add(&mut self, kind: Kind) -> usize {
        self.0[kind as usize] += 1;
        self.0[kind as usize]
    }
}

/// Settled candidates.
#[derive(Default)]
pub struct Pool<'p> {
    known: FxHashMap<Fingerprint, Vec<Candidate<'p>>>,
    open: Vec<Candidate<'p>>,
    /// For some positions, one candidate in place of all that were too many.
    wide: Vec<Candidate<'p>>,
}

impl<'p> Pool<'p> {
    pub fn covers(&self, candidate: &Candidate<'_>) -> bool {
        let alike = self.known.get(&candidate.fingerprint());
        let latest = self.open.iter().rev().take(limits::COMPARED_CANDIDATES);
        let mut rivals = alike.into_iter().flatten().chain(&self.wide).chain(latest);
        rivals.any(|rival| rival.covers(candidate))
    }

    pub fn add(&mut self, candidate: Candidate<'p>) {
        let peers = if candidate.is_known() {
            self.known.entry(candidate.fingerprint()).or_default()
        } else {
            &mut self.open
        };
        peers.push(candidate);
    }

    /// Merges a candidate into the wide one for its positions. Returns that, if it has grown.
    pub fn widen(&mut self, candidate: &Candidate<'p>) -> Option<Candidate<'p>> {
        let is_beside = |wide: &&mut Candidate<'_>| wide.positions == candidate.positions;
        let Some(earlier) = self.wide.iter_mut().find(is_beside) else {
            self.wide.push(candidate.widened(candidate));
            return self.wide.last().cloned();
        };
        let wide = earlier.widened(candidate);
        if earlier.covers(&wide) {
            return None;
        }
        earlier.clone_from(&wide);
        Some(wide)
    }
}

/// Linear candidates for all states of one that is too hard. The sure ones come first.
fn simplified(candidate: Candidate<'_>) -> Vec<Candidate<'_>> {
    let parts = if candidate.doubt.is_none() {
        limits::PINNED_PARTS
    } else {
        0
    };
    let pinned = candidate.pinned(parts).into_iter();
    let settled = pinned.filter_map(Candidate::settled);
    settled.chain(candidate.relaxed()).collect()
}

/// The candidates to keep for the next row, with the sure and simple ones first.
pub fn sifted(arrived: Vec<Candidate<'_>>) -> Vec<Candidate<'_>> {
    let mut settled = Vec::with_capacity(arrived.len());
    for mut candidate in arrived.into_iter().filter_map(Candidate::settled) {
        let twin = candidate.limit_errors();
        settled.push(candidate);
        settled.extend(twin);
    }
    if matches!(&settled[..], [only] if !only.is_unwieldy()) {
        return settled;
    }
    let mut pool = Pool::default();
    let mut counts = Counts::default();
    let mut kept = Vec::new();
    let mut pending = VecDeque::from(by_worth(united(settled)));
    while let Some(candidate) = pending.pop_front() {
        if pool.covers(&candidate) {
            continue;
        }
        let kind = Kind::of(&candidate);
        if !candidate.is_unwieldy() && counts.add(kind) <= kind.limits().kept {
            pool.add(candidate.clone());
            kept.push(candidate);
        } else if candidate.is_linear() && !candidate.is_unwieldy() {
            pool.widen(&candidate);
        } else {
            pending.extend(simplified(candidate));
        }
    }
    kept.extend(pool.wide);
    without_covered(by_worth(kept))
}

/// The same states in fewer candidates, where neighbours can be put together.
fn united(candidates: Vec<Candidate<'_>>) -> Vec<Candidate<'_>> {
    let (mut united, open): (Vec<_>, Vec<_>) =
        candidates.into_iter().partition(|it| it.size() == 0);
    let first_open = united.len();
    for mut candidate in open {
        loop {
            let latest = (first_open..united.len()).rev();
            let mut compared = latest.take(limits::COMPARED_CANDIDATES);
            let with = |index: usize| Some((index, candidate.united(&united[index])?));
            let Some((index, union)) = compared.find_map(with) else {
                break;
            };
            united.remove(index);
            candidate = union;
        }
        united.push(candidate);
    }
    united
}

fn by_worth(mut candidates: Vec<Candidate<'_>>) -> Vec<Candidate<'_>> {
    candidates.sort_by_cached_key(|it| (it.doubt.is_some(), Kind::of(it), it.size()));
    candidates
}

/// Drops those that a later one with unknowns covers.
fn without_covered(mut candidates: Vec<Candidate<'_>>) -> Vec<Candidate<'_>> {
    let mut coverers: Vec<Candidate<'_>> = Vec::new();
    for index in (0..candidates.len()).rev() {
        if coverers.iter().any(|it| it.covers(&candidates[index])) {
            candidates.remove(index);
        } else if !candidates[index].is_known() {
            coverers.push(candidates[index].clone());
        }
    }
    candidates
}
