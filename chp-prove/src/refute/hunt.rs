//! Counterexamples from guided random runs, which get far deeper than unrolling does.

use super::Refutation;
use super::flatten::flattened;
use super::replay::{replay_enclosed, replay_random};
use super::waiting::Waiting;
use crate::budget::limits;
use crate::numeric::Route;
use crate::shapes;
use crate::simulate::{
    Chooser, Explorer, Margin, Simulated, Subject, Trail, follow, plan, shorten,
};
use crate::solver::Solver;
use chp_core::internal::logic::*;

/// What a hunt has come back with.
pub enum Catch {
    Refutation(Box<Refutation>),
    /// A run that clearly breaks the claim in floating point, and can be neither replayed nor
    /// enclosed.
    Numerical(Box<Simulated>),
}

/// The runs of one box.
struct Ground {
    explorer: Explorer,
    /// Once rounding has made a run seem to break the claim, only clear cases are looked at.
    margin: Margin,
    /// How many runs have clearly broken it, and could not be replayed exactly.
    misses: usize,
}

/// Keeps what runs have seen from one search to the next.
pub struct Hunt {
    formula: Formula,
    waiting: Waiting,
    grounds: Vec<Ground>,
}

impl Hunt {
    pub fn new(formula: &Formula) -> Hunt {
        let formula = flattened(formula);
        Hunt {
            waiting: Waiting::among(&formula, is_beyond_unrolling),
            formula,
            grounds: vec![],
        }
    }

    pub fn is_over(&self) -> bool {
        self.waiting.is_empty() && self.grounds.is_empty()
    }

    /// Makes runs until one breaks the claim, or the solver's budget is spent.
    pub fn search(&mut self, solver: &Solver) -> Option<Catch> {
        let budget = solver.budget();
        let explorers = self.waiting.start(solver);
        self.grounds.extend(explorers.into_iter().map(Ground::new));
        while !self.is_over() && !budget.is_spent() {
            self.grounds.rotate_left(1);
            let ground = &mut self.grounds[0];
            let Some(run) = ground.run(solver) else {
                continue;
            };
            let catch = ground.examine(&run, &self.formula, solver);
            self.grounds
                .retain(|it| it.misses < limits::UNREPLAYED_RUNS);
            if catch.is_some() {
                return catch;
            }
        }
        let cells: usize = self.grounds.iter().map(|it| it.explorer.cells()).sum();
        tracing::debug!(cells, "has found no run that breaks the claim");
        None
    }
}

/// Whether a run that breaks a box may be too long for unrolling, or need irrational numbers.
fn is_beyond_unrolling(subject: &Subject) -> bool {
    let is_curved = |ode: &Ode| {
        let evolves = |slope: &RealTerm| {
            let read = Free::of(Part::Real(slope));
            ode.with_time().iter().any(|(var, _)| read.contains(*var))
        };
        ode.equations.iter().any(|(_, slope)| evolves(slope))
    };
    let is_nonlinear = |part: Part<'_>| part.shape().has_function || shapes::degree(part) > 1;
    shapes::has_loop(&subject.program)
        || shapes::odes(&subject.program).any(is_curved)
        || subject.parts().any(is_nonlinear)
}

/// A counterexample along a route that the solver has found for some box of the formula.
pub fn along(route: &Route, formula: &Formula, solver: &Solver) -> Option<Box<Refutation>> {
    let subjects = Subject::all(formula);
    subjects
        .iter()
        .take(limits::HUNTED_BOXES)
        .find_map(|subject| {
            let explorer = Explorer::new(subject, solver)?;
            let run = follow(&explorer.machine, &explorer.starts, route, solver.budget())?;
            match Ground::new(explorer).examine(&run, formula, solver)? {
                Catch::Refutation(found) => Some(found),
                Catch::Numerical(_) => None,
            }
        })
}

impl Ground {
    fn new(explorer: Explorer) -> Ground {
        Ground {
            explorer,
            margin: Margin::Any,
            misses: 0,
        }
    }

    /// One more run, if it seems to break the claim.
    fn run(&mut self, solver: &Solver) -> Option<Trail> {
        let mut walk = self.explorer.begin();
        loop {
            let dice = Chooser::Dice(&mut walk.dice);
            let breach = walk.trail.breach(&self.explorer.machine, self.margin, dice);
            if breach.is_some() || solver.budget().is_spent() || !self.explorer.advance(&mut walk) {
                return breach;
            }
        }
    }

    fn examine(&mut self, run: &Trail, formula: &Formula, solver: &Solver) -> Option<Catch> {
        let Explorer {
            machine, starts, ..
        } = &self.explorer;
        let margin = run.margin(machine);
        // The run is found, so the slice that it was found in does not limit the polish.
        let budget = solver.afresh(limits::SHORTENING).budget();
        let short = shorten(machine, starts, run, margin, budget);
        tracing::debug!(
            steps = run.len(),
            shortened = short.len(),
            "has a run that seems to break the claim"
        );
        let mut numerical = None;
        for run in [&short, run] {
            let budget = solver.afresh(limits::REPLAY).budget();
            let Some(simulated) = Simulated::breaking(machine, starts, run, budget) else {
                continue;
            };
            if simulated.retraced.script.is_none() {
                numerical.get_or_insert(simulated);
            } else if let Some(found) =
                replay_random(formula, &machine.subject, simulated.retraced, solver)
            {
                return Some(Catch::Refutation(Box::new(found)));
            }
        }
        self.misses += 1;
        let premises = &machine.subject.premises;
        let enclosed = |run| replay_enclosed(formula, plan(machine, starts, run), premises, solver);
        if let Some(found) = [&short, run].into_iter().find_map(enclosed) {
            return Some(Catch::Refutation(Box::new(found)));
        }
        if margin == Margin::Any && !machine.post.probes.is_empty() {
            self.margin = Margin::Clear;
        }
        numerical.map(|run| Catch::Numerical(Box::new(run)))
    }
}
