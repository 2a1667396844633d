macros::chp! {
    model example {
        var x, v;
        process domain { ode { der(x) = v & x <= 1 } }
        process star { { x := 1 }* }
        theorem conjunction { x > 0 & v > 0 }
        theorem diamond { <x := 1> x > 0 }
    }
}

fn main() {}
