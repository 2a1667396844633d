//! Contracts for components with loops: assumptions, commitments, invariants and ghosts, found
//! together.

use super::candidates::{MOST, assigned, atoms_of, conditions, restated, trends, with_weakenings};
use super::ports::{Port, Ports};
use crate::budget::Work;
use crate::calculus::{Inferred, Partial};
use crate::kernel::Sequent;
use crate::search::programs::parallel::Component;
use crate::search::{Failure, Outcome, Search, Starts};
use crate::shapes;
use crate::solver::{Answer, Effort};
use chp_core::internal::logic::*;

/// What the text around a composition suggests.
struct Clues {
    whole: Program,
    /// The comparisons and conjuncts of the context, the claim, the hints and the tests.
    stated: Vec<Formula>,
    /// Whether the context says how long the histories are.
    absolute: bool,
    /// The conjuncts of the hints.
    hinted: Vec<Formula>,
    breadth: Breadth,
}

/// How many candidates are tried.
#[derive(Clone, Copy, PartialEq)]
enum Breadth {
    /// A component whose loops have invariants keeps just those, and only its contract is
    /// completed.
    Lean,
    Likely,
    All,
}

impl Search {
    pub(in crate::search) fn infer_contracts(
        &mut self,
        proof: &mut Partial,
        hinted: &Program,
        programs: &[Program],
    ) -> Outcome<()> {
        let (goal, (whole, outer, post)) = (proof.goal(0).clone(), proof.principal(0)?);
        let mut stated = shapes::final_claims(&post);
        stated.extend(
            outer
                .iter()
                .flat_map(|outer| [&outer.assume, &outer.commit])
                .flat_map(shapes::conjuncts),
        );
        stated.extend(restated(&goal.left));
        let hints = Part::Program(&whole)
            .programs()
            .flat_map(|part| part.hints().lists())
            .flat_map(|(_, list)| list);
        let given: Vec<Formula> = hints
            .flat_map(shapes::conjuncts)
            .filter(|hint| !hint.free().vars().any(Var::is_old))
            .collect();
        stated.extend(given.iter().cloned());
        let atoms: Vec<Formula> = stated
            .iter()
            .flat_map(atoms_of)
            .chain(conditions(&whole))
            .collect();
        stated.extend(atoms.iter().flat_map(with_weakenings));
        let counts = |fact: &Formula| {
            Part::Formula(fact)
                .descendants()
                .any(|part| matches!(part, Part::Int(_)))
        };
        let mut clues = Clues {
            whole: whole.clone(),
            stated: shapes::distinct(stated),
            absolute: goal.left.iter().any(counts),
            hinted: given,
            breadth: Breadth::Lean,
        };
        let has_ghosts = !hinted.hints().ghost_sends.is_empty();
        let reads_history = whole
            .effects()
            .bound
            .iter()
            .any(|var| var.sort() == Sort::Trace && post.free().contains(*var));
        let may_haunt = outer.is_none()
            && !has_ghosts
            && !reads_history
            && programs.iter().any(shapes::has_loop);
        let order: &[bool] = match (may_haunt, clues.absolute) {
            (false, _) => &[false],
            (true, false) => &[true, false],
            (true, true) => &[false, true],
        };
        let lean = programs
            .iter()
            .any(|program| shapes::has_loop(program) && shapes::has_all_invariants(program));
        let breadths = lean
            .then_some(Breadth::Lean)
            .into_iter()
            .chain([if self.is_inferring() {
                Breadth::All
            } else {
                Breadth::Likely
            }]);
        let attempts: Vec<(Breadth, bool)> = breadths
            .flat_map(|breadth| order.iter().map(move |haunts| (breadth, *haunts)))
            .collect();
        let mut first: Option<Failure> = None;
        for (index, (breadth, haunts)) in attempts.iter().enumerate() {
            clues.breadth = *breadth;
            let mut search = self.within(self.remaining() * 2 / (attempts.len() - index + 1));
            let mut attempt = search.start(&goal);
            let ghost_sends = if *haunts {
                self.choose_ghosts(&goal, programs, &clues)
            } else {
                vec![]
            };
            search.ghosts(&mut attempt, &ghost_sends);
            let guarded = !haunts && !has_ghosts;
            match search.with_contracts(attempt.goal(0), programs, |starts, components| {
                clues.propose(starts, components, guarded)
            }) {
                Ok(closed) => {
                    attempt.inferred.extend(haunts.then(|| Inferred {
                        program: hinted.clone(),
                        hints: Hints {
                            ghost_sends,
                            ..Hints::NONE
                        },
                    }));
                    attempt.close(0, closed)?;
                    return Ok(proof.close(0, attempt)?);
                }
                Err(failure) => first = first.or(Some(failure)),
            }
        }
        Err(first.unwrap_or_default())
    }

