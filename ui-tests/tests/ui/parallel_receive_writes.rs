macros::chp! {
    model example {
        var speed; chan a;
        process p { a ? speed || a ! speed }
    }
}

fn main() {}
