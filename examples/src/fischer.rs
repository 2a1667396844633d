//! Fischer's protocol: two tasks get mutual exclusion from one shared register and their clocks.
//!
//! The clocks drift, as in Alur, Courcoubetis, Henzinger and Ho, 1993.

use chp_prove::chp;

chp! {
    /// By its own clock, a task writes within `a` of reading, and then waits for at least `b`.
    pub model fischer {
        const a, b;
        chan read1, write1, read2, write2;

        /// Its clock runs at a rate between `slowest` and `fastest`.
        process task(id, read, write, slowest, fastest) {
            var owner, critical: bool = false;
            loop {
                select { read ? owner }
                if owner == 0 {
                    wait(..=a / slowest); write ! id;
                    wait(b / fastest..); read ? owner;
                    if owner == id { critical := true; select { write ! 0 }; critical := false }
                }
            }
        }
        process register {
            var owner = 0;
            loop { select { read1 ! owner, read2 ! owner, write1 ? owner, write2 ? owner } }
        }
        process system {
            task(1, read1, write1, 0.8, 1) as first || task(2, read2, write2, 1, 1.1) as second || register
        }

        let exclusive = !(first.critical && second.critical);

        /// The two are never in their critical sections together.
        theorem mutual_exclusion { a > 0 && 8 * b > 11 * a -> [system] always exclusive }
        /// False: this margin is only enough for exact clocks.
        theorem drift_ignored { a > 0 && b > a -> [system] always exclusive }
    }
}
