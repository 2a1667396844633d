macros::chp! {
    model example {
        var velocity;
        process p { velocty := 1 }
    }
}

fn main() {}