    /// For each channel, the first value that makes most of what is said of it true at the start.
    fn choose_ghosts(&self, goal: &Sequent, programs: &[Program], clues: &Clues) -> Vec<GhostSend> {
        let (ports, mut ghosts) = (Ports::of(&clues.whole), Vec::new());
        let own: Vec<Ports> = programs.iter().map(Ports::of).collect();
        let said: Vec<Formula> = own
            .iter()
            .flat_map(|ports| clues.about_messages(ports))
            .map(|(fact, _)| fact)
            .collect();
        let related = own
            .iter()
            .flat_map(|ports| ports.all.iter())
            .flat_map(|port| {
                with_weakenings(&Formula::reals(
                    port.term.clone(),
                    Relation::Eq,
                    port.value(),
                ))
            });
        let said = shapes::distinct(
            clues
                .hinted
                .iter()
                .cloned()
                .chain(said)
                .chain(clues.stated.iter().cloned())
                .chain(related),
        );
        for port in ports.channels() {
            let terms = ports
                .all
                .iter()
                .filter(|other| other.channel == port.channel)
                .map(|other| other.term.clone());
            let score = |value: &RealTerm| {
                let replace = |term: &Term| match term {
                    Term::Real(term) if *term == port.value() => Some(value.clone().into()),
                    Term::Real(term) if *term == port.trace().last(Field::Time) => {
                        Some(Var::now().into())
                    }
                    _ => None,
                };
                let instances = said
                    .iter()
                    .filter(|fact| fact.accesses(port.channel))
                    .filter_map(|fact| {
                        Some((fact, shapes::Replacing(replace, vec![]).formula(fact).ok()?))
                    });
                let holds = |instance: &Formula| {
                    let (claim, effort) = (
                        std::slice::from_ref(instance),
                        Effort::ground(Work::millis(30)),
                    );
                    matches!(
                        self.solver.decide(
                            &crate::search::relevant(&goal.left, claim),
                            claim,
                            effort
                        ),
                        Answer::Valid
                    )
                };
                // A fact about the message alone could be a commitment, which is worth more than a
                // relation to one variable. A hint is worth most.
                let weight = |(fact, instance): (&Formula, Formula)| {
                    if clues.hinted.contains(fact) {
                        20
                    } else if instance.free().vars().all(|var| {
                        !clues.whole.effects().bound.contains(&var)
                            || Free::of(Part::Real(value)).contains(var)
                    }) {
                        1
                    } else {
                        2
                    }
                };
                instances
                    .take(60)
                    .filter(|(_, instance)| !instance.shape().beyond_reals && holds(instance))
                    .map(weight)
                    .sum::<usize>()
            };
            let values: Vec<RealTerm> = terms.chain([RealTerm::integer(0)]).collect();
            if let Some(value) = values.into_iter().rev().max_by_key(score) {
                let ghost = GhostSend {
                    channel: port.channel,
                    recorder: port.recorder,
                    value,
                    location: None,
                };
                // Twice gives the last message one before it.
                ghosts.extend(std::iter::repeat_n(
                    ghost,
                    if clues.breadth == Breadth::All { 2 } else { 1 },
                ));
            }
        }
        ghosts
    }
}

