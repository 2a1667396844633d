//! A room that cools exponentially, a noisy sensor, and a controller with two thresholds.
//!
//! The room is that of Henzinger's "The Theory of Hybrid Automata", LICS 1996.

use chp_prove::chp;

chp! {
    /// The temperature is sampled at least every `period`, with an error of at most 0.2 degrees.
    pub model thermostat {
        chan temp, reading, heat: bool;

        process room {
            var x, heating: bool;
            loop {
                if heating { ode { der(x) = 5 - 0.1 * x } until { temp ! x, heat ? heating } }
                else { ode { der(x) = -0.1 * x } until { temp ! x, heat ? heating } }
            }
        }
        process sensor(period) {
            var x, noise;
            loop { temp ? x; noise := *; ?-0.2 <= noise <= 0.2; reading ! x + noise; wait(..=period) }
        }
        process controller(when_cold) {
            var seen;
            loop {
                select { reading ? seen }
                if seen <= 19 { heat ! when_cold } else if seen >= 21 { heat ! !when_cold }
            }
        }

        let start = 18 <= room.x <= 21 && (room.x < 19 -> room.heating);
        let in_order = 18 <= room.x <= 22 && (room.x < 18.3 -> room.heating);

        /// The room stays between 18 and 22 degrees, and is heated whenever it is nearly too cold.
        theorem comfortable { start -> [room || sensor(0.2) || controller(true)] always in_order }
        /// False: the relay is wired the wrong way round.
        theorem miswired { start -> [room || sensor(0.2) || controller(false)] always in_order }
        /// False: the room cools too far between two samples. Its run is checked by enclosures.
        theorem sluggish { start -> [room || sensor(1) || controller(true)] always 18 <= room.x <= 22 }
    }
}
