macros::chp! {
    model example {
        var x;
        process p { x = 1 }
    }
}

fn main() {}
