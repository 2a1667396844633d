macros::chp! {
    model example {
        const limit;
        process p { limit := 0 }
    }
}

fn main() {}
