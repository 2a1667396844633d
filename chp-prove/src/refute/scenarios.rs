//! The ways in which a formula could be false, each as facts for the solver.

use super::explorer::{Explorer, Flow, Names, Path, Plan, Until};
use crate::search::without_boxes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

#[derive(Clone, Debug, Default)]
pub(super) struct Scenario {
    pub facts: Vec<Formula>,
    /// The runs that it takes.
    pub plans: Vec<(Program, Vec<Plan>)>,
    /// Quantified variables, each with the name of its witness.
    pub witnesses: Vec<(Var, Var)>,
    pub rounds: usize,
    pub entered: Vec<Program>,
}

type Next<'a> = &'a mut dyn FnMut(Scenario) -> Flow;

impl Explorer<'_> {
    pub fn scenarios(&self, formula: &Formula, next: Next<'_>) -> Flow {
        self.make(formula, false, &Names::default(), Scenario::default(), next)
    }

    /// Calls `next` with each way to give a formula the truth value `wanted`.
    fn make(
        &self,
        formula: &Formula,
        wanted: bool,
        names: &Names,
        mut scenario: Scenario,
        next: Next<'_>,
    ) -> Flow {
        let needs_witness = formula.shape().has_box || formula.shape().has_quantifier;
        let parts: (Vec<(&Formula, bool)>, bool) = match formula.kind() {
            FormulaKind::Not(inner) if needs_witness => (vec![(inner, !wanted)], true),
            FormulaKind::And(parts) if needs_witness => {
                (parts.iter().map(|part| (part, wanted)).collect(), wanted)
            }
            FormulaKind::Or(parts) if needs_witness => {
                (parts.iter().map(|part| (part, wanted)).collect(), !wanted)
            }
            FormulaKind::Implies(f, g) if needs_witness => {
                (vec![(f, !wanted), (g, wanted)], !wanted)
            }
            FormulaKind::Iff(f, g) if needs_witness => {
                return [true, false].into_iter().try_for_each(|first| {
                    self.all(
                        &[(f, first), (g, first == wanted)],
                        names,
                        scenario.clone(),
                        next,
                    )
                });
            }
            FormulaKind::Quantified(quantifier, var, body)
                if (*quantifier == Quantifier::Exists) == wanted =>
            {
                let (mut names, witness) = (names.clone(), self.fresh(*var));
                names.0.insert(*var, witness);
                scenario.witnesses.push((*var, witness));
                return deep(|| self.make(body, wanted, &names, scenario, next));
            }
            FormulaKind::Box(program, contract, post) if !wanted => {
                return self.break_box(program, contract.as_ref(), post, names, &scenario, next);
            }
            _ => {
                scenario.facts.extend(self.fact(formula, wanted, names));
                return next(scenario);
            }
        };
        deep(|| match parts {
            (parts, true) => self.all(&parts, names, scenario, next),
            (parts, false) => parts.into_iter().try_for_each(|(part, wanted)| {
                self.make(part, wanted, names, scenario.clone(), next)
            }),
        })
    }

    fn all(
        &self,
        parts: &[(&Formula, bool)],
        names: &Names,
        scenario: Scenario,
        next: Next<'_>,
    ) -> Flow {
        let [(first, wanted), rest @ ..] = parts else {
            return next(scenario);
        };
        self.make(first, *wanted, names, scenario, &mut |scenario| {
            deep(|| self.all(rest, names, scenario, next))
        })
    }

    /// That a formula has a truth value. If it has a box that arithmetic cannot express, the replay
    /// has to decide.
    fn fact(&self, formula: &Formula, wanted: bool, names: &Names) -> Option<Formula> {
        let fact = names.formula(&without_boxes(formula, self.solver)?);
        Some(if wanted { fact } else { !fact })
    }

    fn break_box(
        &self,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        names: &Names,
        scenario: &Scenario,
        next: Next<'_>,
    ) -> Flow {
        let start = Path {
            names: names.clone(),
            ..Path::default()
        };
        // The scenario with the path taken and with the assumption up to `assumed` messages, and
        // the names after all of them.
        let taken = |mut path: Path, assumed: usize| {
            let (mut scenario, mut before) = (scenario.clone(), names.clone());
            scenario.facts.append(&mut path.facts);
            for count in 0..=path.messages.len() {
                if let Some(message) = count.checked_sub(1).map(|index| &path.messages[index]) {
                    let longer = self.fresh(message.recorder);
                    let recorded = TraceTerm::event(
                        message.channel,
                        message.value.clone(),
                        message.time.clone(),
                    )
                    .and_then(|event| {
                        Formula::compare(
                            Relation::Eq,
                            longer,
                            TraceTerm::var(before.of(message.recorder)).concat(event),
                        )
                    });
                    scenario.facts.extend(recorded);
                    before.0.insert(message.recorder, longer);
                    path.names.0.insert(message.recorder, longer);
                }
                scenario.facts.extend(
                    contract
                        .filter(|_| count < assumed)
                        .and_then(|contract| self.fact(&contract.assume, true, &before)),
                );
            }
            scenario.plans.push((program.clone(), path.plan));
            scenario.entered.extend(path.entered);
            scenario.rounds = scenario.rounds.max(path.rounds);
            (scenario, before, path.names)
        };
        if let Some(contract) = contract.filter(|contract| !contract.commit.is_true()) {
            let mut breaks = |mut path: Path| {
                path.stop();
                let count = path.messages.len();
                let (scenario, names, _) = taken(path, count);
                self.make(&contract.commit, false, &names, scenario, next)
            };
            breaks(start.clone())?;
            self.walk(program, start.clone(), Until::Message, &mut breaks)?;
        }
        if post.is_true() {
            return Flow::Continue(());
        }
        self.walk(program, start, Until::End, &mut |path| {
            let (scenario, _, names) = taken(path, usize::MAX);
            self.make(post, false, &names, scenario, next)
        })
    }
}
