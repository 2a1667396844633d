//! The strongest contract of a program without loops: what symbolic execution knows at the end of
//! each path.

use crate::kernel::Sequent;
use crate::search::programs::parallel::{Component, local_facts};
use crate::search::{Duty, DutyKind, Search};
use crate::shapes;
use crate::sync::lock;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// More paths than this make a contract that is of no use.
const MOST_PATHS: u64 = 256;

/// What a commitment says where it would say `now`, which it may neither read nor bind.
pub fn time_stand_in() -> Var {
    Var::real("time").placeholder()
}

/// A formula for each finished path, and one for each path up to a message.
pub struct Outcomes {
    pub ends: Vec<Formula>,
    pub prefixes: Vec<Formula>,
}

impl Search {
    /// Executes a program without proving anything. The proof that follows takes the same steps
    /// with the same names.
    pub(in crate::search) fn outcomes(
        &self,
        facts: &[Formula],
        program: &Program,
        with_prefixes: bool,
    ) -> Outcomes {
        let observer = |marker: &Formula| {
            Arc::new(Duty {
                kind: DutyKind::Strongest,
                owner: None,
                conjuncts: vec![marker.clone()],
                observed: Some(Mutex::default()),
            })
        };
        let end = Formula::reals(
            RealTerm::var(Var::real("end").placeholder()),
            Relation::Eq,
            RealTerm::integer(0),
        );
        // The marker of a commitment reads the recorders, so that each message makes it due again.
        let recorders = program
            .effects()
            .bound
            .iter()
            .filter(|var| var.sort() == Sort::Trace);
        let lengths = recorders.map(|recorder| {
            TraceTerm::var(*recorder)
                .on(program.effects().channels.clone())
                .len()
        });
        let length = lengths.fold(
            IntTerm::var(Var::nat("commitment").placeholder()),
            |sum, length| sum + length,
        );
        let commit = Formula::compare(Relation::Ge, length, IntTerm::number(0))
            .unwrap_or_else(|_| Formula::bool(true));
        let (ends, prefixes) = (observer(&end), observer(&commit));
        let contract = with_prefixes.then(|| Contract {
            assume: Formula::bool(true),
            commit,
        });
        if let Ok(goal) = Formula::boxed(program.clone(), contract, end) {
            let search = Search {
                surveying: true,
                commitment: Some(prefixes.clone()),
                pool: None,
                ..self.owing(&ends)
            };
            let _ = search.prove(&Sequent::new(facts.to_vec(), goal));
        }
        let summarised = |duty: &Duty, hides_state| {
            let goals = duty.observed.iter().flat_map(|goals| lock(goals).clone());
            shapes::distinct(
                goals.map(|goal| self.summary(facts, &goal.left, program, hides_state)),
            )
        };
        Outcomes {
            ends: summarised(&ends, false),
            prefixes: summarised(&prefixes, true),
        }
    }

    /// What a path has added to the facts, about the program's own channels, with its inner values
    /// hidden.
    fn summary(
        &self,
        before: &[Formula],
        after: &[Formula],
        program: &Program,
        hides_state: bool,
    ) -> Formula {
        let effects = program.effects();
        let is_inner = |var: Var| var.fresh_number().is_some_and(|number| number >= self.next);
        let is_news = |fact: &&Formula| {
            !before.contains(fact)
                || !effects.preserves(fact.free())
                || fact.free().contains(Var::now())
        };
        let is_marker = |fact: &&Formula| fact.free().vars().any(|var| var.is_placeholder());
        let mut facts: Vec<Formula> = after
            .iter()
            .filter(is_news)
            .filter(|fact| !is_marker(fact) && !fact.is_true())
            .cloned()
            .collect();
        let mut index = 0;
        while index < facts.len() {
            let inner = shapes::definition(&facts[index]).filter(|(var, term)| {
                is_inner(*var) && (var.sort() == Sort::Trace || Part::from(*term).shape().size < 60)
            });
            let replaced = inner.and_then(|(var, term)| {
                let substitution = Substitution::new([(var, term.clone())]).ok()?;
                facts
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| *at != index)
                    .map(|(_, fact)| substitution.apply(fact).ok())
                    .collect()
            });
            match replaced {
                Some(replaced) => facts = replaced,
                None => index += 1,
            }
        }
        let facts = facts.iter().map(|fact| match fact.kind() {
            FormulaKind::Compare(Relation::Eq, Term::Trace(a), Term::Trace(b))
                if shapes::definition(fact).is_some() =>
            {
                Formula::compare(
                    Relation::Eq,
                    projected(a, &effects.channels),
                    projected(b, &effects.channels),
                )
                .unwrap_or_else(|_| fact.clone())
            }
            _ => fact.clone(),
        });
        let own_channels = |fact: &Formula| {
            fact.free().iter().all(|(var, read)| {
                !effects.bound.contains(&var)
                    || matches!(read, Channels::Only(read) if read.is_subset(&effects.channels))
            })
        };
        let mut body = Formula::and(shapes::distinct(facts.filter(own_channels)));
        if hides_state {
            body = Substitution::new([(Var::now(), time_stand_in().into())])
                .and_then(|time| time.apply(&body))
                .unwrap_or_else(|_| Formula::bool(true));
        }
        let is_state = |var: Var| {
            var.sort() == Sort::Real && (effects.bound.contains(&var) || var == time_stand_in())
        };
        let hidden: BTreeSet<Var> = body
            .free()
            .vars()
            .filter(|var| is_inner(*var) || (hides_state && is_state(*var)))
            .collect();
        hidden.into_iter().fold(body, |body, var| {
            Formula::exists(var, body.clone()).unwrap_or(body)
        })
    }

    /// Gives a component without loops its strongest contract.
    pub(in crate::search) fn strongest(
        &self,
        goal: &Sequent,
        whole: &Program,
        component: &mut Component,
        with_commitment: bool,
    ) {
        let program = &component.program;
        if shapes::paths(program) > MOST_PATHS && !program.effects().channels.is_empty() {
            return;
        }
        let own = Sequent::new(
            goal.left.clone(),
            Formula::after(program.clone(), Formula::bool(true)),
        );
        let facts: Vec<Formula> = goal
            .left
            .iter()
            .zip(local_facts(&own))
            .filter(|(_, local)| *local)
            .map(|(fact, _)| fact.clone())
            .collect();
        let Outcomes { ends, prefixes } = self.outcomes(
            &facts,
            program,
            with_commitment && !program.effects().channels.is_empty(),
        );
        let fits = |formula: &Formula| check_noninterference(whole, program, formula).is_ok();
        let commitment = Some(Formula::or(prefixes.clone()))
            .filter(|commit| !prefixes.is_empty() && check_ac_formula(whole, commit).is_ok());
        let commits = commitment
            .into_iter()
            .filter(fits)
            .flat_map(|commit| shapes::conjuncts(&commit))
            .collect();
        let ensures = shapes::conjuncts(&Formula::or(ends))
            .into_iter()
            .filter(fits)
            .collect();
        (component.contract, component.strongest) = (
            Hints {
                commits,
                ensures,
                ..Hints::NONE
            },
            true,
        );
    }
}

/// `trace.on(channels)`, with the projection taken inside.
fn projected(trace: &TraceTerm, channels: &BTreeSet<Channel>) -> TraceTerm {
    match trace.kind() {
        TraceKind::Concat(s, t) => {
            chp_core::internal::deep(|| projected(s, channels).concat(projected(t, channels)))
        }
        TraceKind::Event(channel, ..) if channels.contains(channel) => trace.clone(),
        _ => trace.clone().on(channels.clone()),
    }
}
