//! The rules about ODEs that need no solution. A last premise says that no divisor is 0 in the
//! domain.

use super::dynamic::principal_box;
use super::refusal::{require, require_fresh};
use super::{Checked, Method, Polynomial, Refusal, Ring, Sequent, Side};
use crate::budget::Budget;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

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
    Ok(Sequent::new(
        goal.kept_by(program)
            .into_iter()
            .chain([ode.domain.clone()])
            .chain(given),
        claim,
    ))
}

pub(super) fn cut(goal: &Sequent, cut: &Formula) -> Checked<Vec<Sequent>> {
    let (program, ode, post) = ode_box(goal)?;
    let narrowed = Ode {
        equations: ode.equations.clone(),
        domain: Formula::and([ode.domain.clone(), cut.clone()]),
    };
    let narrowed = Program::new(ProgramKind::Ode(narrowed))?.located(program.location());
    let boxes = [
        Formula::after(program.clone(), cut.clone()),
        Formula::after(narrowed, post.clone()),
    ];
    Ok(boxes
        .map(|boxed| goal.replacing(Side::Right, 0, [boxed]))
        .into())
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
    let (own, polynomial) = (ring.number(&RealTerm::var(ghost)), ring.polynomial(slope)?);
    let others = polynomial
        .atoms()
        .into_iter()
        .filter(|atom| *atom != own)
        .map(|atom| ring.atom(atom));
    let hidden = others
        .chain(ring.divisors())
        .any(|term| Free::of(Part::Real(term)).contains(ghost));
    require(
        !hidden && polynomial.partial(own).partial(own).is_zero(),
        || Refusal::NotLinear(ghost),
    )?;
    let haunted = Formula::after(
        Program::new(ProgramKind::Ode(extended))?.located(program.location()),
        post.clone(),
    );
    Ok(vec![
        goal.replacing(Side::Right, 0, [Formula::exists(ghost, haunted)?]),
        throughout(goal, [], ring.is_defined())?,
    ])
}

pub(super) fn invariant(goal: &Sequent, method: &Method, budget: Budget) -> Checked<Vec<Sequent>> {
    use Relation::*;
    let (_, ode, post) = ode_box(goal)?;
    let mut ring = Ring::new(ode.with_time(), budget);
    let mut premises = vec![
        goal.replacing(Side::Right, 0, [post.clone()])
            .with(Side::Left, [ode.domain.clone()]),
    ];
    match method {
        Method::Derivative => {
            let mut signs = Vec::new();
            // An atom that does not evolve keeps its truth value, and so does every other if its
            // derivative agrees.
            map_atoms(post, false, &mut |atom, negated| {
                if ring.evolves(Part::Formula(atom)) {
                    let (p, relation) = ring.normal(atom, negated)?;
                    let derivative = ring.derivative(&p)?;
                    signs.push(ring.sign(
                        &derivative,
                        if matches!(relation, Eq | Ne) { Eq } else { Ge },
                    ));
                }
                Ok(atom.clone())
            })?;
            premises.push(throughout(goal, [], Formula::and(signs))?);
        }
        Method::Darboux(cofactor) => {
            let (p, relation) = ring.normal(post, false)?;
            let excess = ring
                .derivative(&p)?
                .plus(-1, &ring.polynomial(cofactor)?.times(&p, budget)?);
            // Grönwall's inequality is needed only up to the first zero of p, or from the last one
            // on.
            let (region, bound) = match relation {
                Gt => (Gt, Ge),
                Ge => (Lt, Ge),
                _ => (Ne, Eq),
            };
            premises.push(throughout(
                goal,
                [ring.sign(&p, region)],
                ring.sign(&excess, bound),
            )?);
        }
        Method::Barrier => {
            let (p, relation) = ring.normal(post, false)?;
            require(matches!(relation, Gt | Ge), || {
                Refusal::Shape("an inequality")
            })?;
            let derivative = ring.derivative(&p)?;
            premises.push(throughout(
                goal,
                [ring.sign(&p, Eq)],
                ring.sign(&derivative, Gt),
            )?);
        }
        Method::Induction(order, ranks) => {
            let ranks = ranks
                .iter()
                .map(|rank| rank.check(&mut ring))
                .collect::<Checked<Vec<_>>>()?;
            // No run leaves ψ: not right after a moment in it, and not by arriving at a first
            // moment outside.
            for backward in [false, true] {
                let mut stays = |formula, negated, order| {
                    map_atoms(formula, negated, &mut |atom, negated| {
                        stays(&mut ring, atom, negated, backward, order, &ranks)
                    })
                };
                let (leaves_domain, keeps) =
                    (stays(&ode.domain, true, 1)?, stays(post, backward, *order)?);
                premises.push(throughout(
                    goal,
                    [
                        if backward {
                            !post.clone()
                        } else {
                            post.clone()
                        },
                        !leaves_domain,
                    ],
                    keeps,
                )?);
            }
        }
    }
    premises.push(throughout(goal, [], ring.is_defined())?);
    Ok(premises)
}

impl Rank {
    fn check(&self, ring: &mut Ring) -> Checked<(Polynomial, usize)> {
        let polynomial = ring.polynomial(&self.polynomial)?;
        let (mut derivative, mut sum) = (polynomial.clone(), Polynomial::default());
        for cofactor in &self.cofactors {
            sum = sum.plus(
                1,
                &ring.polynomial(cofactor)?.times(&derivative, ring.budget)?,
            );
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
    backward: bool,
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
    let (mut zeros, mut cases) = (Vec::new(), Vec::new());
    for step in 0..rank.unwrap_or(order + 1) {
        if step > 0 {
            match ring.derivative(&p) {
                Ok(next) => p = Polynomial::default().plus(if backward { -1 } else { 1 }, &next),
                Err(_) => return Ok(Formula::or(cases)),
            }
        }
        if relation != Eq {
            cases.push(Formula::and(
                zeros
                    .iter()
                    .cloned()
                    .chain([ring.sign(&p, if relation == Ne { Ne } else { Gt })]),
            ));
        }
        zeros.push(ring.sign(&p, Eq));
    }
    if rank.is_some() && matches!(relation, Eq | Ge) {
        cases.push(Formula::and(zeros));
    }
    Ok(Formula::or(cases))
}
