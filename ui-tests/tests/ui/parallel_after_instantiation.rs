macros::chp! {
    model example {
        var speed, y; process copy(src, dst) { dst := src }
        process p { copy(speed, y) || copy(1, speed) }
    }
}

fn main() {}
