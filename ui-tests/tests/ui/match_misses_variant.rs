macros::chp! {
    model example {
        enum Mode { Far, Near, Past }
        var mode: Mode, x;
        process step { match mode { Mode::Far => x := 1, Mode::Near if x > 0 => x := 2 } }
    }
}

fn main() {}
