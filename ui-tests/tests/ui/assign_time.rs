macros::chp! {
    model example {
        var x;
        process p { now := 0 }
    }
}

fn main() {}
