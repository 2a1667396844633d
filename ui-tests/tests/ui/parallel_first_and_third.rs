macros::chp! {
    model example {
        var speed, y;
        process p { speed := 1 || y := 2 || speed := 3 }
    }
}

fn main() {}
