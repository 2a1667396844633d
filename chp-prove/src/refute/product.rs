//! Paths of a parallel composition: one path of each component, synchronised.

use super::explorer::{Explorer, Flow, Message, Path, Plan, Until, equal};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// No more paths than this are kept of one component.
const MOST: usize = 20_000;

struct Product<'a> {
    components: &'a [Program],
    options: Vec<Vec<Path>>,
    before: &'a Path,
    until: Until,
}

/// The channels and recorders of a path's messages that another component has to take part in.
fn shared<'a>(path: &'a Path, with: &'a Program) -> impl Iterator<Item = (Channel, Var)> + 'a {
    path.messages
        .iter()
        .filter(|message| with.effects().channels.contains(&message.channel))
        .map(|message| (message.channel, message.recorder))
}

impl Explorer<'_> {
    pub(super) fn parallel(
        &self,
        components: &[Program],
        before: Path,
        until: Until,
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        let mut options = Vec::new();
        for component in components {
            let start = Path {
                names: before.names.clone(),
                ..Path::default()
            };
            let mut paths = if until == Until::Message {
                vec![start.clone()]
            } else {
                vec![]
            };
            let _ = self.walk(component, start, until, &mut |path| {
                paths.push(path);
                self.incomplete
                    .set(self.incomplete.get() || paths.len() >= MOST);
                if paths.len() < MOST {
                    Flow::Continue(())
                } else {
                    Flow::Break(())
                }
            });
            if until == Until::Message {
                paths.iter_mut().for_each(Path::stop);
            }
            if !self.eager {
                paths.sort_by_key(|path| path.plan.len());
            }
            options.push(paths);
        }
        self.choose(
            &Product {
                components,
                options,
                before: &before,
                until,
            },
            &mut Vec::new(),
            next,
        )
    }

    /// Picks a path for the next component that has the same messages as its partners so far.
    fn choose<'p>(
        &self,
        product: &'p Product<'_>,
        chosen: &mut Vec<&'p Path>,
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        let Some(options) = product.options.get(chosen.len()) else {
            return self.synchronise(product, chosen, next);
        };
        let own = &product.components[chosen.len()];
        let partners: Vec<usize> = (0..chosen.len())
            .filter(|other| {
                !own.effects()
                    .channels
                    .is_disjoint(&product.components[*other].effects().channels)
            })
            .collect();
        if self.solver.budget().is_spent() {
            return Flow::Break(());
        }
        for path in options {
            if partners.iter().all(|other| {
                shared(path, &product.components[*other]).eq(shared(chosen[*other], own))
            }) {
                chosen.push(path);
                deep(|| self.choose(product, chosen, next))?;
                chosen.pop();
            }
        }
        Flow::Continue(())
    }

    fn synchronise(
        &self,
        product: &Product<'_>,
        chosen: &[&Path],
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        if product.until == Until::Message && chosen.iter().all(|path| path.messages.is_empty()) {
            return Flow::Continue(());
        }
        let mut whole = product.before.clone();
        for path in chosen {
            whole.facts.extend(path.facts.iter().cloned());
            whole.names.0.extend(
                path.names
                    .0
                    .iter()
                    .filter(|(var, name)| product.before.names.of(**var) != **name),
            );
            whole.rounds = whole.rounds.max(path.rounds);
            whole.entered.extend(path.entered.iter().cloned());
        }
        whole.plan.push(Plan::Fork(
            chosen.iter().map(|path| path.plan.clone()).collect(),
        ));
        if product.until == Until::End {
            whole.facts.extend(
                chosen
                    .windows(2)
                    .map(|pair| equal(pair[1].names.now(), pair[0].names.now())),
            );
        }
        self.interleave(product, chosen, vec![0; chosen.len()], whole, next)
    }

    /// Orders the messages: in every way if the formula can tell, and otherwise in any one.
    fn interleave(
        &self,
        product: &Product<'_>,
        chosen: &[&Path],
        mut used: Vec<usize>,
        mut whole: Path,
        next: &mut dyn FnMut(Path) -> Flow,
    ) -> Flow {
        loop {
            let pending = |index: usize| chosen[index].messages.get(used[index]);
            let ready = |index: usize| {
                let message: &Message = pending(index)?;
                let partners: Vec<usize> = (0..chosen.len())
                    .filter(|other| {
                        product.components[*other]
                            .effects()
                            .channels
                            .contains(&message.channel)
                    })
                    .collect();
                let waits = |other: &usize| {
                    pending(*other).is_some_and(|theirs| theirs.channel == message.channel)
                };
                (partners[0] == index && partners.iter().all(waits)).then_some(partners)
            };
            let mut options: Vec<Vec<usize>> = (0..chosen.len())
                .filter_map(ready)
                .take(if self.sees_order { usize::MAX } else { 1 })
                .collect();
            let fire = |partners: &[usize], used: &mut [usize], whole: &mut Path| {
                let first = chosen[partners[0]].messages[used[partners[0]]].clone();
                for other in partners[1..]
                    .iter()
                    .map(|other| &chosen[*other].messages[used[*other]])
                {
                    whole.facts.extend([
                        equal(other.value.clone(), first.value.clone()),
                        equal(other.time.clone(), first.time.clone()),
                    ]);
                }
                // Where the order does not matter, sorting by time gives a chronological one.
                let earlier = whole.messages.last().filter(|_| self.sees_order);
                whole.facts.extend(earlier.map(|earlier| {
                    Formula::reals(earlier.time.clone(), Relation::Le, first.time.clone())
                }));
                whole.messages.push(first);
                partners.iter().for_each(|index| used[*index] += 1);
            };
            let Some(last) = options.pop() else {
                let deadlocked = (0..chosen.len()).any(|index| pending(index).is_some());
                return if deadlocked {
                    Flow::Continue(())
                } else {
                    next(whole)
                };
            };
            for partners in options {
                let (mut used, mut whole) = (used.clone(), whole.clone());
                fire(&partners, &mut used, &mut whole);
                deep(|| self.interleave(product, chosen, used, whole, next))?;
            }
            fire(&last, &mut used, &mut whole);
        }
    }
}
