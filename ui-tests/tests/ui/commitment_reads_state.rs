macros::chp! {
    model example {
        var speed; chan a;
        theorem t { [speed := 1; a ! speed] { commit val(a) == speed } true }
    }
}

fn main() {}
