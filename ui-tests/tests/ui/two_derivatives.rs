macros::chp! {
    model example {
        var speed;
        process p { ode { der(speed) = 1, der(speed) = 2 } }
    }
}

fn main() {}
