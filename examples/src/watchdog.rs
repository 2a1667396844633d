//! A remotely driven vehicle that brakes when its operator's keep-alives stop coming.
//!
//! The link may drop each one, or delay it by up to `D`.

use chp_prove::chp;

chp! {
    /// The vehicle times out after `T`, is no faster than `V`, and brakes with `B`.
    pub model watchdog {
        const T, D, A, B, V;
        chan ping: (), pong: ();

        process operator {
            var gone_for = 0;
            loop { select { ping ! () } }
            ode { der(gone_for) = 1 }
        }
        process link {
            loop { select { ping ? () }; wait(..=D); { pong ! () ++ skip } }
        }
        process vehicle {
            var v, a;
            loop {
                a := *; ?-B <= a <= A;
                ode { der(v) = a while 0 <= v <= V } until {
                    pong ? (),
                    after T => { ode { der(v) = -B while v >= 0 }; ?v == 0; select { pong ? () } }
                }
            }
        }

        let start = T > 0 && D >= 0 && A > 0 && B > 0 && 0 <= vehicle.v <= V;
        let stands_after(limit) = operator.gone_for >= limit -> vehicle.v == 0;

        /// It stands still once the delay, the time-out and the braking time have passed.
        #[invariant(vehicle.v > 0 -> vehicle.v <= B * (D + T + V / B - operator.gone_for))]
        theorem stops { start -> [operator || link || vehicle] always stands_after(D + T + V / B) }
        /// False: a last keep-alive may still be on its way.
        theorem delay_ignored { start -> [operator || link || vehicle] always stands_after(T + V / B) }
    }
}
