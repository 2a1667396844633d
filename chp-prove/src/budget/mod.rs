//! Budgets of work, so that a verdict does not depend on how busy the machine is.
//!
//! Code that may run long calls [`charge`] for its steps, and stops when its [`Budget`] is spent.
//! All amounts and prices stand in [`limits`].

mod deadline;
pub mod limits;
mod meter;
mod work;

pub use deadline::Deadline;
pub use meter::{Activity, Price, Tally, apart, charge, charge_number, spend};
pub use work::{Share, Work};

/// How much more work may be done, as readings of this thread's meter.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The end that plans are made for.
    end: Work,
    /// Where work really stops. Plans do not see it, so a higher limit repeats all that a lower one
    /// does before it goes further.
    cutoff: Work,
    deadline: Deadline,
}

impl Budget {
    /// This much work from now on.
    pub fn new(work: Work, deadline: Deadline) -> Budget {
        let end = meter::total() + work;
        Budget {
            end,
            cutoff: end,
            deadline,
        }
    }

    /// This much work, however long it takes.
    pub fn of(work: Work) -> Budget {
        Budget::new(work, Deadline::after(std::time::Duration::MAX))
    }

    /// A budget that plans for all of `work`, even if this one will cut it off before.
    pub fn slice(self, work: Work) -> Budget {
        let end = meter::total() + work;
        Budget {
            end,
            cutoff: self.cutoff.min(end),
            ..self
        }
    }

    /// At most `work` of this budget.
    pub fn within(self, work: Work) -> Budget {
        self.slice(work.min(self.remaining()))
    }

    /// A share of what remains.
    pub fn share(self, share: Share) -> Budget {
        self.slice(self.remaining() * share)
    }

    /// The same plan, cut off sooner by the work that others have done beside it.
    pub fn less(self, work: Work) -> Budget {
        Budget {
            cutoff: self.cutoff - work,
            ..self
        }
    }

    /// The work to plan with.
    pub fn remaining(self) -> Work {
        self.end - meter::total()
    }

    /// The work that can be done before the cutoff. Only for stopping, and never for planning.
    pub fn available(self) -> Work {
        self.cutoff - meter::total()
    }

    pub fn deadline(self) -> Deadline {
        self.deadline
    }

    /// Whether work has to stop. If so, the meter notes that something fell short.
    pub fn is_spent(self) -> bool {
        let spent = self.available() == Work::ZERO || self.deadline.passed();
        if spent {
            meter::note_shortfall();
        }
        spent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_counted_work_spends_a_budget() {
        let budget = Budget::of(Work::nanos(2));
        std::thread::sleep(std::time::Duration::from_millis(1));
        spend(Activity::Rules, Work::nanos(1));
        assert!(!budget.is_spent());
        spend(Activity::Z3, Work::nanos(1));
        assert!(budget.is_spent());
    }

    #[test]
    fn a_slice_plans_alike_under_any_limit_and_stops_at_it() {
        let low = Budget::of(Work::millis(10)).slice(Work::millis(100));
        let high = Budget::of(Work::millis(1_000)).slice(Work::millis(100));
        let halves = [low, high].map(|slice| slice.share(Share(1, 2)));
        assert_eq!(halves.map(Budget::remaining), [Work::millis(50); 2]);
        spend(Activity::Z3, Work::millis(10));
        assert_eq!(halves.map(Budget::is_spent), [true, false]);
    }

    #[test]
    fn work_done_apart_counts_only_once_it_is_charged() {
        let budget = Budget::of(Work::millis(10));
        let start = Tally::now();
        let branch = move || {
            spend(Activity::Runs, Work::millis(4));
            budget.remaining()
        };
        let elsewhere = std::thread::spawn(move || apart(start, branch))
            .join()
            .unwrap();
        let here = apart(start, branch);
        assert_eq!([here.0, elsewhere.0], [Work::millis(6); 2]);
        assert_eq!(budget.remaining(), Work::millis(10));
        elsewhere.1.charge();
        assert_eq!(budget.remaining(), Work::millis(6));
    }
}
