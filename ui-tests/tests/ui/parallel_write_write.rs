macros::chp! {
    model example {
        var speed;
        process p { speed := 1 || speed := 2 }
    }
}

fn main() {}
