//! A model for the tests to `use` from another crate.

macros::chp! {
    /// Shared parts.
    pub model parts {
        const limit;
        var speed;
        chan report;
        /// Sends its speed, within the limit.
        #[commits(val(report) <= limit)]
        process engine { speed := min(speed + 1, limit); report ! speed }
        /// Whether a value is within the limit.
        let within(value) = value <= limit;
    }
}
