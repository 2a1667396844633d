macros::chp! {
    model example {
        var x;
        process again { x := 1; again }
    }
}

fn main() {}
