//! Candidates about all messages of a channel, such as "the i-th output is the i-th input".
//!
//! Each path through the body of a loop is run on symbols, as if every round took that path. A
//! message then has a known position in its channel, and its value and time are terms over earlier
//! messages.

use crate::budget::limits;
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// What the loops of a program suggest.
#[derive(Default)]
pub(super) struct Streams {
    /// Facts about the messages of every round. They read no state, and may hold at each message.
    pub throughout: Vec<Formula>,
    /// How the state and the numbers of messages stand between two rounds.
    pub between_rounds: Vec<Formula>,
}

/// Whether a formula reads events by their positions, so that these candidates may help with it.
pub fn reads_positions(formula: &Formula) -> bool {
    formula.shape().beyond_reals && shapes::accesses(formula).any(|access| access.index.is_some())
}

/// The recorder and channel of some messages.
type Line = (Var, Channel);

/// A number of messages for each line.
type Counts = BTreeMap<Line, usize>;

fn trace((recorder, channel): Line) -> TraceTerm {
    TraceTerm::var(recorder).on([channel])
}

fn line(statement: &Program) -> Option<Line> {
    match statement.kind() {
        ProgramKind::Send(channel, recorder, _) | ProgramKind::Receive(channel, recorder, _) => {
            Some((*recorder, *channel))
        }
        _ => None,
    }
}

fn counts<'a>(statements: impl IntoIterator<Item = &'a Program>) -> Counts {
    let mut counts = Counts::new();
    for line in statements.into_iter().filter_map(line) {
        *counts.entry(line).or_default() += 1;
    }
    counts
}

/// The first few paths through a program. A loop or composition is one statement.
fn paths(program: &Program) -> Vec<Vec<&Program>> {
    deep(|| match program.kind() {
        ProgramKind::Choice(branches) => branches
            .iter()
            .flat_map(paths)
            .take(limits::STREAM_PATHS)
            .collect(),
        ProgramKind::Sequence(parts) => parts.iter().fold(vec![vec![]], |fronts, part| {
            let ends = paths(part);
            fronts
                .iter()
                .flat_map(|front| ends.iter().map(move |end| [&front[..], end].concat()))
                .take(limits::STREAM_PATHS)
                .collect()
        }),
        _ => vec![vec![program]],
    })
}

/// `factor * term + offset`, without what changes nothing.
fn affine(factor: usize, term: IntTerm, offset: usize) -> IntTerm {
    let scaled = if factor == 1 {
        term
    } else {
        term.scale(factor.into())
    };
    if offset == 0 {
        scaled
    } else {
        scaled + IntTerm::number(offset)
    }
}

/// That one line of a program has had as many messages as the next, or one more or less.
fn leads(program: &Program) -> Vec<Formula> {
    let lines: Vec<Line> = counts(Part::Program(program).programs())
        .into_keys()
        .collect();
    let mut facts = Vec::new();
    for pair in lines.windows(2) {
        for leads in [[0, 0], [1, 0], [0, 1]] {
            let [a, b] = [0, 1].map(|side| affine(1, trace(pair[side]).len(), leads[side]));
            facts.extend(Formula::compare(Relation::Eq, a, b));
        }
    }
    facts
}

impl Streams {
    pub fn of(program: &Program) -> Streams {
        let statements = match program.kind() {
            ProgramKind::Sequence(parts) => &parts[..],
            _ => std::slice::from_ref(program),
        };
        let mut streams = Streams::default();
        for (place, statement) in statements.iter().enumerate() {
            let ProgramKind::Loop(body) = statement.kind() else {
                continue;
            };
            let paths = paths(body);
            for path in &paths {
                let round = Round {
                    body,
                    path,
                    is_only_path: paths.len() == 1,
                    before: counts(&statements[..place]),
                    each: counts(path.iter().copied()),
                };
                streams.throughout.extend(round.throughout());
                streams.between_rounds.extend(round.rates());
                let Ending { mode, facts } = round.at_end();
                if paths.len() == 1 || mode.is_true() {
                    streams.between_rounds.extend(facts);
                } else {
                    let facts = facts.into_iter().chain(leads(body));
                    streams
                        .between_rounds
                        .extend(facts.map(|fact| mode.clone().implies(fact)));
                }
            }
        }
        let first_few = |facts| {
            let distinct = shapes::distinct(facts).into_iter();
            distinct.take(limits::STREAM_CANDIDATES).collect()
        };
        Streams {
            throughout: first_few(streams.throughout),
            between_rounds: first_few(streams.between_rounds),
        }
    }
}

/// One path through the body of a loop.
struct Round<'a> {
    body: &'a Program,
    path: &'a [&'a Program],
    is_only_path: bool,
    /// The messages before the loop.
    before: Counts,
    /// The messages of the path.
    each: Counts,
}

