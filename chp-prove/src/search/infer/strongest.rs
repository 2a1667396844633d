//! The strongest contract of a program without loops: what symbolic execution knows at the end of
//! each path.

use crate::budget::limits;
use crate::kernel::Sequent;
use crate::search::programs::local_facts;
use crate::search::{Aim, Duty, DutyKind, Search, prove};
use crate::shapes;
use crate::sync::lock;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// What a commitment says where it would say `now`, which it may neither read nor bind.
pub fn time_stand_in() -> Var {
    Var::real("time").placeholder()
}

/// Where along its paths a program is looked at.
#[derive(Clone, Copy, PartialEq)]
pub enum Observed {
    Ends,
    EndsAndMessages,
}

/// A formula for each finished path, and one for each path up to a message.
pub struct Outcomes {
    pub ends: Vec<Formula>,
    prefixes: Vec<Formula>,
}

/// A duty that collects the goals at which a marker is due.
fn observer(marker: &Formula) -> Arc<Duty> {
    Arc::new(Duty {
        kind: DutyKind::Strongest,
        owner: None,
        conjuncts: vec![marker.clone()],
        observed: Some(Mutex::default()),
    })
}

/// It reads the recorders, so that each message makes it due again.
fn commitment_marker(effects: &Effects) -> Formula {
    let mut sum = IntTerm::var(Var::nat("commitment").placeholder());
    for recorder in effects.bound.iter().filter(|var| var.sort() == Sort::Trace) {
        sum = sum + TraceTerm::var(*recorder).on(effects.channels.clone()).len();
    }
    Formula::compare(Relation::Ge, sum, IntTerm::number(0)).unwrap_or_else(|_| Formula::bool(true))
}

/// Executes a program without proving anything. The proof that follows takes the same steps with
/// the same names.
pub fn outcomes(
    search: &Search,
    facts: &[Formula],
    program: &Program,
    observed: Observed,
) -> Outcomes {
    let end = Formula::reals(
        RealTerm::var(Var::real("end").placeholder()),
        Relation::Eq,
        RealTerm::integer(0),
    );
    let commit = commitment_marker(program.effects());
    let ends = observer(&end);
    let prefixes = observer(&commit);
    let contract = match observed {
        Observed::Ends => None,
        Observed::EndsAndMessages => Some(Contract {
            assume: Formula::bool(true),
            commit,
        }),
    };
    if let Ok(claim) = Formula::boxed(program.clone(), contract, end) {
        let mut observing = search.for_duty(&ends).aiming_at(Aim::OpenGoals);
        observing.blame.commitment = Some(prefixes.clone());
        observing.pool = None;
        // Its goals stay open by design.
        let _ = prove(&observing, &Sequent::new(facts.to_vec(), claim));
    }
    let summary = Summary {
        before: facts,
        effects: program.effects(),
        first_inner: search.names.next_number(),
    };
    let goals = |duty: &Duty| {
        duty.observed
            .iter()
            .flat_map(|goals| lock(goals).clone())
            .collect::<Vec<_>>()
    };
    Outcomes {
        ends: shapes::distinct(goals(&ends).iter().map(|goal| summary.at_end(&goal.left))),
        prefixes: shapes::distinct(
            goals(&prefixes)
                .iter()
                .map(|goal| summary.at_message(&goal.left)),
        ),
    }
}

/// Says what a path has added to the facts, about the program's own channels.
struct Summary<'a> {
    before: &'a [Formula],
    effects: &'a Effects,
    /// Fresh variables from this number on are values within the program.
    first_inner: u32,
}

