macros::chp! {
    model example {
        process car { skip; var x; x := 1 }
    }
}

fn main() {}
