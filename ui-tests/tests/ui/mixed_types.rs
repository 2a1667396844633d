macros::chp! {
    model example {
        enum Mode { Far, Near }
        var mode: Mode, on: bool, x;
        process number_for_variant { mode := 1 }
        process variant_in_a_sum { x := x + mode }
        process real_for_bool { on := x }
        theorem ordered { mode < Mode::Near }
    }
}

fn main() {}
