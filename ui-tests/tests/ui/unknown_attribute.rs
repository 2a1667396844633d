macros::chp! {
    model example {
        var x;
        process p { #[invarient(x > 0)] loop { x := 1 } }
    }
}

fn main() {}
