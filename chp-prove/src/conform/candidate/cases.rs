//! Case distinctions inside one operation, which is done again for each way to decide them.

use crate::budget::limits;

pub struct Cases {
    /// Each distinction with the case that is taken, and how many it has.
    taken: Vec<(usize, usize)>,
    /// How many of them the present try has come to.
    reached: usize,
    /// The most ways to decide them.
    most: usize,
}

impl Cases {
    pub fn several() -> Cases {
        Cases {
            most: limits::CASES_OF_AN_OPERATION,
            ..Cases::one()
        }
    }

    /// For an operation that cannot be done again.
    pub fn one() -> Cases {
        Cases {
            taken: vec![],
            reached: 0,
            most: 1,
        }
    }

    /// One of so many cases, unless there would be too many in all.
    pub fn choose(&mut self, count: usize) -> Option<usize> {
        if self.reached == self.taken.len() {
            let so_far: usize = self.taken.iter().map(|(_, count)| count).product();
            if so_far.saturating_mul(count) > self.most {
                return None;
            }
            self.taken.push((0, count));
        }
        self.reached += 1;
        Some(self.taken[self.reached - 1].0)
    }

    /// Goes on to the next way to decide them, if there is any.
    pub fn advance(&mut self) -> bool {
        self.reached = 0;
        while let Some((case, count)) = self.taken.pop() {
            if case + 1 < count {
                self.taken.push((case + 1, count));
                return true;
            }
        }
        false
    }
}
