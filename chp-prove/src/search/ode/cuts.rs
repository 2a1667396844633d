//! A proof about one ODE whose domain grows: each invariant that is cut in helps with the next.

use super::invariance::{Credence, Miss, invariant};
use crate::budget::{Work, limits};
use crate::calculus::{Inferred, Partial};
use crate::kernel::{Checked, Ring, Rule, Sequent, Side};
use crate::logging::excerpt;
use crate::search::infer::houdini::log_drop;
use crate::search::programs::remember;
use crate::search::{Aim, Content, Failure, Mark, Outcome, Search, Starts, Summary, finish, prove};
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use std::sync::Arc;

/// A candidate that was not shown invariant.
#[derive(Clone)]
pub(super) struct Missed {
    pub candidate: Formula,
    pub miss: Miss,
    /// How many invariants there were then.
    known: usize,
    work: Work,
}

#[derive(Clone)]
pub(super) struct Cuts {
    pub search: Search,
    pub proof: Partial,
    /// The ODE as the user wrote it.
    pub program: Program,
    /// The assumptions at its start, before the old values got names.
    pub context: Vec<Formula>,
    pub starts: Starts,
    /// The invariants so far.
    pub known: Vec<Formula>,
    pub missed: Vec<Missed>,
    /// Variables that stand for trace terms, which no domain may hold.
    names: Vec<(RealTerm, Var)>,
    /// Comparisons of a variable that stand for the other formulas about the history.
    flags: Vec<(Formula, Formula)>,
    /// The last failure of differential weakening, and how many invariants there were then.
    weakened: Option<(Failure, usize)>,
}

impl Cuts {
    pub fn new(search: &Search, goal: &Sequent) -> Outcome<Cuts> {
        let mut search = search.clone();
        let mut proof = search.start(goal);
        let (program, ..) = proof.principal(0)?;
        let starts = remember(&mut search, &mut proof, &program)?;
        Ok(Cuts {
            search,
            proof,
            program,
            context: goal.left.clone(),
            starts,
            known: vec![],
            missed: vec![],
            names: vec![],
            flags: vec![],
            weakened: None,
        })
    }

    /// The ODE with the invariants so far in its domain.
    pub fn ode(&self) -> Option<Ode> {
        match self.proof.principal(0).ok()?.0.kind() {
            ProgramKind::Ode(ode) => Some(ode.clone()),
            _ => None,
        }
    }

    /// The assumptions that hold throughout, the domain among them.
    pub fn standing(&self) -> Vec<Formula> {
        let mut facts = self.proof.goal(0).kept_by(&self.program);
        if let Some(ode) = self.ode() {
            facts.extend(shapes::conjuncts(&ode.domain));
        }
        facts
    }

    pub fn evolves(&self, formula: &Formula) -> bool {
        !self.program.effects().preserves(formula.free())
    }

    pub fn has_missed(&self, candidate: &Formula, miss: Miss) -> bool {
        self.missed
            .iter()
            .any(|missed| missed.candidate == *candidate && missed.miss == miss)
    }

    /// The search for a side goal, with this much work for each goal of arithmetic.
    pub fn prover(&self, work: Work) -> Search {
        self.search
            .each_goal_within(work)
            .for_side_condition()
            .aiming_at(Aim::Proof)
    }

    /// Whether the invariants so far give a claim at once.
    pub fn follows(&self, claim: &Formula) -> bool {
        let goal = Sequent::new(self.standing(), claim.clone());
        prove(&self.prover(limits::GENERATED_CUT), &goal).is_ok()
    }

    /// The rest of the proof by differential weakening, unless it is known to fail with these
    /// invariants.
    pub fn weaken(&mut self, work: Work) -> Option<Partial> {
        if let Some((failure, known)) = &self.weakened
            && *known == self.known.len()
            && !failure.is_undecided()
        {
            return None;
        }
        self.weaken_again(work)
    }

    /// The same, even if it has failed before.
    pub fn weaken_again(&mut self, work: Work) -> Option<Partial> {
        let mut rest = self.search.start(self.proof.goal(0));
        rest.apply(0, Rule::DifferentialWeakening).ok()?;
        let summary = Mark::Summary(self.summary());
        match finish(&self.search.each_goal_within(work).past(summary), rest) {
            Ok(closed) => Some(closed),
            Err(failure) => {
                self.weakened = Some((failure, self.known.len()));
                None
            }
        }
    }

    pub fn summary(&self) -> Arc<Summary> {
        let content = Content::Cuts(self.known.clone(), self.proof.goal(0).clone());
        Summary::new(&self.search, &self.program, &self.starts, content)
    }

    /// Why the invariants do not give the postcondition.
    pub fn take_failure(&mut self) -> Failure {
        self.weakened
            .take()
            .map(|(failure, _)| failure)
            .unwrap_or_default()
    }

    /// Cuts in one formula, if it can be shown invariant.
    pub fn cut(&mut self, candidate: &Formula, work: Work, credence: Credence) -> bool {
        self.cut_by(candidate, work, |search, goal| {
            invariant(search, goal, credence)
        })
    }

