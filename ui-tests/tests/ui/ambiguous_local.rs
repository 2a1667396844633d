macros::chp! {
    model example {
        process car { var x; ode { der(x) = 1 } }
        theorem apart { [car || car] car.x > 0 }
    }
}

fn main() {}
