//! The boxes that a claim concludes in, each with what is supposed before it.

use crate::kernel::subformulas;
use crate::semantics::Course;
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// One box, and the states that it starts from.
#[derive(Clone)]
pub struct Subject {
    pub premises: Vec<Formula>,
    /// The variables of the quantifiers around it.
    pub quantified: Vec<Var>,
    /// Under `always`, the program as it is written.
    pub program: Program,
    pub course: Course,
    pub contract: Contract,
    pub post: Formula,
}

impl Subject {
    /// The boxes that all have to hold if the claim is to.
    pub fn all(claim: &Formula) -> Vec<Subject> {
        deep(|| match claim.kind() {
            _ if !claim.shape().has_box => vec![],
            FormulaKind::Box(program, contract, post) => vec![Subject {
                premises: vec![],
                quantified: vec![],
                program: shapes::unstopped(program),
                course: match program.as_stoppable() {
                    Some(_) => Course::Stoppable,
                    None => Course::ToTheEnd,
                },
                contract: contract.clone().unwrap_or_else(Contract::trivial),
                post: post.clone(),
            }],
            FormulaKind::And(parts) => parts.iter().flat_map(Subject::all).collect(),
            FormulaKind::Implies(premise, conclusion) => {
                let subjects = Subject::all(conclusion).into_iter();
                subjects.filter_map(|it| it.supposing(premise)).collect()
            }
            FormulaKind::Quantified(Quantifier::Forall, var, body) => {
                let mut subjects = Subject::all(body);
                for subject in &mut subjects {
                    subject.quantified.push(*var);
                }
                subjects
            }
            _ => vec![],
        })
    }

    /// A claim without a box, as one about a program that does nothing.
    pub fn idle(claim: &Formula) -> Vec<Subject> {
        fn boxed(claim: &Formula) -> Option<Formula> {
            deep(|| match claim.kind() {
                FormulaKind::Implies(premise, rest) => Some(premise.clone().implies(boxed(rest)?)),
                FormulaKind::Quantified(Quantifier::Forall, var, body) => {
                    Formula::forall(*var, boxed(body)?).ok()
                }
                _ => Formula::boxed(Program::skip(), None, claim.clone()).ok(),
            })
        }
        boxed(claim).iter().flat_map(Subject::all).collect()
    }

    /// The first box that the claim concludes in. Failing that it is any box, of which nothing is
    /// then claimed.
    pub fn first(claim: &Formula) -> Option<Subject> {
        if let Some(subject) = Subject::all(claim).into_iter().next() {
            return Some(subject);
        }
        let (premises, conclusion) = shapes::spine(claim);
        let mut parts = subformulas(conclusion).into_iter();
        let mut subject = deep(|| parts.find_map(Subject::first))?;
        subject.post = Formula::bool(true);
        subject.contract.commit = Formula::bool(true);
        subject.quantified.clear();
        let mut inner_first = premises.into_iter().rev();
        inner_first.try_fold(subject, Subject::supposing)
    }

    /// None if the premise reads a variable that a quantifier after it binds anew.
    fn supposing(mut self, premise: &Formula) -> Option<Subject> {
        let is_read = |var: &Var| premise.free().contains(*var);
        if self.quantified.iter().any(is_read) {
            return None;
        }
        self.premises.splice(0..0, shapes::conjuncts(premise));
        Some(self)
    }

    /// A program with the runs that this box would speak of, if it were about `program`.
    pub fn reading(&self, program: &Program) -> Program {
        match self.course {
            Course::Stoppable => program.stoppable(),
            _ => program.clone(),
        }
    }

    /// Its contract without the commitment, if it assumes anything.
    pub fn assumption(&self) -> Option<Contract> {
        let assume = self.contract.assume.clone();
        let commit = Formula::bool(true);
        (!assume.is_true()).then_some(Contract { assume, commit })
    }

    /// All that it is made of.
    pub fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let Contract { assume, commit } = &self.contract;
        let formulas = self.premises.iter().chain([assume, commit, &self.post]);
        formulas
            .map(Part::Formula)
            .chain([Part::Program(&self.program)])
    }
}
