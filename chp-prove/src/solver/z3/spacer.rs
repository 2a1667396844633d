//! Z3's solver for Horn clauses. No proof rests on its answers.

use super::translate::translate;
use super::turns::{HIGHEST_RLIMIT, newly_counted};
use super::watchdog::{Bounds, bounded, statistic};
use super::{HostSettings, check_version, strategy, terms};
use crate::budget::{self, Activity, Budget, Work, limits};
use crate::solver::circuit::Op;
use crate::solver::horn::{EncodedRule, HornAnswer};
use chp_core::Term;
use z3::ast::{self, Ast, Bool, Dynamic};
use z3::{FuncDecl, Params, SatResult, Solver, Sort};

fn sort_of(term: &Term) -> Sort {
    match term {
        Term::Real(_) => Sort::real(),
        _ => Sort::int(),
    }
}

fn applied(predicate: &FuncDecl, arguments: &[Dynamic]) -> Option<Bool> {
    let arguments: Vec<&dyn Ast> = arguments.iter().map(|term| term as &dyn Ast).collect();
    predicate.apply(&arguments).as_bool()
}

/// Whether the rules have a solution, if Spacer finds out within the budget.
pub(in crate::solver) fn spacer(
    parameters: &[Vec<Term>],
    rules: &[EncodedRule],
    host: &HostSettings,
    budget: Budget,
) -> Option<HornAnswer> {
    if check_version().is_err() || budget.is_spent() {
        return None;
    }
    let work = budget.available();
    let rlimit = work
        .steps_at(limits::Z3_SPACER_UNIT)
        .clamp(1, HIGHEST_RLIMIT);
    let bounds = Bounds::of_turn(work, budget);
    let mut units = 0;
    let (outcome, cpu_time) = bounded(bounds, || {
        let solver = Solver::new_for_logic("HORN")?;
        host.isolate(&solver, rlimit as u32);
        let solution = solve(&solver, parameters, rules);
        units = newly_counted(&solver);
        solution
    });
    if outcome.is_err() {
        strategy::forget_live_solver();
    }
    let is_cut_off = outcome.is_err() || units >= rlimit;
    let counted = limits::Z3_SPACER_UNIT.times(units).min(work);
    budget::spend(Activity::Z3, counted);
    let timed = Work::done_in(cpu_time) / limits::Z3_CPU_SLACK as usize;
    let spent = if is_cut_off { work } else { timed.min(work) };
    budget::spend(Activity::Z3ByCpuTime, spent - counted);
    let solution = outcome.ok().flatten();
    tracing::debug!(budget = %work, units, ?cpu_time, decided = solution.is_some(), "Spacer ends");
    // Asking notes the shortfall, so that there is a later turn.
    if budget.is_spent() { None } else { solution }
}

fn solve(solver: &Solver, parameters: &[Vec<Term>], rules: &[EncodedRule]) -> Option<HornAnswer> {
    let mut options = Params::new();
    // These would bring quantifiers into the solution.
    for transformation in ["xform.inline_eager", "xform.inline_linear", "xform.slice"] {
        options.set_bool(transformation, false);
    }
    // Timing arguments need many steps, and this carries a proof obligation on to the next depth.
    options.set_bool("spacer.push_pob", true);
    solver.set_params(&options);
    let declare = |(number, parameters): (usize, &Vec<Term>)| {
        let sorts: Vec<Sort> = parameters.iter().map(sort_of).collect();
        let sorts: Vec<&Sort> = sorts.iter().collect();
        FuncDecl::new(format!("p{number}"), &sorts, &Sort::bool())
    };
    let predicates: Vec<FuncDecl> = parameters.iter().enumerate().map(declare).collect();
    for rule in rules {
        solver.assert(implication(rule, &predicates)?);
    }
    match solver.check() {
        SatResult::Sat => {}
        SatResult::Unsat => {
            let depth = statistic(solver, "SPACER cex depth").unwrap_or_default() as usize;
            return Some(HornAnswer::Unsolvable { depth });
        }
        SatResult::Unknown => return None,
    }
    let model = solver.get_model()?;
    let formula = |(predicate, parameters): (&FuncDecl, &Vec<Term>)| {
        let name = |(place, term)| Dynamic::new_const(format!("x{place}"), &sort_of(term));
        let symbols: Vec<Dynamic> = parameters.iter().enumerate().map(name).collect();
        let body = model.eval(&applied(predicate, &symbols)?, false)?;
        let names: Vec<(Dynamic, Term)> = symbols.into_iter().zip(parameters.clone()).collect();
        Some(terms::conjuncts(&body.into(), &names))
    };
    let solution = predicates.iter().zip(parameters).map(formula);
    solution.collect::<Option<_>>().map(HornAnswer::Solved)
}

fn implication(rule: &EncodedRule, predicates: &[FuncDecl]) -> Option<Bool> {
    let nodes = || rule.facts.nodes.iter().chain(&rule.arguments.nodes);
    let terms = translate(nodes())?;
    let term = |root: &usize| terms[*root].clone();
    let facts = rule.facts.roots.iter().map(|root| term(root)?.as_bool());
    let mut premises = facts.collect::<Option<Vec<Bool>>>()?;
    let arguments = rule.arguments.roots.iter().map(term);
    let arguments = arguments.collect::<Option<Vec<Dynamic>>>()?;
    let (before, after) = arguments.split_at(rule.body.map_or(0, |body| predicates[body].arity()));
    if let Some(body) = rule.body {
        premises.push(applied(&predicates[body], before)?);
    }
    let head = match rule.head {
        Some(head) => applied(&predicates[head], after)?,
        None => Bool::from_bool(false),
    };
    let symbols = nodes()
        .zip(&terms)
        .filter(|(node, _)| node.op == Op::Symbol);
    let symbols: Vec<&dyn Ast> = symbols
        .filter_map(|(_, term)| Some(term.as_ref()? as &dyn Ast))
        .collect();
    Some(ast::forall_const(
        &symbols,
        &[],
        &Bool::and(&premises).implies(head),
    ))
}
