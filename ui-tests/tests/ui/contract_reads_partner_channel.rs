macros::chp! {
    model example {
        chan mine, theirs;
        process p { #[commits(len(theirs) == 0)] { mine ! 1 } || theirs ! 1 }
    }
}

fn main() {}
