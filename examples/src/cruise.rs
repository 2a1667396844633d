//! Cruise control with air drag, in which neither component's ODE has a polynomial solution.
//!
//! The car's speed obeys `v' = thrust - drag * v^2`, so a thrust of at most `drag * V^2` can never
//! push it past `V`. The throttle is a separate device that follows its set point with a lag, and
//! sends its opening to the engine.

use chp_prove::chp;

chp! {
    /// A car with the speed limit `V`.
    pub model cruise {
        const drag, lag, V, eps;
        var v, thrust, t, measured, wanted, opening;
        chan speed, throttle;

        /// The thrust that just balances the drag at the limit.
        let most = drag * V^2;

        /// Reports its speed, takes a thrust, and drives. At the limit its speed can no longer
        /// rise, and at rest it can no longer fall, which the prover finds by dividing the slopes
        /// by `V - v` and by `v`.
        #[assumes(0 <= val(throttle) <= most)]
        #[ensures(0 <= v <= V)]
        process car {
            #[invariant(0 <= v <= V)]
            loop {
                speed ! v; throttle ? thrust; t := 0;
                ode { der(v) = thrust - drag * v^2, der(t) = 1 while t <= eps }
            }
        }

        /// Aims at a thrust in proportion to the missing speed, within bounds, and approaches it
        /// exponentially.
        #[commits(0 <= val(throttle) <= most)]
        process controller {
            #[invariant(0 <= opening <= most)]
            loop {
                speed ? measured; throttle ! opening;
                wanted := max(0, min(most, most + 2 * (V - measured)));
                ode { der(opening) = lag * (wanted - opening) }
            }
        }

        /// The car neither speeds nor rolls back.
        #[ghost(throttle ! 0)]
        theorem keeps_the_limit {
            drag > 0 && lag > 0 && 0 <= v <= V && 0 <= opening <= most -> [car || controller] 0 <= v <= V
        }
    }
}
