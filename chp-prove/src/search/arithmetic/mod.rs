//! Goals without boxes: split, thinned out, and given to the solver in turns.

pub mod algebra;
mod relevance;
mod squares;

pub use relevance::relevant;

use super::logic::Next;
use super::{Cause, DutyKind, Failure, Outcome, Search};
use crate::budget::Work;
use crate::calculus::Partial;
use crate::kernel::{Refusal, Rule, Sequent, Side};
use crate::shapes;
use crate::solver::{Answer, Effort, Reading};
use crate::sync::lock;
use chp_core::internal::logic::*;
use relevance::Relevance;

/// The first turn of each selection of facts.
const GLANCE: Work = Work::millis(60);
/// More conjuncts than this are first tried in one query.
const FEW: usize = 6;
/// With more connected facts than this, as in a long chain of components, the nearest ones are
/// tried first.
const MANY_FACTS: usize = 60;

/// Whether it quantifies over reals, which makes a query much harder.
fn is_heavy(fact: &Formula) -> bool {
    let over_reals = |part| matches!(part, Part::Formula(f) if matches!(f.kind(), FormulaKind::Quantified(Quantifier::Forall, var, _) if var.sort() == Sort::Real));
    fact.shape().has_quantifier && Part::Formula(fact).descendants().any(over_reals)
}

fn is_linear(formula: &Formula) -> bool {
    shapes::degree(Part::Formula(formula)) <= 1
}

fn pick(goal: &Sequent, places: &[usize]) -> Vec<Formula> {
    places
        .iter()
        .map(|index| goal.left[*index].clone())
        .collect()
}

impl Search {
    pub(super) fn first_order(&mut self, proof: &mut Partial) -> Outcome<Next> {
        if let Some(observed) = &self.duty.observed {
            lock(observed).push(proof.goal(0).clone());
            return Err(Failure::default());
        }
        let claim = proof.goal(0).right[0].clone();
        match claim.kind() {
            FormulaKind::And(parts) if self.surveying || parts.len() > FEW => {
                return self.conjunction(proof, parts);
            }
            FormulaKind::And(_) | FormulaKind::Implies(..) | FormulaKind::Iff(..) => {
                proof.right(0)?
            }
            FormulaKind::Quantified(Quantifier::Forall, var, _) => {
                proof.apply(0, Rule::Open(Side::Right, 0, self.fresh(*var)))?
            }
            FormulaKind::Or(_) | FormulaKind::Quantified(..)
                if self.duty.kind == DutyKind::Strongest =>
            {
                self.own_witnesses(proof)?;
                return self.decide(proof).map(|()| Next::Done);
            }
            _ => return self.decide(proof).map(|()| Next::Done),
        };
        self.each(proof)
    }

    /// Many conjuncts in one query. In a survey, one counterexample rules out all that it
    /// falsifies.
    fn conjunction(&mut self, proof: &mut Partial, parts: &[Formula]) -> Outcome<Next> {
        let goal = proof.goal(0).clone();
        let reach = if goal.left.len() > 2 * MANY_FACTS && !self.surveying {
            1
        } else {
            usize::MAX
        };
        let mut places =
            Relevance::new(&goal.left, &self.shared.parameters).near(&goal.right, reach);
        if self.surveying {
            // Facts about other variables may bound the parameters, and a counterexample here is
            // final.
            let linked =
                Relevance::new(&goal.left, &Default::default()).near(&goal.right, usize::MAX);
            places.extend(
                linked
                    .into_iter()
                    .filter(|index| is_linear(&goal.left[*index])),
            );
            places.sort_unstable();
            places.dedup();
        }
        places.retain(|index| !is_heavy(&goal.left[*index]));
        let facts = pick(&goal, &places);
        let linear = facts.iter().chain(parts).all(is_linear);
        let effort = Effort::ground(if linear {
            self.patience
        } else {
            GLANCE.min(self.patience) / 2
        });
        match self.solver.decide(&facts, &goal.right, effort) {
            Answer::Valid => {
                proof.apply(0, Rule::Keep(places, vec![0]))?;
                proof.apply(0, Rule::Arithmetic(effort))?;
                return Ok(Next::Done);
            }
            Answer::Falsified(values)
                if self.surveying
                    && !goal.left.iter().any(is_heavy)
                    && self.is_feasible(&goal, &places) =>
            {
                let broken = parts.iter().zip(&values.0).filter(|(part, value)| {
                    **value == Reading::Bool(false) && self.duty.conjuncts.contains(part)
                });
                let (mut failure, mut rest) = (Failure::default(), parts.to_vec());
                for (part, _) in broken {
                    failure.0.push(
                        Search {
                            subject: Some(part.clone()),
                            ..self.clone()
                        }
                        .open(
                            &Sequent::new(goal.left.clone(), part.clone()),
                            Cause::Falsified,
                        ),
                    );
                    rest.retain(|other| other != part);
                }
                if !failure.0.is_empty() {
                    failure.0.extend(
                        self.clone()
                            .prove(&Sequent::new(goal.left, Formula::and(rest)))
                            .err()
                            .unwrap_or_default()
                            .0,
                    );
                    return Err(failure);
                }
            }
            _ => {}
        }
        proof.right(0)?;
        self.each(proof)
    }

