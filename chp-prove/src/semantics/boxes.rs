//! Boxes and ac-boxes: (commit) and (post), over finished and unfinished runs.

use super::{Course, Curves, Decision, Execution, Interpreter, State, Truth};
use chp_core::internal::logic::*;
use num_traits::Zero;

/// The order of the Taylor series that shows how a flow starts.
const SERIES_ORDER: usize = 4;

impl Interpreter<'_> {
    /// The truth of a box.
    pub(super) fn after(
        &self,
        whole: &Formula,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        state: &State,
    ) -> Truth {
        let outer = self.exhaustive.replace(true);
        // A script for the p of `[p] always f` says by itself where it breaks off.
        let stoppable = self
            .guide
            .scripts
            .first()
            .and_then(|_| program.as_stoppable());
        let scripts = self.guide.scripts.iter();
        let scripts = scripts.filter(|(it, _)| it == program || Some(it) == stoppable.as_ref());
        let mut is_open = false;
        for script in scripts.map(Some).chain([None]) {
            self.exhaustive.set(true);
            let mut runs = match script {
                Some((whole, script)) if whole != program => {
                    let start = Execution::new(state, Some(script));
                    self.extend(whole, start.on(Course::Stoppable))
                }
                Some((_, script)) => self.extend(program, Execution::new(state, Some(script))),
                None => self.runs(program, contract, post, state),
            };
            // Every program has the run that has not started.
            runs.push(Execution::new(state, None).unfinished());
            is_open = !self.exhaustive.get();
            for mut run in runs {
                match self.judge(&mut run, contract, post, state) {
                    Truth::Is(false, mut reason) => {
                        reason.runs.insert(0, (program.clone(), state.clone(), run));
                        self.exhaustive.set(outer);
                        return Truth::Is(false, reason);
                    }
                    truth => is_open |= truth.value().is_none(),
                }
            }
        }
        self.exhaustive.set(outer);
        if is_open
            && self.guide.series
            && self.breaks_at_once(program, contract, post, state) == Some(true)
        {
            return Truth::plain(Some(false), whole, state);
        }
        Truth::plain((!is_open).then_some(true), whole, state)
    }

    /// The runs to judge. Of an ODE at the end, one for each stretch on which the postcondition
    /// keeps its truth.
    fn runs(
        &self,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        state: &State,
    ) -> Vec<Execution> {
        let start = Execution::new(state, None);
        let (front, last) = match program.kind() {
            ProgramKind::Sequence(parts) => {
                let last = parts.len() - 1;
                (Program::sequence(parts[..last].to_vec()), &parts[last])
            }
            _ => (Program::skip(), program),
        };
        let (ProgramKind::Ode(ode), None) = (last.kind(), contract) else {
            return self.extend(program, start);
        };
        let mut runs = Vec::new();
        for run in self
            .extend(&front, start)
            .into_iter()
            .filter(|run| run.finished)
        {
            let recorded = run.recorded(&run.state, run.trace.len());
            let sweep = Curves::solve(ode, &recorded).and_then(|curves| {
                curves.sweep(&[&ode.domain, post], &[Rational::zero()], &|part, state| {
                    self.holds(part, state)
                })
            });
            let Some(sweep) = sweep else {
                runs.extend(self.extend(last, run));
                continue;
            };
            // The stretches where the postcondition holds need no run. One where it fails gets a
            // run if it has a rational point.
            for stretch in sweep.run().filter(|stretch| !stretch.truths[1]) {
                self.exhaustive.set(false);
                if let Some(duration) = stretch.sample() {
                    let mut scripted = run.clone();
                    scripted.script = Some(vec![Decision::Number(duration.clone())]);
                    runs.extend(self.extend(last, scripted));
                }
            }
        }
        runs
    }

    /// (commit) on each prefix of a run, and (post) at its end. If a commitment fails, the run is
    /// cut off there.
    fn judge(
        &self,
        run: &mut Execution,
        contract: Option<&Contract>,
        post: &Formula,
        start: &State,
    ) -> Truth {
        let fine = || Truth::plain(Some(true), post, &State::default());
        // Whether the assumption has surely held so far.
        let mut assumed = true;
        // Whether the commitment has surely held so far.
        let mut settled = true;
        if let Some(contract) = contract {
            for count in 0..=run.trace.len() {
                let state = run.recorded(start, count);
                match self.truth(&contract.commit, &state) {
                    Truth::Is(false, mut reason) if assumed => {
                        run.cut_after(count);
                        reason.committed = true;
                        return Truth::Is(false, reason);
                    }
                    truth => settled &= truth.value() == Some(true),
                }
                match self.holds(&contract.assume, &state) {
                    Some(false) if settled => return fine(),
                    Some(false) => return Truth::Open,
                    known => assumed &= known.is_some(),
                }
            }
        }
        let at_end = if run.finished {
            self.truth(post, &run.recorded(&run.state, run.trace.len()))
        } else {
            fine()
        };
        match at_end {
            truth @ Truth::Is(false, _) if assumed => truth,
            Truth::Is(true, _) if settled => fine(),
            _ => Truth::Open,
        }
    }

    /// Whether the domain holds and the postcondition fails for all short enough runs of an ODE.
    fn breaks_at_once(
        &self,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        state: &State,
    ) -> Option<bool> {
        let (ProgramKind::Ode(ode), None) = (program.kind(), contract) else {
            return None;
        };
        let (series, _) = Curves::series(ode, state, SERIES_ORDER)?;
        let constant = |part: &Formula, state: &State| self.holds(part, state);
        Some(
            self.holds(&ode.domain, state)?
                && series.right_after(&ode.domain, SERIES_ORDER, &constant)?
                && !series.right_after(post, SERIES_ORDER, &constant)?,
        )
    }
}
