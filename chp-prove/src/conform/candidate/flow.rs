//! Letting time pass.

use super::obligation::Obligation;
use super::passage::Passage;
use super::{Candidate, Cases, Passed};
use crate::conform::algebra::{Number, Polynomial};
use crate::simulate::OpId;

impl Candidate<'_> {
    /// Follows some ODEs side by side, whose domains hold at the start, for a part of the time that
    /// remains.
    pub fn flow(&mut self, odes: &[OpId], duration: Polynomial, cases: &mut Cases) -> Passed {
        let process = self.process;
        let flows = || odes.iter().filter_map(|op| Some((*op, process.flow(*op)?)));
        self.set(process.machine.elapsed, duration.clone());
        let mut ends = Vec::new();
        for (op, flow) in flows() {
            for (place, solution) in &flow.solved {
                ends.push((*place, self.evaluate(solution, op, cases)?));
            }
            if flow.is_closed() {
                continue;
            }
            let integrated = Vec::from_iter(flow.integrated.iter().map(|_| self.fresh()));
            let places = flow.integrated.iter().map(|(place, _)| *place);
            ends.extend(places.zip(integrated.clone()));
            self.obligations.push(Obligation::Flow(Passage {
                op,
                start: flow
                    .inputs
                    .iter()
                    .map(|it| self.values[*it].clone())
                    .collect(),
                duration: self.current(duration.clone()),
                ends: integrated,
            }));
        }
        for (place, value) in ends {
            self.set(place, value);
        }
        self.set(process.machine.elapsed, Number::ZERO.into());
        self.meet_obligations()?;
        flows().try_for_each(|(op, flow)| self.require(&flow.domain, op, cases))
    }
}