/// What is known of the state after a round.
struct Ending {
    /// The variables that it has set to numbers, by which the path may be told from the others.
    mode: Formula,
    /// The rest, in terms of the latest messages.
    facts: Vec<Formula>,
}

impl Round<'_> {
    /// Runs the path, and returns each message with what is known of it. `position` is given the
    /// line of a message, and how many of this round have gone before it there.
    fn run(
        &self,
        store: &mut Store,
        position: impl Fn(Line, usize) -> Option<IntTerm>,
    ) -> Vec<(Access, Vec<Formula>)> {
        let mut passed = Counts::new();
        let mut messages = Vec::new();
        for statement in self.path {
            let Some(line) = line(statement) else {
                store.pass(statement);
                continue;
            };
            let number = passed.entry(line).or_default();
            let message = Access {
                trace: trace(line),
                index: position(line, *number),
            };
            *number += 1;
            let mut facts = store.stamp(&message);
            let equation = store.carry(statement, &message);
            if self.is_only_path || store.tested.is_empty() {
                facts.extend(equation);
            } else {
                let taken = Formula::and(store.tested.clone());
                facts.extend(equation.map(|equation| taken.implies(equation)));
            }
            messages.push((message, facts));
        }
        messages
    }

    fn earlier(&self, line: Line) -> usize {
        self.before.get(&line).copied().unwrap_or(0)
    }

    /// What is known of the messages of round i, and how those of the next depend on them.
    fn throughout(&self) -> Vec<Formula> {
        let round = Var::nat("i");
        let in_round = |ahead: usize| {
            move |line: Line, number: usize| {
                let each = self.each[&line];
                let offset = self.earlier(line) + ahead * each + number;
                Some(affine(each, IntTerm::var(round), offset))
            }
        };
        let mut store = Store::of(self.body);
        let first = self.run(&mut store, in_round(0));
        store.tested.clear();
        let mut next = self.run(&mut store, in_round(1));
        let is_of_first = |access: &Access| first.iter().any(|(message, _)| message == access);
        for (_, facts) in &mut next {
            facts.retain(|fact| shapes::accesses(fact).any(is_of_first));
        }
        let closed = |message: &Access, fact: &Formula| {
            let length = message.trace.clone().len();
            let has_passed = Formula::compare(Relation::Lt, message.index.clone()?, length).ok()?;
            Formula::forall(round, has_passed.implies(fact.clone())).ok()
        };
        first
            .iter()
            .chain(&next)
            .flat_map(|(message, facts)| facts.iter().filter_map(|fact| closed(message, fact)))
            .collect()
    }

    fn at_end(&self) -> Ending {
        let from_end = |line: Line, number: usize| {
            let back = self.each[&line] - number;
            (back > 1).then(|| trace(line).len() - IntTerm::number(back))
        };
        let mut store = Store::of(self.body);
        self.run(&mut store, from_end);
        let once_passed = |fact: Formula| {
            let line = self.each.keys().find(|line| fact.accesses(line.1))?;
            let earlier = IntTerm::number(self.earlier(*line));
            let has_passed = Formula::compare(Relation::Gt, trace(*line).len(), earlier).ok()?;
            Some(has_passed.implies(fact))
        };
        let (numbers, others): (Vec<_>, Vec<_>) = store
            .values
            .into_iter()
            .partition(|(_, value)| value.as_number().is_some());
        let equation = |(var, value)| Formula::reals(RealTerm::var(var), Relation::Eq, value);
        let facts = others.into_iter().map(equation).chain(store.timing);
        Ending {
            mode: Formula::and(numbers.into_iter().map(equation)),
            facts: facts.filter_map(once_passed).collect(),
        }
    }

    /// That the numbers of messages on the lines are in the proportion of one round's.
    fn rates(&self) -> Vec<Formula> {
        let lines: Vec<Line> = self.each.keys().copied().collect();
        // Both sides are `each(one) * each(other) * rounds`, plus the same constant.
        let side = |own: Line, other: Line| {
            let offset = self.each[&own] * self.earlier(other);
            affine(self.each[&other], trace(own).len(), offset)
        };
        let proportion = |pair: &[Line]| {
            Formula::compare(Relation::Eq, side(pair[0], pair[1]), side(pair[1], pair[0])).ok()
        };
        lines.windows(2).filter_map(proportion).collect()
    }
}

/// What a run on symbols knows. Its terms read messages, constants and the present time.
struct Store<'a> {
    /// The effects of the whole loop.
    effects: &'a Effects,
    /// Has `now` as long as no time has passed since a message.
    values: BTreeMap<Var, RealTerm>,
    /// What is known of `now` otherwise.
    timing: Vec<Formula>,
    /// The tests of this round that read only messages and constants.
    tested: Vec<Formula>,
}

fn reads_time(term: &RealTerm) -> bool {
    Part::Real(term).variables().any(Var::is_now)
}