impl Summary<'_> {
    /// With the inner values hidden.
    fn at_end(&self, facts: &[Formula]) -> Formula {
        hiding(self.news(facts), |var| self.is_inner(var))
    }

    /// With the state and the time hidden too, since a commitment may not read them.
    fn at_message(&self, facts: &[Formula]) -> Formula {
        let time = Substitution::new([(Var::now(), time_stand_in().into())]);
        let timeless = time.and_then(|time| time.apply(&self.news(facts)));
        let is_state = |var: Var| var.sort() == Sort::Real && self.effects.bound.contains(&var);
        hiding(timeless.unwrap_or_else(|_| Formula::bool(true)), |var| {
            self.is_inner(var) || is_state(var) || var == time_stand_in()
        })
    }

    fn is_inner(&self, var: Var) -> bool {
        var.fresh_number()
            .is_some_and(|number| number >= self.first_inner)
    }

    fn news(&self, facts: &[Formula]) -> Formula {
        let is_news = |fact: &&Formula| {
            let is_marker = fact.free().vars().any(Var::is_placeholder);
            let was_known = self.before.contains(fact)
                && self.effects.preserves(fact.free())
                && !fact.free().contains(Var::now());
            !was_known && !is_marker && !fact.is_true()
        };
        let news = self.with_definitions_put_in(facts.iter().filter(is_news).cloned().collect());
        let projected = news.into_iter().map(|fact| self.projected(fact));
        Formula::and(shapes::distinct(
            projected.filter(|fact| self.reads_own_channels(fact)),
        ))
    }

    /// The facts without the inner variables that short terms define.
    fn with_definitions_put_in(&self, mut facts: Vec<Formula>) -> Vec<Formula> {
        let mut index = 0;
        while index < facts.len() {
            match self.others_by_definition(&facts, index) {
                Some(others) => facts = others,
                None => index += 1,
            }
        }
        facts
    }

    fn others_by_definition(&self, facts: &[Formula], index: usize) -> Option<Vec<Formula>> {
        let (var, term) = shapes::definition(&facts[index])?;
        let is_short =
            var.sort() == Sort::Trace || Part::from(term).shape().size < limits::INLINED_TERM_SIZE;
        if !self.is_inner(var) || !is_short {
            return None;
        }
        let substitution = Substitution::new([(var, term.clone())]).ok()?;
        let others = facts[..index].iter().chain(&facts[index + 1..]);
        others.map(|fact| substitution.apply(fact).ok()).collect()
    }

    /// The definition of a trace on the program's channels alone, or any other fact as it is.
    fn projected(&self, fact: Formula) -> Formula {
        match fact.kind() {
            FormulaKind::Compare(Relation::Eq, Term::Trace(a), Term::Trace(b))
                if shapes::definition(&fact).is_some() =>
            {
                let channels = &self.effects.channels;
                Formula::compare(Relation::Eq, on(a, channels), on(b, channels)).unwrap_or(fact)
            }
            _ => fact,
        }
    }

    fn reads_own_channels(&self, fact: &Formula) -> bool {
        fact.free().iter().all(|(var, read)| {
            !self.effects.bound.contains(&var)
                || matches!(read, Channels::Only(read) if read.is_subset(&self.effects.channels))
        })
    }
}

/// The formula under `exists` for some of its variables.
fn hiding(body: Formula, is_hidden: impl Fn(Var) -> bool) -> Formula {
    let hidden: Vec<Var> = body.free().vars().filter(|var| is_hidden(*var)).collect();
    hidden.into_iter().fold(body, |body, var| {
        Formula::exists(var, body.clone()).unwrap_or(body)
    })
}

/// `trace.on(channels)`, with the projection taken inside.
fn on(trace: &TraceTerm, channels: &BTreeSet<Channel>) -> TraceTerm {
    match trace.kind() {
        TraceKind::Concat(s, t) => deep(|| on(s, channels).concat(on(t, channels))),
        TraceKind::Event(channel, ..) if channels.contains(channel) => trace.clone(),
        _ => trace.clone().on(channels.clone()),
    }
}

/// The strongest contract of a component without loops, unless it has too many paths.
pub fn strongest_contract(
    search: &Search,
    goal: &Sequent,
    whole: &Program,
    program: &Program,
    observed: Observed,
) -> Option<Hints> {
    let is_silent = program.effects().channels.is_empty();
    if !is_silent && shapes::paths(program) > limits::CONTRACT_PATHS {
        return None;
    }
    let own = Sequent::new(
        goal.left.clone(),
        Formula::after(program.clone(), Formula::bool(true)),
    );
    let local = goal
        .left
        .iter()
        .zip(local_facts(&own))
        .filter(|(_, is_local)| *is_local);
    let facts: Vec<Formula> = local.map(|(fact, _)| fact.clone()).collect();
    let observed = if is_silent { Observed::Ends } else { observed };
    let Outcomes { ends, prefixes } = outcomes(search, &facts, program, observed);

    let fits = |formula: &Formula| check_noninterference(whole, program, formula).is_ok();
    let mut contract = Hints::NONE;
    contract.ensures = shapes::conjuncts(&Formula::or(ends));
    contract.ensures.retain(fits);
    if !prefixes.is_empty() {
        let commit = Formula::or(prefixes);
        if check_ac_formula(whole, &commit).is_ok() && fits(&commit) {
            contract.commits = shapes::conjuncts(&commit);
        }
    }
    Some(contract)
}
