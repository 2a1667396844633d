//! Threads that outlive a proof, since Z3 is slow to start on a new one.
//!
//! A caller never joins a worker. One that does not return is left behind, and the next proof gets
//! another.

use crate::solver::with_own_context;
use crate::sync::lock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

type Job = Box<dyn FnOnce() -> Box<dyn FnOnce() + Send> + Send>;

/// Enough for Z3 to recurse through the deepest tree that the limits allow. Only what is used is
/// committed.
const STACK: usize = if cfg!(target_pointer_width = "64") {
    512 << 20
} else {
    64 << 20
};

static IDLE: Mutex<Vec<Sender<Job>>> = Mutex::new(Vec::new());
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// Why a job gave no result.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Interruption {
    #[error("the time ran out")]
    TimeLimit,
    /// A panic, with its message.
    #[error(
        "the prover failed, which is a bug in chp and says nothing of your model; please report it: {0}"
    )]
    Bug(String),
    /// The job could not be started.
    #[error("{0}")]
    Setup(String),
}

/// How many threads this machine runs at once.
pub fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// Whether a core is free of all proofs in this process, those of other tests included.
pub fn has_room() -> bool {
    BUSY.load(Ordering::Relaxed) < cores()
}

/// Runs `work` on a worker, and waits at most `patience` for its result.
pub fn run<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Interruption> {
    let (sender, receiver) = channel();
    spawn(work, move |result| drop(sender.send(result)))
        .map_err(|cause| Interruption::Setup(format!("no thread could be started: {cause}")))?;
    let result = receiver
        .recv_timeout(patience)
        .map_err(|_| Interruption::TimeLimit)?;
    result.map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or_else(|| panic.downcast_ref::<&str>().copied());
        Interruption::Bug(message.unwrap_or("a panic").into())
    })
}

/// Runs `work` on a worker. Its result, or its panic, goes to `deliver` once the worker is free for
/// the next job.
pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    deliver: impl FnOnce(std::thread::Result<T>) + Send + 'static,
) -> std::io::Result<()> {
    let idle = lock(&IDLE).pop();
    let worker = idle.map_or_else(start, Ok)?;
    BUSY.fetch_add(1, Ordering::Relaxed);
    let work = crate::logging::carried_over(work);
    let job: Job = Box::new(move || {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        Box::new(move || deliver(result))
    });
    worker
        .send(job)
        .map_err(|_| std::io::Error::other("a worker has ended"))
}

fn start() -> std::io::Result<Sender<Job>> {
    let (sender, jobs) = channel::<Job>();
    let own = sender.clone();
    // `with_own_context` asks for `Sync`, although it stays on this thread.
    let jobs = Mutex::new(jobs);
    let serve = move || {
        for job in lock(&jobs).iter() {
            let deliver = job();
            lock(&IDLE).push(own.clone());
            BUSY.fetch_sub(1, Ordering::Relaxed);
            deliver();
        }
    };
    std::thread::Builder::new()
        .name("chp".into())
        .stack_size(STACK)
        .spawn(|| with_own_context(serve))?;
    Ok(sender)
}
