//! A node that sends numbered heartbeats, and a watchdog: properties of the whole history, not of
//! its last event.
//!
//! `beat[i]` is the message at position `i`, so a quantifier over `nat` speaks of every message so
//! far.

use chp_prove::chp;

chp! {
    /// A beat at least every `T` seconds.
    pub model heartbeat {
        const T;
        var count, w, seen;
        chan beat;

        /// No two beats in a row are more than `T` apart.
        let regular = forall |i: nat| i + 1 < len(beat) -> time(beat[i + 1]) - time(beat[i]) <= T;
        /// Later beats have greater numbers.
        let increasing = forall |i: nat| forall |j: nat| i < j < len(beat) -> val(beat[i]) < val(beat[j]);
        /// The watchdog holds the greatest number so far.
        let seen_is_largest = forall |i: nat| i < len(beat) -> val(beat[i]) <= seen;

        /// Beats, counts, and waits on its clock `w`.
        #[commits(regular, increasing)]
        process node {
            #[invariant(len(beat) > 0 -> w == now - time(beat) && w <= T, forall |i: nat| i < len(beat) -> val(beat[i]) < count)]
            loop { beat ! count; count := count + 1; w := 0; ode { der(w) = 1 while w <= T } }
        }

        /// Keeps only the last number, which is the greatest if the numbers increase.
        #[assumes(increasing)]
        #[ensures(seen_is_largest)]
        process watchdog {
            #[invariant(seen_is_largest)]
            loop { beat ? seen; ode { der(now) = 1 } }
        }

        /// A commitment holds after every message, also in runs that never finish.
        theorem beats_are_regular { len(beat) == 0 -> [node] { commit regular && increasing } true }
        /// The node's commitment is the watchdog's assumption.
        theorem last_is_largest { len(beat) == 0 -> [node || watchdog] seen_is_largest }
    }
}
