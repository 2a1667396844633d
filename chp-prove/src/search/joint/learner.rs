//! Finding a short clause that holds of all samples at a cut, and not of one other state.

use super::graph::CutId;
use super::guess::{Guesses, Role, Samples, Source};
use super::samples::{Probe, Space, State};
use crate::budget::{charge, limits};
use crate::shapes;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;

/// What makes one clause less likely to be the right one than another. The least is taken.
pub type Cost = u32;

/// What each case adds to the cost of a clause.
const CASE_COST: Cost = 3;

fn cost_of(source: Source) -> Cost {
    match source {
        Source::Hint => 0,
        Source::Claim => 1,
        Source::Text => 2,
        Source::Derived => 3,
        Source::Template => 5,
        Source::Remote => 10,
    }
}

/// Which clauses may be learnt.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// Single literals that come from the text.
    Plain,
    Any,
}

struct Literal {
    formula: Formula,
    probe: Probe,
    /// The places of the quantities that it reads and the program changes.
    reads: Vec<usize>,
    source: Source,
    role: Role,
}

/// The samples at which a literal is false, among the first `checked`.
#[derive(Clone, Default)]
struct Misses {
    bits: Vec<u64>,
    checked: usize,
    count: usize,
}

const WORD: usize = u64::BITS as usize;

impl Misses {
    fn check_next(&mut self, probe: &Probe, states: &[State]) {
        if self.checked.is_multiple_of(WORD) {
            self.bits.push(0);
        }
        if !probe.holds(&states[self.checked]) {
            self.bits[self.checked / WORD] |= 1 << (self.checked % WORD);
            self.count += 1;
        }
        self.checked += 1;
    }

    fn is_none(&mut self, probe: &Probe, states: &[State]) -> bool {
        while self.count == 0 && self.checked < states.len() {
            self.check_next(probe, states);
        }
        self.count == 0
    }

    fn all(&mut self, probe: &Probe, states: &[State]) -> &[u64] {
        while self.checked < states.len() {
            self.check_next(probe, states);
        }
        &self.bits
    }

    /// Whether it is false at none of these samples. It looks no further than it has to.
    fn avoids(&mut self, samples: &[u64], probe: &Probe, states: &[State]) -> bool {
        samples.iter().enumerate().all(|(index, word)| {
            while *word != 0 && self.checked < states.len().min((index + 1) * WORD) {
                self.check_next(probe, states);
            }
            *word == 0 || word & self.bits[index] == 0
        })
    }
}

/// Some literals that are false at a state, and the samples at which they all are too.
struct Case {
    literals: Vec<usize>,
    samples: Vec<u64>,
    count: u32,
}

impl Case {
    fn new(literals: Vec<usize>, samples: Vec<u64>) -> Case {
        let count = samples.iter().map(|word| word.count_ones()).sum();
        Case {
            literals,
            samples,
            count,
        }
    }
}

struct Site {
    states: Vec<State>,
    /// The places of the quantities that change and are live here.
    live: Vec<usize>,
    /// The literals that read only what is live here.
    misses: Vec<(usize, Misses)>,
}

pub struct Learner {
    literals: Vec<Literal>,
    sites: Vec<Site>,
}

impl Learner {
    pub fn new(guesses: Guesses, space: &Space, program: &Program, samples: &[Samples]) -> Learner {
        let mut literals = Vec::new();
        for guess in guesses.list {
            charge(limits::COMPILED_NODE, guess.formula.shape().size as usize);
            let reads = space.changing(&guess.formula, program);
            let is_false = guess.formula == Formula::bool(false);
            if (is_false || !reads.is_empty())
                && let Some(probe) = space.probe(&guess.formula)
            {
                let source = if is_hard_to_break(&guess.formula, program) {
                    Source::Remote
                } else {
                    guess.source
                };
                literals.push(Literal {
                    formula: guess.formula,
                    probe,
                    reads,
                    source,
                    role: guess.role,
                });
            }
        }
        let site = |samples: &Samples| {
            let is_live = |index: &usize| {
                let literal: &Literal = &literals[*index];
                let mut reads = literal.reads.iter();
                literal.source == Source::Hint || reads.all(|read| samples.variables.contains(read))
            };
            let live = (0..literals.len()).filter(is_live);
            Site {
                states: varied(&samples.states, &literals),
                live: samples.variables.clone(),
                misses: live.map(|index| (index, Misses::default())).collect(),
            }
        };
        let sites = samples.iter().map(site).collect();
        Learner { literals, sites }
    }

    pub fn fits_samples(&self, cut: CutId, probe: &Probe) -> bool {
        self.sites[cut]
            .states
            .iter()
            .all(|state| probe.holds(state))
    }

    pub fn is_live(&self, cut: CutId, reads: &[usize]) -> bool {
        reads.iter().all(|read| self.sites[cut].live.contains(read))
    }

    pub fn add_sample(&mut self, cut: CutId, state: State) {
        self.sites[cut].states.push(state);
    }

