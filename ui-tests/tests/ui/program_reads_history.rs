macros::chp! {
    model example {
        var x; chan a;
        process p { x := val(a) }
    }
}

fn main() {}
