//! One thread that interrupts queries which Z3's own count of resources does not stop.
//!
//! Z3's `timeout` measures wall time, and waits for a timer thread in every query. Its limit on
//! memory is global, so it would bind a host program too, and it throws from any allocation.

use super::cpu_time::ThreadClock;
use crate::budget::{Budget, Deadline, Work, limits};
use crate::sync::lock;
use std::sync::{Condvar, Mutex, Once, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;
use z3::{Context, ContextHandle, StatisticsValue, Tactic};

/// How often the watchdog looks. It is short beside the shortest turn.
const PERIOD: Duration = Duration::from_millis(4);
/// It measures memory at each so many looks at a query. Most end before, and cost no measurement.
const LOOKS_PER_MEASUREMENT: u32 = 16;

/// What one query may take.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub cpu_time: Duration,
    pub deadline: Deadline,
    /// How much Z3's memory may grow.
    pub mebibytes: u32,
}

impl Bounds {
    /// Those of a turn of this much work.
    pub fn of_turn(work: Work, budget: Budget) -> Bounds {
        let cpu_time = (work * limits::Z3_CPU_SLACK).idle_time();
        Bounds {
            cpu_time: cpu_time.max(limits::Z3_CPU_GRACE),
            deadline: budget.deadline(),
            mebibytes: limits::Z3_MEBIBYTES,
        }
    }
}

/// The bound at which a query was stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overrun {
    CpuTime,
    Deadline,
    Memory,
}

struct Watched {
    thread: ThreadId,
    context: ContextHandle<'static>,
    clock: ThreadClock,
    /// The reading of the clock when the query began.
    started: Duration,
    bounds: Bounds,
    looks: u32,
    /// The mebibytes that Z3 held at the first measurement.
    first_held: Option<f64>,
    overrun: Option<Overrun>,
}

static WATCHED: Mutex<Vec<Watched>> = Mutex::new(Vec::new());
static ARRIVED: Condvar = Condvar::new();

thread_local! {
    /// The watchdog needs a handle that outlives any borrow. Workers never end, so this keeps
    /// nothing alive for longer.
    static CONTEXT: &'static Context = Box::leak(Box::new(Context::thread_local()));
    static CLOCK: ThreadClock = ThreadClock::current();
}

/// Takes this thread's query off the list, also after a panic.
struct Registration;

impl Registration {
    fn end() -> Option<Overrun> {
        let mut watched = lock(&WATCHED);
        let own = thread::current().id();
        let place = watched.iter().position(|query| query.thread == own)?;
        watched.swap_remove(place).overrun
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        Registration::end();
    }
}

/// The result of a query in this thread's context unless it overruns, and its CPU time.
pub fn bounded<T>(bounds: Bounds, query: impl FnOnce() -> T) -> (Result<T, Overrun>, Duration) {
    static WATCHDOG: Once = Once::new();
    // Without a watchdog, the caller of the proof still stops waiting at its own limit.
    WATCHDOG.call_once(|| {
        drop(
            thread::Builder::new()
                .name("chp-watchdog".into())
                .spawn(watch),
        )
    });
    let clock = CLOCK.with(|clock| *clock);
    let started = clock.read();
    lock(&WATCHED).push(Watched {
        thread: thread::current().id(),
        context: CONTEXT.with(|context| context.handle()),
        clock,
        started,
        bounds,
        looks: 0,
        first_held: None,
        overrun: None,
    });
    let _registration = Registration;
    ARRIVED.notify_one();
    let result = query();
    let overrun = Registration::end();
    let cpu_time = clock.read().saturating_sub(started);
    let Some(overrun) = overrun else {
        return (Ok(result), cpu_time);
    };
    // An interruption that came just after the query stays pending until the next check, and would
    // fail other calls.
    let _ = Tactic::new("skip").solver().check();
    (Err(overrun), cpu_time)
}

