//! Limits in wall time. They only ever end a proof, and no decision within it depends on them.

use std::time::{Duration, Instant};

/// A longer time would overflow the clock. It is over 30 years.
const LONGEST: Duration = Duration::from_secs(1 << 30);

/// When work has to stop, however little was done.
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Instant);

impl Deadline {
    pub fn after(time: Duration) -> Deadline {
        Deadline(Instant::now() + time.min(LONGEST))
    }

    pub fn remaining(self) -> Duration {
        self.0.saturating_duration_since(Instant::now())
    }

    pub fn passed(self) -> bool {
        self.remaining().is_zero()
    }
}
