macros::chp! {
    model example {
        var speed; chan a;
        theorem t { len(a) == speed }
    }
}

fn main() {}
