//! A railroad crossing: a train signals its approach and exit, and a controller moves the gate.
//!
//! The figures are those of Henzinger's "The Theory of Hybrid Automata", LICS 1996.

use chp_prove::chp;

chp! {
    /// Distances are in metres before the crossing, angles in degrees, and times in seconds.
    pub model railroad {
        enum Order { Lower, Raise }
        chan approach: (), exit: (), order: Order;

        process train {
            var x, speed;
            loop {
                speed := *; ?40 <= speed <= 50;
                ode { der(x) = -speed while x >= 1000 } until { approach ! () if x == 1000 }
                loop { speed := *; ?30 <= speed <= 50; ode { der(x) = -speed while x >= -100 } }
                ?x == -100; exit ! ();
                x := *; ?1900 <= x <= 4900
            }
        }
        process controller(delay) {
            var next: Order;
            loop {
                select { approach ? () => next := Order::Lower, exit ? () => next := Order::Raise }
                wait(..=delay); order ! next
            }
        }
        process gate {
            var angle = 90, rate = 0, told: Order;
            loop {
                ode { der(angle) = rate while 0 <= angle <= 90 }
                {
                    order ? told; match told { Order::Lower => rate := -9, Order::Raise => rate := 9 }
                    ++ ?(angle == 0 && rate < 0) || (angle == 90 && rate > 0); rate := 0
                }
            }
        }

        let safe = train.x <= 10 -> gate.angle == 0;

        /// The gate is down whenever the train is at the crossing.
        theorem closed_in_time { train.x >= 1000 -> [train || controller(5) || gate] always safe }
        /// False: the controller may take twice as long.
        theorem slow_controller { train.x >= 1000 -> [train || controller(10) || gate] always safe }
    }
}
