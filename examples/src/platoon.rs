//! Any number of cars in a row, built in a Rust loop. Each kind of car is proved once, and then
//! used as a lemma.
//!
//! A car in the middle is the convoy's follower and leader in one: it stays behind the car in
//! front, and tells the car behind what that one needs to know.

use chp_prove::{Formula, Program, chp, formula};

chp! {
    /// The two kinds of car, with parameters for their variables and channels.
    pub model cars {
        const eps, V;

        /// The time since the last message on a channel.
        let age(c) = now - time(c);
        /// At speed `v`, a car at `x` does not reach the position last sent on `c` before the next
        /// one is due.
        let behind(x, v, c) = x + (eps - age(c)) * v < val(c);
        /// The last speed sent on `c` is sensible.
        let sensible(c) = 0 <= val(c) <= V;
        /// The last position sent on `c` is fresh by the clock `w`, and not ahead of `x`.
        let reported(x, w, c) = val(c) <= x && w == age(c) && w <= eps;
        /// A car at `x` with speed `v` and gap `d` is safe for as long as positions on `c` come in
        /// time.
        let follows(x, v, d, c) = age(c) <= eps -> behind(x, v, c) && (d > eps * V -> behind(x, V, c));

        /// The first car. `requires` says all that its proof needs, so that its contract holds by
        /// itself.
        #[requires(sensible(vel), reported(x, w, pos), v >= 0)]
        #[commits(sensible(vel))]
        #[ensures(val(pos) <= x, age(pos) <= eps)]
        process head(x, v, w, vel, pos) {
            #[invariant(reported(x, w, pos), v >= 0)]
            loop {
                { v := *; ?0 <= v <= V; { vel ! v ++ skip } ++ pos ! x; w := 0 };
                ode { der(x) = v, der(w) = 1 while w <= eps }
            }
        }

        /// Any other car.
        #[requires(eps > 0, sensible(vel_out), 0 <= v <= V, follows(x, v, d, pos_in), reported(x, w, pos_out))]
        #[assumes(sensible(vel_in))]
        #[commits(sensible(vel_out))]
        #[ensures(age(pos_in) <= eps -> x < val(pos_in), val(pos_out) <= x, age(pos_out) <= eps)]
        process car(x, v, m, d, w, vel_in, pos_in, vel_out, pos_out) {
            #[invariant(0 <= v <= V, follows(x, v, d, pos_in), reported(x, w, pos_out))]
            loop {
                {
                    vel_in ? m; if d > eps * V { v := m }
                    ++ pos_in ? m; d := m - x; if d <= eps * V { v := *; ?0 <= v < d / eps }
                    ++ vel_out ! v
                    ++ pos_out ! x; w := 0
                };
                ode { der(x) = v, der(w) = 1 while w <= eps }
            }
        }
    }
}

/// The car at this place, from 0. Its variables and channels end in that number.
pub fn car(place: usize) -> Program {
    let [x, v, m, d, w, vel, pos] =
        ["x", "v", "m", "d", "w", "vel", "pos"].map(|name| format!("{name}{place}"));
    match place.checked_sub(1) {
        None => cars::head(x, v, w, vel, pos),
        Some(front) => cars::car(
            x,
            v,
            m,
            d,
            w,
            format!("vel{front}"),
            format!("pos{front}"),
            vel,
            pos,
        ),
    }
}

/// That none of `count` cars, at least two, runs into the one in front.
pub fn no_collision(count: usize) -> Formula {
    let mut all = car(0);
    let mut start = formula! { eps > 0 && w0 == 0 && v0 >= 0 };
    let mut apart = formula! { true };
    for place in 1..count {
        let [x, v, d, w] = ["x", "v", "d", "w"].map(|name| format!("{name}{place}"));
        let next = car(place);
        let front = format!("x{}", place - 1);
        all = chp! { #all || #next };
        start =
            formula! { #start && #w == 0 && 0 <= #v <= #d / eps && #v <= V && #x + #d < #front };
        apart = formula! { #apart && #x < #front };
    }
    for place in 0..count {
        let [x, vel, pos] = ["x", "vel", "pos"].map(|name| format!("{name}{place}"));
        all = chp! { #[ghost(#vel ! 0; #pos ! #x)] #all };
    }
    formula! { #start -> [#all] #apart }
}