    /// Whether the facts that were left out do not contradict each other.
    fn is_feasible(&self, goal: &Sequent, chosen: &[usize]) -> bool {
        chosen.len() == goal.left.len()
            || !matches!(
                self.solver.decide(&goal.left, &[], Effort::ground(GLANCE)),
                Answer::Valid
            )
    }

    /// Instantiates each `exists` with the variable of its own name.
    fn own_witnesses(&mut self, proof: &mut Partial) -> Outcome<()> {
        if matches!(proof.goal(0).right[0].kind(), FormulaKind::Or(_)) {
            proof.right(0)?;
        }
        let witness = |claim: &Formula| match claim.kind() {
            FormulaKind::Quantified(Quantifier::Exists, var, _) => {
                Some(if *var == super::infer::time_stand_in() {
                    Var::now()
                } else {
                    *var
                })
            }
            _ => None,
        };
        while let Some((index, var)) = proof
            .goal(0)
            .right
            .iter()
            .enumerate()
            .find_map(|(index, claim)| Some((index, witness(claim)?)))
        {
            proof.apply(0, Rule::Instantiate(Side::Right, index, var.into()))?;
            proof.retain(0, Side::Right, |other| other != index)?;
        }
        Ok(())
    }

    /// Selections of the facts, each with whether to be thorough. The last has all of them.
    fn selections(&self, goal: &Sequent) -> Vec<Selection> {
        let relevance = Relevance::new(&goal.left, &self.shared.parameters);
        let light = |mut places: Vec<usize>| {
            places.retain(|index| !is_heavy(&goal.left[*index]));
            places
        };
        let connected = relevance.near(&goal.right, usize::MAX);
        let mut selections = Vec::new();
        let mut add = |places: Vec<usize>, thorough, eager| {
            if !selections
                .iter()
                .any(|known: &Selection| known.places == places && known.thorough == thorough)
            {
                selections.push(Selection {
                    places,
                    thorough,
                    eager,
                    falsified: false,
                });
            }
        };
        let is_nonlinear = |index: &usize| !is_linear(&goal.left[*index]);
        let tight = light(relevance.near(&goal.right, 0));
        if connected.len() > MANY_FACTS {
            add(tight.clone(), false, true);
            add(light(relevance.near(&goal.right, 1)), false, true);
        }
        if goal.right.iter().all(is_linear)
            && !tight.iter().any(|index| {
                is_nonlinear(index) && shapes::definition(&goal.left[*index]).is_some()
            })
        {
            add(
                light(
                    connected
                        .iter()
                        .copied()
                        .filter(|index| !is_nonlinear(index))
                        .collect(),
                ),
                false,
                true,
            );
        }
        add(light(connected.clone()), false, true);
        add(tight, false, false);
        add(light(relevance.near(&goal.right, 1)), false, false);
        add(light((0..goal.left.len()).collect()), false, true);
        add(connected, false, true);
        let equates_traces = |part| matches!(part, Part::Formula(f) if matches!(f.kind(), FormulaKind::Compare(_, Term::Trace(_), _)));
        let stated = goal
            .formulas()
            .filter(|fact| fact.shape().beyond_reals && shapes::definition(fact).is_none());
        add(
            (0..goal.left.len()).collect(),
            stated
                .flat_map(|fact| Part::Formula(fact).descendants())
                .any(equates_traces),
            true,
        );
        selections
    }

