//! Boxes and ac-boxes: (commit) and (post), over finished and unfinished runs.

use super::{Curves, Decision, Execution, Interpreter, State, Truth};
use chp_core::internal::logic::*;
use num_traits::Zero;

impl Interpreter<'_> {
    pub(super) fn after(
        &self,
        whole: &Formula,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        state: &State,
    ) -> Truth {
        let outer = self.exhaustive.replace(true);
        let scripts = self
            .guide
            .scripts
            .iter()
            .filter(|(scripted, _)| scripted == program)
            .map(|(_, script)| Some(&script[..]));
        let mut is_open = false;
        for script in scripts.chain([None]) {
            self.exhaustive.set(true);
            let mut runs = self.runs(program, contract, post, state, script);
            // Every program has the run that has not started.
            runs.push(Execution {
                finished: false,
                ..Execution::new(state, None)
            });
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
        script: Option<&[Decision]>,
    ) -> Vec<Execution> {
        let start = Execution::new(state, script);
        let (front, last) = match program.kind() {
            ProgramKind::Sequence(parts) => (
                Program::sequence(parts[..parts.len() - 1].to_vec()),
                &parts[parts.len() - 1],
            ),
            _ => (Program::skip(), program),
        };
        let (ProgramKind::Ode(ode), None, None) = (last.kind(), script, contract) else {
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
            // The cells where the postcondition holds need no run. One where it fails gets a run if
            // it has a rational point.
            for (_, sample, _) in sweep.run().filter(|(truths, ..)| !truths[1]) {
                self.exhaustive.set(false);
                runs.extend(sample.into_iter().flat_map(|duration| {
                    self.extend(
                        last,
                        Execution {
                            script: Some(vec![Decision::Number(duration.clone())]),
                            ..run.clone()
                        },
                    )
                }));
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
        // Whether the assumption has surely held so far, and whether nothing has been open.
        let (mut assumed, mut settled) = (true, true);
        for (count, contract) in
            (0..=run.trace.len()).zip(std::iter::repeat(contract).map_while(|contract| contract))
        {
            let state = run.recorded(start, count);
            match self.truth(&contract.commit, &state) {
                Truth::Is(false, mut reason) if assumed => {
                    let end = run
                        .moments
                        .iter()
                        .rposition(|moment| moment.event.is_some_and(|event| event < count))
                        .map_or(0, |last| last + 1);
                    run.moments.truncate(end);
                    run.trace.truncate(count);
                    (run.finished, reason.committed) = (false, true);
                    return Truth::Is(false, reason);
                }
                truth => settled &= truth.value() == Some(true),
            }
            match self.holds(&contract.assume, &state) {
                Some(false) => return if settled { fine() } else { Truth::Open },
                known => assumed &= known.is_some(),
            }
        }
        match if run.finished {
            self.truth(post, &run.recorded(&run.state, run.trace.len()))
        } else {
            fine()
        } {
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
        const ORDER: usize = 4;
        let (ProgramKind::Ode(ode), None) = (program.kind(), contract) else {
            return None;
        };
        let (series, constant) = (
            Curves::series(ode, state, ORDER)?.0,
            |part: &Formula, state: &State| self.holds(part, state),
        );
        Some(
            self.holds(&ode.domain, state)?
                && series.right_after(&ode.domain, ORDER, &constant)?
                && !series.right_after(post, ORDER, &constant)?,
        )
    }
}
