macros::chp! {
    model example {
        var x, v;
        chan state: (real, real), go: (), level;
        process too_few { state ! x }
        process too_many { level ? (x, v) }
        process signal_with_value { go ! 1 }
        theorem whole_tuple { val(state) > 0 }
    }
}

fn main() {}
