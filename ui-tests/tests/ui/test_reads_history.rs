macros::chp! {
    model example {
        chan a;
        process p { a ! 1; ?len(a) > 0 }
    }
}

fn main() {}
