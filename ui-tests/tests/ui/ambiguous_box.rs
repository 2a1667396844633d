macros::chp! {
    model example {
        var x;
        theorem t { [x := 1] x > 0 && x < 2 }
    }
}

fn main() {}
