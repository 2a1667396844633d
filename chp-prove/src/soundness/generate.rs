//! Random well-formed trees over few names, so that they collide.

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
        let mut below = || self.polynomial(vars, depth - 1);
        if depth > 0 {
            let (a, b) = (below(), below());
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
                    .all(|var| var.sort() != Sort::Real || var == reals()[3])
        };
        self.reuse(fits, |this| {
            let trace = TraceTerm::var(this.recorder()).on([this.channel()]);
            let bound = if this.chance(80) {
                RealTerm::number(this.number())
            } else {
                RealTerm::var(reals()[3])
            };
            let value = Formula::reals(trace.clone().last(Field::Value), this.relation(), bound);
            let count = Formula::compare(this.relation(), trace.len(), this.int(0)).unwrap();
            let ends_on = Formula::compare(
                Relation::Eq,
                ChanTerm::Of(this.access(0)),
                ChanTerm::Name(this.channel()),
            )
            .unwrap();
            let ends_on = if ends_on.free().vars().any(|var| var.sort() == Sort::Real) {
                value.clone()
            } else {
                ends_on
            };
            let count = if count.free().vars().any(|var| var.sort() == Sort::Real) {
                value.clone()
            } else {
                count
            };
            this.pick(&[
                value.clone(),
                value.clone(),
                value.clone(),
                count.clone(),
                count.implies(value),
                ends_on,
                Formula::bool(true),
                Formula::bool(false),
            ])
        })
    }

    pub fn atom(&mut self) -> Formula {
        let compare = |relation, a: Term, b: Term| Formula::compare(relation, a, b).unwrap();
        self.reuse(
            |_| true,
            |this| match this.random.u32(..16) {
                0..6 => this.condition(&reals()),
                6..8 => this.about_messages(),
                8..11 => Formula::reals(this.real(), this.relation(), this.real()),
                11 => compare(this.relation(), this.int(1).into(), this.int(1).into()),
                12 => compare(
                    Relation::Eq,
                    ChanTerm::Of(this.access(1)).into(),
                    ChanTerm::Name(this.channel()).into(),
                ),
                _ => compare(
                    this.pick(&[Relation::Eq, Relation::Eq, Relation::Ne, Relation::Prefix]),
                    this.trace(1).into(),
                    this.trace(2).into(),
                ),
            },
        )
    }

    /// A formula with at most `boxes` nested boxes, in any position.
    pub fn formula(&mut self, depth: u32, boxes: u32) -> Formula {
        let mut below = || self.formula(depth - 1, boxes);
        if depth == 0 {
            return self.atom();
        }
        let (f, g) = (below(), below());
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
                let (program, post) = (self.program(2), self.formula(depth - 1, boxes - 1));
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
        let readable = [own, &reals()[3..]].concat();
        let mut equations = Vec::new();
        for (index, var) in own.iter().enumerate() {
            // A slope over the later variables alone has a polynomial solution.
            let over = if self.chance(60) {
                &readable[index + 1..]
            } else {
                &readable[..]
            };
            equations.extend(self.chance(65).then(|| (*var, self.polynomial(over, 1))));
        }
        equations.extend(
            (equations.is_empty() || self.chance(10)).then(|| (Var::now(), RealTerm::integer(1))),
        );
        let domain = if self.chance(50) {
            self.condition(&readable)
        } else {
            Formula::bool(true)
        };
        let invariants = self
            .chance(30)
            .then(|| self.condition(&readable))
            .into_iter()
            .collect();
        let ghost_equations = self
            .chance(8)
            .then(|| (self.pick(&reals()), self.polynomial(&reals(), 1)))
            .into_iter()
            .collect();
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
        let mut component = |share: &Vec<Var>| {
            let program = self.over(share, depth);
            if self.chance(50) {
                return program;
            }
            let Contract { assume, commit } = self.contract();
            let (requires, ensures) = (
                self.chance(15).then(|| self.atom()).into_iter().collect(),
                vec![self.atom()],
            );
            let hints = Hints {
                requires,
                assumes: vec![assume],
                commits: vec![commit],
                ensures,
                ..program.hints().clone()
            };
            program.with_hints(hints)
        };
        let whole = Program::new(ProgramKind::Parallel(
            shares.iter().map(&mut component).collect(),
        ))
        .unwrap();
        let ghost = GhostSend {
            channel: self.channel(),
            recorder: self.recorder(),
            value: self.polynomial(&reals(), 0),
            location: None,
        };
        whole.with_hints(Hints {
            ghost_sends: self.chance(25).then_some(ghost).into_iter().collect(),
            ..Hints::NONE
        })
    }

    /// A program that writes only `own`, and reads besides only the constant and `now`.
    fn over(&mut self, own: &[Var], depth: u32) -> Program {
        use ProgramKind::*;
        let readable = [own, &reals()[3..]].concat();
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
                let invariants = self.chance(60).then(|| self.atom()).into_iter().collect();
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
        state.values.extend(
            reals()
                .into_iter()
                .chain([Var::now()])
                .map(|var| (var, Value::Real(self.number()))),
        );
        state.values.extend(
            ["n", "i"].map(|name| (Var::nat(name), Value::Int(self.random.u8(..3).into()))),
        );
        state.values.extend(
            [Var::history(), Var::trace("g")].map(|var| (var, Value::Trace(self.events()))),
        );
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
