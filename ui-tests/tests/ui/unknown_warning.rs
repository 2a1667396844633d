macros::chp! {
    model example {
        var x;
        process p { #[intended(never_takes)] if x > 0 { x := 1 } }
    }
}

fn main() {}
