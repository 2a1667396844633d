//! Splitting a goal into cases. A case is split further only if its comparisons do not refute it,
//! and a split that turns out not to matter is taken back.

use super::Signed;
use super::constraint::{Constraint, Fact, Overlap, Reason, ancestors, overlap};
use super::laws::{Definition, Instance, Kink, definition, trichotomy};
use super::residue::refute;
use super::signs::Signs;
use super::witness::Witness;
use crate::budget::{charge, limits};
use crate::calculus::Partial;
use crate::kernel::{Ring, Rule, Sequent, Side};
use crate::search::arithmetic::algebra::degree_in;
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// How a case is closed.
pub(super) enum Tree {
    /// It has a formula on both sides, `false` on the left or `true` on the right.
    Trivial,
    /// Its comparisons give `0 > 0`.
    Absurd(Fact),
    /// By the rule for this formula's connective.
    Split(Signed, Vec<Tree>),
    Assume(Instance, Box<Tree>),
}

struct Closed {
    tree: Tree,
    /// The formulas of the case that the tree needs.
    used: FxHashSet<Signed>,
}

/// Something that is added to a case.
#[derive(Clone)]
enum Item {
    Formula(Signed),
    Law(Instance),
    /// One that waits until the case has to be split.
    Choice(Choice),
}

#[derive(Clone)]
enum Choice {
    Formula(Signed),
    /// Whether one side of a `!=` is the lesser or the greater.
    Order(Fact, Instance),
    /// Which term this atom is. The formulas are the bounds that it has in either case.
    Kink(usize, Kink, Instance, Rc<[Formula]>),
}

#[derive(Clone, Default)]
struct Case {
    literals: Vec<Fact>,
    /// The latest comes last.
    choices: Vec<Choice>,
    seen: FxHashSet<Signed>,
    defined: FxHashSet<usize>,
}

/// What is plain of a formula in a case.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Fails,
    Open,
    Holds,
}

struct Tableau<'a> {
    solver: &'a Solver,
    ring: Ring,
    literals: FxHashMap<Signed, Option<Fact>>,
    premises: FxHashMap<Signed, Rc<[Vec<Signed>]>>,
}

/// How to close a goal, and the ring of its constraints.
pub(super) fn close(goal: &Sequent, solver: &Solver) -> Option<(Tree, Ring)> {
    let mut tableau = Tableau {
        solver,
        ring: Ring::new([], solver.budget()),
        literals: FxHashMap::default(),
        premises: FxHashMap::default(),
    };
    let items = Signed::all_of(goal).into_iter().rev().map(Item::Formula);
    let closed = tableau.close(Case::default(), items.collect())?;
    Some((closed.tree, tableau.ring))
}

impl Closed {
    fn by(absurdity: Fact) -> Closed {
        let given = |fact: &Fact| match &fact.reason {
            Reason::Given(given) => Some(given.clone()),
            _ => None,
        };
        Closed {
            used: ancestors(&absurdity)
                .into_iter()
                .filter_map(given)
                .collect(),
            tree: Tree::Absurd(absurdity),
        }
    }
}

impl Case {
    /// The formulas that make the case trivial once it has this one.
    fn clashing(&self, signed: &Signed) -> Option<FxHashSet<Signed>> {
        if *signed.formula.kind() == FormulaKind::Bool(signed.side == Side::Right) {
            return Some(FxHashSet::from_iter([signed.clone()]));
        }
        let opposite = Signed {
            side: signed.side.other(),
            formula: signed.formula.clone(),
        };
        // A formula with a connective may have been taken apart since.
        let is_whole = matches!(
            signed.formula.kind(),
            FormulaKind::Compare(..) | FormulaKind::Quantified(..)
        );
        (is_whole && self.seen.contains(&opposite))
            .then(|| FxHashSet::from_iter([signed.clone(), opposite]))
    }
}

