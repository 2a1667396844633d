//! Axioms, laws and rules, with arguments that are as often wrong as right.

use super::generate::{Generator, pinned, reals};
use super::{SAMPLED_STATES, Tally, cases, oriented, proof, solver, truth};
use crate::kernel::{
    Axiom, Derivation, Flow, Law, Method, Multiple, Position, Rank, Rule, Sequent, Side,
    subformulas,
};
use crate::search::{Depth, taylor};
use crate::semantics::{State, Value};
use chp_core::internal::logic::*;

/// The work for solving an ODE. One that takes longer is left without a solution.
const SOLVING_MILLIS: u64 = 100;
/// The work for one axiom or rule. One that takes longer counts as refused.
const STEP_MILLIS: u64 = 200;
/// So much work that no refusal is for lack of it.
const AMPLE_MILLIS: u64 = 10_000;

/// A variable of this sort that is fresh most of the time.
fn spare(generator: &mut Generator, sort: Sort) -> Var {
    let stale = generator.variable();
    if generator.chance(if stale.sort() == sort { 25 } else { 3 }) {
        stale
    } else {
        Var::new(Name::new("spare"), sort).fresh(generator.random.u32(1..30))
    }
}

fn flow(generator: &mut Generator, program: &Program) -> Flow {
    let duration = spare(generator, Sort::Real);
    let moment = spare(generator, Sort::Real);
    let solved = match program.kind() {
        ProgramKind::Ode(ode) if duration.sort() == Sort::Real => {
            taylor(ode, duration, solver(SOLVING_MILLIS).budget())
        }
        _ => None,
    };
    let mut values = solved.map(|(values, _)| values).unwrap_or_default();
    if let Some(first) = values.first_mut()
        && generator.chance(25)
    {
        *first = first.clone() + generator.polynomial(&[duration, reals()[0]], 1);
    }
    Flow {
        duration,
        moment,
        values,
    }
}

fn axioms(generator: &mut Generator, program: &Program) -> Vec<Axiom> {
    let mut components = program.components();
    generator.random.shuffle(&mut components);
    components.truncate(if generator.chance(20) { 2 } else { 9 });
    let regrouped =
        Program::new(ProgramKind::Parallel(components)).unwrap_or_else(|_| generator.program(1));
    use Axiom::*;
    vec![
        Assign,
        NondetAssign,
        Test,
        BoxesDual,
        Choice,
        Iteration,
        Induction,
        GlobalTime,
        Instant,
        Communication,
        ComDual,
        NoCommunication,
        Weak,
        BoxesDist,
        OnePoint,
        Start,
        NaturalInduction,
        Prefix(spare(generator, Sort::Trace)),
        Composition(generator.random.usize(..3)),
        DropComponents(generator.random.usize(..3)),
        Regroup(regrouped),
        Send(spare(generator, Sort::Trace)),
        Solution(flow(generator, program)),
        Assumption(generator.about_messages()),
    ]
}

/// A formula that some axiom is likely to apply to, and its outermost program.
fn subject(generator: &mut Generator) -> (Formula, Program) {
    let depth = generator.random.u32(..2);
    let program = match generator.random.u32(..10) {
        0 | 1 => generator.parallel(&reals()[..3], depth),
        2 | 3 => generator.ode(&reals()[..2]),
        _ => generator.program(depth),
    };
    let post = generator.formula(1, 1);
    let formula = match generator.random.u32(..10) {
        0 => {
            let contract = Contract {
                commit: Formula::and([generator.about_messages(), generator.about_messages()]),
                ..generator.contract()
            };
            Formula::boxed(
                program.clone(),
                generator.chance(70).then_some(contract),
                Formula::and([post, generator.atom()]),
            )
            .unwrap()
        }
        1 => {
            let var = generator.variable();
            let defined = Formula::compare(Relation::Eq, var, generator.term(var.sort())).unwrap();
            Formula::forall(var, defined.implies(post.clone())).unwrap_or(post)
        }
        2 if generator.chance(50) => {
            let var = generator.pick(&[Var::nat("n"), Var::nat("n"), reals()[0]]);
            let bound = Formula::compare(Relation::Le, Var::nat("n"), generator.int(1)).unwrap();
            Formula::forall(var, Formula::or([bound, post])).unwrap()
        }
        2 => Formula::compare(Relation::Prefix, generator.trace(1), generator.trace(2)).unwrap(),
        _ => generator.boxed(program.clone(), post),
    };
    (formula, program)
}

