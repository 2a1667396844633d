macros::chp! {
    model example {
        var x, y; chan a;
        process broken { x = 1; y := z; a ? now }
        process uses_broken { broken; broken }
        let wrong(v) = v > w;
        theorem t { wrong(1) && wrong(2) -> [uses_broken] x > 0 }
    }
}

fn main() {
    let _: language::Claim = example::t();
    let value = 1;
    let _: language::Formula = macros::formula! { [x := #value || x := 2] len(a) > 0.5 };
}
