macros::chp! {
    model example {
        var speed, y;
        process p { speed := 1 || y := speed }
    }
}

fn main() {}
