//! Some ODEs that flow side by side, for a given time or until an event.

use super::algebra::Algebra;
use super::domain::{Atom, Gap, Watch};
use super::formulas::atoms;
use super::number::Number;
use super::polynomials::{self, InTime, Solutions, constant, value_at};
use super::roots::bracket;
use super::tape::{Place, Recorder};
use super::tube::Tube;
use super::world::World;
use super::{Checker, Guess, Interval};
use crate::numeric::intended;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A flow that is shown to exist, and to stay in its domains.
pub(super) struct Flow {
    pub duration: Number,
    /// The variables that change, in the order of their places in the tube.
    pub moving: Vec<Var>,
    pub tube: Tube,
}

/// How long a flow takes.
enum Duration {
    /// The term that it was aimed at is shown to be 0 after this time.
    ToEvent(Number),
    Plain(Number),
}

/// The differences of the sides of comparisons, each with its place in the tube.
type Gaps = Vec<(Formula, Relation, RealTerm, Place)>;

impl Checker<'_> {
    /// Lets about as much time pass as is guessed. No ODE may read what another changes, but `now`.
    pub(super) fn flow(&mut self, odes: &[&Ode], guess: &Guess, world: &mut World) -> Option<Flow> {
        let slopes: BTreeMap<Var, RealTerm> = odes.iter().flat_map(|it| it.with_time()).collect();
        let equations = Vec::from_iter(slopes.clone());
        let solutions = polynomials::solve(&equations, self.reader(world));
        let is_moving = |var: &Var| solutions[var].as_deref().and_then(constant).is_none();
        let moving: Vec<Var> = slopes.keys().copied().filter(is_moving).collect();
        let domain = Formula::and(odes.iter().map(|ode| ode.domain.clone()));
        let (changing, fixed): (Vec<&Formula>, Vec<&Formula>) = atoms(&domain)
            .into_iter()
            .partition(|atom| moving.iter().any(|var| atom.free().contains(*var)));

        let mut recorder = Recorder::new(&moving, self.reader(world));
        let recorded = moving.iter().map(|var| recorder.record(&slopes[var]));
        recorder.tape.slopes = recorded.collect::<Option<_>>()?;
        let gaps = record_gaps(&changing, &mut recorder);
        let event = guess
            .zero_of
            .as_ref()
            .and_then(|term| recorder.record(term));
        let tape = recorder.tape;
        let start = moving
            .iter()
            .map(|var| self.ledger.form(&self.ledger.simplest(world.real(*var))));
        let mut tube = Tube::new(tape, start.collect(), &self.ledger.noises, self.budget);

        let duration = self.duration(guess, &solutions, event, &mut tube, world);
        let (Duration::ToEvent(time) | Duration::Plain(time)) = &duration;
        let span = Some(self.range(time.clone())).filter(|span| span.low() > 0.0)?;
        let before = world.copy();
        for (place, var) in moving.iter().enumerate() {
            let range = tube.range(place, span)?;
            let value = match &solutions[var] {
                Some(solution) => value_at(solution, time, &mut self.reader(&before)),
                None => self.ledger.dependent(range, tube.form(place, span)),
            };
            world.reals.insert(*var, value?);
        }
        if let (Duration::ToEvent(_), Some(term)) = (&duration, &guess.zero_of) {
            self.note_zero(term, world);
        }

        let mut watch = Watch {
            tube: &mut tube,
            atoms: self.watched(&fixed, gaps, [&before, world]),
            duration: span,
        };
        watch.holds_throughout(&domain, self.budget).then(|| Flow {
            duration: time.clone(),
            moving,
            tube,
        })
    }

    fn watched(
        &mut self,
        fixed: &[&Formula],
        gaps: Gaps,
        ends: [&World; 2],
    ) -> FxHashMap<Formula, Atom> {
        let mut atoms = FxHashMap::default();
        for atom in fixed {
            let truth = self.holds(atom, ends[0]);
            atoms.extend(truth.map(|truth| ((*atom).clone(), Atom::Fixed(truth))));
        }
        for (atom, relation, difference, place) in gaps {
            let [at_start, at_end] = ends.map(|world| self.sign(&difference, world));
            let gap = Gap {
                place,
                relation,
                at_start,
                at_end,
            };
            atoms.insert(atom, Atom::Moving(gap));
        }
        atoms
    }

    /// The time of the event that a flow aims at, as exactly as it can be had.
    fn duration(
        &mut self,
        guess: &Guess,
        solutions: &Solutions,
        event: Option<Place>,
        tube: &mut Tube,
        world: &World,
    ) -> Duration {
        let near = Number::from(intended(guess.near));
        let solved = guess.zero_of.as_ref();
        let solved = solved.and_then(|term| self.solved_event(term, &near, solutions, world));
        let time = solved.or_else(|| {
            let place = event?;
            // All that the tube encloses is continuous in time.
            let range = bracket(|at| tube.range(place, Interval::point(at)), guess.near)?;
            self.ledger.symbol(range)
        });
        time.map_or(Duration::Plain(near), Duration::ToEvent)
    }

    /// When a term is 0, if it is linear in time, or a polynomial that is 0 at the guess.
    fn solved_event(
        &mut self,
        term: &RealTerm,
        near: &Number,
        solutions: &Solutions,
        world: &World,
    ) -> Option<Number> {
        let start = self.reader(world);
        let mut in_time = InTime { start, solutions };
        let polynomial = in_time.term(term)?;
        if let [value, slope] = &polynomial[..] {
            let distance = value.clone().negated();
            return in_time.start.binary(Operator::Div, distance, slope.clone());
        }
        let value = value_at(&polynomial, near, &mut in_time.start)?;
        value.is_zero().then(|| near.clone())
    }
}

fn record_gaps(atoms: &[&Formula], recorder: &mut Recorder<'_>) -> Gaps {
    let gap = |atom: &&Formula| {
        let FormulaKind::Compare(relation, Term::Real(a), Term::Real(b)) = atom.kind() else {
            return None;
        };
        let difference = a.clone() - b.clone();
        let place = recorder.record(&difference)?;
        Some(((*atom).clone(), *relation, difference, place))
    };
    atoms.iter().filter_map(gap).collect()
}
