macros::chp! {
    model example {
        var speed; chan a;
        theorem t { [a ? speed] { assume speed > 0 } true }
    }
}

fn main() {}
