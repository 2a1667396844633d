macros::chp! {
    model example {
        nat count;
        process p { count := 0 }
    }
}

fn main() {}
