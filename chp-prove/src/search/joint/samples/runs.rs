//! Random runs of a product, which collect states at its cuts.

use super::flows::Flow;
use super::starts::Starts;
use super::statements::{self, Compiler, Statement, site};
use crate::budget::{Budget, charge, limits};
use crate::numeric::{Dice, Probe, Space, State};
use crate::search::joint::graph::{Graph, NodeId, START};
use crate::shapes;
use chp_core::internal::logic::*;

/// Past this, a run has diverged, and its rounding errors would refute what is true.
const LARGEST_VALUE: f64 = 1e7;
/// How often the steps from a point are tried before a run counts as stuck.
const ATTEMPTS: usize = 2;

/// A run has ended where the postcondition is false.
pub struct Violation;

enum Action {
    Discrete(Vec<Statement>),
    Flow(Flow),
}

struct Step {
    action: Action,
    to: Option<NodeId>,
    site: u64,
}

pub struct Runner<'a> {
    graph: &'a Graph,
    /// Those from each point that can be run in floating point.
    steps: Vec<Vec<Step>>,
    tests: Vec<Probe>,
    post: Probe,
}

impl<'a> Runner<'a> {
    pub fn new(
        graph: &'a Graph,
        space: &Space,
        assumption: &Formula,
        post: &Formula,
        budget: Budget,
    ) -> Runner<'a> {
        let probes = |formula: &Formula| {
            let conjuncts = shapes::conjuncts(formula);
            let probes = conjuncts.iter().filter_map(|part| space.probe(part));
            probes.collect::<Vec<_>>()
        };
        let compiler = Compiler {
            space,
            assumption: probes(assumption),
        };
        // A run may break an assumption that cannot be tested, and then nothing is owed.
        let is_owed = space.probe(assumption).is_some();
        let mut steps = Vec::new();
        let mut tests = Vec::new();
        for node in &graph.nodes {
            let mut own = Vec::new();
            for arc in &node.arcs {
                charge(limits::REWRITTEN_NODE, arc.program.shape().size as usize);
                let action = match arc.program.kind() {
                    ProgramKind::Ode(ode) => {
                        Flow::new(&arc.program, ode, space, budget).map(Action::Flow)
                    }
                    _ => compiler.statements(&arc.program).map(Action::Discrete),
                };
                own.extend(action.map(|action| Step {
                    action,
                    to: arc.to,
                    site: site(&arc.program),
                }));
                tests.extend(shapes::tests(&arc.program).cloned());
            }
            steps.push(own);
        }
        let tests = shapes::distinct(tests.iter().flat_map(shapes::atoms_of));
        Runner {
            graph,
            steps,
            tests: tests.iter().filter_map(|test| space.probe(test)).collect(),
            post: Probe::All(if is_owed { probes(post) } else { vec![] }),
        }
    }

    /// The states that runs come to at each cut, within the budget.
    pub fn samples(
        &self,
        starts: &mut Starts,
        budget: Budget,
    ) -> Result<Vec<Vec<State>>, Violation> {
        let mut samples = vec![Vec::new(); self.graph.cuts.len()];
        for seed in 0..limits::PRODUCT_RUNS {
            if budget.available() == crate::budget::Work::ZERO {
                break;
            }
            let mut dice = Dice::new(seed);
            let mut state = starts.next(&mut dice);
            let mut node = START;
            let steps = if seed % limits::LONG_PRODUCT_RUN_ONE_IN == 0 {
                limits::LONG_PRODUCT_RUN_STEPS
            } else {
                limits::PRODUCT_RUN_STEPS
            };
            for _ in 0..steps {
                if let Some(cut) = self.graph.nodes[node].cut {
                    samples[cut].push(state.clone());
                }
                match self.step(node, &state, &mut dice)? {
                    Some((to, after)) if after.iter().all(|value| value.abs() < LARGEST_VALUE) => {
                        node = to;
                        state = after;
                    }
                    _ => break,
                }
            }
        }
        Ok(samples)
    }

    /// A random step that does not end the run, if there is one.
    fn step(
        &self,
        node: NodeId,
        state: &State,
        dice: &mut Dice,
    ) -> Result<Option<(NodeId, State)>, Violation> {
        let mut order: Vec<&Step> = self.steps[node].iter().collect();
        dice.random.shuffle(&mut order);
        // The end is tried first, to check it. Steps that this run dislikes come last.
        order.sort_by_cached_key(|step| step.to.map(|_| dice.pick(step.site, 2)));
        for step in std::iter::repeat_n(&order, ATTEMPTS).flatten() {
            charge(limits::SAMPLED_STEP, 1);
            let mut after = state.clone();
            let is_taken = match &step.action {
                Action::Discrete(program) => statements::run(program, &mut after, dice),
                Action::Flow(flow) => {
                    flow.run(&mut after, &self.tests, dice);
                    true
                }
            };
            match step.to {
                Some(to) if is_taken => return Ok(Some((to, after))),
                None if is_taken && self.post.fails_clearly(&after) => {
                    return Err(Violation);
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
