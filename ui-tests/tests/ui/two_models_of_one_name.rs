mod a {
    macros::chp! { pub model m { let k = 1; } }
}
mod b {
    macros::chp! { pub model m { let k = 2; } }
}

macros::chp! {
    model both {
        use crate::a::m;
        use crate::b::m;
        theorem t { m::k == 2 }
    }
}

fn main() {}