impl Tableau<'_> {
    /// Closes a case with more items, which are taken from the end.
    fn close(&mut self, mut case: Case, mut items: Vec<Item>) -> Option<Closed> {
        while let Some(item) = items.pop() {
            let signed = match item {
                Item::Formula(signed) => signed,
                Item::Law(law) => {
                    return self.assuming(law, |this, instance| {
                        items.push(Item::Formula(instance));
                        this.close(case, items)
                    });
                }
                Item::Choice(choice) => {
                    case.choices.push(choice);
                    continue;
                }
            };
            if !case.seen.insert(signed.clone()) {
                continue;
            }
            if let Some(used) = case.clashing(&signed) {
                let tree = Tree::Trivial;
                return Some(Closed { tree, used });
            }
            if let Some(literal) = self.literal(&signed) {
                if let Some(absurdity) =
                    excluded(&literal, &case.literals, &Signs::among(&case.literals))
                {
                    return Some(Closed::by(absurdity));
                }
                items.extend(self.definitions(&mut case, &literal, &signed));
                case.literals.push(literal);
                continue;
            }
            match self.premises(&signed).len() {
                0 => {}
                1 => return self.split(case, signed, items),
                _ => case.choices.push(Choice::Formula(signed)),
            }
        }
        self.choose(case)
    }

    /// Closes a case that has nothing left to add.
    fn choose(&mut self, case: Case) -> Option<Closed> {
        if self.solver.budget().is_spent() {
            return None;
        }
        let signs = Signs::among(&case.literals);
        let mut useful = Vec::new();
        for (place, choice) in case.choices.iter().enumerate() {
            match self.open_cases(choice, &case, &signs) {
                Some(0 | 1) => return self.take(case, place),
                Some(_) => useful.push(place),
                None => {}
            }
        }
        let work = if useful.is_empty() {
            self.solver.budget().remaining() * limits::RESIDUE_SHARE
        } else {
            limits::RESIDUE_BEFORE_SPLIT
        };
        let witness = match refute(&case.literals, &mut self.ring, self.solver, work) {
            Ok(absurdity) => return Some(Closed::by(absurdity)),
            Err(witness) => witness?,
        };
        let latest = useful
            .iter()
            .rfind(|place| self.is_broken(&case.choices[**place], &witness));
        // A genuine point that no choice excludes is a counterexample.
        let place = latest.or(useful.last().filter(|_| !witness.is_genuine))?;
        self.take(case, *place)
    }

    fn is_broken(&mut self, choice: &Choice, witness: &Witness) -> bool {
        match choice {
            Choice::Formula(signed) => !self.holds(signed, witness),
            Choice::Order(unequal, _) => !witness.satisfies(unequal),
            Choice::Kink(_, _, cases, _) => {
                assumed(cases).is_some_and(|cases| !self.holds(&cases, witness))
            }
        }
    }

    /// Whether a formula holds at a point. What cannot be taken apart is not known to.
    fn holds(&mut self, signed: &Signed, witness: &Witness) -> bool {
        if let Some(literal) = self.literal(signed) {
            return witness.satisfies(&literal);
        }
        let premises = self.premises(signed);
        premises.iter().any(|premise| {
            premise
                .iter()
                .all(|part| deep(|| self.holds(part, witness)))
        })
    }

    fn take(&mut self, mut case: Case, place: usize) -> Option<Closed> {
        match case.choices.remove(place) {
            Choice::Formula(signed) => self.split(case, signed, vec![]),
            Choice::Order(_, law) | Choice::Kink(_, _, law, _) => {
                self.assuming(law, |this, instance| this.split(case, instance, vec![]))
            }
        }
    }

    /// In how many cases of a choice nothing is plainly false, unless it would gain nothing.
    fn open_cases(&mut self, choice: &Choice, case: &Case, signs: &Signs) -> Option<usize> {
        let signed = match choice {
            Choice::Formula(signed) => signed.clone(),
            Choice::Kink(atom, kink, _, bounds)
                if !needs_cases(*atom, *kink, bounds, &case.literals, signs) =>
            {
                return None;
            }
            Choice::Order(_, law) | Choice::Kink(_, _, law, _) => assumed(law)?,
        };
        let statuses = self.statuses(&signed, case, signs);
        let open = statuses.iter().filter(|status| **status == Status::Open);
        (!statuses.contains(&Status::Holds)).then(|| open.count())
    }

    /// That of each premise of the rule for a formula.
    fn statuses(&mut self, signed: &Signed, case: &Case, signs: &Signs) -> Vec<Status> {
        let premises = self.premises(signed);
        let mut of_premise = |premise: &Vec<Signed>| {
            let parts = premise
                .iter()
                .map(|part| deep(|| self.status(part, case, signs)));
            parts.min().unwrap_or(Status::Holds)
        };
        premises.iter().map(&mut of_premise).collect()
    }

    fn status(&mut self, signed: &Signed, case: &Case, signs: &Signs) -> Status {
        if case.clashing(signed).is_some() {
            return Status::Fails;
        }
        let Some(literal) = self.literal(signed) else {
            // What cannot be taken apart says nothing that could be used.
            let statuses = self.statuses(signed, case, signs);
            return statuses.into_iter().max().unwrap_or(Status::Holds);
        };
        let implies = |known: &Fact| matches!(overlap(known, &literal), Overlap::Implied);
        if excluded(&literal, &case.literals, signs).is_some() {
            Status::Fails
        } else if signs.imply(&literal) || case.literals.iter().any(implies) {
            Status::Holds
        } else {
            Status::Open
        }
    }

    /// Closes each premise of the rule for a formula, with these items still to come.
    fn split(&mut self, case: Case, signed: Signed, items: Vec<Item>) -> Option<Closed> {
        let premises = self.premises(&signed);
        let mut trees = Vec::new();
        let mut used = FxHashSet::default();
        let copies = std::iter::repeat_n((case, items), premises.len());
        for (premise, (case, mut items)) in premises.iter().zip(copies) {
            items.extend(premise.iter().rev().cloned().map(Item::Formula));
            let closed = deep(|| self.close(case, items))?;
            if !premise.iter().any(|part| closed.used.contains(part)) {
                return Some(closed);
            }
            used.extend(closed.used.into_iter().filter(|it| !premise.contains(it)));
            trees.push(closed.tree);
        }
        used.insert(signed.clone());
        Some(Closed {
            tree: Tree::Split(signed, trees),
            used,
        })
    }

    /// Closes a case with one more fact, the instance of a law.
    fn assuming(
        &mut self,
        law: Instance,
        rest: impl FnOnce(&mut Self, Signed) -> Option<Closed>,
    ) -> Option<Closed> {
        let instance = assumed(&law)?;
        let mut closed = deep(|| rest(self, instance.clone()))?;
        if closed.used.remove(&instance) {
            closed.tree = Tree::Assume(law, Box::new(closed.tree));
        }
        Some(closed)
    }

    /// What a case has to be told of a new comparison and of its atoms.
    fn definitions(&self, case: &mut Case, literal: &Fact, signed: &Signed) -> Vec<Item> {
        let mut items = Vec::new();
        if literal.relation == Relation::Ne
            && let FormulaKind::Compare(_, Term::Real(a), Term::Real(b)) = signed.formula.kind()
        {
            items.push(Item::Choice(Choice::Order(
                literal.clone(),
                trichotomy(a, b),
            )));
        }
        for atom in literal
            .p
            .atoms()
            .into_iter()
            .filter(|atom| case.defined.insert(*atom))
        {
            let Some(Definition { always, cases }) = definition(self.ring.atom(atom)) else {
                continue;
            };
            if let Some(((kink, cases), bounds)) = cases.zip(always.formula()) {
                let bounds = shapes::conjuncts(&bounds).into();
                items.push(Item::Choice(Choice::Kink(atom, kink, cases, bounds)));
            }
            items.push(Item::Law(always));
        }
        items
    }

    fn literal(&mut self, signed: &Signed) -> Option<Fact> {
        let normal = self.literals.entry(signed.clone()).or_insert_with(|| {
            let (p, relation) = self
                .ring
                .normal(&signed.formula, signed.side == Side::Right)
                .ok()?;
            Some(Constraint::fact(p, relation, Reason::Given(signed.clone())))
        });
        normal.clone()
    }

    /// The formulas that the rule for its connective gives in each premise, if it has one.
    fn premises(&mut self, signed: &Signed) -> Rc<[Vec<Signed>]> {
        let premises = self.premises.entry(signed.clone()).or_insert_with(|| {
            let mut alone = Sequent::default();
            match signed.side {
                Side::Left => alone.left.push(signed.formula.clone()),
                Side::Right => alone.right.push(signed.formula.clone()),
            }
            let mut probe = Partial::new(alone, self.solver);
            match probe.apply(0, Rule::Connective(signed.side, 0)) {
                Ok(_) => probe.goals().iter().map(Signed::all_of).collect(),
                Err(_) => Rc::default(),
            }
        });
        premises.clone()
    }
}