    /// The cheapest clause of up to three literals that is `allowed`, holds of the samples, and
    /// fails at `state`. `distance` is what it costs a literal to read these quantities.
    pub fn separate(
        &mut self,
        cut: CutId,
        state: &State,
        choice: Choice,
        distance: impl Fn(&[usize]) -> Cost,
        allowed: impl Fn(&Formula) -> bool,
    ) -> Option<Formula> {
        let literals = &self.literals;
        let Site { states, misses, .. } = &mut self.sites[cut];
        let mut failing: Vec<(Cost, usize, &mut Misses)> = Vec::new();
        for (index, misses) in misses {
            let literal = &literals[*index];
            let is_open_to = choice == Choice::Any || literal.source <= Source::Derived;
            if is_open_to && !literal.probe.holds(state) {
                failing.push((
                    cost_of(literal.source) + distance(&literal.reads),
                    *index,
                    misses,
                ));
            }
        }
        failing.sort_by_key(|(cost, index, _)| (*cost, *index));
        let clause = |cases: &[usize], conclusion: usize| {
            let parts = cases.iter().chain([&conclusion]);
            Some(Formula::or(
                parts.map(|index| literals[*index].formula.clone()),
            ))
            .filter(&allowed)
        };

        let mut best = failing.iter_mut().find_map(|(cost, index, misses)| {
            let is_true = misses.is_none(&literals[*index].probe, states);
            Some((*cost, is_true.then(|| clause(&[], *index))??))
        });
        if choice == Choice::Plain {
            return best.map(|(_, clause)| clause);
        }
        let mut cases: Vec<Case> = Vec::new();
        for size in 1..=limits::CASES_IN_A_CLAUSE {
            let extra = size * CASE_COST;
            let bound = best.as_ref().map_or(Cost::MAX, |(cost, _)| *cost);
            if failing
                .first()
                .is_none_or(|(cost, ..)| cost + extra >= bound)
            {
                break;
            }
            cases = if size == 1 {
                let guards = failing.iter_mut();
                let guards = guards.filter(|(_, index, _)| literals[*index].role == Role::Case);
                let alone = |(_, index, misses): &mut (Cost, usize, &mut Misses)| {
                    Case::new(
                        vec![*index],
                        misses.all(&literals[*index].probe, states).to_vec(),
                    )
                };
                guards.map(alone).collect()
            } else {
                pairs(&cases)
            };
            // The more samples a case has, the less likely a clause is to fit them by luck.
            cases.retain(|case| case.count > 0);
            cases.sort_by_key(|case| std::cmp::Reverse(case.count));
            cases.truncate(limits::CASES);
            let mut found: Option<(Cost, u32, Formula)> = None;
            for (cost, index, misses) in &mut failing {
                let cost = *cost + extra;
                if cost >= bound || found.as_ref().is_some_and(|(least, ..)| cost > *least) {
                    break;
                }
                // No sample speaks for a case in which it fails.
                if misses.is_none(&literals[*index].probe, states) {
                    continue;
                }
                charge(limits::COMPARED_CASE, cases.len());
                let to_beat = found.as_ref().map_or(0, |(_, count, _)| *count);
                let mut likelier = cases.iter().take_while(|case| case.count > to_beat);
                let fitting = likelier.find_map(|case| {
                    let fits = misses.avoids(&case.samples, &literals[*index].probe, states);
                    Some((
                        cost,
                        case.count,
                        fits.then(|| clause(&case.literals, *index))??,
                    ))
                });
                found = fitting.or(found);
            }
            best = found.map(|(cost, _, clause)| (cost, clause)).or(best);
        }
        best.map(|(_, clause)| clause)
    }
}

/// Whether it says that something which flows misses one value. Few samples hit it, true or not.
fn is_hard_to_break(literal: &Formula, program: &Program) -> bool {
    let mut equations = shapes::odes(program).flat_map(|ode| &ode.equations);
    matches!(literal.kind(), FormulaKind::Compare(Relation::Ne, ..))
        && equations.any(|(var, _)| literal.free().contains(*var))
}

/// The cases that two of these make together, where that is narrower than either.
fn pairs(cases: &[Case]) -> Vec<Case> {
    let mut pairs = Vec::new();
    for (index, one) in cases.iter().enumerate() {
        charge(limits::COMPARED_CASE, index * one.samples.len());
        for other in &cases[..index] {
            let both = one.samples.iter().zip(&other.samples).map(|(a, b)| a & b);
            let mut literals = [&one.literals[..], &other.literals].concat();
            literals.sort_unstable();
            let pair = Case::new(literals, both.collect());
            if pair.count < one.count.min(other.count) {
                pairs.push(pair);
            }
        }
    }
    pairs
}

/// Some of the states, with a fair share for each combination of cases, the rare ones first.
fn varied(states: &[State], literals: &[Literal]) -> Vec<State> {
    let cases = literals.iter().filter(|literal| literal.role == Role::Case);
    let cases: Vec<&Probe> = cases.map(|literal| &literal.probe).collect();
    let mut shuffled: Vec<&State> = states.iter().collect();
    fastrand::Rng::with_seed(0).shuffle(&mut shuffled);
    let mut seen: FxHashMap<Vec<bool>, usize> = FxHashMap::default();
    let rank = |state| {
        let truths = cases.iter().map(|case| case.holds(state as &State));
        let count = seen.entry(truths.collect()).or_default();
        *count += 1;
        (*count, state)
    };
    let mut ranked: Vec<(usize, &State)> = shuffled.into_iter().map(rank).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let kept = ranked.into_iter().take(limits::SAMPLES_AT_A_CUT);
    kept.map(|(_, state)| state.clone()).collect()
}
