//! Divisors that may be 0. Nothing is known of such a quotient, and no rule passes it in an ODE.

use super::route::{Gap, Route, as_written};
use super::{Diagnosis, places};
use crate::budget::limits;
use crate::excerpt::start_of;
use crate::kernel::Sequent;
use crate::report::LABEL_WIDTH;
use crate::search::{Cause, DutyKind, Summary, relevant};
use crate::shapes::divisors;
use crate::shapes::{self, Mapping};
use crate::solver::{Answer, Effort, Solver};
use chp_core::Location;
use chp_core::internal::logic::*;

/// A divisor that is shown to stand in the way of a proof.
pub struct Undefined {
    /// It has the names of the user.
    term: RealTerm,
    /// The ODE that it stops the rules for, with the goal that it is not 0 there.
    pub ode: Option<(Program, Sequent)>,
}

fn nonzero(term: &RealTerm) -> Formula {
    Formula::reals(term.clone(), Relation::Ne, RealTerm::integer(0))
}

fn ask(solver: &Solver, facts: &[Formula], claims: &[Formula]) -> Answer {
    let effort = Effort::ground(limits::DIVISOR_QUERY);
    solver.decide(&relevant(facts, claims), claims, effort)
}

fn may_be_zero(term: &RealTerm, facts: &[Formula], solver: &Solver) -> bool {
    matches!(ask(solver, facts, &[nonzero(term)]), Answer::Falsified(_))
}

/// The divisors that a goal depends on, unless a quantifier binds a variable of theirs.
fn of_goal(goal: &Sequent) -> Vec<RealTerm> {
    let mut found = Vec::new();
    for formula in goal.right.iter().chain(&relevant(&goal.left, &goal.right)) {
        for divisor in divisors(Part::Formula(formula)) {
            let mut variables = Part::Real(divisor).variables();
            if variables.all(|var| formula.free().contains(var)) && !found.contains(divisor) {
                found.push(divisor.clone());
            }
        }
    }
    found
}

/// That no divisor of a goal is 0.
pub fn is_defined(goal: &Sequent) -> Vec<Formula> {
    of_goal(goal).iter().map(nonzero).collect()
}

impl Undefined {
    pub fn at_fault(route: &Route<'_>, solver: &Solver) -> Option<Undefined> {
        let claim = route.claim();
        if route.open.cause != Cause::Falsified || claim.shape().has_box {
            return None;
        }
        if let Some(summary) = route.within() {
            let hint = route.open.subject.as_ref()?;
            return Undefined::of_ode(summary, hint, solver);
        }
        // The solution of an ODE comes with this side condition.
        if route.open.duty.kind == DutyKind::Cut
            && let FormulaKind::Compare(Relation::Ne, Term::Real(term), _) = claim.kind()
        {
            return Undefined::in_arithmetic(term);
        }
        if let Some(Gap::After(summary)) = route.gap()
            && let Some(divisor) = Undefined::of_ode(summary, &as_written(&claim), solver)
        {
            return Some(divisor);
        }
        Undefined::of_arithmetic(&route.open.goal, solver)
    }

    fn in_arithmetic(term: &RealTerm) -> Option<Undefined> {
        let term = Mapping(Var::written).real(term).ok()?;
        Some(Undefined { term, ode: None })
    }

    /// One that the derivative of the formula has, so that no rule can show the formula.
    fn of_ode(summary: &Summary, formula: &Formula, solver: &Solver) -> Option<Undefined> {
        let ProgramKind::Ode(ode) = summary.program.kind() else {
            return None;
        };
        let standing = [summary.standing()?, summary.known()].concat();
        let equations = ode.equations.iter();
        let read = equations.filter(|(var, _)| formula.free().contains(*var));
        let term = read
            .flat_map(|(_, slope)| divisors(Part::Real(slope)))
            .chain(divisors(Part::Formula(formula)))
            .find(|term| may_be_zero(term, &standing, solver))?;
        let goal = Sequent::new(standing, nonzero(term));
        Some(Undefined {
            ode: Some((summary.program.clone(), goal)),
            ..Undefined::in_arithmetic(term)?
        })
    }

    /// One that is 0 in a state that breaks the goal, if there is no such state without one.
    fn of_arithmetic(goal: &Sequent, solver: &Solver) -> Option<Undefined> {
        let terms = of_goal(goal);
        let defined = goal.left.iter().cloned().chain(terms.iter().map(nonzero));
        let defined: Vec<Formula> = defined.collect();
        let effort = Effort::ground(limits::DIVISOR_QUERY);
        if terms.is_empty()
            || !matches!(solver.decide(&defined, &goal.right, effort), Answer::Valid)
        {
            return None;
        }
        let breaks_it = |term: &&RealTerm| {
            let claims = [&goal.right[..], &[nonzero(term)]].concat();
            matches!(ask(solver, &goal.left, &claims), Answer::Falsified(_))
        };
        Undefined::in_arithmetic(terms.iter().find(breaks_it)?)
    }

