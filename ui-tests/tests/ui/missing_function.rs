macros::chp! {
    model example {
        var x;
        theorem root { sqrt(x) >= 0 }
    }
}

fn main() {}
