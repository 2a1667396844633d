macros::chp! {
    model example {
        var speed;
        process p { speed ! 1 }
    }
}

fn main() {}
