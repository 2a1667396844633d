//! The rules about ODEs that need no solution. A last premise says that, in the domain, no divisor
//! is 0 and each function is defined.

use super::dynamic::principal_box;
use super::refusal::{require, require_fresh};
use super::{Checked, Method, Polynomial, Refusal, Ring, Sequent, Side};
use crate::budget::Budget;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// Up to which Lie derivative real induction looks whether a run leaves the domain. Any order is
/// sound, and a higher one makes the premises larger.
const DOMAIN_ORDER: usize = 1;

/// Whether to look right after a moment of a run, or right before it.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward,
    Backward,
}

/// That the n-th Lie derivative of a polynomial is `Σ cofactors[i] * (the i-th)`, where n is the
/// number of cofactors.
///
/// Where those first n are 0, the polynomial then stays 0.
#[derive(Clone, Debug)]
pub struct Rank {
    pub polynomial: RealTerm,
    pub cofactors: Vec<RealTerm>,
}

pub(super) fn ode_box(goal: &Sequent) -> Checked<(&Program, &Ode, &Formula)> {
    let (program, contract, post) = principal_box(goal)?;
    match (program.kind(), contract) {
        (ProgramKind::Ode(ode), None) => Ok((program, ode, post)),
        _ => Err(Refusal::Shape("a plain box of an `ode`")),
    }
}

/// `Γ̂, χ, given ⊢ claim`: the claim holds at every moment of a run at which `given` does.
pub(super) fn throughout(
    goal: &Sequent,
    given: impl IntoIterator<Item = Formula>,
    claim: Formula,
) -> Checked<Sequent> {
    let (program, ode, _) = ode_box(goal)?;
    let mut facts = goal.kept_by(program);
    facts.push(ode.domain.clone());
    facts.extend(given);
    Ok(Sequent::new(facts, claim))
}

/// `goal` with one more condition in the domain of its ODE.
fn narrowed(goal: &Sequent, condition: &Formula) -> Checked<Sequent> {
    let (program, ode, post) = ode_box(goal)?;
    let narrowed = Ode {
        equations: ode.equations.clone(),
        domain: Formula::and([ode.domain.clone(), condition.clone()]),
    };
    let narrowed = Program::new(ProgramKind::Ode(narrowed))?.located(program.location());
    Ok(goal.replacing(Side::Right, 0, [Formula::after(narrowed, post.clone())]))
}

/// `Γ, χ ⊢ ψ, Δ`
fn at_start(goal: &Sequent) -> Checked<Sequent> {
    let (_, ode, post) = ode_box(goal)?;
    let claimed = goal.replacing(Side::Right, 0, [post.clone()]);
    Ok(claimed.with(Side::Left, [ode.domain.clone()]))
}

pub(super) fn cut(goal: &Sequent, cut: &Formula) -> Checked<Vec<Sequent>> {
    let (program, ..) = ode_box(goal)?;
    let show_cut = Formula::after(program.clone(), cut.clone());
    Ok(vec![
        goal.replacing(Side::Right, 0, [show_cut]),
        narrowed(goal, cut)?,
    ])
}

/// The closed ψ holds at the last moment up to which it has held. So the open formula holds then
/// and a little longer, and the run up to there is one of the narrowed ODE.
pub(super) fn continuity(goal: &Sequent, open: &Formula, budget: Budget) -> Checked<Vec<Sequent>> {
    use Relation::*;
    let (_, ode, post) = ode_box(goal)?;
    let mut ring = Ring::new(ode.with_time(), budget);
    for (formula, relations) in [(post, [Ge, Eq]), (open, [Gt, Ne])] {
        map_atoms(formula, false, &mut |atom, negated| {
            if ring.evolves(Part::Formula(atom)) {
                let (_, relation) = ring.normal(atom, negated)?;
                require(relations.contains(&relation), || {
                    Refusal::Shape("a closed postcondition and an open condition")
                })?;
            }
            Ok(atom.clone())
        })?;
    }
    Ok(vec![
        at_start(goal)?,
        narrowed(goal, open)?,
        throughout(goal, [post.clone()], open.clone())?,
        throughout(goal, [], ring.is_defined())?,
    ])
}

