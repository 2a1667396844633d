//! Adaptive cruise control over a radio link that delays and drops messages.
//!
//! The controller is that of Loos, Witmer, Steenkiste and Platzer, ITSC 2013.

use chp_prove::chp;

chp! {
    /// Both cars accelerate with at most `A` and brake with at most `B`.
    pub model radio_cruise {
        const A, B, eps;
        chan sent: (real, real), heard: (real, real);

        /// Where a car comes to rest if it brakes now.
        let rest(x, v) = x + v^2 / (2 * B);

        process leader {
            var x, v, a;
            loop {
                a := *; ?-B <= a <= A;
                ode { der(x) = v, der(v) = a while v >= 0 }
                { sent ! (x, v) ++ skip }
            }
        }
        process radio {
            var x, v;
            loop { select { sent ? (x, v) }; wait(..); { heard ! (x, v) ++ skip } }
        }
        /// Drives freely only if it could still stop after `eps` more seconds at full throttle.
        process follower(period) {
            var x, v, a, lead_x, lead_v;
            loop {
                if rest(x, v) + (A / B + 1) * (A / 2 * eps^2 + eps * v) < rest(lead_x, lead_v) {
                    a := *; ?-B <= a <= A
                } else if v == 0 { a := 0 } else { a := -B }
                ode { der(x) = v, der(v) = a while v >= 0 } for ..=period;
                { heard ? (lead_x, lead_v) ++ skip }
            }
        }

        let behind = follower.x < leader.x;
        let start = A >= 0 && B > 0 && eps > 0 && leader.v >= 0 && follower.v >= 0
            && follower.lead_x == leader.x && follower.lead_v == leader.v
            && behind && rest(follower.x, follower.v) < rest(leader.x, leader.v);

        /// The follower never reaches the leader, whatever the radio loses.
        theorem no_collision { start -> [leader || radio || follower(eps)] always behind }
        /// False: the follower decides half as often as it reckons with.
        theorem late_decision { start -> [leader || radio || follower(2 * eps)] always behind }
    }
}
