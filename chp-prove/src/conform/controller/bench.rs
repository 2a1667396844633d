//! All that the runs of one test share.

use super::claim::Conjunct;
use super::{ControllerTest, stand_in};
use crate::budget::{Budget, limits};
use crate::conform::message::Line;
use crate::conform::process::Process;
use crate::conform::{names, wording};
use crate::numeric::intended;
use crate::shapes;
use crate::simulate::{LaneId, Machine, OpId, Starts, Subject};
use crate::solver::{Solver, check_version};
use chp_core::Error;
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::*;

pub struct Bench<'t> {
    pub test: &'t ControllerTest,
    /// The system, with the stand-in for the process.
    pub machine: Machine,
    pub starts: Starts,
    /// The lane of the stand-in, and the ODE in which it waits.
    pub lane: LaneId,
    pub waiting: OpId,
    /// The process, after a test of what the precondition says of its variables.
    pub process: Process,
    /// The variables that it writes.
    pub own: Vec<Var>,
    /// Its channels as it numbers them, and in the same order as the system does.
    pub lines: Vec<Line>,
    pub system_lines: Vec<Line>,
    pub commitment: Vec<Conjunct>,
    pub postcondition: Vec<Conjunct>,
}

impl<'t> Bench<'t> {
    pub fn new(test: &'t ControllerTest) -> Result<Bench<'t>, Error> {
        Bench::set_up(test).map_err(|why| {
            let mut fault = Diagnostic::new(format!(
                "`{}` cannot be tested in `{}`: {why}",
                test.process,
                test.claim.name()
            ));
            fault
                .labels
                .extend(test.claim.location().map(|it| (it.clone(), String::new())));
            fault.into()
        })
    }

    fn set_up(test: &'t ControllerTest) -> Result<Bench<'t>, String> {
        check_version().map_err(|refusal| refusal.to_string())?;
        if test.seeds.is_empty() || test.steps == 0 {
            return Err("it needs at least one seed and one step".into());
        }
        let (mut subject, component) = subject(test)?;
        subject.premises.extend(fixed_values(test, &subject)?);
        let too_large = || "the model is too large".to_string();
        let budget = Budget::of(limits::FOLLOWED_PROCESS);
        let mut machine = Machine::new(&subject, budget).ok_or_else(too_large)?;
        machine.seek_bounds_of_receivers();
        let starts = Starts::new(&machine, &Solver::new(budget, None));
        let starts = starts
            .ok_or("no state was found that meets the precondition and has the given values")?;
        let is_waiting = |op: &OpId| {
            machine.ops[*op]
                .statement
                .kind()
                .targets()
                .contains(&stand_in::left())
        };
        let waiting = (0..machine.ops.len())
            .find(is_waiting)
            .ok_or_else(too_large)?;

        let written = component.effects().bound.iter().copied();
        let own = Vec::from_iter(written.filter(|var| var.sort() == Sort::Real && !var.is_now()));
        let observed = Vec::from_iter(subject.post.free().vars().filter(|var| own.contains(var)));
        let is_about_it = |premise: &&Formula| premise.free().vars().any(|var| own.contains(&var));
        let premises = subject.premises.iter().filter(is_about_it).cloned();
        let tests =
            premises.filter_map(|it| Some(Program::test(it.clone()).ok()?.located(it.location())));
        let followed =
            Program::sequence(tests.chain([component.clone()])).located(component.location());
        let process = Process::new(&followed, &observed, test.tolerance);
        let process = process.map_err(|error| error.diagnostics()[0].message.clone())?;

        let lines = Line::all(&process.machine.channels);
        let mut system_lines = Line::all(&machine.channels);
        system_lines.retain(|line| lines.iter().any(|own| own.channel == line.channel));
        Ok(Bench {
            test,
            starts,
            lane: machine.ops[waiting].lane,
            waiting,
            process,
            lines,
            system_lines,
            commitment: Conjunct::all(&machine, &subject.contract.commit, &own),
            postcondition: Conjunct::all(&machine, &subject.post, &own),
            own,
            machine,
        })
    }

    pub fn place(&self, var: Var) -> Option<usize> {
        self.machine.space.place(&var.into())
    }
}

/// The box of the claim with the stand-in in it, and the process that this has replaced.
fn subject(test: &ControllerTest) -> Result<(Subject, Program), String> {
    let name_of = |program: &Program| program.location()?.process();
    let wanted = Some(Name::new(&test.process));
    let mut names = Vec::new();
    for subject in Subject::all(test.claim.goal()) {
        let mut components = stand_in::components(&subject.program);
        names.extend(
            components
                .iter()
                .filter_map(|it| Some(name_of(it)?.to_string())),
        );
        components.retain(|it| name_of(it) == wanted);
        let component = match components[..] {
            [] => continue,
            [only] => only,
            _ => return Err("several components have this name; tell them apart with `as`".into()),
        };
        if !shapes::leaf_components(component).is_empty() {
            return Err("it has components of its own; test one of those".into());
        }
        let program = stand_in::for_process(component)
            .and_then(|stand_in| stand_in::replaced(&subject.program, component, &stand_in));
        let program = program.ok_or("nothing can stand in for it")?;
        let component = component.clone();
        return Ok((Subject { program, ..subject }, component));
    }
    let choices = wording::choices(&test.process, &names, "named component");
    Err(format!(
        "the theorem has no such component that runs once; {choices}"
    ))
}

/// The values that the test fixes, as premises.
fn fixed_values(test: &ControllerTest, subject: &Subject) -> Result<Vec<Formula>, String> {
    let vars = shapes::distinct(subject.parts().flat_map(Part::variables));
    let premise = |(name, value): &(String, f64)| {
        let var = names::variable(name, vars.iter().copied(), "the theorem")?;
        if !value.is_finite() {
            return Err(format!("the value for `{name}` is {value}"));
        }
        Ok(Formula::reals(
            RealTerm::var(var),
            Relation::Eq,
            RealTerm::number(intended_exactly(*value)),
        ))
    };
    test.values.iter().map(premise).collect()
}

/// A simple fraction whose nearest float is this one.
fn intended_exactly(value: f64) -> Rational {
    let simple = intended(value);
    if crate::numeric::float(&simple) == value {
        simple
    } else {
        Rational::from_float(value).unwrap_or(simple)
    }
}
