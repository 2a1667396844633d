macros::chp! {
    model example {
        var x;
        process p { ode { der(now) = 2 } }
    }
}

fn main() {}
