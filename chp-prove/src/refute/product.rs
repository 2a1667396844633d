//! Paths of a parallel composition: one path of each component, synchronised.

use super::explorer::{Explorer, Flow, Next, Order, Until};
use super::path::{Message, Path, Plan, equal};
use crate::budget::{charge, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The channels and recorders of a path's messages with each of its earlier partners.
type Signature = Vec<Vec<(Channel, Var)>>;

struct Product<'a> {
    explorer: &'a Explorer<'a>,
    /// The components as they are grouped in the program.
    written: &'a [Program],
    components: &'a [Program],
    /// The components that use each channel, in order.
    users: BTreeMap<Channel, Vec<usize>>,
    options: Vec<Options>,
    before: &'a Path,
    until: Until,
}

/// The paths of one component.
struct Options {
    /// The components before it with which it shares a channel.
    partners: Vec<usize>,
    paths: FxHashMap<Signature, Vec<Path>>,
}

/// Calls `next` with each way for these components to go on from `before` together.
pub(super) fn parallel(
    explorer: &Explorer,
    written: &[Program],
    before: &Path,
    until: Until,
    next: Next<'_>,
) -> Flow {
    // Taken as one component, a nested composition would have all its paths listed. But it has to
    // be one where a run may stop inside it.
    let components = &match until {
        Until::End => innermost(written),
        Until::Message => written.to_vec(),
    };
    let mut users = BTreeMap::<Channel, Vec<usize>>::new();
    let mut options = Vec::new();
    for (index, component) in components.iter().enumerate() {
        let mut partners = Vec::new();
        for channel in &component.effects().channels {
            let users = users.entry(*channel).or_default();
            partners.extend_from_slice(users);
            users.push(index);
        }
        partners.sort_unstable();
        partners.dedup();
        let mut paths = FxHashMap::<Signature, Vec<Path>>::default();
        for path in own_paths(explorer, component, before, until) {
            let signature = partners
                .iter()
                .map(|partner| shared(&path, &components[*partner]));
            paths.entry(signature.collect()).or_default().push(path);
        }
        explorer.within_budget()?;
        options.push(Options { partners, paths });
    }
    Product {
        explorer,
        written,
        components,
        users,
        options,
        before,
        until,
    }
    .choose(&mut Vec::new(), next)
}

fn own_paths(explorer: &Explorer, component: &Program, before: &Path, until: Until) -> Vec<Path> {
    let start = Path::from(&before.names);
    let mut paths = Vec::new();
    if until == Until::Message {
        paths.push(start.fork());
    }
    let _ = explorer.walk(component, start, until, &mut |path| {
        paths.push(path);
        if paths.len() < limits::COMPONENT_PATHS {
            return Flow::Continue(());
        }
        explorer.incomplete.set(true);
        Flow::Break(())
    });
    if until == Until::Message {
        for path in &mut paths {
            path.stop();
        }
    }
    if explorer.order == Order::ShortestFirst {
        paths.sort_by_key(|path| path.plan.len());
    }
    paths
}

/// The channels and recorders of a path's messages that another component has to take part in.
fn shared(path: &Path, with: &Program) -> Vec<(Channel, Var)> {
    charge(limits::PATH_ITEM, path.messages.len() + 1);
    let messages = path
        .messages
        .iter()
        .filter(|message| with.effects().channels.contains(&message.channel));
    messages
        .map(|message| (message.channel, message.recorder))
        .collect()
}

/// The components that are no compositions themselves, in order.
fn innermost(written: &[Program]) -> Vec<Program> {
    let leaves = |component: &Program| match component.kind() {
        ProgramKind::Parallel(inner) => deep(|| innermost(inner)),
        _ => vec![component.clone()],
    };
    written.iter().flat_map(leaves).collect()
}

/// The plans of the innermost components, grouped as the program is.
fn regrouped(written: &[Program], plans: &mut impl Iterator<Item = Vec<Plan>>) -> Plan {
    let plan = |component: &Program| match component.kind() {
        ProgramKind::Parallel(inner) => vec![deep(|| regrouped(inner, plans))],
        _ => plans.next().unwrap_or_default(),
    };
    Plan::Fork(written.iter().map(plan).collect())
}

/// One path of each component, whose messages are being put in one order.
struct Interleaving<'a> {
    chosen: &'a [&'a Path],
    /// How many messages of each have passed.
    passed: Vec<usize>,
    whole: Path,
}

