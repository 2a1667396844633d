macros::chp! {
    model example {
        var speed;
        theorem t { speed > 0 -> ![loop { speed := 1 || speed := 2 }] false }
    }
}

fn main() {}
