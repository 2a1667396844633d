//! Divisors that may be 0, and arguments that may lie outside the domain of their function. Nothing
//! is known of such a term, and no rule passes it in an ODE.

use super::route::{Gap, Route, as_written};
use super::{Diagnosis, places};
use crate::budget::limits;
use crate::excerpt::start_of;
use crate::kernel::Sequent;
use crate::report::LABEL_WIDTH;
use crate::search::{Cause, DutyKind, Summary, relevant};
use crate::shapes::{self, Mapping};
use crate::solver::{Answer, Effort, Solver};
use chp_core::Location;
use chp_core::internal::logic::*;

/// An operand that is shown to stand in the way of a proof.
pub struct Undefined {
    /// It has the names of the user.
    operand: Operand,
    /// The ODE that it stops the rules for, with the goal that it is allowed there.
    pub ode: Option<(Program, Sequent)>,
}

/// A term that may not have every value.
#[derive(Clone, PartialEq)]
struct Operand {
    term: RealTerm,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Divisor,
    /// The argument of a function, and how it has to compare with 0.
    Argument(Elementary, Relation),
}

impl Operand {
    fn divisor(term: &RealTerm) -> Operand {
        Operand {
            term: term.clone(),
            role: Role::Divisor,
        }
    }

    fn is_allowed(&self) -> Formula {
        let relation = match self.role {
            Role::Divisor => Relation::Ne,
            Role::Argument(_, relation) => relation,
        };
        Formula::reals(self.term.clone(), relation, RealTerm::integer(0))
    }

    fn free(&self) -> Free {
        Free::of(Part::Real(&self.term))
    }
}

fn operands(part: Part<'_>) -> impl Iterator<Item = Operand> {
    let arguments = part.descendants().filter_map(|part| match part {
        Part::Real(applied) => match applied.kind() {
            RealKind::Apply(function, term) => Some(Operand {
                term: term.clone(),
                role: Role::Argument(*function, function.domain()?),
            }),
            _ => None,
        },
        _ => None,
    });
    shapes::divisors(part)
        .map(Operand::divisor)
        .chain(arguments)
}

fn ask(solver: &Solver, facts: &[Formula], claims: &[Formula]) -> Answer {
    let effort = Effort::ground(limits::DIVISOR_QUERY);
    solver.decide(&relevant(facts, claims), claims, effort)
}

fn may_be_wrong(operand: &Operand, facts: &[Formula], solver: &Solver) -> bool {
    matches!(
        ask(solver, facts, &[operand.is_allowed()]),
        Answer::Falsified(_)
    )
}

/// The operands that a goal depends on, unless a quantifier binds a variable of theirs.
fn of_goal(goal: &Sequent) -> Vec<Operand> {
    let mut found = Vec::new();
    for formula in goal.right.iter().chain(&relevant(&goal.left, &goal.right)) {
        for operand in operands(Part::Formula(formula)) {
            let is_free = operand
                .free()
                .vars()
                .all(|var| formula.free().contains(var));
            if is_free && !found.contains(&operand) {
                found.push(operand);
            }
        }
    }
    found
}

