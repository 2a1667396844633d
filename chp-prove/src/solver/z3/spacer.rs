//! Z3's solver for Horn clauses. No proof rests on its answers.

use super::translate::translate;
use super::turns::{HIGHEST_RLIMIT, newly_counted};
use super::watchdog::{Bounds, bounded};
use super::{HostSettings, check_version, strategy, terms};
use crate::budget::{self, Activity, Budget, Work, limits};
use crate::solver::circuit::Op;
use crate::solver::horn::{EncodedRule, HornAnswer};
use chp_core::Term;
use z3::ast::{self, Ast, Bool, Dynamic, Int};
use z3::{DeclKind, Fixedpoint, FuncDecl, Params, SatResult, Solver, Sort};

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

/// A predicate for each list of parameters, which come after those of the `leading` sorts.
fn declared(parameters: &[Vec<Term>], leading: &[Sort]) -> Vec<FuncDecl> {
    let declare = |(number, parameters): (usize, &Vec<Term>)| {
        let own: Vec<Sort> = parameters.iter().map(sort_of).collect();
        let sorts: Vec<&Sort> = leading.iter().chain(&own).collect();
        FuncDecl::new(format!("p{number}"), &sorts, &Sort::bool())
    };
    parameters.iter().enumerate().map(declare).collect()
}

fn options() -> Params {
    let mut options = Params::new();
    // These would bring quantifiers into a solution, and take rules out of a derivation.
    for transformation in ["xform.inline_eager", "xform.inline_linear", "xform.slice"] {
        options.set_bool(transformation, false);
    }
    // Timing arguments need many steps, and this carries a proof obligation on to the next depth.
    options.set_bool("spacer.push_pob", true);
    options
}

/// Whether the rules have a solution, if Spacer finds out within the budget.
pub(in crate::solver) fn solution(
    parameters: &[Vec<Term>],
    rules: &[EncodedRule],
    host: &HostSettings,
    budget: Budget,
) -> Option<HornAnswer> {
    metered(budget, |solver, rlimit| {
        host.isolate(solver, rlimit);
        solve(solver, parameters, rules)
    })
}

/// The numbers of the rules in a derivation of `false`, from the first.
pub(in crate::solver) fn derivation(
    parameters: &[Vec<Term>],
    rules: &[EncodedRule],
    budget: Budget,
) -> Option<Vec<usize>> {
    metered(budget, |_, rlimit| derive(parameters, rules, rlimit))
}

/// Gives a query a solver and its limit, and charges its work.
fn metered<T>(budget: Budget, query: impl FnOnce(&Solver, u32) -> Option<T>) -> Option<T> {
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
        let answer = query(&solver, rlimit as u32);
        units = newly_counted(&solver);
        answer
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
    let answer = outcome.ok().flatten();
    tracing::debug!(budget = %work, units, ?cpu_time, decided = answer.is_some(), "Spacer ends");
    // Asking notes the shortfall, so that there is a later turn.
    if budget.is_spent() { None } else { answer }
}

