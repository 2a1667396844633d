//! Guided random runs. Each goes on from a kind of state that few have gone on from yet.
//!
//! States are of one kind, a cell, if the components stand at the same places and each comparison
//! of the model comes out the same. Beside the cells, the run that has come nearest to turning each
//! comparison is kept, so that a slow drift is followed to its end.

use super::machine::{Configuration, Machine};
use super::start::{Starts, Variety};
use super::trail::Trail;
use crate::budget::{charge, limits};
use crate::numeric::Dice;
use crate::solver::Solver;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHasher};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// The chance that a run begins at a new start, and that it goes on from a nearest one.
const AFRESH: f64 = 0.25;
const FROM_NEAREST: f64 = 0.25;
/// The steps of a run, for each lane: at least the first, and doubled up to so many times.
const STRIDE: usize = 4;
const DOUBLINGS: u32 = 4;
/// How many cells are compared, to find one that has been used little.
const CONTESTANTS: usize = 4;

struct Cell {
    shortest: Trail,
    /// Any other run to it, which likely has other parameters.
    other: Trail,
    visits: u32,
    uses: u32,
}

/// What runs have seen of one comparison.
#[derive(Default)]
struct Approach {
    /// How its sides have compared.
    orders: Vec<Ordering>,
    /// The least difference between them, and a run to it.
    nearest: Option<(f64, Trail)>,
}

pub struct Explorer {
    pub machine: Rc<Machine>,
    pub starts: Starts,
    cells: Vec<Cell>,
    numbers: FxHashMap<u64, usize>,
    approaches: Vec<Approach>,
    random: Rng,
}

/// A run that is under way.
pub struct Walk {
    pub trail: Trail,
    pub dice: Dice,
    steps_left: usize,
}

impl Explorer {
    /// None if the solver finds no start, or its budget is spent.
    pub fn new(subject: &super::Subject, solver: &Solver) -> Option<Explorer> {
        let machine = Machine::new(subject, solver.budget())?;
        Some(Explorer {
            starts: Starts::new(&machine, solver)?,
            cells: vec![],
            numbers: FxHashMap::default(),
            approaches: machine
                .watched
                .iter()
                .map(|_| Approach::default())
                .collect(),
            random: Rng::with_seed(0),
            machine: Rc::new(machine),
        })
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }

    /// Dice with new habits.
    pub fn dice(&mut self) -> Dice {
        Dice::new(self.random.u64(..))
    }

    /// A run to go on with, which has habits of its own.
    pub fn begin(&mut self) -> Walk {
        let earlier = match self.random.f64() {
            luck if luck < AFRESH => None,
            luck if luck < AFRESH + FROM_NEAREST => self.nearest().or_else(|| self.least_used()),
            _ => self.least_used(),
        };
        match earlier {
            Some(trail) => self.walk(trail, STRIDE),
            None => self.begin_afresh(),
        }
    }

    /// A run from a new start.
    pub fn begin_afresh(&mut self) -> Walk {
        let mut dice = self.dice();
        let start = self
            .starts
            .random(&self.machine, Variety::WithBounds, &mut dice);
        self.walk(Trail::new(start), 2 * STRIDE)
    }

    fn walk(&mut self, trail: Trail, stride: usize) -> Walk {
        let doublings = self.random.u32(..).trailing_zeros().min(DOUBLINGS);
        Walk {
            trail,
            dice: self.dice(),
            steps_left: (stride * self.machine.lanes.len()) << doublings,
        }
    }

    /// Makes the next step of a run. Returns false if it has no more.
    pub fn advance(&mut self, walk: &mut Walk) -> bool {
        let may_go_on = walk.steps_left > 0 && walk.trail.len() < limits::EXPLORED_STEPS;
        if !may_go_on || !walk.trail.wander(&self.machine, &mut walk.dice) {
            return false;
        }
        walk.steps_left -= 1;
        self.remember(&walk.trail);
        true
    }

    fn nearest(&mut self) -> Option<Trail> {
        let is_open = |approach: &&Approach| !approach.has_turned();
        let open: Vec<&Approach> = self.approaches.iter().filter(is_open).collect();
        let (_, trail) = self.random.choice(open)?.nearest.as_ref()?;
        Some(trail.clone())
    }

    fn least_used(&mut self) -> Option<Trail> {
        let count = self.cells.len();
        let drawn = (0..CONTESTANTS.min(count)).map(|_| self.random.usize(..count));
        let rarity = |cell: &Cell| u64::from(cell.uses + 1) * u64::from(cell.visits.isqrt() + 1);
        let index = drawn.min_by_key(|index| rarity(&self.cells[*index]))?;
        let cell = &mut self.cells[index];
        cell.uses += 1;
        let trail = if self.random.bool() {
            &cell.shortest
        } else {
            &cell.other
        };
        Some(trail.clone())
    }

    fn remember(&mut self, trail: &Trail) {
        let key = self.observe(trail);
        let Some(index) = self.numbers.get(&key) else {
            if self.cells.len() < limits::EXPLORED_CELLS {
                self.numbers.insert(key, self.cells.len());
                self.cells.push(Cell {
                    shortest: trail.clone(),
                    other: trail.clone(),
                    visits: 1,
                    uses: 0,
                });
            }
            return;
        };
        let cell = &mut self.cells[*index];
        cell.visits = cell.visits.saturating_add(1);
        if trail.len() < cell.shortest.len() {
            cell.shortest = trail.clone();
        } else if self.random.u32(..=cell.visits.isqrt()) == 0 {
            cell.other = trail.clone();
        }
    }

    /// Notes how near each comparison is to turning, and returns the key of the cell.
    fn observe(&mut self, trail: &Trail) -> u64 {
        let Configuration {
            values, positions, ..
        } = &trail.at;
        charge(
            limits::SORTED_VALUE,
            positions.len() + self.approaches.len(),
        );
        let mut key = FxHasher::default();
        positions.hash(&mut key);
        for (bound, approach) in self.machine.watched.iter().zip(&mut self.approaches) {
            let comparison = &self.machine.bounds[*bound].comparison;
            let order = comparison.order(values);
            order.hash(&mut key);
            if approach.has_turned() {
                continue;
            }
            approach
                .orders
                .extend(order.filter(|it| !approach.orders.contains(it)));
            let distance = comparison.excess(values).abs();
            if approach
                .nearest
                .as_ref()
                .is_none_or(|(least, _)| distance < *least)
            {
                approach.nearest = Some((distance, trail.clone()));
            }
        }
        key.finish()
    }
}

impl Approach {
    fn has_turned(&self) -> bool {
        self.orders.contains(&Ordering::Less) && self.orders.contains(&Ordering::Greater)
    }
}
