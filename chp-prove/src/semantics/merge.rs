//! Parallel composition: the joint traces whose projections are runs of the components.

use super::{Decision, Execution, Interpreter};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// How many joint traces of the same runs are made.
const ORDERS: usize = 40;

struct Merge<'a> {
    components: &'a [Program],
    runs: Vec<&'a Execution>,
    /// How many events of each run are in the joint trace.
    used: Vec<usize>,
    /// For each event of the joint trace, the components that take part.
    joint: Vec<Vec<usize>>,
    /// The joint traces that cannot be made longer.
    found: Vec<Vec<Vec<usize>>>,
}

impl Merge<'_> {
    /// Extends the joint trace in every chronological way, the earliest event first.
    fn explore(&mut self, interpreter: &Interpreter<'_>, latest: Option<&Rational>) {
        let next = |index: usize| self.runs[index].trace.get(self.used[index]);
        let mut options = Vec::new();
        for (index, event) in (0..self.runs.len()).filter_map(|index| Some((index, next(index)?))) {
            let partners: Vec<usize> = (0..self.runs.len())
                .filter(|other| {
                    self.components[*other]
                        .effects()
                        .channels
                        .contains(&event.1.channel)
                })
                .collect();
            if partners.first() == Some(&index)
                && partners.iter().all(|other| next(*other) == Some(event))
                && latest.is_none_or(|latest| *latest <= event.1.time)
            {
                options.push((event.1.time.clone(), partners));
            }
        }
        options.sort();
        if options.is_empty() {
            self.found.push(self.joint.clone());
        }
        for (time, partners) in options {
            if self.found.len() >= ORDERS || !interpreter.spend() {
                return interpreter.exhaustive.set(false);
            }
            partners.iter().for_each(|index| self.used[*index] += 1);
            self.joint.push(partners);
            deep(|| self.explore(interpreter, Some(&time)));
            self.joint
                .pop()
                .into_iter()
                .flatten()
                .for_each(|index| self.used[index] -= 1);
        }
    }

    /// `before`, continued by the components in this order.
    fn joined(&self, before: &Execution, order: &[Vec<usize>]) -> Execution {
        let (mut whole, mut used, mut shown) = (
            before.clone(),
            vec![0; self.runs.len()],
            vec![0; self.runs.len()],
        );
        let mut show = |whole: &mut Execution, index: usize, until: Option<usize>| {
            let moments = &self.runs[index].moments[shown[index]..];
            let end = until
                .and_then(|event| {
                    moments
                        .iter()
                        .rposition(|moment| moment.event == Some(event))
                })
                .map_or(moments.len(), |last| last + 1);
            for mut moment in moments[..end].iter().cloned() {
                moment
                    .lane
                    .insert(0, (index, self.components[index].clone()));
                moment.event = moment.event.map(|_| whole.trace.len());
                whole.moments.push(moment);
            }
            shown[index] += end;
        };
        for partners in order {
            // A sender is shown before those who receive.
            let mut parties = partners.clone();
            parties.sort_by_cached_key(|index| !sends(self.runs[*index], used[*index]));
            parties
                .iter()
                .for_each(|index| show(&mut whole, *index, Some(used[*index])));
            whole
                .trace
                .push(self.runs[partners[0]].trace[used[partners[0]]].clone());
            partners.iter().for_each(|index| used[*index] += 1);
        }
        whole.finished = self.runs.iter().zip(&used).all(|(run, used)| {
            run.finished && run.trace.len() == *used && run.state.now() == self.runs[0].state.now()
        });
        for (index, run) in self
            .runs
            .iter()
            .enumerate()
            .filter(|_| whole.finished)
            .collect::<Vec<_>>()
        {
            show(&mut whole, index, None);
            // Components share no state, so whatever differs from the start is this one's doing.
            let changed = run
                .state
                .values
                .iter()
                .filter(|(var, value)| before.state.get(**var) != **value);
            whole
                .state
                .values
                .extend(changed.map(|(var, value)| (*var, value.clone())));
        }
        whole
    }
}

fn sends(run: &Execution, event: usize) -> bool {
    run.moments.iter().any(|moment| {
        moment.event == Some(event) && matches!(moment.statement.kind(), ProgramKind::Send(..))
    })
}