    /// The first statement or comparison of a theorem that divides by it.
    fn place<'a>(&self, theorem: &'a Formula) -> Option<&'a Location> {
        Part::Formula(theorem).descendants().find_map(|part| {
            let place = match part {
                Part::Formula(formula) if matches!(formula.kind(), FormulaKind::Compare(..)) => {
                    formula.location()
                }
                Part::Program(program) if is_statement(program) => program.location(),
                _ => None,
            };
            place.filter(|_| divisors(part).any(|divisor| *divisor == self.term))
        })
    }

    pub fn diagnosis(&self, route: &Route<'_>) -> Diagnosis {
        let term = start_of(&self.term, LABEL_WIDTH);
        let free = Free::of(Part::Real(&self.term));
        let changes_it = |program: &&Program| !program.effects().preserves(&free);
        let ode = self.ode.as_ref().map(|(ode, _)| ode);
        let mut help = match ode.filter(changes_it) {
            Some(ode) if self.is_in_own_slope(ode) => format!(
                "no rule applies to a slope unless the domain rules that out, so add \
                 `{term} != 0` to it;\nthe ode then has no run that reaches `{term} == 0`"
            ),
            Some(ode) => format!(
                "no rule applies to a slope unless that is ruled out first, by the domain or by {}",
                places::hint_on(ode, route.theorem)
            ),
            None => format!(
                "nothing is known of a quotient by 0, so state `{term} != 0` in the precondition \
                 or in a test"
            ),
        };
        let summarised = route.marks().iter().filter_map(|it| places::of_mark(it));
        if !ode.iter().any(changes_it)
            && let Some(program) = summarised.rev().find(changes_it)
        {
            let hint = places::hint_on(program, route.theorem);
            help += &format!("\nif it is never 0 there, say so with {hint}");
        }
        let place = ode.map_or_else(|| self.place(route.theorem), Program::location);
        let message = format!("the divisor `{term}` may be 0");
        Diagnosis::new(message, "this divides by it", help).at(place)
    }

    /// Whether its own derivative divides by it, so that no invariant about it can be shown.
    fn is_in_own_slope(&self, program: &Program) -> bool {
        let free = Free::of(Part::Real(&self.term));
        let equations = shapes::odes(program).flat_map(|ode| &ode.equations);
        equations
            .filter(|(var, _)| free.contains(*var))
            .any(|(_, slope)| divisors(Part::Real(slope)).any(|it| *it == self.term))
    }
}

fn is_statement(program: &Program) -> bool {
    use ProgramKind::{Assign, Ode, Send};
    matches!(program.kind(), Assign(..) | Send(..) | Ode(_))
}

/// A note on a divisor that may be why so little was found of the program at a gap.
pub fn suspicion(route: &Route<'_>, solver: &Solver) -> Option<String> {
    let (program, known) = match route.gap()? {
        Gap::After(summary) => (&summary.program, summary.known()),
        Gap::Rest(rest) => (&rest.program, [&rest.required[..], &rest.guessed].concat()),
        _ => return None,
    };
    let known = Sequent::new(
        route.open.goal.kept_by(program).into_iter().chain(known),
        Formula::bool(false),
    );
    // A test may well rule out 0 where the division is.
    let is_tested = |term: &RealTerm| {
        let mut variables = Part::Real(term).variables();
        variables.any(|var| shapes::tests(program).any(|test| test.free().contains(var)))
    };
    // What is known where the components rest says little of a value that one of them has just set.
    let is_set_meanwhile = |term: &RealTerm| {
        let free = Free::of(Part::Real(term));
        let sets_it = |part: &Program| {
            use ProgramKind::{Assign, Havoc, Receive};
            matches!(part.kind(), Assign(var, _) | Havoc(var) | Receive(.., var) if free.contains(*var))
        };
        matches!(program.kind(), ProgramKind::Parallel(_))
            && Part::Program(program).programs().any(sets_it)
    };
    let mut statements = Part::Program(program)
        .programs()
        .filter(|it| is_statement(it));
    statements.find_map(|statement| {
        let is_suspect = |term: &&RealTerm, facts: &[Formula]| {
            !is_tested(term) && !is_set_meanwhile(term) && may_be_zero(term, facts, solver)
        };
        let (term, unknown) = if let ProgramKind::Ode(ode) = statement.kind() {
            let facts = [known.kept_by(statement), vec![ode.domain.clone()]].concat();
            // The cuts of an ODE hold throughout it.
            let facts = if statement == program {
                known.left.iter().chain(&facts).cloned().collect()
            } else {
                facts
            };
            ode.equations.iter().find_map(|(var, slope)| {
                let term = divisors(Part::Real(slope)).find(|it| is_suspect(it, &facts))?;
                Some((term, format!("how `{var}` changes")))
            })?
        } else {
            let mut terms = divisors(Part::Program(statement));
            let term = terms.find(|it| is_suspect(it, &known.left))?;
            (term, "the quotient".into())
        };
        Some(format!(
            "the divisor `{}` at {} was not shown to be nonzero, so nothing is known of {unknown}",
            start_of(term, LABEL_WIDTH),
            shapes::place(statement)
        ))
    })
}