fn name(debugged: &impl std::fmt::Debug) -> String {
    format!("{debugged:?}")
        .chars()
        .take_while(char::is_ascii_alphabetic)
        .collect()
}

/// Whether the interpreter finds a formula true in a state or, if it cannot tell, the prover does.
fn is_shown(formula: &Formula, state: &State) -> bool {
    truth(formula, state).unwrap_or_else(|| {
        let values = formula.free().vars().map(|var| pinned(var, state));
        proof(&Sequent::new(values, formula.clone()), Depth::Hinted).is_some()
    })
}

/// Where one side of an axiom is false, the other is neither true by the interpreter nor provable.
#[test]
fn axiom_instances() {
    let tally = cases("axioms", 700, |generator, tally| {
        let (left, program) = subject(generator);
        let state = generator.state();
        let left_is_false = truth(&left, &state) == Some(false);
        for axiom in axioms(generator, &program) {
            let Ok(right) = axiom.unfold(&left, solver(STEP_MILLIS).budget()) else {
                continue;
            };
            let instance = || format!("{axiom:?}: {left} against {right} in {state:?}");
            if left_is_false {
                assert!(!is_shown(&right, &state), "{}", instance());
            }
            if !axiom.is_implication() && truth(&right, &state) == Some(false) {
                assert!(!is_shown(&left, &state), "{}", instance());
            }
            tally.count(name(&axiom));
        }
    });
    for axiom in axioms(&mut Generator::new(0), &Program::skip()) {
        tally.expect(&name(&axiom), 1);
    }
}

#[test]
fn trace_laws() {
    use Law::*;
    let laws = [
        ConcatDist,
        ProjIn,
        ProjNotIn,
        ProjCut,
        ProjNeutral,
        ConcatAssoc,
        ConcatNeutral,
        NonNegative,
        Unroll,
        AccessBase,
        AccessInd,
        OutOfRange,
        LenEmpty,
        LenConcat,
        PrefixRefl,
        PrefixConcat,
    ];
    let tally = cases("trace laws", 3_000, |generator, tally| {
        let access = generator.access(2);
        let state = generator.state();
        let terms: [Term; 5] = [
            access.trace.clone().into(),
            access.trace.clone().len().into(),
            ChanTerm::Of(access.clone()).into(),
            RealTerm::read(Field::Value, access.clone()).into(),
            RealTerm::read(Field::Time, access).into(),
        ];
        for term in terms {
            for law in &laws {
                let Ok(instance) = law.instance(&term) else {
                    continue;
                };
                assert_eq!(
                    truth(&instance, &state),
                    Some(true),
                    "{law:?}: {instance} in {state:?}"
                );
                tally.count(name(law));
            }
        }
    });
    for law in &laws {
        tally.expect(&name(law), 1);
    }
}

fn position(generator: &mut Generator, goal: &Sequent) -> (Position, Formula) {
    let side = if goal.left.is_empty() || generator.chance(60) {
        Side::Right
    } else {
        Side::Left
    };
    let index = if side == Side::Left {
        generator.random.usize(..goal.left.len())
    } else {
        0
    };
    let mut path = Vec::new();
    let mut formula = goal.get(side, index).unwrap();
    loop {
        let operands = subformulas(formula);
        // Most axioms are about boxes, so a path mostly ends at one.
        let is_box = matches!(formula.kind(), FormulaKind::Box(..));
        if operands.is_empty() || !generator.chance(if is_box { 15 } else { 75 }) {
            break;
        }
        let step = generator.random.usize(..operands.len());
        path.push(step);
        formula = operands[step];
    }
    (Position { side, index, path }, formula.clone())
}

