//! Symbolic execution of the premises, from one cut to the next.
//!
//! It never reorders or drops what is assumed. So the same paths come out for any invariants, with
//! their facts at the same places.

use super::graph::{CutId, CutKind, Graph, NodeId};
use super::premises::{Origin, holds_tag, point_of, split_point};
use crate::budget::{charge, limits};
use crate::calculus::Partial;
use crate::kernel::{At, Axiom, Place, Rule, Sequent, Side};
use crate::search::ode::{assume_domain_at_end, solve};
use crate::search::{Cause, DutyKind, JointStep, Mark, Outcome, Search};
use chp_core::internal::logic::*;

/// What is claimed at the end of a path.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// The invariant of a cut.
    Arrival(CutId),
    /// That the flow at a cut keeps its invariant.
    Flow(CutId),
    /// A conjunct of the postcondition or commitment, or a side condition.
    Claim,
}

pub struct Path {
    pub source: Option<CutId>,
    pub source_kind: Option<CutKind>,
    pub ending: Ending,
    /// The search at its end, with the steps that led there.
    pub search: Search,
    /// The variable for how long its last flow takes.
    pub durations: Vec<Var>,
}

/// Executes each goal of `proof`, whose goals then are the ends of the paths.
pub fn execute(
    search: &Search,
    graph: &Graph,
    proof: &mut Partial,
    origins: &[Origin],
) -> Outcome<Vec<Path>> {
    let mut paths = Vec::new();
    for origin in origins {
        let first = match *origin {
            Origin::Start => Path::new(None, search.clone()),
            Origin::Cut(cut, node, step) => {
                let at_cut = search.past(Mark::Cut(search.names.next_number()));
                Path {
                    source_kind: Some(graph.cuts[cut].kind),
                    ..Path::new(Some(cut), past(&at_cut, graph, node, step))
                }
            }
        };
        let is_flow =
            matches!(*origin, Origin::Cut(_, node, _) if graph.nodes[node].flow().is_some());
        let mut pending = vec![first];
        while let Some(mut path) = pending.pop() {
            if search.must_stop() {
                return search.fail(proof.goal(paths.len()), Cause::Undecided);
            }
            let mut executor = Executor {
                graph,
                proof,
                goal: paths.len(),
                stops_at_flow: is_flow,
            };
            match executor.step(&mut path)? {
                Stepped::On => pending.push(path),
                Stepped::Into(more) => pending.extend(more.into_iter().rev()),
                Stepped::End(ending) => paths.push(Path { ending, ..path }),
            }
        }
    }
    Ok(paths)
}

impl Path {
    fn new(source: Option<CutId>, search: Search) -> Path {
        Path {
            source,
            source_kind: None,
            ending: Ending::Claim,
            search,
            durations: vec![],
        }
    }

    fn with(&self, search: Search) -> Path {
        Path {
            search,
            durations: self.durations.clone(),
            ..*self
        }
    }
}

/// The search after a step, with a mark for it if there is something to tell.
fn past(search: &Search, graph: &Graph, from: NodeId, step: usize) -> Search {
    let node = &graph.nodes[from];
    let arc = &node.arcs[step];
    let step = match (arc.to, arc.program.effects().channels.first()) {
        (None, _) => Some(JointStep::End),
        (_, Some(channel)) => Some(JointStep::Message(*channel)),
        _ if node.flow().is_some() => Some(JointStep::Flow),
        (Some(to), _) => {
            mover(&node.point.place, &graph.nodes[to].point.place).map(JointStep::Alone)
        }
    };
    step.map_or_else(|| search.clone(), |step| search.past(Mark::Joint(step)))
}

/// The component that has moved from one place of them all to another.
fn mover(from: &Place, to: &Place) -> Option<Program> {
    let At::Fork(lanes) = &to.at else {
        return None;
    };
    let moved = match &from.at {
        At::Fork(before) => lanes.iter().find(|lane| !before.contains(lane)),
        _ => lanes.iter().find(|lane| lane.place.at != At::Instant),
    };
    Some(moved?.component.clone())
}

