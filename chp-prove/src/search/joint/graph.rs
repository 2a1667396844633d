//! The resting points of a product, and which of them need an invariant.
//!
//! At the others, the invariant is that every step leads to the next point's. So the steps from one
//! cut to the next are taken in one go, and nothing has to be guessed in between.

use crate::budget::{Budget, limits};
use crate::kernel::{At, Checked, Place, Point, Runs};
use crate::search::ode::taylor;
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The number of a point.
pub type NodeId = usize;
/// The number of an invariant that has to be found. Both ends of a flow may share one.
pub type CutId = usize;

pub const START: NodeId = 0;

pub struct Node {
    pub point: Point,
    pub arcs: Vec<Arc>,
    pub cut: Option<CutId>,
}

/// One step of the product.
pub struct Arc {
    pub program: Program,
    pub to: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum CutKind {
    /// All components are in ODEs.
    Flowing,
    /// The whole program is a loop, and this is before and after each round.
    Head,
    /// Any other, also a flow that goes on without a component that has dropped out.
    Between,
}

pub struct Cut {
    pub kind: CutKind,
    /// The variables that are read later, before they are written.
    pub live: BTreeSet<Var>,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub cuts: Vec<Cut>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Due,
    Under,
    Done { paths: u64 },
}

impl Node {
    /// The ODE and the point after it, if the only step is a flow.
    pub fn flow(&self) -> Option<(&Ode, NodeId)> {
        match &self.arcs[..] {
            [Arc { program, to }] => match program.kind() {
                ProgramKind::Ode(ode) => Some((ode, (*to)?)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Graph {
    /// The points that a program can come to, whatever its tests say. None if they are too many.
    pub fn explore(start: Point, runs: Runs, budget: Budget) -> Checked<Option<Graph>> {
        let mut points = vec![start];
        let mut numbers = FxHashMap::default();
        numbers.insert(points[START].clone(), START);
        let mut nodes = Vec::new();
        let mut steps = 0;
        while let Some(point) = points.get(nodes.len()).cloned() {
            let mut arcs = Vec::new();
            for step in point.steps(runs, budget)? {
                let to = step.to.map(|to| {
                    *numbers.entry(to).or_insert_with_key(|to| {
                        points.push(to.clone());
                        points.len() - 1
                    })
                });
                let program = step.program;
                arcs.push(Arc { program, to });
            }
            steps += arcs.len();
            if points.len() > limits::PRODUCT_POINTS || steps > limits::PRODUCT_STEPS {
                return Ok(None);
            }
            nodes.push(Node {
                point,
                arcs,
                cut: None,
            });
        }
        let cuts = Vec::new();
        Ok(Some(Graph { nodes, cuts }))
    }

    /// Whether there is a cycle, or there are too many paths to follow them all.
    pub fn needs_cuts(&mut self) -> bool {
        self.cut_paths(limits::PATHS_WITHOUT_CUTS);
        for node in &mut self.nodes {
            node.cut = None;
        }
        !std::mem::take(&mut self.cuts).is_empty()
    }

    /// Cuts after each flow, in every other cycle, and where too many paths lead on.
    pub fn choose_cuts(&mut self, budget: Budget) {
        for before in 0..self.nodes.len() {
            let Some((ode, after)) = self.nodes[before].flow() else {
                continue;
            };
            let is_solved = taylor(ode, Var::real("duration").placeholder(), budget).is_some();
            let kind = if has_dropout(&self.nodes[before].point.place) {
                CutKind::Between
            } else {
                CutKind::Flowing
            };
            if !is_solved || self.is_resumed(before) {
                self.nodes[before].cut = Some(self.add_cut(after, kind));
            } else if self.ends_round(after) {
                self.nodes[after].cut = Some(self.head());
            } else {
                self.add_cut(after, kind);
            }
        }
        self.cut_cycles();
        self.cut_paths(limits::PATHS_FROM_A_POINT);
    }

    /// Cuts each cycle where the least is live, since the least has to be said there.
    fn cut_cycles(&mut self) {
        let live = self.live(&BTreeSet::new(), &BTreeSet::new());
        let mut is_acyclic = vec![false; self.nodes.len()];
        for root in 0..self.nodes.len() {
            while let Some(cycle) = self.cycle_from(root, &mut vec![], &mut is_acyclic) {
                let can_end = |node: NodeId| self.nodes[node].arcs.iter().any(|a| a.to.is_none());
                let rank = |node: &NodeId| (*node != START, live[*node].len(), !can_end(*node));
                match cycle.into_iter().min_by_key(rank) {
                    Some(START) | None => self.head(),
                    Some(node) => self.add_cut(node, CutKind::Between),
                };
            }
        }
    }

    /// A cycle without a cut that a path can go on to.
    fn cycle_from(
        &self,
        node: NodeId,
        path: &mut Vec<NodeId>,
        is_acyclic: &mut [bool],
    ) -> Option<Vec<NodeId>> {
        if is_acyclic[node] || self.nodes[node].cut.is_some() {
            return None;
        }
        if let Some(first) = path.iter().position(|earlier| *earlier == node) {
            return Some(path[first..].to_vec());
        }
        path.push(node);
        let mut next = self.nodes[node].arcs.iter().filter_map(|arc| arc.to);
        let cycle = next.find_map(|to| deep(|| self.cycle_from(to, path, is_acyclic)));
        path.pop();
        is_acyclic[node] = cycle.is_none();
        cycle
    }

    fn ends_round(&self, node: NodeId) -> bool {
        let rest = |node: NodeId| &self.nodes[node].point.place.rest;
        rest(node) == rest(START)
    }

    fn head(&mut self) -> CutId {
        match self.nodes[START].cut {
            Some(cut) => cut,
            None => self.add_cut(START, CutKind::Head),
        }
    }

    fn add_cut(&mut self, node: NodeId, kind: CutKind) -> CutId {
        let live = BTreeSet::new();
        self.cuts.push(Cut { kind, live });
        self.nodes[node].cut = Some(self.cuts.len() - 1);
        self.cuts.len() - 1
    }

    /// Whether the flow at a point can follow another while some component with a state that
    /// evolves has not moved. Its invariant then has to hold from any moment of the flow on.
    fn is_resumed(&self, before: NodeId) -> bool {
        let odes = self.nodes[before].point.place.odes().unwrap_or_default();
        let evolves = |ode: &&Ode| ode.equations.iter().any(|(var, _)| !var.is_now());
        if odes.len() == 1 {
            return false;
        }
        odes.into_iter().filter(evolves).any(|ode| {
            let entry = Program::test(ode.domain.clone()).ok();
            let enters = |arc: &Arc| {
                let mut statements = Part::Program(&arc.program).programs();
                statements.any(|statement| Some(statement) == entry.as_ref())
            };
            let stays = |node: &Node| is_in(&node.point.place, ode);
            let mut reached = BTreeSet::from([before]);
            loop {
                let leads_there = |(id, node): &(NodeId, &Node)| {
                    let is_aside = |arc: &Arc| {
                        arc.to.is_some_and(|to| reached.contains(&to))
                            && (ode.domain.is_true() || !enters(arc))
                    };
                    !reached.contains(id) && stays(node) && node.arcs.iter().any(is_aside)
                };
                match self.nodes.iter().enumerate().find(leads_there) {
                    Some((_, node)) if node.point.has_flowed => return true,
                    Some((id, _)) => reached.insert(id),
                    None => return false,
                };
            }
        })
    }

    fn cut_paths(&mut self, most: u64) {
        let mut visits = vec![Visit::Due; self.nodes.len()];
        for node in 0..self.nodes.len() {
            if node == START || self.nodes[node].cut.is_some() {
                self.paths_from(node, most, &mut visits);
            }
        }
    }

    /// How many paths lead from a point to the next cuts.
    fn paths_from(&mut self, node: NodeId, most: u64, visits: &mut [Visit]) -> u64 {
        if let Visit::Done { paths } = visits[node] {
            return paths;
        }
        visits[node] = Visit::Under;
        let mut paths = 0u64;
        for index in 0..self.nodes[node].arcs.len() {
            let arc = &self.nodes[node].arcs[index];
            let own = shapes::paths(&arc.program);
            let further = match arc.to {
                Some(to) if self.nodes[to].cut.is_none() => self.paths_through(to, most, visits),
                _ => 1,
            };
            paths = paths.saturating_add(own.saturating_mul(further));
        }
        visits[node] = Visit::Done { paths };
        paths
    }

    /// Whether several paths come to a point. A cut anywhere else saves none.
    fn is_join(&self, node: NodeId) -> bool {
        let arcs = self.nodes.iter().flat_map(|from| &from.arcs);
        let mut arriving = arcs.filter(|arc| arc.to == Some(node));
        let first = arriving.next();
        node == START
            || arriving.next().is_some()
            || first.is_some_and(|arc| shapes::paths(&arc.program) > 1)
    }

    fn paths_through(&mut self, node: NodeId, most: u64, visits: &mut [Visit]) -> u64 {
        let paths = match visits[node] {
            Visit::Under => u64::MAX,
            _ => deep(|| self.paths_from(node, most, visits)),
        };
        if self.nodes[node].cut.is_none() && paths > most && self.is_join(node) {
            match node {
                START => self.head(),
                _ => self.add_cut(node, CutKind::Between),
            };
        }
        if self.nodes[node].cut.is_some() {
            1
        } else {
            paths
        }
    }

    /// Finds what is live at each cut, if these variables are read everywhere and these at the end.
    pub fn find_live(&mut self, always: &BTreeSet<Var>, at_end: &BTreeSet<Var>) {
        for (node, live) in self.nodes.iter().zip(self.live(always, at_end)) {
            if let Some(cut) = node.cut {
                self.cuts[cut].live.extend(live);
            }
        }
    }

    fn live(&self, always: &BTreeSet<Var>, at_end: &BTreeSet<Var>) -> Vec<BTreeSet<Var>> {
        let mut live = vec![always.clone(); self.nodes.len()];
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for (id, node) in self.nodes.iter().enumerate().rev() {
                for Arc { program, to } in &node.arcs {
                    let effects = program.effects();
                    let after = to.map_or(at_end, |to| &live[to]);
                    let mut read = after - &effects.must_bound;
                    read.extend(effects.free.vars());
                    has_grown |= !read.is_subset(&live[id]);
                    live[id].extend(read);
                }
            }
        }
        live
    }
}

fn has_dropout(place: &Place) -> bool {
    match &place.at {
        At::Gone => true,
        At::Fork(lanes) => lanes.iter().any(|lane| deep(|| has_dropout(&lane.place))),
        At::Instant | At::Ode(_) => false,
    }
}

fn is_in(place: &Place, ode: &Ode) -> bool {
    match &place.at {
        At::Ode(program) => matches!(program.kind(), ProgramKind::Ode(own) if own == ode),
        At::Fork(lanes) => lanes.iter().any(|lane| deep(|| is_in(&lane.place, ode))),
        At::Instant | At::Gone => false,
    }
}
