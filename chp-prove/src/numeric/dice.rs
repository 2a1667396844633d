//! Random decisions with habits.

use fastrand::Rng;

/// The magnitudes that numbers are drawn from are within this factor of 1.
pub const SPREAD: f64 = 10.0;
/// A run departs from its habit one time in so many.
const WHIM: usize = 5;

/// The randomness of one run.
///
/// Each run has habits, such as to take the upper bound at one statement. Even odds at every step
/// would cancel out, and no run would get far.
pub struct Dice {
    pub random: Rng,
    habits: u64,
    /// The only numbers that some places of a state may get.
    wishes: Vec<(usize, f64)>,
}

/// Which end of a range is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Leaning {
    Lowest,
    Highest,
    Inside,
}

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice::wishing(seed, vec![])
    }

    pub fn wishing(seed: u64, wishes: Vec<(usize, f64)>) -> Dice {
        let mut random = Rng::with_seed(seed);
        let habits = random.u64(..);
        Dice {
            random,
            habits,
            wishes,
        }
    }

    /// The numbers that are wished for a place, in a random order.
    pub fn wished(&mut self, place: usize) -> Vec<f64> {
        let own = self.wishes.iter().filter(|(it, _)| *it == place);
        let mut numbers: Vec<f64> = own.map(|(_, number)| *number).collect();
        self.random.shuffle(&mut numbers);
        numbers
    }

    /// One of `count` options: mostly the one that this run likes at this site.
    pub fn pick(&mut self, site: u64, count: usize) -> usize {
        if self.random.usize(..WHIM) == 0 {
            self.random.usize(..count)
        } else {
            Rng::with_seed(self.habits ^ site).usize(..count)
        }
    }

    pub fn leaning(&mut self, site: u64) -> Leaning {
        use Leaning::*;
        let options = [Lowest, Highest, Highest, Inside];
        options[self.pick(site, options.len())]
    }

    pub fn magnitude(&mut self) -> f64 {
        SPREAD.powf(2.0 * self.random.f64() - 1.0)
    }

    pub fn signed(&mut self) -> f64 {
        let sign = if self.random.bool() { 1.0 } else { -1.0 };
        sign * self.magnitude()
    }
}
