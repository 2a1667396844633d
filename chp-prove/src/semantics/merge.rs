//! Parallel composition: the joint traces whose projections are runs of the components.

use super::{Course, Decision, Execution, Interpreter, Script, Value};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// How many joint traces of the same runs are made.
const ORDERS: usize = 40;
/// How many values that its components send one composition adds to those that are received.
const OVERHEARD_VALUES: usize = 3;
/// With fewer runs than this, a component's runs are merged even with ones that they disagree with.
const FEW_RUNS: usize = 4;

/// Which joint runs are wanted.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Finished,
    Unfinished,
}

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

impl<'a> Merge<'a> {
    fn new(components: &'a [Program], runs: &[&'a Execution]) -> Merge<'a> {
        Merge {
            components,
            runs: runs.to_vec(),
            used: vec![0; runs.len()],
            joint: vec![],
            found: vec![],
        }
    }

    /// The events that can come next, each as its time and the components that take part.
    fn enabled(&self, latest: Option<&Rational>) -> Vec<(Rational, Vec<usize>)> {
        let next = |index: usize| self.runs[index].trace.get(self.used[index]);
        let mut enabled = Vec::new();
        for index in 0..self.runs.len() {
            let Some((_, event)) = next(index) else {
                continue;
            };
            let takes_part = |other: &usize| {
                let effects = self.components[*other].effects();
                effects.channels.contains(&event.channel)
            };
            let partners: Vec<usize> = (0..self.runs.len()).filter(takes_part).collect();
            if partners.first() == Some(&index)
                && partners.iter().all(|other| next(*other) == next(index))
                && latest.is_none_or(|latest| *latest <= event.time)
            {
                enabled.push((event.time.clone(), partners));
            }
        }
        enabled.sort();
        enabled
    }

    /// Extends the joint trace in every chronological way, the earliest event first.
    fn explore(&mut self, interpreter: &Interpreter<'_>, latest: Option<&Rational>) {
        let enabled = self.enabled(latest);
        if enabled.is_empty() {
            self.found.push(self.joint.clone());
        }
        for (time, partners) in enabled {
            if self.found.len() >= ORDERS || !interpreter.spend() {
                interpreter.exhaustive.set(false);
                return;
            }
            for index in &partners {
                self.used[*index] += 1;
            }
            self.joint.push(partners.clone());
            deep(|| self.explore(interpreter, Some(&time)));
            self.joint.pop();
            for index in &partners {
                self.used[*index] -= 1;
            }
        }
    }

    /// Copies a component's moments after the `shown` ones, up to one of its events or else to its
    /// end.
    fn show(&self, whole: &mut Execution, index: usize, shown: &mut usize, until: Option<usize>) {
        let mut moments = &self.runs[index].moments[*shown..];
        if until.is_some()
            && let Some(last) = moments.iter().rposition(|moment| moment.event == until)
        {
            moments = &moments[..=last];
        }
        for mut moment in moments.iter().cloned() {
            moment
                .lane
                .insert(0, (index, self.components[index].clone()));
            if moment.event.is_some() {
                moment.event = Some(whole.trace.len());
            }
            whole.moments.push(moment);
        }
        *shown += moments.len();
    }

    /// `before`, continued by the components in this order.
    fn joined(&self, before: &Execution, order: &[Vec<usize>]) -> Execution {
        let mut whole = before.clone();
        let mut used = vec![0; self.runs.len()];
        let mut shown = vec![0; self.runs.len()];
        for partners in order {
            let first = partners[0];
            let event = self.runs[first].trace[used[first]].clone();
            // A sender is shown before those who receive.
            let mut parties = partners.clone();
            parties.sort_by_cached_key(|index| !sends(self.runs[*index], used[*index]));
            for index in parties {
                self.show(&mut whole, index, &mut shown[index], Some(used[index]));
                used[index] += 1;
            }
            whole.trace.push(event);
        }
        whole.finished = self.runs.iter().zip(&used).all(|(run, used)| {
            run.finished && run.trace.len() == *used && run.state.now() == self.runs[0].state.now()
        });
        if !whole.finished {
            return whole;
        }
        if self.runs.iter().any(|run| run.course == Course::BrokenOff) {
            whole.course = Course::BrokenOff;
        }
        for (index, run) in self.runs.iter().enumerate() {
            self.show(&mut whole, index, &mut shown[index], None);
            // Components share no state, so whatever differs from the start is this one's doing.
            for (var, value) in &run.state.values {
                if before.state.get(*var) != *value {
                    whole.state.values.insert(*var, value.clone());
                }
            }
        }
        whole
    }
}

