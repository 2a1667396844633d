macros::chp! {
    model example {
        var speed, y;
        process p { y := speed || speed := 1 }
    }
}

fn main() {}
