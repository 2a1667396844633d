//! A ground robot with a heading, which gets the position of a moving obstacle over a channel.
//!
//! The controller is that of Mitsch, Ghorbal, Vogelbacher and Platzer, IJRR 2017.

use chp_prove::chp;

chp! {
    /// The rover accelerates with `A` and brakes with `B`, and the obstacle is no faster than `V`.
    /// They collide if they are within `R` of each other.
    pub model robot {
        const A, B, V, W, R, eps;
        chan position: (real, real);

        /// How far the gap can close while the rover brakes from the speed `v`.
        let stopping(v) = v^2 / (2 * B) + V * v / B;
        /// What it adds to that to accelerate for this long first.
        let margin(v, span) = (A / B + 1) * (A / 2 * span^2 + span * (v + V));
        let clear(dx, dy, gap) = abs(dx) > R + gap || abs(dy) > R + gap;

        process obstacle {
            var x, y, vx, vy;
            loop {
                vx := *; vy := *; ?vx^2 + vy^2 <= V^2;
                ode { der(x) = vx, der(y) = vy } until { position ! (x, y) }
            }
        }
        /// Steers as it likes, and speeds up only if it could still stop after `eps` more seconds.
        process rover(period) {
            var x, y, heading, v, a, turn, seen_x, seen_y, t;
            loop {
                position ? (seen_x, seen_y);
                if clear(x - seen_x, y - seen_y, stopping(v) + margin(v, eps)) { a := A }
                else if v == 0 { a := 0 }
                else { a := -B }
                turn := *; ?-W <= turn <= W;
                t := 0;
                ode {
                    der(x) = v * cos(heading), der(y) = v * sin(heading), der(heading) = turn,
                    der(v) = a, der(t) = 1
                    while v >= 0 && t <= period
                }
            }
        }

        let start = A >= 0 && B > 0 && V >= 0 && W >= 0 && R >= 0 && eps > 0 && rover.v == 0;
        let apart = (rover.x - obstacle.x)^2 + (rover.y - obstacle.y)^2 > R^2;
        let away(gap) = clear(rover.x - obstacle.x, rover.y - obstacle.y, gap);

        /// If there is a collision, the rover stands still.
        #[invariant(
            rover.a == 0 && rover.v == 0
                || rover.a == -B && away(stopping(rover.v))
                || rover.a == A && away(stopping(rover.v) + margin(rover.v, eps - rover.t))
        )]
        theorem passively_safe { start -> [obstacle || rover(eps)] always (rover.v > 0 -> apart) }
        /// False: the rover looks less often than it reckons with.
        theorem late_look { start -> [obstacle || rover(4 * eps)] always (rover.v > 0 -> apart) }
    }
}
