monitors::chp! {
    model example {
        var x;
        chan a;

        #[monitor]
        #[ensures(x > 0)]
        process silent { x := 1 }

        #[monitor]
        theorem positive { [silent] x > 0 }
    }
}

fn main() {
    monitors::chp! { x := 1 };
}
