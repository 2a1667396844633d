//! Each thread counts the work that it does, as a clock that only steps can advance.

use super::{Work, limits};
use chp_core::Rational;
use std::cell::RefCell;

/// What work is spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Z3, by its own count of resources.
    Z3,
    /// Z3, where it took far more CPU time than its count shows.
    Z3ByCpuTime,
    Encoding,
    Rules,
    ExactAlgebra,
    FloatingPoint,
    Runs,
}

impl Activity {
    pub const ALL: [Activity; 7] = [
        Activity::Z3,
        Activity::Z3ByCpuTime,
        Activity::Encoding,
        Activity::Rules,
        Activity::ExactAlgebra,
        Activity::FloatingPoint,
        Activity::Runs,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Activity::Z3 => "Z3",
            Activity::Z3ByCpuTime => "Z3, by CPU time",
            Activity::Encoding => "encoding",
            Activity::Rules => "rules",
            Activity::ExactAlgebra => "exact algebra",
            Activity::FloatingPoint => "floating point",
            Activity::Runs => "runs",
        }
    }
}

/// What one step of some kind costs.
#[derive(Clone, Copy, Debug)]
pub struct Price(pub Activity, pub Work);

/// The work that was done, up to some moment or between two.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    total: Work,
    by_activity: [Work; Activity::ALL.len()],
    /// How often something was given up because its budget was spent.
    shortfalls: u64,
}

thread_local! {
    static METER: RefCell<Tally> = const { RefCell::new(Tally::NOTHING) };
}

impl Tally {
    const NOTHING: Tally = Tally {
        total: Work::ZERO,
        by_activity: [Work::ZERO; Activity::ALL.len()],
        shortfalls: 0,
    };

    /// All that this thread has counted.
    pub fn now() -> Tally {
        METER.with_borrow(|tally| *tally)
    }

    /// What this thread has counted since an earlier reading.
    pub fn since(earlier: Tally) -> Tally {
        let now = Tally::now();
        Tally {
            total: now.total - earlier.total,
            by_activity: std::array::from_fn(|at| now.by_activity[at] - earlier.by_activity[at]),
            shortfalls: now.shortfalls - earlier.shortfalls,
        }
    }

    pub fn total(&self) -> Work {
        self.total
    }

    pub fn of(&self, activity: Activity) -> Work {
        self.by_activity[activity as usize]
    }

    /// Whether more budget might have changed the outcome.
    pub fn fell_short(&self) -> bool {
        self.shortfalls > 0
    }

    pub fn add(&mut self, more: &Tally) {
        self.total += more.total;
        self.shortfalls += more.shortfalls;
        for (sum, work) in self.by_activity.iter_mut().zip(more.by_activity) {
            *sum += work;
        }
    }

    /// Counts work that was done [`apart`] as this thread's own.
    pub fn charge(&self) {
        METER.with_borrow_mut(|tally| tally.add(self));
    }
}

pub(super) fn total() -> Work {
    METER.with_borrow(|tally| tally.total)
}

/// Counts some work.
pub fn spend(activity: Activity, work: Work) {
    METER.with_borrow_mut(|tally| {
        tally.total += work;
        tally.by_activity[activity as usize] += work;
    });
}

/// Counts `steps` steps of one kind.
pub fn charge(Price(activity, each): Price, steps: usize) {
    spend(activity, each.times(steps as u64));
}

/// Counts one exact operation on this number. Reducing a fraction takes quadratic time.
pub fn charge_number(number: &Rational) {
    let bits = number.numer().bits() + number.denom().bits();
    let words = bits.div_ceil(u64::BITS.into());
    let work = limits::EXACT_OPERATION
        + limits::EXACT_BIT.times(bits)
        + limits::EXACT_WORD_PAIR.times(words * words);
    spend(Activity::ExactAlgebra, work);
}

/// Notes that something was given up because its budget was spent.
pub(super) fn note_shortfall() {
    METER.with_borrow_mut(|tally| tally.shortfalls += 1);
}

/// Does some work with the meter set to `start`, and then sets it back. Returns what was counted.
///
/// So a branch of a proof sees the same readings whichever thread runs it, and whenever.
pub fn apart<T>(start: Tally, work: impl FnOnce() -> T) -> (T, Tally) {
    let own = METER.replace(start);
    let result = work();
    let counted = Tally::since(start);
    METER.set(own);
    (result, counted)
}