fn solve(solver: &Solver, parameters: &[Vec<Term>], rules: &[EncodedRule]) -> Option<HornAnswer> {
    solver.set_params(&options());
    let predicates = declared(parameters, &[]);
    for rule in rules {
        let clause = Clause::of(rule, parameters)?;
        let head = match rule.head {
            Some(head) => applied(&predicates[head], &clause.after)?,
            None => Bool::from_bool(false),
        };
        solver.assert(clause.closed(&predicates, head)?);
    }
    match solver.check() {
        SatResult::Sat => {}
        SatResult::Unsat => return Some(HornAnswer::Unsolvable),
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

/// Only Z3's interface for fixed points gives a derivation without a context that records proofs. It
/// rewrites the rules, so each puts its number into its head as a first argument.
fn derive(parameters: &[Vec<Term>], rules: &[EncodedRule], rlimit: u32) -> Option<Vec<usize>> {
    let mut options = options();
    options.set_symbol("engine", "spacer");
    options.set_bool("ctrl_c", false);
    options.set_u32("rlimit", rlimit);
    options.set_u32("timeout", u32::MAX);
    let engine = Fixedpoint::new();
    engine.set_params(&options);
    let predicates = declared(parameters, &[Sort::int()]);
    let broken = FuncDecl::new("broken", &[&Sort::int()], &Sort::bool());
    let all = Vec::from_iter(predicates.iter().chain([&broken]));
    all.iter().for_each(|it| engine.register_relation(it));
    for rule in rules {
        let mut clause = Clause::of(rule, parameters)?;
        let earlier: Dynamic = Int::new_const("earlier_rule").into();
        clause.symbols.push(earlier.clone());
        clause.before.insert(0, earlier);
        clause
            .after
            .insert(0, Int::from_u64(rule.number as u64).into());
        let head = applied(
            rule.head.map_or(&broken, |it| &predicates[it]),
            &clause.after,
        )?;
        engine.add_rule(&clause.closed(&predicates, head)?, None);
    }
    if engine.query_relations(&[&broken]) != SatResult::Sat {
        return None;
    }
    let names = Vec::from_iter(all.iter().map(|predicate| predicate.name()));
    let mut numbers = Vec::new();
    for fact in conclusions(engine.get_answer()?.into()) {
        if names.contains(&fact.safe_decl().ok()?.name()) {
            numbers.push(fact.nth_child(0)?.as_int()?.as_u64()? as usize);
        }
    }
    numbers.reverse();
    Some(numbers)
}

/// What the steps of a derivation conclude, from the last. No rule has two predicates in its body.
fn conclusions(derivation: Dynamic) -> impl Iterator<Item = Dynamic> {
    let earlier = |step: &Dynamic| match (step.safe_decl().ok()?.kind(), &step.children()[..]) {
        (DeclKind::PrModusPonens, [premise, ..]) => Some(premise.clone()),
        (DeclKind::PrHyperResolve, [_rule, premise, _conclusion]) => Some(premise.clone()),
        _ => None,
    };
    std::iter::successors(Some(derivation), earlier).filter_map(|step| step.children().pop())
}

/// A rule in Z3's terms, without its predicates.
struct Clause {
    symbols: Vec<Dynamic>,
    facts: Vec<Bool>,
    /// The number of the predicate in its body.
    body: Option<usize>,
    /// The arguments of its body, and those of its head.
    before: Vec<Dynamic>,
    after: Vec<Dynamic>,
}

impl Clause {
    fn of(rule: &EncodedRule, parameters: &[Vec<Term>]) -> Option<Clause> {
        let nodes = || rule.facts.nodes.iter().chain(&rule.arguments.nodes);
        let terms = translate(nodes())?;
        let term = |root: &usize| terms[*root].clone();
        let facts = rule.facts.roots.iter().map(|root| term(root)?.as_bool());
        let arguments = rule.arguments.roots.iter().map(term);
        let mut before = arguments.collect::<Option<Vec<Dynamic>>>()?;
        let after = before.split_off(rule.body.map_or(0, |body| parameters[body].len()));
        let symbols = nodes()
            .zip(&terms)
            .filter(|(node, _)| node.op == Op::Symbol);
        Some(Clause {
            symbols: symbols.filter_map(|(_, term)| term.clone()).collect(),
            facts: facts.collect::<Option<_>>()?,
            body: rule.body,
            before,
            after,
        })
    }

    fn closed(mut self, predicates: &[FuncDecl], head: Bool) -> Option<Bool> {
        if let Some(body) = self.body {
            self.facts.push(applied(&predicates[body], &self.before)?);
        }
        let symbols: Vec<&dyn Ast> = self.symbols.iter().map(|it| it as &dyn Ast).collect();
        let implication = Bool::and(&self.facts).implies(head);
        Some(ast::forall_const(&symbols, &[], &implication))
    }
}
