//! What no polynomial can say of some unknowns. It is computed once enough of them are known.

use super::course::{Anchor, Course};
use super::passage::Passage;
use super::{Barred, Candidate, Doubt, Passed};
use crate::conform::algebra::{self, Constraint, Number, Polynomial, Sign};
use crate::conform::process::Process;
use crate::simulate::OpId;
use chp_core::internal::logic::Elementary;

#[derive(Clone, PartialEq)]
pub enum Obligation {
    Function {
        op: OpId,
        function: Elementary,
        argument: Polynomial,
        result: Polynomial,
    },
    Flow(Passage),
}

/// What became of an obligation whose values are known well enough.
pub enum Met {
    /// It holds if these polynomials have these values.
    If(Vec<(Polynomial, Polynomial)>),
    Never,
    Undefined,
}

impl Obligation {
    fn op(&self) -> OpId {
        match self {
            Obligation::Function { op, .. } | Obligation::Flow(Passage { op, .. }) => *op,
        }
    }

    /// What decides it, and then what it decides.
    pub fn terms(&self) -> Vec<&Polynomial> {
        match self {
            Obligation::Function {
                argument, result, ..
            } => vec![argument, result],
            Obligation::Flow(it) => [&it.duration]
                .into_iter()
                .chain(&it.start)
                .chain(&it.ends)
                .collect(),
        }
    }

    pub fn terms_mut(&mut self) -> Vec<&mut Polynomial> {
        match self {
            Obligation::Function {
                argument, result, ..
            } => vec![argument, result],
            Obligation::Flow(it) => {
                let inputs = it.start.iter_mut().chain([&mut it.duration]);
                inputs.chain(&mut it.ends).collect()
            }
        }
    }

    fn met(&self, process: &Process) -> Option<Met> {
        let (function, argument, result) = match self {
            Obligation::Flow(passage) => return passage.met(process),
            Obligation::Function {
                function,
                argument,
                result,
                ..
            } => (*function, argument, result),
        };
        let (open, value) = match (argument.known(), function) {
            (Some(argument), _) => (result, argument.apply(function)),
            (None, Elementary::Sqrt) => (argument, Some(result.known()?.power(2))),
            (None, Elementary::Exp) => (argument, result.known()?.apply(Elementary::Ln)),
            (None, Elementary::Ln) => (argument, result.known()?.apply(Elementary::Exp)),
            (None, Elementary::Sin | Elementary::Cos) => return None,
        };
        Some(value.map_or(Met::Undefined, |value| {
            Met::If(vec![(open.clone(), value.into())])
        }))
    }
}

impl<'p> Candidate<'p> {
    /// Computes the obligations that can be.
    pub(super) fn meet_obligations(&mut self) -> Passed {
        loop {
            let mut numbered = self.obligations.iter().enumerate();
            let Some((index, met)) =
                numbered.find_map(|(index, it)| Some((index, it.met(self.process)?)))
            else {
                return Ok(());
            };
            let origin = self.obligations.remove(index).op();
            let equations = match met {
                Met::If(equations) => equations,
                Met::Never => return Err(Barred(origin)),
                Met::Undefined => {
                    self.suspect(Doubt::Undefined(origin));
                    continue;
                }
            };
            for (open, value) in equations {
                self.constrain(Constraint {
                    polynomial: open.excess_over(value),
                    sign: Sign::Zero,
                    origin,
                })?;
            }
        }
    }

    /// Drops each flow that can end anywhere, since nothing else is known of where it starts.
    pub(super) fn drop_free_flows(&mut self) {
        while let Some(index) = self.obligations.iter().position(|it| self.is_free_flow(it)) {
            self.obligations.remove(index);
        }
    }

    fn is_free_flow(&self, obligation: &Obligation) -> bool {
        let Obligation::Flow(passage) = obligation else {
            return false;
        };
        let is_used_once = |start: &Polynomial| {
            let obligations = self.obligations.iter().flat_map(Obligation::terms);
            let constraints = self.constraints.iter().map(|it| &it.polynomial);
            let uses = obligations
                .chain(constraints)
                .chain(&self.values)
                .flat_map(Polynomial::unknowns);
            start
                .as_unknown()
                .is_some_and(|own| uses.filter(|it| *it == own).count() == 1)
        };
        let starts = passage.integrated(self.process, Anchor::Start);
        self.process
            .flow(passage.op)
            .is_some_and(|flow| flow.is_onto && flow.inner.is_none())
            && starts.is_some_and(|starts| starts.iter().all(is_used_once))
    }

    /// One candidate for each solution, if an equation or a flow leaves an unknown only a few.
    pub fn split_at_roots(self, into: &mut Vec<Candidate<'p>>) {
        let Some((rest, open, roots, origin)) = self.without_roots() else {
            return into.push(self);
        };
        for root in roots {
            let mut case = rest.clone();
            if case
                .compare(open.clone(), Sign::Zero, root.into(), origin)
                .is_ok()
            {
                case.split_at_roots(into);
            }
        }
    }

    /// A polynomial that has one of a few values, and the candidate without the equation that says
    /// so.
    fn without_roots(&self) -> Option<(Candidate<'p>, Polynomial, Vec<Number>, OpId)> {
        for (index, equation) in self.constraints.iter().enumerate() {
            if equation.sign == Sign::Zero
                && let Some((unknown, roots)) =
                    algebra::roots(&equation.polynomial, self.process.floor())
            {
                let mut rest = self.clone();
                rest.constraints.remove(index);
                return Some((rest, unknown.into(), roots, equation.origin));
            }
        }
        self.obligations.iter().find_map(|obligation| {
            let Obligation::Flow(passage) = obligation else {
                return None;
            };
            let mut ends = passage.ends.iter().enumerate();
            let (index, end) = ends.find_map(|(index, end)| Some((index, end.known()?)))?;
            let state = passage.state(self.process, Anchor::Start)?;
            let longest = self.range(&passage.duration).high?.at;
            let flow = self.process.flow(passage.op)?;
            let course = Course::new(self.process, flow, state, (Anchor::Start, longest.value))?;
            let times = course.crossings(index, end);
            Some((self.clone(), passage.duration.clone(), times, passage.op))
        })
    }
}
