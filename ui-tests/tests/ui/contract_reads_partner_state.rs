macros::chp! {
    model example {
        var speed, y;
        process p { #[ensures(speed == 0)] { y := 1 } || speed := 1 }
    }
}

fn main() {}
