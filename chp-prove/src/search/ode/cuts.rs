//! Saturation by differential cuts: each invariant that is shown narrows the domain for the next.

use super::invariance::Miss;
use crate::budget::{Budget, Work};
use crate::calculus::{Inferred, Partial};
use crate::kernel::{Ring, Rule, Sequent, Side};
use crate::search::arithmetic::algebra::constant_of;
use crate::search::infer::{restated, with_weakenings};
use crate::search::{Duty, DutyKind, Failure, Mark, Outcome, Search, Starts, atoms_of};
use crate::shapes::{self, Replacing};
use chp_core::internal::logic::*;

/// A proof about one ODE whose domain grows.
pub(super) struct Cuts {
    pub search: Search,
    proof: Partial,
    /// The ODE as the user wrote it.
    pub program: Program,
    /// The assumptions at its start, before the old values got names.
    pub context: Vec<Formula>,
    pub starts: Starts,
    /// The invariants so far.
    known: Vec<Formula>,
    /// What is false at the start, and what was not kept by the first so many invariants.
    missed: Vec<(Formula, Miss, usize, Work)>,
    /// Variables that stand for trace terms, which no domain may hold.
    names: Vec<(RealTerm, Var)>,
    /// The failure of differential weakening, and how many invariants there were then.
    weakened: Option<(Failure, usize)>,
}

impl Search {
    pub(super) fn by_cuts(mut self, goal: &Sequent) -> Outcome {
        let mut proof = self.start(goal);
        let (program, _, post) = proof.principal(0)?;
        let starts = self.remember(&mut proof, &program)?;
        let (known, missed, names) = Default::default();
        let mut cuts = Cuts {
            search: self,
            proof,
            program,
            context: goal.left.clone(),
            starts,
            known,
            missed,
            names,
            weakened: None,
        };
        let hints: Vec<Formula> = cuts
            .program
            .hints()
            .invariants
            .iter()
            .map(|hint| cuts.starts.resolve(hint))
            .collect();
        cuts.ghosts(&hints)?;
        let closed = cuts.find(&hints, &post);
        let Cuts {
            mut proof,
            known,
            starts,
            program,
            search,
            missed,
            weakened,
            names,
            ..
        } = cuts;
        let Some(closed) = closed else {
            let mut failure = weakened.map(|(failure, _)| failure).unwrap_or_default();
            // A hint that is no invariant says more than the goal that it would have closed.
            let is_hint = |cut: &Formula| {
                hints
                    .iter()
                    .flat_map(shapes::conjuncts)
                    .any(|hint| hint == *cut)
                    && !known.contains(cut)
            };
            if let Some((cut, miss, ..)) = missed
                .iter()
                .find(|(cut, ..)| is_hint(cut))
                .filter(|_| !search.surveying)
            {
                failure = search
                    .failed_cut(proof.goal(0), &program, cut, *miss)
                    .unwrap_or(failure);
            }
            return Err(failure);
        };
        let given: Vec<Formula> = hints
            .iter()
            .flat_map(|hint| shapes::conjuncts(&shapes::negation_normal(hint, false)))
            .collect();
        if known
            .iter()
            .any(|cut| !given.contains(cut) && !hints.contains(cut))
        {
            let mut unnamed =
                Substitution::new(names.into_iter().map(|(term, name)| (name, term.into())))?;
            let invariants = known
                .iter()
                .filter_map(|cut| starts.as_hint(&unnamed.formula(cut).ok()?))
                .collect();
            proof.inferred.push(Inferred {
                program,
                hints: Hints {
                    invariants,
                    ..Hints::NONE
                },
            });
        }
        proof.close(0, closed)?;
        Ok(proof)
    }

    /// The goal that shows why a hint is no invariant.
    fn failed_cut(
        &self,
        goal: &Sequent,
        ode: &Program,
        cut: &Formula,
        miss: Miss,
    ) -> Option<Failure> {
        let kind = if miss == Miss::NotAtStart {
            DutyKind::InvariantAtStart
        } else {
            DutyKind::InvariantKept
        };
        let search =
            self.hasty(Work::millis(100))
                .owing(&Duty::new(kind, Some(ode), vec![cut.clone()]));
        if miss == Miss::NotAtStart {
            return search
                .prove(&Sequent::new(goal.left.clone(), cut.clone()))
                .err();
        }
        let program = self.start(goal).principal(0).ok()?.0;
        let claim = Sequent::new(goal.left.clone(), Formula::after(program, cut.clone()));
        [
            crate::kernel::Method::Barrier,
            crate::kernel::Method::Derivative,
        ]
        .into_iter()
        .find_map(|method| {
            let mut probe = self.start(&claim);
            probe.apply(0, Rule::Invariant(method)).ok()?;
            let mut failure = search
                .clone()
                .prove(probe.goal(1))
                .and_then(|_| search.clone().prove(probe.goal(2)))
                .err()?;
            failure
                .0
                .iter_mut()
                .for_each(|open| open.subject = Some(cut.clone()));
            Some(failure)
        })
    }
}