enum Stepped {
    On,
    /// The goal has become one for each of these.
    Into(Vec<Path>),
    End(Ending),
}

struct Executor<'a> {
    graph: &'a Graph,
    proof: &'a mut Partial,
    goal: usize,
    stops_at_flow: bool,
}

impl Executor<'_> {
    fn step(&mut self, path: &mut Path) -> Outcome<Stepped> {
        let goal = self.proof.goal(self.goal);
        let claim = goal.right[0].clone();
        if let Some(node) = point_of(&claim) {
            return self.point(path, node);
        }
        if claim.is_true() || goal.left.contains(&claim) {
            self.proof.identity(self.goal)?;
            return Ok(Stepped::Into(vec![]));
        }
        match claim.kind() {
            FormulaKind::Box(program, None, _) => self.plain_box(path, program),
            FormulaKind::Box(program, Some(_), _) => self.ac_box(path, program),
            FormulaKind::And(parts) => self.conjunction(path, parts),
            FormulaKind::Implies(premise, _) if !premise.shape().has_box => {
                self.proof.right(self.goal)?;
                self.split_last_fact()?;
                Ok(Stepped::On)
            }
            FormulaKind::Quantified(Quantifier::Forall, var, _) => {
                let fresh = path.search.rename(*var);
                self.apply(Rule::Open(Side::Right, 0, fresh))
            }
            _ => Ok(Stepped::End(Ending::Claim)),
        }
    }

    fn apply(&mut self, rule: Rule) -> Outcome<Stepped> {
        self.proof.apply(self.goal, rule)?;
        Ok(Stepped::On)
    }

    fn unfold(&mut self, axiom: Axiom) -> Outcome<Stepped> {
        self.proof.unfold(self.goal, axiom)?;
        Ok(Stepped::On)
    }

    fn split_last_fact(&mut self) -> Outcome<()> {
        split_facts(self.proof, self.goal, self.proof.last(self.goal))
    }

    fn point(&mut self, path: &Path, node: NodeId) -> Outcome<Stepped> {
        if let Some(cut) = self.graph.nodes[node].cut {
            return Ok(Stepped::End(Ending::Arrival(cut)));
        }
        let steps = split_point(self.proof, self.goal)?;
        let along = |step| path.with(past(&path.search, self.graph, node, step));
        Ok(Stepped::Into((0..steps).map(along).collect()))
    }

    /// A commitment is shown once, and then known for the rest of the path.
    fn conjunction(&mut self, path: &Path, parts: &[Formula]) -> Outcome<Stepped> {
        let is_known = self.proof.goal(self.goal).left.contains(&parts[0]);
        if let [commit, rest] = parts
            && !commit.shape().has_box
            && !commit.is_true()
            && !is_known
            && (holds_tag(rest) || rest.shape().has_box)
        {
            self.proof.have(self.goal, commit.clone())?;
            let blame = &path.search.blame;
            let duty = blame.commitment_duty(commit, DutyKind::Commitment, None);
            let both = [path.search.for_duty(&duty), path.search.clone()];
            return Ok(Stepped::Into(both.map(|search| path.with(search)).into()));
        }
        self.proof.right(self.goal)?;
        let each = parts.iter().map(|_| path.with(path.search.clone()));
        Ok(Stepped::Into(each.collect()))
    }

    fn ac_box(&mut self, path: &mut Path, program: &Program) -> Outcome<Stepped> {
        match program.kind() {
            _ if program.effects().channels.is_empty() => self.unfold(Axiom::NoCommunication),
            ProgramKind::Send(..) => self.unfold(Axiom::Communication),
            _ => self.compound(path, program),
        }
    }

    /// What is the same for both kinds of box.
    fn compound(&mut self, path: &mut Path, program: &Program) -> Outcome<Stepped> {
        match program.kind() {
            ProgramKind::Sequence(parts) => self.unfold(Axiom::Composition(parts.len() / 2)),
            ProgramKind::Receive(..) => self.unfold(Axiom::ComDual),
            ProgramKind::Choice(branches) => {
                self.unfold(Axiom::Choice)?;
                self.proof.right(self.goal)?;
                let along =
                    |branch: &Program| path.with(path.search.past(Mark::Branch(branch.clone())));
                Ok(Stepped::Into(branches.iter().map(along).collect()))
            }
            _ => Ok(Stepped::End(Ending::Claim)),
        }
    }

    fn plain_box(&mut self, path: &mut Path, program: &Program) -> Outcome<Stepped> {
        match program.kind() {
            ProgramKind::Assign(var, _) => self.apply(Rule::Assign(vec![path.search.rename(*var)])),
            ProgramKind::Havoc(_) => self.unfold(Axiom::NondetAssign),
            ProgramKind::Test(_) => self.unfold(Axiom::Test),
            ProgramKind::Send(_, recorder, _) => {
                let size = self.proof.goal(self.goal).right[0].shape().size;
                charge(limits::REWRITTEN_NODE, size as usize);
                let fresh = path.search.rename(*recorder);
                self.proof.send_right(self.goal, fresh)?;
                path.search.blame.pass(Mark::Message(program.clone()));
                self.apply(Rule::Rename(Renaming::swap(*recorder, fresh)?))
            }
            ProgramKind::Ode(_) => match path.source {
                Some(cut) if self.stops_at_flow => Ok(Stepped::End(Ending::Flow(cut))),
                _ => self.flow(path),
            },
            _ => self.compound(path, program),
        }
    }

    fn flow(&mut self, path: &mut Path) -> Outcome<Stepped> {
        let Some(duration) = solve_flow(&mut path.search, self.proof, self.goal)? else {
            return Ok(Stepped::End(Ending::Claim));
        };
        path.durations.push(duration);
        let both = [path.search.clone(), path.search.for_side_condition()];
        Ok(Stepped::Into(both.map(|search| path.with(search)).into()))
    }
}

