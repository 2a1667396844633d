macros::chp! {
    model example {
        var x;
        process p { ?[x := 1] x > 0 }
    }
}

fn main() {}
