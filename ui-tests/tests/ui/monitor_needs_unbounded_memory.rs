monitors::chp! {
    model example {
        var x;
        nat n;
        chan a, b;
        trace h;
        let copies = forall |i: nat| i < len(b) -> val(b[i]) == val(a[i]);

        #[monitor]
        #[commits(len(b) <= len(a), copies)]
        #[commits(prefix(history.on(b), history.on(a)))]
        #[commits(len(a) == len(b) || val(b) == val(a[len(b) - 1]))]
        #[commits(val(b) >= val(b[len(b) - n]))]
        #[commits(forall |i: nat| i < len(b) -> val(b[i]) != val(a))]
        #[commits(forall |i: nat| len(a) > 0 -> val(b[i]) >= 0)]
        #[commits(forall |i: nat, j: nat| i < j < len(b) -> val(b[i]) != val(b[j]))]
        // Neighbours do not stand for all pairs in these.
        #[commits(forall |i: nat, j: nat| i <= j < len(b) -> val(b[i]) < val(b[j]))]
        #[commits(forall |i: nat, j: nat| i + 1 < j < len(b) -> val(b[i]) < val(b[j]))]
        #[commits(forall |i: nat, j: nat| i < j < len(b) && i < 2 -> val(b[i]) < val(b[j]))]
        #[commits(forall |i: nat, j: nat| i < j < len(b) -> val(b[i]) <= val(b[j]) + 1)]
        #[commits(forall |i: nat| val(b[i]) <= val(b[2 * i]))]
        #[commits(forall |i: nat| i + n < len(b) -> val(b[i]) > 0)]
        #[commits(val(prev(history).on(a)) > 0)]
        #[commits(len(h) > 0)]
        process relay { loop { a ? x; b ! x } }
    }
}

fn main() {}