/// Each axiom at a position, and one that goes backward.
fn rewrites(
    generator: &mut Generator,
    at: &Position,
    found: &Formula,
    program: &Program,
) -> Vec<Rule> {
    let inner = crate::shapes::outer_programs(found)
        .first()
        .copied()
        .unwrap_or(program);
    let mut rules: Vec<Rule> = axioms(generator, inner)
        .into_iter()
        .map(|axiom| Rule::Unfold(axiom, at.clone()))
        .collect();
    if let FormulaKind::Box(kept, contract, post) = found.kind() {
        let components = vec![kept.clone(), generator.program(0)];
        if let Ok(whole) = Program::new(ProgramKind::Parallel(components))
            && let Ok(folded) = Formula::boxed(whole, contract.clone(), post.clone())
        {
            rules.push(Rule::Fold(Axiom::DropComponents(0), at.clone(), folded));
        }
    }
    rules
}

/// Random cofactors for the first comparison of reals that the goal claims.
fn rank(generator: &mut Generator, goal: &Sequent) -> Option<Rank> {
    let polynomial = crate::shapes::final_claims(&goal.right[0])
        .iter()
        .flat_map(crate::shapes::atoms_of)
        .find_map(|atom| match atom.kind() {
            FormulaKind::Compare(_, Term::Real(a), Term::Real(b)) => Some(a.clone() - b.clone()),
            _ => None,
        })?;
    let cofactors = (0..generator.random.usize(..3))
        .map(|_| generator.polynomial(&[], 0))
        .collect();
    Some(Rank {
        polynomial,
        cofactors,
    })
}

fn polynomial(generator: &mut Generator) -> RealTerm {
    generator.polynomial(&reals(), 1)
}

/// The rules about ODEs that need no solution.
fn differential_rules(generator: &mut Generator, rank: Option<Rank>) -> Vec<Rule> {
    let mut rules = vec![
        Rule::DomainAtStart,
        Rule::DifferentialWeakening,
        Rule::DifferentialCut(generator.condition(&reals())),
        Rule::Continuity(Formula::reals(
            polynomial(generator),
            Relation::Gt,
            RealTerm::integer(0),
        )),
        Rule::DifferentialGhost(generator.pick(&reals()), polynomial(generator)),
        Rule::Invariant(Method::Derivative),
        Rule::Invariant(Method::Barrier),
        Rule::Invariant(Method::Darboux(polynomial(generator))),
    ];
    let order = generator.random.usize(..3);
    let ranks = match rank {
        Some(rank) if generator.chance(50) => vec![rank],
        _ => vec![],
    };
    rules.push(Rule::Invariant(Method::Induction(order, ranks)));
    rules
}

