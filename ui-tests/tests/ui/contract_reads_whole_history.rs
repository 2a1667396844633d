macros::chp! {
    model example {
        chan theirs;
        process p { #[ensures(history == empty)] { skip } || theirs ! 1 }
    }
}

fn main() {}