impl Cuts {
    /// The ODE with the invariants so far in its domain.
    pub fn ode(&self) -> Option<Ode> {
        if let ProgramKind::Ode(ode) = self.proof.principal(0).ok()?.0.kind() {
            Some(ode.clone())
        } else {
            None
        }
    }

    /// The assumptions that hold throughout, the domain among them.
    pub fn standing(&self) -> Vec<Formula> {
        let domain = self
            .ode()
            .map(|ode| shapes::conjuncts(&ode.domain))
            .unwrap_or_default();
        self.proof
            .goal(0)
            .kept_by(&self.program)
            .into_iter()
            .chain(domain)
            .collect()
    }

    /// Tries sources of invariants from the cheapest on, until the postcondition follows.
    fn find(&mut self, hints: &[Formula], post: &Formula) -> Option<Partial> {
        let (brief, patient) = (Work::millis(150), self.search.patience);
        let wanted = shapes::final_claims(post);
        // With more of the program to come, each try at the rest is costly, so there is only one.
        let is_last = !post.shape().has_box;
        for (time, with_conditions) in [(brief, false), (patient / 2, false), (brief, true)]
            .into_iter()
            .filter(|_| !hints.is_empty())
        {
            self.saturate(hints, time, true, with_conditions);
            if let Some(closed) = self.weaken(if is_last { time } else { patient }) {
                return Some(closed);
            }
            self.saturate(&wanted, time, true, false);
            if let Some(closed) = self.weaken(if is_last { time } else { patient }) {
                return Some(closed);
            }
        }
        if let Some(closed) = (is_last && hints.is_empty())
            .then(|| self.weaken(brief))
            .flatten()
        {
            return Some(closed);
        }
        let context = restated(&self.context);
        let stated: Vec<Formula> = context
            .iter()
            .chain(&wanted)
            .flat_map(atoms_of)
            .flat_map(|atom| with_weakenings(&atom))
            .collect();
        for candidates in [
            wanted.clone(),
            shapes::distinct(context.into_iter().chain(stated).chain(wanted.clone())),
        ] {
            self.saturate(&candidates, brief, candidates == wanted, true);
            if let Some(closed) = is_last.then(|| self.weaken(brief)).flatten() {
                return Some(closed);
            }
        }
        if self.search.is_inferring()
            && let Some(closed) = self.generate(&wanted, is_last && !self.search.surveying)
        {
            return Some(closed);
        }
        self.saturate(&wanted, patient / 3, true, true);
        self.weakened = None;
        self.weaken(patient)
    }

    /// Differential weakening, unless it has failed with these invariants already.
    pub fn weaken(&mut self, time: Work) -> Option<Partial> {
        let is_settled = |failure: &Failure| {
            failure
                .0
                .iter()
                .all(|open| open.cause != crate::search::Cause::Undecided)
        };
        if self
            .weakened
            .as_ref()
            .is_some_and(|(failure, count)| *count == self.known.len() && is_settled(failure))
        {
            return None;
        }
        let mut rest = self.search.start(self.proof.goal(0));
        rest.apply(0, Rule::DifferentialWeakening).ok()?;
        let search = self.search.hasty(time).past(Mark::Summary(
            self.program.clone(),
            self.known.clone(),
            self.search.next,
        ));
        search
            .finish(rest)
            .map_err(|failure| self.weakened = Some((failure, self.known.len())))
            .ok()
    }

    /// Cuts in candidates until none of the rest can be shown. Returns whether any was.
    pub fn saturate(
        &mut self,
        candidates: &[Formula],
        time: Work,
        trusted: bool,
        with_conditions: bool,
    ) -> bool {
        let (first, normal) = (self.known.len(), |candidate| {
            shapes::conjuncts(&shapes::negation_normal(candidate, false))
        });
        let groups: Vec<Vec<Formula>> = candidates.iter().map(normal).collect();
        loop {
            let before = self.known.len();
            for (group, candidate) in groups.iter().zip(candidates) {
                let mut open: Vec<Formula> = group
                    .iter()
                    .filter(|conjunct| !self.offer(conjunct, time, trusted, with_conditions))
                    .cloned()
                    .collect();
                // Conjuncts may be invariant only together.
                if open.len() > 1 && trusted && !matches!(candidate.kind(), FormulaKind::Or(_)) {
                    open.retain(|conjunct| {
                        !self.missed.iter().any(|(missed, miss, ..)| {
                            missed == conjunct && *miss == Miss::NotAtStart
                        })
                    });
                    self.cut(&Formula::and(open), time, trusted);
                }
            }
            if self.known.len() == before || self.search.must_stop() {
                break;
            }
        }
        let open: Vec<Formula> = groups
            .concat()
            .into_iter()
            .filter(|conjunct| {
                self.missed
                    .iter()
                    .any(|(missed, miss, ..)| missed == conjunct && *miss == Miss::NotKept)
            })
            .collect();
        if trusted
            && (2..=6).contains(&open.len())
            && open.iter().all(|conjunct| !self.known.contains(conjunct))
        {
            self.cut(&Formula::and(open), time, trusted);
        }
        self.known.len() > first
    }