fn assumed(law: &Instance) -> Option<Signed> {
    Some(Signed {
        side: Side::Left,
        formula: law.formula()?,
    })
}

/// `0 > 0`, if the signs or one of the literals exclude a comparison.
fn excluded(literal: &Fact, literals: &[Fact], signs: &Signs) -> Option<Fact> {
    charge(limits::WEIGHED_TERM, literals.len());
    let clash = |known: &Fact| match overlap(known, literal) {
        Overlap::Absurd(absurdity) => Some(absurdity),
        _ => None,
    };
    signs
        .excluding(literal)
        .or_else(|| literals.iter().find_map(clash))
}

/// Whether a literal could gain by a value of a kink that lies beyond both of its terms.
fn needs_cases(
    atom: usize,
    kink: Kink,
    bounds: &[Formula],
    literals: &[Fact],
    signs: &Signs,
) -> bool {
    literals.iter().any(|literal| {
        let degree = degree_in(&literal.p, &[atom]);
        if degree == 0
            || matches!(&literal.reason, Reason::Given(given) if bounds.contains(&given.formula))
        {
            return false;
        }
        let sign = signs.of(&literal.p.partial(atom));
        let holds_back = sign.is_some_and(|sign| sign.is_negative == (kink == Kink::Greater));
        degree > 1 || !literal.is_inequality() || !holds_back
    })
}
