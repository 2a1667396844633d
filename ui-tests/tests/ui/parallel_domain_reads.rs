macros::chp! {
    model example {
        var speed, y;
        process p { ode { der(speed) = 1 } || ode { der(y) = 1 while speed < 3 } }
    }
}

fn main() {}