/// A linear equation with continuous coefficients has a solution for as long as the others do.
pub(super) fn ghost(
    goal: &Sequent,
    ghost: Var,
    slope: &RealTerm,
    budget: Budget,
) -> Checked<Vec<Sequent>> {
    let (program, ode, post) = ode_box(goal)?;
    require_fresh(ghost, Sort::Real, [&goal.right[0]])?;
    let mut extended = ode.clone();
    extended.equations.push((ghost, slope.clone()));
    let mut ring = Ring::new(extended.with_time(), budget);
    let own = ring.number(&RealTerm::var(ghost));
    let polynomial = ring.polynomial(slope)?;
    let mut others = polynomial
        .atoms()
        .into_iter()
        .filter(|atom| *atom != own)
        .map(|atom| ring.atom(atom));
    let hidden = ring.is_defined().free().contains(ghost)
        || others.any(|term| Free::of(Part::Real(term)).contains(ghost));
    require(
        !hidden && polynomial.partial(own).partial(own).is_zero(),
        || Refusal::NotLinear(ghost),
    )?;
    let extended = Program::new(ProgramKind::Ode(extended))?.located(program.location());
    let with_ghost = Formula::exists(ghost, Formula::after(extended, post.clone()))?;
    Ok(vec![
        goal.replacing(Side::Right, 0, [with_ghost]),
        throughout(goal, [], ring.is_defined())?,
    ])
}

pub(super) fn invariant(goal: &Sequent, method: &Method, budget: Budget) -> Checked<Vec<Sequent>> {
    use Relation::*;
    let (_, ode, post) = ode_box(goal)?;
    let mut ring = Ring::new(ode.with_time(), budget);
    let mut premises = vec![at_start(goal)?];
    match method {
        Method::Derivative => {
            let mut signs = Vec::new();
            // An atom that does not evolve keeps its truth value, and so does every other if its
            // derivative agrees.
            map_atoms(post, false, &mut |atom, negated| {
                if ring.evolves(Part::Formula(atom)) {
                    let (p, relation) = ring.normal(atom, negated)?;
                    let derivative = ring.derivative(&p)?;
                    let bound = if matches!(relation, Eq | Ne) { Eq } else { Ge };
                    signs.push(ring.sign(&derivative, bound));
                }
                Ok(atom.clone())
            })?;
            premises.push(throughout(goal, [], Formula::and(signs))?);
        }
        Method::Darboux(cofactor) => {
            let (p, relation) = ring.normal(post, false)?;
            let derivative = ring.derivative(&p)?;
            let multiple = ring.polynomial(cofactor)?.times(&p, budget)?;
            let excess = derivative.plus(-1, &multiple);
            // Grönwall's inequality is needed only up to the first zero of p, or from the last one
            // on.
            let (region, bound) = match relation {
                Gt => (Gt, Ge),
                Ge => (Lt, Ge),
                _ => (Ne, Eq),
            };
            let in_region = ring.sign(&p, region);
            premises.push(throughout(goal, [in_region], ring.sign(&excess, bound))?);
        }
        Method::Barrier => {
            let (p, relation) = ring.normal(post, false)?;
            require(matches!(relation, Gt | Ge), || {
                Refusal::Shape("an inequality")
            })?;
            let derivative = ring.derivative(&p)?;
            let on_boundary = ring.sign(&p, Eq);
            premises.push(throughout(goal, [on_boundary], ring.sign(&derivative, Gt))?);
        }
        Method::Induction(order, ranks) => {
            let ranks = ranks
                .iter()
                .map(|rank| rank.check(&mut ring))
                .collect::<Checked<Vec<_>>>()?;
            // No run leaves ψ: not right after a moment in it, and not by arriving at a first
            // moment outside.
            for direction in [Direction::Forward, Direction::Backward] {
                let mut stays = |formula, negated, order| {
                    map_atoms(formula, negated, &mut |atom, negated| {
                        stays(&mut ring, atom, negated, direction, order, &ranks)
                    })
                };
                let outside = direction == Direction::Backward;
                let leaves_domain = stays(&ode.domain, true, DOMAIN_ORDER)?;
                let keeps = stays(post, outside, *order)?;
                let here = if outside { !post.clone() } else { post.clone() };
                premises.push(throughout(goal, [here, !leaves_domain], keeps)?);
            }
        }
    }
    premises.push(throughout(goal, [], ring.is_defined())?);
    Ok(premises)
}

