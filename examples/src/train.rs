//! A train that brakes for its movement authority, and a control centre whose extensions can be
//! lost.
//!
//! The train keeps its braking distance within the last authority that it has heard of. That is
//! safe only if a later authority never takes track away, which is a statement about two messages
//! in a row.

use chp_prove::chp;

chp! {
    /// A train with acceleration `A` and braking `B`, which decides at least every `eps` seconds.
    pub model train {
        const A, B, eps;
        var z, v, acc, t, end, free, step;
        chan authority;

        /// The last authority reaches at least as far as the one before.
        let never_shrinks = len(authority) > 1 -> val(authority[len(authority) - 2]) <= val(authority);

        /// Accelerates only if it can still stop before `end` after a whole period of that.
        #[assumes(never_shrinks)]
        #[ensures(z <= val(authority))]
        process train {
            #[invariant(len(authority) > 0, end == val(authority), v >= 0, v^2 <= 2 * B * (end - z))]
            loop {
                { authority ? end ++ skip };
                if 2 * B * (end - z) >= v^2 + (A + B) * (A * eps^2 + 2 * eps * v) { acc := A } else { acc := -B };
                t := 0;
                ode { der(z) = v, der(v) = acc, der(t) = 1 while v >= 0 && t <= eps }
            }
        }

        /// Frees more track, and may or may not get that through.
        #[commits(never_shrinks)]
        #[ensures(val(authority) <= free)]
        process centre {
            #[invariant(val(authority) <= free)]
            loop { step := *; ?step >= 0; free := free + step; { authority ! free ++ skip }; ode { der(now) = 1 } }
        }

        /// The train never leaves the free track. Two ghosts give `never_shrinks` its first pair of
        /// messages.
        #[ghost(authority ! end; authority ! end)]
        theorem stays_on_free_track {
            A >= 0 && B > 0 && eps > 0 && v >= 0 && v^2 <= 2 * B * (end - z) && end <= free
                -> [train || centre] z <= free
        }
    }
}
