//! The ways in which a formula could be false, each as facts for the solver.

use super::explorer::{Explorer, Flow, Until};
use super::path::{Message, Names, Path, Plan};
use crate::budget::{charge, limits};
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
    /// The parts that need a truth value for all values or runs, each with that value.
    pub universal: Vec<(Formula, bool)>,
    pub rounds: usize,
    pub entered: Vec<Program>,
}

type Next<'a> = &'a mut dyn FnMut(Scenario) -> Flow;

/// A formula, and the truth value that it is to have.
type Wish<'a> = (&'a Formula, bool);

/// Calls `next` with each way to make a formula false.
pub(super) fn falsifying(explorer: &Explorer, formula: &Formula, next: Next<'_>) -> Flow {
    Maker {
        explorer,
        names: &Names::default(),
    }
    .make((formula, false), Scenario::default(), next)
}

/// Gives formulas truth values in the state whose values have these names.
struct Maker<'a> {
    explorer: &'a Explorer<'a>,
    names: &'a Names,
}

/// A scenario after one more run.
struct Taken {
    scenario: Scenario,
    /// The names in which a commitment is read: those before the run, with its messages recorded.
    recorded: Names,
    at_end: Names,
}

impl Maker<'_> {
    fn at<'b>(&'b self, names: &'b Names) -> Maker<'b> {
        Maker {
            explorer: self.explorer,
            names,
        }
    }

    /// Calls `next` with each way to grant a wish.
    fn make(&self, (formula, wanted): Wish<'_>, mut scenario: Scenario, next: Next<'_>) -> Flow {
        charge(limits::PATH_STEP, 1);
        charge(limits::PATH_ITEM, scenario.facts.len());
        self.explorer.within_budget()?;
        let needs_witness = formula.shape().has_box || formula.shape().has_quantifier;
        deep(|| match formula.kind() {
            FormulaKind::Not(inner) if needs_witness => self.make((inner, !wanted), scenario, next),
            FormulaKind::And(parts) | FormulaKind::Or(parts) if needs_witness => {
                let wishes: Vec<Wish> = parts.iter().map(|part| (part, wanted)).collect();
                if matches!(formula.kind(), FormulaKind::And(_)) == wanted {
                    self.all(&wishes, scenario, next)
                } else {
                    self.any(&wishes, &scenario, next)
                }
            }
            FormulaKind::Implies(f, g) if needs_witness && wanted => {
                self.any(&[(f, false), (g, true)], &scenario, next)
            }
            FormulaKind::Implies(f, g) if needs_witness => {
                self.all(&[(f, true), (g, false)], scenario, next)
            }
            FormulaKind::Iff(f, g) if needs_witness => {
                self.all(&[(f, true), (g, wanted)], scenario.clone(), next)?;
                self.all(&[(f, false), (g, !wanted)], scenario, next)
            }
            FormulaKind::Quantified(quantifier, var, body)
                if (*quantifier == Quantifier::Exists) == wanted =>
            {
                let witness = self.explorer.fresh(*var);
                let mut names = self.names.clone();
                names.0.insert(*var, witness);
                scenario.witnesses.push((*var, witness));
                self.at(&names).make((body, wanted), scenario, next)
            }
            FormulaKind::Box(program, contract, post) if !wanted => {
                if let Some(contract) = contract {
                    self.break_commitment(program, contract, &scenario, next)?;
                }
                self.break_postcondition(program, contract.as_ref(), post, &scenario, next)
            }
            _ => {
                let fact = self.fact((formula, wanted));
                scenario
                    .facts
                    .extend(fact.or_else(|| self.at_once(formula)));
                if needs_witness {
                    scenario.universal.push((formula.clone(), wanted));
                }
                next(scenario)
            }
        })
    }

    fn all(&self, wishes: &[Wish<'_>], scenario: Scenario, next: Next<'_>) -> Flow {
        let [first, rest @ ..] = wishes else {
            return next(scenario);
        };
        self.make(*first, scenario, &mut |scenario| {
            deep(|| self.all(rest, scenario, next))
        })
    }

    fn any(&self, wishes: &[Wish<'_>], scenario: &Scenario, next: Next<'_>) -> Flow {
        wishes
            .iter()
            .try_for_each(|wish| self.make(*wish, scenario.clone(), next))
    }

    /// That a wish is granted. If it has a box that arithmetic cannot express, the replay has to
    /// decide.
    fn fact(&self, (formula, wanted): Wish<'_>) -> Option<Formula> {
        let fact = self
            .names
            .formula(&without_boxes(formula, self.explorer.solver)?);
        Some(if wanted { fact } else { !fact })
    }

    /// What a box that is to hold says of the run that does nothing.
    fn at_once(&self, formula: &Formula) -> Option<Formula> {
        let FormulaKind::Box(program, None, post) = formula.kind() else {
            return None;
        };
        let said = match program.kind() {
            ProgramKind::Ode(ode) => ode.domain.clone().implies(post.clone()),
            ProgramKind::Loop(_) => post.clone(),
            _ => return None,
        };
        self.fact((&said, true))
    }

    fn break_commitment(
        &self,
        program: &Program,
        contract: &Contract,
        scenario: &Scenario,
        next: Next<'_>,
    ) -> Flow {
        if contract.commit.is_true() {
            return Flow::Continue(());
        }
        let mut breaks = |mut path: Path| {
            path.stop();
            let Taken {
                scenario, recorded, ..
            } = self.take(program, Some(contract), path, Until::Message, scenario);
            self.at(&recorded)
                .make((&contract.commit, false), scenario, next)
        };
        breaks(Path::from(self.names))?;
        self.explorer
            .walk(program, Path::from(self.names), Until::Message, &mut breaks)
    }

    fn break_postcondition(
        &self,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        scenario: &Scenario,
        next: Next<'_>,
    ) -> Flow {
        if post.is_true() {
            return Flow::Continue(());
        }
        self.explorer
            .walk(program, Path::from(self.names), Until::End, &mut |path| {
                let Taken {
                    scenario, at_end, ..
                } = self.take(program, contract, path, Until::End, scenario);
                self.at(&at_end).make((post, false), scenario, next)
            })
    }

    /// The scenario with a path taken, and with the assumption before each message. A finished run
    /// also has it after the last.
    fn take(
        &self,
        program: &Program,
        contract: Option<&Contract>,
        mut path: Path,
        until: Until,
        scenario: &Scenario,
    ) -> Taken {
        let mut scenario = scenario.clone();
        let mut recorded = self.names.clone();
        let assumed = |names: &Names| self.at(names).fact((&contract?.assume, true));
        scenario.facts.append(&mut path.facts);
        for message in &path.messages {
            scenario.facts.extend(assumed(&recorded));
            let longer = self.explorer.fresh(message.recorder);
            scenario
                .facts
                .extend(appended(longer, recorded.of(message.recorder), message));
            recorded.0.insert(message.recorder, longer);
            path.names.0.insert(message.recorder, longer);
        }
        if until == Until::End {
            scenario.facts.extend(assumed(&recorded));
        }
        scenario.plans.push((program.clone(), path.plan));
        scenario.entered.extend(path.entered);
        scenario.rounds = scenario.rounds.max(path.rounds);
        Taken {
            scenario,
            recorded,
            at_end: path.names,
        }
    }
}

/// `longer == shorter ++ message`
fn appended(longer: Var, shorter: Var, message: &Message) -> Rewritten<Formula> {
    charge(limits::PATH_STEP, 1);
    let event = TraceTerm::event(message.channel, message.value.clone(), message.time.clone())?;
    Formula::compare(Relation::Eq, longer, TraceTerm::var(shorter).concat(event))
}