impl Watched {
    /// The bound that it has passed, given Z3's memory if that was measured.
    fn overrun(&mut self, held: Option<f64>) -> Option<Overrun> {
        if let Some(held) = held {
            let first = *self.first_held.get_or_insert(held);
            if held - first > f64::from(self.bounds.mebibytes) {
                return Some(Overrun::Memory);
            }
        }
        if self.clock.read().saturating_sub(self.started) >= self.bounds.cpu_time {
            return Some(Overrun::CpuTime);
        }
        self.bounds.deadline.passed().then_some(Overrun::Deadline)
    }
}

fn watch() {
    loop {
        let waiting = ARRIVED.wait_while(lock(&WATCHED), |watched| watched.is_empty());
        drop(waiting.unwrap_or_else(PoisonError::into_inner));
        thread::sleep(PERIOD);
        let mut is_due = false;
        for query in lock(&WATCHED).iter_mut() {
            query.looks += 1;
            is_due |= query.looks.is_multiple_of(LOOKS_PER_MEASUREMENT);
        }
        let held = if is_due { held_mebibytes() } else { None };
        for query in lock(&WATCHED).iter_mut() {
            query.overrun = query.overrun.or_else(|| query.overrun(held));
            if query.overrun.is_some() {
                query.context.interrupt();
            }
        }
    }
}

/// Z3's memory in the whole process, which the statistics of any solver give.
fn held_mebibytes() -> Option<f64> {
    statistic(&Tactic::new("skip").solver(), "memory")
}

pub(super) fn statistic(solver: &z3::Solver, name: &str) -> Option<f64> {
    match solver.get_statistics().value(name)? {
        StatisticsValue::Double(value) => Some(value),
        StatisticsValue::UInt(value) => Some(value.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use z3::{SatResult, Solver};

    fn loose() -> Bounds {
        Bounds {
            cpu_time: Duration::MAX,
            deadline: Deadline::after(Duration::MAX),
            mebibytes: u32::MAX,
        }
    }

    #[test]
    fn a_query_is_stopped_at_each_bound_and_the_next_one_runs() {
        let brief = Duration::from_millis(20);
        let cases = [
            (
                Bounds {
                    mebibytes: 4,
                    ..loose()
                },
                Overrun::Memory,
            ),
            (
                Bounds {
                    cpu_time: brief,
                    ..loose()
                },
                Overrun::CpuTime,
            ),
            (
                Bounds {
                    deadline: Deadline::after(brief),
                    ..loose()
                },
                Overrun::Deadline,
            ),
        ];
        for (bounds, overrun) in cases {
            let solver = Tactic::new("nlsat").solver();
            let unknowns = ["a", "b", "c", "d", "e", "f", "g", "h"];
            let declarations = unknowns
                .map(|name| format!("(declare-const {name} Real)"))
                .concat();
            // Multiplied out, this has billions of monomials.
            let product = format!("(+ 1.0 {})", unknowns.join(" ")).repeat(80);
            solver.from_string(format!("{declarations} (assert (<= (* {product}) 0.0))"));
            assert_eq!(bounded(bounds, || solver.check()).0, Err(overrun));
            assert_the_context_works();
        }
    }

    #[test]
    fn an_interruption_outside_a_check_does_not_reach_the_next_query() {
        let passed = Bounds {
            deadline: Deadline::after(Duration::ZERO),
            ..loose()
        };
        let own = thread::current().id();
        let is_stopped = |query: &Watched| query.thread == own && query.overrun.is_some();
        let idle = || {
            while !lock(&WATCHED).iter().any(is_stopped) {
                thread::sleep(PERIOD);
            }
        };
        assert_eq!(bounded(passed, idle).0, Err(Overrun::Deadline));
        assert_the_context_works();
    }

    fn assert_the_context_works() {
        let next = Solver::new();
        next.push();
        next.from_string("(assert false)");
        assert_eq!(bounded(loose(), || next.check()).0, Ok(SatResult::Unsat));
        next.pop(1);
        assert_eq!(next.check(), SatResult::Sat);
    }
}
