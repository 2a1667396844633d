//! The branches, messages and loop bodies of a model, and which of them no run takes.

use super::inquiry::{Inquiry, unused};
use super::intent::Intent;
use crate::budget::limits;
use crate::search::without_boxes;
use crate::simulate::{Machine, OpId, OpKind, Step, Subject, Way};
use chp_core::Location;
use chp_core::internal::logic::*;
use chp_core::internal::{Slip, deep};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SiteKind {
    /// One that starts with a test.
    GuardedBranch,
    Branch,
    Message,
    Round,
}

/// What is known of a site.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// A run in floating point takes it.
    Taken,
    /// It is proved that no run which finishes does.
    Never,
    Unknown,
}

/// A part of one component that a run may or may not pass.
#[derive(Clone)]
pub struct Site {
    pub kind: SiteKind,
    pub program: Program,
    pub place: Location,
    /// The components that it is in, from the outermost, each with its place among its siblings.
    pub nesting: Vec<(usize, Program)>,
    pub fate: Fate,
    /// The test that it starts with.
    pub guard: Option<Formula>,
}

pub(super) struct Sites {
    pub list: Vec<Site>,
    /// The site that each operation leads into, by the number of its branch.
    entries: FxHashMap<(OpId, usize), usize>,
    untaken: usize,
}

/// The part of a branch that the user has written, and the test that it starts with.
fn written(branch: &Program) -> (&Program, Option<&Formula>) {
    let first = match branch.kind() {
        ProgramKind::Sequence(parts) => &parts[0],
        _ => branch,
    };
    let guard = match first.kind() {
        ProgramKind::Test(condition) if !condition.is_true() => Some(condition),
        _ => None,
    };
    match branch.as_guarded() {
        Some((_, body)) if branch.location().is_none() => (body, guard),
        _ => (branch, guard),
    }
}

/// The sites that a statement leads into, by the numbers of their branches.
fn entered_by(statement: &Program) -> Vec<(SiteKind, &Program)> {
    match statement.kind() {
        ProgramKind::Choice(_) if statement.wording() == Wording::Implied => vec![],
        ProgramKind::Choice(branches) => {
            let is_missing_else = matches!(statement.as_conditional(), Some((_, _, None)));
            let stated = &branches[..branches.len() - usize::from(is_missing_else)];
            stated.iter().map(|it| (SiteKind::Branch, it)).collect()
        }
        ProgramKind::Loop(body) => vec![(SiteKind::Round, body)],
        ProgramKind::Send(..) | ProgramKind::Receive(..) => vec![(SiteKind::Message, statement)],
        _ => vec![],
    }
}

/// Whether a branch does nothing. A `match` needs such arms for the variants that cannot occur.
fn is_idle(statement: &Program, branch: &Program) -> bool {
    match branch.as_guarded() {
        Some((_, body)) if statement.wording() == Wording::Match => *body == Program::skip(),
        _ => *branch == Program::skip(),
    }
}

impl Sites {
    pub fn of(machine: &Machine) -> Sites {
        let mut list: Vec<Site> = Vec::new();
        let mut entries = FxHashMap::default();
        let mut numbers = FxHashMap::default();
        for (id, op) in machine
            .ops
            .iter()
            .enumerate()
            .filter(|(_, op)| !matches!(op.kind, OpKind::End))
        {
            for (index, (kind, part)) in entered_by(&op.statement).into_iter().enumerate() {
                let (program, guard) = written(part);
                let Some(place) = program.location().filter(|_| !is_idle(&op.statement, part))
                else {
                    continue;
                };
                let number = numbers
                    .entry((op.lane, place.file(), place.span()))
                    .or_insert_with(|| {
                        let is_guarded = kind == SiteKind::Branch && guard.is_some();
                        list.push(Site {
                            kind: if is_guarded {
                                SiteKind::GuardedBranch
                            } else {
                                kind
                            },
                            program: program.clone(),
                            place: place.clone(),
                            nesting: machine.lanes[op.lane].nesting.clone(),
                            fate: Fate::Unknown,
                            guard: guard.cloned(),
                        });
                        list.len() - 1
                    });
                entries.insert((id, index), *number);
            }
        }
        Sites {
            untaken: list.len(),
            list,
            entries,
        }
    }

    pub fn are_all_taken(&self) -> bool {
        self.untaken == 0
    }

    /// Notes a step of a run that counts.
    pub fn take(&mut self, step: &Step) {
        for deed in &step.deeds {
            let index = match deed.way {
                Way::Branch(index) => index,
                Way::Again(true) | Way::Number(_) => 0,
                _ => continue,
            };
            if let Some(site) = self.entries.get(&(deed.op, index))
                && self.list[*site].fate != Fate::Taken
            {
                self.list[*site].fate = Fate::Taken;
                self.untaken -= 1;
            }
        }
    }

