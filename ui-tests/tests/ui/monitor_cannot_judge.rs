macros::chp! {
    model example {
        const self, self_;
        var x, y;
        chan a, b;
        trace h;

        #[monitor]
        #[assumes(exists |k| val(a) == k^2)]
        #[assumes([y := 1] y > val(a))]
        #[assumes(time(a) <= now)]
        #[assumes(len(a) > old(len(a)))]
        #[assumes(val(a ++ a) > 0)]
        #[assumes(val(b) > 0)]
        #[assumes(val(a[len(a) - 2000]) >= 0)]
        #[assumes(len(a) < 1e30)]
        process receiver { a ? x; b ? x; b(h) ? x }

        #[monitor]
        #[commits(self <= self_)]
        process twins { skip }

        #[monitor]
        #[commits(val(a) >= 0)]
        process then(first) { first; a ! 1 }
    }
}

fn main() {}
