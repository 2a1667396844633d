//! From a proof to the code that ships: a reservoir, Rust controllers for it, and a monitor.
//!
//! The model's controller may choose any flow that is safe, so real code is free to choose a good
//! one. `tests/reservoir.rs` proves the model, tests the code against it, and checks a log.

pub mod code;

use chp_prove::chp;

chp! {
    /// A reservoir of some `height`, whose pump changes the level by at most `rate` a second.
    pub model reservoir {
        const height, period, rate;
        chan level, flow;

        /// The level `x` stays in the reservoir for a whole period of the flow `f`.
        let is_safe(x, f) = -rate <= f <= rate && 0 <= x + period * f <= height;

        /// Reports its level at least once a period, and then fills as it is told.
        process plant {
            var x, f;
            loop { level ! x; flow ? f; ode { der(x) = f } for ..=period }
        }

        /// Answers each level with a safe flow.
        #[monitor]
        #[assumes(0 <= val(level) <= height)]
        #[commits(len(flow) == len(level) > 0 -> is_safe(val(level), val(flow)))]
        process controller {
            var seen, f;
            loop { select { level ? seen }; f := *; ?is_safe(seen, f); flow ! f }
        }

        /// It neither runs dry nor overflows.
        theorem in_bounds {
            period > 0 && rate > 0 && 0 <= plant.x <= height
                -> [plant || controller] always 0 <= plant.x <= height
        }
    }
}
