macros::chp! {
    model example {
        chan a, b;
        theorem t { val(event(a, val(b), 0)) == 0 }
    }
}

fn main() {}
