macros::chp! {
    model example {
        chan a;
        process p { a ? now }
    }
}

fn main() {}