    fn evolves(&self, formula: &Formula) -> bool {
        !self.program.effects().preserves(formula.free())
    }

    /// Cuts in a formula or something stronger. Returns whether there is no need to offer it again.
    fn offer(
        &mut self,
        candidate: &Formula,
        time: Work,
        trusted: bool,
        with_conditions: bool,
    ) -> bool {
        if !self.evolves(candidate) || self.known.contains(candidate) {
            return true;
        }
        if let Some(parts) = without_abs(candidate) {
            return self.saturate(&[parts], time, trusted, with_conditions);
        }
        let FormulaKind::Or(parts) = candidate.kind() else {
            return self.cut(candidate, time, trusted);
        };
        let (varying, constant): (Vec<Formula>, Vec<Formula>) =
            parts.iter().cloned().partition(|part| self.evolves(part));
        if constant.is_empty() {
            return varying.iter().any(|part| self.cut(part, time, false))
                || self.cut(candidate, time, trusted);
        }
        // A condition on constants, as in `a == 0 -> v == old(v)`, is usually settled by the path
        // taken.
        let (constant, rest) = (Formula::or(constant), Formula::or(varying));
        let follows = |claim: Formula| {
            self.prover(time)
                .prove(&Sequent::new(self.proof.goal(0).left.clone(), claim))
                .is_ok()
        };
        if follows(!constant.clone()) {
            self.saturate(std::slice::from_ref(&rest), time, trusted, with_conditions);
            return true;
        }
        !with_conditions
            || follows(constant.clone())
            || self.cut_by(candidate, time, |search, goal| {
                search.conditional_invariant(goal, constant, rest, trusted)
            })
    }

    pub fn prover(&self, time: Work) -> Search {
        Search {
            surveying: false,
            ..self
                .search
                .hasty(time)
                .owing(&Duty::new(DutyKind::Cut, None, vec![]))
        }
    }

    /// Cuts in one formula, if it can be shown invariant.
    pub fn cut(&mut self, candidate: &Formula, time: Work, trusted: bool) -> bool {
        self.cut_by(candidate, time, |search, goal| {
            search.invariant(goal, trusted)
        })
    }

    fn cut_by(
        &mut self,
        candidate: &Formula,
        time: Work,
        show: impl FnOnce(&Search, &Sequent) -> Result<Partial, Miss>,
    ) -> bool {
        let is_settled = |(missed, miss, count, spent): &(Formula, Miss, usize, Work)| {
            missed == candidate
                && (*miss == Miss::NotAtStart
                    || (*count == self.known.len() && (*miss == Miss::NotKept || *spent >= time)))
        };
        if candidate.is_true() || self.known.contains(candidate) {
            return true;
        } else if self.missed.iter().any(is_settled) || self.search.must_stop() {
            return false;
        }
        let Some(named) = self.named(candidate) else {
            return false;
        };
        let mut attempt = self.search.start(self.proof.goal(0));
        if attempt
            .apply(0, Rule::DifferentialCut(named.clone()))
            .is_err()
        {
            return false;
        }
        match show(&self.prover(time).within(time * 4), attempt.goal(0)) {
            Ok(shown) => {
                let applied = self
                    .proof
                    .apply(0, Rule::DifferentialCut(named))
                    .and_then(|_| self.proof.close(0, shown));
                self.known.push(candidate.clone());
                applied.is_ok()
            }
            Err(miss) => {
                self.missed.retain(|(missed, ..)| missed != candidate);
                self.missed
                    .push((candidate.clone(), miss, self.known.len(), time));
                false
            }
        }
    }

    /// The formula with variables for its trace terms, if that leaves real arithmetic.
    fn named(&mut self, formula: &Formula) -> Option<Formula> {
        if !formula.shape().beyond_reals {
            return Some(formula.clone());
        }
        let ring = Ring::new(self.ode()?.with_time(), self.search.solver.budget());
        let name = |term: &Term| {
            let Term::Real(read) = term else { return None };
            if !matches!(read.kind(), RealKind::Read(..))
                || ring.evolves(Part::Real(read))
                || formula.shape().has_quantifier
            {
                return None;
            }
            if self.names.iter().all(|(known, _)| known != read) {
                let name = self.search.fresh(Var::real("message"));
                self.proof.define(0, name, term.clone()).ok()?;
                self.names.push((read.clone(), name));
            }
            self.names
                .iter()
                .find(|(known, _)| known == read)
                .map(|(_, name)| Term::from(*name))
        };
        Replacing(name, vec![])
            .formula(formula)
            .ok()
            .filter(|named| !named.shape().beyond_reals)
    }

