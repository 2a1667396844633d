//! A tank whose controller polls the level, and turns the flow round near the bounds.
//!
//! The figures are those of Kamburjan, Mitsch and Hähnle's tank in "Hybrid ABS".

use chp_prove::chp;

chp! {
    /// The level has to stay between 3 and 10.
    pub model polled_tank {
        chan poll, set;

        process tank {
            var level = 5, flow = -0.5;
            loop { ode { der(level) = flow } until { poll ! level, set ? flow } }
        }
        process controller(period) {
            var seen;
            loop {
                poll ? seen;
                if seen <= 3.5 { set ! 0.5 } else if seen >= 9.5 { set ! -0.5 }
                wait(period)
            }
        }

        /// It does, also between two polls.
        theorem in_bounds { [tank || controller(0.5)] always 3 <= tank.level <= 10 }
        /// False: the level passes the margin within one period.
        theorem rare_polls { [tank || controller(2.5)] always 3 <= tank.level <= 10 }
    }
}
