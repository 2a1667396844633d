macros::chp! { model unfinished }

fn main() {}