impl Store<'_> {
    fn of(body: &Program) -> Store<'_> {
        Store {
            effects: body.effects(),
            values: BTreeMap::new(),
            timing: Vec::new(),
            tested: Vec::new(),
        }
    }

    /// The values of the variables of a node, unless one that the loop writes has none.
    fn meanings(&self, part: Part<'_>) -> Option<Substitution> {
        let mut pairs = Vec::new();
        for var in part.variables() {
            match self.values.get(&var) {
                Some(value) => pairs.push((var, value.clone().into())),
                None if !var.is_now() && self.effects.bound.contains(&var) => return None,
                None => {}
            }
        }
        Substitution::new(pairs).ok()
    }

    fn value(&self, term: &RealTerm) -> Option<RealTerm> {
        let value = self.meanings(Part::Real(term))?.real(term).ok()?;
        (value.shape().size < limits::INLINED_TERM_SIZE).then_some(value)
    }

    /// Passes a statement that is no message.
    fn pass(&mut self, statement: &Program) {
        match statement.kind() {
            ProgramKind::Assign(var, term) => {
                match self.value(term) {
                    Some(value) => self.values.insert(*var, value),
                    None => self.values.remove(var),
                };
            }
            ProgramKind::Test(condition) => self.assume(condition),
            ProgramKind::Ode(ode) => self.evolve(ode),
            _ => {
                let written = &statement.effects().bound;
                if written.contains(&Var::now()) {
                    self.wait();
                    self.values.retain(|_, value| !reads_time(value));
                }
                self.values.retain(|var, _| !written.contains(var));
            }
        }
    }

    fn assume(&mut self, condition: &Formula) {
        for conjunct in shapes::conjuncts(condition) {
            let meanings = self.meanings(Part::Formula(&conjunct));
            let Some(fact) = meanings.and_then(|meanings| meanings.apply(&conjunct).ok()) else {
                continue;
            };
            if fact.free().contains(Var::now()) {
                self.timing.push(fact);
            } else {
                self.tested.push(fact);
            }
        }
    }

    /// Lets time pass, and returns the time before if it is known.
    fn wait(&mut self) -> Option<RealTerm> {
        let start = self.values.remove(&Var::now())?;
        let now = RealTerm::var(Var::now());
        self.timing
            .push(Formula::reals(start.clone(), Relation::Le, now));
        Some(start)
    }

    /// Follows the variables whose slopes are known and constant.
    fn evolve(&mut self, ode: &Ode) {
        let evolving: Vec<Var> = ode.with_time().iter().map(|(var, _)| *var).collect();
        let elapsed = self.wait().map(|start| RealTerm::var(Var::now()) - start);
        let at_end = |(var, slope): &(Var, RealTerm)| {
            let first = self.values.get(var)?.clone();
            let is_clock = *slope == RealTerm::integer(1);
            if is_clock && reads_time(&first) {
                return Some((*var, first));
            }
            if Part::Real(slope)
                .variables()
                .any(|read| evolving.contains(&read))
            {
                return None;
            }
            let change = if is_clock {
                elapsed.clone()?
            } else {
                self.value(slope)? * elapsed.clone()?
            };
            if first == RealTerm::integer(0) {
                Some((*var, change))
            } else {
                Some((*var, first + change))
            }
        };
        let followed: Vec<(Var, RealTerm)> = ode.equations.iter().filter_map(at_end).collect();
        self.values
            .retain(|var, value| !evolving.contains(var) && !reads_time(value));
        self.values.extend(followed);
        self.assume(&ode.domain);
    }

    /// Takes the time of a message for the present one, and returns what is known of it.
    fn stamp(&mut self, message: &Access) -> Vec<Formula> {
        let time = RealTerm::read(Field::Time, message.clone());
        if let Some(earlier) = self.values.insert(Var::now(), time.clone()) {
            return vec![Formula::reals(time, Relation::Eq, earlier)];
        }
        let Ok(mut stamped) = Substitution::new([(Var::now(), time.into())]) else {
            return vec![];
        };
        for value in self.values.values_mut() {
            if let Ok(new) = stamped.real(value) {
                *value = new;
            }
        }
        let timing = self.timing.drain(..);
        timing
            .filter_map(|fact| stamped.apply(&fact).ok())
            .collect()
    }

    /// Ties a message to the variable that it is sent from or received in. Returns the equation for
    /// its value, if that is known.
    fn carry(&mut self, statement: &Program, message: &Access) -> Option<Formula> {
        let read = RealTerm::read(Field::Value, message.clone());
        let (var, value) = match statement.kind() {
            ProgramKind::Send(.., term) => (Part::Real(term).as_var(), self.value(term)),
            ProgramKind::Receive(.., var) => (Some(*var), None),
            _ => return None,
        };
        let Some(value) = value else {
            self.values.insert(var?, read);
            return None;
        };
        Some(Formula::reals(read, Relation::Eq, value))
    }
}