fn rules(generator: &mut Generator, goal: &Sequent, program: &Program) -> Vec<Rule> {
    let (at, found) = position(generator, goal);
    let Position { side, index, .. } = at;
    let var = generator.variable();
    let any_sort = generator.variable().sort();
    let binder = match goal.get(side, index).unwrap().kind() {
        FormulaKind::Quantified(_, var, _) => var.sort(),
        _ => any_sort,
    };
    let mut rules = rewrites(generator, &at, &found, program);
    let flow = flow(generator, program);
    let recorder = generator.recorder();
    let starts = flow
        .values
        .iter()
        .map(|_| spare(generator, Sort::Real))
        .collect();
    let rank = rank(generator, goal);
    rules.extend([
        Rule::Identity,
        Rule::Discard(at),
        Rule::Connective(side, index),
        Rule::Open(side, index, spare(generator, binder)),
        Rule::Instantiate(side, index, generator.term(binder)),
        Rule::Replace {
            equation: 0,
            side,
            index,
            hole: var,
            template: goal.get(side, index).unwrap().clone(),
        },
        Rule::Monotone(
            generator.chance(50).then(|| generator.contract()),
            generator.atom(),
        ),
        Rule::Generalise,
        Rule::Remember(vec![(var, spare(generator, var.sort()))]),
        Rule::Assign(vec![spare(generator, Sort::Real)]),
        Rule::Ghost {
            recorder,
            fresh: spare(generator, Sort::Trace),
            messages: vec![(generator.channel(), polynomial(generator))],
        },
        Rule::Solve(flow, starts),
    ]);
    rules.extend(differential_rules(generator, rank));
    if let Ok(swap) = Renaming::swap(var, generator.variable()) {
        rules.push(Rule::Rename(swap));
    }
    rules
}

/// Applies rules to a goal that is false in a known state. No rule may leave only provable
/// premises.
fn break_rules(generator: &mut Generator, tally: &mut Tally, goal: &Sequent, program: &Program) {
    for rule in rules(generator, goal, program) {
        let mut derivation = Derivation::new(goal.clone());
        if derivation.apply(0, &rule, &solver(STEP_MILLIS)).is_err() {
            continue;
        }
        let is_provable = |premise| proof(premise, Depth::Hinted).is_some();
        assert!(
            !derivation.goals().iter().all(is_provable),
            "{rule:?} proves {goal:?}"
        );
        tally.count(match &rule {
            Rule::Invariant(method) => name(method),
            _ => name(&rule),
        });
    }
}

#[test]
fn rules_on_false_goals() {
    let tally = cases("rules", 400, |generator, tally| {
        let (claim, program) = subject(generator);
        let state = generator.state();
        let claim = if generator.chance(25) {
            generator.formula(2, 1)
        } else {
            claim
        };
        let Some(claim) = oriented(claim, false, &state) else {
            return;
        };
        let mut left = generator.some_pinned(&state, 60);
        generator.random.shuffle(&mut left);
        left.extend((0..2).filter_map(|_| oriented(generator.formula(1, 1), true, &state)));
        break_rules(generator, tally, &Sequent::new(left, claim), &program);
    });
    for rule in [
        "Unfold",
        "Discard",
        "Connective",
        "Open",
        "Instantiate",
        "Replace",
        "Monotone",
        "Generalise",
        "Remember",
        "Assign",
        "Ghost",
        "Rename",
    ] {
        tally.expect(rule, 1);
    }
}

/// Whether a sequent holds in a state, if the interpreter can tell.
fn holds(goal: &Sequent, state: &State) -> Option<bool> {
    let whole = Formula::and(goal.left.clone()).implies(Formula::or(goal.right.clone()));
    truth(&whole, state)
}

/// The premise says of the last state, with the overwritten values under their new names, what the
/// goal says of the first.
#[test]
fn assignments_in_a_row() {
    let tally = cases("assignments", 400, |generator, tally| {
        let first = generator.state();
        let mut last = first.clone();
        let mut statements = Vec::new();
        let mut fresh = Vec::new();
        for number in 1..generator.random.u32(2..7) {
            let var = generator.pick(&reals()[..3]);
            let term = generator.polynomial(&reals(), 2);
            let Some(value) = last.real(&term).map(Value::Real) else {
                return tally.count("divides by zero");
            };
            last = last.with(var.fresh(number), last.get(var)).with(var, value);
            statements.push(Program::new(ProgramKind::Assign(var, term)).unwrap());
            fresh.push(var.fresh(number));
        }
        let claim = Formula::after(Program::sequence(statements), generator.formula(1, 1));
        let mut goal = Sequent::new(oriented(generator.formula(1, 1), true, &first), claim);
        goal.right
            .extend(oriented(generator.formula(1, 1), false, &first));
        let mut derivation = Derivation::new(goal.clone());
        derivation
            .apply(0, &Rule::Assign(fresh), &solver(STEP_MILLIS))
            .unwrap();
        let premise = &derivation.goals()[0];
        if let (Some(before), Some(after)) = (holds(&goal, &first), holds(premise, &last)) {
            assert_eq!(before, after, "{goal:?} became {premise:?}");
            tally.count(before);
        }
    });
    tally.expect("true", 50);
    tally.expect("false", 50);
}

