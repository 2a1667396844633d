// Both `lib.rs` and `tests/proofs.rs` include this file, each with its own `chp!`.

chp! {
    /// What a pump and its controller say to each other.
    pub model link {
        const most;
        chan demand, flow;

        /// A rate that the pump can deliver.
        let is_possible(rate) = 0 <= rate <= most;
    }

    /// A controller that passes on what is demanded, as far as the pump can deliver it.
    pub model pump {
        use link;
        var wanted;

        #[monitor]
        #[assumes(val(demand) >= 0)]
        #[commits(is_possible(val(flow)))]
        process controller { loop { demand ? wanted; flow ! min(wanted, most) } }

        theorem keeps_its_contract {
            most >= 0 && len(flow) == 0
                -> [controller] { assume val(demand) >= 0, commit is_possible(val(flow)) } true
        }
    }
}