/// Whether two runs agree on their shared channels for as long as both go on, and to the end if
/// `wholly`.
fn agree(one: (&Program, &Execution), other: (&Program, &Execution), wholly: bool) -> bool {
    let shared = |run: &Execution, with: &Program| {
        run.trace
            .iter()
            .filter(|(_, event)| with.effects().channels.contains(&event.channel))
            .cloned()
            .collect::<Vec<_>>()
    };
    let (a, b) = (shared(one.1, other.0), shared(other.1, one.0));
    if wholly {
        a == b && one.1.state.now() == other.1.state.now()
    } else {
        a.first().zip(b.first()).is_none_or(|(x, y)| x == y)
    }
}

impl Interpreter<'_> {
    pub(super) fn parallel(&self, components: &[Program], mut before: Execution) -> Vec<Execution> {
        let scripts = match before.script.as_mut().map(Vec::pop) {
            None => None,
            Some(Some(Decision::Fork(scripts))) if scripts.len() == components.len() => {
                Some(scripts)
            }
            Some(_) => return vec![self.abandon(before)],
        };
        let each = || -> Vec<Vec<Execution>> {
            let start = |index: usize| {
                Execution::new(
                    &before.state,
                    scripts.as_ref().map(|scripts| &scripts[index][..]),
                )
            };
            let runs = components
                .iter()
                .enumerate()
                .map(|(index, component)| self.extend(component, start(index)));
            // A replay has one run that matters, and all others are its prefixes.
            let longest = |runs: Vec<Execution>| {
                runs.into_iter()
                    .max_by_key(|run| (run.finished, run.trace.len()))
                    .into_iter()
                    .collect()
            };
            let runs = runs.map(|runs| {
                if scripts.is_some() {
                    longest(runs)
                } else {
                    runs
                }
            });
            runs.map(|runs| {
                if runs.is_empty() {
                    vec![Execution {
                        finished: false,
                        ..start(0)
                    }]
                } else {
                    runs
                }
            })
            .collect()
        };
        let mut runs = each();
        let outer = self.overheard.borrow().len();
        if scripts.is_none() {
            // A receiver is also offered what its partners send.
            for (_, event) in runs.iter().flatten().flat_map(|run| &run.trace) {
                let mut overheard = self.overheard.borrow_mut();
                if overheard.len() < outer + 3
                    && !overheard.contains(&event.value)
                    && !self
                        .guide
                        .grid
                        .contains(&super::Value::Real(event.value.clone()))
                {
                    overheard.push(event.value.clone());
                }
            }
            if self.overheard.borrow().len() > outer {
                runs = each();
            }
        }
        self.overheard.borrow_mut().truncate(outer);
        let mut joint = Vec::new();
        for wholly in [true, false] {
            self.combine(components, &runs, &mut Vec::new(), wholly, &mut |chosen| {
                let mut merge = Merge {
                    components,
                    runs: chosen.to_vec(),
                    used: vec![0; chosen.len()],
                    joint: vec![],
                    found: vec![],
                };
                merge.explore(self, None);
                for order in &merge.found {
                    let whole = merge.joined(&before, order);
                    if whole.finished == wholly
                        && (wholly
                            || !joint
                                .iter()
                                .any(|known: &Execution| known.trace.starts_with(&whole.trace)))
                    {
                        joint.push(whole);
                    }
                }
            });
        }
        joint.push(Execution {
            finished: false,
            ..before
        });
        joint
    }

    /// Calls `found` for each choice of one run a component that could fit together.
    fn combine<'r>(
        &self,
        components: &[Program],
        runs: &'r [Vec<Execution>],
        chosen: &mut Vec<&'r Execution>,
        wholly: bool,
        found: &mut impl FnMut(&[&'r Execution]),
    ) {
        let Some(options) = runs.get(chosen.len()) else {
            return found(chosen);
        };
        for run in options.iter().filter(|run| run.finished || !wholly) {
            if !self.spend() {
                return;
            }
            // Runs that differ in their first shared event still have joint prefixes, but only with
            // independent events.
            let own = &components[chosen.len()];
            let fits = chosen
                .iter()
                .zip(components)
                .all(|(earlier, component)| agree((component, earlier), (own, run), wholly));
            if fits || (!wholly && !run.trace.is_empty() && options.len() < 4) {
                chosen.push(run);
                deep(|| self.combine(components, runs, chosen, wholly, found));
                chosen.pop();
            } else if !wholly {
                self.exhaustive.set(false);
            }
        }
    }
}