impl Clues {
    /// The stated facts as facts about the last messages of one component.
    fn about_messages<'a>(&self, ports: &'a Ports) -> Vec<(Formula, Vec<&'a Port>)> {
        let mut facts: Vec<_> = self
            .stated
            .iter()
            .filter(|fact| !fact.shape().beyond_reals)
            .flat_map(|fact| ports.as_messages(fact))
            .collect();
        for port in ports.all.iter().filter(|port| port.sends) {
            let signs = [Relation::Ge, Relation::Gt, Relation::Le]
                .map(|relation| Formula::reals(port.value(), relation, RealTerm::integer(0)));
            let sent = with_weakenings(&Formula::reals(
                port.value(),
                Relation::Eq,
                port.term.clone(),
            ));
            facts.extend(signs.into_iter().chain(sent).map(|fact| (fact, vec![port])));
        }
        facts.retain(|(fact, _)| check_ac_formula(&self.whole, fact).is_ok());
        facts
    }

    /// Formulas about messages alone, which any component could commit to or assume.
    fn message_facts(&self, ports: &Ports, starts: &Starts, guarded: bool) -> Vec<Formula> {
        let mut facts = Vec::new();
        for (fact, read) in self.about_messages(ports) {
            match read[..] {
                [one, other] if self.breadth == Breadth::All => facts
                    .push(Ports::in_step(one, other, starts, self.absolute).implies(fact.clone())),
                [port] if guarded => facts.push(port.is_used(starts).implies(fact.clone())),
                _ => {}
            }
            facts.push(fact);
        }
        if self.breadth == Breadth::All {
            facts.extend(ports.counts(starts, self.absolute));
            facts.extend(
                ports
                    .all
                    .iter()
                    .filter(|port| port.sends)
                    .flat_map(Ports::monotone),
            );
        }
        facts
    }

    /// Adds candidates to the contracts.
    fn propose(&self, starts: &Starts, components: &mut [Component], guarded: bool) {
        let ports: Vec<Ports> = components
            .iter()
            .map(|component| Ports::of(&component.program))
            .collect();
        let stated = self
            .stated
            .iter()
            .filter(|fact| fact.shape().beyond_reals && check_ac_formula(&self.whole, fact).is_ok())
            .cloned();
        let messages = shapes::distinct(
            stated.chain(
                ports
                    .iter()
                    .flat_map(|ports| self.message_facts(ports, starts, guarded)),
            ),
        );
        for (component, ports) in components
            .iter_mut()
            .zip(&ports)
            .filter(|(component, _)| shapes::has_loop(&component.program))
        {
            let program = component.program.clone();
            let fits = |fact: &Formula| {
                check_noninterference(&self.whole, &program, fact).is_ok()
                    && (!program.effects().preserves(fact.free())
                        || fact.free().contains(Var::now()))
            };
            let about = |sends: bool| {
                let reads = move |fact: &&Formula| {
                    ports
                        .all
                        .iter()
                        .any(|port| port.sends == sends && fact.accesses(port.channel))
                };
                messages
                    .iter()
                    .filter(reads)
                    .filter(|fact| fits(fact))
                    .cloned()
            };
            let is_lean = self.breadth == Breadth::Lean && shapes::has_all_invariants(&program);
            let mut state: Vec<Formula> = if is_lean {
                self.hinted.clone()
            } else {
                [self.stated.clone(), ports.state_facts(starts, guarded)].concat()
            };
            if self.breadth == Breadth::All {
                state.extend(ports.counts(starts, self.absolute));
                state.extend(assigned(&program).iter().flat_map(with_weakenings));
                state.extend(trends(&program, starts).into_iter().filter(|trend| {
                    shapes::degree(Part::Formula(trend)) <= 1 && trend.free().vars().count() <= 2
                }));
            }
            let add = |list: &mut Vec<Formula>, more: Vec<Formula>| {
                *list = shapes::distinct(list.drain(..).chain(more))
                    .into_iter()
                    .take(MOST)
                    .collect()
            };
            add(&mut component.contract.commits, about(true).collect());
            add(&mut component.contract.assumes, about(false).collect());
            add(
                &mut component.contract.ensures,
                state.into_iter().filter(fits).collect(),
            );
            component.pool = Some(component.contract.ensures.clone());
        }
    }
}

/// Drops at once what the next round would drop one step at a time.
pub fn narrow(components: &mut [Component], outer: &Formula) {
    let has_strongest = components.iter().any(|component| component.strongest);
    let offered: Vec<Vec<Formula>> = components
        .iter()
        .map(|component| component.contract.commits.clone())
        .collect();
    let assumed = shapes::conjuncts(outer);
    for component in components.iter_mut() {
        let Some(pool) = &mut component.pool else {
            continue;
        };
        // The invariants of a component that is one loop are its postconditions.
        if matches!(component.program.kind(), ProgramKind::Loop(body) if !shapes::has_loop(body)) {
            pool.clone_from(&component.contract.ensures);
        }
        let hinted: Vec<Formula> = component
            .program
            .hints()
            .assumes
            .iter()
            .flat_map(shapes::conjuncts)
            .collect();
        let is_offered = |fact: &Formula| {
            offered
                .iter()
                .chain([&assumed, &hinted])
                .any(|list| list.contains(fact))
        };
        component.contract.assumes.retain(|fact| {
            has_strongest
                || !assumed.is_empty()
                || fact.free().vars().any(|var| var.is_made_up())
                || is_offered(fact)
        });
    }
}
