macros::chp! {
    model example {
        chan a, b;
        theorem t { a < b }
    }
}

fn main() {}