impl Rank {
    fn check(&self, ring: &mut Ring) -> Checked<(Polynomial, usize)> {
        let polynomial = ring.polynomial(&self.polynomial)?;
        let mut derivative = polynomial.clone();
        let mut sum = Polynomial::default();
        for cofactor in &self.cofactors {
            let multiple = ring.polynomial(cofactor)?.times(&derivative, ring.budget)?;
            sum = sum.plus(1, &multiple);
            derivative = ring.derivative(&derivative)?;
        }
        require(derivative == sum, || {
            Refusal::WrongRank(self.polynomial.clone())
        })?;
        Ok((polynomial, self.cofactors.len()))
    }
}

/// The negation normal form of a formula or of its negation, with `map` applied to each atom and
/// its sign.
fn map_atoms(
    formula: &Formula,
    negated: bool,
    map: &mut impl FnMut(&Formula, bool) -> Checked<Formula>,
) -> Checked<Formula> {
    let (parts, conjunction): (Vec<(&Formula, bool)>, bool) = match formula.kind() {
        FormulaKind::Not(f) => (vec![(f, !negated)], true),
        FormulaKind::And(parts) => (parts.iter().map(|part| (part, negated)).collect(), !negated),
        FormulaKind::Or(parts) => (parts.iter().map(|part| (part, negated)).collect(), negated),
        FormulaKind::Implies(f, g) => (vec![(f, !negated), (g, negated)], negated),
        _ => return map(formula, negated),
    };
    let parts = deep(|| {
        parts
            .into_iter()
            .map(|(part, negated)| map_atoms(part, negated, map))
            .collect::<Checked<Vec<_>>>()
    })?;
    Ok(if conjunction {
        Formula::and(parts)
    } else {
        Formula::or(parts)
    })
}

/// A sufficient condition for an atom to hold for a while right after this moment, or right before
/// it.
fn stays(
    ring: &mut Ring,
    atom: &Formula,
    negated: bool,
    direction: Direction,
    order: usize,
    ranks: &[(Polynomial, usize)],
) -> Checked<Formula> {
    use Relation::*;
    if !ring.evolves(Part::Formula(atom)) {
        return Ok(if negated { !atom.clone() } else { atom.clone() });
    }
    let Ok((mut p, relation)) = ring.normal(atom, negated) else {
        return Ok(Formula::bool(false));
    };
    let rank = ranks
        .iter()
        .find(|(known, _)| *known == p || known.clone().plus(1, &p).is_zero())
        .map(|(_, rank)| *rank);
    let time_sign = match direction {
        Direction::Forward => 1,
        Direction::Backward => -1,
    };
    let mut zeros = Vec::new();
    let mut cases = Vec::new();
    for step in 0..rank.unwrap_or(order + 1) {
        if step > 0 {
            match ring.derivative(&p) {
                Ok(next) => p = Polynomial::default().plus(time_sign, &next),
                Err(_) => return Ok(Formula::or(cases)),
            }
        }
        if relation != Eq {
            let decisive = ring.sign(&p, if relation == Ne { Ne } else { Gt });
            cases.push(Formula::and(zeros.iter().cloned().chain([decisive])));
        }
        zeros.push(ring.sign(&p, Eq));
    }
    if rank.is_some() && matches!(relation, Eq | Ge) {
        cases.push(Formula::and(zeros));
    }
    Ok(Formula::or(cases))
}