    /// Tries to prove that no run takes the sites that none was found for. Returns those that are
    /// worth a warning, the likeliest cause of the others first.
    pub fn settle(
        &mut self,
        subject: &Subject,
        intent: &Intent<'_>,
        inquiry: &Inquiry,
    ) -> Vec<Site> {
        let untaken = || self.list.iter().filter(|site| site.fate != Fate::Taken);
        let mut suspects: Vec<Site> = untaken()
            .filter(|site| !untaken().any(|other| other.encloses(site)))
            .filter(|site| !intent.covers_place(Slip::NeverTaken, &site.place))
            .take(limits::SUSPECTED_SITES)
            .filter(|site| !site.is_by_design(subject, inquiry))
            .cloned()
            .collect();
        suspects.sort_by_cached_key(|site| (site.kind, site.place.span().start));
        let all = (suspects.len() > 1).then_some(&suspects[..]);
        let mut groups = all.into_iter().chain(suspects.chunks(1));
        let dead = groups.find(|group| are_never_taken(group, subject, inquiry));
        let mut dead = dead.unwrap_or_default().to_vec();
        for site in &mut self.list {
            if dead.iter().any(|it| it.is(site) || it.encloses(site)) {
                site.fate = Fate::Never;
            }
        }
        dead.sort_by_cached_key(|site| (site.kind, !site.is_barred_by_domains(subject, inquiry)));
        dead
    }
}

impl Site {
    fn lane(&self) -> impl Iterator<Item = usize> {
        self.nesting.iter().map(|(index, _)| *index)
    }

    fn is(&self, other: &Site) -> bool {
        self.place == other.place && self.lane().eq(other.lane())
    }

    fn encloses(&self, other: &Site) -> bool {
        let mut inside = Part::Program(&self.program).programs().skip(1);
        self.nesting.len() <= other.nesting.len()
            && self
                .lane()
                .zip(other.lane())
                .all(|(own, other)| own == other)
            && inside.any(|part| part.location() == Some(&other.place))
    }

    /// Whether the arguments of its process rule it out, or it only serves to break the claim, as
    /// the setting of an error flag does.
    fn is_by_design(&self, subject: &Subject, inquiry: &Inquiry) -> bool {
        if let Some(guard) = &self.guard
            && guard.free().vars().next().is_none()
            && self.nesting.last().is_some()
        {
            return true;
        }
        let effects = self.program.effects();
        if self.kind == SiteKind::Round
            || subject.post.shape().has_box
            || effects.preserves(subject.post.free())
        {
            return false;
        }
        let body = self
            .program
            .as_guarded()
            .map_or(&self.program, |(_, body)| body);
        let solver = inquiry.solver.afresh(limits::SUSPECTED_IMPLICATION);
        let always = |post: Formula| {
            let boxed = Formula::boxed(body.clone(), None, post).ok();
            let plain = boxed.and_then(|boxed| without_boxes(&boxed, &solver));
            plain.is_some_and(|plain| inquiry.follows(&[], &plain))
        };
        always(!subject.post.clone()) && !always(Formula::bool(false))
    }

    /// Whether each domain of its component rules out its test. That is a slip in itself, and no
    /// consequence of another.
    fn is_barred_by_domains(&self, subject: &Subject, inquiry: &Inquiry) -> bool {
        let Some(guard) = &self.guard else {
            return false;
        };
        let component = self.nesting.last().map_or(&subject.program, |(_, it)| it);
        let odes = crate::shapes::odes(component);
        let domains: Vec<Formula> = odes.map(|ode| ode.domain.clone()).collect();
        !domains.is_empty() && inquiry.follows(&[Formula::or(domains)], &!guard.clone())
    }
}

/// Gives each component a flag that its sites raise, and proves that none is ever raised.
fn are_never_taken(sites: &[Site], subject: &Subject, inquiry: &Inquiry) -> bool {
    let mut flags: Vec<(Vec<usize>, Var)> = Vec::new();
    for lane in sites.iter().map(|site| site.lane().collect()) {
        if flags.iter().all(|(known, _)| *known != lane) {
            let taken: Vec<Var> = flags.iter().map(|(_, flag)| *flag).collect();
            flags.push((lane, unused(subject, "taken", &taken)));
        }
    }
    let mut flagging = Flagging {
        sites,
        flags: &flags,
        lane: vec![],
    };
    let Ok(program) = flagging.program(&subject.program) else {
        return false;
    };
    let is_down = |(_, flag): &(_, Var)| {
        Formula::reals(RealTerm::var(*flag), Relation::Eq, RealTerm::integer(0))
    };
    let all_down = Formula::and(flags.iter().map(is_down));
    inquiry.proves_of(subject, &program, [all_down.clone()], all_down)
}

struct Flagging<'a> {
    sites: &'a [Site],
    flags: &'a [(Vec<usize>, Var)],
    /// The component that it is in.
    lane: Vec<usize>,
}

impl Rewrite for Flagging<'_> {
    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        let rebuilt = match program.kind() {
            ProgramKind::Parallel(components) => {
                let mut flagged = Vec::new();
                for (index, component) in components.iter().enumerate() {
                    self.lane.push(index);
                    flagged.push(deep(|| self.program(component))?);
                    self.lane.pop();
                }
                Program::new(ProgramKind::Parallel(flagged))?
            }
            _ => program.rebuild(self)?.with_hints(program.hints().clone()),
        };
        let is_here = |site: &Site| {
            program.location() == Some(&site.place) && site.lane().eq(self.lane.iter().copied())
        };
        let flag = self.flags.iter().find(|(lane, _)| *lane == self.lane);
        let Some((_, flag)) = flag.filter(|_| self.sites.iter().any(is_here)) else {
            return Ok(rebuilt);
        };
        let raise = Program::new(ProgramKind::Assign(*flag, RealTerm::integer(1)))?;
        Ok(Program::sequence([rebuilt, raise]))
    }
}