    /// Adds the differential ghosts, with first values for which the invariants that mention them
    /// hold.
    fn ghosts(&mut self, hints: &[Formula]) -> Outcome<()> {
        for (ghost, slope) in self.program.hints().ghost_equations.clone() {
            let mut attempt = self.proof.clone();
            let others = &self.program.hints().ghost_equations;
            let is_about = |hint: &Formula| {
                hint.free().contains(ghost)
                    && others
                        .iter()
                        .skip_while(|(other, _)| *other != ghost)
                        .skip(1)
                        .all(|(later, _)| !hint.free().contains(*later))
            };
            let first = Formula::exists(
                ghost,
                Formula::and(hints.iter().flat_map(shapes::conjuncts).filter(is_about)),
            )?;
            let (prover, spare) = (self.prover(self.search.patience), self.search.fresh(ghost));
            let outcome: Outcome<()> = (|| {
                attempt.apply(0, Rule::DifferentialGhost(ghost, slope))?;
                attempt.close(1, prover.clone().prove(attempt.goal(1))?)?;
                attempt.have(0, first)?;
                attempt.close(0, prover.clone().prove(attempt.goal(0))?)?;
                attempt.apply(0, Rule::Open(Side::Left, attempt.last(0), spare))?;
                attempt.apply(0, Rule::Instantiate(Side::Right, 0, ghost.into()))?;
                Ok(attempt.retain(0, Side::Right, |index| index == 1)?)
            })();
            match outcome {
                Ok(()) => self.proof = attempt,
                Err(failure) => {
                    let why = match failure.0.first().map(|open| &open.cause) {
                        Some(crate::search::Cause::Refused(refusal)) => refusal.to_string(),
                        _ => "no first value was found for which its invariants hold and nothing is divided by zero"
                            .into(),
                    };
                    self.search = self.search.past(Mark::Unused(
                        self.program.location().cloned(),
                        format!("the ghost `{ghost}` does not apply: {why}"),
                    ));
                }
            }
        }
        if let Ok((haunted, ..)) = self.proof.principal(0) {
            self.program = haunted
                .located(self.program.location())
                .with_hints(self.program.hints().clone());
        }
        Ok(())
    }
}

/// An equivalent of a comparison with `abs`, `min` or `max` that has one of them fewer.
fn without_abs(atom: &Formula) -> Option<Formula> {
    let FormulaKind::Compare(relation, ..) = atom.kind() else {
        return None;
    };
    let kink = Part::Formula(atom)
        .descendants()
        .find_map(|part| match part {
            Part::Real(term) => match term.kind() {
                RealKind::Abs(a) => Some((term, a.clone(), -a.clone(), Relation::Ge)),
                RealKind::Binary(Operator::Max, a, b) => {
                    Some((term, a.clone(), b.clone(), Relation::Ge))
                }
                RealKind::Binary(Operator::Min, a, b) => {
                    Some((term, a.clone(), b.clone(), Relation::Le))
                }
                _ => None,
            },
            _ => None,
        });
    let (term, a, b, first_if) = kink.filter(|_| atom.shape().size < 200)?;
    let with = |value: &RealTerm| {
        Replacing(
            |part: &Term| {
                matches!(part, Term::Real(part) if part == term).then(|| value.clone().into())
            },
            vec![],
        )
        .formula(atom)
        .ok()
    };
    let (first, second, takes_first) = (
        with(&a)?,
        with(&b)?,
        Formula::reals(a.clone(), first_if, b.clone()),
    );
    // If it is a summand, the comparison holds of the extreme exactly when it holds of both, or of
    // either.
    let mut ring = Ring::new([], Budget::of(Work::millis(20)));
    let slope = ring
        .normal(atom, false)
        .ok()
        .map(|(p, _)| p.partial(ring.number(term)))
        .filter(|slope| slope.degree() == 0 && !matches!(relation, Relation::Eq | Relation::Ne));
    Some(
        match slope
            .map(|slope| (constant_of(&slope) > Rational::default()) == (first_if == Relation::Ge))
        {
            Some(true) => Formula::or([first, second]),
            Some(false) => Formula::and([first, second]),
            None => Formula::or([
                Formula::and([takes_first.clone(), first]),
                Formula::and([!takes_first, second]),
            ]),
        },
    )
}