/// Splits the conjunctions among a goal's facts, from this place on.
pub fn split_facts(proof: &mut Partial, goal: usize, mut place: usize) -> Outcome<()> {
    while let Some(fact) = proof.goal(goal).left.get(place) {
        if matches!(fact.kind(), FormulaKind::And(_)) {
            proof.apply(goal, Rule::Connective(Side::Left, place))?;
        } else {
            place += 1;
        }
    }
    Ok(())
}

/// Passes an ODE by its solution if it has one, and returns the name of the duration. The goal
/// after this one then says that no divisor is 0.
pub fn solve_flow(search: &mut Search, proof: &mut Partial, goal: usize) -> Outcome<Option<Var>> {
    let (program, ..) = proof.principal(goal)?;
    let budget = search.budget();
    let ProgramKind::Ode(ode) = program.kind() else {
        return Ok(None);
    };
    let Some(solved) = solve(ode, &mut search.names, budget) else {
        return Ok(None);
    };
    let Sequent { left, .. } = proof.goal(goal);
    let first_new = left.len();
    let duration = solved.flow.duration;
    let evolving = ode.with_time();
    let starts = evolving.iter().map(|(var, _)| search.rename(*var));
    let rule = Rule::Solve(solved.flow, starts.collect());
    proof.apply(goal, Rule::DomainAtStart)?;
    proof.apply(goal, rule)?;
    if !ode.domain.is_true() {
        let lasts = proof.last(goal) - evolving.len();
        let throughout = assume_domain_at_end(proof, goal, &ode.domain, lasts, duration)?;
        if solved.convex {
            proof.retain(goal, Side::Left, |index| index != throughout)?;
        }
    }
    split_facts(proof, goal, first_new)?;
    Ok(Some(duration))
}