    /// Closes the goal by arithmetic.
    pub fn decide(&self, proof: &mut Partial) -> Outcome<()> {
        let goal = proof.goal(0).clone();
        let solver = self.solver.within(self.patience);
        let mut selections = self.selections(&goal);
        if !self.surveying && self.duty.kind != DutyKind::Cut {
            *lock(&self.shared.latest) = Some(self.open(&goal, Cause::Undecided));
        }
        for round in 0..12 {
            for index in 0..selections.len() {
                let Selection {
                    places,
                    thorough,
                    eager,
                    falsified,
                } = selections[index].clone();
                // More facts are worth a turn only once fewer have proved too few.
                let premature = eager
                    && round < 2
                    && selections[..index]
                        .iter()
                        .any(|fewer| fewer.eager && !fewer.falsified);
                if falsified || premature || self.cancelled.is_set() {
                    continue;
                }
                let mut attempt = Partial::new(goal.clone(), &solver);
                attempt.retain(0, Side::Left, |index| places.binary_search(&index).is_ok())?;
                match attempt.apply(
                    0,
                    Rule::Arithmetic(Effort {
                        work: GLANCE * 4u32.pow(round),
                        encoding: if thorough {
                            crate::solver::Encoding::Quantified
                        } else {
                            crate::solver::Encoding::Ground
                        },
                    }),
                ) {
                    Ok(_) => return Ok(proof.close(0, attempt)?),
                    Err(Refusal::Falsifiable) => {
                        let is_subset = |fewer: &Selection| {
                            thorough >= fewer.thorough
                                && fewer
                                    .places
                                    .iter()
                                    .all(|index| places.binary_search(index).is_ok())
                        };
                        selections
                            .iter_mut()
                            .filter(|fewer| is_subset(fewer))
                            .for_each(|fewer| fewer.falsified = true);
                    }
                    Err(_) => {}
                }
            }
            if selections.iter().all(|selection| selection.falsified) {
                return self.fail(&goal, Cause::Falsified);
            } else if solver.budget().is_spent() {
                break;
            } else if round == 0
                && let Some(closed) = self
                    .by_certificate(&goal, solver.budget().remaining() / 2)
                    .or_else(|| self.by_cases(&goal, solver.budget().remaining() / 2))
            {
                return Ok(proof.close(0, closed)?);
            }
        }
        self.fail(&goal, Cause::Undecided)
    }

    /// Tries sums of squares on the facts that are connected to a hard goal's claim.
    fn by_certificate(&self, goal: &Sequent, time: Work) -> Option<Partial> {
        let places =
            Relevance::new(&goal.left, &self.shared.parameters).near(&goal.right, usize::MAX);
        if places.len() > MANY_FACTS {
            return None;
        }
        let mut attempt = self.start(goal);
        attempt
            .retain(0, Side::Left, |index| places.binary_search(&index).is_ok())
            .ok()?;
        let closed = squares::by_squares(attempt.goal(0), &self.solver.within(time))?;
        attempt.close(0, closed).ok().map(|()| attempt)
    }

    /// Splits a hard goal on a disjunction or implication among its facts.
    fn by_cases(&self, goal: &Sequent, time: Work) -> Option<Partial> {
        let places = Relevance::new(&goal.left, &self.shared.parameters).near(&goal.right, 1);
        let splits = |index: &&usize| {
            matches!(
                goal.left[**index].kind(),
                FormulaKind::Or(_) | FormulaKind::Implies(..)
            )
        };
        let mut attempt = self.start(goal);
        attempt
            .apply(
                0,
                Rule::Connective(Side::Left, *places.iter().rfind(splits)?),
            )
            .ok()?;
        Search {
            surveying: false,
            ..self.within(time)
        }
        .finish(attempt)
        .ok()
    }
}

#[derive(Clone)]
struct Selection {
    places: Vec<usize>,
    thorough: bool,
    /// Whether it is one of the growing selections that are tried first.
    eager: bool,
    falsified: bool,
}
