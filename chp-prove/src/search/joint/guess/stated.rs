//! What a goal says in so many words.

use super::folding::folded;
use crate::kernel::Sequent;
use crate::search::infer::restated;
use crate::shapes::{self, atoms_of};
use chp_core::internal::logic::*;

pub struct Stated {
    pub program: Program,
    /// The conjuncts of all hints in the program.
    pub hints: Vec<Formula>,
    /// Those of the postcondition and the contract.
    pub claims: Vec<Formula>,
    /// What is known at the start.
    pub facts: Vec<Formula>,
    pub tests: Vec<Formula>,
    /// The conjuncts of the tests and domains.
    pub conditions: Vec<Formula>,
    /// That a variable has a constant value that it is assigned.
    pub modes: Vec<Formula>,
    /// That it has another value that it is assigned, sends or receives.
    pub values: Vec<Formula>,
    /// That a branch was taken which tests an equation and assigns a constant.
    pub branches: Vec<Formula>,
}

fn equation(left: Var, right: &RealTerm) -> Formula {
    Formula::reals(RealTerm::var(left), Relation::Eq, right.clone())
}

impl Stated {
    pub fn new(
        goal: &Sequent,
        program: &Program,
        hints: Vec<Formula>,
        claims: Vec<Formula>,
    ) -> Stated {
        let mut facts = restated(&goal.left);
        facts.extend(goal.kept_by(program));
        let mut stated = Stated {
            program: program.clone(),
            hints,
            claims,
            facts: shapes::distinct(facts),
            tests: shapes::distinct(shapes::tests(program).cloned()),
            conditions: vec![],
            modes: vec![],
            values: vec![],
            branches: vec![],
        };
        let domains = shapes::odes(program).map(|ode| &ode.domain);
        let conditions = stated.tests.iter().chain(domains);
        let normal = conditions.map(shapes::negation_normal);
        stated.conditions = shapes::distinct(normal.flat_map(|whole| shapes::conjuncts(&whole)));
        for statement in Part::Program(program).programs() {
            stated.note(statement);
        }
        stated
    }

    fn note(&mut self, statement: &Program) {
        self.modes.extend(self.mode(statement));
        if let Some((test, body)) = statement.as_guarded()
            && matches!(test.kind(), FormulaKind::Compare(Relation::Eq, ..))
            && let Some(mode) = self.mode(body)
        {
            self.branches.push(Formula::and([test.clone(), mode]));
        }
        match statement.kind() {
            ProgramKind::Assign(var, term) if !Free::of(Part::Real(term)).contains(*var) => {
                self.values.push(equation(*var, term));
            }
            ProgramKind::Receive(channel, _, var) => {
                let sent = shapes::sent(&self.program, *channel).map(|term| equation(*var, term));
                self.values.extend(sent);
            }
            _ => {}
        }
    }

    fn mode(&self, statement: &Program) -> Option<Formula> {
        let ProgramKind::Assign(var, term) = statement.kind() else {
            return None;
        };
        (self.is_constant(term) && !self.evolves(*var)).then(|| equation(*var, term))
    }

    pub fn evolves(&self, var: Var) -> bool {
        let mut equations = shapes::odes(&self.program).flat_map(|ode| &ode.equations);
        equations.any(|(own, _)| *own == var)
    }

    pub fn is_constant(&self, term: &RealTerm) -> bool {
        self.program
            .effects()
            .preserves(&Free::of(Part::Real(term)))
    }

    /// Whether anything that it says depends on the global time.
    pub fn reads_time(&self) -> bool {
        let is_timed = |part: Part<'_>| match part {
            Part::Real(term) => match term.kind() {
                RealKind::Var(var) => var.is_now(),
                kind => matches!(kind, RealKind::Read(Field::Time, _)),
            },
            _ => false,
        };
        let formulas = self.hints.iter().chain(&self.claims).map(Part::Formula);
        let wholes = formulas.chain([Part::Program(&self.program)]);
        wholes.flat_map(Part::descendants).any(is_timed)
    }

    /// All its comparisons.
    pub fn atoms(&self) -> impl Iterator<Item = Formula> {
        let lists = [
            &self.hints,
            &self.claims,
            &self.conditions,
            &self.facts,
            &self.values,
        ];
        shapes::distinct(lists.into_iter().flatten().flat_map(atoms_of)).into_iter()
    }

    /// The comparisons that are claimed at the end or known at the start, and can change.
    pub fn claimed_or_known(&self) -> Vec<Formula> {
        let all = self.claims.iter().chain(&self.facts).flat_map(atoms_of);
        let effects = self.program.effects();
        shapes::distinct(all.filter(|atom| !effects.preserves(atom.free())))
    }

    /// The tests and their comparisons.
    pub fn decisions(&self) -> Vec<Formula> {
        let whole = self.tests.iter().map(shapes::negation_normal);
        shapes::distinct(whole.chain(self.tests.iter().flat_map(atoms_of)))
    }

    /// The constant terms that a variable is compared with.
    pub fn limits_of(&self, var: Var) -> Vec<RealTerm> {
        let mut limits = Vec::new();
        for atom in self.atoms() {
            let Some((left, _, right)) = sides(&atom) else {
                continue;
            };
            for (own, other) in [(left, right), (right, left)] {
                let other = folded(other);
                if *own.kind() == RealKind::Var(var)
                    && self.is_constant(&other)
                    && !limits.contains(&other)
                {
                    limits.push(other);
                }
            }
        }
        limits
    }
}

/// The parts of a comparison of reals.
pub fn sides(atom: &Formula) -> Option<(&RealTerm, Relation, &RealTerm)> {
    match atom.kind() {
        FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) => {
            Some((left, *relation, right))
        }
        _ => None,
    }
}

/// All the conjunctions, disjunctions and comparisons inside a formula.
pub fn parts(formula: &Formula) -> Vec<Formula> {
    let normal = shapes::negation_normal(formula);
    let inside = Part::Formula(&normal).descendants();
    let formulas = inside.filter_map(|part| match part {
        Part::Formula(part) => Some(part.clone()),
        _ => None,
    });
    if normal.shape().has_quantifier {
        vec![]
    } else {
        formulas.collect()
    }
}

/// The comparisons of a formula, and their negations.
pub fn cases(formula: &Formula) -> Vec<Formula> {
    let both = |atom: Formula| [!atom.clone(), atom];
    atoms_of(formula).into_iter().flat_map(both).collect()
}

/// A comparison, and the other ways in which its sides may be ordered. Weaker ones come first.
pub fn variants(atom: Formula) -> Vec<Formula> {
    let FormulaKind::Compare(_, left, right) = atom.kind() else {
        return vec![atom];
    };
    let ordered = |relation| Formula::compare(relation, left.clone(), right.clone()).ok();
    let weak = [Relation::Le, Relation::Ge].into_iter().filter_map(ordered);
    weak.chain([atom.clone()]).collect()
}