fn sends(run: &Execution, event: usize) -> bool {
    run.moments.iter().any(|moment| {
        moment.event == Some(event) && matches!(moment.statement.kind(), ProgramKind::Send(..))
    })
}

/// Whether two runs agree on their shared channels: to the end for a finished joint run, and else
/// on the first event.
fn agree(one: (&Program, &Execution), other: (&Program, &Execution), extent: Extent) -> bool {
    let shared = |run: &Execution, with: &Program| {
        run.trace
            .iter()
            .filter(|(_, event)| with.effects().channels.contains(&event.channel))
            .cloned()
            .collect::<Vec<_>>()
    };
    let (component, run) = one;
    let (other_component, other_run) = other;
    let a = shared(run, other_component);
    let b = shared(other_run, component);
    match extent {
        Extent::Finished => a == b && run.state.now() == other_run.state.now(),
        Extent::Unfinished => a.first().zip(b.first()).is_none_or(|(x, y)| x == y),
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
        let scripts = scripts.as_deref();
        let mut runs = self.runs_of_each(components, &before, scripts);
        let outer = self.overheard.borrow().len();
        if scripts.is_none() {
            self.overhear(&runs);
            if self.overheard.borrow().len() > outer {
                runs = self.runs_of_each(components, &before, scripts);
            }
        }
        self.overheard.borrow_mut().truncate(outer);
        let mut joint = Vec::new();
        for extent in [Extent::Finished, Extent::Unfinished] {
            self.combine(components, &runs, &mut Vec::new(), extent, &mut |chosen| {
                let mut merge = Merge::new(components, chosen);
                merge.explore(self, None);
                for order in &merge.found {
                    let whole = merge.joined(&before, order);
                    let covers = |known: &Execution| known.trace.starts_with(&whole.trace);
                    let is_wanted = match extent {
                        Extent::Finished => whole.finished,
                        Extent::Unfinished => !whole.finished && !joint.iter().any(covers),
                    };
                    if is_wanted {
                        joint.push(whole);
                    }
                }
            });
        }
        joint.push(before.unfinished());
        joint
    }

    /// The runs of each component on its own. There is at least one of each.
    fn runs_of_each(
        &self,
        components: &[Program],
        before: &Execution,
        scripts: Option<&[Script]>,
    ) -> Vec<Vec<Execution>> {
        let mut all = Vec::new();
        for (index, component) in components.iter().enumerate() {
            let script = scripts.map(|scripts| &scripts[index][..]);
            let start = Execution::new(&before.state, script).on(before.course);
            let mut runs = self.extend(component, start);
            if script.is_some() {
                // A replay has one run that matters, and all others are its prefixes.
                let longest = runs
                    .into_iter()
                    .max_by_key(|run| (run.finished, run.trace.len()));
                runs = Vec::from_iter(longest);
            }
            if runs.is_empty() {
                runs.push(Execution::new(&before.state, script).unfinished());
            }
            all.push(runs);
        }
        all
    }

    /// Offers receivers some of the values that these runs send.
    fn overhear(&self, runs: &[Vec<Execution>]) {
        let mut overheard = self.overheard.borrow_mut();
        let most = overheard.len() + OVERHEARD_VALUES;
        for (_, event) in runs.iter().flatten().flat_map(|run| &run.trace) {
            if overheard.len() < most
                && !overheard.contains(&event.value)
                && !self.guide.grid.contains(&Value::Real(event.value.clone()))
            {
                overheard.push(event.value.clone());
            }
        }
    }

    /// Calls `found` for each choice of one run a component that could fit together.
    fn combine<'r>(
        &self,
        components: &[Program],
        runs: &'r [Vec<Execution>],
        chosen: &mut Vec<&'r Execution>,
        extent: Extent,
        found: &mut impl FnMut(&[&'r Execution]),
    ) {
        let Some(options) = runs.get(chosen.len()) else {
            return found(chosen);
        };
        let may_stop_early = extent == Extent::Unfinished;
        for run in options.iter().filter(|run| run.finished || may_stop_early) {
            if !self.spend() {
                return;
            }
            // Runs that differ in their first shared event still have joint prefixes, but only with
            // independent events.
            let own = &components[chosen.len()];
            let fits = chosen
                .iter()
                .zip(components)
                .all(|(earlier, component)| agree((component, earlier), (own, run), extent));
            if fits || (may_stop_early && !run.trace.is_empty() && options.len() < FEW_RUNS) {
                chosen.push(run);
                deep(|| self.combine(components, runs, chosen, extent, found));
                chosen.pop();
            } else if may_stop_early {
                self.exhaustive.set(false);
            }
        }
    }
}
