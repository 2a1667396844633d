macros::chp! {
    model example {
        chan a;
        theorem t { forall |now| [a ! 0] time(a) == 0 }
    }
}

fn main() {}
