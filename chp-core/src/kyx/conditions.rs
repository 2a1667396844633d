//! Tests and domains. Ours hold no box, so one without loops is replaced by what it says of the
//! present state.

use super::reader::{Read, Reader};
use super::solution::Solution;
use crate::limits::{self, deep};
use crate::location::Span;
use crate::substitution::Substitution;
use crate::tree::*;

/// The limits on writing out boxes. Half the usual ones leave room for the text around the box.
const WRITTEN_OUT_SIZE: usize = limits::SIZE as usize / 2;
const WRITTEN_OUT_DEPTH: u32 = limits::DEPTH / 2;

impl Reader<'_> {
    /// A formula inside a program.
    pub(super) fn condition(&mut self) -> Read<Formula> {
        let start = self.peek().span;
        let formula = self.formula()?;
        // The variables of the programs are about to vanish.
        self.check_namesakes(
            start,
            &formula,
            self.locals
                .parameters
                .iter()
                .map(|(name, term)| (*name, term)),
        )?;
        self.locals.vanished.extend(
            Part::Formula(&formula)
                .programs()
                .flat_map(|program| program.kind().targets()),
        );
        self.without_boxes(start, &formula)
    }

    fn without_boxes(&mut self, span: Span, formula: &Formula) -> Read<Formula> {
        if !formula.shape().has_box {
            return Ok(formula.clone());
        }
        let mut plain = |part: &Formula| deep(|| self.without_boxes(span, part));
        let equivalent = match formula.kind() {
            FormulaKind::Bool(_) | FormulaKind::Compare(..) => formula.clone(),
            FormulaKind::Not(inner) => !plain(inner)?,
            FormulaKind::And(parts) => {
                Formula::and(parts.iter().map(plain).collect::<Read<Vec<_>>>()?)
            }
            FormulaKind::Or(parts) => {
                Formula::or(parts.iter().map(plain).collect::<Read<Vec<_>>>()?)
            }
            FormulaKind::Implies(premise, conclusion) => {
                plain(premise)?.implies(plain(conclusion)?)
            }
            FormulaKind::Iff(left, right) => plain(left)?.iff(plain(right)?),
            FormulaKind::Quantified(quantifier, var, body) => {
                let body = plain(body)?;
                self.built(span, Formula::quantified(*quantifier, *var, body))?
            }
            // An archive has no contracts.
            FormulaKind::Box(program, _, post) => {
                let post = plain(post)?;
                self.before(span, program, post)?
            }
        };
        Ok(equivalent.located(formula.location()))
    }

    /// The weakest precondition of a formula without boxes.
    fn before(&mut self, span: Span, program: &Program, post: Formula) -> Read<Formula> {
        let mut part = |part: &Program, post| deep(|| self.before(span, part, post));
        let precondition = match program.kind() {
            ProgramKind::Sequence(parts) => parts
                .iter()
                .rev()
                .try_fold(post, |post, first| part(first, post))?,
            ProgramKind::Choice(branches) => Formula::and(
                branches
                    .iter()
                    .map(|branch| part(branch, post.clone()))
                    .collect::<Read<Vec<_>>>()?,
            ),
            ProgramKind::Test(condition) => condition.clone().implies(post),
            ProgramKind::Havoc(var) => self.built(span, Formula::forall(*var, post))?,
            ProgramKind::Assign(var, value) => {
                let assigned = Substitution::new([(*var, value.clone().into())]);
                self.built(span, assigned.and_then(|assigned| assigned.apply(&post)))?
            }
            ProgramKind::Ode(ode) => {
                let unsolved = || {
                    self.unsupported(
                        span,
                        "a test or domain holds an ODE without a polynomial solution",
                    )
                };
                let solution = Solution::of(ode).ok_or_else(unsolved)?;
                self.built(span, throughout(program, &ode.domain, &solution, &post))?
            }
            _ => return Err(self.unsupported(span, "a test or domain holds a loop")),
        };
        let Shape { size, depth, .. } = precondition.shape();
        self.written_out += size as usize;
        if self.written_out > WRITTEN_OUT_SIZE || depth > WRITTEN_OUT_DEPTH {
            return Err(self.unsupported(
                span,
                "a test or domain holds a box that is too large to write out",
            ));
        }
        Ok(precondition)
    }
}

/// `∀t (0 ≤ t ∧ ∀s (0 ≤ s ≤ t → domain(y(s))) → post(y(t)))`
fn throughout(
    ode: &Program,
    domain: &Formula,
    solution: &Solution,
    post: &Formula,
) -> Rewritten<Formula> {
    let is_used = |var: Var| {
        Part::Program(ode)
            .variables()
            .chain(Part::Formula(post).variables())
            .any(|used| used == var)
    };
    let duration = Var::real("duration").variant(is_used);
    let moment = Var::real("moment").variant(is_used);
    let at_most = |a: RealTerm, b: Var| Formula::reals(a, Relation::Le, RealTerm::var(b));
    let mut premises = vec![at_most(RealTerm::integer(0), duration)];
    if !domain.is_true() {
        let during = Formula::and([
            at_most(RealTerm::integer(0), moment),
            at_most(RealTerm::var(moment), duration),
        ]);
        premises.push(Formula::forall(
            moment,
            during.implies(solution.after(moment)?.apply(domain)?),
        )?);
    }
    Formula::forall(
        duration,
        Formula::and(premises).implies(solution.after(duration)?.apply(post)?),
    )
}
