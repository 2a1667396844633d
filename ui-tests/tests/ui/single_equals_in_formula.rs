macros::chp! {
    model example {
        var x;
        theorem t { x = 1 }
    }
}

fn main() {}