/// The postcondition holds at the start, so that each rule about invariants gets as far as its own
/// condition.
#[test]
fn ode_rules_on_false_goals() {
    let tally = cases("ODE rules", 500, |generator, tally| {
        let ode = generator.ode(&reals()[..2]);
        let state = generator.state();
        let Some(post) = oriented(generator.condition(&reals()), true, &state) else {
            return;
        };
        let claim = Formula::after(ode.clone(), crate::shapes::negation_normal(&post));
        if truth(&claim, &state) == Some(false) {
            let pins = reals()
                .into_iter()
                .chain([Var::now()])
                .map(|var| pinned(var, &state));
            break_rules(generator, tally, &Sequent::new(pins, claim), &ode);
        }
    });
    for rule in [
        "Solve",
        "DomainAtStart",
        "DifferentialWeakening",
        "DifferentialCut",
        "Continuity",
        "DifferentialGhost",
        "Derivative",
        "Barrier",
        "Darboux",
        "Induction",
    ] {
        tally.expect(rule, 2);
    }
}

/// A goal and multiples that always add up to a number, which leaves only their signs to check.
fn goal_with_multiples(generator: &mut Generator) -> (Sequent, Vec<Multiple>) {
    use Relation::*;
    let whole = |number: i32| Rational::from_integer(number.into());
    let p = generator.real();
    let root = generator.polynomial(&reals()[..2], 1);
    let weight = whole(generator.random.i32(-2..3));
    let sum = RealTerm::number(weight.clone())
        * root.clone().pow(2)
        * p.clone()
        * generator.pick(&[1, -1].map(RealTerm::integer));
    let fact = Formula::reals(
        p,
        generator.pick(&[Eq, Ne, Lt, Le, Gt, Ge]),
        RealTerm::integer(0),
    );
    let claim = Formula::reals(
        sum,
        generator.pick(&[Gt, Ge, Ne, Eq]),
        generator.pick(&[-1, -1, 0, 1].map(RealTerm::integer)),
    );
    let mut goal = Sequent::new([], claim);
    let place = if generator.chance(50) {
        goal.left.push(fact);
        (Side::Left, 0)
    } else {
        goal.right.push(fact);
        (Side::Right, 1)
    };
    let multiples = vec![
        Multiple {
            facts: vec![place],
            squares: vec![(weight, root)],
        },
        Multiple {
            facts: vec![(Side::Right, 0)],
            squares: vec![(whole(1), RealTerm::integer(1))],
        },
    ];
    (goal, multiples)
}

#[test]
fn sums_of_squares() {
    let tally = cases("sums of squares", 1_000, |generator, tally| {
        let (goal, multiples) = goal_with_multiples(generator);
        let rule = Rule::Positivity(multiples);
        if Derivation::new(goal.clone())
            .apply(0, &rule, &solver(AMPLE_MILLIS))
            .is_err()
        {
            return tally.count("refused");
        }
        let meaning = Formula::and(goal.left).implies(Formula::or(goal.right));
        for _ in 0..SAMPLED_STATES {
            let state = generator.state();
            assert_ne!(
                truth(&meaning, &state),
                Some(false),
                "{rule:?} proves {meaning}"
            );
        }
        tally.count("closed");
    });
    tally.expect("closed", 50);
    tally.expect("refused", 50);
}
