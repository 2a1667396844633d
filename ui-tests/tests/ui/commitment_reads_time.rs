macros::chp! {
    model example {
        var x;
        theorem t { [ode { der(x) = 1 }] { commit now == 0 } true }
    }
}

fn main() {}