impl<'a> Interleaving<'a> {
    fn pending(&self, component: usize) -> Option<&'a Message> {
        self.chosen[component].messages.get(self.passed[component])
    }

    fn fork(&self) -> Interleaving<'a> {
        Interleaving {
            chosen: self.chosen,
            passed: self.passed.clone(),
            whole: self.whole.fork(),
        }
    }
}

impl Product<'_> {
    /// Picks a path for the next component that has the same messages as its partners so far.
    fn choose<'p>(&'p self, chosen: &mut Vec<&'p Path>, next: Next<'_>) -> Flow {
        let Some(Options { partners, paths }) = self.options.get(chosen.len()) else {
            return self.synchronise(chosen, next);
        };
        charge(limits::PATH_STEP, 1);
        self.explorer.within_budget()?;
        let own = &self.components[chosen.len()];
        let wanted: Signature = partners
            .iter()
            .map(|partner| shared(chosen[*partner], own))
            .collect();
        for path in paths.get(&wanted).into_iter().flatten() {
            chosen.push(path);
            deep(|| self.choose(chosen, next))?;
            chosen.pop();
        }
        Flow::Continue(())
    }

    fn synchronise(&self, chosen: &[&Path], next: Next<'_>) -> Flow {
        if self.until == Until::Message && chosen.iter().all(|path| path.messages.is_empty()) {
            return Flow::Continue(());
        }
        let mut whole = self.before.fork();
        for path in chosen {
            let path = path.fork();
            whole.facts.extend(path.facts);
            let renamed = path
                .names
                .0
                .into_iter()
                .filter(|(var, name)| self.before.names.of(*var) != *name);
            whole.names.0.extend(renamed);
            whole.rounds = whole.rounds.max(path.rounds);
            whole.entered.extend(path.entered);
        }
        let mut plans = chosen.iter().map(|path| path.plan.clone());
        whole.plan.push(match self.until {
            Until::End => regrouped(self.written, &mut plans),
            Until::Message => Plan::Fork(plans.collect()),
        });
        if self.until == Until::End {
            whole.facts.extend(
                chosen
                    .windows(2)
                    .map(|pair| equal(pair[1].names.now(), pair[0].names.now())),
            );
        }
        self.interleave(
            Interleaving {
                chosen,
                passed: vec![0; chosen.len()],
                whole,
            },
            next,
        )
    }

    /// Orders the messages: in every way if the formula can tell, and otherwise in any one.
    fn interleave(&self, mut state: Interleaving<'_>, next: Next<'_>) -> Flow {
        let components = 0..self.components.len();
        let wanted = if self.explorer.sees_order {
            usize::MAX
        } else {
            1
        };
        loop {
            charge(limits::PATH_STEP, 1);
            self.explorer.within_budget()?;
            let ready = components
                .clone()
                .filter_map(|component| self.ready(&state, component));
            let mut ready: Vec<&Message> = ready.take(wanted).collect();
            let Some(last) = ready.pop() else {
                let is_deadlocked = components
                    .clone()
                    .any(|component| state.pending(component).is_some());
                return if is_deadlocked {
                    Flow::Continue(())
                } else {
                    next(state.whole)
                };
            };
            for message in ready {
                let mut other = state.fork();
                self.pass(&mut other, message);
                deep(|| self.interleave(other, next))?;
            }
            self.pass(&mut state, last);
        }
    }

    /// A component's next message, if it is the first user of that channel and all others wait for
    /// it.
    fn ready<'a>(&self, state: &Interleaving<'a>, component: usize) -> Option<&'a Message> {
        let message = state.pending(component)?;
        let users = &self.users[&message.channel];
        let waits = |user: &usize| {
            state
                .pending(*user)
                .is_some_and(|theirs| theirs.channel == message.channel)
        };
        (users[0] == component && users.iter().all(waits)).then_some(message)
    }

    fn pass(&self, state: &mut Interleaving<'_>, message: &Message) {
        let users = &self.users[&message.channel];
        for user in &users[1..] {
            if let Some(theirs) = state.pending(*user) {
                state
                    .whole
                    .facts
                    .push(equal(theirs.value.clone(), message.value.clone()));
                state
                    .whole
                    .facts
                    .push(equal(theirs.time.clone(), message.time.clone()));
            }
        }
        // Where the order does not matter, sorting by time gives a chronological one.
        if self.explorer.sees_order
            && let Some(earlier) = state.whole.messages.last()
        {
            let in_order = Formula::reals(earlier.time.clone(), Relation::Le, message.time.clone());
            state.whole.facts.push(in_order);
        }
        state.whole.messages.push(message.clone());
        for user in users {
            state.passed[*user] += 1;
        }
    }
}
