//! Axioms, laws and rules, with arguments that are as often wrong as right.

use super::generate::{Generator, pinned, reals};
use super::{cases, oriented, proof, solver, truth};
use crate::kernel::{
    Axiom, Derivation, Flow, Law, Method, Multiple, Position, Rank, Rule, Sequent, Side,
    subformulas,
};
use crate::search::{Depth, taylor};
use chp_core::internal::logic::*;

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
    let (duration, moment) = (spare(generator, Sort::Real), spare(generator, Sort::Real));
    let solved = match program.kind() {
        ProgramKind::Ode(ode) if duration.sort() == Sort::Real => {
            taylor(ode, duration, solver(100).budget())
        }
        _ => None,
    };
    let mut values = solved.map(|(values, _)| values).unwrap_or_default();
    if let Some(first) = values.first_mut().filter(|_| generator.chance(25)) {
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
    let mut all = vec![
        Assign,
        NondetAssign,
        Test,
        BoxesDual,
        Choice,
        Iteration,
        Induction,
        GlobalTime,
        Communication,
        ComDual,
        NoCommunication,
        Weak,
        BoxesDist,
        OnePoint,
    ];
    all.extend([
        Composition(generator.random.usize(..3)),
        DropComponents(generator.random.usize(..3)),
        Regroup(regrouped),
    ]);
    all.extend([
        Send(spare(generator, Sort::Trace)),
        Solution(flow(generator, program)),
        Assumption(generator.about_messages()),
    ]);
    all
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

/// Where one side of an axiom is false, the other is neither true by the interpreter nor provable.
#[test]
fn axiom_instances() {
    let tally = cases("axioms", 700, |generator, tally| {
        let ((left, program), state) = (subject(generator), generator.state());
        let left_truth = truth(&left, &state);
        for axiom in axioms(generator, &program) {
            let Ok(right) = axiom.unfold(&left, solver(200).budget()) else {
                continue;
            };
            let right_truth = truth(&right, &state);
            let directions = [
                (left_truth, &right, right_truth),
                (
                    right_truth.filter(|_| !axiom.is_implication()),
                    &left,
                    left_truth,
                ),
            ];
            for (_, other, known) in directions
                .into_iter()
                .filter(|(truth, ..)| *truth == Some(false))
            {
                let here = || {
                    Sequent::new(
                        other.free().vars().map(|var| pinned(var, &state)),
                        other.clone(),
                    )
                };
                assert!(
                    !known.unwrap_or_else(|| proof(&here(), Depth::Hinted).is_some()),
                    "{axiom:?}: {left} against {right} in {state:?}"
                );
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
        let (access, state) = (generator.access(2), generator.state());
        let reads =
            [Field::Value, Field::Time].map(|field| RealTerm::read(field, access.clone()).into());
        for term in [
            access.trace.clone().into(),
            access.trace.clone().len().into(),
            Term::from(ChanTerm::Of(access)),
        ]
        .into_iter()
        .chain(reads)
        {
            for (law, instance) in laws
                .iter()
                .filter_map(|law| Some((law, law.instance(&term).ok()?)))
            {
                assert_eq!(
                    truth(&instance, &state),
                    Some(true),
                    "{law:?}: {instance} in {state:?}"
                );
                tally.count(name(law));
            }
        }
    });
    laws.iter().for_each(|law| tally.expect(&name(law), 1));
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
    let (mut path, mut formula) = (vec![], goal.get(side, index).unwrap());
    while !subformulas(formula).is_empty()
        && generator.chance(if matches!(formula.kind(), FormulaKind::Box(..)) {
            15
        } else {
            75
        })
    {
        path.push(generator.random.usize(..subformulas(formula).len()));
        formula = subformulas(formula)[path[path.len() - 1]];
    }
    (Position { side, index, path }, formula.clone())
}

fn rules(generator: &mut Generator, goal: &Sequent, program: &Program) -> Vec<Rule> {
    let (at, found) = position(generator, goal);
    let (side, index, var, sort) = (
        at.side,
        at.index,
        generator.variable(),
        generator.variable().sort(),
    );
    let binder = if let FormulaKind::Quantified(_, var, _) = goal.get(side, index).unwrap().kind() {
        var.sort()
    } else {
        sort
    };
    let inner = crate::shapes::outer_programs(&found)
        .first()
        .copied()
        .unwrap_or(program)
        .clone();
    let mut rules: Vec<Rule> = axioms(generator, &inner)
        .into_iter()
        .map(|axiom| Rule::Unfold(axiom, at.clone()))
        .collect();
    if let FormulaKind::Box(kept, contract, post) = found.kind() {
        let composed = Program::new(ProgramKind::Parallel(vec![
            kept.clone(),
            generator.program(0),
        ]));
        rules.extend(
            composed
                .and_then(|whole| Formula::boxed(whole, contract.clone(), post.clone()))
                .map(|whole| Rule::Fold(Axiom::DropComponents(0), at.clone(), whole)),
        );
    }
    let (flow, recorder) = (flow(generator, program), generator.recorder());
    let starts = flow
        .values
        .iter()
        .map(|_| spare(generator, Sort::Real))
        .collect();
    let polynomial = |generator: &mut Generator| generator.polynomial(&reals(), 1);
    let compared = crate::shapes::final_claims(&goal.right[0])
        .iter()
        .flat_map(crate::search::atoms_of)
        .find_map(|atom| match atom.kind() {
            FormulaKind::Compare(_, Term::Real(a), Term::Real(b)) => Some(a.clone() - b.clone()),
            _ => None,
        });
    let ranks = compared.map(|p| Rank {
        polynomial: p,
        cofactors: (0..generator.random.usize(..3))
            .map(|_| generator.polynomial(&[], 0))
            .collect(),
    });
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
        Rule::Assign(spare(generator, Sort::Real)),
        Rule::Ghost {
            recorder,
            fresh: spare(generator, Sort::Trace),
            messages: vec![(generator.channel(), polynomial(generator))],
        },
        Rule::Solve(flow, starts),
        Rule::DomainAtStart,
        Rule::DifferentialWeakening,
        Rule::DifferentialCut(generator.condition(&reals())),
        Rule::DifferentialGhost(generator.pick(&reals()), polynomial(generator)),
        Rule::Invariant(Method::Derivative),
        Rule::Invariant(Method::Barrier),
        Rule::Invariant(Method::Darboux(polynomial(generator))),
        Rule::Invariant(Method::Induction(
            generator.random.usize(..3),
            ranks.into_iter().filter(|_| generator.chance(50)).collect(),
        )),
    ]);
    rules.extend(Renaming::swap(var, generator.variable()).map(Rule::Rename));
    rules
}

/// Applies rules to a goal that is false in a known state. No rule may leave only provable
/// premises.
fn break_rules(
    generator: &mut Generator,
    tally: &mut super::Tally,
    goal: &Sequent,
    program: &Program,
) {
    for rule in rules(generator, goal, program) {
        let mut derivation = Derivation::new(goal.clone());
        if derivation.apply(0, &rule, &solver(200)).is_ok() {
            assert!(
                !derivation
                    .goals()
                    .iter()
                    .all(|premise| proof(premise, Depth::Hinted).is_some()),
                "{rule:?} proves {goal:?}"
            );
            tally.count(if let Rule::Invariant(method) = &rule {
                name(method)
            } else {
                name(&rule)
            });
        }
    }
}

#[test]
fn rules_on_false_goals() {
    let tally = cases("rules", 400, |generator, tally| {
        let ((claim, program), state) = (subject(generator), generator.state());
        let claim = if generator.chance(25) {
            generator.formula(2, 1)
        } else {
            claim
        };
        let Some(claim) = oriented(claim, false, &state) else {
            return;
        };
        let mut left: Vec<Formula> = state
            .values
            .keys()
            .filter(|_| generator.chance(60))
            .map(|var| pinned(*var, &state))
            .collect();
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

/// The postcondition holds at the start, so that each rule about invariants gets as far as its own
/// condition.
#[test]
fn ode_rules_on_false_goals() {
    let tally = cases("ODE rules", 500, |generator, tally| {
        let (ode, state) = (generator.ode(&reals()[..2]), generator.state());
        let Some(post) = oriented(generator.condition(&reals()), true, &state) else {
            return;
        };
        let claim = Formula::after(ode.clone(), crate::shapes::negation_normal(&post, false));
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
        "DifferentialGhost",
        "Derivative",
        "Barrier",
        "Darboux",
        "Induction",
    ] {
        tally.expect(rule, 2);
    }
}

/// The claim is built so that the multiples always add up to a number, which leaves only their
/// signs to check.
#[test]
fn sums_of_squares() {
    use Relation::*;
    let tally = cases("sums of squares", 1_000, |generator, tally| {
        let (vars, whole) = (&reals()[..2], |number: i32| {
            Rational::from_integer(number.into())
        });
        let (p, root, weight) = (
            generator.real(),
            generator.polynomial(vars, 1),
            whole(generator.random.i32(-2..3)),
        );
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
        let (goal, place) = match generator.chance(50) {
            true => (Sequent::new([fact], claim), (Side::Left, 0)),
            false => (
                Sequent {
                    left: vec![],
                    right: vec![claim, fact],
                },
                (Side::Right, 1),
            ),
        };
        let rule = Rule::Positivity(vec![
            Multiple {
                facts: vec![place],
                squares: vec![(weight, root)],
            },
            Multiple {
                facts: vec![(Side::Right, 0)],
                squares: vec![(whole(1), RealTerm::integer(1))],
            },
        ]);
        if Derivation::new(goal.clone())
            .apply(0, &rule, &solver(10_000))
            .is_err()
        {
            return tally.count("refused");
        }
        let meaning = Formula::and(goal.left).implies(Formula::or(goal.right));
        for state in (0..6).map(|_| generator.state()) {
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
