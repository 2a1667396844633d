//! Random well-formed trees over few names, so that they collide.
//!
//! The ranges in each `match` and the percentages are weights, which say how often a form comes up.

use crate::semantics::{Event, State, Value};
use chp_core::internal::logic::*;
use fastrand::Rng;

pub struct Generator {
    pub random: Rng,
    /// Formulas made so far. Reusing them as hints, tests and postconditions makes many claims
    /// true, or nearly so.
    pool: Vec<Formula>,
    /// Whether to leave out the statements that have infinitely many runs, so that the interpreter
    /// can say `true`.
    finite: bool,
}

pub fn reals() -> [Var; 4] {
    ["x", "y", "z", "k"].map(Var::real)
}

/// The real that no program writes.
fn constant() -> Var {
    reals()[3]
}

/// The reals that a program may read if it writes `own`.
fn readable(own: &[Var]) -> Vec<Var> {
    [own, &[constant()]].concat()
}

fn reads_a_real(formula: &Formula) -> bool {
    formula.free().vars().any(|var| var.sort() == Sort::Real)
}

fn channels() -> [Channel; 2] {
    ["a", "b"].map(Channel::new)
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator {
            random: Rng::with_seed(seed),
            pool: vec![],
            finite: seed.is_multiple_of(3),
        }
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    /// One thing with this chance, and otherwise none.
    fn maybe<T>(&mut self, percent: u32, make: impl FnOnce(&mut Self) -> T) -> Vec<T> {
        if self.chance(percent) {
            vec![make(self)]
        } else {
            vec![]
        }
    }

    /// For each variable with this chance, that it has its value in the state.
    pub fn some_pinned(&mut self, state: &State, percent: u32) -> Vec<Formula> {
        let mut facts = Vec::new();
        for var in state.values.keys() {
            if self.chance(percent) {
                facts.push(pinned(*var, state));
            }
        }
        facts
    }

    fn number(&mut self) -> Rational {
        Rational::new(self.pick(&[0, 0, 0, 2, 2, -2, 4, 1]).into(), 2.into())
    }

    pub fn channel(&mut self) -> Channel {
        self.pick(&channels())
    }

    pub fn recorder(&mut self) -> Var {
        if self.chance(85) {
            Var::history()
        } else {
            Var::trace("g")
        }
    }

    /// Any variable, `now` included.
    pub fn variable(&mut self) -> Var {
        let others = [
            Var::now(),
            Var::nat("n"),
            Var::nat("i"),
            Var::history(),
            Var::trace("g"),
        ];
        self.pick(&[&reals()[..], &others].concat())
    }

    /// A term of real arithmetic over these variables and `now`.
    pub fn polynomial(&mut self, vars: &[Var], depth: u32) -> RealTerm {
        if depth > 0 {
            let a = self.polynomial(vars, depth - 1);
            let b = self.polynomial(vars, depth - 1);
            match self.random.u32(..24) {
                0..4 => return a + b,
                4..7 => return a - b,
                7..10 => return a * b,
                10 => return -a,
                11 => return a.pow(self.random.u32(..3)),
                12 => return a / b,
                13 => return a.abs(),
                14 => return RealTerm::binary(self.pick(&[Operator::Min, Operator::Max]), a, b),
                _ => {}
            }
        }
        match self.random.u32(..10) {
            0..6 if !vars.is_empty() => RealTerm::var(self.pick(vars)),
            6 => RealTerm::var(Var::now()),
            _ => RealTerm::number(self.number()),
        }
    }

    pub fn trace(&mut self, depth: u32) -> TraceTerm {
        match self.random.u32(..if depth == 0 { 8 } else { 14 }) {
            0..3 => TraceTerm::var(self.recorder()).on([self.channel()]),
            3 | 4 => TraceTerm::var(self.recorder()),
            5 => TraceTerm::var(Var::trace("g")),
            6 => TraceTerm::event(
                self.channel(),
                self.polynomial(&reals(), 0),
                self.polynomial(&[], 0),
            )
            .unwrap(),
            7 => TraceTerm::empty(),
            8..11 => self.trace(depth - 1).concat(self.trace(depth - 1)),
            11 => self.trace(depth - 1).on(channels()),
            _ => self.trace(depth - 1).on([self.channel()]),
        }
    }

    pub fn int(&mut self, depth: u32) -> IntTerm {
        match self.random.u32(..if depth == 0 { 6 } else { 10 }) {
            0 | 1 => IntTerm::number(self.random.i32(-1..3)),
            2 | 3 => IntTerm::var(self.pick(&[Var::nat("n"), Var::nat("i")])),
            4..7 => self.trace(depth.min(1)).len(),
            7 => self.int(0) + self.int(0),
            8 => self.int(0) - self.int(0),
            _ => self.int(0).scale(2.into()),
        }
    }

    pub fn access(&mut self, depth: u32) -> Access {
        Access {
            trace: self.trace(depth),
            index: self.chance(35).then(|| self.int(1)),
        }
    }

    pub fn real(&mut self) -> RealTerm {
        if self.chance(65) {
            self.polynomial(&reals(), 1)
        } else {
            RealTerm::read(
                self.pick(&[Field::Value, Field::Value, Field::Time]),
                self.access(1),
            )
        }
    }

    pub fn term(&mut self, sort: Sort) -> Term {
        match sort {
            Sort::Real => self.real().into(),
            Sort::Nat => self.int(1).into(),
            Sort::Trace => self.trace(2).into(),
        }
    }

    fn relation(&mut self) -> Relation {
        use Relation::*;
        self.pick(&[Eq, Eq, Ne, Lt, Le, Le, Gt, Ge, Ge, Ge])
    }

    /// A formula of the pool that passes the test, or else a new one.
    fn reuse(
        &mut self,
        fits: impl Fn(&Formula) -> bool,
        new: impl FnOnce(&mut Self) -> Formula,
    ) -> Formula {
        let fitting: Vec<Formula> = self
            .pool
            .iter()
            .filter(|known| fits(known))
            .cloned()
            .collect();
        if !fitting.is_empty() && self.chance(50) {
            return self.pick(&fitting);
        }
        let formula = new(self);
        self.pool.push(formula.clone());
        formula
    }

    /// A condition that a program with these variables may test.
    pub fn condition(&mut self, vars: &[Var]) -> Formula {
        let fits = |known: &Formula| {
            !known.shape().beyond_reals
                && known
                    .free()
                    .vars()
                    .all(|var| vars.contains(&var) || var.is_now())
        };
        let atom = self.reuse(fits, |this| {
            Formula::reals(
                this.polynomial(vars, 1),
                this.relation(),
                this.polynomial(vars, 0),
            )
        });
        match self.random.u32(..14) {
            0 => Formula::or([atom, self.condition(vars)]),
            1 => Formula::and([atom, self.condition(vars)]),
            2 => !atom,
            _ => atom,
        }
    }

    /// A formula about messages and the constant, as an assumption or commitment may be.
    pub fn about_messages(&mut self) -> Formula {
        let fits = |known: &Formula| {
            known.shape().beyond_reals
                && known
                    .free()
                    .vars()
                    .all(|var| var.sort() != Sort::Real || var == constant())
        };
        self.reuse(fits, Self::new_about_messages)
    }

    fn new_about_messages(&mut self) -> Formula {
        let trace = TraceTerm::var(self.recorder()).on([self.channel()]);
        let bound = if self.chance(80) {
            RealTerm::number(self.number())
        } else {
            RealTerm::var(constant())
        };
        let value = Formula::reals(trace.clone().last(Field::Value), self.relation(), bound);
        let count = Formula::compare(self.relation(), trace.len(), self.int(0)).unwrap();
        let ends_on = Formula::compare(
            Relation::Eq,
            ChanTerm::Of(self.access(0)),
            ChanTerm::Name(self.channel()),
        )
        .unwrap();
        // A contract may not read the state, and a random event may.
        let stateless = |formula| {
            if reads_a_real(&formula) {
                value.clone()
            } else {
                formula
            }
        };
        let ends_on = stateless(ends_on);
        let count = stateless(count);
        self.pick(&[
            value.clone(),
            value.clone(),
            value.clone(),
            count.clone(),
            count.implies(value),
            ends_on,
            Formula::bool(true),
            Formula::bool(false),
        ])
    }

    pub fn atom(&mut self) -> Formula {
        self.reuse(|_| true, Self::new_atom)
    }

    fn new_atom(&mut self) -> Formula {
        let compare = |relation, a: Term, b: Term| Formula::compare(relation, a, b).unwrap();
        match self.random.u32(..16) {
            0..6 => self.condition(&reals()),
            6..8 => self.about_messages(),
            8..11 => Formula::reals(self.real(), self.relation(), self.real()),
            11 => compare(self.relation(), self.int(1).into(), self.int(1).into()),
            12 => compare(
                Relation::Eq,
                ChanTerm::Of(self.access(1)).into(),
                ChanTerm::Name(self.channel()).into(),
            ),
            _ => compare(
                self.pick(&[Relation::Eq, Relation::Eq, Relation::Ne, Relation::Prefix]),
                self.trace(1).into(),
                self.trace(2).into(),
            ),
        }
    }

    /// A formula with at most `boxes` nested boxes, in any position.
    pub fn formula(&mut self, depth: u32, boxes: u32) -> Formula {
        if depth == 0 {
            return self.atom();
        }
        let f = self.formula(depth - 1, boxes);
        let g = self.formula(depth - 1, boxes);
        match self.random.u32(..18) {
            0 => !f,
            1 | 2 => Formula::and([f, g]),
            3 => Formula::or([f, g]),
            4 | 5 => f.implies(g),
            6 => f.iff(g),
            7..10 => {
                let free: Vec<Var> = f.free().vars().chain([self.variable()]).collect();
                Formula::quantified(
                    self.pick(&[Quantifier::Forall, Quantifier::Exists]),
                    self.pick(&free),
                    f.clone(),
                )
                .unwrap_or(f)
            }
            10..15 if boxes > 0 => {
                let program = self.program(2);
                let post = self.formula(depth - 1, boxes - 1);
                self.boxed(program, post)
            }
            _ => f,
        }
    }

    pub fn contract(&mut self) -> Contract {
        Contract {
            assume: self.about_messages(),
            commit: self.about_messages(),
        }
    }

    pub fn boxed(&mut self, program: Program, post: Formula) -> Formula {
        let contract = self.chance(40).then(|| self.contract());
        Formula::boxed(program, contract, post).unwrap()
    }

    pub fn program(&mut self, depth: u32) -> Program {
        self.over(&reals()[..3], depth)
    }

    pub fn ode(&mut self, own: &[Var]) -> Program {
        let readable = readable(own);
        let mut equations = Vec::new();
        for (index, var) in own.iter().enumerate() {
            // A slope over the later variables alone has a polynomial solution.
            let over = if self.chance(60) {
                &readable[index + 1..]
            } else {
                &readable[..]
            };
            if self.chance(65) {
                equations.push((*var, self.polynomial(over, 1)));
            }
        }
        if equations.is_empty() || self.chance(10) {
            equations.push((Var::now(), RealTerm::integer(1)));
        }
        let domain = if self.chance(50) {
            self.condition(&readable)
        } else {
            Formula::bool(true)
        };
        let invariants = self.maybe(30, |this| this.condition(&readable));
        let ghost_equations = self.maybe(8, |this| {
            (this.pick(&reals()), this.polynomial(&reals(), 1))
        });
        Program::new(ProgramKind::Ode(Ode { equations, domain }))
            .unwrap()
            .with_hints(Hints {
                invariants,
                ghost_equations,
                ..Hints::NONE
            })
    }

    pub fn parallel(&mut self, own: &[Var], depth: u32) -> Program {
        let mut shares = vec![Vec::new(); if self.chance(80) { 2 } else { 3 }];
        for var in own {
            let owner = self.random.usize(..shares.len());
            shares[owner].push(*var);
        }
        let components = shares.iter().map(|share| self.component(share, depth));
        let whole = Program::new(ProgramKind::Parallel(components.collect())).unwrap();
        let ghost = GhostSend {
            channel: self.channel(),
            recorder: self.recorder(),
            value: self.polynomial(&reals(), 0),
            location: None,
        };
        whole.with_hints(Hints {
            ghost_sends: self.maybe(25, |_| ghost),
            ..Hints::NONE
        })
    }

    /// A parallel component, which may have a contract as its hints.
    fn component(&mut self, own: &[Var], depth: u32) -> Program {
        let program = self.over(own, depth);
        if self.chance(50) {
            return program;
        }
        let Contract { assume, commit } = self.contract();
        let hints = Hints {
            requires: self.maybe(15, Self::atom),
            assumes: vec![assume],
            commits: vec![commit],
            ensures: vec![self.atom()],
            ..program.hints().clone()
        };
        program.with_hints(hints)
    }

    /// A program that writes only `own`, and reads besides only the constant and `now`.
    fn over(&mut self, own: &[Var], depth: u32) -> Program {
        use ProgramKind::*;
        let readable = readable(own);
        let kind = match self.random.u32(..if depth == 0 { 14 } else { 30 }) {
            0..3 if !own.is_empty() => Assign(self.pick(own), self.polynomial(&readable, 1)),
            3 if !own.is_empty() && !self.finite => Havoc(self.pick(own)),
            4..7 if !own.is_empty() && !self.finite => {
                Receive(self.channel(), self.recorder(), self.pick(own))
            }
            7..10 if !self.finite => return self.ode(own),
            10 => Test(self.condition(&readable)),
            14..21 => Sequence(
                (0..self.random.usize(2..4))
                    .map(|_| self.over(own, depth - 1))
                    .collect(),
            ),
            21..24 => Choice(vec![self.over(own, depth - 1), self.over(own, depth - 1)]),
            24..27 if !self.finite => {
                let invariants = self.maybe(60, Self::atom);
                return Program::repeat(self.over(own, depth - 1)).with_hints(Hints {
                    invariants,
                    ..Hints::NONE
                });
            }
            24.. => return self.parallel(own, depth - 1),
            _ => Send(
                self.channel(),
                self.recorder(),
                self.polynomial(&readable, 0),
            ),
        };
        Program::new(kind).unwrap()
    }

    /// Events in any order of time, some on a channel that no tree names.
    pub fn events(&mut self) -> Vec<Event> {
        let count = self.pick(&[0, 0, 1, 1, 2, 3]);
        (0..count)
            .map(|_| Event {
                channel: Channel::new(self.pick(&["a", "a", "b", "b", "other"])),
                value: self.number(),
                time: self.number(),
            })
            .collect()
    }

    pub fn state(&mut self) -> State {
        let mut state = State {
            nowhere: Channel::new(self.pick(&["a", "b", "other"])),
            ..State::default()
        };
        for var in reals().into_iter().chain([Var::now()]) {
            state.values.insert(var, Value::Real(self.number()));
        }
        for var in ["n", "i"].map(Var::nat) {
            let value = self.random.u8(..3);
            state.values.insert(var, Value::Int(value.into()));
        }
        for var in [Var::history(), Var::trace("g")] {
            state.values.insert(var, Value::Trace(self.events()));
        }
        if self.chance(20) {
            state
                .values
                .insert(Var::trace("g"), state.get(Var::history()));
        }
        state
    }
}

/// That a variable has the value that it has in a state.
pub fn pinned(var: Var, state: &State) -> Formula {
    let event = |event: Event| {
        TraceTerm::event(
            event.channel,
            RealTerm::number(event.value),
            RealTerm::number(event.time),
        )
        .unwrap()
    };
    let term: Term = match state.get(var) {
        Value::Real(value) => RealTerm::number(value).into(),
        Value::Int(value) => IntTerm::number(value).into(),
        Value::Trace(events) => events
            .into_iter()
            .map(event)
            .fold(TraceTerm::empty(), TraceTerm::concat)
            .into(),
        Value::Channel(_) => unreachable!("no variable holds a channel"),
    };
    Formula::compare(Relation::Eq, var, term).unwrap()
}
