//! Two cars that never collide, although messages about speed can be lost.
//!
//! The leader changes its speed at will and may announce that on `vel`. At least every `eps`
//! seconds it sends its position on `pos`, and that message always arrives. The follower adopts an
//! announced speed only if the last known gap is so wide that even the top speed `V` cannot close
//! it before the next position arrives.
//!
//! The programs are those of the paper by Brieger, Mitsch and Platzer. `docs/calculus.md` says why
//! the precondition and the follower's invariant differ from the paper's.

use chp_prove::chp;

chp! {
    /// The two cars.
    pub model convoy {
        const eps, V;
        var x_f, v_f, v_tar, m, d, x_l, v_l, w;
        chan vel, pos;

        /// The time since the last position was sent.
        let age = now - time(pos);
        /// At speed `v`, the follower does not reach the last known position before the next one is
        /// due.
        let stays_behind(v) = x_f + (eps - age) * v < val(pos);

        /// Adopts an announced speed if the gap `d` is wide.
        process velo { vel ? v_tar; if d > eps * V { v_f := v_tar } }
        /// Measures the gap, and slows down if it is narrow.
        process dist {
            pos ? m;
            d := m - x_f;
            if d <= eps * V { v_f := *; ?0 <= v_f < d / eps }
        }

        /// The follower relies on sensible speeds. It cannot know that positions come in time, so
        /// it promises to stay behind only for as long as they do.
        #[monitor]
        #[assumes(0 <= val(vel) <= V)]
        #[ensures(age <= eps -> x_f < val(pos))]
        process follower {
            #[invariant(0 <= v_f <= V, age <= eps -> stays_behind(v_f) && (d > eps * V -> stays_behind(V)))]
            loop {
                { velo ++ dist };
                ode { der(x_f) = v_f }
            }
        }

        /// Changes speed. The announcement may be lost.
        process noti { v_l := *; ?0 <= v_l <= V; { vel ! v_l ++ skip } }
        /// Sends the position, and resets the clock `w`.
        process updt { pos ! x_l; w := 0 }

        /// The leader supplies what the follower lacks: its speeds are sensible, its positions are
        /// fresh, and it never backs up behind one.
        #[monitor]
        #[commits(0 <= val(vel) <= V)]
        #[ensures(val(pos) <= x_l && age <= eps)]
        process leader {
            #[invariant(val(pos) <= x_l, v_l >= 0, w == age, w <= eps)]
            loop {
                { noti ++ updt };
                ode { der(w) = 1, der(x_l) = v_l while w <= eps }
            }
        }

        /// What holds at the start.
        let start = eps > 0 && w == 0 && v_l >= 0 && 0 <= v_f <= d / eps && v_f <= V && x_f + d < x_l;

        /// The follower stays behind the leader. The ghost messages give `val(vel)` and `val(pos)`
        /// a meaning before the first real ones.
        #[ghost(vel ! 0; pos ! x_l)]
        theorem no_collision { start -> [follower || leader] x_f < x_l }
    }

    /// A follower that adopts every speed it is sent.
    pub model obedient {
        use convoy;

        /// Like `convoy::follower`, without the check of the gap.
        process follower {
            loop {
                { vel ? v_tar; v_f := v_tar ++ dist };
                ode { der(x_f) = v_f }
            }
        }

        /// False: the leader can speed up, say so, and then stop without a word.
        theorem no_collision { start -> [follower || leader] x_f < x_l }
    }
}
