//! A bound on the memory of each query.
//!
//! Z3's own limit is global, so it would bind a host program too, and it throws from any
//! allocation. Instead, one thread watches the queries that take long, and interrupts them as a
//! time-out would.

use crate::sync::lock;
use std::sync::{Condvar, Mutex, Once, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;
use z3::{Context, ContextHandle, Solver, StatisticsValue, Tactic};

/// How much Z3's memory may grow during one query.
pub const QUERY_MEBIBYTES: u32 = 2_048;
/// How often the watcher looks. Z3 allocates far less than the bound in that time.
const PERIOD: Duration = Duration::from_millis(50);

/// A query was stopped at the bound.
#[derive(Debug, PartialEq)]
pub struct OutOfMemory;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Started,
    /// The watcher has seen it once. Most queries end before it looks again, and cost no
    /// measurement.
    Seen,
    /// It is stopped when Z3 holds more mebibytes than this.
    Below(f64),
    Stopped,
}

struct Watched {
    thread: ThreadId,
    context: ContextHandle<'static>,
    mebibytes: u32,
    state: State,
}

static WATCHED: Mutex<Vec<Watched>> = Mutex::new(Vec::new());
static ARRIVED: Condvar = Condvar::new();

thread_local! {
    /// The watcher needs a handle that outlives any borrow. Workers never end, so this keeps
    /// nothing alive for longer.
    static CONTEXT: &'static Context = Box::leak(Box::new(Context::thread_local()));
}

/// Takes this thread's query off the list, also after a panic.
struct Registration;

impl Registration {
    fn end() -> Option<State> {
        let mut watched = lock(&WATCHED);
        let place = watched
            .iter()
            .position(|query| query.thread == thread::current().id())?;
        Some(watched.swap_remove(place).state)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        Registration::end();
    }
}

/// The result of a query in this thread's context, unless Z3's memory grows by more than the bound
/// meanwhile.
pub fn bounded<T>(mebibytes: u32, query: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
    static WATCHER: Once = Once::new();
    // Without a watcher, only the time limit holds.
    WATCHER.call_once(|| {
        drop(
            thread::Builder::new()
                .name("chp-memory".into())
                .spawn(watch),
        )
    });
    let context = CONTEXT.with(|context| context.handle());
    lock(&WATCHED).push(Watched {
        thread: thread::current().id(),
        context,
        mebibytes,
        state: State::Started,
    });
    let _registration = Registration;
    ARRIVED.notify_one();
    let result = query();
    if Registration::end() != Some(State::Stopped) {
        return Ok(result);
    }
    // An interruption that came just after the query stays pending until the next check, and would
    // fail other calls.
    let _ = Solver::new().check();
    Err(OutOfMemory)
}

fn watch() {
    loop {
        drop(
            ARRIVED
                .wait_while(lock(&WATCHED), |watched| watched.is_empty())
                .unwrap_or_else(PoisonError::into_inner),
        );
        thread::sleep(PERIOD);
        let is_due = lock(&WATCHED)
            .iter()
            .any(|query| query.state != State::Started);
        let held = if is_due { held_mebibytes() } else { None };
        for query in lock(&WATCHED).iter_mut() {
            query.state = match (query.state, held) {
                (State::Started, _) => State::Seen,
                (State::Seen, Some(held)) => State::Below(held + f64::from(query.mebibytes)),
                (State::Below(bound), Some(held)) if held > bound => State::Stopped,
                (state, _) => state,
            };
            if query.state == State::Stopped {
                query.context.interrupt();
            }
        }
    }
}

/// Z3's memory in the whole process, which the statistics of any solver give.
fn held_mebibytes() -> Option<f64> {
    match Tactic::new("skip")
        .solver()
        .get_statistics()
        .value("memory")?
    {
        StatisticsValue::Double(mebibytes) => Some(mebibytes),
        StatisticsValue::UInt(mebibytes) => Some(mebibytes.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use z3::SatResult;

    #[test]
    fn a_query_that_grows_is_stopped_and_the_next_one_runs() {
        let solver = Tactic::new("nlsat").solver();
        let unknowns = ["a", "b", "c", "d", "e", "f", "g", "h"];
        let declarations: String = unknowns
            .iter()
            .map(|name| format!("(declare-const {name} Real)"))
            .collect();
        // Multiplied out, this has billions of monomials.
        let product = format!("(+ 1.0 {})", unknowns.join(" ")).repeat(80);
        solver.from_string(format!("{declarations} (assert (<= (* {product}) 0.0))"));
        assert_eq!(bounded(4, || solver.check()), Err(OutOfMemory));

        let next = Solver::new();
        next.push();
        next.from_string("(assert false)");
        assert_eq!(
            bounded(QUERY_MEBIBYTES, || next.check()),
            Ok(SatResult::Unsat)
        );
        next.pop(1);
        assert_eq!(next.check(), SatResult::Sat);
    }
}
