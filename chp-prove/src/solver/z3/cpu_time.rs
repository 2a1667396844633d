//! The CPU time of one thread, which another thread can read.

use std::time::Duration;

/// It stands still while its thread waits for a core.
#[cfg(target_os = "linux")]
#[derive(Clone, Copy)]
pub struct ThreadClock(nix::time::ClockId);

#[cfg(target_os = "linux")]
impl ThreadClock {
    /// The clock of the calling thread.
    pub fn current() -> ThreadClock {
        // Linux numbers these clocks as `pthread_getcpuclockid` does, which has no safe wrapper.
        const FLAG_BITS: u32 = 3;
        const PER_THREAD: i32 = 0b100;
        const SCHEDULED_TIME: i32 = 0b010;
        let thread = nix::unistd::gettid().as_raw();
        let number = (!thread << FLAG_BITS) | PER_THREAD | SCHEDULED_TIME;
        ThreadClock(nix::time::ClockId::from_raw(number))
    }

    pub fn read(self) -> Duration {
        self.0.now().map_or_else(|_| wall_time(), Duration::from)
    }
}

/// On other systems, wall time stands in for it.
#[cfg(not(target_os = "linux"))]
#[derive(Clone, Copy)]
pub struct ThreadClock;

#[cfg(not(target_os = "linux"))]
impl ThreadClock {
    pub fn current() -> ThreadClock {
        ThreadClock
    }

    pub fn read(self) -> Duration {
        wall_time()
    }
}

fn wall_time() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use nix::time::ClockId;

    #[test]
    fn another_thread_reads_this_threads_cpu_time() {
        let own = || Duration::from(ClockId::CLOCK_THREAD_CPUTIME_ID.now().unwrap());
        let clock = ThreadClock::current();
        let before = own();
        let read = std::thread::spawn(move || clock.read()).join().unwrap();
        assert!(before <= read && read <= own());
    }
}
