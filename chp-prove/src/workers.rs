//! Threads that outlive a proof, since Z3 is slow to start on a new one.
//!
//! A caller never joins a worker. One that does not return is left behind, and the next proof gets another.

use crate::solver::lock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{LazyLock, Mutex};

type Job = Box<dyn FnOnce() -> Box<dyn FnOnce() + Send> + Send>;

/// Enough for Z3 to recurse through the deepest tree that the limits allow. Only what is used is committed.
const STACK: usize = if cfg!(target_pointer_width = "64") { 512 << 20 } else { 64 << 20 };

static IDLE: Mutex<Vec<Sender<Job>>> = Mutex::new(Vec::new());
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// How many threads this machine runs at once.
pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// Whether a core is free of all proofs in this process, those of other tests included.
pub fn has_room() -> bool {
    BUSY.load(Ordering::Relaxed) < cores()
}

/// Runs `work` on a worker. Its result, or its panic, goes to `deliver` once the worker is free for the next job.
pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    deliver: impl FnOnce(std::thread::Result<T>) + Send + 'static,
) -> std::io::Result<()> {
    let idle = lock(&IDLE).pop();
    let worker = idle.map_or_else(start, Ok)?;
    BUSY.fetch_add(1, Ordering::Relaxed);
    let job: Job = Box::new(move || {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        Box::new(move || deliver(result))
    });
    worker.send(job).map_err(|_| std::io::Error::other("a worker has ended"))
}

fn start() -> std::io::Result<Sender<Job>> {
    let (sender, jobs) = channel::<Job>();
    let own = sender.clone();
    std::thread::Builder::new().name("chp".into()).stack_size(STACK).spawn(move || {
        for job in jobs {
            let deliver = job();
            lock(&IDLE).push(own.clone());
            BUSY.fetch_sub(1, Ordering::Relaxed);
            deliver();
        }
    })?;
    Ok(sender)
}
