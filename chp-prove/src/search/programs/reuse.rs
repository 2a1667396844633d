//! Closing a goal with a claim that was proved earlier, where its conclusion fits.

use super::lemmas::{assume_renamed, by_instance};
use super::matching::{Fit, fit};
use crate::budget::limits;
use crate::calculus::{Partial, Theorem};
use crate::kernel::{Axiom, Rule, Sequent, Side};
use crate::search::logic::flatten;
use crate::search::{Outcome, Search, finish};
use crate::shapes::{conjuncts, spine};
use chp_core::internal::logic::*;

/// A theorem that is used only for the goals that it fits.
#[derive(Clone, Debug)]
pub struct Earlier {
    pub name: String,
    pub theorem: Theorem,
}

impl Earlier {
    /// The variables of its leading `forall`s, and what is below them.
    fn opened(&self) -> (Vec<Var>, &Formula) {
        let mut bound = Vec::new();
        let mut body = self.theorem.goal();
        while let FormulaKind::Quantified(Quantifier::Forall, var, inner) = body.kind() {
            bound.push(*var);
            body = inner;
        }
        (bound, body)
    }

    fn conclusion(&self) -> &Formula {
        spine(self.opened().1).1
    }

    /// The forms of the claims that it may give.
    fn patterns(&self) -> Vec<Formula> {
        let conclusion = self.conclusion();
        let parts = match conclusion.kind() {
            FormulaKind::Box(..) => return vec![subject(conclusion)],
            FormulaKind::Iff(left, right) => vec![left.clone(), right.clone()],
            FormulaKind::And(_) => conjuncts(conclusion),
            _ => vec![],
        };
        [vec![conclusion.clone()], parts].concat()
    }

    fn fit(&self, claim: &Formula) -> Option<Fit> {
        let target = subject(claim);
        self.patterns().iter().find_map(|it| fit(it, &target))
    }

    /// Whether it is about a part of this formula or its hints, and by more than chance.
    pub fn bears_on(&self, formula: &Formula) -> bool {
        let mut patterns = self.patterns();
        patterns.retain(|it| it.shape().has_box || it.shape().size >= limits::TELLING_LEMMA_SIZE);
        let programs = Part::Formula(formula).programs();
        let hints = programs.flat_map(|program| &program.hints().invariants);
        let roots = hints.chain([formula]).map(Part::Formula);
        let mut targets = roots
            .flat_map(Part::descendants)
            .filter_map(|part| match part {
                Part::Formula(formula) => Some(formula.clone()),
                Part::Program(program) => Some(about(program)),
                _ => None,
            });
        targets.any(|target| patterns.iter().any(|it| fit(it, &target).is_some()))
    }
}

/// What a lemma has to share with a claim. Of a box, that is only the program.
fn subject(claim: &Formula) -> Formula {
    match claim.kind() {
        FormulaKind::Box(program, ..) => about(program),
        _ => claim.clone(),
    }
}

fn about(program: &Program) -> Formula {
    Formula::after(program.clone(), Formula::bool(true))
}

/// A finished proof of a goal with one claim, by an earlier theorem or by one for each conjunct.
pub fn by_earlier(search: &Search, goal: &Sequent) -> Option<Partial> {
    let claim = &goal.right[0];
    let mut is_partly_known = false;
    for earlier in search.earlier.iter() {
        if search.must_stop() {
            return None;
        }
        let Some(fit) = earlier.fit(claim) else {
            continue;
        };
        tracing::debug!(
            "tries the lemma `{}`",
            chp_core::internal::printable(&earlier.name)
        );
        if let Ok(proof) = by(&search.share(limits::LEMMA_SHARE), goal, earlier, fit) {
            return Some(proof);
        }
        is_partly_known |= gives_conjunct(earlier, claim);
    }
    let split = || by_conjuncts(&search.share(limits::LEMMA_SHARE), goal).ok();
    is_partly_known.then(split)?
}

/// Whether a theorem about the program of a box claims a part of its postcondition.
fn gives_conjunct(earlier: &Earlier, claim: &Formula) -> bool {
    let (FormulaKind::Box(.., known), FormulaKind::Box(_, None, wanted)) =
        (earlier.conclusion().kind(), claim.kind())
    else {
        return false;
    };
    let known = conjuncts(known);
    let is_known = |part: &Formula| known.iter().any(|it| fit(it, part).is_some());
    matches!(wanted.kind(), FormulaKind::And(_)) && conjuncts(wanted).iter().any(is_known)
}

fn by_conjuncts(search: &Search, goal: &Sequent) -> Outcome {
    let mut proof = search.start(goal);
    proof.unfold(0, Axiom::BoxesDist)?;
    finish(search, proof)
}

fn by(search: &Search, goal: &Sequent, earlier: &Earlier, fit: Fit) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    // The premises of a lemma about an ODE may ask for its domain.
    if let Ok((program, ..)) = proof.principal(0)
        && matches!(program.kind(), ProgramKind::Ode(_))
    {
        proof.apply(0, Rule::DomainAtStart)?;
        flatten(&mut search, &mut proof)?;
    }
    assume_instance(&mut search, &mut proof, earlier, fit)?;
    proof.reused.push(earlier.name.clone());
    // Only the postcondition of a box is smaller than the claim, so that the lemmas come to an end.
    let plain = search.without_earlier();
    match earlier.conclusion().kind() {
        FormulaKind::Box(..) => by_instance(&plain, &search, proof),
        _ => by_instance(&plain, &plain, proof),
    }
}

/// Puts the instance that fits last on the left, without its leading `forall`s.
fn assume_instance(
    search: &mut Search,
    proof: &mut Partial,
    earlier: &Earlier,
    fit: Fit,
) -> Outcome<()> {
    let (bound, _) = earlier.opened();
    let terms: Vec<Term> = match fit {
        Fit::Renamed(mut renaming) => {
            let renamed = bound.iter().map(|var| renaming.real(&RealTerm::var(*var)));
            let terms = renamed
                .map(|it| it.map(Term::from))
                .collect::<Result<_, _>>()?;
            assume_renamed(proof, &earlier.theorem, renaming)?;
            terms
        }
        Fit::Substituted(values) => {
            let free = values.keys().filter(|var| !bound.contains(var));
            let free: Vec<Var> = free.copied().collect();
            assume_for_all(search, proof, &earlier.theorem, &free)?;
            let value = |var: &Var| values.get(var).cloned().unwrap_or((*var).into());
            free.iter().chain(&bound).map(value).collect()
        }
    };
    for term in terms {
        let general = proof.last(0);
        proof.apply(0, Rule::Instantiate(Side::Left, general, term))?;
        proof.retain(0, Side::Left, |index| index != general)?;
    }
    Ok(())
}

/// Assumes that a theorem holds for all values of these variables.
fn assume_for_all(
    search: &mut Search,
    proof: &mut Partial,
    theorem: &Theorem,
    vars: &[Var],
) -> Outcome<()> {
    let close = |body, var: &Var| Formula::forall(*var, body);
    proof.have(
        0,
        vars.iter().rev().try_fold(theorem.goal().clone(), close)?,
    )?;
    proof.retain(0, Side::Left, |_| false)?;
    for var in vars {
        proof.apply(0, Rule::Open(Side::Right, 0, search.names.like(*var)))?;
    }
    proof.lemma(0, theorem)?;
    proof.identity(0)?;
    Ok(())
}