    /// Cuts in one formula, if `show` proves it invariant.
    pub fn cut_by(
        &mut self,
        candidate: &Formula,
        work: Work,
        show: impl FnOnce(&Search, &Sequent) -> Result<Partial, Miss>,
    ) -> bool {
        if candidate.is_true() || self.known.contains(candidate) {
            return true;
        }
        if self.would_miss_again(candidate, work) || self.search.must_stop() {
            return false;
        }
        let Some(named) = self.named(candidate) else {
            log_drop(candidate, "a domain cannot say it");
            return false;
        };
        let mut attempt = self.search.start(self.proof.goal(0));
        if attempt
            .apply(0, Rule::DifferentialCut(named.clone()))
            .is_err()
        {
            return false;
        }
        let search = self.prover(work).within(work * limits::GOALS_PER_CUT);
        match show(&search, attempt.goal(0)) {
            Ok(shown) => {
                tracing::debug!("cuts in `{}`", excerpt(candidate));
                self.known.push(candidate.clone());
                self.proof.apply(0, Rule::DifferentialCut(named)).is_ok()
                    && self.proof.close(0, shown).is_ok()
            }
            Err(miss) => {
                log_drop(candidate, miss.reason());
                self.missed.retain(|missed| missed.candidate != *candidate);
                self.missed.push(Missed {
                    candidate: candidate.clone(),
                    miss,
                    known: self.known.len(),
                    work,
                });
                false
            }
        }
    }

    fn would_miss_again(&self, candidate: &Formula, work: Work) -> bool {
        let Some(missed) = self
            .missed
            .iter()
            .find(|missed| missed.candidate == *candidate)
        else {
            return false;
        };
        let has_same_domain = missed.known == self.known.len();
        match missed.miss {
            Miss::NotAtStart => true,
            Miss::NotKept => has_same_domain,
            Miss::Undecided => has_same_domain && missed.work >= work,
        }
    }

    /// The formula in real arithmetic, if the ODE changes nothing that it says beyond that.
    fn named(&mut self, formula: &Formula) -> Option<Formula> {
        if !formula.shape().beyond_reals {
            return Some(formula.clone());
        }
        if let Some(named) = self.with_named_reads(formula) {
            return Some(named);
        }
        if !self.evolves(formula) && !formula.shape().has_box {
            return self.flag_of(formula);
        }
        let mut named = |part: &Formula| deep(|| self.named(part));
        Some(match formula.kind() {
            FormulaKind::And(parts) => {
                Formula::and(parts.iter().map(named).collect::<Option<Vec<_>>>()?)
            }
            FormulaKind::Or(parts) => {
                Formula::or(parts.iter().map(named).collect::<Option<Vec<_>>>()?)
            }
            FormulaKind::Not(inner) => !named(inner)?,
            FormulaKind::Implies(f, g) => named(f)?.implies(named(g)?),
            FormulaKind::Iff(f, g) => named(f)?.iff(named(g)?),
            _ => return None,
        })
    }

    /// The formula with variables for its trace terms, if that leaves real arithmetic.
    fn with_named_reads(&mut self, formula: &Formula) -> Option<Formula> {
        if formula.shape().has_quantifier {
            return None;
        }
        let ring = Ring::new(self.ode()?.with_time(), self.search.budget());
        let name = |term: &Term| match term {
            Term::Real(read)
                if matches!(read.kind(), RealKind::Read(..)) && !ring.evolves(Part::Real(read)) =>
            {
                self.name_of(read).map(Term::from)
            }
            _ => None,
        };
        let named = shapes::replaced(formula, name).ok()?;
        (!named.shape().beyond_reals).then_some(named)
    }

    fn name_of(&mut self, read: &RealTerm) -> Option<Var> {
        if let Some((_, name)) = self.names.iter().find(|(known, _)| known == read) {
            return Some(*name);
        }
        let name = self.search.names.like(Var::real("message"));
        self.proof.define(0, name, read.clone().into()).ok()?;
        self.names.push((read.clone(), name));
        Some(name)
    }

    fn flag_of(&mut self, formula: &Formula) -> Option<Formula> {
        if let Some((_, flag)) = self.flags.iter().find(|(known, _)| known == formula) {
            return Some(flag.clone());
        }
        let name = self.search.names.like(Var::real("guard"));
        let mut proof = self.proof.clone();
        let flag = define_flag(&mut proof, name, formula).ok()?;
        self.proof = proof;
        self.flags.push((formula.clone(), flag.clone()));
        Some(flag)
    }

    /// The invariants so far, as a hint for the ODE.
    pub fn as_hint(&self) -> Outcome<Inferred> {
        let unnamed = Substitution::new(
            self.names
                .iter()
                .map(|(term, name)| (*name, term.clone().into())),
        )?;
        let cuts: Vec<Formula> = self
            .known
            .iter()
            .filter_map(|cut| unnamed.apply(cut).ok())
            .collect();
        let hints = Hints {
            invariants: self.starts.as_hints(&cuts),
            ..Hints::NONE
        };
        Ok(Inferred {
            program: self.program.clone(),
            hints,
        })
    }
}

/// Assumes `name > 0 <-> formula` in the first goal, for a fresh name. Returns `name > 0`.
fn define_flag(proof: &mut Partial, name: Var, formula: &Formula) -> Checked<Formula> {
    let flag = Formula::reals(RealTerm::var(name), Relation::Gt, RealTerm::integer(0));
    proof.have(0, Formula::exists(name, flag.clone().iff(formula.clone()))?)?;
    proof.retain(0, Side::Left, |_| false)?;
    // The name is 0 where the formula is false and 1 where it holds, so Z3 never has to read it.
    proof.apply(0, Rule::Cut(formula.clone()))?;
    for (place, value) in [(1, 0), (0, 1)] {
        let witness = RealTerm::integer(value).into();
        proof.apply(0, Rule::Instantiate(Side::Right, place, witness))?;
        for _ in 0..proof.apply(0, Rule::Connective(Side::Right, place + 1))? {
            proof.identity(0).or_else(|_| proof.evident(0))?;
        }
    }
    proof.apply(0, Rule::Open(Side::Left, proof.last(0), name.placeholder()))?;
    Ok(flag)
}
