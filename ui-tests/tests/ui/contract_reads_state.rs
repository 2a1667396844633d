macros::chp! {
    model example {
        var speed; chan a;
        #[commits(val(a) <= speed)] process p { speed := 1; a ! 0 }
    }
}

fn main() {}
