macros::chp! {
    model example {
        var x;
        theorem slope { tan(x) >= 0 }
    }
}

fn main() {}