/// That every quotient and function of a goal is defined.
pub fn is_defined(goal: &Sequent) -> Vec<Formula> {
    of_goal(goal).iter().map(Operand::is_allowed).collect()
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
            return Undefined::in_arithmetic(&Operand::divisor(term));
        }
        if let Some(Gap::After(summary)) = route.gap()
            && let Some(undefined) = Undefined::of_ode(summary, &as_written(&claim), solver)
        {
            return Some(undefined);
        }
        Undefined::of_arithmetic(&route.open.goal, solver)
    }

    fn in_arithmetic(operand: &Operand) -> Option<Undefined> {
        let operand = Operand {
            term: Mapping(Var::written).real(&operand.term).ok()?,
            role: operand.role,
        };
        Some(Undefined { operand, ode: None })
    }

    /// One that the derivative of the formula has, so that no rule can show the formula.
    fn of_ode(summary: &Summary, formula: &Formula, solver: &Solver) -> Option<Undefined> {
        let ProgramKind::Ode(ode) = summary.program.kind() else {
            return None;
        };
        let standing = [summary.standing()?, summary.known()].concat();
        let equations = ode.equations.iter();
        let read = equations.filter(|(var, _)| formula.free().contains(*var));
        let operand = read
            .flat_map(|(_, slope)| operands(Part::Real(slope)))
            .chain(operands(Part::Formula(formula)))
            .find(|operand| may_be_wrong(operand, &standing, solver))?;
        let goal = Sequent::new(standing, operand.is_allowed());
        Some(Undefined {
            ode: Some((summary.program.clone(), goal)),
            ..Undefined::in_arithmetic(&operand)?
        })
    }

    /// One that is wrong in a state that breaks the goal, if there is no such state without one.
    fn of_arithmetic(goal: &Sequent, solver: &Solver) -> Option<Undefined> {
        let operands = of_goal(goal);
        let defined = [goal.left.clone(), is_defined(goal)].concat();
        let effort = Effort::ground(limits::DIVISOR_QUERY);
        if operands.is_empty()
            || !matches!(solver.decide(&defined, &goal.right, effort), Answer::Valid)
        {
            return None;
        }
        let breaks_it = |operand: &&Operand| {
            let claims = [&goal.right[..], &[operand.is_allowed()]].concat();
            matches!(ask(solver, &goal.left, &claims), Answer::Falsified(_))
        };
        Undefined::in_arithmetic(operands.iter().find(breaks_it)?)
    }

    /// The first statement or comparison of a theorem that has it.
    fn place<'a>(&self, theorem: &'a Formula) -> Option<&'a Location> {
        Part::Formula(theorem).descendants().find_map(|part| {
            let place = match part {
                Part::Formula(formula) if matches!(formula.kind(), FormulaKind::Compare(..)) => {
                    formula.location()
                }
                Part::Program(program) if is_statement(program) => program.location(),
                _ => None,
            };
            place.filter(|_| operands(part).any(|operand| operand == self.operand))
        })
    }

    pub fn diagnosis(&self, route: &Route<'_>) -> Diagnosis {
        let term = start_of(&self.operand.term, LABEL_WIDTH);
        let allowed = start_of(self.operand.is_allowed(), LABEL_WIDTH);
        let (message, label, unknown, assurance) = match self.operand.role {
            Role::Divisor => (
                format!("the divisor `{term}` may be 0"),
                "this divides by it",
                "a quotient by 0".to_string(),
                "it is never 0".to_string(),
            ),
            Role::Argument(function, _) => {
                let name = function.name();
                (
                    format!("`{term}` may lie outside the domain of `{name}`"),
                    "it is applied here",
                    format!("`{name}` outside its domain"),
                    format!("`{allowed}` holds"),
                )
            }
        };
        let free = self.operand.free();
        let changes_it = |program: &&Program| !program.effects().preserves(&free);
        let ode = self.ode.as_ref().map(|(ode, _)| ode);
        let mut help = match ode.filter(changes_it) {
            Some(ode) if self.is_in_own_slope(ode) => format!(
                "it was not shown to move away from 0, and no rule applies to a slope that may be \
                 undefined;\nadd `{allowed}` to the domain, so that the ode has no run that breaks it"
            ),
            Some(ode) => format!(
                "no rule applies to a slope unless that is ruled out first, by the domain or by {}",
                places::hint_on(ode, route.theorem)
            ),
            None => format!(
                "nothing is known of {unknown}, so state `{allowed}` in the precondition or in a test"
            ),
        };
        let summarised = route.marks().iter().filter_map(|it| places::of_mark(it));
        if !ode.iter().any(changes_it)
            && let Some(program) = summarised.rev().find(changes_it)
        {
            let hint = places::hint_on(program, route.theorem);
            help += &format!("\nif {assurance} there, say so with {hint}");
        }
        let place = ode.map_or_else(|| self.place(route.theorem), Program::location);
        Diagnosis::new(message, label, help).at(place)
    }

    /// Whether its own derivative has it, so that an invariant about it needs it to be allowed.
    fn is_in_own_slope(&self, program: &Program) -> bool {
        let free = self.operand.free();
        let equations = shapes::odes(program).flat_map(|ode| &ode.equations);
        equations
            .filter(|(var, _)| free.contains(*var))
            .any(|(_, slope)| operands(Part::Real(slope)).any(|it| it == self.operand))
    }
}

fn is_statement(program: &Program) -> bool {
    use ProgramKind::{Assign, Ode, Send};
    matches!(program.kind(), Assign(..) | Send(..) | Ode(_))
}

/// A note on an operand that may be why so little was found of the program at a gap.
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
        let is_suspect = |operand: &Operand, facts: &[Formula]| {
            let term = &operand.term;
            !is_tested(term) && !is_set_meanwhile(term) && may_be_wrong(operand, facts, solver)
        };
        let (operand, unknown) = if let ProgramKind::Ode(ode) = statement.kind() {
            let facts = [known.kept_by(statement), vec![ode.domain.clone()]].concat();
            // The cuts of an ODE hold throughout it.
            let facts = if statement == program {
                known.left.iter().chain(&facts).cloned().collect()
            } else {
                facts
            };
            ode.equations.iter().find_map(|(var, slope)| {
                let operand = operands(Part::Real(slope)).find(|it| is_suspect(it, &facts))?;
                Some((operand, format!("how `{var}` changes")))
            })?
        } else {
            let operand =
                operands(Part::Program(statement)).find(|it| is_suspect(it, &known.left))?;
            let unknown = match operand.role {
                Role::Divisor => "the quotient",
                Role::Argument(..) => "the result",
            };
            (operand, unknown.into())
        };
        let term = start_of(&operand.term, LABEL_WIDTH);
        let place = shapes::place(statement);
        let doubt = match operand.role {
            Role::Divisor => format!("the divisor `{term}` at {place} was not shown to be nonzero"),
            Role::Argument(function, _) => {
                format!(
                    "`{term}` at {place} was not shown to lie in the domain of `{}`",
                    function.name()
                )
            }
        };
        Some(format!("{doubt}, so nothing is known of {unknown}"))
    })
}
