macros::chp! {
    model example {
        nat n, k;
        theorem t { n * k >= 0 }
    }
}

fn main() {}
