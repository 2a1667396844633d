macros::chp! {
    model shares_state {
        use chp_ui_tests::parts;
        process p { engine || speed := 0 }
    }

    model interferes {
        use chp_ui_tests::parts;
        var seen;
        process p { engine || #[ensures(len(report) == 0)] { seen := 0 } }
    }
}

fn main() {}
