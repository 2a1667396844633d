//! A water tank, a noisy sensor and a controller, in a ring of three.
//!
//! The plant never sees a reading, and the controller never sees the level. The plant's assumption,
//! that each flow is safe for the level that it answers, follows only from the commitments of both
//! others together. Counting the messages on each channel says which flow answers which level.

use chp_prove::chp;

chp! {
    /// A tank of height `H`, sampled at least every `eps` seconds with an error of at most `D`.
    pub model tank {
        const eps, H, D;
        var x, f, t, y, noise, m, u;
        chan level, reading, flow;

        /// Reports its level `x`, and then fills at the rate `f` that it is told.
        #[assumes(len(flow) == len(level) > 0 -> 0 <= val(level) + eps * val(flow) <= H)]
        #[ensures(0 <= x <= H)]
        process plant {
            #[invariant(0 <= x <= H, len(flow) == len(level))]
            loop { level ! x; flow ? f; t := 0; ode { der(x) = f, der(t) = 1 while t <= eps } }
        }

        /// Passes each level on, with noise. `ode { der(now) = 1 }` lets time pass while it waits.
        #[commits(len(reading) <= len(level), len(reading) == len(level) -> abs(val(reading) - val(level)) <= D)]
        process sensor {
            #[invariant(len(reading) == len(level))]
            loop { level ? y; noise := *; ?-D <= noise <= D; reading ! y + noise; ode { der(now) = 1 } }
        }

        /// Picks any flow that keeps a margin of `D` for a whole period.
        #[commits(len(flow) <= len(reading), len(flow) == len(reading) > 0 -> D <= val(reading) + eps * val(flow) <= H - D)]
        process controller {
            #[invariant(len(flow) == len(reading))]
            loop { reading ? m; u := *; ?D <= m + eps * u <= H - D; flow ! u; ode { der(now) = 1 } }
        }

        /// The level stays within the tank.
        theorem neither_dry_nor_overflowing {
            eps > 0 && D >= 0 && 0 <= x <= H && len(level) == 0 && len(reading) == 0 && len(flow) == 0
                -> [plant || sensor || controller] 0 <= x <= H
        }
    }
}
